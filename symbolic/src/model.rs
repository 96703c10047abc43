//! A checked problem: its declarations, named parts, cost and claims.

use crate::expr::{Dim, Expr, Graph, Index, Op, Shape};
use crate::syntax::Diagnostic;

/// What a problem's text says, with every name resolved.
#[derive(Clone, Debug)]
pub struct Model {
    /// Every expression below lives here.
    pub graph: Graph,
    /// The names of the dimensions, by their numbers in [`Dim`].
    pub dimensions: Vec<String>,
    /// How many of those occur outside the claims; they come first.
    pub needed_dimensions: usize,
    /// Variables and data, by their numbers in [`Op::Input`].
    pub inputs: Vec<Input>,
    /// The `let`s, in order.
    pub definitions: Vec<Definition>,
    /// The cost as written.
    pub cost: Expr,
    /// Whether the cost is to be maximised.
    pub maximize: bool,
    /// The claims. A faulty one matters only to whoever checks claims.
    pub claims: Vec<Result<Claim, Diagnostic>>,
    /// What the slices in the cost and the `let`s need.
    pub bounds: Vec<Bound>,
    /// The user's operations, by their numbers in [`Op::Custom`].
    pub operations: Vec<Signature>,
    /// What is allowed but may not be meant.
    pub warnings: Vec<Diagnostic>,
}

impl Model {
    /// The variables in the order of their declaration, with their numbers as inputs.
    pub fn variables(&self) -> impl Iterator<Item = (usize, &Input)> {
        self.inputs.iter().enumerate().filter(|(_, input)| input.variable)
    }

    /// The data in the order of their declaration, with their numbers as inputs.
    pub fn givens(&self) -> impl Iterator<Item = (usize, &Input)> {
        self.inputs.iter().enumerate().filter(|(_, input)| !input.variable)
    }

    /// The variables as expressions, in the order of their declaration.
    pub fn variable_nodes(&mut self) -> Vec<Expr> {
        let variables: Vec<_> = self.variables().map(|(at, input)| (at, input.shape)).collect();
        variables
            .into_iter()
            .map(|(at, shape)| self.graph.leaf(Op::Input(at, None), shape))
            .collect()
    }
}

/// A `var` or a `given`.
#[derive(Clone, Debug)]
pub struct Input {
    /// Its name.
    pub name: String,
    /// Whether it is a `var`.
    pub variable: bool,
    /// The set that it, or each of its members, lies in.
    pub set: Set,
    /// Whether its entries are real.
    pub real: bool,
    /// Its shape, or that of each member.
    pub shape: Shape,
    /// For a stack, the number of members.
    pub members: Option<Dim>,
}

/// A set of the language, without its field and sizes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Set {
    /// `complex` and `real`.
    Euclidean,
    Hermitian,
    /// `unitary` and `orthogonal`.
    Unitary,
    Stiefel,
    Grassmann,
    Sphere,
    Oblique,
    Phases,
    Hpd,
    UnitDiagonal,
    Nonnegative,
}

impl Set {
    /// Whether every member equals its adjoint.
    pub fn is_hermitian(self) -> bool {
        matches!(self, Self::Hermitian | Self::Hpd)
    }
}

/// A `let`.
#[derive(Clone, Debug)]
pub struct Definition {
    /// Its name.
    pub name: String,
    /// Its indices, with the names that the text gives them.
    pub indices: Vec<(String, Index)>,
    /// What it stands for.
    pub value: Expr,
}

/// What a claim is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Quantity {
    Gamma,
    D,
    H,
    C,
}

impl Quantity {
    /// All four, in the order in which they are printed.
    pub const ALL: [Self; 4] = [Self::Gamma, Self::D, Self::H, Self::C];

    /// The name in the language.
    pub fn name(self) -> &'static str {
        match self {
            Self::Gamma => "Gamma",
            Self::D => "D",
            Self::H => "H",
            Self::C => "C",
        }
    }
}

/// A `claim`.
#[derive(Clone, Debug)]
pub struct Claim {
    /// Which derivative.
    pub quantity: Quantity,
    /// The variable's number as an input.
    pub variable: usize,
    /// The claimed formula, in the derivative's shape.
    pub value: Expr,
    /// What its slices need.
    pub bounds: Vec<Bound>,
    /// Its line in the text, counted from 1.
    pub line: usize,
}

/// The least size of a dimension that a slice fits into.
#[derive(Clone, Debug)]
pub struct Bound {
    /// The sliced dimension.
    pub dim: Dim,
    /// The largest position that is used, counted from 1.
    pub at_least: u64,
    /// The slice's line in the text.
    pub line: usize,
}

/// What the language needs to know about a user's operation on one matrix.
#[derive(Clone, Debug)]
pub struct Signature {
    /// Its name.
    pub name: String,
    /// Whether it gives a scalar, and not a matrix of its argument's shape.
    pub scalar: bool,
    /// Whether its values are real.
    pub real: bool,
}
