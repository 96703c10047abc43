//! Functions of a complex square matrix, with their first and second derivatives.
//!
//! Matrices are contiguous and column-major. A function with a decomposition computes it once,
//! into a buffer that then serves the value and every derivative.
//!
//! Each works at any scale of its inputs. Its error is small beside the result's norm, and it
//! overflows or raises the underflow flag where the result leaves the range.

mod adjugate;
mod exponential;
mod hermitian;
mod semidefinite;

use bytemuck::{cast_slice, cast_slice_mut};
use faer::dyn_stack::{MemStack, StackReq};
use faer::{MatMut, MatRef, c64};

pub use hermitian::{Positive, decompose_at_once};

use crate::Failure;
use crate::product::{Output, multiply};

/// A computation on n × n matrices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Task {
    /// exp(A), or its derivative along one or two further inputs.
    Exponential,
    /// The eigendecomposition of a positive semidefinite matrix.
    Eigen,
    /// From an [`Task::Eigen`]: f(A), or its derivative along one or two further inputs.
    Positive(Positive),
    /// The completely pivoted elimination of any matrix.
    Eliminate,
    /// From an [`Task::Eliminate`]: det A.
    Determinant,
    /// From an [`Task::Eliminate`]: adj A, or its derivative along one further input.
    Adjugate,
}

impl Task {
    /// The complex numbers in the result.
    pub fn length(self, n: usize) -> usize {
        match self {
            Self::Eigen => n * n + n,
            Self::Eliminate => adjugate::length(n),
            Self::Determinant => 1,
            _ => n * n,
        }
    }

    /// The scratch space with the given number of inputs.
    pub fn scratch(self, n: usize, inputs: usize) -> StackReq {
        let matrices = |count: usize| StackReq::new::<c64>(count * n * n);
        match self {
            Self::Exponential => {
                matrices(exponential::JETS << (inputs - 1)).and(StackReq::new::<f64>(n))
            }
            Self::Eigen => hermitian::decompose_scratch(n),
            Self::Positive(_) => hermitian::apply_scratch(n),
            Self::Eliminate | Self::Determinant | Self::Adjugate => matrices(3),
        }
    }

    /// Computes the result from the inputs, which may be longer than they need be.
    pub fn run(
        self,
        n: usize,
        out: &mut [f64],
        inputs: &[&[f64]],
        stack: &mut MemStack,
    ) -> Result<(), Failure> {
        let first = match self {
            Self::Positive(_) => Self::Eigen.length(n),
            Self::Determinant | Self::Adjugate => Self::Eliminate.length(n),
            _ => n * n,
        };
        let mut arguments: [&[c64]; 3] = [&[]; 3];
        for (at, input) in inputs.iter().enumerate() {
            let input = &input[..2 * if at == 0 { first } else { n * n }];
            if !crate::vector::is_finite(input) {
                return Err(Failure::Overflow);
            }
            arguments[at] = cast_slice(input);
        }
        let first = arguments[0];
        let directions = &arguments[1..inputs.len()];
        let out = &mut out[..2 * self.length(n)];
        let result = cast_slice_mut(out);
        match self {
            Self::Exponential => exponential::exponential(n, result, first, directions, stack),
            Self::Eigen => hermitian::decompose(n, result, first, stack)?,
            Self::Positive(f) => hermitian::apply(f, n, result, first, directions, stack)?,
            Self::Eliminate => adjugate::eliminate(n, result, first, stack),
            Self::Determinant => result[0] = adjugate::determinant(n, first),
            Self::Adjugate => {
                adjugate::adjugate(n, result, first, directions.first().copied(), stack)
            }
        }
        if crate::vector::is_finite(out) { Ok(()) } else { Err(Failure::Overflow) }
    }
}

fn view(n: usize, values: &[c64]) -> MatRef<'_, c64> {
    MatRef::from_column_major_slice(&values[..n * n], n, n)
}

fn view_mut(n: usize, values: &mut [c64]) -> MatMut<'_, c64> {
    MatMut::from_column_major_slice_mut(&mut values[..n * n], n, n)
}

/// out = left · middle · right.
fn sandwich<L, R>(
    out: &mut [c64],
    left: MatRef<L>,
    middle: &[c64],
    right: MatRef<R>,
    work: &mut [c64],
) where
    L: faer::traits::Conjugate<Canonical = c64>,
    R: faer::traits::Conjugate<Canonical = c64>,
{
    let n = left.nrows();
    multiply(view_mut(n, work), Output::Replace, view(n, middle), right);
    multiply(view_mut(n, out), Output::Replace, left, view(n, work));
}
