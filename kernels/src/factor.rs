//! One factorisation of a square matrix, for all its solves and its log-determinant.
//!
//! A Hermitian matrix is tried by Cholesky. Anything else is scaled by powers of two, R A C, so
//! that pivoting is not misled by bad scaling, and factored as Pᵀ L U. A buffer holds the factors,
//! then R, C and P as `n` numbers each, then 1 for Cholesky or 0.

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use faer::dyn_stack::{MemStack, StackReq};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::lu::partial_pivoting::factor::{lu_in_place, lu_in_place_scratch};
use faer::linalg::triangular_solve as triangular;
use faer::prelude::{Reborrow, ReborrowMut};
use faer::traits::ComplexField;
use faer::{Conj, MatMut, MatRef, Par, c64};
use num_complex::ComplexFloat;
use num_traits::Zero;

use crate::Failure;

trait Entry:
    ComplexField<Real = f64> + ComplexFloat<Real = f64> + Pod + std::ops::MulAssign<f64>
{
}
impl Entry for f64 {}
impl Entry for c64 {}

/// The size and field of a matrix to factor.
#[derive(Clone, Copy, Debug)]
pub struct Factorisation {
    /// The number of rows.
    pub size: usize,
    /// Whether the matrix and its right-hand sides are complex.
    pub complex: bool,
}

impl Factorisation {
    fn entries(self) -> usize {
        self.size * self.size * (1 + usize::from(self.complex))
    }

    /// The `f64`s in a buffer of factors.
    pub fn length(self) -> usize {
        (self.entries() + 3 * self.size + 1).next_multiple_of(2)
    }

    /// The scratch space that any of the methods needs.
    pub fn scratch(self) -> StackReq {
        let n = self.size;
        let lu = lu_in_place_scratch::<usize, c64>(n, n, Par::Seq, Default::default());
        let cholesky = cholesky_in_place_scratch::<c64>(n, Par::Seq, Default::default());
        StackReq::all_of(&[StackReq::new::<usize>(2 * n), StackReq::new::<c64>(n), lu, cholesky])
    }

    /// Factors the column-major `matrix` into `factors`.
    pub fn factor(
        self,
        factors: &mut [f64],
        matrix: &[f64],
        hermitian: bool,
        stack: &mut MemStack,
    ) -> Result<(), Failure> {
        let (matrix, (values, rest)) =
            (&matrix[..self.entries()], factors.split_at_mut(self.entries()));
        if !crate::vector::is_finite(matrix) {
            return Err(Failure::Overflow);
        }
        match self.complex {
            true => factor::<c64>(
                self.size,
                cast_slice_mut(values),
                rest,
                cast_slice(matrix),
                hermitian,
                stack,
            ),
            false => factor::<f64>(self.size, values, rest, matrix, hermitian, stack),
        }
    }

    /// Replaces the contiguous columns B by A⁻¹B, with A conjugated or transposed as asked.
    pub fn solve(
        self,
        columns: &mut [f64],
        factors: &[f64],
        flips: [bool; 2],
        stack: &mut MemStack,
    ) {
        let (values, rest) = factors.split_at(self.entries());
        match self.complex {
            true => solve::<c64>(
                self.size,
                cast_slice_mut(columns),
                cast_slice(values),
                rest,
                flips,
                stack,
            ),
            false => solve::<f64>(self.size, columns, values, rest, flips, stack),
        }
    }

    /// log |det A|.
    pub fn log_det(self, factors: &[f64]) -> f64 {
        let (n, (values, rest)) = (self.size, factors.split_at(self.entries()));
        let pivot = |k: usize| match self.complex {
            true => crate::scalar::modulus(cast_slice::<f64, c64>(values)[k * (n + 1)]),
            false => values[k * (n + 1)].abs(),
        };
        if rest[3 * n] == 1.0 {
            return 2.0 * (0..n).map(|k| pivot(k).ln()).sum::<f64>();
        }
        // The scales' exponents are integers, so their sum is exact.
        let exponent: f64 = rest[..2 * n].iter().map(|scale| scale.log2()).sum();
        (0..n).map(|k| pivot(k).ln()).sum::<f64>() - exponent * std::f64::consts::LN_2
    }
}

/// The power of two that brings `size` into [1, 2).
pub(crate) fn unit_scale(size: f64) -> f64 {
    let exponent = ((size.to_bits() >> 52) as i64 - 1023).clamp(-1022, 1022);
    if size == 0.0 { 1.0 } else { f64::from_bits(((1023 - exponent) as u64) << 52) }
}

/// Scales the rows and then the columns to a largest entry near 1, and records the factors.
fn equilibrate<T: Entry>(n: usize, values: &mut [T], rows: &mut [f64], columns: &mut [f64]) {
    for (i, scale) in rows.iter_mut().enumerate() {
        *scale = unit_scale((0..n).fold(0.0, |most, j| values[i + n * j].l1_norm().max(most)));
    }
    for (column, scale) in values.chunks_exact_mut(n).zip(columns) {
        scale_each(column, rows);
        *scale = unit_scale(column.iter().fold(0.0, |most, entry| entry.l1_norm().max(most)));
        column.iter_mut().for_each(|entry| *entry *= *scale);
    }
}

pub(crate) fn equilibrate_complex(n: usize, values: &mut [c64], scales: &mut [f64]) {
    let (rows, columns) = scales[..2 * n].split_at_mut(n);
    equilibrate(n, values, rows, columns);
}

fn scale_each<T: Entry>(column: &mut [T], scales: &[f64]) {
    column.iter_mut().zip(scales).for_each(|(entry, &scale)| *entry *= scale);
}

fn factor<T: Entry>(
    n: usize,
    values: &mut [T],
    rest: &mut [f64],
    matrix: &[T],
    hermitian: bool,
    stack: &mut MemStack,
) -> Result<(), Failure> {
    // A pivot is rounding noise when it is this small beside the terms that cancelled in it.
    let noise = 2.0 * n as f64 * f64::EPSILON;
    if hermitian {
        values.copy_from_slice(matrix);
        let view = MatMut::from_column_major_slice_mut(values, n, n);
        let done = cholesky_in_place(view, Default::default(), Par::Seq, stack, Default::default());
        let is_sound = |at: usize| values[at].re().powi(2) > noise * matrix[at].re();
        if done.is_ok() && (0..n).map(|k| k * (n + 1)).all(is_sound) {
            rest[3 * n] = 1.0;
            return Ok(());
        }
    }
    values.copy_from_slice(matrix);
    let (rows, columns) = rest[..2 * n].split_at_mut(n);
    equilibrate(n, values, rows, columns);
    let (mut orders, stack) = stack.make_with(2 * n, |_| 0usize);
    let (order, inverse) = orders.split_at_mut(n);
    let view = MatMut::from_column_major_slice_mut(values, n, n);
    lu_in_place(view, order, inverse, Par::Seq, stack, Default::default());
    rest[2 * n..].iter_mut().zip(order).for_each(|(stored, row)| *stored = *row as f64);
    rest[3 * n] = 0.0;
    let is_sound = |k: usize| {
        let cancelled = (0..k).map(|j| values[k + n * j].l1_norm() * values[j + n * k].l1_norm());
        values[k * (n + 1)].l1_norm() > noise * cancelled.sum::<f64>()
    };
    if (0..n).all(is_sound) { Ok(()) } else { Err(Failure::Singular) }
}

fn solve<T: Entry>(
    n: usize,
    columns: &mut [T],
    values: &[T],
    rest: &[f64],
    [conjugate, transpose]: [bool; 2],
    stack: &mut MemStack,
) {
    let conj = |yes: bool| if yes { Conj::Yes } else { Conj::No };
    let (factors, count) = (MatRef::from_column_major_slice(values, n, n), columns.len() / n);
    if rest[3 * n] == 1.0 {
        let (mut b, flipped) =
            (MatMut::from_column_major_slice_mut(columns, n, count), conjugate != transpose);
        triangular::solve_lower_triangular_in_place_with_conj(
            factors,
            conj(flipped),
            b.rb_mut(),
            Par::Seq,
        );
        triangular::solve_upper_triangular_in_place_with_conj(
            factors.transpose(),
            conj(!flipped),
            b,
            Par::Seq,
        );
        return;
    }
    // A⁻¹ = C U⁻¹ L⁻¹ P R, and A⁻ᵀ = R Pᵀ L⁻ᵀ U⁻ᵀ C.
    let (row_scales, column_scales, order) = (&rest[..n], &rest[n..2 * n], &rest[2 * n..3 * n]);
    let (mut copy, _) = stack.make_with(n, |_| <T as Zero>::zero());
    for column in columns.chunks_exact_mut(n) {
        scale_each(column, if transpose { column_scales } else { row_scales });
        if !transpose {
            copy.copy_from_slice(column);
            column.iter_mut().zip(order).for_each(|(entry, &row)| *entry = copy[row as usize]);
        }
    }
    let (mut b, conj) = (MatMut::from_column_major_slice_mut(columns, n, count), conj(conjugate));
    if transpose {
        let factors = factors.rb().transpose();
        triangular::solve_lower_triangular_in_place_with_conj(factors, conj, b.rb_mut(), Par::Seq);
        triangular::solve_unit_upper_triangular_in_place_with_conj(factors, conj, b, Par::Seq);
    } else {
        triangular::solve_unit_lower_triangular_in_place_with_conj(
            factors,
            conj,
            b.rb_mut(),
            Par::Seq,
        );
        triangular::solve_upper_triangular_in_place_with_conj(factors, conj, b, Par::Seq);
    }
    for column in columns.chunks_exact_mut(n) {
        if transpose {
            copy.copy_from_slice(column);
            copy.iter().zip(order).for_each(|(entry, &row)| column[row as usize] = *entry);
        }
        scale_each(column, if transpose { row_scales } else { column_scales });
    }
}
