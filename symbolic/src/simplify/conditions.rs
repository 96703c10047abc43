//! Positions as numbers, and conditions on them.
//!
//! A condition is a scalar that is 0 or 1, so a sum that leaves terms out is the sum of all terms,
//! each times its condition.

use smallvec::SmallVec;

use crate::Number;
use crate::expr::{Counter, Dim, Expr, Graph, Index, Op, Position, Purpose, Relation, Shape};

impl Graph {
    /// A position as a scalar.
    pub fn ordinal(&mut self, position: Position) -> Expr {
        let Some(constant) = position.as_constant() else {
            return self.leaf_at(Op::Ordinal, Shape::SCALAR, [position]);
        };
        let terms = constant
            .terms()
            .map(|(factor, names)| (Number::from(factor as f64), self.size_of(names)));
        let terms: Vec<_> = terms.collect();
        self.sum(Shape::SCALAR, terms)
    }

    /// 1 where the positions stand in the relation, and otherwise 0.
    pub fn condition(&mut self, relation: Relation, sides: [Position; 2]) -> Expr {
        // Which signs the difference can have, as far as its form shows.
        let possible = self.span(&sides[0].minus(&sides[1])).map_or([true; 3], |[low, high]| {
            let is_apart = [low, -high].iter().any(|&end| (end - Dim::ONE).is_never_negative());
            [!low.is_never_negative(), !is_apart, !(-high).is_never_negative()]
        });
        let signs = (-1..=1).zip(possible).filter(|pair| pair.1).map(|pair| pair.0);
        let outcomes: SmallVec<[bool; 3]> = signs.map(|sign| relation.holds(sign)).collect();
        match outcomes.first() {
            Some(&only) if !outcomes.contains(&!only) => self.number(f64::from(only)),
            _ => self.leaf_at(Op::Condition(relation), Shape::SCALAR, sides),
        }
    }

    /// Whether the expression is a single condition.
    pub fn is_condition(&self, expr: Expr) -> bool {
        matches!(self.op(expr), Op::Condition(_))
    }

    /// The conditions among the scalar factors of an expression, and the rest.
    pub fn split_conditions(&mut self, expr: Expr) -> (SmallVec<[Expr; 4]>, Expr) {
        let (weight, unweighted) = self.split_weight(expr);
        let (scalars, core) = self.split_scalars(unweighted);
        let (conditions, others): (SmallVec<[Expr; 4]>, SmallVec<[Expr; 4]>) =
            scalars.into_iter().partition(|&scalar| self.is_condition(scalar));
        if conditions.is_empty() {
            return (conditions, expr);
        }
        let rest = self.scale_by_all(&others, core);
        (conditions, self.times(weight, rest))
    }

    /// `value` where a product of conditions is 1, and `otherwise` where it is 0.
    pub fn chosen(&mut self, purpose: Purpose, mask: Expr, value: Expr, otherwise: Expr) -> Expr {
        match self.as_number(mask) {
            Some(Number::ZERO) => otherwise,
            None if value != otherwise => {
                self.node(Op::Where(purpose), self.shape(value), &[mask, value, otherwise])
            }
            _ => value,
        }
    }

    /// The condition under which a term of a product or a maximum counts, and the term.
    pub fn split_neutral(&mut self, body: Expr) -> (Expr, Expr) {
        match self.arguments_of(body, Op::Where(Purpose::Neutral)) {
            Some(arguments) => (arguments[0], arguments[1]),
            None => (self.number(1.0), body),
        }
    }

    /// Whether a node takes a member or a slice at an index that its form does not keep in range.
    pub fn may_leave_range(&self, node: Expr) -> bool {
        let form = self.form(node);
        let positions = self.positions(form.positions);
        let own = match form.op {
            Op::Input(input) | Op::Direction(input) => self.may_leave(input, positions),
            Op::Select(step) if positions[0].as_constant().is_none() => {
                let reach = (form.shape.columns - Dim::ONE) * Dim::integer(step);
                let ends = [Dim::ZERO, reach].map(|by| positions[0].shifted(by));
                !ends.iter().all(|end| self.always_fits(end, form.shape.rows))
            }
            _ => false,
        };
        own || self.has_risky_entry(positions)
    }

    fn may_leave(&self, input: usize, positions: &[Position]) -> bool {
        positions.iter().zip(&self.declared(input).axes).any(|(position, &size)| {
            position.as_constant().is_none() && !self.always_fits(position, size)
        })
    }

    fn has_risky_entry(&self, positions: &[Position]) -> bool {
        positions.iter().flat_map(|position| &position.terms).any(|term| match term.0 {
            Counter::Index(_) => false,
            Counter::Entry(input, list) => {
                let inner = self.positions(list);
                self.may_leave(input, inner) || self.has_risky_entry(inner)
            }
        })
    }

    /// For printed formulas: a sum with the conditions that all its terms have drawn out, so that
    /// they reach the sum over their index.
    pub(super) fn under_common_conditions(
        &mut self,
        shape: Shape,
        terms: &[(Number, Expr)],
    ) -> Option<Expr> {
        if !self.generic || self.indices(terms[0].1).is_empty() {
            return None;
        }
        let mut common = self.split_conditions(terms[0].1).0;
        let mut parts = Vec::new();
        for &(weight, term) in terms {
            let (conditions, rest) = self.split_conditions(term);
            common.retain(|condition| conditions.contains(condition));
            common.first()?;
            parts.push((weight, conditions, rest));
        }
        let others = |(weight, mut conditions, rest): (Number, SmallVec<[Expr; 4]>, Expr)| {
            conditions.retain(|condition| !common.contains(condition));
            (weight, self.scale_by_all(&conditions, rest))
        };
        let terms: Vec<_> = parts.into_iter().map(others).collect();
        let sum = self.sum(shape, terms);
        Some(self.scale_by_all(&common, sum))
    }

    /// For printed formulas: the one term of a sum that a condition such as `j + 1 == k` leaves,
    /// under the conditions that it is a term at all.
    pub(super) fn only_term(&mut self, index: Index, scalars: &[Expr], body: Expr) -> Option<Expr> {
        if !self.generic {
            return None;
        }
        let solution = scalars.iter().find_map(|&scalar| {
            let [left, right] = self.positions_of(scalar) else { return None };
            let difference = left.minus(right);
            let own = difference.terms.iter().find(|term| term.0 == Counter::Index(index))?.1;
            let solution = Position::from(index).plus(-own, &difference);
            let is_solved = !self.indices_in(std::slice::from_ref(&solution)).contains(index);
            let is_equation = self.op(scalar) == Op::Condition(Relation::Equal);
            let fits = self.always_fits(&solution, self.range(index));
            (is_equation && is_solved && (fits || solution.as_constant().is_none()))
                .then_some(solution)
        })?;
        let ends = [(Relation::AtLeast, Dim::ONE), (Relation::AtMost, self.range(index))];
        let is_a_term = ends.map(|(relation, end)| self.bounded(&solution, relation, end));
        let term = self.substituted(body, &[(index, solution)]);
        Some(self.scale_by_all(&is_a_term, term))
    }

    /// The condition that a position is at least or at most `end`, with the constants on the right.
    pub(crate) fn bounded(&mut self, position: &Position, relation: Relation, end: Dim) -> Expr {
        let (gap, strict) = match relation {
            Relation::AtLeast => (-Dim::ONE, Relation::Greater),
            _ => (Dim::ONE, Relation::Less),
        };
        let sides = [position.shifted(-position.constant), (end + gap - position.constant).into()];
        self.condition(strict, sides)
    }
}
