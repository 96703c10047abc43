//! Everything that is known about each operation, side by side.
//!
//! A file holds a family of operations. For each it has the `Rules` of its node, the
//! `Notation` in which it is printed, and the [`Builtin`] functions of the language that make it.
//! None of these has a default, so the compiler lists what a new operation still lacks.

pub(crate) mod arrays;
mod builtin;
mod elementary;
pub(crate) mod entrywise;
pub(crate) mod extremes;
pub(crate) mod leaves;
pub(crate) mod linear;
pub(crate) mod matrix;
pub(crate) mod norms;
pub(crate) mod notation;
pub(crate) mod products;
pub(crate) mod spectra;
pub(crate) mod stacks;

pub(crate) use builtin::{Argument, Call, Parameter, Refusal};
pub use builtin::{Builtin, builtins};
pub use elementary::Function;
use notation::Printed;

use crate::diff::{Change, DiffError, LinearMap};
use crate::expr::{Expr, Flip, Form, Graph, Index, Op, Symmetry};

/// The facts about one operation of the graph.
pub(crate) struct Rules {
    /// The normal form of the operation on arguments that are in normal form.
    pub build: fn(&mut Graph, &Form) -> Expr,
    pub order: Order,
    pub flips: Flips,
    /// The symmetry that the result has whatever [`Rules::flips`] shows.
    pub symmetry: fn(&Graph, &Form) -> Symmetry,
    pub domain: fn(&Form) -> Domain,
    /// The change of the result when one argument changes.
    pub forward: fn(&mut Graph, &Change) -> Result<Expr, DiffError>,
    /// For an operation that a forward rule may apply to a direction.
    pub linear: Option<Linear>,
    pub printed: fn(&Graph, &Form) -> Printed,
}

/// Which arguments can be exchanged.
#[derive(Clone, Copy)]
pub(crate) enum Order {
    Fixed,
    /// Those from this one on.
    AnyFrom(usize),
}

/// Which flips of all arguments flip the result in the same way.
#[derive(Clone, Copy)]
pub(crate) enum Flips {
    Neither,
    Conjugation,
    Both,
    /// Both, and transposition reverses the order of the arguments.
    Reversing,
    /// The operation to apply to the flipped arguments, and the flip of the result that gives.
    By(fn(&Graph, &Form, Flip) -> Option<(Op, Flip)>),
}

/// Where an operation or its second derivative fails.
#[derive(Clone, Copy)]
pub(crate) enum Domain {
    Everywhere,
    /// It has no value at some finite arguments.
    Restricted(Safe),
    /// It has no second derivative where an entry of `gap` is zero.
    Kinked {
        name: &'static str,
        safe: Safe,
        gap: fn(&mut Graph, Expr) -> Expr,
    },
}

/// A first argument at which an operation is smooth, if the others are zero.
#[derive(Clone, Copy)]
pub(crate) enum Safe {
    Entries(f64),
    Identity,
    /// A one in the first entry, among zeros.
    Corner,
    Unknown,
}

/// An operation as a linear function of the argument at a position.
#[derive(Clone, Copy)]
pub(crate) struct Linear {
    /// Whether it is linear over the complex numbers, and not only over the reals.
    pub is_complex: bool,
    /// Its adjoint under ⟨A, B⟩ = Re tr(AᴴB), applied to a cotangent.
    pub adjoint: fn(&mut Graph, &Form, usize, Expr) -> Expr,
    /// Its place in a Kronecker form, if it is one step that has a closed form.
    pub step: fn(&mut Graph, &Form, usize) -> Option<LinearMap>,
}

impl Op {
    pub(crate) fn rules(mut self) -> &'static Rules {
        self.parts().0
    }

    /// The index that the operation runs over.
    pub fn index(mut self) -> Option<Index> {
        self.index_mut().copied()
    }

    pub(crate) fn index_mut(&mut self) -> Option<&mut Index> {
        self.parts().1
    }

    fn parts(&mut self) -> (&'static Rules, Option<&mut Index>) {
        let rules = match self {
            Self::SumOver(index) => return (&stacks::SUM_OVER, Some(index)),
            Self::ProductOver(index) => return (&stacks::PRODUCT_OVER, Some(index)),
            Self::Scan(index, _) => return (&stacks::SCAN, Some(index)),
            Self::MaxOver(index) => return (&extremes::MAX_OVER, Some(index)),
            Self::Table(index) => return (&stacks::TABLE, Some(index)),
            Self::Scatter(_) => &stacks::SCATTER,
            Self::Ordinal => &stacks::ORDINAL,
            Self::Condition(_) => &stacks::CONDITION,
            Self::Where(_) => &stacks::WHERE,
            Self::Input(_) | Self::Direction(_) => &leaves::INPUT,
            Self::Size(_) | Self::Tiny(_) => &leaves::NUMBER,
            Self::Zero | Self::Ones | Self::Eye => &leaves::PATTERN,
            Self::Pvec(..) => &leaves::PERMUTATION,
            Self::Pdiag(_) | Self::Poff(_) => &leaves::PROJECTION,
            Self::Select(_) => &arrays::SELECT,
            Self::Shift => &arrays::SHIFT,
            Self::Triangle => &arrays::TRIANGLE,
            Self::Fourier | Self::InverseFourier => &arrays::FOURIER,
            Self::Sum => &products::SUM,
            Self::Product => &products::PRODUCT,
            Self::Hadamard => &products::HADAMARD,
            Self::Scale => &products::SCALE,
            Self::Kron => &products::KRONECKER,
            Self::PartialTrace(_) => &products::PARTIAL_TRACE,
            Self::Trace => &linear::TRACE,
            Self::Total => &linear::TOTAL,
            Self::DiagonalOf => &linear::DIAGONAL_OF,
            Self::Diagonal => &linear::DIAGONAL,
            Self::Off => &linear::OFF_DIAGONAL,
            Self::Reshape => &linear::RESHAPING,
            Self::Map(_) => &entrywise::MAP,
            Self::Frozen => &entrywise::FROZEN,
            Self::NormPower(_) => &norms::NORM_POWER,
            Self::ColumnNorms(_) => &norms::COLUMN_NORMS,
            Self::Maximum => &extremes::MAXIMUM,
            Self::IsLargest => &extremes::IS_LARGEST,
            Self::Largest => &extremes::LARGEST,
            Self::Inverse => &matrix::INVERSE,
            Self::PseudoInverse => &matrix::PSEUDOINVERSE,
            Self::Det => &matrix::DETERMINANT,
            Self::LogDet => &matrix::LOG_DETERMINANT,
            Self::DetSign => &matrix::DETERMINANT_SIGN,
            Self::Adjugate => &matrix::ADJUGATE,
            Self::Spectral(_) => &matrix::FUNCTION,
            Self::SpectralMatrix(_) => &matrix::DERIVATIVE_MATRIX,
            Self::Custom(..) => &matrix::CUSTOM,
            Self::Decomposed(..) => &spectra::DECOMPOSED,
            Self::Quotients(_) => &spectra::QUOTIENTS,
        };
        (rules, None)
    }
}

/// The [`Rules::build`] of an operation that has no simpler form.
fn as_it_is(graph: &mut Graph, form: &Form) -> Expr {
    graph.intern(form.clone())
}

/// The [`Rules::build`] of an operation that is linear in each argument after the first.
fn applied(graph: &mut Graph, form: &Form) -> Expr {
    graph.apply(form.op, form.shape, &form.arguments)
}

/// The forward rule of an operation that is linear in the argument that changes.
fn multilinear(graph: &mut Graph, change: &Change) -> Result<Expr, DiffError> {
    let mut changed = change.form.clone();
    changed.arguments[change.position] = change.by;
    Ok(graph.build(&changed))
}

/// The forward rule of an operation that is constant wherever it is differentiable.
fn constant(graph: &mut Graph, change: &Change) -> Result<Expr, DiffError> {
    Ok(graph.zero(change.form.shape))
}

/// The arguments flipped, with the cotangent in the place of the linear one.
fn exchanged(
    graph: &Graph,
    form: &Form,
    position: usize,
    cotangent: Expr,
    flip: Flip,
) -> Vec<Expr> {
    let flipped = |(at, &own)| if at == position { cotangent } else { graph.flip(own, flip) };
    form.arguments.iter().enumerate().map(flipped).collect()
}
