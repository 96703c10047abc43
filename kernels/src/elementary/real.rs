//! The functions of real packs. Each gives NaN where it leaves the number to the scalar code.

use std::f64::consts::LN_2;

use pulp::Simd;

use super::pack::Pack;
use super::precise::Precise;
use super::series::{self, Exponential, LARGEST_ANGLE, LN_2_REST, angle, sinh_cosh};

/// Beyond this, e⁻²ˣ vanishes beside 1.
pub(super) const SATURATED: f64 = 20.0;
/// Up to this, e⁻ˣ keeps its guard digits.
pub(super) const LARGEST_EXPONENT: f64 = 640.0;

// Chebyshev fits, made as those in `series` are.

/// (tanh x − x) / x³ in powers of x², for |x| ≤ 0.625.
const TANH: [f64; 12] = [
    -0.3333333333333333,
    0.13333333333333042,
    -0.05396825396789699,
    0.021869488519008305,
    -0.008863235103240878,
    0.0035921217511549622,
    -0.0014557754120478055,
    0.0005896606577757043,
    -0.0002375906496055562,
    9.257116129556769e-5,
    -3.12011014257974e-5,
    6.485163482793113e-6,
];

/// (log cosh x − x²/2) / x⁴ in powers of x², for |x| ≤ 1.
const LOG_COSH: [f64; 15] = [
    -0.08333333333333333,
    0.02222222222222137,
    -0.006746031745967792,
    0.002186948851716268,
    -0.0007386029311758631,
    0.00025658029407100796,
    -9.098791431197687e-5,
    3.27718785684998e-5,
    -1.1933792318657676e-5,
    4.3548719737005194e-6,
    -1.5541515744780364e-6,
    5.124147653921175e-7,
    -1.4081083577922122e-7,
    2.7318429155369385e-8,
    -2.6892003290732618e-9,
];

/// (log(1 + u) − u) / u², for u between 0 and e⁻².
const LOG_ONE_PLUS: [f64; 11] = [
    -0.5,
    0.3333333333333239,
    -0.24999999999719497,
    0.19999999967507856,
    -0.16666664731251032,
    0.14285646793858195,
    -0.12498525268433905,
    0.11090251518943456,
    -0.09807833446339635,
    0.079613006092073,
    -0.043261509786392996,
];

#[inline(always)]
pub(super) fn exp<S: Simd>(x: Pack<S>) -> Pack<S> {
    Exponential::new(x).rounded().only_where(x.abs().below(LARGEST_EXPONENT))
}

#[inline(always)]
pub(super) fn log<S: Simd>(x: Pack<S>) -> Pack<S> {
    series::log(Precise::new(x)).high.only_where(x.between(1e-290, 1e290))
}

#[inline(always)]
pub(super) fn sin<S: Simd>(x: Pack<S>) -> Pack<S> {
    series::sin_cos(Precise::new(x))[0].high.only_where(x.abs().below(LARGEST_ANGLE))
}

#[inline(always)]
pub(super) fn cos<S: Simd>(x: Pack<S>) -> Pack<S> {
    series::sin_cos(Precise::new(x))[1].high.only_where(x.abs().below(LARGEST_ANGLE))
}

#[inline(always)]
pub(super) fn tan<S: Simd>(x: Pack<S>) -> Pack<S> {
    let [sin, cos] = series::sin_cos(Precise::new(x));
    (sin / cos).rounded().only_where(x.abs().below(LARGEST_ANGLE))
}

#[inline(always)]
pub(super) fn sinh<S: Simd>(x: Pack<S>) -> Pack<S> {
    sinh_cosh(x)[0].rounded().only_where(x.abs().below(LARGEST_EXPONENT))
}

#[inline(always)]
pub(super) fn cosh<S: Simd>(x: Pack<S>) -> Pack<S> {
    sinh_cosh(x)[1].high.only_where(x.abs().below(LARGEST_EXPONENT))
}

/// 1 − 2 / (e²ˣ + 1), and a polynomial where that would cancel.
#[inline(always)]
pub(super) fn tanh<S: Simd>(x: Pack<S>) -> Pack<S> {
    let size = x.abs();
    let square = x * x;
    let near = (size * square).mul_add(square.polynomial(TANH), size);
    let far = 1.0 - 2.0 / (Exponential::new(2.0 * size.min(SATURATED)).rounded() + 1.0);
    size.below(0.625).select(near, far).xor(x.sign_bit())
}

/// |x| − log 2 + log(1 + exp(−2|x|)), and a polynomial where that would cancel.
#[inline(always)]
pub(super) fn log_cosh<S: Simd>(x: Pack<S>) -> Pack<S> {
    let size = x.abs();
    let square = x * x;
    let near = x.mul_add(0.5 * x, square * square * square.polynomial(LOG_COSH));
    let decay = Exponential::new(-2.0 * size.min(SATURATED)).rounded();
    let rest = (decay * decay).mul_add(decay.polynomial(LOG_ONE_PLUS), -LN_2_REST);
    size.below(1.0).select(near, (size - LN_2) + (decay + rest))
}

/// 4e / (1 + e)², with e = exp(−2|x|).
#[inline(always)]
pub(super) fn sech_squared<S: Simd>(x: Pack<S>) -> Pack<S> {
    let decay = Exponential::new(-2.0 * x.abs()).precise();
    let value = 4.0 * (decay / decay.plus(1.0).squared()).rounded();
    value.only_where(x.abs().below(LARGEST_EXPONENT / 2.0))
}

/// exp(−|x|), or a tiny number in place of a tinier one.
#[inline(always)]
fn decay<S: Simd>(x: Pack<S>) -> Precise<S> {
    Exponential::new(-x.min(2.0 * SATURATED).abs()).precise()
}

#[inline(always)]
pub(super) fn sigmoid<S: Simd>(x: Pack<S>) -> Pack<S> {
    let decay = decay(x);
    let numerator = Precise::select(x.below(0.0), decay, Precise::new(x.splat(1.0)));
    (numerator / decay.plus(1.0)).rounded().only_where(x.above(-LARGEST_EXPONENT))
}

#[inline(always)]
pub(super) fn softplus<S: Simd>(x: Pack<S>) -> Pack<S> {
    (x.max(0.0) + series::log(decay(x).plus(1.0)).high).only_where(x.above(-LARGEST_EXPONENT))
}

/// √(1 − x²).
#[inline(always)]
fn complement<S: Simd>(x: Pack<S>) -> Precise<S> {
    (Precise::new(x.splat(1.0)) - Precise::product(x, x)).sqrt()
}

#[inline(always)]
pub(super) fn asin<S: Simd>(x: Pack<S>) -> Pack<S> {
    angle(complement(x), Precise::new(x)).high.only_where(x.abs().below(1.0))
}

#[inline(always)]
pub(super) fn acos<S: Simd>(x: Pack<S>) -> Pack<S> {
    angle(Precise::new(x), complement(x)).high.only_where(x.abs().below(1.0))
}

#[inline(always)]
pub(super) fn atan<S: Simd>(x: Pack<S>) -> Pack<S> {
    angle(Precise::new(x.splat(1.0)), Precise::new(x)).high.only_where(x.abs().below(1e290))
}

/// xᵖ for a nonzero p that is a multiple of ½, by repeated squaring. A negative x needs a whole p.
#[inline(always)]
pub(super) fn power_by_squaring<S: Simd>(x: Precise<S>, p: f64) -> Pack<S> {
    let halves = (2.0 * p.abs()) as u32;
    let whole = halves / 2;
    let mut power = x;
    for bit in (0..whole.max(1).ilog2()).rev() {
        power = power.squared();
        if whole >> bit & 1 == 1 {
            power = power * x;
        }
    }
    if halves % 2 == 1 {
        power = if whole == 0 { x.sqrt() } else { power * x.sqrt() };
    }
    let is_in_range = x.high.abs().above(1e-280) & power.high.abs().between(1e-280, 1e280);
    let value = if p < 0.0 { power.recip() } else { power };
    value.rounded().only_where(is_in_range)
}

/// xᵖ for a positive x. The logarithm's guard digits suffice up to |p| = 32.
#[inline(always)]
pub(super) fn power_by_log<S: Simd>(x: Precise<S>, p: f64) -> Pack<S> {
    let exponent = series::log(x) * Precise::new(x.high.splat(p));
    let is_in_range = x.high.between(1e-280, 1e280) & exponent.high.abs().below(LARGEST_EXPONENT);
    Exponential::of_precise(exponent).rounded().only_where(is_in_range)
}
