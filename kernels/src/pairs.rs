//! Complex numbers against real ones, entry by entry. Each function goes over as many as all have.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use faer::c64;

use crate::vectorised;

const CHAINS: usize = 8;

/// zᵢ ← zᵢwᵢ.
pub fn multiply(z: &mut [c64], weights: &[f64]) {
    vectorised(
        #[inline(always)]
        || z.iter_mut().zip(weights).for_each(|(z, weight)| *z *= weight),
    );
}

/// Σ |zᵢwᵢ|².
pub fn square_after(z: &[c64], weights: &[f64]) -> f64 {
    let count = z.len().min(weights.len());
    let (z_runs, z_rest) = z[..count].as_chunks::<CHAINS>();
    let (weight_runs, weight_rest) = weights[..count].as_chunks::<CHAINS>();
    let chains = vectorised(
        #[inline(always)]
        || {
            let mut chains = [[0.0; 2]; CHAINS];
            for (z, weights) in z_runs.iter().zip(weight_runs) {
                for at in 0..CHAINS {
                    let c64 { re, im } = z[at] * weights[at];
                    chains[at] = [chains[at][0] + re * re, chains[at][1] + im * im];
                }
            }
            chains
        },
    );
    let rest = z_rest.iter().zip(weight_rest).map(|(z, weight)| (z * weight).norm_sqr());
    chains.as_flattened().iter().copied().chain(rest).sum()
}

/// Writes the real and the imaginary parts. There may be no room for the latter.
#[inline]
pub fn separate(z: &[c64], re: &mut [f64], im: &mut [f64]) {
    vectorised(
        #[inline(always)]
        move || {
            re.iter_mut().zip(z).for_each(|(re, z)| *re = z.re);
            im.iter_mut().zip(z).for_each(|(im, z)| *im = z.im);
        },
    );
}

/// Writes re + i im. Without imaginary parts it is real.
#[inline]
pub fn join(z: &mut [c64], re: &[f64], im: &[f64]) {
    vectorised(
        #[inline(always)]
        move || match im {
            [] => z.iter_mut().zip(re).for_each(|(z, re)| *z = c64::new(*re, 0.0)),
            _ => {
                let triples = z.iter_mut().zip(re).zip(im);
                triples.for_each(|((z, re), im)| *z = c64::new(*re, *im));
            }
        },
    );
}

/// Writes √2 times the parts above the diagonals of skew-Hermitian matrices of n × n, and the
/// imaginary parts on them. For real matrices the last two slices are empty.
pub fn separate_skew(matrices: &[c64], n: usize, [re, im, diagonal]: [&mut [f64]; 3]) {
    let mut first = 0;
    for (at, (column, j)) in matrices.chunks_exact(n).zip((0..n).cycle()).enumerate() {
        re[first..first + j].iter_mut().zip(column).for_each(|(re, z)| *re = SQRT_2 * z.re);
        if !diagonal.is_empty() {
            im[first..first + j].iter_mut().zip(column).for_each(|(im, z)| *im = SQRT_2 * z.im);
            diagonal[at] = column[j].im;
        }
        first += j;
    }
}

/// The reverse of [`separate_skew`].
pub fn join_skew(matrices: &mut [c64], n: usize, [re, im, diagonal]: [&[f64]; 3]) {
    let mut first = 0;
    for (number, matrix) in matrices.chunks_exact_mut(n * n).enumerate() {
        for j in 0..n {
            let (before, column) = matrix.split_at_mut(j * n);
            for ((above, earlier), at) in
                column.iter_mut().zip(before.chunks_exact_mut(n)).zip(first..)
            {
                *above = c64::new(re[at], im.get(at).copied().unwrap_or(0.0)) * FRAC_1_SQRT_2;
                earlier[j] = -above.conj();
            }
            column[j] = c64::new(0.0, diagonal.get(number * n + j).copied().unwrap_or(0.0));
            first += j;
        }
    }
}

/// Divides each number by its modulus and returns true, unless a square would leave the range.
pub fn keep_phases(z: &mut [c64]) -> bool {
    vectorised(
        #[inline(always)]
        || {
            let is_ordinary = |z: &c64| (z.norm_sqr() > 1e-280) & (z.norm_sqr() < 1e280);
            let are_ordinary = z.iter().fold(true, |all, z| all & is_ordinary(z));
            if are_ordinary {
                z.iter_mut().for_each(|z| *z /= z.norm_sqr().sqrt());
            }
            are_ordinary
        },
    )
}
