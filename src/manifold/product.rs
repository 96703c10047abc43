//! One set for each variable.

use std::any::Any;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use faer::{MatMut, MatRef, c64};

use super::Manifold;
use super::stack::{self, Columns, Stack};
use crate::numeric::Random;
use crate::{Error, Point, Result};

/// A product of manifolds. Its methods are those of [`Manifold`], on whole [`Point`]s, and panic
/// if a point does not have the factors' shapes.
#[derive(Clone, Default)]
pub struct Product {
    factors: Vec<Arc<dyn Manifold>>,
    /// The most threads for the members of a stack; one unless a solve says otherwise.
    threads: usize,
}

/// One matrix of a point that has a set of its own: a variable, or a member of a stack of them.
#[derive(Clone, Copy)]
pub(crate) struct Member<'m> {
    pub set: &'m dyn Manifold,
    pub part: usize,
    columns: Columns,
}

impl Member<'_> {
    pub fn of<'p>(&self, point: &'p Point) -> MatRef<'p, c64> {
        self.columns.of(point.part(self.part))
    }

    pub fn of_mut<'p>(&self, point: &'p mut Point) -> MatMut<'p, c64> {
        point.part_mut(self.part).subcols_mut(self.columns.first, self.columns.count)
    }

    /// Where it lies among the entries of a point.
    pub fn entries(&self, point: &Point) -> Range<usize> {
        let (rows, columns) = self.set.shape();
        let first = point.range(self.part).start + rows * self.columns.first;
        first..first + rows * columns
    }
}

impl<M: Manifold> From<M> for Product {
    fn from(manifold: M) -> Self {
        Self::default().with(manifold)
    }
}

impl Product {
    /// The product with one more factor.
    #[must_use]
    pub fn with(self, manifold: impl Manifold) -> Self {
        self.with_shared(Arc::new(manifold))
    }

    pub(super) fn with_shared(mut self, manifold: Arc<dyn Manifold>) -> Self {
        self.factors.push(manifold);
        self
    }

    /// The factors, in the order of a point's parts.
    pub fn factors(&self) -> impl ExactSizeIterator<Item = &dyn Manifold> {
        self.factors.iter().map(|factor| &**factor)
    }

    /// Every variable that is no stack, and every member of those that are.
    pub(crate) fn members(&self) -> impl Iterator<Item = Member<'_>> {
        (0..self.factors.len()).flat_map(|part| self.members_of(part))
    }

    pub(crate) fn members_of(&self, part: usize) -> impl Iterator<Item = Member<'_>> {
        let factor = &*self.factors[part];
        let set = stack::innermost(factor);
        let count = set.shape().1;
        let firsts = (0..factor.shape().1).step_by(count.max(1));
        firsts.map(move |first| Member { set, part, columns: Columns { first, count } })
    }

    /// Puts another set in place of a factor or, if that is a stack, of each of its members.
    pub(crate) fn replace(&mut self, part: usize, set: Arc<dyn Manifold>) {
        self.factors[part] = match self.factors[part].member_set() {
            Some(_) => Arc::new(Stack::of_shared(set, self.members_of(part).count())),
            None => set,
        };
    }

    /// Puts another set in place of a whole factor.
    pub(crate) fn replace_whole(&mut self, part: usize, set: impl Manifold) {
        self.factors[part] = Arc::new(set);
    }

    /// The sets of one among so many equal shares, if all factors are stacks. `are_stacks` says
    /// which of them stay so.
    pub(crate) fn one_of(
        &self,
        shares: usize,
        are_stacks: impl Iterator<Item = bool>,
    ) -> Option<Self> {
        are_stacks.enumerate().try_fold(Self::default(), |product, (part, is_stack)| {
            Some(product.with_shared(self.factor::<Stack>(part)?.share(shares, is_stack)))
        })
    }

    pub(crate) fn on_threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// One factor, if it exists and has the type `M`.
    pub fn factor<M: Manifold>(&self, part: usize) -> Option<&M> {
        (&**self.factors.get(part)? as &dyn Any).downcast_ref()
    }

    /// The real dimension.
    pub fn dimension(&self) -> usize {
        self.factors().map(Manifold::dimension).sum()
    }

    /// Zero matrices of the factors' shapes.
    pub fn zeros(&self) -> Point {
        Point::zeros(self.factors().map(Manifold::shape))
    }

    /// A random point, the same for the same seed.
    pub fn random(&self, seed: u64) -> Result<Point> {
        self.randomised(self.gaussian(&mut Random::new(seed, 0)))
    }

    /// Independent standard normal entries, real where a factor is.
    pub(crate) fn gaussian(&self, random: &mut Random) -> Point {
        let mut point = self.zeros();
        for (part, factor) in self.factors().enumerate() {
            let range = point.range(part);
            point.entries_mut()[range].fill_with(|| random.entry(factor.is_real()));
        }
        point
    }

    pub(crate) fn randomised(&self, mut gaussian: Point) -> Result<Point> {
        self.try_each(&mut gaussian, |member, gaussian| member.set.randomise(gaussian))?;
        Ok(gaussian)
    }

    /// The nearest point.
    pub fn nearest(&self, point: &Point) -> Result<Point> {
        if !point.shapes().eq(self.factors().map(Manifold::shape)) {
            let shapes: Vec<_> = point.shapes().collect();
            return Err(Error::Invalid(format!(
                "matrices of the shapes {shapes:?} cannot lie in {self:?}"
            )));
        } else if !point.is_finite() {
            return Err(Error::Invalid("the point has an entry that is not finite".into()));
        }
        let mut nearest = point.clone();
        self.try_each(&mut nearest, |member, matrix| member.set.nearest(matrix))?;
        Ok(nearest)
    }

    /// The point that `step` times the tangent `z` leads to from `x`.
    pub fn retract(&self, x: &Point, step: f64, z: &Point) -> Result<Point> {
        let mut y = z.scaled(step);
        self.try_each(&mut y, |member, y| member.set.retract(member.of(x), y))?;
        Ok(y)
    }

    /// Projects `z` on the tangent space at `x`.
    pub fn project(&self, x: &Point, z: &mut Point) {
        self.each(x, z, |factor, _, x, z| factor.project(x, z));
    }

    /// Moves the tangent `z` from `x` to `y`.
    pub fn transport(&self, x: &Point, y: &Point, z: &mut Point) {
        self.enter_frame(x, z);
        self.leave_frame(y, z);
    }

    /// Turns `product`, the derivative of D along the tangent `z`, into the Riemannian Hessian's.
    pub fn to_riemannian(&self, x: &Point, d: &Point, z: &Point, product: &mut Point) {
        self.each(x, product, |factor, member, x, mut product| {
            factor.add_curvature(x, member.of(d), member.of(z), product.as_mut());
            factor.project(x, product.as_mut());
            factor.hold(x, member.of(d), product);
        });
    }

    /// Turns a gradient into the one for the factors' canonical metrics.
    pub(crate) fn to_canonical(&self, x: &Point, z: &mut Point) {
        self.each(x, z, |factor, _, x, z| factor.to_canonical(x, z));
    }

    /// Projects `z` on the directions in which `x` is free to move, given D.
    pub(crate) fn free(&self, x: &Point, d: &Point, z: &mut Point) {
        self.project(x, z);
        self.hold(x, d, z);
    }

    pub(crate) fn hold(&self, x: &Point, d: &Point, z: &mut Point) {
        self.each(x, z, |factor, member, x, z| factor.hold(x, member.of(d), z));
    }

    pub(crate) fn velocity(&self, x: &Point, y: &Point, step: f64, z: &mut Point) {
        self.each(x, z, |factor, member, x, z| factor.velocity(x, member.of(y), step, z));
    }

    pub(crate) fn enter_frame(&self, x: &Point, z: &mut Point) {
        self.each(x, z, |factor, _, x, z| factor.enter_frame(x, z));
    }

    pub(crate) fn leave_frame(&self, x: &Point, z: &mut Point) {
        self.each(x, z, |factor, _, x, z| factor.leave_frame(x, z));
    }

    /// The canonical metric of the unbounded factors alone, where it makes up for their scale.
    pub(crate) fn precondition(&self, x: &Point, z: &mut Point) {
        self.each(x, z, |factor, _, x, z| {
            if !factor.is_bounded() {
                factor.to_canonical(x, z);
            }
        });
    }

    /// Writes each member of two points, given its place and the threads that it may use.
    pub(super) fn try_each_of_two(
        &self,
        [first, second]: [&mut Point; 2],
        write: impl Fn(Member<'_>, usize, [MatMut<'_, c64>; 2]) -> Result<()> + Sync,
    ) -> Result<()> {
        self.factors().enumerate().try_for_each(|(part, factor)| {
            let matrices = [first.part_mut(part), second.part_mut(part)];
            stack::try_each_of(factor, self.threads, matrices, |set, columns, matrices| {
                write(Member { set, part, columns }, self.threads, matrices)
            })
        })
    }

    /// Changes each member of `z`, given its set, its place and its matrix in `x`.
    pub(super) fn each(
        &self,
        x: &Point,
        z: &mut Point,
        change: impl Fn(&dyn Manifold, Member<'_>, MatRef<'_, c64>, MatMut<'_, c64>) + Sync,
    ) {
        for (part, factor) in self.factors().enumerate() {
            stack::each(factor, self.threads, z.part_mut(part), |set, columns, z| {
                let member = Member { set, part, columns };
                change(set, member, member.of(x), z);
            });
        }
    }

    pub(super) fn try_each(
        &self,
        point: &mut Point,
        change: impl Fn(Member<'_>, MatMut<'_, c64>) -> Result<()> + Sync,
    ) -> Result<()> {
        self.factors().enumerate().try_for_each(|(part, factor)| {
            stack::try_each(factor, self.threads, point.part_mut(part), |set, columns, matrix| {
                change(Member { set, part, columns }, matrix)
            })
        })
    }
}

/// The factors' names, as `unitary(3) × nonnegative(3)`.
impl fmt::Debug for Product {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.factors().map(Manifold::name).collect::<Vec<_>>().join(" × "))
    }
}
