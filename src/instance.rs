//! A problem with its data: the value and the derivatives as numbers.

use std::fmt;
use std::sync::Arc;

use bytemuck::cast_slice;
use faer::{Mat, MatRef, c64};
use rustc_hash::FxHashMap;
use wirtinger_symbolic::diff::{self, Determinant};
use wirtinger_symbolic::expr::{Expr, Graph};
use wirtinger_symbolic::model::Model;

use crate::linalg::Hessian;
use crate::manifold::Product;
use crate::objective::Source;
use crate::plan::{self, Plan, Setting, Sources};
use crate::{Data, Error, Objective, Point, Problem, Result, bind, hessian};

/// What a plan computes.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Value,
    /// D of each variable, then the value.
    Gradient,
    Slope,
    HessianProduct,
    /// As `Gradient`, of a cheaper cost that is the same on the manifold.
    Shortcut,
}

/// The multiplications in a product from which a shortcut repays its compile time.
const WORTH_A_SHORTCUT: usize = 30_000;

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
    problem: Problem,
    /// The problem's model, whose graph grows by the derivatives.
    pub(crate) model: Model,
    pub(crate) sizes: Vec<usize>,
    offsets: Vec<Option<usize>>,
    givens: Vec<Arc<Vec<f64>>>,
    zero: Point,
    /// For each variable, where a solve starts, if that was given.
    pub(crate) starts: Vec<Option<Mat<c64>>>,
    pub(crate) manifold: Product,
    plans: [Option<Plan>; 5],
    /// The cost of [`Kind::Shortcut`], once it has been looked for.
    shortcut: Option<Option<Expr>>,
    /// For each variable asked for so far, the plan of [`Self::plan_parts`]. Only its clones run.
    parts: FxHashMap<usize, Option<Plan>>,
    pub(crate) threads: usize,
}

impl Instance {
    pub(crate) fn new(problem: &Problem, data: &Data) -> Result<Self> {
        let model = Model::clone(&problem.model);
        let sizes = bind::sizes(&model, data)?;
        let manifold = Product::declared(&model, &sizes);
        let zero = manifold.zeros();
        let mut offsets = vec![None; model.inputs.len()];
        for (part, (input, _)) in model.variables().enumerate() {
            offsets[input] = Some(zero.range(part).start);
        }
        let (givens, starts) =
            (vec![Arc::default(); model.inputs.len()], vec![None; zero.shapes().len()]);
        let (problem, plans, threads) = (problem.clone(), Default::default(), usize::MAX);
        let mut instance = Self {
            problem,
            model,
            sizes,
            offsets,
            givens,
            zero,
            starts,
            manifold,
            plans,
            shortcut: None,
            parts: FxHashMap::default(),
            threads,
        };
        instance.rebind(data)?;
        Ok(instance)
    }

    /// The problem.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The value of a dimension.
    pub fn dimension(&self, name: &str) -> Option<usize> {
        self.problem.dimensions().position(|known| known == name).map(|at| self.sizes[at])
    }

    /// The sets of the variables.
    pub fn manifold(&self) -> &Product {
        &self.manifold
    }

    /// Replaces the arrays and starts that `data` names by others of the same shape, and keeps the
    /// rest. Nothing is compiled again. After an error, nothing has changed.
    pub fn rebind(&mut self, data: &Data) -> Result<()> {
        if let Some((name, _)) =
            data.dimensions.iter().find(|(name, size)| self.dimension(name) != Some(**size))
        {
            let cause = "cannot change once the problem is bound".into();
            return Err(Error::Dimension { name: name.clone(), cause });
        }
        let mut givens = self.givens.clone();
        for (at, input) in self.model.givens() {
            if let Some(array) = data.get(&input.name) {
                givens[at] = bind::numbers(&self.model, input, array, &self.sizes)?;
            }
        }
        let starts = self.matrices(data)?;
        for (start, new) in self.starts.iter_mut().zip(starts) {
            *start = new.or(start.take());
        }
        self.givens = givens;
        self.plans.iter_mut().flatten().for_each(Plan::invalidate);
        Ok(())
    }

    /// Uses at most so many threads; 0 means one for each core, which is the default. The results
    /// are the same to the last bit on any number.
    pub fn set_threads(&mut self, threads: usize) {
        self.threads = if threads == 0 { usize::MAX } else { threads };
        self.plans.iter_mut().flatten().for_each(|plan| plan.set_threads(self.threads));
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
        Ok(self.run(Kind::Value, point, None)?.output(0)[0].re)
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
        Ok(self.run(Kind::Slope, point, Some(direction))?.output(0)[0].re)
    }

    /// The derivative of D along a direction in which all variables move at once. What depends on
    /// the point alone is kept for the next product there.
    pub fn hvp(&mut self, point: &Point, direction: &Point) -> Result<Point> {
        let mut product = self.zero.clone();
        self.hessian_product(point, direction, &mut product).map(|()| product)
    }

    /// The dense pair (H, C) of one variable, with the others held fixed.
    pub fn hessian(&mut self, point: &Point, variable: &str) -> Result<Hessian> {
        self.check_entries(point)?;
        let Some(part) = self.problem.variables().position(|name| name == variable) else {
            return Err(Error::data(variable, "is not a variable"));
        };
        if !self.parts.contains_key(&part) {
            let plan = self.plan_parts(part);
            self.parts.insert(part, plan);
        }
        // After a failure, the general way finds the error to report.
        let sources = Sources { givens: &self.givens, point: point.reals(), direction: &[] };
        if let Some(plan) = &self.parts[&part]
            && let Ok(pair) = hessian::by_parts(plan, sources, point, part, self.threads)
        {
            return Ok(pair);
        }
        let real = self.problem.is_real(variable);
        hessian::by_products(
            |unit, product| self.hessian_product(point, unit, product),
            point,
            part,
            real,
        )
    }

    /// Where the product's terms in Z and in conj(Z) can be told apart, a plan of which one run
    /// gives a column of both H and C.
    fn plan_parts(&mut self, part: usize) -> Option<Plan> {
        let (variable, cost) = ([self.model.variable_nodes()[part]], self.model.cost);
        let (graph, rule) = (&mut self.model.graph, Determinant::ByAdjugate);
        let gradient = diff::gradient(graph, cost, &variable, rule).ok()?;
        let product = diff::linearise(graph, &gradient, &variable, rule).ok()?[0];
        let ([linear, conjugate], kinks) = (diff::split(graph, product)?, diff::kinks(graph, cost));
        self.plan(&[linear, conjugate, cost], &kinks).ok()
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

    fn check_entries(&self, point: &Point) -> Result<()> {
        self.check(point)?;
        if !point.is_finite() {
            let (operation, cause) = ("the cost".into(), "a variable is not finite".into());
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

    fn plan(&mut self, outputs: &[Expr], kinks: &[Expr]) -> Result<Plan> {
        let Self { sizes, offsets, threads, problem, model, .. } = self;
        let setting =
            Setting { sizes, offsets, operations: &problem.operations, threads: *threads };
        plan::compile(&mut model.graph, &setting, outputs, kinks)
    }

    fn compile(&mut self, kind: Kind) -> Result<Plan> {
        let (variables, rule) = (self.model.variable_nodes(), Determinant::ByAdjugate);
        let shortcut = self.shortcut.flatten().filter(|_| kind == Kind::Shortcut);
        let cost = shortcut.unwrap_or(self.model.cost);
        let graph = &mut self.model.graph;
        let mut outputs = match kind {
            Kind::Value => Ok(Vec::new()),
            Kind::Slope => diff::linearise(graph, &[cost], &variables, rule),
            Kind::Gradient | Kind::Shortcut => diff::gradient(graph, cost, &variables, rule),
            Kind::HessianProduct => diff::gradient(graph, cost, &variables, rule)
                .and_then(|gradient| diff::linearise(graph, &gradient, &variables, rule)),
        }
        .map_err(Error::derivative)?;
        let kinks =
            if kind == Kind::HessianProduct { diff::kinks(graph, cost) } else { Vec::new() };
        // A derivative may exist as a formula where the cost does not, as that of log x does.
        let is_needed = kind != Kind::HessianProduct || diff::has_domain(graph, cost);
        outputs.push(if is_needed { cost } else { graph.number(0.0) });
        self.plan(&outputs, &kinks)
    }

    fn run(&mut self, kind: Kind, point: &Point, direction: Option<&Point>) -> Result<&Plan> {
        std::iter::once(point).chain(direction).try_for_each(|point| self.check_entries(point))?;
        if self.plans[kind as usize].is_none() {
            self.plans[kind as usize] = Some(self.compile(kind)?);
        }
        let plan = self.plans[kind as usize].as_mut().expect("compiled above");
        let direction = direction.map_or(&[][..], Point::reals);
        plan.run(Sources { givens: &self.givens, point: point.reals(), direction })?;
        Ok(plan)
    }

    /// Runs a plan whose first outputs fill `out`, and returns the cost, which follows them.
    fn run_into(
        &mut self,
        kind: Kind,
        point: &Point,
        direction: Option<&Point>,
        out: &mut Point,
    ) -> Result<f64> {
        self.check(out)?;
        // Where the cost itself fails, that is the error to report.
        if let Err(error) = self.run(kind, point, direction) {
            let is_domain = matches!(error, Error::Domain { .. } | Error::Kink { .. });
            return Err(is_domain.then(|| self.value(point).err()).flatten().unwrap_or(error));
        }
        let (plan, parts) =
            (self.plans[kind as usize].as_ref().expect("it has just run"), out.shapes().len());
        for part in 0..parts {
            let range = out.range(part);
            out.entries_mut()[range].copy_from_slice(plan.output(part));
        }
        Ok(plan.output(parts)[0].re)
    }
}

impl Objective for Instance {
    fn value_and_derivative(&mut self, point: &Point, derivative: &mut Point) -> Result<f64> {
        self.run_into(Kind::Gradient, point, None, derivative)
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
        self.run_into(Kind::HessianProduct, point, Some(direction), product).map(drop)
    }
}

impl Source for Instance {
    fn objective(&mut self) -> &mut dyn Objective {
        self
    }

    fn shortcut(&mut self, point: &Point, derivative: &mut Point) -> Option<f64> {
        let is_large = |graph: &Graph, matrix: Expr| {
            let size = graph.shape(matrix).rows.value(&self.sizes);
            let members = graph.indices(matrix).iter().map(|k| graph.range(k).value(&self.sizes));
            members.fold(size.saturating_pow(3), usize::saturating_mul) >= WORTH_A_SHORTCUT
        };
        (*self.shortcut.get_or_insert_with(|| self.model.cost_on_sets(is_large)))?;
        self.run_into(Kind::Shortcut, point, None, derivative).ok()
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
