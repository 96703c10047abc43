//! Many variables in one set, side by side in one matrix.

use std::sync::{Arc, Mutex, PoisonError};

use faer::{MatMut, MatRef, c64};
use wirtinger_kernels::team;

use super::Manifold;
use crate::Result;

/// The multiplications from which a loop over members repays a second thread. A member counts for
/// [`CALL`] more than it has, since even a tiny one takes a call.
const LEAST_SHARED_WORK: usize = 1 << 14;
const CALL: usize = 16;
const SHARES: usize = 16;

/// K matrices of r × c that each lie in one set. A point is the matrix of r × cK that has the
/// members side by side.
#[derive(Clone)]
pub struct Stack {
    member: Arc<dyn Manifold>,
    count: usize,
}

impl Stack {
    /// So many members of a set.
    pub fn new(member: impl Manifold, count: usize) -> Self {
        Self::of_shared(Arc::new(member), count)
    }

    pub(super) fn of_shared(member: Arc<dyn Manifold>, count: usize) -> Self {
        Self { member, count }
    }

    /// The set of one among so many equal shares of the members: a stack, or a single member.
    pub(super) fn share(&self, shares: usize, is_stack: bool) -> Arc<dyn Manifold> {
        let member = self.member.clone();
        if is_stack { Arc::new(Self::of_shared(member, self.count / shares)) } else { member }
    }
}

/// The set of a stack's members, also through a stack of stacks; of any other set, itself.
pub(super) fn innermost(set: &dyn Manifold) -> &dyn Manifold {
    set.member_set().map_or(set, innermost)
}

/// Where a member lies among the columns of its stack.
#[derive(Clone, Copy)]
pub(super) struct Columns {
    pub first: usize,
    pub count: usize,
}

impl Columns {
    pub fn of(self, stack: MatRef<'_, c64>) -> MatRef<'_, c64> {
        stack.subcols(self.first, self.count)
    }
}

/// Changes each member of some matrices in `set`, or the whole of them if that is no stack. The
/// error is the first member's that has one, on any number of threads.
pub(super) fn try_each_of<const N: usize>(
    set: &dyn Manifold,
    threads: usize,
    matrices: [MatMut<'_, c64>; N],
    change: impl Fn(&dyn Manifold, Columns, [MatMut<'_, c64>; N]) -> Result<()> + Sync,
) -> Result<()> {
    let member = innermost(set);
    let (rows, width) = member.shape();
    let count = matrices[0].ncols().checked_div(width).unwrap_or(0);
    let in_turn = |first: usize, members: &mut [MatMut<'_, c64>; N]| {
        (0..members[0].ncols()).step_by(width.max(1)).try_for_each(|at| {
            let columns = Columns { first: first + at, count: width };
            let own = members.each_mut().map(|members| members.as_mut().subcols_mut(at, width));
            change(member, columns, own)
        })
    };
    let mut rest = matrices;
    if threads < 2 || count < 2 || count * (rows * width * width + CALL) < LEAST_SHARED_WORK {
        return in_turn(0, &mut rest);
    }
    let share_width = count.div_ceil(SHARES) * width;
    let mut shares = Vec::with_capacity(SHARES);
    while rest[0].ncols() > 0 {
        let cut = share_width.min(rest[0].ncols());
        let share = rest.each_mut().map(|rest| {
            let empty = MatMut::from_column_major_slice_mut(&mut [], 0, 0);
            let (share, after) = std::mem::replace(rest, empty).split_at_col_mut(cut);
            *rest = after;
            share
        });
        shares.push(Mutex::new((share, Ok(()))));
    }
    team::run(threads, shares.len(), &|_, at| {
        let (share, outcome) = &mut *shares[at].lock().unwrap_or_else(PoisonError::into_inner);
        *outcome = in_turn(at * share_width, share);
    });
    shares
        .into_iter()
        .try_for_each(|share| share.into_inner().unwrap_or_else(PoisonError::into_inner).1)
}

/// The same for one matrix.
pub(super) fn try_each(
    set: &dyn Manifold,
    threads: usize,
    matrix: MatMut<'_, c64>,
    change: impl Fn(&dyn Manifold, Columns, MatMut<'_, c64>) -> Result<()> + Sync,
) -> Result<()> {
    try_each_of(set, threads, [matrix], |set, columns, [member]| change(set, columns, member))
}

/// The same for a change that cannot fail.
pub(super) fn each(
    set: &dyn Manifold,
    threads: usize,
    matrix: MatMut<'_, c64>,
    change: impl Fn(&dyn Manifold, Columns, MatMut<'_, c64>) + Sync,
) {
    let infallible = |set: &dyn Manifold, columns: Columns, member: MatMut<'_, c64>| {
        change(set, columns, member);
        Ok(())
    };
    try_each(set, threads, matrix, infallible).ok();
}

/// A [`Product`](super::Product) calls the members' set itself, on several threads.
impl Manifold for Stack {
    fn name(&self) -> String {
        format!("{}[{}]", self.member.name(), self.count)
    }

    fn shape(&self) -> (usize, usize) {
        let (rows, columns) = self.member.shape();
        (rows, columns * self.count)
    }

    fn dimension(&self) -> usize {
        self.member.dimension() * self.count
    }

    fn nearest(&self, matrix: MatMut<'_, c64>) -> Result<()> {
        try_each(self, 1, matrix, |set, _, matrix| set.nearest(matrix))
    }

    fn project(&self, x: MatRef<'_, c64>, z: MatMut<'_, c64>) {
        each(self, 1, z, |set, own, z| set.project(own.of(x), z));
    }

    fn add_curvature(
        &self,
        x: MatRef<'_, c64>,
        d: MatRef<'_, c64>,
        z: MatRef<'_, c64>,
        sum: MatMut<'_, c64>,
    ) {
        each(self, 1, sum, |set, own, sum| set.add_curvature(own.of(x), own.of(d), own.of(z), sum));
    }

    fn is_real(&self) -> bool {
        self.member.is_real()
    }

    fn is_bounded(&self) -> bool {
        self.member.is_bounded()
    }

    fn randomise(&self, gaussian: MatMut<'_, c64>) -> Result<()> {
        try_each(self, 1, gaussian, |set, _, gaussian| set.randomise(gaussian))
    }

    fn retract(&self, x: MatRef<'_, c64>, z: MatMut<'_, c64>) -> Result<()> {
        try_each(self, 1, z, |set, own, z| set.retract(own.of(x), z))
    }

    fn velocity(&self, x: MatRef<'_, c64>, y: MatRef<'_, c64>, step: f64, z: MatMut<'_, c64>) {
        each(self, 1, z, |set, own, z| set.velocity(own.of(x), own.of(y), step, z));
    }

    fn enter_frame(&self, x: MatRef<'_, c64>, z: MatMut<'_, c64>) {
        each(self, 1, z, |set, own, z| set.enter_frame(own.of(x), z));
    }

    fn leave_frame(&self, x: MatRef<'_, c64>, z: MatMut<'_, c64>) {
        each(self, 1, z, |set, own, z| set.leave_frame(own.of(x), z));
    }

    fn hold(&self, x: MatRef<'_, c64>, d: MatRef<'_, c64>, z: MatMut<'_, c64>) {
        each(self, 1, z, |set, own, z| set.hold(own.of(x), own.of(d), z));
    }

    fn to_canonical(&self, x: MatRef<'_, c64>, z: MatMut<'_, c64>) {
        each(self, 1, z, |set, own, z| set.to_canonical(own.of(x), z));
    }

    fn member_set(&self) -> Option<&dyn Manifold> {
        Some(&*self.member)
    }
}
