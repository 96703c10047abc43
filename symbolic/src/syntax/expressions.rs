//! Operators: checks their shapes and builds their nodes.

use super::positions::check_size;
use super::statements::{Checked, Checker};
use super::tree::{Kind, Name, Operand, Tree};
use crate::Number;
use crate::diagnostic::{Fault, Span};
use crate::expr::{Exponent, Expr, Flip, Function, Shape};

/// The largest power of a matrix.
const LARGEST_POWER: f64 = 1e9;

impl<'a> Checker<'a> {
    pub fn expression(&mut self, tree: &Tree<'a>) -> Checked<Expr> {
        let span = &tree.span;
        let expr = match &tree.kind {
            Kind::Number(value) => self.graph.number(*value),
            Kind::Name(text) => self.member(&Name { text, span: span.clone() }, &[])?,
            Kind::Member(name, indices) => self.member(name, indices)?,
            Kind::Quoted(_) | Kind::Range(_) => {
                return Err(Fault::new(span.clone(), "expected an expression"));
            }
            Kind::Call(target, arguments) => match target.kind {
                Kind::Name(text) if !self.names.contains_key(text) && !self.is_direction(text) => {
                    self.call(&Name { text, span: target.span.clone() }, arguments, span)?
                }
                _ => self.slice(target, arguments, span)?,
            },
            Kind::Reduction(name, header, body) => self.reduction(name, header, body, span)?,
            Kind::Blocks(rows) => self.blocks(rows)?,
            Kind::Indicator(comparison) => {
                let sides = self.sides(comparison)?;
                self.graph.condition(comparison.relation, sides)
            }
            Kind::Flipped(sign, inner) => {
                let inner = self.expression(inner)?;
                self.graph.flip(inner, if *sign == "'" { Flip::ADJOINT } else { Flip::TRANSPOSE })
            }
            Kind::Negated(inner) => {
                let inner = self.expression(inner)?;
                self.graph.times(-1.0, inner)
            }
            Kind::Power(base, exponent) => self.power(base, exponent, span)?,
            Kind::Product(first, rest) => self.guarded_product(first, rest)?,
            Kind::Sum(first, rest) => self.sum(first, rest)?,
        };
        let shape = self.graph.shape(expr);
        check_size(shape.rows, span)?;
        check_size(shape.columns, span)?;
        self.within_limits(span).map(|()| expr)
    }

    fn mismatch(&self, what: &str, shapes: [Shape; 2], span: Span) -> Fault {
        let [left, right] = shapes.map(|shape| self.shape_text(shape));
        Fault::new(span, format!("cannot {what} {left} and {right}"))
    }

    /// The shape in which two operands combine entry by entry.
    fn combined_shape(&self, what: &str, shapes: [Shape; 2], span: Span) -> Checked<Shape> {
        shapes[0].combined(shapes[1]).ok_or_else(|| {
            self.mismatch(what, shapes, span).hint(
                "a matrix combines with a scalar, with a column as tall or with a row as wide",
            )
        })
    }

    fn sum(&mut self, first: &Tree<'a>, rest: &[Operand<'a>]) -> Checked<Expr> {
        let mut terms = vec![(Number::ONE, self.expression(first)?)];
        let mut shape = self.graph.shape(terms[0].1);
        for Operand { sign, tree } in rest {
            let term = self.expression(tree)?;
            let (what, weight) = if *sign == "+" { ("add", 1.0) } else { ("subtract", -1.0) };
            shape = self.combined_shape(
                what,
                [shape, self.graph.shape(term)],
                first.span.start..tree.span.end,
            )?;
            terms.push((weight.into(), term));
        }
        self.mark(&first.span);
        terms.iter_mut().for_each(|term| term.1 = self.graph.broadcast(term.1, shape));
        Ok(self.graph.sum(shape, terms))
    }

    fn inverse(&mut self, matrix: Expr, span: &Span) -> Checked<Expr> {
        self.square("an inverse or a division", matrix, span)
            .map_err(|fault| fault.hint("`./` divides entry by entry"))?;
        if self.graph.is_zero(matrix) {
            return Err(Fault::new(span.clone(), "division by zero"));
        }
        self.mark(span);
        Ok(self.graph.inverse(matrix))
    }

    fn entrywise(&mut self, function: Function, matrix: Expr, span: &Span) -> Checked<Expr> {
        self.mark(span);
        self.graph
            .checked_map(function, matrix)
            .map_err(|message| Fault::new(span.clone(), message))
    }

    /// Where a condition among the factors fails, the product is zero and is left out like a term
    /// of a sum: the other factors cannot leave the domain or the range.
    fn guarded_product(&mut self, first: &Tree<'a>, rest: &[Operand<'a>]) -> Checked<Expr> {
        let outer = self.conditions.len();
        let unsigned = if let Kind::Negated(inner) = &first.kind { inner } else { first };
        let later = rest.iter().filter(|next| next.sign == "*").map(|next| &next.tree);
        let is_divisor = rest.iter().any(|next| next.sign.ends_with('\\'));
        for factor in std::iter::once(unsigned).chain(later).filter(|_| !is_divisor) {
            if let Kind::Indicator(comparison) = &factor.kind {
                let sides = self.sides(comparison)?;
                self.restrict(comparison.relation, sides);
            }
        }
        let product = self.product(first, rest);
        let conditions = self.conditions.split_off(outer);
        if conditions.is_empty() {
            return product;
        }
        let mask = self.graph.hadamard(&conditions);
        Ok(self.graph.guarded(product?, mask))
    }

    /// Left to right. Matrix factors wait in a chain, so that a long product is built once.
    fn product(&mut self, first: &Tree<'a>, rest: &[Operand<'a>]) -> Checked<Expr> {
        let mut chain = vec![self.expression(first)?];
        let mut shape = self.graph.shape(chain[0]);
        for Operand { sign, tree } in rest {
            let span = first.span.start..tree.span.end;
            let mut right = self.expression(tree)?;
            let own = self.graph.shape(right);
            match *sign {
                "/" => right = self.inverse(right, &tree.span)?,
                "./" => {
                    right = self.entrywise(Function::Power(Exponent(-1.0)), right, &tree.span)?
                }
                "\\" | ".\\" => {
                    let left = self.graph.product(&chain);
                    chain = vec![match *sign {
                        "\\" => self.inverse(left, &span)?,
                        _ => self.entrywise(Function::Power(Exponent(-1.0)), left, &span)?,
                    }];
                }
                _ => {}
            }
            self.mark(&span);
            if shape.is_scalar() {
                let left = self.graph.product(&chain);
                (chain, shape) = (vec![self.graph.scale(left, right)], own);
            } else if own.is_scalar() {
                chain[0] = self.graph.scale(right, chain[0]);
            } else if sign.starts_with('.') {
                shape =
                    self.combined_shape("combine the entries of", [shape, own], span.clone())?;
                let left = self.graph.product(&chain);
                let factors = [left, right].map(|factor| self.graph.broadcast(factor, shape));
                chain = vec![self.graph.hadamard(&factors)];
            } else if shape.columns == own.rows {
                chain.push(right);
                shape.columns = own.columns;
            } else {
                return Err(self.mismatch("multiply", [shape, own], span));
            }
            self.within_limits(&span)?;
        }
        Ok(self.graph.product(&chain))
    }

    fn power(&mut self, base: &Tree<'a>, exponent: &Operand<'a>, span: &Span) -> Checked<Expr> {
        let matrix = self.expression(base)?;
        let power = self.expression(&exponent.tree)?;
        let at_exponent = |message: &str| Fault::new(exponent.tree.span.clone(), message);
        let shapes = [matrix, power].map(|operand| self.graph.shape(operand));
        let constant = self.graph.as_number(power).map(|power| power.re);
        if !self.graph.is_real(power) {
            return Err(at_exponent("an exponent must be real")
                .hint("write `exp(p * log(x))` for other powers, and `A'` for the adjoint"));
        } else if exponent.sign == ".^" || shapes == [Shape::SCALAR; 2] {
            let shape = self.combined_shape("combine the entries of", shapes, span.clone())?;
            let result = match constant {
                Some(power) => self.entrywise(Function::Power(Exponent(power)), matrix, span)?,
                None => self.varying_power(matrix, power, shape, span)?,
            };
            return Ok(self.graph.broadcast(result, shape));
        }
        self.square("`^`", matrix, &base.span).map_err(|f| f.hint("`.^` raises each entry"))?;
        let Some(power) = constant.filter(|_| shapes[1].is_scalar()) else {
            return Err(at_exponent("the power of a matrix must be a real constant")
                .hint("`.^` raises each entry"));
        };
        self.mark(span);
        if power.abs() > LARGEST_POWER {
            Err(at_exponent(&format!("this power passes the limit of {LARGEST_POWER}")))
        } else if power.fract() == 0.0 {
            Ok(self.graph.matrix_power(matrix, power as i64))
        } else if self.graph.is_hermitian(matrix) {
            Ok(self.graph.hermitian_power(matrix, power))
        } else {
            Err(at_exponent("the power of a matrix must be an integer, unless the matrix is Hermitian by its form")
                .hint("`.^` raises each entry"))
        }
    }

    /// aᵇ = exp(b log a), entry by entry.
    fn varying_power(
        &mut self,
        base: Expr,
        exponent: Expr,
        shape: Shape,
        span: &Span,
    ) -> Checked<Expr> {
        if !self.graph.is_real(base) {
            let message =
                "an exponent must be a real constant, unless the base is real and positive";
            return Err(
                Fault::new(span.clone(), message).hint("write `exp(p * log(x))` for other powers")
            );
        }
        let logarithm = self.entrywise(Function::Log, base, span)?;
        let factors = [logarithm, exponent].map(|factor| self.graph.broadcast(factor, shape));
        let product = self.graph.hadamard(&factors);
        self.entrywise(Function::Exp, product, span)
    }
}
