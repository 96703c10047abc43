//! Constraints and kinks as the graph shows them, in the form in which a run can deal with them.

mod bounds;
mod kinks;
mod layout;
mod operation;
mod relaxed;

use std::sync::Arc;

use wirtinger_symbolic::expr::Expr;
use wirtinger_symbolic::model::Model;

use self::bounds::Limit;
pub(super) use self::relaxed::Relaxed;
use crate::Instance;

/// What an instance keeps about its constraints.
#[derive(Clone)]
pub(super) struct Constraints {
    /// The excess of each, with its members side by side.
    pub laid_out: Vec<Expr>,
    /// The limits of each that the current solve holds as a plain bound.
    plain: Arc<Vec<Option<Vec<Option<Limit>>>>>,
}

impl Constraints {
    pub fn new(model: &mut Model) -> Self {
        let constraints = model.constraints.iter();
        let laid_out =
            constraints.map(|own| layout::laid_out(&mut model.graph, own.excess, &own.indices));
        Self { laid_out: laid_out.collect(), plain: Arc::default() }
    }
}

impl Instance {
    /// Whether the problem has neither kinks nor constraints.
    pub(super) fn is_smooth(&mut self) -> bool {
        let model = &mut self.model;
        model.constraints.is_empty() && kinks::find(&mut model.graph, &[model.cost]).is_empty()
    }

    /// Whether a constraint is stated for an empty range.
    pub(super) fn is_void(&self, constraint: usize) -> bool {
        let mut indices = self.model.constraints[constraint].indices.iter();
        indices.any(|&index| self.model.graph.range(index).signed_value(&self.sizes) < 1)
    }
}
