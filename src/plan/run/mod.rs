//! Running a plan, so that the range of a double never changes a result.
//!
//! A plan runs in doubles. Overflow shows as an infinity, and underflow in the processor's flag.
//! Most underflow is harmless, as that of exp(−800) in a sum is. To find out, a second machine
//! repeats the run and moves every number that may have underflowed by more than it can have lost.
//! If that changes a result, or after an overflow, the steps run once more in wide numbers.

pub(super) mod instruction;
mod machine;
mod wide;
mod wide_routines;

use std::sync::Arc;

use bytemuck::cast_slice;
use faer::c64;
use wirtinger_kernels::Failure;
use wirtinger_symbolic::diagnostic::place;
use wirtinger_symbolic::expr::Dependence;

use super::Setting;
use super::routine::Setback;
use super::schedule::{Schedule, needed};
use super::tensor::{Label, Step, Value};
use crate::{Error, Result};
use machine::Machine;

/// The numbers that a plan reads.
#[derive(Clone, Copy)]
pub(crate) struct Sources<'a> {
    /// By input; empty for a variable.
    pub givens: &'a [Arc<Vec<f64>>],
    pub point: &'a [f64],
    pub direction: &'a [f64],
}

/// A step that failed.
#[derive(Clone)]
struct Fault {
    setback: Setback,
    label: Label,
}

impl Fault {
    fn overflow() -> Self {
        Self { setback: Failure::Overflow.into(), label: Label::default() }
    }

    fn is_overflow(&self) -> bool {
        matches!(self.setback, Setback::Kernel(Failure::Overflow))
    }
}

/// What the clones of a plan share.
struct Program {
    schedule: Arc<Schedule>,
    /// The steps before scheduling, and the values that hold the results.
    values: Vec<Value>,
    results: Vec<usize>,
    text: Arc<str>,
}

/// A compiled set of expressions.
pub(crate) struct Plan {
    program: Arc<Program>,
    threads: usize,
    machine: Machine,
    /// The machine that nudges, once it has been needed.
    probe: Option<Box<Machine>>,
    /// The results of the last run, if that was in wide numbers.
    widened: Option<Vec<Vec<f64>>>,
    /// The offset in the text of the kink that the last run failed on.
    kink: Option<u32>,
}

impl Clone for Plan {
    fn clone(&self) -> Self {
        Self::of(self.program.clone(), self.threads)
    }
}

impl Plan {
    pub(super) fn new(
        schedule: Schedule,
        values: Vec<Value>,
        results: Vec<usize>,
        setting: &Setting,
    ) -> Self {
        let program =
            Program { schedule: schedule.into(), values, results, text: setting.text.clone() };
        Self::of(program.into(), setting.threads)
    }

    fn of(program: Arc<Program>, threads: usize) -> Self {
        let machine = Machine::new(program.schedule.clone(), threads, false);
        Self { program, threads, machine, probe: None, widened: None, kink: None }
    }

    fn machines(&mut self) -> impl Iterator<Item = &mut Machine> {
        std::iter::once(&mut self.machine).chain(self.probe.as_deref_mut())
    }

    pub fn set_threads(&mut self, threads: usize) {
        self.threads = threads;
        self.machines().for_each(|machine| machine.set_threads(threads));
    }

    /// Roughly the floating-point operations that depend on the data alone, and all the others.
    pub fn work(&self) -> [f64; 2] {
        let Program { values, results, .. } = &*self.program;
        let mut work = [0.0; 2];
        for value in needed(values, results, |_| true).into_iter().map(|at| &values[at]) {
            let own: f64 = value.steps.iter().map(Step::work).sum();
            work[usize::from(value.phase > Dependence::Data)] += own;
        }
        work
    }

    /// Forgets what was computed from the data.
    pub fn invalidate(&mut self) {
        self.machines().for_each(Machine::invalidate);
    }

    /// Computes the outputs, redoing only the phases whose sources may have changed.
    pub fn run(&mut self, sources: Sources) -> Result<()> {
        self.widened = None;
        let first = match self.machine.run(sources) {
            Ok(()) if !self.machine.has_underflowed() || self.is_harmless(sources) => return Ok(()),
            Err(fault) if !fault.is_overflow() && !self.machine.has_underflowed() => {
                return Err(self.error(fault));
            }
            outcome => outcome.err(),
        };
        match wide::run(&self.program.values, &self.program.results, sources) {
            Ok(results) => {
                self.widened = Some(results);
                Ok(())
            }
            // A result is too large, and the first run saw where that began.
            Err(fault) if fault.is_overflow() && fault.label.name.is_empty() => {
                Err(self.error(first.filter(|first| first.label.origin.is_some()).unwrap_or(fault)))
            }
            Err(fault) => Err(self.error(fault)),
        }
    }

    /// Whether the results stay the same when whatever underflowed is nudged.
    #[cold]
    fn is_harmless(&mut self, sources: Sources) -> bool {
        let schedule = &self.program.schedule;
        let probe = self
            .probe
            .get_or_insert_with(|| Machine::new(schedule.clone(), self.threads, true).into());
        probe.run(sources).is_ok()
            && (0..schedule.results.len()).all(|at| {
                let plain = self.machine.result(at);
                let floor =
                    1e-100 * plain.iter().fold(0.0, |most: f64, entry| most.max(entry.abs()));
                let mut pairs = plain.iter().zip(probe.result(at));
                pairs.all(|(plain, nudged)| {
                    (plain - nudged).abs() <= 4.0 * f64::EPSILON * plain.abs().max(floor)
                })
            })
    }

    /// An output of the last run, column by column.
    pub fn output(&self, output: usize) -> &[c64] {
        cast_slice(
            self.widened.as_ref().map_or_else(|| self.machine.result(output), |all| &all[output]),
        )
    }

    /// The offset in the text of the kink that the last run with such an error failed on.
    pub fn kink(&self) -> Option<u32> {
        self.kink
    }

    #[cold]
    fn error(&mut self, Fault { setback, label }: Fault) -> Error {
        let (operation, mut cause) = match setback {
            Setback::Kernel(Failure::Zero) if label.is_kink => {
                self.kink = label.origin;
                return Error::Kink { function: label.name.into() };
            }
            Setback::Kernel(Failure::Kink) => {
                self.kink = label.origin;
                return Error::Kink { function: label.name.trim_matches('`').into() };
            }
            Setback::Kernel(failure) if label.name.is_empty() => {
                ("a product or sum".into(), failure.to_string())
            }
            Setback::Kernel(failure) => (label.name.into(), failure.to_string()),
            Setback::Own(Error::Domain { operation, cause }) => (operation, cause),
            Setback::Own(error) => return error,
        };
        if let Some(origin) = label.origin {
            let [line, column] = place(&self.program.text, origin as usize);
            cause += &format!(" (line {line}, column {column})");
        }
        Error::Domain { operation, cause }
    }
}
