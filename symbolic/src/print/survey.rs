//! Reads every node of some formulas, and counts where each is used.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Format;
use super::lets::Lets;
use super::reading::{Reader, Reading};
use super::tree::{Head, Symbol};
use crate::expr::{Expr, Flip, Graph, Index, Op, renaming};

/// A part of this many names and operations is named if it is used twice.
pub(super) const LONG: usize = 8;

/// A node that is another with two indices exchanged, and so can use that one's name.
#[derive(Clone, Copy)]
pub(super) struct Twin {
    /// The other node, flipped so as to equal this one after the exchange.
    pub of: Expr,
    pub exchanged: [Index; 2],
}

#[derive(Default)]
pub(super) struct Survey {
    /// The nodes, each after its children.
    pub order: Vec<Expr>,
    pub readings: FxHashMap<Expr, Reading>,
    /// The flip of each node that its reading is of.
    pub orientations: FxHashMap<Expr, Flip>,
    pub uses: FxHashMap<Expr, usize>,
    pub twins: FxHashMap<Expr, Twin>,
    /// Products of scalars that weigh the terms of several sums.
    pub weights: FxHashSet<Expr>,
    /// The size of each node in the order, where only the user's `let`s have names.
    sizes: FxHashMap<Expr, usize>,
}

/// What is to be written.
pub(super) struct Subject<'a> {
    pub lets: &'a Lets,
    /// The value of each `let`.
    pub values: &'a [Expr],
    pub roots: &'a [Expr],
    /// Those of the roots that are an H or a C.
    pub hessians: &'a [Expr],
    pub indices: &'a [Index],
    /// The nodes that stand for a derivative which has been written.
    pub written: &'a FxHashMap<Expr, Head>,
    /// Except in the language, the user's `let`s are written too.
    pub format: Format,
}

/// The node of an expression without its constant factor.
pub(super) fn core(graph: &Graph, expr: Expr) -> Expr {
    graph.split_weight(expr).1.node()
}

/// The products of scalars with several indices that are all of the scalars in the terms of more
/// than one sum, as the responsibilities in a mixture are.
fn shared_weights(graph: &mut Graph, subject: &Subject) -> FxHashSet<Expr> {
    let mut seen = FxHashSet::default();
    let mut shared = FxHashSet::default();
    for node in graph.reachable(subject.roots, |node| !subject.written.contains_key(&node)) {
        let Op::SumOver(_) = graph.op(node) else { continue };
        let term = graph.form(node).arguments[0];
        let scalar = graph.arguments_of(term, Op::Scale).map_or(term, |both| both[0]).node();
        let is_weight = graph.op(scalar) == Op::Hadamard
            && graph.shape(scalar).is_scalar()
            && graph.indices(scalar).iter().count() > 1
            && graph.split_conditions(scalar).0.is_empty();
        if is_weight && !seen.insert(scalar) {
            shared.insert(scalar);
        }
    }
    shared
}

impl Survey {
    pub fn new(graph: &mut Graph, subject: &Subject) -> Self {
        let Subject { lets, values, written, format, .. } = *subject;
        let wholes: FxHashSet<Expr> =
            subject.hessians.iter().map(|&root| core(graph, root)).collect();
        let mut survey = Self { weights: shared_weights(graph, subject), ..Self::default() };
        let mut waiting: Vec<_> =
            subject.roots.iter().rev().map(|&root| (core(graph, root), false)).collect();
        while let Some((node, finished)) = waiting.pop() {
            if finished {
                survey.finish(graph, lets, node);
                continue;
            } else if survey.readings.contains_key(&node) {
                continue;
            }
            let weights = &survey.weights;
            let mut reader = Reader { graph, lets, is_code: format.is_code(), weights, written };
            let oriented = reader.graph.flip(node, reader.orientation(node));
            let reading = reader.read(oriented, wholes.contains(&node));
            survey.orientations.insert(node, oriented.flip());
            waiting.push((node, true));
            match lets.alias(node).map(|alias| alias.symbol) {
                Some(_) if format == Format::Wirt => {}
                // A `let` with its indices exchanged is defined once, with its own.
                Some(Symbol::Definition(at)) if core(graph, values[at]) != node => {
                    waiting.push((core(graph, values[at]), false));
                }
                None if let Some(twin) = survey.twin(graph, node, subject.indices) => {
                    survey.twins.insert(node, twin);
                }
                _ => {
                    for child in reading.children.iter().rev().map(|&child| core(graph, child)) {
                        *survey.uses.entry(child).or_default() += 1;
                        waiting.push((child, false));
                    }
                }
            }
            survey.readings.insert(node, reading);
        }
        survey
    }

    fn finish(&mut self, graph: &Graph, lets: &Lets, node: Expr) {
        let children = self.readings[&node].children.iter();
        let sizes = children.filter_map(|&child| self.sizes.get(&core(graph, child)).copied());
        let is_name = lets.alias(node).is_some() || self.twins.contains_key(&node);
        let size = if is_name { 1 } else { sizes.fold(1, usize::saturating_add) };
        self.sizes.insert(node, size);
        self.order.push(node);
    }

    /// A long node that has been read, and from which this one differs in its indices only.
    fn twin(&self, graph: &mut Graph, node: Expr, indices: &[Index]) -> Option<Twin> {
        let pairs = graph
            .indices(node)
            .iter()
            .flat_map(|own| indices.iter().map(move |&other| [own, other]));
        let pairs: Vec<_> =
            pairs.filter(|&[a, b]| a != b && graph.range(a) == graph.range(b)).collect();
        let twin = pairs.into_iter().find_map(|exchanged @ [a, b]| {
            let of = graph.renamed(node, &renaming([(a, b)]));
            (*self.sizes.get(&of.node())? >= LONG).then_some(Twin { of, exchanged })
        })?;
        // A name is defined for all values of its indices.
        let open = graph.reachable(&[node], |inner| !graph.indices(inner).is_empty());
        open.into_iter().all(|inner| !graph.may_leave_range(inner)).then_some(twin)
    }
}
