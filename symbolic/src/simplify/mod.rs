//! Constructors that keep the graph in normal form. Shapes must already agree.
//!
//! In normal form, constant factors and scalars stand outside every linear operation, sums and
//! products are flat, like terms are merged, and zeros and identities are gone. Products of sums
//! are not expanded. Long sums and products are not flattened further, which keeps the graph's
//! size proportional to the text's.

mod entrywise;
mod generic;
mod linear;
mod matrix;
mod products;
mod sums;

use rustc_hash::FxHashMap;

use crate::expr::{Expr, Form, Graph, Op};

impl Graph {
    /// The normal form of an operation on arguments that are in normal form.
    pub fn build(&mut self, form: &Form) -> Expr {
        let arguments = &form.arguments[..];
        match (form.op, arguments) {
            (Op::Sum, _) => self.sum(form.shape, form.terms()),
            (Op::SumOver(index), &[body]) => self.sum_over(index, body),
            (Op::Product, _) => self.product(arguments),
            (Op::Hadamard, _) => self.hadamard(arguments),
            (Op::Scale, &[scalar, matrix]) => self.scale(scalar, matrix),
            (Op::Kron, &[left, right]) => self.kron(left, right),
            (Op::PartialTrace(side), &[matrix]) => self.partial_trace(side, form.shape, matrix),
            (Op::Trace, &[matrix]) => self.trace(matrix),
            (Op::Total, &[matrix]) => self.total(matrix),
            (Op::DiagonalOf, &[matrix]) => self.diagonal_of(matrix),
            (Op::Diagonal, &[column]) => self.diagonal(column),
            (Op::Off, &[matrix]) => self.off(matrix),
            (Op::Reshape, &[matrix]) => self.reshape(matrix, form.shape),
            (Op::Map(function), &[matrix]) => self.map(function, matrix),
            (Op::NormPower(exponent), &[matrix]) => self.norm_power(matrix, exponent.0),
            (Op::Inverse, &[matrix]) => self.inverse(matrix),
            (Op::Det, &[matrix]) => self.det(matrix),
            (Op::LogDet, &[matrix]) => self.log_det(matrix),
            (op, _) => self.apply(op, form.shape, arguments),
        }
    }

    /// `root` with nodes exchanged. `done` maps nodes to their replacements and gains each node
    /// that is rebuilt; nodes that fail `affected` stay; `edit` may change a form on its way.
    pub fn rewrite(
        &mut self,
        root: Expr,
        done: &mut FxHashMap<Expr, Expr>,
        affected: impl Fn(&Self, Expr) -> bool,
        edit: impl Fn(&mut Form),
    ) -> Expr {
        let replaced = |graph: &Self, done: &FxHashMap<Expr, Expr>, expr: Expr| {
            done.get(&expr.node()).map_or(expr, |&new| graph.flip(new, expr.flip()))
        };
        for node in
            self.reachable(&[root], |node| !done.contains_key(&node) && affected(self, node))
        {
            let mut form = self.form(node).clone();
            for argument in &mut form.arguments {
                *argument = replaced(self, done, *argument);
            }
            edit(&mut form);
            let new = self.build(&form);
            done.insert(node, new);
        }
        replaced(self, done, root)
    }
}
