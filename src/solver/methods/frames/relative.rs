//! The frame B ← (I + E) B of a square matrix under `logdet`, or B ← B (I + E) if data multiplies
//! it from the left.
//!
//! There −c logdet B has the constant Hessian E ↦ c Eᴴ, which couples each Eᵢⱼ to Eⱼᵢ alone. A cost
//! that treats the rows of B separately adds a nearly diagonal hᵢⱼ once they are close to
//! independent (Pham 2001; Ablin, Cardoso and Gramfort 2018). One product with random phases
//! estimates all of h, whatever the formula.
//!
//! With +c logdet B, only a cost of B⁻¹ has a minimum, and there the coupling is c again.

use faer::{MatMut, c64};
use wirtinger_kernels::product::{Output, multiply};

use crate::manifold::Product;
use crate::solver::search::unless_outside;
use crate::solver::{Iterate, Search};
use crate::{Point, Result};

/// The steps between two estimates, at first, and the share of the old one that is kept.
const INTERVAL: usize = 5;
const MEMORY: f64 = 0.3;
/// The coupling is at most this share of what would make a block singular.
const MOST_COUPLING: f64 = 0.9;
/// The least h that is believed, relative to c.
const LEAST_CURVATURE: f64 = 1e-3;
const DIFFERENCE_STEP: f64 = 1e-6;

pub(super) struct Relative {
    pub part: usize,
    by_rows: bool,
    /// c, which is positive.
    coupling: f64,
    /// h of each entry of the variable, and the step at which to estimate it again.
    curvatures: Vec<f64>,
    due: usize,
}

impl Relative {
    pub fn new(part: usize, by_rows: bool, coupling: f64) -> Self {
        Self { part, by_rows, coupling, curvatures: Vec::new(), due: 0 }
    }

    /// G ← G Bᴴ, or Bᴴ G.
    pub fn pull(&self, manifold: &Product, x: &Point, gradient: &mut Point) {
        let before = gradient.clone();
        for member in manifold.members_of(self.part) {
            let out = member.of_mut(gradient);
            match self.by_rows {
                true => multiply(out, Output::Replace, member.of(&before), member.of(x).adjoint()),
                false => multiply(out, Output::Replace, member.of(x).adjoint(), member.of(&before)),
            }
        }
    }

    /// E ← E B, or B E.
    pub fn push(&self, manifold: &Product, x: &Point, direction: &mut Point) {
        let before = direction.clone();
        for member in manifold.members_of(self.part) {
            let [left, right] = if self.by_rows { [&before, x] } else { [x, &before] };
            multiply(member.of_mut(direction), Output::Replace, member.of(left), member.of(right));
        }
    }

    /// Estimates h when that is due, from a difference of gradients.
    pub fn prepare(&mut self, search: &mut Search<'_>, at: &Iterate, steps: usize) -> Result<()> {
        if steps < self.due {
            return Ok(());
        }
        self.due = steps + INTERVAL.max(steps / 4);
        let manifold = search.manifold();
        let range = at.point.range(self.part);
        let normal = manifold.gaussian(&mut search.state.random);
        let mut probe = at.point.zeros_like();
        for member in manifold.members_of(self.part) {
            let size = member.set.shape().0;
            for (place, entry) in member.entries(&probe).enumerate() {
                // The phase of a row is free, so the diagonal is probed along its modulus.
                let z = normal.entries()[entry];
                let z = if place % (size + 1) == 0 { z.re.into() } else { z };
                probe.entries_mut()[entry] = if z == c64::ZERO { c64::ONE } else { z / z.norm() };
            }
        }
        let mut tangent = probe.clone();
        self.push(manifold, &at.point, &mut tangent);
        let moved =
            unless_outside(search.differentiate(&at.point.plus(DIFFERENCE_STEP, &tangent)))?;
        let Some((_, mut image)) = moved else { return Ok(()) };
        image.add_scaled(-1.0, &at.derivative);
        self.pull(manifold, &at.point, &mut image);
        let memory = if self.curvatures.is_empty() { 0.0 } else { MEMORY };
        self.curvatures.resize(range.len(), 0.0);
        let mut curvatures = self.curvatures.iter_mut();
        for member in manifold.members_of(self.part) {
            let [z, image] = [&probe, &image].map(|point| member.of(point));
            let places = (0..z.ncols()).flat_map(|j| (0..z.nrows()).map(move |i| (i, j)));
            for ((i, j), h) in places.zip(&mut curvatures) {
                let own = image[(i, j)] / DIFFERENCE_STEP - z[(j, i)].conj() * self.coupling;
                *h = memory * *h + (1.0 - memory) * (z[(i, j)].conj() * own).re;
            }
        }
        Ok(())
    }

    /// Solves with each block [hᵢⱼ, c; c, hⱼᵢ], made positive definite.
    pub fn precondition(&self, manifold: &Product, gradient: &mut Point) {
        let first = gradient.range(self.part).start;
        for member in manifold.members_of(self.part) {
            let offset = member.entries(gradient).start - first;
            let size = member.set.shape().0;
            let curvature =
                |i: usize, j: usize| self.curvatures.get(offset + i + size * j).copied();
            self.solve_blocks(member.of_mut(gradient), |i, j| {
                curvature(i, j).unwrap_or(self.coupling)
            });
        }
    }

    fn solve_blocks(&self, mut matrix: MatMut<'_, c64>, curvature: impl Fn(usize, usize) -> f64) {
        let unit = self.coupling;
        for j in 0..matrix.ncols() {
            for i in 0..j {
                let [upper, lower] =
                    [curvature(i, j), curvature(j, i)].map(|h| h.abs().max(LEAST_CURVATURE * unit));
                let coupling = unit.min(MOST_COUPLING * (upper * lower).sqrt());
                let determinant = upper * lower - coupling * coupling;
                let (above, below) = (matrix[(i, j)], matrix[(j, i)]);
                matrix[(i, j)] = (above * lower - below.conj() * coupling) / determinant;
                matrix[(j, i)] = (below * upper - above.conj() * coupling) / determinant;
            }
            matrix[(j, j)] /= (curvature(j, j) + self.coupling).max(unit);
        }
    }

    /// Half the multiple of E at which I + E may be singular, judged as for a random matrix.
    pub fn safe_step(&self, manifold: &Product, direction: &Point) -> f64 {
        let members = manifold.members_of(self.part);
        let size = |member: crate::manifold::Member| {
            member.of(direction).norm_l2() / (member.set.shape().0 as f64).sqrt()
        };
        0.25 / members.map(size).fold(0.0, f64::max)
    }
}
