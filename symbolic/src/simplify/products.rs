//! Matrix, entry-wise, scalar and Kronecker products.

use smallvec::{SmallVec, smallvec};

use super::sums::underflows;
use crate::Number;
use crate::expr::{Dim, Exponent, Expr, Function, Graph, Op, Shape};

/// A product with more factors stays one factor of the products that use it.
const LONGEST_INLINED: usize = 8;
/// A longer product is cut up, since its second derivative has a term for each pair of factors.
const LONGEST: usize = 2 * LONGEST_INLINED + 2;

type Factors = SmallVec<[Expr; 4]>;

impl Graph {
    /// Ones on the diagonal.
    pub fn eye(&mut self, shape: Shape) -> Expr {
        self.leaf(if shape.is_scalar() { Op::Ones } else { Op::Eye }, shape)
    }

    /// Whether the expression is a square identity matrix.
    pub fn is_identity(&self, expr: Expr) -> bool {
        self.op(expr) == Op::Eye && self.shape(expr).is_square()
    }

    /// The scalar factors and the rest, which is the number 1 for a scalar.
    pub fn split_scalars(&mut self, expr: Expr) -> (SmallVec<[Expr; 4]>, Expr) {
        let (scalar, core) = match self.arguments_of(expr, Op::Scale) {
            Some(arguments) => (arguments[0], arguments[1]),
            None if self.shape(expr).is_scalar() => (expr, self.ones(Shape::SCALAR)),
            None => return (Factors::new(), expr),
        };
        (self.short_factors(scalar, Op::Hadamard), core)
    }

    /// The matrix times each of the scalars.
    pub fn scale_by_all(&mut self, scalars: &[Expr], matrix: Expr) -> Expr {
        if scalars.is_empty() {
            return matrix;
        }
        let scalar = self.hadamard(scalars);
        self.scale(scalar, matrix)
    }

    /// A scalar times a matrix.
    pub fn scale(&mut self, scalar: Expr, matrix: Expr) -> Expr {
        let shape = self.shape(matrix);
        if let Some(number) = self.as_number(scalar) {
            return self.times(number, matrix);
        }
        if shape.is_scalar() {
            return self.hadamard(&[scalar, matrix]);
        }
        let mut outside = Outside::default();
        outside.scalars.push(scalar);
        let core = outside.take_from(self, matrix);
        let scalar = self.hadamard(&outside.scalars);
        let (weight, scalar) = self.split_weight(scalar);
        if self.is_zero(core) || self.is_zero(scalar) {
            return self.zero(shape);
        }
        let cancelled = self.op(scalar) == Op::Ones;
        let scaled = if cancelled { core } else { self.node(Op::Scale, shape, &[scalar, core]) };
        let scaled = self.times(weight, scaled);
        self.times(outside.weight, scaled)
    }

    /// The matrix product of one or more factors whose inner dimensions agree.
    pub fn product(&mut self, factors: &[Expr]) -> Expr {
        let shape = self.product_shape(factors);
        let mut outside = Outside::default();
        let mut chain = Factors::new();
        for &factor in factors {
            if self.is_zero(factor) {
                return self.zero(shape);
            } else if self.shape(factor).is_scalar() {
                outside.scalars.push(factor);
                continue;
            }
            let core = outside.take_from(self, factor);
            if self.is_identity(core) {
                continue;
            }
            for next in self.short_factors(core, Op::Product) {
                // A permutation's transpose is its inverse.
                let is_permutation = matches!(self.op(next), Op::Pvec(..));
                if is_permutation && chain.last() == Some(&self.transpose(next)) {
                    chain.pop();
                } else {
                    chain.push(next);
                }
            }
        }
        let core =
            if chain.is_empty() { self.eye(shape) } else { self.balanced(Op::Product, &chain) };
        outside.restore(self, core)
    }

    /// The entry-wise product of one or more factors of one shape.
    pub fn hadamard(&mut self, factors: &[Expr]) -> Expr {
        let shape = self.shape(factors[0]);
        let mut outside = Outside::default();
        let mut flat = Factors::new();
        for &factor in factors {
            let core = outside.take_from(self, factor);
            match self.op(core) {
                Op::Zero => return core,
                Op::Ones => {}
                _ => flat.extend(self.short_factors(core, Op::Hadamard)),
            }
        }
        self.merge_sigmoids(&mut flat);
        let mut flat =
            if self.generic { self.cancel_powers(&flat) } else { self.merge_powers(&flat) };
        flat.sort();
        // The conditions of a printed term must stay in sight, however many factors it has.
        if self.generic && flat.len() > LONGEST_INLINED {
            let (conditions, others): (Factors, Factors) =
                flat.iter().copied().partition(|&factor| self.is_condition(factor));
            if !conditions.is_empty() && !others.is_empty() {
                flat = conditions;
                flat.push(self.balanced(Op::Hadamard, &others));
            }
        }
        let core = match flat.iter().position(|&factor| self.is_identity(factor)) {
            // I ∘ A = ddiag(A).
            Some(identity) if flat.len() > 1 => {
                flat.remove(identity);
                let rest = self.balanced(Op::Hadamard, &flat);
                self.diagonal_part(rest)
            }
            _ if flat.is_empty() => self.ones(shape),
            _ => self.balanced(Op::Hadamard, &flat),
        };
        outside.restore(self, core)
    }

    /// A scalar, a row or a column, repeated to fill a shape that it fits.
    pub fn broadcast(&mut self, expr: Expr, shape: Shape) -> Expr {
        let own = self.shape(expr);
        if own == shape {
            expr
        } else if own.is_scalar() {
            let ones = self.ones(shape);
            self.scale(expr, ones)
        } else if own.columns == Dim::ONE {
            let ones = self.ones(Shape::row(shape.columns));
            self.product(&[expr, ones])
        } else {
            let ones = self.ones(Shape::column(shape.rows));
            self.product(&[ones, expr])
        }
    }

    /// The row of the sums down each column.
    pub fn column_sums(&mut self, matrix: Expr) -> Expr {
        let shape = self.shape(matrix);
        if shape.columns == Dim::ONE {
            return self.total(matrix);
        }
        let ones = self.ones(Shape::row(shape.rows));
        self.product(&[ones, matrix])
    }

    /// A ⊗ B.
    pub fn kron(&mut self, left: Expr, right: Expr) -> Expr {
        let (a, b) = (self.shape(left), self.shape(right));
        let shape = Shape::new(a.rows * b.rows, a.columns * b.columns);
        if self.is_zero(left) || self.is_zero(right) {
            return self.zero(shape);
        } else if a.is_scalar() {
            return self.scale(left, right);
        } else if b.is_scalar() {
            return self.scale(right, left);
        }
        let mut outside = Outside::default();
        let (left, right) = (outside.take_from(self, left), outside.take_from(self, right));
        let core = if self.is_identity(left) && self.is_identity(right) {
            self.eye(shape)
        } else if a.columns == Dim::ONE && b.rows == Dim::ONE {
            self.product(&[left, right])
        } else if a.rows == Dim::ONE && b.columns == Dim::ONE {
            self.product(&[right, left])
        } else {
            self.node(Op::Kron, shape, &[left, right])
        };
        outside.restore(self, core)
    }

    fn product_shape(&self, factors: &[Expr]) -> Shape {
        Shape::new(self.shape(factors[0]).rows, self.shape(factors[factors.len() - 1]).columns)
    }

    fn short_factors(&self, expr: Expr, op: Op) -> Factors {
        let is_short = self.form(expr).arguments.len() <= LONGEST_INLINED;
        is_short.then(|| self.arguments_of(expr, op)).flatten().unwrap_or(smallvec![expr])
    }

    /// The product as it is or, if long, as two halves around a middle, so that the adjoint is cut
    /// at the same places.
    fn balanced(&mut self, op: Op, factors: &[Expr]) -> Expr {
        let count = factors.len();
        let half = factors.len() / 2;
        if count == 1 {
            factors[0]
        } else if count <= LONGEST {
            self.node(op, self.product_shape(factors), factors)
        } else {
            let mut parts: Factors = smallvec![self.balanced(op, &factors[..half])];
            parts.extend_from_slice(&factors[half..count - half]);
            parts.push(self.balanced(op, &factors[count - half..]));
            self.node(op, self.product_shape(factors), &parts)
        }
    }

    /// Adds the exponents of equal bases. Powers of opposite sign and fractional powers stay apart,
    /// since merging them would hide a division by zero or a negative root.
    fn merge_powers(&mut self, factors: &[Expr]) -> Factors {
        let mut powers: SmallVec<[_; 4]> = SmallVec::new();
        for &factor in factors {
            let (modulus, exponent) = match self.op(factor) {
                Op::Map(Function::AbsPower(exponent)) => (true, exponent.0),
                Op::Map(Function::Power(exponent)) if exponent.is_integer() => (false, exponent.0),
                _ => {
                    powers.push(((factor, false, false), 1.0));
                    continue;
                }
            };
            let base = self.flip(self.form(factor).arguments[0], factor.flip());
            powers.push(((base, modulus, exponent < 0.0), exponent));
        }
        powers.sort_by_key(|power| power.0);
        powers.dedup_by(|next, kept| {
            let alike = next.0 == kept.0 && kept.1.abs() < 1e9;
            if alike {
                kept.1 += next.1;
            }
            alike
        });
        let raised = powers.into_iter().map(|((base, modulus, _), exponent)| match modulus {
            true => self.map(Function::AbsPower(Exponent(exponent)), base),
            false => self.power(base, exponent),
        });
        raised.collect()
    }
}

/// The constant and the scalars that were moved out of a linear operation's arguments.
pub(super) struct Outside {
    weight: Number,
    scalars: Factors,
}

impl Default for Outside {
    fn default() -> Self {
        Self { weight: Number::ONE, scalars: Factors::new() }
    }
}

impl Outside {
    pub(super) fn take_from(&mut self, graph: &mut Graph, expr: Expr) -> Expr {
        let (weight, core) = graph.split_weight(expr);
        if underflows(self.weight, weight) {
            self.scalars.push(graph.apart(weight));
        } else {
            self.weight *= weight;
        }
        let Some(arguments) = graph.arguments_of(core, Op::Scale) else { return core };
        self.scalars.push(arguments[0]);
        arguments[1]
    }

    pub(super) fn restore(self, graph: &mut Graph, core: Expr) -> Expr {
        let scaled = graph.scale_by_all(&self.scalars, core);
        graph.times(self.weight, scaled)
    }
}
