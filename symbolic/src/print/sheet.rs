//! Everything that a format writes, as trees.

use rustc_hash::FxHashSet;

use super::derivatives::{Derivative, indices_of, likely_dimensions};
use super::display::Display;
use super::layout::{Layout, Named};
use super::lets::Lets;
use super::survey::Subject;
use super::tree::{Head, Over, Range, Reduction, Symbol, Tree};
use super::{Format, Printed, arrays};
use crate::expr::{Expr, Graph, Index, Indices, Position, Shape};
use crate::model::{Model, Quantity};
use crate::operations::leaves::EYE;

pub(super) struct Sheet<'a> {
    pub model: &'a Model,
    /// The named parts, each after those that it uses.
    pub named: Vec<Named>,
    /// For a page, the indices at which maxima are attained. Each symbol is that of the first.
    pub maxima: Vec<Named>,
    pub formulas: Vec<Formula>,
    /// An expression that is no derivative: in code, the cost.
    pub other: Option<Tree>,
    /// The quantities that the user asked for. Code may have more.
    pub asked: &'a [Quantity],
    pub indices: Vec<Index>,
}

pub(super) struct Formula {
    pub quantity: Quantity,
    pub variable: usize,
    /// For a stack of variables, the indices of the member that the formula is about.
    pub indices: Vec<Index>,
    /// On a page, the row and the column that it is about, unless it has all.
    pub entry: [Option<Index>; 2],
    pub tree: Tree,
}

impl Formula {
    pub fn positions(&self) -> Vec<Position> {
        self.indices.iter().map(|&index| index.into()).collect()
    }

    /// The tree of all rows and columns: Σᵢ Σⱼ eᵢ aᵢⱼ eⱼᵀ for one of an entry.
    fn whole(&self, graph: &Graph) -> Tree {
        let mut tree = self.tree.clone();
        for (side, index) in self.entry.into_iter().enumerate().rev() {
            let Some(index) = index else { continue };
            let size = graph.range(index);
            let mut ranges = [None, None];
            ranges[1 - side] = Some(Range { first: index.into(), step: 1, last: index.into() });
            let eye =
                Tree { shape: Shape::square(size), ..Tree::scalar(Head::Call(&EYE, vec![size])) };
            let own = [Shape::column(size), Shape::row(size)][side];
            let unit = Tree { head: Head::Slice(ranges.into()), children: vec![eye], shape: own };
            let shape =
                [Shape::new(size, tree.shape.columns), Shape::new(tree.shape.rows, size)][side];
            let children = if side == 0 { vec![unit, tree] } else { vec![tree, unit] };
            let over = Over {
                reduction: Reduction::Sum,
                indices: vec![index],
                conditions: Vec::new(),
                is_descending: false,
            };
            let term = Tree { head: Head::Chain, children, shape };
            tree = Tree { head: Head::Over(over), children: vec![term], shape };
        }
        tree
    }
}

/// An equation of a text.
pub(super) enum Row<'a> {
    Named(&'a Named),
    Formula(&'a Formula),
}

impl<'a> Sheet<'a> {
    pub fn new(
        model: &'a mut Model,
        format: Format,
        mut derivatives: Vec<Derivative>,
        other: Option<Expr>,
        asked: &'a [Quantity],
    ) -> Self {
        let Display { maxima, entries, written } = match format {
            Format::Latex => Display::new(model, &mut derivatives),
            _ => Display::default(),
        };
        let more: Vec<Expr> = maxima.iter().map(|pair| pair.0).chain(other).collect();
        let mut indices = indices_of(model, &derivatives, &more);
        for &index in entries.as_flattened().iter().flatten() {
            indices.extend((!indices.contains(&index)).then_some(index));
        }
        // Like those of members, the indices of entries have the first choice of names.
        indices.sort_by_key(|&index| {
            let is_member = derivatives.iter().any(|own| own.indices.contains(&index));
            (!is_member, !entries.as_flattened().contains(&Some(index)))
        });
        let dimensions = likely_dimensions(model);
        let values: Vec<Expr> = model.definitions.iter().map(|named| named.value).collect();
        let roots: Vec<Expr> = derivatives.iter().map(|own| own.value).chain(more).collect();
        let is_pair = |own: &&Derivative| matches!(own.quantity, Quantity::H | Quantity::C);
        let hessians: Vec<Expr> = derivatives.iter().filter(is_pair).map(|own| own.value).collect();
        let graph = &mut model.graph;
        let lets = Lets::new(graph, &model.definitions, &indices, &roots);
        let subject = Subject {
            lets: &lets,
            values: &values,
            roots: &roots,
            hessians: &hessians,
            indices: &indices,
            written: &written,
            format,
        };
        let mut layout = Layout::new(graph, &subject);
        let entries = entries.into_iter().chain(std::iter::repeat([None; 2]));
        let mut formulas: Vec<Formula> = (derivatives.into_iter().zip(entries))
            .map(|(Derivative { quantity, variable, indices, value }, entry)| Formula {
                quantity,
                variable,
                indices,
                entry,
                tree: layout.formula(value),
            })
            .collect();
        let mut other = other.map(|expr| layout.formula(expr));
        let mut maxima: Vec<Named> = maxima
            .into_iter()
            .map(|(table, first)| layout.equation(Symbol::Input(first), table))
            .collect();
        let mut named = layout.named;
        let trees = formulas.iter_mut().map(|formula| &mut formula.tree).chain(&mut other);
        for tree in trees.chain(named.iter_mut().chain(&mut maxima).map(|named| &mut named.tree)) {
            arrays::adapt(tree, format, &dimensions);
        }
        Self { model, named, maxima, formulas, other, asked, indices }
    }

    pub fn has(&self, quantity: Quantity) -> bool {
        self.formulas.iter().any(|formula| formula.quantity == quantity)
    }

    /// Whether a condition leaves out some terms anywhere.
    pub fn has_conditions(&self) -> bool {
        let named = self.named.iter().map(|named| &named.tree);
        let mut found = false;
        for tree in named.chain(self.formulas.iter().map(|own| &own.tree)).chain(&self.other) {
            tree.walk(&mut |tree| match &tree.head {
                Head::Over(over) => found |= !over.conditions.is_empty(),
                head => found |= matches!(head, Head::When(_)),
            });
        }
        found
    }

    /// The indices that each equation is about or runs over.
    pub fn indices_by_equation(&self) -> Vec<Indices> {
        let named =
            self.named.iter().chain(&self.maxima).map(|own| (own.indices.clone(), &own.tree));
        let formulas = self.formulas.iter().map(|own| {
            (
                own.indices.iter().copied().chain(own.entry.into_iter().flatten()).collect(),
                &own.tree,
            )
        });
        // A quoted expression can have any index free.
        let other = self.other.iter().map(|tree| {
            (if self.asked.is_empty() { self.indices.clone() } else { Vec::new() }, tree)
        });
        let indices = |(mut all, tree): (Vec<Index>, &Tree)| {
            tree.walk(&mut |tree| {
                if let Head::Over(over) = &tree.head {
                    all.extend(&over.indices);
                }
            });
            all.into_iter().collect()
        };
        named.chain(formulas).chain(other).map(indices).collect()
    }

    /// The named parts that some trees need, directly or not, each after those that it uses.
    pub fn needed<'t>(&self, trees: impl IntoIterator<Item = &'t Tree>) -> Vec<&Named> {
        let mut used = FxHashSet::default();
        let mention = |tree: &Tree, used: &mut FxHashSet<Symbol>| {
            tree.walk(&mut |tree| {
                if let Head::Name(symbol, _) = tree.head {
                    used.insert(symbol);
                }
            });
        };
        trees.into_iter().for_each(|tree| mention(tree, &mut used));
        let mut needed = Vec::new();
        for named in self.named.iter().rev() {
            if used.contains(&named.symbol) {
                mention(&named.tree, &mut used);
                needed.push(named);
            }
        }
        needed.reverse();
        needed
    }

    /// The formulas that were asked for, with each name just before its first use.
    pub fn rows(&self) -> Vec<Row<'_>> {
        let mut defined = FxHashSet::default();
        let mut rows = Vec::new();
        let maxima = self.maxima.iter().map(|own| (Row::Named(own), &own.tree));
        let formulas = self.formulas.iter().filter(|own| self.asked.contains(&own.quantity));
        for (row, tree) in maxima.chain(formulas.map(|own| (Row::Formula(own), &own.tree))) {
            let fresh = self.needed([tree]).into_iter();
            rows.extend(fresh.filter(|named| defined.insert(named.symbol)).map(Row::Named));
            rows.push(row);
        }
        rows
    }

    /// The text with its pieces, from the format's ways to write a left and a right-hand side.
    pub fn printed(
        &self,
        text: String,
        left: impl Fn(&Named) -> String,
        right: impl Fn(&Tree) -> String,
    ) -> Printed {
        let mut definitions = Vec::new();
        let mut formulas = Vec::new();
        for row in self.rows() {
            match row {
                Row::Named(named) => definitions.push((left(named), right(&named.tree))),
                Row::Formula(formula) => formulas.push(right(&formula.whole(&self.model.graph))),
            }
        }
        let formulas = formulas.chunks(self.asked.len()).map(<[String]>::to_vec).collect();
        Printed { text, definitions, formulas }
    }
}
