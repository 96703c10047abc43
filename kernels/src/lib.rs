//! The numerical kernels inside the wirtinger crate.
