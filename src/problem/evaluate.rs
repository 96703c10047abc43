//! Running plans: of any expressions, and of the derivatives of any cost in the instance's graph.

use std::sync::Arc;

use wirtinger_symbolic::diagnostic::place;
use wirtinger_symbolic::diff::{self, Determinant};
use wirtinger_symbolic::expr::{Dependence, Expr, Flip, Op, Shape, Symmetry};
use wirtinger_symbolic::rewrite;

use super::Instance;
use super::plans::{PlanId, Request};
use crate::plan::{Plan, Setting, Sources};
use crate::{Error, Point, Result};

/// What is asked of a cost. The cost itself always follows as the plan's last output.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Order {
    Value,
    /// The derivative along a direction.
    Slope,
    /// D of each variable.
    Gradient,
    /// The derivative of each D along a direction.
    HessianProduct,
}

impl Instance {
    /// The plan that computes the request.
    pub(crate) fn plan(&mut self, request: Request) -> Result<PlanId> {
        let id = self.plans.find(request);
        self.compiled(id).map(|_| id)
    }

    /// A plan with the numbers of the data.
    pub(super) fn compiled(&mut self, id: PlanId) -> Result<(&mut Plan, &[Arc<Vec<f64>>])> {
        let setting = Setting {
            sizes: &self.sizes,
            offsets: &self.offsets,
            patterns: &self.patterns,
            text: &self.model.text,
            operations: &self.problem.operations,
            threads: self.threads,
        };
        Ok((self.plans.compiled(id, &mut self.model.graph, &setting)?, &self.givens))
    }

    /// An expression as it is best differentiated and evaluated for this data: in stable forms, on
    /// its smaller sides, and at the entries of sparse masks alone.
    pub(crate) fn prepared(&mut self, expr: Expr) -> Expr {
        let sampled = self.sampled(expr);
        rewrite::before_differentiation(&mut self.model.graph, sampled, &self.sizes)
    }

    /// Runs a plan, whose [`Plan::output`]s then hold the results.
    pub(crate) fn evaluate(
        &mut self,
        id: PlanId,
        point: &Point,
        direction: Option<&Point>,
    ) -> Result<&Plan> {
        std::iter::once(point).chain(direction).try_for_each(|point| self.check_entries(point))?;
        let direction = direction.map_or(&[][..], Point::reals);
        let (plan, givens) = self.compiled(id)?;
        if let Err(error) = plan.run(Sources { givens, point: point.reals(), direction }) {
            self.kink = plan.kink().filter(|_| matches!(error, Error::Kink { .. })).or(self.kink);
            return Err(error);
        }
        Ok(self.compiled(id)?.0)
    }

    /// The line and the column in the text of the last kink that was reported by [`Error::Kink`].
    #[doc(hidden)]
    pub fn place_of_kink(&self) -> Option<[usize; 2]> {
        self.kink.map(|origin| place(&self.model.text, origin as usize))
    }

    /// A further input, such as a multiplier or a cotangent, and its number. Before a plan reads
    /// it, [`Self::set_parameter`] must give it numbers. With [`Dependence::Direction`], what
    /// depends on the point alone is kept when those change.
    pub(crate) fn parameter(
        &mut self,
        shape: Shape,
        real: bool,
        changes: Dependence,
    ) -> (Expr, usize) {
        let symmetry = Symmetry::NONE.with_if(real, Flip::CONJUGATE);
        let input = self.model.graph.declare_input(symmetry, changes);
        self.givens.resize_with(input + 1, Arc::default);
        self.offsets.resize(input + 1, None);
        (self.model.graph.leaf(Op::Input(input), shape), input)
    }

    /// Gives a parameter its entries, column by column, as (re, im) pairs unless it is real.
    pub(crate) fn set_parameter(&mut self, input: usize, numbers: &[f64]) {
        let stored = Arc::make_mut(&mut self.givens[input]);
        stored.clear();
        stored.extend_from_slice(numbers);
        if self.model.graph.declared(input).dependence == Dependence::Data {
            self.plans.all().for_each(Plan::invalidate);
        }
    }

    fn request(&mut self, cost: Expr, order: Order) -> Result<Request> {
        let cost = self.prepared(cost);
        let variables = self.model.variable_nodes();
        let graph = &mut self.model.graph;
        let rule = Determinant::ByAdjugate;
        let mut outputs = match order {
            Order::Value => Ok(Vec::new()),
            Order::Slope => diff::linearise(graph, &[cost], &variables, rule),
            Order::Gradient => diff::gradient(graph, cost, &variables, rule),
            Order::HessianProduct => diff::gradient(graph, cost, &variables, rule)
                .and_then(|gradient| diff::linearise_at(graph, &gradient, &variables, &self.sizes)),
        }
        .map_err(Error::derivative)?;
        let is_second = order == Order::HessianProduct;
        let kinks = if is_second { diff::kinks(graph, cost) } else { Vec::new() };
        // A derivative may exist as a formula where the cost does not, as that of log x does.
        let is_needed = !is_second || diff::has_domain(graph, cost);
        outputs.push(if is_needed { cost } else { graph.number(0.0) });
        Ok(Request { outputs, kinks })
    }

    /// Computes what `order` asks of a real scalar of the graph.
    pub(crate) fn differentiate(
        &mut self,
        cost: Expr,
        order: Order,
        point: &Point,
        direction: Option<&Point>,
    ) -> Result<&Plan> {
        let id = self.plan_of(cost, order)?;
        self.evaluate(id, point, direction)
    }

    pub(super) fn plan_of(&mut self, cost: Expr, order: Order) -> Result<PlanId> {
        if let Some(&id) = self.derived.get(&(cost, order)) {
            return Ok(id);
        }
        let request = self.request(cost, order)?;
        let id = self.plan(request)?;
        Ok(*self.derived.entry((cost, order)).or_insert(id))
    }

    /// The same as [`Self::differentiate_into`] for the objective. The written cost has the last
    /// word where a shortcut fails.
    pub(super) fn differentiate_objective(
        &mut self,
        point: &Point,
        direction: Option<&Point>,
        out: &mut Point,
    ) -> Result<f64> {
        let cheaply =
            self.shortcut_in_use.map(|cost| self.differentiate_into(cost, point, direction, out));
        match cheaply {
            Some(Ok(cost)) => Ok(cost),
            _ => self.differentiate_into(self.model.cost, point, direction, out),
        }
    }

    /// Writes the gradient of `cost` or, with a direction, its Hessian-vector product. Returns the
    /// cost beside the gradient.
    pub(crate) fn differentiate_into(
        &mut self,
        cost: Expr,
        point: &Point,
        direction: Option<&Point>,
        out: &mut Point,
    ) -> Result<f64> {
        self.check(out)?;
        let order = if direction.is_some() { Order::HessianProduct } else { Order::Gradient };
        match self.differentiate(cost, order, point, direction) {
            Ok(plan) => {
                let parts = out.shapes().len();
                for part in 0..parts {
                    let range = out.range(part);
                    out.entries_mut()[range].copy_from_slice(plan.output(part));
                }
                Ok(plan.output(parts)[0].re)
            }
            // Where the cost itself fails, that is the error to report.
            Err(error @ (Error::Domain { .. } | Error::Kink { .. })) => {
                Err(self.differentiate(cost, Order::Value, point, None).err().unwrap_or(error))
            }
            Err(error) => Err(error),
        }
    }
}
