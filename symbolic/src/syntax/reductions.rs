//! Sums, products and maxima over indices, with their ranges and conditions.

use super::MAX_WRITTEN_INDICES;
use super::positions::{Role, length};
use super::statements::{Checked, Checker};
use super::tree::{Binder, Comparison, Header, Name, Tree};
use crate::bounds::Need;
use crate::diagnostic::{Fault, Span};
use crate::expr::{Dim, Expr, Function, Graph, Index, Op, Position, Relation};

/// The functions that can run over indices.
pub const REDUCTIONS: [&str; 6] = ["sum", "mean", "prod", "max", "min", "logsumexp"];

/// Those that only claims may use. They give each term's share in the extreme.
pub(super) const SHARES: [&str; 2] = ["ismax", "ismin"];

/// An index in scope.
pub(super) struct Binding<'a> {
    pub name: &'a str,
    pub index: Index,
    /// What the name stands for, in terms of the index.
    pub number: Position,
    /// Whether it was written `k in K`, so that it fits only stacks of K.
    pub is_plain: bool,
}

impl Binding<'_> {
    /// Whether the name takes consecutive values that depend on no other index.
    pub fn is_consecutive(&self) -> bool {
        matches!(self.number.terms[..], [(_, step)] if step * step == Dim::ONE)
    }
}

impl<'a> Checker<'a> {
    fn new_index(&mut self, name: &Name, range: Dim) -> Checked<Index> {
        let range = if (-range).is_never_negative() { Dim::ZERO } else { range };
        let depth =
            self.scope.iter().filter(|binding| self.graph.range(binding.index) == range).count();
        let index = self
            .graph
            .index(range, depth)
            .filter(|index| usize::from(index.0) < MAX_WRITTEN_INDICES);
        index.inspect(|&index| self.graph.name_index(index, name.text)).ok_or_else(|| {
            Fault::new(
                name.span.clone(),
                format!("this passes the limit of {MAX_WRITTEN_INDICES} indices"),
            )
        })
    }

    /// Brings `name in size` into scope.
    pub fn bind_plainly(&mut self, name: &Name<'a>, size: Dim) -> Checked<()> {
        let index = self.new_index(name, size)?;
        self.scope.push(Binding {
            name: name.text,
            index,
            number: index.into(),
            is_plain: size.is_product(),
        });
        Ok(())
    }

    /// Brings an index into scope. A range whose length is not one size becomes a longer one with
    /// conditions.
    pub fn bind(&mut self, Binder { name, range }: &Binder<'a>) -> Checked<()> {
        let (first, step, last) = match &range[..] {
            [size] => match self.position(size, Role::Size)?.as_constant() {
                Some(dim) if !(-dim).is_never_negative() => return self.bind_plainly(name, dim),
                _ => return self.dimension(size).map(drop),
            },
            parts => self.range_parts(parts, None)?,
        };
        let exact = length(&first, step, &last);
        let (start, count) = match exact {
            Some(count) => (first.clone(), count),
            None => self.covering(&first, step, &last).ok_or_else(|| {
                Fault::new(
                    range[0].span.clone(),
                    "the ends of this range have no bounds that their form shows",
                )
            })?,
        };
        let index = self.new_index(name, count)?;
        let number = start.plus(Dim::integer(step), &Position::from(index).shifted(-Dim::ONE));
        if exact.is_none() {
            let [low, high] = if step > 0 { [first, last] } else { [last, first] };
            self.restrict(Relation::AtLeast, [number.clone(), low]);
            self.restrict(Relation::AtMost, [number.clone(), high]);
        }
        self.scope.push(Binding { name: name.text, index, number, is_plain: false });
        Ok(())
    }

    /// The start and the length of a range that holds this one for all values of other indices.
    fn covering(&self, first: &Position, step: i64, last: &Position) -> Option<(Position, Dim)> {
        let start = match step.abs() {
            1 => self.graph.span(first)?[usize::from(step < 0)].into(),
            _ => first.clone(),
        };
        let [_, farthest] =
            self.graph.span(&last.minus(&start).times(Dim::integer(step.signum())))?;
        Some((start, farthest + Dim::ONE))
    }

    pub fn restrict(&mut self, relation: Relation, sides: [Position; 2]) {
        let condition = self.graph.condition(relation, sides);
        if self.graph.as_number(condition) != Some(1.0.into()) {
            self.conditions.push(condition);
        }
    }

    pub fn sides(
        &mut self,
        Comparison { sides: [left, right], .. }: &Comparison<'a>,
    ) -> Checked<[Position; 2]> {
        Ok([self.position(left, Role::Limit(None))?, self.position(right, Role::Limit(None))?])
    }

    /// Brings a header's indices and conditions into scope, and returns the product of the latter.
    /// The caller takes them out again.
    pub fn enter(&mut self, header: &Header<'a>) -> Checked<Expr> {
        let outer = self.conditions.len();
        header.binders.iter().try_for_each(|binder| self.bind(binder))?;
        for comparison in &header.conditions {
            let sides = self.sides(comparison)?;
            self.restrict(comparison.relation, sides);
        }
        let one = self.graph.number(1.0);
        Ok(self.graph.scale_by_all(&self.conditions[outer..], one))
    }

    /// Each value of an index has a row or a column in a table, so their number must be one size.
    fn require_fixed_ranges(&mut self, name: &str, header: &Header<'a>) -> Checked<()> {
        for Binder { range, .. } in header.binders.iter().filter(|own| own.range.len() > 1) {
            let (first, step, last) = self.range_parts(range, None)?;
            if length(&first, step, &last).is_none() {
                let message = format!("`{name}` needs a range whose length is one size");
                return Err(Fault::new(range[0].span.clone(), message)
                    .hint("leave terms out with a condition, as in `i in N, j in N, i < j`"));
            }
        }
        Ok(())
    }

    pub fn reduction(
        &mut self,
        name: &'static str,
        header: &Header<'a>,
        tree: &Tree<'a>,
        span: &Span,
    ) -> Checked<Expr> {
        let outer = (self.scope.len(), self.conditions.len());
        let mask = self.enter(header)?;
        let body = self.expression(tree)?;
        let shape = self.graph.shape(body);
        if SHARES.contains(&name) {
            self.require_fixed_ranges(name, header)?;
            for at in outer.0..self.scope.len() {
                self.require_positive(self.graph.range(self.scope[at].index), span);
            }
        } else if !matches!(name, "sum" | "prod") {
            let (indices, conditions) =
                (self.scope.len() - outer.0, self.conditions.len() - outer.1);
            self.require(Need::SomeTerm { name, indices, conditions }, span);
        }
        if name == "prod" {
            self.square("`prod`", body, &tree.span)?;
        } else if !(matches!(name, "sum" | "mean") || shape.is_scalar() && self.graph.is_real(body))
        {
            let found = if shape.is_scalar() {
                "its form does not show that this is real".to_owned()
            } else {
                format!("this is {}", self.shape_text(shape))
            };
            return Err(Fault::new(
                tree.span.clone(),
                format!("`{name}` over an index takes real scalars, but {found}"),
            ));
        }
        self.conditions.truncate(outer.1);
        let indices: Vec<Index> =
            self.scope.drain(outer.0..).rev().map(|binding| binding.index).collect();
        self.mark(span);
        let graph = &mut self.graph;
        let body = graph.guarded(body, mask);
        let sum = |graph: &mut Graph, term: Expr| {
            let term = graph.scale(mask, term);
            indices.iter().fold(term, |term, &index| graph.sum_over(index, term))
        };
        // The conditions go to the innermost index, inside which all indices have their values.
        let always = graph.number(1.0);
        let masks =
            || indices.iter().copied().zip(std::iter::once(mask).chain(std::iter::repeat(always)));
        Ok(match name {
            "sum" => sum(graph, body),
            "mean" => {
                let (total, count) = (sum(graph, body), sum(graph, always));
                let share = graph.power(count, -1.0);
                graph.scale(share, total)
            }
            "prod" => {
                masks().fold(body, |body, (index, mask)| graph.product_over(index, mask, body))
            }
            "ismax" | "ismin" => {
                let signed = graph.times(if name == "ismax" { 1.0 } else { -1.0 }, body);
                let term = graph.or_lowest(mask, signed);
                let indices: Vec<Index> = indices.iter().rev().copied().collect();
                self.for_claims.insert((Op::IsLargest, 1), name);
                graph.table_of_shares(&indices, term)
            }
            "logsumexp" => {
                let exponential = graph.map(Function::Exp, body);
                let total = sum(graph, exponential);
                graph.map(Function::Log, total)
            }
            _ => {
                let sign = if name == "max" { 1.0 } else { -1.0 };
                let signed = graph.times(sign, body);
                let largest =
                    masks().fold(signed, |body, (index, mask)| graph.max_over(index, mask, body));
                graph.times(sign, largest)
            }
        })
    }
}
