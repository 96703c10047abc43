//! The numerical kernels inside the `wirtinger` crate.
//!
//! This crate is an implementation detail with no stable interface: depend on `wirtinger`. Its
//! functions are not generic, so faer's algorithms are compiled here, once.
//!
//! Buffers are `f64` slices, with complex numbers as (re, im) pairs, and strides count `f64`s.
//! Nothing allocates except [`decompose`], and a thread's first use of [`orthonormal`] or [`group`].

pub mod decompose;
pub mod elementary;
mod entry;
pub mod entrywise;
pub mod factor;
pub mod fourier;
pub mod functions;
pub mod group;
pub mod hermitian;
pub mod indexed;
mod map;
mod nest;
pub mod orthonormal;
pub mod pairs;
pub mod product;
pub mod range;
mod runs;
pub mod scalar;
pub mod scan;
pub mod shared;
pub mod sparse;
pub mod spectra;
pub mod spectrum;
pub mod team;
#[cfg(test)]
mod tests;
pub mod tuning;
pub mod vector;
pub mod wide;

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
    /// The argument of an inverse sine or cosine.
    #[error("the argument {0} is not between -1 and 1")]
    BeyondOne(f64),
    /// The function is infinite at zero.
    #[error("the argument is zero")]
    Zero,
    /// A derivative of a matrix function is infinite.
    #[error("its derivative is infinite at a singular matrix")]
    Kink,
    /// An argument or result is infinite.
    #[error("a number overflows")]
    Overflow,
    /// The iteration for eigenvalues or singular values did not end.
    #[error("the iteration for the matrix's spectrum did not converge")]
    NoConvergence,
}

/// Runs the work compiled for the widest vector instructions that the processor has.
#[inline(always)]
fn vectorised<Work: pulp::WithSimd>(work: Work) -> Work::Output {
    let is_scalar = tuning::current().vectors == tuning::Vectors::Scalar;
    (if is_scalar { pulp::Arch::Scalar } else { pulp::Arch::new() }).dispatch(work)
}
