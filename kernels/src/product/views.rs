//! Products of faer's complex views, in real arithmetic where their entries are all real.

use bytemuck::cast_slice_mut;
use faer::linalg::matmul::matmul_with_conj;
use faer::traits::Conjugate;
use faer::{Accum, Mat, MatMut, MatRef, Par, c64};

use super::{Pointers, Single, conj};
use crate::entry::{Entry, are_real, narrow, widen};
use crate::tuning::threshold;
use crate::{Field, Loop};

/// Below this size in any dimension, the search for an imaginary part costs what it could save.
const LEAST_REAL: usize = 8;

/// What a product of views does to its output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Output {
    /// C = A B.
    Replace,
    /// C += A B.
    Add,
    /// C = A B, which is known to be Hermitian.
    Hermitian,
}

/// The product of two views, which may be conjugated or transposed.
///
/// # Panics
/// If the shapes disagree.
#[inline]
pub fn multiply<A: Conjugate<Canonical = c64>, B: Conjugate<Canonical = c64>>(
    out: MatMut<'_, c64>,
    output: Output,
    a: MatRef<'_, A>,
    b: MatRef<'_, B>,
) {
    let field = |plain: bool| if plain { Field::Complex } else { Field::Conjugate };
    let fields = [field(A::IS_CANONICAL), field(B::IS_CANONICAL)];
    multiply_views(out, output, a.canonical(), b.canonical(), fields);
}

/// The product of two views as a new matrix.
pub fn product<A: Conjugate<Canonical = c64>, B: Conjugate<Canonical = c64>>(
    a: MatRef<'_, A>,
    b: MatRef<'_, B>,
) -> Mat<c64> {
    let mut out = Mat::zeros(a.nrows(), b.ncols());
    multiply(out.as_mut(), Output::Replace, a, b);
    out
}

/// A view of real or complex entries, and whether they are conjugated.
#[derive(Clone, Copy)]
pub(crate) struct Factor<'a, T>(MatRef<'a, T>, Field);

impl<'a, T: Entry> Factor<'a, T> {
    pub fn plain(matrix: MatRef<'a, T>) -> Self {
        Self(matrix, if size_of::<T>() == size_of::<f64>() { Field::Real } else { Field::Complex })
    }

    pub fn adjoint(matrix: MatRef<'a, T>) -> Self {
        Self(matrix.transpose(), Self::plain(matrix).1.conjugated())
    }
}

/// The product of views that are not empty and have no negative stride, on up to `threads` threads.
#[inline]
pub(crate) fn multiply_entries<T: Entry>(
    out: MatMut<'_, T>,
    output: Output,
    [Factor(a, a_field), Factor(b, b_field)]: [Factor<'_, T>; 2],
    threads: usize,
) {
    assert!(out.shape() == (a.nrows(), b.ncols()) && a.ncols() == b.nrows());
    let steps = [out.as_ref(), a, b].map(|view| {
        let step = |stride: isize| usize::try_from(stride).expect("forward") * a_field.width();
        [step(view.row_stride()), step(view.col_stride())]
    });
    let one = single([a.nrows(), b.ncols(), a.ncols()], steps, [a_field, b_field], output);
    let first = Pointers(out.as_ptr_mut().cast(), a.as_ptr().cast(), b.as_ptr().cast());
    // SAFETY: the loops stay within the views' own shapes and strides, and `out` is exclusive.
    unsafe { one.shared(first, threads) };
}

/// The product with so many rows, columns and terms, given the steps down and across C, A and B.
#[inline]
fn single(
    [rows, columns, inner]: [usize; 3],
    [c_step, a_step, b_step]: [[usize; 2]; 3],
    fields: [Field; 2],
    output: Output,
) -> Single {
    Single {
        rows: Loop { extent: rows, strides: [c_step[0], a_step[0], 0, 0] },
        columns: Loop { extent: columns, strides: [c_step[1], 0, b_step[1], 0] },
        inner: Loop { extent: inner, strides: [0, a_step[1], b_step[0], 0] },
        summed: Loop::ONCE,
        repeated: Loop::ONCE,
        fields,
        accumulate: output == Output::Add,
        hermitian: output == Output::Hermitian && rows == columns,
        prefetches: false,
    }
}

fn multiply_views(
    mut out: MatMut<'_, c64>,
    output: Output,
    a: MatRef<'_, c64>,
    b: MatRef<'_, c64>,
    fields: [Field; 2],
) {
    assert!(out.shape() == (a.nrows(), b.ncols()) && a.ncols() == b.nrows());
    let accumulate = output == Output::Add;
    let least = a.nrows().min(a.ncols()).min(b.ncols());
    let strides = [out.as_ref(), a, b].map(|view| [view.row_stride(), view.col_stride()]);
    if least == 0 || strides.as_flattened().iter().any(|&stride| stride < 0) {
        let [a_conj, b_conj] = fields.map(conj);
        let accumulate = if accumulate { Accum::Add } else { Accum::Replace };
        return matmul_with_conj(out, accumulate, a, a_conj, b, b_conj, c64::ONE, Par::Seq);
    }
    // A real product reads every other `f64` of A and B, and fills the first half of each run of C.
    let real = least >= threshold(LEAST_REAL, 2)
        && out.row_stride() == 1
        && is_real(a)
        && is_real(b)
        && (!accumulate || is_real(out.as_ref()));
    let [mut c_step, a_step, b_step] = strides.map(|pair| pair.map(|stride| 2 * stride as usize));
    if real {
        c_step = [1, if is_contiguous(out.as_ref()) { out.nrows() } else { c_step[1] }];
    }
    let fields = if real { [Field::Real; 2] } else { fields };
    let one = single([a.nrows(), b.ncols(), a.ncols()], [c_step, a_step, b_step], fields, output);
    if real && accumulate {
        for_each_run(out.as_mut(), narrow);
    }
    // SAFETY: the loops stay within the views' own shapes and strides, and `out` is exclusive.
    unsafe { one.run(Pointers(out.as_ptr_mut().cast(), a.as_ptr().cast(), b.as_ptr().cast())) };
    if real {
        for_each_run(out, widen);
    }
}

#[inline]
fn is_contiguous(matrix: MatRef<'_, c64>) -> bool {
    matrix.row_stride() == 1 && matrix.col_stride() == matrix.nrows() as isize
}

/// The entries of a matrix that is stored as one run, column after column.
#[inline]
pub fn as_run(matrix: MatRef<'_, c64>) -> Option<&[c64]> {
    let count = matrix.nrows() * matrix.ncols();
    // SAFETY: these are exactly the view's entries.
    (count > 0 && is_contiguous(matrix))
        .then(|| unsafe { std::slice::from_raw_parts(matrix.as_ptr(), count) })
}

/// The same, to write to.
#[inline]
pub fn as_run_mut(matrix: MatMut<'_, c64>) -> Option<&mut [c64]> {
    let count = as_run(matrix.as_ref())?.len();
    // SAFETY: these are exactly the exclusive view's entries.
    Some(unsafe { std::slice::from_raw_parts_mut(matrix.as_ptr_mut(), count) })
}

/// Whether no entry has an imaginary part.
pub fn is_real(matrix: MatRef<'_, c64>) -> bool {
    let matrix = if matrix.row_stride() == 1 { matrix } else { matrix.transpose() };
    if let Some(run) = as_run(matrix) {
        return are_real(run);
    }
    matrix.col_iter().all(|column| match column.try_as_col_major() {
        Some(column) => are_real(column.as_slice()),
        None => column.iter().all(|entry| entry.im == 0.0),
    })
}

/// Changes all of a contiguous matrix, or else each of its contiguous columns, as `f64`s.
fn for_each_run(mut matrix: MatMut<'_, c64>, change: fn(&mut [f64])) {
    if let Some(run) = as_run_mut(matrix.as_mut()) {
        return change(cast_slice_mut(run));
    }
    for column in matrix.col_iter_mut().filter_map(|column| column.try_as_col_major_mut()) {
        change(cast_slice_mut(column.as_slice_mut()));
    }
}
