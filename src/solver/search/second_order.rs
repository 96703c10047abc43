//! The curvature of the cost on the manifold: applied to a tangent, or formed as a matrix.

use faer::Mat;
use wirtinger_kernels::decompose::entries;
use wirtinger_kernels::product::{Output, multiply, product};

use super::{Basis, Iterate, Search, tangent_basis, unless_outside};
use crate::{Point, Result};

/// The relative step of a difference of gradients.
const DIFFERENCE_STEP: f64 = 1e-7;

/// So few products take less time than compiling their matrix.
const FEW_PRODUCTS: usize = 6;

/// Which second derivative a model uses.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum SecondOrder {
    /// The Riemannian Hessian, where the objective has one.
    Exact,
    /// The same, or else a difference of gradients.
    Estimated,
    /// The Hessian of a sum of squares whose residuals are taken to be linear.
    GaussNewton,
}

/// A second derivative in an orthonormal basis.
pub(crate) struct CurvatureMatrix {
    pub basis: Basis,
    pub values: Mat<f64>,
}

impl CurvatureMatrix {
    /// The matrix of `product` on vectors shaped `like` this point, unless a product is missing.
    pub fn new(
        basis: Basis,
        like: &Point,
        mut product: impl FnMut(&Point) -> Result<Option<Point>>,
    ) -> Result<Option<Self>> {
        let mut vector = like.zeros_like();
        let mut images = Vec::new();
        for entries in basis.vectors() {
            vector.entries_mut().copy_from_slice(entries);
            let Some(image) = product(&vector)? else { return Ok(None) };
            images.extend_from_slice(image.entries());
        }
        Ok(Some(Self { values: basis.gram(&images), basis }))
    }
}

impl Search<'_> {
    /// Whether the formula shows the cost to be a sum of squares.
    pub(crate) fn is_least_squares(&mut self) -> bool {
        self.objective.insight().is_some_and(|insight| insight.is_least_squares())
    }

    /// A second derivative applied to a tangent, or `None` where there is none.
    pub(crate) fn second_order(
        &mut self,
        kind: SecondOrder,
        at: &Iterate,
        tangent: &Point,
    ) -> Result<Option<Point>> {
        match kind {
            SecondOrder::Exact => self.riemannian_hessian(at, tangent),
            SecondOrder::Estimated => match self.riemannian_hessian(at, tangent)? {
                None => self.by_difference(at, tangent),
                exact => Ok(exact),
            },
            SecondOrder::GaussNewton => self.gauss_newton(at, tangent),
        }
    }

    /// A second derivative on the directions in which the point is free to move.
    pub(crate) fn curvature_matrix(
        &mut self,
        at: &Iterate,
        kind: SecondOrder,
    ) -> Result<Option<CurvatureMatrix>> {
        let basis = self.free_basis(at);
        let insight = self
            .objective
            .insight()
            .filter(|_| kind == SecondOrder::GaussNewton && basis.count() > FEW_PRODUCTS);
        if let Some([plain, conjugate]) =
            insight.and_then(|own| own.gauss_newton_matrices(&at.point))
        {
            self.state.hessian_products += basis.count();
            let mut images = product(plain.as_ref(), basis.matrix());
            multiply(images.as_mut(), Output::Add, conjugate.as_ref(), basis.matrix().conjugate());
            let images = images * self.state.factor;
            return Ok(Some(CurvatureMatrix {
                values: basis.gram(&entries(images.as_ref())),
                basis,
            }));
        }
        CurvatureMatrix::new(basis, &at.point, |tangent| self.second_order(kind, at, tangent))
    }

    fn free_basis(&self, at: &Iterate) -> Basis {
        let mut free = Basis::new(at.point.entries().len());
        let mut vector = at.point.zeros_like();
        let mut is_bent = false;
        for entries in tangent_basis(self.manifold, &at.point).vectors() {
            vector.entries_mut().copy_from_slice(entries);
            self.manifold.hold(&at.point, &at.derivative, &mut vector);
            is_bent |= vector.entries() != entries && vector.norm() > 0.0;
            if is_bent {
                free.orthogonalise(vector.entries_mut());
            }
            let norm = vector.norm();
            if norm > 1e-6 {
                free.push(vector.scaled(1.0 / norm).entries());
            }
        }
        free
    }

    fn gauss_newton(&mut self, at: &Iterate, tangent: &Point) -> Result<Option<Point>> {
        let Some(insight) = self.objective.insight() else { return Ok(None) };
        let mut product = tangent.zeros_like();
        self.state.hessian_products += 1;
        let exists =
            unless_outside(insight.gauss_newton_product(&at.point, tangent, &mut product))?;
        product.scale(self.state.factor);
        self.manifold.free(&at.point, &at.derivative, &mut product);
        Ok((exists.is_some() && product.is_finite()).then_some(product))
    }

    /// The step is small beside the entries that the tangent moves most.
    fn by_difference(&mut self, at: &Iterate, tangent: &Point) -> Result<Option<Point>> {
        let length = self.scale().length(tangent);
        if length == 0.0 {
            return Ok(Some(tangent.clone()));
        }
        let sizes = self.entry_sizes(&at.point, 1e-2);
        let weighted =
            tangent.entries().iter().zip(sizes.entries()).enumerate().map(|(i, (z, size))| {
                let own = self.scale().of_entry(i);
                z.norm() / own / length * size.re / own
            });
        let size = Some(weighted.sum::<f64>()).filter(|size| size.is_normal());
        let step = DIFFERENCE_STEP * size.unwrap_or_else(|| self.natural_length(at)) / length;
        for step in [step, -step] {
            let moved = unless_outside(self.differentiate(&at.point.plus(step, tangent)))?;
            let Some((_, derivative)) = moved else { continue };
            let mut product = derivative.plus(-1.0, &at.derivative).scaled(1.0 / step);
            self.manifold.to_riemannian(&at.point, &at.derivative, tangent, &mut product);
            return Ok(product.is_finite().then_some(product));
        }
        Ok(None)
    }
}
