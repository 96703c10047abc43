//! Whitening, after which the mixture is unitary.

use faer::{Mat, MatRef, c64};
use wirtinger_kernels::{decompose::hermitian_eigen, product::product};

use super::covariance::covariance;
use super::sample::{Sample, centre, narrow, overflow, require_samples, widen};
use crate::{Error, Result};

/// A variance below this share of the largest may be the rounding of the covariance.
const LEAST_VARIANCE: f64 = 1e-13;

/// Signals of zero mean and unit covariance, with the map that made them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Whitened<T> {
    /// Y = V (X − mean), with Y Yᴴ / N = I.
    pub signals: Mat<T>,
    /// V. If W separates Y, then W V separates X.
    pub matrix: Mat<T>,
    /// The mean of each channel of X.
    pub mean: Vec<T>,
}

/// Removes each channel's mean and whitens with the covariance over all N samples, divided by N.
///
/// The channels may have any units. Constant or linearly dependent ones are an error.
pub fn whiten<T: Sample>(signals: MatRef<'_, T>) -> Result<Whitened<T>> {
    whiten_to(signals, signals.nrows())
}

/// Whitens the strongest principal components only, for fewer sources than channels.
pub fn whiten_to<T: Sample>(signals: MatRef<'_, T>, components: usize) -> Result<Whitened<T>> {
    let Whitened { signals, matrix, mean } =
        whiten_complex(widen("signals", signals)?, components)?;
    let mean = mean.into_iter().map(T::narrow).collect();
    Ok(Whitened { signals: narrow(&signals)?, matrix: narrow(&matrix)?, mean })
}

fn whiten_complex(mut signals: Mat<c64>, components: usize) -> Result<Whitened<c64>> {
    let (channels, samples) = signals.shape();
    if !(1..=channels).contains(&components) {
        return Err(Error::Invalid(format!(
            "{channels} channels have 1 to {channels} components, not {components}"
        )));
    }
    require_samples(components, samples)?;
    let mean = centre(&mut signals);
    let peak = |i: usize| signals.row(i).iter().fold(0.0, |peak, z| z.l1_norm().max(peak));
    let mut peaks: Vec<f64> = (0..channels).map(peak).collect();
    if components < channels {
        // Which components are the strongest depends on the channels' units, so those are kept.
        let largest = peaks.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        peaks.fill(largest);
    } else if let Some(channel) = peaks.iter().position(|&peak| peak == 0.0) {
        let cause = format!("cannot be whitened: channel {} is constant", channel + 1);
        return Err(Error::data("signals", cause));
    }
    let scaled = Mat::from_fn(channels, samples, |i, t| signals[(i, t)] / peaks[i]);

    let [_, first] = principal_axes(scaled.as_ref(), components)?;
    let rough = product(first.as_ref(), scaled.as_ref());
    // A covariance squares the condition number. A second pass, by the inverse square root of a
    // matrix near I, removes the error that this leaves.
    let [axes, second] = principal_axes(rough.as_ref(), components)?;
    let second = product(axes.as_ref(), second.as_ref());
    let both = product(second.as_ref(), first.as_ref());
    let matrix = Mat::from_fn(components, channels, |i, j| both[(i, j)] / peaks[j]);
    Ok(Whitened { signals: product(second.as_ref(), rough.as_ref()), matrix, mean })
}

/// U and Λ^(−1/2) Uᴴ for the covariance's largest eigenvalues Λ, in descending order.
fn principal_axes(signals: MatRef<'_, c64>, count: usize) -> Result<[Mat<c64>; 2]> {
    let n = signals.nrows();
    let (variances, axes) =
        hermitian_eigen(covariance(signals, 0).as_ref()).map_err(|_| overflow())?;
    let rank = variances.iter().filter(|&&value| value > LEAST_VARIANCE * variances[n - 1]).count();
    if rank < count {
        let cause = format!(
            "cannot be whitened to {count} components: its channels are linearly dependent, \
             with only {rank} above rounding"
        );
        return Err(Error::data("signals", cause));
    }
    let axes = Mat::from_fn(n, count, |i, k| axes[(i, n - 1 - k)]);
    let inverse = Mat::from_fn(count, n, |k, i| axes[(i, k)].conj() / variances[n - 1 - k].sqrt());
    Ok([axes, inverse])
}
