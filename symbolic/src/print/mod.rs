//! Closed forms of the derivatives as text.
//!
//! ```text
//! graph ──polish──▶ shorter graph ──reading──▶ restored forms ──layout──▶ named trees ──▶ text
//! ```
//!
//! Only the last arrow knows about formats.

mod adapters;
mod arrays;
mod blocks;
mod conditions;
mod derivatives;
mod display;
mod infix;
mod latex;
mod layout;
mod lets;
mod matlab;
mod names;
mod numbering;
mod numbers;
mod numpy;
mod polish;
mod positions;
mod program;
mod reading;
mod sheet;
mod survey;
mod tree;
mod wirt;

pub use derivatives::{Derivative, derivatives};

use crate::diff::DiffError;
use crate::expr::{Expr, Index};
use crate::model::{Model, Quantity};
use sheet::Sheet;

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

impl Format {
    fn is_code(self) -> bool {
        matches!(self, Self::Numpy | Self::Matlab)
    }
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
    /// The names that the formulas use, with their indices, and what they stand for.
    pub definitions: Vec<(String, String)>,
    /// For each variable, the right-hand side of each quantity that was asked for.
    pub formulas: Vec<Vec<String>>,
}

/// Derives Γ, D, H and C of every variable and writes them. Code also has the cost and the hvp.
pub fn closed_forms(model: Model, format: Format) -> Result<Printed, PrintError> {
    let besides: &[Quantity] = if format.is_code() { &[Quantity::Hvp] } else { &[] };
    write(model, format, &Quantity::USUAL, besides)
}

/// Derives and writes one or more quantities, which are in the order of [`Quantity::ALL`]. Code
/// also has the cost.
pub fn chosen_forms(
    model: Model,
    format: Format,
    only: &[Quantity],
) -> Result<Printed, PrintError> {
    write(model, format, only, &[])
}

fn write(
    mut model: Model,
    format: Format,
    asked: &[Quantity],
    besides: &[Quantity],
) -> Result<Printed, PrintError> {
    let derivatives = derivatives(&mut model, &[asked, besides].concat())?;
    let cost = format.is_code().then_some(model.cost);
    let sheet = Sheet::new(&mut model, format, derivatives, cost, asked);
    Ok(match format {
        Format::Wirt => wirt::write(&sheet),
        Format::Latex => latex::write(&sheet),
        Format::Numpy => numpy::write(&sheet),
        Format::Matlab => matlab::write(&sheet),
    })
}

/// An expression of the text or a part of a [`Derivative`], in the language, for a message. Its
/// free indices get the names that come with them.
pub fn quoted(mut model: Model, expr: Expr, names: &[(String, Index)]) -> String {
    let expr = model.graph.unguarded(expr, &mut rustc_hash::FxHashMap::default());
    model.graph.generic = true;
    let others = std::mem::take(&mut model.graph.index_names);
    model.graph.index_names = names.iter().cloned().chain(others).collect();
    wirt::quote(&Sheet::new(&mut model, Format::Wirt, Vec::new(), Some(expr), &[]))
}
