//! From graph to kernels.
//!
//! 1. `lower` turns each node into strided views and steps over them, now that sizes are known.
//! 2. `fuse` removes needless copies.
//! 3. `schedule` drops what no output needs, sorts the rest by what it depends on (data, point,
//!    direction), cuts long stacks and long rows into blocks, and stores tiny matrices `across`
//!    their stack.
//! 4. `run` holds the [`Plan`], which owns the buffers and guards the range of the numbers.

mod across;
mod blocking;
mod fuse;
mod lower;
pub(crate) mod operation;
mod reuse;
mod routine;
mod run;
mod schedule;
mod steps;
mod tensor;

pub(crate) use run::{Plan, Sources};

use std::sync::Arc;

use wirtinger_kernels::sparse::Pattern;
use wirtinger_symbolic::expr::{Expr, Graph};
use wirtinger_symbolic::rewrite;

use crate::{Operation, Result};

/// The most memory that the buffers of one plan may take, in bytes.
pub(crate) const MEMORY_LIMIT: usize = 2 << 30;

/// What a plan is compiled for.
pub(crate) struct Setting<'a> {
    /// The value of each dimension name.
    pub sizes: &'a [usize],
    /// For each input that is a variable, where it starts in a point, in complex numbers.
    pub offsets: &'a [Option<usize>],
    /// For each input that is sparse, its pattern. It may be shorter than the list of inputs.
    pub patterns: &'a [Option<Arc<Pattern>>],
    /// The text, for the places in errors.
    pub text: &'a Arc<str>,
    pub operations: &'a [Arc<dyn Operation>],
    pub threads: usize,
}

/// A plan for the outputs. It fails where the point lies on one of the `kinks`.
///
/// Earlier outputs choose the order of their products first, and later ones reuse the parts.
pub(crate) fn compile(
    graph: &mut Graph,
    setting: &Setting,
    outputs: &[Expr],
    kinks: &[Expr],
) -> Result<Plan> {
    let outputs = rewrite::before_evaluation(graph, outputs, setting.sizes);
    let (mut values, results) = lower::lower(graph, setting, &outputs, kinks)?;
    fuse::fuse(&mut values, &results);
    let schedule = schedule::schedule(&values, &results)?;
    Ok(Plan::new(schedule, values, results, setting))
}
