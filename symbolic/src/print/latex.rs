//! Formulas as an `align*` environment, which needs only amsmath.

pub(super) mod letters;
mod limits;
mod line;
mod measure;

use super::Printed;
use super::layout::Named;
use super::names::Names;
use super::numbers;
use super::positions::Counting;
use super::sheet::{Formula, Row, Sheet};
use super::tree::{Binding, Head, Range, Symbol, Tree};
use crate::expr::{Dim, Flip, Graph, Index, Position};
use crate::model::{Model, Quantity};
use crate::operations::leaves::{EYE, ZEROS};
use crate::operations::notation::{Latex, Notation};
use line::Line;
use measure::width;

/// A column of a paper that has two, in points: IEEE's has 252, and APS's 246.
const COLUMN: f64 = 244.0;
/// The sign of an equation with its spaces, and the least room beside a long left-hand side.
const EQUALS: f64 = 14.0;
const LEAST_ROOM: f64 = 150.0;
/// A wider fraction or root is written with a slash or a power, where lines can break.
const WIDEST_FRACTION: f64 = 170.0;

struct Typesetter<'a> {
    names: Names,
    model: &'a Model,
}

pub(super) fn write(sheet: &Sheet) -> Printed {
    let names = Names::new(sheet, &letters::SPELLING, []);
    let latex = Typesetter { model: sheet.model, names };
    let left = |named: &Named| latex.left(named);
    let right = |tree: &Tree| match tree.is_call(&ZEROS) {
        true => Line::new("\\mathbf{0}"),
        false => latex.write(tree).0,
    };
    let sides = |row| match row {
        Row::Named(named) => {
            match latex.names.in_definition(sheet.model, named, &letters::SPELLING) {
                Some(names) => {
                    let own = Typesetter { names, ..latex };
                    (own.left(named), own.write(&named.tree).0)
                }
                None => (left(named), right(&named.tree)),
            }
        }
        Row::Formula(formula) => (latex.derivative(formula), right(&formula.tree)),
    };
    let rows: Vec<(String, Line)> = sheet.rows().into_iter().map(sides).collect();
    let widest = rows.iter().map(|row| width(&row.0)).fold(0.0, f64::max);
    let room = (COLUMN - EQUALS - widest).max(LEAST_ROOM);
    let rows = rows
        .iter()
        .map(|(left, right)| format!("{left} &= {}", right.broken(room).join(" \\\\\n  &\\quad ")));
    let text = format!(
        "\\begin{{align*}}\n{}\n\\end{{align*}}\n",
        rows.collect::<Vec<_>>().join(" \\\\\n")
    );
    sheet.printed(text, left, |tree| right(tree).text())
}

impl Counting for Typesetter<'_> {
    fn graph(&self) -> &Graph {
        &self.model.graph
    }

    fn names(&self) -> &Names {
        &self.names
    }

    fn member(&self, symbol: Symbol, positions: &[Position]) -> String {
        if let Symbol::Derivative(variable) = symbol {
            let letter =
                (letters::SPELLING.spell)("D", !self.model.inputs[variable].shape.is_scalar());
            return format!("{letter}_{{{}}}", self.member(Symbol::Input(variable), positions));
        }
        let subscripts = self.subscripts(positions);
        letters::subscripted(
            self.names.of(symbol),
            &subscripts.iter().map(String::as_str).collect::<Vec<_>>(),
        )
    }

    fn product(&self, factors: &[String]) -> String {
        let power = |run: &[String]| match run.len() {
            1 => run[0].clone(),
            count => format!("{{{}}}^{{{count}}}", run[0]),
        };
        factors.chunk_by(|a, b| a == b).map(power).collect::<Vec<_>>().join(" ")
    }
}

impl Typesetter<'_> {
    /// The left-hand side of a definition.
    fn left(&self, named: &Named) -> String {
        let name = |symbol| self.member(symbol, &named.positions());
        match (named.symbol, &named.tree.head) {
            (Symbol::Input(first), Head::Over(over)) if over.indices.len() > 1 => {
                let stars = (first..).take(over.indices.len()).map(Symbol::Input).map(name);
                format!("({})", stars.collect::<Vec<_>>().join(", "))
            }
            (symbol, _) => name(symbol),
        }
    }

    /// The left-hand side of a formula.
    fn derivative(&self, formula: &Formula) -> String {
        let whole = self.quantity(formula);
        let name =
            |index: Option<Index>| index.map_or("{:}", |own| self.names.of(Symbol::Index(own)));
        match formula.entry {
            [None, None] => whole,
            [row, None] if self.model.inputs[formula.variable].shape.columns == Dim::ONE => {
                format!("[{whole}]_{{{}}}", name(row))
            }
            [row, column] => format!("[{whole}]_{{{},{}}}", name(row), name(column)),
        }
    }

    fn quantity(&self, formula: &Formula) -> String {
        let [variable, direction] = [Symbol::Input, Symbol::Direction]
            .map(|symbol| self.member(symbol(formula.variable), &formula.positions()));
        // With several variables, all of them move.
        let is_single = self.model.variables().count() == 1 && formula.indices.is_empty();
        let along = if is_single { format!("[{direction}]") } else { String::new() };
        let is_matrix = !formula.tree.shape.is_scalar() || formula.entry != [None; 2];
        let letter = |name| (letters::SPELLING.spell)(name, is_matrix);
        match formula.quantity {
            Quantity::Grad => format!("\\operatorname{{grad}}_{{{variable}}} J"),
            Quantity::Hess => format!("\\operatorname{{Hess}}_{{{variable}}} J{along}"),
            Quantity::Hvp => format!("\\dot{{{}}}_{{{variable}}}", letter("D")),
            quantity => format!("{}_{{{variable}}}", letter(quantity.name())),
        }
    }

    /// Factors side by side. A sum over an index needs no brackets at the end, where it stays open.
    fn juxtaposed(&self, first: Option<Line>, factors: &[Tree]) -> (Line, Binding) {
        let mut binding = Binding::Product;
        let factor = |(at, tree): (usize, &Tree)| {
            let (line, own) = self.write(tree);
            let is_flat = tree.head == Head::Chain && !tree.shape.is_scalar();
            if at + 1 == factors.len()
                && is_open(tree)
                && (is_flat || matches!(tree.head, Head::Over(_) | Head::When(_)))
            {
                binding = Binding::Sum;
            } else if own < if is_flat { Binding::Product } else { Binding::Power } {
                return line.bracketed("(", ")");
            }
            line
        };
        let line = Line::product(first.into_iter().chain(factors.iter().enumerate().map(factor)));
        (line, binding)
    }

    fn within(&self, tree: &Tree, least: Binding) -> Line {
        let (line, binding) = self.write(tree);
        if binding < least { line.bracketed("(", ")") } else { line }
    }

    fn raised(&self, mut base: &Tree, exponent: &str) -> (Line, Binding) {
        // A⁻ᴴ and A⁻¹ᐟ² have one superscript.
        let own = superscript(base);
        let exponent = match (exponent, own) {
            ("-1", Some(other)) | (other, Some("-1"))
                if ["\\mathsf{H}", "\\mathsf{T}", "1/2"].contains(&other) =>
            {
                base = &base.children[0];
                format!("-{other}")
            }
            _ => exponent.to_owned(),
        };
        (self.within(base, Binding::Atom).then(&format!("^{{{exponent}}}")), Binding::Postfix)
    }

    fn write(&self, tree: &Tree) -> (Line, Binding) {
        let children = &tree.children[..];
        let atom = |text: &str| (Line::new(text), Binding::Atom);
        let factors = |least| children.iter().map(move |child| self.within(child, least));
        match &tree.head {
            Head::Name(symbol, indices) => {
                let is_raised = !matches!(symbol, Symbol::Derivative(_))
                    && self.names.of(*symbol).contains('^');
                let line = Line::new(&self.member(*symbol, indices));
                (line, if is_raised { Binding::Postfix } else { Binding::Atom })
            }
            Head::Blocks(columns) => {
                let blocks: Vec<Line> = children.iter().map(|block| self.write(block).0).collect();
                (Line::blocks(&blocks, *columns), Binding::Atom)
            }
            Head::Real(value) => (Line::new(&number(*value)), Binding::Power),
            Head::Imaginary(1.0) => atom("\\mathrm{i}"),
            Head::Imaginary(value) => {
                (Line::new(&(number(*value) + "\\mathrm{i}")), Binding::Power)
            }
            Head::Pi => atom("\\pi"),
            Head::Ordinal(position) if position.as_index().is_some() => {
                atom(&self.number(position))
            }
            Head::Ordinal(position) => (Line::new(&self.number(position)), Binding::Sum),
            Head::Indicator(comparison) => atom(&format!("[{}]", self.comparison(comparison))),
            Head::When(conditions) => {
                let bracket = |own| format!("[{}]", self.comparison(own));
                let brackets = Line::new(&conditions.iter().map(bracket).collect::<String>());
                (brackets.with_term(self.term(&children[0])), Binding::Sum)
            }
            Head::Solve => unreachable!("only the language divides from the left"),
            Head::Size(dim) if !dim.is_product() => (Line::new(&self.size(*dim)), Binding::Sum),
            Head::Size(dim) if dim.names().count() == 1 => atom(&self.size(*dim)),
            Head::Size(dim) => (Line::new(&self.size(*dim)), Binding::Power),
            Head::Sum(signs) => {
                let mut line = Line::default();
                for (at, (sign, term)) in signs.iter().zip(children).enumerate() {
                    line = match (at, sign.re < 0.0) {
                        (0, false) => line,
                        (0, true) => line.then("-"),
                        (_, negative) => line.operator(if negative { "-" } else { "+" }),
                    };
                    line = line.append(self.term(term));
                }
                (line, Binding::Sum)
            }
            Head::Over(over) => (self.over(over).applied_to(self.term(&children[0])), Binding::Sum),
            Head::Chain | Head::Times => self.juxtaposed(None, children),
            Head::Hadamard => (Line::joined(factors(Binding::Power), "\\odot"), Binding::Sum),
            Head::Quotient => self.quotient(&children[0], &children[1]),
            Head::Power(exponent) => self.power(&children[0], *exponent),
            Head::MatrixPower(exponent) => self.raised(&children[0], &exponent.to_string()),
            Head::Slice(ranges) => self.slice(&children[0], ranges),
            Head::Flip(_) => self.raised(&children[0], superscript(tree).unwrap_or_default()),
            Head::Call(function, sizes) => self.call(function, sizes, tree),
        }
    }

    /// A term of a sum, where products of every kind need no brackets.
    fn term(&self, tree: &Tree) -> Line {
        let line = self.write(tree).0;
        let is_sum = match &tree.head {
            Head::Ordinal(position) => position.as_index().is_none(),
            Head::Size(dim) => !dim.is_product(),
            head => matches!(head, Head::Sum(_)),
        };
        if is_sum { line.bracketed("(", ")") } else { line }
    }

    fn quotient(&self, above: &Tree, below: &Tree) -> (Line, Binding) {
        let slash = |sign| {
            let top = if above.is_one() && sign != "/" {
                Line::new("\\mathbf{1}")
            } else {
                self.within(above, if sign == "/" { Binding::Product } else { Binding::Power })
            };
            (Line::joined([top, self.within(below, Binding::Power)], sign), Binding::Sum)
        };
        if !below.shape.is_scalar() {
            return slash("\\oslash");
        }
        // A matrix stands beside the fraction and not on it, and so does a sum over an index.
        let factors = if above.head == Head::Times {
            &above.children[..]
        } else {
            std::slice::from_ref(above)
        };
        let is_halving = matches!(below.head, Head::Real(_)) && above.shape.is_scalar();
        let is_on_top = |factor: &&Tree| match factor.head {
            Head::Real(_) | Head::Imaginary(_) | Head::Pi => true,
            Head::Over(_) | Head::When(_) => false,
            _ => factor.shape.is_scalar() && !is_halving,
        };
        let mut count = factors.iter().take_while(is_on_top).count();
        let top = |count: usize| self.write(&Tree::times(factors[..count].to_vec())).0;
        let bottom = self.write(below).0;
        if bottom.width() > WIDEST_FRACTION {
            return slash("/");
        } else if top(count).width() > WIDEST_FRACTION {
            count = usize::from(matches!(factors[0].head, Head::Real(_)));
        }
        let fraction = match is_halving && count < factors.len() {
            true => Line::new(&format!("\\tfrac{{{}}}{{{}}}", top(count).text(), bottom.text())),
            false => Line::fraction(&top(count), &bottom),
        };
        self.juxtaposed(Some(fraction), &factors[count..])
    }

    fn power(&self, base: &Tree, exponent: f64) -> (Line, Binding) {
        let ring = if base.shape.is_scalar() { "" } else { "\\circ " };
        let (line, exponent) = match base.head {
            Head::Call(function, _)
                if let Latex::Modulus(own) | Latex::Norm(own) = function.latex =>
            {
                (self.modulus(function, &base.children[0]), own * exponent)
            }
            _ => (self.within(base, Binding::Atom), exponent),
        };
        let is_half = exponent.fract() == 0.5;
        let exponent = if is_half { number(2.0 * exponent) + "/2" } else { number(exponent) };
        (line.then(&format!("^{{{ring}{exponent}}}")), Binding::Postfix)
    }

    fn modulus(&self, function: &Notation, argument: &Tree) -> Line {
        let line = self.write(argument).0;
        match function.latex {
            Latex::Modulus(_) => line.bracketed("\\lvert ", "\\rvert "),
            _ if argument.shape.is_vector() => line.bracketed("\\lVert ", "\\rVert "),
            _ => line.bracketed("\\lVert ", "\\rVert ").then("_{F}"),
        }
    }

    fn slice(&self, matrix: &Tree, ranges: &[Option<Range>; 2]) -> (Line, Binding) {
        // A column or a row of the identity is a unit vector.
        if let [None, Some(range)] | [Some(range), None] = ranges
            && matrix.is_call(&EYE)
            && matrix.shape.is_square()
            && range.first == range.last
        {
            let unit = Line::new(&format!("\\mathbf{{e}}_{{{}}}", self.number(&range.first)));
            return match ranges[0] {
                None => (unit, Binding::Atom),
                Some(_) => (unit.then("^{\\mathsf{T}}"), Binding::Postfix),
            };
        }
        let positions = self.ranges(matrix, ranges).join(",").replace(':', "{:}");
        let line = self.write(matrix).0;
        // Without a colon or brackets, the subscript would pick a member of a stack.
        let is_bare = matches!(matrix.head, Head::Name(..)) && !line.text().contains(['_', '^']);
        let line = if is_bare && positions.contains(':') { line } else { line.bracketed("[", "]") };
        (line.then(&format!("_{{{positions}}}")), Binding::Atom)
    }

    fn call(&self, function: &'static Notation, sizes: &[Dim], tree: &Tree) -> (Line, Binding) {
        let children = &tree.children[..];
        let texts: Vec<_> = sizes.iter().map(|&size| self.size(size)).collect();
        let atom = |text: String| (Line::new(&text), Binding::Atom);
        let name = match function.latex {
            Latex::Identity => {
                return atom(format!("\\mathbf{{I}}_{{{}}}", texts.join(" \\times ")));
            }
            Latex::Filled(digit) => {
                let size = format!("{} \\times {}", texts[0], texts[texts.len() - 1]);
                let size = size.trim_end_matches(" \\times 1");
                return atom(format!("\\mathbf{{{digit}}}_{{{size}}}"));
            }
            Latex::Pattern(kind) if sizes.len() == 2 => {
                let text =
                    format!("\\mathbf{{P}}_{{\\mathrm{{{kind}}}}}^{{({})}}", texts.join(","));
                return (Line::new(&text), Binding::Postfix);
            }
            Latex::Pattern(kind) => return atom(format!("\\mathbf{{P}}_{{\\mathrm{{{kind}}}}}")),
            Latex::Kronecker => {
                let sides = children.iter().map(|side| match side.is_call(function) {
                    true => self.write(side).0,
                    false => self.within(side, Binding::Product),
                });
                return (Line::joined(sides, "\\otimes"), Binding::Sum);
            }
            Latex::Raised(superscript) => return self.raised(&children[0], superscript),
            Latex::Modulus(1.0) | Latex::Norm(1.0) => {
                return (self.modulus(function, &children[0]), Binding::Atom);
            }
            Latex::Modulus(_) | Latex::Norm(_) => return self.power(tree, 1.0),
            Latex::Root => {
                let inner = self.write(&children[0]).0;
                return match tree.shape.is_scalar() && inner.width() <= WIDEST_FRACTION {
                    true => (inner.root(), Binding::Postfix),
                    false => self.power(&children[0], 0.5),
                };
            }
            Latex::LogDet => {
                let determinant =
                    Line::new("\\det").append(self.write(&children[0]).0.bracketed("(", ")"));
                let line = Line::new("\\log").append(determinant.bracketed("\\lvert ", "\\rvert "));
                return (line, Binding::Power);
            }
            Latex::PartialTrace(side) => {
                let name = format!("\\operatorname{{tr}}_{{\\mathrm{{{side}}},{}}}", texts[0]);
                let argument = self.write(&children[0]).0.bracketed("(", ")");
                return (Line::new(&name).append(argument), Binding::Atom);
            }
            Latex::Command(command) => command.to_owned(),
            Latex::Named => format!("\\operatorname{{{}}}", function.name()),
        };
        let arguments = children.iter().map(|child| self.write(child).0);
        let arguments = arguments.chain(texts.iter().map(|text| Line::new(text)));
        let list = arguments.reduce(Line::and_argument).unwrap_or_default();
        (Line::new(&name).append(list.bracketed("(", ")")), Binding::Atom)
    }
}

/// Whether a tree ends in a sum or a product over an index, which would take in what follows.
fn is_open(tree: &Tree) -> bool {
    match tree.head {
        Head::Chain | Head::Times => tree.children.last().is_some_and(is_open),
        _ => matches!(tree.head, Head::Over(_) | Head::When(_)),
    }
}

/// The superscript that a tree puts on its child.
fn superscript(tree: &Tree) -> Option<&'static str> {
    match tree.head {
        Head::Flip(Flip::ADJOINT) => Some("\\mathsf{H}"),
        Head::Flip(Flip::TRANSPOSE) => Some("\\mathsf{T}"),
        Head::Flip(_) => Some("*"),
        Head::Call(function, _) if let Latex::Raised(text) = function.latex => Some(text),
        _ => None,
    }
}

fn number(value: f64) -> String {
    let text = numbers::text(value);
    match text.split_once('e') {
        Some(("1", exponent)) => format!("10^{{{exponent}}}"),
        Some((digits, exponent)) => format!("{digits} \\cdot 10^{{{exponent}}}"),
        None => text,
    }
}
