//! Maxima; a minimum is −max(−x). Where several values tie, each has an equal share in the first
//! derivative, and there is no second.

use rustc_hash::FxHashMap;

use super::notation::{Notation, Printed, notations};
use super::{Builtin, Call, Domain, Flips, Function, Order, Parameter::*, Refusal, Rules, Safe};
use crate::Number;
use crate::expr::{Expr, Graph, Index, Op, Position, Purpose, Shape, Symmetry};

/// What stands for a term that a maximum leaves out. A difference with it does not overflow.
const LOWEST: f64 = -f64::MAX / 4.0;

notations! {
    MAX = ["@max({})", "np.maximum({})", "max({})"], Command("\\max"), Both, Stays;
    ISMAX = ["@ismax({})", "ismax({})", "ismax({})"], Named, Both, Stays;
    MAX_OF = ["@max({})", "np.max({})", "max({})"], Command("\\max"), Both, Stays;
    MAX_ALL = ["@max(@vec({}))", "np.max({})", "max(vec({}))"], Command("\\max"), Both, Stays;
    MIN = ["@min({})", "np.minimum({})", "min({})"], Command("\\min"), Both, Stays;
    ISMIN = ["@ismin({})", "ismax(-({}))", "ismax(-({}))"], Named, Both, Stays;
    MIN_OF = ["@min({})", "np.min({})", "min({})"], Command("\\min"), Both, Stays;
    MIN_ALL = ["@min(@vec({}))", "np.min({})", "min(vec({}))"], Command("\\min"), Both, Stays;
}

/// g and s, if the function of −x is s g(x).
pub(crate) fn of_opposites(function: &Notation) -> Option<(&'static Notation, f64)> {
    let pairs = [
        (&MAX, &MIN, -1.0),
        (&MAX_OF, &MIN_OF, -1.0),
        (&MAX_ALL, &MIN_ALL, -1.0),
        (&ISMAX, &ISMIN, 1.0),
    ];
    pairs.into_iter().find(|pair| pair.0 == function).map(|pair| (pair.1, pair.2))
}

pub(super) static FUNCTIONS: &[Builtin] = &[
    Builtin::new("max", &[Real, Real], |call| extreme(call, 1.0)).at_least(1),
    Builtin::new("min", &[Real, Real], |call| extreme(call, -1.0)).at_least(1),
    Builtin::new("ismax", &[Real], |call| call.unary(Graph::is_largest)).for_claims(),
    Builtin::new("ismin", &[Real], |call| {
        let opposite = call.graph.times(-1.0, call.first());
        Ok(call.graph.is_largest(opposite))
    })
    .for_claims(),
    Builtin::new("logsumexp", &[Real], |call| {
        call.warn_of_all_entries("takes");
        call.unary(|graph, matrix| {
            let exponentials = graph.map(Function::Exp, matrix);
            let sum = graph.total(exponentials);
            if graph.shape(matrix).is_scalar() { matrix } else { graph.map(Function::Log, sum) }
        })
    }),
];

fn extreme(call: &mut Call, sign: f64) -> Result<Expr, Refusal> {
    let signed: Vec<Expr> =
        call.matrices().into_iter().map(|a| call.graph.times(sign, a)).collect();
    let largest = if let [left, right] = signed[..] {
        let shapes = [left, right].map(|matrix| call.graph.shape(matrix));
        let Some(shape) = shapes[0].combined(shapes[1]) else {
            let [left, right] = shapes.map(|shape| call.text(shape));
            return Err(format!("cannot compare the entries of {left} and {right}").into());
        };
        let [left, right] = [left, right].map(|matrix| call.graph.broadcast(matrix, shape));
        call.graph.maximum(left, right)
    } else {
        call.warn_of_all_entries("takes");
        call.graph.largest(signed[0])
    };
    Ok(call.graph.times(sign, largest))
}

impl Graph {
    /// The larger entries of two real matrices of one shape.
    pub fn maximum(&mut self, left: Expr, right: Expr) -> Expr {
        match (self.as_number(left), self.as_number(right)) {
            (Some(a), Some(b)) if a.re < b.re => right,
            (Some(_), Some(_)) => left,
            _ if left == right => left,
            _ => self.node(Op::Maximum, self.shape(left), &[left, right]),
        }
    }

    /// The largest entry of a real matrix.
    pub fn largest(&mut self, matrix: Expr) -> Expr {
        self.largest_into(matrix, Shape::SCALAR)
    }

    /// The largest entry or, if `shape` is a row, that of each column.
    pub(crate) fn largest_into(&mut self, matrix: Expr, shape: Shape) -> Expr {
        match self.as_number(matrix) {
            _ if self.shape(matrix) == shape => matrix,
            Some(value) => {
                let ones = self.ones(shape);
                self.times(value, ones)
            }
            None => {
                let matrix = if shape.is_scalar() { matrix.node() } else { matrix };
                self.node(Op::Largest, shape, &[matrix])
            }
        }
    }

    /// The largest of the real scalars `body` for which `mask` is 1.
    pub fn max_over(&mut self, index: Index, mask: Expr, body: Expr) -> Expr {
        let body = self.or_lowest(mask, body);
        match self.indices(body).contains(index) {
            true => self.node(Op::MaxOver(index), self.shape(body), &[body]),
            false => body,
        }
    }

    /// The value where `mask` is 1, and elsewhere one that no maximum takes.
    pub(crate) fn or_lowest(&mut self, mask: Expr, value: Expr) -> Expr {
        let ones = self.ones(self.shape(value));
        let lowest = self.times(LOWEST, ones);
        self.chosen(Purpose::Neutral, mask, value, lowest)
    }

    /// ½ for each value that attains the maximum `node`, and 0 for the others.
    fn attaining(&mut self, node: Expr) -> Expr {
        let (mask, values) = self.split_neutral(self.form(node).arguments[0]);
        // The difference is exactly zero only if nothing regroups the terms of the values.
        let values = self.frozen(values);
        let largest = self.broadcast(node, self.shape(values));
        let gaps = self.subtract(values, largest);
        let steps = self.map(Function::Heaviside, gaps);
        self.scale(mask, steps)
    }

    /// The sum over whatever `node` is the maximum over.
    fn sum_like(&mut self, node: Expr, terms: Expr) -> Expr {
        match self.op(node).index() {
            Some(index) => self.sum_over(index, terms),
            None => self.total(terms),
        }
    }

    /// Each value's share in the maximum `node`: 0, or 1 over the number of those that attain it.
    pub fn shares(&mut self, node: Expr) -> Expr {
        let weights = self.attaining(node);
        let count = self.sum_like(node, weights);
        // An inner maximum may have no term at all.
        let half = self.number(0.5);
        let count = self.maximum(count, half);
        let share = self.power(count, -1.0);
        self.scale(share, weights)
    }

    /// The indices of a nest of maxima or of tables, from the outermost on, and the term inside.
    pub(crate) fn nest(&self, mut expr: Expr) -> (Vec<Index>, Expr) {
        let kind = std::mem::discriminant(&self.op(expr));
        let mut indices = Vec::new();
        while let Some(index) = self.op(expr).index()
            && std::mem::discriminant(&self.op(expr)) == kind
        {
            indices.push(index);
            expr = self.form(expr).arguments[0];
        }
        (indices, expr)
    }

    /// The shares of the terms `body` in their maximum over some indices. The first index counts
    /// the rows, and the others the columns, with the last as the fastest.
    pub(crate) fn table_of_shares(&mut self, indices: &[Index], body: Expr) -> Expr {
        let others = indices[1..].iter().rev().fold(body, |body, &index| self.table(index, body));
        let table = self.table(indices[0], self.transpose(others));
        self.is_largest(table)
    }

    /// The indices and the term, if the expression is a [`Self::table_of_shares`].
    pub(crate) fn as_table_of_shares(&self, expr: Expr) -> Option<(Vec<Index>, Expr)> {
        let table = (self.op(expr) == Op::IsLargest).then(|| self.form(expr).arguments[0])?;
        matches!(self.op(table), Op::Table(_)).then(|| self.nest(table))
    }

    /// That table where the term at these positions of its indices is the only largest.
    pub(crate) fn shares_at(&mut self, indices: &[Index], at: &[Position]) -> Expr {
        let mut others = self.number(1.0);
        for (&index, position) in indices.iter().zip(at).skip(1) {
            let unit = self.unit_vector(self.range(index), position.clone());
            others = self.kron(others, unit);
        }
        let first = self.unit_vector(self.range(indices[0]), at[0].clone());
        self.kron(first, self.transpose(others))
    }

    /// For printed formulas: the change of the maximum `node` when its terms change `by` so much.
    /// A nest of maxima has one table of shares, since an inner one alone may have no term.
    fn change_by_table(&mut self, node: Expr, by: Expr) -> Expr {
        let (indices, term) = self.nest(node);
        let index = indices[0];
        let unit = self.unit_vector(self.range(index), index.into());
        let inner = (indices.len() > 1).then(|| self.table_of_shares(&indices[1..], term));
        let weighted = match inner.filter(|&inner| self.op(inner) == Op::IsLargest) {
            Some(inner) if self.reachable(&[by], |node| node >= inner).contains(&inner) => {
                let whole = self.table_of_shares(&indices, term);
                let own = self.product(&[self.transpose(whole), unit]);
                let own = self.reshape(own, self.shape(inner).transposed());
                let mut done = FxHashMap::from_iter([(inner, self.transpose(own))]);
                self.rewrite(by, &mut done, |_, node| node > inner, |_| {})
            }
            _ => {
                let shares = self.table_of_shares(&[index], self.form(node).arguments[0]);
                let share = self.product(&[self.transpose(unit), shares]);
                self.hadamard(&[share, by])
            }
        };
        self.sum_over(index, weighted)
    }

    /// The shares of a real matrix's entries in its largest one.
    pub fn is_largest(&mut self, matrix: Expr) -> Expr {
        let shape = self.shape(matrix);
        if self.as_number(matrix).is_none() && !shape.is_scalar() {
            return self.node(Op::IsLargest, shape, &[matrix]);
        }
        let count = self.size_of(shape.entries());
        let share = self.power(count, -1.0);
        self.broadcast(share, shape)
    }

    /// 0 where several values attain the maximum `node`, and otherwise 1.
    fn is_unique_maximum(&mut self, node: Expr) -> Expr {
        let weights = self.attaining(node);
        let terms = [(0.75.into(), self.number(1.0)), (-Number::ONE, self.sum_like(node, weights))];
        let slack = self.sum(Shape::SCALAR, terms);
        self.map(Function::Heaviside, slack)
    }
}

pub(super) static MAXIMUM: Rules = Rules {
    build: |graph, form| graph.maximum(form.arguments[0], form.arguments[1]),
    order: Order::AnyFrom(0),
    flips: Flips::Both,
    symmetry: |_, _| Symmetry::REAL,
    domain: |_| Domain::Kinked {
        name: "max",
        safe: Safe::Entries(1.0),
        gap: |graph, node| {
            graph.subtract(graph.form(node).arguments[0], graph.form(node).arguments[1])
        },
    },
    forward: |graph, change| {
        let arguments = &change.form.arguments;
        let lead = graph.subtract(arguments[change.position], arguments[1 - change.position]);
        let weights = graph.map(Function::Heaviside, lead);
        Ok(graph.hadamard(&[weights, change.by]))
    },
    linear: None,
    printed: |_, _| Printed::call(&MAX),
};

fn tie(safe: Safe) -> Domain {
    Domain::Kinked { name: "max", safe, gap: Graph::is_unique_maximum }
}

pub(super) static LARGEST: Rules = Rules {
    build: |graph, form| graph.largest_into(form.arguments[0], form.shape),
    order: Order::Fixed,
    flips: Flips::Neither,
    symmetry: |_, _| Symmetry::REAL,
    domain: |_| tie(Safe::Corner),
    forward: |graph, change| match change.form.shape.is_scalar() {
        true => {
            let shares = graph.is_largest(change.form.arguments[0]);
            let weighted = graph.hadamard(&[shares, change.by]);
            Ok(graph.total(weighted))
        }
        false => Err(crate::diff::DiffError::NoRule),
    },
    linear: None,
    printed: |graph, form| {
        Printed::call(if graph.shape(form.arguments[0]).is_vector() { &MAX_OF } else { &MAX_ALL })
    },
};

pub(super) static IS_LARGEST: Rules = Rules {
    build: |graph, form| graph.is_largest(form.arguments[0]),
    order: Order::Fixed,
    flips: Flips::Both,
    symmetry: |_, _| Symmetry::REAL,
    domain: |_| Domain::Everywhere,
    forward: super::constant,
    linear: None,
    printed: |graph, form| match graph.op(form.arguments[0]) {
        Op::Table(_) => Printed::Over,
        _ => Printed::call(&ISMAX),
    },
};

pub(super) static MAX_OVER: Rules = Rules {
    build: |graph, form| {
        let always = graph.number(1.0);
        graph.max_over(form.op.index().expect("a maximum has an index"), always, form.arguments[0])
    },
    order: Order::Fixed,
    flips: Flips::Both,
    symmetry: |_, _| Symmetry::REAL,
    domain: |_| tie(Safe::Unknown),
    forward: |graph, change| {
        if graph.generic {
            return Ok(graph.change_by_table(change.node, change.by));
        }
        let index = change.form.op.index().expect("a maximum has an index");
        let shares = graph.shares(change.node);
        let weighted = graph.hadamard(&[shares, change.by]);
        Ok(graph.sum_over(index, weighted))
    },
    linear: None,
    printed: |_, _| Printed::Over,
};
