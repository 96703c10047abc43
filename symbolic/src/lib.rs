//! The problem language and matrix calculus inside the wirtinger crate.
