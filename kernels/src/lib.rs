//! The numerical kernels inside the `wirtinger` crate.
//!
//! This crate is an implementation detail with no stable interface: depend on `wirtinger`. Its
//! functions are not generic, so faer's algorithms are compiled here, once.
//!
//! Buffers are `f64` slices, with complex numbers as (re, im) pairs, and strides count `f64`s.
//! Nothing allocates except [`decompose`], and a thread's first use of [`orthonormal`].

pub mod decompose;
pub mod entrywise;
pub mod factor;
pub mod functions;
mod nest;
pub mod orthonormal;
pub mod product;
pub mod scalar;
pub mod team;
pub mod vector;

pub use nest::{Field, Loop, Nest, OPERANDS};

/// Why a kernel has no result.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Failure {
    /// A factorisation met a pivot that is zero to within rounding.
    #[error("the matrix is singular to working precision")]
    Singular,
    /// A Hermitian matrix has this eigenvalue.
    #[error(
        "the matrix is not positive definite to working precision: it has the eigenvalue {0:e}"
    )]
    NotPositive(f64),
    /// A real function does not exist at this negative number.
    #[error("the real argument {0} is negative")]
    Negative(f64),
    /// The function is infinite at zero.
    #[error("the argument is zero")]
    Zero,
    /// An argument or result is infinite.
    #[error("a number overflows")]
    Overflow,
}

/// Runs the closure compiled for the widest vector instructions that the processor has.
#[inline(always)]
fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}
