//! Copies, products and functions of entries. Strides make these broadcasts, sums, traces, inner
//! products and Kronecker products too.
#![allow(unsafe_code)]

use bytemuck::cast_slice;
use faer::c64;
use pulp::{Simd, WithSimd};

use crate::map::Map;
use crate::runs::Runs;
use crate::scalar::Function;
use crate::tuning::threshold;
use crate::vector::{complex_dot, real_dot, short_dot};
use crate::{Failure, Field, Loop, Nest, OPERANDS, vectorised};

/// The partial sums of a long sum.
const CHAINS: usize = 16;
/// A run of at most this many entries is not worth a vector loop.
const SHORT: usize = 8;

/// What is done with the entries a and b.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    /// A constant.
    Fill(f64),
    /// A constant times a.
    Copy(c64),
    /// A constant times a · b. Two factors of different fields come with the complex one first.
    Multiply(f64),
    /// f(a).
    Map(Function),
}

/// An action over a nest of loops. A real output takes the real part.
#[derive(Clone, Debug)]
pub struct Entrywise {
    action: Action,
    fields: [Field; 3],
    accumulate: bool,
    inner: Loop,
    outer: Nest,
    /// The largest offset in each operand.
    reach: [usize; 3],
}

impl Entrywise {
    /// With `accumulate`, results are added to the output; a loop that sums needs it.
    pub fn new(action: Action, fields: [Field; 3], accumulate: bool, loops: &[Loop]) -> Self {
        let mut outer = Nest::new(loops);
        let inner = outer.take(|l| l.extent >= 4).or_else(|| outer.take(|_| true));
        let mut inner = inner.unwrap_or(Loop::ONCE);
        if !matches!(action, Action::Map(_)) {
            cut_into_strips(&mut inner, &mut outer, fields);
        }
        let reach = [0, 1, 2].map(|operand| {
            let own = |l: &Loop| l.strides[operand].saturating_mul(l.extent.saturating_sub(1));
            loops.iter().map(own).fold(0, usize::saturating_add)
        });
        Self { action, fields, accumulate, inner, outer, reach }
    }

    /// Runs the loops. Inputs that the action does not read may be empty.
    pub fn run(&self, out: &mut [f64], a: &[f64], b: &[f64]) -> Result<(), Failure> {
        let [_, a_sign, b_sign] = self.fields.map(Field::sign);
        match (self.action, self.fields.map(Field::width)) {
            (Action::Fill(value), [1, ..]) => self.each(out, a, b, move |[], []| [value]),
            (Action::Fill(value), _) => self.each(out, a, b, move |[], []| [value, 0.0]),
            (Action::Copy(c), [1, 1, _]) => self.each(out, a, b, move |[x], []| [c.re * x]),
            (Action::Copy(c), [_, 1, _]) => {
                self.each(out, a, b, move |[x], []| [c.re * x, c.im * x])
            }
            (Action::Copy(c), [1, ..]) => {
                self.each(out, a, b, move |[x, y], []| [c.re * x - c.im * a_sign * y]);
            }
            (Action::Copy(c64 { re, im: 0.0 }), _) => {
                self.each(out, a, b, move |[x, y], []| [re * x, re * a_sign * y]);
            }
            (Action::Copy(c), _) => {
                let c64 { re, im } = c * a_sign;
                self.each(out, a, b, move |[x, y], []| [c.re * x - im * y, c.im * x + re * y]);
            }
            (Action::Multiply(1.0), [_, a_width, b_width])
                if a_width == b_width && self.inner.strides[..3] == [0, a_width, b_width] =>
            {
                vectorised(InnerProducts { kernel: self, out, a, b });
            }
            (Action::Multiply(weight), _) if self.as_runs(weight).try_run(out, a, b) => {}
            (Action::Multiply(c), [1, _, 1]) => self.each(out, a, b, move |[x], [u]| [c * (x * u)]),
            (Action::Multiply(c), [_, 1, _]) => {
                self.each(out, a, b, move |[x], [u]| [c * (x * u), 0.0])
            }
            (Action::Multiply(c), [_, _, 1]) => {
                let signed = c * a_sign;
                self.each(out, a, b, move |[x, y], [u]| [c * (x * u), signed * (y * u)]);
            }
            (Action::Multiply(c), [1, ..]) => {
                let signed = c * a_sign * b_sign;
                self.each(out, a, b, move |[x, y], [u, v]| [c * (x * u) - signed * (y * v)]);
            }
            (Action::Multiply(c), _) => {
                let [a_signed, b_signed, signed] = [a_sign, b_sign, a_sign * b_sign].map(|s| c * s);
                self.each(out, a, b, move |[x, y], [u, v]| {
                    [c * (x * u) - signed * (y * v), b_signed * (x * v) + a_signed * (y * u)]
                });
            }
            (Action::Map(function), _) => {
                let Self { fields: [out_field, a_field, _], accumulate, inner, .. } = *self;
                let map = Map { function, fields: [out_field, a_field], accumulate, inner };
                return map.run(&self.outer, out, a);
            }
        }
        Ok(())
    }

    fn as_runs(&self, weight: f64) -> Runs<'_> {
        let Self { fields, accumulate, inner, ref outer, .. } = *self;
        Runs { weight, fields, accumulate, inner, outer }
    }

    #[inline(always)]
    fn each<const O: usize, const A: usize, const B: usize>(
        &self,
        out: &mut [f64],
        a: &[f64],
        b: &[f64],
        rule: impl Fn([f64; A], [f64; B]) -> [f64; O] + Copy,
    ) {
        if self.accumulate {
            let add = |old: [f64; O], new: [f64; O]| std::array::from_fn(|at| old[at] + new[at]);
            self.update(out, a, b, move |old, a, b| add(old, rule(a, b)));
        } else {
            self.update(out, a, b, move |_, a, b| rule(a, b));
        }
    }

    #[inline(never)]
    fn update<const O: usize, const A: usize, const B: usize>(
        &self,
        out: &mut [f64],
        a: &[f64],
        b: &[f64],
        rule: impl Fn([f64; O], [f64; A], [f64; B]) -> [f64; O] + Copy,
    ) {
        if self.inner.extent == 0 || self.outer.turns() == 0 {
            return;
        }
        for ((reach, width), length) in
            self.reach.into_iter().zip([O, A, B]).zip([out.len(), a.len(), b.len()])
        {
            assert!(reach.saturating_add(width) <= length);
        }
        let [out_step, a_step, b_step, _] = self.inner.strides;
        let is_contiguous = out_step == O && [0, A].contains(&a_step) && [0, B].contains(&b_step);
        if out_step != 0 && (!is_contiguous || self.inner.extent <= SHORT) {
            let inner = self.inner;
            return self.outer.for_each(
                #[inline(always)]
                // SAFETY: the operands are longer than the loops reach.
                |offsets| unsafe { one_by_one(inner, offsets, out, a, b, rule) },
            );
        }
        vectorised(
            #[inline(always)]
            move || {
                // The compiler vectorises only with local copies, which no store can change.
                let inner = self.inner;
                let rule = rule;
                self.outer.for_each(
                    #[inline(always)]
                    |[out_at, a_at, b_at, _]| {
                        along(inner, &mut out[out_at..], &a[a_at..], &b[b_at..], rule)
                    },
                )
            },
        );
    }
}

/// Where one operand runs across the others, as in a transposition, it uses a whole line of the
/// cache for each entry. In narrow strips, the rest of the line is used before it is evicted.
fn cut_into_strips(inner: &mut Loop, outer: &mut Nest, fields: [Field; 3]) {
    let is_far = |&operand: &usize| inner.strides[operand] >= threshold(64, 2);
    if inner.extent > SHORT
        && inner.extent.is_multiple_of(SHORT)
        && inner.strides[0] != 0
        && let Some(operand) = (0..3).find(is_far)
        && let Some(across) = outer.take(|l| l.strides[operand] == fields[operand].width())
    {
        let strides = inner.strides.map(|stride| stride * SHORT);
        outer.enclose(Loop { extent: inner.extent / SHORT, strides });
        outer.enclose(across);
        inner.extent = SHORT;
    }
}

/// The inner loop with any strides. Checking each entry's bounds would take as long as its work.
///
/// # Safety
/// Every entry that the loop reaches from the offsets lies within its operand.
#[inline(always)]
unsafe fn one_by_one<const O: usize, const A: usize, const B: usize>(
    inner: Loop,
    offsets: [usize; OPERANDS],
    out: &mut [f64],
    a: &[f64],
    b: &[f64],
    rule: impl Fn([f64; O], [f64; A], [f64; B]) -> [f64; O],
) {
    for turn in 0..inner.extent {
        let at = |operand: usize| offsets[operand] + turn * inner.strides[operand];
        // SAFETY: the caller's promise; an array of `f64`s has their alignment.
        unsafe {
            let place = out.as_mut_ptr().add(at(0)).cast::<[f64; O]>();
            let a = a.as_ptr().add(at(1)).cast::<[f64; A]>();
            let b = b.as_ptr().add(at(2)).cast::<[f64; B]>();
            *place = rule(*place, *a, *b);
        }
    }
}

/// Sums of products along contiguous runs of one field, added to the output.
struct InnerProducts<'a> {
    kernel: &'a Entrywise,
    out: &'a mut [f64],
    a: &'a [f64],
    b: &'a [f64],
}

impl WithSimd for InnerProducts<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { kernel, out, a, b } = self;
        let [out_field, a_field, b_field] = kernel.fields;
        let length = kernel.inner.extent * a_field.width();
        // Re(ā b) is the real inner product of the pairs.
        let is_real = a_field == Field::Real || out_field == Field::Real && a_field != b_field;
        kernel.outer.for_each(
            #[inline(always)]
            |[out_at, a_at, b_at, _]| {
                let a = &a[a_at..][..length];
                let b = &b[b_at..][..length];
                if is_real && length < 4 * CHAINS {
                    return out[out_at] += short_dot(simd, a, b);
                } else if is_real {
                    return out[out_at] += real_dot(simd, a, b);
                }
                let sum = match a_field == b_field {
                    true => complex_dot::<S, false>(simd, cast_slice(a), cast_slice(b)),
                    false => complex_dot::<S, true>(simd, cast_slice(a), cast_slice(b)),
                };
                out[out_at] += sum.re;
                if out_field != Field::Real {
                    out[out_at + 1] += b_field.sign() * sum.im;
                }
            },
        );
    }
}

/// An inner loop that sums, or is contiguous in each operand that it moves through.
#[inline(always)]
fn along<const O: usize, const A: usize, const B: usize>(
    Loop { extent: count, strides: [out_step, a_step, b_step, _] }: Loop,
    out: &mut [f64],
    a: &[f64],
    b: &[f64],
    rule: impl Fn([f64; O], [f64; A], [f64; B]) -> [f64; O],
) {
    if out_step != 0 {
        let out = out[..count * O].as_chunks_mut::<O>().0;
        let a = &a[..if a_step == 0 { A } else { count * A }];
        let b = &b[..if b_step == 0 { B } else { count * B }];
        let first_a = entry(a, 0);
        let first_b = entry(b, 0);
        // Chunks cannot be empty, so an input that is not read counts as repeated.
        match (A == 0 || a_step == 0, B == 0 || b_step == 0) {
            (true, true) => out.iter_mut().for_each(|out| *out = rule(*out, first_a, first_b)),
            (false, true) => {
                for (out, a) in out.iter_mut().zip(a.chunks_exact(A)) {
                    *out = rule(*out, entry(a, 0), first_b);
                }
            }
            (true, false) => {
                for (out, b) in out.iter_mut().zip(b.chunks_exact(B)) {
                    *out = rule(*out, first_a, entry(b, 0));
                }
            }
            (false, false) => {
                for ((out, a), b) in out.iter_mut().zip(a.chunks_exact(A)).zip(b.chunks_exact(B)) {
                    *out = rule(*out, entry(a, 0), entry(b, 0));
                }
            }
        }
    } else {
        let mut sum: [f64; O] = entry(out, 0);
        let mut done = 0;
        if count >= 2 * CHAINS && a_step == A && b_step == B {
            // Independent chains of additions vectorise, where a single one may not be reordered.
            let mut chains = [[0.0; O]; CHAINS];
            while done + CHAINS <= count {
                let a = &a[done * A..][..CHAINS * A];
                let b = &b[done * B..][..CHAINS * B];
                for (at, chain) in chains.iter_mut().enumerate() {
                    *chain = rule(*chain, entry(a, at * A), entry(b, at * B));
                }
                done += CHAINS;
            }
            for chain in chains {
                sum = std::array::from_fn(|part| sum[part] + chain[part]);
            }
        }
        let next = |sum, at| rule(sum, entry(a, at * a_step), entry(b, at * b_step));
        let sum = (done..count).fold(sum, next);
        out[..O].copy_from_slice(&sum);
    }
}

#[inline(always)]
fn entry<const WIDTH: usize>(values: &[f64], at: usize) -> [f64; WIDTH] {
    let values = &values[at..at + WIDTH];
    std::array::from_fn(|part| values[part])
}
