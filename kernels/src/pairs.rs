//! Complex numbers against real ones, entry by entry. Each function goes over as many as all have.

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
