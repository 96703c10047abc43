//! Forward mode: each operation's rule, applied from the variables up.

use rustc_hash::FxHashMap;

use smallvec::SmallVec;

use super::chains::Chains;
use super::{DiffError, check_limits, direction};
use crate::expr::{Dependence, Expr, Flip, Form, Graph, Op};

/// How to write the derivative of a determinant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Determinant {
    /// tr(adj(A) dA), which holds at singular matrices too.
    ByAdjugate,
    /// det(A) tr(A⁻¹ dA), as people write it.
    ByInverse,
}

/// One argument of a node changes, and the others stay.
pub(crate) struct Change<'a> {
    pub node: Expr,
    pub form: &'a Form,
    /// The argument's place among the form's.
    pub position: usize,
    pub by: Expr,
    pub determinant: Determinant,
}

/// The derivative of each root when the given variables move along their directions. A whole stack
/// stands for all its members.
pub fn linearise(
    graph: &mut Graph,
    roots: &[Expr],
    variables: &[Expr],
    determinant: Determinant,
) -> Result<Vec<Expr>, DiffError> {
    let tangents = directions(graph, roots, variables);
    propagate(graph, roots, tangents, determinant)
}

/// The same in a form that is quick to evaluate at these sizes, and not meant to be read.
pub fn linearise_at(
    graph: &mut Graph,
    roots: &[Expr],
    variables: &[Expr],
    sizes: &[usize],
) -> Result<Vec<Expr>, DiffError> {
    let tangents = directions(graph, roots, variables);
    propagate_with(graph, roots, tangents, Determinant::ByAdjugate, Some(Chains::new(sizes)))
}

/// The direction of each variable, and of each member of one that the roots use.
fn directions(graph: &mut Graph, roots: &[Expr], variables: &[Expr]) -> FxHashMap<Expr, Expr> {
    let mut tangents: FxHashMap<Expr, Expr> =
        variables.iter().map(|&variable| (variable, direction(graph, variable))).collect();
    let is_stack =
        |&op: &Op| matches!(op, Op::Input(input) if !graph.declared(input).axes.is_empty());
    let stacks: Vec<Op> =
        variables.iter().map(|&variable| graph.op(variable)).filter(is_stack).collect();
    if !stacks.is_empty() {
        for node in graph.reachable(roots, |node| graph.dependence(node) == Dependence::Point) {
            if stacks.contains(&graph.op(node)) {
                tangents.insert(node, direction(graph, node));
            }
        }
    }
    tangents
}

/// The derivative of each root when some nodes change by the given tangents.
pub(crate) fn propagate(
    graph: &mut Graph,
    roots: &[Expr],
    tangents: FxHashMap<Expr, Expr>,
    determinant: Determinant,
) -> Result<Vec<Expr>, DiffError> {
    propagate_with(graph, roots, tangents, determinant, None)
}

fn propagate_with(
    graph: &mut Graph,
    roots: &[Expr],
    mut tangents: FxHashMap<Expr, Expr>,
    determinant: Determinant,
    mut chains: Option<Chains>,
) -> Result<Vec<Expr>, DiffError> {
    let tangent_of = |graph: &Graph, tangents: &FxHashMap<Expr, Expr>, expr: Expr| {
        tangents.get(&expr.node()).map(|&tangent| graph.flip(tangent, expr.flip()))
    };
    let is_due =
        |node| graph.dependence(node) == Dependence::Point && !tangents.contains_key(&node);
    for node in graph.reachable(roots, |node| is_due(node) && graph.op(node) != Op::Frozen) {
        let form = &graph.form(node).clone();
        let tangent = graph.on_behalf_of(node, |graph| {
            let changes = form.arguments.iter().map(|&own| tangent_of(graph, &tangents, own));
            let changes: SmallVec<[Option<Expr>; 4]> = changes.collect();
            let chains = chains.as_mut().filter(|_| form.op == Op::Product);
            let by_halves = chains.and_then(|own| own.change(graph, &form.arguments, &changes));
            let mut terms = Vec::from_iter(by_halves);
            for (position, by) in changes.into_iter().enumerate() {
                let Some(by) = by.filter(|_| by_halves.is_none()) else { continue };
                let change = Change { node, form, position, by, determinant };
                terms.push((form.op.rules().forward)(graph, &change)?);
            }
            let tangent = graph.add(form.shape, terms);
            // A real function changes by real amounts, whether or not the rule's form shows it.
            Ok(if graph.is_real(node) {
                graph.even_part(tangent, Flip::CONJUGATE)
            } else {
                tangent
            })
        })?;
        if !graph.is_zero(tangent) {
            tangents.insert(node, tangent);
        }
        check_limits(graph)?;
    }
    let or_zero = |&root: &Expr| {
        tangent_of(graph, &tangents, root).unwrap_or_else(|| graph.zero(graph.shape(root)))
    };
    Ok(roots.iter().map(or_zero).collect())
}
