//! Finds the user's `let`s in the normal form, which may have flipped, scaled or flattened them.

use rustc_hash::FxHashMap;

use super::tree::Symbol;
use crate::Number;
use crate::expr::{Expr, Flip, Graph, Index, Op, Position, Renaming, renaming};
use crate::model::Definition;

/// The most factors or terms of a `let` that is looked for inside a longer product or sum.
const LONGEST: usize = 32;
/// The most `let`s that are tried for one term of a sum.
const MOST_CANDIDATES: usize = 16;
/// Once there are so many ways to rename a `let`'s indices, only exchanges of two are added.
const MOST_RENAMINGS: usize = 24;
/// The most ways to give a `let` positions other than indices.
const MOST_INSTANCES: usize = 64;

/// A name for a node: the name stands for `weight` · `flip`(node).
#[derive(Clone, Debug)]
pub(super) struct Alias {
    pub symbol: Symbol,
    pub positions: Vec<Position>,
    pub weight: Number,
    pub flip: Flip,
}

#[derive(Default)]
pub(super) struct Lets {
    aliases: FxHashMap<Expr, Alias>,
    /// Each product, in all its flips, by its factors.
    chains: FxHashMap<Vec<Expr>, Expr>,
    /// Each sum, in all its flips, by its first term.
    sums: FxHashMap<Expr, Vec<Expr>>,
}

impl Lets {
    /// `indices` are those that the formulas `roots` use.
    pub fn new(
        graph: &mut Graph,
        definitions: &[Definition],
        indices: &[Index],
        roots: &[Expr],
    ) -> Self {
        let mut lets = Self::default();
        let own = |definition: &Definition| definition.indices.iter().map(|pair| pair.1).collect();
        let is_plain = |(_, definition): &(usize, &Definition)| {
            definition.numbering.iter().all(|number| number.as_index().is_some())
        };
        let definitions: Vec<_> = definitions.iter().enumerate().filter(is_plain).collect();
        for &(at, definition) in &definitions {
            let declared: Vec<Index> = own(definition);
            lets.add(
                graph,
                at,
                definition.value,
                declared.into_iter().map(Position::from).collect(),
            );
        }
        // Inside nested sums a `let` also appears with other indices, or with two equal ones.
        let renamings = renamings(graph, indices);
        for &(at, definition) in &definitions {
            let declared: Vec<Index> = own(definition);
            for renaming in renamings.iter().filter(|_| !declared.is_empty()) {
                let value = graph.renamed(definition.value, renaming);
                let images = declared.iter().map(|index| Index(renaming[usize::from(index.0)]));
                lets.add(graph, at, value, images.map(Position::from).collect());
            }
            let &[first, second] = &declared[..] else { continue };
            for &both in indices {
                if [first, second].iter().all(|&own| graph.range(own) == graph.range(both)) {
                    let replacements = [(first, both.into()), (second, both.into())];
                    let value = graph.substituted(definition.value, &replacements);
                    lets.add(graph, at, value, vec![both.into(); 2]);
                }
            }
        }
        // So it does at positions such as `a[e]` and `k + 1`.
        let positions = other_positions(graph, roots);
        for &(at, definition) in definitions.iter().filter(|_| !positions.is_empty()) {
            let declared: Vec<Index> = own(definition);
            for instance in instances(graph, &declared, indices, &positions) {
                let replacements: Vec<_> = declared.iter().copied().zip(instance.clone()).collect();
                let value = graph.substituted(definition.value, &replacements);
                lets.add(graph, at, value, instance);
            }
        }
        lets
    }

    /// The nodes that have names.
    pub fn nodes(&self) -> Vec<Expr> {
        self.aliases.keys().copied().collect()
    }

    fn add(&mut self, graph: &Graph, definition: usize, value: Expr, positions: Vec<Position>) {
        let (weight, core) = graph.split_weight(value);
        let declared = graph.indices_in(&positions);
        let count = graph.form(core).arguments.len();
        if count == 0 || declared != graph.indices(core) || self.alias(core).is_some() {
            return;
        }
        let symbol = Symbol::Definition(definition);
        self.aliases.insert(core.node(), Alias { symbol, positions, weight, flip: core.flip() });
        for flip in Flip::ALL.into_iter().filter(|_| count <= LONGEST) {
            let flipped = graph.flip(core, flip);
            if let Some(factors) = graph.arguments_of(flipped, Op::Product) {
                self.chains.entry(factors.to_vec()).or_insert(flipped);
            } else if let Some(terms) = graph.arguments_of(flipped, Op::Sum) {
                self.sums.entry(terms[0]).or_default().push(flipped);
            }
        }
    }

    pub fn alias(&self, expr: Expr) -> Option<&Alias> {
        self.aliases.get(&expr.node())
    }

    /// Replaces runs of the factors, but not all at once, by the `let`s that they make up.
    pub fn in_chain(&self, factors: &[Expr]) -> Vec<Expr> {
        let mut found = Vec::new();
        let mut rest = factors;
        while let Some(&first) = rest.first() {
            let mut lengths = (2..=rest.len().min(factors.len() - 1)).rev();
            let hit = lengths.find_map(|length| Some((length, *self.chains.get(&rest[..length])?)));
            let (length, factor) = hit.unwrap_or((1, first));
            found.push(factor);
            rest = &rest[length..];
        }
        found
    }

    /// Replaces groups of the terms, but not all at once, by multiples of `let`s.
    pub fn in_sum(&self, graph: &Graph, terms: &[(Number, Expr)]) -> Vec<(Number, Expr)> {
        let mut left: FxHashMap<Expr, Number> = terms.iter().map(|&(w, term)| (term, w)).collect();
        let mut found = Vec::new();
        for &(weight, term) in terms {
            let candidates = self.sums.get(&term).into_iter().flatten().take(MOST_CANDIDATES);
            let matches = candidates.filter_map(|&sum| {
                let parts = graph.terms(sum);
                let ratio = weight / parts[0].0;
                let all = parts.iter().all(|(w, part)| left.get(part) == Some(&(ratio * w)));
                (all && parts.len() < terms.len()).then_some((ratio, sum, parts))
            });
            if let Some((ratio, sum, parts)) = matches.max_by_key(|found| found.2.len()) {
                for (_, part) in parts {
                    left.remove(&part);
                }
                found.push((ratio, sum));
            } else if left.remove(&term).is_some() {
                found.push((weight, term));
            }
        }
        found
    }
}

/// The positions of members and slices that are neither an index nor a constant.
fn other_positions(graph: &Graph, roots: &[Expr]) -> Vec<Position> {
    let nodes = graph.reachable(roots, |_| true).into_iter();
    let all =
        nodes.filter(|&node| !graph.is_condition(node)).flat_map(|node| graph.positions_of(node));
    let others = all.filter(|own| own.as_index().is_none() && own.as_constant().is_none());
    others.cloned().collect::<indexmap::IndexSet<_>>().into_iter().collect()
}

/// Lists of positions in the ranges of a `let`'s indices, each with one of `others` at least.
fn instances(
    graph: &Graph,
    declared: &[Index],
    indices: &[Index],
    others: &[Position],
) -> Vec<Vec<Position>> {
    let mut all = vec![Vec::new()];
    for range in declared.iter().map(|&own| graph.range(own)) {
        let fitting = others.iter().filter(|&other| graph.always_fits(other, range)).cloned();
        let alike = indices.iter().filter(|&&index| graph.range(index) == range);
        let choices: Vec<Position> = fitting.chain(alike.map(|&index| index.into())).collect();
        let longer = all.iter().flat_map(|start| {
            choices.iter().map(move |next| [&start[..], std::slice::from_ref(next)].concat())
        });
        all = longer.take(MOST_INSTANCES).collect();
    }
    all.retain(|instance| instance.iter().any(|own| own.as_index().is_none()));
    all
}

/// The permutations of indices with equal ranges: all if they are few, and at least the exchanges.
fn renamings(graph: &Graph, indices: &[Index]) -> Vec<Renaming> {
    let mut all = vec![renaming([])];
    for (at, &a) in indices.iter().enumerate() {
        let earlier = if all.len() < MOST_RENAMINGS { all.len() } else { 1 };
        for &b in indices[..at].iter().filter(|&&b| graph.range(b) == graph.range(a)) {
            for known in 0..earlier {
                let mut exchanged = all[known];
                exchanged.swap(usize::from(a.0), usize::from(b.0));
                all.push(exchanged);
            }
        }
    }
    all
}
