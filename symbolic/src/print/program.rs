//! What the generated NumPy and MATLAB functions have in common.

use rustc_hash::{FxHashMap, FxHashSet};

use super::infix::Dialect;
use super::layout::Named;
use super::names::Names;
use super::sheet::{Formula, Sheet};
use super::tree::{Comparison, Head, Reduction, Symbol, Tree};
use crate::expr::{Counter, Dim, Position};
use crate::model::{Input, Quantity};

/// The column at which a statement is broken between its terms.
const WIDTH: usize = 88;

/// An axis of an input.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum InputAxis {
    Members(usize),
    Rows,
    Columns,
}

/// A dimension's name as the length of an input's axis, divided by a size that is known by then.
pub(super) struct Measured {
    pub name: usize,
    pub input: usize,
    pub axis: InputAxis,
    pub divisor: Dim,
}

/// A function that computes some of the formulas.
pub(super) struct Routine<'a> {
    pub name: &'static str,
    pub formulas: Vec<&'a Formula>,
    /// The cost, in the one function that has no formulas.
    pub cost: Option<&'a Tree>,
    /// The directions, where they are parameters too.
    pub directions: Vec<usize>,
    /// The named parts that they use.
    pub named: Vec<&'a Named>,
    /// The dimensions that they use and that the inputs show.
    pub measured: Vec<&'a Measured>,
}

impl Routine<'_> {
    /// Whether it has second derivatives, for which a wide matrix's `svd` needs its surplus zeros.
    pub fn is_second_order(&self) -> bool {
        let is_first =
            |quantity| matches!(quantity, Quantity::Gamma | Quantity::D | Quantity::Grad);
        !self.formulas.iter().all(|formula| is_first(formula.quantity))
    }
}

/// The plan of a generated file.
pub(super) struct Program<'a> {
    sheet: &'a Sheet<'a>,
    measured: Vec<Measured>,
    /// The inputs, then the dimensions that no input shows.
    pub parameters: Vec<Symbol>,
}

impl<'a> Program<'a> {
    pub fn new(sheet: &'a Sheet) -> Self {
        let model = sheet.model;
        let trees =
            sheet.formulas.iter().map(|f| &f.tree).chain(sheet.named.iter().map(|n| &n.tree));
        let trees = trees.chain(&sheet.other);
        let mut used = FxHashSet::default();
        trees.for_each(|tree| add_symbols(sheet, tree, &mut used));
        let axes = model.inputs.iter().enumerate().flat_map(|(at, input)| {
            let members = input
                .members
                .iter()
                .enumerate()
                .map(|(axis, &size)| (InputAxis::Members(axis), size));
            let sides =
                [(InputAxis::Rows, input.shape.rows), (InputAxis::Columns, input.shape.columns)];
            members
                .chain(sides)
                .filter(|axis| axis.1.is_product())
                .map(move |(axis, dim)| (at, axis, dim))
        });
        let stacks = sheet.formulas.iter().flat_map(|formula| &formula.indices);
        let ranges = stacks
            .chain(sheet.named.iter().flat_map(|named| &named.indices))
            .map(|&index| model.graph.range(index));
        used.extend(ranges.flat_map(Dim::names).map(Symbol::Dimension));
        let mut axes: Vec<_> = axes.collect();
        axes.sort_by_key(|axis| axis.2.names().count());
        let mut parameters: Vec<_> = (0..model.inputs.len()).map(Symbol::Input).collect();
        let mut measured = Vec::new();
        let mut known = vec![false; model.dimensions.len()];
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
                return Self { sheet, measured, parameters };
            }
        }
    }

    /// The functions for those quantities that the sheet has.
    pub fn routines(&self) -> Vec<Routine<'_>> {
        let all: [(_, &[Quantity]); 5] = [
            ("gradient", &[Quantity::Gamma, Quantity::D]),
            ("hessian", &[Quantity::H, Quantity::C]),
            ("hvp", &[Quantity::Hvp]),
            ("grad", &[Quantity::Grad]),
            ("hess", &[Quantity::Hess]),
        ];
        let routines = all.into_iter().map(|(name, quantities)| self.routine(name, quantities));
        routines.filter(|routine| !routine.formulas.is_empty()).collect()
    }

    /// The function for the cost.
    pub fn cost(&self) -> Routine<'_> {
        self.routine("cost", &[])
    }

    /// A function for some quantities or, without any, for the cost.
    pub fn routine(&self, name: &'static str, quantities: &[Quantity]) -> Routine<'_> {
        let sheet = self.sheet;
        let formulas: Vec<_> = sheet
            .formulas
            .iter()
            .filter(|formula| quantities.contains(&formula.quantity))
            .collect();
        let cost = sheet.other.as_ref().filter(|_| quantities.is_empty());
        let trees = || formulas.iter().map(|formula| &formula.tree).chain(cost);
        let named = sheet.needed(trees());
        let mut used = FxHashSet::default();
        for tree in trees().chain(named.iter().map(|named| &named.tree)) {
            add_symbols(sheet, tree, &mut used);
        }
        let indices = (formulas.iter().flat_map(|formula| &formula.indices))
            .chain(named.iter().flat_map(|named| &named.indices));
        let ranges = indices.map(|&index| sheet.model.graph.range(index));
        used.extend(ranges.flat_map(Dim::names).map(Symbol::Dimension));
        let mut measured = Vec::new();
        for dimension in self.measured.iter().rev() {
            if used.contains(&Symbol::Dimension(dimension.name)) {
                used.extend(dimension.divisor.names().map(Symbol::Dimension));
                measured.push(dimension);
            }
        }
        measured.reverse();
        let moves = quantities.iter().any(|quantity| quantity.has_directions());
        let directions =
            sheet.model.variables().map(|(input, _)| input).filter(|_| moves).collect();
        Routine { name, formulas, cost, directions, named, measured }
    }

    /// The parameters of a function, each with its declaration unless it is a dimension.
    pub fn signature(&self, directions: &[usize]) -> Vec<(Symbol, Option<&'a Input>)> {
        let directions = directions.iter().copied().map(Symbol::Direction);
        let declared = |symbol| match symbol {
            Symbol::Input(at) | Symbol::Direction(at) => {
                (symbol, Some(&self.sheet.model.inputs[at]))
            }
            _ => (symbol, None),
        };
        self.parameters.iter().copied().chain(directions).map(declared).collect()
    }

    /// The names of the results, such as `D_W`.
    pub fn results(&self, names: &mut Names) -> impl Fn(&Formula) -> String + use<> {
        let mut results = FxHashMap::default();
        for Formula { quantity, variable, .. } in &self.sheet.formulas {
            let name = format!("{}_{}", quantity.name(), names.of(Symbol::Input(*variable)));
            let choices = std::iter::once(name.clone()).chain((2..).map(|n| format!("{name}_{n}")));
            results.insert((*variable, quantity.name()), names.fresh(choices));
        }
        move |formula| results[&(formula.variable, formula.quantity.name())].clone()
    }

    /// The lines that say what the results are.
    pub fn meanings(&self) -> Vec<&'static str> {
        let mut lines = vec![
            "J(X + Z) = J + Re tr(Z^H D) + vec(Z)^H H vec(Z) / 2 + Re(vec(Z)^T C vec(Z)) / 2 + ...",
            "Gamma = D / 2, and vec stacks columns.",
        ];
        let more = [
            (Quantity::Hvp, "hvp is the derivative of D when each variable X moves along dX."),
            (Quantity::Grad, "grad is the Riemannian gradient, at a point of the sets."),
            (Quantity::Hess, "hess is the Riemannian Hessian there, applied to tangents dX."),
        ];
        lines.extend(more.into_iter().filter(|line| self.sheet.has(line.0)).map(|line| line.1));
        lines
    }

    /// A line about each parameter. `members_first` says where a stack's index is.
    pub fn legend(&self, names: &Names, members_first: bool) -> Vec<String> {
        let line = |&symbol: &Symbol| {
            let Symbol::Input(input) = symbol else {
                return format!("{}: a size", names.of(symbol));
            };
            let Input { shape, members, real, set, positions, .. } =
                &self.sheet.model.inputs[input];
            let mut sizes =
                if shape.is_scalar() { vec![] } else { vec![shape.rows, shape.columns] };
            let at = if members_first { 0 } else { sizes.len() };
            sizes.splice(at..at, members.iter().copied());
            let sizes: Vec<_> = sizes.iter().map(|&size| names.size(size, "*")).collect();
            let field = match (real, set.is_hermitian()) {
                _ if let Some(set) = positions => {
                    ["positions from 0", "positions from 1"][usize::from(set.first)]
                }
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
    let graph = &sheet.model.graph;
    let mut positions: Vec<Position> = Vec::new();
    let sides = |Comparison(left, _, right): &Comparison| [left.clone(), right.clone()];
    tree.walk(&mut |tree| match &tree.head {
        Head::Name(symbol, own) => {
            used.insert(*symbol);
            positions.extend_from_slice(own);
        }
        Head::Ordinal(position) => positions.push(position.clone()),
        Head::Indicator(comparison) => positions.extend(sides(comparison)),
        Head::When(conditions) => {
            positions.extend(conditions.iter().flat_map(sides));
            positions.extend([tree.shape.rows, tree.shape.columns].map(Position::from));
        }
        Head::Size(dim) => positions.push((*dim).into()),
        Head::Over(over) => {
            positions.extend(over.indices.iter().map(|&index| Position::from(graph.range(index))));
            positions.extend(over.conditions.iter().flat_map(sides));
            // An empty sum, and the start of a product, are written with their shape.
            positions.extend(
                [tree.shape.rows, tree.shape.columns]
                    .map(Position::from)
                    .into_iter()
                    .filter(|_| over.reduction == Reduction::Product || over.may_be_empty(graph)),
            );
        }
        Head::Slice(ranges) => positions
            .extend(ranges.iter().flatten().flat_map(|r| [r.first.clone(), r.last.clone()])),
        Head::Call(_, sizes) => positions.extend(sizes.iter().map(|&size| Position::from(size))),
        _ => {}
    });
    while let Some(position) = positions.pop() {
        let sizes = position.terms.iter().map(|term| term.1).chain([position.constant]);
        used.extend(sizes.flat_map(Dim::names).map(Symbol::Dimension));
        for (counter, _) in position.terms {
            if let Counter::Entry(_, list) = counter {
                positions.extend_from_slice(graph.positions(list));
            }
        }
    }
}

/// The terms of a right-hand side, if it is too long for one line.
pub(super) fn long_terms(dialect: &impl Dialect, tree: &Tree) -> Option<Vec<String>> {
    let terms = dialect.terms(tree);
    let length: usize = terms.iter().map(String::len).sum();
    (terms.len() > 1 && length > WIDTH).then_some(terms)
}

/// The entries of a table of helper functions that `code` calls, or that a later one of those calls.
pub(super) fn helpers(table: &[(&str, &str)], code: &str) -> Vec<String> {
    let mut needed = vec![code.to_owned()];
    for (name, code) in table.iter().rev() {
        let [call, handle] = [format!("{name}("), format!("@{name},")];
        let is_part_of_name = |c: char| c.is_alphanumeric() || c == '_' || c == '.';
        let is_used = |user: &String| {
            user.contains(&handle)
                || user.match_indices(&call).any(|(at, _)| !user[..at].ends_with(is_part_of_name))
        };
        if needed.iter().any(is_used) {
            needed.push((*code).to_owned());
        }
    }
    needed.drain(1..).rev().collect()
}
