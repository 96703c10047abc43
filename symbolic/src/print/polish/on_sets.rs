//! The Riemannian gradient and Hessian, shortened by what holds on the sets, such as XᴴX = I.

use super::Polisher;
use crate::diff::Tangent;
use crate::expr::{Dependence, Dim, Exponent, Expr, Flip, Function, Graph, Op, Shape};
use crate::model::Set;

/// A matrix of up to this length is written out wherever it is used.
const WORTH_SHOWING: usize = 6;

impl Polisher<'_> {
    /// The Riemannian gradient, from D.
    pub fn gradient(&mut self, tangent: Tangent, d: Expr) -> Expr {
        self.is_on_sets = true;
        let d = self.polished(d);
        let gradient = self.projected(tangent, d);
        self.is_on_sets = false;
        gradient
    }

    /// The Riemannian Hessian applied to a direction, from D and the hvp.
    pub fn hessian(&mut self, tangent: Tangent, [d, hvp]: [Expr; 2], direction: Expr) -> Expr {
        self.is_on_sets = true;
        let [d, hvp] = [d, hvp].map(|expr| self.polished(expr));
        let curvature = self.worked_out(d, |graph, d| tangent.curvature(graph, d, direction));
        let hessian = if tangent.keeps_curvature() {
            let projected = self.projected(tangent, hvp);
            self.graph.subtract(projected, curvature)
        } else {
            let whole = self.graph.subtract(hvp, curvature);
            let whole = self.polished(whole);
            self.projected(tangent, whole)
        };
        self.is_on_sets = false;
        hessian
    }

    fn projected(&mut self, tangent: Tangent, matrix: Expr) -> Expr {
        let projected = self.worked_out(matrix, |graph, matrix| tangent.project(graph, matrix));
        if !matches!(tangent.set, Set::Unitary | Set::Rotation) {
            return projected;
        }
        // X skew(Xᴴ Z) = (Z − X Zᴴ X) / 2, since X Xᴴ = I.
        let mirrored = self.graph.product(&[tangent.at, self.graph.adjoint(matrix), tangent.at]);
        let difference = self.graph.subtract(matrix, mirrored);
        let difference = self.graph.times(0.5, difference);
        let difference = self.polished(difference);
        if self.is_monomial(matrix) || self.length(difference) < self.length(projected) {
            difference
        } else {
            projected
        }
    }

    /// Whether it is a short product of variables and of functions of the data.
    fn is_monomial(&mut self, expr: Expr) -> bool {
        let core = self.graph.split_weight(expr).1;
        let factors = self.graph.arguments_of(core, Op::Product).unwrap_or([core][..].into());
        let is_plain =
            |&f: &Expr| self.set_of(f).is_some() || self.graph.dependence(f) == Dependence::Data;
        factors.iter().all(is_plain) && self.length(core) <= WORTH_SHOWING
    }

    /// A function of a matrix: worked out if the matrix is short or some of it cancels, and
    /// otherwise with the matrix as one part, which can then have a name.
    fn worked_out(&mut self, matrix: Expr, function: impl Fn(&mut Graph, Expr) -> Expr) -> Expr {
        let plain = function(self.graph, matrix);
        let open = self.polished(plain);
        let (weight, core) = self.graph.split_weight(matrix);
        let (mut scalars, mut rest) = self.graph.split_scalars(core);
        if scalars.iter().any(|&scalar| !self.graph.is_real(scalar))
            || self.graph.shape(core).is_scalar()
        {
            (scalars, rest) = (Default::default(), core);
        }
        let frozen = self.graph.frozen(rest);
        // The function is linear over the reals, so real factors stay outside.
        let weighted = self.graph.times(weight, frozen);
        let closed = function(self.graph, weighted);
        let closed = self.graph.scale_by_all(&scalars, closed);
        let length = self.length(rest);
        let is_short =
            length <= WORTH_SHOWING || self.length(open) + 1 < self.length(closed) + length;
        if is_short || open == matrix { open } else { closed }
    }

    /// The set of an input, whichever way it is flipped.
    fn set_of(&self, expr: Expr) -> Option<Set> {
        let Op::Input(input) = self.graph.op(expr) else { return None };
        Some(self.inputs[input].set)
    }

    fn is_unitary(&self, expr: Expr) -> bool {
        match self.set_of(expr) {
            Some(Set::Unitary | Set::Rotation) => true,
            Some(Set::Stiefel | Set::Grassmann) => self.graph.shape(expr).is_square(),
            _ => false,
        }
    }

    /// Whether `moving` is the direction of the input `point`, flipped alike.
    fn is_direction_of(&self, moving: Expr, point: Expr) -> bool {
        let [own, other] = [moving, point].map(|expr| self.graph.form(expr));
        matches!((own.op, other.op), (Op::Direction(a), Op::Input(b)) if a == b)
            && own.positions == other.positions
            && moving.flip() == point.flip()
    }

    /// XᴴX = I, X Xᴴ = I and Xᴴ dX = 0, where they hold.
    pub(super) fn product_on_sets(
        &mut self,
        left: Expr,
        right: Expr,
        shape: Shape,
    ) -> Option<Expr> {
        let mirrored = self.graph.adjoint(left);
        let is_inner = !right.flip().transposes();
        if !self.is_on_sets {
            None
        } else if mirrored == right {
            let is_isometry = match self.set_of(right)? {
                Set::Stiefel | Set::Grassmann if is_inner => true,
                Set::Sphere => shape.is_scalar(),
                Set::Oblique => shape.is_scalar() && is_inner,
                _ => self.is_unitary(right),
            };
            is_isometry.then(|| self.graph.eye(shape))
        } else {
            let is_across =
                [(mirrored, right), (right, mirrored)].into_iter().any(|(point, moving)| {
                    self.set_of(point) == Some(Set::Grassmann)
                        && self.is_direction_of(moving, point)
                });
            (is_across && is_inner).then(|| self.graph.zero(shape))
        }
    }

    /// A function of an input whose value the set gives, or a sum whose terms it cancels.
    pub(super) fn known_on_sets(&mut self, expr: Expr) -> Option<Expr> {
        let (form, left) = self.graph.unfold(expr);
        let (&argument, shape) = (form.arguments.first()?, form.shape);
        let size = self.graph.shape(argument);
        match (form.op, self.set_of(argument)) {
            _ if left != Flip::NONE => None,
            (Op::Sum, _) => self.without_normal_parts(expr),
            (Op::Trace, None) => self.cancelled_around(argument),
            (Op::Inverse, _) if self.is_unitary(argument) => Some(self.graph.adjoint(argument)),
            (Op::LogDet, _) if self.is_unitary(argument) => Some(self.graph.zero(shape)),
            (Op::NormPower(_), Some(Set::Sphere))
            | (Op::Map(Function::AbsPower(_)), Some(Set::Phases))
            | (Op::Trace, Some(Set::Density))
            | (Op::Total, Some(Set::Simplex))
            | (Op::Det, Some(Set::Rotation))
            | (Op::DiagonalOf, Some(Set::UnitDiagonal)) => Some(self.graph.ones(shape)),
            (
                Op::ColumnNorms(_),
                Some(Set::Oblique | Set::Stiefel | Set::Grassmann | Set::Unitary),
            ) if !argument.flip().transposes() && size.columns != Dim::ONE => {
                Some(self.graph.ones(shape))
            }
            (Op::Map(Function::Power(Exponent(-1.0))), Some(Set::Phases)) => {
                Some(self.graph.conjugate(argument))
            }
            (Op::DiagonalOf, None) => {
                let x = self.gram_factor(argument)?;
                let has_unit_columns = self.set_of(x)? == Set::Oblique && !x.flip().transposes();
                has_unit_columns.then(|| self.graph.ones(shape))
            }
            _ => None,
        }
    }

    /// X, if the expression is XᴴX.
    fn gram_factor(&self, expr: Expr) -> Option<Expr> {
        let &[left, right] = &self.graph.arguments_of(expr, Op::Product)?[..] else { return None };
        (self.graph.adjoint(left) == right).then_some(right)
    }

    /// The trace of a product whose last and first factors cancel.
    fn cancelled_around(&mut self, product: Expr) -> Option<Expr> {
        if let Some(x) = self.gram_factor(product) {
            return Some(self.graph.norm_power(x, 2.0));
        }
        let mut factors = self.graph.arguments_of(product, Op::Product)?;
        factors.rotate_right(1);
        let cancelled = self.cancelled(&factors)?;
        Some(self.graph.trace(cancelled))
    }

    /// The sum without Xᴴ dX + dXᴴ X, which is zero for a tangent.
    fn without_normal_parts(&mut self, sum: Expr) -> Option<Expr> {
        let terms = self.graph.terms(sum);
        let is_skew = |term: Expr| {
            let Some(&[left, right]) = self.graph.arguments_of(term, Op::Product).as_deref() else {
                return false;
            };
            let left = self.graph.adjoint(left);
            [(left, right), (right, left)].into_iter().any(|(point, moving)| {
                let is_inner = !point.flip().transposes();
                self.is_direction_of(moving, point)
                    && match self.set_of(point) {
                        Some(Set::Stiefel) => is_inner,
                        Some(Set::Sphere) => self.graph.shape(term).is_scalar(),
                        _ => self.is_unitary(point),
                    }
            })
        };
        let cancels = |&(weight, term): &(crate::Number, Expr)| {
            is_skew(term) && terms.contains(&(weight, self.graph.adjoint(term)))
        };
        let rest: Vec<_> = terms.iter().copied().filter(|term| !cancels(term)).collect();
        (rest.len() < terms.len()).then(|| self.graph.sum(self.graph.shape(sum), rest))
    }
}
