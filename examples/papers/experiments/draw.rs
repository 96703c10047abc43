//! Seeded random data.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;
use wirtinger::manifold::{Product, Stiefel};
use wirtinger::{Result, c64};

use super::Matrix;

pub struct Draw(Xoshiro256PlusPlus);

impl Draw {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn uniform(&mut self, low: f64, high: f64) -> f64 {
        self.0.random_range(low..high)
    }

    /// Real and imaginary parts within ±`reach`.
    pub fn in_square(&mut self, reach: f64) -> c64 {
        c64::new(self.uniform(-reach, reach), self.uniform(-reach, reach))
    }

    /// One of the odd numbers from 1 − `levels` to `levels` − 1.
    pub fn level(&mut self, levels: i32) -> f64 {
        f64::from(2 * self.0.random_range(0..levels) + 1 - levels)
    }

    /// Circular normal entries of variance 1.
    pub fn gaussian(&mut self, rows: usize, columns: usize) -> Matrix {
        let mut part = || self.0.sample::<f64, _>(StandardNormal) * std::f64::consts::FRAC_1_SQRT_2;
        Matrix::from_fn(rows, columns, |_, _| c64::new(part(), part()))
    }

    pub fn point(&mut self, set: Stiefel) -> Result<Matrix> {
        Ok(Product::from(set).random(self.0.random())?.part(0).to_owned())
    }

    /// `count` matrices AΛAᴴ, each with its own random diagonal Λ.
    pub fn congruent(
        &mut self,
        mixing: &Matrix,
        count: usize,
        entry: impl Fn(&mut Self) -> c64,
    ) -> Vec<Matrix> {
        let member = |_| {
            let values: Vec<c64> = (0..mixing.ncols()).map(|_| entry(self)).collect();
            mixing * diagonal(&values) * mixing.adjoint()
        };
        (0..count).map(member).collect()
    }
}

pub fn diagonal<T: Copy + Into<c64>>(values: &[T]) -> Matrix {
    let entry = |i: usize, j| if i == j { values[i].into() } else { c64::ZERO };
    Matrix::from_fn(values.len(), values.len(), entry)
}
