//! The derivatives as expressions that are fit to be printed.

use super::PrintError;
use super::lets::Lets;
use super::numbering::renumbered;
use super::polish::Polisher;
use crate::diff::{self, Determinant, DiffError, Tangent};
use crate::expr::{Dim, Expr, Graph, Index, Indices, Op};
use crate::model::{Model, Quantity};

/// One derivative in closed form.
pub struct Derivative {
    /// Which one.
    pub quantity: Quantity,
    /// The variable's number as an input.
    pub variable: usize,
    /// For a stack of variables, the indices of the member that it is about.
    pub indices: Vec<Index>,
    /// The formula.
    pub value: Expr,
}

/// Each of the quantities for each variable. The model's cost and `let`s lose the guards that only
/// numbers need.
pub fn derivatives(model: &mut Model, wanted: &[Quantity]) -> Result<Vec<Derivative>, PrintError> {
    for node in model.graph.reachable(&[model.cost], |_| true) {
        if let Op::Custom(custom, _) = model.graph.op(node) {
            return Err(PrintError::Operation(model.operations[custom].name.clone()));
        }
    }
    let [mut unguarded, mut numbered] = Default::default();
    let definitions = model.definitions.iter_mut().map(|definition| &mut definition.value);
    for expr in definitions.chain([&mut model.cost]) {
        let written = model.graph.unguarded(*expr, &mut unguarded);
        *expr = renumbered(&mut model.graph, written, &mut numbered);
    }
    let variables = model.variable_nodes();
    model.graph.generic = true;
    let gradients =
        diff::gradient(&mut model.graph, model.cost, &variables, Determinant::ByInverse)?;
    let inputs: Vec<_> = model.variables().map(|(at, input)| (at, input.shape)).collect();
    let mut firsts = Vec::new();
    for ((variable, shape), mut value) in inputs.into_iter().zip(gradients) {
        let indices = member_indices(&mut model.graph, variable, value);
        if !indices.is_empty() {
            value = diff::member_of(&mut model.graph, value, &indices, shape);
        }
        firsts.push(Derivative { quantity: Quantity::D, variable, indices, value });
    }
    let indices = indices_of(model, &firsts, &[]);
    let dimensions = likely_dimensions(model);
    let roots: Vec<Expr> = firsts.iter().map(|first| first.value).collect();
    let lets = Lets::new(&mut model.graph, &model.definitions, &indices, &roots);
    let mut polisher =
        Polisher::new(&mut model.graph, &lets, &model.inputs, model.cost, dimensions);
    let mut all = Vec::new();
    for (Derivative { variable, indices, value, .. }, &whole) in firsts.into_iter().zip(&variables)
    {
        let input = &model.inputs[variable];
        let positions = indices.iter().map(|&index| index.into());
        let member = polisher.graph.leaf_at(Op::Input(variable), input.shape, positions);
        let direction = diff::direction(polisher.graph, member);
        let tangent = Tangent { set: input.set, at: member };
        let reduced = polisher.reduced(value);
        let d = polisher.polished(reduced);
        let mut pair = None;
        for &quantity in wanted {
            let graph = &mut *polisher.graph;
            let value = match quantity {
                Quantity::Gamma => graph.times(0.5, d),
                Quantity::D => d,
                Quantity::H | Quantity::C => {
                    let both = match pair {
                        Some(both) => both,
                        None => hessian_pair(graph, whole, reduced, direction, input.real)?,
                    };
                    pair = Some(both);
                    polisher.polished(both[usize::from(quantity == Quantity::C)])
                }
                Quantity::Grad => polisher.gradient(tangent, d),
                Quantity::Hvp | Quantity::Hess => {
                    let hvp = diff::linearise(graph, &[d], &variables, Determinant::ByInverse)?[0];
                    match quantity {
                        Quantity::Hvp => polisher.polished(hvp),
                        _ => polisher.hessian(tangent, [d, hvp], direction),
                    }
                }
            };
            all.push(Derivative { quantity, variable, indices: indices.clone(), value });
        }
    }
    Ok(all)
}

/// The indices of the derivatives, of other expressions and of the `let`s. Those of the members
/// that the derivatives are about come first, and so have the first choice of names.
pub(super) fn indices_of(model: &Model, derivatives: &[Derivative], more: &[Expr]) -> Vec<Index> {
    let graph = &model.graph;
    let roots: Vec<Expr> =
        derivatives.iter().map(|own| own.value).chain(more.iter().copied()).collect();
    let mut indices: Vec<Index> = (graph.reachable(&roots, |_| true).into_iter())
        .flat_map(|node| graph.indices(node).iter().chain(graph.op(node).index()))
        .chain(model.definitions.iter().flat_map(|named| named.indices.iter().map(|pair| pair.1)))
        .collect();
    indices.sort_unstable();
    indices.splice(..0, derivatives.iter().flat_map(|own| own.indices.iter().copied()));
    let mut seen = rustc_hash::FxHashSet::default();
    indices.retain(|&index| seen.insert(index));
    indices
}

/// Sizes at which to weigh one form against another. A variable that is not square is taken to be
/// tall, as a basis or a factor usually is.
pub(super) fn likely_dimensions(model: &Model) -> Vec<usize> {
    let is_width = |name| {
        model.variables().any(|(_, x)| !x.shape.is_square() && x.shape.columns == Dim::named(name))
    };
    (0..model.dimensions.len()).map(|name| if is_width(name) { 10 } else { 100 }).collect()
}

/// Indices for a member of a stack of variables that no sum in its gradient uses.
fn member_indices(graph: &mut Graph, input: usize, gradient: Expr) -> Vec<Index> {
    let nodes = graph.reachable(&[gradient], |_| true).into_iter();
    let mut taken: Indices = nodes
        .flat_map(|node| {
            graph.indices_in(graph.positions_of(node)).iter().chain(graph.op(node).index())
        })
        .collect();
    let axes = graph.declared(input).axes.clone();
    let fresh = |axis| {
        let index = graph.fresh_index(axis, taken);
        taken = taken.union(Indices::of(index));
        index
    };
    axes.into_iter().map(fresh).collect()
}

/// H and C of a variable, or of the member that `direction` belongs to, from its D.
fn hessian_pair(
    graph: &mut Graph,
    variable: Expr,
    d: Expr,
    direction: Expr,
    real: bool,
) -> Result<[Expr; 2], DiffError> {
    let mut product = diff::linearise(graph, &[d], &[variable], Determinant::ByInverse)?[0];
    if !graph.positions_of(direction).is_empty() {
        product = diff::moving_alone(graph, product, direction);
    }
    diff::hessian_pair(graph, product, direction, real)
}
