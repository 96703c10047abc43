//! Reads reductions over indices, and the conditions on them and on single terms.

use super::reading::{Reader, Reading};
use super::tree::{Comparison, Head, Over, Reduction};
use crate::expr::{Dim, Expr, Op, Position, Relation};

impl Reader<'_> {
    pub fn comparison(&self, condition: Expr) -> Comparison {
        let (Op::Condition(relation), [left, right]) =
            (self.graph.op(condition), self.graph.positions_of(condition))
        else {
            unreachable!("a condition has two sides")
        };
        let is_symmetric = matches!(relation, Relation::Equal | Relation::Unequal);
        let (left, right) = if is_symmetric && left.as_constant().is_some() {
            (right, left)
        } else {
            (left, right)
        };
        Comparison(left.clone(), relation, right.clone())
    }

    /// The conditions without those that follow from another, as `m > 1` does from `m > k`.
    fn comparisons(&self, conditions: &[Expr]) -> Vec<Comparison> {
        let mut all: Vec<Comparison> = conditions.iter().map(|&own| self.comparison(own)).collect();
        for at in (0..all.len()).rev() {
            let Some(own) = slack(&all[at]) else { continue };
            let implies = |other: usize| {
                let more = slack(&all[other]).and_then(|other| self.graph.span(&own.minus(&other)));
                other != at && more.is_some_and(|[least, _]| least.is_never_negative())
            };
            if (0..all.len()).any(implies) {
                all.remove(at);
            }
        }
        all
    }

    /// A term with conditions among its factors.
    pub fn conditional(&mut self, node: Expr) -> Option<Reading> {
        matches!(self.graph.op(node), Op::Scale | Op::Hadamard).then_some(())?;
        let (conditions, rest) = self.graph.split_conditions(node);
        let is_constant =
            self.graph.shape(rest).is_scalar() && self.graph.as_number(rest).is_some();
        (!conditions.is_empty() && !is_constant)
            .then(|| Reading::new(Head::When(self.comparisons(&conditions)), &[rest]))
    }

    pub fn over(&mut self, node: Expr) -> Reading {
        let graph = &mut *self.graph;
        let term = graph.unfold(node).0.arguments[0];
        let (reduction, (indices, term)) = match graph.op(node) {
            Op::SumOver(index) => (Reduction::Sum, (vec![index], term)),
            Op::ProductOver(index) => (Reduction::Product, (vec![index], term)),
            Op::MaxOver(_) => (Reduction::Max, graph.nest(node)),
            _ => (Reduction::IsMax, graph.nest(term)),
        };
        let (conditions, body) = if reduction == Reduction::Sum {
            graph.split_conditions(term)
        } else {
            let (mask, body) = graph.split_neutral(term);
            (graph.split_conditions(mask).0, body)
        };
        let mut conditions = self.comparisons(&conditions);
        for Comparison(left, relation, right) in &mut conditions {
            if *relation == Relation::Unequal
                && right.as_index().is_some_and(|own| indices == [own])
            {
                std::mem::swap(left, right);
            }
        }
        let over = Over { reduction, indices, conditions, is_descending: false };
        Reading::new(Head::Over(over), &[body])
    }
}

/// What an inequality says is not negative.
fn slack(Comparison(left, relation, right): &Comparison) -> Option<Position> {
    Some(match relation {
        Relation::AtLeast => left.minus(right),
        Relation::AtMost => right.minus(left),
        Relation::Greater => left.minus(right).shifted(-Dim::ONE),
        Relation::Less => right.minus(left).shifted(-Dim::ONE),
        Relation::Equal | Relation::Unequal => return None,
    })
}
