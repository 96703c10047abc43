//! Coordinates in the sets' frames as plain real numbers, without those that are known.
//!
//! A real matrix has no imaginary parts, and a skew-Hermitian one is known from a triangle. What is
//! left are *entries*, the complex ones first. A packed vector holds the real parts of all entries
//! and then the imaginary parts of the complex ones. Packing keeps inner products.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};
use std::ops::Range;

use faer::c64;
use wirtinger_kernels::pairs;

use crate::Point;
use crate::manifold::{Geometry, Product};

/// One variable.
struct PackedPart {
    /// Where it lies among the entries of a point.
    range: Range<usize>,
    /// The size of its matrices, if they are skew-Hermitian.
    skew: Option<usize>,
    is_real: bool,
}

pub(super) struct Packing {
    parts: Vec<PackedPart>,
    /// The number of all entries, and of the complex ones.
    entries: usize,
    complex: usize,
}

/// The places in a packed vector that have not been dealt out yet.
struct Cursor {
    complex: usize,
    real: usize,
    /// The distance from a real part to its imaginary part.
    entries: usize,
}

impl Cursor {
    /// The places of the real and the imaginary parts of the next so many entries.
    fn take(&mut self, count: usize, is_real: bool) -> [Range<usize>; 2] {
        let next = if is_real { &mut self.real } else { &mut self.complex };
        let first = std::mem::replace(next, *next + count);
        let imaginary = self.entries + if is_real { 0 } else { first };
        [first..first + count, imaginary..imaginary + if is_real { 0 } else { count }]
    }
}

impl PackedPart {
    /// The number of its real entries, and of its complex ones.
    fn counts(&self) -> [usize; 2] {
        let diagonal = self.skew.map_or(0, |n| self.range.len() / n);
        let rest = (self.range.len() - diagonal) / if self.skew.is_some() { 2 } else { 1 };
        if self.is_real { [rest, 0] } else { [diagonal, rest] }
    }
}

impl Packing {
    pub fn new(manifold: &Product, x: &Point) -> Self {
        let describe = |part: usize| {
            let set = manifold.members_of(part).next().map(|member| member.set);
            PackedPart {
                range: x.range(part),
                skew: set.and_then(|set| set.group()).map(|group| group.size),
                // Nothing says that the frame of a user's real set is real.
                is_real: set.is_some_and(|set| set.is_real() && set.geometry() != Geometry::Other),
            }
        };
        let parts: Vec<_> = (0..x.shapes().len()).map(describe).collect();
        let [real, complex] = [0, 1].map(|kind| parts.iter().map(|own| own.counts()[kind]).sum());
        Self { parts, entries: real + complex, complex }
    }

    /// The number of entries, after which a packed vector's imaginary parts begin.
    pub fn entries(&self) -> usize {
        self.entries
    }

    fn cursor(&self) -> Cursor {
        Cursor { complex: 0, real: self.complex, entries: self.entries }
    }

    pub fn pack(&self, framed: &Point) -> Vec<f64> {
        let mut packed = vec![0.0; self.entries + self.complex];
        let mut cursor = self.cursor();
        for PackedPart { range, skew, is_real } in &self.parts {
            let own = &framed.entries()[range.clone()];
            let Some(n) = *skew else {
                let [re, im] = split(&mut packed, cursor.take(own.len(), *is_real));
                pairs::separate(own, re, im);
                continue;
            };
            for (column, j) in own.chunks_exact(n).zip((0..n).cycle()) {
                let [re, im] = split(&mut packed, cursor.take(j, *is_real));
                re.iter_mut().zip(column).for_each(|(re, z)| *re = SQRT_2 * z.re);
                im.iter_mut().zip(column).for_each(|(im, z)| *im = SQRT_2 * z.im);
                if !is_real {
                    packed[cursor.take(1, true)[0].start] = column[j].im;
                }
            }
        }
        packed
    }

    /// The coordinates as matrices that are shaped `like` this point.
    pub fn unpack(&self, packed: &[f64], like: &Point) -> Point {
        let mut framed = like.zeros_like();
        let mut cursor = self.cursor();
        for PackedPart { range, skew, is_real } in &self.parts {
            let own = &mut framed.entries_mut()[range.clone()];
            let Some(n) = *skew else {
                let [re, im] = cursor.take(own.len(), *is_real).map(|places| &packed[places]);
                pairs::join(own, re, im);
                continue;
            };
            for matrix in own.chunks_exact_mut(n * n) {
                for j in 0..n {
                    let [re, im] = cursor.take(j, *is_real).map(|places| &packed[places]);
                    for (i, &re) in re.iter().enumerate() {
                        let entry = c64::new(re, im.get(i).copied().unwrap_or(0.0)) * FRAC_1_SQRT_2;
                        (matrix[i + n * j], matrix[j + n * i]) = (entry, -entry.conj());
                    }
                    if !is_real {
                        matrix[j + n * j].im = packed[cursor.take(1, true)[0].start];
                    }
                }
            }
        }
        framed
    }

    /// For each packed number, that of its entry in a point. A skew matrix has one for all entries.
    pub fn spread(&self, of_entry: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut packed = vec![0.0; self.entries + self.complex];
        let mut cursor = self.cursor();
        for part in &self.parts {
            let size = part.skew.map_or(1, |n| n * n);
            let members = (part.range.len() / size).max(1);
            let [real, complex] = part.counts().map(|count| count / members);
            for first in part.range.clone().step_by(size) {
                let places = [cursor.take(real, true), cursor.take(complex, false)];
                places.into_iter().flatten().for_each(|own| packed[own].fill(of_entry(first)));
            }
        }
        packed
    }
}

fn split(packed: &mut [f64], places: [Range<usize>; 2]) -> [&mut [f64]; 2] {
    packed.get_disjoint_mut(places).expect("imaginary parts come after all real ones")
}
