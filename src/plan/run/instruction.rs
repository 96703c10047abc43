//! A kernel with its sizes fixed and its operands placed.

use faer::dyn_stack::{MemStack, StackReq};
use smallvec::SmallVec;
use wirtinger_kernels::entrywise::{Action, Entrywise};
use wirtinger_kernels::indexed::Indexed;
use wirtinger_kernels::product::{AcrossProduct, Product};
use wirtinger_kernels::shared::SharedEntrywise;
use wirtinger_kernels::spectrum::MOST_AT_ONCE;
use wirtinger_kernels::{Loop, Nest};

use crate::plan::routine::{Routine, Setback};
use crate::plan::tensor::{Label, Step, Task};

/// Which buffer an operand lives in.
#[derive(Clone, Copy, Debug)]
pub(in crate::plan) enum Place {
    Given(usize),
    Point,
    Direction,
    Shared(usize),
    /// One block, in the running thread's buffers.
    Scratch(usize),
    /// A partial sum or the kept blocks, in the running lane's buffers.
    Lane(usize),
}

impl Place {
    pub fn shared(self) -> Option<usize> {
        if let Self::Shared(slot) = self { Some(slot) } else { None }
    }
}

#[derive(Clone, Copy)]
pub(in crate::plan) struct Argument {
    pub place: Place,
    pub offset: usize,
    /// How far the operand moves in one turn along the blocked axis.
    pub advance: usize,
}

pub(in crate::plan) enum Kernel {
    Clear,
    Entrywise(Entrywise),
    Shared(Box<SharedEntrywise>),
    Product(Product),
    Across(AcrossProduct),
    Indexed(Indexed),
    /// With the columns of a solve.
    Whole(Routine, Nest, usize),
}

impl Kernel {
    /// `across` is the loop over a stack that some operand is stored across.
    pub fn new(step: &Step, loops: &[Loop], across: Option<usize>) -> Self {
        let field = |at: usize| step.field(at);
        match &step.task {
            &Task::Entrywise { action, accumulate } => {
                let fields = [0, 1, 2].map(field);
                match SharedEntrywise::new(action, fields, accumulate, loops) {
                    Some(shared) => Self::Shared(shared.into()),
                    None => Self::Entrywise(Entrywise::new(action, fields, accumulate, loops)),
                }
            }
            &Task::Product { accumulate, hermitian } => {
                // A block of rows or columns has no triangle of its own.
                let is_whole = (0..2).all(|side| loops[side].extent == step.loops[side].1.extent);
                let hermitian = hermitian && is_whole;
                let fields = [1, 2].map(field);
                match across {
                    Some(at) => {
                        Self::Across(AcrossProduct::new(fields, accumulate, hermitian, loops, at))
                    }
                    None => Self::Product(Product::new(fields, accumulate, hermitian, loops)),
                }
            }
            &Task::Indexed(rule) => Self::Indexed(Indexed::new(rule, [0, 1].map(field), loops)),
            Task::Whole(solve @ Routine::Solve { .. }) => {
                Self::Whole(solve.clone(), Nest::new(&loops[1..]), loops[0].extent)
            }
            Task::Whole(routine) => Self::Whole(routine.clone(), Nest::new(loops), 1),
        }
    }
}

pub(in crate::plan) struct Instruction {
    pub kernel: Kernel,
    pub label: Label,
    /// The output, then the inputs.
    pub arguments: SmallVec<[Argument; 3]>,
    /// How many `f64`s of the output it can write, from the first on.
    pub reach: usize,
    /// The constant that it multiplies by last, or 1.
    pub gain: f64,
}

impl Instruction {
    pub fn new(
        step: &Step,
        loops: &[Loop],
        across: Option<usize>,
        arguments: SmallVec<[Argument; 3]>,
    ) -> Self {
        let one = match &step.task {
            Task::Whole(routine) => routine.lengths()[0],
            _ => step.field(0).width(),
        };
        let reach = loops.iter().map(|own| own.strides[0] * (own.extent - 1)).sum::<usize>() + one;
        let gain = match step.task {
            Task::Entrywise { action: Action::Multiply(weight), .. } => weight.abs().max(1.0),
            _ => 1.0,
        };
        Self { kernel: Kernel::new(step, loops, across), label: step.label, arguments, reach, gain }
    }

    /// Writes so many zeros.
    pub fn clearing(out: Argument, reach: usize) -> Self {
        let arguments = smallvec::smallvec![out];
        Self { kernel: Kernel::Clear, label: Label::default(), arguments, reach, gain: 1.0 }
    }

    pub fn scratch(&self) -> StackReq {
        match &self.kernel {
            Kernel::Whole(routine, ..) => routine.scratch(self.arguments.len() - 1),
            _ => StackReq::EMPTY,
        }
    }

    #[inline]
    pub fn run(
        &self,
        out: &mut [f64],
        inputs: [&[f64]; 3],
        stack: &mut MemStack,
        threads: usize,
    ) -> Result<(), Setback> {
        match &self.kernel {
            Kernel::Clear => out[..self.reach].fill(0.0),
            Kernel::Entrywise(kernel) => kernel.run(out, inputs[0], inputs[1])?,
            Kernel::Shared(kernel) => kernel.run(out, inputs[0], inputs[1], threads)?,
            Kernel::Product(kernel) => kernel.run(out, inputs[0], inputs[1], threads),
            Kernel::Indexed(kernel) => kernel.run(out, inputs[0], inputs[1])?,
            Kernel::Across(kernel) => kernel.run(out, inputs[0], inputs[1]),
            Kernel::Whole(routine, nest, _) if routine.runs_at_once() => {
                let mut turns = SmallVec::<[[usize; 2]; MOST_AT_ONCE]>::new();
                nest.try_for_each(|[to, from, ..]| {
                    turns.push([to, from]);
                    match turns.len() {
                        MOST_AT_ONCE => {
                            routine.run_at_once(out, inputs[0], &std::mem::take(&mut turns), stack)
                        }
                        _ => Ok(()),
                    }
                })?;
                routine.run_at_once(out, inputs[0], &turns, stack)?;
            }
            Kernel::Whole(routine, nest, columns) => {
                let mut outcome = Ok(());
                nest.for_each(|offsets| {
                    if outcome.is_ok() {
                        let inputs = [0, 1, 2].map(|at| &inputs[at][offsets[at + 1]..]);
                        let inputs = &inputs[..self.arguments.len() - 1];
                        outcome = routine.run(&mut out[offsets[0]..], *columns, inputs, stack);
                    }
                });
                outcome?;
            }
        }
        Ok(())
    }
}
