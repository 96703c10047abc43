//! How to solve.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::Method;
use crate::solver::{self, FixedStep, Retraction, Solver};
use crate::{Error, Result};

/// The settings of a solve.
///
/// ```
/// use wirtinger::{Method, Options};
///
/// let options = Options::new().solver(Method::Newton).tolerance(1e-10).starts(8);
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[must_use]
pub struct Options {
    pub(crate) solver: Method,
    #[serde(with = "crate::numeric::float")]
    pub(crate) tolerance: Option<f64>,
    pub(crate) max_iterations: usize,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) seed: u64,
    pub(crate) starts: usize,
    pub(crate) threads: Option<usize>,
    pub(crate) certify: bool,
    pub(crate) retraction: Option<Retraction>,
    #[serde(with = "crate::numeric::float")]
    pub(super) fixed_step: Option<f64>,
    pub(super) fixed_chart: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            solver: Method::Auto,
            tolerance: None,
            max_iterations: 10_000,
            time_limit: None,
            seed: 0,
            starts: 1,
            threads: None,
            certify: false,
            retraction: None,
            fixed_step: None,
            fixed_chart: false,
        }
    }
}

impl Options {
    /// The defaults: `auto`, as far as rounding allows, from one start with seed 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// The solver.
    pub fn solver(self, solver: Method) -> Self {
        Self { solver, ..self }
    }

    /// The run has converged when the gradient's norm is at most this, and otherwise has not.
    ///
    /// Without a tolerance a run goes as far as rounding allows, and has converged if no step
    /// gains more than rounding, whatever the units of the variables and of the cost.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// The most steps from each start; 10,000 by default.
    pub fn max_iterations(self, max_iterations: usize) -> Self {
        Self { max_iterations, ..self }
    }

    /// Ends the solve after this time, with the best point so far.
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// The seed of everything random.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Runs from so many starts, in parallel, and keeps the best. A given start is the first.
    pub fn starts(self, starts: usize) -> Self {
        Self { starts, ..self }
    }

    /// The most threads; 0 means one for each core. The result does not depend on it.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Whether to compute a [`Certificate`](crate::Certificate) at the result.
    pub fn certify(self, certify: bool) -> Self {
        Self { certify, ..self }
    }

    /// How steps of variables with orthonormal columns return to their set. By default the geodesic
    /// solvers use the exponential, the Cayley solvers their own map, as `auto` and `lbfgs` do on a
    /// group, and all others the polar one.
    pub fn retraction(self, retraction: Retraction) -> Self {
        Self { retraction: Some(retraction), ..self }
    }

    /// A [`FixedStep`] in place of Armijo's rule, for `sd`, `geodesic-sd` and `cayley-sd`.
    pub fn fixed_step(self, step: f64) -> Self {
        Self { fixed_step: Some(step), ..self }
    }

    /// Whether `cayley-sd` and `cayley-newton` keep the chart's centre where the paper has it.
    pub fn fixed_chart(self, fixed_chart: bool) -> Self {
        Self { fixed_chart, ..self }
    }

    /// The solver with these settings.
    pub(crate) fn new_solver(&self) -> Box<dyn Solver> {
        let descent = || solver::DualCayley::descent().fixed_chart(self.fixed_chart);
        match (self.solver, self.fixed_step.map(FixedStep::new)) {
            (Method::SteepestDescent, Some(step)) => {
                Box::new(solver::SteepestDescent::new().line_search(step))
            }
            (Method::GeodesicDescent, Some(step)) => {
                Box::new(solver::GeodesicDescent::new().line_search(step))
            }
            (Method::CayleyDescent, Some(step)) => Box::new(descent().line_search(step)),
            (Method::CayleyDescent, None) => Box::new(descent()),
            (Method::CayleyNewton, _) => {
                Box::new(solver::DualCayley::newton().fixed_chart(self.fixed_chart))
            }
            (method, _) => method.solver(),
        }
    }

    /// Refuses a setting that the solver would ignore.
    fn check_solver(&self) -> Result<()> {
        use Method::{CayleyDescent, CayleyNewton, GeodesicDescent, SteepestDescent};
        let is_cayley = matches!(self.solver, CayleyDescent | CayleyNewton);
        let descends = matches!(self.solver, SteepestDescent | GeodesicDescent | CayleyDescent);
        let rule = match self.retraction {
            _ if self.fixed_step.is_some() && !descends => {
                "a fixed step is for sd, geodesic-sd and cayley-sd"
            }
            _ if self.fixed_chart && !is_cayley => {
                "a fixed chart is for cayley-sd and cayley-newton"
            }
            Some(retraction) if is_cayley && retraction != Retraction::Cayley => {
                "a retraction other than `cayley` is for the other solvers"
            }
            _ => return self.fixed_step.map_or(Ok(()), |step| FixedStep::new(step).check()),
        };
        Err(Error::Invalid(format!("{rule}, not for `{}`", self.solver)))
    }

    pub(crate) fn check(&self) -> Result<()> {
        self.check_solver()?;
        match self.tolerance {
            Some(tolerance) if !(0.0..f64::INFINITY).contains(&tolerance) => Err(Error::Invalid(
                format!("the tolerance must be finite and not negative, but is {tolerance}"),
            )),
            _ if self.starts == 0 => {
                Err(Error::Invalid("the number of starts must be at least 1".into()))
            }
            _ => Ok(()),
        }
    }
}
