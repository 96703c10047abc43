//! Products of entries along contiguous runs of complex numbers.
//!
//! Left to itself, the compiler takes the pairs apart and puts them together again, and short runs
//! never reach its vector loop.

use bytemuck::{cast_slice, cast_slice_mut};
use faer::c64;
use pulp::{Simd, WithSimd};

use crate::{Field, Loop, Nest, vectorised};

/// The most `f64`s in a register.
const WIDEST: usize = 8;

/// out = c · a · b or out += c · a · b, where `out` and a are contiguous along the inner loop, and
/// b is contiguous or repeated. All but b are complex, unless this is a squared modulus.
#[derive(Clone, Copy)]
pub(crate) struct Runs<'a> {
    pub weight: f64,
    pub fields: [Field; 3],
    pub accumulate: bool,
    pub inner: Loop,
    pub outer: &'a Nest,
}

impl Runs<'_> {
    /// Does the work and returns true, if the operands have that form.
    pub fn try_run(self, out: &mut [f64], a: &[f64], b: &[f64]) -> bool {
        let widths @ [out_width, ..] = self.fields.map(Field::width);
        let [out_step, a_step, b_step, _] = self.inner.strides;
        let is_square = || {
            let mut loops = self.outer.loops().iter().chain([&self.inner]);
            self.fields[1].conjugated() == self.fields[2]
                && a.as_ptr() == b.as_ptr()
                && loops.all(|l| l.strides[1] == l.strides[2])
        };
        let fits = [out_step, a_step, widths[1]] == [out_width, 2, 2]
            && [0, widths[2]].contains(&b_step)
            && (out_width == 2 || is_square());
        if fits {
            vectorised(Operands { runs: self, out, a, b });
        }
        fits
    }
}

struct Operands<'a> {
    runs: Runs<'a>,
    out: &'a mut [f64],
    a: &'a [f64],
    b: &'a [f64],
}

/// A register of the first so many numbers that a rule gives.
#[inline(always)]
fn register<S: Simd>(number: impl Fn(usize) -> f64) -> S::f64s {
    let mut numbers = [0.0; WIDEST];
    (0..S::F64_LANES).for_each(|lane| numbers[lane] = number(lane));
    cast_slice::<f64, S::f64s>(&numbers[..S::F64_LANES])[0]
}

impl WithSimd for Operands<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { runs, out, a, b } = self;
        let Runs { weight, fields, accumulate, inner: Loop { extent, strides }, outer } = runs;
        let [_, a_sign, b_sign] = fields.map(Field::sign);
        let is_repeated = strides[2] == 0;
        let b_width = fields[2].width();
        // The entries in a register, and those that whole registers hold.
        let count = S::F64_LANES / 2;
        let whole = extent.checked_div(count).map_or(0, |registers| registers * count);
        // (x + iσy)(u + iτv) = (x, y) ∘ (1, σ) u + (y, x) ∘ (−στ, τ) v
        let plain = register::<S>(|lane| weight * [1.0, a_sign][lane % 2]);
        let crossed = register::<S>(|lane| weight * [-a_sign * b_sign, b_sign][lane % 2]);
        macro_rules! each {
            (|$z:ident, $factor:ident| $value:expr) => {
                outer.for_each(
                    #[inline(always)]
                    |[out_at, a_at, b_at, _]| {
                        let out = &mut out[out_at..][..2 * extent];
                        let a = &a[a_at..][..2 * extent];
                        let b = &b[b_at..][..b_width * if is_repeated { 1 } else { extent }];
                        let sums = S::as_mut_simd_f64s(&mut out[..2 * whole]).0.iter_mut();
                        for ((sum, &$z), $factor) in sums.zip(S::as_simd_f64s(a).0).zip($factor(b))
                        {
                            let value = $value;
                            *sum = if accumulate { simd.add_f64s(*sum, value) } else { value };
                        }
                        for at in whole..extent {
                            let factor =
                                &b[if is_repeated { 0 } else { at * b_width }..][..b_width];
                            let factor =
                                c64::new(factor[0], factor.get(1).map_or(0.0, |v| b_sign * v));
                            let value =
                                c64::new(a[2 * at], a_sign * a[2 * at + 1]) * factor * weight;
                            let sum = &mut cast_slice_mut::<f64, c64>(out)[at];
                            *sum = if accumulate { *sum + value } else { value };
                        }
                    },
                )
            };
        }
        macro_rules! complex {
            ($z:expr, $u:expr, $v:expr) => {{
                let swapped = register::<S>(|lane| cast_slice::<S::f64s, f64>(&[$z])[lane ^ 1]);
                let by_v = simd.mul_f64s(simd.mul_f64s(swapped, $v), crossed);
                simd.mul_add_e_f64s(simd.mul_f64s($z, $u), plain, by_v)
            }};
        }
        match (fields[0].width(), b_width, is_repeated) {
            (1, ..) => squares(simd, runs, out, a),
            (_, 1, true) => {
                let u = repeated::<1>;
                each!(|z, u| simd.mul_f64s(simd.mul_f64s(z, simd.splat_f64s(u[0])), plain));
            }
            (_, 1, false) => {
                let u = in_registers::<S, 1>;
                each!(|z, u| simd
                    .mul_f64s(simd.mul_f64s(z, register::<S>(|lane| u[lane / 2])), plain));
            }
            (_, _, true) => {
                let w = repeated::<2>;
                each!(|z, w| complex!(z, simd.splat_f64s(w[0]), simd.splat_f64s(w[1])));
            }
            (_, _, false) => {
                let w = in_registers::<S, 2>;
                each!(|z, w| complex!(
                    z,
                    register::<S>(|lane| w[lane & !1]),
                    register::<S>(|lane| w[lane | 1])
                ));
            }
        }
    }
}

#[inline(always)]
fn repeated<const WIDTH: usize>(b: &[f64]) -> std::iter::Repeat<[f64; WIDTH]> {
    std::iter::repeat(std::array::from_fn(|part| b[part]))
}

/// The numbers of this width that meet one register of complex numbers after another.
#[inline(always)]
fn in_registers<S: Simd, const WIDTH: usize>(b: &[f64]) -> std::slice::ChunksExact<'_, f64> {
    b.chunks_exact((S::F64_LANES / 2 * WIDTH).max(1))
}

#[inline(always)]
fn squares<S: Simd>(simd: S, runs: Runs<'_>, out: &mut [f64], a: &[f64]) {
    let Runs { weight, accumulate, inner: Loop { extent, .. }, outer, .. } = runs;
    let weights = simd.splat_f64s(weight);
    outer.for_each(
        #[inline(always)]
        |[out_at, a_at, ..]| {
            let (sums, rest) = S::as_mut_simd_f64s(&mut out[out_at..][..extent]);
            let a = &a[a_at..][..2 * extent];
            for (sum, &[first, second]) in sums.iter_mut().zip(S::as_simd_f64s(a).0.as_chunks().0) {
                let both = [simd.mul_f64s(first, first), simd.mul_f64s(second, second)];
                let both: &[f64] = cast_slice(&both);
                let even = register::<S>(|lane| both[2 * lane]);
                let odd = register::<S>(|lane| both[2 * lane + 1]);
                let value = simd.mul_f64s(simd.add_f64s(even, odd), weights);
                *sum = if accumulate { simd.add_f64s(*sum, value) } else { value };
            }
            let last: &[c64] = cast_slice(&a[2 * (extent - rest.len())..]);
            for (sum, z) in rest.iter_mut().zip(last) {
                *sum = if accumulate { *sum } else { 0.0 } + weight * z.norm_sqr();
            }
        },
    );
}
