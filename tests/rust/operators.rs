//! Every part of the language, written with operators, builds the graph of its text.

use wirtinger::expr::{Builder, Expr, Range, Set};
use wirtinger::{Problem, c64};
use wirtinger_symbolic::operations::builtins;
use wirtinger_symbolic::syntax::parse;

const DECLARATIONS: &str = "
    var X in complex(n, n)
    given A in complex(n, n)
    given s in real
    given R in complex(n, n)[K]
";

/// The cost's graph, node for node.
fn graph(problem: &Problem) -> String {
    let model = parse(problem.text(), &[]).unwrap();
    let nodes = model.graph.reachable(&[model.cost], |_| true);
    let forms: Vec<_> = nodes.iter().map(|&node| (node, model.graph.form(node))).collect();
    format!("{:?} {forms:?} {:?} {}", model.cost, model.inputs, model.maximize)
}

/// Compares `sqnorm` of each text with that of its Rust form, and gives all the texts.
macro_rules! same {
    (|$b:ident, $x:ident, $a:ident, $s:ident, $r:ident| $($text:literal => $rust:expr,)*) => {{
        $({
            let $b = Builder::new();
            let $x = $b.var("X", Set::complex("n", "n"));
            let $a = $b.given("A", Set::complex("n", "n"));
            let $s = $b.given("s", Set::real(1, 1));
            let $r = $b.given_stack("R", Set::complex("n", "n"), "K");
            let _ = ($x, $a, $s, $r);
            let built = $b.minimize(Expr::sqnorm($rust)).unwrap();
            let parsed = Problem::parse(&format!("{DECLARATIONS}minimize sqnorm({})", $text));
            assert_eq!(graph(&built), graph(&parsed.unwrap()), "{}\n{}", $text, built.text());
            assert!(built.warnings().is_empty());
        })*
        [$($text),*].join(" ")
    }};
}

#[test]
fn operators_keep_their_grouping() {
    same! { |b, x, a, s, r|
        "X - (A - X * A) - A" => x - (a - x * a) - a,
        "(X + A) * (X - A)" => (x + a) * (x - a),
        "X / (A * X) * A" => x / (a * x) * a,
        "(X * A) \\ (X + A)" => (x * a).solve(x + a),
        "X * (A \\ X)" => x * a.solve(x),
        "X .* (A * X)" => x.mul_entries(a * x),
        "(X * A) ./ (X .* A)" => (x * a).div_entries(x.mul_entries(a)),
        "-(X + A) - (-X)^2" => -(x + a) - (-x).pow(2),
        "(X^2)' + (X')^-1" => x.pow(2).adjoint() + x.adjoint().pow(-1),
        "(X^2)^3 + (X * A).^1.5" => x.pow(2).pow(3) + (x * a).pow_entries(1.5),
        "(X * A).' + (-X)'" => (x * a).transpose() + (-x).adjoint(),
        "s^0.5 * X + (-2)^2" => s.pow(0.5) * x + b.number(-2.0).pow(2),
        "2 * X - X / 3 + (1 - X) * 1e-30" => 2.0 * x - x / 3.0 + (1.0 - x) * 1e-30,
        "(1 - 2i) * X + X * -0.5i" => c64::new(1.0, -2.0) * x + x * c64::new(0.0, -0.5),
        "pi * X / (2 * n * K)" => std::f64::consts::PI * x / b.dimension("2 * n*K"),
        "X(2, 1) * (X * A)(1:3, :)" => x.entry(1, 0) * (x * a).slice(0..3, ..),
        "X(:, 1:2)'(1, 2:4)" => x.slice(.., ..2).adjoint().slice(0..1, 1..=3),
        "((X + A) * X - s) / 2" => {
            let mut running = x;
            running += a;
            running *= x;
            running -= s;
            running /= 2.0;
            running
        },
        "sum(k in K: R[k] * sum(l in K: R[l]' * X * R[k]))" => b.sum_over("K", |k| {
            r.at(k) * b.sum_over("K", |l| r.at(l).adjoint() * x * r.at(k))
        }),
    };
}

#[test]
fn every_function_is_a_method() {
    let texts = same! { |b, x, a, s, r|
        "conj(X) + real(X) + imag(X)" => x.conj() + x.real() + x.imag(),
        "abs(X) * abs2(X) * angle(X)" => x.abs() * x.abs2() * x.angle(),
        "sqrt(X) * exp(X) * log(X)" => x.sqrt() * x.exp() * x.log(),
        "sin(X) * cos(X) * sinh(X) * cosh(X)" => x.sin() * x.cos() * x.sinh() * x.cosh(),
        "tanh(X) * transpose(X)" => x.tanh() * x.transpose(),
        "tr(X) + trace(A) + sum(X(:))" => x.tr() + a.tr() + x.sum(),
        "sqnorm(X) + norm(A) + dot(X, A)" => x.sqnorm() + a.norm() + x.dot(a),
        "ddiag(X) * off(A) * diag(X)" => x.ddiag() * a.off() * x.diag(),
        "log2(X) * log10(X) * tan(X)" => x.log2() * x.log10() * x.tan(),
        "asin(s) * acos(s) * atan(s) * X" => s.asin() * s.acos() * s.atan() * x,
        "sigmoid(real(X)) .^ s + softplus(s)" => x.real().sigmoid().pow_by(s) + s.softplus(),
        "max(abs(X), s) + min(abs(X), s)" => x.abs().max(s) + x.abs().min(s),
        "max(abs(X)(:)) + min(abs(X)(:))" => x.abs().largest() + x.abs().smallest(),
        "logsumexp(abs(X)(:)) + mean(X(:))" => x.abs().logsumexp() + x.mean(),
        "sum(X, 1) * mean(X, 2) + mean(X, 1) * sum(X, 2)" =>
            x.column_sums() * x.row_means() + x.column_means() * x.row_sums(),
        "norm(vecnorm(X), 1) + norm(X(:, 1), inf)" => x.vecnorm().norm_1() + x.column(1).norm_inf(),
        "norm(X, 2) + norm(X, 'nuc')" => x.spectral_norm() + x.nuclear_norm(),
        "fft(X) * ifft(X) * fft2(X) * ifft2(X)" => x.fft() * x.ifft() * x.fft2() * x.ifft2(),
        "fft(X, 2*n - 1) + ifft(X, 2*n - 1)" => x.fft_padded("2*n - 1") + x.ifft_padded("2*n-1"),
        "triu(X, 1) + tril(X, -1) + circshift(X, n - 1)" => x.triu(1) + x.tril(-1) + x.circshift("n - 1"),
        "blkdiag(X, A) + [X, A; A, X]" => x.blkdiag(a) + b.blocks([[x, a], [a, x]]),
        "eig(herm(X)) + svd(X) + pinv(X(1, :))" => x.herm().eig() + x.svd() + x.row(1).pinv(),
        "X(2:end, :) * X(:, 1:n - 1) * X(end, 2)" => x.slice(1.., ..) * x.columns(1, "n - 1") * x.at("end", 2),
        "prod(k in K:-1:1: k * R[k])" => b.product_over(Range::stepping("K", -1, 1), |k| k.value() * r.at(k)),
        "mean(k in 2:K: R[k - 1]) + R[end]" => b.mean_over(Range::between(2, "K"), |k| r.at(k - 1)) + r.at("end"),
        "max(k in n: min(j in n, j != k: abs(X(k, j))))" =>
            b.max_over("n", |k| b.min_over("n", |j| x.at(k, j).abs().only_if(j.differs_from(k)))),
        "logsumexp(k in n: abs(X(k, k)))" => b.logsumexp_over("n", |k| x.at(k, k).abs()),
        "herm(X) * skew(A)" => x.herm() * a.skew(),
        "reshape(X, 1, n*n) * kron(X, A) * vec(A)" => x.reshape(1, "n*n") * x.kron(a) * a.vec(),
        "trleft(kron(X, A), n) * trright(kron(X, A), n)" =>
            x.kron(a).trleft("n") * x.kron(a).trright("n"),
        "eye(n) + X * ones(n, n) + zeros(n, n)" =>
            b.eye("n", "n") + x * b.ones("n", "n") + b.zeros("n", "n"),
        "(pvec(n) + pdiag(n) - poff(n)) * X(:)" =>
            (b.pvec("n", "n") + b.pdiag("n") - b.poff("n")) * x.vec(),
        "inv(X) * det(A) * logdet(X)" => x.inv() * a.det() * x.logdet(),
        "expm(X) * sqrtm(herm(X)) * logm(herm(A))" =>
            x.expm() * x.herm().sqrtm() * a.herm().logm(),
    };
    let words: Vec<&str> = texts.split(|c: char| !c.is_alphanumeric()).collect();
    for function in builtins() {
        assert!(words.contains(&function.name) || function.for_claims, "{}", function.name);
    }
}

#[test]
fn every_set_and_statement_has_a_form() {
    let b = Builder::new();
    let sets = [
        (Set::complex(1, 1), "complex"),
        (Set::real("n", 2).real_form(), "real(n, 2)"),
        (Set::hermitian("n").real_form(), "real hermitian(n)"),
        (Set::unitary("n*p"), "unitary(n*p)"),
        (Set::orthogonal(3), "orthogonal(3)"),
        (Set::stiefel("n", "p").real_form(), "real stiefel(n, p)"),
        (Set::grassmann("n", "p"), "grassmann(n, p)"),
        (Set::sphere("n", 1), "sphere(n)"),
        (Set::oblique("n", "p"), "oblique(n, p)"),
        (Set::phases("n", "p"), "phases(n, p)"),
        (Set::hpd("n"), "hpd(n)"),
        (Set::unit_diagonal("n"), "unit_diagonal(n)"),
        (Set::nonnegative("n"), "nonnegative(n)"),
    ];
    let (mut text, mut variables) = (String::new(), Vec::new());
    for (at, (set, written)) in sets.into_iter().enumerate() {
        text += &format!("var X{at} in {written}\n");
        variables.push(b.var(&format!("X{at}"), set));
    }
    text += "given w in real[K]
        let u = X0^2
        let E[j in K] = w[j] * u
        maximize sum(k in K: abs2(E[k]))";
    let w = b.given_stack("w", Set::real(1, 1), "K");
    let u = b.define("u", variables[0].pow(2));
    let e = b.define_stack("E", "K", |j| w.at(j) * u);
    let built = b.maximize(b.sum_over("K", |k| e.at(k).abs2())).unwrap();
    assert_eq!(graph(&built), graph(&Problem::parse(&text).unwrap()));
    assert!(built.text().contains("let u = X0^2\nlet E[k in K] = w[k] * u\n"), "{}", built.text());
}

#[test]
fn constraints_and_sets_with_edges_are_written_as_the_language_has_them() {
    let b = Builder::new();
    let x = b.var("x", Set::nonnegative_matrix("n", 2));
    let state = b.given("R", Set::density("n"));
    let weighted = (x.transpose() * state * x).tr().real();
    b.subject_to(weighted.at_most(1.0));
    b.subject_to(b.for_each("n", |j| {
        b.for_each("n", |k| x.row(j).at_least(x.row(k)).only_if(j.is_below(k)))
    }));
    b.subject_to(x.row(1).equal_to(0.5));
    let problem = b.maximize(weighted).unwrap();
    let lines: Vec<&str> = problem.text().lines().collect();
    assert_eq!(lines[..2], ["var x in nonnegative(n, 2)", "given R in density(n)"]);
    assert_eq!(
        lines[lines.len() - 3..],
        [
            "subject to E <= 1",
            "subject to k in n, k2 in n, k < k2: x(k, :) >= x(k2, :)",
            "subject to x(1, :) == 0.5"
        ]
    );
}

#[test]
fn a_function_of_each_entry_warns_where_that_of_the_matrix_is_likely_meant() {
    let warnings = |term: &str| {
        let declared = "var t in real; given H in hermitian(n); given S in symmetric(n)";
        let problem = Problem::parse(&format!("{declared}; minimize t * sqnorm({term})")).unwrap();
        problem.warnings().iter().map(ToString::to_string).collect::<String>()
    };
    for (term, meant) in [("exp(-1i * t * H)", "expm"), ("log2(H)", "logm"), ("sqrt(H)", "sqrtm")] {
        assert!(warnings(term).contains(meant), "{term}");
    }
    for term in ["exp(H(:))", "exp(-t * S)", "sqrt(abs2(H))", "sin(H)", "exp(t)"] {
        assert_eq!(warnings(term), "", "{term}");
    }
}
