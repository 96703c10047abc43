//! Wirtinger calculus on the graph.
//!
//! Each operation has one forward rule, which gives its change when every variable moves along
//! its direction Z. The result is a graph that is linear in Z over the reals; conjugation is one
//! more linear map in it. Transposing that graph under ⟨A, B⟩ = Re tr(AᴴB) gives D, and the
//! forward rules applied to D give the Hessian-vector product.

mod chains;
mod forward;
mod kronecker;
mod member;
mod split;
mod tangent;
mod transpose;

pub(crate) use forward::{Change, propagate};
pub use forward::{Determinant, linearise, linearise_at};
pub use kronecker::hessian_pair;
pub(crate) use kronecker::{Kind, LinearMap};
pub use member::{are_members_apart, columns_of_member, member_of, moving_alone};
pub use split::split;
pub use tangent::Tangent;
pub use transpose::transpose;

use crate::expr::{Dependence, Expr, Form, Graph, Op};
use crate::operations::Domain;

/// The most nodes and arguments that a graph may have with its derivatives.
pub const MAX_DERIVED_SIZE: usize = 4_000_000;

/// Why an expression has no derivative graph.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum DiffError {
    /// The graph outgrew [`MAX_DERIVED_SIZE`].
    #[error("the derivative passes the limit of {MAX_DERIVED_SIZE} graph nodes and edges")]
    TooLarge,
    /// A constant factor left the range of `f64`.
    #[error("a constant in the derivative overflows")]
    Overflow,
    /// The derivative needs more indices than a graph has.
    #[error("the derivative passes the limit of {} indices", crate::expr::MAX_INDICES)]
    TooManyIndices,
    /// The operation is itself the highest derivative that there is a rule for.
    #[error("the derivative of a matrix function cannot be differentiated twice more")]
    NoRule,
}

fn check_limits(graph: &Graph) -> Result<(), DiffError> {
    if graph.size() > MAX_DERIVED_SIZE {
        Err(DiffError::TooLarge)
    } else if graph.ran_out_of_indices() {
        Err(DiffError::TooManyIndices)
    } else if graph.overflowed() {
        Err(DiffError::Overflow)
    } else {
        Ok(())
    }
}

/// D of a real scalar for each of the variables, which are [`Op::Input`] nodes.
pub fn gradient(
    graph: &mut Graph,
    cost: Expr,
    variables: &[Expr],
    determinant: Determinant,
) -> Result<Vec<Expr>, DiffError> {
    let slope = linearise(graph, &[cost], variables, determinant)?[0];
    let directions: Vec<Expr> =
        variables.iter().map(|&variable| direction(graph, variable)).collect();
    let one = graph.number(1.0);
    transpose(graph, slope, one, &directions)
}

/// The direction Z of a variable.
pub fn direction(graph: &mut Graph, variable: Expr) -> Expr {
    let Op::Input(input) = graph.op(variable) else { unreachable!("a variable is an input") };
    graph.intern(Form { op: Op::Direction(input), ..graph.form(variable).clone() })
}

/// The nodes that change with the variables and that derivatives pass through, with their domains.
fn domains(graph: &Graph, expr: Expr) -> impl Iterator<Item = (Expr, Domain)> {
    let varies = |node| graph.dependence(node) > Dependence::Data && graph.op(node) != Op::Frozen;
    let nodes = graph.reachable(&[expr], varies).into_iter();
    nodes.map(|node| (node, (graph.op(node).rules().domain)(graph.form(node))))
}

/// Whether an expression has a function of the variables that fails at some finite points.
pub fn has_domain(graph: &Graph, expr: Expr) -> bool {
    domains(graph, expr).any(|(_, domain)| matches!(domain, Domain::Restricted(_)))
}

/// The nodes of an expression that lack a second derivative at some points, such as `abs` and `max`.
pub fn kinks(graph: &Graph, expr: Expr) -> Vec<Expr> {
    let kinked = domains(graph, expr).filter(|(_, domain)| matches!(domain, Domain::Kinked { .. }));
    kinked.map(|(node, _)| node).collect()
}

/// For one of the [`kinks`], its function's name and a matrix that has a zero entry on the kink.
pub fn gap_to_kink(graph: &mut Graph, kink: Expr) -> Option<(&'static str, Expr)> {
    match (graph.op(kink).rules().domain)(graph.form(kink)) {
        Domain::Kinked { name, gap, .. } => Some((name, gap(graph, kink))),
        Domain::Everywhere | Domain::Restricted(_) => None,
    }
}
