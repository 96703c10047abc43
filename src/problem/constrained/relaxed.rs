//! An instance whose cost has envelopes in place of its kinks, and one more for each constraint.

use std::sync::Arc;

use faer::{MatRef, c64};
use rustc_hash::FxHashMap;
use wirtinger_symbolic::expr::{Dependence, Expr, Index, Op, Relation, Rule, Shape};

use super::bounds::Limit;
use super::kinks::{self, Kink, varies};
use super::layout;
use super::operation::Enveloping;
use crate::problem::plans::Request;
use crate::solver::envelope::{Kind, Relaxation, Shared, Slopes, Spectrum, Survey};
use crate::{ConstraintResult, Instance, Objective, Point, Result};

pub(crate) struct Relaxed {
    instance: Instance,
    envelopes: Vec<Shared>,
    /// The cost as written, and then each envelope's argument as written.
    surveyed: Vec<Expr>,
    survey: Option<Request>,
    /// For each constraint that has an envelope, its number.
    owners: Vec<Option<usize>>,
    /// The parameter that the cost is multiplied by.
    cost_weight: usize,
    /// The replacement of each node that has a kink in it.
    smoothed: FxHashMap<Expr, Expr>,
}

impl Relaxed {
    /// `None` for a smooth cost without constraints.
    pub fn new(original: &mut Instance) -> Option<Self> {
        if original.is_smooth() {
            return None;
        }
        let mut instance = original.without_plans();
        let (weight, cost_weight) = instance.parameter(Shape::SCALAR, true, Dependence::Data);
        let cost = instance.model.cost;
        let mut relaxed = Self {
            instance,
            envelopes: Vec::new(),
            surveyed: vec![cost],
            survey: None,
            owners: Vec::new(),
            cost_weight,
            smoothed: FxHashMap::default(),
        };
        relaxed.renew(true);
        let constraints = relaxed.open_constraints();
        let arguments = constraints.iter().flatten().map(|(kink, _)| kink.argument);
        let roots: Vec<Expr> = arguments.chain([cost]).collect();
        for (node, kink) in kinks::find(&mut relaxed.instance.model.graph, &roots) {
            relaxed.replace(node, kink);
        }

        let cost = relaxed.smooth(cost);
        let model = &mut relaxed.instance.model;
        let sense = if model.maximize { -1.0 } else { 1.0 };
        let mut terms = vec![(1.0.into(), model.graph.scale(weight, cost))];
        for constraint in constraints {
            relaxed.owners.push(constraint.as_ref().map(|_| relaxed.envelopes.len()));
            if let Some((kink, indices)) = constraint {
                let values = relaxed.envelop(kink, &indices);
                terms.push((sense.into(), relaxed.instance.model.graph.total(values)));
            }
        }
        let model = &mut relaxed.instance.model;
        model.cost = model.graph.sum(Shape::SCALAR, terms);
        Some(relaxed)
    }

    /// Each constraint that is no plain bound, as a support function with its indices.
    fn open_constraints(&mut self) -> Vec<Option<(Kink, Vec<Index>)>> {
        let count = self.instance.model.constraints.len();
        let open = |at: usize| {
            let is_plain = self.instance.constraints.plain.get(at).is_some_and(Option::is_some);
            if is_plain || self.instance.is_void(at) {
                return None;
            }
            let model = &mut self.instance.model;
            let constraint = &model.constraints[at];
            let excess = constraint.excess;
            let entries =
                |slopes| Kink::new("subject to", excess, slopes, model.graph.shape(excess));
            let [equation, inequality] = [Slopes::Any, Slopes::Nonnegative].map(entries);
            let kink = match kinks::as_eigenvalues(&mut model.graph, excess) {
                _ if constraint.relation == Relation::Equal => equation,
                Some(matrix) => Kink::spectral(matrix, Spectrum::Eigen, Slopes::Nonnegative),
                None => match kinks::largest_singular_value(&mut model.graph, excess) {
                    Some(argument) => Kink { argument, shape: Shape::SCALAR, ..inequality },
                    None => inequality,
                },
            };
            Some((kink, constraint.indices.clone()))
        };
        (0..count).map(open).collect()
    }

    fn smooth(&mut self, expr: Expr) -> Expr {
        self.instance.model.graph.rewrite(expr, &mut self.smoothed, varies, |_| {})
    }

    /// Makes envelopes stand for a node from now on.
    fn replace(&mut self, node: Expr, kink: Kink) {
        let Instance { model, sizes, .. } = &self.instance;
        let indices: Vec<Index> = model.graph.indices(node).iter().collect();
        let mut ranges = indices.iter().chain(&kink.over).map(|&index| model.graph.range(index));
        if ranges.any(|range| range.signed_value(sizes) < 1) {
            return;
        }
        let values = self.envelop(kink, &indices);
        let rest = kink.rest.map(|rest| self.smooth(rest));
        let graph = &mut self.instance.model.graph;
        let value = layout::member(graph, values, &indices, kink.shape.columns);
        let value = graph.power(value, kink.power);
        let rest = rest.map(|rest| (1.0.into(), rest));
        let whole = graph.sum(kink.shape, rest.into_iter().chain([(kink.sign.into(), value)]));
        self.smoothed.insert(node, whole);
    }

    /// A new envelope of a kink's argument, and its values for all members side by side.
    fn envelop(&mut self, kink: Kink, indices: &[Index]) -> Expr {
        let arguments = [kink.argument, self.smooth(kink.argument)];
        let Instance { model, sizes, problem, .. } = &mut self.instance;
        let graph = &mut model.graph;
        let size = |shape: Shape| (shape.rows.value(sizes), shape.columns.value(sizes));
        let (rows, columns) = size(graph.shape(kink.argument));
        let is_wide = kink.spectrum.is_some() && rows < columns;
        let all: Vec<Index> = indices.iter().copied().chain(kink.over).collect();
        let [written, smooth] = arguments.map(|argument| {
            let tall = if is_wide { graph.adjoint(argument) } else { argument };
            layout::laid_out(graph, tall, &all)
        });
        let shape = Shape::new(kink.shape.rows, kink.shape.columns * layout::count(graph, indices));
        let [entries, groups] = [graph.shape(smooth), shape].map(|own| own.entries().value(sizes));
        let kind = Kind {
            slopes: kink.slopes,
            group: entries / groups,
            spectrum: kink.spectrum.map(|spectrum| (spectrum, rows.max(columns))),
            real: graph.is_real(kink.argument),
            is_padded: kink.power < 1.0,
        };
        let envelope = Shared::new(kind, groups);
        self.envelopes.push(envelope.clone());
        self.surveyed.push(written);

        let number = problem.operations.len();
        let operation = Arc::new(Enveloping { name: kink.name, envelope, shape: size(shape) });
        problem.operations = problem.operations.iter().cloned().chain([operation as _]).collect();
        graph.declare_operation(true);
        graph.apply(Op::Custom(number, Rule::Value), shape, &[smooth])
    }

    /// The entries of some expressions at a point.
    fn outputs(&mut self, request: Request, point: &Point) -> Result<Vec<Vec<c64>>> {
        let count = request.outputs.len();
        let plan = self.instance.plan(request)?;
        let plan = self.instance.evaluate(plan, point, None)?;
        Ok((0..count).map(|at| plan.output(at).to_vec()).collect())
    }

    fn request(&mut self, outputs: &[Expr]) -> Request {
        let outputs = outputs.iter().map(|&expr| self.instance.prepared(expr)).collect();
        Request { outputs, ..Request::default() }
    }

    /// The multipliers of a constraint that has an envelope, in the order of the excess's entries.
    fn multipliers(&self, envelope: usize, excess: &[c64]) -> Vec<c64> {
        let envelope = self.envelopes[envelope].lock();
        let Some(values) = envelope.spectra_of_slopes() else {
            // Of singular values only the first is held, which holds the others too.
            let others = excess.len() / envelope.slopes().len() - 1;
            let padded =
                |&first| std::iter::once(first).chain(std::iter::repeat_n(c64::ZERO, others));
            return envelope.slopes().iter().flat_map(padded).collect();
        };
        // Those of `eig` ascend with the excess, which may be written in either order.
        let size = values.len() / envelope.groups();
        let ordered = |(values, excess): (&[c64], &[c64])| {
            let mut values = values.to_vec();
            if excess[0].re > excess[size - 1].re {
                values.reverse();
            }
            values
        };
        values.chunks_exact(size).zip(excess.chunks_exact(size)).flat_map(ordered).collect()
    }
}

/// The multipliers with which plain bounds balance D. Each takes its share out of it.
fn balancing(
    limits: &[Option<Limit>],
    is_equation: bool,
    point: &Point,
    d: &mut Point,
) -> Vec<c64> {
    let multiplier = |limit: &Option<Limit>| {
        let Limit { entry, slope, limit } = (*limit)?;
        let multiplier = -d.entries()[entry].re / slope;
        let acts = point.entries()[entry].re == limit && (is_equation || multiplier > 0.0);
        acts.then(|| {
            d.entries_mut()[entry] = c64::ZERO;
            c64::from(multiplier + 0.0)
        })
    };
    limits.iter().map(multiplier).map(Option::unwrap_or_default).collect()
}

impl Relaxation for Relaxed {
    fn envelopes(&self) -> &[Shared] {
        &self.envelopes
    }

    fn has_constraints(&self) -> bool {
        !self.owners.is_empty()
    }

    fn objective(&mut self) -> &mut dyn Objective {
        &mut self.instance
    }

    /// Changing a datum also makes every plan forget what it has computed.
    fn renew(&mut self, counts_cost: bool) {
        self.instance.set_parameter(self.cost_weight, &[f64::from(counts_cost)]);
    }

    fn survey(&mut self, point: &Point) -> Result<Survey> {
        let request = self.survey.take().unwrap_or_else(|| self.request(&self.surveyed.clone()));
        self.survey = Some(request.clone());
        let mut arguments = self.outputs(request, point)?;
        Ok(Survey { cost: arguments.remove(0)[0].re, arguments })
    }

    fn report(
        &mut self,
        point: &Point,
        derivative: Option<Point>,
    ) -> Result<Vec<ConstraintResult>> {
        let mut unbalanced = derivative;
        let plain = self.instance.constraints.plain.clone();
        let mut results = Vec::new();
        for at in 0..self.owners.len() {
            let laid_out = self.instance.constraints.laid_out[at];
            let request = (!self.instance.is_void(at)).then(|| self.request(&[laid_out]));
            let excess = request.map(|request| self.outputs(request, point)).transpose()?;
            let excess = excess.unwrap_or_default().concat();
            let Instance { model, sizes, .. } = &self.instance;
            let constraint = &model.constraints[at];
            let is_equation = constraint.relation == Relation::Equal;
            let multipliers = match (&mut unbalanced, self.owners[at], plain.get(at)) {
                (Some(_), Some(envelope), _) => self.multipliers(envelope, &excess),
                (Some(d), _, Some(Some(limits))) => balancing(limits, is_equation, point, d),
                _ => vec![c64::ZERO; excess.len()],
            };
            let failure = |entry: &c64| if is_equation { entry.norm() } else { entry.re };
            let range =
                |&index: &Index| model.graph.range(index).signed_value(sizes).max(0) as usize;
            let rows = model.graph.shape(laid_out).rows.value(sizes);
            let multiplier =
                MatRef::from_column_major_slice(&multipliers, rows, excess.len() / rows);
            results.push(ConstraintResult {
                line: constraint.line,
                violation: excess.iter().map(failure).fold(0.0, f64::max) + 0.0,
                axes: constraint.indices.iter().map(range).collect(),
                is_real: model.graph.is_real(constraint.excess),
                multiplier: multiplier.into(),
            });
        }
        Ok(results)
    }
}
