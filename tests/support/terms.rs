//! Pieces of text with their meaning. Each is evaluated as it is written, so that the generator
//! can keep values moderate and arguments well inside their domains.

use std::rc::Rc;

use wirtinger::c64;

use super::naive::{Axis, Stack, Step};
use super::sizes::{Dim, ONE, SCALAR, Scale, Shape};
use super::{Input, Matrix, Random};

/// How tightly a text binds, so that only the necessary brackets are written.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Level {
    Sum,
    Product,
    Negation,
    Power,
    Postfix,
}

#[derive(Clone)]
pub struct Term {
    pub text: String,
    pub level: Level,
    pub shape: Shape,
    pub step: usize,
}

impl Term {
    pub fn at(&self, level: Level) -> String {
        if self.level >= level { self.text.clone() } else { format!("({})", self.text) }
    }
}

/// The names of the indices, and the dimensions that they run over.
pub const INDICES: [(&str, usize); 5] = [("k", 3), ("j", 3), ("i", 3), ("l", 4), ("h", 4)];

/// A declaration or a `let`: its name as a term, and the indices that it is written with.
#[derive(Clone)]
pub struct Named {
    pub term: Term,
    pub axes: Vec<Axis>,
    pub variable: bool,
    pub hermitian: bool,
}

pub struct Generator {
    pub random: Random,
    pub scale: Scale,
    pub sizes: [usize; 5],
    pub own_operations: bool,
    pub declarations: Vec<String>,
    pub definitions: Vec<String>,
    pub inputs: Vec<Input>,
    pub names: Vec<Named>,
    /// Terms that may be written again, with the indices that were in scope.
    pub written: Vec<(Term, Vec<Axis>)>,
    pub scope: Vec<Axis>,
    pub point: Vec<Matrix>,
    pub steps: Vec<Step>,
    pub values: Vec<Stack>,
}

impl Generator {
    pub fn size(&self, dim: Dim) -> usize {
        dim.names().fold(dim.factor, |size, name| size * self.sizes[name])
    }

    pub fn members(&self) -> usize {
        self.scope.iter().map(|axis| axis.1).product()
    }

    pub fn fits(&self, [rows, columns]: Shape) -> bool {
        let (entries, (one, all)) = (self.size(rows * columns), self.scale.limits());
        entries <= one && entries * self.members() <= all && (rows * columns).names().count() <= 6
    }

    /// A dimension that makes a matrix of a moderate size with each of the others and, if
    /// `square`, with itself.
    pub fn dim(&mut self, others: &[Dim], square: bool) -> Dim {
        for _ in 0..8 {
            let [n, p, m] = [0, 1, 2].map(Dim::named);
            let [two, three] = [2, 3].map(Dim::literal);
            let dim = self.random.pick(&[n, n, n, n, p, p, m, m, ONE, two, three, n * p, two * n]);
            let partner = if square { dim } else { ONE };
            if others.iter().chain([&partner]).all(|&other| self.fits([dim, other])) {
                return dim;
            }
        }
        ONE
    }

    pub fn shape(&mut self) -> Shape {
        let rows = self.dim(&[], false);
        [rows, self.dim(&[rows], false)]
    }

    pub fn push(&mut self, text: String, level: Level, shape: Shape, step: Step) -> Term {
        let value = step.run(&self.point, &self.values);
        let first = &value.members[0];
        assert_eq!([first.rows, first.columns], shape.map(|dim| self.size(dim)), "{text}");
        self.values.push(value);
        self.steps.push(step);
        Term { text, level, shape, step: self.steps.len() - 1 }
    }

    pub fn constant(&mut self, text: String, shape: Shape, value: Matrix) -> Term {
        self.push(text, Level::Postfix, shape, Step::Constant(Stack::single(value)))
    }

    pub fn number(&mut self, value: f64) -> Term {
        self.constant(format!("{value:?}"), SCALAR, Matrix::scalar(value))
    }

    pub fn eye(&mut self, dim: Dim) -> Term {
        self.constant(format!("eye({})", dim.text()), [dim; 2], Matrix::eye(self.size(dim)))
    }

    /// `pattern` with the argument's text in the place of `_`.
    pub fn unary(
        &mut self,
        pattern: &str,
        argument: &Term,
        shape: Shape,
        rule: impl Fn(&Matrix) -> Matrix + 'static,
    ) -> Term {
        let (level, inner) = match pattern {
            "-_" => (Level::Negation, Level::Power),
            _ if !pattern.starts_with('_') => (Level::Postfix, Level::Sum),
            _ if pattern.contains('^') => (Level::Power, Level::Postfix),
            _ => (Level::Postfix, Level::Postfix),
        };
        let step = Step::Apply(vec![argument.step], Rc::new(move |matrices| rule(matrices[0])));
        self.push(pattern.replacen('_', &argument.at(inner), 1), level, shape, step)
    }

    pub fn entrywise<T: Into<c64>>(
        &mut self,
        pattern: &str,
        argument: &Term,
        rule: impl Fn(c64) -> T + 'static,
    ) -> Term {
        self.unary(pattern, argument, argument.shape, move |matrix| matrix.map(&rule))
    }

    pub fn adjoint(&mut self, term: &Term) -> Term {
        self.unary("_'", term, [term.shape[1], term.shape[0]], Matrix::adjoint)
    }

    /// An operator, `kron` or `dot`.
    pub fn binary(&mut self, left: &Term, sign: &str, right: &Term) -> Term {
        let ([a, b], [c, d]) = (left.shape, right.shape);
        let broadcast = if left.shape == SCALAR { right.shape } else { left.shape };
        let product = if [left.shape, right.shape].contains(&SCALAR) { broadcast } else { [a, d] };
        let (shape, rule): (Shape, fn(&Matrix, &Matrix) -> Matrix) = match sign {
            "+" => (broadcast, |x, y| x + y),
            "-" => (broadcast, |x, y| x - y),
            ".*" => (broadcast, |x, y| x.zip(y, |x, y| x * y)),
            "./" => (broadcast, |x, y| x.zip(y, |x, y| x / y)),
            ".\\" => (broadcast, |x, y| x.zip(y, |x, y| y / x)),
            "*" => (product, |x, y| x * y),
            "/" => (product, |x, y| x * &y.inverse()),
            "\\" => (product, |x, y| &x.inverse() * y),
            "kron" => ([a * c, b * d], Matrix::kron),
            _ => (SCALAR, |x, y| Matrix::scalar(x.dot(y))),
        };
        let infix = |own, next| (format!("{} {sign} {}", left.at(own), right.at(next)), own);
        let (text, level) = match sign {
            "kron" | "dot" => (format!("{sign}({}, {})", left.text, right.text), Level::Postfix),
            "+" | "-" => infix(Level::Sum, Level::Product),
            _ => infix(Level::Product, Level::Negation),
        };
        let step = Step::Apply(vec![left.step, right.step], Rc::new(move |m| rule(m[0], m[1])));
        self.push(text, level, shape, step)
    }

    pub fn largest(&self, term: &Term, measure: impl Fn(&Matrix) -> f64) -> f64 {
        self.values[term.step].largest(measure)
    }

    /// The term, scaled down if a measure of it passes the bound.
    pub fn within(&mut self, term: Term, bound: f64, measure: fn(&Matrix) -> f64) -> Term {
        let largest = self.largest(&term, measure);
        assert!(largest.is_finite(), "{}", term.text);
        if largest <= bound {
            return term;
        }
        let factor = self.number(format!("{:.1e}", 0.9 * bound / largest).parse().unwrap());
        self.binary(&factor, "*", &term)
    }

    /// The term with entries of modulus at most `bound`.
    pub fn bounded(&mut self, term: Term, bound: f64) -> Term {
        self.within(term, bound, |a| a.entries.iter().map(|z| z.norm()).fold(0.0, f64::max))
    }

    /// The term, shifted if an entry is near zero or, with `cut`, near the negative real axis.
    pub fn regular(&mut self, term: Term, cut: bool) -> Term {
        let is_near = |z: &c64| z.norm() < 0.15 || cut && z.re < 0.0 && z.im.abs() < 0.1;
        if !self.values[term.step].members.iter().any(|a| a.entries.iter().any(is_near)) {
            return term;
        }
        let (small, shift) = (self.bounded(term, 1.0), self.number(1.5));
        self.binary(&small, "+", &shift)
    }

    /// I plus a small multiple of the term: well conditioned, and positive if it is Hermitian.
    pub fn near_identity(&mut self, term: Term) -> Term {
        let (eye, small) = (self.eye(term.shape[0]), self.within(term, 0.7, Matrix::norm));
        self.binary(&eye, "+", &small)
    }

    pub fn invertible(&mut self, term: Term) -> Term {
        let small = self.size(term.shape[0]) <= 6 && self.members() <= 30;
        let fine = small && self.largest(&term, |a| a.inverse().norm()) < 6.0;
        if fine { term } else { self.near_identity(term) }
    }
}
