//! Copies, products and functions of entries. Strides make these broadcasts, sums, traces, inner
//! products and Kronecker products too.

use faer::c64;

use crate::scalar::Function;
use crate::vector::paired_dot;
use crate::{Failure, Field, Loop, Nest, vectorised};

/// What is done with the entries a and b.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    /// A constant.
    Fill(f64),
    /// A constant times a.
    Copy(c64),
    /// a · b. Two factors of different fields come with the complex one first.
    Multiply,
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
}

impl Entrywise {
    /// With `accumulate`, results are added to the output; a loop that sums needs it.
    pub fn new(action: Action, fields: [Field; 3], accumulate: bool, loops: &[Loop]) -> Self {
        let mut outer = Nest::new(loops);
        let inner = outer.take(|l| l.extent >= 4).or_else(|| outer.take(|_| true));
        Self { action, fields, accumulate, inner: inner.unwrap_or(Loop::ONCE), outer }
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
                let (re, im) = (c.re * a_sign, c.im * a_sign);
                self.each(out, a, b, move |[x, y], []| [c.re * x - im * y, c.im * x + re * y]);
            }
            (Action::Multiply, [_, a_width, b_width])
                if a_width == b_width && self.inner.strides[..3] == [0, a_width, b_width] =>
            {
                self.inner_products(out, a, b);
            }
            (Action::Multiply, [1, _, 1]) => self.each(out, a, b, move |[x], [u]| [x * u]),
            (Action::Multiply, [_, 1, _]) => self.each(out, a, b, move |[x], [u]| [x * u, 0.0]),
            (Action::Multiply, [_, _, 1]) => {
                self.each(out, a, b, move |[x, y], [u]| [x * u, a_sign * y * u])
            }
            (Action::Multiply, [1, ..]) => {
                let sign = a_sign * b_sign;
                self.each(out, a, b, move |[x, y], [u, v]| [x * u - sign * y * v]);
            }
            (Action::Multiply, _) => self.each(out, a, b, move |[x, y], [u, v]| {
                let (y, v) = (a_sign * y, b_sign * v);
                [x * u - y * v, x * v + y * u]
            }),
            (Action::Map(function), _) => return self.map(function, out, a),
        }
        Ok(())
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
        vectorised(
            #[inline(always)]
            move || {
                // Copies in registers: the compiler cannot vectorise what a store might change.
                let (inner, rule) = (self.inner, rule);
                self.outer.for_each(
                    #[inline(always)]
                    |[out_at, a_at, b_at, _]| {
                        along(inner, &mut out[out_at..], &a[a_at..], &b[b_at..], rule)
                    },
                )
            },
        );
    }

    fn inner_products(&self, out: &mut [f64], a: &[f64], b: &[f64]) {
        let [out_field, a_field, b_field] = self.fields;
        let length = self.inner.extent * a_field.width();
        let odd_sign = if a_field == Field::Real { 1.0 } else { -a_field.sign() * b_field.sign() };
        vectorised(
            #[inline(always)]
            || {
                self.outer.for_each(
                    #[inline(always)]
                    |[out_at, a_at, b_at, _]| {
                        let (a, b) = (&a[a_at..][..length], &b[b_at..][..length]);
                        let [even, odd] = paired_dot::<false>(a, b);
                        out[out_at] += even + odd_sign * odd;
                        if out_field != Field::Real && a_field != Field::Real {
                            let [even, odd] = paired_dot::<true>(a, b);
                            out[out_at + 1] += b_field.sign() * even + a_field.sign() * odd;
                        }
                    },
                )
            },
        );
    }

    fn map(&self, function: Function, out: &mut [f64], a: &[f64]) -> Result<(), Failure> {
        let ([out_field, a_field, _], [out_step, a_step, ..]) = (self.fields, self.inner.strides);
        let mut outcome = Ok(());
        self.outer.for_each(|[out_at, a_at, ..]| {
            for at in 0..self.inner.extent {
                let (out, a) = (&mut out[out_at + at * out_step..], &a[a_at + at * a_step..]);
                let value = match a_field {
                    Field::Real => function.real(a[0]).map(c64::from),
                    _ => function.complex(c64::new(a[0], a_field.sign() * a[1])),
                };
                match value {
                    Ok(value) if out_field == Field::Real => out[0] = value.re,
                    Ok(value) => out[..2].copy_from_slice(&[value.re, value.im]),
                    Err(failure) => return outcome = Err(failure),
                }
            }
        });
        outcome
    }
}

/// The inner loop, with its strides known to the compiler in the cases that vectorise.
#[inline(always)]
fn along<const O: usize, const A: usize, const B: usize>(
    Loop { extent: count, strides: [out_step, a_step, b_step, _] }: Loop,
    out: &mut [f64],
    a: &[f64],
    b: &[f64],
    rule: impl Fn([f64; O], [f64; A], [f64; B]) -> [f64; O],
) {
    if out_step == O && (a_step == A || a_step == 0) && (b_step == B || b_step == 0) {
        let out = out[..count * O].as_chunks_mut::<O>().0;
        let (a, b) = (
            &a[..if a_step == 0 { A } else { count * A }],
            &b[..if b_step == 0 { B } else { count * B }],
        );
        let (first_a, first_b) = (entry(a, 0), entry(b, 0));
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
    } else if out_step == 0 {
        let next = |sum, at| rule(sum, entry(a, at * a_step), entry(b, at * b_step));
        let sum = (0..count).fold(entry(out, 0), next);
        out[..O].copy_from_slice(&sum);
    } else {
        for at in 0..count {
            let out = &mut out[at * out_step..][..O];
            let new = rule(entry(out, 0), entry(a, at * a_step), entry(b, at * b_step));
            out.copy_from_slice(&new);
        }
    }
}

#[inline(always)]
fn entry<const WIDTH: usize>(values: &[f64], at: usize) -> [f64; WIDTH] {
    let values = &values[at..at + WIDTH];
    std::array::from_fn(|part| values[part])
}
