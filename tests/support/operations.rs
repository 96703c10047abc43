//! Two user's operations for the random problems, neither of them holomorphic.

use std::sync::Arc;

use wirtinger::{Mat, MatRef, Operation, c64};

use super::Matrix;

type View<'a> = MatRef<'a, c64>;

pub fn twist(x: c64) -> c64 {
    x * x.norm_sqr() + c64::I * x.conj()
}

pub fn quartic(x: &Matrix) -> f64 {
    x.entries.iter().map(|x| x.norm_sqr().powi(2)).sum()
}

/// `twist` and `quartic`. With `planted`, the adjoint rule of `twist` lacks one conjugate.
pub fn all(planted: bool) -> [Arc<dyn Operation>; 2] {
    [Arc::new(Twist { planted }), Arc::new(Quartic)]
}

fn each(x: View, entry: impl Fn(c64, (usize, usize)) -> c64) -> Mat<c64> {
    Mat::from_fn(x.nrows(), x.ncols(), |i, j| entry(x[(i, j)], (i, j)))
}

struct Twist {
    planted: bool,
}

impl Operation for Twist {
    fn name(&self) -> &str {
        "twist"
    }

    fn value(&self, x: View) -> Result<Mat<c64>, String> {
        Ok(each(x, |x, _| twist(x)))
    }

    fn derivative(&self, x: View, z: View) -> Mat<c64> {
        each(x, |x, at| 2.0 * x.norm_sqr() * z[at] + (x * x + c64::I) * z[at].conj())
    }

    fn adjoint(&self, x: View, g: View) -> Mat<c64> {
        let conjugate = |g: c64| if self.planted { g } else { g.conj() };
        each(x, |x, at| 2.0 * x.norm_sqr() * g[at] + (x * x + c64::I) * conjugate(g[at]))
    }

    fn second(&self, x: View, g: View, z: View) -> Mat<c64> {
        each(x, |x, at| 4.0 * (x.conj() * z[at]).re * g[at] + 2.0 * x * z[at] * g[at].conj())
    }
}

struct Quartic;

impl Operation for Quartic {
    fn name(&self) -> &str {
        "quartic"
    }

    fn is_scalar(&self) -> bool {
        true
    }

    fn is_real(&self) -> bool {
        true
    }

    fn value(&self, x: View) -> Result<Mat<c64>, String> {
        Ok(Matrix::scalar(quartic(&Matrix::of(x))).to_mat())
    }

    fn derivative(&self, x: View, z: View) -> Mat<c64> {
        let slope = Matrix::of(x).map(|x| 4.0 * x.norm_sqr() * x).dot(&Matrix::of(z));
        Matrix::scalar(slope.re).to_mat()
    }

    fn adjoint(&self, x: View, g: View) -> Mat<c64> {
        each(x, |x, _| 4.0 * g[(0, 0)].re * x.norm_sqr() * x)
    }

    fn second(&self, x: View, g: View, z: View) -> Mat<c64> {
        let change = |x: c64, z: c64| 2.0 * x.norm_sqr() * z + x * x * z.conj();
        each(x, |x, at| 4.0 * g[(0, 0)].re * change(x, z[at]))
    }
}
