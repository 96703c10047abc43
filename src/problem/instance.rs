//! A problem with its data: the value and the derivatives as numbers.

use std::borrow::Borrow;
use std::fmt;
use std::sync::Arc;

use bytemuck::cast_slice;
use faer::{Mat, MatRef, c64};
use rustc_hash::FxHashMap;
use wirtinger_symbolic::diff::{self, Determinant};
use wirtinger_symbolic::expr::Expr;
use wirtinger_symbolic::model::Model;

use super::constrained::Constraints;
use super::evaluate::Order;
use super::insight::Findings;
use super::plans::{PlanId, Plans, Request};
use super::samples::Sample;
use super::{bind, hessian};
use crate::linalg::Hessian;
use crate::manifold::Product;
use crate::plan::{Plan, Sources};
use crate::solver::objective::Insight;
use crate::{Data, Error, Objective, Options, Point, Problem, Result, Solution};
use wirtinger_kernels::sparse::Pattern;

/// A [`Problem`] bound to data: it evaluates, differentiates and solves.
///
/// Each kind of evaluation is compiled when it is first used. From then on the methods of
/// [`Objective`] allocate nothing. A clone shares the data and has buffers of its own, for use on
/// another thread.
///
/// All derivatives are those of the cost as written, in the surrounding matrix space.
///
/// ```
/// use wirtinger::{Data, Problem, c64};
///
/// let problem = Problem::parse("var z in complex \n minimize abs2(z)^2")?;
/// let mut instance = problem.bind(&Data::new())?;
/// let point = instance.point(&Data::new().with("z", c64::new(1.0, 1.0)))?;
/// assert_eq!(instance.value(&point)?, 4.0);
/// assert_eq!(instance.gamma(&point)?.entries(), [c64::new(4.0, 4.0)]); // 2 |z|² z
/// assert_eq!(instance.hessian(&point, "z")?.h[(0, 0)], c64::from(16.0)); // 8 |z|²
/// # Ok::<(), wirtinger::Error>(())
/// ```
#[derive(Clone)]
pub struct Instance {
    pub(super) problem: Problem,
    /// The problem's model, whose graph grows by the derivatives.
    pub(crate) model: Model,
    pub(crate) sizes: Vec<usize>,
    pub(super) offsets: Vec<Option<usize>>,
    pub(super) givens: Vec<Arc<Vec<f64>>>,
    /// For each input that is sparse, its pattern.
    pub(super) patterns: Vec<Option<Arc<Pattern>>>,
    pub(super) samples: Vec<Sample>,
    /// The offset in the text of the last kink that an evaluation failed on.
    pub(super) kink: Option<u32>,
    zero: Point,
    /// For each variable, where a solve starts, if that was given.
    pub(crate) starts: Vec<Option<Mat<c64>>>,
    pub(crate) manifold: Product,
    pub(super) plans: Plans,
    /// The plans of the costs that have been differentiated.
    pub(super) derived: FxHashMap<(Expr, Order), PlanId>,
    pub(super) findings: Findings,
    /// The cheaper cost that stands in as the objective during a run.
    pub(super) shortcut_in_use: Option<Expr>,
    /// The typical entry of each datum, once that has been needed.
    pub(super) typical_data: Vec<f64>,
    /// How many problems its plans are compiled for.
    pub(super) repeats: usize,
    pub(super) constraints: Constraints,
    /// For each variable asked for so far, the plan of [`Self::plan_parts`]. Only its clones run.
    parts: FxHashMap<usize, Option<PlanId>>,
    pub(crate) threads: usize,
}

/// For each input of the graph that is a variable, where it starts in a point.
fn offsets(model: &Model, point: &Point) -> Vec<Option<usize>> {
    let mut offsets = vec![None; model.graph.input_count()];
    for (part, (input, _)) in model.variables().enumerate() {
        offsets[input] = Some(point.range(part).start);
    }
    offsets
}

impl Instance {
    /// Data that is handed over is changed in place, where lent data would be copied.
    pub(crate) fn new(problem: &Problem, data: impl Borrow<Data>) -> Result<Self> {
        let mut model = Model::clone(&problem.model);
        let sizes = bind::sizes(&model, data.borrow())?;
        let manifold = Product::declared(&model, &sizes);
        let zero = manifold.zeros();
        let offsets = offsets(&model, &zero);
        let mut instance = Self {
            problem: problem.clone(),
            givens: vec![Arc::default(); model.inputs.len()],
            starts: vec![None; model.variables().count()],
            patterns: vec![None; model.inputs.len()],
            samples: Vec::new(),
            kink: None,
            constraints: Constraints::new(&mut model),
            model,
            sizes,
            offsets,
            zero,
            manifold,
            plans: Plans::default(),
            derived: FxHashMap::default(),
            findings: Findings::default(),
            shortcut_in_use: None,
            typical_data: Vec::new(),
            repeats: 1,
            parts: FxHashMap::default(),
            threads: usize::MAX,
        };
        instance.take(data)?;
        Ok(instance)
    }

    /// A clone that has compiled nothing yet.
    pub(super) fn without_plans(&mut self) -> Self {
        let plans = std::mem::take(&mut self.plans);
        let clone = self.clone();
        self.plans = plans;
        let (derived, parts) = Default::default();
        Self { derived, parts, findings: Findings::default(), ..clone }
    }

    /// The instance of one among so many independent parts, with the same data.
    pub(super) fn of_one_part(&mut self, model: Model, manifold: Product, count: usize) -> Self {
        let zero = manifold.zeros();
        let offsets = offsets(&model, &zero);
        let starts = std::mem::take(&mut self.starts);
        let mut part =
            Self { model, manifold, zero, offsets, repeats: count, ..self.without_plans() };
        self.starts = starts;
        part.givens.resize_with(part.offsets.len(), Arc::default);
        part
    }

    /// The problem.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The value of a dimension.
    pub fn dimension(&self, name: &str) -> Option<usize> {
        self.problem.dimensions().position(|known| known == name).map(|at| self.sizes[at])
    }

    /// The number of members along each axis of a variable, which is no axis at all unless it is a
    /// stack. `None` if there is no such variable.
    ///
    /// A stack is one part of a [`Point`]: its members stand side by side, in the order in which the
    /// last index varies fastest.
    pub fn stack_axes(&self, variable: &str) -> Option<Vec<usize>> {
        let (_, input) = self.model.variables().find(|(_, input)| input.name == variable)?;
        Some(input.members.iter().map(|axis| axis.value(&self.sizes)).collect())
    }

    /// The members of a variable in a point, a direction or a gradient, as in [`Self::stack_axes`].
    pub fn members<'p>(&self, point: &'p Point, variable: &str) -> Result<Vec<MatRef<'p, c64>>> {
        self.check(point)?;
        let (part, count) = self.part_of(variable)?;
        let columns = point.part(part).ncols() / count;
        Ok((0..count).map(|member| point.part(part).subcols(member * columns, columns)).collect())
    }

    /// A variable's part of a point, and its number of members.
    fn part_of(&self, variable: &str) -> Result<(usize, usize)> {
        let mut variables = self.model.variables().enumerate();
        let found = variables.find(|(_, (_, input))| input.name == variable);
        let (part, (_, input)) = found.ok_or_else(|| Error::data(variable, "is not a variable"))?;
        Ok((part, input.count().value(&self.sizes)))
    }

    /// The sets of the variables.
    pub fn manifold(&self) -> &Product {
        &self.manifold
    }

    /// Replaces the arrays and starts that `data` names by others of the same shape, and keeps the
    /// rest. Nothing is compiled again. After an error, nothing has changed.
    pub fn rebind(&mut self, data: &Data) -> Result<()> {
        self.take(data)
    }

    fn take(&mut self, source: impl Borrow<Data>) -> Result<()> {
        let data = source.borrow();
        if let Some((name, _)) =
            data.dimensions.iter().find(|(name, size)| self.dimension(name) != Some(**size))
        {
            let cause = "cannot change once the problem is bound".into();
            return Err(Error::Dimension { name: name.clone(), cause });
        }
        let mut givens = self.givens.clone();
        let mut patterns = self.patterns.clone();
        let mut dense = Vec::new();
        for (at, input) in self.model.givens() {
            let Some(array) = data.get(&input.name) else { continue };
            // The first array of a name decides whether it is sparse.
            let starts_sparse = givens[at].is_empty() && array.pattern.is_some();
            if patterns[at].is_some() || starts_sparse && bind::can_stay_sparse(input) {
                let (pattern, values) =
                    bind::sparse_numbers(&self.model, input, array, &self.sizes)?;
                (patterns[at], givens[at]) = (Some(pattern), values);
            } else {
                givens[at] = bind::numbers_to_rounding(&self.model, input, array, &self.sizes)?;
                dense.push(at);
            }
        }
        if self.model.givens().any(|(_, input)| input.positions.is_some()) {
            bind::check_bounds(&self.model, &self.model.bounds, &self.sizes, &givens)?;
        }
        let starts = self.matrices(data)?;
        for (start, new) in self.starts.iter_mut().zip(starts) {
            *start = new.or(start.take());
        }
        drop(source);
        for at in dense {
            bind::make_exact(&self.model.inputs[at], &self.sizes, &mut givens[at]);
        }
        self.givens = givens;
        self.typical_data.clear();
        if patterns != self.patterns {
            self.patterns = patterns;
            self.plans.forget();
        }
        self.fill_samples();
        self.plans.all().for_each(Plan::invalidate);
        Ok(())
    }

    /// Uses at most so many threads; 0 means one for each core, which is the default. The results
    /// are the same to the last bit on any number.
    pub fn set_threads(&mut self, threads: usize) {
        self.threads = if threads == 0 { usize::MAX } else { threads };
        self.plans.all().for_each(|plan| plan.set_threads(self.threads));
    }

    fn matrices(&self, data: &Data) -> Result<Vec<Option<Mat<c64>>>> {
        let matrices =
            self.model.variables().zip(self.zero.shapes()).map(|((_, input), (rows, columns))| {
                let numbers = data
                    .get(&input.name)
                    .map(|array| bind::numbers(&self.model, input, array, &self.sizes));
                let matrix = |numbers: Arc<Vec<f64>>| {
                    MatRef::from_column_major_slice(cast_slice::<f64, c64>(&numbers), rows, columns)
                        .to_owned()
                };
                Ok(numbers.transpose()?.map(matrix))
            });
        matrices.collect()
    }

    /// A point or a direction from arrays named after the variables, taken as they are.
    pub fn point(&self, data: &Data) -> Result<Point> {
        let mut point = self.zero.clone();
        for (part, (matrix, name)) in
            self.matrices(data)?.into_iter().zip(self.problem.variables()).enumerate()
        {
            let missing = || Error::data(name, "needs a value: the data has no array of that name");
            point.part_mut(part).copy_from(matrix.ok_or_else(missing)?);
        }
        Ok(point)
    }

    /// The cost.
    pub fn value(&mut self, point: &Point) -> Result<f64> {
        Ok(self.differentiate(self.model.cost, Order::Value, point, None)?.output(0)[0].re)
    }

    /// D = ∂J/∂Re X + i ∂J/∂Im X of each variable: Manton's and Joho's derivative.
    pub fn derivative(&mut self, point: &Point) -> Result<Point> {
        let mut derivative = self.zero.clone();
        self.value_and_derivative(point, &mut derivative).map(|_| derivative)
    }

    /// Γ = ∂J/∂X* = D/2 of each variable: Abrudan's gradient.
    pub fn gamma(&mut self, point: &Point) -> Result<Point> {
        Ok(self.derivative(point)?.scaled(0.5))
    }

    /// The derivative of the cost along a direction, Re tr(ZᴴD), by forward mode.
    pub fn directional_derivative(&mut self, point: &Point, direction: &Point) -> Result<f64> {
        Ok(self.differentiate(self.model.cost, Order::Slope, point, Some(direction))?.output(0)[0]
            .re)
    }

    /// The derivative of D along a direction in which all variables move at once. What depends on
    /// the point alone is kept for the next product there.
    pub fn hvp(&mut self, point: &Point, direction: &Point) -> Result<Point> {
        let mut product = self.zero.clone();
        self.hessian_product(point, direction, &mut product).map(|()| product)
    }

    /// The dense pair (H, C) of one variable, with the others held fixed. For a stack, each holds
    /// the members' own blocks side by side.
    pub fn hessian(&mut self, point: &Point, variable: &str) -> Result<Hessian> {
        self.check_entries(point)?;
        let (part, members) = self.part_of(variable)?;
        let real = self.problem.is_real(variable);
        if members > 1 {
            let are_apart = self.are_members_apart(part);
            let product =
                |unit: &Point, product: &mut Point| self.hessian_product(point, unit, product);
            return hessian::of_members(product, point, part, real, members, are_apart);
        }
        if !self.parts.contains_key(&part) {
            let plan = self.plan_parts(part);
            self.parts.insert(part, plan);
        }
        // After a failure, the general way finds the error to report.
        let threads = self.threads;
        if let Some(id) = self.parts[&part]
            && let Ok((plan, givens)) = self.compiled(id)
            && let sources = (Sources { givens, point: point.reals(), direction: &[] })
            && let Ok(pair) = hessian::by_parts(plan, sources, point, part, threads)
        {
            return Ok(pair);
        }
        hessian::by_products(
            |unit, product| self.hessian_product(point, unit, product),
            point,
            part,
            real,
        )
    }

    /// Whether the gradient of each member of a stack depends on no other member.
    fn are_members_apart(&mut self, part: usize) -> bool {
        let variable = self.model.variable_nodes()[part];
        let graph = &mut self.model.graph;
        let gradient = diff::gradient(graph, self.model.cost, &[variable], Determinant::ByAdjugate);
        gradient.is_ok_and(|gradient| diff::are_members_apart(graph, gradient[0], variable))
    }

    /// Where the product's terms in Z and in conj(Z) can be told apart, a plan of which one run
    /// gives a column of both H and C.
    fn plan_parts(&mut self, part: usize) -> Option<PlanId> {
        let variable = [self.model.variable_nodes()[part]];
        let cost = self.prepared(self.model.cost);
        let graph = &mut self.model.graph;
        let rule = Determinant::ByAdjugate;
        let gradient = diff::gradient(graph, cost, &variable, rule).ok()?;
        let product = diff::linearise(graph, &gradient, &variable, rule).ok()?[0];
        let ([linear, conjugate], kinks) = (diff::split(graph, product)?, diff::kinks(graph, cost));
        self.plan(Request { outputs: vec![linear, conjugate, cost], kinks }).ok()
    }

    pub(crate) fn check(&self, point: &Point) -> Result<()> {
        if !point.shapes().eq(self.zero.shapes()) {
            let [found, wanted] =
                [point, &self.zero].map(|point| point.shapes().collect::<Vec<_>>());
            return Err(Error::Invalid(format!(
                "the variables have the shapes {wanted:?}, not {found:?}"
            )));
        }
        Ok(())
    }

    pub(super) fn check_entries(&self, point: &Point) -> Result<()> {
        self.check(point)?;
        if !point.is_finite() {
            let operation = "the cost".into();
            let cause = "a variable is not finite".into();
            return Err(Error::Domain { operation, cause });
        }
        for (part, (_, input)) in self.model.variables().enumerate() {
            if input.real && point.entries()[point.range(part)].iter().any(|z| z.im != 0.0) {
                return Err(Error::data(
                    &input.name,
                    "is declared real, but is given a complex value",
                ));
            }
        }
        Ok(())
    }
}

impl Problem {
    /// Fixes the sizes and the data, for any number of evaluations and solves.
    pub fn bind(&self, data: &Data) -> Result<Instance> {
        Instance::new(self, data)
    }

    /// Binds the data and solves with the default [`Options`].
    pub fn solve(&self, data: &Data) -> Result<Solution> {
        self.bind(data)?.solve(&Options::new())
    }
}

impl Objective for Instance {
    fn value_and_derivative(&mut self, point: &Point, derivative: &mut Point) -> Result<f64> {
        self.differentiate_objective(point, None, derivative)
    }

    fn value(&mut self, point: &Point) -> Result<f64> {
        Self::value(self, point)
    }

    fn hessian_product(
        &mut self,
        point: &Point,
        direction: &Point,
        product: &mut Point,
    ) -> Result<()> {
        self.differentiate_objective(point, Some(direction), product).map(drop)
    }

    fn insight(&mut self) -> Option<&mut dyn Insight> {
        Some(self)
    }
}

impl fmt::Debug for Instance {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Instance")
            .field("problem", &self.problem)
            .field("manifold", &self.manifold)
            .finish()
    }
}
