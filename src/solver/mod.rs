//! Solvers, and the parts that they are built from.
//!
//! A [`Solver`] takes one step. One driver owns the loop, the stopping rules, the history and the
//! observer, so a solver from another crate gets them all. It works through a [`Search`], which
//! always minimises: under `maximize` it sees the negated cost.
//!
//! ```
//! use wirtinger::solver::{Iterate, LineSearch, Search, Solver, Wolfe};
//! use wirtinger::{Data, Options, Problem, Result};
//!
//! struct Plain;
//!
//! impl Solver for Plain {
//!     fn name(&self) -> &str {
//!         "plain"
//!     }
//!
//!     fn step(&mut self, search: &mut Search, at: &Iterate) -> Result<Option<Iterate>> {
//!         let downhill = at.gradient.scaled(-1.0);
//!         let trial = Wolfe::new().search(&mut search.line(at, &downhill), 1.0)?;
//!         Ok(trial.map(|trial| trial.iterate))
//!     }
//! }
//!
//! let problem = Problem::parse("var w in unitary(1) \n minimize abs2(w + 0.2)")?;
//! let go_on = |_: &wirtinger::Progress| std::ops::ControlFlow::Continue(());
//! let solution = problem.bind(&Data::new())?.solve_with(&mut Plain, &Options::new(), go_on)?;
//! assert!(solution.converged() && (solution.cost - 0.64).abs() < 1e-14);
//! # Ok::<(), wirtinger::Error>(())
//! ```

mod armijo;
mod auto;
mod cayley;
mod chart;
mod components;
mod conjugate_gradient;
mod covering;
mod cpoint;
mod curvature;
pub(crate) mod driver;
mod fixed_step;
mod geodesic;
mod lbfgs;
mod line;
mod model;
mod newton;
mod rayleigh;
mod retraction;
mod rounding;
mod scaling;
mod search;
mod shifted_newton;
pub(crate) mod starts;
mod steepest_descent;
mod stopping;
mod truncated_cg;
mod trust_region;
mod wolfe;

pub use armijo::Armijo;
pub use auto::Auto;
pub use cayley::DualCayley;
pub use conjugate_gradient::ConjugateGradient;
pub use covering::{Cover, Covering};
pub use cpoint::{Subspace, cpoint};
pub use driver::minimize;
pub use fixed_step::FixedStep;
pub use geodesic::{GeodesicConjugateGradient, GeodesicDescent};
pub use lbfgs::Lbfgs;
pub use line::{Line, LineSearch, Trial};
pub use newton::Newton;
pub use rayleigh::Rayleigh;
pub use retraction::Retraction;
pub use search::{Iterate, Search};
pub use shifted_newton::ShiftedNewton;
pub use steepest_descent::SteepestDescent;
pub use trust_region::TrustRegion;
pub use wolfe::Wolfe;

use crate::manifold::Product;
use crate::{Point, Result};

/// One step of an optimisation method.
pub trait Solver {
    /// The name in a result.
    fn name(&self) -> &str;

    /// Whether the method applies to variables in these sets. If not, the solve ends with an error
    /// that names the built-in solvers that do.
    fn suits(&self, manifold: &Product) -> bool {
        let _ = manifold;
        true
    }

    /// Forgets the last run. Called at the start of each run, and after [`Self::escape`] has moved.
    fn reset(&mut self) {}

    /// The next point, or `None` if the method can make no progress from `at`.
    fn step(&mut self, search: &mut Search<'_>, at: &Iterate) -> Result<Option<Iterate>>;

    /// Called when a run is about to end as converged. A clearly better point, such as one beyond
    /// a saddle, makes it go on.
    fn escape(&mut self, search: &mut Search<'_>, at: &Iterate) -> Result<Option<Iterate>> {
        let _ = (search, at);
        Ok(None)
    }
}

/// An approximation of the inverse Hessian, positive definite on the tangent space.
///
/// Any closure `|point, tangent| …` is one.
pub trait Preconditioner {
    /// Replaces a tangent vector at the point by its image, which need not be exactly tangent.
    fn apply(&mut self, point: &Point, tangent: &mut Point);
}

impl<F: FnMut(&Point, &mut Point)> Preconditioner for F {
    fn apply(&mut self, point: &Point, tangent: &mut Point) {
        self(point, tangent);
    }
}

/// The user's preconditioner, or else the one that the sets bring along.
#[derive(Default)]
struct Preconditioning(Option<Box<dyn Preconditioner + Send>>);

impl Preconditioning {
    fn apply(&mut self, manifold: &Product, at: &Iterate, tangent: &Point) -> Point {
        let mut image = tangent.clone();
        match &mut self.0 {
            Some(own) => {
                own.apply(&at.point, &mut image);
                manifold.free(&at.point, &at.derivative, &mut image);
            }
            None => manifold.precondition(&at.point, &mut image),
        }
        image
    }
}
