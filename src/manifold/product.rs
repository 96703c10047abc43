//! One set for each variable.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use faer::{MatMut, MatRef, c64};
use wirtinger_symbolic::model::{Model, Set};

use super::{Euclidean, Hpd, Manifold, Nonnegative, Spheres, Stiefel};
use crate::random::Random;
use crate::{Error, Point, Result};

/// A product of manifolds. Its methods are those of [`Manifold`], on whole [`Point`]s, and panic
/// if a point does not have the factors' shapes.
#[derive(Clone, Default)]
pub struct Product {
    factors: Vec<Arc<dyn Manifold>>,
}

impl<M: Manifold> From<M> for Product {
    fn from(manifold: M) -> Self {
        Self::default().with(manifold)
    }
}

impl Product {
    /// The product with one more factor.
    #[must_use]
    pub fn with(mut self, manifold: impl Manifold) -> Self {
        self.factors.push(Arc::new(manifold));
        self
    }

    pub(crate) fn declared(model: &Model, sizes: &[usize]) -> Self {
        let by_rows = model.acts_by_rows();
        model.variables().fold(Self::default(), |product, (at, input)| {
            let (n, p) = (input.shape.rows.value(sizes), input.shape.columns.value(sizes));
            macro_rules! with {
                ($set:expr) => {
                    product.with(if input.real { $set.real() } else { $set })
                };
            }
            match input.set {
                Set::Euclidean => with!(Euclidean::new(n, p)),
                Set::Hermitian => with!(Euclidean::hermitian(n)),
                Set::UnitDiagonal => with!(Euclidean::unit_diagonal(n)),
                Set::Unitary | Set::Stiefel => {
                    with!(Stiefel::new(n, p).framed_by_rows(by_rows[at]))
                }
                Set::Grassmann => with!(Stiefel::grassmann(n, p)),
                Set::Sphere => with!(Spheres::sphere(n, p)),
                Set::Oblique => with!(Spheres::oblique(n, p)),
                Set::Phases => with!(Spheres::phases(n, p)),
                Set::Hpd => with!(Hpd::new(n)),
                Set::Nonnegative => product.with(Nonnegative::new(n)),
            }
        })
    }

    /// The factors, in the order of a point's parts.
    pub fn factors(&self) -> impl ExactSizeIterator<Item = &dyn Manifold> {
        self.factors.iter().map(|factor| &**factor)
    }

    /// One factor, if it exists and has the type `M`.
    pub fn factor<M: Manifold>(&self, part: usize) -> Option<&M> {
        (&**self.factors.get(part)? as &dyn Any).downcast_ref()
    }

    /// The real dimension.
    pub fn dimension(&self) -> usize {
        self.factors().map(Manifold::dimension).sum()
    }

    /// Zero matrices of the factors' shapes.
    pub fn zeros(&self) -> Point {
        Point::zeros(self.factors().map(Manifold::shape))
    }

    /// A random point, the same for the same seed.
    pub fn random(&self, seed: u64) -> Result<Point> {
        self.randomised(self.gaussian(&mut Random::new(seed, 0)))
    }

    /// Independent standard normal entries, real where a factor is.
    pub(crate) fn gaussian(&self, random: &mut Random) -> Point {
        let mut point = self.zeros();
        for (part, factor) in self.factors().enumerate() {
            let range = point.range(part);
            point.entries_mut()[range].fill_with(|| random.entry(factor.is_real()));
        }
        point
    }

    pub(crate) fn randomised(&self, mut gaussian: Point) -> Result<Point> {
        self.factors()
            .enumerate()
            .try_for_each(|(part, factor)| factor.randomise(gaussian.part_mut(part)))?;
        Ok(gaussian)
    }

    /// The nearest point.
    pub fn nearest(&self, point: &Point) -> Result<Point> {
        if !point.shapes().eq(self.factors().map(Manifold::shape)) {
            let shapes: Vec<_> = point.shapes().collect();
            return Err(Error::Invalid(format!(
                "matrices of the shapes {shapes:?} cannot lie in {self:?}"
            )));
        } else if !point.is_finite() {
            return Err(Error::Invalid("the point has an entry that is not finite".into()));
        }
        let mut nearest = point.clone();
        self.factors()
            .enumerate()
            .try_for_each(|(part, factor)| factor.nearest(nearest.part_mut(part)))?;
        Ok(nearest)
    }

    /// The point that `step` times the tangent `z` leads to from `x`.
    pub fn retract(&self, x: &Point, step: f64, z: &Point) -> Result<Point> {
        let mut y = z.scaled(step);
        self.factors()
            .enumerate()
            .try_for_each(|(part, factor)| factor.retract(x.part(part), y.part_mut(part)))?;
        Ok(y)
    }

    /// Projects `z` on the tangent space at `x`.
    pub fn project(&self, x: &Point, z: &mut Point) {
        self.each(x, z, |factor, _, x, z| factor.project(x, z));
    }

    /// Moves the tangent `z` from `x` to `y`.
    pub fn transport(&self, x: &Point, y: &Point, z: &mut Point) {
        self.enter_frame(x, z);
        self.leave_frame(y, z);
    }

    /// Turns `product`, the derivative of D along the tangent `z`, into the Riemannian Hessian's.
    pub fn to_riemannian(&self, x: &Point, d: &Point, z: &Point, product: &mut Point) {
        self.each(x, product, |factor, part, x, mut product| {
            factor.add_curvature(x, d.part(part), z.part(part), product.as_mut());
            factor.project(x, product.as_mut());
            factor.hold(x, d.part(part), product);
        });
    }

    /// Turns a gradient into the one for the factors' canonical metrics.
    pub(crate) fn to_canonical(&self, x: &Point, z: &mut Point) {
        self.each(x, z, |factor, _, x, z| factor.to_canonical(x, z));
    }

    /// Projects `z` on the directions in which `x` is free to move, given D.
    pub(crate) fn free(&self, x: &Point, d: &Point, z: &mut Point) {
        self.project(x, z);
        self.hold(x, d, z);
    }

    pub(crate) fn hold(&self, x: &Point, d: &Point, z: &mut Point) {
        self.each(x, z, |factor, part, x, z| factor.hold(x, d.part(part), z));
    }

    pub(crate) fn velocity(&self, x: &Point, y: &Point, step: f64, z: &mut Point) {
        self.each(x, z, |factor, part, x, z| factor.velocity(x, y.part(part), step, z));
    }

    pub(crate) fn enter_frame(&self, x: &Point, z: &mut Point) {
        self.each(x, z, |factor, _, x, z| factor.enter_frame(x, z));
    }

    pub(crate) fn leave_frame(&self, x: &Point, z: &mut Point) {
        self.each(x, z, |factor, _, x, z| factor.leave_frame(x, z));
    }

    /// The canonical metric of the unbounded factors alone, where it makes up for their scale.
    pub(crate) fn precondition(&self, x: &Point, z: &mut Point) {
        self.each(x, z, |factor, _, x, z| {
            if !factor.is_bounded() {
                factor.to_canonical(x, z);
            }
        });
    }

    fn each(
        &self,
        x: &Point,
        z: &mut Point,
        apply: impl Fn(&dyn Manifold, usize, MatRef<'_, c64>, MatMut<'_, c64>),
    ) {
        self.factors()
            .enumerate()
            .for_each(|(part, factor)| apply(factor, part, x.part(part), z.part_mut(part)));
    }
}

/// The factors' names, as `unitary(3) × nonnegative(3)`.
impl fmt::Debug for Product {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.factors().map(Manifold::name).collect::<Vec<_>>().join(" × "))
    }
}
