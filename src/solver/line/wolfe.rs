//! A line search for Wolfe's conditions, by bracketing and cubic interpolation.

use super::{Line, LineSearch, Trial};
use crate::Result;

/// The share of the promised decrease that a step must deliver.
const SUFFICIENT: f64 = 1e-4;
/// The share of the longest useful step from which one is long: a quarter of a radian, if bounded.
const LONG: f64 = 1.0 / 32.0;
const MOST_TRIALS: usize = 100;
/// After so many trials inside a bracket, which then likely holds a kink, any flatter slope will do.
const PATIENCE: usize = 5;

/// Finds a step that lowers the cost and flattens the slope.
///
/// It steps back from points outside the domain. Without a bracket it returns the lowest point.
#[derive(Clone, Copy, Debug)]
pub struct Wolfe {
    flatness: f64,
    is_lenient: bool,
}

impl Default for Wolfe {
    fn default() -> Self {
        Self { flatness: 0.9, is_lenient: false }
    }
}

/// One end of the bracket. Outside the domain, the change is infinite.
#[derive(Clone, Copy)]
struct End {
    step: f64,
    change: f64,
    slope: f64,
}

impl Wolfe {
    /// The loose search that suits Newton and quasi-Newton steps: flatness 0.9.
    pub fn new() -> Self {
        Self::default()
    }

    /// The size of the slope to reach, relative to the first. A small one minimises along the line.
    #[must_use]
    pub fn flatness(self, flatness: f64) -> Self {
        Self { flatness, ..self }
    }

    /// The search of a quasi-Newton method, for which a new direction is worth more than a second
    /// trial. It also takes a gain from a step that overshoots, or that is long for a bounded set.
    pub(crate) fn lenient() -> Self {
        Self { is_lenient: true, ..Self::new() }
    }
}

/// The minimiser of the cubic through two ends, as a multiple of the way from `a` to `b`.
fn cubic_minimiser(a: End, b: End) -> Option<f64> {
    // In units of the way and of the slope at `a`, the cubic is −t + c₂t² + c₃t³.
    let unit = -a.slope * (b.step - a.step);
    let rise = (b.change - a.change) / unit;
    let slope = -b.slope / a.slope;
    let c2 = 3.0 * rise + 2.0 - slope;
    let c3 = slope - 1.0 - 2.0 * rise;
    let minimiser = 1.0 / (c2 + (c2 * c2 + 3.0 * c3).sqrt());
    (minimiser > 0.0 && minimiser.is_finite()).then_some(minimiser)
}

impl LineSearch for Wolfe {
    fn search(&mut self, line: &mut Line<'_, '_>, guess: f64) -> Result<Option<Trial>> {
        let slope = line.slope();
        let longest = line.longest_step();
        if slope >= 0.0 || slope.is_nan() {
            return Ok(None);
        }
        let mut low = End { step: 0.0, change: 0.0, slope };
        let mut high = None::<End>;
        let mut step = guess.min(longest);
        let mut best = None::<Trial>;
        let mut inside = 0;
        // Both grow while the search moves one way, so that a guess may be off by any factor.
        let mut growth = 4.0;
        let mut shrink = 0.1;
        for _ in 0..MOST_TRIALS {
            let previous = low;
            match line.at(step)? {
                None => high = Some(End { step, change: f64::INFINITY, slope: f64::INFINITY }),
                Some(trial) => {
                    let end = End { step, change: trial.change, slope: trial.slope };
                    let moved = !line.is_start(&trial);
                    let lowers =
                        end.change <= SUFFICIENT * step * slope && end.change <= low.change;
                    let may_overshoot = self.is_lenient || inside >= PATIENCE;
                    let flat = end.slope >= self.flatness * slope
                        && (end.slope <= -self.flatness * slope || may_overshoot);
                    if lowers && (flat || self.is_lenient && step >= LONG * longest) {
                        return Ok(Some(trial));
                    } else if lowers && end.slope < 0.0 {
                        low = end;
                    } else {
                        high = Some(end);
                    }
                    if lowers && moved && best.as_ref().is_none_or(|best| end.change <= best.change)
                    {
                        best = Some(trial);
                    }
                }
            }
            let Some(high) = high else {
                if step >= longest {
                    break;
                }
                let ahead =
                    cubic_minimiser(previous, low).unwrap_or(f64::INFINITY).clamp(1.1, growth);
                step = (previous.step + ahead * (low.step - previous.step)).min(longest);
                growth = (growth * 2.0).min(1e6);
                continue;
            };
            inside += 1;
            let is_lost = inside > PATIENCE && high.step - low.step <= line.finest_step();
            if is_lost
                || high.step - low.step <= 1e-6 * high.step
                || best.is_some() && inside > 4 * PATIENCE
            {
                break;
            }
            let share = match cubic_minimiser(low, high) {
                Some(share) if high.change.is_finite() => share.clamp(shrink, 0.9),
                _ if low.step == 0.0 => (3.0 * shrink).min(0.5),
                _ => 0.5,
            };
            step = low.step + share * (high.step - low.step);
            shrink = if low.step == 0.0 { (shrink / 2.0).max(1e-6) } else { 0.1 };
        }
        Ok(best)
    }
}
