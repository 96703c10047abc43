//! What the generated NumPy and MATLAB functions have in common.

use rustc_hash::FxHashSet;

use super::infix::Dialect;
use super::layout::Named;
use super::names::Names;
use super::tree::{Head, Symbol, Tree};
use super::{Formula, Sheet};
use crate::expr::Dim;
use crate::model::{Input, Quantity};

/// The column at which a statement is broken between its terms.
const WIDTH: usize = 88;

/// An axis of an input.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Axis {
    Members,
    Rows,
    Columns,
}

/// A dimension's name as the length of an input's axis, divided by a size that is known by then.
pub(super) struct Measured {
    pub name: usize,
    pub input: usize,
    pub axis: Axis,
    pub divisor: Dim,
}

/// A function that computes some of the formulas.
pub(super) struct Function<'a> {
    pub name: &'static str,
    pub formulas: Vec<&'a Formula>,
    /// The named parts that they use.
    pub named: Vec<&'a Named>,
    /// The dimensions that they use and that the inputs show.
    pub measured: Vec<&'a Measured>,
}

/// The plan of a generated file.
pub(super) struct Program<'a> {
    sheet: &'a Sheet<'a>,
    measured: Vec<Measured>,
    /// The inputs, then the dimensions that no input shows.
    pub parameters: Vec<Symbol>,
    /// The functions of the language that the formulas call.
    pub called: FxHashSet<&'static str>,
}

impl<'a> Program<'a> {
    pub fn new(sheet: &'a Sheet) -> Self {
        let model = sheet.model;
        let trees =
            sheet.formulas.iter().map(|f| &f.tree).chain(sheet.named.iter().map(|n| &n.tree));
        let (mut used, mut called) = (FxHashSet::default(), FxHashSet::default());
        for tree in trees {
            add_symbols(sheet, tree, &mut used);
            tree.walk(&mut |tree| {
                if let Head::Call(function, _) = tree.head {
                    called.insert(function);
                }
            });
        }
        let axes = model.inputs.iter().enumerate().flat_map(|(at, input)| {
            let members = input.members.map(|members| (Axis::Members, members));
            let sides = [(Axis::Rows, input.shape.rows), (Axis::Columns, input.shape.columns)];
            members.into_iter().chain(sides).map(move |(axis, dim)| (at, axis, dim))
        });
        let mut axes: Vec<_> = axes.collect();
        axes.sort_by_key(|axis| axis.2.names().count());
        let mut parameters: Vec<_> = (0..model.inputs.len()).map(Symbol::Input).collect();
        let (mut measured, mut known) = (Vec::new(), vec![false; model.dimensions.len()]);
        loop {
            let solvable = axes.iter().find_map(|&(input, axis, dim)| {
                let unknown: Vec<usize> = dim.names().filter(|&name| !known[name]).collect();
                let &[name] = &unknown[..] else { return None };
                Some(Measured { name, input, axis, divisor: dim.divided_by(Dim::named(name))? })
            });
            let is_missing =
                |&name: &usize| !known[name] && used.contains(&Symbol::Dimension(name));
            if let Some(found) = solvable {
                known[found.name] = true;
                measured.push(found);
            } else if let Some(name) = (0..known.len()).find(is_missing) {
                known[name] = true;
                parameters.push(Symbol::Dimension(name));
            } else {
                return Self { sheet, measured, parameters, called };
            }
        }
    }

    /// The function for Γ and D, and the one for H and C.
    pub fn functions(&self) -> [Function<'_>; 2] {
        [("gradient", false), ("hessian", true)].map(|(name, second)| {
            let is_second =
                |formula: &Formula| matches!(formula.quantity, Quantity::H | Quantity::C);
            let formulas: Vec<_> =
                self.sheet.formulas.iter().filter(|f| is_second(f) == second).collect();
            let mut used = FxHashSet::default();
            formulas.iter().for_each(|formula| add_symbols(self.sheet, &formula.tree, &mut used));
            let (mut named, mut measured) = (Vec::new(), Vec::new());
            for part in self.sheet.named.iter().rev() {
                if used.contains(&part.symbol) {
                    add_symbols(self.sheet, &part.tree, &mut used);
                    let ranges = part.indices.iter().map(|&i| self.sheet.model.graph.range(i));
                    used.extend(ranges.flat_map(Dim::names).map(Symbol::Dimension));
                    named.push(part);
                }
            }
            for dimension in self.measured.iter().rev() {
                if used.contains(&Symbol::Dimension(dimension.name)) {
                    used.extend(dimension.divisor.names().map(Symbol::Dimension));
                    measured.push(dimension);
                }
            }
            named.reverse();
            measured.reverse();
            Function { name, formulas, named, measured }
        })
    }

    /// The names of the results, such as `D_W`, by the variable's number and the quantity.
    pub fn results(&self, names: &mut Names) -> impl Fn(&Formula) -> String + use<> {
        let mut results = vec![Vec::new(); self.sheet.model.inputs.len()];
        for Formula { quantity, variable, .. } in &self.sheet.formulas {
            let name = format!("{}_{}", quantity.name(), names.of(Symbol::Input(*variable)));
            let choices = std::iter::once(name.clone()).chain((2..).map(|n| format!("{name}_{n}")));
            results[*variable].push(names.fresh(choices));
        }
        move |formula| results[formula.variable][formula.quantity as usize].clone()
    }

    /// A line about each parameter. `members_first` says where a stack's index is.
    pub fn legend(&self, names: &Names, members_first: bool) -> Vec<String> {
        let line = |&symbol: &Symbol| {
            let Symbol::Input(input) = symbol else {
                return format!("{}: a size", names.of(symbol));
            };
            let Input { shape, members, real, set, .. } = &self.sheet.model.inputs[input];
            let mut sizes =
                if shape.is_scalar() { vec![] } else { vec![shape.rows, shape.columns] };
            if let Some(members) = *members {
                sizes.insert(if members_first { 0 } else { sizes.len() }, members);
            }
            let sizes: Vec<_> = sizes.iter().map(|&size| names.factors(size).join("*")).collect();
            let field = match (real, set.is_hermitian()) {
                (true, true) => "real symmetric",
                (true, false) => "real",
                (false, true) => "Hermitian",
                (false, false) => "complex",
            };
            let size = if sizes.is_empty() { "scalar".to_owned() } else { sizes.join(" x ") };
            format!("{}: {field}, {size}", names.of(symbol))
        };
        self.parameters.iter().map(line).collect()
    }
}

/// The names and dimensions that a tree mentions.
fn add_symbols(sheet: &Sheet, tree: &Tree, used: &mut FxHashSet<Symbol>) {
    tree.walk(&mut |tree| {
        let sizes = match &tree.head {
            Head::Name(symbol, _) => return used.extend([*symbol]),
            Head::Size(dim) => &[*dim][..],
            Head::SumOver(index) => &[sheet.model.graph.range(*index)],
            Head::Call(_, sizes) => sizes,
            _ => return,
        };
        used.extend(sizes.iter().flat_map(|size| size.names()).map(Symbol::Dimension));
    });
}

/// The terms of a right-hand side, if it is too long for one line.
pub(super) fn long_terms(dialect: &impl Dialect, tree: &Tree) -> Option<Vec<String>> {
    let terms = dialect.terms(tree);
    let length: usize = terms.iter().map(String::len).sum();
    (terms.len() > 1 && length > WIDTH).then_some(terms)
}

/// The entries of a table of helper functions that are called, or that a later one of those calls.
pub(super) fn helpers(table: &[(&str, &str)], called: &FxHashSet<&'static str>) -> Vec<String> {
    let mut needed: Vec<String> = Vec::new();
    for (name, code) in table.iter().rev() {
        let call = format!("{name}(");
        let is_used = |user: &String| {
            user.match_indices(&call).any(|(at, _)| !user[..at].ends_with(char::is_alphabetic))
        };
        if called.contains(name) || needed.iter().any(is_used) {
            needed.push((*code).to_owned());
        }
    }
    needed.reverse();
    needed
}
