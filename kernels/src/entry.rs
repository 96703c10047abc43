//! What real and complex entries have in common, and the passage between them.

use std::ops::{Mul, MulAssign, SubAssign};

use bytemuck::{Pod, cast_slice};
use faer::c64;
use faer::traits::ComplexField;
use num_complex::ComplexFloat;

use crate::range::unit_scale;

/// `f64` or `c64`.
pub(crate) trait Entry:
    ComplexField<Real = f64>
    + ComplexFloat<Real = f64>
    + Pod
    + Mul<f64, Output = Self>
    + MulAssign<f64>
    + SubAssign<Self>
{
    fn of_real(value: f64) -> Self;

    /// A real entry drops the imaginary part.
    fn of_parts(re: f64, im: f64) -> Self;

    /// |self|.
    fn modulus(self) -> f64;

    /// 1 / self, also where the square of the modulus is out of range.
    fn inverse(self) -> Self;
}

impl Entry for f64 {
    #[inline(always)]
    fn of_real(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn of_parts(re: f64, _: f64) -> Self {
        re
    }

    #[inline(always)]
    fn modulus(self) -> f64 {
        self.abs()
    }

    #[inline(always)]
    fn inverse(self) -> Self {
        1.0 / self
    }
}

impl Entry for c64 {
    #[inline(always)]
    fn of_real(value: f64) -> Self {
        value.into()
    }

    #[inline(always)]
    fn of_parts(re: f64, im: f64) -> Self {
        Self::new(re, im)
    }

    #[inline(always)]
    fn modulus(self) -> f64 {
        crate::scalar::modulus(self)
    }

    #[inline(always)]
    fn inverse(self) -> Self {
        let scale = unit_scale(self.l1_norm());
        let scaled = self * scale;
        scaled.conj() * (scale / scaled.norm_sqr())
    }
}

/// Whether no number has an imaginary part.
#[inline]
pub(crate) fn are_real(values: &[c64]) -> bool {
    // The bits of all parts are merged, which vectorises; the shift then drops the sign.
    let is_real = |run: &[c64]| {
        let pairs: &[[u64; 2]] = cast_slice(run);
        let merged = pairs.iter().fold([0; 2], |all, pair| [all[0] | pair[0], all[1] | pair[1]]);
        merged[1] << 1 == 0
    };
    values.iter().take(2).all(|z| z.im == 0.0) && values.chunks(256).all(is_real)
}

/// Moves the real parts of the pairs to the first half.
pub(crate) fn narrow(pairs: &mut [f64]) {
    // In runs of doubling length, whose source and target do not overlap.
    let mut done = 1;
    while done < pairs.len() / 2 {
        let (front, back) = pairs.split_at_mut(2 * done);
        front[done..].iter_mut().zip(back.as_chunks::<2>().0).for_each(|(x, pair)| *x = pair[0]);
        done *= 2;
    }
}

/// Turns the real numbers in the first half into pairs.
pub(crate) fn widen(pairs: &mut [f64]) {
    let mut left = pairs.len() / 2;
    while left > 1 {
        let first = left.div_ceil(2);
        let (front, back) = pairs.split_at_mut(2 * first);
        let targets = back.as_chunks_mut::<2>().0.iter_mut();
        targets.zip(&front[first..left]).for_each(|(pair, &x)| *pair = [x, 0.0]);
        left = first;
    }
    if left == 1 {
        pairs[1] = 0.0;
    }
}
