//! Places every value and orders the steps, in one phase each for data, point and direction.

use faer::dyn_stack::StackReq;
use wirtinger_kernels::tuning::threshold;
use wirtinger_symbolic::expr::Dependence;

use super::MEMORY_LIMIT;
use super::across::{self, Across};
use super::blocking::{Blocked, Blocking, loop_along};
use super::reuse::reuse_scratch;
use super::run::instruction::{Argument, Instruction, Place};
use super::tensor::{Source, Step, Value};
use crate::{Error, Result};

#[expect(
    clippy::large_enum_variant,
    reason = "nearly all stages are instructions, which a box would only slow"
)]
pub(super) enum Stage {
    Once(Instruction),
    /// A pass along a blocked axis.
    Sweep(Sweep),
}

pub(super) struct Sweep {
    pub axis: usize,
    /// The instructions for a whole block, and for a last, shorter one.
    pub whole: Vec<Instruction>,
    pub last: Vec<Instruction>,
    /// The lanes' partial sums, each with the shared buffer that it is added into.
    pub sums: Vec<(usize, usize)>,
    pub pieces: Vec<Piece>,
}

/// A lane's part of a value that is collected.
pub(super) struct Piece {
    /// The lane's buffer, and the shared one.
    pub lane: usize,
    pub whole: usize,
    /// The `f64`s for each turn along the axis.
    pub slice: usize,
}

pub(super) struct Schedule {
    pub phases: [Vec<Stage>; 3],
    pub axes: Vec<Blocked>,
    /// The lengths of the buffers that all share, that each thread has, and that each lane has.
    pub shared: Vec<usize>,
    pub scratch: Vec<usize>,
    pub lane: Vec<Vec<usize>>,
    pub stack: StackReq,
    /// The shared buffers that hold the outputs.
    pub results: Vec<usize>,
}

struct Scheduler<'a> {
    values: &'a [Value],
    blocking: Blocking<'a>,
    places: Vec<Place>,
    across: Vec<Option<Across>>,
    /// For each value that is collected, the shared buffer that holds all of it.
    wholes: Vec<Option<usize>>,
    schedule: Schedule,
}

/// The values that `roots` need, inputs first. Values that fail `enter` are left out.
pub(super) fn needed(
    values: &[Value],
    roots: &[usize],
    enter: impl Fn(usize) -> bool,
) -> Vec<usize> {
    let mut order = Vec::new();
    let mut seen = rustc_hash::FxHashSet::default();
    let mut waiting: Vec<(usize, bool)> = roots.iter().rev().map(|&root| (root, false)).collect();
    while let Some((value, ready)) = waiting.pop() {
        if ready {
            order.push(value);
        } else if seen.insert(value) {
            waiting.push((value, true));
            waiting.extend(
                values[value].inputs().filter(|&input| enter(input)).map(|input| (input, false)),
            );
        }
    }
    order
}

pub(super) fn schedule(values: &[Value], results: &[usize]) -> Result<Schedule> {
    let order = needed(values, results, |_| true);
    let mut live = order.clone();
    live.sort_unstable();
    let blocking = Blocking::choose(values, &live, results);
    let is_collected = blocking.collected(&live, results);
    let schedule = Schedule {
        phases: Default::default(),
        axes: blocking.axes.clone(),
        shared: Vec::new(),
        scratch: Vec::new(),
        lane: vec![Vec::new(); blocking.axes.len()],
        stack: StackReq::EMPTY,
        results: Vec::new(),
    };
    let needed_whole = |value: usize| is_collected[value] || results.contains(&value);
    let mut scheduler = Scheduler {
        values,
        across: across::choose(values, &live, &blocking, needed_whole),
        blocking,
        places: vec![Place::Point; values.len()],
        wholes: vec![None; values.len()],
        schedule,
    };
    scheduler.place(&order, &is_collected)?;
    scheduler.arrange(&order);
    reuse_scratch(&mut scheduler.schedule);
    let Scheduler { places, wholes, mut schedule, .. } = scheduler;
    schedule.results =
        results.iter().filter_map(|&at| wholes[at].or(places[at].shared())).collect();
    Ok(schedule)
}

fn add(lengths: &mut Vec<usize>, length: usize) -> usize {
    lengths.push(length);
    lengths.len() - 1
}

impl Scheduler<'_> {
    fn place(&mut self, order: &[usize], is_collected: &[bool]) -> Result<()> {
        let values = self.values;
        let mut outlives = vec![false; values.len()];
        for value in order.iter().map(|&value| &values[value]) {
            value.inputs().for_each(|input| outlives[input] |= values[input].phase < value.phase);
        }
        // The `f64`s of blocked values that can be kept for a later phase; the others are recomputed.
        let mut room: usize = threshold(2 << 20, 200);
        let mut total = 0usize;
        for &at in order {
            let value = &values[at];
            let cut = self.blocking.cut(at);
            let schedule = &mut self.schedule;
            let mut length = value.length;
            self.places[at] = match (value.source, cut) {
                (Source::Given(input), _) => Place::Given(input),
                (Source::Point, _) => Place::Point,
                (Source::Direction, _) => Place::Direction,
                (Source::Computed, None) => Place::Shared(add(&mut schedule.shared, length)),
                (_, Some((axis, slice))) if is_collected[at] || outlives[at] && length <= room => {
                    if is_collected[at] {
                        self.wholes[at] = Some(add(&mut schedule.shared, length));
                        length = length.saturating_mul(2);
                    } else {
                        room -= length;
                    }
                    let blocked = schedule.axes[axis];
                    let longest = (0..blocked.lanes).map(|lane| blocked.range(lane).len()).max();
                    // A last, shorter block takes the room of a whole one if it is stored across.
                    let longest = longest.unwrap_or(0).next_multiple_of(blocked.block);
                    Place::Lane(add(&mut schedule.lane[axis], slice * longest))
                }
                (_, Some((axis, slice))) => {
                    length = slice.saturating_mul(schedule.axes[axis].block);
                    Place::Scratch(add(&mut schedule.scratch, length))
                }
            };
            if value.source == Source::Computed {
                total = total.saturating_add(length.saturating_mul(8));
            }
        }
        if total > MEMORY_LIMIT {
            let [need, limit] =
                [total, MEMORY_LIMIT].map(|bytes| bytes as f64 / f64::from(1 << 30));
            return Err(Error::Limit(format!(
                "the intermediate matrices need {need:.1} GiB, which passes the memory limit of {limit} GiB"
            )));
        }
        Ok(())
    }

    /// A value's level is the number of sweeps that must end, in its phase, before it can start.
    fn arrange(&mut self, order: &[usize]) {
        let values = self.values;
        let mut levels = vec![0; values.len()];
        for &value in order {
            for step in &values[value].steps {
                for (at, operand) in step.operands.iter().enumerate().skip(1) {
                    let input = operand.value;
                    if values[input].phase == values[value].phase {
                        let waits = self.blocking.axis_of[input].is_some()
                            && !self.blocking.reads_block(step, at);
                        levels[value] = levels[value].max(levels[input] + usize::from(waits));
                    }
                }
            }
        }
        let is_due =
            |&value: &usize| matches!(self.places[value], Place::Shared(_) | Place::Lane(_));
        let mut due: Vec<usize> = order.iter().copied().filter(is_due).collect();
        let axis_of = self.blocking.axis_of.clone();
        let group = |&value: &usize| (values[value].phase, levels[value], axis_of[value]);
        due.sort_by_key(group);
        for members in due.chunk_by(|a, b| group(a) == group(b)) {
            let (phase, _, axis) = group(&members[0]);
            let stages = match axis {
                Some(axis) => vec![Stage::Sweep(self.sweep(axis, members))],
                None => members
                    .iter()
                    .flat_map(|&value| self.instructions(value, self.places[value], None))
                    .map(Stage::Once)
                    .collect(),
            };
            let phase = [Dependence::Data, Dependence::Point]
                .iter()
                .filter(|&&earlier| earlier < phase)
                .count();
            self.schedule.phases[phase].extend(stages);
        }
    }

    fn sweep(&mut self, axis: usize, members: &[usize]) -> Sweep {
        let blocked = self.schedule.axes[axis];
        let recomputed = |value: usize| {
            matches!(self.places[value], Place::Scratch(_)) || members.contains(&value)
        };
        let mut sweep = Sweep {
            axis,
            whole: Vec::new(),
            last: Vec::new(),
            sums: Vec::new(),
            pieces: Vec::new(),
        };
        for value in needed(self.values, members, recomputed) {
            let mut target = self.places[value];
            if let Some(shared) = target.shared() {
                let partial = add(&mut self.schedule.lane[axis], self.values[value].length);
                sweep.sums.push((partial, shared));
                target = Place::Lane(partial);
            }
            if let (Place::Lane(lane), Some(whole), Some((_, slice))) =
                (target, self.wholes[value], self.blocking.cut(value))
            {
                sweep.pieces.push(Piece { lane, whole, slice });
            }
            sweep.whole.extend(self.instructions(value, target, Some((blocked, blocked.block))));
            if let rest @ 1.. = blocked.extent % blocked.block {
                sweep.last.extend(self.instructions(value, target, Some((blocked, rest))));
            }
        }
        sweep
    }

    /// The instructions that fill a value, or so many turns of it along a blocked axis.
    fn instructions(
        &mut self,
        value: usize,
        target: Place,
        turns: Option<(Blocked, usize)>,
    ) -> Vec<Instruction> {
        let own = &self.values[value];
        let mut instructions = Vec::new();
        // A partial sum is cleared by its sweep, and a slice for every block.
        let slice = self.blocking.cut(value).map(|(_, slice)| slice);
        if own.cleared && (turns.is_none() || slice.is_some()) {
            let members = self.across[value].map(|own| own.members).or(turns.map(|own| own.1));
            let length = slice.zip(members).map_or(own.length, |(slice, members)| slice * members);
            let out = Argument { place: target, offset: 0, advance: slice.unwrap_or(0) };
            instructions.push(Instruction::clearing(out, length));
        }
        for step in &own.steps {
            let mut instruction = self.instruction(step, turns);
            instruction.arguments[0].place = target;
            self.schedule.stack = self.schedule.stack.or(instruction.scratch());
            instructions.push(instruction);
        }
        instructions
    }

    fn instruction(&self, step: &Step, turns: Option<(Blocked, usize)>) -> Instruction {
        let along = turns.and_then(|(blocked, _)| loop_along(step, blocked.axis));
        let mut loops = across::loops(step, &self.across);
        for (own, (label, _)) in loops.iter_mut().zip(&step.loops) {
            let cut = turns.filter(|(blocked, _)| *label == Some(blocked.axis));
            own.extent = cut.map_or(own.extent, |(_, extent)| extent);
        }
        let stack = step.operands.iter().find_map(|own| self.across[own.value]).map(|own| own.axis);
        let across = step.loops.iter().position(|own| stack.is_some() && own.0 == stack);
        let arguments = step.operands.iter().enumerate().map(|(at, operand)| Argument {
            place: match self.wholes[operand.value] {
                Some(whole) if at > 0 && !self.blocking.reads_block(step, at) => {
                    Place::Shared(whole)
                }
                _ => self.places[operand.value],
            },
            offset: self.across[operand.value]
                .map_or(operand.offset, |own| own.offset(operand.offset)),
            advance: along.map_or(0, |along| along.strides[at]),
        });

        Instruction::new(step, &loops, across, arguments.collect())
    }
}
