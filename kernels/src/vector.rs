//! Arithmetic on plain slices. Sums are taken in a fixed order on every processor.

use crate::vectorised;

const LANES: usize = 16;

/// Σ aᵢbᵢ over the even and over the odd positions; with `CROSSED`, b's pairs are swapped.
#[inline(always)]
pub(crate) fn paired_dot<const CROSSED: bool>(a: &[f64], b: &[f64]) -> [f64; 2] {
    let ((a_runs, a_rest), (b_runs, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let (mut lanes, mut sums) = ([0.0; LANES], [0.0; 2]);
    for (a, b) in a_runs.iter().zip(b_runs) {
        for lane in 0..LANES {
            lanes[lane] += a[lane] * b[lane ^ usize::from(CROSSED)];
        }
    }
    if !a_runs.is_empty() {
        // Hiding the lanes from the optimiser stops it from shuffling them inside the loop.
        let lanes = std::hint::black_box(lanes);
        let quarter: [f64; 4] = std::array::from_fn(|at| {
            (lanes[at] + lanes[at + 4]) + (lanes[at + 8] + lanes[at + 12])
        });
        sums = [quarter[0] + quarter[2], quarter[1] + quarter[3]];
    }
    let ((a_pairs, a_last), (b_pairs, b_last)) = (a_rest.as_chunks::<2>(), b_rest.as_chunks::<2>());
    for (a, b) in a_pairs.iter().zip(b_pairs) {
        sums =
            [sums[0] + a[0] * b[usize::from(CROSSED)], sums[1] + a[1] * b[usize::from(!CROSSED)]];
    }
    if let ([a], [b]) = (a_last, b_last) {
        sums[0] += a * b;
    }
    sums
}

/// Σ aᵢbᵢ.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    let [even, odd] = vectorised(
        #[inline(always)]
        || paired_dot::<false>(a, b),
    );
    even + odd
}

/// The Euclidean norm, also where the squares overflow or underflow.
pub fn norm(a: &[f64]) -> f64 {
    let square = dot(a, a);
    if (1e-280..1e280).contains(&square) || square.is_nan() {
        return square.sqrt();
    }
    let largest = a.iter().fold(f64::MIN_POSITIVE, |largest, x| largest.max(x.abs()));
    largest * a.iter().map(|x| (x / largest).powi(2)).sum::<f64>().sqrt()
}

/// The Euclidean distance, for numbers whose squares are in range.
pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    let (runs, rest) = a.as_chunks::<LANES>();
    let lanes = vectorised(
        #[inline(always)]
        || {
            let mut lanes = [0.0; LANES];
            for (a, b) in runs.iter().zip(b.as_chunks::<LANES>().0) {
                (0..LANES).for_each(|lane| lanes[lane] += (a[lane] - b[lane]).powi(2));
            }
            lanes
        },
    );
    let rest = rest.iter().zip(&b[a.len() - rest.len()..]).map(|(a, b)| (a - b).powi(2));
    lanes.into_iter().chain(rest).sum::<f64>().sqrt()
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
