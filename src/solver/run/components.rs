//! Starts in the other components of O(n), which no step can reach.

use crate::manifold::{Geometry, Manifold, Member, Product};
use crate::solver::Search;
use crate::{Point, Result};

/// Each orthogonal variable doubles the runs, so no more than these are reflected.
pub(super) const MOST_REFLECTED: usize = 4;

/// The point with the last column, or else the last row, of one matrix negated.
fn reflected(point: &Point, member: &Member, by_row: bool) -> Point {
    let mut reflected = point.clone();
    let matrix = member.of_mut(&mut reflected);
    let matrix = if by_row { matrix.transpose_mut() } else { matrix };
    let last = matrix.ncols() - 1;
    matrix.col_mut(last).iter_mut().for_each(|entry| *entry = -*entry);
    reflected
}

/// Whether a set holds reflections too, in a component of their own.
pub(super) fn is_split(set: &dyn Manifold) -> bool {
    let (rows, columns) = set.shape();
    if set.geometry() != Geometry::Stiefel || !set.is_real() || rows != columns {
        return false;
    }
    let mut mirror = Point::from(faer::Mat::identity(rows, rows));
    mirror.entries_mut().iter_mut().take(1).for_each(|entry| *entry = -*entry);
    let mut nearest = mirror.clone();
    set.nearest(nearest.part_mut(0)).is_ok() && nearest.distance(&mirror) < 0.5
}

/// The matrices that lie in such sets.
pub(super) fn split_members(manifold: &Product) -> Vec<Member<'_>> {
    // The members of a stack share their set, so the first speaks for all.
    let parts = (0..manifold.factors().len())
        .filter(|&part| manifold.members_of(part).next().is_some_and(|first| is_split(first.set)));
    parts.flat_map(|part| manifold.members_of(part)).collect()
}

/// Whether a reflection leaves the cost as it is at all these points. Both components then have
/// the same optima.
pub(super) fn is_symmetric(
    search: &mut Search<'_>,
    member: &Member,
    points: [&Point; 2],
) -> Result<bool> {
    'sides: for by_row in [false, true] {
        for point in points {
            let own = search.evaluate(point.clone())?;
            let other = search.evaluate(reflected(point, member, by_row))?;
            let (Some(own), Some(other)) = (own, other) else { continue 'sides };
            if (own.cost - other.cost).abs() > 16.0 * search.state.rounding.cost_noise(&own) {
                continue 'sides;
            }
        }
        return Ok(true);
    }
    Ok(false)
}

/// The start with each nonempty choice of the members reflected.
pub(super) fn mirror_images<'a>(
    start: &'a Point,
    members: &'a [Member],
) -> impl Iterator<Item = Point> + 'a {
    (1..1usize << members.len()).map(move |choice| {
        let chosen = members.iter().enumerate().filter(|(at, _)| choice >> at & 1 == 1);
        chosen.fold(start.clone(), |point, (_, member)| reflected(&point, member, false))
    })
}
