//! The four functions from which all others follow: exp, log, sin with cos, and the angle.
//!
//! Each reduces its argument exactly, and sums a short polynomial whose leading terms keep their
//! guard digits. The coefficients are Chebyshev fits on the reduced interval, by mpmath's
//! `chebyfit` at 60 digits, and are off by less than 3e-18. Outside its stated range a function
//! returns nonsense, which the caller masks.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, FRAC_PI_2, FRAC_PI_4, LN_2, LOG2_E, SQRT_2};

use pulp::Simd;

use super::pack::Pack;
use super::precise::Precise;

/// Adding this rounds a number to an integer, which then stands in the last bits.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;

/// What `LN_2` and `FRAC_PI_2` lack.
pub(super) const LN_2_REST: f64 = 2.3190468138462996e-17;
const FRAC_PI_2_REST: [f64; 2] = [6.123233995736766e-17, -1.4973849048591698e-33];

/// The size of argument up to which [`sin_cos`] is accurate.
pub(super) const LARGEST_ANGLE: f64 = 1e9;

/// (eʳ − 1 − r) / r², for |r| ≤ ½ log 2.
const EXP: [f64; 11] = [
    0.5,
    0.1666666666666667,
    0.04166666666666667,
    0.008333333333326084,
    0.0013888888888883711,
    0.0001984126987500228,
    2.480158732567746e-5,
    2.755725517000089e-6,
    2.755727347871858e-7,
    2.5105312729622103e-8,
    2.09147553258932e-9,
];

/// 2 (artanh s − s) / s³ in powers of s², for |s| ≤ 3 − √8.
const LOG: [f64; 8] = [
    0.6666666666666666,
    0.40000000000000885,
    0.28571428570799784,
    0.22222222392581045,
    0.18181795547521137,
    0.15386244737621665,
    0.13268638369266825,
    0.13088034850927555,
];

/// (sin r − r) / r³ in powers of r², for |r| ≤ π/4.
const SIN: [f64; 7] = [
    -0.16666666666666666,
    0.008333333333333331,
    -0.0001984126984126504,
    2.755731921932058e-6,
    -2.50521062259944e-8,
    1.6058530596645953e-10,
    -7.586636882825159e-13,
];

/// (cos r − 1 + r²/2) / r⁴ likewise.
const COS: [f64; 6] = [
    0.041666666666666664,
    -0.0013888888888887389,
    2.48015872987544e-5,
    -2.755731726587808e-7,
    2.087614504941318e-9,
    -1.138254464534925e-11,
];

/// (arctan t − t) / t³ in powers of t², for |t| ≤ tan(π/8).
const ATAN: [f64; 12] = [
    -0.3333333333333333,
    0.199999999999998,
    -0.14285714285659326,
    0.11111111105106705,
    -0.09090908751076636,
    0.0769229630497447,
    -0.06666423628069258,
    0.058789145444006215,
    -0.052303478730160745,
    0.04551108126325172,
    -0.034558092551413795,
    0.01627194475162406,
];

/// eˣ as scale · (1 + linear + rest), with the scale a power of two. For |x| < 700.
#[derive(Clone, Copy)]
pub(super) struct Exponential<S: Simd> {
    scale: Pack<S>,
    linear: Pack<S>,
    rest: Pack<S>,
}

impl<S: Simd> Exponential<S> {
    #[inline(always)]
    pub fn new(x: Pack<S>) -> Self {
        // Adding −0 changes nothing, so the compiler drops it.
        Self::of_precise(Precise { high: x, low: x.splat(-0.0) })
    }

    #[inline(always)]
    pub fn of_precise(x: Precise<S>) -> Self {
        let biased = x.high.mul_add(LOG2_E, ROUNDER + 1023.0);
        let doublings = biased - (ROUNDER + 1023.0);
        let linear = doublings.mul_add(-LN_2, x.high);
        let low = doublings.mul_add(-LN_2_REST, x.low);
        let r = linear + low;
        let rest = (r * r).mul_add(r.polynomial(EXP), low);
        Self { scale: biased.map_bits(|bits| bits << 52), linear, rest }
    }

    #[inline(always)]
    pub fn rounded(self) -> Pack<S> {
        (self.linear + self.rest).mul_add(self.scale, self.scale)
    }

    #[inline(always)]
    pub fn precise(self) -> Precise<S> {
        let one = self.scale.splat(1.0);
        Precise::ordered_sum(one, self.linear).corrected(self.rest).scaled(self.scale)
    }

    /// eˣ − 1 to within two units in the last place, for x ≥ 0.
    #[inline(always)]
    pub fn rounded_minus_one(self) -> Pack<S> {
        (self.linear + self.rest).mul_add(self.scale, self.scale - 1.0)
    }

    /// eˣ − 1, for x ≥ 0.
    #[inline(always)]
    pub fn minus_one(self) -> Precise<S> {
        let leading = Precise::ordered_sum(self.scale - 1.0, self.scale * self.linear);
        Precise::ordered_sum(leading.high, self.scale.mul_add(self.rest, leading.low))
    }
}

/// sinh x and cosh x, for |x| < 650.
#[inline(always)]
pub(super) fn sinh_cosh<S: Simd>(x: Pack<S>) -> [Precise<S>; 2] {
    let exponential = Exponential::new(x.abs());
    let rising = exponential.precise();
    let falling = rising.recip();
    // Near zero, eˣ − e⁻ˣ would cancel, but (eˣ − 1)(1 + e⁻ˣ) does not.
    let near_zero = exponential.minus_one() * falling.plus(1.0);
    let sinh = Precise::select(x.abs().below(1.0), near_zero, rising - falling);
    [sinh.halved().signed(x.sign_bit()), (rising + falling).halved()]
}

/// log x, for x between 1e-290 and 1e290.
///
/// With x = 2ᵏ m and m between √½ and √2, it is k log 2 + 2 artanh s, where s = (m − 1) / (m + 1).
#[inline(always)]
pub(super) fn log<S: Simd>(x: Precise<S>) -> Precise<S> {
    const TO_ONE: u64 = 1f64.to_bits() - FRAC_1_SQRT_2.to_bits();
    let biased = x.high.map_bits(|bits| bits.wrapping_add(TO_ONE) >> 52);
    let doublings = biased.or(ROUNDER) - (ROUNDER + 1023.0);
    let m = x.scaled(biased.map_bits(|bits| 2046u64.wrapping_sub(bits) << 52));
    let excess = Precise::ordered_sum(m.high - 1.0, m.low);
    let sum = Precise::ordered_sum(m.high.splat(1.0), m.high);
    let s = excess / Precise { high: sum.high, low: sum.low + m.low };
    let square = s.high * s.high;
    let coarse = Precise::product(doublings, doublings.splat(LN_2));
    let low = s.low.mul_add(square.mul_add(2.0, 2.0), doublings.mul_add(LN_2_REST, coarse.low));
    let rest = (s.high * square).mul_add(square.polynomial(LOG), low);
    Precise::ordered_sum(coarse.high, s.high + s.high).corrected(rest)
}

/// sin x and cos x, for |x| below [`LARGEST_ANGLE`].
#[inline(always)]
pub(super) fn sin_cos<S: Simd>(x: Precise<S>) -> [Precise<S>; 2] {
    let biased = x.high.mul_add(FRAC_2_PI, ROUNDER);
    let quadrant = biased - ROUNDER;
    let shortfall = Precise::product(quadrant, quadrant.splat(-FRAC_PI_2_REST[0]));
    let r = Precise::sum(quadrant.mul_add(-FRAC_PI_2, x.high), shortfall.high)
        .corrected(quadrant.mul_add(-FRAC_PI_2_REST[1], shortfall.low + x.low));

    let square = r.squared();
    let z = square.high;
    let leading = Precise::ordered_sum(z.splat(1.0), -0.5 * z);
    let cos = leading.corrected((z * z).mul_add(z.polynomial(COS), -0.5 * square.low));
    let sin_rest = (r.high * z).mul_add(z.polynomial(SIN), r.low * leading.high);
    let sin = Precise::ordered_sum(r.high, sin_rest);

    let is_odd = biased.map_bits(|bits| bits << 63).or(1.0).below(0.0);
    let sin_sign = biased.map_bits(|bits| bits << 62).sign_bit();
    let cos_sign = (biased + 1.0).map_bits(|bits| bits << 62).sign_bit();
    [
        Precise::select(is_odd, cos, sin).signed(sin_sign),
        Precise::select(is_odd, sin, cos).signed(cos_sign),
    ]
}

/// The angle of x + iy in (−π, π], where the larger part's size is between 1e-290 and 1e290.
///
/// It is a multiple of π/4, plus or minus the arctangent of a number within tan(π/8).
#[inline(always)]
pub(super) fn angle<S: Simd>(x: Precise<S>, y: Precise<S>) -> Precise<S> {
    let is_steep = y.high.abs().above(x.high.abs());
    let small = Precise::select(is_steep, x, y).abs();
    let large = Precise::select(is_steep, y, x).abs();
    let is_diagonal = small.high.above(large.high * (SQRT_2 - 1.0));
    let t = Precise::select(is_diagonal, small - large, small)
        / Precise::select(is_diagonal, small + large, large);

    let is_left = x.high.below(0.0);
    let eighths = is_diagonal.select(1.0, 0.0);
    let eighths = is_steep.select(2.0 - eighths, eighths);
    let eighths = is_left.select(4.0 - eighths, eighths);
    let t = t.signed(is_steep.select(-0.0, 0.0).xor(is_left.select(-0.0, 0.0)));

    let square = t.high * t.high;
    let low = eighths.mul_add(FRAC_PI_2_REST[0] / 2.0, t.low * (1.0 - square));
    let rest = (t.high * square).mul_add(square.polynomial(ATAN), low);
    // The last three bits of `FRAC_PI_4` are zero, so its multiples are exact.
    let size = Precise::ordered_sum(eighths * FRAC_PI_4, t.high).corrected(rest);
    size.signed(y.high.below(0.0).select(-0.0, 0.0))
}
