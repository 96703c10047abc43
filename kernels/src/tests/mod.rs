//! The kernels against plain loops, identities and arithmetic with 106 bits.

mod elementary;
mod entrywise;
mod groups;
mod matrices;
mod products;
mod reference;
mod team;

use crate::tuning::{self, Tuning};

/// SplitMix64.
struct Random(u64);

impl Random {
    fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ z >> 31
    }

    fn below(&mut self, bound: usize) -> usize {
        (self.bits() % bound as u64) as usize
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// Between −1 and 1.
    fn signed(&mut self) -> f64 {
        self.bits() as i64 as f64 / 2f64.powi(63)
    }

    /// Small integers, which make every order of summation exact.
    fn integers(&mut self, count: usize) -> Vec<f64> {
        (0..count).map(|_| self.below(11) as f64 - 5.0).collect()
    }
}

fn under_each_tuning(mut test: impl FnMut(Tuning)) {
    Tuning::all().into_iter().for_each(|each| tuning::with(each, || test(each)));
}
