//! Matrices of Frobenius norm at most 1. On its edge the ball is a sphere, and all matrices U cover
//! it by 2U / (1 + ‖U‖²).

use std::sync::Arc;

use faer::{MatMut, MatRef, c64};

use super::{Edge, Euclidean, Manifold, add_scaled, inner, keep_real, prefix, scale};
use crate::Result;

/// The matrices of a shape with Frobenius norm at most 1.
#[derive(Clone, Copy, Debug)]
pub struct Ball {
    rows: usize,
    columns: usize,
    real: bool,
}

impl Ball {
    /// Complex matrices of the given shape.
    pub fn new(rows: usize, columns: usize) -> Self {
        Self { rows, columns, real: false }
    }

    /// The real matrices among them.
    #[must_use]
    pub fn real(self) -> Self {
        Self { real: true, ..self }
    }

    /// Whether `x` is on the edge and `sign` times `z` points out of the ball.
    fn blocks(x: MatRef<'_, c64>, sign: f64, z: MatRef<'_, c64>) -> bool {
        x.norm_l2() >= 1.0 - 16.0 * f64::EPSILON && sign * inner(x, z) > 0.0
    }
}

fn remove_radial(x: MatRef<'_, c64>, z: MatMut<'_, c64>) {
    let along = inner(x, z.as_ref());
    add_scaled(z, -along, x);
}

/// 2 / (1 + ‖U‖²).
fn shrinking(u: MatRef<'_, c64>) -> f64 {
    2.0 / (1.0 + inner(u, u))
}

impl Manifold for Ball {
    fn name(&self) -> String {
        format!("{}ball({}, {})", prefix(self.real), self.rows, self.columns)
    }

    fn shape(&self) -> (usize, usize) {
        (self.rows, self.columns)
    }

    fn dimension(&self) -> usize {
        (2 - usize::from(self.real)) * self.rows * self.columns
    }

    fn nearest(&self, mut matrix: MatMut<'_, c64>) -> Result<()> {
        keep_real(self.real, matrix.as_mut());
        let norm = matrix.norm_l2();
        scale(matrix, 1.0 / norm.max(1.0));
        Ok(())
    }

    fn project(&self, _: MatRef<'_, c64>, z: MatMut<'_, c64>) {
        keep_real(self.real, z);
    }

    fn add_curvature(
        &self,
        x: MatRef<'_, c64>,
        d: MatRef<'_, c64>,
        z: MatRef<'_, c64>,
        sum: MatMut<'_, c64>,
    ) {
        if Self::blocks(x, -1.0, d) {
            add_scaled(sum, -inner(x, d), z);
        }
    }

    fn is_real(&self) -> bool {
        self.real
    }

    fn randomise(&self, mut gaussian: MatMut<'_, c64>) -> Result<()> {
        keep_real(self.real, gaussian.as_mut());
        let norm = gaussian.norm_l2();
        scale(gaussian, 1.0 / (1.0 + 2.0 * norm));
        Ok(())
    }

    fn velocity(&self, x: MatRef<'_, c64>, y: MatRef<'_, c64>, step: f64, mut z: MatMut<'_, c64>) {
        if Self::blocks(y, 1.0, z.as_ref()) {
            let reach = inner(y, x) + step * inner(y, z.as_ref());
            remove_radial(y, z.as_mut());
            scale(z, 1.0 / reach.max(1.0));
        }
    }

    fn hold(&self, x: MatRef<'_, c64>, d: MatRef<'_, c64>, z: MatMut<'_, c64>) {
        if Self::blocks(x, -1.0, d) {
            remove_radial(x, z);
        }
    }

    fn geometry(&self) -> super::Geometry {
        super::Geometry::Ball
    }

    fn edge(&self) -> Option<&dyn Edge> {
        Some(self)
    }
}

impl Edge for Ball {
    fn cover(&self) -> Arc<dyn Manifold> {
        let all = Euclidean::new(self.rows, self.columns);
        Arc::new(if self.real { all.real() } else { all })
    }

    fn raise(&self, x: MatMut<'_, c64>) -> Result<()> {
        let depth = (1.0 - inner(x.as_ref(), x.as_ref())).max(0.0).sqrt();
        scale(x, 1.0 / (1.0 + depth));
        Ok(())
    }

    fn lower(&self, u: MatRef<'_, c64>, mut x: MatMut<'_, c64>) {
        x.copy_from(u);
        scale(x, shrinking(u));
    }

    fn push(&self, u: MatRef<'_, c64>, mut change: MatMut<'_, c64>) {
        let factor = shrinking(u);
        let along = inner(u, change.as_ref());
        add_scaled(change.as_mut(), -factor * along, u);
        scale(change, factor);
    }

    fn add_bend(
        &self,
        u: MatRef<'_, c64>,
        d: MatRef<'_, c64>,
        v: MatRef<'_, c64>,
        mut sum: MatMut<'_, c64>,
    ) {
        let factor = shrinking(u);
        let square = factor * factor;
        let outwards = 2.0 * factor * inner(u, v) * inner(u, d) - inner(v, d);
        add_scaled(sum.as_mut(), -square * inner(u, v), d);
        add_scaled(sum.as_mut(), -square * inner(u, d), v);
        add_scaled(sum, square * outwards, u);
    }

    fn land(
        &self,
        _: MatRef<'_, c64>,
        d: MatRef<'_, c64>,
        share: f64,
        x: MatMut<'_, c64>,
    ) -> Result<()> {
        let norm = x.norm_l2();
        let is_near = (16.0 * f64::EPSILON..=share).contains(&(1.0 - norm));
        if is_near && inner(x.as_ref(), d) < 0.0 {
            scale(x, 1.0 / norm);
        }
        Ok(())
    }

    fn withdraw(&self, share: f64, x: MatMut<'_, c64>) {
        scale(x, 1.0 - share);
    }
}
