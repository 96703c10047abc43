//! Multiplying out the squared distance between data and a matrix with scaled rows and columns.
//!
//! With T = M ∘ (u vᵀ) = diag(u) M diag(v), and D and M data,
//!
//! ```text
//! ‖D + T‖² = ‖D‖² + 2 Re uᵀ (conj(D) ∘ M) v + (|u|²)ᵀ |M|² |v|²,
//! ```
//!
//! which needs only products of fixed matrices with vectors. It cancels as the cost gets small, so a
//! solver can use it only until then.

use rustc_hash::FxHashMap;
use wirtinger_symbolic::expr::{Exponent, Expr, Graph, Op, Shape};

use super::varies;

/// D + M ∘ (u vᵀ).
struct ScaledMatrix {
    offset: Expr,
    matrix: Expr,
    columns: [Expr; 2],
}

/// The cost with such norms multiplied out, if it has any of a matrix that `is_large`.
pub(super) fn multiplied_out(
    graph: &mut Graph,
    cost: Expr,
    is_large: impl Fn(&Graph, Expr) -> bool,
) -> Option<Expr> {
    let mut replaced = FxHashMap::default();
    for node in graph.reachable(&[cost], |node| varies(graph, node)) {
        if graph.op(node) == Op::NormPower(Exponent(2.0))
            && let residual = graph.form(node).arguments[0]
            && !graph.shape(residual).is_vector()
            && is_large(graph, residual)
            && let Some(scaled) = as_scaled(graph, residual)
        {
            replaced.insert(node, squared_norm(graph, scaled));
        }
    }
    (!replaced.is_empty()).then(|| graph.rewrite(cost, &mut replaced, varies, |_| {}))
}

fn squared_norm(
    graph: &mut Graph,
    ScaledMatrix { offset, matrix, columns: [u, v] }: ScaledMatrix,
) -> Expr {
    // Clearing the diagonal last spares the data a copy.
    let inside = |graph: &mut Graph, matrix| {
        let (weight, core) = graph.split_weight(matrix);
        graph.argument_of(core, Op::Off).map(|whole| graph.times(weight, whole))
    };
    let is_off = inside(graph, matrix).is_some();
    let masked = |graph: &mut Graph, matrix| if is_off { graph.off(matrix) } else { matrix };
    let whole_offset = inside(graph, offset).filter(|_| is_off).unwrap_or(offset);
    let matrix = inside(graph, matrix).unwrap_or(matrix);
    let mixed = graph.hadamard(&[graph.conjugate(whole_offset), matrix]);
    let mixed = masked(graph, mixed);
    let cross = graph.product(&[graph.transpose(u), mixed, v]);
    let [u, matrix, v] = [u, matrix, v].map(|factor| graph.abs_power(factor, 2.0));
    let matrix = masked(graph, matrix);
    let terms = [
        (1.0.into(), graph.norm_power(offset, 2.0)),
        (2.0.into(), graph.real(cross)),
        (1.0.into(), graph.product(&[graph.transpose(u), matrix, v])),
    ];
    let sum = graph.sum(Shape::SCALAR, terms);
    graph.real(sum)
}

fn as_scaled(graph: &mut Graph, expr: Expr) -> Option<ScaledMatrix> {
    let shape = graph.shape(expr);
    let op = graph.op(expr);
    if op == Op::Product {
        let factors = graph.arguments_of(expr, op)?;
        let (matrix, columns) = match factors[..] {
            [u, row] if graph.shape(u).is_vector() => {
                (graph.ones(shape), [u, graph.transpose(row)])
            }
            [left, matrix, right] if !varies(graph, matrix) => {
                (matrix, [graph.as_diagonal(left)?, graph.as_diagonal(right)?])
            }
            _ => return None,
        };
        return Some(ScaledMatrix { offset: graph.zero(shape), matrix, columns });
    }
    // These act on each entry alone, and linearly on the one argument that varies.
    let form = matches!(op, Op::Sum | Op::Off | Op::Hadamard)
        .then(|| graph.arguments_of(expr, op).map(|_| graph.unfold(expr).0))??;
    let mut varying = (0..form.arguments.len()).filter(|&at| varies(graph, form.arguments[at]));
    let (Some(at), None) = (varying.next(), varying.next()) else { return None };
    let inner = as_scaled(graph, form.arguments[at])?;
    let mut with = |argument: Expr| {
        let mut changed = form.clone();
        changed.arguments[at] = argument;
        graph.build(&changed)
    };
    let offset = with(inner.offset);
    let matrix = if op == Op::Sum {
        graph.times(form.weights[at].0, inner.matrix)
    } else {
        with(inner.matrix)
    };
    Some(ScaledMatrix { offset, matrix, ..inner })
}
