//! Which axes run in blocks, and how.
//!
//! Along a blocked axis, an intermediate exists one cache-sized block at a time. What leaves the
//! loop is a sum over the axis, or a value whose blocks are collected because a later step needs
//! it whole. The blocks are dealt out to a number of lanes that depends on the sizes alone, so sums
//! round the same way on any number of threads.

use std::collections::BTreeMap;

use wirtinger_kernels::Loop;
use wirtinger_kernels::indexed::Rule;
use wirtinger_kernels::spectrum::MOST_AT_ONCE;
use wirtinger_kernels::tuning::threshold;

use super::tensor::{Axis, Source, Step, Task, Value};

const MOST_LANES: usize = 16;
/// The `f64`s that all lanes' partial sums may take.
const PARTIAL_SUMS: usize = 2 << 20;

/// An axis that runs in blocks.
#[derive(Clone, Copy, Debug)]
pub(super) struct Blocked {
    pub axis: Axis,
    pub extent: usize,
    pub block: usize,
    pub lanes: usize,
}

impl Blocked {
    /// The positions along the axis that a lane covers: whole blocks, but for the very last.
    pub fn range(&self, lane: usize) -> std::ops::Range<usize> {
        let blocks = self.extent.div_ceil(self.block);
        let start = |lane: usize| (lane * blocks / self.lanes * self.block).min(self.extent);
        start(lane)..start(lane + 1)
    }
}

/// The step's loop along the axis, if it has one.
pub(super) fn loop_along(step: &Step, axis: Axis) -> Option<&Loop> {
    step.loops.iter().find(|(label, _)| *label == Some(axis)).map(|(_, along)| along)
}

/// Which values run in blocks.
pub(super) struct Blocking<'a> {
    values: &'a [Value],
    pub axes: Vec<Blocked>,
    /// For each value, the one of those axes that its steps run along.
    pub axis_of: Vec<Option<usize>>,
}

impl<'a> Blocking<'a> {
    pub fn choose(values: &'a [Value], live: &[usize], results: &[usize]) -> Self {
        let mut users: BTreeMap<Axis, (usize, Vec<usize>)> = BTreeMap::new();
        for &value in live {
            for (label, along) in values[value].steps.iter().flat_map(|step| &step.loops) {
                let Some(axis) = label else { continue };
                let (_, users) = users.entry(*axis).or_insert((along.extent, Vec::new()));
                if users.last() != Some(&value) {
                    users.push(value);
                }
            }
        }
        let mut candidates: Vec<_> = users.into_iter().collect();
        candidates.sort_by_key(|(_, (extent, _))| std::cmp::Reverse(*extent));
        let mut blocking = Self { values, axes: Vec::new(), axis_of: vec![None; values.len()] };
        // Axes along which everything runs and nothing is collected have the first choice.
        for is_strict in [true, false] {
            for (axis, (extent, users)) in &candidates {
                let can_run = |&user: &usize| {
                    blocking.axis_of[user].is_none() && runs_along(&values[user], *axis)
                };
                let members: Vec<usize> = users.iter().copied().filter(can_run).collect();
                let is_new = blocking.axes.iter().all(|known| known.axis != *axis);
                let sized = (is_new && (!is_strict || members.len() == users.len()))
                    .then(|| sized(values, *axis, *extent, &members));
                if let Some(blocked) = sized.flatten() {
                    blocking.try_axis(blocked, &members, is_strict, live, results);
                }
            }
        }
        blocking
    }

    fn try_axis(
        &mut self,
        blocked: Blocked,
        members: &[usize],
        is_strict: bool,
        live: &[usize],
        results: &[usize],
    ) {
        members.iter().for_each(|&member| self.axis_of[member] = Some(self.axes.len()));
        self.axes.push(blocked);
        let is_collected = self.collected(live, results);
        let cut = members.iter().filter(|&&member| self.cut(member).is_some());
        let length = |member: &usize| self.values[*member].length as f64;
        let collected: f64 = cut.clone().filter(|&&member| is_collected[member]).map(length).sum();
        // Collecting costs a copy, which threads or the blocks of other values must repay.
        let pays = !is_strict && (blocked.lanes > 1 || 4.0 * collected < cut.map(length).sum());
        if collected > 0.0 && !pays {
            self.axes.pop();
            members.iter().for_each(|&member| self.axis_of[member] = None);
        }
    }

    /// The blocked axis that a value is cut along, and the length of one slice.
    pub fn cut(&self, value: usize) -> Option<(usize, usize)> {
        let at = self.axis_of[value]?;
        let (axis, leg) = self.values[value].outermost?;
        (self.axes[at].axis == axis).then_some((at, leg.stride))
    }

    /// Whether a step reads an operand that is cut into blocks, each in the block that makes it.
    pub fn reads_block(&self, step: &Step, operand: usize) -> bool {
        self.cut(step.operands[operand].value).is_some_and(|(at, slice)| {
            self.axis_of[step.operands[0].value] == Some(at)
                && stays_in_slice(step, operand, self.axes[at].axis, slice)
        })
    }

    /// For each value, whether it is cut into blocks and needed whole.
    pub fn collected(&self, live: &[usize], results: &[usize]) -> Vec<bool> {
        let mut is_collected = vec![false; self.values.len()];
        let steps = live.iter().flat_map(|&value| &self.values[value].steps);
        let whole = steps.flat_map(|step| {
            let operands =
                (1..step.operands.len()).filter(|&operand| !self.reads_block(step, operand));
            operands.map(|operand| step.operands[operand].value)
        });
        whole
            .chain(results.iter().copied())
            .for_each(|value| is_collected[value] = self.cut(value).is_some());
        is_collected
    }
}

/// Whether each turn along the axis touches only its own slice of an operand.
pub(super) fn stays_in_slice(step: &Step, operand: usize, axis: Axis, slice: usize) -> bool {
    let others = step.loops.iter().filter(|(label, _)| *label != Some(axis));
    let reach: usize = others.map(|(_, l)| l.strides[operand] * (l.extent - 1)).sum();
    let is_shifted = matches!(
        (&step.task, operand),
        (Task::Indexed(Rule::Gather), 1) | (Task::Indexed(Rule::Scatter), 0)
    );
    !is_shifted
        && loop_along(step, axis).is_some_and(|along| along.strides[operand] == slice)
        && step.operands[operand].offset + reach < slice
}

/// Whether each turn along the axis writes its own slice of a value, or adds to the whole of it.
fn runs_along(value: &Value, axis: Axis) -> bool {
    let slice = value.outermost.filter(|(own, _)| *own == axis).map(|(_, leg)| leg.stride);
    value.steps.iter().all(|step| {
        let mut loops = step.loops.iter().filter(|(label, _)| *label == Some(axis));
        let (Some((_, along)), None) = (loops.next(), loops.next()) else { return false };
        match slice {
            _ if matches!(step.task, Task::Indexed(Rule::Count)) => false,
            Some(slice) => stays_in_slice(step, 0, axis, slice),
            None => along.strides[0] == 0 && step.accumulates(),
        }
    })
}

fn sized(values: &[Value], axis: Axis, extent: usize, users: &[usize]) -> Option<Blocked> {
    // The `f64`s that one block should touch.
    let block_size = threshold(8 << 10, 48);
    // The floating-point operations that make a lane worth its overhead.
    let lane_work: f64 = threshold(7e5, 200.0);
    // The same for each `f64` of its partial sums, which travel between the cores' caches.
    let sum_work = threshold(2e3, 1.0);
    // Less work than this does not repay waking a thread.
    let shared_work = threshold(5e6, 2e3);
    let mut touched = 0usize;
    let mut sums = 1usize;
    let mut work = 0.0;
    let mut read = Vec::new();
    for value in users.iter().map(|&user| &values[user]) {
        match value.outermost {
            Some((own, leg)) if own == axis => touched = touched.saturating_add(leg.stride),
            _ => sums = sums.saturating_add(value.length),
        }
        for step in &value.steps {
            work += step.work();
            for (at, operand) in step.operands.iter().enumerate() {
                if values[operand.value].source != Source::Computed {
                    read.push((
                        operand.value,
                        loop_along(step, axis).map_or(0, |along| along.strides[at]),
                    ));
                }
            }
        }
    }
    read.sort_unstable();
    read.dedup();
    let touched = read.iter().fold(touched, |touched, (_, stride)| touched.saturating_add(*stride));
    // However large the sums, a few lanes pay if the work is many times that of adding them up.
    let few = (work / (50.0 * sums as f64)).sqrt().min(4.0);
    let lanes = ((work / lane_work.max(sum_work * sums as f64)).max(few) as usize)
        .min(MOST_LANES)
        .min(PARTIAL_SUMS / sums)
        .min(extent);
    let lanes = if work < shared_work { 1 } else { 1 << lanes.max(1).ilog2() };
    // Each block rereads the sums and the factors that lack the axis, so it must outweigh them.
    let least = if matches!(axis, Axis::Long(_)) { threshold(64, 2) } else { 1 };
    // Members that go through a kernel side by side come in whole groups.
    let mut steps = users.iter().flat_map(|&user| &values[user].steps);
    let are_grouped =
        steps.any(|step| matches!(&step.task, Task::Whole(own) if own.runs_at_once()));
    let block = (block_size / touched.max(1)).max(least);
    let is_tiny = matches!(axis, Axis::Index(_)) && block >= 2 * MOST_AT_ONCE;
    let group = if are_grouped || is_tiny { threshold(MOST_AT_ONCE, 1) } else { 1 };
    let block = block.next_multiple_of(group);
    if users.is_empty() || lanes == 1 && threshold(4, 1) * block >= extent {
        return None;
    }
    let block = extent.div_ceil(extent.div_ceil(block).next_multiple_of(lanes));
    let block = block.next_multiple_of(group).min(extent);
    Some(Blocked { axis, extent, block, lanes: lanes.min(extent.div_ceil(block)) })
}
