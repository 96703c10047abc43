//! The runs of independent parts as one run: for the observer, and as a result.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use wirtinger_kernels::vector;

use super::Places;
use crate::{Certificate, Curvature, Point, Progress, Record, Result, Solution, Stop};

/// The observer hears from the parts at least this often, in milliseconds.
const INTERVAL: u64 = 50;

/// The parts' stops, the one that says most about the whole run last.
const STOPS: [Stop; 7] = [
    Stop::Converged,
    Stop::Stalled,
    Stop::IterationLimit,
    Stop::Infeasible,
    Stop::Unbounded,
    Stop::TimeLimit,
    Stop::Interrupted,
];
const CURVATURES: [Curvature; 4] =
    [Curvature::Positive, Curvature::Flat, Curvature::Undecided, Curvature::Negative];

pub(super) struct Tally<'a> {
    places: &'a Places,
    observer: &'a (dyn Fn(&Progress<'_>) -> ControlFlow<()> + Sync),
    board: Mutex<Board>,
    began: Instant,
    /// The most steps of a part that the observer has seen, and when it is due to see more.
    seen_steps: AtomicUsize,
    due: AtomicU64,
    is_stopped: AtomicBool,
    has_failed: AtomicBool,
    lacks_time: AtomicBool,
}

struct Board {
    /// The run of all parts together, whose point, cost and gradient norm follow the parts.
    whole: Solution,
    results: Vec<Option<Result<Solution<()>>>>,
}

/// The observer of one part.
pub(super) struct Watch<'t> {
    tally: &'t Tally<'t>,
    part: usize,
    /// What the part counts for on the board.
    posted: Option<Record>,
}

impl Watch<'_> {
    /// Shows the whole point when this part is the first to take so many steps, or that is due.
    pub fn see(&mut self, own: &Progress<'_>) -> ControlFlow<()> {
        let tally = self.tally;
        let record = Record { cost: own.cost, gradient_norm: own.gradient_norm };
        self.posted.get_or_insert(record);
        let now = tally.began.elapsed().as_millis() as u64;
        let is_news =
            own.iteration > tally.seen_steps.load(Relaxed) || now >= tally.due.load(Relaxed);
        if is_news && !tally.is_stopped.load(Relaxed) {
            let board = self.post(own.point, record);
            tally.due.store(now + INTERVAL, Relaxed);
            let steps = tally.seen_steps.fetch_max(own.iteration, Relaxed).max(own.iteration);
            let Solution { cost, gradient_norm, ref point, iterations, .. } = board.whole;
            let whole =
                Progress { start: 0, iteration: iterations + steps, cost, gradient_norm, point };
            if !tally.is_stopped.load(Relaxed) && (tally.observer)(&whole).is_break() {
                tally.is_stopped.store(true, Relaxed);
            }
        }
        if tally.is_stopped.load(Relaxed) { Break(()) } else { Continue(()) }
    }

    pub fn end(mut self, result: Result<Solution>) {
        let (tally, part) = (self.tally, self.part);
        tally.has_failed.fetch_or(result.is_err(), Relaxed);
        let mut board = match &result {
            Ok(own) => {
                self.post(&own.point, Record { cost: own.cost, gradient_norm: own.gradient_norm })
            }
            Err(_) => tally.board(),
        };
        board.results[part] = Some(result.map(|solution| solution.with_point(())));
    }
}

impl<'t> Watch<'t> {
    fn post(&mut self, point: &Point, record: Record) -> MutexGuard<'t, Board> {
        let before = self.posted.replace(record).unwrap_or(record);
        let mut board = self.tally.board();
        let whole = &mut board.whole;
        self.tally.places.write(&mut whole.point, self.part, point);
        whole.cost += record.cost - before.cost;
        let [all, own] = [whole.gradient_norm, before.gradient_norm];
        let others = (all - own).max(0.0).sqrt() * (all + own).sqrt();
        whole.gradient_norm = others.hypot(record.gradient_norm);
        board
    }
}

impl<'a> Tally<'a> {
    pub fn new(
        whole: Solution,
        places: &'a Places,
        observer: &'a (dyn Fn(&Progress<'_>) -> ControlFlow<()> + Sync),
    ) -> Self {
        Self {
            places,
            observer,
            board: Mutex::new(Board { whole, results: (0..places.count).map(|_| None).collect() }),
            began: Instant::now(),
            seen_steps: AtomicUsize::new(0),
            due: AtomicU64::new(INTERVAL),
            is_stopped: AtomicBool::new(false),
            has_failed: AtomicBool::new(false),
            lacks_time: AtomicBool::new(false),
        }
    }

    fn board(&self) -> MutexGuard<'_, Board> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn has_failed(&self) -> bool {
        self.has_failed.load(Relaxed)
    }

    /// Notes that a part has had to do with fewer starts.
    pub fn note_lack_of_time(&self) {
        self.lacks_time.store(true, Relaxed);
    }

    pub fn watch(&self, part: usize) -> Watch<'_> {
        Watch { tally: self, part, posted: None }
    }

    /// The result as if the parts had taken their steps side by side, or the first part's error.
    /// Evaluations and products count as shares of one for all parts.
    pub fn into_solution(self, constant: f64, tolerance: Option<f64>) -> Result<Solution> {
        let Board { mut whole, results } =
            self.board.into_inner().unwrap_or_else(PoisonError::into_inner);
        let parts: Vec<Solution<()>> = results.into_iter().flatten().collect::<Result<_>>()?;
        let steps = parts.iter().map(|part| part.iterations).max().unwrap_or(0);
        let together = |record: &dyn Fn(&Solution<()>) -> Record| {
            let records = parts.iter().map(record);
            let (costs, norms): (Vec<_>, Vec<_>) =
                records.map(|own| (own.cost, own.gradient_norm)).unzip();
            Record { cost: constant + vector::sum(&costs), gradient_norm: vector::norm(&norms) }
        };
        let after = |step: usize| together(&|part| part.history[step.min(part.iterations)]);
        // With no steps together, each part has begun at the start that it found best.
        let first = usize::from(whole.iterations > 0);
        whole.history.truncate(whole.iterations + first);
        whole.history.extend((first..steps).map(after));
        let last = together(&|part| Record { cost: part.cost, gradient_norm: part.gradient_norm });
        whole.history.truncate(whole.iterations + steps);
        whole.history.push(last);

        let rank = |stop: &Stop| STOPS.iter().position(|known| known == stop);
        let cut = self.lacks_time.into_inner().then_some(Stop::TimeLimit);
        let stop =
            parts.iter().map(|part| part.stop).chain(cut).max_by_key(rank).unwrap_or(whole.stop);
        let is_met = matches!(stop, Stop::Stalled | Stop::IterationLimit)
            && tolerance.is_some_and(|tolerance| last.gradient_norm <= tolerance);
        let mean = |count: fn(&Solution<()>) -> usize| {
            parts.iter().map(count).sum::<usize>().div_ceil(parts.len())
        };
        Ok(Solution {
            cost: last.cost,
            gradient_norm: last.gradient_norm,
            stop: if is_met { Stop::Converged } else { stop },
            iterations: whole.iterations + steps,
            evaluations: whole.evaluations + mean(|part| part.evaluations),
            hessian_products: whole.hessian_products + mean(|part| part.hessian_products),
            certificate: parts.iter().map(|part| part.certificate).reduce(weaker).flatten(),
            untried_components: parts.iter().any(|part| part.untried_components),
            ..whole
        })
    }
}

/// The certificate of two parts together.
fn weaker(first: Option<Certificate>, second: Option<Certificate>) -> Option<Certificate> {
    let both = [first?, second?];
    let rank = |curvature: &Curvature| CURVATURES.iter().position(|known| known == curvature);
    let curvature = both.iter().map(|own| own.curvature).max_by_key(rank)?;
    let lower =
        both.iter().min_by(|a, b| a.smallest_eigenvalue.total_cmp(&b.smallest_eigenvalue))?;
    let least =
        both.iter().map(|own| own.smallest_eigenvalue - own.uncertainty).fold(f64::MAX, f64::min);
    let uncertainty = lower.uncertainty.max(lower.smallest_eigenvalue - least);
    Some(Certificate { curvature, uncertainty, ..*lower })
}
