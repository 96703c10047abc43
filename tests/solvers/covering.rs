//! Piyavskii's covering against optima that are known in closed form.

use wirtinger::solver::Covering;
use wirtinger::{Data, Instance, Options};

use crate::support::{Matrix, bind, diagonal, orthonormal};

/// The optimum is n, at X = B, and √n bounds the gradient.
fn alignment(set: &str, target: Matrix) -> Instance {
    let text = format!("var X in {set}(n); given B in complex(n, n); maximize real(dot(B, X))");
    bind(&text, &Data::new().with("B", target))
}

#[test]
fn the_optimum_lies_between_the_cost_and_the_bound() {
    let mut cases = vec![("orthogonal", diagonal(&[-1.0, -1.0, 1.0]), 0.2)];
    for seed in 0..4 {
        cases.push(("orthogonal", orthonormal(1, 1, true, seed), 1e-9));
        cases.push(("orthogonal", orthonormal(2, 2, true, seed), 1e-4));
        cases.push(("unitary", orthonormal(1, 1, false, seed), 1e-4));
    }
    cases.push(("orthogonal", orthonormal(3, 3, true, 0), 0.2));
    cases.push(("unitary", orthonormal(2, 2, false, 0), 0.8));
    for (set, target, accuracy) in cases {
        let (n, mut instance) = (target.nrows() as f64, alignment(set, target));
        let cover = instance.cover(&Covering::new(n.sqrt(), accuracy)).unwrap();
        assert!(cover.complete && cover.bound - cover.cost <= accuracy, "{set}: {cover:?}");
        assert!(cover.cost <= n + 1e-12 && n <= cover.bound + 1e-12, "{set}: {cover:?}");
        assert!((instance.value(&cover.point).unwrap() - cover.cost).abs() < 1e-14);
    }
}

#[test]
fn it_finds_a_narrow_well_that_a_local_solver_misses() {
    let text = "var w in unitary(1); minimize -real(w) - 3 * exp(-400 * abs2(w + 0.6 - 0.8i))";
    let mut instance = bind(text, &Data::new().with("w", 1.0));
    assert!(instance.solve(&Options::new()).unwrap().cost > -1.01);
    let cover = instance.cover(&Covering::new(55.0, 1e-3)).unwrap();
    assert!(cover.complete && (cover.cost + 2.4).abs() < 2e-3, "{cover:?}");
}

#[test]
fn a_search_that_is_cut_short_says_so_and_keeps_a_true_bound() {
    let mut instance = alignment("orthogonal", orthonormal(3, 3, true, 1));
    let cover = instance.cover(&Covering::new(2.0, 1e-6).max_evaluations(100)).unwrap();
    assert!(!cover.complete && cover.bound >= 3.0 && cover.evaluations <= 102);
}

#[test]
fn wrong_constants_and_unsuitable_sets_are_refused() {
    for (set, covering, words) in [
        ("orthogonal(2)", Covering::new(0.1, 1e-3), "too small"),
        ("orthogonal(2)", Covering::new(f64::NAN, 1e-3), "Lipschitz"),
        ("orthogonal(2)", Covering::new(2.0, 0.0), "accuracy"),
        ("orthogonal(5)", Covering::new(2.0, 1e-3), "several starts"),
        ("sphere(2)", Covering::new(2.0, 1e-3), "unitary or orthogonal"),
    ] {
        let mut instance = bind(&format!("var X in {set}; minimize real(X(2, 1))"), &Data::new());
        let message = instance.cover(&covering).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}
