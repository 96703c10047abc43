//! The adjoint of each linear operation under ⟨A, B⟩ = Re tr(AᴴB).

use rustc_hash::FxHashMap;

use super::{DiffError, check_limits};
use crate::expr::{Dependence, Expr, Flip, Form, Graph, Op, Rule, Shape, Side};

/// For `linear` = L(Z₁, Z₂, …), the matrices Gᵢ with ⟨`seed`, L⟩ = Σ ⟨Gᵢ, Zᵢ⟩. Each Gᵢ has the
/// symmetry of its direction Zᵢ.
pub fn transpose(
    graph: &mut Graph,
    linear: Expr,
    seed: Expr,
    directions: &[Expr],
) -> Result<Vec<Expr>, DiffError> {
    let is_linear = |graph: &Graph, expr| graph.dependence(expr) == Dependence::Direction;
    let mut received: FxHashMap<Expr, Vec<Expr>> = FxHashMap::default();
    received.insert(linear.node(), vec![graph.flip(seed, linear.flip())]);
    for node in graph.reachable(&[linear], |node| is_linear(graph, node)).into_iter().rev() {
        let form = graph.form(node).clone();
        if form.arguments.is_empty() {
            continue;
        }
        let mut cotangent = graph.add(form.shape, received.remove(&node).unwrap_or_default());
        if graph.is_real(node) {
            cotangent = graph.real(cotangent);
        }
        for (position, &argument) in form.arguments.iter().enumerate() {
            if !is_linear(graph, argument) {
                continue;
            }
            let mut share = adjoint(graph, &form, position, cotangent);
            // An argument that every member uses receives from every member.
            for index in graph.indices(node).without(graph.indices(argument)).iter() {
                share = graph.sum_over(index, share);
            }
            received.entry(argument.node()).or_default().push(graph.flip(share, argument.flip()));
        }
        check_limits(graph)?;
    }
    let collect = |&direction: &Expr| {
        let shares = received.remove(&direction).unwrap_or_default();
        let sum = graph.add(graph.shape(direction), shares);
        let flips = graph.symmetry(direction).flips().filter(|&flip| flip != Flip::NONE);
        flips.fold(sum, |sum, flip| graph.even_part(sum, flip))
    };
    Ok(directions.iter().map(collect).collect())
}

/// The adjoint of the operation as a function of one argument, applied to `cotangent`.
fn adjoint(graph: &mut Graph, form: &Form, position: usize, cotangent: Expr) -> Expr {
    let arguments = &form.arguments[..];
    let shape = graph.shape(arguments[position]);
    // The arguments flipped, with the cotangent in the place of the linear one.
    let exchanged = |graph: &Graph, flip: Flip| -> Vec<Expr> {
        let flipped = |(at, &a)| if at == position { cotangent } else { graph.flip(a, flip) };
        arguments.iter().enumerate().map(flipped).collect()
    };
    match form.op {
        Op::Sum => graph.times(form.weights[position].0.conj(), cotangent),
        Op::SumOver(_) => cotangent,
        Op::Product => {
            let mut factors = exchanged(graph, Flip::ADJOINT);
            factors[..position].reverse();
            factors[position + 1..].reverse();
            graph.product(&factors)
        }
        Op::Hadamard => graph.hadamard(&exchanged(graph, Flip::CONJUGATE)),
        Op::Scale if position == 0 => graph.dot(arguments[1], cotangent),
        Op::Scale => graph.scale(graph.conjugate(arguments[0]), cotangent),
        // ⟨G, dA ⊗ B⟩ = ⟨tr₂(G (I ⊗ Bᴴ)), dA⟩, and likewise for the other side.
        Op::Kron => {
            let side = if position == 0 { Side::Right } else { Side::Left };
            let eye = graph.eye(Shape::square(shape.columns));
            let factor = kron_with(graph, eye, side, graph.adjoint(arguments[1 - position]));
            let product = graph.product(&[cotangent, factor]);
            graph.partial_trace(side, shape, product)
        }
        Op::PartialTrace(side) => {
            let size = shape.rows.divided_by(form.shape.rows).expect("a factor of the size");
            let eye = graph.eye(Shape::square(size));
            kron_with(graph, cotangent, side, eye)
        }
        Op::Trace | Op::Total => {
            let pattern = if form.op == Op::Trace { graph.eye(shape) } else { graph.ones(shape) };
            graph.scale(cotangent, pattern)
        }
        Op::DiagonalOf => graph.diagonal(cotangent),
        Op::Diagonal => graph.diagonal_of(cotangent),
        Op::Off => graph.off(cotangent),
        Op::Reshape => graph.reshape(cotangent, shape),
        // For f with real Taylor coefficients, the adjoint of df(A) is df(Aᴴ).
        Op::Spectral(_) | Op::Adjugate => {
            graph.apply(form.op, shape, &exchanged(graph, Flip::ADJOINT))
        }
        Op::Custom(custom, Rule::Forward) => {
            graph.apply(Op::Custom(custom, Rule::Reverse), shape, &exchanged(graph, Flip::NONE))
        }
        op => unreachable!("{op:?} is not linear, so no forward rule applies it to a direction"),
    }
}

/// The Kronecker product with `other` on the given side.
fn kron_with(graph: &mut Graph, matrix: Expr, side: Side, other: Expr) -> Expr {
    match side {
        Side::Left => graph.kron(other, matrix),
        Side::Right => graph.kron(matrix, other),
    }
}
