//! What a solver needs to know about a cost.

use faer::{Mat, c64};

use super::envelope::Relaxation;
use crate::manifold::Product;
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

    /// What the cost's formula shows, if it has one.
    #[doc(hidden)]
    fn insight(&mut self) -> Option<&mut dyn Insight> {
        None
    }
}

impl<F: FnMut(&Point, &mut Point) -> Result<f64>> Objective for F {
    fn value_and_derivative(&mut self, point: &Point, derivative: &mut Point) -> Result<f64> {
        self(point, derivative)
    }
}

/// What can be read off a cost's formula. Each answer is a plain part that a solver may use.
pub trait Insight {
    /// Goes over to a cost that is cheaper to evaluate and equals this one on the manifold, if there
    /// is one. Its D may differ by a part normal to the manifold, and its rounding is in proportion
    /// to that D and to the size that is returned.
    fn take_shortcut(&mut self, manifold: &Product) -> Option<f64>;

    /// Goes back to the cost as it is written.
    fn leave_shortcut(&mut self);

    /// The problem with smooth stand-ins for its kinks and constraints, if it has any.
    fn relaxation(&mut self) -> Option<Box<dyn Relaxation>>;

    /// Whether the cost is a sum of squares, in the sense in which it is optimised.
    fn is_least_squares(&mut self) -> bool;

    /// For such a cost, the Hessian-vector product that it would have if its residuals were linear.
    fn gauss_newton_product(
        &mut self,
        point: &Point,
        direction: &Point,
        product: &mut Point,
    ) -> Result<()>;

    /// Whether the formula gives the matrix of that product, for less than its columns would cost.
    fn has_gauss_newton_matrix(&mut self) -> bool;

    /// That matrix on all entries z, as the A and B of A z + B conj(z).
    fn gauss_newton_matrices(&mut self, point: &Point) -> Option<[Mat<c64>; 2]>;

    /// Whether the cost has no pole and no plateau in a variable.
    fn is_polynomial_in(&mut self, part: usize) -> bool;

    /// The size that the data suggests for an entry of each variable, given those that are known.
    fn typical_sizes(&mut self, known: &[Option<f64>]) -> Vec<f64>;

    /// For each entry of a variable, the size of the data that multiplies it.
    fn sensitivities(&mut self, part: usize) -> Option<Vec<f64>>;

    /// The weight with which log |det| of a square variable, or of each member, is added to the cost.
    fn log_determinant_weight(&mut self, part: usize) -> f64;

    /// Whether the cost tells a variable's rows apart, and not its columns.
    fn acts_by_rows(&mut self, part: usize) -> bool;

    /// The largest dense datum G that multiplies a variable.
    fn data_factor(&mut self, part: usize) -> Option<DataFactor>;

    /// GᴴG of that datum, or GGᴴ if it stands on the right, summed over a stack.
    fn data_gram(&mut self, part: usize) -> Option<Mat<c64>>;
}

/// A datum that multiplies a variable.
#[derive(Clone, Copy)]
pub struct DataFactor {
    pub from_left: bool,
    /// The size of its far side, over all members of a stack.
    pub length: usize,
}
