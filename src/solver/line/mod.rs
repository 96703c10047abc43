//! The cost along one curve, and the rules for how far to follow it.

mod armijo;
mod fixed_step;
mod retraction;
mod wolfe;

pub use armijo::Armijo;
pub use fixed_step::FixedStep;
pub use retraction::Retraction;
pub use wolfe::Wolfe;

use super::search::{Iterate, Search, unless_outside};
use crate::{Point, Result};

/// Every so many rotations, the rounding that they have left is removed.
const RENEWAL: usize = 8;

/// Chooses how far to go along a descending line.
pub trait LineSearch {
    /// An acceptable point, or `None` if none is found. `guess` is the solver's estimate of the step.
    fn search(&mut self, line: &mut Line<'_, '_>, guess: f64) -> Result<Option<Trial>>;
}

/// A point on a line.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trial {
    /// How far along the line it is.
    pub step: f64,
    /// The cost there less the cost at the start. Where that difference drowns in rounding, this is
    /// the integral of the slope instead, so comparisons stay meaningful until the gradient drowns.
    pub change: f64,
    /// The derivative of the cost along the line there.
    pub slope: f64,
    /// The point with its cost and gradient.
    pub iterate: Iterate,
    /// The curve's velocity there.
    pub(crate) velocity: Point,
    /// Where the slope would vanish if it went on changing as it has since the start.
    pub(crate) ideal_step: f64,
}

/// Gives a curve's point and velocity for each step.
type Trajectory<'s> = Box<dyn FnMut(f64) -> Result<(Point, Point)> + 's>;

/// The cost as a function of one step length. Made by [`Search::line`] and [`Search::curve`].
pub struct Line<'s, 'a> {
    search: &'s mut Search<'a>,
    from: &'s Iterate,
    slope: f64,
    /// The length of the first velocity, in the run's scale.
    speed: f64,
    curve: Trajectory<'s>,
    /// Whether the velocities are Lie tangents.
    is_lie: bool,
}

/// The gradient in the form that a line's velocities have.
fn gradient_of(at: &Iterate, is_lie: bool) -> &Point {
    at.lie_gradient.as_ref().filter(|_| is_lie).unwrap_or(&at.gradient)
}

impl<'s, 'a> Line<'s, 'a> {
    fn new(
        search: &'s mut Search<'a>,
        from: &'s Iterate,
        velocity: &Point,
        is_lie: bool,
        curve: Trajectory<'s>,
    ) -> Self {
        let speed = search.scale().length(velocity);
        Self { search, from, slope: gradient_of(from, is_lie).dot(velocity), speed, curve, is_lie }
    }

    /// The derivative of the cost at the start.
    pub fn slope(&self) -> f64 {
        self.slope
    }

    /// The step that moves about one radian on a bounded set, or by the point's size on another.
    pub fn natural_step(&self) -> f64 {
        self.search.natural_length(self.from) / self.speed
    }

    /// The longest step that can be of use. On a bounded set a retraction goes no further, and on
    /// another a cost that still falls there counts as unbounded.
    pub fn longest_step(&self) -> f64 {
        (self.natural_step() * if self.search.is_bounded() { 8.0 } else { 1e64 }).min(f64::MAX)
    }

    /// The step that moves the point by about its last bits.
    pub(crate) fn finest_step(&self) -> f64 {
        f64::EPSILON * self.search.scale().length(&self.from.point) / self.speed
    }

    /// Whether a trial is the start itself, to the last bit.
    pub(crate) fn is_start(&self, trial: &Trial) -> bool {
        trial.iterate.point.entries() == self.from.point.entries()
    }

    /// The point at a step, or `None` if that is outside the cost's domain.
    pub fn at(&mut self, step: f64) -> Result<Option<Trial>> {
        let Some((point, velocity)) = unless_outside((self.curve)(step))? else { return Ok(None) };
        let Some(iterate) = self.search.evaluate(point)? else { return Ok(None) };
        let slope = gradient_of(&iterate, self.is_lie).dot(&velocity);
        let by_slope = step * (self.slope + slope) / 2.0;
        let change = self.search.change(self.from, &iterate, step * self.speed, by_slope);
        let ideal_step = step / (1.0 - slope / self.slope).max(0.0);
        Ok(slope.is_finite().then_some(Trial {
            step,
            change,
            slope,
            iterate,
            velocity,
            ideal_step,
        }))
    }
}

impl<'a> Search<'a> {
    /// The cost along the retraction of multiples of a tangent.
    pub fn line<'s>(&'s mut self, from: &'s Iterate, direction: &'s Point) -> Line<'s, 'a> {
        if let Some(retraction) = self.state.retraction {
            return self.line_by(retraction, from, direction);
        }
        let manifold = self.manifold();
        let velocity = move |to: &Point, step: f64| {
            let mut velocity = direction.clone();
            manifold.velocity(&from.point, to, step, &mut velocity);
            velocity
        };
        let initial = velocity(&from.point, 0.0);
        self.curve(from, &initial, move |step| {
            let to = manifold.retract(&from.point, step, direction)?;
            let velocity = velocity(&to, step);
            Ok((to, velocity))
        })
    }

    /// The cost along any curve on the manifold that leaves `from` with the given velocity. The
    /// curve gives its point and velocity for each step.
    pub fn curve<'s>(
        &'s mut self,
        from: &'s Iterate,
        velocity: &Point,
        curve: impl FnMut(f64) -> Result<(Point, Point)> + 's,
    ) -> Line<'s, 'a> {
        Line::new(self, from, velocity, false, Box::new(curve))
    }

    /// The cost along the multiples of a Lie tangent, which Cayley's map takes to the groups.
    pub(crate) fn lie_line<'s>(
        &'s mut self,
        from: &'s Iterate,
        direction: &'s Point,
    ) -> Line<'s, 'a> {
        let manifold = self.manifold();
        let renews = (self.state.iterations + 1).is_multiple_of(RENEWAL);
        let mut initial = direction.clone();
        manifold.velocity(&from.point, &from.point, 0.0, &mut initial);
        let curve = move |step| manifold.follow_lie(&from.point, step, direction, renews);
        Line::new(self, from, &initial, true, Box::new(curve))
    }
}
