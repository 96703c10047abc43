//! Matrices that should be Hermitian. They are contiguous and n × n.

use bytemuck::{cast_slice, cast_slice_mut};
use faer::c64;

use crate::entry::Entry;

/// The columns that are compared with their rows at once, so that each line of the cache is used whole.
const STRIP: usize = 4;
/// The most that rounding is taken to have changed an entry by.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// Whether each entry is the conjugate of its mirror image.
pub fn is_hermitian(values: &[f64], n: usize, complex: bool) -> bool {
    fn compare<T: Entry>(matrix: &[T], n: usize) -> bool {
        all_pairs(matrix, n, |lower, upper, _, _| lower == upper.conj())
    }
    if complex { compare::<c64>(cast_slice(values), n) } else { compare(values, n) }
}

/// The same to within the rounding of the entry, or of the diagonal entries in its row and column.
/// So units do not matter.
pub fn is_hermitian_to_rounding(values: &[f64], n: usize, complex: bool) -> bool {
    fn compare<T: Entry>(matrix: &[T], n: usize) -> bool {
        let size = |entry: T| entry.re().abs() + entry.im().abs();
        let roots = matrix.iter().step_by(n + 1).map(|&entry| size(entry).sqrt());
        let roots: smallvec::SmallVec<[f64; 32]> = roots.collect();
        let roots = &roots[..];
        all_pairs(matrix, n, |lower, upper, i, j| {
            let gap = size(lower - upper.conj());
            (gap <= ROUNDING * size(lower)) | (gap <= ROUNDING * roots[i] * roots[j])
        })
    }
    if complex { compare::<c64>(cast_slice(values), n) } else { compare(values, n) }
}

/// Whether a test holds for each entry (i, j) of the lower triangle, with its mirror image.
#[inline(always)]
fn all_pairs<T: Entry>(matrix: &[T], n: usize, test: impl Fn(T, T, usize, usize) -> bool) -> bool {
    let whole = n / STRIP * STRIP;
    let strips = (0..whole).step_by(STRIP).all(|j| {
        let columns: [&[T]; STRIP] = std::array::from_fn(|k| &matrix[(j + k) * n..][..n]);
        (j..n).fold(true, |all, i| {
            let row = &matrix[i * n + j..][..STRIP];
            (0..STRIP).fold(all, |all, k| all & test(columns[k][i], row[k], i, j + k))
        })
    });
    let mut corner = (whole..n).flat_map(|j| (j..n).map(move |i| (i, j)));
    strips && corner.all(|(i, j)| test(matrix[j * n + i], matrix[i * n + j], i, j))
}

/// Makes a matrix Hermitian from its lower triangle.
pub fn mirror(values: &mut [f64], n: usize, complex: bool) {
    fn fill<T: Entry>(matrix: &mut [T], n: usize) {
        for first in (0..n).step_by(STRIP) {
            for i in first..n {
                for j in first..i.min(first + STRIP) {
                    matrix[i * n + j] = matrix[j * n + i].conj();
                }
            }
        }
        matrix.iter_mut().step_by(n + 1).for_each(|entry| *entry = T::of_real(entry.re()));
    }
    if complex { fill::<c64>(cast_slice_mut(values), n) } else { fill(values, n) }
}
