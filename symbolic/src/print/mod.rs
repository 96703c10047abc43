//! Closed forms of Γ, D, H and C as text.
//!
//! ```text
//! graph ──reading──▶ restored forms ──layout──▶ named trees ──infix, latex──▶ text
//! ```
//!
//! Only the last arrow knows about formats.

mod infix;
mod latex;
mod layout;
mod lets;
mod matlab;
mod names;
mod numbers;
mod numpy;
mod program;
mod reading;
mod tree;
mod wirt;

use crate::diff::{self, Determinant, DiffError};
use crate::expr::{Expr, Index, Op};
use crate::model::{Model, Quantity};
use layout::{Layout, Named};
use lets::Lets;
use tree::Tree;

/// A way to write formulas.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// `let` and `claim` lines.
    Wirt,
    /// An `align*` environment.
    Latex,
    /// A Python module.
    Numpy,
    /// A function file.
    Matlab,
}

/// Why a problem has no closed forms.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum PrintError {
    /// The cost calls this user's operation.
    #[error("the cost calls `{0}`, whose derivatives are code and have no closed form")]
    Operation(String),
    /// The derivatives cannot be built.
    #[error(transparent)]
    Diff(#[from] DiffError),
}

/// The formulas of a problem in one format.
#[derive(Clone, Debug)]
pub struct Printed {
    /// The complete text.
    pub text: String,
    /// The names that the text defines, with their indices, and what they stand for.
    pub definitions: Vec<(String, String)>,
    /// For each variable, the right-hand sides in the order of [`Quantity::ALL`].
    pub formulas: Vec<[String; 4]>,
}

/// Everything that a format writes.
struct Sheet<'a> {
    model: &'a Model,
    named: Vec<Named>,
    formulas: Vec<Formula>,
    indices: Vec<Index>,
}

struct Formula {
    quantity: Quantity,
    variable: usize,
    tree: Tree,
}

impl Sheet<'_> {
    /// The text with its pieces, from the format's ways to write a left and a right-hand side.
    fn printed(
        &self,
        text: String,
        left: impl Fn(&Named) -> String,
        right: impl Fn(&Tree) -> String,
    ) -> Printed {
        let four = |formulas: &[Formula]| std::array::from_fn(|at| right(&formulas[at].tree));
        Printed {
            text,
            definitions: self.named.iter().map(|named| (left(named), right(&named.tree))).collect(),
            formulas: self.formulas.chunks(Quantity::ALL.len()).map(four).collect(),
        }
    }
}

/// Derives Γ, D, H and C of every variable and writes them.
pub fn closed_forms(model: Model, format: Format) -> Result<Printed, PrintError> {
    write(model, format, true)
}

/// Γ and D in the language. H and C are not derived, and their places hold `0`.
pub fn gradients(model: Model) -> Result<Printed, PrintError> {
    write(model, Format::Wirt, false)
}

fn write(mut model: Model, format: Format, second_order: bool) -> Result<Printed, PrintError> {
    let derivatives = derivatives(&mut model, second_order)?;
    let graph = &mut model.graph;
    // Γ is half of D, so its parts do not count as used again.
    let roots: Vec<Expr> = derivatives.iter().flat_map(|four| &four[1..]).copied().collect();
    let hessians: Vec<Expr> = derivatives.iter().flat_map(|four| &four[2..]).copied().collect();
    let values: Vec<Expr> = model.definitions.iter().map(|definition| definition.value).collect();
    let mut indices: Vec<Index> = (graph.reachable(&roots, |_| true).into_iter())
        .filter_map(|node| if let Op::SumOver(index) = graph.op(node) { Some(index) } else { None })
        .chain(model.definitions.iter().flat_map(|named| named.indices.iter().map(|pair| pair.1)))
        .collect();
    indices.sort_unstable();
    indices.dedup();
    let lets = Lets::new(graph, &model.definitions, &indices);
    let mut layout = Layout::new(graph, &lets, &values, &roots, &hessians, format != Format::Wirt);
    let variables = model.inputs.iter().enumerate().filter(|(_, input)| input.variable);
    let mut formulas = Vec::new();
    for ((variable, _), four) in variables.zip(derivatives) {
        for (quantity, expr) in Quantity::ALL.into_iter().zip(four) {
            formulas.push(Formula { quantity, variable, tree: layout.formula(expr) });
        }
    }
    let sheet = Sheet { named: layout.named, model: &model, formulas, indices };
    Ok(match format {
        Format::Wirt => wirt::write(&sheet),
        Format::Latex => latex::write(&sheet),
        Format::Numpy => numpy::write(&sheet),
        Format::Matlab => matlab::write(&sheet),
    })
}

/// Γ, D, H and C of each variable.
fn derivatives(model: &mut Model, second_order: bool) -> Result<Vec<[Expr; 4]>, PrintError> {
    for node in model.graph.reachable(&[model.cost], |_| true) {
        if let Op::Custom(custom, _) = model.graph.op(node) {
            return Err(PrintError::Operation(model.operations[custom].name.clone()));
        }
    }
    let (variables, rule) = (model.variable_nodes(), Determinant::ByInverse);
    let reals: Vec<bool> = model.variables().map(|(_, input)| input.real).collect();
    let graph = &mut model.graph;
    graph.generic = true;
    let gradients = diff::gradient(graph, model.cost, &variables, rule)?;
    let four = |((variable, real), d): ((Expr, bool), Expr)| {
        let product = match second_order {
            true => diff::linearise(graph, &[d], &[variable], rule)?[0],
            false => graph.zero(graph.shape(d)),
        };
        let direction = diff::direction(graph, variable);
        let [h, c] = diff::hessian_pair(graph, product, direction, real)?;
        Ok([graph.times(0.5, d), d, h, c])
    };
    variables.into_iter().zip(reals).zip(gradients).map(four).collect()
}
