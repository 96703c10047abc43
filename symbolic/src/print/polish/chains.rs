//! What cancels in a matrix product.

use super::Polisher;
use crate::expr::{Dim, Expr, Flip, Op, Shape};

/// A sum with more terms is not multiplied out.
const MOST_TERMS: usize = 8;

impl Polisher<'_> {
    pub(super) fn shorter_chain(&mut self, product: Expr) -> Option<Expr> {
        let factors = self.graph.arguments_of(product, Op::Product)?;
        (self.cancelled(&factors))
            .or_else(|| self.multiplied_out(product, &factors))
            .or_else(|| self.with_scalar_apart(&factors))
    }

    /// The product with some neighbours merged, if any can be.
    pub(super) fn cancelled(&mut self, factors: &[Expr]) -> Option<Expr> {
        let (run, merged) = (0..factors.len()).find_map(|at| {
            let pair = factors.get(at + 1).and_then(|&next| self.merged(factors[at], next));
            pair.map(|merged| (at..at + 2, merged)).or_else(|| self.against_inverse(factors, at))
        })?;
        let factors = [&factors[..run.start], &[merged], &factors[run.end..]].concat();
        let product = self.graph.product(&factors);
        Some(self.after_cancelling(product).unwrap_or(product))
    }

    /// [`Self::cancelled`] for a product that may have scalar factors.
    fn after_cancelling(&mut self, expr: Expr) -> Option<Expr> {
        let (weight, scaled) = self.graph.split_weight(expr);
        let (scalars, core) = match self.graph.op(scaled) {
            Op::Scale => self.graph.split_scalars(scaled),
            _ => (Default::default(), scaled),
        };
        let core = self.cancelled(&self.graph.arguments_of(core, Op::Product)?)?;
        let scaled = self.graph.scale_by_all(&scalars, core);
        Some(self.graph.times(weight, scaled))
    }

    fn merged(&mut self, left: Expr, right: Expr) -> Option<Expr> {
        let shape = Shape::new(self.graph.shape(left).rows, self.graph.shape(right).columns);
        if let Some(known) = self.product_on_sets(left, right, shape) {
            self.uses_of_sets += 1;
            return Some(known);
        } else if self.is_named(left) || self.is_named(right) {
            return None;
        } else if let Some(column) = self.graph.as_diagonal(left)
            && shape.columns == Dim::ONE
            && self.graph.op(column) != Op::DiagonalOf
        {
            return Some(self.graph.hadamard(&[column, right]));
        }
        if let (Some(first), Some(second)) =
            (self.graph.as_diagonal(left), self.graph.as_diagonal(right))
        {
            let both = self.graph.hadamard(&[first, second]);
            return Some(self.graph.diagonal(both));
        }
        // Two runs of columns of the identity are the same or, in a concatenation, apart.
        let [(first, height), (second, width)] =
            [self.run_of_columns(self.graph.transpose(left))?, self.run_of_columns(right)?];
        let gaps = [second - first - height, first - second - width];
        if (first, height) == (second, width) {
            Some(self.graph.eye(shape))
        } else {
            gaps.iter().any(|gap| gap.is_never_negative()).then(|| self.graph.zero(shape))
        }
    }

    /// The first of some consecutive columns of the identity, and their number.
    fn run_of_columns(&self, expr: Expr) -> Option<(Dim, Dim)> {
        (self.graph.op(expr) == Op::Select(1) && expr.flip() == Flip::NONE).then_some(())?;
        Some((self.graph.positions_of(expr)[0].as_constant()?, self.graph.shape(expr).columns))
    }

    /// If the factor at `at` is an inverse, the run in which it meets its own factors and what that
    /// leaves. A⁻¹ A = I and, for a square B, (A B)⁻¹ A = B⁻¹.
    fn against_inverse(
        &mut self,
        factors: &[Expr],
        at: usize,
    ) -> Option<(std::ops::Range<usize>, Expr)> {
        let matrix = self.graph.argument_of(factors[at], Op::Inverse)?;
        let inner = self.graph.arguments_of(matrix, Op::Product).unwrap_or([matrix][..].into());
        let before = &factors[..at];
        let after = &factors[at + 1..];
        let count = inner.len();
        let eye = self.graph.eye(self.graph.shape(matrix));
        // A function of the matrix commutes with it.
        let commutes = |factor: Option<&Expr>| {
            factor.copied().filter(|&f| {
                matches!(self.graph.op(f), Op::Spectral(_)) && self.is_function_of(f, matrix, 1)
            })
        };
        if let Some(function) = commutes(after.first()).filter(|_| after[1..].starts_with(&inner)) {
            return Some((at..at + 2 + count, function));
        } else if let Some(function) =
            commutes(before.last()).filter(|_| before[..at - 1].ends_with(&inner))
        {
            return Some((at - 1 - count..at + 1, function));
        } else if after.starts_with(&inner) {
            return Some((at..at + 1 + count, eye));
        } else if before.ends_with(&inner) {
            return Some((at - count..at + 1, eye));
        } else if count == 1 || self.is_named(factors[at]) {
            return None;
        }
        let (run, rest) = if after.starts_with(&inner[..count - 1]) {
            (at..at + count, inner[count - 1])
        } else if before.ends_with(&inner[1..]) {
            (at + 1 - count..at + 1, inner[0])
        } else {
            return None;
        };
        self.graph.shape(rest).is_square().then(|| (run, self.graph.inverse(rest)))
    }

    /// The product with a sum in it multiplied out, where enough then cancels.
    fn multiplied_out(&mut self, product: Expr, factors: &[Expr]) -> Option<Expr> {
        (0..factors.len()).find_map(|at| {
            let expanded = self.distributed(factors, at, 2)?;
            (self.length(expanded) <= self.length(product)).then_some(expanded)
        })
    }

    /// The product, taken into the sums at `at` for so many levels, unless nothing cancels.
    fn distributed(&mut self, factors: &[Expr], at: usize, levels: usize) -> Option<Expr> {
        let sum = factors[at];
        let into = |polisher: &mut Self, term: Expr| {
            let mut factors = factors.to_vec();
            let (scalars, core) = polisher.graph.split_scalars(term);
            factors[at] = core;
            let product = polisher.graph.product(&factors);
            let shorter = (polisher.after_cancelling(product))
                .or_else(|| polisher.distributed(&factors, at, levels - 1));
            (shorter.is_some(), polisher.graph.scale_by_all(&scalars, shorter.unwrap_or(product)))
        };
        match self.graph.op(sum) {
            _ if levels == 0 || self.is_named(sum) => None,
            Op::Sum if self.graph.form(sum).arguments.len() <= MOST_TERMS => {
                let mut terms = self.graph.terms(sum);
                let mut cancels = false;
                for (_, term) in &mut terms {
                    let (has_cancelled, product) = into(self, *term);
                    cancels |= has_cancelled;
                    *term = product;
                }
                let shape = self.graph.shape(terms.first()?.1);
                cancels.then(|| self.graph.sum(shape, terms))
            }
            op @ Op::SumOver(index)
                if !factors.iter().any(|&factor| self.graph.mentioned(factor).contains(index)) =>
            {
                let (cancels, product) = into(self, self.graph.argument_of(sum, op)?);
                cancels.then(|| self.graph.sum_over(index, product))
            }
            _ => None,
        }
    }

    /// (s A)⁻¹ = A⁻¹ / s.
    pub(super) fn inverse_of_multiple(&mut self, inverse: Expr) -> Option<Expr> {
        let matrix = self.graph.argument_of(inverse, Op::Inverse).filter(|&a| !self.is_named(a))?;
        let &[scalar, core] = &self.graph.arguments_of(matrix, Op::Scale)?[..] else { return None };
        let reciprocal = self.graph.power(scalar, -1.0);
        let inverse = self.graph.inverse(core);
        Some(self.graph.scale(reciprocal, inverse))
    }

    /// A x xᴴ B x = (xᴴ B x) A x.
    fn with_scalar_apart(&mut self, factors: &[Expr]) -> Option<Expr> {
        let factors = self.lets.in_chain(factors);
        let shape = |at: usize| self.graph.shape(factors[at]);
        let start = (0..factors.len()).find(|&at| shape(at).rows == Dim::ONE)?;
        let end = (start..factors.len()).find(|&at| shape(at).columns == Dim::ONE)? + 1;
        let rest = [&factors[..start], &factors[end..]].concat();
        rest.first()?;
        let [scalar, rest] = [&factors[start..end], &rest].map(|part| self.graph.product(part));
        Some(self.graph.scale(scalar, rest))
    }

    /// diag(u vᵀ) = u ∘ v, diag(diag(v) A) = v ∘ diag(A) and diag(A diag(v) B) = (A ∘ Bᵀ) v.
    pub(super) fn diagonal_of_chain(&mut self, diagonal: Expr) -> Option<Expr> {
        let product = self.graph.argument_of(diagonal, Op::DiagonalOf)?;
        if self.is_named(product) {
            return None;
        }
        let factors = self.lets.in_chain(&self.graph.arguments_of(product, Op::Product)?);
        let graph = &mut *self.graph;
        if let Some(at) = factors.iter().position(|&f| graph.shape(f).columns == Dim::ONE) {
            let [column, row] = [&factors[..=at], &factors[at + 1..]].map(|f| graph.product(f));
            return Some(graph.hadamard(&[column, graph.transpose(row)]));
        }
        let last = factors.len() - 1;
        let scaling = |at: usize| Some((at, graph.as_diagonal(factors[at])?));
        let middle = Some(1).filter(|_| last == 2);
        let (at, column) = [0, last].into_iter().chain(middle).find_map(scaling)?;
        if at == 0 || at == last {
            let rest = graph.product(&[&factors[..at], &factors[at + 1..]].concat());
            let rest = graph.diagonal_of(rest);
            return Some(graph.hadamard(&[column, rest]));
        }
        let entrywise = graph.hadamard(&[factors[0], graph.transpose(factors[2])]);
        Some(graph.product(&[entrywise, column]))
    }
}
