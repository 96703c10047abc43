//! Real and complex signals. All work is done on complex copies, so it is compiled once.

use faer::{Mat, MatRef, c64};

use crate::{Error, Result};

/// The entries of a signal: `f64` or [`c64`]. Real signals give real results.
pub trait Sample: Copy + Into<c64> + sealed::Field {}

impl Sample for f64 {}
impl Sample for c64 {}

mod sealed {
    use faer::c64;

    pub trait Field {
        const REAL: bool;

        fn narrow(entry: c64) -> Self;
    }

    impl Field for f64 {
        const REAL: bool = true;

        fn narrow(entry: c64) -> Self {
            entry.re
        }
    }

    impl Field for c64 {
        const REAL: bool = false;

        fn narrow(entry: c64) -> Self {
            entry
        }
    }
}

/// A complex copy of a matrix that has entries, all of them finite.
pub(super) fn widen<T: Sample>(name: &str, matrix: MatRef<'_, T>) -> Result<Mat<c64>> {
    let (rows, columns) = matrix.shape();
    if rows == 0 || columns == 0 {
        return Err(Error::data(name, format!("is empty: it is {rows} × {columns}")));
    }
    let wide: Mat<c64> = Mat::from_fn(rows, columns, |i, j| matrix[(i, j)].into());
    for j in 0..columns {
        if let Some(i) = wide.col_as_slice(j).iter().position(|entry| !entry.is_finite()) {
            let cause = format!("is not finite at row {}, column {}", i + 1, j + 1);
            return Err(Error::data(name, cause));
        }
    }
    Ok(wide)
}

/// A result in the field of the signals, unless it has overflowed.
pub(super) fn narrow<T: Sample>(matrix: &Mat<c64>) -> Result<Mat<T>> {
    if !matrix.col_iter().flat_map(|column| column.iter()).all(|entry| entry.is_finite()) {
        return Err(overflow());
    }
    Ok(Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| T::narrow(matrix[(i, j)])))
}

pub(super) fn overflow() -> Error {
    Error::data("signals", "is too large or too small for this statistic, which overflows")
}

/// Refuses more channels than samples, which mostly means a matrix with a row for each sample.
pub(super) fn require_samples(channels: usize, samples: usize) -> Result<()> {
    if samples <= channels {
        let cause = format!(
            "has {channels} channels (rows) but only {samples} samples (columns); \
             there must be more samples than channels"
        );
        return Err(Error::data("signals", cause));
    }
    Ok(())
}

/// Removes each row's mean and returns it. A constant row becomes exactly zero.
pub(super) fn centre(signals: &mut Mat<c64>) -> Vec<c64> {
    let (channels, samples) = signals.shape();
    let centre_row = |i: usize| {
        // Measuring from the first sample keeps a large offset out of the sum.
        let first = signals[(i, 0)];
        let rest = (0..samples).map(|t| signals[(i, t)] - first).sum::<c64>() / samples as f64;
        (0..samples).for_each(|t| signals[(i, t)] = signals[(i, t)] - first - rest);
        first + rest
    };
    (0..channels).map(centre_row).collect()
}
