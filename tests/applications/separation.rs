//! The statistics against their definitions, written as plain sums.

use wirtinger::separation::{
    amari_distance, block_covariances, cumulant_eigenmatrices, lagged_covariances, whiten,
    whiten_to,
};
use wirtinger::{Mat, c64, mat};
use wirtinger_kernels::decompose::real_part;

use crate::support::*;

fn covariance(y: &Matrix) -> Matrix {
    map(&times(y, &adjoint(y)), |_, _, z| z / y.ncols() as f64)
}

fn centred(x: &Matrix) -> Matrix {
    let means: Vec<c64> = x.row_iter().map(|row| row.iter().sum::<c64>()).collect();
    map(x, |i, _, z| z - means[i] / x.ncols() as f64)
}

#[test]
fn whitening_gives_unit_covariance_whatever_the_units() {
    for real in [true, false] {
        let x = times(&gaussian(1, 4, 4, real), &gaussian(2, 4, 300, real));
        let x = map(&x, |i, _, z| (z + 50.0) * [1e-200, 1.0, 1e9, 1e200][i]);
        let (y, v, mean) = if real {
            let white = whiten(real_part(x.as_ref()).as_ref()).unwrap();
            let mean = white.mean.iter().map(c64::from).collect();
            (wide(&white.signals), wide(&white.matrix), mean)
        } else {
            let white = whiten(x.as_ref()).unwrap();
            (white.signals, white.matrix, white.mean)
        };
        assert_close(&covariance(&y), &identity(4), 1e-13);
        assert_close(&y, &centred(&y), 1e-11);
        assert_close(&times(&v, &map(&x, |i, _, z| z - mean[i])), &y, 1e-10);
    }
}

#[test]
fn whitening_is_exact_for_nearly_dependent_channels() {
    let s = gaussian(3, 3, 200, false);
    let x = map(&s, |i, t, z| if i == 2 { s[(0, t)] + 1e-5 * z } else { z });
    assert_close(&covariance(&whiten(x.as_ref()).unwrap().signals), &identity(3), 1e-13);
}

#[test]
fn fewer_components_keep_the_strongest() {
    let s = whiten(gaussian(4, 3, 200, false).as_ref()).unwrap().signals;
    let white = whiten_to(map(&s, |i, _, z| z * [2.0, 0.1, 5.0][i]).as_ref(), 2).unwrap();
    let wanted = wide(&mat![[0.0, 0.0, 0.2], [0.5, 0.0, 0.0]]);
    assert_close(&map(&white.matrix, |_, _, z| z.norm().into()), &wanted, 1e-13);
}

#[test]
fn covariances_are_their_sums() {
    let y = gaussian(5, 3, 23, false);
    let mean = |samples: std::ops::Range<usize>, lag: usize| {
        let sum = |i, j| samples.clone().map(|t| y[(i, t)] * y[(j, t + lag)].conj()).sum::<c64>();
        Mat::from_fn(3, 3, |i, j| sum(i, j) / samples.len() as f64)
    };
    let lagged = lagged_covariances(y.as_ref(), [0, 5, 22]).unwrap();
    let blocks = block_covariances(y.as_ref(), 3).unwrap();
    assert_eq!((lagged.len(), blocks.len()), (3, 3));
    for (found, lag) in lagged.iter().zip([0, 5, 22]) {
        assert_close(found, &mean(0..23 - lag, lag), 1e-14);
    }
    for (found, samples) in blocks.iter().zip([0..7, 7..15, 15..23]) {
        assert_close(found, &mean(samples, 0), 1e-14);
    }
}

/// Q(M)ᵢⱼ = Σₖₗ cum(yᵢ, yⱼ*, yₖ, yₗ*) Mₗₖ, from the definition of a cumulant.
fn cumulant_map(y: &Matrix) -> impl Fn(&Matrix) -> Matrix {
    let (y, n) = (centred(y), y.nrows());
    let mean = |factors: &[(usize, bool)]| {
        let factor =
            |t, &(i, star): &(usize, bool)| if star { y[(i, t)].conj() } else { y[(i, t)] };
        let term = |t| factors.iter().map(|f| factor(t, f)).product::<c64>();
        (0..y.ncols()).map(term).sum::<c64>() / y.ncols() as f64
    };
    let table = Mat::from_fn(n * n, n * n, |row, column| {
        let [a, b, c, d] =
            [(row / n, false), (row % n, true), (column / n, false), (column % n, true)];
        let pairs = [[a, b, c, d], [a, c, b, d], [a, d, b, c]];
        mean(&[a, b, c, d]) - pairs.iter().map(|p| mean(&p[..2]) * mean(&p[2..])).sum::<c64>()
    });
    move |m| {
        let entry = |i, j| (0..n * n).map(|c| table[(i * n + j, c)] * m[(c % n, c / n)]).sum();
        Mat::from_fn(n, n, entry)
    }
}

#[test]
fn eigenmatrices_diagonalise_the_cumulant_map() {
    for real in [true, false] {
        // Skewed, coloured, not circular and off centre, so that every term counts.
        let s = map(&gaussian(6, 3, 300, real), |_, _, z| z * z.re.abs() + z.re * z.re);
        let y = times(&gaussian(7, 3, 3, real), &s);
        let stack = match real {
            true => {
                let stack = cumulant_eigenmatrices(real_part(y.as_ref()).as_ref(), 6).unwrap();
                stack.iter().map(wide).collect()
            }
            false => cumulant_eigenmatrices(y.as_ref(), 9).unwrap(),
        };
        let (q, largest) = (cumulant_map(&y), norm(&stack[0]));
        assert_eq!(stack.len(), if real { 6 } else { 9 });
        assert!(stack.is_sorted_by(|a, b| norm(a) >= norm(b)));
        for (k, scaled) in stack.iter().enumerate() {
            let m = map(scaled, |_, _, z| z / norm(scaled));
            let value = dot(&m, &q(&m));
            assert_eq!(m, adjoint(&m));
            assert_close(&q(&m), &map(&m, |_, _, z| z * value), 1e-12 * largest);
            assert!((value.norm() - norm(scaled)).abs() < 1e-12 * largest);
            assert!(stack[..k].iter().all(|other| dot(other, &m).norm() < 1e-12 * largest));
        }
    }
}

#[test]
fn the_eigenvalues_of_independent_sources_are_their_kurtoses() {
    // Every combination of a BPSK and two QPSK symbols once: exactly independent.
    let y = Mat::from_fn(3, 32, |i, t| c64::I.powu([t / 16 * 2, t / 4, t][i] as u32));
    let stack = cumulant_eigenmatrices(y.as_ref(), 4).unwrap();
    for (m, kurtosis) in stack.iter().zip([2.0, 1.0, 1.0, 0.0]) {
        assert!((norm(m) - kurtosis).abs() < 1e-13);
        assert_close(m, &map(m, |i, j, z| z * f64::from(i == j)), 1e-13);
    }
}

#[test]
fn the_amari_distance_has_its_known_values() {
    let distance = |p: Mat<f64>| {
        let scale = Mat::from_fn(p.nrows(), p.nrows(), |i, j| 1e308 * f64::from(i == j));
        amari_distance(p.as_ref(), scale.as_ref()).unwrap()
    };
    assert_eq!(distance(mat![[0.0, -3.0], [7.0, 0.0]]), 0.0);
    assert_eq!(distance(mat![[5.0]]), 0.0);
    assert_eq!(distance(Mat::from_fn(3, 3, |_, _| 2.0)), 1.0);
    assert_eq!(distance(mat![[2.0, 1.0], [0.0, 4.0]]), (0.5 + 0.25) / 4.0);
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let x = gaussian(8, 3, 50, false);
    let with_row = |row: &dyn Fn(usize) -> c64| map(&x, |i, t, z| if i == 1 { row(t) } else { z });
    let (hole, huge) =
        (with_row(&|t| (1.0 / (t as f64 - 4.0)).into()), map(&x, |_, _, z| z * 1e200));
    let dependent = with_row(&|t| x[(0, t)] - 0.3 * x[(2, t)]);
    let (many, zero) = (gaussian(9, 65, 70, false), Matrix::zeros(3, 3));
    let refusals = [
        (whiten(hole.as_ref()).err(), "row 2, column 5"),
        (whiten(with_row(&|_| 0.1.into()).as_ref()).err(), "channel 2 is constant"),
        (whiten(dependent.as_ref()).err(), "only 2 above rounding"),
        (whiten(x.transpose()).err(), "50 channels (rows) but only 3 samples"),
        (whiten(Matrix::zeros(0, 4).as_ref()).err(), "empty"),
        (whiten_to(x.as_ref(), 4).err(), "1 to 3 components"),
        (whiten_to(zero.as_ref(), 1).err(), "only 0 above rounding"),
        (lagged_covariances(x.as_ref(), 1..).err(), "lag 50"),
        (lagged_covariances(x.as_ref(), []).err(), "at least one lag"),
        (lagged_covariances(huge.as_ref(), [1]).err(), "overflows"),
        (block_covariances(x.as_ref(), 0).err(), "1 to 50 blocks"),
        (block_covariances(x.as_ref(), 51).err(), "1 to 50 blocks"),
        (cumulant_eigenmatrices(x.as_ref(), 10).err(), "1 to 9 cumulant"),
        (cumulant_eigenmatrices(huge.as_ref(), 3).err(), "overflows"),
        (cumulant_eigenmatrices(many.as_ref(), 3).err(), "limit of 64"),
        (amari_distance(x.as_ref(), x.as_ref()).err(), "needs 50 × 3"),
        (amari_distance(zero.as_ref(), identity(3).as_ref()).err(), "row 1"),
    ];
    for (error, cause) in refusals {
        let message = error.expect(cause).to_string();
        assert!(message.contains(cause), "{message:?} lacks {cause:?}");
    }
    assert!(whiten_to(dependent.as_ref(), 2).is_ok());
}

#[test]
fn many_white_channels_satisfy_the_short_form_of_the_map() {
    // Large enough for the blocked product, and with a last batch that is not full.
    let (n, samples) = (13, 600);
    let y = whiten(gaussian(10, n, samples, false).as_ref()).unwrap().signals;
    let pseudo = map(&times(&y, &y.transpose().to_owned()), |_, _, z| z / samples as f64);
    for m in cumulant_eigenmatrices(y.as_ref(), 2).unwrap() {
        let my = times(&m, &y);
        let weight =
            |t| (0..n).map(|i| y[(i, t)].conj() * my[(i, t)]).sum::<c64>() / samples as f64;
        let moment = times(&map(&y, |_, t, z| z * weight(t)), &adjoint(&y));
        let improper = times(&times(&pseudo, &m.transpose().to_owned()), &adjoint(&pseudo));
        let trace = dot(&identity(n), &m);
        let q =
            map(&moment, |i, j, z| z - trace * f64::from(i == j) - m[(i, j)] - improper[(i, j)]);
        let value = norm(&m).copysign(dot(&m, &q).re);
        assert_close(&q, &map(&m, |_, _, z| z * value), 1e-12);
    }
}
