//! What a solver needs to know about a cost.

use faer::{Mat, MatRef, c64};

use crate::linalg::Hessian;
use crate::plan::MEMORY_LIMIT;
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

/// (H, C) for one part of the point, from the products along each unit matrix E and iE:
/// those are H e + conj(C e) and i(H e − conj(C e)).
pub(crate) fn dense_hessian(
    mut hessian_product: impl FnMut(&Point, &mut Point) -> Result<()>,
    point: &Point,
    part: usize,
    real: bool,
) -> Result<Hessian> {
    let range = point.range(part);
    let size = range.len();
    if size.saturating_mul(size) > MEMORY_LIMIT / 64 {
        let limit = (MEMORY_LIMIT / 64).isqrt();
        return Err(Error::Limit(format!(
            "H and C of {size} × {size} pass the limit of {limit} × {limit}"
        )));
    }
    let (mut unit, mut products) = (point.zeros_like(), [point.zeros_like(), point.zeros_like()]);
    let (mut h, mut c) = (Mat::<c64>::zeros(size, size), Mat::<c64>::zeros(size, size));
    for (column, at) in range.clone().enumerate() {
        for (value, product) in
            [c64::ONE, c64::I].into_iter().zip(&mut products).take(2 - usize::from(real))
        {
            unit.entries_mut()[at] = value;
            hessian_product(&unit, product)?;
        }
        unit.entries_mut()[at] = c64::ZERO;
        let [plain, turned] = [0, 1].map(|which| &products[which].entries()[range.clone()]);
        for (row, (plain, turned)) in plain.iter().zip(turned).enumerate() {
            (h[(row, column)], c[(row, column)]) = match real {
                true => (plain.re.into(), c64::ZERO),
                false => ((plain - c64::I * turned) / 2.0, (plain + c64::I * turned).conj() / 2.0),
            };
        }
    }
    // The two triangles differ by rounding only.
    let mean = |m: MatRef<c64>, mirror: fn(c64) -> c64| {
        Mat::from_fn(size, size, |i, j| (m[(i, j)] + mirror(m[(j, i)])) / 2.0)
    };
    Ok(Hessian { h: mean(h.as_ref(), |z| z.conj()), c: mean(c.as_ref(), |z| z) })
}
