//! A solver's view of the problem.

mod basis;
mod measure;
mod rounding;
mod scale;
mod second_order;
mod shortcut;

pub use basis::Subspace;
pub(super) use basis::{Basis, tangent_basis};
pub(super) use measure::FEW_DIMENSIONS;
pub(super) use rounding::Noise;
pub(super) use second_order::{CurvatureMatrix, SecondOrder};

pub(super) use shortcut::Restoring;

use self::rounding::Rounding;
use self::scale::Scale;
use super::Retraction;
use crate::linalg::Hessian;
use crate::manifold::{Manifold, Product};
use crate::numeric::Random;
use crate::{Error, Objective, Point, Result};

/// The tries to find a point of the cost's domain in a component.
const MOST_DRAWS: usize = 16;

/// A point with the cost and its first derivatives there.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Iterate {
    /// The point.
    pub point: Point,
    /// The cost that is being minimised.
    pub cost: f64,
    /// D, in the surrounding matrix space.
    pub derivative: Point,
    /// D's projection on the directions in which the point is free to move.
    pub gradient: Point,
    /// The norm of that.
    pub gradient_norm: f64,
    /// Σ |D| |X|: the most that the cost changes by, to first order, as each entry does by its size.
    pub(crate) leverage: f64,
    /// The gradient as a Lie tangent, if some variable lies in a group.
    pub(crate) lie_gradient: Option<Point>,
}

/// The objective and the manifold of one run, with counts and what is known about rounding.
pub struct Search<'a> {
    objective: &'a mut dyn Objective,
    manifold: &'a Product,
    pub(super) state: &'a mut RunState,
}

/// The settings, counts and measurements of one run.
pub(super) struct RunState {
    /// What the cost is multiplied by: −1 to maximise, and a power of two if its scale is extreme.
    pub factor: f64,
    pub evaluations: usize,
    pub hessian_products: usize,
    pub iterations: usize,
    /// The gradient norm at which the run will end, if one was asked for.
    pub tolerance: Option<f64>,
    /// The retraction that the options put in place of the solver's own.
    pub retraction: Option<Retraction>,
    pub random: Random,
    pub rounding: Rounding,
    pub scale: Scale,
    /// While the objective is its own [shortcut](shortcut), the size of the data that cancel in it.
    pub shortcut: Option<f64>,
    /// Whether the run's steps have needed dense models.
    pub takes_dense_steps: bool,
}

/// `None` for the errors that mean "not at this point".
pub(crate) fn unless_outside<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(Error::Domain { .. } | Error::Kink { .. } | Error::NoHessian) => Ok(None),
        other => other.map(Some),
    }
}

impl RunState {
    pub fn new(factor: f64, random: Random) -> Self {
        Self {
            factor,
            evaluations: 0,
            hessian_products: 0,
            iterations: 0,
            tolerance: None,
            retraction: None,
            random,
            rounding: Rounding::default(),
            scale: Scale::default(),
            shortcut: None,
            takes_dense_steps: false,
        }
    }
}

impl<'a> Search<'a> {
    pub(super) fn new(
        objective: &'a mut dyn Objective,
        manifold: &'a Product,
        state: &'a mut RunState,
    ) -> Self {
        Self { objective, manifold, state }
    }

    pub(crate) fn objective(&mut self) -> &mut dyn Objective {
        self.objective
    }

    /// The sets of the variables.
    pub fn manifold(&self) -> &'a Product {
        self.manifold
    }

    /// The cost and gradient at a point, or `None` outside the cost's domain.
    pub fn evaluate(&mut self, point: Point) -> Result<Option<Iterate>> {
        unless_outside(self.require(point))
    }

    /// The point or, if that is outside the cost's domain, a random one of the same component.
    pub(crate) fn enter_near(&mut self, mut point: Point) -> Result<Option<Iterate>> {
        for _ in 0..MOST_DRAWS {
            if let Some(at) = self.evaluate(point.clone())? {
                return Ok(Some(at));
            }
            let mut tangent = self.manifold.gaussian(&mut self.state.random);
            for member in self.manifold.members().filter(|member| !member.set.is_bounded()) {
                member.of_mut(&mut tangent).fill(0.0.into());
            }
            self.manifold.project(&point, &mut tangent);
            point = self.manifold.retract(&point, 2.0, &tangent)?;
        }
        Ok(None)
    }

    /// The cost and D, with an error outside the domain.
    pub(crate) fn differentiate(&mut self, point: &Point) -> Result<(f64, Point)> {
        let mut derivative = point.zeros_like();
        self.state.evaluations += 1;
        let cost =
            self.state.factor * self.objective.value_and_derivative(point, &mut derivative)?;
        if self.state.factor != 1.0 {
            derivative.scale(self.state.factor);
        }
        if !derivative.shapes().eq(point.shapes()) {
            return Err(Error::Invalid(
                "the objective's derivative does not have the point's shapes".into(),
            ));
        } else if !(cost.is_finite() && derivative.is_finite() && point.is_finite()) {
            let cause = "it or its derivative is not finite".into();
            return Err(Error::Domain { operation: "the cost".into(), cause });
        }
        Ok((cost, derivative))
    }

    pub(crate) fn require(&mut self, point: Point) -> Result<Iterate> {
        let (cost, derivative) = self.differentiate(&point)?;
        let (lie_gradient, gradient) = self.gradients(&point, &derivative)?;
        let leverage = self.leverage(&point, &derivative);
        let gradient_norm = gradient.norm();
        Ok(Iterate { gradient_norm, point, cost, derivative, gradient, leverage, lie_gradient })
    }

    fn gradients(&self, x: &Point, derivative: &Point) -> Result<(Option<Point>, Point)> {
        if self.manifold.has_groups() {
            let [lie_gradient, gradient] = self.manifold.lie_gradient(x, derivative)?;
            return Ok((Some(lie_gradient), gradient));
        }
        let mut gradient = derivative.clone();
        self.manifold.free(x, derivative, &mut gradient);
        // A projection leaves ε‖D‖ or more outside the tangent space, and a second one removes it.
        if gradient.norm() < 1e-8 * derivative.norm() {
            self.manifold.free(x, derivative, &mut gradient);
        }
        Ok((None, gradient))
    }

    /// On a bounded set, rounding spreads over all entries of a matrix.
    fn leverage(&self, x: &Point, d: &Point) -> f64 {
        let of_part = |(part, set): (usize, &dyn Manifold)| {
            if set.is_bounded() {
                return x.norm_of(part) * d.norm_of(part);
            }
            let pairs = x.entries()[x.range(part)].iter().zip(&d.entries()[x.range(part)]);
            pairs.map(|(x, d)| x.l1_norm() * d.l1_norm()).sum()
        };
        self.manifold.factors().enumerate().map(of_part).sum()
    }

    /// The evaluations and products so far.
    pub(crate) fn work(&self) -> usize {
        self.state.evaluations + self.state.hessian_products
    }

    /// The size that the data suggests for an entry of each variable, or 1 without a formula. The
    /// variables that `is_known` have the size that they have in `x`.
    pub(crate) fn typical_sizes(
        &mut self,
        x: &Point,
        is_known: &dyn Fn(usize) -> bool,
    ) -> Vec<f64> {
        let size = |part| x.norm_of(part) / (x.range(part).len() as f64).sqrt();
        let known = (0..x.shapes().len())
            .map(|part| Some(size(part)).filter(|size| is_known(part) && *size > 0.0));
        let known: Vec<_> = known.collect();
        match self.objective.insight() {
            Some(insight) => insight.typical_sizes(&known),
            None => known.into_iter().map(|size| size.unwrap_or(1.0)).collect(),
        }
    }

    /// The derivative of D along any direction, or `None` where there is no second derivative.
    pub fn hessian_product(&mut self, at: &Iterate, direction: &Point) -> Result<Option<Point>> {
        let mut product = direction.zeros_like();
        self.state.hessian_products += 1;
        let exists =
            unless_outside(self.objective.hessian_product(&at.point, direction, &mut product))?;
        if self.state.factor != 1.0 {
            product.scale(self.state.factor);
        }
        Ok((exists.is_some() && product.is_finite()).then_some(product))
    }

    /// The Riemannian Hessian applied to a tangent, or `None` where there is no second derivative.
    pub fn riemannian_hessian(&mut self, at: &Iterate, tangent: &Point) -> Result<Option<Point>> {
        let mut product = self.hessian_product(at, tangent)?;
        if let Some(product) = &mut product {
            self.manifold.to_riemannian(&at.point, &at.derivative, tangent, product);
        }
        Ok(product)
    }

    /// The dense pair (H, C) of one variable, or `None` where there is no second derivative.
    pub(crate) fn dense_hessian(&mut self, at: &Iterate, part: usize) -> Result<Option<Hessian>> {
        let real = self.manifold.factors().nth(part).is_some_and(|factor| factor.is_real());
        let product = |unit: &Point, product: &mut Point| {
            *product = self.hessian_product(at, unit)?.ok_or(Error::NoHessian)?;
            Ok(())
        };
        unless_outside(crate::problem::hessian::by_products(product, &at.point, part, real))
    }

    /// A random direction of length 1 in which the point is free to move, or zero if there is none.
    pub(crate) fn random_tangent(&mut self, at: &Iterate) -> Point {
        let mut tangent = self.manifold.gaussian(&mut self.state.random);
        let before = tangent.norm();
        self.scale().multiply(&mut tangent);
        self.manifold.free(&at.point, &at.derivative, &mut tangent);
        let length = self.scale().length(&tangent);
        tangent.scaled(if length > 1e-10 * before { 1.0 / length } else { 0.0 })
    }
}
