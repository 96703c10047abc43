//! Solving a sum of independent parts part by part.
//!
//! Each part then has its own steps, units, verdict and best start, and its data stays in the
//! cache. But a run of its own costs a part some microseconds for each step. So parts that are
//! cheaper than that first run together, for as long as running them apart would take, unless
//! a step that suits the others could throw one onto a plateau.

mod tally;

use std::ops::{ControlFlow, Range};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use faer::{Mat, MatRef, c64};
use wirtinger_kernels::tuning::threshold;

use wirtinger_symbolic::model::Input;

use self::tally::Tally;
use super::evaluate::Order;

use crate::solver::Auto;
use crate::solver::objective::Insight;
use crate::solver::run::Run;
use crate::{Error, Instance, Method, Options, Point, Progress, Result, Solution, Stop};

/// What the solver's own work in a part's run takes, and that for each entry in a step, in
/// floating-point operations.
const RUN_WORK: f64 = 3e5;
const ENTRY_WORK: f64 = 200.0;
/// So few steps together are not worth taking.
const FEW_STEPS: usize = 10;
/// What depends on the data alone is computed anew for each part, and may take so many evaluations.
const MOST_PREPARATION: f64 = 20.0;

pub(super) struct Parts {
    /// The problem of whichever part its input `number` names.
    one: Instance,
    number: usize,
    places: Places,
    /// The terms of the cost that belong to no part.
    constant: f64,
    steps_together: usize,
}

/// Where the parts lie in a point.
struct Places {
    count: usize,
    /// For each variable, the entries of a part that follow one another.
    run_lengths: Vec<usize>,
}

impl Places {
    /// The entries of one part of a variable in a whole point.
    fn runs(
        &self,
        whole: &Point,
        variable: usize,
        part: usize,
    ) -> impl Iterator<Item = Range<usize>> + use<> {
        let length = self.run_lengths[variable];
        let firsts = whole.range(variable).skip(part * length).step_by(self.count * length);
        firsts.map(move |first| first..first + length)
    }

    /// The variables of one part.
    fn read(&self, whole: &Point, part: usize) -> Vec<Option<Mat<c64>>> {
        let matrix = |(variable, (rows, _)): (usize, (usize, usize))| {
            let runs = self.runs(whole, variable, part);
            let entries: Vec<c64> = runs.flat_map(|run| &whole.entries()[run]).copied().collect();
            Some(MatRef::from_column_major_slice(&entries, rows, entries.len() / rows).to_owned())
        };
        whole.shapes().enumerate().map(matrix).collect()
    }

    fn write(&self, whole: &mut Point, part: usize, own: &Point) {
        for (variable, &length) in self.run_lengths.iter().enumerate() {
            let pieces = own.entries()[own.range(variable)].chunks(length);
            for (run, piece) in self.runs(whole, variable, part).zip(pieces) {
                whole.entries_mut()[run].copy_from_slice(piece);
            }
        }
    }
}

impl Parts {
    /// `None` unless `auto` is to solve a smooth sum of independent parts.
    pub fn find(whole: &mut Instance, run: &Run) -> Option<Self> {
        let is_dense = whole.patterns.iter().all(Option::is_none);
        let part =
            (run.options.solver == Method::Auto && is_dense).then(|| whole.model.one_part())??;
        let count =
            Some(part.count.value(&whole.sizes)).filter(|&count| count > 1 && whole.is_smooth())?;
        let run_length = |((_, input), &axis): ((usize, &Input), &usize)| {
            input.sizes().skip(axis + 1).map(|size| size.value(&whole.sizes)).product()
        };
        let run_lengths: Vec<usize> =
            whole.model.variables().zip(&part.axes).map(run_length).collect();
        let are_stacks = part.model.variables().map(|(_, input)| input.is_stack());
        let manifold =
            run.manifold.one_of(count, are_stacks).filter(|_| !run_lengths.contains(&0))?;
        let mut one = whole.of_one_part(part.model, manifold, count);
        one.set_parameter(part.number, &[1.0]);
        let constant = one.constant(part.constant)?[0].re;

        let plan = one.plan_of(one.model.cost, Order::Gradient).ok()?;
        let [preparation, evaluation] = one.compiled(plan).ok()?.0.work();
        let step = evaluation + ENTRY_WORK * one.manifold.zeros().entries().len() as f64;
        let steps = (threshold(RUN_WORK, 0.0) / step) as usize;
        let has_plateaus = (run.manifold.factors().enumerate())
            .any(|(variable, set)| !set.is_bounded() && !whole.is_polynomial_in(variable));
        let steps_together = if steps < FEW_STEPS || has_plateaus { 0 } else { steps };
        let places = Places { count, run_lengths };
        let parts = Self { one, number: part.number, places, constant, steps_together };
        (preparation <= MOST_PREPARATION * step).then_some(parts)
    }

    pub fn solve(
        self,
        whole: &mut Instance,
        run: &Run,
        observer: &(dyn Fn(&Progress<'_>) -> ControlFlow<()> + Sync),
    ) -> Result<Solution> {
        let drawn: Vec<bool> = run.given.iter().map(Option::is_none).collect();
        // Only on its own can a part have its best start, or its best component of O(n).
        let has_choices = run.options.starts > 1 || run.leaves_components_open();
        let most_steps = run.options.max_iterations;
        let max_iterations = if has_choices { 0 } else { self.steps_together.min(most_steps) };
        let mut together = |steps: usize| {
            let options = &run.options.clone().max_iterations(steps).starts(1).certify(false);
            Run { options, ..*run }
                .solve_start(0, whole, &mut Auto::new(), &mut |own| observer(own))
        };
        let mut outcome = together(max_iterations)?;
        // A part that runs away has dragged the others along.
        if outcome.solution.stop == Stop::Unbounded {
            outcome = together(0)?;
        }
        let goes_on = match outcome.solution.stop {
            Stop::IterationLimit | Stop::Stalled => outcome.solution.iterations < most_steps,
            Stop::Converged => has_choices,
            _ => false,
        };
        if !goes_on {
            return run.finish(outcome.into(), whole);
        }

        let Self { mut one, number, places, constant, .. } = self;
        let mut options = run.options.clone();
        options.max_iterations -= outcome.solution.iterations;
        options.tolerance = options.tolerance.map(|norm| norm / (places.count as f64).sqrt());
        let starts = outcome.solution.point.clone();
        let tally = Tally::new(outcome.solution, &places, observer);
        let next = AtomicUsize::new(0);
        let workers = one.workers(places.count);
        one.on_workers(places.count, &|instance| {
            let manifold = instance.manifold.clone().on_threads(instance.threads);
            let mut solver = Auto::new();
            let claim = || Some(next.fetch_add(1, Relaxed)).filter(|&part| part < places.count);
            let mut pace = Pace::default();
            while let Some(part) = claim().filter(|_| !tally.has_failed()) {
                instance.set_parameter(number, &[part as f64 + 1.0]);
                let seed = options.seed.wrapping_add((part as u64).wrapping_mul(SEED_STRIDE));
                let began = run.began.elapsed();
                let mut options = options.clone().seed(seed);
                if pace.ration(&mut options, began, (places.count - part).div_ceil(workers)) {
                    tally.note_lack_of_time();
                }
                let own = Run {
                    manifold: &manifold,
                    given: &places.read(&starts, part),
                    drawn: &drawn,
                    options: &options,
                    ..*run
                };
                let mut watch = tally.watch(part);
                let solution = own.in_turn(instance, &mut solver, &mut |own| watch.see(own));
                pace.time += run.began.elapsed() - began;
                pace.starts += options.starts;
                watch.end(solution.map_err(|error| in_part(error, part)));
            }
        });
        tally.into_solution(constant, run.options.tolerance)
    }
}

/// The time that a thread has spent on so many starts.
#[derive(Default)]
struct Pace {
    time: Duration,
    starts: usize,
}

impl Pace {
    /// If the time limit is too near for all parts that are left, cuts the options of the next down
    /// to its share. Returns whether that costs it starts.
    fn ration(&self, options: &mut Options, now: Duration, parts_left: usize) -> bool {
        let Some(limit) = options.time_limit else { return false };
        let left = limit.saturating_sub(now);
        let share = left.div_f64(parts_left as f64);
        // The first part sets the pace, and may be a hard one.
        if self.time.is_zero() {
            options.time_limit = Some(now + share.max(left / 8));
            return false;
        }
        let starts = (share.div_duration_f64(self.time) * self.starts as f64) as usize;
        if starts == 0 {
            options.time_limit = Some(now + share);
        }
        let asked = options.starts;
        options.starts = starts.clamp(1, asked);
        options.starts < asked
    }
}

/// Keeps the seeds of the parts apart from one another, and from those of a solve with the next seed.
const SEED_STRIDE: u64 = 0x9e37_79b9_7f4a_7c15;

fn in_part(error: Error, part: usize) -> Error {
    match error {
        Error::Domain { operation, cause } => {
            Error::Domain { operation, cause: format!("{cause}, in member {}", part + 1) }
        }
        other => other,
    }
}
