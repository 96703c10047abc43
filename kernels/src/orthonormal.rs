//! The nearest matrix with orthonormal columns, by products alone.
//!
//! With E = YᴴY − I, the polar factor of Y is Y (I + E)^(−1/2). After a step along a tangent, E is
//! of second order in the step, so a few terms of the binomial series reach rounding; a longer step
//! repeats them. An SVD, which costs twenty or more products, is left for nearly singular Y.

use std::cell::RefCell;

use bytemuck::{cast_slice, cast_slice_mut};
use faer::{MatMut, c64};

use crate::product::{Output, multiply};
use crate::{Failure, decompose, vector};

const MOST_ROUNDS: usize = 10;

thread_local! {
    static SPACE: RefCell<Vec<c64>> = const { RefCell::new(Vec::new()) };
}

/// Work matrices that a thread keeps from call to call.
pub struct Work;

impl Work {
    /// Lends matrices of the given shapes, with arbitrary entries.
    pub fn with<const N: usize, T>(
        shapes: [(usize, usize); N],
        work: impl FnOnce([MatMut<'_, c64>; N]) -> T,
    ) -> T {
        Self::slices(shapes.map(|(m, n)| m * n), |slices| {
            let mut shapes = shapes.into_iter();
            work(slices.map(|slice| {
                let (m, n) = shapes.next().unwrap_or_default();
                MatMut::from_column_major_slice_mut(slice, m, n)
            }))
        })
    }

    fn slices<const N: usize, T>(
        lengths: [usize; N],
        work: impl FnOnce([&mut [c64]; N]) -> T,
    ) -> T {
        let mut space = SPACE.take();
        space.resize(space.len().max(lengths.iter().sum()), c64::ZERO);
        let mut rest = &mut space[..];
        let result = work(lengths.map(|length| rest.split_off_mut(..length).unwrap_or_default()));
        SPACE.set(space);
        result
    }
}

/// Replaces Y, which is not wide, by its polar factor.
pub fn orthonormalise(mut y: MatMut<'_, c64>) -> Result<(), Failure> {
    let (n, p) = y.shape();
    let done =
        Work::slices([p * p, p * p, p * p, p * p, n * p], |[error, square, factor, tail, copy]| {
            fn view(values: &mut [c64], rows: usize, columns: usize) -> MatMut<'_, c64> {
                MatMut::from_column_major_slice_mut(values, rows, columns)
            }
            let norm = |values: &[c64]| vector::norm(cast_slice(values));
            let shift = |values: &mut [c64], by: f64| {
                values.iter_mut().step_by(p + 1).for_each(|z| z.re += by)
            };
            let set = |out: &mut [c64], factor: f64, from: &[c64]| {
                out.iter_mut().zip(from).for_each(|(out, from)| *out = from * factor);
            };
            let add = |out: &mut [c64], factor, from: &[c64]| {
                vector::combine(cast_slice_mut(out), 1.0, factor, cast_slice(from))
            };
            for _ in 0..MOST_ROUNDS {
                multiply(view(error, p, p), Output::Hermitian, y.as_ref().adjoint(), y.as_ref());
                shift(error, -1.0);
                // Bounds on E's spectral norm: ‖E‖, and then the closer ‖E²‖^½.
                let (mut size, mut scale) = (norm(error), 1.0);
                if size > 1e4 || size.is_nan() {
                    return false;
                } else if size > 1e-8 {
                    let e = view(error, p, p);
                    multiply(view(square, p, p), Output::Hermitian, e.as_ref(), e.as_ref());
                    size = norm(square).sqrt();
                }
                if size > 0.5 {
                    // The series converges for eigenvalues within ±1: centre YᴴY by a factor c.
                    let c = 1.0 / (1.0 + size / 2.0);
                    vector::combine(
                        cast_slice_mut(square),
                        c * c,
                        2.0 * c * (c - 1.0),
                        cast_slice(error),
                    );
                    shift(square, (c - 1.0) * (c - 1.0));
                    vector::scale(cast_slice_mut(error), c);
                    shift(error, c - 1.0);
                    scale = c.sqrt();
                }
                // (I + E)^(−1/2) = I − E/2 + 3E²/8 − 5E³/16 + 35E⁴/128 − …
                set(factor, -0.5 * scale, error);
                shift(factor, scale);
                if size > 4e-6 {
                    set(tail, -5.0 / 16.0 * scale, error);
                    add(tail, 35.0 / 128.0 * scale, square);
                    multiply(
                        view(factor, p, p),
                        Output::Add,
                        view(square, p, p).as_ref(),
                        view(tail, p, p).as_ref(),
                    );
                }
                if size > 1e-8 {
                    add(factor, 3.0 / 8.0 * scale, square);
                }
                view(copy, n, p).copy_from(y.as_ref());
                multiply(
                    y.as_mut(),
                    Output::Replace,
                    view(copy, n, p).as_ref(),
                    view(factor, p, p).as_ref(),
                );
                if size < 7e-4 {
                    return true;
                }
            }
            false
        });
    if !done {
        let polar = decompose::polar(y.as_ref())?;
        y.copy_from(polar);
    }
    Ok(())
}
