//! The exponential and its derivatives by scaling and squaring.
//!
//! The algorithm runs on jets A + ε₁E₁ + ε₂E₂ with ε₁² = ε₂² = 0; the coefficient of ε₁ε₂ in the
//! result is the second derivative. No eigenvalues are involved, so equal ones and defective
//! matrices are not special.

use faer::c64;
use faer::dyn_stack::MemStack;

use super::{view, view_mut};
use crate::Failure;
use crate::product::{Output, multiply};

/// Four powers, the result and its copy.
pub(super) const JETS: usize = 6;

/// out = a · b. Part `s` of a jet is the coefficient of the product of the ε in the bits of `s`.
fn multiply_jets(n: usize, out: &mut [c64], a: &[c64], b: &[c64]) {
    for (part, out) in out.chunks_exact_mut(n * n).enumerate() {
        for left in (0..=part).filter(|left| left & part == *left) {
            let output = if left == 0 { Output::Replace } else { Output::Add };
            let (a, b) = (view(n, &a[left * n * n..]), view(n, &b[(part ^ left) * n * n..]));
            multiply(view_mut(n, out), output, a, b);
        }
    }
}

fn one_norm(n: usize, matrix: &[c64]) -> f64 {
    let sums =
        matrix[..n * n].chunks_exact(n).map(|column| column.iter().map(|z| z.l1_norm()).sum());
    sums.fold(0.0, f64::max)
}

pub(super) fn exponential(
    n: usize,
    out: &mut [c64],
    matrix: &[c64],
    directions: &[&[c64]],
    stack: &mut MemStack,
) -> Result<(), Failure> {
    let (size, jet) = (n * n, (n * n) << directions.len());
    let (mut work, _) = stack.make_with(JETS * jet, |_| c64::ZERO);
    let (powers, results) = work.split_at_mut(4 * jet);
    let (mut result, mut copy) = results.split_at_mut(jet);
    for (part, source) in std::iter::once(&matrix).chain(directions).enumerate() {
        powers[part * size..][..size].copy_from_slice(source);
    }
    for power in 1..4 {
        let (known, new) = powers.split_at_mut(power * jet);
        multiply_jets(n, &mut new[..jet], &known[(power - 1) * jet..], known);
    }
    // ‖Aᵏ‖ ≤ rateᵏ for all k ≥ 2 (Al-Mohy and Higham), which spares a non-normal A needless squarings.
    let rate = one_norm(n, &powers[jet..]).sqrt().max(one_norm(n, &powers[2 * jet..]).cbrt());
    if !rate.is_finite() {
        return Err(Failure::Overflow);
    }
    let squarings = rate.log2().ceil().max(0.0) as i32;
    for (power, values) in (1..).zip(powers.chunks_exact_mut(jet)) {
        let scale = 0.5f64.powi(squarings * power);
        values.iter_mut().for_each(|value| *value *= scale);
    }
    // Taylor's series to degree 23, by Horner's rule in A⁴: 1/22! is far below rounding.
    for block in (0..6).rev() {
        if block < 5 {
            multiply_jets(n, copy, &powers[3 * jet..], result);
            std::mem::swap(&mut result, &mut copy);
        }
        let coefficient = |k: usize| 1.0 / (1..=4 * block + k).map(|i| i as f64).product::<f64>();
        for (k, power) in (1..4).zip(powers.chunks_exact(jet)) {
            let coefficient = coefficient(k);
            result.iter_mut().zip(power).for_each(|(sum, term)| *sum += term * coefficient);
        }
        let constant = coefficient(0);
        result[..size].iter_mut().step_by(n + 1).for_each(|diagonal| *diagonal += constant);
    }
    for _ in 0..squarings {
        multiply_jets(n, copy, result, result);
        std::mem::swap(&mut result, &mut copy);
    }
    out.copy_from_slice(&result[jet - size..]);
    Ok(())
}
