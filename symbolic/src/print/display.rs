//! Forms that a page has and the language does not: the index k⋆ at which a maximum is attained, a
//! formula for each column or entry of a derivative, and D by its name.

use rustc_hash::{FxHashMap, FxHashSet};

use super::derivatives::{Derivative, indices_of};
use super::tree::{Head, Symbol};
use crate::diff::Tangent;
use crate::expr::{
    Counter, Declared, Dependence, Dim, Expr, Flip, Form, Graph, Index, Op, Position, Relation,
    Shape, Symmetry,
};
use crate::model::{IndexSet, Input, Model, Quantity, Set};

/// What ends the name of an index at which a maximum is attained. No user's name can.
pub(super) const STAR: char = '*';
/// How many sums and products are entered in search of a column.
const DEEPEST: usize = 8;

#[derive(Default)]
pub(super) struct Display {
    /// Each table of shares, with the first of the new inputs that hold the indices of its maximum.
    pub maxima: Vec<(Expr, usize)>,
    /// For each derivative, the row and the column that its formula is about, unless it has all.
    pub entries: Vec<[Option<Index>; 2]>,
    /// The nodes that stand for a D.
    pub written: FxHashMap<Expr, Head>,
}

impl Display {
    /// Rewrites the derivatives for a page.
    pub fn new(model: &mut Model, derivatives: &mut [Derivative]) -> Self {
        let mut display = Self::default();
        display.name_gradients(model, derivatives);
        display.choose_terms(model, derivatives);
        let taken = indices_of(model, derivatives, &[]).into_iter().collect();
        let graph = &mut model.graph;
        for Derivative { quantity, value, .. } in derivatives {
            let mut entry = [None; 2];
            let mut taken = taken;
            // A row is a column of the transpose.
            for (side, flip) in [(1, Flip::NONE), (0, Flip::TRANSPOSE)] {
                let matrix = graph.flip(*value, flip);
                let width = graph.shape(matrix).columns;
                if width == Dim::ONE
                    || matches!(quantity, Quantity::H | Quantity::C)
                    || !has_columns(graph, matrix, DEEPEST)
                {
                    continue;
                }
                let index = graph.fresh_index(width, taken);
                taken = taken.union([index].into_iter().collect());
                if let Some(column) = column(graph, &[], matrix, index, DEEPEST) {
                    (*value, entry[side]) = (graph.flip(column, flip), Some(index));
                }
            }
            display.entries.push(entry);
        }
        display
    }

    /// Puts the name of a D that is written in the place of its value, in `grad` and `hess`.
    fn name_gradients(&mut self, model: &mut Model, derivatives: &mut [Derivative]) {
        let graph = &mut model.graph;
        for at in 0..derivatives.len() {
            let Derivative { quantity, variable, value: d, .. } = derivatives[at];
            if quantity != Quantity::D || graph.form(d).arguments.is_empty() {
                continue;
            }
            let positions: Vec<Position> =
                derivatives[at].indices.iter().map(|&index| index.into()).collect();
            let Input { set, shape, .. } = model.inputs[variable];
            let tangent =
                Tangent { set, at: graph.leaf_at(Op::Input(variable), shape, positions.clone()) };
            // Twice, so that it differs from any part that is only kept whole.
            let whole = graph.frozen(d);
            let name = graph.frozen(whole);
            if name.flip() != Flip::NONE || self.written.contains_key(&name) {
                continue;
            }
            self.written.insert(name, Head::Name(Symbol::Derivative(variable), positions));
            let (weight, core) = graph.split_weight(d);
            let part = graph.frozen(core);
            let unweighted = graph.times(weight.finv(), name);
            let mut done =
                FxHashMap::from_iter([(part.node(), graph.flip(unweighted, part.flip()))]);
            for own in derivatives.iter_mut().filter(|own| own.variable == variable) {
                // D is a part of its own where it is long or is written column by column.
                let nodes = graph.reachable(&[own.value], |_| true);
                let is_whole = nodes.iter().any(|&node| graph.op(node) == Op::Frozen)
                    || nodes.contains(&core.node()) && has_columns(graph, d, DEEPEST);
                own.value = match own.quantity {
                    Quantity::Grad if own.value == d => name,
                    Quantity::Grad if is_whole => tangent.project(graph, name),
                    Quantity::Hess => exchanged(graph, own.value, &mut done, |_, new| new),
                    _ => own.value,
                };
            }
        }
    }

    /// Replaces each table of shares by unit vectors, which leave one term of each sum over it.
    fn choose_terms(&mut self, model: &mut Model, derivatives: &mut [Derivative]) {
        let roots: Vec<Expr> = derivatives.iter().map(|own| own.value).collect();
        let mut done = FxHashMap::default();
        // The conditions of a maximum hold at its indices.
        let mut known = FxHashSet::default();
        let is_open = |node| !self.written.contains_key(&node);
        for table in model.graph.reachable(&roots, is_open) {
            let Some((indices, term)) = model.graph.as_table_of_shares(table) else { continue };
            self.maxima.push((table, model.inputs.len()));
            let at: Vec<Position> =
                indices.iter().map(|&index| declare_star(model, table, index)).collect();
            let graph = &mut model.graph;
            let shares = graph.shares_at(&indices, &at);
            done.insert(table, shares);
            let mask = graph.split_neutral(term).0;
            let mask = graph.substituted(mask, &indices.into_iter().zip(at).collect::<Vec<_>>());
            known.extend(graph.split_conditions(mask).0);
        }
        if done.is_empty() {
            return;
        }
        let graph = &mut model.graph;
        done.extend(self.written.keys().map(|&name| (name, name)));
        for Derivative { value, .. } in derivatives {
            *value = exchanged(graph, *value, &mut done, |graph, node| {
                let met = with_unit_vectors_met(graph, node);
                without_known(graph, met, &known)
            });
        }
    }
}

/// The expression without the conditions that are known, at least where its equations hold.
fn without_known(graph: &mut Graph, expr: Expr, known: &FxHashSet<Expr>) -> Expr {
    if let terms @ [_, _, ..] = &mut graph.terms(expr)[..] {
        terms.iter_mut().for_each(|term| term.1 = without_known(graph, term.1, known));
        return graph.sum(graph.shape(expr), terms.iter().copied());
    }
    let (mut conditions, rest) = graph.split_conditions(expr);
    let is_equation = |&&own: &&Expr| graph.op(own) == Op::Condition(Relation::Equal);
    let solved = conditions.iter().filter(is_equation).filter_map(|&equation| {
        let [left, right] = graph.positions_of(equation) else { return None };
        let mut ways = [(left, right), (right, left)].into_iter();
        ways.find_map(|(own, other)| Some((own.as_index()?, other.clone())))
    });
    let solved: Vec<(Index, Position)> = solved.take(1).collect();
    conditions
        .retain(|own| !known.contains(own) && !known.contains(&graph.substituted(*own, &solved)));
    graph.scale_by_all(&conditions, rest)
}

/// The expression with the nodes of `done` replaced, and `edit` applied to each that this changes.
fn exchanged(
    graph: &mut Graph,
    expr: Expr,
    done: &mut FxHashMap<Expr, Expr>,
    edit: impl Fn(&mut Graph, Expr) -> Expr,
) -> Expr {
    let rebuilt = |graph: &mut Graph, node: Expr, form: Form| {
        if form == *graph.form(node) {
            return node;
        }
        let built = graph.build(&form);
        edit(graph, built)
    };
    graph.rebuild(expr, done, |_, _| true, rebuilt)
}

/// New `index` data, with a member for each value of the table's free indices.
fn declare_star(model: &mut Model, table: Expr, index: Index) -> Position {
    let graph = &mut model.graph;
    let name = graph.index_names.iter().find(|pair| pair.1 == index).map_or("k", |pair| &pair.0);
    let free = graph.indices(table);
    let members: Vec<Dim> = free.iter().map(|own| graph.range(own)).collect();
    let size = graph.range(index);
    model.inputs.push(Input {
        name: format!("{name}{STAR}"),
        variable: false,
        set: Set::Euclidean,
        real: true,
        shape: Shape::SCALAR,
        members: members.clone(),
        positions: Some(IndexSet { size, first: 1 }),
    });
    let input = graph.declare(Declared {
        symmetry: Symmetry::REAL,
        dependence: Dependence::Data,
        axes: members,
        points_into: Some(size),
    });
    Counter::Entry(input, graph.store(free.iter().map(Position::from))).into()
}

/// The position of the 1, if the expression is a column of the identity.
fn unit_position(graph: &Graph, expr: Expr) -> Option<Position> {
    let is_unit = matches!(graph.op(expr), Op::Select(_))
        && expr.flip() == Flip::NONE
        && graph.shape(expr).columns == Dim::ONE;
    is_unit.then(|| graph.positions_of(expr)[0].clone())
}

/// eⱼᵀ eₖ = (j == k), in a product.
fn with_unit_vectors_met(graph: &mut Graph, expr: Expr) -> Expr {
    let Some(factors) = graph.arguments_of(expr, Op::Product) else { return expr };
    let meeting = (1..factors.len()).find_map(|at| {
        let row = unit_position(graph, graph.transpose(factors[at - 1]))?;
        Some((at, [row, unit_position(graph, factors[at])?]))
    });
    let Some((at, sides)) = meeting else { return expr };
    let condition = graph.condition(Relation::Equal, sides);
    let one = graph.number(1.0);
    let rest = graph.product(&[&factors[..at - 1], &[one], &factors[at + 1..]].concat());
    let rest = with_unit_vectors_met(graph, rest);
    graph.scale(condition, rest)
}

/// Whether some term ends in a unit row at a position that varies.
fn has_columns(graph: &Graph, expr: Expr, depth: usize) -> bool {
    let (form, _) = graph.unfold(expr);
    let parts = match form.op {
        _ if depth == 0 => return false,
        Op::Sum | Op::SumOver(_) => &form.arguments[..],
        Op::Scale | Op::Product => &form.arguments[form.arguments.len() - 1..],
        _ => {
            let position = unit_position(graph, graph.transpose(expr));
            return position.is_some_and(|own| own.as_constant().is_none());
        }
    };
    parts.iter().any(|&part| has_columns(graph, part, depth - 1))
}

/// One column of the product of `before` and `expr`, unless that takes a slice of a long part.
fn column(graph: &mut Graph, before: &[Expr], expr: Expr, at: Index, depth: usize) -> Option<Expr> {
    let (form, _) = graph.unfold(expr);
    let one = graph.number(1.0);
    if let Some(position) = unit_position(graph, graph.transpose(expr)) {
        let condition = graph.condition(Relation::Equal, [at.into(), position]);
        let rest =
            graph.product(if before.is_empty() { std::slice::from_ref(&one) } else { before });
        return Some(graph.scale(condition, rest));
    }
    let deeper = depth.checked_sub(1)?;
    match form.op {
        Op::Input(_) | Op::Direction(_) => {
            let unit = graph.unit_vector(graph.shape(expr).columns, at.into());
            Some(graph.product(&[before, &[expr, unit]].concat()))
        }
        Op::Sum => {
            let term = |(weight, term)| Some((weight, column(graph, before, term, at, deeper)?));
            let terms = form.terms().map(term).collect::<Option<Vec<_>>>()?;
            Some(graph.sum(graph.shape(terms[0].1), terms))
        }
        Op::SumOver(index) if !before.iter().any(|&own| graph.indices(own).contains(index)) => {
            let term = column(graph, before, form.arguments[0], at, deeper)?;
            Some(graph.sum_over(index, term))
        }
        Op::Scale => {
            let core = column(graph, before, form.arguments[1], at, deeper)?;
            Some(graph.scale(form.arguments[0], core))
        }
        Op::Product => {
            let (&last, first) = form.arguments.split_last()?;
            column(graph, &[before, first].concat(), last, at, deeper)
        }
        _ => None,
    }
}
