//! Gives each index the values that the text gave it. The graph counts every index from 1 up, so
//! that `k in K:-1:1` makes `A[k]` into `A[K + 1 - k]`, and `k in 2:K` makes it `A[k + 1]`.

use rustc_hash::FxHashMap;

use crate::expr::{Counter, Dim, Expr, Form, Graph, Index, Op, Position, Relation};

/// The expression with each sum and product over the one position that its terms are at.
pub(super) fn renumbered(graph: &mut Graph, expr: Expr, done: &mut FxHashMap<Expr, Expr>) -> Expr {
    graph.rebuild(
        expr,
        done,
        |_, _| true,
        |graph, node, form| match over_position(graph, &form) {
            Some(renumbered) => renumbered,
            None if form == *graph.form(node) => node,
            None => graph.build(&form),
        },
    )
}

fn over_position(graph: &mut Graph, form: &Form) -> Option<Expr> {
    let (Op::SumOver(index) | Op::ProductOver(index)) = form.op else { return None };
    let body = form.arguments[0];
    let position = only_position(graph, index, body).filter(|own| own.as_index().is_none())?;
    let step = position.terms[0].1;
    let [first, last] = graph.span(&position)?;
    if step * step != Dim::ONE || first.as_integer().is_none_or(|first| first < 1) {
        return None;
    }
    let new = match last == graph.range(index) {
        true => index,
        false => graph.fresh_index(last, graph.mentioned(body)),
    };
    if let Some((name, _)) = graph.index_names.iter().find(|pair| pair.1 == index).cloned() {
        graph.name_index(new, &name);
    }
    let old = Position::from(new).shifted(-position.constant).times(step);
    let body = graph.substituted(body, &[(index, old)]);
    let is_a_term = graph.bounded(&new.into(), Relation::AtLeast, first);
    if form.op == Op::SumOver(index) {
        let term = graph.scale(is_a_term, body);
        return Some(graph.sum_over(new, term));
    }
    let (mask, factor) = graph.split_neutral(body);
    let mask = graph.hadamard(&[mask, is_a_term]);
    if step == Dim::ONE {
        return Some(graph.product_over(new, mask, factor));
    }
    // A_K ⋯ A₁ = (A₁ᵀ ⋯ A_Kᵀ)ᵀ.
    let transposed = graph.product_over(new, mask, graph.transpose(factor));
    Some(graph.transpose(transposed))
}

/// The position ±k + c, if all members and slices that depend on the index k are at that one.
fn only_position(graph: &Graph, index: Index, body: Expr) -> Option<Position> {
    let nodes = graph.reachable(&[body], |node| graph.indices(node).contains(index));
    let nodes = nodes.into_iter().filter(|&node| !graph.is_condition(node));
    let mut waiting: Vec<&Position> = nodes.flat_map(|node| graph.positions_of(node)).collect();
    let mut found = None;
    while let Some(position) = waiting.pop() {
        for &(counter, _) in &position.terms {
            match counter {
                Counter::Entry(_, list) => waiting.extend(graph.positions(list)),
                Counter::Index(own) if own != index => {}
                _ if position.terms.len() > 1 || *found.get_or_insert(position) != position => {
                    return None;
                }
                Counter::Index(_) => {}
            }
        }
    }
    found.cloned()
}
