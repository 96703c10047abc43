//! The sets that variables live in.
//!
//! Each is a subset of the complex matrices of one shape and measures lengths by the Frobenius
//! norm. A [`Product`] holds one for each variable.

mod ball;
mod bounds;
mod cover;
mod declared;
mod edge;
mod euclidean;
mod groups;
mod hpd;
mod memo;
mod nonnegative;
mod product;
mod semidefinite;
mod simplex;
mod spheres;
mod stack;
mod stiefel;
mod tiny;

pub use ball::Ball;
pub(crate) use bounds::{Bounds, Interval};
pub(crate) use declared::declared_set;
pub(crate) use edge::{Edge, onto_simplex};
pub use euclidean::Euclidean;
pub use hpd::Hpd;
pub use nonnegative::Nonnegative;
pub(crate) use product::Member;
pub use product::Product;
pub use semidefinite::Semidefinite;
pub use simplex::Simplex;
pub use spheres::Spheres;
pub use stack::Stack;
pub use stiefel::Stiefel;

use std::any::Any;

use bytemuck::{cast_slice, cast_slice_mut};
use faer::{MatMut, MatRef, c64, unzip, zip};
use wirtinger_kernels::product::{as_run, as_run_mut};
use wirtinger_kernels::vector::{self, combine};

use wirtinger_kernels::group::Group;

use crate::Result;

/// A set of matrices that a solver can move in. Six methods define one; the rest refine it.
///
/// In every method `x` is a point of the set, `d` is the cost's derivative D there, and `z` is a
/// matrix of the same shape.
pub trait Manifold: Any + Send + Sync {
    /// The set as a problem's text would name it, for messages.
    fn name(&self) -> String;

    /// The rows and columns of a point.
    fn shape(&self) -> (usize, usize);

    /// The real dimension of a tangent space.
    fn dimension(&self) -> usize;

    /// Replaces any matrix by the nearest point of the set.
    fn nearest(&self, matrix: MatMut<'_, c64>) -> Result<()>;

    /// Replaces `z` by its orthogonal projection on the tangent space at `x`.
    fn project(&self, x: MatRef<'_, c64>, z: MatMut<'_, c64>);

    /// Adds the Weingarten term along the tangent `z`, the derivative of the projection applied
    /// to `d`. Added to the derivative of D and projected, it gives the Riemannian Hessian.
    fn add_curvature(
        &self,
        x: MatRef<'_, c64>,
        d: MatRef<'_, c64>,
        z: MatRef<'_, c64>,
        sum: MatMut<'_, c64>,
    );

    /// Whether all points are real.
    fn is_real(&self) -> bool {
        false
    }

    /// Whether the set is bounded, so that a point's norm is the natural length of a step.
    fn is_bounded(&self) -> bool {
        false
    }

    /// Replaces a matrix of independent normal entries by a random point.
    fn randomise(&self, gaussian: MatMut<'_, c64>) -> Result<()> {
        self.nearest(gaussian)
    }

    /// Replaces the tangent `z` by the point that a step of `z` from `x` leads to.
    fn retract(&self, x: MatRef<'_, c64>, mut z: MatMut<'_, c64>) -> Result<()> {
        add_scaled(z.as_mut(), 1.0, x);
        self.nearest(z)
    }

    /// Replaces the tangent `z` by the velocity of t ↦ retract(x, tz) at t = `step`, where that
    /// curve has reached `y`. Parts normal to the set, and errors of second order, do no harm.
    fn velocity(&self, x: MatRef<'_, c64>, y: MatRef<'_, c64>, step: f64, z: MatMut<'_, c64>) {
        let _ = (x, y, step, z);
    }

    /// Replaces the tangent `z` by coordinates that can be compared between points. A vector is
    /// transported from x to y by this at x and [`Self::leave_frame`] at y.
    fn enter_frame(&self, x: MatRef<'_, c64>, z: MatMut<'_, c64>) {
        let _ = (x, z);
    }

    /// Replaces such coordinates by a tangent vector at `x`.
    fn leave_frame(&self, x: MatRef<'_, c64>, z: MatMut<'_, c64>) {
        self.project(x, z);
    }

    /// On a set with a boundary, removes from the tangent `z` the directions in which `d` pushes
    /// `x` against it.
    fn hold(&self, x: MatRef<'_, c64>, d: MatRef<'_, c64>, z: MatMut<'_, c64>) {
        let _ = (x, d, z);
    }

    /// Turns the tangent `z`, a gradient, into the gradient for the set's canonical metric.
    fn to_canonical(&self, x: MatRef<'_, c64>, z: MatMut<'_, c64>) {
        let _ = (x, z);
    }

    /// The structure that some solvers need and others make use of.
    #[doc(hidden)]
    fn geometry(&self) -> Geometry {
        Geometry::Other
    }

    /// For U(n) and O(n), the arithmetic of their steps.
    #[doc(hidden)]
    fn group(&self) -> Option<Group> {
        None
    }

    /// For a set that has an edge, a smooth map onto it.
    #[doc(hidden)]
    fn edge(&self) -> Option<&dyn Edge> {
        None
    }

    /// For a [`Stack`], the set of each member.
    #[doc(hidden)]
    fn member_set(&self) -> Option<&dyn Manifold> {
        None
    }
}

/// What a solver may assume of a set beyond the methods of [`Manifold`].
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Geometry {
    /// All matrices with orthonormal columns.
    Stiefel,
    /// The same, of which only the span matters.
    Grassmann,
    /// All matrices of norm 1.
    Sphere,
    /// All matrices of norm at most 1.
    Ball,
    /// All matrices whose columns have norm 1.
    UnitColumns,
    /// All matrices whose entries have modulus 1.
    UnitEntries,
    /// All matrices of a shape.
    Flat,
    /// All Hermitian positive definite matrices.
    PositiveDefinite,
    /// Nothing.
    Other,
}

fn add_scaled(mut sum: MatMut<'_, c64>, factor: f64, term: MatRef<'_, c64>) {
    match (as_run_mut(sum.as_mut()), as_run(term)) {
        (Some(sum), Some(term)) => combine(cast_slice_mut(sum), 1.0, factor, cast_slice(term)),
        _ => zip!(sum, term).for_each(|unzip!(sum, term)| *sum += *term * factor),
    }
}

fn scale(mut matrix: MatMut<'_, c64>, factor: f64) {
    match as_run_mut(matrix.as_mut()) {
        Some(run) => vector::scale(cast_slice_mut(run), factor),
        None => for_each_entry(matrix, |entry| *entry *= factor),
    }
}

/// Re tr(AᴴB).
fn inner(a: MatRef<'_, c64>, b: MatRef<'_, c64>) -> f64 {
    if let (Some(a), Some(b)) = (as_run(a), as_run(b)) {
        return vector::dot(cast_slice(a), cast_slice(b));
    }
    let mut sum = 0.0;
    zip!(a, b).for_each(|unzip!(a, b)| sum += a.re * b.re + a.im * b.im);
    sum
}

fn for_each_entry(matrix: MatMut<'_, c64>, mut change: impl FnMut(&mut c64)) {
    zip!(matrix).for_each(|unzip!(entry)| change(entry));
}

fn keep_real(real: bool, matrix: MatMut<'_, c64>) {
    if real {
        for_each_entry(matrix, |entry| entry.im = 0.0);
    }
}

/// A ← factor · (A + sign · Aᴴ).
fn symmetrise(mut matrix: MatMut<'_, c64>, factor: f64, sign: f64) {
    for j in 0..matrix.ncols() {
        for i in 0..=j {
            let entry = (matrix[(i, j)] + matrix[(j, i)].conj() * sign) * factor;
            (matrix[(j, i)], matrix[(i, j)]) = (entry.conj() * sign, entry);
        }
    }
}

fn prefix(real: bool) -> &'static str {
    if real { "real " } else { "" }
}
