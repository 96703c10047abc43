//! The built-in functions and the user's own.

use super::diagnostic::{Fault, Span};
use super::statements::{Checked, Checker};
use super::tree::{Kind, Name, Tree};
use crate::expr::{Dim, Exponent, Expr, Flip, Function, Op, Rule, Shape, Side, Spectral};

/// Each built-in function with the least and the most arguments that it takes.
#[rustfmt::skip]
pub const FUNCTIONS: [(&str, usize, usize); 49] = [
    ("conj", 1, 1), ("real", 1, 1), ("imag", 1, 1), ("abs", 1, 1), ("abs2", 1, 1), ("angle", 1, 1),
    ("sqrt", 1, 1), ("exp", 1, 1), ("log", 1, 1), ("sin", 1, 1), ("cos", 1, 1), ("sinh", 1, 1),
    ("cosh", 1, 1), ("tanh", 1, 1),
    ("tr", 1, 1), ("trace", 1, 1), ("sum", 1, 1), ("sqnorm", 1, 1), ("norm", 1, 2), ("dot", 2, 2),
    ("diag", 1, 1), ("ddiag", 1, 1), ("off", 1, 1), ("herm", 1, 1), ("skew", 1, 1),
    ("vec", 1, 1), ("reshape", 3, 3), ("kron", 2, 2), ("trleft", 2, 2), ("trright", 2, 2),
    ("eye", 1, 2), ("ones", 1, 2), ("zeros", 1, 2), ("pvec", 1, 2), ("pdiag", 1, 1), ("poff", 1, 1),
    ("inv", 1, 1), ("det", 1, 1), ("logdet", 1, 1), ("expm", 1, 1), ("sqrtm", 1, 1), ("logm", 1, 1),
    ("dexpm", 2, 3), ("dsqrtm", 2, 3), ("dlogm", 2, 3), ("kexpm", 1, 2), ("ksqrtm", 1, 2),
    ("klogm", 1, 2), ("transpose", 1, 1),
];

impl<'a> Checker<'a> {
    pub fn call(&mut self, name: &Name<'a>, arguments: &[Tree<'a>], span: &Span) -> Checked<Expr> {
        let custom = self.operations.iter().position(|operation| operation.name == name.text);
        let function = name.text.trim_start_matches('@');
        let known = FUNCTIONS.iter().find(|known| known.0 == function);
        let (least, most) = match (custom, known) {
            (Some(_), _) => (1, 1),
            (None, Some(&(_, least, most))) => (least, most),
            (None, None) => return Err(self.unknown(name)),
        };
        if !(least..=most).contains(&arguments.len()) {
            let count =
                if least == most { format!("{least}") } else { format!("{least} or {most}") };
            let plural = if most == 1 { "" } else { "s" };
            return Err(Fault::new(
                span.clone(),
                format!("`{function}` takes {count} argument{plural}"),
            ));
        }
        if custom.is_none()
            && let Some(constant) = self.constant_matrix(function, arguments)?
        {
            return Ok(constant);
        }
        let first = self.expression(&arguments[0])?;
        if let Some(custom) = custom {
            let scalar = self.operations[custom].scalar;
            let shape = if scalar { Shape::SCALAR } else { self.graph.shape(first) };
            return Ok(self.graph.apply(Op::Custom(custom, Rule::Value), shape, &[first]));
        }
        match (function, &arguments[1..]) {
            _ if function.ends_with("expm") => {
                self.spectral(function, Spectral::Exp, first, arguments)
            }
            _ if function.ends_with("sqrtm") => {
                self.spectral(function, Spectral::Sqrt, first, arguments)
            }
            _ if function.ends_with("logm") => {
                self.spectral(function, Spectral::Log, first, arguments)
            }
            (_, []) => self.unary(function, first, span),
            (_, further) => self.with_further_arguments(function, first, further, span),
        }
    }

    fn constant_matrix(&mut self, function: &str, sizes: &[Tree<'a>]) -> Checked<Option<Expr>> {
        if !matches!(function, "eye" | "ones" | "zeros" | "pvec" | "pdiag" | "poff") {
            return Ok(None);
        }
        let shape =
            Shape::new(self.dimension(&sizes[0])?, self.dimension(&sizes[sizes.len() - 1])?);
        Ok(Some(match function {
            "eye" => self.graph.eye(shape),
            "ones" => self.graph.ones(shape),
            "zeros" => self.graph.zero(shape),
            "pvec" => self.graph.pvec(shape),
            "pdiag" => self.graph.pdiag(shape.rows),
            _ => self.graph.poff(shape.rows),
        }))
    }

    fn unary(&mut self, function: &str, matrix: Expr, span: &Span) -> Checked<Expr> {
        let shape = self.graph.shape(matrix);
        if matches!(function, "tr" | "trace" | "ddiag" | "off" | "herm" | "skew" | "det" | "logdet")
            || function == "diag" && !shape.is_vector()
        {
            self.square(&format!("`{function}`"), matrix, span)?;
        }
        if matches!(function, "norm" | "sum") && !shape.is_vector() {
            let (meaning, instead) = match function {
                "norm" => ("is the Frobenius norm, not the spectral norm", "norm(A, 'fro')"),
                _ => ("adds up all entries, not each column", "sum(A(:))"),
            };
            let message = format!("`{function}` of a matrix {meaning} as in MATLAB");
            let hint = format!("write `{instead}` to say so");
            self.warnings.push(Fault::new(span.clone(), message).hint(hint));
        }
        let graph = &mut self.graph;
        Ok(match function {
            "conj" => graph.conjugate(matrix),
            "transpose" => graph.transpose(matrix),
            "real" => graph.real(matrix),
            "imag" => graph.imag(matrix),
            "tr" | "trace" => graph.trace(matrix),
            "sum" => graph.total(matrix),
            "sqnorm" => graph.norm_power(matrix, 2.0),
            "norm" => graph.norm_power(matrix, 1.0),
            "diag" if shape.is_vector() => {
                let column = graph.vec(matrix);
                graph.diagonal(column)
            }
            "diag" => graph.diagonal_of(matrix),
            "ddiag" => graph.diagonal_part(matrix),
            "off" => graph.off(matrix),
            "herm" => graph.even_part(matrix, Flip::ADJOINT),
            "skew" => graph.odd_part(matrix, Flip::ADJOINT),
            "vec" => graph.vec(matrix),
            "det" => graph.det(matrix),
            "logdet" => graph.log_det(matrix),
            "inv" => self.inverse(matrix, span)?,
            _ => self.entrywise(entrywise_function(function), matrix, span)?,
        })
    }

    fn with_further_arguments(
        &mut self,
        function: &str,
        first: Expr,
        further: &[Tree<'a>],
        span: &Span,
    ) -> Checked<Expr> {
        let shape = self.graph.shape(first);
        let own = self.shape_text(shape);
        let fault = |message: String| Err(Fault::new(span.clone(), message));
        match function {
            "norm" => match further[0].kind {
                Kind::Quoted("fro") => Ok(self.graph.norm_power(first, 1.0)),
                Kind::Number(p) if p == 2.0.into() && shape.is_vector() => {
                    Ok(self.graph.norm_power(first, 1.0))
                }
                _ => Err(Fault::new(span.clone(), "`norm` knows only the Frobenius norm, `'fro'`")
                    .hint("the 1-norm of a column is `sum(abs(x))`")),
            },
            "reshape" => {
                let new = Shape::new(self.dimension(&further[0])?, self.dimension(&further[1])?);
                if new.entries() != shape.entries() {
                    return fault(format!("cannot reshape {own} to {}", self.shape_text(new)));
                }
                Ok(self.graph.reshape(first, new))
            }
            "trleft" | "trright" => {
                let size: Dim = self.dimension(&further[0])?;
                let (Some(rows), Some(columns)) =
                    (shape.rows.divided_by(size), shape.columns.divided_by(size))
                else {
                    return fault(format!(
                        "{own} has no factor of size {}",
                        size.text(&self.dimensions)
                    ));
                };
                let side = if function == "trleft" { Side::Left } else { Side::Right };
                Ok(self.graph.partial_trace(side, Shape::new(rows, columns), first))
            }
            _ => {
                let second = self.expression(&further[0])?;
                if function == "kron" {
                    return Ok(self.graph.kron(first, second));
                } else if self.graph.shape(second) != shape {
                    let other = self.shape_text(self.graph.shape(second));
                    return fault(format!("`dot` needs equal shapes, not {own} and {other}"));
                }
                Ok(self.graph.dot(first, second))
            }
        }
    }

    fn spectral(
        &mut self,
        function: &str,
        kind: Spectral,
        matrix: Expr,
        trees: &[Tree<'a>],
    ) -> Checked<Expr> {
        let shape = self.square(&format!("`{function}`"), matrix, &trees[0].span)?;
        if kind != Spectral::Exp && !self.graph.is_hermitian(matrix) {
            let message = format!("`{function}` needs an argument that is Hermitian by its form");
            return Err(
                Fault::new(trees[0].span.clone(), message).hint("write `herm(…)` around it")
            );
        }
        let mut arguments = vec![matrix];
        for tree in &trees[1..] {
            let direction = self.expression(tree)?;
            if self.graph.shape(direction) != shape {
                let message = format!("this direction must be {}", self.shape_text(shape));
                return Err(Fault::new(tree.span.clone(), message));
            }
            arguments.push(direction);
        }
        Ok(match function.starts_with('k') {
            true => self.graph.apply(
                Op::SpectralMatrix(kind),
                Shape::square(shape.entries()),
                &arguments,
            ),
            false => self.graph.apply(Op::Spectral(kind), shape, &arguments),
        })
    }

    pub fn square(&self, what: &str, matrix: Expr, span: &Span) -> Checked<Shape> {
        let shape = self.graph.shape(matrix);
        if !shape.is_square() {
            let message = format!("{what} needs a square matrix, not {}", self.shape_text(shape));
            return Err(Fault::new(span.clone(), message));
        }
        Ok(shape)
    }

    pub fn inverse(&mut self, matrix: Expr, span: &Span) -> Checked<Expr> {
        self.square("an inverse or a division", matrix, span)
            .map_err(|fault| fault.hint("`./` divides entry by entry"))?;
        if self.graph.is_zero(matrix) {
            return Err(Fault::new(span.clone(), "division by zero"));
        }
        Ok(self.graph.inverse(matrix))
    }

    /// A function of each entry; of a constant, only where that has a finite value.
    pub fn entrywise(&mut self, function: Function, matrix: Expr, span: &Span) -> Checked<Expr> {
        let result = self.graph.map(function, matrix);
        let (Some(constant), None) = (self.graph.as_number(matrix), self.graph.as_number(result))
        else {
            return Ok(result);
        };
        let name = match function {
            Function::Log => "`log`",
            Function::Power(Exponent(0.5)) => "`sqrt`",
            Function::Power(_) if constant == 0.0.into() => {
                return Err(Fault::new(span.clone(), "division by zero"));
            }
            Function::Power(_) => "this power",
            _ => "this function",
        };
        let constant =
            if constant.im == 0.0 { format!("{:?}", constant.re) } else { constant.to_string() };
        Err(Fault::new(span.clone(), format!("{name} has no finite real value at {constant}")))
    }
}

fn entrywise_function(name: &str) -> Function {
    match name {
        "abs" => Function::AbsPower(Exponent(1.0)),
        "abs2" => Function::AbsPower(Exponent(2.0)),
        "sqrt" => Function::Power(Exponent(0.5)),
        "angle" => Function::Angle,
        "exp" => Function::Exp,
        "log" => Function::Log,
        "sin" => Function::Sin,
        "cos" => Function::Cos,
        "sinh" => Function::Sinh,
        "cosh" => Function::Cosh,
        "tanh" => Function::Tanh,
        other => unreachable!("`{other}` is listed in FUNCTIONS and must have a rule"),
    }
}
