//! How well a known mixture was undone.

use faer::{Mat, MatRef, c64};
use wirtinger_kernels::product::product;

use super::sample::{Sample, widen};
use crate::{Error, Result};

/// How far P = `unmixing` × `mixing`, of n × n, is from a permutation with scales and phases:
///
/// [Σᵢ (Σⱼ |pᵢⱼ| / maxⱼ |pᵢⱼ| − 1) + Σⱼ (Σᵢ |pᵢⱼ| / maxᵢ |pᵢⱼ| − 1)] / (2n(n − 1)).
///
/// It is 0 for a perfect separation, and 1 when all entries have one modulus.
pub fn amari_distance<T: Sample>(unmixing: MatRef<'_, T>, mixing: MatRef<'_, T>) -> Result<f64> {
    distance(widen("unmixing", unmixing)?, widen("mixing", mixing)?)
}

fn distance(unmixing: Mat<c64>, mixing: Mat<c64>) -> Result<f64> {
    let ((n, channels), (rows, columns)) = (unmixing.shape(), mixing.shape());
    if (rows, columns) != (channels, n) {
        let cause = format!(
            "is {rows} × {columns}, but an unmixing matrix of {n} × {channels} needs {channels} × {n}"
        );
        return Err(Error::data("mixing", cause));
    }
    let gain = product(normalised(unmixing).as_ref(), normalised(mixing).as_ref());
    let mut total = 0.0;
    for (kind, lines) in [("row", gain.as_ref()), ("column", gain.transpose())] {
        for (at, line) in lines.row_iter().enumerate() {
            let largest = line.iter().map(|entry| entry.norm()).fold(0.0, f64::max);
            if largest == 0.0 {
                return Err(Error::Invalid(format!(
                    "there is no Amari distance: {kind} {} of unmixing × mixing is zero",
                    at + 1
                )));
            }
            total += line.iter().map(|entry| entry.norm() / largest).sum::<f64>() - 1.0;
        }
    }
    Ok(total / (2 * n * (n - 1)).max(1) as f64)
}

/// A factor's scale does not change the distance, and without it the product cannot overflow.
fn normalised(matrix: Mat<c64>) -> Mat<c64> {
    let entries = matrix.col_iter().flat_map(|column| column.iter());
    let peak = entries.fold(f64::MIN_POSITIVE, |peak, z| peak.max(z.re.abs()).max(z.im.abs()));
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)] / peak)
}
