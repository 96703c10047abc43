//! The default solver.

use super::{Iterate, Lbfgs, Newton, Search, Solver, curvature};
use crate::Result;

/// The largest dimension at which a dense Newton step is cheap.
const SMALL: usize = 256;

/// The quickest reliable way to a local minimum.
///
/// It runs L-BFGS, which needs about one evaluation for a step. A small problem that takes many more
/// steps than it has dimensions is ill-conditioned, and goes over to Newton's method. At a saddle
/// or a maximum, it follows the negative curvature.
#[derive(Default)]
pub struct Auto {
    lbfgs: Lbfgs,
    newton: Newton,
    steps: usize,
}

impl Auto {
    /// The solver.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether the next step may be Newton's.
    pub(super) fn may_curve(search: &Search<'_>) -> bool {
        is_slow(search.iterations + 1, search)
    }
}

fn is_slow(steps: usize, search: &Search<'_>) -> bool {
    let dimension = search.manifold().dimension();
    dimension <= SMALL && steps > 100 + 4 * dimension
}

impl Solver for Auto {
    fn name(&self) -> &str {
        "auto"
    }

    fn reset(&mut self) {
        self.lbfgs.reset();
        self.newton.reset();
        self.steps = 0;
    }

    fn step(&mut self, search: &mut Search<'_>, at: &Iterate) -> Result<Option<Iterate>> {
        self.steps += 1;
        if is_slow(self.steps, search) {
            self.newton.step(search, at)
        } else {
            self.lbfgs.step(search, at)
        }
    }

    fn escape(&mut self, search: &mut Search<'_>, at: &Iterate) -> Result<Option<Iterate>> {
        curvature::leave_saddle(search, at)
    }
}
