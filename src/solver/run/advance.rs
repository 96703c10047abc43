//! From one point of a run to the next.

use std::ops::ControlFlow::{self, Break, Continue};

use super::faint::Restricted;
use crate::solver::search::{RunState, unless_outside};
use crate::solver::verdict::{Ruling, Stopping};
use crate::solver::{Auto, Iterate, Search, Solver};
use crate::{Result, Stop};

/// How deep runs on faint entries may nest, and the evaluations that each may always take.
const MOST_LEVELS: usize = 8;
const LEAST_ALLOWANCE: usize = 300;

/// A solver with the rules for when it has finished.
pub(super) struct Advance<'s> {
    solver: &'s mut dyn Solver,
    stopping: Stopping,
    /// How many nested runs on faint entries may still follow.
    levels: usize,
}

impl<'s> Advance<'s> {
    pub fn new(first: &Iterate, solver: &'s mut dyn Solver) -> Self {
        solver.reset();
        let takes_help = solver.takes_help();
        let levels = if takes_help { MOST_LEVELS } else { 0 };
        Self { solver, stopping: Stopping::new(first, takes_help), levels }
    }

    /// The next point, or the reason why there is none. A `limit` that the run has reached is the
    /// reason unless the point ends the run anyway.
    pub fn from(
        &mut self,
        search: &mut Search<'_>,
        at: &Iterate,
        limit: Option<Stop>,
    ) -> Result<ControlFlow<Stop, Iterate>> {
        let next = match (self.stopping.judge(search, at)?, limit) {
            (Ruling::GoOn, Some(limit)) | (_, Some(limit @ Stop::Interrupted)) => Break(limit),
            (Ruling::GoOn, None) => match self.solver.step(search, at)? {
                Some(next) => Continue(next),
                None => {
                    let ruling = self.stopping.judge_stall(search, at)?;
                    self.follow(ruling, search, at, None)?
                }
            },
            (ruling, _) => self.follow(ruling, search, at, limit)?,
        };
        let next = match next {
            Continue(next) => {
                search.note_step(at, &next);
                if search.outgrows_shortcut(at, &next) {
                    search.leave_shortcut(next)?
                } else {
                    next
                }
            }
            Break(Stop::Converged | Stop::Stalled)
                if limit.is_none() && search.lacks_digits(at) =>
            {
                self.solver.reset();
                self.stopping.restart();
                search.leave_shortcut(at.clone())?
            }
            stop => return Ok(stop),
        };
        search.state.iterations += 1;
        Ok(Continue(next))
    }

    /// Ends the run, or jumps to a point that the solver's own steps have not found.
    fn follow(
        &mut self,
        ruling: Ruling,
        search: &mut Search<'_>,
        at: &Iterate,
        limit: Option<Stop>,
    ) -> Result<ControlFlow<Stop, Iterate>> {
        let next = match ruling {
            Ruling::MoveTo(next) => next,
            Ruling::GoOn => return Ok(Break(Stop::Stalled)),
            Ruling::End(stop) => {
                let stop = self.stopping.confirm(search, at, stop)?;
                // A tolerance that is met at the limit stands.
                let is_final = limit.is_some() && search.state.tolerance.is_some();
                if stop != Stop::Converged || is_final {
                    return Ok(Break(stop));
                }
                match self.solve_faint_entries(search, at)? {
                    Some(next) => next,
                    None => match self.solver.escape(search, at)? {
                        Some(next) => next,
                        None => return Ok(Break(stop)),
                    },
                }
            }
        };
        self.solver.reset();
        self.stopping.restart();
        Ok(limit.map_or(Continue(next), Break))
    }

    /// Once in a run, solves for the [faint](super::faint) entries alone.
    fn solve_faint_entries(
        &mut self,
        search: &mut Search<'_>,
        at: &Iterate,
    ) -> Result<Option<Iterate>> {
        let fixed = std::mem::take(&mut self.stopping.settled);
        if fixed.is_empty() || self.levels == 0 {
            return Ok(None);
        }
        let manifold = search.manifold();
        let allowance = LEAST_ALLOWANCE.max(2 * search.state.evaluations);
        let mut state = RunState::new(search.state.factor, search.state.random.clone());
        let mut restricted =
            Restricted { objective: search.objective(), anchor: &at.point, fixed: &fixed };
        let inner = &mut Search::new(&mut restricted, manifold, &mut state);
        let mut last = inner.require(at.point.clone())?;
        inner.note_start(&last);
        let mut solver = Auto::new();
        let mut advance = Advance::new(&last, &mut solver);
        advance.levels = std::mem::take(&mut self.levels) - 1;
        while inner.state.evaluations < allowance && inner.state.iterations < allowance {
            let Continue(next) = advance.from(inner, &last, None)? else { break };
            last = next;
        }
        let point = unless_outside(manifold.nearest(&restricted.anchored(&last.point)))?;
        search.state.evaluations += state.evaluations;
        search.state.hessian_products += state.hessian_products;
        let next = point
            .filter(|_| state.iterations > 0)
            .map(|point| search.evaluate(point))
            .transpose()?;
        let rounding = search.state.rounding.cost_noise(at) + search.noise(at)?.cost * 16.0;
        Ok(next.flatten().filter(|next| next.cost <= at.cost + rounding))
    }
}
