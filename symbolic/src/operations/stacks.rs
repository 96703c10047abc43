//! Sums and products over an index, and the positions and conditions that they use.

use super::leaves::leaf;
use super::notation::Printed;
use super::products::linear;
use super::{Domain, Flips, Linear, Order, Rules, applied, multilinear};
use crate::diff::{Change, DiffError};
use crate::expr::{
    Dim, Expr, Form, Graph, Index, Indices, Op, Position, Positions, Purpose, Relation, Shape,
    Symmetry,
};

fn index(form: &Form) -> Index {
    form.op.index().expect("the operation runs over an index")
}

pub(super) static SUM_OVER: Rules = linear(
    |graph, form| graph.sum_over(index(form), form.arguments[0]),
    Flips::Both,
    Linear { is_complex: true, adjoint: |_, _, _, cotangent| cotangent, step: |_, _, _| None },
    |_, _| Printed::Over,
);

impl Graph {
    /// The product of the square matrices `body` for which `mask` is 1, from left to right.
    pub fn product_over(&mut self, index: Index, mask: Expr, body: Expr) -> Expr {
        let eye = self.eye(self.shape(body));
        match self.chosen(Purpose::Neutral, mask, body, eye) {
            body if body == eye => eye,
            body => self.node(Op::ProductOver(index), self.shape(body), &[body]),
        }
    }

    /// The product of the members of `body` that come before the one at `index`, or after it.
    pub fn partial_product(&mut self, index: Index, body: Expr, after: bool) -> Expr {
        let shape = self.shape(body);
        if self.generic {
            let taken = self.mentioned(body).union(Indices::of(index));
            let other = self.fresh_index(self.range(index), taken);
            let member = self.substituted(body, &[(index, other.into())]);
            let (own, member) = self.split_neutral(member);
            let relation = if after { Relation::Greater } else { Relation::Less };
            let side = self.condition(relation, [other.into(), index.into()]);
            let mask = self.hadamard(&[own, side]);
            self.product_over(other, mask, member)
        } else if after {
            let reversed = self.node(Op::Scan(index, true), shape, &[self.transpose(body)]);
            self.transpose(reversed)
        } else {
            self.node(Op::Scan(index, false), shape, &[body])
        }
    }

    /// The values of `body` over an index, one below the other.
    pub(crate) fn table(&mut self, index: Index, body: Expr) -> Expr {
        let Shape { rows, columns } = self.shape(body);
        self.node(Op::Table(index), Shape::new(self.range(index) * rows, columns), &[body])
    }

    /// The same as Σₖ eₖ ⊗ `body`.
    pub fn table_as_sum(&mut self, index: Index, body: Expr) -> Expr {
        let unit = self.unit_vector(self.range(index), index.into());
        let placed = self.kron(unit, body);
        self.sum_over(index, placed)
    }

    /// A column of the identity.
    pub(crate) fn unit_vector(&mut self, size: Dim, position: Position) -> Expr {
        self.select(size, position, 1, Dim::ONE)
    }

    /// The members of a stack side by side, with `member` added at the positions.
    pub fn scatter(&mut self, input: usize, positions: Positions, member: Expr) -> Expr {
        let own = self.shape(member);
        let columns = self.declared(input).axes.iter().fold(own.columns, |all, &axis| all * axis);
        let shape = Shape::new(own.rows, columns);
        if self.is_zero(member) {
            return self.zero(shape);
        }
        self.intern(Form { positions, ..Form::new(Op::Scatter(input), shape, &[member]) })
    }
}

pub(super) static PRODUCT_OVER: Rules = Rules {
    build: |graph, form| {
        let always = graph.number(1.0);
        graph.product_over(index(form), always, form.arguments[0])
    },
    order: Order::Fixed,
    flips: Flips::Conjugation,
    symmetry: |_, _| Symmetry::NONE,
    domain: |_| Domain::Everywhere,
    // d(A₁ ⋯ A_K) = Σ A₁ ⋯ Aₖ₋₁ dAₖ Aₖ₊₁ ⋯ A_K
    forward: |graph, change| {
        let index = index(change.form);
        let body = change.form.arguments[0];
        let [before, after] = [false, true].map(|after| graph.partial_product(index, body, after));
        let term = graph.product(&[before, change.by, after]);
        Ok(graph.sum_over(index, term))
    },
    linear: None,
    printed: |_, _| Printed::Over,
};

pub(super) static TABLE: Rules = Rules {
    build: |graph, form| graph.table(index(form), form.arguments[0]),
    order: Order::Fixed,
    flips: Flips::Conjugation,
    symmetry: |_, _| Symmetry::NONE,
    domain: |_| Domain::Everywhere,
    forward: multilinear,
    linear: None,
    // It is read with the `ismax` around it.
    printed: |_, _| Printed::Never,
};

pub(super) static SCAN: Rules = Rules {
    build: applied,
    order: Order::Fixed,
    flips: Flips::Conjugation,
    symmetry: |_, _| Symmetry::NONE,
    domain: |_| Domain::Everywhere,
    forward: scan_forward,
    linear: None,
    printed: |_, _| Printed::Never,
};

/// From X′ = X A + B follows dX′ = dX A + X dA + dB, which is a scan again.
fn scan_forward(graph: &mut Graph, change: &Change) -> Result<Expr, DiffError> {
    let source = match change.position {
        0 => graph.product(&[change.node, change.by]),
        _ => change.by,
    };
    Ok(graph.apply(change.form.op, change.form.shape, &[change.form.arguments[0], source]))
}

pub(super) static SCATTER: Rules = Rules {
    build: |graph, form| {
        let Op::Scatter(input) = form.op else { unreachable!("these are its rules") };
        graph.scatter(input, form.positions, form.arguments[0])
    },
    order: Order::Fixed,
    flips: Flips::Conjugation,
    symmetry: |_, _| Symmetry::NONE,
    domain: |_| Domain::Everywhere,
    forward: multilinear,
    linear: None,
    printed: |_, _| Printed::Never,
};

pub(super) static ORDINAL: Rules = Rules {
    build: |graph, form| graph.ordinal(graph.positions(form.positions)[0].clone()),
    ..leaf(Flips::Neither, |_, _| Symmetry::REAL, |_, _| Printed::Ordinal)
};

pub(super) static CONDITION: Rules = Rules {
    build: |graph, form| {
        let Op::Condition(relation) = form.op else { unreachable!("these are its rules") };
        graph.condition(relation, [0, 1].map(|side| graph.positions(form.positions)[side].clone()))
    },
    ..leaf(Flips::Neither, |_, _| Symmetry::REAL, |_, _| Printed::Condition)
};

pub(super) static WHERE: Rules = Rules {
    build: |graph, form| {
        let Op::Where(purpose) = form.op else { unreachable!("these are its rules") };
        graph.chosen(purpose, form.arguments[0], form.arguments[1], form.arguments[2])
    },
    order: Order::Fixed,
    flips: Flips::Both,
    symmetry: |_, _| Symmetry::NONE,
    domain: |_| Domain::Everywhere,
    // Of the three arguments, only the second depends on the variables.
    forward: |graph, change| Ok(graph.scale(change.form.arguments[0], change.by)),
    linear: None,
    printed: |_, _| Printed::Never,
};
