//! Points at which naive derivative rules give NaN, and those at which there is no answer.

use wirtinger::{Data, Error, Instance, Mat, Point, Problem, c64};

use crate::support::{Matrix, Random};

fn at(set: &str, cost: &str, x: &Matrix) -> (Instance, Point) {
    let problem = Problem::parse(&format!("var X in {set}; minimize {cost}")).unwrap();
    (problem.bind(&Data::new().with("X", x.to_mat())).unwrap(), x.to_mat().into())
}

fn diagonal(values: &[f64]) -> Matrix {
    Matrix::from_fn(values.len(), 1, |i, _| values[i]).diagonal()
}

/// Holds the slope and the curvature along a random direction against differences of `meaning`.
#[track_caller]
fn agrees(cost: &str, x: &Matrix, meaning: impl Fn(&Matrix) -> f64) {
    let (mut instance, point) = at("complex(n, n)", cost, x);
    let z = Random::new(5).complex(x.rows, x.columns);
    let (direction, step) = (Point::from(z.to_mat()), 4e-3);
    let along = |count: f64| meaning(&(x + &z.times(count * step)));
    let [odd, even] = [-1.0, 1.0].map(|sign| [1.0, 2.0, 3.0].map(|k| along(k) + sign * along(-k)));
    let slope = (45.0 * odd[0] - 9.0 * odd[1] + odd[2]) / (60.0 * step);
    let curvature = (270.0 * even[0] - 27.0 * even[1] + 2.0 * even[2] - 490.0 * along(0.0))
        / (180.0 * step * step);
    let found = [
        instance.value(&point).unwrap(),
        instance.derivative(&point).unwrap().dot(&direction),
        instance.hvp(&point, &direction).unwrap().dot(&direction),
    ];
    let scale = 1.0 + along(0.0).abs() + slope.abs() + curvature.abs();
    for (found, expected) in found.into_iter().zip([along(0.0), slope, curvature]) {
        assert!((found - expected).abs() < 1e-7 * scale, "{cost}: {found}, not {expected}");
    }
}

#[test]
fn powers_at_zero() {
    let zero = Matrix::zeros(2, 2);
    agrees("norm(X, 'fro')^2", &zero, |x| x.norm().powi(2));
    agrees("norm(X, 'fro')^4 + real(X(1, 1))", &zero, |x| x.norm().powi(4) + x[(0, 0)].re);
    agrees("sum(vec(abs(X).^4 + abs(X).^2))", &zero, |x| {
        x.map(|z| z.norm().powi(4) + z.norm_sqr()).total().re
    });
    agrees("real(tr(X.^1 + X.^2 + X^2 + X.^3 + X^0))", &zero, |x| {
        (x.map(|z| z + z * z + z * z * z).trace() + (x * x).trace() + 2.0).re
    });
    for cost in ["norm(X, 'fro')^3", "sum(vec(abs(X).^2.5))"] {
        let (mut instance, point) = at("complex(n, n)", cost, &zero);
        let pair = instance.hessian(&point, "X").unwrap();
        assert_eq!(
            instance.derivative(&point).unwrap().norm() + pair.h.norm_l2() + pair.c.norm_l2(),
            0.0
        );
    }
}

#[test]
fn determinants_of_every_rank() {
    let mut random = Random::new(1);
    for (n, rank) in (1..=5).flat_map(|n| (0..=n).map(move |rank| (n, rank))) {
        let core = Matrix::pattern(n, n, |i, j| i == j && i < rank);
        let mixed = &(&random.complex(n, n) * &core) * &random.complex(n, n);
        for x in [core, mixed] {
            agrees("real((1 + 2i) * det(X))", &x, |x| (c64::new(1.0, 2.0) * x.det()).re);
            agrees("abs2(det(X))", &x, |x| x.det().norm_sqr());
        }
    }
}

#[test]
fn exponentials_of_awkward_matrices() {
    let jordan = Matrix::from_fn(3, 3, |i, j| f64::from(j == i + 1) + 0.5 * f64::from(i == j));
    let turning = Random::new(2).complex(3, 3).herm().times(c64::new(0.0, 60.0));
    for x in [Matrix::zeros(3, 3), diagonal(&[2.0, 2.0, -1.0]), jordan, turning] {
        agrees("sqnorm(expm(X) - 1)", &x, |x| x.expm().map(|z| z - 1.0).norm().powi(2));
    }
}

#[test]
fn roots_and_logarithms_at_close_eigenvalues() {
    let rotation = Random::new(3).complex(3, 3).herm().times(c64::I).expm();
    for gap in [0.0, 1e-15, 1e-12, 1e-8, 1e-4, 0.05] {
        let plain = diagonal(&[2.0, 2.0 + gap, 2.0 - 2.0 * gap]);
        for x in [&(&rotation * &plain) * &rotation.adjoint(), plain] {
            let distance = |a: Matrix| a.map(|z| z - c64::new(1.0, 1.0)).norm().powi(2);
            agrees("sqnorm(sqrtm(herm(X)) - 1 - 1i)", &x, |x| distance(x.herm().sqrtm()));
            agrees("sqnorm(logm(herm(X)) - 1 - 1i)", &x, |x| distance(x.herm().logm()));
            agrees("sqnorm(logm(herm(X)))", &x, |x| x.herm().logm().norm().powi(2));
        }
    }
}

/// With X = L A R for diagonal L and R, the inverse is R⁻¹ A⁻¹ L⁻¹, entry by entry.
/// Sums over a spectrum are smooth where its values meet, though each value is not.
#[test]
fn sums_over_spectra_at_repeated_and_close_values() {
    let turn = Random::new(8).complex(3, 3).herm().times(c64::new(0.0, 1.0)).expm();
    for gap in [0.0, 1e-15, 1e-12, 1e-9, 1e-7, 1e-5, 1e-3] {
        let x = &(&turn * &diagonal(&[2.0, 2.0 + gap, 3.0])) * &turn.adjoint();
        agrees("sum(exp(eig(herm(X))))", &x, |x| x.herm().expm().trace().re);
        agrees("sum(log(eig(X' * X)))", &x, |x| x.det().norm_sqr().ln());
        agrees("sum(svd(X).^4)", &x, |x| (&x.adjoint() * x).norm().powi(2));
        agrees("norm(X, 'nuc')", &x, |x| (&x.adjoint() * x).sqrtm().trace().re);
    }
}

/// These have a zero gradient there, and yet no second derivative.
#[test]
fn functions_that_tell_equal_values_apart_have_a_kink() {
    for (cost, x) in [
        ("norm(X, 'nuc')^2", diagonal(&[0.0, 0.0])),
        ("(norm(X, 'nuc') - 2)^2", diagonal(&[2.0, 0.0])),
        ("(eig(herm(X))(1) - 1)^2", Matrix::eye(2)),
        ("(eig(herm(X))(3) - eig(herm(X))(1))^2", Matrix::eye(3)),
    ] {
        let (mut instance, point) = at("complex(n, n)", cost, &x);
        assert!(matches!(instance.hessian(&point, "X"), Err(Error::Kink { .. })), "{cost}");
    }
    agrees("sum(svd(X).^2)^2", &diagonal(&[1.0, 1.0, 0.0]), |x| x.norm().powi(4));
}

#[test]
fn the_slope_of_the_tangent_far_from_the_real_axis() {
    let z = c64::new(1.0, 20.0);
    let (mut instance, point) = at("complex(1, 1)", "real(tan(X))", &Matrix::scalar(z));
    let slope = instance.derivative(&point).unwrap().entries()[0].conj();
    assert!((slope * z.cos().powi(2) - 1.0).norm() < 1e-13);
}

#[test]
fn badly_scaled_solves() {
    let a = &Random::new(4).complex(3, 3) + &Matrix::eye(3).times(2.0);
    for (left, right) in [
        ([1e-100, 1.0, 1e100], [1.0; 3]),
        ([1.0; 3], [1e90, 1e-20, 1.0]),
        ([1e-8, 1e9, 1.0], [1e20, 1.0, 1e-30]),
    ] {
        let x = Matrix::from_fn(3, 3, |i, j| a[(i, j)] * left[i] * right[j]);
        let (mut instance, point) = at("complex(n, n)", "logdet(X)", &x);
        let scales: f64 = left.iter().chain(&right).map(|scale| scale.ln()).sum();
        assert!((instance.value(&point).unwrap() - a.det().norm().ln() - scales).abs() < 1e-12);
        let d = instance.derivative(&point).unwrap();
        let rescaled = Matrix::from_fn(3, 3, |i, j| d.part(0)[(i, j)] * left[i] * right[j]);
        assert!((&rescaled - &a.inverse().adjoint()).norm() < 1e-13);
    }
}

#[test]
fn outside_the_domain_the_error_names_the_operation() {
    let (negative, mut random) = (diagonal(&[1.0, -2.0]), Random::new(6));
    let mut rows = vec![
        ("real(n, n)", "log(X(2, 2))", negative.clone(), "log"),
        ("real(n, n)", "sqrt(X(2, 2))", negative.clone(), "sqrt"),
        ("real(n, n)", "X(2, 2)^1.5", negative.clone(), "power"),
        ("hermitian(n)", "tr(sqrtm(X))", negative, "sqrtm"),
        ("real(n, n)", "tr(inv(X))", diagonal(&[1.0, 0.0]), "inv"),
        ("real(n, n)", "logdet(X)", Matrix::from_rows(&[[1.0, 2.0], [2.0, 4.0]]), "logdet"),
    ];
    // Rounding makes the zero eigenvalue positive about half of the time.
    rows.extend(
        (0..12).map(|_| ("complex(n, p)", "tr(logm(X' * X))", random.complex(2, 3), "logm")),
    );
    for (set, cost, x, name) in rows {
        let (mut instance, point) = at(set, cost, &x);
        let outcomes = [
            instance.value(&point).err(),
            instance.derivative(&point).err(),
            instance.hvp(&point, &point).err(),
        ];
        for error in outcomes.map(|error| error.expect(cost)) {
            assert!(
                matches!(error, Error::Domain { .. }) && error.to_string().contains(name),
                "{error}"
            );
        }
    }
}

#[test]
fn a_kink_has_a_zero_slope_and_no_curvature() {
    for name in ["abs", "norm"] {
        let (mut instance, point) =
            at("complex(n, 1)", &format!("sum({name}(X))"), &Matrix::zeros(2, 1));
        assert_eq!(instance.derivative(&point).unwrap().norm(), 0.0);
        assert!(instance.hessian(&point, "X").unwrap_err().to_string().contains(name));
    }
}

#[test]
fn data_that_is_hermitian_to_rounding_becomes_so_exactly() {
    let almost = Mat::from_fn(2, 2, |i, j| [[2.0, 1.0 + f64::EPSILON], [1.0, 2.0]][i][j]);
    for set in ["hermitian", "hpd", "symmetric"] {
        let text = format!("var X in real(2, 2); given A in {set}(2); minimize real(dot(A, X))");
        let mut instance =
            Problem::parse(&text).unwrap().bind(&Data::new().with("A", &almost)).unwrap();
        let found = instance.derivative(&instance.manifold().zeros()).unwrap();
        assert_eq!(found.entries()[1], found.entries()[2], "{set}");
    }
}
