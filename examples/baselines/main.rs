//! A solver and an objective from outside the library, on the unit circle.
//!
//!     cargo run --example baselines

mod euclidean;

use std::ops::ControlFlow::Continue;

use euclidean::{Penalised, Reorthogonalised};
use wirtinger::manifold::Euclidean;
use wirtinger::solver::{Armijo, GeodesicDescent, Solver, SteepestDescent, minimize};
use wirtinger::{Data, Options, Problem, Result, Solution, c64};

fn show(name: &str, found: &Solution) {
    let w = found.point.entries()[0];
    println!("{name:<17} w = {w:.6} after {} steps: {}", found.iterations, found.stop);
}

fn main() -> Result<()> {
    let problem = Problem::parse("var w in unitary(1) \n minimize abs2(w + 0.2)")?;
    let data = Data::new().with("w", c64::cis(std::f64::consts::FRAC_PI_4));
    let (mut instance, options) = (problem.bind(&data)?, Options::new().tolerance(1e-8));

    let solvers: [&mut dyn Solver; 2] =
        [&mut GeodesicDescent::new(), &mut Reorthogonalised::new(Armijo::new())];
    for solver in solvers {
        let found = instance.solve_with(solver, &options, |_| Continue(()))?;
        show(&found.solver, &found);
        assert!((found.point.entries()[0] + 1.0).norm() < 1e-6);
    }

    let (start, plane) = (instance.point(&data)?, Euclidean::new(1, 1).into());
    let (cost, solver) =
        (&mut Penalised { cost: &mut instance, weight: 0.5 }, &mut SteepestDescent::new());
    let found = minimize(cost, &plane, Some(&start), solver, &options, |_| Continue(()))?;
    show("penalised", &found);
    // The penalty only draws the point towards the circle.
    assert!(found.converged() && found.point.norm() < 0.9);
    Ok(())
}

#[test]
fn only_the_penalty_misses_the_minimum() -> Result<()> {
    main()
}
