//! What makes `auto` quick must not change what it finds.

use std::ops::ControlFlow::Continue;

use wirtinger::manifold::{Product, Spheres};
use wirtinger::solver::{Auto, minimize};
use wirtinger::{Data, Method, Options};

use crate::support::{
    Failures, Matrix, adjoint, bind, diagonal, drift, gaussian, orthonormal, times, with_spectrum,
};

/// Enough matrices with common eigenvectors for the shortcut to be taken.
fn stack(shift: f64, noise: f64) -> Vec<Matrix> {
    let basis = orthonormal(12, 12, false, 0);
    let member = |seed| {
        let values: Vec<f64> = gaussian(12, 1, seed).col(0).iter().map(|z| z.re + shift).collect();
        times(&[&basis, &diagonal(&values), &adjoint(&basis)]) + gaussian(12, 12, 50 + seed) * noise
    };
    (1..=20).map(member).collect()
}

#[test]
fn the_history_is_that_of_the_cost_as_written() {
    let mut failures = Failures::default();
    for (set, term) in [
        ("unitary(12)", "sqnorm(off(W * R[k] * W'))"),
        ("unitary(12)", "log(1 + sqnorm(off(W' * herm(R[k]) * W)))"),
        ("unitary(12)", "sqnorm(W.' * R[k] * conj(W) - ddiag(W.' * R[k] * conj(W)))"),
        ("stiefel(12, 3)", "sqnorm(off(W * R[k](1:3, 1:3) * W'))"),
        // Here the norm of the product does depend on W.
        ("stiefel(14, 12)", "sqnorm(off(W' * eye(14, 12) * R[k] * eye(12, 14) * W - R[k]))"),
        ("stiefel(14, 12)", "sqnorm(off(W' * eye(14, 12) * R[k] * eye(12, 14) * W))"),
        ("oblique(12, 12)", "sqnorm(off(W * R[k] * W'))"),
    ] {
        let text =
            format!("var W in {set}; given R in complex(12, 12)[K]; minimize sum(k in K: {term})");
        let mut instance = bind(&text, &Data::new().with("R", stack(0.0, 0.01)));
        let (mut witness, options) = (instance.clone(), Options::new().max_iterations(8));
        let observed = instance.solve_observed(&options, |at| {
            let mut gradient = witness.derivative(at.point).unwrap();
            witness.manifold().project(at.point, &mut gradient);
            assert!((witness.value(at.point).unwrap() / at.cost - 1.0).abs() < 1e-9, "{term}");
            assert!((gradient.norm() / at.gradient_norm - 1.0).abs() < 1e-9, "{term}");
            Continue(())
        });
        assert_eq!(observed.unwrap().iterations, 8);
        failures.solve(term, &mut instance, &options, |found| found.cost < found.history[0].cost);
    }
    failures.finish();
}

/// ‖R‖² − ‖diag‖² would cancel to nothing long before these costs are reached.
#[test]
fn a_small_cost_keeps_its_digits() {
    let text = "var W in unitary(n); given R in complex(n, n)[K]; minimize sum(k in K: sqnorm(off(W * R[k] * W')))";
    let mut failures = Failures::default();
    for (shift, largest) in [(0.0, 1e-25), (1e3, 1e-15)] {
        let mut instance = bind(text, &Data::new().with("R", stack(shift, 0.0)));
        failures.solve(text, &mut instance, &Options::new(), |found| {
            found.converged()
                && found.cost < largest
                && found.history.iter().all(|at| at.cost >= 0.0)
        });
    }
    failures.finish();
}

#[test]
fn a_solver_passed_in_takes_the_same_steps_as_one_that_is_named() {
    let text = "var W in unitary(n); given R in complex(n, n)[K]; minimize sum(k in K: sqnorm(off(W * R[k] * W')))";
    let mut instance = bind(text, &Data::new().with("R", stack(0.0, 0.01)));
    let options = Options::new().max_iterations(8);
    let passed = instance.solve_with(&mut Auto::new(), &options, |_| Continue(())).unwrap();
    assert_eq!(passed.history, instance.solve(&options).unwrap().history);
}

/// Its curvatures are (λᵢ − λⱼ)(i − j), which plain L-BFGS needs some 200 steps for.
#[test]
fn the_learnt_diagonal_tames_brocketts_criterion_by_rows_and_by_columns() {
    let values: Vec<f64> = (1..=20).map(f64::from).collect();
    let data = Data::new().with("S", with_spectrum(&values, false, 1)).with("d", values);
    for product in ["W' * S * W", "W * S * W'"] {
        let text = format!(
            "var W in unitary(n); given S in hermitian(n); given d in real(n, 1); maximize tr({product} * diag(d))"
        );
        let found = bind(&text, &data).solve(&Options::new().tolerance(1e-6)).unwrap();
        assert!(
            (found.cost - 2870.0).abs() < 1e-9 && found.evaluations < 60,
            "{}",
            found.evaluations
        );
    }
}

/// The shortcut holds for unitary matrices only, and must not outlast a solve.
#[test]
fn no_shortcut_is_taken_off_its_set() {
    let text = "var W in unitary(n); given R in complex(n, n)[K]; minimize sum(k in K: sqnorm(off(W * R[k] * W')))";
    let mut instance = bind(text, &Data::new().with("R", stack(0.0, 0.3)));
    let spheres = Product::from(Spheres::oblique(12, 12));
    let anywhere = spheres.random(1).unwrap();
    let before = instance.derivative(&anywhere).unwrap();
    let options = Options::new().max_iterations(3);
    instance.solve(&options).unwrap();
    assert_eq!(instance.derivative(&anywhere).unwrap(), before);
    let found =
        minimize(&mut instance, &spheres, None, &mut Auto::new(), &options, |_| Continue(()));
    let found = found.unwrap();
    assert!((instance.value(&found.point).unwrap() / found.cost - 1.0).abs() < 1e-13);
}

#[test]
fn many_rotations_leave_a_matrix_in_its_group() {
    for (set, real) in [("unitary", false), ("orthogonal", true)] {
        let values: Vec<f64> = (0..8).map(|at| 4f64.powi(at)).collect();
        let sides = [1, 2].map(|seed| with_spectrum(&values, real, seed));
        let text =
            format!("var W in {set}(n); given A, B in hermitian(n); minimize sqnorm(A * W * B)");
        let mut instance = bind(&text, &Data::new().with("A", &sides[0]).with("B", &sides[1]));
        let options = Options::new().solver(Method::Lbfgs).max_iterations(400);
        let mut largest = 0.0f64;
        let found = instance.solve_observed(&options, |at| {
            largest = largest.max(drift(&at.point.part(0).to_owned()));
            Continue(())
        });
        assert!(found.unwrap().iterations == 400 && largest < 1.5e-14, "{largest:e}");
    }
}
