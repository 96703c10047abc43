//! The forward rule of each operation.

use rustc_hash::FxHashMap;

use super::{DiffError, check_limits, direction};
use crate::expr::{Dependence, Expr, Flip, Form, Function, Graph, Op, Rule, Shape};

/// How to write the derivative of a determinant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Determinant {
    /// tr(adj(A) dA), which holds at singular matrices too.
    ByAdjugate,
    /// det(A) tr(A⁻¹ dA), as people write it.
    ByInverse,
}

/// The derivative of each root when the given variables move along their directions.
pub fn linearise(
    graph: &mut Graph,
    roots: &[Expr],
    variables: &[Expr],
    determinant: Determinant,
) -> Result<Vec<Expr>, DiffError> {
    let mut tangents: FxHashMap<Expr, Expr> =
        variables.iter().map(|&variable| (variable, direction(graph, variable))).collect();
    let tangent_of = |graph: &Graph, tangents: &FxHashMap<Expr, Expr>, expr: Expr| {
        tangents.get(&expr.node()).map(|&tangent| graph.flip(tangent, expr.flip()))
    };
    for node in graph.reachable(roots, |node| graph.dependence(node) == Dependence::Point) {
        let form = graph.form(node).clone();
        let mut terms = Vec::new();
        for (position, &argument) in form.arguments.iter().enumerate() {
            let Some(change) = tangent_of(graph, &tangents, argument) else { continue };
            terms.push(match form.op {
                Op::Sum => graph.times(form.weights[position].0, change),
                _ => partial(graph, node, &form, position, change, determinant)?,
            });
        }
        let mut tangent = graph.add(form.shape, terms);
        // A real function changes by real amounts, whether or not the rule's form shows it.
        if graph.is_real(node) {
            tangent = graph.even_part(tangent, Flip::CONJUGATE);
        }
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

/// The change of `node` when the argument at `position` alone changes by `change`.
fn partial(
    graph: &mut Graph,
    node: Expr,
    form: &Form,
    position: usize,
    change: Expr,
    determinant: Determinant,
) -> Result<Expr, DiffError> {
    let first = form.arguments[0];
    let with_change_appended = || [&form.arguments[..], &[change]].concat();
    Ok(match (form.op, position) {
        (Op::Map(function), _) => entrywise(graph, function, node, first, change),
        // d‖A‖ᵖ = p ‖A‖ᵖ⁻² Re tr(Aᴴ dA)
        (Op::NormPower(p), _) => {
            let (factor, inner) = (graph.norm_power(first, p.0 - 2.0), graph.dot(first, change));
            let inner = graph.real(inner);
            let product = graph.hadamard(&[factor, inner]);
            graph.times(p.0, product)
        }
        // dA⁻¹ = −A⁻¹ dA A⁻¹
        (Op::Inverse, _) => {
            let product = graph.product(&[node, change, node]);
            graph.times(-1.0, product)
        }
        // d log |det A| = Re tr(A⁻¹ dA)
        (Op::LogDet, _) => {
            let relative = relative_change(graph, first, change);
            graph.real(relative)
        }
        (Op::Det, _) if determinant == Determinant::ByInverse => {
            let relative = relative_change(graph, first, change);
            graph.hadamard(&[node, relative])
        }
        (Op::Det, _) => {
            let adjugate = graph.apply(Op::Adjugate, graph.shape(first), &[first]);
            let product = graph.product(&[adjugate, change]);
            graph.trace(product)
        }
        (Op::Adjugate, 0) if form.arguments.len() < 2 => {
            graph.apply(form.op, form.shape, &with_change_appended())
        }
        (Op::Spectral(_), 0) if form.arguments.len() < 3 => {
            graph.apply(form.op, form.shape, &with_change_appended())
        }
        (Op::Custom(custom, Rule::Value), _) => {
            graph.apply(Op::Custom(custom, Rule::Forward), form.shape, &with_change_appended())
        }
        (Op::Custom(custom, Rule::Reverse), 0) => {
            graph.apply(Op::Custom(custom, Rule::Second), form.shape, &with_change_appended())
        }
        (Op::Adjugate | Op::Spectral(_) | Op::SpectralMatrix(_) | Op::Custom(..), 0) => {
            return Err(DiffError::NoRule);
        }
        // Everything else is linear in this argument.
        _ => {
            let mut changed = form.clone();
            changed.arguments[position] = change;
            graph.build(&changed)
        }
    })
}

/// tr(A⁻¹ dA).
fn relative_change(graph: &mut Graph, matrix: Expr, change: Expr) -> Expr {
    let inverse = graph.inverse(matrix);
    let product = graph.product(&[inverse, change]);
    graph.trace(product)
}

/// The change of `value` = f(`z`), entry by entry.
fn entrywise(graph: &mut Graph, function: Function, value: Expr, z: Expr, change: Expr) -> Expr {
    let shape: Shape = graph.shape(z);
    let (weight, slope) = match function {
        Function::Exp => (1.0, value),
        Function::Log | Function::Angle => (1.0, graph.power(z, -1.0)),
        Function::Sin => (1.0, graph.map(Function::Cos, z)),
        Function::Cos => (-1.0, graph.map(Function::Sin, z)),
        Function::Sinh => (1.0, graph.map(Function::Cosh, z)),
        Function::Cosh => (1.0, graph.map(Function::Sinh, z)),
        Function::Tanh => {
            let (ones, square) = (graph.ones(shape), graph.power(value, 2.0));
            (1.0, graph.subtract(ones, square))
        }
        Function::Power(p) => (p.0, graph.power(z, p.0 - 1.0)),
        // d|z|ᵖ = p |z|ᵖ⁻² Re(conj(z) dz)
        Function::AbsPower(p) => {
            let inner = graph.hadamard(&[graph.conjugate(z), change]);
            let (factor, inner) = (graph.abs_power(z, p.0 - 2.0), graph.real(inner));
            let product = graph.hadamard(&[factor, inner]);
            return graph.times(p.0, product);
        }
    };
    let product = graph.hadamard(&[slope, change]);
    // arg z = Im log z
    if function == Function::Angle { graph.imag(product) } else { graph.times(weight, product) }
}
