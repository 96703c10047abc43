//! Whether a matrix is Hermitian as it stands.

use crate::entry::Entry;

/// The columns that are compared with their rows at once, so that each line of the cache is used whole.
const STRIP: usize = 4;
/// The most that rounding is taken to have changed an entry by.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// Whether each entry of a contiguous n × n matrix is the conjugate of its mirror image, to within
/// the rounding of itself or of the diagonal entries in its row and column. So units do not matter.
pub fn is_hermitian_to_rounding(values: &[f64], n: usize, complex: bool) -> bool {
    match complex {
        true => compare::<faer::c64>(bytemuck::cast_slice(values), n),
        false => compare(values, n),
    }
}

fn compare<T: Entry>(matrix: &[T], n: usize) -> bool {
    let size = |entry: T| entry.re().abs() + entry.im().abs();
    let diagonal = matrix.iter().step_by(n + 1);
    let roots: smallvec::SmallVec<[f64; 32]> = diagonal.map(|&entry| size(entry).sqrt()).collect();
    let is_close = |lower: T, upper: T, diagonal: f64| {
        let gap = size(lower - upper.conj());
        (gap <= ROUNDING * size(lower)) | (gap <= ROUNDING * diagonal)
    };
    let whole = n / STRIP * STRIP;
    let strips = (0..whole).step_by(STRIP).all(|j| {
        let columns: [&[T]; STRIP] = std::array::from_fn(|k| &matrix[(j + k) * n..][..n]);
        let own = &roots[j..j + STRIP];
        (j..n).fold(true, |all, i| {
            let row = &matrix[i * n + j..][..STRIP];
            (0..STRIP).fold(all, |all, k| all & is_close(columns[k][i], row[k], roots[i] * own[k]))
        })
    });
    let mut corner = (whole..n).flat_map(|j| (j..n).map(move |i| (i, j)));
    strips
        && corner.all(|(i, j)| is_close(matrix[j * n + i], matrix[i * n + j], roots[i] * roots[j]))
}
