//! The loop around every solver: starts, stopping rules, history and the observer.

use std::ops::ControlFlow;
use std::time::Instant;

use faer::{Mat, c64};

use super::stopping::Stopping;
use super::{Auto, Iterate, Search, Solver, curvature, starts};
use crate::manifold::Product;
use crate::objective::Source;
use crate::random::Random;
use crate::{Error, Method, Objective, Options, Point, Progress, Record, Result, Solution, Stop};

type Observer<'o> = dyn FnMut(&Progress<'_>) -> ControlFlow<()> + 'o;

/// Minimises any objective on any manifold with any solver, in place of the one in the options.
///
/// Without a start, a random one is drawn. Several starts run one after the other.
///
/// ```
/// use std::ops::ControlFlow::Continue;
/// use wirtinger::manifold::Stiefel;
/// use wirtinger::solver::{Lbfgs, minimize};
/// use wirtinger::{Options, Point};
///
/// // |w + 0.2|² on the unit circle, with its derivative D = 2 (w + 0.2) written by hand.
/// let mut cost = |point: &Point, derivative: &mut Point| {
///     let shifted = point.entries()[0] + 0.2;
///     derivative.entries_mut()[0] = 2.0 * shifted;
///     Ok(shifted.norm_sqr())
/// };
/// let circle = Stiefel::unitary(1).into();
/// let solution = minimize(&mut cost, &circle, None, &mut Lbfgs::new(), &Options::new(), |_| Continue(()))?;
/// assert!((solution.cost - 0.64).abs() < 1e-14);
/// # Ok::<(), wirtinger::Error>(())
/// ```
pub fn minimize(
    mut objective: &mut dyn Objective,
    manifold: &Product,
    start: Option<&Point>,
    solver: &mut dyn Solver,
    options: &Options,
    mut observer: impl FnMut(&Progress<'_>) -> ControlFlow<()>,
) -> Result<Solution> {
    let began = Instant::now();
    options.check()?;
    if manifold.zeros().entries().is_empty() {
        return Err(Error::Invalid("the manifold's points have no entries".into()));
    }
    let start = start.map(|start| manifold.nearest(start)).transpose()?;
    let parts = |start: &Point| {
        (0..start.shapes().len()).map(|part| Some(start.part(part).to_owned())).collect()
    };
    let given: Vec<_> = start.as_ref().map(parts).unwrap_or_default();
    Run { manifold, given: &given, options, maximize: false, hurried: false, began }.in_turn(
        &mut objective,
        solver,
        &mut observer,
    )
}

/// What all starts of one solve share.
pub(crate) struct Run<'a> {
    pub manifold: &'a Product,
    /// The first start, as far as it is given, on the manifold.
    pub given: &'a [Option<Mat<c64>>],
    pub options: &'a Options,
    pub maximize: bool,
    /// Whether the solver is [`Auto`], which may start with the objective's shortcut.
    pub hurried: bool,
    pub began: Instant,
}

/// One start's result, and its cost in the sense of minimising.
pub(crate) struct Outcome {
    solution: Solution,
    rank: f64,
}

/// The best outcome so far. It does not depend on the order in which they arrive.
#[derive(Default)]
pub(crate) struct Best {
    outcome: Option<Outcome>,
    error: Option<(usize, Error)>,
    evaluations: usize,
    hessian_products: usize,
    cut_short: Option<Stop>,
}

impl Best {
    /// Takes an outcome in, and says whether further starts should run.
    pub fn add(&mut self, start: usize, outcome: Result<Outcome>) -> bool {
        match outcome {
            // A further start that finds no point in the domain is only a start less.
            Err(Error::Domain { .. }) if start > 0 => {}
            Err(error) if self.error.as_ref().is_none_or(|(first, _)| start < *first) => {
                self.error = Some((start, error))
            }
            Err(_) => {}
            Ok(new) => {
                self.evaluations += new.solution.evaluations;
                self.hessian_products += new.solution.hessian_products;
                if let stop @ (Stop::Interrupted | Stop::TimeLimit) = new.solution.stop {
                    // The first says why; it interrupts the others.
                    self.cut_short.get_or_insert(stop);
                }
                if self
                    .outcome
                    .as_ref()
                    .is_none_or(|old| (new.rank, start) < (old.rank, old.solution.start))
                {
                    self.outcome = Some(new);
                }
            }
        }
        self.error.is_none() && self.cut_short.is_none()
    }
}

impl Run<'_> {
    pub fn in_turn(
        &self,
        objective: &mut dyn Source,
        solver: &mut dyn Solver,
        observer: &mut Observer,
    ) -> Result<Solution> {
        let mut best = Best::default();
        for start in 0..self.options.starts {
            if !best.add(start, self.run_start(start, objective, solver, observer)) {
                break;
            }
        }
        self.finish(best, objective)
    }

    pub fn finish(&self, best: Best, objective: &mut dyn Source) -> Result<Solution> {
        let Best { outcome, error, evaluations, hessian_products, cut_short } = best;
        let mut solution = match (error, outcome) {
            (None, Some(outcome)) => Solution { evaluations, hessian_products, ..outcome.solution },
            (error, _) => return Err(error.expect("the first start has an outcome or an error").1),
        };
        solution.stop = cut_short.unwrap_or(solution.stop);
        if self.options.certify && cut_short.is_none() {
            let mut search = self.search(objective, solution.start);
            let at = search.require(solution.point.clone())?;
            solution.certificate = curvature::certify(&mut search, &at)?;
            solution.hessian_products += search.hessian_products;
        }
        solution.seconds = self.began.elapsed().as_secs_f64();
        Ok(solution)
    }

    fn search<'s>(&'s self, objective: &'s mut dyn Source, start: usize) -> Search<'s> {
        let random = Random::new(self.options.seed, 2 * start as u64 + 1);
        Search::new(objective, self.manifold, if self.maximize { -1.0 } else { 1.0 }, random)
    }

    fn require_suitable(&self, solver: &dyn Solver) -> Result<()> {
        if solver.suits(self.manifold) {
            return Ok(());
        }
        let suitable = Method::ALL.iter().filter(|method| method.solver().suits(self.manifold));
        let names = suitable.map(|method| method.name()).collect::<Vec<_>>().join(", ");
        Err(Error::Invalid(format!(
            "`{}` does not suit {:?}; these solvers do: {names}",
            solver.name(),
            self.manifold
        )))
    }

    fn first_point(&self, start: usize, search: &mut Search<'_>) -> Result<Iterate> {
        let (given, mut random) = (
            if start == 0 { self.given } else { &[] },
            Random::new(self.options.seed, 2 * start as u64),
        );
        let (_, at) = starts::draw(self.manifold, given, &mut random, &mut |point| {
            search.require(point.clone())
        })?;
        // Solvers square gradients. A power of two keeps that in range and changes no digit.
        let size = at.derivative.norm();
        if size > 0.0 && !(1e-60..1e60).contains(&size) {
            let plain = search.factor;
            search.factor *= (-size.log2().round().clamp(-1000.0, 1000.0)).exp2();
            match search.evaluate(at.point.clone())? {
                Some(rescaled) => return Ok(rescaled),
                None => search.factor = plain,
            }
        }
        Ok(at)
    }

    pub fn run_start(
        &self,
        start: usize,
        objective: &mut dyn Source,
        solver: &mut dyn Solver,
        observer: &mut Observer,
    ) -> Result<Outcome> {
        self.require_suitable(solver)?;
        let (search, options) = (&mut self.search(objective, start), self.options);
        search.hurried = self.hurried;
        let mut at = self.first_point(start, search)?;
        let factor = search.factor;
        search.tolerance = options.tolerance.map(|tolerance| tolerance * factor.abs());
        search.retraction = options.retraction;
        search.rounding.record(&at, &at);
        let record = |at: &Iterate| Record {
            cost: at.cost / factor + 0.0,
            gradient_norm: at.gradient_norm / factor.abs(),
        };
        let (mut stopping, mut history, mut lowest) =
            (Stopping::new(&at), Vec::new(), None::<Iterate>);
        solver.reset();
        let stop = loop {
            if search.hurried
                && (search.is_near_end(&at) || stopping.is_idling() || Auto::may_curve(search))
            {
                at = search.settle(&at)?;
            }
            let Record { cost, gradient_norm } = record(&at);
            history.push(record(&at));
            let progress = Progress {
                start,
                iteration: search.iterations,
                cost,
                gradient_norm,
                point: &at.point,
            };
            let limit = match observer(&progress) {
                ControlFlow::Break(()) => Some(Stop::Interrupted),
                _ if options.time_limit.is_some_and(|limit| self.began.elapsed() >= limit) => {
                    Some(Stop::TimeLimit)
                }
                _ => (search.iterations >= options.max_iterations).then_some(Stop::IterationLimit),
            };
            let verdict = match (stopping.judge(search, &at)?, limit) {
                (None, Some(limit)) | (_, Some(limit @ Stop::Interrupted)) => break limit,
                (Some(verdict), _) => Err(verdict),
                (None, None) => match solver.step(search, &at)? {
                    Some(next) => Ok(next),
                    None if search.hurried => search.settle(&at).map(Ok)?,
                    None => Err(stopping.judge_stall(search, &at)?),
                },
            };
            let verdict = match verdict {
                Err(stop) => Err(stopping.confirm(search, &at, stop)?),
                next => next,
            };
            let next = match verdict {
                Ok(next) => next,
                Err(Stop::Converged) if limit.is_none() => {
                    let Some(next) = solver.escape(search, &at)? else { break Stop::Converged };
                    solver.reset();
                    stopping.restart(&next);
                    next
                }
                Err(stop) => break stop,
            };
            search.rounding.record(&at, &next);
            search.iterations += 1;
            let previous = std::mem::replace(&mut at, next);
            if at.cost > previous.cost
                && !self.hurried
                && lowest.as_ref().is_none_or(|lowest| previous.cost < lowest.cost)
            {
                lowest = Some(previous);
            }
        };
        if search.hurried {
            at = search.settle(&at)?;
            history.pop();
            history.push(record(&at));
        }
        // A method without a line search may have climbed. Its run ends with a step back to its best.
        let noise = search.rounding.cost_noise(&at);
        if let Some(lowest) =
            lowest.filter(|lowest| stop != Stop::Converged && lowest.cost < at.cost - 16.0 * noise)
        {
            history.push(record(&lowest));
            at = lowest;
        }
        // Among starts that reach the same cost, one that converged wins.
        let rank =
            (at.cost - if stop == Stop::Converged { 16.0 * noise } else { 0.0 }) / factor.abs();
        let Record { cost, gradient_norm } = record(&at);
        let solution = Solution {
            point: at.point,
            variables: Vec::new(),
            cost,
            gradient_norm,
            stop,
            solver: solver.name().to_owned(),
            iterations: history.len() - 1,
            evaluations: search.evaluations,
            hessian_products: search.hessian_products,
            seconds: 0.0,
            history,
            start,
            given_starts: Vec::new(),
            certificate: None,
        };
        Ok(Outcome { solution, rank })
    }
}
