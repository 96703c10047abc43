//! Seeded signals and plain matrix arithmetic.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;
use wirtinger::separation::Sample;
use wirtinger::{Mat, c64};

pub type Matrix = Mat<c64>;

pub fn gaussian(seed: u64, rows: usize, columns: usize, real: bool) -> Matrix {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut normal = || random.sample::<f64, _>(StandardNormal);
    Mat::from_fn(rows, columns, |_, _| c64::new(normal(), if real { 0.0 } else { normal() }))
}

pub fn wide<T: Sample>(a: &Mat<T>) -> Matrix {
    Mat::from_fn(a.nrows(), a.ncols(), |i, j| a[(i, j)].into())
}

pub fn map(a: &Matrix, entry: impl Fn(usize, usize, c64) -> c64) -> Matrix {
    Mat::from_fn(a.nrows(), a.ncols(), |i, j| entry(i, j, a[(i, j)]))
}

pub fn adjoint(a: &Matrix) -> Matrix {
    Mat::from_fn(a.ncols(), a.nrows(), |i, j| a[(j, i)].conj())
}

pub fn times(a: &Matrix, b: &Matrix) -> Matrix {
    assert_eq!(a.ncols(), b.nrows());
    Mat::from_fn(a.nrows(), b.ncols(), |i, j| (0..a.ncols()).map(|k| a[(i, k)] * b[(k, j)]).sum())
}

pub fn identity(n: usize) -> Matrix {
    Mat::from_fn(n, n, |i, j| f64::from(i == j).into())
}

/// tr(AᴴB).
pub fn dot(a: &Matrix, b: &Matrix) -> c64 {
    assert_eq!(a.shape(), b.shape());
    let places = (0..a.nrows()).flat_map(|i| (0..a.ncols()).map(move |j| (i, j)));
    places.map(|at| a[at].conj() * b[at]).sum()
}

pub fn norm(a: &Matrix) -> f64 {
    dot(a, a).re.sqrt()
}

#[track_caller]
pub fn assert_close(found: &Matrix, wanted: &Matrix, tolerance: f64) {
    assert_eq!(found.shape(), wanted.shape());
    let error = norm(&map(found, |i, j, z| z - wanted[(i, j)]));
    assert!(error <= tolerance, "off by {error:e}: {found:?} is not {wanted:?}");
}
