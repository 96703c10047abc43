//! Checks a problem statement by statement.

use rustc_hash::FxHashMap;

use super::diagnostic::{Fault, Lines, Span};
use super::lexer::{Token, tokens};
use super::tree::{Binder, Name, Statement, Tree};
use super::{MAX_GRAPH_SIZE, parser};
use crate::expr::{Expr, Graph, Index, MAX_INDICES, Op, Shape};
use crate::model::{Bound, Claim, Definition, Input, Model, Quantity, Signature};

/// Further warnings and faulty claims add nothing but time.
const MOST_REPORTS: usize = 20;

pub(super) type Checked<T> = Result<T, Fault>;

/// What a declared name stands for, by its number among its kind.
#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Input(usize),
    Definition(usize),
    Dimension(usize),
}

/// The model so far, and the names in scope.
pub(super) struct Checker<'a> {
    pub lines: &'a Lines<'a>,
    pub operations: &'a [Signature],
    pub graph: Graph,
    pub dimensions: Vec<String>,
    pub inputs: Vec<Input>,
    pub definitions: Vec<Definition>,
    pub bounds: Vec<Bound>,
    pub warnings: Vec<Fault>,
    pub names: FxHashMap<&'a str, Meaning>,
    /// The indices of the enclosing sums, outermost first.
    pub scope: Vec<(&'a str, Index)>,
    /// For each renaming of indices, the nodes that have been renamed.
    pub renamed: FxHashMap<[u8; MAX_INDICES], FxHashMap<Expr, Expr>>,
}

pub(super) fn check<'a>(lines: &'a Lines<'a>, operations: &'a [Signature]) -> Checked<Model> {
    let mut checker = Checker {
        lines,
        operations,
        graph: Graph::default(),
        dimensions: Vec::new(),
        inputs: Vec::new(),
        definitions: Vec::new(),
        bounds: Vec::new(),
        warnings: Vec::new(),
        names: FxHashMap::default(),
        scope: Vec::new(),
        renamed: FxHashMap::default(),
    };
    operations.iter().for_each(|operation| checker.graph.declare_operation(operation.real));
    let (mut statements, mut claims) = (Vec::new(), Vec::new());
    for line in tokens(lines.text).split_inclusive(|(token, _)| *token == Token::End) {
        match parser::statement(line) {
            Ok(Statement::Declaration(declaration)) => checker.declare(&declaration)?,
            Ok(Statement::Claim { quantity, variable, value }) => {
                claims.push(Ok((quantity, variable, value)));
            }
            Err(fault) if line[0].0 == Token::Name("claim") && is_one_statement(line) => {
                claims.push(Err(fault));
            }
            other => statements.push(other?),
        }
    }
    let mut cost = None;
    for statement in &statements {
        match statement {
            Statement::Let { name, binders, value } => checker.define(name, binders, value)?,
            Statement::Cost { value, .. } if cost.is_some() => {
                return Err(Fault::new(value.span.clone(), "a problem has exactly one cost")
                    .hint("add the terms up in one `minimize` or `maximize` line"));
            }
            Statement::Cost { maximize, value } => cost = Some((checker.cost(value)?, *maximize)),
            Statement::Declaration(_) | Statement::Claim { .. } => {}
        }
    }
    let end = lines.text.trim_end().len();
    let Some((cost, maximize)) = cost else {
        return Err(Fault::new(end..end, "the problem has no cost")
            .hint("add a line that starts with `minimize` or `maximize`"));
    };
    if !checker.inputs.iter().any(|input| input.variable) {
        return Err(Fault::new(0..0, "the problem has no variable")
            .hint("declare one, as in `var W in unitary(n)`"));
    }
    let needed_dimensions = checker.dimensions.len();
    let bounds = std::mem::take(&mut checker.bounds);
    let warnings = std::mem::take(&mut checker.warnings).into_iter().take(MOST_REPORTS);
    let (mut checked, mut faulty) = (Vec::new(), 0);
    for claim in claims {
        if faulty == MOST_REPORTS {
            break;
        }
        let claim =
            claim.and_then(|(what, variable, value)| checker.claim(&what, &variable, &value));
        if claim.is_err() {
            faulty += 1;
            checker.graph.forget_overflow();
            checker.scope.clear();
        }
        checked.push(claim.map_err(|fault| fault.located(lines)));
    }
    let Checker { graph, dimensions, inputs, definitions, .. } = checker;
    Ok(Model {
        graph,
        dimensions,
        needed_dimensions,
        inputs,
        definitions,
        cost,
        maximize,
        claims: checked,
        bounds,
        operations: operations.to_vec(),
        warnings: warnings.map(|warning| warning.located(lines)).collect(),
    })
}

/// False where an open bracket may have swallowed lines that matter to more than the claims.
fn is_one_statement(line: &[(Token, Span)]) -> bool {
    let starts = ["var", "given", "minimize", "maximize", "minimise", "maximise"];
    !line.iter().any(|(token, _)| matches!(token, Token::Name(word) if starts.contains(word)))
}

impl<'a> Checker<'a> {
    pub fn introduce(&mut self, name: &Name<'a>, meaning: Meaning) -> Checked<()> {
        let earlier = match self.names.insert(name.text, meaning) {
            None => return Ok(()),
            Some(Meaning::Dimension(_)) => "the name of a dimension",
            Some(_) => "declared",
        };
        Err(Fault::new(name.span.clone(), format!("`{}` is already {earlier}", name.text)))
    }

    pub fn shape_text(&self, shape: Shape) -> String {
        shape.text(&self.dimensions)
    }

    /// Refuses a graph that has grown too large or whose constants have overflowed.
    pub fn within_limits(&self, span: &Span) -> Checked<()> {
        if self.graph.size() > MAX_GRAPH_SIZE {
            let limit = format!("the problem passes the limit of {MAX_GRAPH_SIZE} nodes and edges");
            Err(Fault::new(span.clone(), limit))
        } else if self.graph.overflowed() {
            Err(Fault::new(span.clone(), "a constant here overflows double precision"))
        } else {
            Ok(())
        }
    }

    /// Brings indices into scope; the caller takes them out again.
    pub fn bind(&mut self, binders: &[Binder<'a>]) -> Checked<()> {
        for Binder { name, range } in binders {
            let range = self.dimension(range)?;
            let depth = self.scope.iter().filter(|(_, i)| self.graph.range(*i) == range).count();
            let index = self.graph.index(range, depth).ok_or_else(|| {
                Fault::new(
                    name.span.clone(),
                    format!("this passes the limit of {MAX_INDICES} indices"),
                )
            })?;
            self.scope.push((name.text, index));
        }
        Ok(())
    }

    fn define(&mut self, name: &Name<'a>, binders: &[Binder<'a>], value: &Tree<'a>) -> Checked<()> {
        self.bind(binders)?;
        let value = self.expression(value)?;
        let indices = self.scope.drain(..).map(|(name, index)| (name.to_owned(), index)).collect();
        self.introduce(name, Meaning::Definition(self.definitions.len()))?;
        self.definitions.push(Definition { name: name.text.to_owned(), indices, value });
        Ok(())
    }

    fn cost(&mut self, tree: &Tree<'a>) -> Checked<Expr> {
        let cost = self.expression(tree)?;
        let (graph, span) = (&self.graph, tree.span.clone());
        let is_derivative = |&node: &Expr| match graph.op(node) {
            Op::Spectral(_) => graph.form(node).arguments.len() > 1,
            op => matches!(op, Op::SpectralMatrix(_)),
        };
        if !graph.shape(cost).is_scalar() {
            let shape = self.shape_text(graph.shape(cost));
            Err(Fault::new(span, format!("the cost must be a scalar, but this is {shape}"))
                .hint("reduce it with `sqnorm(…)`, `tr(…)` or `sum(…)`"))
        } else if !graph.is_real(cost) {
            Err(Fault::new(span, "the cost must be real, and its form does not show that it is")
                .hint("write `real(…)` around it, or declare Hermitian data `hermitian`"))
        } else if graph.reachable(&[cost], |_| true).iter().any(is_derivative) {
            Err(Fault::new(span, "the derivatives of expm, sqrtm and logm are for claims only"))
        } else {
            Ok(cost)
        }
    }

    fn claim(&mut self, what: &Name, variable: &Name, tree: &Tree<'a>) -> Checked<Claim> {
        let Some(quantity) = Quantity::ALL.into_iter().find(|known| {
            known.name() == what.text || *known == Quantity::Gamma && what.text == "Γ"
        }) else {
            return Err(Fault::new(what.span.clone(), "a claim is about `Gamma`, `D`, `H` or `C`"));
        };
        let input = match self.names.get(variable.text) {
            Some(&Meaning::Input(input)) if self.inputs[input].variable => input,
            _ => {
                let known = self.inputs.iter().filter(|i| i.variable).map(|i| i.name.as_str());
                let message = format!("`{}` is not a variable", variable.text);
                return Err(
                    Fault::new(variable.span.clone(), message).suggest(variable.text, known)
                );
            }
        };
        let shape = match (quantity, self.inputs[input].shape) {
            (Quantity::Gamma | Quantity::D, shape) => shape,
            (Quantity::H | Quantity::C, shape) => Shape::square(shape.entries()),
        };
        self.bounds.clear();
        let mut value = self.expression(tree)?;
        if self.graph.is_zero(value) && self.graph.shape(value).is_scalar() {
            value = self.graph.zero(shape);
        }
        if self.graph.shape(value) != shape {
            let (wanted, found) =
                (self.shape_text(shape), self.shape_text(self.graph.shape(value)));
            let claimed = format!("{}({})", quantity.name(), variable.text);
            let message = format!("{claimed} is {wanted}, but this formula is {found}");
            let fault = Fault::new(tree.span.clone(), message);
            let transposed = self.graph.shape(value) == shape.transposed();
            return Err(if transposed { fault.hint("it may be transposed") } else { fault });
        }
        let (bounds, line) = (std::mem::take(&mut self.bounds), self.lines.line(what.span.start));
        Ok(Claim { quantity, variable: input, value, bounds, line })
    }
}
