//! A node's structure, and how conjugation and transposition pass through it.

use smallvec::SmallVec;

use super::{Expr, Flip, Function, Graph, Op, Rule, Shape, Symmetry, Weight};
use crate::Number;

/// An operation with its arguments: what makes two nodes the same.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Form {
    /// The operation.
    pub op: Op,
    /// The shape of the result.
    pub shape: Shape,
    /// The arguments.
    pub arguments: SmallVec<[Expr; 4]>,
    /// For a sum, each argument's factor.
    pub weights: SmallVec<[Weight; 2]>,
}

impl Form {
    /// The terms of a sum.
    pub fn terms(&self) -> impl Iterator<Item = (Number, Expr)> {
        self.weights.iter().map(|weight| weight.0).zip(self.arguments.iter().copied())
    }

    /// Puts the arguments of a commutative operation in their standard order.
    pub(super) fn sort(&mut self) {
        match self.op {
            Op::Sum if !self.arguments.is_sorted() => {
                let mut terms: Vec<_> = self.terms().collect();
                terms.sort_by_key(|term| term.1);
                self.weights = terms.iter().map(|term| Weight(term.0)).collect();
                self.arguments = terms.iter().map(|term| term.1).collect();
            }
            Op::Hadamard => self.arguments.sort(),
            Op::Spectral(_) => self.arguments[1..].sort(),
            _ => {}
        }
    }
}

impl Graph {
    /// The form with `flip` applied to its arguments, and the flip of the result that it equals.
    pub(super) fn variant(&self, form: &Form, flip: Flip) -> Option<(Form, Flip)> {
        let mut result = flip;
        let mut op = form.op;
        match form.op {
            Op::Input(..) | Op::Direction(_) | Op::Custom(..) | Op::Select(_) => return None,
            Op::Size(_) | Op::Pdiag(_) | Op::Poff(_) => return None,
            Op::Diagonal | Op::Reshape | Op::SpectralMatrix(_) if flip.transposes() => return None,
            Op::Map(function)
                if flip.conjugates()
                    && function.has_branch_cut()
                    && !self.is_real(form.arguments[0]) =>
            {
                return None;
            }
            Op::DiagonalOf => result = flip.conjugation(),
            Op::Pvec(rows, columns) if flip.transposes() => op = Op::Pvec(columns, rows),
            _ => {}
        }
        let weight = |&Weight(w)| Weight(if flip.conjugates() { w.conj() } else { w });
        let mut variant = Form {
            op,
            shape: if result.transposes() { form.shape.transposed() } else { form.shape },
            arguments: form.arguments.iter().map(|&argument| self.flip(argument, flip)).collect(),
            weights: form.weights.iter().map(weight).collect(),
        };
        if op == Op::Product && flip.transposes() {
            variant.arguments.reverse();
        }
        variant.sort();
        Some((variant, result))
    }

    /// The symmetry that a form has by its operation, beyond what its variants show.
    pub(super) fn own_symmetry(&self, form: &Form) -> Symmetry {
        let real = match form.op {
            Op::Input(input, _) | Op::Direction(input) => {
                let declared = self.input_symmetries[input];
                return declared.with_if(form.shape.is_scalar(), Flip::TRANSPOSE);
            }
            Op::Size(_) | Op::Select(_) | Op::Pdiag(_) | Op::Poff(_) => true,
            Op::Map(Function::AbsPower(_) | Function::Angle) => true,
            Op::NormPower(_) | Op::LogDet => true,
            Op::Trace | Op::Det => self.is_adjoint_up_to_rotation(form.op, form.arguments[0]),
            Op::Custom(custom, Rule::Value | Rule::Forward) => self.real_operations[custom],
            _ => false,
        };
        let symmetric = matches!(form.op, Op::Diagonal | Op::Pdiag(_) | Op::Poff(_));
        let symmetry = Symmetry::NONE.with_if(real, Flip::CONJUGATE);
        symmetry.with_if(symmetric || form.shape.is_scalar(), Flip::TRANSPOSE)
    }

    /// Whether the adjoint or conjugate of a product is a cyclic shift of it, which makes its
    /// trace real, and its determinant too where the factors are square.
    fn is_adjoint_up_to_rotation(&self, op: Op, product: Expr) -> bool {
        let Some(factors) = self.arguments_of(product, Op::Product) else { return false };
        if op == Op::Det && !factors.iter().all(|&factor| self.shape(factor).is_square()) {
            return false;
        }
        [Flip::ADJOINT, Flip::CONJUGATE].into_iter().any(|flip| {
            let mut other = self.unfold(self.flip(product, flip)).0.arguments;
            (0..factors.len()).any(|_| {
                other.rotate_left(1);
                other == factors
            })
        })
    }
}
