//! What the normal form proves about realness, and which texts share a graph.

use wirtinger_symbolic::diff::{Determinant, gradient, linearise};
use wirtinger_symbolic::model::Model;
use wirtinger_symbolic::syntax::{Diagnostic, parse};

const DECLARATIONS: &str = "var X in complex(n, p)\nvar x in complex(n, 1)\nvar z in complex
given A in complex(n, n)\ngiven S in hermitian(n)\ngiven T in hermitian(n)\ngiven d in real(n, 1)
given R in complex(n, n)[K]\ngiven M in hermitian(n)[K]\n";

fn model(rest: &str) -> Result<Model, Diagnostic> {
    parse(&format!("{DECLARATIONS}{rest}"), &[])
}

#[test]
fn realness_follows_from_hermitian_structure() {
    for cost in [
        "x' * S * x",
        "tr(X' * S * X)",
        "tr(S * T)",
        "tr(S * X * X')",
        "tr(X' * S * X + X' * X)",
        "tr(S * T + A * A')",
        "tr(inv(eye(p) + X' * X))",
        "det(S)",
        "det(S * T)",
        "tr(S^21)",
        "tr(S * diag(d))",
        "z * conj(z) + z + z'",
        "x' * A * x + x' * A' * x",
        "tr(1i * skew(A))",
        "S(1, 1) + det(S(1:2, 1:2))",
        "sum(diag(S))",
        "tr(kron(S, T) * kron(T, S))",
        "tr(expm(S) * logm(X * X'))",
        "tr(sum(k in K: R[k] * S * R[k]'))",
        "sum(k in K: sum(j in K: tr(M[k] * M[j])))",
        "dot(x, S * x) / dot(x, x)",
        "tr(S \\ T)",
    ] {
        model(&format!("minimize {cost}")).unwrap_or_else(|error| panic!("{error}"));
    }
}

#[test]
fn costs_that_can_be_complex_are_refused() {
    for cost in [
        "x' * A * x",
        "x.' * S * x",
        "tr(S * T * X * X')",
        "S(1, 2)",
        "tr(skew(A))",
        "log(z) + log(conj(z))",
        "sum(k in K: tr(R[k]))",
        "sum(S * T)",
    ] {
        let error = model(&format!("minimize {cost}")).expect_err(cost);
        assert!(error.message.contains("must be real"), "{error}");
    }
}

#[test]
fn equal_formulas_are_one_node() {
    for (left, right) in [
        ("(A * X)'", "X' * A'"),
        ("2 * A - A", "A"),
        ("ddiag(off(A))", "zeros(n)"),
        ("norm(X, 'fro')^2", "sqnorm(X)"),
        ("sum(vec(abs(X).^2))", "sqnorm(X')"),
        ("herm(A) + skew(A)", "A"),
        ("real(A) + 1i * imag(A)", "A"),
        ("sum(k in K: z * R[k])", "z * sum(j in K: R[j])"),
        ("sum(k in K: A)", "K * A"),
        ("A .* eye(n)", "ddiag(A)"),
        ("-2^2", "0 - 4"),
        ("x' * x * A", "(x' * x) * A"),
        ("sum(k in K: sum(j in K: E[j] * R[k]))", "sum(j in K: sum(k in K: R[k] * A * R[j]))"),
    ] {
        let text = format!("let E[k in K] = R[k] * A\nlet a = {left}\nlet b = {right}\nminimize 0");
        let model = model(&text).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(model.definitions[1].value, model.definitions[2].value, "{left} = {right}");
    }
}

/// The size of the graph of a cost with its gradient and Hessian-vector product.
fn derived_size(rest: &str) -> usize {
    let mut model = model(rest).unwrap();
    let (variables, rule) = (model.variable_nodes(), Determinant::ByAdjugate);
    let first = gradient(&mut model.graph, model.cost, &variables, rule).unwrap();
    linearise(&mut model.graph, &first, &variables, rule).unwrap();
    model.graph.size()
}

#[test]
fn the_graph_grows_with_the_text() {
    let chain = |step: &str, count: usize| {
        let line = |at| format!("let E{} = {}\n", at + 1, step.replace('E', &format!("E{at}")));
        let lets: String = (0..count).map(line).collect();
        derived_size(&format!("let E0 = X * X'\n{lets}minimize sqnorm(E{count})"))
    };
    for step in ["E * E", "E * A * E", "E + A * E", "E .* E", "sin(E) + cos(E)", "tr(E) * E"] {
        assert!(chain(step, 200) < 3 * chain(step, 100), "{step}");
    }
    let sum = |count: usize| {
        let terms: Vec<_> = (0..count).map(|at| format!("abs2(z - {at})")).collect();
        derived_size(&format!("minimize {}", terms.join(" + ")))
    };
    assert!(sum(10_000) < 11 * sum(1000));
}
