//! The statistics that turn blind source separation into joint diagonalisation.
//!
//! Signals are a matrix of `f64` or [`c64`](crate::c64) with a row for each channel and a column
//! for each sample. [`whiten`] them, form a stack with [`lagged_covariances`],
//! [`block_covariances`] or [`cumulant_eigenmatrices`], and find the unitary W that makes the stack
//! most nearly diagonal. The sources are then W times the whitened signals.
//!
//! ```
//! use wirtinger::separation::{amari_distance, lagged_covariances, whiten};
//! use wirtinger::{Data, Mat, Problem, mat};
//!
//! let sources = Mat::from_fn(2, 2000, |k, t| (t as f64 * [0.3, 1.1][k]).sin());
//! let mixing = mat![[1.0, 0.6], [0.4, -1.0]];
//! let white = whiten((&mixing * &sources).as_ref())?;
//! let stack = lagged_covariances(white.signals.as_ref(), 1..=4)?;
//! let problem = Problem::parse(
//!     "var W in orthogonal(n)
//!      given R in real(n, n)[K]
//!      minimize sum(k in K: sqnorm(off(W * herm(R[k]) * W')))",
//! )?;
//! let solution = problem.solve(&Data::new().with("R", &stack))?;
//! let rotation = Mat::from_fn(2, 2, |i, j| solution.point.part(0)[(i, j)].re);
//! assert!(amari_distance((rotation * &white.matrix).as_ref(), mixing.as_ref())? < 0.01);
//! # Ok::<(), wirtinger::Error>(())
//! ```

mod amari;
mod covariance;
mod cumulant;
mod sample;
mod whitening;

pub use amari::amari_distance;
pub use covariance::{block_covariances, lagged_covariances};
pub use cumulant::cumulant_eigenmatrices;
pub use sample::Sample;
pub use whitening::{Whitened, whiten, whiten_to};
