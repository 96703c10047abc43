//! The cost along one curve.

use super::search::{Iterate, Search, unless_outside};
use crate::{Point, Result};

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
}

type Curve<'s> = Box<dyn FnMut(f64) -> Result<(Point, Point)> + 's>;

/// The cost as a function of one step length. Made by [`Search::line`] and [`Search::curve`].
pub struct Line<'s, 'a> {
    search: &'s mut Search<'a>,
    from: &'s Iterate,
    slope: f64,
    speed: f64,
    curve: Curve<'s>,
}

impl<'s, 'a> Line<'s, 'a> {
    pub(super) fn new(
        search: &'s mut Search<'a>,
        from: &'s Iterate,
        velocity: &Point,
        curve: Curve<'s>,
    ) -> Self {
        Self { search, from, slope: from.gradient.dot(velocity), speed: velocity.norm(), curve }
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
        let bounded = self.search.manifold().factors().all(|factor| factor.is_bounded());
        (self.natural_step() * if bounded { 8.0 } else { 1e64 }).min(f64::MAX)
    }

    /// Whether a trial is the start itself, to the last bit.
    pub(super) fn is_start(&self, trial: &Trial) -> bool {
        trial.iterate.point.entries() == self.from.point.entries()
    }

    /// The point at a step, or `None` if that is outside the cost's domain.
    pub fn at(&mut self, step: f64) -> Result<Option<Trial>> {
        let Some((point, velocity)) = unless_outside((self.curve)(step))? else { return Ok(None) };
        let Some(iterate) = self.search.evaluate(point)? else { return Ok(None) };
        let slope = iterate.gradient.dot(&velocity);
        let by_slope = step * (self.slope + slope) / 2.0;
        let change = self.search.rounding.change(self.from, &iterate, step * self.speed, by_slope);
        Ok(slope.is_finite().then_some(Trial { step, change, slope, iterate }))
    }
}
