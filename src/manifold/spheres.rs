//! Unit norm for the whole matrix, for each column, or for each entry: products of spheres.

use bytemuck::cast_slice;
use faer::{MatMut, MatRef, c64, unzip, zip};
use wirtinger_kernels::pairs;
use wirtinger_kernels::product::{as_run, as_run_mut};
use wirtinger_kernels::vector::norm;

use super::{Geometry, Manifold, add_scaled, for_each_entry, keep_real, prefix};
use crate::Result;

/// So few entries are divided by their norm, which leaves a single one exactly of size 1.
const SHORT: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Unit {
    Matrix,
    Column,
    Entry,
}

/// Matrices whose entries fall into groups that each have norm 1.
#[derive(Clone, Copy, Debug)]
pub struct Spheres {
    rows: usize,
    columns: usize,
    unit: Unit,
    real: bool,
}

impl Spheres {
    /// The matrices of Frobenius norm 1.
    pub fn sphere(rows: usize, columns: usize) -> Self {
        Self { rows, columns, unit: Unit::Matrix, real: false }
    }

    /// The matrices whose columns have norm 1.
    pub fn oblique(rows: usize, columns: usize) -> Self {
        Self { unit: Unit::Column, ..Self::sphere(rows, columns) }
    }

    /// The matrices whose entries have modulus 1.
    pub fn phases(rows: usize, columns: usize) -> Self {
        Self { unit: Unit::Entry, ..Self::sphere(rows, columns) }
    }

    /// The real matrices among them.
    #[must_use]
    pub fn real(self) -> Self {
        Self { real: true, ..self }
    }

    /// How many groups of entries have norm 1.
    fn groups(&self) -> usize {
        match self.unit {
            Unit::Matrix => 1,
            Unit::Column => self.columns,
            Unit::Entry => self.rows * self.columns,
        }
    }

    /// sum ← sum − ⟨x, d⟩ z, group by group. Without `d`, the sum itself takes its place.
    fn subtract_along(
        &self,
        x: MatRef<'_, c64>,
        d: Option<MatRef<'_, c64>>,
        z: MatRef<'_, c64>,
        mut sum: MatMut<'_, c64>,
    ) {
        let inner = |a: c64, b: c64| a.re * b.re + a.im * b.im;
        if self.unit == Unit::Entry {
            return zip!(sum, x, d.unwrap_or(x), z).for_each(|unzip!(sum, x, along, z)| {
                *sum -= *z * inner(*x, if d.is_some() { *along } else { *sum });
            });
        }
        let width = if self.unit == Unit::Matrix { self.columns } else { 1 };
        for first in (0..self.columns).step_by(width.max(1)) {
            let d = d.unwrap_or(sum.as_ref()).subcols(first, width);
            let along = super::inner(x.subcols(first, width), d);
            add_scaled(sum.as_mut().subcols_mut(first, width), -along, z.subcols(first, width));
        }
    }
}

/// Every unit vector is nearest to zero; that case takes the first.
fn normalise(mut group: MatMut<'_, c64>) {
    let norm = as_run(group.as_ref()).map_or_else(|| group.norm_l2(), |run| norm(cast_slice(run)));
    if (1e-300..1e300).contains(&norm) && group.nrows() * group.ncols() > SHORT {
        return super::scale(group, 1.0 / norm);
    }
    for_each_entry(group.as_mut(), |entry| {
        *entry = if norm == 0.0 { c64::ZERO } else { *entry / norm }
    });
    if norm == 0.0 && group.nrows() * group.ncols() > 0 {
        group[(0, 0)] = c64::ONE;
    }
}

impl Manifold for Spheres {
    fn name(&self) -> String {
        let set = match self.unit {
            Unit::Matrix => "sphere",
            Unit::Column => "oblique",
            Unit::Entry => "phases",
        };
        format!("{}{set}({}, {})", prefix(self.real), self.rows, self.columns)
    }

    fn shape(&self) -> (usize, usize) {
        (self.rows, self.columns)
    }

    fn dimension(&self) -> usize {
        ((2 - usize::from(self.real)) * self.rows * self.columns).saturating_sub(self.groups())
    }

    fn nearest(&self, mut matrix: MatMut<'_, c64>) -> Result<()> {
        keep_real(self.real, matrix.as_mut());
        match self.unit {
            Unit::Matrix => normalise(matrix),
            Unit::Column => matrix.col_iter_mut().for_each(|column| normalise(column.as_mat_mut())),
            Unit::Entry => {
                if !as_run_mut(matrix.as_mut()).is_some_and(pairs::keep_phases) {
                    for_each_entry(matrix, |entry| {
                        let modulus = wirtinger_kernels::scalar::modulus(*entry);
                        *entry = if modulus == 0.0 { c64::ONE } else { *entry / modulus };
                    });
                }
            }
        }
        Ok(())
    }

    fn project(&self, x: MatRef<'_, c64>, mut z: MatMut<'_, c64>) {
        keep_real(self.real, z.as_mut());
        self.subtract_along(x, None, x, z);
    }

    fn add_curvature(
        &self,
        x: MatRef<'_, c64>,
        d: MatRef<'_, c64>,
        z: MatRef<'_, c64>,
        sum: MatMut<'_, c64>,
    ) {
        self.subtract_along(x, Some(d), z, sum);
    }

    fn is_real(&self) -> bool {
        self.real
    }

    fn geometry(&self) -> Geometry {
        match self.unit {
            Unit::Column if self.groups() > 1 => Geometry::UnitColumns,
            Unit::Entry if self.groups() > 1 => Geometry::UnitEntries,
            _ => Geometry::Sphere,
        }
    }

    fn is_bounded(&self) -> bool {
        true
    }
}
