//! Steps on the unitary and the orthogonal group, in the coordinates of the Lie algebra.
//!
//! A tangent at X is XΩ or ΩX, with a skew-Hermitian Ω. Cayley's map turns Ω into the rotation
//! R = 2M⁻¹ − I, with M = I − Ω/2, for the work of one product. The Hermitian part of M is I, and
//! that of its Schur complements is no less, so it is inverted without pivoting.
//!
//! Matrices are square, contiguous and column-major. Real ones are narrowed once on the way in.

use bytemuck::cast_slice_mut;
use faer::{MatMut, MatRef, c64};

use pulp::{Simd, WithSimd};

use crate::entry::Entry;
use crate::orthonormal::Work;
use crate::product::{Factor, Output, multiply_entries};
use crate::tuning::threshold;
use crate::{pairs, vector, vectorised};

/// The largest matrix that is inverted entry by entry.
const LARGEST_PLAIN: usize = 8;

/// U(n) or O(n), with the side on which its coordinates stand.
#[derive(Clone, Copy, Debug)]
pub struct Group {
    /// n.
    pub size: usize,
    /// Whether it is O(n).
    pub real: bool,
    /// Whether a tangent is ΩX and not XΩ.
    pub by_rows: bool,
    /// The most threads for a large product.
    pub threads: usize,
}

impl Group {
    /// Writes the projection of any Z on the tangent space at X: its coordinates, and itself.
    pub fn project(self, x: &[c64], z: &[c64], [coordinates, tangent]: [&mut [c64]; 2]) {
        if !self.real {
            self.coordinates(x, z, coordinates);
            return self.turn(x, coordinates, Output::Replace, tangent);
        }
        self.with_reals(|[own_x, own_z, omega]| {
            narrow(own_x, x);
            narrow(own_z, z);
            self.coordinates(own_x, own_z, omega);
            self.turn(own_x, omega, Output::Replace, own_z);
            widen(coordinates, omega);
            widen(tangent, own_z);
        });
    }

    /// Writes the point that `step` times the coordinates Ω lead to from X, and the coordinates of
    /// the curve's velocity there. Those are skew(R) / `step`.
    pub fn follow(self, x: &[c64], omega: &[c64], step: f64, [to, velocity]: [&mut [c64]; 2]) {
        if !self.real {
            to.copy_from_slice(x);
            velocity.copy_from_slice(omega);
            return Work::slices([x.len()], |[spare]| self.follow_in(x, step, to, velocity, spare));
        }
        self.with_reals(|[own_x, own_to, own_velocity, spare]| {
            narrow(own_x, x);
            narrow(own_velocity, omega);
            own_to.copy_from_slice(own_x);
            self.follow_in(own_x, step, own_to, own_velocity, spare);
            widen(to, own_to);
            widen(velocity, own_velocity);
        });
    }

    fn with_reals<const N: usize>(self, work: impl FnOnce([&mut [f64]; N])) {
        let count = self.size * self.size;
        Work::slices([count.div_ceil(2); N], |runs| {
            work(runs.map(|run| &mut cast_slice_mut(run)[..count]));
        });
    }

    /// `to` holds X and `omega` holds Ω at first.
    fn follow_in<T: Entry>(
        self,
        x: &[T],
        step: f64,
        to: &mut [T],
        omega: &mut [T],
        spare: &mut [T],
    ) {
        if step == 0.0 {
            return;
        }
        let n = self.size;
        vector::scale(cast_slice_mut(omega), -step / 2.0);
        omega.iter_mut().step_by(n + 1).for_each(|entry| *entry += T::of_real(1.0));
        invert_and_negate(self.square_mut(omega), spare, self.threads);
        // Adding X (R − I) keeps the digits of a short step.
        omega.iter_mut().step_by(n + 1).for_each(|entry| *entry += T::of_real(1.0));
        vector::scale(cast_slice_mut(omega), -2.0);
        self.turn(x, omega, Output::Add, to);
        keep_skew(omega, n, 0.5 / step);
    }

    fn coordinates<T: Entry>(self, x: &[T], z: &[T], out: &mut [T]) {
        let mut factors = [Factor::adjoint(self.square(x)), Factor::plain(self.square(z))];
        factors.rotate_left(usize::from(self.by_rows));
        multiply_entries(self.square_mut(out), Output::Replace, factors, self.threads);
        keep_skew(out, self.size, 0.5);
    }

    /// XA or AX.
    fn turn<T: Entry>(self, x: &[T], a: &[T], output: Output, out: &mut [T]) {
        let mut factors = [x, a].map(|factor| Factor::plain(self.square(factor)));
        factors.rotate_left(usize::from(self.by_rows));
        multiply_entries(self.square_mut(out), output, factors, self.threads);
    }

    fn square<T>(self, entries: &[T]) -> MatRef<'_, T> {
        MatRef::from_column_major_slice(entries, self.size, self.size)
    }

    fn square_mut<T>(self, entries: &mut [T]) -> MatMut<'_, T> {
        MatMut::from_column_major_slice_mut(entries, self.size, self.size)
    }
}

fn narrow(reals: &mut [f64], entries: &[c64]) {
    pairs::separate(entries, reals, &mut []);
}

fn widen(entries: &mut [c64], reals: &[f64]) {
    pairs::join(entries, reals, &[]);
}

/// A ← factor · (A − Aᴴ).
fn keep_skew<T: Entry>(matrix: &mut [T], n: usize, factor: f64) {
    for j in 0..n {
        let (before, column) = matrix.split_at_mut(j * n);
        let (upper, rest) = column.split_at_mut(j);
        for (above, earlier) in upper.iter_mut().zip(before.chunks_exact_mut(n)) {
            *above = (*above - earlier[j].conj()) * factor;
            earlier[j] = -above.conj();
        }
        rest[0] = (rest[0] - rest[0].conj()) * factor;
    }
}

/// M ← −M⁻¹, by halves. With that sign, no block of the result needs a subtraction. `spare` has as
/// many entries as M.
fn invert_and_negate<T: Entry>(matrix: MatMut<'_, T>, spare: &mut [T], threads: usize) {
    let n = matrix.nrows();
    let largest = threshold(LARGEST_PLAIN, 2);
    if n <= largest {
        return vectorised(Elimination(matrix));
    }
    let first = (n / 2).next_multiple_of(largest / 2);
    let second = n - first;
    let multiply = |out: MatMut<'_, T>, output, a: MatRef<'_, T>, b: MatRef<'_, T>| {
        multiply_entries(out, output, [Factor::plain(a), Factor::plain(b)], threads);
    };
    let (mut a, mut b, mut c, mut d) = matrix.split_at_mut(first, first);
    invert_and_negate(a.as_mut(), spare, threads);
    let (above, spare) = spare.split_at_mut(first * second);
    let mut above = MatMut::from_column_major_slice_mut(above, first, second);
    multiply(above.as_mut(), Output::Replace, a.as_ref(), b.as_ref());
    multiply(d.as_mut(), Output::Add, c.as_ref(), above.as_ref());
    invert_and_negate(d.as_mut(), spare, threads);
    let below = &mut spare[..first * second];
    let mut below = MatMut::from_column_major_slice_mut(below, second, first);
    multiply(below.as_mut(), Output::Replace, c.as_ref(), a.as_ref());
    multiply(c.as_mut(), Output::Replace, d.as_ref(), below.as_ref());
    multiply(b.as_mut(), Output::Replace, above.as_ref(), d.as_ref());
    multiply(a, Output::Add, above.as_ref(), c.as_ref());
}

/// The same by Gauss and Jordan's elimination, on padded columns of real and of imaginary parts.
struct Elimination<'a, T>(MatMut<'a, T>);

impl<T: Entry> WithSimd for Elimination<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        type Column = [f64; LARGEST_PLAIN];
        let Self(mut matrix) = self;
        let n = matrix.nrows().min(LARGEST_PLAIN);
        let is_complex = size_of::<T>() > size_of::<f64>();
        let mut columns = [[Column::default(); 2]; LARGEST_PLAIN];
        for ([re, im], own) in columns.iter_mut().zip(matrix.as_ref().col_iter()) {
            (0..n).for_each(|i| (re[i], im[i]) = (own[i].re(), own[i].im()));
        }
        // column −= factor · by
        macro_rules! subtract {
            ($column:expr, $factor:expr, $by:expr) => {
                let factor: c64 = $factor;
                let [x, y] = [simd.splat_f64s(-factor.re), simd.splat_f64s(factor.im)];
                let [re, im] = $column.each_mut().map(|part| S::as_mut_simd_f64s(part).0);
                let [by_re, by_im] = $by.each_ref().map(|part| S::as_simd_f64s(part).0);
                for at in 0..re.len() {
                    re[at] = simd.mul_add_e_f64s(by_re[at], x, re[at]);
                    if is_complex {
                        re[at] = simd.mul_add_e_f64s(by_im[at], y, re[at]);
                        im[at] = simd.mul_add_e_f64s(by_im[at], x, im[at]);
                        im[at] = simd.mul_add_e_f64s(by_re[at], simd.neg_f64s(y), im[at]);
                    }
                }
            };
        }
        for k in 0..n {
            let entry = |column: &[Column; 2]| c64::new(column[0][k], column[1][k]);
            let inverse = entry(&columns[k]).inv();
            // The pivot's own row comes out right if the pivot counts for 1 more.
            columns[k][0][k] += 1.0;
            let mut by = [Column::default(); 2];
            subtract!(by, -inverse, columns[k]);
            for column in &mut columns[..n] {
                let factor = entry(column);
                subtract!(column, factor, by);
            }
            columns[k] = by;
            [columns[k][0][k], columns[k][1][k]] = [inverse.re, inverse.im];
        }
        for ([re, im], mut own) in columns.iter().zip(matrix.as_mut().col_iter_mut()) {
            (0..n).for_each(|i| own[i] = T::of_parts(-re[i], -im[i]));
        }
    }
}
