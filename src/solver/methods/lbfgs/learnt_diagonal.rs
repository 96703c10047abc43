//! A diagonal estimate of the Hessian in the manifold's frame, from steps and gradient changes.
//!
//! If the Hessian is a diagonal h, each step s changes the gradient by y = h ∘ s, so h² is the ratio
//! of the entries' mean squares. Near their optima, costs that tell columns apart, as Brockett's
//! and the joint diagonalisation criteria do, are close to that. It takes no evaluation, and is
//! used only while it predicts the newest change better than a multiple of the identity does.

use wirtinger_kernels::vector;

/// The weight of the earlier steps against the newest.
const MEMORY: f64 = 0.6;
/// Entries that have moved by less than this share of the mean square get the mean curvature.
const UNSEEN: f64 = 1e-6;
/// The least curvature, relative to the mean.
const FLOOR: f64 = 3e-3;

#[derive(Default)]
pub(super) struct LearntDiagonal {
    /// For each entry, the weighted sums of |s|² and of |y|², over ‖s‖².
    steps: Vec<f64>,
    changes: Vec<f64>,
    /// h and 1 / h.
    curvatures: Vec<f64>,
    reciprocals: Vec<f64>,
    trusted: bool,
}

impl LearntDiagonal {
    /// Takes packed vectors of so many entries.
    pub fn learn(&mut self, step: &[f64], change: &[f64], count: usize) {
        let length = vector::dot(step, step);
        // ⟨s, hs⟩⟨y, y/h⟩ ≥ ⟨s, y⟩², with equality where y is a multiple of h ∘ s.
        let energy = |packed: &[f64], weights: &[f64]| {
            packed.chunks(count).map(|parts| vector::weighted_square(parts, weights)).sum::<f64>()
        };
        let mismatch = energy(step, &self.curvatures) * energy(change, &self.reciprocals);
        self.trusted =
            !self.curvatures.is_empty() && mismatch < length * vector::dot(change, change);

        let pairs = [(&mut self.steps, step), (&mut self.changes, change)];
        let [least_step, least_change] = pairs.map(|(sums, packed)| {
            sums.resize(count, 0.0);
            for (parts, keep) in packed.chunks(count).zip([MEMORY, 1.0]) {
                vector::combine_squares(sums, keep, 1.0 / length, parts);
            }
            UNSEEN * vector::sum(sums) / count as f64
        });
        self.curvatures.resize(count, 0.0);
        self.reciprocals.resize(count, 0.0);
        let curvatures = &mut self.curvatures;
        vector::roots_of_ratios(
            curvatures,
            (&self.changes, least_change),
            (&self.steps, least_step),
        );
        let floor = FLOOR * vector::sum(curvatures) / count as f64;
        vector::floor_and_invert(curvatures, floor, &mut self.reciprocals);
        if !floor.is_normal() {
            *self = Self::default();
        }
    }

    /// Divides a packed vector by the estimate, if that is trusted.
    pub fn apply(&self, packed: &mut [f64]) {
        if self.trusted {
            let halves = packed.chunks_mut(self.reciprocals.len());
            halves.for_each(|parts| vector::multiply(parts, &self.reciprocals));
        }
    }
}
