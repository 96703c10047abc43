//! Derives and minimises real costs of complex matrices.

mod bind;
pub mod check;
mod data;
mod error;
pub mod formulas;
mod instance;
pub mod linalg;
pub mod manifold;
mod objective;
mod operation;
mod options;
mod plan;
mod point;
mod problem;
mod random;
pub mod separation;
mod solution;
mod solve;
pub mod solver;

pub use data::{Array, Data};
pub use error::{Diagnostic, Error, Result};
pub use faer::{self, Mat, MatMut, MatRef, c64, mat};
pub use instance::Instance;
pub use num_complex;
pub use objective::Objective;
pub use operation::Operation;
pub use options::{Method, Options};
pub use point::Point;
pub use problem::Problem;
pub use solution::{Certificate, Curvature, GivenStart, Progress, Record, Solution, Stop};
