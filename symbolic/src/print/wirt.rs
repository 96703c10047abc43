//! Formulas as `let` and `claim` lines that can be appended to their problem.

use rustc_hash::FxHashSet;

use super::Printed;
use super::infix::{Dialect, filled};
use super::layout::Named;
use super::names::{Names, Spelling};
use super::positions::Counting;
use super::sheet::{Row, Sheet};
use super::tree::{Binding, Over, Range, Symbol, Tree};
use crate::expr::{Graph, Index, Indices, Position};
use crate::operations::leaves::ZEROS;
use crate::operations::notation::Notation;

struct Wirt<'a> {
    graph: &'a Graph,
    names: Names,
    /// The user's names, which hide built-in ones.
    declared: FxHashSet<&'a str>,
    /// The indices that pick members of a stack of another size, and so are written `k in 1:J`.
    loose: Indices,
}

/// Names stay as they are. Only a direction can be hidden, and `@` shows it again.
const SPELLING: Spelling = Spelling {
    spell: |name, _| name.to_owned(),
    vary: |name, _| format!("@{name}"),
    direction: |name| format!("d{name}"),
    letters: &["T"],
};

pub(super) fn write(sheet: &Sheet) -> Printed {
    let wirt = Wirt::new(sheet);
    let right = |tree: &Tree| if tree.is_call(&ZEROS) { "0".to_owned() } else { wirt.text(tree) };
    let line = |row| match row {
        Row::Named(named) => format!("let {} = {}\n", wirt.left(named), right(&named.tree)),
        Row::Formula(formula) => {
            let variable = wirt.member(Symbol::Input(formula.variable), &formula.positions());
            format!("claim {}({variable}) = {}\n", formula.quantity.name(), right(&formula.tree))
        }
    };
    sheet.printed(sheet.rows().into_iter().map(line).collect(), |named| wirt.left(named), right)
}

/// The sheet's other expression in one line.
pub(super) fn quote(sheet: &Sheet) -> String {
    let wirt = Wirt::new(sheet);
    let parts = sheet.needed(&sheet.other).into_iter();
    let parts =
        parts.map(|named| format!(", where {} = {}", wirt.left(named), wirt.text(&named.tree)));
    sheet.other.iter().map(|tree| wirt.text(tree)).chain(parts).collect()
}

impl<'a> Wirt<'a> {
    fn new(sheet: &'a Sheet) -> Self {
        let model = sheet.model;
        let operations = model.operations.iter().map(|operation| &operation.name);
        let declared = (model.inputs.iter().map(|input| &input.name))
            .chain(model.definitions.iter().map(|definition| &definition.name))
            .chain(&model.dimensions)
            .chain(operations);
        Self {
            graph: &model.graph,
            names: Names::new(sheet, &SPELLING, []),
            declared: declared.map(String::as_str).collect(),
            loose: model.graph.indices_into_other_sizes(),
        }
    }

    fn left(&self, named: &Named) -> String {
        let binders: Vec<_> = named.indices.iter().map(|&index| self.binder(index)).collect();
        let name = self.names.of(named.symbol);
        if binders.is_empty() { name.to_owned() } else { format!("{name}[{}]", binders.join(", ")) }
    }

    fn built_in(&self, name: &str) -> String {
        if self.declared.contains(name) { format!("@{name}") } else { name.to_owned() }
    }

    fn binder(&self, index: Index) -> String {
        let range = self.graph.range(index);
        let start = if range.is_product() && !self.loose.contains(index) { "" } else { "1:" };
        format!("{} in {start}{}", self.names.of(Symbol::Index(index)), self.size(range))
    }
}

impl Counting for Wirt<'_> {
    fn graph(&self) -> &Graph {
        self.graph
    }

    fn names(&self) -> &Names {
        &self.names
    }

    fn member(&self, symbol: Symbol, positions: &[Position]) -> String {
        match positions {
            [] => self.names.of(symbol).to_owned(),
            _ => format!("{}[{}]", self.names.of(symbol), self.subscripts(positions).join(", ")),
        }
    }
}

impl Dialect for Wirt<'_> {
    fn pi(&self) -> String {
        self.built_in("pi")
    }

    fn over(&self, over: &Over, body: &Tree) -> String {
        let conditions =
            over.conditions.iter().map(|condition| format!(", {}", self.comparison(condition)));
        let binder = |&index: &Index| match over.is_descending {
            true => {
                let last = self.size(self.graph.range(index));
                format!("{} in {last}:-1:1", self.names.of(Symbol::Index(index)))
            }
            false => self.binder(index),
        };
        let binders: Vec<String> = over.indices.iter().map(binder).collect();
        let header = binders.join(", ") + &conditions.collect::<String>();
        format!("{}({header}: {})", self.built_in(over.reduction.name()), self.text(body))
    }

    fn slice(&self, matrix: &Tree, ranges: &[Option<Range>; 2]) -> String {
        format!(
            "{}({})",
            self.within(matrix, Binding::Atom),
            self.ranges(matrix, ranges).join(", ")
        )
    }

    fn call(&self, function: &'static Notation, _: &Tree, arguments: Vec<String>) -> String {
        let spelled = |piece: &str| {
            let (name, rest) = piece.split_at(piece.find('(').unwrap_or(0));
            self.built_in(name) + rest
        };
        filled(&function.language.split('@').map(spelled).collect::<String>(), &arguments)
    }
}
