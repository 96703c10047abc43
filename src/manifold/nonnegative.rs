//! Real columns with no negative entry. Steps are cut off at the bound.

use faer::{MatMut, MatRef, c64, unzip, zip};

use super::{Manifold, for_each_entry, keep_real};
use crate::Result;

/// The real columns of a length with no negative entry.
#[derive(Clone, Copy, Debug)]
pub struct Nonnegative {
    length: usize,
}

impl Nonnegative {
    /// Columns of the given length.
    pub fn new(length: usize) -> Self {
        Self { length }
    }
}

impl Manifold for Nonnegative {
    fn name(&self) -> String {
        format!("nonnegative({})", self.length)
    }

    fn shape(&self) -> (usize, usize) {
        (self.length, 1)
    }

    fn dimension(&self) -> usize {
        self.length
    }

    fn nearest(&self, matrix: MatMut<'_, c64>) -> Result<()> {
        for_each_entry(matrix, |entry| {
            *entry = if entry.re <= 0.0 { c64::ZERO } else { entry.re.into() }
        });
        Ok(())
    }

    fn project(&self, _: MatRef<'_, c64>, z: MatMut<'_, c64>) {
        keep_real(true, z);
    }

    fn add_curvature(
        &self,
        _: MatRef<'_, c64>,
        _: MatRef<'_, c64>,
        _: MatRef<'_, c64>,
        _: MatMut<'_, c64>,
    ) {
    }

    fn is_real(&self) -> bool {
        true
    }

    fn randomise(&self, gaussian: MatMut<'_, c64>) -> Result<()> {
        for_each_entry(gaussian, |entry| *entry = entry.re.abs().into());
        Ok(())
    }

    fn velocity(&self, _: MatRef<'_, c64>, y: MatRef<'_, c64>, _: f64, z: MatMut<'_, c64>) {
        zip!(z, y).for_each(|unzip!(z, y)| {
            if y.re == 0.0 && z.re < 0.0 {
                *z = c64::ZERO;
            }
        });
    }

    fn hold(&self, x: MatRef<'_, c64>, d: MatRef<'_, c64>, z: MatMut<'_, c64>) {
        zip!(z, x, d).for_each(|unzip!(z, x, d)| {
            if x.re == 0.0 && d.re > 0.0 {
                *z = c64::ZERO;
            }
        });
    }
}
