//! Products of entries along contiguous runs.
//!
//! Left to itself, the compiler takes complex numbers apart and puts them together again, and short runs
//! never reach its vector loop.

use bytemuck::cast_slice;
use faer::c64;
use pulp::{Simd, WithSimd};

use crate::{Field, Loop, Nest, vectorised};

/// The most `f64`s in a register.
const WIDEST: usize = 8;

/// out = c · a · b or out += c · a · b, where `out` and one factor are contiguous along the inner
/// loop, and the other is contiguous or repeated. A real output of complex factors must be |a|².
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
        let [out_width, a_width, b_width] = self.fields.map(Field::width);
        let [out_step, a_step, b_step, _] = self.inner.strides;
        let is_square = || {
            let mut loops = self.outer.loops().iter().chain([&self.inner]);
            self.fields[1].conjugated() == self.fields[2]
                && a.as_ptr() == b.as_ptr()
                && loops.all(|l| l.strides[1] == l.strides[2])
        };
        let is_exchanged = a_step == 0 && a_width == b_width;
        let [first_step, second_step] = if is_exchanged { [b_step, 0] } else { [a_step, b_step] };
        let fits = [out_step, first_step] == [out_width, a_width]
            && [0, b_width].contains(&second_step)
            && (out_width == a_width || out_width == 1 && is_square());
        if fits {
            vectorised(Operands { runs: self, out, factors: [a, b], is_exchanged });
        }
        fits
    }
}

struct Operands<'a> {
    runs: Runs<'a>,
    out: &'a mut [f64],
    factors: [&'a [f64]; 2],
    /// Whether the first factor is the repeated one.
    is_exchanged: bool,
}

/// A register of the first so many numbers that a rule gives.
#[inline(always)]
pub(crate) fn register<S: Simd>(number: impl Fn(usize) -> f64) -> S::f64s {
    let mut numbers = [0.0; WIDEST];
    (0..S::F64_LANES).for_each(|lane| numbers[lane] = number(lane));
    cast_slice::<f64, S::f64s>(&numbers[..S::F64_LANES])[0]
}

impl WithSimd for Operands<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { runs, out, factors, is_exchanged } = self;
        let Runs { weight, fields, accumulate, inner: Loop { extent, strides }, outer } = runs;
        let [first, second] = if is_exchanged { [2, 1] } else { [1, 2] };
        let [a, b] = [factors[first - 1], factors[second - 1]];
        let [a_sign, b_sign] = [fields[first].sign(), fields[second].sign()];
        let is_repeated = strides[second] == 0;
        // (x + iσy)(u + iτv) = (x, y) ∘ (1, σ) u + (y, x) ∘ (−στ, τ) v
        let plain = register::<S>(|lane| weight * [1.0, a_sign][lane % 2]);
        let crossed = register::<S>(|lane| weight * [-a_sign * b_sign, b_sign][lane % 2]);
        // The widths of a and b, whether b is repeated, and the product of a register and some of b.
        macro_rules! each {
            ($width:literal, $b_width:literal, $is_repeated:literal, |$z:ident, $w:ident| $value:expr) => {{
                let count = S::F64_LANES / $width;
                let registers = extent.checked_div(count).unwrap_or(0);
                outer.for_each(
                    #[inline(always)]
                    |offsets| {
                        let out = &mut out[offsets[0]..][..$width * extent];
                        let a = &a[offsets[first]..][..$width * extent];
                        let b = &b[offsets[second]..]
                            [..$b_width * if $is_repeated { 1 } else { extent }];
                        let (sums, rest) = out.split_at_mut(registers * S::F64_LANES);
                        let pairs =
                            S::as_mut_simd_f64s(sums).0.iter_mut().zip(S::as_simd_f64s(a).0);
                        let repeated: [f64; $b_width] = std::array::from_fn(|part| b[part]);
                        for (at, (sum, &$z)) in pairs.enumerate() {
                            let length = count * $b_width;
                            let $w =
                                if $is_repeated { &repeated } else { &b[at * length..][..length] };
                            let value = $value;
                            *sum = if accumulate { simd.add_f64s(*sum, value) } else { value };
                        }
                        for (sum, at) in rest.chunks_exact_mut($width).zip(registers * count..) {
                            let w = &b[if $is_repeated { 0 } else { at * $b_width }..][..$b_width];
                            let value =
                                one_product(&a[at * $width..][..$width], w, [a_sign, b_sign]);
                            for (sum, part) in sum.iter_mut().zip(value) {
                                *sum =
                                    if accumulate { *sum + weight * part } else { weight * part };
                            }
                        }
                    },
                )
            }};
        }
        macro_rules! complex {
            ($z:expr, $u:expr, $v:expr) => {{
                let swapped = register::<S>(|lane| cast_slice::<S::f64s, f64>(&[$z])[lane ^ 1]);
                let by_v = simd.mul_f64s(simd.mul_f64s(swapped, $v), crossed);
                simd.mul_add_e_f64s(simd.mul_f64s($z, $u), plain, by_v)
            }};
        }
        macro_rules! real {
            ($z:expr, $u:expr) => {
                simd.mul_f64s(simd.mul_f64s($z, $u), plain)
            };
        }
        match (fields.map(Field::width), is_repeated) {
            ([1, 2, _], _) => squares(simd, runs, out, a),
            ([1, ..], true) => each!(1, 1, true, |z, w| real!(z, simd.splat_f64s(w[0]))),
            ([1, ..], false) => each!(1, 1, false, |z, w| real!(z, register::<S>(|lane| w[lane]))),
            ([.., 1], true) => each!(2, 1, true, |z, w| real!(z, simd.splat_f64s(w[0]))),
            ([.., 1], false) => {
                each!(2, 1, false, |z, w| real!(z, register::<S>(|lane| w[lane / 2])))
            }
            (_, true) => {
                each!(2, 2, true, |z, w| complex!(z, simd.splat_f64s(w[0]), simd.splat_f64s(w[1])))
            }
            (_, false) => each!(2, 2, false, |z, w| complex!(
                z,
                register::<S>(|lane| w[lane & !1]),
                register::<S>(|lane| w[lane | 1])
            )),
        }
    }
}

/// The parts of z w, for numbers of one or two parts whose second ones have these signs.
#[inline(always)]
fn one_product(z: &[f64], w: &[f64], [z_sign, w_sign]: [f64; 2]) -> [f64; 2] {
    match (z, w) {
        (&[x, y], &[u, v]) => {
            [x * u - z_sign * w_sign * (y * v), w_sign * (x * v) + z_sign * (y * u)]
        }
        (&[x, y], _) => [x * w[0], z_sign * y * w[0]],
        _ => [z[0] * w[0], 0.0],
    }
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
