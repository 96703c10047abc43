//! Eigenvalues and singular values at any scale, without allocation.
//!
//! faer's divide-and-conquer methods, which take over at n = 128, compare entries of the matrix
//! with entries of unit vectors. So the matrix is first brought to a norm near 1, by a power of
//! two. Matrices are contiguous and column-major, and one whose entries are all real gets real
//! vectors, by real arithmetic.

mod at_once;
mod small;

use bytemuck::cast_slice_mut;
use faer::diag::DiagMut;
use faer::dyn_stack::{MemStack, StackReq};
use faer::linalg::evd::{ComputeEigenvectors, self_adjoint_evd, self_adjoint_evd_scratch};
use faer::linalg::svd::{ComputeSvdVectors, svd, svd_scratch};
use faer::{MatMut, MatRef, Par, c64};

pub use self::at_once::MOST_AT_ONCE;
pub(crate) use self::at_once::hermitian_at_once;
use crate::entry::{Entry, are_real, widen};
use crate::range::{self, ignoring_underflow};
use crate::tuning::threshold;
use crate::{Failure, vector, vectorised};

/// The largest matrix whose eigenvalues are found without faer.
const LARGEST_SMALL: usize = 64;

/// The scratch space of [`hermitian`] and [`symmetric`].
pub fn hermitian_scratch(n: usize) -> StackReq {
    fn faers<T: Entry>(n: usize) -> StackReq {
        self_adjoint_evd_scratch::<T>(n, ComputeEigenvectors::Yes, Par::Seq, Default::default())
    }
    let alone = faers::<c64>(n).or(faers::<f64>(n)).or(small::scratch(n));
    StackReq::new::<c64>(n * n + n).and(alone).or(at_once::scratch(n))
}

/// Writes the ascending eigenvalues and the eigenvectors of a Hermitian matrix, of which it reads
/// the lower triangle. The size is the length of `values`.
pub fn hermitian(
    values: &mut [f64],
    vectors: &mut [c64],
    matrix: &[c64],
    stack: &mut MemStack,
) -> Result<(), Failure> {
    let n = values.len();
    let vectors = &mut vectors[..n * n];
    if !(0..n).all(|j| are_real(&matrix[j * (n + 1) + 1..(j + 1) * n])) {
        let entry =
            |at: usize| if at.is_multiple_of(n + 1) { matrix[at].re.into() } else { matrix[at] };
        return eigen(values, vectors, entry, stack);
    }
    let pairs: &mut [f64] = cast_slice_mut(vectors);
    eigen(values, &mut pairs[..n * n], |at| matrix[at].re, stack)?;
    widen(pairs);
    Ok(())
}

/// The same for a real matrix.
pub fn symmetric(
    values: &mut [f64],
    vectors: &mut [f64],
    matrix: &[f64],
    stack: &mut MemStack,
) -> Result<(), Failure> {
    let n = values.len();
    eigen(values, &mut vectors[..n * n], |at| matrix[at], stack)
}

fn eigen<T: Entry>(
    values: &mut [f64],
    vectors: &mut [T],
    entry: impl Fn(usize) -> T,
    stack: &mut MemStack,
) -> Result<(), Failure> {
    let n = values.len();
    let (mut space, stack) = stack.make_with(n * n + n, |_| T::of_real(0.0));
    let (lower, found) = space.split_at_mut(n * n);
    for j in 0..n {
        (j * (n + 1)..(j + 1) * n).for_each(|at| lower[at] = entry(at));
    }
    let exponent = to_unit_norm(cast_slice_mut(lower))?;
    if n <= threshold(LARGEST_SMALL, 3) {
        ignoring_underflow(|| vectorised(small::Eigen { values, vectors, lower, stack }))?;
        return rescale(values, exponent);
    }
    ignoring_underflow(|| {
        self_adjoint_evd(
            MatRef::from_column_major_slice(lower, n, n),
            DiagMut::from_slice_mut(found),
            Some(MatMut::from_column_major_slice_mut(vectors, n, n)),
            Par::Seq,
            stack,
            Default::default(),
        )
    })
    .map_err(|_| Failure::NoConvergence)?;
    take_values(values, found)?;
    rescale(values, exponent)
}

/// The scratch space of [`singular`].
pub fn singular_scratch([m, n]: [usize; 2]) -> StackReq {
    fn faers<T: Entry>(m: usize, n: usize) -> StackReq {
        let thin = ComputeSvdVectors::Thin;
        svd_scratch::<T>(m, n, thin, thin, Par::Seq, Default::default())
    }
    StackReq::new::<c64>(m * n + m.min(n)).and(faers::<c64>(m, n).or(faers::<f64>(m, n)))
}

/// Writes the descending singular values, and the thin U and V, of A = U Σ Vᴴ.
pub fn singular(
    [m, n]: [usize; 2],
    values: &mut [f64],
    [left, right]: [&mut [c64]; 2],
    matrix: &[c64],
    stack: &mut MemStack,
) -> Result<(), Failure> {
    let rank = m.min(n);
    let values = &mut values[..rank];
    let vectors = [&mut left[..m * rank], &mut right[..n * rank]];
    if !are_real(&matrix[..m * n]) {
        return singular_in([m, n], values, vectors, |at| matrix[at], stack);
    }
    let [left, right]: [&mut [f64]; 2] = vectors.map(cast_slice_mut);
    let halves = [&mut left[..m * rank], &mut right[..n * rank]];
    singular_in([m, n], values, halves, |at| matrix[at].re, stack)?;
    widen(left);
    widen(right);
    Ok(())
}

fn singular_in<T: Entry>(
    [m, n]: [usize; 2],
    values: &mut [f64],
    [left, right]: [&mut [T]; 2],
    entry: impl Fn(usize) -> T,
    stack: &mut MemStack,
) -> Result<(), Failure> {
    let rank = values.len();
    let (mut matrix, stack) = stack.make_with(m * n, entry);
    let (mut found, stack) = stack.make_with(rank, |_| T::of_real(0.0));
    let exponent = to_unit_norm(cast_slice_mut(&mut matrix))?;
    ignoring_underflow(|| {
        svd(
            MatRef::from_column_major_slice(&matrix, m, n),
            DiagMut::from_slice_mut(&mut found),
            Some(MatMut::from_column_major_slice_mut(left, m, rank)),
            Some(MatMut::from_column_major_slice_mut(right, n, rank)),
            Par::Seq,
            stack,
            Default::default(),
        )
    })
    .map_err(|_| Failure::NoConvergence)?;
    take_values(values, &found)?;
    rescale(values, exponent)
}

/// Divides by the power of two that leaves a norm between 1 and 2, and returns its exponent.
fn to_unit_norm(entries: &mut [f64]) -> Result<i32, Failure> {
    if !vector::is_finite(entries) {
        return Err(Failure::Overflow);
    }
    Ok(ignoring_underflow(|| {
        let of_largest = range::normalise(entries);
        let of_norm = range::exponent(vector::norm(entries));
        range::scale_all(entries, -of_norm);
        of_largest + of_norm
    }))
}

fn take_values<T: Entry>(values: &mut [f64], found: &[T]) -> Result<(), Failure> {
    values.iter_mut().zip(found).for_each(|(value, found)| *value = found.re());
    if vector::is_finite(values) { Ok(()) } else { Err(Failure::NoConvergence) }
}

fn rescale(values: &mut [f64], exponent: i32) -> Result<(), Failure> {
    range::scale_all(values, exponent);
    if vector::is_finite(values) { Ok(()) } else { Err(Failure::Overflow) }
}
