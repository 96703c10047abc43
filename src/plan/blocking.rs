//! Which axes run in blocks, and how.
//!
//! Along a blocked axis, an intermediate exists one cache-sized block at a time, and only sums
//! over the axis leave the loop. The blocks are dealt out to a number of lanes that depends on the
//! sizes alone, so sums round the same way on any number of threads.

use std::collections::BTreeMap;

use wirtinger_kernels::Loop;

use super::tensor::{Axis, Source, Step, Task, Value};

/// The `f64`s that one block should touch.
const BLOCK_SIZE: usize = 8 << 10;
/// The floating-point operations that make a lane worth its overhead, and the most lanes.
const LANE_WORK: f64 = 7e5;
/// The same for each `f64` of its partial sums, which travel between the cores' caches.
const SUM_WORK: f64 = 2e3;
/// Less work than this does not repay waking a thread.
const SHARED_WORK: f64 = 5e6;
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

/// The axes to block, and for each value the one, if any, that its steps run along.
pub(super) fn choose(
    values: &[Value],
    live: &[usize],
    results: &[usize],
) -> (Vec<Blocked>, Vec<Option<usize>>) {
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
    let (mut blocked, mut axis_of) = (Vec::new(), vec![None; values.len()]);
    for (axis, (extent, users)) in candidates {
        let is_cut = |value: usize| values[value].outermost.is_some_and(|(own, _)| own == axis);
        let separable = users.iter().all(|&user| axis_of[user].is_none())
            && !results.iter().any(|&result| is_cut(result))
            && live.iter().all(|&value| {
                is_separable(values, value, axis, users.binary_search(&value).is_ok())
            });
        if let Some(choice) = separable.then(|| sized(values, axis, extent, &users)).flatten() {
            users.iter().for_each(|&user| axis_of[user] = Some(blocked.len()));
            blocked.push(choice);
        }
    }
    (blocked, axis_of)
}

/// Whether each turn along the axis touches only its own slice of the values that are cut up.
fn is_separable(values: &[Value], value: usize, axis: Axis, runs_along: bool) -> bool {
    let slice = |value: usize| {
        values[value].outermost.filter(|(own, _)| *own == axis).map(|(_, leg)| leg.stride)
    };
    let step_fits = |step: &Step| {
        let Some(along) = loop_along(step, axis) else {
            return !runs_along
                && step.operands.iter().all(|operand| slice(operand.value).is_none());
        };
        let sums = matches!(
            step.task,
            Task::Entrywise { accumulate: true, .. } | Task::Product { accumulate: true, .. }
        );
        let others = || step.loops.iter().filter(|(label, _)| *label != Some(axis));
        let operand_fits =
            |(at, operand): (usize, &super::tensor::Operand)| match slice(operand.value) {
                Some(stride) => {
                    let reach: usize = others().map(|(_, l)| l.strides[at] * (l.extent - 1)).sum();
                    along.strides[at] == stride && operand.offset + reach < stride
                }
                None => at > 0 || along.strides[0] == 0 && sums,
            };
        others().count() + 1 == step.loops.len()
            && step.operands.iter().enumerate().all(operand_fits)
    };
    (runs_along || slice(value).is_none()) && values[value].steps.iter().all(step_fits)
}

fn sized(values: &[Value], axis: Axis, extent: usize, users: &[usize]) -> Option<Blocked> {
    let (mut touched, mut sums, mut work) = (0usize, 1usize, 0.0);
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
    let lanes = ((work / LANE_WORK.max(SUM_WORK * sums as f64)) as usize)
        .min(MOST_LANES)
        .min(PARTIAL_SUMS / sums)
        .min(extent);
    let lanes = if work < SHARED_WORK { 1 } else { 1 << lanes.max(1).ilog2() };
    // Each block rereads the sums and the factors that lack the axis, so it must outweigh them.
    let least = if matches!(axis, Axis::Long(_)) { 64 } else { 1 };
    let block = (BLOCK_SIZE / touched.max(1)).max(least);
    if lanes == 1 && 4 * block >= extent {
        return None;
    }
    let block = extent.div_ceil(extent.div_ceil(block).next_multiple_of(lanes));
    Some(Blocked { axis, extent, block, lanes: lanes.min(extent.div_ceil(block)) })
}
