//! The nearest matrix with orthonormal columns, by products alone.
//!
//! With E = YᴴY − I, the polar factor of Y is Y (I + E)^(−1/2). After a step along a tangent, E is
//! of second order in the step, so a few terms of the binomial series reach rounding; a longer step
//! repeats them. An SVD, which costs twenty or more products, is left for nearly singular Y.

use std::cell::RefCell;

use bytemuck::{cast_slice, cast_slice_mut};
use faer::{MatMut, MatRef, c64};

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

    pub(crate) fn slices<const N: usize, T>(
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

/// A square matrix in contiguous storage.
struct Square<'a> {
    size: usize,
    entries: &'a mut [c64],
}

impl Square<'_> {
    fn view(&self) -> MatRef<'_, c64> {
        MatRef::from_column_major_slice(self.entries, self.size, self.size)
    }

    fn view_mut(&mut self) -> MatMut<'_, c64> {
        MatMut::from_column_major_slice_mut(self.entries, self.size, self.size)
    }

    fn norm(&self) -> f64 {
        vector::norm(cast_slice(self.entries))
    }

    /// Adds a multiple of the identity.
    fn shift(&mut self, by: f64) {
        self.entries.iter_mut().step_by(self.size + 1).for_each(|entry| entry.re += by);
    }

    /// self ← factor · other.
    fn set(&mut self, factor: f64, other: &Self) {
        self.entries.iter_mut().zip(&*other.entries).for_each(|(entry, z)| *entry = z * factor);
    }

    /// self ← keep · self + factor · other.
    fn combine(&mut self, keep: f64, factor: f64, other: &Self) {
        vector::combine(cast_slice_mut(self.entries), keep, factor, cast_slice(other.entries));
    }
}

/// Replaces Y, which is not wide, by its polar factor.
pub fn orthonormalise(mut y: MatMut<'_, c64>) -> Result<(), Failure> {
    let (n, p) = y.shape();
    let has_converged = Work::slices([p * p, p * p, p * p, p * p, n * p], |[a, b, c, d, copy]| {
        let mut squares = [a, b, c, d].map(|entries| Square { size: p, entries });
        let mut copy = MatMut::from_column_major_slice_mut(copy, n, p);
        for _ in 0..MOST_ROUNDS {
            let Some(error) = correction(y.as_ref(), &mut squares) else { return false };
            copy.copy_from(y.as_ref());
            multiply(y.as_mut(), Output::Replace, copy.as_ref(), squares[0].view());
            // What remains is about a quarter of the error's fifth power.
            if error < 7e-4 {
                return true;
            }
        }
        false
    });
    if !has_converged {
        let polar = decompose::polar(y.as_ref())?;
        y.copy_from(polar);
    }
    Ok(())
}

/// Writes an approximation of (I + E)^(−1/2) into the first matrix, and returns a bound on E's
/// spectral norm. `None` if Y is too far from orthonormal for the series.
fn correction(y: MatRef<'_, c64>, [factor, error, square, tail]: &mut [Square; 4]) -> Option<f64> {
    multiply(error.view_mut(), Output::Hermitian, y.adjoint(), y);
    error.shift(-1.0);
    let coarse = Some(error.norm()).filter(|&norm| norm <= 1e4)?;
    if coarse <= 1e-8 {
        factor.set(-0.5, error);
        factor.shift(1.0);
        return Some(coarse);
    }
    multiply(square.view_mut(), Output::Hermitian, error.view(), error.view());
    let size = square.norm().sqrt();
    let mut scale = 1.0;
    if size > 0.5 {
        // The series converges for eigenvalues within ±1, so it is applied to c YᴴY, centred on I.
        let c = 1.0 / (1.0 + size / 2.0);
        square.combine(c * c, 2.0 * c * (c - 1.0), error);
        square.shift((c - 1.0) * (c - 1.0));
        vector::scale(cast_slice_mut(error.entries), c);
        error.shift(c - 1.0);
        scale = c.sqrt();
    }
    // (I + E)^(−1/2) = I − E/2 + E² (3/8 − 5E/16 + 35E²/128) − …
    if size > 4e-6 {
        tail.set(-5.0 / 16.0, error);
        tail.combine(1.0, 35.0 / 128.0, square);
        tail.shift(3.0 / 8.0);
        multiply(factor.view_mut(), Output::Hermitian, square.view(), tail.view());
    } else {
        factor.set(3.0 / 8.0, square);
    }
    factor.combine(scale, -0.5 * scale, error);
    factor.shift(scale);
    Some(size)
}
