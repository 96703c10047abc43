//! Draws the factors that terms have in common out of their sum.

use smallvec::SmallVec;

use super::Polisher;
use crate::Number;
use crate::expr::{Expr, Flip, Index, Op, Shape, renaming};

/// A longer sum is left as it is.
const MOST_TERMS: usize = 24;
/// So is one with more scalar factors in a term.
const MOST_SCALARS: usize = 5;
/// A shorter scalar is drawn out of all terms of a sum, or of none.
const LONG_SCALAR: usize = 3;

type Term = (Number, Expr);

/// Where in its terms a common factor stands.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Left,
    Right,
    Entrywise,
}

/// A term as its scalars and its other factors, with those nearest to a [`Place`] first.
struct Split {
    scalars: SmallVec<[Expr; 4]>,
    factors: Vec<Expr>,
}

impl Polisher<'_> {
    pub(super) fn factored(&mut self, sum: Expr) -> Option<Expr> {
        if let Some(index) = self.summed(sum) {
            return self.with_constant_factors_out(sum, index);
        }
        let count = self.graph.form(sum).weights.len();
        if !(2..=MOST_TERMS).contains(&count) {
            return None;
        }
        let shape = self.graph.shape(sum);
        let terms = self.lets.in_sum(self.graph, &self.graph.terms(sum));
        // H and C are read as sums of Kronecker products.
        if terms.iter().any(|term| self.has_kronecker_factor(term.1)) {
            return None;
        }
        if let Some(fraction) = self.with_scalars_out(&terms, shape) {
            return Some(fraction);
        }
        let grouped = self.grouped(terms, shape);
        self.if_shorter(sum, grouped).filter(|&new| self.keeps_symmetry(sum, new))
    }

    /// Σₖ A Bₖ C = A (Σₖ Bₖ) C.
    fn with_constant_factors_out(&mut self, sum: Expr, index: Index) -> Option<Expr> {
        let body = self.graph.argument_of(sum, Op::SumOver(index))?;
        let (scalars, core) = self.graph.split_scalars(body);
        if self.is_named(body) || self.is_named(core) || self.has_kronecker_factor(body) {
            return None;
        }
        let factors = self.lets.in_chain(&self.graph.arguments_of(core, Op::Product)?);
        let graph = &*self.graph;
        let stays = |&factor: &Expr| {
            let open = graph.reachable(&[factor], |node| !graph.indices(node).is_empty());
            graph.indices(factor).contains(index)
                || open.iter().any(|&node| graph.may_leave_range(node))
        };
        let (mut first, mut last) =
            (factors.iter().position(stays)?, factors.iter().rposition(stays)?);
        // A slice stays whole.
        let selects =
            |factor: Expr| matches!(graph.op(factor), Op::Select(_)) && factor.flip() == Flip::NONE;
        first -= usize::from(first > 0 && selects(factors[first]));
        last += usize::from(last + 1 < factors.len() && selects(graph.transpose(factors[last])));
        let inner = self.graph.product(&factors[first..=last]);
        if inner == core || first < last && self.is_larger(inner, sum) {
            return None;
        }
        let inner = self.graph.scale_by_all(&scalars, inner);
        let inner = self.graph.sum_over(index, inner);
        Some(self.graph.product(&[&factors[..first], &[inner], &factors[last + 1..]].concat()))
    }

    fn is_larger(&self, part: Expr, whole: Expr) -> bool {
        let entries = |expr| self.graph.shape(expr).entries().value(&self.dimensions);
        entries(part) > entries(whole)
    }

    /// Σⱼ Aⱼ − Σₖ Aₖ = 0: the sum with one name for the indices of its terms, where some then merge.
    pub(super) fn with_like_sums_merged(&mut self, sum: Expr) -> Option<Expr> {
        let mut terms = self.graph.terms(sum);
        let indices: Vec<Index> = terms.iter().filter_map(|term| self.summed(term.1)).collect();
        let mut has_merged = false;
        for at in 0..terms.len() {
            let term = terms[at].1;
            let Some(own) = self.summed(term) else { continue };
            let body = self.graph.argument_of(term, Op::SumOver(own))?;
            for &other in indices.iter().filter(|&&other| other < own) {
                if self.graph.range(other) == self.graph.range(own)
                    && !self.graph.indices(body).contains(other)
                {
                    let renamed = self.graph.renamed(body, &renaming([(own, other)]));
                    let renamed = self.graph.sum_over(other, renamed);
                    if terms.iter().any(|term| term.1 == renamed) {
                        (terms[at].1, has_merged) = (renamed, true);
                        break;
                    }
                }
            }
        }
        has_merged.then(|| self.graph.sum(self.graph.shape(sum), terms))
    }

    fn has_kronecker_factor(&self, term: Expr) -> bool {
        let is_pattern = |op| matches!(op, Op::Kron | Op::Pvec(..) | Op::Pdiag(_) | Op::Poff(_));
        let is_outer = |op| matches!(op, Op::SumOver(_) | Op::Scale | Op::Product);
        let mut found = false;
        self.graph.reachable(&[term], |node| {
            found |= is_pattern(self.graph.op(node));
            is_outer(self.graph.op(node))
        });
        found
    }

    /// a A / q − p B / q² = (a A − p B / q) / q.
    fn with_scalars_out(&mut self, terms: &[Term], shape: Shape) -> Option<Expr> {
        let mut scalars = Vec::new();
        for &(_, term) in terms {
            let own = self.graph.split_scalars(term).0;
            if self.is_named(term) || own.len() > MOST_SCALARS {
                return None;
            }
            scalars.push(own);
        }
        let [common, reciprocal] = self.graph.common_powers(&scalars)?;
        if !self.graph.indices(common).is_empty() && terms.iter().any(|t| self.has_conditions(t.1))
        {
            return None;
        }
        let mut rest = terms.to_vec();
        for (_, term) in &mut rest {
            *term = self.graph.scale(reciprocal, *term);
        }
        if rest.iter().any(|term| self.graph.as_number(term.1).is_some()) {
            return None;
        }
        let rest = self.graph.sum(shape, rest);
        Some(self.graph.scale(common, rest))
    }

    /// Conditions keep their own term's positions in range, so nothing may leave that term.
    fn has_conditions(&mut self, term: Expr) -> bool {
        !self.graph.split_conditions(term).0.is_empty()
    }

    /// The sum, after the best group of terms has been merged for as long as there is one.
    fn grouped(&mut self, mut terms: Vec<Term>, shape: Shape) -> Expr {
        let mut indices: Vec<Index> = terms.iter().filter_map(|t| self.summed(t.1)).collect();
        indices.sort_unstable();
        indices.dedup();
        for index in indices {
            let mut inside = Vec::new();
            let mut outside = Vec::new();
            for (weight, term) in terms {
                match self.graph.argument_of(term, Op::SumOver(index)) {
                    Some(body) if !self.is_named(term) => inside.push((weight, body)),
                    _ => outside.push((weight, term)),
                }
            }
            let body = self.grouped(inside, shape);
            outside.push((Number::ONE, self.graph.sum_over(index, body)));
            terms = outside;
        }
        while let Some((group, merged)) =
            self.best_group(&terms).or_else(|| self.group_by_scalar(&terms, shape))
        {
            let mut places = 0..;
            terms.retain(|_| places.next().is_some_and(|at| !group.contains(&at)));
            terms.push(self.graph.split_weight(merged));
        }
        self.graph.sum(shape, terms)
    }

    fn summed(&self, term: Expr) -> Option<Index> {
        let Op::SumOver(index) = self.graph.op(term) else { return None };
        Some(index)
    }

    /// The terms whose common factors save the most, and their sum as one product.
    fn best_group(&mut self, terms: &[Term]) -> Option<(Vec<usize>, Expr)> {
        let mut best: Option<(usize, Vec<usize>, Expr)> = None;
        for place in [Place::Left, Place::Right, Place::Entrywise] {
            let splits: Vec<Split> = terms.iter().map(|term| self.split(term.1, place)).collect();
            let reach = if place == Place::Entrywise { usize::MAX } else { 1 };
            let has =
                |split: &Split, factor| split.factors.iter().take(reach).any(|&f| f == factor);
            for (first, split) in splits.iter().enumerate() {
                for &factor in split.factors.iter().take(reach) {
                    let group: Vec<usize> =
                        (0..terms.len()).filter(|&at| has(&splits[at], factor)).collect();
                    if group.len() < 2 || group[0] != first {
                        continue;
                    }
                    let members: Vec<_> =
                        group.iter().map(|&at| (terms[at].0, &splits[at])).collect();
                    if let Some((saving, merged)) = self.merged_terms(&members, place)
                        && best.as_ref().is_none_or(|best| saving > best.0)
                    {
                        best = Some((saving, group, merged));
                    }
                }
            }
        }
        best.map(|(_, group, merged)| (group, merged))
    }

    /// The terms that share a long scalar factor, and their sum as one product.
    fn group_by_scalar(&mut self, terms: &[Term], shape: Shape) -> Option<(Vec<usize>, Expr)> {
        let scalars: Vec<_> =
            terms.iter().map(|term| self.split(term.1, Place::Left).scalars).collect();
        scalars.iter().flatten().find_map(|scalar| {
            let group: Vec<usize> =
                (0..terms.len()).filter(|&at| scalars[at].contains(scalar)).collect();
            (group.len() > 1 && self.length(*scalar) >= LONG_SCALAR).then_some(())?;
            let members: Vec<Term> = group.iter().map(|&at| terms[at]).collect();
            Some((group, self.with_scalars_out(&members, shape)?))
        })
    }

    fn split(&mut self, term: Expr, place: Place) -> Split {
        let is_closed = self.is_named(term) || self.has_conditions(term);
        let (scalars, core) = match self.graph.op(term) {
            Op::Scale if !is_closed => self.graph.split_scalars(term),
            _ => (SmallVec::new(), term),
        };
        let op = if place == Place::Entrywise { Op::Hadamard } else { Op::Product };
        let mut factors = match self.graph.arguments_of(core, op) {
            _ if is_closed => Vec::new(),
            Some(factors) if !self.is_named(core) && op == Op::Product => {
                self.lets.in_chain(&factors)
            }
            Some(factors) if !self.is_named(core) => factors.to_vec(),
            _ => Vec::new(),
        };
        // These read as slices, blocks and functions of what stands beside them.
        let acts = |op| matches!(op, Op::Select(_) | Op::Shift | Op::Fourier | Op::InverseFourier);
        if factors.iter().any(|&factor| acts(self.graph.op(factor))) {
            factors.clear();
        } else if place == Place::Right {
            factors.reverse();
        }
        Split { scalars, factors }
    }

    /// The length that is saved by drawing out all that the terms share, and the product.
    fn merged_terms(&mut self, terms: &[(Number, &Split)], place: Place) -> Option<(usize, Expr)> {
        let first = &terms[0].1.factors;
        let common: Vec<Expr> = if place == Place::Entrywise {
            let is_shared =
                |factor: &Expr| terms.iter().all(|term| term.1.factors.contains(factor));
            let mut shared: Vec<Expr> = first.iter().copied().filter(is_shared).collect();
            shared.dedup();
            shared
        } else {
            let is_shared =
                |&at: &usize| terms.iter().all(|t| t.1.factors.get(at) == first.get(at));
            first[..(0..first.len()).take_while(is_shared).count()].to_vec()
        };
        let mut rests = Vec::new();
        let mut has_products = false;
        for &(weight, Split { scalars, factors }) in terms {
            let mut rest = factors.clone();
            for factor in &common {
                rest.remove(rest.iter().position(|own| own == factor)?);
            }
            // X + A X is plainer than (I + A) X.
            rest.first()?;
            has_products |= rest.len() > 1;
            let rest = self.joined(rest, place);
            rests.push((weight, self.graph.scale_by_all(scalars, rest)));
        }
        let inner = self.graph.shape(rests[0].1);
        let rest = self.graph.sum(inner, rests);
        let saving =
            common.iter().map(|&factor| self.length(factor)).fold(0, usize::saturating_add);
        let merged = self.joined([common, vec![rest]].concat(), place);
        // (a bᴴ + c dᴴ) x would form a matrix where only vectors were.
        let grows = has_products && self.is_larger(rest, merged);
        (!grows).then_some((saving.saturating_mul(terms.len() - 1), merged))
    }

    fn joined(&mut self, mut factors: Vec<Expr>, place: Place) -> Expr {
        match place {
            Place::Entrywise => return self.graph.hadamard(&factors),
            Place::Right => factors.reverse(),
            Place::Left => {}
        }
        self.graph.product(&factors)
    }
}
