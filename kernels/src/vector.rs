//! Arithmetic on plain slices.

use faer::c64;
use pulp::{Simd, WithSimd};

use crate::vectorised;

const CHAINS: usize = 16;

/// Σ aᵢbᵢ, in four chains that hide the latency of an addition.
#[inline(always)]
pub(crate) fn real_dot<S: Simd>(simd: S, a: &[f64], b: &[f64]) -> f64 {
    let (a, a_rest) = S::as_simd_f64s(a);
    let (b, b_rest) = S::as_simd_f64s(b);
    let (a_runs, a) = a.as_chunks::<4>();
    let (b_runs, b) = b.as_chunks::<4>();
    let mut sums = [simd.splat_f64s(0.0); 4];
    for (a, b) in a_runs.iter().zip(b_runs) {
        for chain in 0..4 {
            sums[chain] = simd.mul_add_e_f64s(a[chain], b[chain], sums[chain]);
        }
    }
    let mut sum = simd.add_f64s(simd.add_f64s(sums[0], sums[1]), simd.add_f64s(sums[2], sums[3]));
    for (a, b) in a.iter().zip(b) {
        sum = simd.mul_add_e_f64s(*a, *b, sum);
    }
    a_rest.iter().zip(b_rest).fold(simd.reduce_sum_f64s(sum), |sum, (a, b)| sum + a * b)
}

/// The same in one chain, for many short sums that overlap one another.
#[inline(always)]
pub(crate) fn short_dot<S: Simd>(simd: S, a: &[f64], b: &[f64]) -> f64 {
    let (a, a_rest) = S::as_simd_f64s(a);
    let (b, b_rest) = S::as_simd_f64s(b);
    let mut sum = simd.splat_f64s(0.0);
    for (a, b) in a.iter().zip(b) {
        sum = simd.mul_add_e_f64s(*a, *b, sum);
    }
    a_rest.iter().zip(b_rest).fold(simd.reduce_sum_f64s(sum), |sum, (a, b)| sum + a * b)
}

/// Σ aᵢbᵢ, or Σ āᵢbᵢ with `CONJUGATE`.
#[inline(always)]
pub(crate) fn complex_dot<S: Simd, const CONJUGATE: bool>(simd: S, a: &[c64], b: &[c64]) -> c64 {
    let (a, a_rest) = S::as_simd_c64s(a);
    let (b, b_rest) = S::as_simd_c64s(b);
    let mut sum = simd.splat_c64s(c64::ZERO);
    for (&a, &b) in a.iter().zip(b) {
        let term = if CONJUGATE { simd.conj_mul_e_c64s(a, b) } else { simd.mul_e_c64s(a, b) };
        sum = simd.add_c64s(sum, term);
    }
    let rest = a_rest.iter().zip(b_rest).map(|(a, b)| if CONJUGATE { a.conj() * b } else { a * b });
    rest.fold(simd.reduce_sum_c64s(sum), |sum, term| sum + term)
}

/// Σ aᵢbᵢ.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    struct Dot<'a>(&'a [f64], &'a [f64]);
    impl WithSimd for Dot<'_> {
        type Output = f64;

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> f64 {
            real_dot(simd, self.0, self.1)
        }
    }
    assert_eq!(a.len(), b.len());
    vectorised(Dot(a, b))
}

/// The Euclidean norm, also where the squares overflow or underflow.
pub fn norm(a: &[f64]) -> f64 {
    let square = dot(a, a);
    if (1e-280..1e280).contains(&square) || square.is_nan() {
        return square.sqrt();
    }
    careful_norm(a.iter().copied())
}

/// The Euclidean distance, also where the squares overflow or underflow.
pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    let square = fold_pairs(a, b, |sum, a, b| sum + (a - b) * (a - b)).iter().sum::<f64>();
    if (1e-280..1e280).contains(&square) || square.is_nan() {
        return square.sqrt();
    }
    careful_norm(a.iter().zip(b).map(|(a, b)| a - b))
}

fn careful_norm(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = values.clone().fold(f64::MIN_POSITIVE, |largest, x| largest.max(x.abs()));
    largest * values.map(|x| (x / largest).powi(2)).sum::<f64>().sqrt()
}

/// Σ aᵢ.
pub fn sum(a: &[f64]) -> f64 {
    if a.len() < 2 * CHAINS {
        return a.iter().sum();
    }
    fold_pairs(a, a, |sum, a, _| sum + a).iter().sum()
}

/// The largest |aᵢ|, not counting NaN.
pub fn largest(a: &[f64]) -> f64 {
    let larger = |most: f64, x: f64| if x.abs() > most { x.abs() } else { most };
    fold_pairs(a, a, |most, a, _| larger(most, a)).into_iter().fold(0.0, larger)
}

/// Folds the pairs (aᵢ, bᵢ) from zero, in chains that the caller then combines.
#[inline(always)]
fn fold_pairs(a: &[f64], b: &[f64], next: impl Fn(f64, f64, f64) -> f64) -> [f64; CHAINS] {
    let (a_runs, a_rest) = a.as_chunks::<CHAINS>();
    let (b_runs, b_rest) = b[..a.len()].as_chunks::<CHAINS>();
    let mut chains = vectorised(
        #[inline(always)]
        || {
            let mut chains = [0.0; CHAINS];
            for (a, b) in a_runs.iter().zip(b_runs) {
                (0..CHAINS).for_each(|at| chains[at] = next(chains[at], a[at], b[at]));
            }
            chains
        },
    );
    for ((chain, &a), &b) in chains.iter_mut().zip(a_rest).zip(b_rest) {
        *chain = next(*chain, a, b);
    }
    chains
}

/// y ← keep · y + factor · x.
pub fn combine(y: &mut [f64], keep: f64, factor: f64, x: &[f64]) {
    assert_eq!(y.len(), x.len());
    vectorised(
        #[inline(always)]
        move || y.iter_mut().zip(x).for_each(move |(y, x)| *y = keep * *y + factor * x),
    );
}

/// y ← factor · y.
pub fn scale(y: &mut [f64], factor: f64) {
    vectorised(
        #[inline(always)]
        move || y.iter_mut().for_each(move |y| *y *= factor),
    );
}

/// Whether no number is infinite or NaN.
pub fn is_finite(a: &[f64]) -> bool {
    vectorised(
        #[inline(always)]
        || a.iter().fold(true, |finite, x| finite & x.is_finite()),
    )
}

/// Whether a number other than zero is below 1e-100 in size.
pub(crate) fn has_tiny(a: &[f64]) -> bool {
    vectorised(
        #[inline(always)]
        || a.iter().fold(false, |tiny, x| tiny | (x.abs() < 1e-100) & (*x != 0.0)),
    )
}

/// y ← y + factor · x, and then Σ yᵢzᵢ, in one pass.
pub fn add_then_dot(y: &mut [f64], factor: f64, x: &[f64], z: &[f64]) -> f64 {
    struct Pass<'a>(&'a mut [f64], f64, &'a [f64], &'a [f64]);
    impl WithSimd for Pass<'_> {
        type Output = f64;

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> f64 {
            let Self(y, factor, x, z) = self;
            let whole = y.len() - y.len() % (2 * S::F64_LANES);
            let (y, y_rest) = y.split_at_mut(whole);
            let y = S::as_mut_simd_f64s(y).0.as_chunks_mut::<2>().0;
            let [x_runs, z_runs] = [x, z].map(|own| S::as_simd_f64s(own).0.as_chunks::<2>().0);
            let factors = simd.splat_f64s(factor);
            let mut sums = [simd.splat_f64s(0.0); 2];
            for ((y, x), z) in y.iter_mut().zip(x_runs).zip(z_runs) {
                for chain in 0..2 {
                    y[chain] = simd.mul_add_e_f64s(factors, x[chain], y[chain]);
                    sums[chain] = simd.mul_add_e_f64s(y[chain], z[chain], sums[chain]);
                }
            }
            let mut sum = simd.reduce_sum_f64s(simd.add_f64s(sums[0], sums[1]));
            for ((y, x), z) in y_rest.iter_mut().zip(&x[whole..]).zip(&z[whole..]) {
                *y += factor * x;
                sum += *y * z;
            }
            sum
        }
    }
    assert!(y.len() == x.len() && y.len() == z.len());
    vectorised(Pass(y, factor, x, z))
}

/// Σ wᵢaᵢ², over as many as both have.
pub fn weighted_square(a: &[f64], weights: &[f64]) -> f64 {
    if a.len() < 2 * CHAINS {
        return a.iter().zip(weights).map(|(a, w)| a * w * a).sum();
    }
    fold_pairs(&a[..a.len().min(weights.len())], weights, |sum, a, w| sum + a * w * a).iter().sum()
}

/// yᵢ ← yᵢwᵢ, over as many as both have.
pub fn multiply(y: &mut [f64], weights: &[f64]) {
    change_each(y, weights, |y, weight| y * weight);
}

/// yᵢ ← yᵢ / wᵢ, over as many as both have.
pub fn divide(y: &mut [f64], weights: &[f64]) {
    change_each(y, weights, |y, weight| y / weight);
}

/// yᵢ ← keep · yᵢ + factor · xᵢ², over as many as both have.
pub fn combine_squares(y: &mut [f64], keep: f64, factor: f64, x: &[f64]) {
    change_each(y, x, move |y, x| keep * y + factor * (x * x));
}

/// yᵢ ← √((aᵢ + α) / (bᵢ + β)).
pub fn roots_of_ratios(y: &mut [f64], (a, alpha): (&[f64], f64), (b, beta): (&[f64], f64)) {
    vectorised(
        #[inline(always)]
        move || {
            let triples = y.iter_mut().zip(a).zip(b);
            triples.for_each(move |((y, a), b)| *y = ((a + alpha) / (b + beta)).sqrt());
        },
    );
}

/// Raises each xᵢ to at least `floor`, and writes the reciprocals.
pub fn floor_and_invert(x: &mut [f64], floor: f64, reciprocals: &mut [f64]) {
    vectorised(
        #[inline(always)]
        move || {
            for (x, reciprocal) in x.iter_mut().zip(reciprocals) {
                *x = if *x > floor { *x } else { floor };
                *reciprocal = 1.0 / *x;
            }
        },
    );
}

#[inline(always)]
fn change_each(y: &mut [f64], x: &[f64], rule: impl Fn(f64, f64) -> f64 + Copy) {
    vectorised(
        #[inline(always)]
        move || y.iter_mut().zip(x).for_each(move |(y, &x)| *y = rule(*y, x)),
    );
}
