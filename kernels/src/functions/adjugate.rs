//! The determinant and its derivatives at a matrix of any rank.
//!
//! Elimination with complete pivoting gives X A Y = D, diagonal, with X and Y invertible and
//! s = 1/det(XY). Then det A = s det D and adj A = s Y adj(D) X, and for a diagonal matrix the
//! adjugate and its derivative are products of pivots: nothing is divided by one that is zero.

use bytemuck::cast_slice_mut;
use faer::c64;
use faer::dyn_stack::MemStack;

use super::{sandwich, view};
use crate::factor::{equilibrate_complex, unit_scale};

/// Writes X, Y, D, and s as (sign, exponent of two).
pub(super) fn eliminate(n: usize, out: &mut [c64], matrix: &[c64], stack: &mut MemStack) {
    let (mut space, _) = stack.make_with(n * n + n, |_| c64::ZERO);
    let (a, scales) = space.split_at_mut(n * n);
    let scales: &mut [f64] = cast_slice_mut(scales);
    a.copy_from_slice(matrix);
    equilibrate_complex(n, a, scales);
    out.fill(c64::ZERO);
    let (x, rest) = out.split_at_mut(n * n);
    let (y, rest) = rest.split_at_mut(n * n);
    for k in 0..n {
        (x[k * (n + 1)], y[k * (n + 1)]) = (scales[k].into(), scales[n + k].into());
    }
    let mut sign = 1.0;
    for k in 0..n {
        let remaining = (k..n).flat_map(|j| (k..n).map(move |i| (i, j)));
        let size = |&(i, j): &(usize, usize)| a[i + n * j].l1_norm();
        let (row, column) = remaining.max_by(|p, q| size(p).total_cmp(&size(q))).unwrap_or((k, k));
        for t in 0..n {
            a.swap(k + n * t, row + n * t);
            x.swap(k + n * t, row + n * t);
        }
        for t in 0..n {
            a.swap(t + n * k, t + n * column);
            y.swap(t + n * k, t + n * column);
        }
        sign *= if (row == k) == (column == k) { 1.0 } else { -1.0 };
        let pivot = a[k * (n + 1)];
        rest[k] = pivot;
        if pivot == c64::ZERO {
            break;
        }
        (k + 1..n).for_each(|i| a[i + n * k] = a[i + n * k].fdiv(pivot));
        for j in 0..n {
            let top = x[k + n * j];
            (k + 1..n).for_each(|i| x[i + n * j] -= a[i + n * k] * top);
        }
        for j in k + 1..n {
            let (top, multiple) = (a[k + n * j], a[k + n * j].fdiv(pivot));
            (k + 1..n).for_each(|i| a[i + n * j] -= a[i + n * k] * top);
            (0..n).for_each(|i| y[i + n * j] -= y[i + n * k] * multiple);
        }
    }
    rest[n] = c64::new(sign, -scales.iter().map(|scale| scale.log2()).sum::<f64>());
}

/// s times the pivots other than those left out, with no overflow on the way.
fn pivot_product(n: usize, elimination: &[c64], left_out: [usize; 2]) -> c64 {
    let pivots = &elimination[2 * n * n..];
    let (mut product, mut exponent) = (c64::from(pivots[n].re), pivots[n].im);
    for k in (0..n).filter(|k| !left_out.contains(k)) {
        product *= pivots[k];
        if !(1e-100..1e100).contains(&product.l1_norm()) {
            let scale = unit_scale(product.l1_norm());
            (product, exponent) = (product * scale, exponent - scale.log2());
        }
    }
    let half = (exponent / 2.0).trunc();
    if product == c64::ZERO { product } else { product * half.exp2() * (exponent - half).exp2() }
}

pub(super) fn determinant(n: usize, elimination: &[c64]) -> c64 {
    pivot_product(n, elimination, [n, n])
}

pub(super) fn adjugate(
    n: usize,
    out: &mut [c64],
    elimination: &[c64],
    direction: Option<&[c64]>,
    stack: &mut MemStack,
) {
    let (x, y) = (view(n, elimination), view(n, &elimination[n * n..]));
    let (mut space, _) = stack.make_with(3 * n * n, |_| c64::ZERO);
    let (core, space) = space.split_at_mut(n * n);
    let (moved, work) = space.split_at_mut(n * n);
    if let Some(direction) = direction {
        sandwich(moved, x, direction, y, work);
        for (i, j) in (0..n).flat_map(|j| (0..n).map(move |i| (i, j))).filter(|(i, j)| i != j) {
            let others = pivot_product(n, elimination, [i, j]);
            core[i + n * j] = -moved[i + n * j] * others;
            core[i * (n + 1)] += moved[j * (n + 1)] * others;
        }
    } else {
        (0..n).for_each(|i| core[i * (n + 1)] = pivot_product(n, elimination, [i, i]));
    }
    sandwich(out, y, core, x, work);
}
