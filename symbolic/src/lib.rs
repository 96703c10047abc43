//! The problem language and the matrix calculus inside the `wirtinger` crate.
//!
//! This crate is an implementation detail with no stable interface: depend on `wirtinger`.
//!
//! ```text
//! text ──syntax──▶ Model { Graph, cost } ──diff──▶ more nodes of the same Graph ──print──▶ formulas
//! ```
//!
//! [`expr`] holds the graph, and `simplify` the constructors that keep it in normal form.

pub mod diff;
pub mod expr;
pub mod model;
mod on_sets;
pub mod print;
mod simplify;
pub mod syntax;

/// The numbers of the language.
pub type Number = num_complex::Complex64;
