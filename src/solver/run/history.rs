//! What a run leaves behind: a record of each point, and its result.

use super::best::Outcome;
use crate::solver::{Iterate, Search};
use crate::{Record, Result, Solution, Stop};

pub(super) struct History {
    /// What the run has multiplied the cost by.
    factor: f64,
    records: Vec<Record>,
    /// The lowest point from which the run has climbed, as a method without a line search may.
    lowest: Option<Iterate>,
}

impl History {
    pub fn new(factor: f64) -> Self {
        Self { factor, records: Vec::new(), lowest: None }
    }

    /// Records a point in terms of the cost as written.
    pub fn push(&mut self, at: &Iterate) -> Record {
        // Adding zero turns −0 into 0.
        let cost = at.cost / self.factor + 0.0;
        let record = Record { cost, gradient_norm: at.gradient_norm / self.factor.abs() };
        self.records.push(record);
        record
    }

    /// Notes a step from one point to the next.
    pub fn leave(&mut self, from: Iterate, to: &Iterate) {
        if to.cost > from.cost && self.lowest.as_ref().is_none_or(|lowest| from.cost < lowest.cost)
        {
            self.lowest = Some(from);
        }
    }

    /// The result of a run whose last record is of the point `last`. One that has not converged
    /// ends with a step back to its lowest point.
    pub fn into_outcome(
        mut self,
        search: &mut Search<'_>,
        mut last: Iterate,
        stop: Stop,
        solver: &str,
        start: usize,
    ) -> Result<Outcome> {
        let margin = 16.0 * search.state.rounding.cost_noise(&last);
        let converged = stop == Stop::Converged;
        self.records.pop();
        let mut record = self.push(&last);
        if let Some(lowest) = self.lowest.take_if(|low| !converged && low.cost < last.cost - margin)
        {
            let lowest = search.require(lowest.point)?;
            last = search.conclude(lowest)?;
            record = self.push(&last);
        }
        // Among starts that reach the same cost, one that converged wins.
        let rank = (last.cost - if converged { margin } else { 0.0 }) / self.factor.abs();
        let solution = Solution {
            point: last.point,
            variables: Vec::new(),
            cost: record.cost,
            gradient_norm: record.gradient_norm,
            stop,
            solver: solver.to_owned(),
            iterations: self.records.len() - 1,
            evaluations: search.state.evaluations,
            hessian_products: search.state.hessian_products,
            seconds: 0.0,
            history: self.records,
            start,
            given_starts: Vec::new(),
            certificate: None,
            violation: 0.0,
            constraints: Vec::new(),
            singular: Vec::new(),
            untried_components: false,
        };
        Ok(Outcome { solution, rank, margin: margin / self.factor.abs(), is_certified: false })
    }
}
