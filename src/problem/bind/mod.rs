//! Fits arrays to declarations: finds the dimensions, then checks shapes, fields and symmetry.

mod numbers;
mod reading;
mod sizes;
mod sparse;

pub(crate) use numbers::{make_exact, numbers, numbers_to_rounding};
pub(crate) use sizes::{check_bounds, known_sizes, sizes};
pub(crate) use sparse::{can_stay_sparse, sparse_numbers};
