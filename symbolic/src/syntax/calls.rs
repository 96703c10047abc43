//! Calls of the built-in functions and of the user's own.

use super::habits;
use super::lexer::tokens;
use super::parser;
use super::positions::{Role, check_size};
use super::statements::{Checked, Checker};
use super::tree::{Kind, Name, Tree};
use crate::diagnostic::{Fault, Span};
use crate::expr::{Dim, Expr, Function, Op, Rule, Shape};
use crate::operations::{Argument, Call, Parameter, Refusal, builtins};

fn located(Refusal { message, hint }: Refusal, span: &Span) -> Fault {
    let fault = Fault::new(span.clone(), message);
    if let Some(hint) = hint { fault.hint(hint) } else { fault }
}

fn require_count(
    function: &str,
    [least, most]: [usize; 2],
    found: usize,
    span: &Span,
) -> Checked<()> {
    let count = match most - least {
        _ if (least..=most).contains(&found) => return Ok(()),
        0 => least.to_string(),
        1 => format!("{least} or {most}"),
        2 => format!("{least} to {most}"),
        _ => format!("{least} or more"),
    };
    let plural = if most == 1 { "" } else { "s" };
    Err(Fault::new(span.clone(), format!("`{function}` takes {count} argument{plural}")))
}

/// A size of a user's operation, which is written in terms of `rows` and `columns`.
fn size_in_terms_of(tree: &Tree, of: Shape) -> Option<Dim> {
    match &tree.kind {
        Kind::Number(n) if n.im == 0.0 && n.re.fract() == 0.0 => Some(Dim::integer(n.re as i64)),
        Kind::Name("rows") => Some(of.rows),
        Kind::Name("columns") => Some(of.columns),
        Kind::Sum(first, rest) | Kind::Product(first, rest) => {
            rest.iter().try_fold(size_in_terms_of(first, of)?, |left, next| {
                let right = size_in_terms_of(&next.tree, of)?;
                match next.sign {
                    "+" => Some(left + right),
                    "-" => Some(left - right),
                    "*" => Some(left * right),
                    "/" => left.divided_by(right),
                    _ => None,
                }
            })
        }
        _ => None,
    }
}

impl<'a> Checker<'a> {
    pub fn call(&mut self, name: &Name<'a>, trees: &[Tree<'a>], span: &Span) -> Checked<Expr> {
        if let Some(custom) =
            self.operations.iter().position(|operation| operation.name == name.text)
        {
            require_count(name.text, [1, 1], trees.len(), span)?;
            return self.custom(custom, &trees[0], span);
        }
        let builtin = builtins().find(|known| known.name == name.text.trim_start_matches('@'));
        let builtin = builtin.ok_or_else(|| self.unknown(name, true))?;
        require_count(builtin.name, builtin.counts, trees.len(), span)?;
        let parameter = |at: usize| builtin.parameters[at.min(builtin.parameters.len() - 1)];
        let arguments = trees
            .iter()
            .enumerate()
            .map(|(at, tree)| self.argument(builtin.name, parameter(at), tree));
        let arguments = arguments.collect::<Checked<_>>()?;
        self.mark(span);
        let mut call = Call {
            graph: &mut self.graph,
            name: builtin.name,
            dimensions: &self.dimensions,
            arguments,
            need: None,
            warning: None,
        };
        let result = (builtin.build)(&mut call).map_err(|refusal| located(refusal, span))?;
        let Call { need, warning, .. } = call;
        self.warnings.extend(warning.map(|warning| located(warning, span)));
        need.into_iter().for_each(|need| self.require(need, span));
        let form = self.graph.form(self.graph.split_weight(result).1);
        // Other operations, such as a norm that `svdvals` simplifies to, are harmless in a cost.
        let is_rough = matches!(
            form.op,
            Op::Decomposed(..)
                | Op::Spectral(_)
                | Op::SpectralMatrix(_)
                | Op::IsLargest
                | Op::Map(Function::Heaviside)
        );
        if builtin.for_claims && is_rough {
            self.for_claims.insert((form.op, form.arguments.len()), builtin.name);
        }
        Ok(result)
    }

    fn custom(&mut self, custom: usize, tree: &Tree<'a>, span: &Span) -> Checked<Expr> {
        let argument = self.expression(tree)?;
        let own = self.graph.shape(argument);
        let operation = &self.operations[custom];
        let mut size = |text: &String| {
            let size =
                parser::expression(&tokens(text)).and_then(|tree| size_in_terms_of(&tree, own));
            let size = size.filter(|size| !(-*size).is_never_negative()).ok_or_else(|| {
                let found = self.shape_text(own);
                Fault::new(
                    span.clone(),
                    format!(
                        "`{}` declares the size {text:?}, which is none for {found}",
                        operation.name
                    ),
                )
            })?;
            check_size(size, span)?;
            self.require_positive(size, span);
            Ok(size)
        };
        let shape = match &operation.shape {
            Some([rows, columns]) => Shape::new(size(rows)?, size(columns)?),
            None if operation.scalar => Shape::SCALAR,
            None => own,
        };
        self.mark(span);
        Ok(self.graph.apply(Op::Custom(custom, Rule::Value), shape, &[argument]))
    }

    fn argument(
        &mut self,
        function: &str,
        parameter: Parameter,
        tree: &Tree<'a>,
    ) -> Checked<Argument> {
        let fault =
            |what: &str| Fault::new(tree.span.clone(), format!("`{function}` needs {what}"));
        let matrix = match (parameter, &tree.kind) {
            (Parameter::Size, _) => return self.dimension(tree).map(Argument::Size),
            (Parameter::Offset, _) => {
                return self.position(tree, Role::Limit(None)).map(Argument::Offset);
            }
            (Parameter::Choice, Kind::Number(n)) if n.im == 0.0 => {
                return Ok(Argument::Choice(n.re.to_string()));
            }
            (Parameter::Choice, Kind::Quoted(word) | Kind::Name(word @ ("inf" | "Inf"))) => {
                return Ok(Argument::Choice((*word).to_owned()));
            }
            (Parameter::Choice, _) => return Err(fault("a literal number or a quoted word here")),
            (Parameter::Matrix | Parameter::Square | Parameter::Hermitian | Parameter::Real, _) => {
                self.expression(tree)?
            }
        };
        if matches!(parameter, Parameter::Square | Parameter::Hermitian) {
            self.square(&format!("`{function}`"), matrix, &tree.span)?;
        }
        match parameter {
            Parameter::Hermitian if !self.graph.is_hermitian(matrix) => {
                Err(fault("an argument that is Hermitian by its form")
                    .hint(habits::for_not_hermitian(tree)))
            }
            Parameter::Real if !self.graph.is_real(matrix) => Err(fault(
                "an argument that is real by its form",
            )
            .hint("if it is real in fact, write `real(…)` around it, or declare its parts `real`")),
            _ => Ok(Argument::Matrix(matrix)),
        }
    }

    pub fn square(&self, what: &str, matrix: Expr, span: &Span) -> Checked<Shape> {
        let shape = self.graph.shape(matrix);
        if !shape.is_square() {
            let message = format!("{what} needs a square matrix, not {}", self.shape_text(shape));
            return Err(Fault::new(span.clone(), message));
        }
        Ok(shape)
    }
}
