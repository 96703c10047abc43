//! Sums of squares: finding them in a formula, and solving them.

use serde_json::Value;
use wirtinger::{Data, Mat, Method, Options};

use crate::support::{Failures, bind, diagonal, gaussian, orthonormal, times};

fn matrix(value: &Value) -> Mat<f64> {
    let list = |value: &Value| value.as_array().cloned().unwrap_or(vec![value.clone()]);
    let rows: Vec<Vec<Value>> = list(value).iter().map(list).collect();
    Mat::from_fn(rows.len(), rows[0].len(), |i, j| rows[i][j].as_f64().unwrap())
}

/// The cases are written by benches/least_squares/against_scipy.py.
#[test]
fn the_functions_of_more_garbow_and_hillstrom_reach_their_minima() {
    let mut failures = Failures::default();
    for line in include_str!("least_squares.jsonl").lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let arrays = case["data"].as_object().unwrap().iter();
        let data = arrays.fold(Data::new(), |data, (name, array)| data.with(name, matrix(array)));
        let mut instance = bind(case["problem"].as_str().unwrap(), &data);
        failures.solve(&case["name"].to_string(), &mut instance, &Options::new(), |found| {
            let is_near = |minimum: &f64| (found.cost - minimum).abs() <= 1e-5 * minimum + 1e-18;
            found.converged()
                && found.evaluations < 400
                && matrix(&case["minima"]).col(0).iter().any(is_near)
        });
    }
    failures.finish();
}

fn gauss_newton() -> Options {
    Options::new().solver("gauss-newton".parse().unwrap())
}

/// With linear residuals the model is the cost, so a wrong product or weight would take more steps.
#[test]
fn linear_residuals_are_found_however_they_are_written() {
    let data = Data::new()
        .with("A", gaussian(6, 3, 0))
        .with("b", gaussian(6, 1, 1))
        .with("R", [gaussian(6, 3, 2), gaussian(6, 3, 3)])
        .with("w", [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
    let givens = "given A in complex(6, 3); given b in complex(6, 1); given R in complex(6, 3)[K]; given w in real(6, 1)";
    for cost in [
        "minimize sqnorm(A * x - b)",
        "minimize 7 + norm(A * x - b)^2 / sqnorm(b) + 0.1 * sqnorm(x)",
        "maximize 1 - sum(w .* abs2(A * x - b))",
        "minimize sum(real(A * x - b).^2) + 3 * sum(imag(A * conj(x)).^2)",
        "minimize sum(k in K: sqnorm(R[k] * x - b) * sqnorm(R[k]))",
        "minimize (A * x - b)' * (A * x - b)",
        "minimize (A * x - b)' * diag(w) * (A * x - b)",
        "minimize w' * abs2(A * x - b) + abs2(x(1, 1))",
    ] {
        let mut instance = bind(&format!("var x in complex(3, 1); {givens}; {cost}"), &data);
        let wanted = instance.solve(&Options::new().solver(Method::Lbfgs)).unwrap();
        instance.start_at(&wanted.point.scaled(1.2)).unwrap();
        let found = instance.solve(&gauss_newton().max_iterations(1)).unwrap();
        assert!(found.point.plus(-1.0, &wanted.point).norm() < 1e-10, "{cost}");
    }
}

#[test]
fn any_other_cost_is_refused() {
    for cost in [
        "minimize sqnorm(x) + real(sum(x))",
        "maximize sqnorm(x - 1)",
        "minimize log(1 + sqnorm(x))",
        "minimize norm(x - 1)",
    ] {
        let mut instance = bind(&format!("var x in sphere(3); {cost}"), &Data::new());
        let message = instance.solve(&gauss_newton()).unwrap_err().to_string();
        assert!(message.contains("sum of squared norms"), "{cost}: {message}");
    }
}

/// The sizes lie on both sides of the 256 dimensions up to which the model is formed.
#[test]
fn it_converges_in_a_few_steps_on_a_manifold_whether_or_not_the_model_is_formed() {
    let mut failures = Failures::default();
    for n in [3, 17] {
        let truth = orthonormal(n, n, false, 4);
        let weights = diagonal(&(1..=n).map(|i| i as f64).collect::<Vec<_>>());
        let data = Data::new()
            .with("A", &weights)
            .with("B", times(&[&weights, &truth]))
            .with("U", &truth + gaussian(n, n, 5) * 0.05);
        let text = "var U in unitary(n); given A in complex(n, n); given B in complex(n, n); minimize sqnorm(A * U - B)";
        failures.solve(text, &mut bind(text, &data), &gauss_newton(), |found| {
            found.converged()
                && found.iterations <= 8
                && (found.point.part(0) - &truth).norm_l2() < 1e-12
        });
    }
    failures.finish();
}

/// The start keeps x(1) at zero, where Gauss and Newton's matrix has no curvature along it, and
/// where the residual's own curvature leads down. The turn hides that zero from a look at the point.
#[test]
fn a_saddle_that_the_model_of_a_fit_cannot_see_is_left() {
    let text = "var x in real(n, 1); given Q in orthogonal(n); given w in real(n, 1)
                minimize sqnorm(w .* ((Q * x).^2 - 1))";
    for n in [31, 40] {
        let turn = orthonormal(n, n, true, 1);
        let mut start = Mat::from_fn(n, 1, |i, _| (1.0 + 0.01 * i as f64).into());
        start[(0, 0)] = 0.0.into();
        let weights: Vec<f64> =
            (0..n).map(|i| if i == 0 { 1e-3 } else { 1.0 + i as f64 }).collect();
        let start = times(&[&turn.adjoint().to_owned(), &start]);
        let data = Data::new().with("Q", turn).with("w", weights).with("x", start);
        let found = bind(text, &data).solve(&Options::new()).unwrap();
        assert!(found.converged() && found.cost < 1e-20, "{n}: {}", found.cost);
    }
}
