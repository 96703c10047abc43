//! Names and operators: checks their shapes and builds their nodes.

use super::FUNCTIONS;
use super::declarations::check_size;
use super::diagnostic::{Fault, Span};
use super::statements::{Checked, Checker, Meaning};
use super::tree::{Kind, Name, Operand, Tree};
use crate::Number;
use crate::expr::{Dim, Exponent, Expr, Flip, Function, Index, Op, Shape};
use crate::model::Bound;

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
                Kind::Name(text) if !self.names.contains_key(text) => {
                    self.call(&Name { text, span: target.span.clone() }, arguments, span)?
                }
                _ => self.slice(target, arguments, span)?,
            },
            Kind::SumOver(binders, body) => {
                let outer = self.scope.len();
                self.bind(binders)?;
                let body = self.expression(body)?;
                let indices = self.scope.split_off(outer).into_iter().rev();
                indices.fold(body, |body, (_, index)| self.graph.sum_over(index, body))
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
            Kind::Product(first, rest) => self.product(first, rest)?,
            Kind::Sum(first, rest) => self.sum(first, rest)?,
        };
        let shape = self.graph.shape(expr);
        check_size(shape.rows, span)?;
        check_size(shape.columns, span)?;
        self.within_limits(span).map(|()| expr)
    }

    /// A name, with its indices if it is a stack.
    fn member(&mut self, name: &Name<'a>, indices: &[Tree<'a>]) -> Checked<Expr> {
        let text = name.text;
        let fault = |message: String| Fault::new(name.span.clone(), message);
        if self.scope.iter().any(|(index, _)| *index == text) {
            return Err(fault(format!("the index `{text}` can only pick a member of a stack"))
                .hint(format!("for weights, declare `given w in real[K]` and write `w[{text}]`")));
        }
        let meaning = self.names.get(text).copied();
        let ranges: Vec<Dim> = match meaning {
            Some(Meaning::Input(input)) => self.inputs[input].members.into_iter().collect(),
            Some(Meaning::Definition(at)) => {
                self.definitions[at].indices.iter().map(|(_, i)| self.graph.range(*i)).collect()
            }
            None if !matches!(text, "pi" | "@pi" | "π") => return Err(self.unknown(name)),
            _ => Vec::new(),
        };
        if ranges.len() != indices.len() {
            return Err(match ranges[..] {
                [] => fault(format!("`{text}` is not a stack"))
                    .hint(format!("an entry is written `{text}(1, 2)`")),
                [range] => fault(format!("`{text}` is a stack and takes one index")).hint(format!(
                    "write `sum(k in {}: … {text}[k] …)`",
                    range.text(&self.dimensions)
                )),
                _ => fault(format!("`{text}` takes {} indices", ranges.len())),
            });
        }
        let actual = indices.iter().zip(ranges).map(|(tree, range)| self.index(tree, range, text));
        let actual = actual.collect::<Checked<Vec<Index>>>()?;
        if (1..actual.len()).any(|at| actual[..at].contains(&actual[at])) {
            return Err(fault(format!("the indices of `{text}` must differ")));
        }
        Ok(match meaning {
            Some(Meaning::Input(input)) => {
                self.graph.leaf(Op::Input(input, actual.first().copied()), self.inputs[input].shape)
            }
            Some(Meaning::Definition(at)) => self.instance(at, &actual),
            Some(Meaning::Dimension(name)) => self.graph.size_of(Dim::named(name)),
            None => self.graph.number(std::f64::consts::PI),
        })
    }

    pub fn unknown(&self, Name { text, span }: &Name) -> Fault {
        let fault = Fault::new(span.clone(), format!("unknown name `{text}`"));
        let operations = self.operations.iter().map(|operation| operation.name.as_str());
        let functions = FUNCTIONS.iter().map(|function| function.0).chain(operations);
        match *text {
            _ if functions.clone().any(|function| function == *text) => {
                Fault::new(span.clone(), format!("the function `{text}` needs its arguments"))
            }
            "i" | "j" => fault.hint("the imaginary unit is written `1i`"),
            "I" => fault.hint("the identity is written `eye(n)`"),
            _ => fault
                .hint("declare it with `var` or `given`, or with a `let` above this line")
                .suggest(text, self.names.keys().copied().chain(functions)),
        }
    }

    fn index(&self, tree: &Tree, range: Dim, stack: &str) -> Checked<Index> {
        let text = |dim: Dim| dim.text(&self.dimensions);
        let bound = self
            .scope
            .iter()
            .rev()
            .find(|(name, _)| matches!(tree.kind, Kind::Name(n) if n == *name));
        match bound {
            Some(&(_, index)) if self.graph.range(index) == range => Ok(index),
            Some(&(name, index)) => {
                let (own, wanted) = (text(self.graph.range(index)), text(range));
                let message =
                    format!("`{name}` runs over {own}, but `{stack}` has {wanted} members");
                Err(Fault::new(tree.span.clone(), message))
            }
            None => Err(Fault::new(tree.span.clone(), "this is not the index of an enclosing sum")
                .hint(format!("write `sum(k in {}: … {stack}[k] …)`", text(range)))),
        }
    }

    /// A `let` with other indices. Permuting all indices, bound ones too, captures none.
    fn instance(&mut self, definition: usize, actual: &[Index]) -> Expr {
        let definition = &self.definitions[definition];
        let identity = std::array::from_fn(|index| index as u8);
        let mut renaming = identity;
        for ((_, own), wanted) in definition.indices.iter().zip(actual) {
            let holder = renaming.iter().position(|&image| image == wanted.0);
            renaming.swap(usize::from(own.0), holder.expect("a permutation reaches every index"));
        }
        if renaming == identity {
            return definition.value;
        }
        self.graph.rewrite(
            definition.value,
            self.renamed.entry(renaming).or_default(),
            |graph, node| !graph.indices(node).is_empty(),
            |form| {
                if let Op::Input(_, Some(index)) | Op::SumOver(index) = &mut form.op {
                    index.0 = renaming[usize::from(index.0)];
                }
            },
        )
    }

    fn mismatch(&self, what: &str, shapes: [Shape; 2], span: Span) -> Fault {
        let [left, right] = shapes.map(|shape| self.shape_text(shape));
        Fault::new(span, format!("cannot {what} {left} and {right}"))
    }

    fn sum(&mut self, first: &Tree<'a>, rest: &[Operand<'a>]) -> Checked<Expr> {
        let mut terms = vec![(Number::ONE, self.expression(first)?)];
        let mut shape = self.graph.shape(terms[0].1);
        for Operand { sign, tree } in rest {
            let term = self.expression(tree)?;
            let own = self.graph.shape(term);
            if shape.is_scalar() {
                shape = own;
            } else if own != shape && !own.is_scalar() {
                let what = if *sign == "+" { "add" } else { "subtract" };
                return Err(self.mismatch(what, [shape, own], first.span.start..tree.span.end));
            }
            terms.push((if *sign == "+" { Number::ONE } else { -Number::ONE }, term));
        }
        for (_, term) in &mut terms {
            if self.graph.shape(*term) != shape {
                let ones = self.graph.ones(shape);
                *term = self.graph.scale(*term, ones);
            }
        }
        Ok(self.graph.sum(shape, terms))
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
            if shape.is_scalar() {
                let left = self.graph.product(&chain);
                (chain, shape) = (vec![self.graph.scale(left, right)], own);
            } else if own.is_scalar() {
                chain[0] = self.graph.scale(right, chain[0]);
            } else if sign.starts_with('.') {
                if own != shape {
                    return Err(self
                        .mismatch("combine the entries of", [shape, own], span)
                        .hint("only a scalar is broadcast"));
                }
                let left = self.graph.product(&chain);
                chain = vec![self.graph.hadamard(&[left, right])];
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
        let (matrix, power) = (self.expression(base)?, self.expression(&exponent.tree)?);
        let at_exponent = |message: &str| Fault::new(exponent.tree.span.clone(), message);
        let constant = self.graph.as_number(power).filter(|_| self.graph.shape(power).is_scalar());
        let Some(Number { re: power, im: 0.0 }) = constant else {
            return Err(at_exponent("an exponent must be a real constant")
                .hint("write `exp(p * log(x))` for other powers, and `A'` for the adjoint"));
        };
        if exponent.sign == ".^" || self.graph.shape(matrix).is_scalar() {
            return self.entrywise(Function::Power(Exponent(power)), matrix, span);
        }
        self.square("`^`", matrix, &base.span).map_err(|f| f.hint("`.^` raises each entry"))?;
        if power.fract() != 0.0 {
            return Err(at_exponent("the power of a matrix must be an integer")
                .hint("use `sqrtm(A)` or `expm(p * logm(A))`, or `.^` for each entry"));
        } else if power.abs() > LARGEST_POWER {
            return Err(at_exponent(&format!("this power passes the limit of {LARGEST_POWER}")));
        }
        Ok(self.graph.matrix_power(matrix, power as i64))
    }

    fn slice(&mut self, target: &Tree<'a>, ranges: &[Tree<'a>], span: &Span) -> Checked<Expr> {
        let matrix = self.expression(target)?;
        let shape = self.graph.shape(matrix);
        let factors = match ranges {
            [Tree { kind: Kind::Range(None), .. }] => return Ok(self.graph.vec(matrix)),
            [range] if shape.rows == Dim::ONE => {
                vec![matrix, self.selection(range, shape.columns)?]
            }
            [range] => {
                let rows = self.selection(range, shape.entries())?;
                vec![self.graph.transpose(rows), self.graph.vec(matrix)]
            }
            [rows, columns] => {
                let rows = self.selection(rows, shape.rows)?;
                vec![self.graph.transpose(rows), matrix, self.selection(columns, shape.columns)?]
            }
            _ => return Err(Fault::new(span.clone(), "a matrix has two indices")),
        };
        let slice = self.graph.product(&factors);
        // As in MATLAB, a run of a matrix's entries is a row.
        let row = ranges.len() == 1 && !shape.is_vector();
        Ok(if row { self.graph.transpose(slice) } else { slice })
    }

    fn selection(&mut self, range: &Tree, size: Dim) -> Checked<Expr> {
        let position = |tree: &Tree| match tree.kind {
            Kind::Number(Number { re, im: 0.0 }) if re >= 1.0 && re.fract() == 0.0 => Ok(re as u64),
            _ => {
                Err(Fault::new(tree.span.clone(), "a slice takes literal integers, counted from 1")
                    .hint("as in `A(2, 1)` or `A(1:3, :)`; a product needs `*`"))
            }
        };
        let (first, last) = match &range.kind {
            Kind::Range(None) => return Ok(self.graph.eye(Shape::square(size))),
            Kind::Range(Some(ends)) => (position(&ends[0])?, position(&ends[1])?),
            _ => (position(range)?, position(range)?),
        };
        let span = range.span.clone();
        match size.as_literal() {
            _ if last < first => return Err(Fault::new(span, "this range is empty")),
            Some(size) if last > size => {
                return Err(Fault::new(span, format!("position {last} is beyond the size {size}")));
            }
            Some(_) => {}
            None => {
                self.bounds.push(Bound {
                    dim: size,
                    at_least: last,
                    line: self.lines.line(span.start),
                });
            }
        }
        Ok(self.graph.select(size, first - 1, last - first + 1))
    }
}
