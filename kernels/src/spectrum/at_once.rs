//! The eigendecompositions of a few small Hermitian matrices at once, one in each lane of a register.
//!
//! The method is that of [`super::small`]. For one matrix its rotations wait on one another's square
//! roots and divisions; here each wait serves all lanes. A lane that has nothing to do turns by zero.

use bytemuck::{cast_slice, cast_slice_mut};
use faer::c64;
use faer::dyn_stack::{MemStack, StackReq};
use pulp::{Simd, WithSimd};

use super::small::{MOST_STEPS, NEGLIGIBLE};
use crate::entry::are_real;
use crate::range::{ignoring_underflow, unit_scale};
use crate::vectorised;

/// The most matrices that go through the arithmetic together.
pub const MOST_AT_ONCE: usize = 4;
/// Larger ones would no longer share the second-level cache.
const LARGEST_AT_ONCE: usize = 48;

/// One matrix's result.
pub(crate) struct Found<'a> {
    /// The eigenvalues, ascending.
    pub values: &'a [f64],
    /// Writes the eigenvectors.
    pub vectors: &'a dyn Fn(&mut [c64]),
}

pub(super) fn scratch(n: usize) -> StackReq {
    let numbers = if n <= LARGEST_AT_ONCE { (4 * n * n + 6 * n) * MOST_AT_ONCE } else { 0 };
    StackReq::new_aligned::<f64>(numbers, 64)
}

/// Decomposes matrices of n × n, of which it reads the lower triangles, and hands each result to
/// `take` with the matrix's number. False if they need [`super::hermitian`]'s care for the range.
pub(crate) fn hermitian_at_once(
    n: usize,
    matrices: &[&[c64]],
    stack: &mut MemStack,
    take: &mut dyn FnMut(usize, Found<'_>),
) -> bool {
    n <= LARGEST_AT_ONCE && ignoring_underflow(|| vectorised(Batch { n, matrices, stack, take }))
}

struct Batch<'a> {
    n: usize,
    matrices: &'a [&'a [c64]],
    stack: &'a mut MemStack,
    take: &'a mut dyn FnMut(usize, Found<'_>),
}

impl WithSimd for Batch<'_> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) -> bool {
        if const { S::IS_SCALAR || S::F64_LANES > MOST_AT_ONCE } {
            return false;
        }
        for first in (0..self.matrices.len()).step_by(S::F64_LANES) {
            let count = S::F64_LANES.min(self.matrices.len() - first);
            let mut own = self.matrices[first..first + count].iter();
            let is_done = match own.all(|matrix| are_real(&matrix[..self.n * self.n])) {
                true => self.decompose(Arithmetic::<S, 1>(simd), first, count),
                false => self.decompose(Arithmetic::<S, 2>(simd), first, count),
            };
            if !is_done {
                return false;
            }
        }
        true
    }
}

impl Batch<'_> {
    #[inline(always)]
    fn decompose<S: Simd, const WIDTH: usize>(
        &mut self,
        arithmetic: Arithmetic<S, WIDTH>,
        first: usize,
        count: usize,
    ) -> bool {
        let n = self.n;
        let lanes = S::F64_LANES;
        let length = (WIDTH * (2 * n * n + 2 * n) + 2 * n) * lanes;
        let (mut space, _) = self.stack.make_aligned_with(length, 64, |_| 0.0);
        let mut scales = [1.0; MOST_AT_ONCE];
        for (lane, matrix) in self.matrices[first..first + count].iter().enumerate() {
            let numbers: &[f64] = cast_slice(&matrix[..n * n]);
            let size = crate::vector::norm(numbers);
            if !(1e-100..1e100).contains(&size) {
                return false;
            }
            scales[lane] = unit_scale(size);
            for j in 0..n {
                for at in j * (n + 1)..(j + 1) * n {
                    for part in 0..WIDTH {
                        space[(at * WIDTH + part) * lanes + lane] =
                            scales[lane] * numbers[2 * at + part];
                    }
                }
            }
        }
        let (entries, reals) =
            cast_slice_mut::<f64, S::f64s>(&mut space).split_at_mut(length / lanes - 2 * n);
        let (matrix, entries) = entries.as_chunks_mut::<WIDTH>().0.split_at_mut(n * n);
        let (basis, entries) = entries.split_at_mut(n * n);
        let (taus, spare) = entries.split_at_mut(n);
        let (d, e) = reals.split_at_mut(n);
        arithmetic.tridiagonalise(matrix, [d, e], taus, spare);
        arithmetic.accumulate(matrix, taus, basis);
        if !diagonalise(arithmetic.0, d, e, basis.as_flattened_mut()) {
            return false;
        }
        let (d, basis): (&[f64], &[f64]) = (cast_slice(d), cast_slice(basis.as_flattened()));
        for (lane, scale) in scales.into_iter().enumerate().take(count) {
            let mut order: [usize; LARGEST_AT_ONCE] = std::array::from_fn(|k| k);
            order[..n]
                .sort_unstable_by(|&a, &b| d[a * lanes + lane].total_cmp(&d[b * lanes + lane]));
            let mut values = [0.0; LARGEST_AT_ONCE];
            (0..n).for_each(|k| values[k] = d[order[k] * lanes + lane] / scale);
            let vectors = |out: &mut [c64]| {
                for (column, &k) in out.chunks_exact_mut(n).zip(&order[..n]) {
                    let own = basis[k * n * WIDTH * lanes..].chunks_exact(WIDTH * lanes);
                    for (entry, parts) in column.iter_mut().zip(own) {
                        *entry = c64::new(
                            parts[lane],
                            if WIDTH == 2 { parts[lanes + lane] } else { 0.0 },
                        );
                    }
                }
            };
            (self.take)(first + lane, Found { values: &values[..n], vectors: &vectors });
        }
        true
    }
}

/// One real or complex number for each lane: a register of real parts, and one of imaginary ones.
type Numbers<S, const WIDTH: usize> = [<S as Simd>::f64s; WIDTH];

#[derive(Clone, Copy)]
struct Arithmetic<S, const WIDTH: usize>(S);

impl<S: Simd, const WIDTH: usize> Arithmetic<S, WIDTH> {
    #[inline(always)]
    fn real(self, value: S::f64s) -> Numbers<S, WIDTH> {
        let mut number = [self.0.splat_f64s(0.0); WIDTH];
        number[0] = value;
        number
    }

    #[inline(always)]
    fn constant(self, value: f64) -> Numbers<S, WIDTH> {
        self.real(self.0.splat_f64s(value))
    }

    #[inline(always)]
    fn conj(self, mut z: Numbers<S, WIDTH>) -> Numbers<S, WIDTH> {
        if WIDTH == 2 {
            z[WIDTH - 1] = self.0.neg_f64s(z[WIDTH - 1]);
        }
        z
    }

    #[inline(always)]
    fn scaled(self, mut z: Numbers<S, WIDTH>, factor: S::f64s) -> Numbers<S, WIDTH> {
        for part in &mut z {
            *part = self.0.mul_f64s(*part, factor);
        }
        z
    }

    /// sum + a · b.
    #[inline(always)]
    fn add_product(
        self,
        mut sum: Numbers<S, WIDTH>,
        a: Numbers<S, WIDTH>,
        b: Numbers<S, WIDTH>,
    ) -> Numbers<S, WIDTH> {
        let simd = self.0;
        let im = WIDTH - 1;
        sum[0] = simd.mul_add_e_f64s(a[0], b[0], sum[0]);
        if WIDTH == 2 {
            sum[0] = simd.mul_add_e_f64s(simd.neg_f64s(a[im]), b[im], sum[0]);
            sum[im] = simd.mul_add_e_f64s(a[0], b[im], simd.mul_add_e_f64s(a[im], b[0], sum[im]));
        }
        sum
    }

    #[inline(always)]
    fn times(self, a: Numbers<S, WIDTH>, b: Numbers<S, WIDTH>) -> Numbers<S, WIDTH> {
        self.add_product(self.constant(0.0), a, b)
    }

    /// aᴴb, in three chains.
    #[inline(always)]
    fn dot(self, a: &[Numbers<S, WIDTH>], b: &[Numbers<S, WIDTH>]) -> Numbers<S, WIDTH> {
        let mut sums = [self.constant(0.0); 3];
        for (&a, &b) in a.iter().zip(b) {
            sums = [sums[1], sums[2], self.add_product(sums[0], self.conj(a), b)];
        }
        let [mut total, second, third] = sums;
        for part in 0..WIDTH {
            total[part] = self.0.add_f64s(self.0.add_f64s(total[part], second[part]), third[part]);
        }
        total
    }

    /// y += x · factor.
    #[inline(always)]
    fn add(self, y: &mut [Numbers<S, WIDTH>], x: &[Numbers<S, WIDTH>], factor: Numbers<S, WIDTH>) {
        for (y, &x) in y.iter_mut().zip(x) {
            *y = self.add_product(*y, x, factor);
        }
    }

    /// Finds T = Qᴴ A Q, where Q is a product of reflections H = I − τ v vᴴ. Each v is left below
    /// the diagonal.
    #[inline(always)]
    fn tridiagonalise(
        self,
        matrix: &mut [Numbers<S, WIDTH>],
        [diagonal, off_diagonal]: [&mut [S::f64s]; 2],
        taus: &mut [Numbers<S, WIDTH>],
        spare: &mut [Numbers<S, WIDTH>],
    ) {
        let simd = self.0;
        let n = diagonal.len();
        let [zero, one] = [simd.splat_f64s(0.0), simd.splat_f64s(1.0)];
        let minus_one = simd.splat_f64s(-1.0);
        for k in 0..n - 1 {
            let (done, rest) = matrix.split_at_mut((k + 1) * n);
            diagonal[k] = done[k * (n + 1)][0];
            let v = &mut done[k * (n + 1) + 1..];
            // Hᴴ takes the column below the diagonal to β e₁, with β real.
            let norm = simd.sqrt_f64s(self.dot(v, v)[0]);
            let counts = simd.greater_than_f64s(norm, simd.splat_f64s(NEGLIGIBLE));
            let is_negative = simd.less_than_f64s(v[0][0], zero);
            let beta = simd.select_f64s(is_negative, norm, simd.neg_f64s(norm));
            let mut gap = v[0];
            gap[0] = simd.sub_f64s(gap[0], beta);
            let square = self.times(gap, self.conj(gap))[0];
            let tau =
                self.scaled(gap, simd.select_f64s(counts, simd.div_f64s(minus_one, beta), zero));
            let inverse = simd.select_f64s(counts, simd.div_f64s(one, square), zero);
            let inverse = self.scaled(self.conj(gap), inverse);
            (off_diagonal[k], taus[k]) = (simd.select_f64s(counts, beta, zero), tau);
            for entry in &mut *v {
                *entry = self.times(*entry, inverse);
            }
            v[0] = self.real(one);

            // Hᴴ A H = A − v wᴴ − w vᴴ, with w = τ A v − ½ |τ|² (vᴴ A v) v.
            let w = &mut spare[..v.len()];
            w.fill(self.real(zero));
            for (j, column) in rest.chunks_exact(n).enumerate() {
                let column = &column[k + 1 + j..];
                let own = self.add_product(w[j], self.real(column[0][0]), v[j]);
                w[j] = self.add_product(own, self.real(one), self.dot(&column[1..], &v[j + 1..]));
                self.add(&mut w[j + 1..], &column[1..], v[j]);
            }
            let energy = simd.mul_f64s(self.dot(w, v)[0], simd.splat_f64s(-0.5));
            self.add(w, v, self.scaled(self.conj(tau), energy));
            for entry in &mut *w {
                *entry = self.times(*entry, tau);
            }
            for (j, column) in rest.chunks_exact_mut(n).enumerate() {
                let by_v = self.scaled(self.conj(w[j]), minus_one);
                let by_w = self.scaled(self.conj(v[j]), minus_one);
                for ((entry, &v), &w) in column[k + 1 + j..].iter_mut().zip(&v[j..]).zip(&w[j..]) {
                    *entry = self.add_product(self.add_product(*entry, v, by_v), w, by_w);
                }
            }
        }
        diagonal[n - 1] = matrix[n * n - 1][0];
    }

    /// Multiplies the reflections out, from the last one on, into a `basis` of zeros.
    #[inline(always)]
    fn accumulate(
        self,
        matrix: &[Numbers<S, WIDTH>],
        taus: &[Numbers<S, WIDTH>],
        basis: &mut [Numbers<S, WIDTH>],
    ) {
        let n = taus.len();
        for k in (0..n).rev() {
            basis[k * (n + 1)] = self.constant(1.0);
            let v = &matrix[k * (n + 1) + 1..(k + 1) * n];
            let tau = self.scaled(taus[k], self.0.splat_f64s(-1.0));
            for column in basis[(k + 1) * n..].chunks_exact_mut(n) {
                let along = self.times(tau, self.dot(v, &column[k + 1..]));
                self.add(&mut column[k + 1..], v, along);
            }
        }
    }
}

/// Brings tridiagonal matrices to their eigenvalues by plane rotations, which turn the basis along.
#[inline(always)]
fn diagonalise<S: Simd>(
    simd: S,
    d: &mut [S::f64s],
    e: &mut [S::f64s],
    basis: &mut [S::f64s],
) -> bool {
    let n = d.len();
    for first in 0..n {
        for step in 0.. {
            // For each lane, where its block ends, and the entry there.
            let mut last = simd.splat_f64s((n - 1) as f64);
            let mut corner = d[n - 1];
            for k in (first..n - 1).rev() {
                let sizes = simd.add_f64s(simd.abs_f64s(d[k]), simd.abs_f64s(d[k + 1]));
                let share = simd.splat_f64s(f64::EPSILON / 2.0);
                let least = simd.mul_add_e_f64s(sizes, share, simd.splat_f64s(NEGLIGIBLE));
                let splits = simd.less_than_or_equal_f64s(simd.abs_f64s(e[k]), least);
                last = simd.select_f64s(splits, simd.splat_f64s(k as f64), last);
                corner = simd.select_f64s(splits, d[k], corner);
            }
            let furthest = simd.reduce_max_f64s(last) as usize;
            if furthest == first {
                break;
            } else if step == MOST_STEPS
                || !sweep(simd, [d, e], basis, first..furthest, [last, corner])
            {
                return false;
            }
        }
    }

    true
}

/// One QL step with Wilkinson's shift, in each lane up to its own `last` row. False if a rotation
/// was too short for its square to be in range.
#[inline(always)]
fn sweep<S: Simd>(
    simd: S,
    [d, e]: [&mut [S::f64s]; 2],
    basis: &mut [S::f64s],
    rows: std::ops::Range<usize>,
    [last, corner]: [S::f64s; 2],
) -> bool {
    let height = basis.len() / d.len();
    let first = rows.start;
    let [zero, one] = [simd.splat_f64s(0.0), simd.splat_f64s(1.0)];
    let slope =
        simd.div_f64s(simd.sub_f64s(d[first + 1], d[first]), simd.add_f64s(e[first], e[first]));
    let root = simd.sqrt_f64s(simd.mul_add_e_f64s(slope, slope, one));
    let root = simd.select_f64s(simd.less_than_f64s(slope, zero), simd.neg_f64s(root), root);
    let shift = simd.sub_f64s(d[first], simd.div_f64s(e[first], simd.add_f64s(slope, root)));
    let mut pivot = simd.sub_f64s(corner, shift);
    let [mut cos, mut sin, mut carried, mut shortest] = [one, one, zero, one];
    for k in rows.rev() {
        let turns = simd.less_than_f64s(simd.splat_f64s(k as f64), last);
        let is_inside = simd.less_than_f64s(simd.splat_f64s((k + 1) as f64), last);
        let bulge = simd.mul_f64s(sin, e[k]);
        let coupling = simd.mul_f64s(cos, e[k]);
        let length = simd.sqrt_f64s(simd.mul_add_e_f64s(pivot, pivot, simd.mul_f64s(bulge, bulge)));
        shortest = simd.min_f64s(shortest, simd.select_f64s(turns, length, one));
        cos = simd.select_f64s(turns, simd.div_f64s(pivot, length), one);
        let own_sin = simd.select_f64s(turns, simd.div_f64s(bulge, length), zero);
        sin = simd.select_f64s(turns, own_sin, one);
        // As a choice, this would become a masked store, which is very slow on AMD's processors.
        let kept = simd.select_f64s(turns, zero, e[k + 1]);
        e[k + 1] = simd.add_f64s(kept, simd.select_f64s(is_inside, length, zero));
        let below = simd.sub_f64s(d[k + 1], carried);
        let twice = simd.mul_f64s(simd.add_f64s(coupling, coupling), cos);
        let change = simd.mul_add_e_f64s(simd.sub_f64s(d[k], below), own_sin, twice);
        carried = simd.mul_f64s(own_sin, change);
        d[k + 1] = simd.add_f64s(below, carried);
        pivot = simd.select_f64s(
            turns,
            simd.mul_add_e_f64s(cos, change, simd.neg_f64s(coupling)),
            pivot,
        );
        let (left, right) = basis[k * height..][..2 * height].split_at_mut(height);
        for (x, y) in left.iter_mut().zip(right) {
            let turned = simd.mul_add_e_f64s(own_sin, *x, simd.mul_f64s(cos, *y));
            *x = simd.mul_add_e_f64s(simd.neg_f64s(own_sin), *y, simd.mul_f64s(cos, *x));
            *y = turned;
        }
    }
    d[first] = simd.sub_f64s(d[first], carried);
    let has_turned = simd.less_than_f64s(simd.splat_f64s(first as f64), last);
    e[first] = simd.select_f64s(has_turned, pivot, e[first]);
    simd.reduce_min_f64s(shortest) > 1e-140
}
