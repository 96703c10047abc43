//! Whether the local model offers a step that gains more than rounding, and whether the cost agrees.

use crate::solver::model::{DENSE_LIMIT, Dense, TruncatedCg};
use crate::solver::search::{FEW_DIMENSIONS, Iterate, Noise, Search, SecondOrder};
use crate::solver::{LineSearch, Wolfe};
use crate::{Point, Result};

/// A gain that the cost does not confirm counts as rounding up to this multiple of the noise.
const SLACK: f64 = 100.0;

pub(super) enum Examined {
    /// No step gains more than rounding.
    Solved,
    /// The same, but this point has a clearly smaller gradient.
    Polished(Iterate),
    /// This point is clearly lower.
    Lower(Iterate),
    /// The model offers a gain that the cost does not deliver, as at a kink or an edge.
    Stuck,
}

/// The model's best step, and what it gains within the natural length.
pub(super) struct Offer {
    pub step: Point,
    gain: f64,
}

/// Examines a point whose gradient is near its noise, or from which a solver makes no progress.
pub(super) fn examine(search: &mut Search<'_>, at: &Iterate, noise: &Noise) -> Result<Examined> {
    let is_small = search.manifold().dimension() <= FEW_DIMENSIONS;
    // An entry that rounding does not stir shows its unit by its gradient alone.
    let mut stirred = noise.gradient.clone();
    for (size, own) in stirred.reals_mut().iter_mut().zip(at.gradient.reals()) {
        *size = size.abs().max(own.abs());
    }
    let is_formed = is_small && !search.is_bounded();
    if !is_formed && !search.looks_even(&stirred) {
        search.measure_scale(at)?;
    }
    let rounding = at.least_noise() + 4.0 * noise.cost;
    let most_gain = search.steepness(at) * search.natural_length(at);
    if !is_formed && is_quiet(search, at, noise) && most_gain <= 16.0 * rounding {
        return Ok(Examined::Solved);
    }
    let Some(Offer { step, gain }) = offer(search, at, noise, rounding)? else {
        return Ok(Examined::Stuck);
    };
    let quiet = is_quiet(search, at, noise);
    if quiet && gain <= rounding {
        return Ok(Examined::Solved);
    }
    let trial = Wolfe::new().flatness(0.1).search(&mut search.line(at, &step), 1.0)?;
    let mut next = trial.map(|trial| trial.iterate);
    if let Some(lower) = next.take_if(|next| gain > rounding && next.cost < at.cost - rounding) {
        return Ok(Examined::Lower(lower));
    }
    let is_rounding = gain <= SLACK * rounding
        || gain <= SLACK * search.cost_grain(at)?
        || is_level(search, at, &step, rounding)?
        || quiet && is_even(search, at, &step, rounding)?;
    let is_flatter = |next: &Iterate| !quiet && search.steepness(next) < search.steepness(at) / 2.0;
    Ok(match next.filter(is_flatter) {
        _ if !is_rounding => Examined::Stuck,
        Some(next) => Examined::Polished(next),
        None => Examined::Solved,
    })
}

/// Whether the gradient is no larger than its noise.
pub(super) fn is_quiet(search: &Search<'_>, at: &Iterate, noise: &Noise) -> bool {
    search.steepness(at) <= 4.0 * search.scale().steepness(&noise.gradient)
}

/// Whether the cost stays as it is along a step. Then the slope that promised a gain is rounding.
fn is_level(search: &mut Search<'_>, at: &Iterate, step: &Point, rounding: f64) -> Result<bool> {
    let mut line = search.line(at, step);
    for share in [1.0, 0.3] {
        let is_same =
            |trial: &crate::solver::Trial| (trial.iterate.cost - at.cost).abs() <= rounding;
        if !line.at(share)?.is_some_and(|trial| is_same(&trial) && !line.is_start(&trial)) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Whether the cost is the same a short way along a step and against it, and not as at a kink. Then
/// too the slope is rounding, as it is along the tangent of a curved valley of equal optima.
fn is_even(search: &mut Search<'_>, at: &Iterate, step: &Point, rounding: f64) -> Result<bool> {
    let slope = at.gradient.dot(step).abs();
    for promised in
        [SLACK * rounding, 4.0 * SLACK * rounding].into_iter().filter(|&own| own < slope)
    {
        let mut rise = |sign: f64| {
            let step = step.scaled(sign * promised / slope);
            let mut line = search.line(at, &step);
            let trial = line.at(1.0)?.filter(|trial| !line.is_start(trial));
            Ok::<_, crate::Error>(trial.map_or(f64::NAN, |trial| trial.iterate.cost - at.cost))
        };
        let [along, against] = [rise(1.0)? / promised, rise(-1.0)? / promised];
        if (along - against).abs() < 0.5 && !(0.5..2.0).contains(&against) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// By products where those settle the matter soon, and otherwise from the matrix if it is small.
pub(super) fn offer(
    search: &mut Search<'_>,
    at: &Iterate,
    noise: &Noise,
    rounding: f64,
) -> Result<Option<Offer>> {
    let dimension = search.manifold().dimension();
    if dimension > FEW_DIMENSIONS {
        let guess = Dense::cheap_guess(search, at)?;
        let preconditioning = &mut guess.map(Dense::into_preconditioning).unwrap_or_default();
        let quiet = is_quiet(search, at, noise);
        let can_form = dimension <= 2 * DENSE_LIMIT;
        let radius = search.natural_length(at);
        let share = if quiet { 1e-3 } else { 0.3 };
        let allowance = if can_form { dimension } else { TruncatedCg::allowance(search) };
        let settings = TruncatedCg {
            kind: SecondOrder::Estimated,
            radius,
            goal: (share * search.scale().steepness(&noise.gradient))
                .max(1e-10 * search.steepness(at)),
            most_products: allowance.min(if quiet { search.work().max(32) } else { usize::MAX }),
            follows_negative: false,
        };
        let Some((model, is_complete)) = settings.solve(search, at, preconditioning)? else {
            return Ok(None);
        };
        // Forming the matrix should not cost much more than the run has.
        if is_complete || !can_form || quiet && dimension > 2 * search.work() {
            return Ok(Some(Offer { step: model.step, gain: -model.change }));
        }
    }
    let Some(model) = Dense::at(search, at, SecondOrder::Estimated)? else { return Ok(None) };
    let natural = search.natural_length(at);
    let reach = natural * if search.is_bounded() { 0.5 } else { 1e3 };
    let step = model.minimiser(|axis| {
        let is_idle = axis.gain(natural) <= rounding / dimension as f64
            && axis.curvature.abs() <= 1e-10 * model.stiffest;
        if is_idle { f64::INFINITY } else { axis.curvature.abs().max(axis.slope.abs() / reach) }
    });
    Ok(Some(Offer { step, gain: model.axes.iter().map(|axis| axis.gain(natural)).sum() }))
}
