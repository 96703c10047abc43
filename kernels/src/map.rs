//! A function of entries over a nest of loops.
//!
//! The vector code wants long contiguous runs. Short or strided ones, such as the members of a
//! stack, are first gathered into a chunk. A sum leaves the chunk without its terms being stored.

use crate::elementary::leading_total;
use crate::scalar::Function;
use crate::tuning::threshold;
use crate::{Failure, Field, Loop, Nest, elementary, vector};

/// The entries in a chunk.
const CHUNK: usize = 128;

/// out = f(a), or out += f(a).
pub(crate) struct Map {
    pub function: Function,
    /// Of the output and the argument.
    pub fields: [Field; 2],
    pub accumulate: bool,
    pub inner: Loop,
}

/// Arguments that wait for their turn, and where their results go.
struct Chunk {
    arguments: [f64; 2 * CHUNK],
    results: [f64; 2 * CHUNK],
    count: usize,
    /// The output's offset and the number of entries, for each piece of an inner loop.
    pieces: [(usize, usize); CHUNK / 2],
    piece_count: usize,
}

impl Map {
    /// The `f64`s in one of the function's values.
    fn value_width(&self) -> usize {
        if self.function.is_real() { 1 } else { self.fields[1].width() }
    }

    fn evaluate(&self, results: &mut [f64], arguments: &[f64]) -> Result<(), Failure> {
        match self.fields[1] {
            Field::Real => elementary::of_reals(self.function, results, arguments),
            _ => elementary::of_pairs(self.function, results, arguments),
        }
    }

    pub fn run(&self, outer: &Nest, out: &mut [f64], a: &[f64]) -> Result<(), Failure> {
        let [out_width, width] = self.fields.map(Field::width);
        let Loop { extent, strides: [out_step, step, ..] } = self.inner;
        let is_direct = !self.accumulate
            && self.fields[1] != Field::Conjugate
            && out_width == self.value_width()
            && (extent == 1 || [out_step, step] == [out_width, width])
            && (extent >= CHUNK || outer.turns() == 1);
        if is_direct {
            return outer.try_for_each(|[out_at, a_at, ..]| {
                self.evaluate(
                    &mut out[out_at..][..extent * out_width],
                    &a[a_at..][..extent * width],
                )
            });
        }
        let mut chunk = Chunk {
            arguments: [0.0; _],
            results: [0.0; _],
            count: 0,
            pieces: [(0, 0); _],
            piece_count: 0,
        };
        outer.try_for_each(|[out_at, a_at, ..]| {
            let mut done = 0;
            let is_long_sum = self.accumulate
                && [out_step, step, width] == [0, 1, 1]
                && extent >= threshold(CHUNK, 16);
            let run = is_long_sum.then(|| &a[a_at..][..extent]);
            if let Some((total, count)) = run.and_then(|run| leading_total(self.function, run)) {
                out[out_at] += total;
                done = count;
            }
            while done < extent {
                let count = (extent - done).min(CHUNK - chunk.count);
                self.gather(&mut chunk, &a[a_at + done * step..], count);
                chunk.pieces[chunk.piece_count] = (out_at + done * out_step, count);
                chunk.piece_count += 1;
                done += count;
                if chunk.count == CHUNK || chunk.piece_count == chunk.pieces.len() {
                    self.flush(&mut chunk, out)?;
                }
            }
            Ok(())
        })?;
        self.flush(&mut chunk, out)
    }

    fn gather(&self, chunk: &mut Chunk, a: &[f64], count: usize) {
        let field = self.fields[1];
        let step = self.inner.strides[1];
        let arguments =
            &mut chunk.arguments[chunk.count * field.width()..][..count * field.width()];
        if step == field.width() && field != Field::Conjugate {
            arguments.copy_from_slice(&a[..arguments.len()]);
        } else if field == Field::Real {
            arguments.iter_mut().enumerate().for_each(|(at, x)| *x = a[at * step]);
        } else {
            for (at, z) in arguments.as_chunks_mut().0.iter_mut().enumerate() {
                *z = [a[at * step], field.sign() * a[at * step + 1]];
            }
        }
        chunk.count += count;
    }

    /// Evaluates the chunk, writes or adds its results, and empties it.
    fn flush(&self, chunk: &mut Chunk, out: &mut [f64]) -> Result<(), Failure> {
        let count = std::mem::take(&mut chunk.count);
        let width = self.value_width();
        let results = &mut chunk.results[..count * width];
        self.evaluate(results, &chunk.arguments[..count * self.fields[1].width()])?;
        let step = self.inner.strides[0];
        let mut rest = &*results;
        for &(offset, count) in &chunk.pieces[..std::mem::take(&mut chunk.piece_count)] {
            let values = rest.split_off(..count * width).unwrap_or_default();
            if self.accumulate && step == 0 && width == 1 && count >= 16 {
                out[offset] += vector::sum(values);
                continue;
            }
            for (at, value) in values.chunks_exact(width).enumerate() {
                let place = &mut out[offset + at * step..][..self.fields[0].width()];
                for (part, place) in place.iter_mut().enumerate() {
                    let value = value.get(part).copied().unwrap_or(0.0);
                    *place = if self.accumulate { *place + value } else { value };
                }
            }
        }
        Ok(())
    }
}
