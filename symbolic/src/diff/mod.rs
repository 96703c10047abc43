//! Wirtinger calculus on the graph.
//!
//! Each operation has one forward rule, which gives its change when every variable moves along
//! its direction Z. The result is a graph that is linear in Z over the reals; conjugation is one
//! more linear map in it. Transposing that graph under ⟨A, B⟩ = Re tr(AᴴB) gives D, and the
//! forward rules applied to D give the Hessian-vector product.

mod forward;
mod kronecker;
mod split;
mod transpose;

pub use forward::{Determinant, linearise};
pub use kronecker::hessian_pair;
pub use split::split;
pub use transpose::transpose;

use crate::expr::{Dependence, Expr, Function, Graph, Op};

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
    /// The operation is itself the highest derivative that there is a rule for.
    #[error("the derivative of a matrix function cannot be differentiated twice more")]
    NoRule,
}

fn check_limits(graph: &Graph) -> Result<(), DiffError> {
    if graph.size() > MAX_DERIVED_SIZE {
        Err(DiffError::TooLarge)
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
    let Op::Input(input, _) = graph.op(variable) else { unreachable!("a variable is an input") };
    graph.leaf(Op::Direction(input), graph.shape(variable))
}

/// Whether an expression has a function of the variables that fails at some finite points.
pub fn has_domain(graph: &Graph, expr: Expr) -> bool {
    let nodes = graph.reachable(&[expr], |node| graph.dependence(node) > Dependence::Data);
    nodes.into_iter().any(|node| match graph.op(node) {
        Op::Map(Function::Power(p)) => p.0 < 0.0 || !p.is_integer(),
        Op::Map(function) => function == Function::Log,
        op => matches!(op, Op::Inverse | Op::LogDet | Op::Spectral(_) | Op::Custom(..)),
    })
}

/// The powers of `abs` and `norm` below 2 in an expression: no second derivative at zero.
pub fn kinks(graph: &Graph, expr: Expr) -> Vec<Expr> {
    let mut nodes = graph.reachable(&[expr], |node| graph.dependence(node) > Dependence::Data);
    nodes.retain(|&node| {
        matches!(graph.op(node), Op::Map(Function::AbsPower(p)) | Op::NormPower(p) if p.0 < 2.0)
    });
    nodes
}
