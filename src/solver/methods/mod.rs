//! The methods that work on any set, and the parts that they share.

mod auto;
mod conjugate_gradient;
mod cpoint;
mod frames;
mod gauss_newton;
mod lbfgs;

mod newton;
mod region;
mod steepest_descent;
mod trust_region;

pub use auto::Auto;
pub use conjugate_gradient::ConjugateGradient;
pub use cpoint::cpoint;
pub use gauss_newton::GaussNewton;
pub use lbfgs::Lbfgs;
pub use newton::Newton;
pub use steepest_descent::SteepestDescent;
use steepest_descent::first_guess;
pub(super) use steepest_descent::first_order_step;
pub use trust_region::TrustRegion;
