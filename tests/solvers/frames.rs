//! What `auto` reads off a formula saves steps, and changes no answer.

use std::ops::ControlFlow::Continue;

use wirtinger::solver::{Lbfgs, Wolfe};
use wirtinger::{Data, Instance, Mat, Method, Options, Point, Solution, c64};

use crate::support::{Matrix, adjoint, bind, diagonal, gaussian, times, with_spectrum};

/// With a line search of its own, L-BFGS stays in the frames of the sets.
fn without_frames(instance: &mut Instance, options: &Options) -> Solution {
    let mut solver = Lbfgs::new().line_search(Wolfe::new());
    instance.solve_with(&mut solver, options, |_| Continue(())).unwrap()
}

/// Requires the same optimum as without frames, in at most this share of the evaluations.
#[track_caller]
fn require_saving(text: &str, data: &Data, share: f64) {
    let mut instance = bind(text, data);
    let options = Options::new().solver(Method::Lbfgs).tolerance(1e-6).max_iterations(2000);
    let framed = instance.solve(&options).unwrap();
    let plain = without_frames(&mut instance, &options);
    assert!(
        framed.converged() && (framed.cost - plain.cost).abs() < 1e-8,
        "{text}: {} against {}",
        framed.cost,
        plain.cost
    );
    let work = [&framed, &plain].map(|found| (found.evaluations + found.hessian_products) as f64);
    assert!(work[0] <= share * work[1], "{text}: {work:?}");
}

#[test]
fn a_gaussian_likelihood_is_solved_in_one_step_in_its_covariance_and_in_its_precision() {
    let sample = with_spectrum(&[1e-3, 1.0, 50.0], false, 0);
    let data = Data::new().with("S", &sample).with("N", 7.0);
    for (cost, is_inverse) in [
        ("minimize N * logdet(P) + N * real(tr(P \\ S))", false),
        ("maximize log(det(P)) - real(tr(P * S))", true),
    ] {
        let mut instance = bind(
            &format!("var P in hpd(n); given S in hermitian(n); given N in real; {cost}"),
            &data,
        );
        let found =
            instance.solve(&Options::new().max_iterations(1)).unwrap().variable("P").unwrap();
        let error = if is_inverse {
            times(&[&found, &sample]) - Matrix::identity(3, 3)
        } else {
            &found - &sample
        };
        assert!(error.norm_l2() < 1e-9, "{cost}: {error:?}");
    }
}

#[test]
fn each_member_of_a_stack_has_a_frame() {
    let samples = [0, 1, 2].map(|seed| with_spectrum(&[1e-2, 30.0], false, seed));
    let text = "var P in hpd(n)[K]; given S in hermitian(n)[K]; minimize sum(k in K: logdet(P[k]) + real(tr(P[k] \\ S[k])))";
    let found = bind(text, &Data::new().with("S", &samples))
        .solve(&Options::new().max_iterations(1))
        .unwrap();
    for (member, sample) in samples.iter().enumerate() {
        assert!((found.point.part(0).subcols(2 * member, 2) - sample).norm_l2() < 1e-9);
    }
}

/// The geometric mean of A and its inverse is the identity.
#[test]
fn a_geometric_mean_takes_a_few_steps_along_geodesics() {
    let roots = [[0.1, 1.0, 5.0], [10.0, 1.0, 0.2]].map(|values| with_spectrum(&values, false, 1));
    let text = "var P in hpd(n); given Q in hermitian(n)[K]; minimize sum(k in K: sqnorm(logm(Q[k] * P * Q[k])))";
    for seed in 2..8 {
        let data = Data::new()
            .with("Q", roots.clone())
            .with("P", with_spectrum(&[1e-3, 2.0, 1e3], false, seed));
        let found = bind(text, &data).solve(&Options::new()).unwrap();
        let error = (found.point.part(0) - Matrix::identity(3, 3)).norm_l2();
        assert!(
            found.converged() && found.iterations < 40 && error < 1e-10,
            "{error:e} after {}",
            found.iterations
        );
    }
}

#[test]
fn a_matrix_under_logdet_moves_in_the_relative_frame_on_either_side() {
    let mixing =
        times(&[&gaussian(5, 5, 3), &diagonal(&[1.0, 0.3, 3.0, 0.1, 1.0]), &gaussian(5, 5, 4)]);
    let member = |seed| {
        let powers: Vec<f64> =
            gaussian(5, 1, seed).col(0).iter().map(|z| 0.05 + z.norm_sqr()).collect();
        times(&[&mixing, &diagonal(&powers), &adjoint(&mixing)])
    };
    let data = Data::new()
        .with("S", (10..18).map(member).collect::<Vec<_>>())
        .with("B", Matrix::identity(5, 5));
    for product in ["B * S[k] * B'", "B' * S[k] * B"] {
        let text = format!(
            "var B in complex(n, n); given S in hermitian(n)[K]; minimize sum(k in K: sum(log(real(diag({product})))) - logdet({product})) / K"
        );
        require_saving(&text, &data, 0.5);
    }
    for cost in [
        "sum(k in K: sum(i in n: log(B(i, :) * S[k] * B(i, :)'))) / K - 2 * logdet(B)",
        "sum(k in K: sum(log(real(diag(inv(B) * S[k] * inv(B)'))))) / K + 2 * logdet(B)",
    ] {
        let text = format!("var B in complex(n, n); given S in hermitian(n)[K]; minimize {cost}");
        require_saving(&text, &data, 0.5);
    }
}

#[test]
fn a_determinant_is_taken_factor_by_factor_and_a_logarithm_by_eigenvalues() {
    let data = Data::new()
        .with("S", with_spectrum(&[2.0, 5.0], false, 0))
        .with("B", times(&[&with_spectrum(&[-3.0, 0.5], false, 1), &diagonal(&[1.0, 4.0])]))
        .with("P", with_spectrum(&[0.5, 3.0], false, 2));
    let declarations = "var B in complex(2, 2); var P in hpd(2); given S in hermitian(2)";
    for (cost, wanted) in
        [("logdet(B * S * B')", 360f64.ln()), ("norm(logm(P))", 2f64.ln().hypot(3f64.ln()))]
    {
        let mut instance = bind(&format!("{declarations}; minimize {cost}"), &data);
        let point = instance.point(&data).unwrap();
        assert!((instance.value(&point).unwrap() - wanted).abs() < 1e-13, "{cost}");
        assert!(instance.problem().check(&Data::new()).unwrap().passed(), "{cost}");
    }
}

#[test]
fn a_datum_that_multiplies_a_variable_preconditions_it_on_either_side() {
    let spectrum: Vec<f64> = (0..12).map(|at| 0.65f64.powi(at)).collect();
    let data = Data::new()
        .with("G", with_spectrum(&spectrum, false, 5))
        .with("Y", gaussian(12, 12, 6) * 0.1);
    for (set, product) in [
        ("complex", "G * X"),
        ("complex", "X * G"),
        ("complex", "G * X'"),
        ("sphere", "100 * G * X"),
        ("ball", "10 * G * X"),
    ] {
        let text = format!(
            "var X in {set}(n, n); given G in complex(n, n); given Y in complex(n, n); minimize sum(vec(sqrt(1 + abs2({product} - Y))))"
        );
        require_saving(&text, &data, 0.5);
    }
}

/// The matrices are large enough for their norm to be multiplied out.
#[test]
fn a_norm_that_is_multiplied_out_has_the_cost_and_the_gradient_as_written() {
    let data = Data::new().with("R", gaussian(46, 46, 7)).with("M", gaussian(46, 46, 8));
    for residual in [
        "sqnorm(off(R - diag(g) * M * diag(g)'))",
        "sqnorm(M .* (R - 2i * g * h.'))",
        "sqnorm(R + M .* (conj(h) * g'))",
        "sum(vec(real(M).^2 .* abs2(R - diag(g) * M * diag(h))))",
        "sqnorm(R + M - 2i * U * U.')",
    ] {
        let text = format!(
            "var g, h in complex(n, 1); var U in complex(n, 3); given R, M in complex(n, n); minimize {residual} + sqnorm(h - 1)"
        );
        let mut instance = bind(&text, &data);
        let mut witness = instance.clone();
        let mut differs = false;
        let observed = instance.solve_observed(&Options::new().max_iterations(4), |at| {
            let written = witness.value(at.point).unwrap();
            differs |= written != at.cost;
            assert!((written / at.cost - 1.0).abs() < 1e-11, "{residual}");
            assert!(
                (witness.derivative(at.point).unwrap().norm() / at.gradient_norm - 1.0).abs()
                    < 1e-9,
                "{residual}"
            );
            Continue(())
        });
        assert!(observed.unwrap().iterations == 4 && differs, "{residual}");
    }
}

/// One step from close to a zero residual squares the error only if the model's matrix is right.
#[test]
fn the_gauss_newton_model_is_right_for_outer_products_real_parameters_and_stacks() {
    let time = Mat::from_fn(20, 1, |i, _| c64::from(i as f64 / 20.0));
    let rates = Mat::from_fn(4, 1, |i, _| c64::new(-1.0 - i as f64, 9.0 * (i + 1) as f64));
    let data = Data::new().with("t", time).with("r", &rates);
    let ones = Matrix::ones(4, 1);
    let tones = Mat::from_fn(4, 1, |i, _| c64::from(rates[(i, 0)].im));
    for (declarations, model, truth, second) in [
        (
            "var a in complex(4, 1); var s in complex(4, 1)",
            "exp(t * s.') * a",
            "exp(t * r.')",
            rates.clone(),
        ),
        (
            "var a in complex(4, 1); var s in real(4, 1)",
            "exp(1i * t * s.') * a",
            "exp(1i * t * imag(r).')",
            tones.clone(),
        ),
        (
            "var a in real(4, 1); var s in real(4, 1)",
            "cos(t * s.' + t) * a + t * (s(1, 1) - 9)",
            "cos(t * imag(r).' + t)",
            tones,
        ),
        (
            "var a in complex[4]; var s in complex[4]",
            "sum(k in 4: a[k] * exp(t * s[k]))",
            "exp(t * r.')",
            rates,
        ),
    ] {
        let text = format!(
            "{declarations}; given t in real(m, 1); given r in complex(4, 1); minimize sqnorm({model} - {truth} * ones(4, 1))"
        );
        let mut instance = bind(&text, &data);
        let mut optimum = instance.manifold().zeros();
        let entries = ones.col(0).iter().chain(second.col(0).iter());
        optimum.entries_mut().iter_mut().zip(entries).for_each(|(entry, value)| *entry = *value);
        let start: Point = optimum.plus(1e-7, &instance.manifold().random(0).unwrap());
        instance.start_at(&start).unwrap();
        let found =
            instance.solve(&Options::new().solver(Method::GaussNewton).max_iterations(1)).unwrap();
        assert!(found.cost < 1e-8 * found.history[0].cost, "{model}: {:?}", found.history);
    }
}

/// Exact Hermitian data: the optima form a circle, and the cost there is far below ε ‖R‖².
#[test]
fn a_fit_without_residual_converges_and_reports_the_cost_as_written() {
    let text = "var g in complex(n, 1); given R, M in hermitian(n); minimize 3 * sqnorm(R - diag(g) * M * diag(g)')";
    for (size, seed) in [(2, 1), (2, 2), (3, 3), (8, 4), (30, 5), (46, 6), (64, 7)] {
        let truth = gaussian(size, 1, seed);
        let half = gaussian(size, size, seed + 10);
        let model = &half + adjoint(&half);
        let measured =
            Mat::from_fn(size, size, |i, j| truth[(i, 0)] * model[(i, j)] * truth[(j, 0)].conj());
        let data = Data::new().with("R", &measured).with("M", model);
        for data in [data.clone().with("g", &truth), data.with("g", &truth * 1.1)] {
            let mut instance = bind(text, &data);
            let found = instance.solve(&Options::new()).unwrap();
            assert!(found.converged(), "{size}: {:?}", found.stop);
            assert!(found.cost < 1e-28 * measured.squared_norm_l2(), "{size}: {:e}", found.cost);
            assert_eq!(found.cost, instance.value(&found.point).unwrap());
        }
    }
}
