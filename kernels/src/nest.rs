//! Nested loops over strided operands.

use smallvec::SmallVec;

/// A kernel's output and its up to three inputs.
pub const OPERANDS: usize = 4;

/// How the numbers of an operand are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Field {
    /// One `f64` each.
    Real,
    /// A pair each.
    Complex,
    /// A pair each, with the sign of the second changed.
    Conjugate,
}

impl Field {
    /// The `f64`s in one number.
    pub fn width(self) -> usize {
        if self == Self::Real { 1 } else { 2 }
    }

    /// The same numbers conjugated.
    pub fn conjugated(self) -> Self {
        match self {
            Self::Real => Self::Real,
            Self::Complex => Self::Conjugate,
            Self::Conjugate => Self::Complex,
        }
    }

    pub(crate) fn sign(self) -> f64 {
        if self == Self::Conjugate { -1.0 } else { 1.0 }
    }
}

/// One loop. A stride of zero repeats an input, or sums into the output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Loop {
    /// The number of turns.
    pub extent: usize,
    /// How far each operand advances in a turn, the output first.
    pub strides: [usize; OPERANDS],
}

impl Loop {
    /// A loop of one turn.
    pub const ONCE: Self = Self { extent: 1, strides: [0; OPERANDS] };

    /// Takes over a loop of the nest that passes the test and goes on where this one ends.
    pub(crate) fn absorb(&mut self, nest: &mut Nest, test: impl Fn(&Self) -> bool) {
        if let Some(outer) = nest.take(|l| test(l) && (self.extent == 1 || self.runs_into(l))) {
            let strides = if self.extent == 1 { outer.strides } else { self.strides };
            *self = Self { extent: self.extent * outer.extent, strides };
        }
    }

    /// Whether `outer` goes on where this loop ends, so that the two are one.
    fn runs_into(&self, outer: &Self) -> bool {
        self.strides.map(|stride| stride * self.extent) == outer.strides
    }
}

/// Loops from the innermost outwards.
#[derive(Clone, Debug)]
pub struct Nest(SmallVec<[Loop; 3]>);

impl Nest {
    /// The loops in the order that moves least through memory, merged where they are contiguous.
    pub fn new(loops: &[Loop]) -> Self {
        let mut loops: SmallVec<[Loop; 3]> =
            loops.iter().copied().filter(|l| l.extent != 1).collect();
        loops.sort_by_key(|l| (l.strides.iter().max().copied(), l.strides[0]));
        loops.dedup_by(|outer, inner| {
            let merges = inner.runs_into(outer);
            if merges {
                inner.extent *= outer.extent;
            }
            merges
        });
        Self(loops)
    }

    /// Removes and returns the innermost loop that passes the test.
    pub(crate) fn take(&mut self, test: impl Fn(&Loop) -> bool) -> Option<Loop> {
        self.0.iter().position(test).map(|at| self.0.remove(at))
    }

    /// Adds a loop inside the others.
    pub(crate) fn enclose(&mut self, innermost: Loop) {
        self.0.insert(0, innermost);
    }

    /// The loop that moves least through memory.
    pub fn innermost(&self) -> Loop {
        self.0.first().copied().unwrap_or(Loop::ONCE)
    }

    /// The product of the extents.
    pub fn turns(&self) -> usize {
        self.0.iter().map(|l| l.extent).product()
    }

    pub(crate) fn loops(&self) -> &[Loop] {
        &self.0
    }

    /// The same as [`Self::for_each`], up to the first error.
    #[inline(always)]
    pub fn try_for_each<E>(
        &self,
        mut body: impl FnMut([usize; OPERANDS]) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut outcome = Ok(());
        self.for_each(|offsets| {
            if outcome.is_ok() {
                outcome = body(offsets);
            }
        });
        outcome
    }

    /// Calls `body` with the operands' offsets at every turn.
    #[inline(always)]
    pub fn for_each(&self, mut body: impl FnMut([usize; OPERANDS])) {
        let (first, rest) = self.0.split_first().unwrap_or((&Loop::ONCE, &[]));
        let (second, rest) = rest.split_first().unwrap_or((&Loop::ONCE, &[]));
        let advanced = |offsets: [usize; OPERANDS], along: &Loop, turns: usize| {
            std::array::from_fn(|at| offsets[at] + turns * along.strides[at])
        };
        for mut turn in 0..rest.iter().map(|l| l.extent).product() {
            let mut start = [0; OPERANDS];
            for l in rest {
                start = advanced(start, l, turn % l.extent);
                turn /= l.extent;
            }
            for position in 0..second.extent {
                let mut offsets = advanced(start, second, position);
                for _ in 0..first.extent {
                    body(offsets);
                    offsets = advanced(offsets, first, 1);
                }
            }
        }
    }
}
