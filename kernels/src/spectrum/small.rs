//! The eigendecomposition of a small Hermitian matrix of norm about 1.
//!
//! Householder reflections make it real and tridiagonal, and QL steps with Wilkinson's shift make
//! that diagonal. faer does the same, but guards each rotation against overflow and sets up a vector
//! loop for each column, which at these sizes takes longer than the arithmetic. Here the columns are
//! padded to whole vectors, and every inner loop adds multiples of columns.

use bytemuck::{cast_slice, cast_slice_mut};
use faer::c64;
use faer::dyn_stack::{MemStack, StackReq};
use pulp::{Simd, WithSimd};

use crate::Failure;
use crate::entry::Entry;

/// The most numbers in a vector register.
const WIDEST: usize = 8;
/// Beside a norm of 1, a number below this is zero, and its square is still in range.
pub(super) const NEGLIGIBLE: f64 = 1e-120;
/// An eigenvalue takes two steps on average.
pub(super) const MOST_STEPS: usize = 60;

pub(super) fn scratch(n: usize) -> StackReq {
    let height = n.next_multiple_of(WIDEST);
    StackReq::new_aligned::<c64>(height * (2 * n + 2), 64).and(StackReq::new::<f64>(n))
}

/// Writes the ascending eigenvalues and the eigenvectors, given the lower triangle.
pub(super) struct Eigen<'a, T> {
    pub values: &'a mut [f64],
    pub vectors: &'a mut [T],
    pub lower: &'a [T],
    pub stack: &'a mut MemStack,
}

impl<T: Entry> WithSimd for Eigen<'_, T> {
    type Output = Result<(), Failure>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self { values, vectors, lower, stack } = self;
        let n = values.len();
        let height = n.next_multiple_of(S::F64_LANES);
        let (mut space, stack) =
            stack.make_aligned_with(height * (2 * n + 2), 64, |_| T::of_real(0.0));
        let (mut off_diagonal, _) = stack.make_with(n, |_| 0.0);
        let (matrix, space) = space.split_at_mut(height * n);
        let (basis, spare) = space.split_at_mut(height * n);
        for j in 0..n {
            basis[j + height * j] = T::of_real(1.0);
            for i in j..n {
                matrix[j + height * i] = lower[i + n * j].conj();
                matrix[i + height * j] = lower[i + n * j];
            }
        }
        tridiagonalise(simd, values, &mut off_diagonal, matrix, basis, spare);
        diagonalise(simd, values, &mut off_diagonal, cast_slice_mut(basis))?;
        // A selection sort moves each column once.
        for (k, vector) in vectors.chunks_exact_mut(n).enumerate() {
            let least =
                (k..n).fold(k, |least, j| if values[j] < values[least] { j } else { least });
            values.swap(k, least);
            vector.copy_from_slice(&basis[height * least..][..n]);
            basis.copy_within(height * k..height * (k + 1), height * least);
        }
        Ok(())
    }
}

/// sum += Σ column · factor, for whole vectors.
#[inline(always)]
fn add<S: Simd, T: Entry, const N: usize>(simd: S, sum: &mut [T], terms: [(&[T], T); N]) {
    if size_of::<T>() == size_of::<f64>() {
        let sums: &mut [S::f64s] = cast_slice_mut(sum);
        let columns: [&[S::f64s]; N] = terms.map(|term| &cast_slice(term.0)[..sums.len()]);
        for (at, sum) in sums.iter_mut().enumerate() {
            for k in 0..N {
                *sum = simd.mul_add_e_f64s(columns[k][at], simd.splat_f64s(terms[k].1.re()), *sum);
            }
        }
    } else {
        let sums: &mut [S::c64s] = cast_slice_mut(sum);
        let columns: [&[S::c64s]; N] = terms.map(|term| &cast_slice(term.0)[..sums.len()]);
        for (at, sum) in sums.iter_mut().enumerate() {
            for k in 0..N {
                let factor = simd.splat_c64s(c64::new(terms[k].1.re(), terms[k].1.im()));
                *sum = simd.mul_add_e_c64s(factor, columns[k][at], *sum);
            }
        }
    }
}

/// Writes Σ column · factor, of the rows from `top` on.
#[inline(always)]
fn combine<S: Simd, T: Entry>(simd: S, sum: &mut [T], top: usize, columns: &[T], factors: &[T]) {
    let height = sum.len();
    sum.fill(T::of_real(0.0));
    let column = |j: usize| (&columns[j * height..][top..height], factors[j]);
    let whole = factors.len() / 4 * 4;
    for j in (0..whole).step_by(4) {
        add(simd, &mut sum[top..], [column(j), column(j + 1), column(j + 2), column(j + 3)]);
    }
    for j in whole..factors.len() {
        add(simd, &mut sum[top..], [column(j)]);
    }
}

/// Finds T = Qᴴ A Q, where Q is a product of reflections H = I − τ v vᴴ. `basis` holds I, then Q.
#[inline(always)]
fn tridiagonalise<S: Simd, T: Entry>(
    simd: S,
    diagonal: &mut [f64],
    off_diagonal: &mut [f64],
    matrix: &mut [T],
    basis: &mut [T],
    spare: &mut [T],
) {
    let n = diagonal.len();
    let height = spare.len() / 2;
    let (v, w) = spare.split_at_mut(height);
    let zero = T::of_real(0.0);
    for k in 0..n {
        let (done, rest) = matrix.split_at_mut((k + 1) * height);
        let column = &done[k * height..][..n];
        diagonal[k] = column[k].re();
        let norm = column[k + 1..].iter().map(|&z| (z * z.conj()).re()).sum::<f64>().sqrt();
        if norm < NEGLIGIBLE {
            continue;
        }
        // Hᴴ takes the column below the diagonal to β e₁, with β real.
        let beta = -norm.copysign(column[k + 1].re());
        let gap = column[k + 1] - T::of_real(beta);
        let tau = gap * (-1.0 / beta);
        let inverse = gap.inverse();
        off_diagonal[k] = beta;
        v[k] = zero;
        v[k + 1] = T::of_real(1.0);
        (k + 2..n).for_each(|i| v[i] = column[i] * inverse);

        // Hᴴ A H = A − v wᴴ − w vᴴ, with w = τ A v − ½ |τ|² (vᴴ A v) v.
        let top = (k + 1) / S::F64_LANES * S::F64_LANES;
        combine(simd, w, top, rest, &v[k + 1..n]);
        let energy: f64 = (k + 1..n).map(|i| (w[i].conj() * v[i]).re()).sum();
        let along = tau.conj() * (-0.5 * energy);
        (k + 1..n).for_each(|i| w[i] = tau * (w[i] + along * v[i]));
        for (column, j) in rest.chunks_exact_mut(height).zip(k + 1..) {
            add(simd, &mut column[top..], [(&v[top..], -w[j].conj()), (&w[top..], -v[j].conj())]);
        }

        let later = &mut basis[(k + 1) * height..];
        combine(simd, w, 0, later, &v[k + 1..n]);
        for (column, factor) in later.chunks_exact_mut(height).zip(&v[k + 1..]) {
            add(simd, column, [(w, -tau * factor.conj())]);
        }
    }
}

/// Brings a tridiagonal matrix to its eigenvalues by plane rotations, which turn the basis along.
#[inline(always)]
fn diagonalise<S: Simd>(
    simd: S,
    d: &mut [f64],
    e: &mut [f64],
    basis: &mut [f64],
) -> Result<(), Failure> {
    let n = d.len();
    let height = basis.len() / n;
    for first in 0..n {
        for step in 0.. {
            let splits = |&k: &usize| {
                e[k].abs() <= f64::EPSILON / 2.0 * (d[k].abs() + d[k + 1].abs()) + NEGLIGIBLE
            };
            let last = (first..n - 1).find(splits).unwrap_or(n - 1);
            if last == first {
                break;
            } else if step == MOST_STEPS {
                return Err(Failure::NoConvergence);
            }
            let slope = (d[first + 1] - d[first]) / (2.0 * e[first]);
            let shift =
                d[first] - e[first] / (slope + (slope * slope + 1.0).sqrt().copysign(slope));
            // The shift makes a bulge at the lower end, and each rotation moves it up by a row.
            let mut pivot = d[last] - shift;
            let [mut cos, mut sin] = [1.0; 2];
            let mut carried = 0.0;
            for k in (first..last).rev() {
                let bulge = sin * e[k];
                let coupling = cos * e[k];
                let square = bulge * bulge + pivot * pivot;
                let length = if square > 1e-280 { square.sqrt() } else { bulge.hypot(pivot) };
                [cos, sin] =
                    if length > 1e-290 { [pivot / length, bulge / length] } else { [1.0, 0.0] };
                e[k + 1] = length;
                let below = d[k + 1] - carried;
                let change = (d[k] - below) * sin + (2.0 * coupling) * cos;
                carried = sin * change;
                d[k + 1] = below + carried;
                pivot = cos * change - coupling;
                let (left, right) = basis[k * height..][..2 * height].split_at_mut(height);
                rotate(simd, left, right, cos, sin);
            }
            d[first] -= carried;
            e[first] = pivot;
            e[last] = 0.0;
        }
    }
    Ok(())
}

#[inline(always)]
fn rotate<S: Simd>(simd: S, left: &mut [f64], right: &mut [f64], cos: f64, sin: f64) {
    let minus_sin = simd.splat_f64s(-sin);
    let cos = simd.splat_f64s(cos);
    let sin = simd.splat_f64s(sin);
    for (left, right) in S::as_mut_simd_f64s(left).0.iter_mut().zip(S::as_mut_simd_f64s(right).0) {
        let [x, y] = [*left, *right];
        *left = simd.mul_add_e_f64s(cos, x, simd.mul_f64s(minus_sin, y));
        *right = simd.mul_add_e_f64s(sin, x, simd.mul_f64s(cos, y));
    }
}
