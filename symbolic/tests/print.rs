//! How the closed forms read, and that they stay small. Their values are tested in the root crate.

use wirtinger_symbolic::model::{Quantity, Signature};
use wirtinger_symbolic::print::{Format, PrintError, Printed, chosen_forms, closed_forms};
use wirtinger_symbolic::syntax::parse;

fn printed(problem: &str, format: Format) -> Printed {
    closed_forms(parse(problem, &[]).unwrap_or_else(|error| panic!("{error}")), format).unwrap()
}

/// The formulas in the language, which must parse behind their problem without a warning.
fn derived(problem: &str) -> Printed {
    let formulas = printed(problem, Format::Wirt);
    let model = parse(&format!("{problem}\n{}", formulas.text), &[]);
    let model = model.unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(model.warnings, parse(problem, &[]).unwrap().warnings);
    assert_eq!(model.claims.len(), 4 * formulas.formulas.len());
    for claim in model.claims {
        claim.unwrap_or_else(|error| panic!("{error}"));
    }
    formulas
}

/// The number of terms outside all brackets.
fn terms(formula: &str) -> usize {
    let mut depth = 0;
    let is_sign = |&character: &char| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        depth == 0 && matches!(character, '+' | '-')
    };
    1 + formula.trim_start_matches('-').chars().filter(is_sign).count()
}

#[test]
fn joint_diagonalisation_is_as_short_as_in_table_3() {
    let j1 = |set| format!("var W in unitary(n)\ngiven R in {set}\nminimize sqnorm(off(W*R*W'))");
    let general = derived(&j1("complex(n, n)"));
    let [_, d, h, c] = &general.formulas[0][..] else { panic!() };
    assert_eq!([d, h, c].map(|formula| terms(formula)), [2, 4, 2]);
    assert!(general.definitions.is_empty() && d.len() + h.len() + c.len() <= 600);

    let [_, d, h, c] = &derived(&j1("hermitian(n)")).formulas[0][..] else { panic!() };
    assert_eq!(d, "4 * off(W * R * W') * W * R");
    assert_eq!([terms(h), terms(c)], [2, 1]);
}

#[test]
fn mantons_first_example() {
    let problem = "var X in stiefel(n, p)\ngiven A in hermitian(n)\nminimize tr(X' * A * X) / 2";
    assert_eq!(derived(problem).formulas, [["A * X / 2", "A * X", "kron(eye(p), A)", "0"]]);
}

#[test]
fn the_forms_that_the_graph_dissolves_are_restored() {
    let declarations = "var X in complex(n, n)\ngiven A in complex(n, n)\ngiven B in complex(n, n)";
    for (rest, d) in [
        ("minimize sqnorm(real(A * X))", "2 * A' * real(A * X)"),
        ("minimize sqnorm(imag(A * X))", "2i * A' * imag(A * X)"),
        ("minimize sqnorm(herm(A * X))", "2 * A' * herm(A * X)"),
        ("minimize sqnorm(ddiag(X))", "2 * ddiag(X)"),
        ("minimize real(tr(X^4))", "4 * (X')^3"),
        ("minimize pi * sqnorm(X) / (3 * n)", "2 * pi * X / (3 * n)"),
        ("minimize tr(sqrtm(X' * X))", "X * T1"),
        ("let E = (A * X - B) / 3\nminimize 9 * sqnorm(E)", "6 * A' * E"),
        ("let M = A * B\nminimize sqnorm(M * X)", "2 * M' * M * X"),
        ("let M = A + B\nminimize sqnorm(X - M')", "2 * X - 2 * M'"),
    ] {
        assert_eq!(derived(&format!("{declarations}\n{rest}")).formulas[0][1], d, "{rest}");
    }
}

#[test]
fn a_let_keeps_its_name_under_other_indices() {
    let problem = "var x in complex(n, 1)\ngiven R in complex(n, n)[K]
let y[i in K] = exp(R[i] * x)\nminimize sum(a in K: sum(b in K: abs2(y[a].' * y[b])))";
    let text = derived(problem).text;
    assert!(text.contains("y[i]") && text.contains("y[b]") && !text.contains("exp"), "{text}");
}

#[test]
fn names_that_hide_built_in_ones_do_no_harm() {
    let problem = "var eye in complex(kron, vec)\ngiven T1 in complex(kron, kron)[k]
given sum in real\nlet pi = 2 * @pi\nlet conj = T\u{2082}\ngiven T\u{2082} in complex
minimize @sum(l in k: logdet(@eye(vec) + eye' * T1[l] * eye)) * pi + sum * abs2(conj)";
    assert!(derived(problem).text.contains("@kron("));
    for format in [Format::Latex, Format::Numpy, Format::Matlab] {
        assert!(printed(problem, format).text.is_ascii());
    }
}

#[test]
fn a_users_operation_has_no_closed_form() {
    let operation = Signature { name: "mine".into(), scalar: true, real: true, shape: None };
    let model = parse("var z in complex\nminimize mine(z)", &[operation]).unwrap();
    let error = closed_forms(model, Format::Wirt).unwrap_err();
    assert_eq!(error, PrintError::Operation("mine".into()));
}

#[test]
fn formulas_grow_with_the_text() {
    let chain = |step: &str, count: usize| {
        let line = |at| format!("let E{} = {}\n", at + 1, step.replace('E', &format!("E{at}")));
        let lets: String = (0..count).map(line).collect();
        format!(
            "var E0 in complex(n, n)\ngiven A in complex(n, n)\n{lets}minimize sqnorm(E{count})"
        )
    };
    for step in ["E * E", "E * A * E'", "E + A * E", "E .* E.'", "sin(E) + cos(E)", "tr(E) * E"] {
        let [short, long] = [50, 100].map(|count| derived(&chain(step, count)).text.len());
        assert!(long < 300_000.min(3 * short), "{step}: {short} and {long} characters");
    }
}

#[test]
fn long_sums_and_deep_nests_are_cut_into_named_parts() {
    let sum: Vec<_> = (0..10_000).map(|at| format!("cos(t - {at})")).collect();
    let nest = format!("{}t{}", "sin(1 + ".repeat(30), ")".repeat(30));
    for cost in [sum.join(" + "), nest] {
        let text = derived(&format!("var t in real\nminimize {cost}")).text;
        assert!(text.lines().all(|line| line.len() < 3000) && text.len() < 30 * cost.len());
    }
}

/// One quantity of the first variable, for a problem with semicolons between its statements.
fn only(quantity: Quantity, problem: &str, format: Format) -> Printed {
    let model = parse(&problem.replace(" ; ", "\n"), &[]).unwrap_or_else(|error| panic!("{error}"));
    chosen_forms(model, format, &[quantity]).unwrap()
}

#[test]
fn gradients_read_as_in_papers() {
    #[rustfmt::skip]
    let rows = [
        ("var W in complex(n, n) ; given X in complex(n, T) ; let Y = W * X ; minimize real(sum(log(cosh(vec(Y)))))",
            "tanh(conj(Y)) * X'"),
        ("var B in real(n, n) ; given S in real hermitian(n)[K] ; let E[k in K] = B * S[k] * B' ; \
            minimize sum(k in K: sum(log(diag(E[k]))) - logdet(E[k])) / (2 * K)",
            "sum(k in K: inv(ddiag(E[k])) * B * S[k]) / K - inv(B.')"),
        ("var P in hpd(n) ; given Q in hermitian(n) ; let A = Q * P * Q ; minimize sqnorm(logm(A)) / n",
            "2 * Q * (A \\ logm(A)) * Q / n"),
        ("var A in hpd(n) ; minimize sqnorm(logm(A)) / 2", "A \\ logm(A)"),
        ("var W in real(n, n) ; minimize log(abs(det(W)))", "inv(W.')"),
        ("var M in real(m, n) ; given V in real(m, n) ; minimize sum(vec(V .* log(V ./ M) + M))", "1 - V ./ M"),
        ("var x in real[K] ; minimize sum(k in 1:K - 1: x[k] * x[k + 1])",
            "(l < K) * x[l + 1] + (l > 1) * x[l - 1]"),
        ("var t in phases(m) ; given g, f in complex(m, 1) ; maximize real(g.' * diag(t) * f)", "conj(g .* f)"),
        ("var x in complex(n, 1) ; given A, B in hermitian(n) ; let q = x' * B * x ; maximize x' * A * x / q",
            "2 * (A - (x' * A * x) * B / q) * x / q"),
        ("var X in complex(n, p) ; given V in complex(p, p) ; minimize real(tr(X * V * X')) / 2", "X * herm(V)"),
        ("var x in real(n, 1) ; given A in real(m, n) ; maximize min(A * x)", "A.' * ismin(A * x)"),
        ("var X in real(n, p) ; minimize sum(log(sum(exp(X), 1)))", "exp(X) ./ sum(exp(X), 1)"),
        ("var x in real(n, 1) ; minimize sqnorm(x(2:end) - x(1:n - 1)) / 2",
            "[0; x(2:n) - x(1:n - 1)] - [x(2:n) - x(1:n - 1); 0]"),
        ("var X in complex(n, n) ; given M, Y in complex(n, n) ; minimize sqnorm(M .* fft2(X) - Y)",
            "2 * n^2 * ifft2(conj(M) .* (M .* fft2(X) - Y))"),
    ];
    for (problem, d) in rows {
        assert_eq!(only(Quantity::D, problem, Format::Wirt).formulas[0][0], d);
    }
}

#[test]
fn the_sets_shorten_riemannian_derivatives() {
    let brockett =
        "var W in unitary(n) ; given S, N in hermitian(n) ; maximize real(tr(W' * S * W * N))";
    let subspace =
        "var X in grassmann(n, p) ; given A in hermitian(n) ; minimize tr(X' * A * X) / 2";
    let rayleigh =
        "var x in sphere(n) ; given A in hermitian(n) ; minimize x' * A * x / (x' * x) / 2";
    for (quantity, problem, formula) in [
        (Quantity::Grad, brockett, "S * W * N - W * N * W' * S * W"),
        (
            Quantity::Grad,
            "var W in unitary(n) ; given A in complex(n, n) ; minimize sqnorm(A * W)",
            "0",
        ),
        (Quantity::Grad, rayleigh, "A * x - (x' * A * x) * x"),
        (Quantity::Hess, subspace, "A * dX - dX * X' * A * X - X * X' * A * dX"),
    ] {
        assert_eq!(only(quantity, problem, Format::Wirt).formulas[0][0], formula);
    }
}

#[test]
fn names_are_the_users_and_come_just_before_their_first_use() {
    let rate = "var w in complex(n, 1)[K]\ngiven h in complex(n, 1)[K]
let gain[u in K, v in K] = abs2(h[u]' * w[v])\nlet noise[u in K] = 1 + sum(v in K, v != u: gain[u, v])
maximize sum(u in K: log(1 + gain[u, u] / noise[u]))";
    let text = derived(rate).text;
    let d = text.lines().position(|line| line.starts_with("claim D(w[u])")).unwrap();
    let gradient: Vec<&str> = text.lines().take(d + 1).collect();
    assert!(gradient[d].contains("noise[v]") && gradient[d].contains("gain[u, u]"), "{text}");
    for (at, line) in gradient.iter().enumerate().filter(|line| line.1.starts_with("let ")) {
        let name = line[4..].split([' ', '[']).next().unwrap();
        assert!(gradient[at + 1..].iter().any(|later| later.contains(name)), "{text}");
    }
}

#[test]
fn latex_sets_names_as_papers_do() {
    let problem = "var w in complex(n, 1) ; given Rs in hermitian(n) ; given sigma2 in real ; \
        minimize w' * Rs * w + sigma2^2 * sqnorm(w)";
    let text = only(Quantity::Gamma, problem, Format::Latex).text;
    assert!(
        text.contains(r"\mathbf{R}_{s} \mathbf{w}") && text.contains(r"(\sigma^{2})^{2}"),
        "{text}"
    );
}

#[test]
fn a_maximum_gives_the_gradient_of_its_active_term() {
    let problem =
        "var x in real(n, 1) ; given a in real(n, 1)[K] ; maximize min(k in K: a[k]' * x)";
    assert_eq!(
        only(Quantity::D, problem, Format::Wirt).text,
        "let T1 = ismin(k in K: a[k].' * x)\nclaim D(x) = sum(k in K: T1(k) * a[k])\n"
    );
    let page = only(Quantity::D, problem, Format::Latex);
    assert_eq!(page.definitions[0].0, r"k^{\star}");
    assert!(page.definitions[0].1.starts_with(r"\operatorname*{arg\,min}_{1 \le k \le K}"));
    assert_eq!(page.formulas, [[r"\mathbf{a}_{k^{\star}}"]]);
}

#[test]
fn a_product_keeps_its_range_and_has_names_for_its_two_ends() {
    let problem = "var U in real(n, n)[K] ; minimize tr(prod(k in K:-1:1: U[k]))";
    assert_eq!(
        only(Quantity::D, problem, Format::Wirt).text,
        "let T1[k in K] = prod(l in K:-1:1, l < k: U[l])
let T2[k in K] = prod(l in K:-1:1, l > k: U[l])
claim D(U[k]) = T2[k].' * T1[k].'\n"
    );
}

#[test]
fn a_page_has_a_formula_for_each_column_and_d_by_its_name() {
    let problem = "var X in oblique(n, K)\ngiven A in hermitian(n)[K]
minimize sum(k in K: X(:, k)' * A[k] * X(:, k))";
    let only = [Quantity::D, Quantity::Grad];
    let page = chosen_forms(parse(problem, &[]).unwrap(), Format::Latex, &only).unwrap();
    let column = r"[\mathbf{D}_{\mathbf{X}}]_{{:},k} &= 2 \mathbf{A}_{k} \mathbf{X}_{{:},k}";
    assert!(page.text.contains(column), "{}", page.text);
    // Without its left-hand side, the formula is the whole matrix.
    let [d, grad] = &page.formulas[0][..] else { panic!() };
    assert!(d.starts_with(r"\sum_{k=1}^{K}") && d.ends_with(r"\mathbf{e}_{k}^{\mathsf{T}}"), "{d}");
    assert!(grad.starts_with(r"\mathbf{D}_{\mathbf{X}} - \mathbf{X}"), "{grad}");
}

#[test]
fn a_column_that_does_not_depend_on_its_index_still_has_one() {
    let problem = "var X in real(n, K) ; minimize sum(k in K: sum(X(:, k)))";
    let text = only(Quantity::D, problem, Format::Latex).text;
    assert!(text.contains(r"_{{:},k} &= \mathbf{1}_{n}"), "{text}");
}

#[test]
fn functions_for_claims_stay_out_of_costs() {
    for (cost, message) in [
        ("ismax(k in K: x[k])(1)", "`ismax` is for claims only"),
        ("sum(svdvals([x[1], x[2]; 1, 1]))", "`svdvals` is for claims only"),
        ("ismin(k in K, j in 1:k: x[j])(1, 1)", "a range whose length is one size"),
    ] {
        let error = parse(&format!("var x in real[K]\nminimize {cost}"), &[]).unwrap_err();
        assert!(error.to_string().contains(message), "{error}");
    }
}

#[test]
fn code_multiplies_in_a_cheap_order_and_has_no_kronecker_product_in_its_hvp() {
    let problem = "var X in complex(n, p) ; given d in real(n, 1) ; minimize sqnorm(X' * X) + sqnorm(diag(d) * X)";
    let code = only(Quantity::Hvp, problem, Format::Numpy).formulas.remove(0).remove(0);
    assert!(!code.contains("kron") && !code.contains("diag"), "{code}");
    assert!(code.contains("dX @ (X.conj().T @ X)"), "{code}");
}
