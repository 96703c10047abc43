//! Operators and brackets, which the language, NumPy and MATLAB have in common.

use super::numbers;
use super::positions::Counting;
use super::tree::{Binding, Comparison, Head, Over, Range, Tree};
use crate::expr::{Flip, Position, Relation};
use crate::operations::entrywise::CONJ;
use crate::operations::notation::Notation;

/// A text with how tightly it binds.
pub(super) type Written = (String, Binding);

/// What differs between the formats that are written in one line. The defaults are the language's.
pub(super) trait Dialect: Counting {
    /// The matrix product, the entry-wise product, quotient and power, and the scalar power.
    const OPERATORS: [&str; 5] = [" * ", " .* ", " ./ ", ".^", "^"];
    const IMAGINARY_UNIT: &str = "i";

    const UNEQUAL: &str = "!=";

    fn pi(&self) -> String;
    fn over(&self, over: &Over, body: &Tree) -> String;
    fn slice(&self, matrix: &Tree, ranges: &[Option<Range>; 2]) -> String;
    fn call(&self, function: &'static Notation, tree: &Tree, arguments: Vec<String>) -> String;

    fn comparison(&self, Comparison(left, relation, right): &Comparison) -> String {
        let sign = if *relation == Relation::Unequal { Self::UNEQUAL } else { relation.sign() };
        format!("{} {sign} {}", self.subscript(left), self.subscript(right))
    }

    fn indicator(&self, comparison: &Comparison) -> String {
        format!("({})", self.comparison(comparison))
    }

    /// A term that is zero, and is not evaluated, unless all conditions hold.
    fn when(&self, conditions: &[Comparison], term: &Tree) -> Written {
        let factors = conditions.iter().map(|condition| self.indicator(condition));
        // A divisor must not take the conditions in.
        let least = if term.head == Head::Solve { Binding::Power } else { Binding::Product };
        let factors: Vec<String> = factors.chain([self.within(term, least)]).collect();
        (factors.join(" * "), Binding::Product)
    }

    /// A position as a number, with how tightly it binds.
    fn ordinal(&self, position: &Position) -> Written {
        let text = self.number(position);
        let is_atom = !text.contains([' ', '*', '-']);
        (text, if is_atom { Binding::Atom } else { Binding::Sum })
    }

    fn flip(&self, flip: Flip, tree: &Tree) -> Written {
        let sign = match flip {
            Flip::ADJOINT => "'",
            Flip::TRANSPOSE => ".'",
            _ => return (self.call(&CONJ, tree, vec![self.text(tree)]), Binding::Atom),
        };
        (self.within(tree, Binding::Atom) + sign, Binding::Postfix)
    }

    /// A matrix from the texts of its rows of blocks.
    fn blocks(&self, rows: &[String]) -> String {
        format!("[{}]", rows.join("; "))
    }

    fn matrix_power(&self, matrix: &Tree, exponent: usize) -> Written {
        (format!("{}^{exponent}", self.within(matrix, Binding::Atom)), Binding::Power)
    }

    /// A product of matrices that is 1 × 1, as a scalar.
    fn as_scalar(&self, product: String) -> Written {
        (product, Binding::Product)
    }

    fn text(&self, tree: &Tree) -> String {
        self.write(tree).0
    }

    /// The text, in brackets unless it binds at least this tightly.
    fn within(&self, tree: &Tree, least: Binding) -> String {
        let (text, binding) = self.write(tree);
        if binding < least { format!("({text})") } else { text }
    }

    /// The terms of a sum, each with the sign before it.
    fn terms(&self, tree: &Tree) -> Vec<String> {
        let Head::Sum(signs) = &tree.head else { return vec![self.text(tree)] };
        let has_matrix = tree.children.iter().any(|term| term.broadcast().is_none());
        let term = |(at, term): (usize, &Tree)| {
            let sign = match (at, signs[at].re < 0.0) {
                (0, false) => "",
                (0, true) => "-",
                (_, false) => "+ ",
                (_, true) => "- ",
            };
            let scalar = term.broadcast().filter(|_| has_matrix);
            format!("{sign}{}", self.within(scalar.as_ref().unwrap_or(term), Binding::Product))
        };
        tree.children.iter().enumerate().map(term).collect()
    }

    fn write(&self, tree: &Tree) -> Written {
        let [product, hadamard, quotient, entrywise_power, power] = Self::OPERATORS;
        let children = &tree.children[..];
        let factors = |operator: &str| {
            let texts: Vec<_> = children.iter().map(|c| self.within(c, Binding::Power)).collect();
            texts.join(operator)
        };
        let atom = |text: String| (text, Binding::Atom);
        match &tree.head {
            Head::Name(symbol, indices) if indices.is_empty() => {
                atom(self.names().of(*symbol).to_owned())
            }
            Head::Name(symbol, positions) => atom(self.member(*symbol, positions)),
            Head::Ordinal(position) => self.ordinal(position),
            Head::Indicator(comparison) => atom(self.indicator(comparison)),
            Head::When(conditions) => self.when(conditions, &children[0]),
            Head::Solve => (factors(" \\ "), Binding::Product),
            Head::Real(value) => atom(numbers::text(*value)),
            Head::Imaginary(value) => atom(numbers::text(*value) + Self::IMAGINARY_UNIT),
            Head::Pi => atom(self.pi()),
            Head::Size(dim) if !dim.is_product() => self.ordinal(&(*dim).into()),
            Head::Size(dim) if dim.names().count() == 1 => atom(self.size(*dim)),
            Head::Size(dim) => (self.names().size(*dim, " * "), Binding::Product),
            Head::Sum(_) => (self.terms(tree).join(" "), Binding::Sum),
            Head::Over(over) => atom(self.over(over, &children[0])),
            Head::Chain if tree.shape.is_scalar() => self.as_scalar(factors(product)),
            Head::Chain => (factors(product), Binding::Product),
            Head::Hadamard => (factors(hadamard), Binding::Product),
            Head::Times => {
                // A scalar can join the first factor of the matrix that follows it.
                let least = |child: &Tree| match child.head {
                    Head::Chain | Head::Hadamard if !child.shape.is_scalar() => Binding::Product,
                    Head::Size(_) | Head::When(_) => Binding::Product,
                    _ => Binding::Power,
                };
                let texts: Vec<_> = children.iter().map(|c| self.within(c, least(c))).collect();
                (texts.join(" * "), Binding::Product)
            }
            Head::Quotient => {
                let sign = if children[1].shape.is_scalar() { " / " } else { quotient };
                let bare = children[0].head == Head::Chain && !children[1].shape.is_scalar();
                let above =
                    self.within(&children[0], if bare { Binding::Power } else { Binding::Product });
                (above + sign + &self.within(&children[1], Binding::Power), Binding::Product)
            }
            Head::Power(exponent) => {
                let sign = if tree.shape.is_scalar() { power } else { entrywise_power };
                let base = self.within(&children[0], Binding::Atom);
                (base + sign + &numbers::text(*exponent), Binding::Power)
            }
            Head::MatrixPower(exponent) => self.matrix_power(&children[0], *exponent),
            Head::Slice(ranges) => atom(self.slice(&children[0], ranges)),
            Head::Blocks(columns) => {
                let row =
                    |row: &[Tree]| row.iter().map(|b| self.text(b)).collect::<Vec<_>>().join(", ");
                atom(self.blocks(&children.chunks(*columns).map(row).collect::<Vec<_>>()))
            }
            Head::Flip(flip) => self.flip(*flip, &children[0]),
            Head::Call(function, sizes) => {
                let sizes = sizes.iter().map(|&size| self.size(size));
                let arguments = children.iter().map(|child| self.text(child)).chain(sizes);
                atom(self.call(function, tree, arguments.collect()))
            }
        }
    }
}

/// A [`Notation`]'s template with the arguments in their places.
pub(super) fn filled(template: &str, arguments: &[String]) -> String {
    let mut pieces = template.split('{');
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (which, after) = piece.split_once('}').unwrap_or(("", piece));
        match which.parse::<usize>() {
            Ok(at) => text += &arguments[at],
            Err(_) if which == "last" => text += &arguments[arguments.len() - 1],
            Err(_) => text += &arguments.join(", "),
        }
        text += after;
    }
    text
}
