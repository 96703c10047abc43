//! Manton's cpoint: the critical point of a quadratic function on a tangent space.

use bytemuck::{cast_slice, cast_slice_mut};
use faer::{Mat, MatRef, c64};
use wirtinger_kernels::decompose::{self, q_factor};
use wirtinger_kernels::product::product;
use wirtinger_kernels::vector;

use crate::linalg::Hessian;
use crate::{Error, Result};

/// The real vector spaces of Manton's Section III, at a matrix X with orthonormal columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Subspace {
    /// XA + X⊥B with A skew-Hermitian: the tangent space of the Stiefel manifold.
    V1,
    /// The same with a zero diagonal in A, for costs that ignore the phases of X's columns.
    V2,
    /// X⊥B: the tangent space of the Grassmann manifold.
    V3,
}

/// The critical point Z in a subspace of
/// Re tr(ZᴴD) + ½ vec(Z)ᴴ H vec(Z) + ½ Re(vec(Z)ᵀ C vec(Z)).
///
/// It is an error if there is not exactly one. For Newton's step on the manifold, first subtract
/// the curvature term ½ (XᴴD + DᴴX)ᵀ ⊗ I from H.
pub fn cpoint(
    x: MatRef<'_, c64>,
    d: MatRef<'_, c64>,
    hessian: &Hessian,
    subspace: Subspace,
) -> Result<Mat<c64>> {
    let (n, p) = x.shape();
    if p > n
        || p == 0
        || d.shape() != (n, p)
        || [&hessian.h, &hessian.c].iter().any(|m| m.shape() != (n * p, n * p))
    {
        return Err(Error::Invalid(
            "cpoint needs X and D of n × p with p ≤ n, and H and C of np × np".into(),
        ));
    }
    let deviation = product(x.adjoint(), x) - Mat::<c64>::identity(p, p);
    if !deviation.is_all_finite() || deviation.norm_max() > 1e-6 {
        return Err(Error::Invalid("cpoint needs X with orthonormal columns".into()));
    }
    cpoint_in(&Basis::of_subspace(x, subspace, false), d, hessian)
}

/// [`cpoint`] in the span of any basis.
pub(super) fn cpoint_in(basis: &Basis, d: MatRef<'_, c64>, hessian: &Hessian) -> Result<Mat<c64>> {
    let vectors = MatRef::from_column_major_slice(&basis.entries, basis.length, basis.count());
    let images =
        product(hessian.h.as_ref(), vectors) + product(hessian.c.conjugate(), vectors.conjugate());
    let system = decompose::complex(basis.gram(&decompose::entries(images.as_ref())).as_ref());
    let slopes = basis.coordinates(&decompose::entries(d));
    let right = Mat::from_fn(slopes.len(), 1, |i, _| c64::from(-slopes[i]));
    let solution = match slopes.len() {
        0 => right,
        _ => decompose::solve(system.as_ref(), right.as_ref())
            .map_err(|f| Error::failure("cpoint", &f))?,
    };
    let entries = basis.combination(solution.col(0).iter().map(|z| z.re));
    Ok(MatRef::from_column_major_slice(&entries, d.nrows(), d.ncols()).to_owned())
}

/// Vectors that are orthonormal under Re tr(AᴴB), one after the other.
pub(super) struct Basis {
    length: usize,
    entries: Vec<c64>,
}

impl Basis {
    pub fn new(length: usize) -> Self {
        Self { length, entries: Vec::new() }
    }

    /// [X X⊥] times the unit matrices of A and B; for a real X, the real ones only.
    pub fn of_subspace(x: MatRef<'_, c64>, subspace: Subspace, real: bool) -> Self {
        let ((n, p), mut basis) = (x.shape(), Self::new(x.nrows() * x.ncols()));
        let mut frame = if n > p { q_factor(x, n) } else { x.to_owned() };
        frame.subcols_mut(0, p).copy_from(x);
        let mut push = |terms: &[(usize, usize, c64)]| {
            let mut vector = vec![c64::ZERO; n * p];
            for &(row, column, value) in terms {
                vector[n * column..]
                    .iter_mut()
                    .zip(frame.col(row).iter())
                    .for_each(|(entry, f)| *entry = f * value);
            }
            basis.push(&vector);
        };
        for (row, column) in (0..p).flat_map(|column| (column..n).map(move |row| (row, column))) {
            for unit in [c64::ONE, c64::I].into_iter().take(2 - usize::from(real)) {
                let half = unit * std::f64::consts::FRAC_1_SQRT_2;
                match subspace {
                    _ if row >= p => push(&[(row, column, unit)]),
                    Subspace::V1 | Subspace::V2 if row > column => {
                        push(&[(row, column, half), (column, row, -half.conj())])
                    }
                    Subspace::V1 if unit == c64::I => push(&[(row, column, unit)]),
                    _ => {}
                }
            }
        }
        basis
    }

    pub fn count(&self) -> usize {
        self.entries.len() / self.length
    }

    pub fn vectors(&self) -> impl Iterator<Item = &[c64]> {
        self.entries.chunks_exact(self.length)
    }

    pub fn push(&mut self, vector: &[c64]) {
        self.entries.extend_from_slice(vector);
    }

    pub fn coordinates(&self, vector: &[c64]) -> Vec<f64> {
        self.vectors().map(|own| vector::dot(cast_slice(own), cast_slice(vector))).collect()
    }

    pub fn combination(&self, coordinates: impl Iterator<Item = f64>) -> Vec<c64> {
        let mut sum = vec![c64::ZERO; self.length];
        for (own, coordinate) in self.vectors().zip(coordinates) {
            vector::combine(cast_slice_mut(&mut sum), 1.0, coordinate, cast_slice(own));
        }
        sum
    }

    /// Removes the part in the span from a vector, twice so that rounding leaves none.
    pub fn orthogonalise(&self, vector: &mut [c64]) {
        for own in self.vectors().chain(self.vectors()) {
            let along = vector::dot(cast_slice(own), cast_slice(vector));
            if along != 0.0 {
                vector::combine(cast_slice_mut(vector), 1.0, -along, cast_slice(own));
            }
        }
    }

    /// The matrix of a self-adjoint operator in this basis, from the images of the basis vectors.
    pub fn gram(&self, images: &[c64]) -> Mat<f64> {
        let [vectors, images] = [&self.entries[..], images]
            .map(|all| MatRef::from_column_major_slice(all, self.length, self.count()));
        let full = product(vectors.adjoint(), images);
        Mat::from_fn(self.count(), self.count(), |i, j| (full[(i, j)].re + full[(j, i)].re) / 2.0)
    }
}
