//! Subspace tracking: two sources move across an array, and each frame is solved from the last.
//!
//! The problem is compiled once. A second instance starts every frame at random, for comparison.

use std::f64::consts::PI;

use wirtinger::{Data, Mat, Options, Problem, Result, c64};

const SENSORS: usize = 12;
const FRAMES: usize = 20;

/// The responses of a uniform linear array to the two sources, as columns.
fn steering(frame: usize) -> Mat<c64> {
    let drift = 0.001 * frame as f64;
    let bearings = [-0.4 + drift, 0.5 - 2.0 * drift];
    Mat::from_fn(SENSORS, 2, |sensor, source| c64::cis(PI * sensor as f64 * bearings[source].sin()))
}

/// The covariance of the sources in white noise.
fn covariance(steering: &Mat<c64>) -> Data {
    Data::new().with("S", steering * steering.adjoint() + Mat::<c64>::identity(SENSORS, SENSORS))
}

fn main() -> Result<()> {
    let problem = Problem::parse(
        "var X in grassmann(n, 2)
         given S in hermitian(n)
         maximize tr(X' * S * X)",
    )?;
    let options = Options::new().tolerance(1e-6);
    let mut warm = problem.bind(&covariance(&steering(0)))?;
    let mut cold = warm.clone();

    let (mut warm_steps, mut cold_steps) = (0, 0);
    println!("frame  warm steps  cold steps  part of the sources that is missed");
    for frame in 0..FRAMES {
        let sources = steering(frame);
        let data = covariance(&sources);
        warm.rebind(&data)?;
        let solution = warm.solve(&options)?;
        warm.start_at(&solution.point)?;

        cold.rebind(&data)?;
        let from_scratch = cold.solve(&options)?.iterations;

        let x = solution.point.part(0);
        let missed = (&sources - x * (x.adjoint() * &sources)).norm_l2() / sources.norm_l2();
        println!("{frame:5}  {:10}  {from_scratch:10}  {missed:.1e}", solution.iterations);
        assert!(solution.converged() && missed < 1e-6);
        warm_steps += solution.iterations;
        cold_steps += from_scratch;
    }
    println!("total  {warm_steps:10}  {cold_steps:10}");
    assert!(warm_steps < cold_steps);
    Ok(())
}

#[test]
fn follows_the_sources() -> Result<()> {
    main()
}
