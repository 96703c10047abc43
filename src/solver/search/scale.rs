//! The lengths in which a run measures steps and gradients, so that units do not matter.
//!
//! Each entry has a length ℓ that brings its row of the Hessian to size 1. A step z then has the
//! *length* ‖z / ℓ‖ and a gradient g the *steepness* ‖ℓ g‖. When an entry is written in another
//! unit its ℓ follows, and both stay as they are.

use wirtinger_kernels::pairs;

use super::{Iterate, Search};
use crate::Point;
use crate::manifold::Manifold;

#[derive(Clone, Default)]
pub(crate) struct Scale {
    /// ℓ of each entry. Until they are measured there are none, and all count as 1.
    pub(super) lengths: Vec<f64>,
    /// 1 / ℓ.
    pub(super) reciprocals: Vec<f64>,
    /// For each variable whose set has a preconditioner of its own, the multiple of it that takes
    /// the place of ℓ².
    pub(super) weights: Vec<Option<f64>>,
    /// The entries that a long step could take across a pole or onto a plateau.
    pub(super) delicate: Vec<usize>,
    /// The count of evaluations at which to measure again.
    pub(super) due: usize,
    /// How often the lengths have changed.
    pub version: usize,
}

impl Scale {
    pub fn is_measured(&self) -> bool {
        !self.lengths.is_empty()
    }

    pub fn of_entry(&self, entry: usize) -> f64 {
        self.lengths.get(entry).copied().unwrap_or(1.0)
    }

    /// The multiple of a variable's own preconditioner that takes the place of ℓ², if it has one.
    pub fn weight(&self, part: usize) -> Option<f64> {
        self.weights.get(part).copied().flatten()
    }

    /// The least and the greatest ℓ.
    pub fn extremes(&self) -> (f64, f64) {
        let first = self.of_entry(0);
        self.lengths.iter().fold((first, first), |(least, most), &l| (least.min(l), most.max(l)))
    }

    /// Multiplies each entry by its ℓ.
    pub fn multiply(&self, z: &mut Point) {
        pairs::multiply(z.entries_mut(), &self.lengths);
    }

    /// Divides each entry by its ℓ.
    pub fn divide(&self, z: &mut Point) {
        pairs::multiply(z.entries_mut(), &self.reciprocals);
    }

    /// ‖z / ℓ‖.
    pub fn length(&self, step: &Point) -> f64 {
        norm_after(step, &self.reciprocals)
    }

    /// ‖ℓ g‖.
    pub fn steepness(&self, gradient: &Point) -> f64 {
        norm_after(gradient, &self.lengths)
    }

    /// ‖ℓ (g − h)‖.
    pub fn steepness_between(&self, g: &Point, h: &Point) -> f64 {
        if self.is_measured() { self.steepness(&g.plus(-1.0, h)) } else { g.distance(h) }
    }
}

/// The norm after each entry is multiplied by its weight, if there are any.
fn norm_after(z: &Point, weights: &[f64]) -> f64 {
    if weights.is_empty() {
        return z.norm();
    }
    let square = pairs::square_after(z.entries(), weights);
    if (1e-280..1e280).contains(&square) {
        return square.sqrt();
    }
    let mut scaled = z.clone();
    pairs::multiply(scaled.entries_mut(), weights);
    scaled.norm()
}

impl Search<'_> {
    pub(crate) fn scale(&self) -> &Scale {
        &self.state.scale
    }

    /// The steepness of the gradient at a point.
    pub(crate) fn steepness(&self, at: &Iterate) -> f64 {
        if self.scale().is_measured() {
            self.scale().steepness(&at.gradient)
        } else {
            at.gradient_norm
        }
    }

    /// Whether every variable lies in a bounded set.
    pub(crate) fn is_bounded(&self) -> bool {
        self.manifold.factors().all(Manifold::is_bounded)
    }

    /// A length over which the cost can be expected to change shape: about one radian on a bounded
    /// set, and otherwise the length of the point, or of the step that the curvatures suggest.
    pub(crate) fn natural_length(&self, at: &Iterate) -> f64 {
        let own = self.scale().length(&at.point);
        let suggests = self.scale().is_measured() && !self.is_bounded();
        let length = if suggests { own.max(self.steepness(at)) } else { own };
        [length, self.reach_length()].into_iter().find(|length| length.is_normal()).unwrap_or(1.0)
    }

    /// Multiplies a gradient by the inverse curvatures, as far as they are known up to one factor.
    pub(crate) fn precondition(&self, x: &Point, gradient: &mut Point) {
        let scale = self.scale();
        self.manifold.precondition(x, gradient);
        for (part, weight) in scale.weights.iter().enumerate() {
            let range = x.range(part);
            let entries =
                gradient.entries_mut()[range.clone()].iter_mut().zip(&scale.lengths[range]);
            entries.for_each(|(entry, length)| *entry *= weight.unwrap_or(length * length));
        }
    }

    /// The multiple of a velocity that turns the variables in bounded sets by about one radian.
    pub(crate) fn turning_step(&self, x: &Point, velocity: &Point) -> f64 {
        let parts = self.manifold.factors().enumerate().filter(|(_, set)| set.is_bounded());
        let (size, speed) = parts.fold((0.0f64, 0.0f64), |(size, speed), (part, _)| {
            (size.hypot(x.norm_of(part)), speed.hypot(velocity.norm_of(part)))
        });
        if speed > 0.0 { size.max(1.0) / speed } else { f64::INFINITY }
    }

    /// The multiple of a velocity that first moves a delicate entry by the largest size that it has
    /// had, or that turns bounded variables by a radian beside others that have a longer way to go.
    pub(crate) fn safe_step(&self, x: &Point, velocity: &Point) -> f64 {
        if !self.scale().is_measured() {
            return f64::INFINITY;
        }
        let allowed = self.scale().delicate.iter().map(|&entry| {
            self.state.rounding.reach(entry).max(x.entries()[entry].norm())
                / velocity.entries()[entry].norm()
        });
        allowed.filter(|step| *step > 0.0).fold(self.turning_step(x, velocity), f64::min)
    }
}
