//! Orthonormal columns, XᴴX = I: the Stiefel manifold, the unitary group when X is square, and
//! the Grassmann manifold when only the span matters (Manton 2002).

use faer::{MatMut, MatRef, c64};
use wirtinger_kernels::decompose::{hermitian_eigen, real_part};
use wirtinger_kernels::group::Group;
use wirtinger_kernels::orthonormal::{Work, orthonormalise};
use wirtinger_kernels::product::{Output, multiply, product};

use super::tiny::{self, GroupTask};
use super::{Geometry, Manifold, add_scaled, keep_real, prefix, symmetrise};
use crate::{Error, Result};

/// Matrices with orthonormal columns.
#[derive(Clone, Copy, Debug)]
pub struct Stiefel {
    rows: usize,
    columns: usize,
    real: bool,
    span_only: bool,
    /// Whether the determinant is 1.
    proper: bool,
    /// Whether the group's frame writes a tangent as ΩX and not as XΩ.
    by_rows: bool,
}

impl Stiefel {
    /// The matrices of n × p with XᴴX = I. There are none if p > n, which a solve reports.
    pub fn new(n: usize, p: usize) -> Self {
        Self { rows: n, columns: p, real: false, span_only: false, proper: false, by_rows: false }
    }

    /// The unitary group U(n); its real form is O(n).
    pub fn unitary(n: usize) -> Self {
        Self::new(n, n)
    }

    /// The rotations SO(n): the real orthogonal matrices of determinant 1.
    pub fn rotation(n: usize) -> Self {
        Self { proper: true, ..Self::unitary(n).real() }
    }

    /// The subspaces of dimension p, each given by any orthonormal basis.
    pub fn grassmann(n: usize, p: usize) -> Self {
        Self { span_only: true, ..Self::new(n, p) }
    }

    /// The real matrices among them.
    #[must_use]
    pub fn real(self) -> Self {
        Self { real: true, ..self }
    }

    pub(crate) fn framed_by_rows(self, by_rows: bool) -> Self {
        Self { by_rows: by_rows && self.is_group(), ..self }
    }

    /// Whether this is U(n) or O(n).
    pub fn is_group(&self) -> bool {
        self.rows == self.columns && !self.span_only
    }

    /// Whether this is a Grassmann manifold.
    pub fn is_grassmann(&self) -> bool {
        self.span_only
    }

    /// Calls `finish` with a work matrix that holds XᴴZ.
    fn with_coordinates<'z>(
        &self,
        x: MatRef<'_, c64>,
        z: MatMut<'z, c64>,
        finish: impl FnOnce(MatMut<'_, c64>, MatMut<'z, c64>),
    ) {
        Work::with([(self.columns, self.columns)], |[mut coordinates]| {
            multiply(coordinates.as_mut(), Output::Replace, x.adjoint(), z.as_ref());
            finish(coordinates, z);
        });
    }
}

fn make_orthonormal(matrix: MatMut<'_, c64>) -> Result<()> {
    orthonormalise(matrix).map_err(|failure| Error::failure("orthonormalising", &failure))
}

/// Turns Q, the orthogonal matrix nearest to A, into the nearest rotation. If det Q = −1, that
/// reflects the direction which A stretches least.
fn make_proper(a: MatRef<'_, c64>, q: MatMut<'_, c64>) -> Result<()> {
    if real_part(q.as_ref()).determinant() < 0.0 {
        let (_, axes) = hermitian_eigen(product(q.as_ref().adjoint(), a).as_ref())
            .map_err(|failure| Error::failure("`rotation`", &failure))?;
        let weakest = axes.subcols(0, 1);
        let image = product(q.as_ref(), weakest);
        add_scaled(q, -2.0, product(image.as_ref(), weakest.adjoint()).as_ref());
    }
    Ok(())
}

impl Manifold for Stiefel {
    fn name(&self) -> String {
        match (self.is_group(), self.real, self.span_only) {
            _ if self.proper => format!("rotation({})", self.rows),
            (true, true, _) => format!("orthogonal({})", self.rows),
            (true, false, _) => format!("unitary({})", self.rows),
            (_, real, true) => {
                format!("{}grassmann({}, {})", prefix(real), self.rows, self.columns)
            }
            (_, real, false) => format!("{}stiefel({}, {})", prefix(real), self.rows, self.columns),
        }
    }

    fn shape(&self) -> (usize, usize) {
        (self.rows, self.columns)
    }

    fn dimension(&self) -> usize {
        let p = self.columns;
        let width = 2 - usize::from(self.real);
        let turning = if self.real { p * p.saturating_sub(1) / 2 } else { p * p };
        width * p * self.rows.saturating_sub(p) + if self.span_only { 0 } else { turning }
    }

    fn nearest(&self, mut matrix: MatMut<'_, c64>) -> Result<()> {
        if self.columns > self.rows {
            return Err(Error::Invalid(format!(
                "{} is empty: it has more columns than rows",
                self.name()
            )));
        }
        keep_real(self.real, matrix.as_mut());
        let original = self.proper.then(|| matrix.to_owned());
        make_orthonormal(matrix.as_mut())?;
        original.map_or(Ok(()), |original| make_proper(original.as_ref(), matrix))
    }

    /// No step changes the sign of a determinant.
    fn retract(&self, x: MatRef<'_, c64>, mut z: MatMut<'_, c64>) -> Result<()> {
        keep_real(self.real, z.as_mut());
        if tiny::perform(GroupTask::Retract, x, z.as_mut()) {
            return Ok(());
        }
        add_scaled(z.as_mut(), 1.0, x);
        Self { proper: false, ..*self }.nearest(z)
    }

    /// Z − X herm(XᴴZ), or Z − X XᴴZ for a span.
    fn project(&self, x: MatRef<'_, c64>, mut z: MatMut<'_, c64>) {
        keep_real(self.real, z.as_mut());
        if self.is_group() && tiny::perform(GroupTask::Project, x, z.as_mut()) {
            return;
        }
        self.with_coordinates(x, z, |mut coordinates, z| {
            if self.is_group() {
                symmetrise(coordinates.as_mut(), 0.5, -1.0);
                return multiply(z, Output::Replace, x, coordinates.as_ref());
            } else if self.span_only {
                super::for_each_entry(coordinates.as_mut(), |entry| *entry = -*entry);
            } else {
                symmetrise(coordinates.as_mut(), -0.5, 1.0);
            }
            multiply(z, Output::Add, x, coordinates.as_ref());
        });
    }

    /// −Z herm(XᴴD), the term that Manton's Algorithms 17 and 26 subtract from H.
    fn add_curvature(
        &self,
        x: MatRef<'_, c64>,
        d: MatRef<'_, c64>,
        z: MatRef<'_, c64>,
        sum: MatMut<'_, c64>,
    ) {
        Work::with([(self.columns, self.columns)], |[mut multipliers]| {
            multiply(multipliers.as_mut(), Output::Replace, x.adjoint(), d);
            symmetrise(multipliers.as_mut(), -0.5, 1.0);
            multiply(sum, Output::Add, z, multipliers.as_ref());
        });
    }

    fn is_real(&self) -> bool {
        self.real
    }

    fn is_bounded(&self) -> bool {
        true
    }

    fn geometry(&self) -> Geometry {
        if self.span_only { Geometry::Grassmann } else { Geometry::Stiefel }
    }

    fn group(&self) -> Option<Group> {
        let Self { rows: size, real, by_rows, .. } = *self;
        (self.is_group() && size > 0).then_some(Group { size, real, by_rows, threads: 1 })
    }

    /// On the group, Z = XΩ or ΩX has the coordinates Ω in the Lie algebra.
    fn enter_frame(&self, x: MatRef<'_, c64>, mut z: MatMut<'_, c64>) {
        if !self.is_group()
            || tiny::perform(GroupTask::EnterFrame { by_rows: self.by_rows }, x, z.as_mut())
        {
            return;
        }
        Work::with([self.shape()], |[mut tangent]| {
            tangent.copy_from(z.as_ref());
            match self.by_rows {
                true => multiply(z.as_mut(), Output::Replace, tangent.as_ref(), x.adjoint()),
                false => multiply(z.as_mut(), Output::Replace, x.adjoint(), tangent.as_ref()),
            }
        });
        symmetrise(z, 0.5, -1.0);
    }

    fn leave_frame(&self, x: MatRef<'_, c64>, mut z: MatMut<'_, c64>) {
        if !self.is_group() {
            return self.project(x, z);
        } else if tiny::perform(GroupTask::LeaveFrame { by_rows: self.by_rows }, x, z.as_mut()) {
            return;
        }
        Work::with([self.shape()], |[mut coordinates]| {
            coordinates.copy_from(z.as_ref());
            match self.by_rows {
                true => multiply(z.as_mut(), Output::Replace, coordinates.as_ref(), x),
                false => multiply(z.as_mut(), Output::Replace, x, coordinates.as_ref()),
            }
        });
    }

    /// The canonical metric tr Zᴴ(I − ½XXᴴ)Z has the gradient D − X DᴴX = (I + XXᴴ) grad.
    fn to_canonical(&self, x: MatRef<'_, c64>, z: MatMut<'_, c64>) {
        if self.is_group() {
            super::for_each_entry(z, |entry| *entry *= 2.0);
        } else if !self.span_only {
            self.with_coordinates(x, z, |coordinates, z| {
                multiply(z, Output::Add, x, coordinates.as_ref())
            });
        }
    }
}
