//! The lowered program: values, the steps that fill them, and strided views of them.

use std::sync::Arc;

use smallvec::SmallVec;
use wirtinger_kernels::entrywise::Action;
use wirtinger_kernels::factor::Factorisation;
use wirtinger_kernels::{Field, Loop, functions};
use wirtinger_symbolic::expr::{Dependence, Flip, Index, Rule, Symmetry};

use crate::Operation;

/// Rows or columns from this many on may be cut into blocks.
pub(super) const LONG: usize = 2048;

/// What a loop runs over, besides the rows and columns of one matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Axis {
    /// The columns of a matrix, while each of them is viewed as a matrix of its own.
    Unfolded,
    /// The members of a stack.
    Index(Index),
    /// Any rows or columns of this length.
    Long(usize),
}

/// One direction through a view.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Leg {
    pub extent: usize,
    pub stride: usize,
}

impl Leg {
    pub const ONE: Self = Self { extent: 1, stride: 0 };

    /// The same entry this many times.
    pub fn repeated(extent: usize) -> Self {
        Self { extent, stride: 0 }
    }
}

/// A matrix for each combination of members, as a view of a value. Strides count `f64`s.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Tensor {
    pub value: usize,
    pub offset: usize,
    pub field: Field,
    pub rows: Leg,
    pub columns: Leg,
    pub members: SmallVec<[(Axis, Leg); 2]>,
    pub symmetry: Symmetry,
}

impl Tensor {
    pub fn flipped(mut self, flip: Flip) -> Self {
        if flip.conjugates() {
            self.field = self.field.conjugated();
        }
        if flip.transposes() {
            (self.rows, self.columns) = (self.columns, self.rows);
        }
        self
    }

    pub fn transposed(self) -> Self {
        self.flipped(Flip::TRANSPOSE)
    }

    /// Other rows and columns over the same numbers.
    pub fn viewed(&self, rows: Leg, columns: Leg) -> Self {
        Self { rows, columns, symmetry: Symmetry::NONE, ..self.clone() }
    }

    /// A scalar repeated to fill a shape.
    pub fn broadcast(&self, [rows, columns]: [usize; 2]) -> Self {
        self.viewed(Leg::repeated(rows), Leg::repeated(columns))
    }

    pub fn diagonal(&self) -> Self {
        let extent = self.rows.extent.min(self.columns.extent);
        self.viewed(Leg { extent, stride: self.rows.stride + self.columns.stride }, Leg::ONE)
    }

    pub fn row_range(&self, start: usize, extent: usize) -> Self {
        let view = self.viewed(Leg { extent, ..self.rows }, self.columns);
        Self { offset: self.offset + start * self.rows.stride, ..view }
    }

    /// Each column as a matrix of the given shape.
    pub fn unfolded(&self, [rows, columns]: [usize; 2]) -> Self {
        let stride = self.rows.stride;
        let mut view = self
            .viewed(Leg { extent: rows, stride }, Leg { extent: columns, stride: stride * rows });
        view.members.push((Axis::Unfolded, self.columns));
        view
    }

    /// The inverse of [`Self::unfolded`], for contiguous matrices.
    pub fn folded(&self) -> Self {
        let rows = Leg { extent: self.entries(), stride: self.field.width() };
        let columns = self.members.iter().find(|member| member.0 == Axis::Unfolded);
        let mut view = self.viewed(rows, columns.map_or(Leg::ONE, |member| member.1));
        view.members.retain(|member| member.0 != Axis::Unfolded);
        view
    }

    pub fn shape(&self) -> [usize; 2] {
        [self.rows.extent, self.columns.extent]
    }

    pub fn entries(&self) -> usize {
        self.rows.extent.saturating_mul(self.columns.extent)
    }

    pub fn is_real(&self) -> bool {
        self.field == Field::Real
    }

    pub fn member_stride(&self, axis: Axis) -> usize {
        self.members.iter().find(|member| member.0 == axis).map_or(0, |member| member.1.stride)
    }

    pub fn has_contiguous_columns(&self) -> bool {
        self.rows.extent == 1 || self.rows.stride == self.field.width()
    }

    /// Whether each matrix is one column-major run.
    pub fn is_contiguous(&self) -> bool {
        let height = self.rows.extent.saturating_mul(self.field.width());
        self.has_contiguous_columns() && (self.columns.extent == 1 || self.columns.stride == height)
    }

    /// Whether walking along a row moves less through memory than walking down a column.
    pub fn is_by_rows(&self) -> bool {
        self.rows.extent > 1 && self.columns.extent > 1 && self.columns.stride < self.rows.stride
    }

    /// The same matrix stored by columns if its symmetry allows: a Hermitian A is also Aᴴ.
    pub fn preferring_columns(self) -> Self {
        match self.symmetry.flips().find(|flip| flip.transposes()) {
            Some(flip) if self.is_by_rows() => self.flipped(flip),
            _ => self,
        }
    }
}

/// Where a value's numbers come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    Given(usize),
    Point,
    Direction,
    Computed,
}

/// A buffer, before it is decided whether it exists whole or one block at a time.
pub(super) struct Value {
    pub source: Source,
    pub phase: Dependence,
    pub length: usize,
    /// The axis that varies slowest, which alone can be cut into blocks.
    pub outermost: Option<(Axis, Leg)>,
    /// Whether it is cleared before its steps run.
    pub cleared: bool,
    pub steps: SmallVec<[Step; 1]>,
}

/// A kernel over loops. The first operand is the value that the step belongs to.
#[derive(Clone)]
pub(super) struct Step {
    pub task: Task,
    /// The language's name for the operation, for errors.
    pub name: &'static str,
    pub operands: SmallVec<[Operand; 4]>,
    pub loops: SmallVec<[(Option<Axis>, Loop); 4]>,
}

#[derive(Clone, Copy)]
pub(super) struct Operand {
    pub value: usize,
    pub offset: usize,
    pub field: Field,
}

#[derive(Clone)]
pub(super) enum Task {
    Entrywise {
        action: Action,
        accumulate: bool,
    },
    /// The first three loops are the rows, the columns and the inner dimension.
    Product {
        accumulate: bool,
        hermitian: bool,
    },
    Dense(Dense),
}

/// A computation on whole contiguous matrices, once for each turn of the loops.
#[derive(Clone)]
pub(super) enum Dense {
    Factor {
        plan: Factorisation,
        hermitian: bool,
    },
    /// In place. The first loop is over the columns.
    Solve {
        plan: Factorisation,
        flip: Flip,
    },
    LogDet(Factorisation),
    Function {
        task: functions::Task,
        size: usize,
    },
    Custom {
        operation: Arc<dyn Operation>,
        rule: Rule,
        shapes: [[usize; 2]; 4],
    },
}

impl Step {
    /// Roughly the floating-point operations that the step takes.
    pub fn work(&self) -> f64 {
        let turns: f64 = self.loops.iter().map(|(_, l)| l.extent as f64).product();
        let width = self.operands.iter().map(|operand| operand.field.width()).max().unwrap_or(1);
        let (square, cube) = (|n: usize| (n as f64).powi(2), |n: usize| (n as f64).powi(3));
        let each = match &self.task {
            Task::Entrywise { action: Action::Map(_), .. } => 100.0,
            Task::Entrywise { .. } => 4.0,
            Task::Product { .. } => 2.0,
            Task::Dense(Dense::Factor { plan, .. }) => 500.0 + cube(plan.size),
            Task::Dense(Dense::Solve { plan, .. }) => 100.0 + 2.0 * square(plan.size),
            Task::Dense(Dense::Function { size, .. }) => 1000.0 + 20.0 * cube(*size),
            Task::Dense(_) => 500.0,
        };
        turns * each * (width * width) as f64
    }
}
