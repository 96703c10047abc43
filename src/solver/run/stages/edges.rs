//! Optimising over sets that have an edge, by turns in the sets and on their cover.
//!
//! On the cover no step is cut off, but what has reached the edge stays there, and an optimum that
//! only just touches the edge is approached slowly. In the sets themselves it is the other way
//! round. So each takes over when the other is slow or stuck.

use faer::c64;

use super::covered::Covered;
use super::journal::{Journal, Leg, Sight, Stage, Watch};
use crate::manifold::Product;
use crate::solver::search::unless_outside;
use crate::{Objective, Point, Record, Result, Stop};

/// The steps before the first turn may count as slow. Each further turn has more.
const PATIENCE: usize = 64;
const MOST_TURNS: usize = 200;
/// How near to the edge something must be to be tried on it, from the boldest try on.
const LANDINGS: [f64; 6] = [1e-2, 1e-4, 1e-8, 1e-14, 1e-24, 1e-48];
/// The relative lengths of the steps that test an optimum on the edge.
const PROBES: [f64; 4] = [1e-2, 1e-5, 1e-8, 1e-11];

/// The sets in which a run moves.
pub(super) struct Terrain {
    /// The variables' sets, with the edge added to those open ones where the cost has a value on it.
    pub sets: Product,
    cover: Option<Product>,
    /// Whether an edge has been added.
    pub is_closed_up: bool,
}

/// A point with the objective there, as it is to be minimised.
struct Spot {
    point: Point,
    cost: f64,
    derivative: Point,
}

impl Spot {
    /// The size below which a difference of costs means nothing.
    fn rounding(&self) -> f64 {
        let terms = self.point.entries().iter().zip(self.derivative.entries());
        let leverage: f64 = terms.map(|(x, d)| x.l1_norm() * d.l1_norm()).sum();
        32.0 * f64::EPSILON * (self.cost.abs() + leverage)
    }
}

/// Tells a run that is slow from its costs.
struct Pace {
    costs: Vec<f64>,
    patience: usize,
}

impl Pace {
    /// At a useful rate, the second half of the steps gains little beside the quarter before it.
    fn is_slow(&mut self, cost: f64) -> bool {
        let steps = self.costs.len();
        self.costs.push(cost);
        let [early, middle] = [steps / 4, steps / 2].map(|step| self.costs[step]);
        steps >= self.patience
            && (middle - cost).abs() > 1e-13 * cost.abs()
            && (middle - cost).abs() >= 0.05 * (early - middle).abs()
    }
}

impl Terrain {
    /// The sets as they are.
    pub fn new(journal: &Journal) -> Self {
        let sets = journal.run.manifold.clone();
        let has_cover = journal.may_rewrite() && sets.edges().any(|edge| edge.is_some());
        let cover = has_cover.then(|| sets.exchanged(|_, edge| Some(edge.cover())));
        Self { sets, cover, is_closed_up: false }
    }

    pub fn has_cover(&self) -> bool {
        self.cover.is_some()
    }

    /// Whether the first turn depends on where the run starts.
    pub fn needs_start(&self) -> bool {
        let mut edges = self.sets.edges().flatten();
        self.has_cover() && edges.any(|edge| edge.prefers_cover() || edge.closure().is_some())
    }

    /// Adds the edge to each open set where the formula has a value at a singular matrix. Where it
    /// has none, as with an inverse or a logarithm, it keeps the run away from the edge by itself.
    pub fn close_up(&mut self, objective: &mut dyn Objective, start: &Point) {
        if !self.has_cover() || objective.insight().is_none() {
            return;
        }
        self.sets = self.sets.exchanged(|part, edge| {
            let closure = edge.closure()?;
            let mut singular = start.clone();
            for member in self.sets.members_of(part) {
                member.of_mut(&mut singular).row_mut(0).fill(c64::ZERO);
                member.of_mut(&mut singular).col_mut(0).fill(c64::ZERO);
            }
            let mut measure = |point: &Point| {
                let mut derivative = start.zeros_like();
                let cost = objective.value_and_derivative(point, &mut derivative).ok()?;
                Some((cost, derivative.norm_of(part) * start.norm_of(part)))
            };
            // Rounding may leave a tiny eigenvalue in place of zero, and then the slope shows the pole.
            let (cost, slope) = measure(&singular)?;
            if measure(start).is_some_and(|(first, own)| slope > 1e6 * (own + (cost - first).abs()))
            {
                return None;
            }
            self.is_closed_up = true;
            Some(closure)
        });
    }

    /// Optimises until the verdict is clear, or `watch` asks for a pause.
    pub fn settle(
        &self,
        journal: &mut Journal,
        objective: &mut dyn Objective,
        from: Option<&Point>,
        tolerance: Option<f64>,
        watch: &mut Watch,
    ) -> Result<Leg> {
        let Some(cover) = &self.cover else {
            let stage = Stage { objective, manifold: &self.sets, covered: None, from, tolerance };
            return journal.stage(stage, watch);
        };
        Turns { sets: &self.sets, cover, journal, objective, tolerance }.take(from, watch)
    }
}

struct Turns<'a, 'j, 'o> {
    sets: &'a Product,
    cover: &'a Product,
    journal: &'a mut Journal<'j, 'o>,
    objective: &'a mut dyn Objective,
    tolerance: Option<f64>,
}

/// How a turn has gone.
struct Turn {
    leg: Leg,
    /// Its first point, and the cost there as it is to be minimised.
    origin: Point,
    first_cost: f64,
    was_slow: bool,
}

impl Turns<'_, '_, '_> {
    fn take(&mut self, from: Option<&Point>, watch: &mut Watch) -> Result<Leg> {
        let prefers = || self.sets.edges().flatten().map(|edge| edge.prefers_cover());
        let prefers_cover = from.is_some() && prefers().any(|prefers| prefers);
        let cover_decides = self.tolerance.is_none() && prefers().all(|prefers| prefers);
        // The canonical metric of an open set has no edge to get stuck at.
        let is_open = self.sets.edges().flatten().all(|edge| edge.closure().is_some());
        let mut patience = if is_open { 8 * PATIENCE } else { PATIENCE };
        let mut on_cover = prefers_cover;
        let mut at = from.cloned();
        let mut cover_has_converged = false;
        let mut idle_turns = 0;
        for number in 1.. {
            let tolerance = self.tolerance.filter(|_| !on_cover || number == 1);
            let own_patience = if on_cover || !prefers_cover { patience } else { patience / 4 };
            let Turn { leg, origin, first_cost, was_slow } =
                self.turn(on_cover, at.as_ref(), tolerance, own_patience, watch)?;
            let is_paused = leg.stop.is_none() && !was_slow;
            let is_met = leg.has_converged() && !on_cover && (is_open || tolerance.is_some());
            if is_paused
                || is_met
                || !on_cover && (leg.is_last() || leg.stop == Some(Stop::Unbounded))
            {
                return Ok(leg);
            }
            let Some(end) = self.spot(leg.point.clone())? else { return Ok(leg) };
            if leg.is_last() || leg.stop == Some(Stop::Unbounded) {
                return Ok(self.leg(end, leg.stop));
            }
            let level = end.cost - end.rounding();
            let mut end = self.land(&origin, end, on_cover || !leg.has_converged())?;
            let has_gained = end.cost < first_cost - 4.0 * end.rounding();
            idle_turns = if has_gained { 0 } else { idle_turns + 1 };
            let seems_solved = match on_cover {
                true => leg.has_converged() && cover_decides,
                false if leg.has_converged() => end.cost >= level,
                false => cover_has_converged && !has_gained && self.tolerance.is_none(),
            };
            cover_has_converged = on_cover && leg.has_converged();
            if seems_solved {
                match self.probe(&origin, &end)? {
                    Some(lower) => end = lower,
                    None => return Ok(self.leg(end, Some(Stop::Converged))),
                }
            } else if !on_cover && (idle_turns > 1 && !was_slow || number >= MOST_TURNS) {
                return Ok(self.leg(end, Some(Stop::Stalled)));
            }
            patience += if was_slow { patience / 2 } else { 0 };
            on_cover = !on_cover;
            at = Some(end.point);
        }
        unreachable!("the turns are limited")
    }

    fn turn(
        &mut self,
        on_cover: bool,
        from: Option<&Point>,
        tolerance: Option<f64>,
        patience: usize,
        watch: &mut Watch,
    ) -> Result<Turn> {
        let mut pace = Pace { costs: Vec::new(), patience };
        let mut origin = None;
        let mut was_slow = false;
        let mut watch = |point: &Point, record: Record| {
            origin.get_or_insert_with(|| point.clone());
            let sight = watch(point, record);
            was_slow = !sight.pauses && pace.is_slow(record.cost);
            Sight { pauses: sight.pauses || was_slow, ..sight }
        };
        let mut leg = None;
        if let Some(from) = from.filter(|_| on_cover) {
            let raised = self.cover.nearest(&self.sets.raise(from)?)?;
            let stage = Stage {
                objective: &mut Covered::new(self.objective, self.sets),
                manifold: self.cover,
                covered: Some(self.sets),
                from: Some(&raised),
                tolerance,
            };
            // Rounding on the way to the cover and back may leave the cost's domain.
            leg = unless_outside(self.journal.stage(stage, &mut watch))?;
        }
        let objective = &mut *self.objective;
        let stage = Stage { objective, manifold: self.sets, covered: None, from, tolerance };
        let leg = leg.map_or_else(|| self.journal.stage(stage, &mut watch), Ok)?;
        let origin = origin.expect("a stage shows its first point");
        let first_cost = self.journal.sense() * pace.costs.first().unwrap_or(&leg.cost);
        Ok(Turn { leg, origin, first_cost, was_slow })
    }

    fn spot(&mut self, point: Point) -> Result<Option<Spot>> {
        let sense = self.journal.sense();
        let mut derivative = point.zeros_like();
        self.journal.evaluations += 1;
        let cost = unless_outside(self.objective.value_and_derivative(&point, &mut derivative))?;
        derivative.scale(sense);
        let cost = cost.filter(|cost| cost.is_finite() && derivative.is_finite());
        Ok(cost.map(|cost| Spot { point, cost: sense * cost, derivative }))
    }

    fn gradient(&self, spot: &Spot) -> Point {
        let mut gradient = spot.derivative.clone();
        self.sets.free(&spot.point, &spot.derivative, &mut gradient);
        gradient
    }

    fn leg(&self, spot: Spot, stop: Option<Stop>) -> Leg {
        let gradient_norm = self.gradient(&spot).norm();
        Leg { point: spot.point, cost: self.journal.sense() * spot.cost, gradient_norm, stop }
    }

    /// Puts on the edge what has nearly reached it, if that gains or, with `ties`, loses nothing.
    fn land(&mut self, origin: &Point, at: Spot, ties: bool) -> Result<Spot> {
        let level = at.cost + if ties { at.rounding() } else { -at.rounding() };
        let mut tried = None;
        for share in LANDINGS {
            let landed = self.sets.land(origin, &at.derivative, share, &at.point)?;
            if landed == at.point {
                break;
            } else if tried.replace(landed.clone()).is_none_or(|earlier| earlier != landed)
                && let Some(spot) = self.spot(landed)?.filter(|spot| spot.cost <= level)
            {
                return Ok(spot);
            }
        }
        Ok(at)
    }

    /// A clearly lower point near one that seems optimal. The cover hides the slope away from the
    /// edge, and so does a derivative that is infinite there, as an entropy's is.
    fn probe(&mut self, origin: &Point, at: &Spot) -> Result<Option<Spot>> {
        let margin = 64.0 * at.rounding();
        let mut downhill = self.gradient(at);
        for (part, edge) in self.sets.edges().enumerate() {
            let [slope, own, earlier] = [&downhill, &at.point, origin].map(|z| z.norm_of(part));
            let size = [own, earlier, 1.0].into_iter().find(|size| *size > 0.0).unwrap_or(1.0);
            let counts = slope > 0.0 && edge.is_some_and(|edge| edge.prefers_cover());
            let factor = if counts { -size / slope } else { 0.0 };
            let range = downhill.range(part);
            downhill.entries_mut()[range].iter_mut().for_each(|entry| *entry *= factor);
        }
        let promise = -downhill.dot(&at.derivative);
        for share in PROBES {
            let mut trials = vec![self.sets.withdraw(share, &at.point)];
            if share * promise > margin {
                trials.extend(unless_outside(self.sets.retract(&at.point, share, &downhill))?);
            }
            for trial in trials.into_iter().filter(|trial| *trial != at.point) {
                if let Some(lower) = self.spot(trial)?.filter(|spot| spot.cost < at.cost - margin) {
                    return Ok(Some(lower));
                }
            }
        }
        Ok(None)
    }
}
