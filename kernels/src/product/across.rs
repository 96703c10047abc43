//! Products of tiny matrices, with one member of their stack in each lane of a register.
//!
//! A column of a tiny matrix does not fill a register. But where an operand is stored *across* its
//! stack, with the members varying fastest, the same entry of neighbouring members does. Any other
//! operand is brought into that form a few members at a time.

use std::mem::MaybeUninit;

use pulp::{Simd, WithSimd};

use crate::runs::register;
use crate::{Field, Loop, Nest, vectorised};

/// The most rows, columns and terms of such a product.
pub const LARGEST_TINY: usize = 6;

/// C = A B, or C += A B, for every member of a stack and every turn of a batch.
#[derive(Clone, Debug)]
pub struct AcrossProduct {
    /// Over the rows of C, its columns and the inner dimension.
    sides: [Loop; 3],
    members: Loop,
    batch: Nest,
    fields: [Field; 2],
    accumulate: bool,
    hermitian: bool,
    /// How many `f64`s each operand must have.
    reach: [usize; 3],
}

/// Which of the three sides runs down each of C, A and B, and which across it.
const SIDES: [[usize; 2]; 3] = [[0, 1], [0, 2], [2, 1]];

impl AcrossProduct {
    /// As [`Product::new`](super::Product::new), where the loop at `members` is over the stack.
    ///
    /// # Panics
    /// If one factor alone is real, or the matrices are not tiny.
    pub fn new(
        fields: [Field; 2],
        accumulate: bool,
        hermitian: bool,
        loops: &[Loop],
        members: usize,
    ) -> Self {
        let width = fields[0].width();
        let sides = [loops[0], loops[1], loops[2]];
        assert!(fields[1].width() == width && members >= 3 && loops.iter().all(|l| l.extent > 0));
        assert!(sides.iter().all(|side| side.extent <= LARGEST_TINY));
        let reach = [0, 1, 2].map(|operand| {
            let own = loops.iter().map(|l| l.strides[operand].saturating_mul(l.extent - 1));
            own.fold(width, usize::saturating_add)
        });
        let batch = Nest::new(&[&loops[3..members], &loops[members + 1..]].concat());
        let hermitian = hermitian && sides[0].extent == sides[1].extent;
        Self { sides, members: loops[members], batch, fields, accumulate, hermitian, reach }
    }

    /// Runs the products.
    ///
    /// # Panics
    /// If an operand is shorter than the loops reach.
    pub fn run(&self, out: &mut [f64], a: &[f64], b: &[f64]) {
        assert!(out.len() >= self.reach[0] && a.len() >= self.reach[1] && b.len() >= self.reach[2]);
        self.batch.for_each(|[out_at, a_at, b_at, _]| {
            let out = &mut out[out_at..];
            vectorised(Operands { product: self, out, a: &a[a_at..], b: &b[b_at..] });
            if self.hermitian {
                self.mirror(out);
            }
        });
    }

    /// Fills each upper triangle from the lower one.
    fn mirror(&self, out: &mut [f64]) {
        let [down, across, next] =
            [self.sides[0], self.sides[1], self.members].map(|l| l.strides[0]);
        let count = if next == 0 { 1 } else { self.members.extent };
        let is_complex = self.fields[0] != Field::Real;
        for (i, j) in (0..self.sides[0].extent).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            for first in (0..count).map(|member| member * next) {
                let [lower, upper] = [first + i * down + j * across, first + j * down + i * across];
                out[upper] = out[lower];
                if is_complex {
                    out[upper + 1] = if i == j { 0.0 } else { -out[lower + 1] };
                }
            }
        }
    }
}

/// One turn of the batch. The operands are as long as the other loops reach.
struct Operands<'a> {
    product: &'a AcrossProduct,
    out: &'a mut [f64],
    a: &'a [f64],
    b: &'a [f64],
}

/// The registers' worth of members that go through each tile together.
const GROUPS: usize = 8;

/// Room for an operand in that form.
type Stage<S> = MaybeUninit<[<S as Simd>::f64s; LARGEST_TINY * LARGEST_TINY * GROUPS]>;

/// Matrices of registers: the first entry, and the `f64`s to the next one down, across, and in the
/// next matrix.
#[derive(Clone, Copy)]
struct Grid {
    first: *mut f64,
    steps: [usize; 3],
}

impl Grid {
    #[inline(always)]
    fn at(self, i: usize, j: usize, matrix: usize) -> *mut f64 {
        let [down, across, next] = self.steps;
        self.first.wrapping_add(i * down + j * across + matrix * next)
    }

    #[inline(always)]
    fn from(self, i: usize, j: usize, matrix: usize) -> Self {
        Self { first: self.at(i, j, matrix), ..self }
    }

    /// The same with so many matrices in each register, which must follow one another in memory.
    #[inline(always)]
    fn grouped(self, lanes: usize) -> Self {
        Self { steps: [self.steps[0], self.steps[1], self.steps[2] * lanes], ..self }
    }

    /// Copies or adds so many matrices of a shape, number by number.
    ///
    /// # Safety
    /// Both grids are valid for them, with entries of this `WIDTH`.
    #[inline(always)]
    unsafe fn take<const WIDTH: usize>(
        self,
        from: Self,
        shape: [usize; 2],
        count: usize,
        adds: bool,
    ) {
        for j in 0..shape[1] {
            for i in 0..shape[0] {
                for matrix in 0..count {
                    // SAFETY: the caller's promise.
                    unsafe {
                        let to = self.at(i, j, matrix).cast::<[f64; WIDTH]>();
                        let new = from.at(i, j, matrix).cast::<[f64; WIDTH]>().read();
                        let sum = || std::array::from_fn(|part| (*to)[part] + new[part]);
                        to.write(if adds { sum() } else { new });
                    }
                }
            }
        }
    }
}

impl WithSimd for Operands<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let AcrossProduct { sides, members, fields, .. } = *self.product;
        let firsts =
            [self.out.as_mut_ptr(), self.a.as_ptr().cast_mut(), self.b.as_ptr().cast_mut()];
        let grids = [0, 1, 2].map(|at| {
            let [down, across] = SIDES[at].map(|side| sides[side].strides[at]);
            Grid { first: firsts[at], steps: [down, across, members.strides[at]] }
        });
        // SAFETY: `run` has checked that all members lie within the operands.
        unsafe {
            match fields[0].width() {
                1 => self.product.multiply::<S, _, 1>(simd, pulp::Scalar, grids),
                _ => self.product.multiply::<S, _, 2>(simd, pulp::Scalar128b, grids),
            }
        }
    }
}

impl AcrossProduct {
    /// Takes the members that fill registers of `simd`, and the others in `single`, which holds one.
    ///
    /// # Safety
    /// The grids of C, A and B are valid for all members, with entries of this `WIDTH`. Only C is written.
    #[inline(always)]
    unsafe fn multiply<S: Simd, Single: Simd, const WIDTH: usize>(
        &self,
        simd: S,
        single: Single,
        grids: [Grid; 3],
    ) {
        let extents = self.sides.map(|side| side.extent);
        let shapes = SIDES.map(|sides| sides.map(|side| extents[side]));
        let lanes = S::F64_LANES / WIDTH;
        let whole = self.members.extent.checked_div(lanes).map_or(0, |groups| groups * lanes);
        let mut stages: [Stage<S>; 3] = [MaybeUninit::uninit(); 3];
        let entry = S::F64_LANES * GROUPS;
        let stages = stages.each_mut().map(|stage| Grid {
            first: stage.as_mut_ptr().cast(),
            steps: [entry, entry * LARGEST_TINY, WIDTH],
        });
        let mut first = 0;
        // SAFETY: the caller's promise. A register in place holds members before `whole`. A stage has
        // room for `count` members, and what is read from it has been written.
        unsafe {
            while first < whole {
                let count = (lanes * GROUPS).min(whole - first);
                let mut used = grids.map(|grid| grid.from(0, 0, first));
                let out = used[0];
                let is_summed = out.steps[2] == 0 && self.accumulate;
                for (at, grid) in
                    used.iter_mut().enumerate().filter(|(_, own)| own.steps[2] != WIDTH)
                {
                    // One register stands for all members of an operand that is the same for them.
                    let is_one = grid.steps[2] == 0 && (at > 0 || is_summed);
                    if at > 0 {
                        stages[at].take::<WIDTH>(
                            *grid,
                            shapes[at],
                            if is_one { lanes } else { count },
                            false,
                        );
                    } else if is_summed {
                        let mut zero = [0.0; 2];
                        let zero = Grid { first: zero.as_mut_ptr(), steps: [0; 3] };
                        stages[at].take::<WIDTH>(zero, shapes[at], lanes, false);
                    }
                    *grid = stages[at].grouped(usize::from(!is_one));
                }
                let adds = is_summed || self.accumulate && out.steps[2] == WIDTH;
                self.tiles::<S>(simd, count / lanes, adds)
                    .cover::<WIDTH>(shapes[0], used.map(|own| own.grouped(lanes)));
                if out.steps[2] != WIDTH {
                    out.take::<WIDTH>(
                        stages[0],
                        shapes[0],
                        if is_summed { lanes } else { count },
                        self.accumulate,
                    );
                }
                first += count;
            }
            if let rest @ 1.. = self.members.extent - whole {
                let last = grids.map(|grid| grid.from(0, 0, whole));
                self.tiles(single, rest, self.accumulate).cover::<WIDTH>(shapes[0], last);
            }
        }
    }

    #[inline(always)]
    fn tiles<S: Simd>(&self, simd: S, count: usize, adds: bool) -> Tiles<S> {
        // (x + iσy)(u + iτv) = (xu − στ·yv) + i(τ·xv + σ·yu)
        let [sigma, tau] = self.fields.map(Field::sign);
        let signs =
            [[1.0, tau], [-sigma * tau, sigma]].map(|pair| register::<S>(|lane| pair[lane % 2]));
        Tiles { simd, signs, depth: self.sides[2].extent, count, adds }
    }
}

/// So many products of matrices of registers.
#[derive(Clone, Copy)]
struct Tiles<S: Simd> {
    simd: S,
    /// What (xu, xv) and (yv, yu) count for.
    signs: [S::f64s; 2],
    depth: usize,
    count: usize,
    adds: bool,
}

impl<S: Simd> Tiles<S> {
    /// # Safety
    /// The grids are valid for C of this shape, A and B.
    #[inline(always)]
    unsafe fn cover<const WIDTH: usize>(self, [rows, columns]: [usize; 2], [c, a, b]: [Grid; 3]) {
        for j in (0..columns).step_by(2) {
            let mut i = 0;
            while i < rows {
                let height = if rows - i == 4 { 2 } else { (rows - i).min(3) };
                let grids = [c.from(i, j, 0), a.from(i, 0, 0), b.from(0, j, 0)];
                // SAFETY: the tile lies within C.
                unsafe {
                    match (height, columns - j) {
                        (1, 1) => self.tile::<WIDTH, 1, 1>(grids),
                        (2, 1) => self.tile::<WIDTH, 2, 1>(grids),
                        (_, 1) => self.tile::<WIDTH, 3, 1>(grids),
                        (1, _) => self.tile::<WIDTH, 1, 2>(grids),
                        (2, _) => self.tile::<WIDTH, 2, 2>(grids),
                        _ => self.tile::<WIDTH, 3, 2>(grids),
                    }
                }
                i += height;
            }
        }
    }

    /// # Safety
    /// As for [`Self::cover`], with this shape.
    #[inline(always)]
    #[allow(clippy::needless_range_loop)]
    unsafe fn tile<const WIDTH: usize, const ROWS: usize, const COLUMNS: usize>(
        self,
        [c, a, b]: [Grid; 3],
    ) {
        let Self { simd, signs, depth, count, adds } = self;
        // SAFETY: the caller's promise.
        let read = |place: *mut f64| unsafe { place.cast::<S::f64s>().read_unaligned() };
        let zero = simd.splat_f64s(0.0);
        for matrix in 0..count {
            // Of complex numbers, the sums of (xu, yv) and of (xv, yu).
            let mut sums = [[[zero; WIDTH]; ROWS]; COLUMNS];
            for k in 0..depth {
                for j in 0..COLUMNS {
                    let mut right = read(b.at(k, j, matrix));
                    for part in 0..WIDTH {
                        for i in 0..ROWS {
                            let left = read(a.at(i, k, matrix));
                            sums[j][i][part] = simd.mul_add_e_f64s(left, right, sums[j][i][part]);
                        }
                        if part + 1 < WIDTH {
                            right = bytemuck::cast(simd.swap_re_im_c64s(bytemuck::cast(right)));
                        }
                    }
                }
            }
            for j in 0..COLUMNS {
                for i in 0..ROWS {
                    let place = c.at(i, j, matrix);
                    let mut value = if adds { read(place) } else { zero };
                    if WIDTH == 1 {
                        value = simd.add_f64s(value, sums[j][i][0]);
                    }
                    for part in (0..WIDTH).filter(|_| WIDTH == 2) {
                        let both: &[f64] = bytemuck::cast_slice(&sums[j][i]);
                        let terms = register::<S>(|lane| {
                            both[lane % 2 * S::F64_LANES + (lane & !1) + part]
                        });
                        value = simd.mul_add_e_f64s(terms, signs[part], value);
                    }
                    // SAFETY: the caller's promise.
                    unsafe { place.cast::<S::f64s>().write_unaligned(value) };
                }
            }
        }
    }
}
