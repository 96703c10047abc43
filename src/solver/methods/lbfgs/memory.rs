//! The pairs of steps and gradient changes that L-BFGS remembers, as packed vectors.

use std::collections::VecDeque;

use wirtinger_kernels::vector::{add_then_dot, combine, dot, scale};

/// The numbers that all pairs may take, beyond the first two pairs.
const MOST_REMEMBERED: usize = 1 << 23;

pub(super) struct KeptSecant {
    pub step: Vec<f64>,
    pub change: Vec<f64>,
    /// ⟨step, change⟩, which is positive.
    pub curvature: f64,
}

#[derive(Default)]
pub(super) struct Memory(VecDeque<KeptSecant>);

impl Memory {
    pub fn newest(&self) -> Option<&KeptSecant> {
        self.0.back()
    }

    /// Adds a pair, and forgets all but the `most` newest.
    pub fn keep(&mut self, pair: KeptSecant, most: usize) {
        let room = (MOST_REMEMBERED / (2 * pair.step.len())).max(2);
        self.0.push_back(pair);
        self.0.drain(..self.0.len().saturating_sub(most.min(room)));
    }

    /// The two-loop recursion, from a multiple of `precondition`. Each update of the direction
    /// shares its pass through memory with the next inner product.
    pub fn direction(
        &self,
        gradient: &[f64],
        mut precondition: impl FnMut(&mut [f64]),
    ) -> Vec<f64> {
        let mut direction = gradient.to_vec();
        scale(&mut direction, -1.0);
        let Some(newest) = self.newest() else {
            precondition(&mut direction);
            return direction;
        };
        let mut shares = vec![0.0; self.0.len()];
        let mut inner = dot(&newest.step, &direction);
        for (at, pair) in self.0.iter().enumerate().rev() {
            shares[at] = inner / pair.curvature;
            let older = at.checked_sub(1).map(|older| &self.0[older].step);
            inner = add(&mut direction, -shares[at], &pair.change, older);
        }
        let mut image = newest.change.clone();
        precondition(&mut image);
        precondition(&mut direction);
        scale(&mut direction, newest.curvature / dot(&newest.change, &image));
        inner = dot(&self.0[0].change, &direction);
        for (at, pair) in self.0.iter().enumerate() {
            let newer = self.0.get(at + 1).map(|newer| &newer.change);
            inner = add(&mut direction, shares[at] - inner / pair.curvature, &pair.step, newer);
        }
        direction
    }
}

/// Adds a multiple of `term`, and returns the inner product with `next` if there is one.
fn add(sum: &mut [f64], factor: f64, term: &[f64], next: Option<&Vec<f64>>) -> f64 {
    match next {
        Some(next) => add_then_dot(sum, factor, term, next),
        None => {
            combine(sum, 1.0, factor, term);
            0.0
        }
    }
}
