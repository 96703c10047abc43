//! The best of several starts.

use crate::{Error, Result, Solution, Stop};

/// One start's result, and its cost in the sense of minimising.
pub(crate) struct Outcome {
    pub solution: Solution,
    pub rank: f64,
    /// The difference of ranks that rounding can make.
    pub margin: f64,
    /// Whether the solution has whatever certificate it is to get.
    pub is_certified: bool,
}

impl Outcome {
    /// The clearly better of two runs from one start, or else the first, with the counts of both.
    pub fn or_better(self, other: Self) -> Self {
        let evaluations = self.solution.evaluations + other.solution.evaluations;
        let hessian_products = self.solution.hessian_products + other.solution.hessian_products;
        let cut_short = other.is_cut_short().then_some(other.solution.stop);
        let best = if other.rank < self.rank - self.margin { other } else { self };
        let stop = cut_short.unwrap_or(best.solution.stop);
        Self { solution: Solution { evaluations, hessian_products, stop, ..best.solution }, ..best }
    }

    pub fn is_cut_short(&self) -> bool {
        matches!(self.solution.stop, Stop::Interrupted | Stop::TimeLimit)
    }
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

    pub fn is_certified(&self) -> bool {
        self.outcome.as_ref().is_some_and(|outcome| outcome.is_certified)
    }

    /// The best solution with the counts of all starts, or the first error.
    pub fn into_solution(self) -> Result<Solution> {
        let Self { outcome, error, evaluations, hessian_products, cut_short } = self;
        match (error, outcome) {
            (None, Some(Outcome { solution, .. })) => {
                let stop = cut_short.unwrap_or(solution.stop);
                Ok(Solution { evaluations, hessian_products, stop, ..solution })
            }
            (error, _) => Err(error.expect("the first start has an outcome or an error").1),
        }
    }
}

impl From<Outcome> for Best {
    fn from(only: Outcome) -> Self {
        let mut best = Self::default();
        best.add(only.solution.start, Ok(only));
        best
    }
}
