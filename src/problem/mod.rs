//! What joins the rest: a problem's text, its data, and the instance that evaluates and solves it.

pub(crate) mod bind;
mod constrained;
pub(crate) mod cost;
mod data;
pub(crate) mod evaluate;
pub mod expr;
pub mod formulas;
pub(crate) mod hessian;
mod insight;
mod instance;
pub(crate) mod membership;
mod orientation;
pub(crate) mod parts;
mod plans;
mod samples;
mod sets;
mod solve;
mod text;

pub use data::{Array, Data};
pub use instance::Instance;
pub use text::Problem;
