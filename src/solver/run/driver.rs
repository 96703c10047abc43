//! The loop around every solver: starts, stopping rules, history and the observer.

use std::ops::ControlFlow::{self, Break, Continue};
use std::time::Instant;

use faer::{Mat, c64};

use super::advance::Advance;
use super::best::{Best, Outcome};
use super::history::History;
use super::{Method, Options, components, starts};
use crate::manifold::Product;
use crate::numeric::Random;
use crate::solver::search::{Restoring, RunState};
use crate::solver::verdict;
use crate::solver::{Components, Iterate, Search, Solver};
use crate::{Error, Objective, Point, Progress, Record, Result, Solution, Stop};

pub(super) type Observer<'o> = dyn FnMut(&Progress<'_>) -> ControlFlow<()> + 'o;

/// Minimises any objective on any manifold with any solver, in place of the one in the options.
///
/// Without a start, a random one is drawn. Several starts run one after the other.
///
/// ```
/// use std::ops::ControlFlow::Continue;
/// use wirtinger::manifold::Stiefel;
/// use wirtinger::solver::{Lbfgs, minimize};
/// use wirtinger::{Options, Point};
///
/// // |w + 0.2|² on the unit circle, with its derivative D = 2 (w + 0.2) written by hand.
/// let mut cost = |point: &Point, derivative: &mut Point| {
///     let shifted = point.entries()[0] + 0.2;
///     derivative.entries_mut()[0] = 2.0 * shifted;
///     Ok(shifted.norm_sqr())
/// };
/// let circle = Stiefel::unitary(1).into();
/// let solution = minimize(&mut cost, &circle, None, &mut Lbfgs::new(), &Options::new(), |_| Continue(()))?;
/// assert!((solution.cost - 0.64).abs() < 1e-14);
/// # Ok::<(), wirtinger::Error>(())
/// ```
pub fn minimize(
    objective: &mut dyn Objective,
    manifold: &Product,
    start: Option<&Point>,
    solver: &mut dyn Solver,
    options: &Options,
    mut observer: impl FnMut(&Progress<'_>) -> ControlFlow<()>,
) -> Result<Solution> {
    let began = Instant::now();
    options.check()?;
    if manifold.zeros().entries().is_empty() {
        return Err(Error::Invalid("the manifold's points have no entries".into()));
    }
    let start = start.map(|start| manifold.nearest(start)).transpose()?;
    let parts = |start: &Point| {
        (0..start.shapes().len()).map(|part| Some(start.part(part).to_owned())).collect()
    };
    let given: Vec<_> = start.as_ref().map(parts).unwrap_or_default();
    let given = &given;
    let run = Run { manifold, given, drawn: &[], options, maximize: false, is_named: false, began };
    run.in_turn(objective, solver, &mut observer)
}

/// What all starts of one solve share.
pub(crate) struct Run<'a> {
    pub manifold: &'a Product,
    /// The first start, as far as it is given, on the manifold.
    pub given: &'a [Option<Mat<c64>>],
    /// For each variable, whether its given start was itself drawn at random. It may be empty.
    pub drawn: &'a [bool],
    pub options: &'a Options,
    pub maximize: bool,
    /// Whether the solver is the one that the options name.
    pub is_named: bool,
    pub began: Instant,
}

impl Run<'_> {
    pub fn in_turn(
        &self,
        objective: &mut dyn Objective,
        solver: &mut dyn Solver,
        observer: &mut Observer,
    ) -> Result<Solution> {
        let mut best = Best::default();
        for start in 0..self.options.starts {
            if !best.add(start, self.solve_start(start, objective, solver, observer)) {
                break;
            }
        }
        self.finish(best, objective)
    }

    pub fn finish(&self, best: Best, objective: &mut dyn Objective) -> Result<Solution> {
        let is_due = self.options.certify && !best.is_certified();
        let mut solution = best.into_solution()?;
        if is_due && !matches!(solution.stop, Stop::Interrupted | Stop::TimeLimit) {
            let mut state = self.new_state(solution.start);
            let mut search = Search::new(objective, self.manifold, &mut state);
            let at = search.require(solution.point.clone())?;
            search.note_start(&at);
            solution.certificate = verdict::certify(&mut search, &at)?;
            solution.hessian_products += state.hessian_products;
        }
        solution.seconds = self.began.elapsed().as_secs_f64();
        Ok(solution)
    }

    fn new_state(&self, start: usize) -> RunState {
        let random = Random::new(self.options.seed, 2 * start as u64 + 1);
        RunState::new(if self.maximize { -1.0 } else { 1.0 }, random)
    }

    pub(super) fn require_suitable(&self, solver: &dyn Solver) -> Result<()> {
        if solver.suits(self.manifold) {
            return Ok(());
        }
        let suitable = Method::ALL.iter().filter(|method| method.solver().suits(self.manifold));
        let names = suitable.map(|method| method.name()).collect::<Vec<_>>().join(", ");
        Err(Error::Invalid(format!(
            "`{}` does not suit {:?}; these solvers do: {names}",
            solver.name(),
            self.manifold
        )))
    }

    fn first_point(&self, start: usize, search: &mut Search<'_>) -> Result<Iterate> {
        let given = self.given_to(start);
        let sizes = starts::sizes(search, given)?;
        let mut random = Random::new(self.options.seed, 2 * start as u64);
        let evaluate = &mut |point: &Point| search.require(point.clone());
        let (_, at) = starts::draw(self.manifold, given, &sizes, &mut random, evaluate)?;
        let at = starts::shape(search, given, at)?;
        starts::choose_signs(search, given, at)
    }

    /// The first point of a start, and the evaluations that it took to find.
    pub(super) fn draw(
        &self,
        start: usize,
        objective: &mut dyn Objective,
    ) -> Result<(Point, usize)> {
        let mut state = self.new_state(start);
        let at = self.first_point(start, &mut Search::new(objective, self.manifold, &mut state))?;
        Ok((at.point, state.evaluations))
    }

    /// The first point of a start, if all of it is given.
    pub(super) fn whole_start(&self, start: usize) -> Option<Point> {
        let parts = self.given_to(start).iter().map(|own| own.as_ref().map(Mat::as_ref));
        let parts: Vec<_> = parts.collect::<Option<_>>()?;
        (!parts.is_empty()).then(|| Point::from_parts(&parts))
    }

    fn given_to(&self, start: usize) -> &[Option<Mat<c64>>] {
        if start == 0 { self.given } else { &[] }
    }

    fn is_free_to_start(&self, start: usize, part: usize) -> bool {
        self.given_to(start).get(part).is_none_or(Option::is_none)
            || self.drawn.get(part) == Some(&true)
    }

    /// Whether a variable in O(n) has no start that would choose its component.
    pub fn leaves_components_open(&self) -> bool {
        let is_open = |part: usize| {
            let first = self.manifold.members_of(part).next();
            self.is_free_to_start(0, part) && first.is_some_and(|own| components::is_split(own.set))
        };
        (0..self.manifold.factors().len()).any(is_open)
    }

    /// Sets a run up at its first point.
    fn begin(&self, search: &mut Search<'_>, mut at: Iterate) -> Result<Iterate> {
        if search.lacks_digits(&at) {
            at = search.leave_shortcut(at)?;
        }
        // Solvers square gradients. A power of two keeps that in range and changes no digit.
        let size = at.derivative.norm();
        if size > 0.0 && !(1e-60..1e60).contains(&size) {
            let plain = search.state.factor;
            search.state.factor *= (-size.log2().round().clamp(-1000.0, 1000.0)).exp2();
            match search.evaluate(at.point.clone())? {
                Some(rescaled) => at = rescaled,
                None => search.state.factor = plain,
            }
        }
        search.state.tolerance =
            self.options.tolerance.map(|norm| norm * search.state.factor.abs());
        search.state.retraction = self.options.retraction;
        search.note_start(&at);
        Ok(at)
    }

    /// The run from one start, and those from its mirror images if the solver asks for them.
    pub fn run_start(
        &self,
        start: usize,
        objective: &mut dyn Objective,
        solver: &mut dyn Solver,
        observer: &mut Observer,
    ) -> Result<Outcome> {
        self.require_suitable(solver)?;
        let mut state = self.new_state(start);
        let restoring = Restoring(objective);
        let objective = &mut *restoring.0;
        let search = &mut Search::new(objective, self.manifold, &mut state);
        if solver.takes_shortcuts() {
            search.take_shortcut();
        }
        let at = self.first_point(start, search)?;
        let first = at.point.clone();
        let mut best = self.descend(start, search, at, solver, observer)?;
        drop(Restoring(search.objective()));

        let mut split = components::split_members(self.manifold);
        let count = split.len();
        split.retain(|member| self.is_free_to_start(start, member.part));
        let is_asked = solver.components() == Components::ByFurtherRuns;
        if !is_asked || split.len() > components::MOST_REFLECTED || best.is_cut_short() {
            split.clear();
        }
        let untried = split.len() < count && solver.components() != Components::ByItself;
        let mut distinct = Vec::new();
        for member in split {
            if !components::is_symmetric(search, &member, [&first, &best.solution.point])? {
                distinct.push(member);
            }
        }
        best.solution.evaluations = search.state.evaluations;
        for image in components::mirror_images(&first, &distinct) {
            let mut state = self.new_state(start);
            let search = &mut Search::new(objective, self.manifold, &mut state);
            if solver.takes_shortcuts() {
                search.take_shortcut();
            }
            if let Some(at) = search.enter_near(image)? {
                best = best.or_better(self.descend(start, search, at, solver, observer)?);
            }
            if best.is_cut_short() {
                break;
            }
        }
        best.solution.untried_components = untried;
        Ok(best)
    }

    /// One run, from its first point to its stop.
    fn descend(
        &self,
        start: usize,
        search: &mut Search<'_>,
        first: Iterate,
        solver: &mut dyn Solver,
        observer: &mut Observer,
    ) -> Result<Outcome> {
        let mut at = self.begin(search, first)?;
        let mut advance = Advance::new(&at, solver);
        let mut history = History::new(search.state.factor);
        let stop = loop {
            let limit = self.observe(start, search, &at, history.push(&at), observer);
            match advance.from(search, &at, limit)? {
                Break(stop) => break stop,
                Continue(next) => history.leave(std::mem::replace(&mut at, next), &at),
            }
        };
        let last = search.conclude(at)?;
        history.into_outcome(search, last, stop, solver.name(), start)
    }

    /// Shows a point to the observer, and returns the limit that the run has reached, if any.
    fn observe(
        &self,
        start: usize,
        search: &Search<'_>,
        at: &Iterate,
        Record { cost, gradient_norm }: Record,
        observer: &mut Observer,
    ) -> Option<Stop> {
        let iteration = search.state.iterations;
        let progress = Progress { start, iteration, cost, gradient_norm, point: &at.point };
        if observer(&progress).is_break() {
            Some(Stop::Interrupted)
        } else if self.options.time_limit.is_some_and(|limit| self.began.elapsed() >= limit) {
            Some(Stop::TimeLimit)
        } else {
            (iteration >= self.options.max_iterations).then_some(Stop::IterationLimit)
        }
    }
}
