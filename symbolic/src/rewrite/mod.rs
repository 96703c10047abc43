//! Identities that make numbers safer or cheaper. Printed formulas do not go through them.
//!
//! Each is a function from a form to its replacement, which gives `None` where it does not apply.

mod discarded;
mod matrix_functions;
mod on_sets;
mod parts;
mod range;
mod sampled;
mod sizes;
mod vanishing;

pub use parts::Part;
pub use sampled::{Sampler, Support, sampled};

use rustc_hash::FxHashMap;

use crate::expr::{Expr, Form, Graph, Op};

type Identity = fn(&mut Graph, &Form, &[usize]) -> Option<Expr>;

/// The cost as it is best differentiated and evaluated at these sizes.
pub fn before_differentiation(graph: &mut Graph, cost: Expr, sizes: &[usize]) -> Expr {
    let identities: [Identity; 8] = [
        range::logarithm_of_determinant,
        range::logarithm_of_exponentials,
        sizes::determinant_on_smaller_side,
        sizes::singular_values_of_tall_side,
        matrix_functions::determinant_by_factors,
        matrix_functions::norm_of_logarithm,
        vanishing::logarithm_beside_zero,
        vanishing::logarithm_on_range,
    ];
    applied(graph, &[cost], sizes, &identities)[0]
}

/// The cost with each nuclear or spectral norm taken of a matrix that is not wide at these sizes.
pub fn with_tall_decompositions(graph: &mut Graph, cost: Expr, sizes: &[usize]) -> Expr {
    applied(graph, &[cost], sizes, &[sizes::singular_values_of_tall_side])[0]
}

/// The outputs of a plan as they are best evaluated at these sizes.
pub fn before_evaluation(graph: &mut Graph, outputs: &[Expr], sizes: &[usize]) -> Vec<Expr> {
    let nodes = graph.reachable(outputs, |_| true);
    if !nodes.iter().any(|&node| matches!(graph.op(node), Op::PartialTrace(_))) {
        return outputs.to_vec();
    }
    applied(graph, outputs, sizes, &[sizes::partial_trace_of_product])
}

/// Applies the first identity that fits to each node, from the leaves up.
fn applied(
    graph: &mut Graph,
    roots: &[Expr],
    sizes: &[usize],
    identities: &[Identity],
) -> Vec<Expr> {
    let mut done = FxHashMap::default();
    let mut rebuild = |graph: &mut Graph, node: Expr, form: Form| {
        let replacement = identities.iter().find_map(|identity| identity(graph, &form, sizes));
        replacement
            .unwrap_or_else(|| if form == *graph.form(node) { node } else { graph.build(&form) })
    };
    roots.iter().map(|&root| graph.rebuild(root, &mut done, |_, _| true, &mut rebuild)).collect()
}
