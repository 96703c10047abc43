//! The contract of a solve, on every solver.

use std::ops::ControlFlow::{Break, Continue};
use std::time::Duration;

use wirtinger::manifold::Stiefel;
use wirtinger::solver::{ConjugateGradient, Lbfgs, Retraction, Solver, TrustRegion, minimize};
use wirtinger::{Data, Method, Options, Point, Solution, Stop};

use crate::support::{
    Failures, adjoint, bind, catalogue, core, diagonal, methods, suits, times, variants,
};

#[test]
fn every_solver_reaches_the_known_optimum_on_every_set_that_it_suits() {
    let mut failures = Failures::default();
    for known in catalogue() {
        let mut instance = known.instance();
        let sign = if known.sense == "maximize" { -1.0 } else { 1.0 };
        let improves = |found: &Solution| {
            found.history.windows(2).all(|pair| sign * (pair[1].cost - pair[0].cost) <= 1e-11)
        };
        for ((name, options), seed) in methods(&instance).iter().flat_map(|m| [(m, 0), (m, 1)]) {
            let label = format!("{name}, seed {seed}, {:?}, {}", instance.manifold(), known.cost);
            failures.solve(&label, &mut instance, &options.clone().seed(seed), |found| {
                let is_named = found.solver == *name;
                found.converged() && known.is_optimal(found.cost) && improves(found) && is_named
            });
        }
    }
    failures.finish();
}

#[test]
fn every_solver_works_with_every_retraction() {
    let mut failures = Failures::default();
    let has_columns =
        |text: &str| ["stiefel", "grassmann", "orthogonal"].iter().any(|set| text.contains(set));
    for known in catalogue().iter().filter(|known| has_columns(&known.declarations)) {
        let mut instance = known.instance();
        for (name, options) in variants(&instance) {
            let label = format!("{name}, {:?}", instance.manifold());
            failures.solve(&label, &mut instance, &options.tolerance(1e-9), |found| {
                found.converged() && known.is_optimal(found.cost)
            });
        }
    }
    failures.finish();
}

#[test]
fn the_core_problems_reach_every_solver() {
    for &method in Method::ALL {
        assert!(core().iter().any(|known| suits(method, &known.instance())), "{method}");
        assert_eq!(method.name().parse::<Method>().unwrap(), method);
    }
}

#[test]
fn a_run_has_converged_exactly_when_the_projected_gradient_meets_the_tolerance() {
    let mut failures = Failures::default();
    for known in core() {
        let (mut instance, mut witness) = (known.instance(), known.instance());
        for (name, options) in methods(&instance) {
            for tolerance in [1e-2, 1e-12, 1e-30] {
                let (label, options) = (format!("{name}, {tolerance:e}"), options.clone());
                failures.solve(&label, &mut instance, &options.tolerance(tolerance), |found| {
                    let x = found.point.part(0).to_owned();
                    let d = witness.derivative(&found.point).unwrap().part(0).to_owned();
                    let inner = times(&[&adjoint(&x), &d]);
                    let norm = (&d - times(&[&x, &((&inner + inner.adjoint()) * 0.5)])).norm_l2();
                    (norm - found.gradient_norm).abs() < 1e-13
                        && found.converged() == (found.gradient_norm <= tolerance)
                        && found.stop
                            == if tolerance > 1e-20 { Stop::Converged } else { Stop::Stalled }
                });
            }
        }
    }
    failures.finish();
}

#[test]
fn limits_and_the_observer_end_a_run_at_its_last_point() {
    let mut failures = Failures::default();
    for known in core() {
        let mut instance = known.instance();
        for (name, options) in methods(&instance) {
            for steps in [0, 2] {
                let options = options.clone().max_iterations(steps);
                failures.solve(&name, &mut instance, &options, |found| {
                    (found.stop, found.iterations) == (Stop::IterationLimit, steps)
                });
            }
            let no_time = options.clone().time_limit(Duration::ZERO);
            failures.solve(&name, &mut instance, &no_time, |found| found.stop == Stop::TimeLimit);
            let mut seen = Vec::new();
            let found = instance.solve_observed(&options, |progress| {
                seen.push(progress.cost);
                if progress.iteration == 2 { Break(()) } else { Continue(()) }
            });
            let found = found.unwrap();
            assert_eq!(found.stop, Stop::Interrupted, "{name}");
            assert!(found.history.iter().map(|record| record.cost).eq(seen), "{name}");
        }
    }
    failures.finish();
}

#[test]
fn several_starts_give_one_answer_on_any_number_of_threads_and_with_a_used_solver() {
    for known in core() {
        let mut instance = known.instance();
        for &method in Method::ALL.iter().filter(|&&method| suits(method, &known.instance())) {
            let options = Options::new().solver(method).starts(3).max_iterations(12);
            let alone = instance.solve(&options.clone().threads(1)).unwrap();
            let together = instance.solve(&options.clone().threads(3)).unwrap();
            let solver = &mut *method.solver();
            instance.solve_with(solver, &options.clone().seed(5), |_| Continue(())).unwrap();
            let reused = instance.solve_with(solver, &options, |_| Continue(())).unwrap();
            for other in [together, reused] {
                assert_eq!(
                    (&alone.point, &alone.history),
                    (&other.point, &other.history),
                    "{method}"
                );
            }
        }
    }
}

#[test]
fn an_objective_without_second_derivatives_is_enough() {
    let mut cost = |point: &Point, derivative: &mut Point| {
        let shifted = point.entries()[0] + 0.2;
        derivative.entries_mut()[0] = 2.0 * shifted;
        Ok(shifted.norm_sqr())
    };
    for method in Method::ALL {
        let (circle, solver) = (Stiefel::unitary(1).into(), &mut *method.solver());
        let found = minimize(&mut cost, &circle, None, solver, &Options::new(), |_| Continue(()));
        let found = found.unwrap();
        assert!(found.converged() && (found.cost - 0.64).abs() < 1e-14, "{method}: {found:?}");
    }
}

#[test]
fn solvers_that_know_the_curvature_leave_a_saddle_and_a_maximum() {
    let mut failures = Failures::default();
    for (order, set) in [([1.0, 2.0, 3.0], "unitary"), ([2.0, 3.0, 1.0], "orthogonal")] {
        let text = format!(
            "var X in {set}(3); given A in hermitian(3); given N in hermitian(3); \
             minimize tr(X' * A * X * N)"
        );
        let data = Data::new()
            .with("A", diagonal(&order))
            .with("N", diagonal(&[1.0, 2.0, 3.0]))
            .with("X", diagonal(&[1.0; 3]));
        for name in
            ["auto", "newton", "trust-region", "shifted-newton", "cayley-sd", "cayley-newton"]
        {
            let options = Options::new().solver(name.parse().unwrap());
            failures.solve(name, &mut bind(&text, &data), &options, |found| {
                found.converged() && (found.cost - 10.0).abs() < 1e-12
            });
        }
    }
    failures.finish();
}

#[test]
fn a_solver_that_does_not_suit_names_exactly_those_that_do() {
    let mut refusals = 0;
    for known in catalogue() {
        let mut instance = known.instance();
        let suitable: Vec<_> = methods(&instance).into_iter().map(|(name, _)| name).collect();
        for &method in Method::ALL.iter().filter(|method| !suitable.contains(&method.to_string())) {
            let message = instance.solve(&Options::new().solver(method)).unwrap_err().to_string();
            let names_all = message.ends_with(&format!(": {}", suitable.join(", ")));
            assert!(names_all && message.contains(method.name()), "{message}");
            refusals += 1;
        }
    }
    assert!(refusals > 50);
}

#[test]
fn a_setting_that_would_be_ignored_or_makes_no_sense_is_refused() {
    let with = |name: &str| Options::new().solver(name.parse().unwrap());
    for (options, words) in [
        (with("newton").fixed_step(0.1), "geodesic-sd"),
        (with("sd").fixed_chart(true), "cayley-newton"),
        (with("cayley-sd").retraction(Retraction::Qr), "retraction"),
        (with("sd").fixed_step(0.0), "positive"),
        (with("geodesic-sd").fixed_step(f64::NAN), "positive"),
    ] {
        let message = core()[0].instance().solve(&options).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
    let mut large = bind("var X in unitary(40); minimize real(tr(X))", &Data::new());
    assert!(large.solve(&with("shifted-newton")).unwrap_err().to_string().contains("trust-region"));
}

#[test]
fn the_exact_inverse_hessian_as_preconditioner_saves_most_of_the_work() {
    fn weight(at: usize) -> f64 {
        1.25f64.powi(at as i32)
    }
    fn divide(_: &Point, tangent: &mut Point) {
        tangent.entries_mut().iter_mut().enumerate().for_each(|(at, entry)| *entry /= weight(at));
    }
    let text = "var x in real(n, 1); given w in real(n, 1); minimize sum(w .* (x - 1).^2)";
    let mut instance = bind(text, &Data::new().with("w", (0..40).map(weight).collect::<Vec<_>>()));
    let pairs: [[&mut dyn Solver; 2]; 3] = [
        [&mut Lbfgs::new(), &mut Lbfgs::new().preconditioner(divide)],
        [&mut ConjugateGradient::new(), &mut ConjugateGradient::new().preconditioner(divide)],
        [&mut TrustRegion::new(), &mut TrustRegion::new().preconditioner(divide)],
    ];
    for pair in pairs {
        let [plain, helped] = pair.map(|solver| {
            let options = Options::new().tolerance(1e-6);
            let found = instance.solve_with(solver, &options, |_| Continue(())).unwrap();
            assert!(found.converged() && found.cost < 1e-12, "{}", found.solver);
            found.evaluations + found.hessian_products
        });
        assert!(2 * helped < plain, "{helped} against {plain}");
    }
}
