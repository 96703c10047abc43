//! The two Euclidean methods that Abrudan, Eriksson and Koivunen compare theirs with, from the
//! public traits alone: one is a [`Solver`] and the other an [`Objective`].

use wirtinger::solver::{Iterate, LineSearch, Search, Solver};
use wirtinger::{Mat, Objective, Point, Result, c64};

/// W ← π(W − ηΓ): a step in the surrounding space, and then back to the nearest point of the set.
pub struct Reorthogonalised<L> {
    line_search: L,
    step: f64,
}

impl<L> Reorthogonalised<L> {
    pub fn new(line_search: L) -> Self {
        Self { line_search, step: 1.0 }
    }
}

impl<L: LineSearch> Solver for Reorthogonalised<L> {
    fn name(&self) -> &str {
        "reorthogonalised"
    }

    fn reset(&mut self) {
        self.step = 1.0;
    }

    fn step(&mut self, search: &mut Search<'_>, at: &Iterate) -> Result<Option<Iterate>> {
        // Γ is D/2, and π keeps only its tangent part to first order.
        let (manifold, velocity) = (search.manifold(), at.gradient.scaled(-0.5));
        let curve = |step: f64| {
            Ok((manifold.nearest(&at.point.plus(-step / 2.0, &at.derivative))?, velocity.clone()))
        };
        let trial = self.line_search.search(&mut search.curve(at, &velocity, curve), self.step)?;
        self.step = trial.as_ref().map_or(self.step, |trial| trial.step);
        Ok(trial.map(|trial| trial.iterate))
    }
}

/// J(W) + λ‖WᴴW − I‖², for any solver to minimise without a constraint.
pub struct Penalised<'a> {
    pub cost: &'a mut dyn Objective,
    pub weight: f64,
}

impl Objective for Penalised<'_> {
    fn value_and_derivative(&mut self, point: &Point, derivative: &mut Point) -> Result<f64> {
        let (cost, w) = (self.cost.value_and_derivative(point, derivative)?, point.part(0));
        let excess = w.adjoint() * w - Mat::<c64>::identity(w.ncols(), w.ncols());
        derivative.add_scaled(4.0 * self.weight, &(w * &excess).into());
        Ok(cost + self.weight * excess.squared_norm_l2())
    }
}
