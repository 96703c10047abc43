//! Identities of functions: of each entry, and of a matrix.

use super::Polisher;
use crate::expr::{Exponent, Expr, Flip, Form, Function, Op, Shape, Spectral};

/// How many functions of each entry a reshaping is carried through.
const DEEPEST: usize = 6;
/// A product under a higher power stays whole.
const HIGHEST_POWER: f64 = 4.0;

impl Polisher<'_> {
    /// Each factor as a base and an exponent.
    fn integer_powers(&self, factors: &[Expr]) -> Vec<(Expr, f64)> {
        let power = |&factor: &Expr| match self.graph.op(factor) {
            op @ Op::Map(Function::Power(Exponent(p))) if p.fract() == 0.0 => {
                self.graph.argument_of(factor, op).map_or((factor, 1.0), |base| (base, p))
            }
            _ => (factor, 1.0),
        };
        factors.iter().map(power).collect()
    }

    /// 1 / (b (1 + a / b)) = 1 / (b + a).
    pub(super) fn one_denominator(&mut self, product: Expr) -> Option<Expr> {
        let mut factors = self.graph.arguments_of(product, Op::Hadamard)?;
        let powers = self.integer_powers(&factors);
        for (at, &(sum, exponent)) in powers.iter().enumerate() {
            if exponent >= 0.0 || self.graph.op(sum) != Op::Sum || self.is_named(sum) {
                continue;
            }
            let terms = self.graph.terms(sum);
            let Some(&(below, _)) = powers.iter().find(|&&(below, own)| {
                let divides = |&(_, term): &(_, Expr)| {
                    let inner =
                        self.graph.arguments_of(term, Op::Hadamard).unwrap_or([term][..].into());
                    !self.is_named(term) && self.integer_powers(&inner).contains(&(below, -1.0))
                };
                own <= exponent && terms.len() == 2 && terms.iter().any(divides)
            }) else {
                continue;
            };
            let cleared = terms.iter().map(|&(w, term)| (w, self.graph.hadamard(&[below, term])));
            let cleared: Vec<_> = cleared.collect();
            let cleared = self.graph.sum(self.graph.shape(sum), cleared);
            factors[at] = self.graph.power(cleared, exponent);
            factors.push(self.graph.power(below, -exponent));
            return Some(self.graph.hadamard(&factors));
        }
        None
    }

    /// a / ((a / b) b²) = 1 / b, and x² / |x|² = 1 for a real x.
    pub(super) fn in_lowest_terms(&mut self, product: Expr) -> Option<Expr> {
        let given = self.graph.arguments_of(product, Op::Hadamard)?;
        let mut factors = Vec::new();
        for (base, exponent) in self.integer_powers(&given) {
            let (inner, own) = match self.graph.op(base) {
                _ if self.is_named(base) || exponent.abs() > HIGHEST_POWER => (None, 1.0),
                Op::Hadamard => (self.graph.arguments_of(base, Op::Hadamard), 1.0),
                op @ Op::Map(Function::AbsPower(Exponent(p))) if p % 2.0 == 0.0 => {
                    (self.graph.arguments_of(base, op).filter(|x| self.graph.is_real(x[0])), p)
                }
                _ => (None, 1.0),
            };
            match inner {
                Some(inner) => {
                    factors.extend(inner.iter().map(|&x| self.graph.power(x, own * exponent)))
                }
                None => factors.push(self.graph.power(base, exponent)),
            }
        }
        (factors[..] != given[..]).then_some(())?;
        let flat = self.graph.hadamard(&factors);
        let count = self.graph.arguments_of(flat, Op::Hadamard).map_or(1, |left| left.len());
        (count < factors.len()).then(|| self.if_shorter(product, flat))?
    }

    /// sinh z / cosh z = tanh z and sin z / cos z = tan z, also in powers.
    pub(super) fn tangents(&mut self, product: Expr) -> Option<Expr> {
        use Function::{Cos, Cosh, Sin, Sinh, Tan, Tanh};
        let mut factors = self.graph.arguments_of(product, Op::Hadamard)?;
        let powers = self.integer_powers(&factors);
        let graph = &mut *self.graph;
        for (above, &(base, exponent)) in powers.iter().enumerate() {
            for [sine, cosine, tangent] in [[Sinh, Cosh, Tanh], [Sin, Cos, Tan]] {
                let Some(z) = graph.argument_of(base, Op::Map(sine)) else { continue };
                let partner = (graph.map(cosine, z), -exponent);
                let Some(below) = powers.iter().position(|&power| power == partner) else {
                    continue;
                };
                let tangent = graph.map(tangent, z);
                factors[above] = graph.power(tangent, exponent);
                factors.remove(below);
                return Some(graph.hadamard(&factors));
            }
        }
        None
    }

    /// A reshaping that undoes others, with only functions of each entry in between.
    pub(super) fn reshaped_inside(&mut self, reshaped: Expr) -> Option<Expr> {
        let inner = self.graph.argument_of(reshaped, Op::Reshape)?;
        let moved = self.in_shape(inner, self.graph.shape(reshaped), DEEPEST);
        self.if_shorter(reshaped, moved)
    }

    fn in_shape(&mut self, expr: Expr, shape: Shape, depth: usize) -> Expr {
        let (form, left) = self.graph.unfold(expr);
        let first = match form.op {
            _ if depth == 0 || left != Flip::NONE || self.is_named(expr) => None,
            _ if form.arguments.len() > DEEPEST => None,
            Op::Sum | Op::SumOver(_) | Op::Hadamard | Op::Map(_) | Op::Maximum => Some(0),
            Op::Scale => Some(1),
            _ => None,
        };
        let Some(first) = first else { return self.graph.reshape(expr, shape) };
        let mut form = Form { shape, ..form };
        for argument in &mut form.arguments[first..] {
            *argument = self.in_shape(*argument, shape, depth - 1);
        }
        self.graph.build(&form)
    }

    /// df(A)\[E\] = f′(A) E where E is a function of A, and so commutes with it. A scalar factor of
    /// any E comes out.
    pub(super) fn commuting(&mut self, function: Spectral, derivative: Expr) -> Option<Expr> {
        let op = Op::Spectral(function);
        let &[a, e] = &self.graph.arguments_of(derivative, op)?[..] else { return None };
        let shape = self.graph.shape(a);
        if self.graph.op(e) == Op::Scale && !self.is_named(e) {
            let (scalars, core) = self.graph.split_scalars(e);
            let inner = self.graph.apply(op, shape, &[a, core]);
            return Some(self.graph.scale_by_all(&scalars, inner));
        }
        let unweighted = self.graph.split_weight(a).1;
        let core =
            if shape.is_scalar() { unweighted } else { self.graph.split_scalars(unweighted).1 };
        if !self.is_function_of(e, core, DEEPEST) {
            return None;
        }
        let eye = self.graph.eye(shape);
        let slope = self.graph.apply(op, shape, &[a, eye]);
        Some(self.graph.product(&[slope, e]))
    }

    /// With S = sqrtm(A), dsqrtm(A, Y S) + dsqrtm(A, S Y) = Y, since S dS + dS S = dA.
    pub(super) fn solved_for_root(&mut self, sum: Expr) -> Option<Expr> {
        let op = Op::Spectral(Spectral::Sqrt);
        let mut terms = self.graph.terms(sum);
        for (at, &(weight, term)) in terms.clone().iter().enumerate() {
            let Some(&[a, e]) = self.graph.arguments_of(term, op).as_deref() else { continue };
            let mirrored = (weight, self.graph.adjoint(term));
            let Some(other) = terms.iter().position(|&own| own == mirrored && own.1 != term) else {
                continue;
            };
            let root = self.graph.apply(op, self.graph.shape(a), &[a]);
            let factors = [e, self.graph.inverse(root)];
            let y = self.graph.product(&factors);
            if self.graph.is_hermitian(y) {
                terms[at].1 = y;
                terms.remove(other);
                return Some(self.graph.sum(self.graph.shape(sum), terms));
            }
        }
        None
    }

    pub(super) fn is_function_of(&self, expr: Expr, matrix: Expr, depth: usize) -> bool {
        let (form, left) = self.graph.unfold(expr);
        let arguments = match form.op {
            _ if expr == matrix || self.graph.is_identity(expr) => return true,
            _ if depth == 0 || left != Flip::NONE || form.arguments.len() > DEEPEST => {
                return false;
            }
            Op::Sum | Op::Product | Op::Inverse | Op::Spectral(_) => &form.arguments[..],
            Op::Scale => &form.arguments[1..],
            _ => return false,
        };
        arguments.iter().all(|&argument| self.is_function_of(argument, matrix, depth - 1))
    }
}
