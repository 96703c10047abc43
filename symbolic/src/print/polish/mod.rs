//! Rewrites that make a formula shorter. Like the rules of `simplify::generic`, they hold wherever
//! both sides are defined, and no numerical evaluation goes through them.

mod chains;
mod factoring;
mod functions;
mod on_sets;
mod transforms;

use rustc_hash::{FxHashMap, FxHashSet};

use super::lets::Lets;
use crate::expr::{Expr, Graph, Op};
use crate::model::Input;

/// A rewrite can open the way for another; they are given so many rounds.
const ROUNDS: usize = 6;
/// A formula of more nodes, or longer when written out in full, is not for reading and is left as
/// it is.
const MOST_NODES: usize = 400;
const LONGEST: usize = 20_000;

/// A family of rules.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Pass {
    Identities,
    Factoring,
}

pub(super) struct Polisher<'a> {
    pub graph: &'a mut Graph,
    lets: &'a Lets,
    inputs: &'a [Input],
    /// Likely values of the dimensions.
    dimensions: Vec<usize>,
    /// The parts of the user's `let`s, which stay as they are so that their names can be found.
    kept: FxHashSet<Expr>,
    /// The parts of the cost, which stay as the user wrote them unless the sets say more.
    written: FxHashSet<Expr>,
    /// Whether the inputs lie in their sets and the directions are tangents.
    is_on_sets: bool,
    /// How often that has been of use.
    uses_of_sets: usize,
    lengths: FxHashMap<Expr, usize>,
    /// The nodes in which a pass finds nothing to do, off the sets or on them.
    finished: FxHashSet<(Pass, bool, Expr)>,
}

impl<'a> Polisher<'a> {
    pub fn new(
        graph: &'a mut Graph,
        lets: &'a Lets,
        inputs: &'a [Input],
        cost: Expr,
        dimensions: Vec<usize>,
    ) -> Self {
        let written = graph.reachable(&[cost], |_| true).into_iter().collect();
        let kept = graph.reachable(&lets.nodes(), |_| true).into_iter().collect();
        let (lengths, finished) = Default::default();
        Self {
            graph,
            lets,
            inputs,
            dimensions,
            kept,
            written,
            is_on_sets: false,
            uses_of_sets: 0,
            lengths,
            finished,
        }
    }

    /// The expression with what cancels taken out.
    pub fn reduced(&mut self, expr: Expr) -> Expr {
        self.settled(expr, Pass::Identities)
    }

    /// [`Self::reduced`], and with common factors drawn out.
    pub fn polished(&mut self, expr: Expr) -> Expr {
        let reduced = self.reduced(expr);
        let mut factored = self.settled(reduced, Pass::Factoring);
        // Factors that have left a sum may meet others.
        if factored != reduced {
            factored = self.reduced(factored);
        }
        self.with_inverse_transforms(factored)
    }

    fn identity(&mut self, expr: Expr) -> Option<Expr> {
        let on_sets = if self.is_on_sets { self.known_on_sets(expr) } else { None };
        self.uses_of_sets += usize::from(on_sets.is_some());
        on_sets.or_else(|| match self.graph.op(expr) {
            Op::Product => self.shorter_chain(expr),
            Op::DiagonalOf => self.diagonal_of_chain(expr),
            Op::Hadamard => (self.tangents(expr))
                .or_else(|| self.one_denominator(expr))
                .or_else(|| self.in_lowest_terms(expr)),
            Op::Sum => self.with_like_sums_merged(expr).or_else(|| self.solved_for_root(expr)),
            Op::Inverse => self.inverse_of_multiple(expr),
            Op::Reshape => self.reshaped_inside(expr),
            Op::Spectral(function) => self.commuting(function, expr),
            _ => None,
        })
    }

    fn settled(&mut self, mut expr: Expr, pass: Pass) -> Expr {
        if self.graph.reachable(&[expr], |node| !self.stays(node)).len() > MOST_NODES
            || self.length(expr) > LONGEST
        {
            return expr;
        }
        for _ in 0..ROUNDS {
            let next = self.round(expr, pass);
            if std::mem::replace(&mut expr, next) == next {
                break;
            }
        }
        expr
    }

    /// Applies the rules to each node, from the leaves up.
    fn round(&mut self, root: Expr, pass: Pass) -> Expr {
        let mut done = FxHashMap::<Expr, Expr>::default();
        let replaced = |graph: &Graph, done: &FxHashMap<Expr, Expr>, expr: Expr| {
            done.get(&expr.node()).map_or(expr, |&new| graph.flip(new, expr.flip()))
        };
        let is_open =
            |node| !self.stays(node) && !self.finished.contains(&(pass, self.is_on_sets, node));
        for node in self.graph.reachable(&[root], is_open) {
            let mut form = self.graph.form(node).clone();
            for argument in &mut form.arguments {
                let new = replaced(self.graph, &done, *argument);
                // `logm` and `max`, among others, must see that an argument is Hermitian or real.
                if form.op.takes_any_matrix() || self.keeps_symmetry(*argument, new) {
                    *argument = new;
                }
            }
            let new = if form == *self.graph.form(node) { node } else { self.graph.build(&form) };
            let uses_of_sets = self.uses_of_sets;
            let better = match pass {
                _ if self.stays(new.node()) => None,
                Pass::Identities => self.identity(new),
                Pass::Factoring => self.factored(new),
            };
            let is_by_sets = new != node || self.uses_of_sets > uses_of_sets;
            let new = better.unwrap_or(new);
            let is_gain =
                |polisher: &mut Self| is_by_sets && polisher.if_shorter(node, new).is_some();
            if new == node || self.written.contains(&node) && !is_gain(self) {
                self.finished.insert((pass, self.is_on_sets, node));
            } else {
                done.insert(node, new);
            }
        }
        replaced(self.graph, &done, root)
    }

    fn stays(&self, node: Expr) -> bool {
        self.kept.contains(&node)
            || self.graph.op(node) == Op::Frozen
            || !self.is_on_sets && self.written.contains(&node)
    }

    fn keeps_symmetry(&self, old: Expr, new: Expr) -> bool {
        self.graph.symmetry(old).flips().all(|flip| self.graph.symmetry(new).contains(flip))
    }

    fn is_named(&self, expr: Expr) -> bool {
        self.lets.alias(expr).is_some()
    }

    /// About how many names and operations it takes to write an expression. A term and its adjoint
    /// are written once, in `herm` or `real`.
    fn length(&mut self, expr: Expr) -> usize {
        for node in self.graph.reachable(&[expr], |node| !self.lengths.contains_key(&node)) {
            let form = self.graph.form(node);
            let mut parts: Vec<Expr> = form.arguments.iter().map(|part| part.node()).collect();
            let own = match form.op {
                Op::Sum if parts.len() == 1 => 0,
                Op::Product | Op::Scale | Op::Hadamard => 0,
                _ => 1,
            };
            if form.op == Op::Sum {
                parts.dedup();
            }
            let length = match self.is_named(node) || form.op == Op::Frozen {
                true => 1,
                false => {
                    parts.iter().map(|part| self.lengths[part]).fold(own, usize::saturating_add)
                }
            };
            self.lengths.insert(node, length.min(usize::MAX / 4));
        }
        self.lengths[&expr.node()]
    }

    /// The new expression, if it is the shorter one.
    fn if_shorter(&mut self, old: Expr, new: Expr) -> Option<Expr> {
        (self.length(new) < self.length(old)).then_some(new)
    }
}
