//! The preconditioner of a variable X that one datum multiplies, as in G X or X G.
//!
//! The part of the Hessian that passes through G is Gᴴ W G for some W, and what the rest of the
//! cost and the set add is usually well conditioned. So α GᴴG + μ I is a good guess, and two
//! products find α and μ: one along what G amplifies, and one along what it damps.

use faer::{Mat, MatMut, MatRef, c64};
use wirtinger_kernels::decompose::solve;
use wirtinger_kernels::product::{Output, multiply, product};

use super::Secant;
use crate::solver::objective::DataFactor;
use crate::solver::search::SecondOrder;
use crate::solver::{Iterate, Search};
use crate::{Point, Result};

/// The largest Gram matrix, and how much larger than the datum it may be.
const MOST_ROWS: usize = 2048;
const MOST_GROWTH: usize = 4;
/// The steps before the first fit, at least.
const FIRST_DUE: usize = 4;
/// The ratio of the two curvatures from which the guess repays its products.
const LEAST_CONTRAST: f64 = 4.0;

pub(super) struct Gram {
    pub part: usize,
    from_left: bool,
    /// GᴴG or GGᴴ, once it has been needed.
    matrix: Option<Mat<c64>>,
    /// The inverse of the guess in the run's scale, while that is in use, and the scale's version.
    inverse: Option<Mat<c64>>,
    scale_version: usize,
    due: usize,
}

/// (α A + μ I)⁻¹.
fn shifted_inverse(matrix: &Mat<c64>, alpha: f64, mu: f64) -> Option<Mat<c64>> {
    let identity = Mat::<c64>::identity(matrix.nrows(), matrix.nrows());
    solve((matrix * alpha + &identity * mu).as_ref(), identity.as_ref()).ok()
}

fn inner(a: MatRef<'_, c64>, b: MatRef<'_, c64>) -> f64 {
    Point::from(a).dot(&b.into())
}

impl Gram {
    /// `None` if applying the guess would cost much more than the datum's own product.
    pub fn new(part: usize, (rows, columns): (usize, usize), factor: DataFactor) -> Option<Self> {
        let (size, others) = if factor.from_left { (rows, columns) } else { (columns, rows) };
        // The first fit waits until the run has spent as much as forming and inverting will cost.
        let setup = size * (factor.length / 2 + 4 * size);
        let due = FIRST_DUE.max(setup / (2 * factor.length * others).max(1));
        let fits = (2..=MOST_ROWS.min(MOST_GROWTH * factor.length)).contains(&size);
        fits.then_some(Self {
            part,
            from_left: factor.from_left,
            matrix: None,
            inverse: None,
            scale_version: 0,
            due,
        })
    }

    pub fn is_active(&self) -> bool {
        self.inverse.is_some()
    }

    fn times(&self, matrix: &Mat<c64>, z: MatRef<'_, c64>) -> Mat<c64> {
        if self.from_left { product(matrix.as_ref(), z) } else { product(z, matrix.as_ref()) }
    }

    fn multiply(&self, matrix: &Mat<c64>, z: MatMut<'_, c64>) {
        let before = z.to_owned();
        let [left, right] = if self.from_left { [matrix, &before] } else { [&before, matrix] };
        multiply(z, Output::Replace, left.as_ref(), right.as_ref());
    }

    pub fn precondition(&self, search: &Search<'_>, at: &Iterate, gradient: &mut Point) {
        let Some(inverse) = &self.inverse else { return };
        let mut own = gradient.clone();
        search.manifold().free(&at.point, &at.derivative, &mut own);
        search.scale().multiply(&mut own);
        self.multiply(inverse, own.part_mut(self.part));
        search.scale().multiply(&mut own);
        search.manifold().free(&at.point, &at.derivative, &mut own);
        gradient.part_mut(self.part).copy_from(own.part(self.part));
    }

    /// Fits the guess when that is due or the scale has changed under it.
    pub fn prepare(
        &mut self,
        search: &mut Search<'_>,
        at: &Iterate,
        steps: usize,
        newest: &dyn Fn() -> Option<Secant>,
    ) -> Result<()> {
        let is_stale = self.is_active() && self.scale_version != search.scale().version;
        if steps < self.due && !is_stale {
            return Ok(());
        }
        self.due = 4 * steps;
        self.scale_version = search.scale().version;
        if self.matrix.is_none() {
            self.matrix =
                search.objective().insight().and_then(|insight| insight.data_gram(self.part));
        }
        self.inverse = self.fit(search, at, newest().as_ref())?;
        Ok(())
    }

    fn fit(
        &self,
        search: &mut Search<'_>,
        at: &Iterate,
        newest: Option<&Secant>,
    ) -> Result<Option<Mat<c64>>> {
        let Some(plain) = &self.matrix else { return Ok(None) };
        let manifold = search.manifold();
        let size = plain.nrows();
        let stride = if self.from_left { 1 } else { at.point.part(self.part).nrows() };
        let length =
            |i: usize| search.scale().of_entry(at.point.range(self.part).start + stride * i);
        let gram = Mat::from_fn(size, size, |i, j| plain[(i, j)] * length(i) * length(j));
        let mean = (0..size).map(|i| gram[(i, i)].re).sum::<f64>() / size as f64;
        let Some(damping) = shifted_inverse(&gram, 1.0 / mean, 1e-4) else { return Ok(None) };
        let amplifying = &gram * (1.0 / mean);

        // For each probe, the Rayleigh quotients of the Gram matrix and of the Hessian.
        let mut quotients = [[0.0; 2]; 2];
        for (quotients, filter) in quotients.iter_mut().zip([&amplifying, &damping]) {
            let normal = manifold.gaussian(&mut search.state.random);
            let mut tangent = at.point.zeros_like();
            tangent.part_mut(self.part).copy_from(self.times(filter, normal.part(self.part)));
            search.scale().multiply(&mut tangent);
            manifold.free(&at.point, &at.derivative, &mut tangent);
            tangent.scale(1.0 / search.scale().length(&tangent));
            let Some(image) = search.second_order(SecondOrder::Estimated, at, &tangent)? else {
                return Ok(None);
            };
            let curvature = image.dot(&tangent).abs();
            search.scale().divide(&mut tangent);
            let z = tangent.part(self.part);
            *quotients = [inner(z, self.times(&gram, z).as_ref()), curvature];
        }
        let [[strong, stiff], [weak, soft]] = quotients;
        if !(stiff > LEAST_CONTRAST * soft && strong > weak) {
            return Ok(None);
        }
        let alpha = (stiff - soft) / (strong - weak);
        // The difference is only good to a share of its terms.
        let mu = (soft - alpha * weak).max(1e-3 * soft).max(1e-12 * stiff);
        let Some(inverse) = shifted_inverse(&gram, alpha, mu) else { return Ok(None) };

        // ⟨s, Ms⟩⟨y, M⁻¹y⟩ ≥ ⟨s, y⟩², with equality where y is a multiple of Ms.
        let beats_identity = |Secant { step, change }: &Secant| {
            let [mut step, mut change] = [step.clone(), change.clone()];
            search.scale().divide(&mut step);
            search.scale().multiply(&mut change);
            let [s, y] = [&step, &change].map(|point| point.part(self.part));
            let stiffness = alpha * inner(s, self.times(&gram, s).as_ref()) + mu * inner(s, s);
            stiffness * inner(y, self.times(&inverse, y).as_ref()) < 2.0 * inner(s, s) * inner(y, y)
        };
        Ok(newest.is_none_or(beats_identity).then_some(inverse))
    }
}
