//! Sums of logarithms, as the logarithm of a product.
//!
//! log cosh x and log(1 + eˣ) are each a linear part plus log(1 + c), with c ≥ 0. The product
//! Π(1 + c) is kept less its 1, so that small terms keep their digits.

use pulp::{Simd, WithSimd};

use super::pack::Pack;
use super::precise::Precise;
use super::real::{LARGEST_EXPONENT, SATURATED};
use super::series::{self, Exponential};
use super::{LEAST_RESULT, WIDEST, registers};
use crate::range::ignoring_underflow;
use crate::scalar::Function;
use crate::vectorised;

/// So many factors of at most cosh 20 do not overflow.
const MOST_FACTORS: usize = 32;

/// Σ f(x) over the first few of the numbers, and how many those are. `None` if the function has no
/// such form, or if some number needs the care of [`super::of_reals`].
pub(crate) fn leading_total(function: Function, x: &[f64]) -> Option<(f64, usize)> {
    let x = &x[..x.len() / WIDEST * WIDEST];
    let has_form = matches!(function, Function::LogCosh | Function::Softplus);
    let total = has_form.then(|| ignoring_underflow(|| vectorised(Total { function, x })))?;
    (LEAST_RESULT..f64::INFINITY).contains(&total).then_some((total, x.len()))
}

struct Total<'a> {
    function: Function,
    x: &'a [f64],
}

/// The linear part and c of log cosh x. cosh x − 1 is m² / 2(1 + m), with m = eˣ − 1.
#[inline(always)]
fn log_cosh<S: Simd>(x: Pack<S>) -> [Pack<S>; 2] {
    let capped = x.abs().min(SATURATED);
    let m = Exponential::new(capped).rounded_minus_one();
    [x.abs() - capped, m * m / m.mul_add(2.0, 2.0)]
}

/// The same of log(1 + eˣ). A NaN or an infinity of either sign reaches the linear part.
#[inline(always)]
fn softplus<S: Simd>(x: Pack<S>) -> [Pack<S>; 2] {
    let c = Exponential::new(-x.abs().min(LARGEST_EXPONENT + SATURATED * 3.0)).rounded();
    [0.5 * (x + x.abs()), c]
}

impl WithSimd for Total<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        if const { S::IS_SCALAR } {
            return f64::NAN;
        }
        let zero = Pack::new(simd, [simd.splat_f64s(0.0); 2]);
        let mut total = zero;
        for factors in registers::<S, 2>(self.x).chunks(MOST_FACTORS) {
            let mut linear = zero;
            let mut excess = zero;
            for &x in factors {
                let x = Pack::new(simd, x);
                let [own, c] =
                    if self.function == Function::LogCosh { log_cosh(x) } else { softplus(x) };
                linear = linear + own;
                excess = excess.mul_add(c, excess + c);
            }
            total = total + (linear + series::log(Precise::new(excess).plus(1.0)).high);
        }
        simd.reduce_sum_f64s(simd.add_f64s(total.registers[0], total.registers[1]))
    }
}
