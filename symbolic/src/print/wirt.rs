//! Formulas as `let` and `claim` lines that can be appended to their problem.

use rustc_hash::FxHashSet;

use super::infix::{Dialect, positions};
use super::layout::Named;
use super::names::Names;
use super::tree::{Binding, Head, Range, Symbol, Tree};
use super::{Printed, Sheet};
use crate::expr::{Graph, Index};

struct Wirt<'a> {
    graph: &'a Graph,
    names: Names,
    /// The user's names, which hide built-in ones.
    declared: FxHashSet<&'a str>,
}

pub(super) fn write(sheet: &Sheet) -> Printed {
    let model = sheet.model;
    let operations = model.operations.iter().map(|operation| &operation.name);
    let declared = (model.inputs.iter().map(|input| &input.name))
        .chain(model.definitions.iter().map(|definition| &definition.name))
        .chain(&model.dimensions)
        .chain(operations);
    let wirt = Wirt {
        graph: &model.graph,
        names: Names::new(sheet, str::to_owned, [], |name, _| name.to_owned()),
        declared: declared.map(String::as_str).collect(),
    };
    let left = |named: &Named| {
        let binders: Vec<_> = named.indices.iter().map(|&index| wirt.binder(index)).collect();
        let name = wirt.names.of(named.symbol);
        if binders.is_empty() { name.to_owned() } else { format!("{name}[{}]", binders.join(", ")) }
    };
    let right = |tree: &Tree| if tree.is_call("zeros") { "0".to_owned() } else { wirt.text(tree) };
    let mut text = String::new();
    for named in &sheet.named {
        text += &format!("let {} = {}\n", left(named), right(&named.tree));
    }
    for formula in &sheet.formulas {
        let (quantity, variable) = (formula.quantity.name(), &model.inputs[formula.variable].name);
        text += &format!("claim {quantity}({variable}) = {}\n", right(&formula.tree));
    }
    sheet.printed(text, left, right)
}

impl Wirt<'_> {
    fn built_in(&self, name: &str) -> String {
        if self.declared.contains(name) { format!("@{name}") } else { name.to_owned() }
    }

    fn binder(&self, index: Index) -> String {
        format!("{} in {}", self.names.of(Symbol::Index(index)), self.size(self.graph.range(index)))
    }
}

impl Dialect for Wirt<'_> {
    fn names(&self) -> &Names {
        &self.names
    }

    fn pi(&self) -> String {
        self.built_in("pi")
    }

    fn member(&self, symbol: Symbol, indices: &[Index]) -> String {
        let indices: Vec<_> = indices.iter().map(|&i| self.names.of(Symbol::Index(i))).collect();
        format!("{}[{}]", self.names.of(symbol), indices.join(", "))
    }

    fn sum_over(&self, index: Index, body: &Tree) -> String {
        format!("{}({}: {})", self.built_in("sum"), self.binder(index), self.text(body))
    }

    fn slice(&self, matrix: &Tree, ranges: [Range; 2]) -> String {
        format!("{}({})", self.within(matrix, Binding::Atom), positions(matrix, ranges).join(", "))
    }

    fn call(&self, function: &'static str, tree: &Tree, arguments: Vec<String>) -> String {
        let mut arguments = arguments.join(", ");
        let of_matrix = matches!(tree.head, Head::Call(..))
            && tree.children.first().is_some_and(|child| !child.shape.is_vector());
        // These forms mean the same and draw no warning.
        match function {
            "norm" if of_matrix => arguments += ", 'fro'",
            "sum" if of_matrix => arguments = format!("{}({arguments})", self.built_in("vec")),
            _ => {}
        }
        format!("{}({arguments})", self.built_in(function))
    }
}
