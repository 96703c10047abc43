//! Leaving a stationary point that is no minimum.

use crate::solver::model::{DENSE_LIMIT, Dense};
use crate::solver::search::{FEW_DIMENSIONS, Iterate, Search, SecondOrder};
use crate::{Point, Result};

/// The most products for a look at a start.
const MOST_PRODUCTS: usize = 20_000;
/// The chance of missing a direction that curves down, when the look ends early.
const RISK: f64 = 0.01;
/// How many steps, each a quarter of the last, are tried along a direction that is flat.
const FLAT_LEVELS: i32 = 8;

/// What the Hessian shows.
enum Bend {
    Up,
    /// A direction of length 1 that curves down, and by how much.
    Down(Point, f64),
    /// A direction that hardly curves.
    Flat(Point),
    Unknown,
}

/// A clearly lower point near a stationary one. It follows negative curvature, and goes on past an
/// inflection. A start is also probed at random, as its Hessian may vanish.
///
/// A run that has descended to a tolerance is not examined: that is what certifying is for.
pub(crate) fn leave_saddle(search: &mut Search<'_>, at: &Iterate) -> Result<Option<Iterate>> {
    let is_start = search.state.iterations == 0;
    if !is_start && search.state.tolerance.is_some() || search.random_tangent(at).norm() == 0.0 {
        return Ok(None);
    }
    if is_start && !search.scale().is_measured() {
        search.measure_scale(at)?;
    }
    let mut directions = Vec::new();
    match bend(search, at, is_start)? {
        Bend::Down(direction, curvature) => {
            if let Some(lower) = descend(search, at, &direction, curvature)? {
                return Ok(Some(lower));
            }
        }
        Bend::Up if is_start => return Ok(None),
        Bend::Flat(direction) if is_start => directions.push(direction),
        _ => {}
    }
    if is_start {
        directions.extend((0..3).map(|_| search.random_tangent(at)));
    }
    directions.extend(flattened_approach(search, at)?);
    for direction in &directions {
        if let Some(lower) = descend(search, at, direction, 0.0)? {
            return Ok(Some(lower));
        }
    }
    Ok(None)
}

/// The same for the methods of first order, which take a start that meets a tolerance as it is.
pub(crate) fn leave_saddle_without_tolerance(
    search: &mut Search<'_>,
    at: &Iterate,
) -> Result<Option<Iterate>> {
    if search.state.tolerance.is_some() { Ok(None) } else { leave_saddle(search, at) }
}

/// The direction from which the run came, if the curvature along it has faded on the way.
fn flattened_approach(search: &mut Search<'_>, at: &Iterate) -> Result<Option<Point>> {
    let Some((mut step, bend)) = search.state.rounding.approach.take() else { return Ok(None) };
    search.manifold().free(&at.point, &at.derivative, &mut step);
    let image = search.second_order(SecondOrder::Estimated, at, &step)?;
    let length = search.scale().length(&step);
    let has_faded = length.is_normal() && image.is_some_and(|image| image.dot(&step) < 0.9 * bend);
    Ok(has_faded.then(|| step.scaled(1.0 / length)))
}

/// A clearly lower point on either side along a direction of length 1 with this curvature.
pub(super) fn descend(
    search: &mut Search<'_>,
    at: &Iterate,
    direction: &Point,
    curvature: f64,
) -> Result<Option<Iterate>> {
    let noise = search.state.rounding.cost_noise(at);
    let steepness = search.steepness(at);
    let natural = search.natural_length(at).max(search.reach_length());
    // From this step on, the curvature shows in the cost.
    let visible = Some((16.0 * noise / -curvature).sqrt()).filter(|step| step.is_normal());
    let longest =
        (natural / 2.0).max(64.0 * visible.filter(|_| !search.is_bounded()).unwrap_or(0.0));
    let shortest = (longest * 0.25f64.powi(FLAT_LEVELS - 1)).min(visible.unwrap_or(f64::MAX));
    let steps = (0..64).map(|level| longest * 0.25f64.powi(level));
    for step in steps.take_while(|&step| step >= shortest).flat_map(|step| [step, -step]) {
        // A real gain outweighs both rounding and what the remaining gradient accounts for.
        let enough = 4.0 * (noise + step.abs() * steepness);
        let trial = search.line(at, direction).at(step)?;
        if let Some(trial) = trial.filter(|trial| trial.iterate.cost < at.cost - enough) {
            return Ok(Some(trial.iterate));
        }
    }
    Ok(None)
}

/// A descent ends at a saddle only if some symmetry of its start keeps it from the way down. So the
/// look gets about half the work of the run, unless the point is the start or still has a symmetry.
fn bend(search: &mut Search<'_>, at: &Iterate, is_start: bool) -> Result<Bend> {
    let dimension = search.manifold().dimension();
    let allowance = (search.work() / 2).max(FEW_DIMENSIONS);
    if !is_start {
        match bend_by_products(search, at, allowance.min(dimension), 1e-8)? {
            Bend::Unknown if has_pattern(search, &at.point) => {}
            Bend::Unknown if dimension <= (2 * search.work()).min(2 * DENSE_LIMIT) => {}
            bend => return Ok(bend),
        }
    }
    let can_form = dimension <= 2 * DENSE_LIMIT;
    let most_products = if can_form {
        FEW_DIMENSIONS.min(dimension / 2)
    } else {
        (4 * dimension).min(MOST_PRODUCTS)
    };
    let first = (is_start || !can_form).then(|| bend_by_products(search, at, most_products, 1e-12));
    match first.transpose()?.unwrap_or(Bend::Unknown) {
        Bend::Unknown if can_form => bend_by_matrix(search, at),
        bend => Ok(bend),
    }
}

/// Whether a point has more zeros or equal sizes among its numbers than a random one of its sets.
fn has_pattern(search: &Search<'_>, point: &Point) -> bool {
    let distinct = |point: &Point| {
        let mut sizes: Vec<u64> =
            point.reals().iter().map(|number| number.abs().to_bits() >> 4).collect();
        sizes.push(0);
        sizes.sort_unstable();
        sizes.dedup();
        sizes.len()
    };
    search.manifold().random(0).is_ok_and(|generic| distinct(point) < distinct(&generic))
}

/// The most that rounding, or what is left of the gradient, can make a flat direction curve.
pub(super) fn curvature_floor(search: &Search<'_>, at: &Iterate, stiffest: f64) -> f64 {
    let natural = search.natural_length(at).max(search.reach_length());
    let terms = stiffest.max(search.scale().steepness(&at.derivative) / natural);
    1e-12 * terms + 8.0 * search.steepness(at) / natural
}

fn bend_by_matrix(search: &mut Search<'_>, at: &Iterate) -> Result<Bend> {
    let Some(model) = Dense::at(search, at, SecondOrder::Estimated)? else {
        return Ok(Bend::Unknown);
    };
    let lowest = model.axes.iter().min_by(|a, b| a.curvature.total_cmp(&b.curvature));
    let floor = curvature_floor(search, at, model.stiffest);
    Ok(match lowest {
        Some(axis) if axis.curvature < -floor => {
            Bend::Down(model.tangent(&axis.coordinates), axis.curvature)
        }
        Some(axis) if axis.curvature <= floor => Bend::Flat(model.tangent(&axis.coordinates)),
        _ => Bend::Up,
    })
}

/// Conjugate gradients on a random right side. While all their directions curve up, the residual
/// keeps its whole part along any eigenvector that does not, so a small one shows that there is none.
fn bend_by_products(
    search: &mut Search<'_>,
    at: &Iterate,
    most_products: usize,
    flat: f64,
) -> Result<Bend> {
    let manifold = search.manifold();
    let guess = Dense::cheap_guess(search, at)?;
    let mut stiffest = guess.as_ref().map_or(0.0, |model| model.stiffest);
    let mut residual =
        guess.as_ref().map(|model| model.even_gradient(search)).unwrap_or_else(|| {
            let mut normal = manifold.gaussian(&mut search.state.random);
            search.scale().divide(&mut normal);
            normal
        });
    let mut preconditioning = guess.map(Dense::into_preconditioning).unwrap_or_default();
    manifold.free(&at.point, &at.derivative, &mut residual);
    let mut direction = at.point.zeros_like();
    let mut energy = 1.0;
    let mut goal = None;
    for _ in 0..most_products {
        let image = preconditioning.apply(search, at, &residual);
        let previous = std::mem::replace(&mut energy, residual.dot(&image));
        if energy <= *goal.get_or_insert(energy * RISK * RISK / manifold.dimension() as f64) {
            return Ok(Bend::Up);
        }
        direction.scale(energy / previous);
        direction.add_scaled(1.0, &image);
        manifold.free(&at.point, &at.derivative, &mut direction);
        let length = search.scale().length(&direction);
        let unit = direction.scaled(1.0 / length);
        if !unit.is_finite() {
            break;
        }
        let Some(product) = search.second_order(SecondOrder::Estimated, at, &unit)? else { break };
        let curvature = unit.dot(&product);
        stiffest = stiffest.max(search.scale().steepness(&product));
        if curvature < -curvature_floor(search, at, stiffest) {
            return Ok(Bend::Down(unit, curvature));
        } else if curvature <= flat * stiffest {
            return Ok(Bend::Flat(unit));
        }
        residual.add_scaled(-energy / length / curvature, &product);
    }
    Ok(Bend::Unknown)
}
