//! Solving an instance: its starts, run in turn or in parallel.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use wirtinger_kernels::{team, tuning};

use super::parts::Parts;
use crate::solver::run::{Best, Run};
use crate::solver::{Cover, Covering, Solver};
use crate::{Error, GivenStart, Instance, Options, Point, Progress, Result, Solution};

impl Instance {
    /// Starts later solves from this point, such as the last solution's.
    pub fn start_at(&mut self, point: &Point) -> Result<()> {
        self.check(point)?;
        self.starts =
            (0..self.starts.len()).map(|part| Some(point.part(part).to_owned())).collect();
        Ok(())
    }

    /// Minimises the cost, or maximises it if the text says so.
    ///
    /// A run that does not converge is no error: see [`Solution::stop`].
    pub fn solve(&mut self, options: &Options) -> Result<Solution> {
        self.solve_observed(options, |_| ControlFlow::Continue(()))
    }

    /// Solves and shows each point to the observer, which can stop all runs.
    pub fn solve_observed(
        &mut self,
        options: &Options,
        observer: impl FnMut(&Progress<'_>) -> ControlFlow<()> + Send,
    ) -> Result<Solution> {
        let observer = Mutex::new(observer);
        let observe = |progress: &Progress<'_>| {
            observer.lock().unwrap_or_else(PoisonError::into_inner)(progress)
        };
        self.solving(options, true, &|instance, run| match Parts::find(instance, run) {
            Some(parts) => parts.solve(instance, run, &observe),
            None => instance.in_parallel(run, &observe),
        })
    }

    /// Solves with a solver of your own or with settings of your own, in place of the one in the
    /// options. Several starts run one after the other.
    pub fn solve_with(
        &mut self,
        solver: &mut dyn Solver,
        options: &Options,
        observer: impl FnMut(&Progress<'_>) -> ControlFlow<()>,
    ) -> Result<Solution> {
        let parts = std::cell::RefCell::new((solver, observer));
        self.solving(options, false, &|instance, run| {
            let (solver, observer) = &mut *parts.borrow_mut();
            run.in_turn(instance, *solver, observer)
        })
    }

    fn solving(
        &mut self,
        options: &Options,
        is_named: bool,
        runs: &dyn Fn(&mut Self, &Run) -> Result<Solution>,
    ) -> Result<Solution> {
        let began = Instant::now();
        options.check()?;
        let threads = options.threads.unwrap_or(self.threads);
        let manifold =
            self.within_bounds()?.on_threads(if threads == 0 { usize::MAX } else { threads });
        let mut given = self.starts.clone();
        let mut given_starts = Vec::new();
        for ((start, factor), name) in
            given.iter_mut().zip(manifold.factors()).zip(self.problem().variables())
        {
            let Some(start) = start else { continue };
            let before = Point::from(start.as_ref());
            let variable = name.to_owned();
            factor.nearest(start.as_mut())?;
            let after = Point::from(start.as_ref());
            let moved = after.plus(-1.0, &before).norm()
                / before.norm().max(after.norm()).max(f64::MIN_POSITIVE);
            given_starts.push(GivenStart { variable, moved });
        }
        let run = Run {
            manifold: &manifold,
            given: &given,
            drawn: &[],
            options,
            maximize: self.model.maximize,
            is_named,
            began,
        };
        let threads_before = self.threads;
        self.set_threads(threads);
        let outcome = self.require_spans_only(&manifold).and_then(|()| runs(self, &run));
        self.set_threads(threads_before);
        let solution = outcome?;
        let variables: Vec<String> = self.problem().variables().map(str::to_owned).collect();
        let singular =
            (0..variables.len()).filter(|&part| manifold.is_singular(&solution.point, part));
        let singular = singular.map(|part| variables[part].clone()).collect();
        let seconds = began.elapsed().as_secs_f64();
        Ok(Solution { variables, given_starts, singular, seconds, ..solution })
    }

    fn in_parallel(
        &mut self,
        run: &Run,
        observer: &(dyn Fn(&Progress<'_>) -> ControlFlow<()> + Sync),
    ) -> Result<Solution> {
        let count = run.options.starts;
        let new_solver = || run.options.new_solver();
        if self.workers(count) == 1 {
            return run.in_turn(self, &mut *new_solver(), &mut |progress| observer(progress));
        }
        let next = AtomicUsize::new(0);
        let stopped = AtomicBool::new(false);
        let best = Mutex::new(Best::default());
        let work = |instance: &mut Self| {
            let mut observe = |progress: &Progress<'_>| {
                if stopped.load(Relaxed) { ControlFlow::Break(()) } else { observer(progress) }
            };
            let claim = || {
                Some(next.fetch_add(1, Relaxed))
                    .filter(|&start| start == 0 || start < count && !stopped.load(Relaxed))
            };
            while let Some(start) = claim() {
                let outcome = run.solve_start(start, instance, &mut *new_solver(), &mut observe);
                let goes_on =
                    best.lock().unwrap_or_else(PoisonError::into_inner).add(start, outcome);
                stopped.fetch_or(!goes_on, Relaxed);
            }
        };
        self.on_workers(count, &work);
        run.finish(best.into_inner().unwrap_or_else(PoisonError::into_inner), self)
    }

    /// How many threads so many runs at once can use.
    pub(super) fn workers(&self, runs: usize) -> usize {
        let wanted = runs.min(self.threads);
        if wanted > 1 { wanted.min(team::available()) } else { 1 }
    }

    /// Does the work on this instance and on clones in other threads, which share out its threads.
    pub(super) fn on_workers(&mut self, runs: usize, work: &(dyn Fn(&mut Self) + Sync)) {
        let workers = self.workers(runs);
        self.set_threads(self.threads.min(team::available()) / workers);
        let setting = tuning::current();
        std::thread::scope(|scope| {
            for mut instance in vec![self.clone(); workers - 1] {
                let own = move || tuning::with(setting, || work(&mut instance));
                // If no thread can be had, the others take over its share.
                std::thread::Builder::new().spawn_scoped(scope, own).ok();
            }
            work(self);
        });
    }

    /// Searches all of a small O(n) or U(n) for the global optimum, by Piyavskii's covering method:
    /// it always refines the region where the Lipschitz constant leaves room for the best cost.
    ///
    /// It is an error if a gradient on the way proves the constant wrong. To polish the result,
    /// pass its point to [`Self::start_at`] and solve.
    ///
    /// ```
    /// use wirtinger::solver::Covering;
    /// use wirtinger::{Data, Problem};
    ///
    /// let problem = Problem::parse("var Q in orthogonal(2) \n minimize Q(1, 2) + Q(2, 1)")?;
    /// let cover = problem.bind(&Data::new())?.cover(&Covering::new(1.5, 1e-3))?;
    /// assert!(cover.complete && cover.bound <= -2.0 && cover.cost <= -2.0 + 1e-3);
    /// # Ok::<(), wirtinger::Error>(())
    /// ```
    pub fn cover(&mut self, covering: &Covering) -> Result<Cover> {
        if !self.model.constraints.is_empty() {
            return Err(Error::Invalid("the search of a whole group takes no constraints".into()));
        }
        let manifold = self.manifold.clone();
        let sign = if self.problem().maximizes() { -1.0 } else { 1.0 };
        covering.search(self, &manifold, sign)
    }
}
