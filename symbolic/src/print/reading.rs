//! Reads one node of the normal form as a person would write it: with real parts, quotients,
//! slices and powers restored. The children are expressions, added to the graph if need be.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::lets::Lets;
use super::tree::{Head, Range, Reduction, Symbol};
use crate::Number;
use crate::expr::{Dim, Exponent, Expr, Flip, Form, Function, Graph, Op, Position, Shape};
use crate::operations::arrays::{FFT2, IFFT2, TRIL, TRIU};
use crate::operations::entrywise::{IMAG, REAL};
use crate::operations::linear::{DDIAG, DIAG, HERM, SKEW};
use crate::operations::matrix::INV;
use crate::operations::notation::{Notation, Passes, Printed};

/// A longer sum is written in parts, since Python cannot compile thousands of terms in a row.
pub(super) const LONGEST_SUM: usize = 48;

/// A node as `factor` · head(children).
#[derive(Clone, Debug)]
pub(super) struct Reading {
    pub factor: Number,
    pub head: Head,
    pub children: Vec<Expr>,
}

impl Reading {
    pub fn new(head: Head, children: &[Expr]) -> Self {
        Self { factor: Number::ONE, head, children: children.to_vec() }
    }

    fn call(function: &'static Notation, children: &[Expr]) -> Self {
        Self::new(Head::Call(function, Vec::new()), children)
    }

    fn sum(terms: impl IntoIterator<Item = (Number, Expr)>) -> Self {
        let (weights, children) = terms.into_iter().unzip();
        Self { factor: Number::ONE, head: Head::Sum(weights), children }
    }

    /// The reading of the flipped node, if the flip can be pushed into the children.
    pub fn flipped(&self, graph: &Graph, flip: Flip) -> Option<Self> {
        let mut reading = self.clone();
        let mut inner = flip;
        let (conjugates, transposes) = (flip.conjugates(), flip.transposes());
        match &mut reading.head {
            _ if flip == Flip::NONE => {}
            Head::Name(..) => return None,
            Head::Sum(weights) if conjugates => weights.iter_mut().for_each(|w| *w = w.conj()),
            Head::Blocks(_) if transposes => return None,
            Head::Chain if transposes => reading.children.reverse(),
            Head::Slice(ranges) if transposes => ranges.reverse(),
            Head::Power(exponent) if conjugates && exponent.fract() != 0.0 => return None,
            Head::Over(over) if transposes && over.reduction.is_table() => return None,
            Head::Over(over) if transposes && over.reduction == Reduction::Product => {
                over.is_descending ^= true;
            }
            Head::Call(function, sizes) => {
                match function.passes {
                    Passes::Neither => return None,
                    Passes::Transposition if conjugates => return None,
                    Passes::Conjugation if transposes => return None,
                    Passes::RealResult => inner = flip ^ flip.conjugation(),
                    Passes::Both | Passes::Transposition | Passes::Conjugation => {}
                }
                if transposes {
                    sizes.reverse();
                }
            }
            _ => {}
        }
        reading.factor = if conjugates { self.factor.conj() } else { self.factor };
        reading.children.iter_mut().for_each(|child| *child = graph.flip(*child, inner));
        Some(reading)
    }
}

pub(super) struct Reader<'a> {
    pub graph: &'a mut Graph,
    pub lets: &'a Lets,
    /// Whether the reading is for code, which is not to invert a diagonal matrix.
    pub is_code: bool,
    /// The products of scalars that stay whole, since they get a name.
    pub weights: &'a FxHashSet<Expr>,
    /// The nodes that stand for a derivative which has been written.
    pub written: &'a FxHashMap<Expr, Head>,
}

impl Reader<'_> {
    /// The flip of a node that reads best: a Fourier transform acts from the left, unconjugated.
    pub fn orientation(&self, node: Expr) -> Flip {
        let acting = |&flip: &Flip| {
            let factors = self.graph.arguments_of(self.graph.flip(node, flip), Op::Product);
            let factors = factors.map(|factors| self.lets.in_chain(&factors)).unwrap_or_default();
            let acts = |factor: &&Expr| {
                matches!(self.graph.op(**factor), Op::Fourier | Op::InverseFourier)
                    && !factor.flip().conjugates()
            };
            std::cmp::Reverse(factors.iter().rev().skip(1).filter(acts).count())
        };
        Flip::ALL.into_iter().min_by_key(acting).unwrap_or_default()
    }

    /// `whole` marks a complete H or C, whose terms are not folded into a Hermitian part.
    pub fn read(&mut self, node: Expr, whole: bool) -> Reading {
        let form = self.graph.unfold(node).0;
        let arguments = &form.arguments[..];
        let shape = form.shape;
        if let Some(below) = self.reciprocal(node) {
            return Reading::new(Head::Quotient, &[self.graph.number(1.0), below]);
        } else if let Some(name) = self.written.get(&node) {
            return Reading::new(name.clone(), &[]);
        } else if let Some(conditional) = self.conditional(node) {
            return conditional;
        }
        match self.printed(node) {
            Printed::Call(function, sizes) => Reading::new(Head::Call(function, sizes), arguments),
            Printed::Acting(_) | Printed::Selection => {
                let eye = self.graph.eye(Shape::square(shape.rows));
                match self.range(node, Flip::NONE) {
                    Some(range) => Reading::new(Head::Slice([None, Some(range)].into()), &[eye]),
                    None => self.acting(node, eye).expect("it acts"),
                }
            }
            Printed::Masking(_) => {
                let ones = self.graph.ones(shape);
                self.acting(node, ones).expect("it masks")
            }
            Printed::Modulus(modulus, square, p) => self.modulus(modulus, square, p, &form),
            Printed::Composed(outer, inner) => {
                Reading::call(outer, &[self.graph.node(Op::Map(inner), shape, arguments)])
            }
            Printed::Power(exponent) => Reading::new(Head::Power(exponent), arguments),
            Printed::Number(value) => Reading::new(Head::Real(value), &[]),
            Printed::Size(dim) => Reading::new(Head::Size(dim), &[]),
            Printed::Name => {
                let symbol = match form.op {
                    Op::Input(input) => Symbol::Input(input),
                    Op::Direction(input) => Symbol::Direction(input),
                    _ => unreachable!("only inputs and their directions have names"),
                };
                Reading::new(Head::Name(symbol, self.graph.positions_of(node).to_vec()), &[])
            }
            Printed::Itself => Reading::sum([(Number::ONE, arguments[0])]),
            Printed::Ordinal => {
                Reading::new(Head::Ordinal(self.graph.positions_of(node)[0].clone()), &[])
            }
            Printed::Condition => Reading::new(Head::Indicator(self.comparison(node)), &[]),
            Printed::Sum => self.sum(&form, whole),
            Printed::Over => self.over(node),
            Printed::Product => self
                .blocks(&[(Number::ONE, node)], shape)
                .unwrap_or_else(|| self.product(arguments)),
            Printed::Hadamard => self.hadamard(arguments, shape),
            Printed::Scale => self.scale(arguments[0], arguments[1]),
            Printed::Diagonal => self.diagonal(arguments[0], shape),
            Printed::Never => unreachable!("closed forms are free of {:?}", form.op),
        }
    }

    fn printed(&self, expr: Expr) -> Printed {
        (self.graph.op(expr).rules().printed)(self.graph, self.graph.form(expr))
    }

    /// diag(v), ddiag(A) or ddiag(A)⁻¹.
    fn diagonal(&mut self, column: Expr, shape: Shape) -> Reading {
        let matrix_of = |column: Expr| {
            self.graph
                .argument_of(column, Op::DiagonalOf)
                .filter(|_| self.lets.alias(column).is_none())
        };
        let terms = self.graph.terms(column).into_iter();
        let matrices: Option<Vec<_>> = terms.map(|(w, term)| Some((w, matrix_of(term)?))).collect();
        let below = self.graph.argument_of(column, Op::Map(Function::Power(Exponent(-1.0))));
        let below =
            below.filter(|&below| self.lets.alias(column).is_none() && matrix_of(below).is_some());
        match (matrices.filter(|_| self.lets.alias(column).is_none()), below) {
            _ if self.is_code => Reading::call(&DIAG, &[column]),
            (Some(terms), _) => Reading::call(&DDIAG, &[self.graph.sum(shape, terms)]),
            (_, Some(below)) => {
                Reading::call(&INV, &[self.graph.node(Op::Diagonal, shape, &[below])])
            }
            _ => Reading::call(&DIAG, &[column]),
        }
    }

    /// A constant matrix and what it multiplies or masks, as a function of the latter.
    fn acting(&mut self, constant: Expr, operand: Expr) -> Option<Reading> {
        let (Printed::Acting(mut function) | Printed::Masking(mut function)) =
            self.printed(constant)
        else {
            return None;
        };
        let Some(mut offset) = self.graph.positions_of(constant).first().cloned() else {
            return (constant.flip() == Flip::NONE).then(|| Reading::call(function, &[operand]));
        };
        if constant.flip().transposes() {
            offset = offset.times(-Dim::ONE);
            function = if *function == TRIU { &TRIL } else { function };
        }
        let is_main = offset == Dim::ZERO.into();
        let offset = self.graph.leaf_at(Op::Ordinal, Shape::SCALAR, [offset]);
        Some(Reading::call(function, &[operand, offset][..2 - usize::from(is_main)]))
    }

    /// A power of a modulus; an even one through the square, which is smooth.
    fn modulus(
        &mut self,
        modulus: &'static Notation,
        square: Option<&'static Notation>,
        p: f64,
        form: &Form,
    ) -> Reading {
        let (function, base) =
            square.filter(|_| p % 2.0 == 0.0).map_or((modulus, 1.0), |square| (square, 2.0));
        if p == base {
            return Reading::call(function, &form.arguments);
        }
        let op = with_exponent(form.op, base).expect("a modulus has an exponent");
        Reading::new(Head::Power(p / base), &[self.graph.node(op, form.shape, &form.arguments)])
    }

    /// 1 / expr, if it is a negative power.
    fn reciprocal(&mut self, expr: Expr) -> Option<Expr> {
        let form = self.graph.form(expr);
        let op = match self.printed(expr) {
            Printed::Power(-1.0) => return Some(self.graph.flip(form.arguments[0], expr.flip())),
            Printed::Power(p) | Printed::Modulus(_, _, p) if p < 0.0 => with_exponent(form.op, -p)?,
            _ => return None,
        };
        let mut form = Form { op, ..form.clone() };
        if let Op::Map(Function::AbsPower(_)) = op {
            form.arguments[0] = self.filled(form.arguments[0]);
        }
        let positive = self.graph.intern(form);
        Some(self.graph.flip(positive, expr.flip()))
    }

    /// The matrix with ones where its form puts zeros. The derivatives of `abs` divide by those
    /// entries, but only beside factors that vanish there.
    fn filled(&mut self, matrix: Expr) -> Expr {
        let shape = self.graph.shape(matrix);
        let filling = match self.graph.op(matrix) {
            Op::Off => self.graph.eye(shape),
            Op::Diagonal => {
                let ones = self.graph.ones(shape);
                self.graph.off(ones)
            }
            _ => return matrix,
        };
        self.graph.add(shape, [matrix, filling])
    }

    /// The factors above and below the line.
    fn fraction(&mut self, factors: &[Expr]) -> [Vec<Expr>; 2] {
        let mut above = Vec::new();
        let mut below = Vec::new();
        for &factor in factors {
            match self.reciprocal(factor).filter(|_| self.lets.alias(factor).is_none()) {
                Some(reciprocal) => below.push(reciprocal),
                None => above.push(factor),
            }
        }
        [above, below]
    }

    /// The factors as one node, without simplifying, which could undo a reading.
    fn joined(&mut self, op: Op, factors: &[Expr]) -> Expr {
        match *factors {
            [] => self.graph.number(1.0),
            [only] => only,
            [first, .., last] => {
                let shape =
                    Shape::new(self.graph.shape(first).rows, self.graph.shape(last).columns);
                self.graph.node(op, shape, factors)
            }
        }
    }

    fn hadamard(&mut self, factors: &[Expr], shape: Shape) -> Reading {
        if let Some(at) =
            factors.iter().position(|&factor| matches!(self.printed(factor), Printed::Masking(_)))
        {
            let others = self.joined(Op::Hadamard, &[&factors[..at], &factors[at + 1..]].concat());
            return self.acting(factors[at], others).expect("it masks");
        }
        let [above, below] = self.fraction(factors);
        if !below.is_empty() {
            let parts = [above, below].map(|factors| self.joined(Op::Hadamard, &factors));
            return Reading::new(Head::Quotient, &parts);
        }
        Reading::new(if shape.is_scalar() { Head::Times } else { Head::Hadamard }, &above)
    }

    fn scale(&mut self, scalar: Expr, matrix: Expr) -> Reading {
        let is_weight = self.weights.contains(&scalar.node());
        let [above, below] = match self.graph.arguments_of(scalar, Op::Hadamard) {
            Some(factors) if self.lets.alias(scalar).is_none() && !is_weight => {
                self.fraction(&factors)
            }
            _ => self.fraction(&[scalar]),
        };
        if below.is_empty() {
            return Reading::new(Head::Times, &[scalar, matrix]);
        }
        let mut numerator = matrix;
        if !above.is_empty() {
            let scalar = self.joined(Op::Hadamard, &above);
            numerator = self.graph.node(Op::Scale, self.graph.shape(matrix), &[scalar, matrix]);
        }
        Reading::new(Head::Quotient, &[numerator, self.joined(Op::Hadamard, &below)])
    }

    /// The positions that a selection of columns picks, if the expression is one with this flip.
    pub fn range(&self, expr: Expr, flip: Flip) -> Option<Range> {
        let expr = self.graph.flip(expr, flip);
        let Shape { rows, columns } = self.graph.shape(expr);
        let (first, step): (Position, _) = match self.graph.op(expr) {
            Op::Select(step) if expr.flip() == Flip::NONE => {
                (self.graph.positions_of(expr)[0].clone(), step)
            }
            Op::Eye if rows != columns && (rows - columns).is_never_negative() => {
                (Dim::ONE.into(), 1)
            }
            _ => return None,
        };
        let last = first.shifted((columns - Dim::ONE) * Dim::integer(step));
        Some(Range { first, step, last })
    }

    fn product(&mut self, all: &[Expr]) -> Reading {
        let mut factors = self.lets.in_chain(all);
        if let [first, middle @ .., last] = &factors[..]
            && let op @ (Op::Fourier | Op::InverseFourier) = self.graph.op(*first)
            && self.graph.op(*last) == op
            && !(middle.is_empty() || first.flip().conjugates() || last.flip().conjugates())
        {
            let function = if op == Op::Fourier { &FFT2 } else { &IFFT2 };
            return Reading::call(function, &[self.joined(Op::Product, middle)]);
        }
        let acts = |&factor: &Expr| {
            matches!(self.printed(factor), Printed::Acting(_)) && !factor.flip().conjugates()
        };
        if let Some(at) = factors[..factors.len() - 1].iter().position(acts) {
            let operand = self.joined(Op::Product, &factors[at + 1..]);
            if at == 0 {
                return self.acting(factors[0], operand).expect("it acts");
            }
            let acted = self.joined(Op::Product, &[factors[at], operand]);
            factors.splice(at.., [acted]);
        }
        let mut grouped = Vec::new();
        let mut rest = &factors[..];
        while let Some(&first) = rest.first() {
            let rows = self.range(first, Flip::TRANSPOSE).filter(|_| rest.len() > 1);
            let at = usize::from(rows.is_some());
            let columns = rest.get(at + 1).and_then(|&next| self.range(next, Flip::NONE));
            let sliced = at + 1 + usize::from(columns.is_some());
            let repeated = rest.iter().take_while(|&&factor| factor == first).count();
            if sliced == factors.len() {
                return Reading::new(Head::Slice([rows, columns].into()), &[rest[at]]);
            } else if repeated == factors.len() {
                return Reading::new(Head::MatrixPower(repeated), &[first]);
            }
            let (group, after) = rest.split_at(sliced.max(repeated));
            grouped.push(self.joined(Op::Product, group));
            rest = after;
        }
        let (mut scalars, matrices): (Vec<_>, Vec<_>) =
            grouped.into_iter().partition(|&factor| self.graph.shape(factor).is_scalar());
        if scalars.is_empty() {
            return Reading::new(Head::Chain, &matrices);
        }
        scalars.push(self.joined(Op::Product, &matrices));
        Reading::new(Head::Times, &scalars)
    }

    /// The terms as one node, without flattening them.
    fn added(&mut self, terms: &[(Number, Expr)]) -> Expr {
        if let [(weight, term)] = *terms {
            return self.graph.times(weight, term);
        }
        self.graph.intern(Form::sum(self.graph.shape(terms[0].1), terms.iter().copied()))
    }

    fn sum(&mut self, form: &Form, whole: bool) -> Reading {
        let terms = self.lets.in_sum(self.graph, &form.terms().collect::<Vec<_>>());
        if let Some(blocks) = self.blocks(&terms, form.shape) {
            return blocks;
        }
        let parts = [
            (&REAL, Flip::CONJUGATE, 1.0),
            (&IMAG, Flip::CONJUGATE, -1.0),
            (&HERM, Flip::ADJOINT, 1.0),
            (&SKEW, Flip::ADJOINT, -1.0),
        ];
        for (name, flip, sign) in parts.into_iter().take(if whole { 2 } else { 4 }) {
            let [halves, paired, mut single] = self.pairs(&terms, flip, sign);
            if single.is_empty() {
                return self.part(name, &halves);
            } else if halves.iter().any(|half| {
                flip == Flip::CONJUGATE || !self.graph.form(half.1).arguments.is_empty()
            }) {
                single.push((Number::ONE, self.added(&paired)));
                return Reading::sum(single);
            }
        }
        let terms = self.gathered(terms);
        if terms.len() <= LONGEST_SUM {
            return Reading::sum(terms);
        }
        let length = LONGEST_SUM.pow((terms.len() - 1).ilog(LONGEST_SUM));
        Reading::sum(terms.chunks(length).map(|chunk| (Number::ONE, self.added(chunk))))
    }

    /// Of the terms that come in pairs T ± flip(T): one of each pair, both, and the other terms.
    fn pairs(&self, terms: &[(Number, Expr)], flip: Flip, sign: f64) -> [Vec<(Number, Expr)>; 3] {
        let weights: FxHashMap<Expr, Number> = terms.iter().map(|&(w, term)| (term, w)).collect();
        let [mut halves, mut paired, mut single] = [const { Vec::new() }; 3];
        for &(weight, term) in terms {
            let other = self.graph.flip(term, flip);
            if other == term || weights.get(&other) != Some(&(sign * weight.conj())) {
                single.push((weight, term));
                continue;
            }
            paired.push((weight, term));
            halves.extend((term < other).then_some((weight, term)));
        }
        // Repeated terms would be paired twice.
        if weights.len() < terms.len() {
            return [Vec::new(), Vec::new(), terms.to_vec()];
        }
        [halves, paired, single]
    }

    /// S ± flip(S), for S the sum of `halves`, through a function such as `real`.
    fn part(&mut self, function: &'static Notation, halves: &[(Number, Expr)]) -> Reading {
        let mut reading = (function, if *function == IMAG { 2.0 * Number::I } else { 2.0.into() });
        let mut halves = halves.to_vec();
        if halves.iter().all(|term| term.0.re == 0.0) {
            halves.iter_mut().for_each(|term| term.0 = term.0.im.into());
            reading = match function {
                _ if *function == REAL => (&IMAG, (-2.0).into()),
                _ if *function == IMAG => (&REAL, 2.0 * Number::I),
                _ if *function == HERM => (&SKEW, 2.0 * Number::I),
                _ => (&HERM, 2.0 * Number::I),
            };
        }
        let inner = self.graph.sum(self.graph.shape(halves[0].1), halves);
        Reading { factor: reading.1, ..Reading::call(reading.0, &[inner]) }
    }

    /// Puts the terms that are sums over one index, or multiples of one scalar, in one bracket.
    fn gathered(&mut self, terms: Vec<(Number, Expr)>) -> Vec<(Number, Expr)> {
        let mut groups = IndexMap::<_, Vec<_>>::new();
        for (at, (weight, term)) in terms.into_iter().enumerate() {
            let op = self.graph.op(term);
            let opens = matches!(op, Op::SumOver(_) | Op::Scale) && self.lets.alias(term).is_none();
            // A sum with conditions stays apart, since they keep its positions in range.
            let body = self.graph.form(term).arguments.last().copied();
            let opens =
                opens && body.is_some_and(|body| self.graph.split_conditions(body).0.is_empty());
            let mut outer = opens.then(|| self.graph.arguments_of(term, op)).flatten();
            let inner = outer.as_mut().and_then(|arguments| arguments.pop()).unwrap_or(term);
            let key = outer.map(|outer| (op, outer)).ok_or(at);
            groups.entry(key).or_default().push((weight, term, inner));
        }
        let gather = |(key, group): (Result<_, _>, Vec<(Number, Expr, Expr)>)| match key {
            Ok((op, outer)) if group.len() > 1 => {
                let mut arguments: smallvec::SmallVec<[Expr; 4]> = outer;
                let inner: Vec<_> = group.iter().map(|term| (term.0, term.2)).collect();
                arguments.push(self.added(&inner));
                (Number::ONE, self.graph.node(op, self.graph.shape(group[0].1), &arguments))
            }
            _ => (group[0].0, group[0].1),
        };
        groups.into_iter().map(gather).collect()
    }
}

/// A power of entries, of moduli or of norms, with another exponent.
fn with_exponent(op: Op, exponent: f64) -> Option<Op> {
    let exponent = Exponent(exponent);
    Some(match op {
        Op::Map(Function::Power(_)) => Op::Map(Function::Power(exponent)),
        Op::Map(Function::AbsPower(_)) => Op::Map(Function::AbsPower(exponent)),
        Op::NormPower(_) => Op::NormPower(exponent),
        Op::ColumnNorms(_) => Op::ColumnNorms(exponent),
        _ => return None,
    })
}
