//! Matrix products, batched over stacks.
//!
//! Large products go to faer. Small and thin ones, for which faer's set-up costs as much as the
//! arithmetic, go to a register-tile kernel that works in place.
#![allow(unsafe_code)]

mod across;
#[cfg(target_arch = "x86_64")]
mod lanes;
#[cfg(target_arch = "x86_64")]
mod tiles;
mod views;

use faer::linalg::matmul::matmul_with_conj;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::traits::ComplexField;
use faer::{Accum, Conj, MatMut, MatRef, Par, c64};

pub use across::{AcrossProduct, LARGEST_TINY};
pub(crate) use views::{Factor, multiply_entries};
pub use views::{Output, as_run, as_run_mut, is_real, multiply, product};

use crate::tuning::threshold;
use crate::{Field, Loop, Nest, team};

/// The tile kernel rereads the left factor, so that must fit the second-level cache (in `f64`s).
pub const LARGEST_TILED_LEFT: usize = 1 << 15;
/// Products of at least this many real multiplications are shared among threads.
const LEAST_SHARED_WORK: usize = 1 << 21;
/// Up to this many, the members of a batch share the choice of a kernel.
const LARGEST_REPEATED_WORK: usize = 1 << 12;
/// The pieces of a shared product. A fixed number keeps the rounding the same on any machine.
const PIECES: usize = 8;

/// C = A B, or C += A B, for every turn of a batch. The three have one field.
#[derive(Clone, Debug)]
pub struct Product {
    one: Single,
    batch: Nest,
    /// How many `f64`s each operand must have.
    reach: [usize; 3],
    /// Whether `one` is the transposed product, with the factors exchanged.
    by_rows: bool,
}

/// One product: loops over the rows of C, its columns and the inner dimension.
#[derive(Clone, Copy, Debug)]
struct Single {
    rows: Loop,
    columns: Loop,
    inner: Loop,
    /// A further sum, over members, that the tile kernel keeps in registers.
    summed: Loop,
    /// Members that go through each tile together, so that they share its set-up.
    repeated: Loop,
    fields: [Field; 2],
    accumulate: bool,
    hermitian: bool,
    /// Whether B comes from beyond the cache in short pieces, so that the tiles should ask ahead.
    #[cfg_attr(not(target_arch = "x86_64"), expect(dead_code, reason = "only the tiles read it"))]
    prefetches: bool,
}

/// The first entries of C, A and B.
#[derive(Clone, Copy)]
struct Pointers(*mut f64, *const f64, *const f64);

// SAFETY: the pointers are shared only by `Product::run`, whose pieces write disjoint entries.
unsafe impl Sync for Pointers {}

impl Pointers {
    fn advanced(self, [c, a, b, _]: [usize; 4]) -> Self {
        Self(self.0.wrapping_add(c), self.1.wrapping_add(a), self.2.wrapping_add(b))
    }

    /// After so many turns of a loop.
    #[inline(always)]
    fn turned(self, along: &Loop, turns: usize) -> Self {
        let [c, a, b, _] = along.strides;
        self.advanced([c * turns, a * turns, b * turns, 0])
    }
}

impl Product {
    /// `loops` are over C's rows, C's columns, the inner dimension, and then the batch. `hermitian`
    /// promises that C is Hermitian once all that is to be added to it has been, and that each of
    /// those terms is added in this way. The lower triangle then decides, for half the work.
    ///
    /// # Panics
    /// If one factor alone is real, or if C's entries overlap.
    pub fn new(fields: [Field; 2], accumulate: bool, hermitian: bool, loops: &[Loop]) -> Self {
        let width = fields[0].width();
        let [mut rows, mut columns, mut inner] = [loops[0], loops[1], loops[2]];
        // Each loop passes through two of the three matrices.
        rows.strides[2] = 0;
        columns.strides[1] = 0;
        inner.strides[0] = 0;
        let mut batch = Nest::new(&loops[3..]);
        let mut reach = [width; 3];
        for l in [rows, columns, inner].iter().chain(batch.loops()) {
            assert!(l.extent > 0 && l.strides.iter().all(|stride| stride % width == 0));
            for (reach, stride) in reach.iter_mut().zip(l.strides) {
                *reach = reach.saturating_add(stride.saturating_mul(l.extent - 1));
            }
        }
        let mut fields = fields;
        // C = A B by rows is Cᵀ = BᵀAᵀ by columns.
        let by_rows =
            rows.extent == 1 || columns.extent > 1 && columns.strides[0] < rows.strides[0];
        if by_rows {
            std::mem::swap(&mut rows, &mut columns);
            [&mut rows, &mut columns, &mut inner].into_iter().for_each(|l| l.strides.swap(1, 2));
            batch = Nest::new(&batch.loops().iter().map(swap_factors).collect::<Vec<_>>());
            fields.reverse();
        }
        assert!(fields[1].width() == width && (rows.extent == 1 || rows.strides[0] >= width));
        // One left factor for a whole stack makes one wide product, and a sum one deep product.
        let height = rows.strides[0] * (rows.extent - 1) + width;
        assert!(columns.extent == 1 || columns.strides[0] >= height);
        columns.absorb(&mut batch, |l| !hermitian && l.strides[1] == 0 && l.strides[0] >= height);
        inner.absorb(&mut batch, |l| l.strides[0] == 0);
        let short = inner.extent < threshold(32, 4) && rows.strides[1] == width;
        let summed = batch.take(|l| short && l.strides[0] == 0).unwrap_or(Loop::ONCE);
        let hermitian = hermitian && rows.extent == columns.extent;
        let mut one = Single {
            rows,
            columns,
            inner,
            summed,
            repeated: Loop::ONCE,
            fields,
            accumulate,
            hermitian,
            prefetches: false,
        };
        let is_tiny =
            one.work().saturating_mul(summed.extent) <= threshold(LARGEST_REPEATED_WORK, 150);
        one.repeated = batch.take(|_| is_tiny).unwrap_or(Loop::ONCE);
        Self { one, batch, reach, by_rows }
    }

    /// Runs the products, a large one on up to `threads` threads.
    ///
    /// # Panics
    /// If an operand is shorter than the loops reach.
    pub fn run(&self, out: &mut [f64], a: &[f64], b: &[f64], threads: usize) {
        assert!(out.len() >= self.reach[0] && a.len() >= self.reach[1] && b.len() >= self.reach[2]);
        let (a, b) = if self.by_rows { (b, a) } else { (a, b) };
        let first = Pointers(out.as_mut_ptr(), a.as_ptr(), b.as_ptr());
        // SAFETY: `reach` bounds every offset, `new` checked that C's entries are distinct, and
        // `out` is borrowed exclusively.
        self.batch.for_each(|offsets| unsafe { self.one.shared(first.advanced(offsets), threads) });
    }
}

fn swap_factors(l: &Loop) -> Loop {
    let [c, a, b, unused] = l.strides;
    Loop { extent: l.extent, strides: [c, b, a, unused] }
}

fn conj(field: Field) -> Conj {
    if field == Field::Conjugate { Conj::Yes } else { Conj::No }
}

impl Single {
    fn width(&self) -> usize {
        self.fields[0].width()
    }

    /// The real multiplications for one member.
    fn work(&self) -> usize {
        let extents = [self.rows.extent, self.columns.extent, self.inner.extent];
        extents.into_iter().fold(self.width() * self.width(), usize::saturating_mul)
    }

    /// # Safety
    /// Every entry that the loops reach from `at` is valid, and C's are distinct and unshared.
    #[inline]
    unsafe fn shared(&self, at: Pointers, threads: usize) {
        let [rows, columns] = [self.rows.extent, self.columns.extent];
        let longest = rows.max(columns);
        if self.work() < threshold(LEAST_SHARED_WORK, 200) || longest < threshold(16 * PIECES, 7) {
            // SAFETY: the caller's promise.
            return unsafe { self.run(at) };
        }
        let size = longest.div_ceil(PIECES).next_multiple_of(threshold(12, 3));
        let at = &at;
        team::run(threads, longest.div_ceil(size), &|_, piece| {
            let mut part = Self { hermitian: false, ..*self };
            let first = piece * size;
            let cut = if rows > columns { &mut part.rows } else { &mut part.columns };
            let mut start = at.turned(cut, first);
            cut.extent = size.min(cut.extent - first);
            if self.hermitian {
                start = start.turned(&part.rows, first);
                part.rows.extent -= first;
            }
            // SAFETY: each piece covers its own rows or columns of C, within the whole.
            unsafe { part.run(start) };
        });
        // SAFETY: the caller's promise.
        unsafe { self.mirror(*at) };
    }

    /// # Safety
    /// As for [`Self::shared`].
    #[inline]
    unsafe fn run(&self, at: Pointers) {
        #[cfg(target_arch = "x86_64")]
        if tiles::suit(self) {
            // SAFETY: the caller's promise, and the tiles suit.
            return unsafe { tiles::multiply(self, at) };
        }
        for member in 0..self.repeated.extent {
            for turn in 0..self.summed.extent {
                let at = at.turned(&self.repeated, member).turned(&self.summed, turn);
                let accumulate =
                    if self.accumulate || turn > 0 { Accum::Add } else { Accum::Replace };
                // SAFETY: the caller's promise; `c64` is two `f64`s with their alignment.
                unsafe {
                    match self.width() {
                        1 => self.by_faer::<f64>(at, accumulate),
                        _ => self.by_faer::<c64>(at, accumulate),
                    }
                }
            }
        }
        // SAFETY: the caller's promise.
        unsafe { self.mirror(at) };
    }

    /// One member's product; of a large Hermitian one, only the lower triangle.
    ///
    /// # Safety
    /// As for [`Self::shared`], with `T` the operands' type.
    unsafe fn by_faer<T: ComplexField>(&self, at: Pointers, accumulate: Accum) {
        let Self { rows, columns, inner, .. } = self;
        let step = |l: &Loop, operand: usize| (l.strides[operand] / self.width()) as isize;
        let [a_conj, b_conj] = self.fields.map(conj);
        let [m, n, k] = [rows.extent, columns.extent, inner.extent];
        // SAFETY: the views cover exactly the entries that the caller vouches for.
        let (c, a, b) = unsafe {
            (
                MatMut::from_raw_parts_mut(at.0.cast::<T>(), m, n, step(rows, 0), step(columns, 0)),
                MatRef::from_raw_parts(at.1.cast::<T>(), m, k, step(rows, 1), step(inner, 1)),
                MatRef::from_raw_parts(at.2.cast::<T>(), k, n, step(inner, 2), step(columns, 2)),
            )
        };
        let one = T::one_impl();
        if self.hermitian && m >= threshold(32, 4) {
            let [lower, full] = [BlockStructure::TriangularLower, BlockStructure::Rectangular];
            triangular::matmul_with_conj(
                c,
                lower,
                accumulate,
                a,
                full,
                a_conj,
                b,
                full,
                b_conj,
                one,
                Par::Seq,
            );
        } else {
            matmul_with_conj(c, accumulate, a, a_conj, b, b_conj, one, Par::Seq);
        }
    }

    /// Fills each Hermitian C's upper triangle from its lower one.
    ///
    /// # Safety
    /// As for [`Self::shared`].
    #[inline]
    unsafe fn mirror(&self, at: Pointers) {
        for member in 0..if self.hermitian { self.repeated.extent } else { 0 } {
            let first = at.turned(&self.repeated, member).0;
            // SAFETY: the caller's promise; a Hermitian C is square.
            unsafe {
                match self.width() {
                    1 => self.mirror_one::<1>(first),
                    _ => self.mirror_one::<2>(first),
                }
            }
        }
    }

    /// # Safety
    /// `first` starts a square C of this product, whose entries have this `WIDTH`.
    #[inline]
    unsafe fn mirror_one<const WIDTH: usize>(&self, first: *mut f64) {
        let [down, across] = [self.rows.strides[0], self.columns.strides[0]];
        for j in 0..self.columns.extent {
            // SAFETY: these are C's entries (j, i), (i, j) and (j, j).
            unsafe {
                let column = first.add(j * across);
                let row = first.add(j * down);
                for i in 0..j {
                    let entry = row.add(i * across).cast::<[f64; WIDTH]>().read();
                    let conjugate = std::array::from_fn(|part| [1.0, -1.0][part] * entry[part]);
                    column.add(i * down).cast::<[f64; WIDTH]>().write(conjugate);
                }
                if WIDTH == 2 {
                    *column.add(j * down + 1) = 0.0;
                }
            }
        }
    }
}
