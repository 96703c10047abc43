//! The default solver.

use super::region::Region;
use super::{Lbfgs, Newton};
use crate::Result;
use crate::manifold::{Geometry, Manifold};
use crate::solver::model::DENSE_LIMIT;
use crate::solver::search::SecondOrder;
use crate::solver::{Components, Iterate, Search, Solver, verdict};

/// Up to this dimension, a step of Gauss and Newton's costs about as much as a line search.
const TINY: usize = 12;
/// Up to this one, a fit with parameters under `exp` or the like is taken to be ill-conditioned.
const CURVE_FIT: usize = 128;
/// So many poor steps in a row end the turn of Newton's method.
const MOST_POOR_STEPS: usize = 6;

#[derive(Clone, Copy, Default, PartialEq)]
enum ActiveMethod {
    #[default]
    Lbfgs,
    GaussNewton,
    Newton,
}

/// The quickest reliable way to a local minimum.
///
/// It runs L-BFGS, which needs about one evaluation for a step. A problem that takes more steps
/// than a better model would cost is ill-conditioned, and goes over to Gauss and Newton's method if
/// it is a sum of squares, and otherwise to Newton's. At a saddle or a maximum, it follows the
/// negative curvature.
#[derive(Default)]
pub struct Auto {
    lbfgs: Lbfgs,
    region: Region,
    /// Whether a sum of squares has residuals so large that their own curvature is needed.
    has_large_residuals: bool,
    newton: Newton,
    turn: ActiveMethod,
    /// The steps of this turn, and how many of the last were poor.
    steps: usize,
    poor_steps: usize,
    /// How often the run has come back to L-BFGS.
    returns: u32,
}

impl Auto {
    /// The solver.
    pub fn new() -> Self {
        Self::default()
    }

    fn begin(&mut self, turn: ActiveMethod) {
        self.turn = turn;
        self.steps = 0;
        self.poor_steps = 0;
    }

    /// The method that should take over from L-BFGS after so many steps, if one should.
    fn successor(&self, search: &mut Search<'_>, steps: usize) -> Option<ActiveMethod> {
        let dimension = search.manifold().dimension();
        let is_small = dimension <= DENSE_LIMIT;
        let is_slow = steps >= (100 + 4 * dimension.min(DENSE_LIMIT)) << self.returns;
        let is_due = dimension <= TINY
            || steps >= dimension
            || dimension <= CURVE_FIT && steps == 0 && is_curved(search);
        // The frame of a positive definite matrix is worth more than a model in its plain entries.
        let is_definite = |set: &dyn Manifold| {
            set.member_set().unwrap_or(set).geometry() == Geometry::PositiveDefinite
        };
        let repays =
            is_due && !search.is_bounded() && !search.manifold().factors().any(is_definite);
        if is_small && (is_slow || repays) && search.is_least_squares() {
            Some(ActiveMethod::GaussNewton)
        } else {
            is_slow.then_some(ActiveMethod::Newton)
        }
    }

    /// Uses whichever of the two models has lately predicted the slope better, as Dennis, Gay and
    /// Welsch's NL2SOL does.
    fn gauss_newton_step(
        &mut self,
        search: &mut Search<'_>,
        at: &Iterate,
    ) -> Result<Option<Iterate>> {
        let mut kinds = [SecondOrder::GaussNewton, SecondOrder::Exact];
        kinds.rotate_left(usize::from(self.has_large_residuals));
        let Some(next) = self.region.dense_step(search, at, kinds[0])? else {
            self.begin(ActiveMethod::Newton);
            return self.newton.step(search, at);
        };
        let mut step = next.point.plus(-1.0, &at.point);
        let bend = next.gradient.dot(&step) - at.gradient.dot(&step);
        search.manifold().free(&at.point, &at.derivative, &mut step);
        let error = (self.region.expected_bend - bend).abs();
        let is_visible = at.cost - next.cost > search.state.rounding.cost_noise(at)
            || search.steepness(&next) > 1e4 * search.gradient_guess(&next);
        let other = (is_visible && error > 0.2 * bend.abs())
            .then(|| search.second_order(kinds[1], at, &step));
        let is_beaten = other
            .transpose()?
            .flatten()
            .is_some_and(|image| (image.dot(&step) - bend).abs() < 0.3 * error);
        self.has_large_residuals ^= is_beaten;
        Ok(Some(next))
    }

    /// Where a line search keeps cutting its steps, a large model is not worth what it costs.
    fn newton_step(&mut self, search: &mut Search<'_>, at: &Iterate) -> Result<Option<Iterate>> {
        let next = self.newton.step(search, at)?;
        self.poor_steps = if self.newton.was_cut { self.poor_steps + 1 } else { 0 };
        if self.poor_steps >= MOST_POOR_STEPS && search.manifold().dimension() > DENSE_LIMIT {
            self.returns += 1;
            self.lbfgs.reset();
            self.begin(ActiveMethod::Lbfgs);
        }
        Ok(next)
    }
}

/// Whether some variable is a scalar or a vector that the cost is no polynomial of.
fn is_curved(search: &mut Search<'_>) -> bool {
    let manifold = search.manifold();
    let Some(insight) = search.objective().insight() else { return false };
    let members = (0..manifold.factors().len()).filter_map(|part| manifold.members_of(part).next());
    let mut vectors =
        members.filter(|member| member.set.shape().0 == 1 || member.set.shape().1 == 1);
    vectors.any(|member| !insight.is_polynomial_in(member.part))
}

impl Solver for Auto {
    fn name(&self) -> &str {
        "auto"
    }

    fn reset(&mut self) {
        *self = Self::default();
    }

    fn step(&mut self, search: &mut Search<'_>, at: &Iterate) -> Result<Option<Iterate>> {
        if self.turn == ActiveMethod::Lbfgs
            && let Some(turn) = self.successor(search, self.steps)
        {
            self.begin(turn);
            // The choice of a model rests on small differences of costs.
            if search.state.shortcut.is_some() {
                return search.leave_shortcut(at.clone()).map(Some);
            }
        }
        self.steps += 1;
        match self.turn {
            ActiveMethod::Lbfgs => self.lbfgs.step(search, at),
            ActiveMethod::GaussNewton => self.gauss_newton_step(search, at),
            ActiveMethod::Newton => self.newton_step(search, at),
        }
    }

    fn escape(&mut self, search: &mut Search<'_>, at: &Iterate) -> Result<Option<Iterate>> {
        verdict::leave_saddle(search, at)
    }

    fn takes_shortcuts(&self) -> bool {
        true
    }

    fn takes_help(&self) -> bool {
        true
    }

    fn components(&self) -> Components {
        Components::ByFurtherRuns
    }
}
