//! The dense pair (H, C), column by column.

use faer::{Mat, c64};

use crate::linalg::Hessian;
use crate::plan::MEMORY_LIMIT;
use crate::{Error, Point, Result};

/// The pair for one part of the point. For a unit matrix E, `columns` writes H vec(E) and
/// conj(C vec(E)), and may use the unit as scratch.
pub(crate) fn by_columns(
    point: &Point,
    part: usize,
    mut columns: impl FnMut(&mut Point, [&mut [c64]; 2]) -> Result<()>,
) -> Result<Hessian> {
    let range = point.range(part);
    let size = range.len();
    if size.saturating_mul(size) > MEMORY_LIMIT / 64 {
        let limit = (MEMORY_LIMIT / 64).isqrt();
        return Err(Error::Limit(format!(
            "H and C of {size} × {size} pass the limit of {limit} × {limit}"
        )));
    }
    let (mut h, mut c) = (Mat::<c64>::zeros(size, size), Mat::<c64>::zeros(size, size));
    let mut unit = point.zeros_like();
    for (column, at) in range.enumerate() {
        unit.entries_mut().fill(c64::ZERO);
        unit.entries_mut()[at] = c64::ONE;
        columns(&mut unit, [h.col_as_slice_mut(column), c.col_as_slice_mut(column)])?;
    }
    // The two triangles differ by rounding only.
    for (i, j) in (0..size).flat_map(|j| (0..=j).map(move |i| (i, j))) {
        let (mean_h, mean_c) =
            ((h[(i, j)] + h[(j, i)].conj()) / 2.0, (c[(i, j)] + c[(j, i)]) / 2.0);
        (h[(j, i)], h[(i, j)]) = (mean_h.conj(), mean_h);
        (c[(j, i)], c[(i, j)]) = (mean_c.conj() + c64::ZERO, mean_c.conj() + c64::ZERO);
    }
    Ok(Hessian { h, c })
}

/// The pair from the products along each unit matrix E and iE: with e = vec(E), those are
/// H e + conj(C e) and i(H e − conj(C e)).
pub(crate) fn by_products(
    mut hessian_product: impl FnMut(&Point, &mut Point) -> Result<()>,
    point: &Point,
    part: usize,
    real: bool,
) -> Result<Hessian> {
    let (range, mut product) = (point.range(part), point.zeros_like());
    by_columns(point, part, |unit, [h, c]| {
        hessian_product(unit, &mut product)?;
        let plain = h.iter_mut().zip(&product.entries()[range.clone()]);
        plain.for_each(|(h, &plain)| *h = if real { plain.re.into() } else { plain });
        if !real {
            unit.entries_mut().iter_mut().for_each(|entry| *entry *= c64::I);
            hessian_product(unit, &mut product)?;
            for ((h, c), turned) in h.iter_mut().zip(c).zip(&product.entries()[range.clone()]) {
                (*h, *c) = ((*h - c64::I * turned) / 2.0, (*h + c64::I * turned) / 2.0);
            }
        }
        Ok(())
    })
}
