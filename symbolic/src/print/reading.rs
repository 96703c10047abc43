//! Reads one node of the normal form as a person would write it: with real parts, quotients,
//! slices and powers restored. The children are expressions, added to the graph if need be.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::lets::Lets;
use super::tree::{Head, Range, Symbol};
use crate::Number;
use crate::expr::{
    Dim, Exponent, Expr, Flip, Form, Function, Graph, Op, Shape, Side, Spectral, Weight,
};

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
    fn new(head: Head, children: &[Expr]) -> Self {
        Self { factor: Number::ONE, head, children: children.to_vec() }
    }

    fn call(function: &'static str, children: &[Expr]) -> Self {
        Self::new(Head::Call(function, Vec::new()), children)
    }

    fn constant(function: &'static str, Shape { rows, columns }: Shape) -> Self {
        let sizes = if rows == columns { vec![rows] } else { vec![rows, columns] };
        Self::new(Head::Call(function, sizes), &[])
    }

    fn sum(terms: impl IntoIterator<Item = (Number, Expr)>) -> Self {
        let (weights, children) = terms.into_iter().unzip();
        Self { factor: Number::ONE, head: Head::Sum(weights), children }
    }

    /// The reading of the flipped node, if the flip can be pushed into the children.
    pub fn flipped(&self, graph: &Graph, flip: Flip) -> Option<Self> {
        let (mut reading, mut inner) = (self.clone(), flip);
        let (conjugates, transposes) = (flip.conjugates(), flip.transposes());
        match &mut reading.head {
            _ if flip == Flip::NONE => {}
            Head::Name(..) => return None,
            Head::Sum(weights) if conjugates => weights.iter_mut().for_each(|w| *w = w.conj()),
            Head::Chain if transposes => reading.children.reverse(),
            Head::Slice(ranges) if transposes => ranges.reverse(),
            Head::Power(exponent) if conjugates && exponent.fract() != 0.0 => return None,
            Head::Call("log" | "sqrt", _) if conjugates => return None,
            Head::Call("imag" | "angle", _) => inner = flip ^ flip.conjugation(),
            Head::Call("vec" | "reshape" | "diag" | "kexpm" | "ksqrtm" | "klogm", _)
                if transposes =>
            {
                return None;
            }
            Head::Call(_, sizes) if transposes => sizes.reverse(),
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
}

impl Reader<'_> {
    /// `whole` marks a complete H or C, whose terms are not folded into a Hermitian part.
    pub fn read(&mut self, node: Expr, whole: bool) -> Reading {
        let form = self.graph.form(node).clone();
        let (arguments, shape) = (&form.arguments[..], form.shape);
        if let Some(below) = self.reciprocal(node) {
            return Reading::new(Head::Quotient, &[self.graph.number(1.0), below]);
        }
        match form.op {
            Op::Input(input, index) => {
                Reading::new(Head::Name(Symbol::Input(input), index.into_iter().collect()), &[])
            }
            Op::Size(dim) => Reading::new(Head::Size(dim), &[]),
            Op::Zero if shape.is_scalar() => Reading::new(Head::Real(0.0), &[]),
            Op::Ones if shape.is_scalar() => Reading::new(Head::Real(1.0), &[]),
            Op::Zero => Reading::constant("zeros", shape),
            Op::Ones => Reading::constant("ones", shape),
            Op::Eye => Reading::constant("eye", shape),
            Op::Pvec(rows, columns) => Reading::constant("pvec", Shape::new(rows, columns)),
            Op::Pdiag(size) => Reading::constant("pdiag", Shape::square(size)),
            Op::Poff(size) => Reading::constant("poff", Shape::square(size)),
            Op::Select(_) => {
                let eye = self.graph.eye(Shape::square(shape.rows));
                Reading::new(Head::Slice([None, self.range(node, Flip::NONE)]), &[eye])
            }
            Op::Sum => self.sum(&form, whole),
            Op::SumOver(index) => Reading::new(Head::SumOver(index), arguments),
            Op::Product => self.product(arguments),
            Op::Hadamard => self.hadamard(arguments, shape),
            Op::Scale => self.scale(arguments[0], arguments[1]),
            Op::Kron => Reading::call("kron", arguments),
            Op::PartialTrace(side) => {
                let size = self.graph.shape(arguments[0]).rows.divided_by(shape.rows);
                let name = if side == Side::Left { "trleft" } else { "trright" };
                Reading::new(Head::Call(name, size.into_iter().collect()), arguments)
            }
            Op::Trace => Reading::call("tr", arguments),
            Op::Total => Reading::call("sum", arguments),
            Op::Diagonal => match self.graph.arguments_of(arguments[0], Op::DiagonalOf) {
                Some(matrix) if self.lets.alias(arguments[0]).is_none() => {
                    Reading::call("ddiag", &matrix)
                }
                _ => Reading::call("diag", arguments),
            },
            Op::DiagonalOf => Reading::call("diag", arguments),
            Op::Off => Reading::call("off", arguments),
            Op::Reshape if shape.columns == Dim::ONE => Reading::call("vec", arguments),
            Op::Reshape => {
                Reading::new(Head::Call("reshape", vec![shape.rows, shape.columns]), arguments)
            }
            Op::Map(function) => self.map(function, &form),
            Op::NormPower(p) => self.modulus(["norm", "sqnorm"], Op::NormPower, p, &form),
            Op::Inverse => Reading::call("inv", arguments),
            Op::Det => Reading::call("det", arguments),
            Op::LogDet => Reading::call("logdet", arguments),
            Op::Spectral(function) if arguments.len() == 1 => {
                Reading::call(function.name(), arguments)
            }
            Op::Spectral(function) => Reading::call(derivative_names(function)[0], arguments),
            Op::SpectralMatrix(function) => Reading::call(derivative_names(function)[1], arguments),
            Op::Direction(_) | Op::Adjugate | Op::Custom(..) => {
                unreachable!("closed forms are free of directions, adjugates and users' operations")
            }
        }
    }

    fn map(&mut self, function: Function, form: &Form) -> Reading {
        let name = match function {
            Function::AbsPower(p) => {
                return self.modulus(["abs", "abs2"], |p| Op::Map(Function::AbsPower(p)), p, form);
            }
            Function::Power(Exponent(0.5)) => "sqrt",
            Function::Power(p) => return Reading::new(Head::Power(p.0), &form.arguments),
            Function::Exp => "exp",
            Function::Log => "log",
            Function::Sin => "sin",
            Function::Cos => "cos",
            Function::Sinh => "sinh",
            Function::Cosh => "cosh",
            Function::Tanh => "tanh",
            Function::Angle => "angle",
        };
        Reading::call(name, &form.arguments)
    }

    /// A power of a modulus; an even one through the square, which is smooth.
    fn modulus(
        &mut self,
        names: [&'static str; 2],
        op: fn(Exponent) -> Op,
        Exponent(p): Exponent,
        form: &Form,
    ) -> Reading {
        let (name, base) = if p % 2.0 == 0.0 { (names[1], 2.0) } else { (names[0], 1.0) };
        if p == base {
            return Reading::call(name, &form.arguments);
        }
        let modulus = self.graph.node(op(Exponent(base)), form.shape, &form.arguments);
        Reading::new(Head::Power(p / base), &[modulus])
    }

    /// 1 / expr, if it is a negative power.
    fn reciprocal(&mut self, expr: Expr) -> Option<Expr> {
        let (form, opposite) = (self.graph.form(expr), |p: Exponent| Exponent(-p.0));
        let op = match form.op {
            Op::Map(Function::Power(Exponent(-1.0))) => {
                return Some(self.graph.flip(form.arguments[0], expr.flip()));
            }
            Op::Map(Function::Power(p)) if p.0 < 0.0 => Op::Map(Function::Power(opposite(p))),
            Op::Map(Function::AbsPower(p)) if p.0 < 0.0 => Op::Map(Function::AbsPower(opposite(p))),
            Op::NormPower(p) if p.0 < 0.0 => Op::NormPower(opposite(p)),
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
        let (mut above, mut below) = (Vec::new(), Vec::new());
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
        let [above, below] = self.fraction(factors);
        if !below.is_empty() {
            let parts = [above, below].map(|factors| self.joined(Op::Hadamard, &factors));
            return Reading::new(Head::Quotient, &parts);
        }
        Reading::new(if shape.is_scalar() { Head::Times } else { Head::Hadamard }, &above)
    }

    fn scale(&mut self, scalar: Expr, matrix: Expr) -> Reading {
        let [above, below] = match self.graph.arguments_of(scalar, Op::Hadamard) {
            Some(factors) if self.lets.alias(scalar).is_none() => self.fraction(&factors),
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

    /// The positions that a selection picks, if the expression is one with this flip.
    fn range(&self, expr: Expr, flip: Flip) -> Range {
        let Op::Select(start) = self.graph.op(expr) else { return None };
        let count = self.graph.form(expr).shape.columns.factor();
        (expr.flip() == flip).then_some((start + 1, start + count))
    }

    fn product(&mut self, all: &[Expr]) -> Reading {
        let factors = self.lets.in_chain(all);
        let (mut grouped, mut rest) = (Vec::new(), &factors[..]);
        while let Some(&first) = rest.first() {
            let rows = self.range(first, Flip::TRANSPOSE).filter(|_| rest.len() > 1);
            let at = usize::from(rows.is_some());
            let columns = rest.get(at + 1).and_then(|&next| self.range(next, Flip::NONE));
            let sliced = at + 1 + usize::from(columns.is_some());
            let repeated = rest.iter().take_while(|&&factor| factor == first).count();
            if sliced == factors.len() {
                return Reading::new(Head::Slice([rows, columns]), &[rest[at]]);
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
        self.graph.intern(Form {
            op: Op::Sum,
            shape: self.graph.shape(terms[0].1),
            arguments: terms.iter().map(|term| term.1).collect(),
            weights: terms.iter().map(|term| Weight(term.0)).collect(),
        })
    }

    fn sum(&mut self, form: &Form, whole: bool) -> Reading {
        let terms = self.lets.in_sum(self.graph, &form.terms().collect::<Vec<_>>());
        let parts = [
            ("real", Flip::CONJUGATE, 1.0),
            ("imag", Flip::CONJUGATE, -1.0),
            ("herm", Flip::ADJOINT, 1.0),
            ("skew", Flip::ADJOINT, -1.0),
        ];
        for (name, flip, sign) in parts.into_iter().take(if whole { 2 } else { 4 }) {
            let [halves, paired, mut single] = self.pairs(&terms, flip, sign);
            if single.is_empty() {
                return self.part(name, &halves);
            } else if !paired.is_empty() && flip == Flip::CONJUGATE {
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

    /// S ± flip(S), for S the sum of `halves`, through the function `name`.
    fn part(&mut self, name: &'static str, halves: &[(Number, Expr)]) -> Reading {
        let mut reading = (name, if name == "imag" { 2.0 * Number::I } else { 2.0.into() });
        let mut halves = halves.to_vec();
        if halves.iter().all(|term| term.0.re == 0.0) {
            halves.iter_mut().for_each(|term| term.0 = term.0.im.into());
            reading = match name {
                "real" => ("imag", (-2.0).into()),
                "imag" => ("real", 2.0 * Number::I),
                "herm" => ("skew", 2.0 * Number::I),
                _ => ("herm", 2.0 * Number::I),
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

/// The names of a function's Fréchet derivative and of its matrix.
fn derivative_names(function: Spectral) -> [&'static str; 2] {
    match function {
        Spectral::Exp => ["dexpm", "kexpm"],
        Spectral::Sqrt => ["dsqrtm", "ksqrtm"],
        Spectral::Log => ["dlogm", "klogm"],
    }
}
