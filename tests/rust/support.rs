use wirtinger::{Mat, MatRef, c64};

/// A matrix with no structure, the same for the same seed.
pub fn complex(rows: usize, columns: usize, seed: usize) -> Mat<c64> {
    Mat::from_fn(rows, columns, |i, j| {
        let at = (1 + i + 7 * j + 31 * seed) as f64;
        c64::new((at * at).sin(), (at * at * 0.7).cos())
    })
}

pub fn real(rows: usize, columns: usize, seed: usize) -> Mat<f64> {
    let matrix = complex(rows, columns, seed);
    Mat::from_fn(rows, columns, |i, j| matrix[(i, j)].re)
}

pub fn hermitian(size: usize, seed: usize) -> Mat<c64> {
    let matrix = complex(size, size, seed);
    &matrix + matrix.adjoint()
}

#[track_caller]
pub fn assert_close(found: MatRef<'_, c64>, expected: MatRef<'_, c64>) {
    assert!((found - expected).norm_l2() <= 1e-12 * expected.norm_l2(), "{found:?}\n{expected:?}");
}
