//! Sums of independent parts, which `auto` solves one by one.

use std::ops::ControlFlow::{Break, Continue};

use wirtinger::faer::Mat;
use wirtinger::{Curvature, Data, Instance, Method, Options, Solution, Stop, c64};
use wirtinger_kernels::tuning::{self, Tuning};

use crate::support::{Matrix, bind, gaussian, orthonormal, with_spectrum};

const PARTS: u64 = 5;

/// However cheap the parts are, they are then solved apart from the first step on.
fn apart<T>(work: impl FnOnce() -> T) -> T {
    tuning::with(Tuning { shrunk: true, ..Tuning::USUAL }, work)
}

fn each(member: impl Fn(u64) -> Matrix) -> Vec<Matrix> {
    (0..PARTS).map(member).collect()
}

/// Part g has the least eigenvalue g + 1.
fn rayleigh_quotients(cost: &str) -> Instance {
    let spectra =
        each(|g| with_spectrum(&[1.0, 3.0, 4.0, 9.0].map(|v| v * (g + 1) as f64), false, g));
    let text =
        format!("var x in sphere(4)[G]; given A in hermitian(4)[G]; given c in real; {cost}");
    bind(&text, &Data::new().with("A", spectra).with("c", 2.0))
}

#[track_caller]
fn assert_consistent(instance: &mut Instance, found: &Solution) {
    let mut gradient = instance.derivative(&found.point).unwrap();
    let size = gradient.norm();
    instance.manifold().project(&found.point, &mut gradient);
    assert!((instance.value(&found.point).unwrap() - found.cost).abs() <= 1e-13 * found.cost.abs());
    assert!((gradient.norm() - found.gradient_norm).abs() <= 1e-13 * size);
    assert_eq!(found.history.len(), found.iterations + 1);
    assert_eq!(found.history[found.iterations].cost, found.cost);
}

#[test]
fn the_cost_may_weigh_shift_and_split_its_sums() {
    let sum = "sum(g in G: x[g]' * A[g] * x[g])";
    for (cost, optimum) in [
        (format!("minimize {sum}"), 15.0),
        (format!("maximize 7 - c * {sum} / G"), 1.0),
        (format!("minimize {sum} + c * sum(h in G: h * x[h]' * A[h] * x[h] + tr(A[h]))"), 635.0),
        // These are not sums of independent parts.
        (format!("minimize {sum}^2"), 225.0),
        (format!("minimize {sum} + x[1]' * A[1] * x[1]"), 16.0),
        (format!("minimize {sum} * {sum} + {sum}"), 240.0),
    ] {
        let mut instance = rayleigh_quotients(&cost);
        for found in
            [apart(|| instance.clone().solve(&Options::new())), instance.solve(&Options::new())]
        {
            let found = found.unwrap();
            assert!(found.converged() && (found.cost / optimum - 1.0).abs() < 1e-13, "{cost}");
            assert_consistent(&mut instance, &found);
        }
    }
}

#[test]
fn neighbours_that_are_coupled_stay_together() {
    let text = "var x in real[G]; given y in real(G, 1)
        minimize sum(g in G: (x[g] - y(g))^2) + sum(g in 2:G: (x[g] - x[g - 1])^2)";
    let mut instance = bind(text, &Data::new().with("y", [0.0, 4.0, 0.0]));
    let found = apart(|| instance.solve(&Options::new())).unwrap();
    let wanted = [1.0, 2.0, 1.0].map(c64::from);
    assert!(
        found.point.entries().iter().zip(wanted).all(|(x, wanted)| (x - wanted).norm() < 1e-12)
    );
}

#[test]
fn parts_may_lie_along_any_axis_and_read_any_data() {
    let text = "var X in real(2, 1)[2, 5, 3]; var s in real[5]; given Y in real(2, 5)
        minimize sum(g in 5: (s[g] - g)^2 + sum(a in 2: sum(b in 3: sqnorm(X[a, g, b] - a * b * s[g] * Y(:, g)))))";
    let y = Mat::from_fn(2, 5, |i, g| (i + 2 * g) as f64 - 3.0);
    let mut instance = bind(text, &Data::new().with("Y", &y));
    let found = apart(|| instance.solve(&Options::new())).unwrap();
    for (at, member) in instance.members(&found.point, "X").unwrap().into_iter().enumerate() {
        let [a, g, b] = [at / 15, at / 3 % 5, at % 3];
        let factor = ((a + 1) * (g + 1) * (b + 1)) as f64;
        assert!((0..2).all(|i| (member[(i, 0)] - factor * y[(i, g)]).norm() < 1e-9), "{at}");
    }
}

/// Together, the rounding of the largest part would hide all others.
#[test]
fn each_fit_has_its_own_units() {
    let text = "var a, rate in real[G]; given t, y in real(N, 1)[G]
        minimize sum(g in G: sqnorm(a[g] * exp(-rate[g] * t[g]) - y[g]))";
    let unit = |g: u64| 1e6f64.powi(g as i32 - 2);
    let times = each(|g| Mat::from_fn(200, 1, |i, _| (i as f64 / 100.0 / unit(g)).into()));
    let signals =
        each(|g| Mat::from_fn(200, 1, |i, _| (unit(g) * (-0.015 * i as f64).exp()).into()));
    let found = bind(text, &Data::new().with("t", times).with("y", signals))
        .solve(&Options::new())
        .unwrap();
    assert!(found.converged());
    for g in 0..PARTS {
        let [a, rate] = [0, 1].map(|part| found.point.part(part)[(0, g as usize)].re / unit(g));
        assert!((a - 1.0).abs() < 1e-10 && (rate - 1.5).abs() < 1e-10, "{g}: {a}, {rate}");
    }
}

/// One start for the whole stack would have to be lucky in all parts at once.
#[test]
fn each_part_gets_its_best_start_and_its_best_component() {
    let wells = "var x in real[30]; minimize sum(g in 30: (x[g]^2 - 1)^2 + x[g] / 4)";
    let found = bind(wells, &Data::new()).solve(&Options::new().starts(16)).unwrap();
    assert!(found.converged() && found.point.entries().iter().all(|x| x.re < -1.0));
    assert!(found.history.windows(2).all(|pair| pair[1].cost <= pair[0].cost + 1e-13));

    let nearest = "var Q in orthogonal(3)[G]; given R in real(3, 3)[G]; minimize sum(g in G: sqnorm(Q[g] - R[g]))";
    let targets: Vec<_> = (0..12).map(|seed| orthonormal(3, 3, true, seed)).collect();
    let found = bind(nearest, &Data::new().with("R", targets)).solve(&Options::new()).unwrap();
    assert!(found.converged() && found.cost < 1e-25 && !found.untried_components);
}

#[test]
fn parts_end_on_edges_and_kinks() {
    let targets = each(|g| Mat::from_fn(3, 1, |i, _| gaussian(3, 1, g)[(i, 0)].re.into()));
    let edge: fn(f64) -> f64 = |y| y.max(0.0);
    let kink: fn(f64) -> f64 = |y| (y.abs() - 0.5).max(0.0).copysign(y);
    for (set, penalty, solution) in
        [("nonnegative(3)", "0", edge), ("real(3, 1)", "norm(x[g], 1)", kink)]
    {
        let text = format!(
            "var x in {set}[G]; given y in real(3, 1)[G]; minimize sum(g in G: sqnorm(x[g] - y[g]) + {penalty})"
        );
        let found =
            apart(|| bind(&text, &Data::new().with("y", targets.clone())).solve(&Options::new()))
                .unwrap();
        let wanted = targets.iter().flat_map(|y| y.col(0).iter().map(|y| solution(y.re)));
        assert!(found.converged(), "{set}");
        assert!(
            found.point.entries().iter().zip(wanted).all(|(x, y)| (x.re - y).abs() < 1e-7),
            "{set}"
        );
    }
}

#[test]
fn limits_tolerances_and_threads_mean_what_they_do_for_one_run() {
    let mut instance = rayleigh_quotients("minimize sum(g in G: x[g]' * A[g] * x[g])");
    let mut solve = |options: Options| apart(|| instance.solve(&options)).unwrap();
    let whole = solve(Options::new().threads(1).certify(true));
    assert!(whole.history.windows(2).all(|pair| pair[1].cost <= pair[0].cost + 1e-13));
    assert_eq!(whole.certificate.unwrap().curvature, Curvature::Flat);
    let shared = solve(Options::new().threads(2));
    assert_eq!((&shared.point, &shared.history), (&whole.point, &whole.history));
    let short = solve(Options::new().max_iterations(3));
    assert_eq!((short.stop, &short.history[..]), (Stop::IterationLimit, &whole.history[..4]));
    let rough = solve(Options::new().tolerance(1e-3));
    assert!(
        rough.converged() && rough.gradient_norm <= 1e-3 && rough.iterations < whole.iterations
    );
    let together = solve(Options::new().solver(Method::Lbfgs));
    assert!(whole.evaluations < together.evaluations);
    [short, rough].iter().for_each(|found| assert_consistent(&mut instance, found));
}

#[test]
fn the_observer_sees_whole_points_and_can_stop_all_parts() {
    let mut instance = rayleigh_quotients("minimize 3 + sum(g in G: x[g]' * A[g] * x[g])");
    let mut witness = instance.clone();
    let mut seen = Vec::new();
    let observer = |at: &wirtinger::Progress| {
        assert!((witness.value(at.point).unwrap() - at.cost).abs() < 1e-12);
        seen.push(at.iteration);
        if at.iteration < 4 { Continue(()) } else { Break(()) }
    };
    let found = apart(|| instance.solve_observed(&Options::new().threads(1), observer)).unwrap();
    seen.dedup();
    assert_eq!((found.stop, found.iterations, seen), (Stop::Interrupted, 4, vec![0, 1, 2, 3, 4]));
    assert_consistent(&mut instance, &found);
}

#[test]
fn one_unbounded_part_makes_the_cost_unbounded_and_leaves_the_others_alone() {
    let text =
        "var x in real[G]; given c in real(G, 1); minimize sum(g in G: c(g) * x[g]^2 + x[g])";
    let solve = || bind(text, &Data::new().with("c", [1.0, -1.0, 2.0])).solve(&Options::new());
    for found in [solve().unwrap(), apart(solve).unwrap()] {
        let x = found.point.entries();
        assert_eq!(found.stop, Stop::Unbounded);
        assert!((x[0].re + 0.5).abs() < 1e-14 && (x[2].re + 0.25).abs() < 1e-14);
    }
}

#[test]
fn no_part_is_thrown_onto_a_plateau_by_the_steps_of_larger_ones() {
    let text = "var a, rate in real[G]; given t in real(N, 1); given Y in real(N, G)
        minimize sum(g in G: sqnorm(a[g] * exp(-rate[g] * t) - Y(:, g)))";
    let size = |g: usize| 10f64.powi((g * 7 % 13) as i32 - 6);
    let rate = |g: usize| 0.5 + g as f64 / 100.0;
    let decay = |i: usize, g: usize| (size(g) * (-rate(g) * i as f64 / 4.0).exp()).into();
    let data = Data::new()
        .with("t", Mat::from_fn(12, 1, |i, _| c64::from(i as f64 / 4.0)))
        .with("Y", Matrix::from_fn(12, 100, decay));
    let found = bind(text, &data).solve(&Options::new()).unwrap();
    let rates = found.point.part(1);
    assert!(found.converged() && (0..100).all(|g| (rates[(0, g)].re - rate(g)).abs() < 1e-10));
}
