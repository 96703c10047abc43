//! The syntax tree. Runs of one precedence are lists, so its depth is that of the brackets.

use super::diagnostic::Span;
use crate::Number;

pub(super) struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

/// `k in K`.
pub(super) struct Binder<'a> {
    pub name: Name<'a>,
    pub range: Tree<'a>,
}

pub(super) struct Tree<'a> {
    pub kind: Kind<'a>,
    pub span: Span,
}

/// An operator and its right operand.
pub(super) struct Operand<'a> {
    pub sign: &'static str,
    pub tree: Tree<'a>,
}

pub(super) enum Kind<'a> {
    Number(Number),
    Name(&'a str),
    /// `'fro'`.
    Quoted(&'a str),
    /// `:`, or `first:last`, as an argument.
    Range(Option<Box<[Tree<'a>; 2]>>),
    Member(Name<'a>, Vec<Tree<'a>>),
    /// A function call or a slice.
    Call(Box<Tree<'a>>, Vec<Tree<'a>>),
    SumOver(Vec<Binder<'a>>, Box<Tree<'a>>),
    /// `'` or `.'`.
    Flipped(&'static str, Box<Tree<'a>>),
    Power(Box<Tree<'a>>, Box<Operand<'a>>),
    Negated(Box<Tree<'a>>),
    Product(Box<Tree<'a>>, Vec<Operand<'a>>),
    Sum(Box<Tree<'a>>, Vec<Operand<'a>>),
}

/// `var` or `given`, as in `given R in real hermitian(n)[K]`.
pub(super) struct Declaration<'a> {
    pub variable: bool,
    pub name: Name<'a>,
    pub real: bool,
    pub set: Name<'a>,
    pub sizes: Vec<Tree<'a>>,
    pub members: Option<Tree<'a>>,
}

pub(super) enum Statement<'a> {
    Declaration(Declaration<'a>),
    Let { name: Name<'a>, binders: Vec<Binder<'a>>, value: Tree<'a> },
    Cost { maximize: bool, value: Tree<'a> },
    Claim { quantity: Name<'a>, variable: Name<'a>, value: Tree<'a> },
}
