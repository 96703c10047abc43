//! How much of a cost or a gradient is rounding. Nothing here depends on any unit, and only the
//! cost's own noise depends on its offset.

use faer::c64;

use super::{Iterate, Search, unless_outside};
use crate::{Point, Result};

const EPSILON: f64 = f64::EPSILON;
/// The share of its largest size at which an entry may be on its way to zero.
const VANISHED: f64 = 1e-10;

/// What a run has seen of the problem's sizes.
#[derive(Clone, Default)]
pub(crate) struct Rounding {
    /// The largest recent ratio of D's change to the step, in the run's scale.
    curvature: f64,
    /// The largest size that each entry has had. There are none if all sets are bounded.
    reach: Vec<f64>,
    /// The same since the entry was last tried at zero.
    untried: Vec<f64>,
    /// The largest recent change of the cost that no gradient could account for.
    unexplained: f64,
    /// The size of the terms that cancel in a shortcut.
    cancelled: f64,
    /// The largest size of the cost so far.
    largest_cost: f64,
    /// The last step that visibly lowered the cost, with the change of the slope along it.
    pub approach: Option<(Point, f64)>,
}

/// What changing the last bits of a point does.
pub(crate) struct Noise {
    pub cost: f64,
    /// The size of the change of each of the gradient's entries.
    pub gradient: Point,
}

impl Iterate {
    /// The rounding that the cost has at least, from its own last bits and those of the point.
    pub(crate) fn least_noise(&self) -> f64 {
        16.0 * EPSILON * (self.cost.abs() + self.leverage)
    }
}

impl Rounding {
    pub fn reach(&self, entry: usize) -> f64 {
        self.reach.get(entry).copied().unwrap_or(0.0)
    }

    pub(super) fn expect_curvature(&mut self, curvature: f64) {
        self.curvature = curvature;
    }

    /// The size below which a line search takes a difference of costs to mean nothing. It may err on
    /// the large side, so no verdict rests on it.
    pub fn cost_noise(&self, at: &Iterate) -> f64 {
        at.least_noise() + 4.0 * self.unexplained + 16.0 * EPSILON * self.cancelled
    }

    pub(super) fn forget_shortcut(&mut self) {
        (self.unexplained, self.cancelled) = (0.0, 0.0);
    }
}

impl Search<'_> {
    /// Notes the first point. A variable that starts at zero takes its size from the data.
    pub(crate) fn note_start(&mut self, first: &Iterate) {
        self.state.rounding.largest_cost = first.cost.abs();
        self.state.rounding.cancelled =
            self.state.shortcut.unwrap_or(0.0) * self.state.factor.abs();
        if self.is_bounded() {
            return;
        }
        let mut reach: Vec<f64> = first.point.entries().iter().map(c64::l1_norm).collect();
        let zero = (0..first.point.shapes().len()).filter(|&part| first.point.norm_of(part) == 0.0);
        let zero: Vec<usize> = zero.collect();
        if !zero.is_empty() {
            let is_known = |part| !zero.contains(&part);
            let sizes = self.typical_sizes(&first.point, &is_known);
            zero.iter().for_each(|&part| reach[first.point.range(part)].fill(sizes[part]));
        }
        self.state.rounding.untried.clone_from(&reach);
        self.state.rounding.reach = reach;
    }

    /// Notes a step that the run has taken.
    pub(crate) fn note_step(&mut self, from: &Iterate, to: &Iterate) {
        let step = to.point.plus(-1.0, &from.point);
        let length = self.scale().length(&step);
        if length > 100.0 * EPSILON * self.scale().length(&to.point) {
            let change = self.scale().steepness_between(&to.derivative, &from.derivative);
            self.state.rounding.curvature =
                (self.state.rounding.curvature / 4.0).max(change / length);
        }
        let rounding = &mut self.state.rounding;
        for sizes in [&mut rounding.reach, &mut rounding.untried] {
            sizes
                .iter_mut()
                .zip(to.point.entries())
                .for_each(|(size, entry)| *size = size.max(entry.l1_norm()));
        }
        if to.cost < from.cost - rounding.cost_noise(from) {
            let bend = to.gradient.dot(&step) - from.gradient.dot(&step);
            rounding.approach = Some((step, bend));
        }
        rounding.largest_cost = rounding.largest_cost.max(to.cost.abs());
        rounding.unexplained *= 0.9;
    }

    /// An entry on its way to zero never meets its own rounding. So once one has lost most of its
    /// digits, those that have lost many are set to zero. Returns that point if it is better.
    pub(crate) fn try_zeros(&mut self, at: &Iterate) -> Result<Option<Iterate>> {
        let sizes = at.point.entries().iter().map(c64::l1_norm);
        let shares = sizes.zip(&self.state.rounding.untried).map(|(size, most)| size / most);
        if !shares.clone().any(|share| share > 0.0 && share < VANISHED) {
            return Ok(None);
        }
        let fading = shares.enumerate().filter(|(_, share)| *share < VANISHED.sqrt());
        let fading: Vec<usize> = fading.map(|(entry, _)| entry).collect();
        let mut point = at.point.clone();
        fading.iter().for_each(|&entry| point.entries_mut()[entry] = c64::ZERO);
        let point = unless_outside(self.manifold.nearest(&point))?;
        let next = point.map(|point| self.evaluate(point)).transpose()?.flatten();
        let noise = self.state.rounding.cost_noise(at);
        let next = next.filter(|next| next.cost <= at.cost + noise);
        for entry in fading {
            let size = at.point.entries()[entry].l1_norm();
            self.state.rounding.untried[entry] = size;
            // If zero is worse, the entry is small by nature, and its earlier sizes mean nothing.
            if next.is_none() && size > 0.0 {
                self.state.rounding.reach[entry] = size;
            }
        }
        Ok(next.filter(|next| {
            next.cost < at.cost - noise || self.steepness(next) < self.steepness(at) / 16.0
        }))
    }

    /// The length of the largest sizes that the entries have had.
    pub(crate) fn reach_length(&self) -> f64 {
        let reach = self.state.rounding.reach.iter().enumerate();
        let scaled: Vec<f64> =
            reach.map(|(entry, size)| size / self.scale().of_entry(entry)).collect();
        wirtinger_kernels::vector::norm(&scaled)
    }

    /// The change of the cost over a path of the given length: the difference or, where that is
    /// within its noise of the integral of the slope, the integral.
    pub(crate) fn change(
        &mut self,
        from: &Iterate,
        to: &Iterate,
        length: f64,
        by_slope: f64,
    ) -> f64 {
        let difference = to.cost - from.cost;
        let gap = (difference - by_slope).abs();
        // Over a short path the cost cannot change by more than length × steepness, and the integral
        // is nearly exact. A cost that breaks this shows its noise, unless it jumps.
        if difference == 0.0 || gap > 2.0 * length * self.steepness(from).max(self.steepness(to)) {
            let size = self.scale().length(&from.point);
            let is_short = length <= 1e-5 * size || length <= 1e-7 * self.reach_length();
            let rounding = &mut self.state.rounding;
            let most = 1e-9 * (rounding.largest_cost + from.leverage)
                + 1e-13 * rounding.curvature * size * size;
            if is_short && gap <= most {
                rounding.unexplained = rounding.unexplained.max(gap);
            }
        }
        if gap <= self.state.rounding.cost_noise(from) { by_slope } else { difference }
    }

    /// A guess at the steepness of the gradient's noise that costs no evaluation.
    pub(crate) fn gradient_guess(&self, at: &Iterate) -> f64 {
        let size = self.scale().length(&at.point);
        EPSILON * (self.scale().steepness(&at.derivative) + self.state.rounding.curvature * size)
    }

    /// Moves each entry by its last bits, twice. At the edge of the domain, only D's own count.
    pub(crate) fn noise(&mut self, at: &Iterate) -> Result<Noise> {
        let mut least = at.derivative.scaled(2.0 * EPSILON);
        self.manifold.hold(&at.point, &at.derivative, &mut least);
        let mut noise = Noise { cost: 0.0, gradient: least.clone() };
        for _ in 0..2 {
            let nudge = self.nudge(at, 0.0).scaled(2.0 * EPSILON);
            let moved = unless_outside(self.differentiate(&at.point.plus(1.0, &nudge)))?;
            let Some((cost, mut change)) = moved else {
                return Ok(Noise { cost: 0.0, gradient: least });
            };
            change.add_scaled(-1.0, &at.derivative);
            noise.cost = noise.cost.max((cost - at.cost).abs()).max(change.dot(&nudge).abs());
            self.manifold.free(&at.point, &at.derivative, &mut change);
            for (size, change) in noise.gradient.reals_mut().iter_mut().zip(change.reals()) {
                *size = size.abs().max(change.abs());
            }
        }
        Ok(noise)
    }

    /// The grain of a cost that comes from cancellation: its second difference over the shortest
    /// move that shows one, in proportion to the entries or else to the sizes that they have had.
    pub(crate) fn cost_grain(&mut self, at: &Iterate) -> Result<f64> {
        let nudges = [0.0, 1.0].map(|share| self.nudge(at, share));
        for (nudge, size) in nudges
            .iter()
            .flat_map(|nudge| [1e-15, 1e-13, 1e-11, 1e-9, 1e-7].map(|size| (nudge, size)))
        {
            let mut difference = 0.0;
            for size in [size, -size] {
                let moved = unless_outside(self.differentiate(&at.point.plus(size, nudge)))?;
                let Some((cost, _)) = moved else { return Ok(0.0) };
                difference += cost - at.cost;
            }
            if difference != 0.0 {
                return Ok(difference.abs());
            }
        }
        Ok(0.0)
    }

    /// The size of each entry: its own, and at least a share of the largest that it has had. On a
    /// bounded set it is the typical one.
    pub(super) fn entry_sizes(&self, x: &Point, share: f64) -> Point {
        let mut sizes = x.zeros_like();
        for (part, set) in self.manifold.factors().enumerate() {
            let typical = x.norm_of(part) / (x.range(part).len() as f64).sqrt();
            let is_bounded = set.is_bounded();
            for entry in x.range(part) {
                let own =
                    x.entries()[entry].l1_norm().max(share * self.state.rounding.reach(entry));
                sizes.entries_mut()[entry].re = if is_bounded { typical } else { own };
            }
        }
        sizes
    }

    /// Random signs times those sizes.
    fn nudge(&mut self, at: &Iterate, share: f64) -> Point {
        let mut nudge = self.manifold.gaussian(&mut self.state.random);
        let sizes = self.entry_sizes(&at.point, share);
        for (nudge, size) in nudge.entries_mut().iter_mut().zip(sizes.entries()) {
            let signed = |value: f64| if value == 0.0 { 0.0 } else { size.re.copysign(value) };
            *nudge = c64::new(signed(nudge.re), signed(nudge.im));
        }
        self.manifold.hold(&at.point, &at.derivative, &mut nudge);
        nudge
    }
}
