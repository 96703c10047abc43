//! Multiplying out the squared distance between data and a matrix that has few unknowns.
//!
//! With T = M ∘ (u vᵀ) = diag(u) M diag(v), and D and M data,
//!
//! ```text
//! ‖D + T‖² = ‖D‖² + 2 Re uᵀ (conj(D) ∘ M) v + (|u|²)ᵀ |M|² |v|²,
//! ```
//!
//! which needs only products of fixed matrices with vectors. Weights on the entries go into those
//! matrices. With thin factors, ‖D + L R‖² = ‖D‖² + 2 Re tr(Dᴴ L R) + tr(Lᴴ L R Rᴴ). Both cancel as
//! the cost gets small, so a solver can use them only until then.

use rustc_hash::FxHashMap;
use wirtinger_symbolic::expr::{Exponent, Expr, Function, Graph, Op, Shape};

use super::varies;

/// D + M ∘ (u vᵀ).
struct ScaledMatrix {
    offset: Expr,
    matrix: Expr,
    columns: [Expr; 2],
}

/// The cost with such norms multiplied out, if it is linear in any of a matrix that `is_large`, and
/// the size of the terms that cancel in it, which is made of data.
pub(super) fn multiplied_out(
    graph: &mut Graph,
    cost: Expr,
    sizes: &[usize],
    is_large: impl Fn(&Graph, Expr) -> bool,
) -> Option<[Expr; 2]> {
    let mut found = FxHashMap::default();
    for node in graph.reachable(&[cost], |node| varies(graph, node)) {
        let own = match as_squares(graph, node) {
            Some((residual, _)) if !is_large(graph, residual) => None,
            Some((residual, weights)) => norm_multiplied_out(graph, residual, &weights, sizes),
            None => combined(graph, node, &found),
        };
        found.extend(own.map(|own| (node, own)));
    }
    found.remove(&cost)
}

fn norm_multiplied_out(
    graph: &mut Graph,
    residual: Expr,
    weights: &[Expr],
    sizes: &[usize],
) -> Option<[Expr; 2]> {
    if graph.shape(residual).is_vector() {
        return None;
    }
    let scaled = as_scaled(graph, residual).map(|own| scaled_terms(graph, own, weights));
    let [fixed, cross, own] =
        scaled.or_else(|| thin_terms(graph, residual, sizes).filter(|_| weights.is_empty()))?;
    let sum =
        graph.sum(Shape::SCALAR, [(1.0.into(), fixed), (2.0.into(), cross), (1.0.into(), own)]);
    Some([graph.real(sum), graph.abs_power(fixed, 1.0)])
}

/// The same pair for a scalar that is linear in some that have been `found`.
fn combined(
    graph: &mut Graph,
    node: Expr,
    found: &FxHashMap<Expr, [Expr; 2]>,
) -> Option<[Expr; 2]> {
    let mut form = graph.form(node).clone();
    let varying = form.arguments.iter().filter(|&&argument| varies(graph, argument)).count();
    let is_linear =
        matches!(form.op, Op::Sum | Op::SumOver(_)) || form.op == Op::Hadamard && varying == 1;
    if !is_linear || !form.arguments.iter().any(|argument| found.contains_key(argument)) {
        return None;
    }
    let mut size = form.clone();
    size.weights.iter_mut().for_each(|weight| weight.0 = weight.0.norm().into());
    for (argument, size) in form.arguments.iter_mut().zip(&mut size.arguments) {
        [*argument, *size] = match found.get(argument) {
            Some(&pair) => pair,
            None if form.op == Op::Hadamard => [*argument, graph.abs_power(*argument, 1.0)],
            None => [*argument, graph.zero(Shape::SCALAR)],
        };
    }
    Some([graph.build(&form), graph.build(&size)])
}

/// R and the factors of W, if the node is the sum of the entries of W ∘ |R|², with real data W.
fn as_squares(graph: &Graph, node: Expr) -> Option<(Expr, Vec<Expr>)> {
    if let Some(residual) = graph.argument_of(node, Op::NormPower(Exponent(2.0))) {
        return Some((residual, Vec::new()));
    }
    let factors = graph.arguments_of(graph.argument_of(node, Op::Total)?, Op::Hadamard)?;
    let (varying, weights): (Vec<_>, Vec<_>) = factors.iter().partition(|&&own| varies(graph, own));
    let &[squares] = &varying[..] else { return None };
    let residual = graph.argument_of(squares, Op::Map(Function::AbsPower(Exponent(2.0))))?;
    graph.is_real(node).then_some((residual, weights))
}

/// The three terms for a scaled matrix, the second without its 2 and its real part.
fn scaled_terms(graph: &mut Graph, scaled: ScaledMatrix, weights: &[Expr]) -> [Expr; 3] {
    let ScaledMatrix { offset, matrix, columns: [u, v] } = scaled;
    // Clearing the diagonal last spares the data a copy.
    let inside = |graph: &mut Graph, matrix| {
        let (weight, core) = graph.split_weight(matrix);
        graph.argument_of(core, Op::Off).map(|whole| graph.times(weight, whole))
    };
    let is_off = inside(graph, matrix).is_some();
    let weighted =
        |graph: &mut Graph, factors: &[Expr]| graph.hadamard(&[factors, weights].concat());
    let masked = |graph: &mut Graph, factors: &[Expr]| {
        let whole = weighted(graph, factors);
        if is_off { graph.off(whole) } else { whole }
    };
    let whole_offset = inside(graph, offset).filter(|_| is_off).unwrap_or(offset);
    let matrix = inside(graph, matrix).unwrap_or(matrix);
    let mixed = masked(graph, &[graph.conjugate(whole_offset), matrix]);
    let cross = graph.product(&[graph.transpose(u), mixed, v]);
    let [u, matrix, v, squares] = [u, matrix, v, offset].map(|factor| graph.abs_power(factor, 2.0));
    let matrix = masked(graph, &[matrix]);
    let squares = weighted(graph, &[squares]);
    let fixed =
        if weights.is_empty() { graph.norm_power(offset, 2.0) } else { graph.total(squares) };
    [fixed, cross, graph.product(&[graph.transpose(u), matrix, v])]
}

/// The same for data plus a product of thin factors. A factor that is data would square its
/// condition, so all must vary.
fn thin_terms(graph: &mut Graph, residual: Expr, sizes: &[usize]) -> Option<[Expr; 3]> {
    let shape = graph.shape(residual);
    let terms = graph.terms(residual).into_iter();
    let (varying, data): (Vec<_>, Vec<_>) = terms.partition(|term| varies(graph, term.1));
    let &[(weight, product)] = &varying[..] else { return None };
    let factors = graph.arguments_of(product, Op::Product)?;
    let width = |cut: &usize| graph.shape(factors[*cut]).rows.value(sizes);
    let cut = (1..factors.len()).min_by_key(width)?;
    let is_thin = 4 * width(&cut) <= shape.rows.value(sizes).min(shape.columns.value(sizes));
    if !is_thin || data.is_empty() || !factors.iter().all(|&factor| varies(graph, factor)) {
        return None;
    }
    let offset = graph.sum(shape, data);
    let left = graph.product(&factors[..cut]);
    let left = graph.times(weight, left);
    let right = graph.product(&factors[cut..]);
    let cross = graph.product(&[graph.adjoint(offset), left, right]);
    let grams =
        [[graph.adjoint(left), left], [right, graph.adjoint(right)]].map(|own| graph.product(&own));
    let entries = graph.hadamard(&[grams[0], graph.transpose(grams[1])]);
    Some([graph.norm_power(offset, 2.0), graph.trace(cross), graph.total(entries)])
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
