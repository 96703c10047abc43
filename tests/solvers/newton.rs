//! Manton's cpoint, and Newton's method built on it.

use std::ops::ControlFlow::Continue;

use wirtinger::linalg::{Hessian, reshape, vec};
use wirtinger::solver::{Newton, Subspace, cpoint};
use wirtinger::{Data, Method, Options, Point, Solution};

use crate::support::{
    Matrix, adjoint, bind, diagonal, gaussian, orthonormal, times, with_spectrum,
};

/// The orthogonal projection on a subspace, from its definition.
fn project(x: &Matrix, z: &Matrix, subspace: Subspace) -> Matrix {
    let inner = times(&[&adjoint(x), z]);
    let mut kept = (&inner - inner.adjoint()) * if subspace == Subspace::V3 { 0.0 } else { 0.5 };
    if subspace == Subspace::V2 {
        kept.diagonal_mut().fill(0.0.into());
    }
    z + times(&[x, &(kept - inner)])
}

#[test]
fn cpoint_lies_in_its_subspace_and_is_critical_there() {
    for ((n, p), seed) in [(5, 2), (4, 4), (3, 1)].into_iter().zip(0..) {
        let (x, d) = (orthonormal(n, p, false, seed), gaussian(n, p, 10 + seed));
        let [h, c] = [20, 30].map(|offset| gaussian(n * p, n * p, offset + seed));
        let pair = Hessian::new(&h + h.adjoint(), &c + c.transpose()).unwrap();
        for subspace in [Subspace::V1, Subspace::V2, Subspace::V3] {
            let z = cpoint(x.as_ref(), d.as_ref(), &pair, subspace).unwrap();
            assert!((&z - project(&x, &z, subspace)).norm_l2() < 1e-12);
            let column = vec(z.as_ref());
            let change = times(&[&pair.h, &column]) + times(&[&pair.c, &column]).conjugate();
            let slope = &d + reshape(change.as_ref(), n, p).unwrap();
            assert!(project(&x, &slope, subspace).norm_l2() < 1e-11, "{subspace:?}");
        }
        let flat = Hessian::new(&h * 0.0, &c * 0.0).unwrap();
        assert!(cpoint(x.as_ref(), d.as_ref(), &flat, Subspace::V1).is_err());
    }
}

/// The steps that take the gradient from a thousandth to a millionth of a millionth of its first size.
fn final_steps(found: &Solution) -> usize {
    let first = found.history[0].gradient_norm;
    let below = |share: f64| found.history.iter().position(|at| at.gradient_norm < share * first);
    below(1e-12).unwrap() - below(1e-3).unwrap()
}

#[test]
fn it_descends_and_converges_quadratically_along_undeclared_flat_directions() {
    let data = Data::new().with("A", with_spectrum(&[1.0, 2.0, 4.0, 7.0], false, 99));
    for problem in [
        "var X in unitary(4); minimize sqnorm(off(X * A * X'))",
        "var X in unitary(4); minimize sqnorm(off(X' * A * X))",
        "var X in stiefel(4, 2); minimize tr(X' * A * X)",
        "var X in complex(4, 4); minimize sqnorm(X * X' - A)",
    ] {
        let mut instance = bind(&format!("given A in hermitian(4); {problem}"), &data);
        for (dense_limit, seed) in
            [256, 0].into_iter().flat_map(|limit| (0..5).map(move |s| (limit, s)))
        {
            let (newton, options) =
                (&mut Newton::new().dense_limit(dense_limit), Options::new().seed(seed));
            let found = instance.solve_with(newton, &options, |_| Continue(())).unwrap();
            assert!(found.history.windows(2).all(|pair| pair[1].cost <= pair[0].cost + 1e-13));
            assert!(found.converged() && final_steps(&found) <= 4, "{problem}: {found:?}");
        }
    }
}

#[test]
fn the_unguarded_step_heads_for_the_nearby_minimum() {
    let text = "var X in stiefel(4, 2); given A in hermitian(4); given N in hermitian(2); minimize tr(X' * A * X * N)";
    let data =
        Data::new().with("A", diagonal(&[1.0, 2.0, 4.0, 7.0])).with("N", diagonal(&[2.0, 1.0]));
    let mut instance = bind(text, &data);
    instance.start_at(&Point::from(Matrix::identity(4, 2) + gaussian(4, 2, 3) * 0.03)).unwrap();
    let (newton, options) = (&mut Newton::unguarded(Subspace::V2), Options::new().tolerance(1e-12));
    let found = instance.solve_with(newton, &options, |_| Continue(())).unwrap();
    assert!(found.converged() && found.iterations <= 4 && (found.cost - 4.0).abs() < 1e-13);
}

/// The curvatures at the minimum x = 1 / c span twelve decades.
#[test]
fn a_soft_direction_is_not_taken_for_a_flat_one() {
    let text = "var x in real(n, 1); given c in real(n, 1); minimize c' * x - sum(log(x))";
    let mut instance = bind(text, &Data::new().with("c", [1.1e-3, 0.7, 900.0]));
    for (method, seed) in (0..6).flat_map(|s| [(Method::Newton, s), (Method::ShiftedNewton, s)]) {
        let found = instance.solve(&Options::new().solver(method).seed(seed)).unwrap();
        assert!(found.converged() && found.iterations < 100, "{} steps", found.iterations);
        assert!((found.point.entries()[0].re * 1.1e-3 - 1.0).abs() < 1e-9);
    }
}
