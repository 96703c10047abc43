//! Which values are stored across their stack: with the members varying fastest, and not slowest.
//!
//! The columns of tiny matrices are too short for vector instructions. Across the stack, every loop
//! of their arithmetic is as long as a block of members. Only strides and offsets change. But data,
//! points and factorisations stay as they are and must be turned on the way in, so an estimate of
//! both ways decides for each stack.

use smallvec::SmallVec;
use wirtinger_kernels::indexed::Rule;
use wirtinger_kernels::product::LARGEST_TINY;
use wirtinger_kernels::tuning::threshold;
use wirtinger_kernels::{Loop, Nest};
use wirtinger_symbolic::expr::Dependence;

use super::blocking::{Blocking, loop_along, stays_in_slice};
use super::tensor::{Axis, Source, Step, Task, Value};

/// The layout of such a value.
#[derive(Clone, Copy)]
pub(super) struct Across {
    pub axis: Axis,
    /// The members that lie side by side: all, or those of one block.
    pub members: usize,
    /// The `f64`s in an entry.
    width: usize,
}

impl Across {
    /// Where an offset within the first member moves to.
    pub fn offset(&self, offset: usize) -> usize {
        offset / self.width * self.width * self.members + offset % self.width
    }
}

/// A step's loops, given each value's layout.
pub(super) fn loops(step: &Step, layouts: &[Option<Across>]) -> SmallVec<[Loop; 6]> {
    let laid_out = |&(label, mut own): &(Option<Axis>, Loop)| {
        for (stride, operand) in own.strides.iter_mut().zip(&step.operands) {
            if let Some(Across { axis, members, width }) =
                layouts.get(operand.value).copied().flatten()
            {
                *stride = if label == Some(axis) { width } else { *stride * members };
            }
        }
        own
    };
    step.loops.iter().map(laid_out).collect()
}

/// Roughly the nanoseconds that a step takes, as measured with AVX2.
fn time(step: &Step, layouts: &[Option<Across>]) -> f64 {
    let loops = loops(step, layouts);
    let turns: f64 = loops.iter().map(|own| own.extent as f64).product();
    let layout = |at: usize| layouts.get(step.operands[at].value).copied().flatten();
    let Task::Product { .. } = step.task else {
        let run = Nest::new(&loops).innermost();
        let mut widths = step.operands.iter().map(|operand| operand.field.width());
        let is_run = run.strides.iter().all(|&stride| stride <= widths.next().unwrap_or(0));
        return turns * if is_run && run.extent >= 4 { 14.0 / run.extent as f64 } else { 0.8 };
    };
    let [rows, columns, inner] = [0, 1, 2].map(|side| loops[side].extent as f64);
    let width = step.field(0).width() as f64;
    let arithmetic = |registers: f64| 0.45 * registers * columns * inner * width;
    let Some(Across { axis, .. }) = (0..3).find_map(layout) else {
        return turns / (rows * columns * inner) * (6.0 + arithmetic((rows * width / 4.0).ceil()));
    };
    let is_turned = |&at: &usize| {
        layout(at).is_none() && loop_along(step, axis).is_some_and(|own| own.strides[at] > 0)
    };
    let turning = 1.2 * (0..3).filter(is_turned).count() as f64;
    turns / (rows * columns * inner)
        * (arithmetic(rows * width / 4.0) + (0.6 + turning) * rows * columns)
}

/// Whether a step does arithmetic on tiny matrices, along this axis and no other long one.
fn is_tiny(step: &Step, axis: Axis, phase: Dependence) -> bool {
    // Gathering across is slow, which does not matter if it happens once.
    let gathers_once =
        matches!(step.task, Task::Indexed(Rule::Gather)) && phase == Dependence::Data;
    let is_along = |own: &&(Option<Axis>, Loop)| own.0 == Some(axis);
    let mut others = step.loops.iter().filter(|own| !is_along(own));
    (gathers_once || matches!(step.task, Task::Entrywise { .. } | Task::Product { .. }))
        && step.loops.iter().filter(is_along).count() == 1
        && others.all(|(_, own)| own.extent <= LARGEST_TINY)
}

/// The layout of each value that is stored across. Those that are `needed_whole` are not.
pub(super) fn choose(
    values: &[Value],
    live: &[usize],
    blocking: &Blocking,
    needed_whole: impl Fn(usize) -> bool,
) -> Vec<Option<Across>> {
    let mut chosen = vec![None; values.len()];
    for &at in live.iter().filter(|&&at| values[at].source == Source::Computed && !needed_whole(at))
    {
        let value = &values[at];
        let (Some((axis @ Axis::Index(_), leg)), Some(step)) =
            (value.outermost, value.steps.first())
        else {
            continue;
        };
        let members = blocking.cut(at).map_or(leg.extent, |(own, _)| blocking.axes[own].block);
        let width = step.field(0).width();
        let is_whole_or_cut = blocking.axis_of[at].is_none() || blocking.cut(at).is_some();
        if is_whole_or_cut && leg.stride > width && members >= threshold(8, 2) {
            chosen[at] = Some(Across { axis, members, width });
        }
    }
    for &user in live {
        for step in &values[user].steps {
            for (at, operand) in step.operands.iter().enumerate() {
                let slice = values[operand.value].outermost.map_or(0, |(_, leg)| leg.stride);
                let is_alike = blocking.axis_of[operand.value] == blocking.axis_of[user];
                chosen[operand.value].take_if(|own| {
                    let keeps_entries = step.loops.iter().all(|l| l.1.strides[at] % own.width == 0)
                        && operand.field.width() <= own.width;
                    !(is_alike
                        && keeps_entries
                        && is_tiny(step, own.axis, values[user].phase)
                        && stays_in_slice(step, at, own.axis, slice))
                });
            }
        }
    }
    let mut axes: Vec<Axis> = chosen.iter().flatten().map(|own| own.axis).collect();
    axes.sort_unstable();
    axes.dedup();
    for axis in axes {
        let repeated =
            live.iter().map(|&at| &values[at]).filter(|own| own.phase > Dependence::Data);
        let steps = repeated
            .flat_map(|value| &value.steps)
            .filter(|step| is_tiny(step, axis, Dependence::Point));
        let gain: f64 = steps.map(|step| time(step, &[]) - time(step, &chosen)).sum();
        if gain <= threshold(0.0, f64::MIN) {
            chosen.iter_mut().for_each(|own| *own = own.filter(|own| own.axis != axis));
        }
    }
    chosen
}
