//! Running on a shortcut: a cheaper cost that equals the written one on the manifold.
//!
//! It is a difference of larger terms, so it loses digits as it gets small. A run stays on it until
//! that matters, and reports its numbers only where they have digits to spare.

use super::{Iterate, Search};
use crate::{Objective, Result};

/// An objective that goes back to its written cost when this is dropped.
pub(crate) struct Restoring<'o>(pub &'o mut dyn Objective);

impl Drop for Restoring<'_> {
    fn drop(&mut self) {
        self.0.insight().into_iter().for_each(|insight| insight.leave_shortcut());
    }
}

impl Search<'_> {
    /// Goes over to the objective's shortcut, if it has one.
    pub(crate) fn take_shortcut(&mut self) {
        let manifold = self.manifold;
        self.state.shortcut =
            self.objective.insight().and_then(|insight| insight.take_shortcut(manifold));
    }

    /// The same point under the written cost, with which the run then goes on.
    pub(crate) fn leave_shortcut(&mut self, at: Iterate) -> Result<Iterate> {
        if self.state.shortcut.take().is_none() {
            return Ok(at);
        }
        drop(Restoring(self.objective));
        self.state.rounding.forget_shortcut();
        self.require(at.point)
    }

    /// Whether the cost at this point is too coarse for a verdict or a result.
    pub(crate) fn lacks_digits(&self, at: &Iterate) -> bool {
        self.state.shortcut.is_some() && at.cost.abs() < 1e11 * self.state.rounding.cost_noise(at)
    }

    /// Whether the gradient is about to lose its digits.
    fn is_near_noise(&self, at: &Iterate) -> bool {
        self.steepness(at) <= 1e6 * self.gradient_guess(at)
    }

    /// Whether a run that has stepped to this point must leave the shortcut to go on.
    pub(crate) fn outgrows_shortcut(&self, from: &Iterate, to: &Iterate) -> bool {
        let tolerance = self.state.tolerance;
        if self.state.shortcut.is_some() && tolerance.is_some() && self.is_near_noise(to) {
            return true;
        }
        self.lacks_digits(to)
            && (to.cost >= from.cost
                || to.gradient_norm <= tolerance.unwrap_or(0.0)
                || self.is_near_noise(to)
                || to.cost.abs() <= 1e3 * self.state.rounding.cost_noise(to))
    }

    /// The last point of a run, with numbers that are fit to report.
    pub(crate) fn conclude(&mut self, last: Iterate) -> Result<Iterate> {
        let is_coarse = self.state.shortcut.is_some()
            && (self.lacks_digits(&last) || self.is_near_noise(&last));
        if is_coarse { self.leave_shortcut(last) } else { Ok(last) }
    }
}
