//! Coordinates in the sets' frames as plain real numbers, without those that are known.
//!
//! A real matrix has no imaginary parts, and a skew-Hermitian one is known from a triangle. What is
//! left are *entries*, the complex ones first. A packed vector holds the real parts of all entries
//! and then the imaginary parts of the complex ones. Packing keeps inner products.

use std::ops::Range;

use wirtinger_kernels::pairs;

use crate::Point;
use crate::manifold::{Geometry, Product};

/// One variable.
struct PackedPart {
    /// Where it lies among the entries of a point.
    range: Range<usize>,
    /// The size of its matrices, if they are skew-Hermitian.
    skew: Option<usize>,
    /// Where it lies in a packed vector: its real parts, its imaginary ones, and skew diagonals.
    places: [Range<usize>; 3],
}

pub(super) struct Packing {
    parts: Vec<PackedPart>,
    /// The number of all entries, and of the complex ones.
    entries: usize,
    complex: usize,
}

impl Packing {
    pub fn new(manifold: &Product, x: &Point) -> Self {
        // For each variable, its size if it is skew, and how many numbers it has for each place.
        let count = |part: usize| {
            let set = manifold.members_of(part).next().map(|member| member.set);
            let skew = set.and_then(|set| set.group()).map(|group| group.size);
            // Nothing says that the frame of a user's real set is real.
            let is_real = set.is_some_and(|set| set.is_real() && set.geometry() != Geometry::Other);
            let all = x.range(part).len();
            let [rest, diagonal] = skew.map_or([all, 0], |n| [(all - all / n) / 2, all / n]);
            (skew, if is_real { [rest, 0, 0] } else { [rest, rest, diagonal] })
        };
        let counts: Vec<_> = (0..x.shapes().len()).map(count).collect();
        let complex = counts.iter().map(|(_, own)| own[1]).sum();
        let entries = counts.iter().map(|(_, own)| own[0] + own[2]).sum();
        // The next free places for complex entries, for real ones, and for imaginary parts.
        let mut next = [0, complex, entries];
        let mut take = |kind: usize, count: usize| {
            next[kind] += count;
            next[kind] - count..next[kind]
        };
        let place = |(part, (skew, [re, im, diagonal])): (usize, (_, [usize; 3]))| {
            let places = [take(usize::from(im == 0), re), take(2, im), take(1, diagonal)];
            PackedPart { range: x.range(part), skew, places }
        };
        Self { parts: counts.into_iter().enumerate().map(place).collect(), entries, complex }
    }

    /// The number of entries, after which a packed vector's imaginary parts begin.
    pub fn entries(&self) -> usize {
        self.entries
    }

    pub fn pack(&self, framed: &Point) -> Vec<f64> {
        let mut packed = vec![0.0; self.entries + self.complex];
        for part in &self.parts {
            let own = &framed.entries()[part.range.clone()];
            let [re, im, diagonal] =
                packed.get_disjoint_mut(part.places.clone()).expect("no place is dealt out twice");
            match part.skew {
                Some(n) => pairs::separate_skew(own, n, [re, im, diagonal]),
                None => pairs::separate(own, re, im),
            }
        }
        packed
    }

    /// The coordinates as matrices that are shaped `like` this point.
    pub fn unpack(&self, packed: &[f64], like: &Point) -> Point {
        let mut framed = like.zeros_like();
        for part in &self.parts {
            let own = &mut framed.entries_mut()[part.range.clone()];
            let [re, im, diagonal] = part.places.clone().map(|places| &packed[places]);
            match part.skew {
                Some(n) => pairs::join_skew(own, n, [re, im, diagonal]),
                None => pairs::join(own, re, im),
            }
        }
        framed
    }

    /// For each packed number, that of its entry in a point. A skew matrix has one for all entries.
    pub fn spread(&self, of_entry: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut packed = vec![0.0; self.entries + self.complex];
        for part in &self.parts {
            let firsts = part.range.clone().step_by(part.skew.map_or(1, |n| n * n));
            for places in part.places.iter().filter(|places| !places.is_empty()) {
                let shares = packed[places.clone()].chunks_mut(places.len() / firsts.len());
                shares.zip(firsts.clone()).for_each(|(own, first)| own.fill(of_entry(first)));
            }
        }
        packed
    }
}
