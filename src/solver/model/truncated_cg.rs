//! Steihaug and Toint's truncated conjugate gradients on Hessian-vector products.

use super::{ModelStep, Preconditioning};
use crate::Result;
use crate::solver::search::{Iterate, Search, SecondOrder};

/// The products that a step may always take. Later it may take as many as the run so far.
const MOST_PRODUCTS: usize = 2000;

/// The settings of one solve. Lengths and steepnesses are in the run's scale.
pub(crate) struct TruncatedCg {
    pub kind: SecondOrder,
    pub radius: f64,
    /// The steepness of the residual at which to stop.
    pub goal: f64,
    pub most_products: usize,
    /// Whether to follow negative curvature to the boundary. Otherwise it counts as positive, and
    /// ends the solve.
    pub follows_negative: bool,
}

impl TruncatedCg {
    /// For a step of a solver. The residual falls by the factor by which the gradient has fallen
    /// since it was `first_steepness`, which makes the outer iteration quadratic.
    pub fn for_step(
        search: &Search<'_>,
        at: &Iterate,
        kind: SecondOrder,
        radius: f64,
        first_steepness: f64,
    ) -> Self {
        let steepness = search.steepness(at);
        // Beyond what the run needs or rounding allows, flat directions would only be blown up.
        let needed = search.state.tolerance.unwrap_or(0.0) / 4.0 * search.scale().extremes().0;
        let enough = search.gradient_guess(at).max(needed);
        Self {
            kind,
            radius,
            goal: (steepness * (steepness / first_steepness).clamp(1e-6, 0.1)).max(enough),
            most_products: Self::allowance(search),
            follows_negative: true,
        }
    }

    /// Rounding makes an ill-conditioned system take several products for each dimension.
    pub fn allowance(search: &Search<'_>) -> usize {
        (20 * search.manifold().dimension()).clamp(1, MOST_PRODUCTS.max(search.work()))
    }

    /// The step and whether it met the goal, or `None` where there is no second derivative.
    pub fn solve(
        &self,
        search: &mut Search<'_>,
        at: &Iterate,
        preconditioning: &mut Preconditioning,
    ) -> Result<Option<(ModelStep, bool)>> {
        let steepness = search.steepness(at);
        let flat = 8.0 * steepness / search.natural_length(at);
        let mut residual = at.gradient.clone();
        let mut left = steepness;
        let mut result = ModelStep { step: at.point.zeros_like(), change: 0.0, at_boundary: false };
        let mut direction = at.point.zeros_like();
        let mut energy = 1.0;
        let mut stiffest = 0.0f64;
        for turn in 0..self.most_products {
            let image = preconditioning.apply(search, at, &residual);
            let previous = std::mem::replace(&mut energy, residual.dot(&image));
            direction.scale(energy / previous);
            direction.add_scaled(-1.0, &image);
            search.manifold().free(&at.point, &at.derivative, &mut direction);
            let length = search.scale().length(&direction);
            if !(energy > 0.0 && length.is_normal()) {
                break;
            }
            let unit = direction.scaled(1.0 / length);
            let Some(product) = search.second_order(self.kind, at, &unit)? else { return Ok(None) };
            let curvature = unit.dot(&product);
            let slope = unit.dot(&residual);
            // What is left of the residual is then rounding that points out of the tangent space.
            if turn > 0 && -slope <= 1e-10 * left {
                break;
            }
            stiffest = stiffest.max(curvature.abs());
            // A flat direction curves in proportion to the gradient, with either sign; following it
            // gains nothing and spoils the step so far.
            let is_flat = curvature.abs() < flat.min(1e-4 * stiffest);
            if self.follows_negative && turn > 0 && is_flat && left < 0.1 * steepness {
                break;
            }
            let to_boundary = self.to_boundary(search, &result, &unit);
            let bend = if self.follows_negative { curvature } else { curvature.abs() };
            result.at_boundary = bend <= 0.0 || -slope >= bend * to_boundary;
            let distance = if result.at_boundary { to_boundary } else { -slope / bend };
            result.step.add_scaled(distance, &unit);
            result.change += distance * (slope + distance * bend / 2.0);
            residual.add_scaled(distance, &product);
            left = search.scale().steepness(&residual);
            if result.at_boundary || curvature <= 0.0 || left <= self.goal {
                break;
            }
        }
        Ok(Some((result, left <= self.goal)))
    }

    /// How far the boundary is along a direction of length 1.
    fn to_boundary(&self, search: &Search<'_>, so_far: &ModelStep, unit: &crate::Point) -> f64 {
        let [step, unit] = [&so_far.step, unit].map(|vector| {
            let mut scaled = vector.clone();
            search.scale().divide(&mut scaled);
            scaled
        });
        let along = step.dot(&unit) / self.radius;
        let share = step.norm() / self.radius;
        self.radius * ((along * along + (1.0 - share) * (1.0 + share)).max(0.0).sqrt() - along)
    }
}
