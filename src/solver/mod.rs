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

// Imports point up this list.
pub(crate) mod constraint_result;

pub(crate) mod envelope;

pub(crate) mod objective;

pub(crate) mod solution;

mod search;

mod line;

mod model;

mod verdict;

mod methods;

mod papers;

pub(crate) mod run;

pub use line::{Armijo, FixedStep, Line, LineSearch, Retraction, Trial, Wolfe};
pub use methods::{
    Auto, ConjugateGradient, GaussNewton, Lbfgs, Newton, SteepestDescent, TrustRegion, cpoint,
};
pub use model::Preconditioner;
pub use papers::{
    Cover, Covering, DualCayley, GeodesicConjugateGradient, GeodesicDescent, Rayleigh,
    ShiftedNewton,
};
pub use run::minimize;
pub use search::{Iterate, Search, Subspace};

use crate::Result;
use crate::manifold::Product;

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

    /// Whether the run may work on a cheaper form of the cost.
    #[doc(hidden)]
    fn takes_shortcuts(&self) -> bool {
        false
    }

    /// Whether the run may take a step of the local model where the method makes no progress.
    #[doc(hidden)]
    fn takes_help(&self) -> bool {
        false
    }

    /// How the method reaches the components of O(n) that it does not start in.
    #[doc(hidden)]
    fn components(&self) -> Components {
        Components::Never
    }
}

/// How a method reaches the components of O(n) that it does not start in.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Components {
    /// It does not.
    Never,
    /// It asks for a run in each.
    ByFurtherRuns,
    /// Its own steps search them.
    ByItself,
}
