//! Functions of many numbers at once.
//!
//! Vector code handles ordinary numbers to within 2 units in the last place: of the result, or for
//! a complex one, of its larger part. It marks the others with NaN: those outside the domain, near
//! the ends of the range, and huge angles. A second pass gives these to [`Function::real`] or
//! [`Function::complex`], which name the failure or raise the underflow flag. So a number's result
//! does not depend on its neighbours.

mod complex;
mod pack;
mod precise;
mod real;
mod series;
mod totals;

use bytemuck::{cast_slice, cast_slice_mut};
use faer::c64;
use pulp::{Simd, WithSimd};

use crate::range::ignoring_underflow;
use crate::scalar::Function;
use crate::{Failure, vectorised};
use pack::Pack;
use precise::Precise;
pub(crate) use totals::leading_total;

/// A result below this may have lost digits on its way.
const LEAST_RESULT: f64 = 1e-280;
/// The most numbers in a pack.
const WIDEST: usize = 16;

/// Writes f(x) for each real number.
///
/// # Panics
/// If the lengths differ.
pub fn of_reals(function: Function, out: &mut [f64], x: &[f64]) -> Result<(), Failure> {
    assert_eq!(out.len(), x.len());
    if by_packs(function, [1, 1], out, x) {
        return Ok(());
    }
    for (out, &x) in out.iter_mut().zip(x).filter(|(out, _)| out.is_nan()) {
        *out = function.real(x)?;
    }
    Ok(())
}

/// Writes f(z) for each pair of `z`: one number if f [is real](Function::is_real), and else a pair.
///
/// # Panics
/// If the lengths do not match.
pub fn of_pairs(function: Function, out: &mut [f64], z: &[f64]) -> Result<(), Failure> {
    let width = if function.is_real() { 1 } else { 2 };
    assert_eq!(2 * out.len(), width * z.len());
    if by_packs(function, [width, 2], out, z) {
        return Ok(());
    }
    let entries = out.chunks_exact_mut(width).zip(cast_slice::<f64, c64>(z));
    for (out, &z) in entries.filter(|(out, _)| out[0].is_nan()) {
        let value = function.complex(z)?;
        out.copy_from_slice(&[value.re, value.im][..width]);
    }
    Ok(())
}

/// The first pass, given the `f64`s in a result and in an argument. True if it marked nothing.
fn by_packs(
    function: Function,
    [out_width, width]: [usize; 2],
    out: &mut [f64],
    arguments: &[f64],
) -> bool {
    let run = |out: &mut [f64], arguments: &[f64]| match width {
        1 => vectorised(Reals { function, out, x: arguments }),
        _ => vectorised(Pairs { function, out, z: arguments }),
    };
    let lanes = vectorised(PackWidth);
    let whole = arguments.len() / width / lanes * lanes;
    let (out, out_rest) = out.split_at_mut(whole * out_width);
    let (arguments, rest) = arguments.split_at(whole * width);
    ignoring_underflow(|| {
        let mut is_complete = whole == 0 || run(out, arguments);
        if !rest.is_empty() {
            // No function marks this filling.
            let mut padded = [0.5; 2 * WIDEST];
            let mut results = [0.0; 2 * WIDEST];
            padded[..rest.len()].copy_from_slice(rest);
            is_complete &= run(&mut results[..lanes * out_width], &padded[..lanes * width]);
            out_rest.copy_from_slice(&results[..out_rest.len()]);
        }
        is_complete
    })
}

struct PackWidth;

impl WithSimd for PackWidth {
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> usize {
        2 * S::F64_LANES
    }
}

/// Whether repeated squaring and one square root give the power.
fn is_multiple_of_half(p: f64) -> bool {
    (2.0 * p).fract() == 0.0 && (0.5..1e6).contains(&p.abs())
}

fn mark_all(out: &mut [f64]) -> bool {
    out.fill(f64::NAN);
    false
}

fn registers<S: Simd, const N: usize>(values: &[f64]) -> &[[S::f64s; N]] {
    cast_slice::<f64, S::f64s>(values).as_chunks().0
}

fn registers_mut<S: Simd, const N: usize>(values: &mut [f64]) -> &mut [[S::f64s; N]] {
    cast_slice_mut::<f64, S::f64s>(values).as_chunks_mut().0
}

/// Remembers whether any pack had a mark.
struct Marks<S: Simd>(Pack<S>);

impl<S: Simd> Marks<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        Self(Pack::new(simd, [simd.splat_f64s(0.0); 2]))
    }

    /// Marks a value if it or `witness` is not finite, or if the least of its parts is too small
    /// and may have underflowed. That does not happen at an exact argument, such as zero.
    #[inline(always)]
    fn checked(
        &mut self,
        value: Pack<S>,
        witness: Pack<S>,
        least: Pack<S>,
        is_exact: pack::Mask<S>,
    ) -> Pack<S> {
        let is_finite = (value.abs() + witness).below(f64::INFINITY);
        let value = value.only_where(is_finite & (least.above(LEAST_RESULT) | is_exact));
        self.0 = value.mul_add(0.0, self.0);
        value
    }

    #[inline(always)]
    fn are_absent(&self) -> bool {
        cast_slice::<S::f64s, f64>(&self.0.registers).iter().all(|&flag| flag == 0.0)
    }
}

/// Real numbers that fill whole packs.
struct Reals<'a> {
    function: Function,
    out: &'a mut [f64],
    x: &'a [f64],
}

impl WithSimd for Reals<'_> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> bool {
        // Without vectors there is no fused multiply-add either, and the system's library is faster.
        if const { S::IS_SCALAR } {
            return mark_all(self.out);
        }
        let mut marks = Marks::new(simd);
        // A macro, since a closure might be compiled without the vector instructions.
        macro_rules! each {
            ($x:ident => $value:expr) => {
                each!($x => $value, exact where $x.equals(0.0))
            };
            ($x:ident => $value:expr, exact where $is_exact:expr) => {
                for (out, x) in registers_mut::<S, 2>(self.out).iter_mut().zip(registers::<S, 2>(self.x)) {
                    let $x = Pack::new(simd, *x);
                    let value = $value;
                    *out = marks.checked(value, $x.abs(), value.abs(), $is_exact).registers;
                }
            };
        }
        match self.function {
            Function::Exp => each!(x => real::exp(x)),
            Function::Log => each!(x => real::log(x), exact where x.equals(1.0)),
            Function::Sin => each!(x => real::sin(x)),
            Function::Cos => each!(x => real::cos(x)),
            Function::Tan => each!(x => real::tan(x)),
            Function::Sinh => each!(x => real::sinh(x)),
            Function::Cosh => each!(x => real::cosh(x)),
            Function::Tanh => each!(x => real::tanh(x)),
            Function::LogCosh => each!(x => real::log_cosh(x)),
            Function::SechSquared => each!(x => real::sech_squared(x)),
            Function::Asin => each!(x => real::asin(x)),
            Function::Acos => each!(x => real::acos(x)),
            Function::Atan => each!(x => real::atan(x)),
            Function::Sigmoid => each!(x => real::sigmoid(x)),
            Function::Softplus => each!(x => real::softplus(x)),
            Function::Heaviside => each!(
                x => x.equals(0.0).select(0.5, x.above(0.0).select(1.0, 0.0)),
                exact where x.equals(x)
            ),
            Function::Angle => each!(
                x => x.below(0.0).select(std::f64::consts::PI, 0.0),
                exact where x.equals(x)
            ),
            Function::NonZero => each!(x => x.splat(1.0).only_where(x.abs().above(0.0))),
            Function::Power(0.5) => each!(x => x.sqrt()),
            Function::Power(-1.0) => each!(x => 1.0 / x),
            Function::AbsPower(1.0) => each!(x => x.abs()),
            Function::Power(p) | Function::AbsPower(p) => {
                let is_of_modulus = matches!(self.function, Function::AbsPower(_));
                let kept_bits = f64::from_bits(u64::MAX >> u32::from(is_of_modulus));
                if is_multiple_of_half(p) {
                    each!(x => real::power_by_squaring(Precise::new(x.and(kept_bits)), p));
                } else if p.abs() <= 32.0 {
                    each!(x => real::power_by_log(Precise::new(x.and(kept_bits)), p));
                } else {
                    return mark_all(self.out);
                }
            }
        }
        marks.are_absent()
    }
}

/// Complex numbers that fill whole packs.
struct Pairs<'a> {
    function: Function,
    out: &'a mut [f64],
    z: &'a [f64],
}

/// Separates real from imaginary parts, in an order of lanes that [`interleaved`] undoes.
#[inline(always)]
fn separated<S: Simd>(simd: S, z: [S::f64s; 4]) -> complex::Parts<S> {
    let first = simd.deinterleave_shfl_f64s([z[0], z[1]]);
    let second = simd.deinterleave_shfl_f64s([z[2], z[3]]);
    [Pack::new(simd, [first[0], second[0]]), Pack::new(simd, [first[1], second[1]])]
}

#[inline(always)]
fn interleaved<S: Simd>(simd: S, [re, im]: complex::Parts<S>) -> [S::f64s; 4] {
    let first = simd.interleave_shfl_f64s([re.registers[0], im.registers[0]]);
    let second = simd.interleave_shfl_f64s([re.registers[1], im.registers[1]]);
    [first[0], first[1], second[0], second[1]]
}

impl WithSimd for Pairs<'_> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> bool {
        if const { S::IS_SCALAR } {
            return mark_all(self.out);
        }
        let mut marks = Marks::new(simd);
        let arguments = registers::<S, 4>(self.z);
        macro_rules! each {
            ($z:ident => $value:expr) => {
                for (out, z) in registers_mut::<S, 4>(self.out).iter_mut().zip(arguments) {
                    let $z @ [x, y] = separated(simd, *z);
                    let [re, im] = $value;
                    let witness = x.abs() + y.abs() + im.abs();
                    let is_on_axis = x.equals(0.0) | y.equals(0.0);
                    let is_exact = is_on_axis & (re.abs() + im.abs()).above(LEAST_RESULT);
                    let re = marks.checked(re, witness, re.abs().min(im.abs()), is_exact);
                    *out = interleaved(simd, [re, im]);
                }
            };
        }
        macro_rules! each_real {
            ($z:ident => $value:expr) => {
                for (out, z) in self.out.chunks_exact_mut(2 * S::F64_LANES).zip(arguments) {
                    let $z @ [x, y] = separated(simd, *z);
                    let value = $value;
                    let value = marks.checked(value, x.abs() + y.abs(), value.abs(), y.equals(0.0));
                    let doubled = interleaved(simd, [value; 2]);
                    for (out, pair) in out.iter_mut().zip(cast_slice::<S::f64s, c64>(&doubled)) {
                        *out = pair.re;
                    }
                }
            };
        }
        match self.function {
            Function::Exp => each!(z => complex::exp(z)),
            Function::Log => each!(z => complex::log(z)),
            Function::Sin => each!(z => complex::sin(z)),
            Function::Cos => each!(z => complex::cos(z)),
            Function::Tan => each!(z => complex::tan(z)),
            Function::Sinh => each!(z => complex::sinh(z)),
            Function::Cosh => each!(z => complex::cosh(z)),
            Function::Tanh => each!(z => complex::tanh(z)),
            Function::LogCosh => each!(z => complex::log_cosh(z)),
            Function::SechSquared => each!(z => complex::sech_squared(z)),
            Function::Power(0.5) => each!(z => complex::sqrt(z)),
            Function::Power(p) if is_multiple_of_half(p) && p.fract() == 0.0 => {
                each!(z => complex::power_by_squaring(z, p));
            }
            Function::Power(p) => each!(z => complex::power_by_log(z, p)),
            Function::Angle => each_real!(z => complex::angle(z)),
            Function::AbsPower(1.0) => each_real!(z => complex::modulus(z)),
            Function::AbsPower(p) if is_multiple_of_half(p / 2.0) => {
                each_real!(z => real::power_by_squaring(complex::squared_modulus(z), p / 2.0));
            }
            Function::AbsPower(p) if p.abs() <= 64.0 => {
                each_real!(z => real::power_by_log(complex::squared_modulus(z), p / 2.0));
            }
            Function::NonZero => {
                each_real!(z => z[0].splat(1.0).only_where((z[0].abs() + z[1].abs()).above(0.0)));
            }
            Function::AbsPower(_)
            | Function::Asin
            | Function::Acos
            | Function::Atan
            | Function::Sigmoid
            | Function::Softplus
            | Function::Heaviside => return mark_all(self.out),
        }
        marks.are_absent()
    }
}
