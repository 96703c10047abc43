//! The ways in which optimisers commonly trip, each tried on every solver.

use std::ops::ControlFlow::Continue;

use wirtinger::solver::Retraction;
use wirtinger::{Data, Method, Options, Stop, c64};

use crate::support::{Failures, bind, core, diagonal, drift, methods};

/// Solves with every method that suits.
fn try_all(failures: &mut Failures, text: &str, data: &Data, optimum: f64) {
    let mut instance = bind(text, data);
    for (name, options) in methods(&instance) {
        failures.solve(&format!("{name}, {text}"), &mut instance, &options, |found| {
            found.converged() && (found.cost - optimum).abs() <= 1e-12 * (1.0 + optimum.abs())
        });
    }
}

#[test]
fn stopping_depends_on_neither_scale_nor_offset() {
    let mut failures = Failures::default();
    let changes =
        [(1e-150, 0.0), (1e-30, 0.0), (1e12, 0.0), (1e150, 0.0), (1.0, 1e8), (1e-9, -1e9)];
    for known in core() {
        let mut plain = known.instance();
        for (scale, offset) in changes {
            let mut instance = known.affine(scale, offset);
            for (name, options) in methods(&instance) {
                let label = format!("{name}, {:?}, {scale:e} J + {offset:e}", plain.manifold());
                failures.solve(&label, &mut instance, &options, |found| {
                    let is_flat = found.gradient_norm < 1e-10 * scale;
                    found.converged()
                        && is_flat
                        && known.is_optimal(plain.value(&found.point).unwrap())
                });
            }
        }
    }
    failures.finish();
}

#[test]
fn equal_or_zero_gradients_give_no_zero_over_zero() {
    let mut failures = Failures::default();
    let zero = Data::new().with("x", 0.0);
    try_all(&mut failures, "var x in real; minimize exp(x - 50) - x", &zero, -49.0);
    try_all(&mut failures, "var x in real; minimize x^2", &zero, 0.0);
    try_all(&mut failures, "var x in complex; minimize abs2(x - 1)", &zero, 0.0);
    try_all(
        &mut failures,
        "var x in unitary(1); minimize -real(x)",
        &Data::new().with("x", 1.0),
        -1.0,
    );
    try_all(&mut failures, "var x in unitary(3); minimize sqnorm(x)", &Data::new(), 3.0);
    try_all(&mut failures, "var x in orthogonal(1); minimize x^2", &Data::new(), 1.0);
    failures.finish();
}

/// With this offset the cost shows no gain once the gradient is below 0.01.
#[test]
fn ratios_of_gains_do_not_turn_to_noise_near_the_optimum() {
    let mut failures = Failures::default();
    for known in core() {
        let mut instance = known.affine(1.0, 1e12);
        for (name, options) in methods(&instance) {
            let options = options.tolerance(1e-11);
            let usual = known.instance().solve(&options).unwrap().iterations;
            failures.solve(&name, &mut instance, &options, |found| {
                found.converged() && found.iterations <= 2 * usual + 5
            });
        }
    }
    failures.finish();
}

#[test]
fn a_step_out_of_the_domain_is_taken_back() {
    let mut failures = Failures::default();
    for start in [1e-6, 30.0] {
        try_all(
            &mut failures,
            "var x in real; minimize x - log(x)",
            &Data::new().with("x", start),
            1.0,
        );
    }
    // Only an arc of 0.28 radians is in the domain, and none of the other component of O(2).
    let arc = Data::new().with("w", c64::cis(0.14));
    try_all(&mut failures, "var w in unitary(1); maximize log(real(w) - 0.99)", &arc, 0.01f64.ln());
    let (sine, cosine) = 0.14f64.sin_cos();
    let turn = Data::new().with("Q", wirtinger::mat![[cosine, sine], [-sine, cosine]]);
    try_all(
        &mut failures,
        "var Q in orthogonal(2); maximize log(tr(Q) - 1.98)",
        &turn,
        0.02f64.ln(),
    );
    failures.finish();
}

/// Along the polar map, these costs fall for ever towards a point a quarter turn away.
#[test]
fn a_line_without_a_bracket_still_gives_a_step() {
    let mut failures = Failures::default();
    let pole = Data::new().with("x", [1.0, 0.0]);
    try_all(&mut failures, "var x in sphere(2); minimize -real(x(2, 1))", &pole, -1.0);
    for angle in [0.0, -1.57] {
        let start = Data::new().with("w", c64::cis(angle));
        try_all(&mut failures, "var w in unitary(1); maximize imag(w)", &start, 1.0);
    }
    failures.finish();
}

#[test]
fn a_kink_at_the_start_does_not_end_the_run() {
    let mut failures = Failures::default();
    let text = "var w in unitary(1); minimize 0.1 * abs(w - 1) + abs2(w - 1i) + 9 * real(w)^2";
    let mut instance = bind(text, &Data::new().with("w", 1.0));
    for (name, options) in methods(&instance) {
        failures
            .solve(&name, &mut instance, &options, |found| found.converged() && found.cost < 0.142);
    }
    failures.finish();
}

#[test]
fn long_runs_stay_on_the_manifold() {
    let mut instance = core()[0].instance();
    let creeping = |method| Options::new().solver(method).fixed_step(1e-5).max_iterations(1500);
    let mut runs =
        vec![creeping(Method::CayleyDescent), creeping(Method::CayleyDescent).fixed_chart(true)];
    runs.extend(
        Retraction::ALL.iter().map(|&map| creeping(Method::GeodesicDescent).retraction(map)),
    );
    let long = runs.len();
    runs.extend(methods(&instance).into_iter().map(|(_, options)| options));
    for (index, options) in runs.iter().enumerate() {
        let mut worst: f64 = 0.0;
        let found = instance.solve_observed(options, |progress| {
            worst = worst.max(drift(&progress.point.part(0).to_owned()));
            Continue(())
        });
        assert!(found.unwrap().iterations == 1500 || index >= long, "{options:?}");
        assert!(worst < 4e-15, "{worst:e} with {options:?}");
    }
}

#[test]
fn a_fixed_step_that_is_too_long_returns_its_best_point_and_no_claim() {
    let mut failures = Failures::default();
    let data = Data::new().with("x", 1.0);
    for mut instance in [core()[0].instance(), bind("var x in real; maximize -x^2", &data)] {
        for (name, options) in
            methods(&instance).into_iter().filter(|(name, _)| name.ends_with("sd"))
        {
            failures.solve(&name, &mut instance, &options.fixed_step(5.0), |found| {
                found.stop == Stop::Stalled
                    && found.history.iter().all(|past| past.cost <= found.cost)
            });
        }
    }
    failures.finish();
}

/// Every method that `takes_part` must stop as unbounded within a tenth of the iteration limit.
fn require_unbounded(texts: &[&str], takes_part: fn(&str) -> bool) {
    let mut failures = Failures::default();
    for text in texts {
        let mut instance = bind(text, &Data::new().with("A", diagonal(&[1.0, -2.0])));
        for (name, options) in methods(&instance).into_iter().filter(|(name, _)| takes_part(name)) {
            let (label, options) = (format!("{name}, {text}"), options.max_iterations(1000));
            failures.solve(&label, &mut instance, &options, |found| found.stop == Stop::Unbounded);
        }
    }
    failures.finish();
}

#[test]
fn an_unbounded_cost_ends_promptly_with_its_own_reason() {
    let texts = [
        "var x in real; minimize x",
        "var x in real; minimize 1e-20 * x + 1e3",
        "var x in real; maximize exp(x)",
        "var x in complex(2, 1); given A in hermitian(2); minimize x' * A * x",
        "var x in nonnegative(2); maximize sum(x)",
    ];
    require_unbounded(&texts, |_| true);
}

/// Steepest descent zigzags down a valley at a constant pace, which no rule can tell from progress.
#[test]
fn a_cost_that_is_unbounded_along_a_valley_is_not_taken_for_converged() {
    let texts = [
        "var x in real(2, 1); minimize x(1, 1)^2 - x(2, 1)",
        "var x in hpd(2); maximize tr(x)",
        "var x in sphere(2); var y in real; minimize y * (2 + abs2(x(1, 1)))",
    ];
    require_unbounded(&texts, |name| name != "sd");
}

#[test]
fn an_infinite_slope_at_the_edge_of_the_domain_is_unbounded_only_if_the_cost_is() {
    for (cost, stop) in [("sqrt(x)", Stop::Stalled), ("log(x)", Stop::Unbounded)] {
        let mut instance = bind(&format!("var x in real; minimize {cost}"), &Data::new());
        assert_eq!(instance.solve(&Options::new()).unwrap().stop, stop, "{cost}");
    }
}
