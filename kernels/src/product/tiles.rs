//! The register-tile product.
//!
//! A tile of C is a few vectors tall and a few columns wide. For complex numbers it keeps
//! Σ a·Re b and Σ a·Im b apart and combines them once at the end, where conjugation is free.

use std::arch::x86_64::{__m256d, __m512d, _MM_HINT_T0, _mm_prefetch};
use std::mem::MaybeUninit;

use super::lanes::Lanes;
use super::{LARGEST_TILED_LEFT, Pointers, Single};
use crate::tuning::{self, Vectors, threshold};
use crate::{Field, Loop};

/// The `f64`s of a left factor that stay in the first-level cache beside the other two matrices.
const CACHED: usize = 2048;
/// The most columns of a panel.
const DEPTH: usize = 96;

/// One tile's rows of A, column after column.
#[repr(align(64))]
struct Panel([MaybeUninit<f64>; 24 * DEPTH]);

/// Whether the processor has the instructions, C's columns are contiguous, and faer is no faster.
#[inline]
pub(super) fn suit(product: &Single) -> bool {
    let left_entries = product.rows.extent * product.inner.extent;
    product.rows.strides[0] == product.width()
        && left_entries * product.width() <= threshold(LARGEST_TILED_LEFT, 96)
        && (product.columns.extent > 1 || left_entries <= 256)
        && tuning::current().vectors > Vectors::Scalar
        && is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("fma")
}

/// # Safety
/// As for [`Single::shared`]; also the tiles [`suit`].
pub(super) unsafe fn multiply(product: &Single, at: Pointers) {
    let is_wide = product.rows.extent * product.width() > 4
        && tuning::current().vectors == Vectors::Wide
        && is_x86_feature_detected!("avx512f");
    // A group of members stays in the first-level cache, and its left factors fit one panel.
    let members = product.repeated;
    let size = if members.extent == 1 {
        1
    } else {
        (DEPTH / product.inner.extent).clamp(1, threshold(16, 3))
    };
    let mut group = *product;
    let mut first = 0;
    while first < members.extent {
        group.repeated.extent = size.min(members.extent - first);
        let at = at.turned(&members, first);
        // SAFETY: the caller's promise for these members, and the instructions exist.
        unsafe {
            match is_wide {
                true => multiply_with::<__m512d>(&group, at),
                false => multiply_with::<__m256d>(&group, at),
            }
            group.mirror(at);
        }
        first += size;
    }
}

/// Of a Hermitian C, this may write only the lower triangle.
///
/// # Safety
/// As for [`multiply`], with the instructions of `V`, and one group of members.
unsafe fn multiply_with<V: Lanes>(product: &Single, at: Pointers) {
    let width = product.width();
    let height = product.rows.extent * width;
    let is_large =
        height > threshold(32, 4) && height * product.inner.extent > threshold(CACHED, 24);
    // The wider tiles do enough arithmetic for each load to hide the second-level cache.
    let repays = V::COUNT == 4
        && is_large
        && product.columns.extent >= threshold(12, 3)
        && product.summed.extent == 1;
    // SAFETY: the caller's promise. A sum over members implies contiguous columns of A.
    unsafe {
        match (repays || product.rows.extent > 1 && product.rows.strides[1] != width, width) {
            (true, 1) => by_panels::<V, 1>(product, at),
            (true, _) => by_panels::<V, 2>(product, at),
            (false, _) => V::by_strips(product, at),
        }
    }
}

#[inline(always)]
const fn largest_tile<V: Lanes>(complex: bool) -> (usize, usize) {
    if complex { V::COMPLEX_TILE } else { V::REAL_TILE }
}

/// The vectors of the next tile, when `left` numbers of a column remain.
#[inline(always)]
fn tile_vectors<V: Lanes>(left: usize, complex: bool) -> usize {
    match left.div_ceil(V::COUNT) {
        // Two middling tiles beat a tall and a lone one.
        4 => 2,
        vectors => vectors.min(largest_tile::<V>(complex).0),
    }
}

/// Copies a few rows of A at a time into a panel, which then meets all of B.
///
/// # Safety
/// As for [`multiply_with`], without a sum over members; `WIDTH` is the product's.
#[inline(never)]
unsafe fn by_panels<V: Lanes, const WIDTH: usize>(product: &Single, at: Pointers) {
    let Single { rows, inner, repeated, .. } = product;
    let mut panel = Panel([MaybeUninit::uninit(); _]);
    let packed = panel.0.as_mut_ptr().cast::<f64>();
    let depth = threshold(DEPTH, 3);
    let is_far = inner.extent > depth
        && inner.extent * product.columns.extent * WIDTH > threshold(LARGEST_TILED_LEFT, 48);
    for first in (0..inner.extent).step_by(depth) {
        let mut top = 0;
        while top < rows.extent {
            let height = V::COUNT * tile_vectors::<V>((rows.extent - top) * WIDTH, WIDTH == 2);
            let mut part = Single { hermitian: false, ..*product };
            part.accumulate |= first > 0;
            part.prefetches = top == 0 && is_far;
            part.rows.extent = (height / WIDTH).min(rows.extent - top);
            part.inner.extent = depth.min(inner.extent - first);
            part.inner.strides[1] = height;
            part.repeated.strides[1] = height * part.inner.extent;
            if product.hermitian {
                part.columns.extent = top + part.rows.extent;
            }
            let at = at.turned(rows, top).turned(inner, first);
            // SAFETY: these are entries of A, at most three vectors by `DEPTH` for the whole group,
            // which the panel holds. The strips read only what is written here.
            unsafe {
                let mut to = packed;
                for member in 0..repeated.extent {
                    for k in 0..part.inner.extent {
                        let from = at.turned(repeated, member).turned(inner, k).1;
                        pack::<WIDTH>(to, from, part.rows.extent, rows.strides[1]);
                        to = to.add(height);
                    }
                }
                V::by_strips(&part, Pointers(at.0, packed, at.2));
            }
            top += part.rows.extent;
        }
    }
}

/// Copies `count` entries that lie `step` apart, in runs of a length that the compiler knows.
///
/// # Safety
/// Those entries are valid, and so is the separate place for them.
#[inline(always)]
unsafe fn pack<const WIDTH: usize>(to: *mut f64, from: *const f64, count: usize, step: usize) {
    // SAFETY: the caller's promise.
    let copy = |first: usize, run: usize| unsafe {
        to.add(first * WIDTH).copy_from_nonoverlapping(from.add(first * step), run * WIDTH);
    };
    if step == WIDTH {
        (0..count / 4).for_each(|run| copy(4 * run, 4));
    } else {
        (0..count / 4).for_each(|run| (0..4).for_each(|i| copy(4 * run + i, 1)));
    }
    for left in 1..4 {
        if count % 4 >= left {
            copy(count - left, 1);
        }
    }
}

/// Goes through C a few columns at a time; of a Hermitian C, through the lower triangle.
///
/// # Safety
/// As for [`multiply_with`]; also A's columns are contiguous.
#[inline(always)]
pub(super) unsafe fn by_strips<V: Lanes>(product: &Single, at: Pointers) {
    let width = product.width();
    let columns = product.columns.extent;
    let (tallest, widest) = largest_tile::<V>(width == 2);
    let is_flat = product.rows.extent * width <= tallest * V::COUNT;
    let mut strips = *product;
    let mut column = 0;
    while column < columns {
        let left = columns - column;
        let count =
            if left < 2 * widest && left > widest { left.div_ceil(2) } else { left.min(widest) };
        // Where a strip is a single tile, many strips share its set-up as if they were members.
        let mut strip_count = 1;
        if is_flat && product.repeated.extent == 1 && !product.hermitian {
            strip_count = (left / widest).saturating_sub(1).max(1);
            strips.repeated =
                Loop { extent: strip_count, strides: product.columns.strides.map(|s| s * count) };
        }
        let product = &strips;
        let first = if product.hermitian { column * width } else { 0 };
        let at = at.turned(&product.columns, column);
        // SAFETY: the `count` columns from `column` on lie within C and B.
        unsafe {
            match (count, width) {
                (1, 2) => strip::<V, 1, true>(product, at, first),
                (2, 2) => strip::<V, 2, true>(product, at, first),
                (4, 2) if V::COMPLEX_TILE.1 == 4 => strip::<V, 4, true>(product, at, first),
                (_, 2) => strip::<V, 3, true>(product, at, first),
                (1, _) => strip::<V, 1, false>(product, at, first),
                (2, _) => strip::<V, 2, false>(product, at, first),
                (3, _) => strip::<V, 3, false>(product, at, first),
                (5, _) if V::REAL_TILE.1 == 6 => strip::<V, 5, false>(product, at, first),
                (6, _) if V::REAL_TILE.1 == 6 => strip::<V, 6, false>(product, at, first),
                _ => strip::<V, 4, false>(product, at, first),
            }
        }
        column += count * strip_count;
    }
}

/// `COLUMNS` columns of C, from the `f64` at `first` down.
///
/// # Safety
/// As for [`by_strips`], for these columns.
#[inline(always)]
unsafe fn strip<V: Lanes, const COLUMNS: usize, const COMPLEX: bool>(
    p: &Single,
    at: Pointers,
    first: usize,
) {
    let height = p.rows.extent * p.width();
    let mut row = first;
    while row < height {
        let left = height - row;
        let at = at.advanced([row, row, 0, 0]);
        let vectors = tile_vectors::<V>(left, COMPLEX);
        let last = (left - (vectors - 1) * V::COUNT).min(V::COUNT);
        let has_three = const { largest_tile::<V>(COMPLEX).0 == 3 };
        let is_widest = const { largest_tile::<V>(COMPLEX).1 == COLUMNS && !V::FREE_MASKS };
        // SAFETY: each tile touches no more than the `left` numbers that remain in a column.
        unsafe {
            match (vectors, V::FREE_MASKS || last < V::COUNT) {
                (2, false) if is_widest && p.prefetches => {
                    tile::<V, 2, COLUMNS, COMPLEX, false, true>(p, at, last)
                }
                (3, true) if has_three => tile::<V, 3, COLUMNS, COMPLEX, true, false>(p, at, last),
                (3, false) if has_three => {
                    tile::<V, 3, COLUMNS, COMPLEX, false, false>(p, at, last)
                }
                (2, true) => tile::<V, 2, COLUMNS, COMPLEX, true, false>(p, at, last),
                (2, false) => tile::<V, 2, COLUMNS, COMPLEX, false, false>(p, at, last),
                (_, true) => tile::<V, 1, COLUMNS, COMPLEX, true, false>(p, at, last),
                (_, false) => tile::<V, 1, COLUMNS, COMPLEX, false, false>(p, at, last),
            }
        }
        row += vectors * V::COUNT;
    }
}

/// One tile of `VECTORS` vectors, the last with `last` numbers, in each repeated member.
///
/// # Safety
/// As for [`by_strips`], for this tile; the last vector is full unless `RAGGED`.
#[inline(always)]
#[allow(clippy::needless_range_loop)]
unsafe fn tile<
    V: Lanes,
    const VECTORS: usize,
    const COLUMNS: usize,
    const COMPLEX: bool,
    const RAGGED: bool,
    const PREFETCHES: bool,
>(
    p: &Single,
    at: Pointers,
    last: usize,
) {
    let [_, a_step, b_step, _] = p.inner.strides;
    let [c_column, _, b_column, _] = p.columns.strides;
    // SAFETY: all reads and writes are of the tile's entries in C, its rows in A and its columns
    // in B. A masked access does not touch the lanes that are masked off.
    unsafe {
        let zero = V::splat(0.0);
        let mut masks = [None; VECTORS];
        if RAGGED {
            masks[VECTORS - 1] = Some(V::mask(last));
        }
        for member in 0..p.repeated.extent {
            let at = at.turned(&p.repeated, member);
            let mut by_real = [[zero; VECTORS]; COLUMNS];
            let mut by_imaginary = [[zero; VECTORS]; COLUMNS];
            for turn in 0..p.summed.extent {
                let Pointers(_, mut a, mut b) = at.turned(&p.summed, turn);
                let mut ahead = COLUMNS;
                for _ in 0..p.inner.extent {
                    // A line of the cache lasts for several turns, so the next strip's columns take turns.
                    if PREFETCHES {
                        _mm_prefetch::<_MM_HINT_T0>(b.wrapping_add(ahead * b_column).cast());
                        ahead = if ahead + 1 == 2 * COLUMNS { COLUMNS } else { ahead + 1 };
                    }
                    let mut left = [zero; VECTORS];
                    for v in 0..VECTORS {
                        left[v] = V::load(a.add(V::COUNT * v), masks[v]);
                    }
                    for j in 0..COLUMNS {
                        let real = V::splat(*b.add(j * b_column));
                        for v in 0..VECTORS {
                            by_real[j][v] = by_real[j][v].add_product(left[v], real);
                        }
                        if COMPLEX {
                            let imaginary = V::splat(*b.add(j * b_column + 1));
                            for v in 0..VECTORS {
                                by_imaginary[j][v] =
                                    by_imaginary[j][v].add_product(left[v], imaginary);
                            }
                        }
                    }
                    a = a.wrapping_add(a_step);
                    b = b.wrapping_add(b_step);
                }
            }
            // (x + iσy)(u + iτv) = (xu − στ·yv) + i(σ·yu + τ·xv)
            let [sigma, tau] = p.fields.map(Field::sign);
            let plain = V::pairs(1.0, sigma);
            let crossed = V::pairs(-sigma * tau, tau);
            let accumulate = p.accumulate;
            for j in 0..COLUMNS {
                for v in 0..VECTORS {
                    let place = at.0.add(j * c_column + V::COUNT * v);
                    let mut value = if accumulate { V::load(place, masks[v]) } else { zero };
                    if COMPLEX {
                        value = value.add_product(by_imaginary[j][v].swap_pairs(), crossed);
                    }
                    value.add_product(by_real[j][v], plain).store::<COMPLEX>(place, masks[v]);
                }
            }
        }
    }
}
