//! A cost that is a sum of independent parts, written as the problem of any one part.
//!
//! The parts are the terms of sums over one axis that all variables have, where term g reads only
//! the variables' members at g. In the problem of one part the variables lack that axis, and g is
//! one more datum.

use rustc_hash::FxHashMap;

use crate::expr::{
    Counter, Declared, Dependence, Dim, Expr, Form, Graph, Index, Op, Position, Symmetry,
};
use crate::model::Model;

/// How deep the sums over the parts may lie in the cost.
const MOST_LEVELS: usize = 32;

/// The problem of one part.
pub struct Part {
    /// Its cost lacks the whole cost's terms that are data alone.
    pub model: Model,
    /// The number of parts.
    pub count: Dim,
    /// The graph's input that holds the part's number, counted from 1.
    pub number: usize,
    /// For each variable, the place among its axes of the one that the parts lie along.
    pub axes: Vec<usize>,
    /// The terms of the whole cost that are data alone, in the graph of `model`.
    pub constant: Expr,
}

fn varies(graph: &Graph, expr: Expr) -> bool {
    graph.dependence(expr) > Dependence::Data
}

impl Model {
    /// The problem of one part, if the cost is a sum of independent ones and nothing constrains them.
    pub fn one_part(&self) -> Option<Part> {
        let (_, first) = self.variables().next().filter(|_| self.constraints.is_empty())?;
        let is_shared =
            |count: &&Dim| self.variables().all(|(_, input)| input.members.contains(count));
        first.members.iter().filter(is_shared).find_map(|&count| self.part_along(count))
    }

    fn part_along(&self, count: Dim) -> Option<Part> {
        let mut model = self.clone();
        let graph = &mut model.graph;
        let number = graph.declare(Declared {
            symmetry: Symmetry::real_if(true),
            dependence: Dependence::Data,
            axes: vec![Dim::ONE],
            points_into: Some(count),
        });
        let position = Counter::Entry(number, graph.store([Dim::ONE.into()])).into();
        let mut splitting = Splitting { graph, count, position, axes: FxHashMap::default() };
        let [cost, constant] = splitting.separated(self.cost, 0)?;
        let found = splitting.axes;
        model.cost = cost;
        let mut axes = Vec::new();
        for (at, input) in model.inputs.iter_mut().enumerate().filter(|own| own.1.variable) {
            let axis = *found.get(&at)?;
            input.members.remove(axis);
            model.graph.remove_axis(at, axis);
            axes.push(axis);
        }
        model.graph.is_real(cost).then_some(Part { model, count, number, axes, constant })
    }
}

struct Splitting<'g> {
    graph: &'g mut Graph,
    count: Dim,
    /// The part's number.
    position: Position,
    /// For each variable that has been met, its axis of parts.
    axes: FxHashMap<usize, usize>,
}

impl Splitting<'_> {
    /// One part's share of an expression that is affine in sums over the parts, and what is left
    /// beside all shares.
    fn separated(&mut self, expr: Expr, level: usize) -> Option<[Expr; 2]> {
        let zero = self.graph.zero(self.graph.shape(expr));
        if !varies(self.graph, expr) {
            return Some([zero, expr]);
        }
        let form = self.graph.form(expr).clone();
        let varying = form.arguments.iter().filter(|&&own| varies(self.graph, own)).count();
        let both = match form.op {
            _ if level > MOST_LEVELS => return None,
            Op::SumOver(index) if self.graph.range(index) == self.count => {
                let [term, constant] = self.without_constant(form.arguments[0]);
                [self.term(index, term)?, self.graph.sum_over(index, constant)]
            }
            Op::Sum => self.through(&form, level)?,
            Op::SumOver(_) | Op::Hadamard | Op::Scale | Op::Product | Op::Trace | Op::Total
                if varying == 1 =>
            {
                self.through(&form, level)?
            }
            _ => return None,
        };
        Some(both.map(|node| self.graph.flip(node, expr.flip())))
    }

    /// The terms that vary, and the others.
    fn without_constant(&mut self, sum: Expr) -> [Expr; 2] {
        let terms = self.graph.terms(sum).into_iter();
        let (own, others): (Vec<_>, Vec<_>) = terms.partition(|term| varies(self.graph, term.1));
        [own, others].map(|terms| self.graph.sum(self.graph.shape(sum), terms))
    }

    fn through(&mut self, form: &Form, level: usize) -> Option<[Expr; 2]> {
        let mut forms = [form.clone(), form.clone()];
        for (at, &argument) in form.arguments.iter().enumerate() {
            if form.op == Op::Sum || varies(self.graph, argument) {
                [forms[0].arguments[at], forms[1].arguments[at]] =
                    self.separated(argument, level + 1)?;
            }
        }
        Some(forms.map(|form| self.graph.build(&form)))
    }

    /// The term of one part in a sum over `index`.
    fn term(&mut self, index: Index, body: Expr) -> Option<Expr> {
        let graph = &mut *self.graph;
        let mut members = FxHashMap::default();
        for node in graph.reachable(&[body], |node| varies(graph, node)) {
            let form = graph.form(node).clone();
            // A sum inside may use the same index for members of its own.
            if form.op.index() == Some(index) {
                return None;
            } else if let Op::Input(input) = form.op {
                let mut positions = graph.positions(form.positions).to_vec();
                let axis = positions.iter().position(|own| own.as_index() == Some(index))?;
                let is_whole = graph.declared(input).axes[axis] == self.count;
                if !is_whole || *self.axes.entry(input).or_insert(axis) != axis {
                    return None;
                }
                positions.remove(axis);
                members.insert(node, graph.leaf_at(form.op, form.shape, positions));
            }
        }
        let body = graph.rewrite(body, &mut members, varies, |_| {});
        Some(graph.substituted(body, &[(index, self.position.clone())]))
    }
}
