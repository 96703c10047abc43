//! The tree that every format is written from. Its depth is bounded, so writers may recurse.

use crate::Number;
use crate::expr::{Dim, Flip, Graph, Index, Position, Relation, Shape};
use crate::operations::leaves::ONES;
use crate::operations::notation::Notation;

/// Something that has a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Symbol {
    Input(usize),
    /// The direction of a variable, by its number as an input.
    Direction(usize),
    /// A user's `let`.
    Definition(usize),
    /// A part that the printer has named.
    Part(usize),
    /// The D of a variable, by its number as an input.
    Derivative(usize),
    Dimension(usize),
    Index(Index),
}

/// The positions of a slice along one side, counted from 1.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Range {
    pub first: Position,
    pub step: i64,
    pub last: Position,
}

/// `j != k`.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Comparison(pub Position, pub Relation, pub Position);

/// What is done with the terms over an index.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Reduction {
    Sum,
    Product,
    Max,
    Min,
    /// The table of the terms' shares in their maximum.
    IsMax,
    IsMin,
}

impl Reduction {
    /// The name in the language.
    pub fn name(self) -> &'static str {
        ["sum", "prod", "max", "min", "ismax", "ismin"][self as usize]
    }

    /// g and s, if this reduction of −x is s g(x).
    pub fn of_opposites(self) -> Option<(Self, f64)> {
        match self {
            Self::Max => Some((Self::Min, -1.0)),
            Self::IsMax => Some((Self::IsMin, 1.0)),
            _ => None,
        }
    }

    pub fn is_table(self) -> bool {
        matches!(self, Self::IsMax | Self::IsMin)
    }
}

/// A reduction over the values of some indices that meet some conditions.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Over {
    pub reduction: Reduction,
    /// From the outermost on. A sum and a product have one.
    pub indices: Vec<Index>,
    pub conditions: Vec<Comparison>,
    /// Whether a product starts from the last value.
    pub is_descending: bool,
}

impl Over {
    /// Whether it can have no term.
    pub fn may_be_empty(&self, graph: &Graph) -> bool {
        let is_filled = |&index: &Index| (graph.range(index) - Dim::ONE).is_never_negative();
        !self.conditions.is_empty() || !self.indices.iter().all(is_filled)
    }
}

/// What a tree does with its children.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Head {
    Name(Symbol, Vec<Position>),
    /// A position as a number.
    Ordinal(Position),
    /// 1 where the comparison holds, and otherwise 0.
    Indicator(Comparison),
    /// The child where all comparisons hold. Elsewhere it is zero, and the child need have no value.
    When(Vec<Comparison>),
    /// A number that is not negative.
    Real(f64),
    /// A positive multiple of i.
    Imaginary(f64),
    Pi,
    Size(Dim),
    /// The children with these weights, which are ±1 in a finished tree.
    Sum(Vec<Number>),
    Over(Over),
    /// The matrix product of factors that are not scalars.
    Chain,
    /// The inverse of the first child times the second.
    Solve,
    /// Scalars times the last child, which may be a matrix.
    Times,
    Hadamard,
    /// Division by a scalar, or entry by entry.
    Quotient,
    /// A positive power of each entry.
    Power(f64),
    MatrixPower(usize),
    /// `None` takes all rows or all columns.
    Slice(Box<[Option<Range>; 2]>),
    /// A matrix of blocks, row by row, with so many in each row.
    Blocks(usize),
    Flip(Flip),
    /// A function of the language, with the sizes that follow its matrix arguments.
    Call(&'static Notation, Vec<Dim>),
}

#[derive(Clone, Debug)]
pub(super) struct Tree {
    pub head: Head,
    pub children: Vec<Tree>,
    pub shape: Shape,
}

/// How tightly a written tree holds together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Binding {
    Sum,
    Product,
    Power,
    Postfix,
    Atom,
}

impl Tree {
    pub fn scalar(head: Head) -> Self {
        Self { head, children: Vec::new(), shape: Shape::SCALAR }
    }

    pub fn is_one(&self) -> bool {
        self.head == Head::Real(1.0)
    }

    pub fn is_call(&self, function: &Notation) -> bool {
        matches!(self.head, Head::Call(own, _) if own == function)
    }

    /// The product of scalars and at most one matrix, which comes last.
    pub fn times(factors: impl IntoIterator<Item = Self>) -> Self {
        let mut children = Vec::new();
        for factor in factors {
            match factor.head {
                Head::Times => children.extend(factor.children),
                _ if factor.is_one() => {}
                _ => children.push(factor),
            }
        }
        match children.len() {
            0 => Self::scalar(Head::Real(1.0)),
            1 => children.remove(0),
            count => Self { head: Head::Times, shape: children[count - 1].shape, children },
        }
    }

    /// Calls `visit` on this tree and all below it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        self.children.iter().for_each(|child| child.walk(visit));
    }

    /// For a term c · ones(m, n) of a sum that has a matrix term too, the scalar c.
    pub fn broadcast(&self) -> Option<Self> {
        match (&self.head, &self.children[..]) {
            _ if self.is_call(&ONES) => Some(Self::scalar(Head::Real(1.0))),
            (Head::Times, [scalars @ .., last]) if last.is_call(&ONES) => {
                Some(Self::times(scalars.iter().cloned()))
            }
            _ => None,
        }
    }
}
