//! The register-tile product for AVX2 with fused multiply-add.
//!
//! A tile of C is a few vectors tall and a few columns wide. For complex numbers it keeps
//! Σ a·Re b and Σ a·Im b apart and combines them once at the end, where conjugation is free.

use std::arch::x86_64::*;
use std::mem::MaybeUninit;

use super::{Pointers, Single};
use crate::Field;

pub(super) fn available() -> bool {
    is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")
}

/// The `f64`s of a left factor that stay in the first-level cache beside the other two matrices.
const CACHED: usize = 2048;
/// The most columns of a panel.
const DEPTH: usize = 128;

/// One tile's rows of A, column after column.
#[repr(align(64))]
struct Panel([MaybeUninit<f64>; 12 * DEPTH]);

/// # Safety
/// As for [`Single::shared`]; also [`available`] holds, and C's columns are contiguous.
#[target_feature(enable = "avx2,fma")]
pub(super) unsafe fn multiply(product: &Single, at: Pointers) {
    let (width, height) = (product.width(), product.rows.extent * product.width());
    let is_large = height > 32 && height * product.inner.extent > CACHED;
    let repays = is_large && product.columns.extent >= 12 && product.summed.extent == 1;
    // SAFETY: the caller's promise. A sum over members implies contiguous columns of A.
    unsafe {
        if repays || product.rows.extent > 1 && product.rows.strides[1] != width {
            by_panels(product, at);
        } else {
            by_strips(product, at);
        }
        if product.hermitian {
            mirror(product, at);
        }
    }
}

/// Copies a few rows of A at a time into a panel, which then meets all of B.
///
/// # Safety
/// As for [`multiply`], without a sum over members.
#[inline(never)]
#[target_feature(enable = "avx2,fma")]
unsafe fn by_panels(product: &Single, at: Pointers) {
    let (width, Single { rows, inner, .. }) = (product.width(), product);
    let (tallest, mut panel) = (if width == 1 { 12 } else { 4 }, Panel([MaybeUninit::uninit(); _]));
    let packed = panel.0.as_mut_ptr().cast::<f64>();
    for first in (0..inner.extent).step_by(DEPTH) {
        for top in (0..rows.extent).step_by(tallest) {
            let mut part = Single { hermitian: false, ..*product };
            part.accumulate |= first > 0;
            part.rows.extent = tallest.min(rows.extent - top);
            part.inner.extent = DEPTH.min(inner.extent - first);
            part.inner.strides[1] = tallest * width;
            if product.hermitian {
                part.columns.extent = top + part.rows.extent;
            }
            let at = at.advanced(std::array::from_fn(|k| {
                top * rows.strides[k] + first * inner.strides[k]
            }));
            // SAFETY: these are entries of A, at most `tallest` × `DEPTH`, which the panel holds.
            // The strips read only what was written here.
            unsafe {
                for k in 0..part.inner.extent {
                    let (from, to) =
                        (at.1.add(k * inner.strides[1]), packed.add(k * tallest * width));
                    match (width, part.rows.extent) {
                        (2, 4) => (0..4).for_each(|i| {
                            _mm_storeu_pd(
                                to.add(2 * i),
                                _mm_loadu_pd(from.add(i * rows.strides[1])),
                            )
                        }),
                        (2, count) => (0..count).for_each(|i| {
                            _mm_storeu_pd(
                                to.add(2 * i),
                                _mm_loadu_pd(from.add(i * rows.strides[1])),
                            )
                        }),
                        (_, count) => {
                            (0..count).for_each(|i| *to.add(i) = *from.add(i * rows.strides[1]))
                        }
                    }
                }
                by_strips(&part, Pointers(at.0, packed, at.2));
            }
        }
    }
}

/// # Safety
/// As for [`multiply`]; also A's columns are contiguous.
#[target_feature(enable = "avx2,fma")]
unsafe fn by_strips(product: &Single, at: Pointers) {
    let (width, columns) = (product.width(), product.columns.extent);
    let mut column = 0;
    while column < columns {
        // Twelve accumulators fill the registers; two narrow tiles beat a wide and a lone one.
        let count = match (columns - column, width) {
            (4, 2) => 2,
            (left, 2) => left.min(3),
            (left, _) => left.min(4),
        };
        let first = if product.hermitian { column * width } else { 0 };
        let at = at.advanced(product.columns.strides.map(|stride| stride * column));
        // SAFETY: the `count` columns from `column` on lie within C and B.
        unsafe {
            match (count, width) {
                (1, 2) => strip::<1, true>(product, at, first),
                (2, 2) => strip::<2, true>(product, at, first),
                (_, 2) => strip::<3, true>(product, at, first),
                (1, _) => strip::<1, false>(product, at, first),
                (2, _) => strip::<2, false>(product, at, first),
                (3, _) => strip::<3, false>(product, at, first),
                _ => strip::<4, false>(product, at, first),
            }
        }
        column += count;
    }
}

/// Fills C's upper triangle from its lower one.
///
/// # Safety
/// As for [`multiply`], with C square.
#[target_feature(enable = "avx2,fma")]
unsafe fn mirror(product: &Single, at: Pointers) {
    let (width, columns, step) =
        (product.width(), product.columns.extent, product.columns.strides[0]);
    for j in 0..columns {
        // SAFETY: C is square, and these are its entries (i, j), (j, i) and (j, j).
        unsafe {
            let (column, row) = (at.0.add(j * step), at.0.add(j * width));
            if width == 1 {
                (0..j).for_each(|i| *column.add(i) = *row.add(i * step));
                continue;
            }
            for i in 0..j {
                let mirrored = _mm_xor_pd(_mm_loadu_pd(row.add(i * step)), _mm_setr_pd(0.0, -0.0));
                _mm_storeu_pd(column.add(2 * i), mirrored);
            }
            *column.add(2 * j + 1) = 0.0;
        }
    }
}

/// `COLUMNS` columns of C, from the `f64` at `first` down.
///
/// # Safety
/// As for [`by_strips`], for these columns.
#[inline]
#[target_feature(enable = "avx2,fma")]
unsafe fn strip<const COLUMNS: usize, const COMPLEX: bool>(p: &Single, at: Pointers, first: usize) {
    let (mut row, height) = (first, p.rows.extent * p.width());
    while row < height {
        let (left, at) = (height - row, at.advanced([row, row, 0, 0]));
        // SAFETY: each tile touches no more than the `left` numbers that remain in a column.
        row += unsafe {
            match left {
                12..=15 | 17.. if !COMPLEX => tile::<3, COLUMNS, COMPLEX, false>(p, at, 4),
                8.. => tile::<2, COLUMNS, COMPLEX, false>(p, at, 4),
                5.. => tile::<2, COLUMNS, COMPLEX, true>(p, at, left - 4),
                4 => tile::<1, COLUMNS, COMPLEX, false>(p, at, 4),
                _ => tile::<1, COLUMNS, COMPLEX, true>(p, at, left),
            }
        };
    }
}

/// One tile of `VECTORS` vectors, the last with `last` numbers; returns its height.
///
/// # Safety
/// As for [`by_strips`], for this tile; `last` is 4 unless `RAGGED`.
#[inline]
#[target_feature(enable = "avx2,fma")]
#[allow(clippy::needless_range_loop)]
unsafe fn tile<
    const VECTORS: usize,
    const COLUMNS: usize,
    const COMPLEX: bool,
    const RAGGED: bool,
>(
    p: &Single,
    at: Pointers,
    last: usize,
) -> usize {
    let mask = _mm256_cmpgt_epi64(_mm256_set1_epi64x(last as i64), _mm256_setr_epi64x(0, 1, 2, 3));
    let mut by_real = [[_mm256_setzero_pd(); VECTORS]; COLUMNS];
    let mut by_imaginary = by_real;
    let ([_, a_step, b_step, _], [c_column, _, b_column, _]) = (p.inner.strides, p.columns.strides);
    // SAFETY: all reads and writes are of the tile's entries in C, its rows in A and its columns
    // in B. A masked load does not touch the lanes that are masked off.
    unsafe {
        let load = |from: *const f64, vector: usize| match RAGGED && vector == VECTORS - 1 {
            true => _mm256_maskload_pd(from.add(4 * vector), mask),
            false => _mm256_loadu_pd(from.add(4 * vector)),
        };
        for turn in 0..p.summed.extent {
            let Pointers(_, mut a, mut b) =
                at.advanced(p.summed.strides.map(|stride| stride * turn));
            for _ in 0..p.inner.extent {
                let mut left = [_mm256_setzero_pd(); VECTORS];
                for v in 0..VECTORS {
                    left[v] = load(a, v);
                }
                for j in 0..COLUMNS {
                    let real = _mm256_set1_pd(*b.add(j * b_column));
                    for v in 0..VECTORS {
                        by_real[j][v] = _mm256_fmadd_pd(left[v], real, by_real[j][v]);
                    }
                    if COMPLEX {
                        let imaginary = _mm256_set1_pd(*b.add(j * b_column + 1));
                        for v in 0..VECTORS {
                            by_imaginary[j][v] =
                                _mm256_fmadd_pd(left[v], imaginary, by_imaginary[j][v]);
                        }
                    }
                }
                (a, b) = (a.wrapping_add(a_step), b.wrapping_add(b_step));
            }
        }
        // (x + iσy)(u + iτv) = (xu − στ·yv) + i(σ·yu + τ·xv)
        let [sigma, tau] = p.fields.map(Field::sign);
        let plain = _mm256_setr_pd(1.0, sigma, 1.0, sigma);
        let crossed = _mm256_setr_pd(-sigma * tau, tau, -sigma * tau, tau);
        for j in 0..COLUMNS {
            let column = at.0.add(j * c_column);
            for v in 0..VECTORS {
                let mut value = if p.accumulate { load(column, v) } else { _mm256_setzero_pd() };
                if COMPLEX {
                    value = _mm256_fmadd_pd(
                        _mm256_permute_pd::<0b0101>(by_imaginary[j][v]),
                        crossed,
                        value,
                    );
                    value = _mm256_fmadd_pd(by_real[j][v], plain, value);
                } else {
                    value = _mm256_add_pd(by_real[j][v], value);
                }
                if !RAGGED || v < VECTORS - 1 {
                    _mm256_storeu_pd(column.add(4 * v), value);
                } else if COMPLEX {
                    _mm_storeu_pd(column.add(4 * v), _mm256_castpd256_pd128(value));
                } else {
                    _mm256_maskstore_pd(column.add(4 * v), mask, value);
                }
            }
        }
    }
    4 * (VECTORS - 1) + last
}
