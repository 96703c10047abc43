//! Computations on whole contiguous matrices.

use std::sync::Arc;

use bytemuck::{cast_slice, cast_slice_mut};
use faer::dyn_stack::{MemStack, StackReq};
use faer::{MatMut, MatRef};
use smallvec::SmallVec;
use wirtinger_kernels::factor::Factorisation;
use wirtinger_kernels::fourier::Fourier;
use wirtinger_kernels::scan::Scan;
use wirtinger_kernels::sparse::{Pattern, SparseProduct};
use wirtinger_kernels::spectra::{self, Decomposition};
use wirtinger_kernels::spectrum::MOST_AT_ONCE;
use wirtinger_kernels::{Failure, functions};
use wirtinger_symbolic::expr::{Flip, Rule};

use super::operation;
use crate::{Error, Operation};

#[derive(Clone)]
pub(super) enum Routine {
    Factor {
        plan: Factorisation,
        hermitian: bool,
    },
    /// In place, from the factors. The step's first loop is over the columns.
    Solve {
        plan: Factorisation,
        flip: Flip,
    },
    LogDet(Factorisation),
    DetSign(Factorisation),
    Function {
        task: functions::Task,
        size: usize,
    },
    Decompose(Decomposition),
    /// Of so many singular values.
    Reciprocals(usize),
    Quotients {
        size: usize,
        sums: bool,
    },
    /// Of one column, in place.
    Fourier(Fourier),
    /// With one column, from the matrix's values and that column.
    Sparse(SparseProduct),
    /// Writes a sparse matrix's values, of this width, among zeros.
    Spread(Arc<Pattern>, usize),
    Scan(Box<Scan>),
    Custom {
        operation: Arc<dyn Operation>,
        rule: Rule,
        shapes: [[usize; 2]; 4],
    },
}

/// Why a step has no result.
#[derive(Clone)]
pub(super) enum Setback {
    Kernel(Failure),
    /// From a user's operation.
    Own(Error),
}

impl From<Failure> for Setback {
    fn from(failure: Failure) -> Self {
        Self::Kernel(failure)
    }
}

impl Routine {
    /// Roughly the real floating-point operations of one turn.
    pub fn work(&self) -> f64 {
        let cube = |n: usize| (n as f64).powi(3);
        match self {
            Self::Factor { plan, .. } => 500.0 + cube(plan.size),
            Self::Solve { plan, .. } => 100.0 + 2.0 * (plan.size as f64).powi(2),
            Self::Function { size, .. } => 1000.0 + 20.0 * cube(*size),
            Self::Decompose(own) => {
                1000.0 + 20.0 * own.shape[0] as f64 * (own.shape[1] as f64).powi(2)
            }
            Self::Quotients { size, .. } => 20.0 * (*size as f64).powi(2),
            Self::Fourier(own) => 2.0 * own.length() as f64 * (own.length() as f64).log2(),
            Self::Sparse(SparseProduct { pattern, .. }) | Self::Spread(pattern, _) => {
                4.0 * pattern.indices.len() as f64
            }
            Self::Scan(scan) => scan.members.extent as f64 * (50.0 + 2.0 * cube(scan.size)),
            Self::LogDet(_) | Self::DetSign(_) | Self::Reciprocals(_) | Self::Custom { .. } => {
                500.0
            }
        }
    }

    pub fn scratch(&self, inputs: usize) -> StackReq {
        match self {
            Self::Factor { plan, .. } | Self::Solve { plan, .. } => plan.scratch(),
            Self::Function { task, size } => task.scratch(*size, inputs),
            Self::Decompose(decomposition) => decomposition.scratch(),
            Self::Fourier(fourier) => fourier.scratch(),
            Self::LogDet(_) | Self::DetSign(_) | Self::Reciprocals(_) | Self::Quotients { .. } => {
                StackReq::EMPTY
            }
            Self::Sparse(_) | Self::Spread(..) | Self::Scan(_) | Self::Custom { .. } => {
                StackReq::EMPTY
            }
        }
    }

    /// The `f64`s of one turn's output, first input and further inputs. A solve's is one column.
    pub fn lengths(&self) -> [usize; 4] {
        let width = |plan: &Factorisation| 1 + usize::from(plan.complex);
        match self {
            Self::Factor { plan, .. } => [plan.length(), plan.size * plan.size * width(plan), 0, 0],
            Self::Solve { plan, .. } => [plan.size * width(plan), plan.length(), 0, 0],
            Self::LogDet(plan) | Self::DetSign(plan) => [1, plan.length(), 0, 0],
            Self::Function { task, size } => {
                let first = decomposition_of(*task).map_or(size * size, |own| own.length(*size));
                [task.length(*size), first, size * size, size * size].map(|length| 2 * length)
            }
            Self::Decompose(own) => [own.offsets()[2], 2 * own.shape[0] * own.shape[1], 0, 0],
            Self::Reciprocals(count) => [*count, *count, 0, 0],
            Self::Quotients { size, .. } => [size * size, 4 * size, 0, 0],
            Self::Fourier(fourier) => [2 * fourier.length(), 0, 0, 0],
            Self::Sparse(product) => {
                let [out, values, column] = product.lengths();
                [out, values, column, 0]
            }
            Self::Spread(pattern, width) => {
                let [rows, columns] = pattern.shape();
                [rows * columns * width, pattern.indices.len() * width, 0, 0]
            }
            Self::Scan(scan) => {
                let member = scan.size * scan.size * scan.width;
                scan.members.strides.map(|stride| member + stride * (scan.members.extent - 1))
            }
            Self::Custom { shapes, .. } => shapes.map(|[rows, columns]| 2 * rows * columns),
        }
    }

    /// Whether a few turns at once are faster than one after the other.
    pub fn runs_at_once(&self) -> bool {
        matches!(
            self,
            Self::Decompose(Decomposition { hermitian: true, .. })
                | Self::Function { task: functions::Task::Eigen, .. }
        )
    }

    /// A few turns of such a routine, each at its offsets in the output and the input.
    pub fn run_at_once(
        &self,
        out: &mut [f64],
        input: &[f64],
        turns: &[[usize; 2]],
        stack: &mut MemStack,
    ) -> Result<(), Setback> {
        let length = self.lengths()[1];
        let places: SmallVec<[usize; MOST_AT_ONCE]> = turns.iter().map(|turn| turn[0]).collect();
        let matrices: SmallVec<[&[faer::c64]; MOST_AT_ONCE]> =
            turns.iter().map(|turn| cast_slice(&input[turn[1]..][..length])).collect();
        let is_done = match *self {
            _ if turns.len() < 2 => false,
            Self::Decompose(own) => own.run_at_once(out, &places, &matrices, stack),
            Self::Function { size, .. } => {
                functions::decompose_at_once(size, out, &places, &matrices, stack)
            }
            _ => false,
        };
        let mut left = turns.iter().filter(|_| !is_done);
        left.try_for_each(|&[to, from]| self.run(&mut out[to..], 1, &[&input[from..]], stack))
    }

    /// One turn. A solve takes so many columns.
    pub fn run(
        &self,
        out: &mut [f64],
        columns: usize,
        inputs: &[&[f64]],
        stack: &mut MemStack,
    ) -> Result<(), Setback> {
        match self {
            Self::Factor { plan, hermitian } => plan.factor(out, inputs[0], *hermitian, stack)?,
            Self::Solve { plan, flip } => {
                let out = &mut out[..self.lengths()[0] * columns];
                plan.solve(out, inputs[0], [flip.conjugates(), flip.transposes()], stack);
            }
            Self::LogDet(plan) => out[0] = plan.log_det(inputs[0]),
            Self::DetSign(plan) => out[0] = plan.det_sign(inputs[0]),
            Self::Function { task, size } => task.run(*size, out, inputs, stack)?,
            Self::Decompose(decomposition) => decomposition.run(out, inputs[0], stack)?,
            Self::Reciprocals(count) => spectra::reciprocals(*count, out, inputs[0])?,
            Self::Quotients { size, sums } => spectra::quotients(*size, *sums, out, inputs[0])?,
            Self::Fourier(fourier) => fourier.run(out, stack),
            Self::Sparse(product) => product.run(out, inputs[0], inputs[1]),
            Self::Spread(pattern, width) => {
                for ((row, column), value) in pattern.places().zip(inputs[0].chunks(*width)) {
                    out[(row + column * pattern.rows) * width..][..*width].copy_from_slice(value);
                }
            }
            Self::Scan(scan) => scan.run(out, inputs[0], inputs.get(1).copied()),
            Self::Custom { operation, rule, shapes } => {
                let views = inputs.iter().zip(&shapes[1..]).map(|(input, &[m, n])| {
                    MatRef::from_column_major_slice(cast_slice(&input[..2 * m * n]), m, n)
                });
                let [m, n] = shapes[0];
                let out = MatMut::from_column_major_slice_mut(
                    cast_slice_mut(&mut out[..2 * m * n]),
                    m,
                    n,
                );
                operation::apply(&**operation, *rule, &views.collect::<SmallVec<[_; 3]>>(), out)
                    .map_err(Setback::Own)?;
            }
        }
        Ok(())
    }
}

/// The task whose result this one takes in place of the matrix.
pub(super) fn decomposition_of(task: functions::Task) -> Option<functions::Task> {
    use functions::Task::{Adjugate, Determinant, Eigen, Eliminate, Exponential, Positive};
    match task {
        Positive(_) => Some(Eigen),
        Determinant | Adjugate => Some(Eliminate),
        Exponential | Eigen | Eliminate => None,
    }
}
