//! What a solver needs to know about a cost.

use crate::{Error, Point, Result};

/// A real cost J of complex matrices, with its derivatives in the surrounding matrix space.
///
/// An [`Instance`](crate::Instance) is one, and so is any closure `|point, derivative| Ok(cost)`.
/// Return [`Error::Domain`] at a point where the cost does not exist: a solver steps back from it.
pub trait Objective {
    /// Returns J and writes D = 2 ∂J/∂X*, so that J(X + Z) ≈ J + Re tr(ZᴴD).
    fn value_and_derivative(&mut self, point: &Point, derivative: &mut Point) -> Result<f64>;

    /// J alone.
    fn value(&mut self, point: &Point) -> Result<f64> {
        self.value_and_derivative(point, &mut point.zeros_like())
    }

    /// Writes the derivative of D along `direction`. Without it, solvers take first-order steps.
    fn hessian_product(
        &mut self,
        point: &Point,
        direction: &Point,
        product: &mut Point,
    ) -> Result<()> {
        let _ = (point, direction, product);
        Err(Error::NoHessian)
    }
}

impl<F: FnMut(&Point, &mut Point) -> Result<f64>> Objective for F {
    fn value_and_derivative(&mut self, point: &Point, derivative: &mut Point) -> Result<f64> {
        self(point, derivative)
    }
}

/// An objective that may know a cheaper form of itself.
pub(crate) trait Source {
    fn objective(&mut self) -> &mut dyn Objective;

    /// J at a point of the manifold, and a D that is right but for a part normal to it. Their
    /// rounding is in proportion to that D, so it may drown a small cost or gradient.
    fn shortcut(&mut self, _point: &Point, _derivative: &mut Point) -> Option<f64> {
        None
    }
}

impl Source for &mut dyn Objective {
    fn objective(&mut self) -> &mut dyn Objective {
        *self
    }
}
