//! Eigenvalues and singular values as functions of a cost: the decomposition in one buffer, and the
//! quotients in its second derivative.

use bytemuck::{cast_slice, cast_slice_mut};
use faer::c64;
use faer::dyn_stack::{MemStack, StackReq};

use crate::{Failure, spectrum};

/// A = U diag(λ) Vᴴ, of a contiguous complex matrix.
///
/// The result holds λ, padded to an even length, then U in the shape of A, then the square V. For a
/// wide A, what lies beyond its rank is zero. For eigenvalues there is no V.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Decomposition {
    /// The rows and columns of A.
    pub shape: [usize; 2],
    /// Whether λ holds the ascending eigenvalues of a Hermitian A, and not the singular values.
    pub hermitian: bool,
}

impl Decomposition {
    /// Where U and V start in the result, and its length, in `f64`s.
    pub fn offsets(self) -> [usize; 3] {
        let [rows, columns] = self.shape;
        let left = columns.next_multiple_of(2);
        let right = left + 2 * rows * columns;
        [left, right, right + if self.hermitian { 0 } else { 2 * columns * columns }]
    }

    /// The scratch space that it needs.
    pub fn scratch(self) -> StackReq {
        if self.hermitian {
            spectrum::hermitian_scratch(self.shape[0])
        } else {
            spectrum::singular_scratch(self.shape)
        }
    }

    /// The same as [`Self::run`] for a few Hermitian matrices at once, whose results start at these
    /// places. If it returns false, they must be run one by one.
    pub fn run_at_once(
        self,
        out: &mut [f64],
        places: &[usize],
        matrices: &[&[c64]],
        stack: &mut MemStack,
    ) -> bool {
        let [left, right, _] = self.offsets();
        self.hermitian
            && spectrum::hermitian_at_once(self.shape[0], matrices, stack, &mut |member, found| {
                let (values, vectors) = out[places[member]..][..right].split_at_mut(left);
                values.fill(0.0);
                values[..found.values.len()].copy_from_slice(found.values);
                (found.vectors)(cast_slice_mut(vectors));
            })
    }

    /// Writes the result.
    pub fn run(self, out: &mut [f64], matrix: &[f64], stack: &mut MemStack) -> Result<(), Failure> {
        let [left, right, length] = self.offsets();
        let matrix = cast_slice(&matrix[..right - left]);
        out[..length].fill(0.0);
        let (values, vectors) = out[..length].split_at_mut(left);
        let (left, right) = vectors.split_at_mut(right - left);
        let values = &mut values[..self.shape[1]];
        if self.hermitian {
            return spectrum::hermitian(values, cast_slice_mut(left), matrix, stack);
        }
        spectrum::singular(self.shape, values, [left, right].map(cast_slice_mut), matrix, stack)
    }
}

/// The reciprocals of `count` descending singular values, unless the last is lost in rounding.
pub fn reciprocals(count: usize, out: &mut [f64], values: &[f64]) -> Result<(), Failure> {
    if values[count - 1] <= 4.0 * count as f64 * f64::EPSILON * values[0] {
        return Err(Failure::Singular);
    }
    out[..count].iter_mut().zip(values).for_each(|(out, value)| *out = value.recip());
    Ok(())
}

/// The n × n matrix of (gᵢ − gⱼ)/(λᵢ − λⱼ) with a zero diagonal or, with `sums`, of
/// (gᵢ + gⱼ)/(λᵢ + λⱼ). `table` has the columns λ, g, and the derivatives of g when λ moves along
/// 1, 1, … and along √1, √2, ….
///
/// Near a zero of the denominator the quotient is all rounding, and its limit is taken instead
/// wherever that explains the numerator. If it does not at a zero, the function has a kink, which
/// is reported as [`Failure::Zero`]. So it has if its second derivatives change when equal values are
/// exchanged, or when a zero singular value changes its sign.
pub fn quotients(n: usize, sums: bool, out: &mut [f64], table: &[f64]) -> Result<(), Failure> {
    let [values, weights, along_ones, along_roots] =
        [0, 1, 2, 3].map(|column| &table[column * n..][..n]);
    let sign = if sums { 1.0 } else { -1.0 };
    let largest =
        |column: &[f64]| column.iter().fold(0.0, |most: f64, entry| most.max(entry.abs()));
    let resolution = 4.0 * f64::EPSILON * largest(values);
    let root = |i: usize| ((i + 1) as f64).sqrt();
    // The part along the ones is taken off, which leaves the mean of the two slopes.
    let slope_between = |i: usize, j: usize| {
        let middle = (root(i) + root(j)) / 2.0;
        let change = along_roots[i] - along_roots[j] - middle * (along_ones[i] - along_ones[j]);
        change / (root(i) - root(j))
    };
    let tolerance = 1e-7 * n as f64 * (largest(along_ones) + largest(along_roots));
    for (i, j) in (0..n).flat_map(|j| (0..=j).map(move |i| (i, j))) {
        let (above, below) = (weights[i] + sign * weights[j], values[i] + sign * values[j]);
        let (limit, asymmetry) = match (sums, i == j) {
            (true, _) => (
                (along_ones[i] + along_ones[j]) / 2.0,
                (along_roots[j] - root(j) * along_ones[j]).abs(),
            ),
            (false, true) => (0.0, 0.0),
            (false, false) => {
                let limit = slope_between(i, j);
                let uneven = limit - slope_between(j - 1, j);
                (limit, uneven.hypot(along_ones[i] - along_ones[j]))
            }
        };
        if below.abs() <= resolution && asymmetry > tolerance {
            return Err(Failure::Zero);
        }
        let terms =
            weights[i].abs() + weights[j].abs() + limit.abs() * (values[i].abs() + values[j].abs());
        let unexplained = (above - limit * below).abs();
        let quotient = if unexplained <= 8.0 * f64::EPSILON * terms {
            limit
        } else if below.abs() > resolution {
            above / below
        } else if unexplained <= 1e-9 * largest(weights) {
            limit
        } else {
            return Err(Failure::Zero);
        };
        (out[i + n * j], out[j + n * i]) = (quotient, quotient);
    }
    Ok(())
}
