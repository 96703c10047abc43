//! What solvers learn from a cost's formula.

mod expansion;
mod factors;
mod jacobian;
mod residuals;
mod sizes;

use faer::{Mat, MatRef, c64};
use rustc_hash::FxHashMap;
use wirtinger_symbolic::diff;
use wirtinger_symbolic::expr::{Dependence, Expr, Function, Graph, Op, Shape};
use wirtinger_symbolic::model::{Input, Set};

use super::constrained::Relaxed;
use super::plans::{PlanId, Request};
use crate::manifold::{Geometry, Manifold, Product};
use crate::solver::envelope::Relaxation;
use crate::solver::objective::{DataFactor, Insight};
use crate::{Error, Instance, Point, Result};

/// The multiplications in a product from which a shortcut repays its compile time.
const WORTH_A_SHORTCUT: usize = 30_000;

/// The entries of a residual from which multiplying out its norm does.
const WORTH_EXPANDING: usize = 2000;
/// The most blocks of a Gauss–Newton matrix that are compiled.
const MOST_BLOCKS: usize = 16;
/// The most nodes that are evaluated for the sizes of a start.
const MOST_MEASURED: usize = 256;

/// What has been read off the graph so far. A field is `None` until it has been looked for.
#[derive(Clone, Default)]
pub(super) struct Findings {
    /// The cost that the rest is about.
    cost: Option<Expr>,
    /// A cheaper cost that is the same on the manifold, and the size of the data that cancel in it.
    shortcut: Option<Option<[Expr; 2]>>,
    /// The cost in a form that shows it to be a sum of squares.
    least_squares: Option<Option<Expr>>,
    /// Its Gauss–Newton product for each variable, and the plan of that.
    gauss_newton: Option<Option<Vec<Expr>>>,
    product_plan: Option<PlanId>,
    /// The plan of the blocks of its two matrices in turn, row by row.
    matrix_plan: Option<Option<PlanId>>,
}

fn varies(graph: &Graph, expr: Expr) -> bool {
    graph.dependence(expr) > Dependence::Data
}

impl Instance {
    fn findings(&mut self) -> &mut Findings {
        if self.findings.cost != Some(self.model.cost) {
            self.findings = Findings { cost: Some(self.model.cost), ..Findings::default() };
        }
        &mut self.findings
    }

    /// The root mean square of each of the [`sizes::derived_data`].
    fn measure_derived_data(&mut self) -> Result<FxHashMap<Expr, f64>> {
        let nodes = sizes::derived_data(&self.model);
        if !(1..=MOST_MEASURED).contains(&nodes.len()) {
            return Ok(FxHashMap::default());
        }
        let graph = &mut self.model.graph;
        let mut counts = Vec::new();
        let mut outputs = Vec::new();
        for &node in &nodes {
            let mut count = graph.shape(node).entries().value(&self.sizes) as f64;
            let mut sum = graph.norm_power(node, 2.0);
            for index in graph.indices(node).iter() {
                count *= graph.range(index).value(&self.sizes) as f64;
                sum = graph.sum_over(index, sum);
            }
            counts.push(count);
            outputs.push(sum);
        }
        let id = self.plan(Request { outputs, ..Request::default() })?;
        let plan = self.evaluate(id, &self.manifold.zeros(), None)?;
        let sizes =
            counts.iter().enumerate().map(|(at, count)| (plan.output(at)[0].re / count).sqrt());
        Ok(nodes.into_iter().zip(sizes).filter(|(_, size)| size.is_normal()).collect())
    }

    fn input_of(&self, part: usize) -> usize {
        self.model.variables().nth(part).map_or(usize::MAX, |(input, _)| input)
    }

    /// The entries of an expression that is made of data.
    pub(super) fn constant(&mut self, expr: Expr) -> Option<Vec<c64>> {
        if let Some(number) =
            self.model.graph.as_number(expr).filter(|_| self.model.graph.shape(expr).is_scalar())
        {
            return Some(vec![number]);
        }
        let id = self.plan(Request { outputs: vec![expr], ..Request::default() }).ok()?;
        Some(self.evaluate(id, &self.manifold.zeros(), None).ok()?.output(0).to_vec())
    }

    fn least_squares(&mut self) -> Option<Expr> {
        if self.findings().least_squares.is_none() {
            let written = self.model.cost;
            let forms = residuals::is_least_squares(&mut self.model, written)
                .then(|| [self.prepared(written), written]);
            let found = forms
                .into_iter()
                .flatten()
                .find(|&cost| residuals::is_least_squares(&mut self.model, cost));
            self.findings.least_squares = Some(found);
        }
        self.findings.least_squares.flatten()
    }

    fn gauss_newton(&mut self) -> Option<Vec<Expr>> {
        let cost = self.least_squares()?;
        self.findings
            .gauss_newton
            .get_or_insert_with(|| residuals::product(&mut self.model, cost))
            .clone()
    }

    /// The plan of the Gauss–Newton matrix, if all variables are columns and it has an expression.
    fn plan_gauss_newton_matrix(&mut self) -> Option<PlanId> {
        let is_column = |shape: Shape| shape == Shape::column(shape.rows);
        let fits =
            self.model.variables().all(|(_, input)| !input.is_stack() && is_column(input.shape));
        let products =
            (fits && self.patterns.iter().all(Option::is_none)).then(|| self.gauss_newton())??;
        let variables = self.model.variable_nodes();
        let graph = &mut self.model.graph;
        let mut outputs = Vec::new();
        for &product in products.iter().filter(|_| variables.len() <= MOST_BLOCKS.isqrt()) {
            for &variable in &variables {
                let direction = diff::direction(graph, variable);
                let plain = jacobian::matrix_of(graph, product, direction)?;
                let conjugate = match graph.is_real(direction) {
                    true => graph.zero(graph.shape(plain)),
                    false => jacobian::matrix_of(graph, product, graph.conjugate(direction))?,
                };
                outputs.extend([plain, conjugate]);
            }
        }
        (!outputs.is_empty()).then(|| self.plan(Request { outputs, ..Request::default() }).ok())?
    }

    /// The largest dense datum that multiplies a variable, as the G of G X or the Gᴴ of X G.
    fn largest_factor(&self, part: usize) -> Option<(Expr, DataFactor)> {
        let graph = &self.model.graph;
        let describe = |(datum, from_left): (Expr, bool)| {
            let Op::Input(input) = graph.op(datum) else { return None };
            let datum = if from_left { datum } else { graph.adjoint(datum) };
            let members =
                graph.indices(datum).iter().map(|index| graph.range(index).value(&self.sizes));
            let length =
                members.fold(graph.shape(datum).rows.value(&self.sizes), usize::saturating_mul);
            self.patterns
                .get(input)
                .is_none_or(Option::is_none)
                .then_some((datum, DataFactor { from_left, length }))
        };
        let factors = factors::data_factors(graph, self.model.cost, self.input_of(part));
        factors.into_iter().filter_map(describe).max_by_key(|(_, factor)| factor.length)
    }
}

impl Insight for Instance {
    fn take_shortcut(&mut self, manifold: &Product) -> Option<f64> {
        let is_as_declared = |((_, input), set): ((usize, &Input), &dyn Manifold)| {
            let geometry = set.member_set().unwrap_or(set).geometry();
            !matches!(input.set, Set::Unitary | Set::Rotation | Set::Stiefel | Set::Grassmann)
                || matches!(geometry, Geometry::Stiefel | Geometry::Grassmann)
        };
        if !self.model.variables().zip(manifold.factors()).all(is_as_declared) {
            return None;
        }
        if self.findings().shortcut.is_none() {
            let members = |graph: &Graph, matrix: Expr, work: usize| {
                let members =
                    graph.indices(matrix).iter().map(|k| graph.range(k).value(&self.sizes));
                members.fold(work.saturating_mul(self.repeats), usize::saturating_mul)
            };
            let is_large_product = |graph: &Graph, matrix: Expr| {
                let size = graph.shape(matrix).rows.value(&self.sizes);
                members(graph, matrix, size.saturating_pow(3)) >= WORTH_A_SHORTCUT
            };
            let is_dense = self.patterns.iter().all(Option::is_none);
            let is_large = |graph: &Graph, matrix: Expr| {
                is_dense
                    && members(graph, matrix, graph.shape(matrix).entries().value(&self.sizes))
                        >= WORTH_EXPANDING
            };
            let on_sets = self.model.cost_on_sets(is_large_product);
            let expanded = expansion::multiplied_out(
                &mut self.model.graph,
                on_sets.unwrap_or(self.model.cost),
                &self.sizes,
                is_large,
            );
            let none = self.model.graph.zero(Shape::SCALAR);
            self.findings.shortcut = Some(expanded.or(on_sets.map(|cost| [cost, none])));
        }
        let [cost, cancelled] = self.findings.shortcut.flatten()?;
        let cancelled = Some(self.constant(cancelled)?[0].re).filter(|size| size.is_finite())?;
        self.shortcut_in_use = Some(cost);
        Some(cancelled)
    }

    fn leave_shortcut(&mut self) {
        self.shortcut_in_use = None;
    }

    fn relaxation(&mut self) -> Option<Box<dyn Relaxation>> {
        Some(Box::new(Relaxed::new(self)?))
    }

    fn is_least_squares(&mut self) -> bool {
        self.least_squares().is_some()
    }

    fn gauss_newton_product(
        &mut self,
        point: &Point,
        direction: &Point,
        product: &mut Point,
    ) -> Result<()> {
        if self.findings().product_plan.is_none() {
            let outputs = self.gauss_newton().ok_or(Error::NoHessian)?;
            self.findings.product_plan =
                Some(self.plan(Request { outputs, ..Request::default() })?);
        }
        let id = self.findings.product_plan.ok_or(Error::NoHessian)?;
        let plan = self.evaluate(id, point, Some(direction))?;
        for part in 0..point.shapes().len() {
            product.entries_mut()[point.range(part)].copy_from_slice(plan.output(part));
        }
        Ok(())
    }

    fn has_gauss_newton_matrix(&mut self) -> bool {
        if self.findings().matrix_plan.is_none() {
            self.findings.matrix_plan = Some(self.plan_gauss_newton_matrix());
        }
        self.findings.matrix_plan.flatten().is_some()
    }

    fn gauss_newton_matrices(&mut self, point: &Point) -> Option<[Mat<c64>; 2]> {
        let id = self.has_gauss_newton_matrix().then_some(self.findings.matrix_plan)???;
        let plan = self.evaluate(id, point, None).ok()?;
        let parts = point.shapes().len();
        let mut matrices =
            [(); 2].map(|()| Mat::zeros(point.entries().len(), point.entries().len()));
        for output in 0..2 * parts * parts {
            let block = output / 2;
            let [rows, columns] = [block / parts, block % parts].map(|part| point.range(part));
            let values =
                MatRef::from_column_major_slice(plan.output(output), rows.len(), columns.len());
            matrices[output % 2]
                .submatrix_mut(rows.start, columns.start, rows.len(), columns.len())
                .copy_from(values);
        }
        Some(matrices)
    }

    fn log_determinant_weight(&mut self, part: usize) -> f64 {
        let input = self.input_of(part);
        let mut weight =
            factors::log_determinant_weight(&mut self.model.graph, self.model.cost, input);
        if weight.is_none() {
            let prepared = self.prepared(self.model.cost);
            weight = factors::log_determinant_weight(&mut self.model.graph, prepared, input);
        }
        let total =
            weight.and_then(|weight| self.constant(weight)).map_or(0.0, |values| values[0].re);
        total / self.model.inputs[input].count().value(&self.sizes) as f64
    }

    fn sensitivities(&mut self, part: usize) -> Option<Vec<f64>> {
        let is_single = !self.model.inputs[self.input_of(part)].is_stack();
        let variable = is_single.then(|| self.model.variable_nodes()[part])?;
        let is_dense = |input: usize| self.patterns.get(input).is_none_or(Option::is_none);
        let squares = factors::squared_sensitivities(
            &mut self.model.graph,
            self.model.cost,
            variable,
            is_dense,
        )?;
        Some(self.constant(squares)?.iter().map(|square| square.re.sqrt()).collect())
    }

    fn acts_by_rows(&mut self, part: usize) -> bool {
        self.model.acts_by_rows()[self.input_of(part)]
    }

    fn data_factor(&mut self, part: usize) -> Option<DataFactor> {
        self.largest_factor(part).map(|(_, factor)| factor)
    }

    fn data_gram(&mut self, part: usize) -> Option<Mat<c64>> {
        let (datum, _) = self.largest_factor(part)?;
        let graph = &mut self.model.graph;
        let own = graph.product(&[graph.adjoint(datum), datum]);
        let gram = graph.indices(own).iter().fold(own, |sum, index| graph.sum_over(index, sum));
        let is_real = self.model.inputs[self.input_of(part)].real;
        let gram = if is_real { self.model.graph.real(gram) } else { gram };
        let size = self.model.graph.shape(gram).rows.value(&self.sizes);
        Some(MatRef::from_column_major_slice(&self.constant(gram)?, size, size).to_owned())
    }

    fn is_polynomial_in(&mut self, part: usize) -> bool {
        let variable = Op::Input(self.input_of(part));
        let graph = &self.model.graph;
        let varies = |node| graph.dependence(node) > Dependence::Data;
        let mut bent = graph.reachable(&[self.model.cost], varies);
        bent.retain(|&node| match graph.op(node) {
            Op::Map(Function::Power(p)) => p.0 < 0.0 || !p.is_integer(),
            Op::Map(Function::AbsPower(p)) | Op::NormPower(p) => p.0 < 1.0,
            // An envelope has neither.
            Op::Custom(number, _) if number >= self.model.operations.len() => false,
            Op::Map(_) | Op::Inverse | Op::LogDet | Op::Spectral(_) | Op::Custom(..) => true,
            _ => false,
        });
        graph.reachable(&bent, varies).into_iter().all(|node| graph.op(node) != variable)
    }

    fn typical_sizes(&mut self, known: &[Option<f64>]) -> Vec<f64> {
        if self.typical_data.is_empty() {
            let data = &self.givens[..self.model.inputs.len()];
            self.typical_data = data.iter().map(|numbers| typical(numbers)).collect();
        }
        let mut inputs: Vec<Option<f64>> = self.typical_data.iter().copied().map(Some).collect();
        let variables: Vec<usize> = self.model.variables().map(|(input, _)| input).collect();
        variables.iter().zip(known).for_each(|(&input, &size)| inputs[input] = size);
        let measured = self.measure_derived_data().unwrap_or_default();
        let all = sizes::complete(&self.model, &self.sizes, &inputs, &measured);
        variables.into_iter().map(|input| all[input]).collect()
    }
}

/// The root mean square of the numbers that are not zero.
fn typical(numbers: &[f64]) -> f64 {
    let count = numbers.iter().filter(|&&number| number != 0.0).count();
    wirtinger_kernels::vector::norm(numbers) / (count.max(1) as f64).sqrt()
}
