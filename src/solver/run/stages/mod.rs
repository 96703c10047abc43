//! Runs that go in stages, because the sets have edges or the formula has kinks or constraints.
//!
//! Each stage is an ordinary run of the solver on a smooth problem. All others are one such run.

mod covered;
mod edges;
mod feasibility;
mod gauge;
mod journal;
mod kinks;
mod multipliers;
mod schedule;
mod tuning;

use self::edges::Terrain;
use self::journal::{Journal, Leg, Sight};
use self::kinks::Lookout;
use self::multipliers::Rounds;
use super::best::Outcome;
use super::driver::{Observer, Run};
use crate::solver::Solver;
use crate::solver::envelope::Relaxation;
use crate::solver::search::unless_outside;
use crate::{Objective, Point, Result, Solution, Stop};

/// Among several starts, one with a larger relative violation loses to all that have less.
const TOLERATED: f64 = 1e-6;

impl Run<'_> {
    /// All the stages from one start.
    pub fn solve_start(
        &self,
        start: usize,
        objective: &mut dyn Objective,
        solver: &mut dyn Solver,
        observer: &mut Observer,
    ) -> Result<Outcome> {
        let mut relaxation = objective.insight().and_then(|insight| insight.relaxation());
        if relaxation.is_none() && self.manifold.edges().all(|edge| edge.is_none()) {
            return self.run_start(start, objective, solver, observer);
        }
        self.require_suitable(solver)?;
        let mut journal = Journal::new(self, start, solver, observer);
        let mut terrain = Terrain::new(&journal);
        let is_constrained = relaxation.as_ref().is_some_and(|relaxation| {
            relaxation.envelopes().iter().any(|own| own.lock().kind.slopes.is_constraint())
        });
        let needs_start = is_constrained || terrain.needs_start();
        // A given start is evaluated by the first stage, unless that works on a stand-in.
        let first = match self.whole_start(start).filter(|_| relaxation.is_none()) {
            _ if !needs_start => None,
            None => Some(journal.draw(objective, None)?),
            given => given,
        };
        let (leg, violation) = match (relaxation.as_deref_mut(), first) {
            (Some(relaxation), Some(first)) if is_constrained => {
                terrain.close_up(relaxation.objective(), &first);
                Rounds::new(&mut journal, &terrain, objective, relaxation).solve(first)?
            }
            (relaxation, first) => {
                first.iter().for_each(|first| terrain.close_up(objective, first));
                let relaxation = relaxation.filter(|_| journal.may_rewrite());
                (past_kinks(&mut journal, &terrain, objective, relaxation, first)?, 0.0)
            }
        };
        let mut outcome = conclude(journal, &terrain, objective, relaxation, leg)?;
        if violation > TOLERATED || outcome.solution.stop == Stop::Infeasible {
            outcome.rank = f64::MAX / 2.0 * violation;
        }
        Ok(outcome)
    }
}

/// Optimises the cost as it is written and, only if that leads to a kink, goes on with envelopes.
fn past_kinks(
    journal: &mut Journal,
    terrain: &Terrain,
    objective: &mut dyn Objective,
    relaxation: Option<&mut (dyn Relaxation + 'static)>,
    first: Option<Point>,
) -> Result<Leg> {
    let tolerance = journal.run.options.tolerance;
    let Some(relaxation) = relaxation.filter(|own| !own.envelopes().is_empty()) else {
        let watch = &mut |_: &Point, _| Sight::default();
        return terrain.settle(journal, objective, first.as_ref(), tolerance, watch);
    };
    let mut lookout = Lookout::new(relaxation, terrain.has_cover());
    let watch = &mut |point: &Point, _| Sight { pauses: lookout.passes(point), written_cost: None };
    let leg = terrain.settle(journal, objective, first.as_ref(), tolerance, watch)?;
    if leg.is_last() || leg.stop.is_some_and(|stop| !lookout.ends_at_kink(&leg.point, stop)) {
        return Ok(leg);
    }
    Rounds::new(journal, terrain, objective, relaxation).solve(leg.point).map(|(leg, _)| leg)
}

/// The outcome of a run that has ended, in terms of the problem as it is written.
fn conclude(
    mut journal: Journal,
    terrain: &Terrain,
    written: &mut dyn Objective,
    mut relaxation: Option<Box<dyn Relaxation>>,
    mut leg: Leg,
) -> Result<Outcome> {
    let is_rewritten = journal.is_relaxed || terrain.is_closed_up;
    let is_feasible = leg.stop != Some(Stop::Infeasible);
    let has_constraints = relaxation.as_ref().is_some_and(|own| own.has_constraints());
    relaxation.iter_mut().for_each(|own| own.renew(true));
    let optimised: &mut dyn Objective = match &mut relaxation {
        Some(relaxation) if journal.is_relaxed => relaxation.objective(),
        _ => &mut *written,
    };
    let certifies = is_rewritten && is_feasible;
    let certificate = certifies.then(|| journal.certify(optimised, &terrain.sets, &leg));
    let certificate = certificate.transpose()?.flatten();

    let mut constraints = Vec::new();
    if has_constraints {
        let mut derivative = leg.point.zeros_like();
        let cost = unless_outside(optimised.value_and_derivative(&leg.point, &mut derivative))?;
        let derivative = cost.filter(|_| is_feasible).map(|_| derivative.scaled(journal.sense()));
        let relaxation = relaxation.as_mut().expect("it has the constraints");
        constraints = relaxation.report(&leg.point, derivative)?;
    }
    if terrain.is_closed_up {
        journal.run.manifold.reenter(&mut leg.point);
    }
    if is_rewritten {
        leg.cost = written.value(&leg.point)?;
    }
    let outcome = journal.close(leg);
    let violation = constraints.iter().fold(0.0, |most, own| own.violation.max(most));
    let solution = Solution { certificate, violation, constraints, ..outcome.solution };
    Ok(Outcome { solution, is_certified: is_rewritten, ..outcome })
}
