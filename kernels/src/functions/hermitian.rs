//! The square root and logarithm of A = U Λ Uᴴ, differentiated by divided differences
//! (Daleckii and Krein) in forms that stay accurate when eigenvalues coincide.
//!
//! A derivative is homogeneous in A and in each direction. So all are scaled to about 1, and the
//! exponents come back in the last step.

use bytemuck::cast_slice_mut;
use faer::c64;
use faer::dyn_stack::{MemStack, StackReq};

use super::{sandwich, semidefinite, view, view_mut};
use crate::product::{Output, multiply};
use crate::range::{self, ignoring_underflow};
use crate::scalar::Function;
use crate::{Failure, elementary, spectrum};

/// Eigenvalues that differ by less than this fraction are too close to divide by their difference.
const CLOSE: f64 = 0.05;

/// A negative eigenvalue up to this share of the largest is taken for the rounding of a zero.
const MOST_NEGATIVE: f64 = 1e-11;

/// A function of positive numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Positive {
    /// √x.
    Sqrt,
    /// log x.
    Log,
    /// log x, in a product that vanishes with x. It takes a singular matrix, as √x does.
    LogOnRange,
}

pub(super) fn decompose_scratch(n: usize) -> StackReq {
    StackReq::new::<f64>(n).and(spectrum::hermitian_scratch(n))
}

/// Writes U and then Λ.
pub(super) fn decompose(
    n: usize,
    out: &mut [c64],
    matrix: &[c64],
    stack: &mut MemStack,
) -> Result<(), Failure> {
    let (vectors, diagonal) = out.split_at_mut(n * n);
    let (mut values, stack) = stack.make_with(n, |_| 0.0);
    spectrum::hermitian(&mut values, vectors, matrix, stack)?;
    diagonal.iter_mut().zip(&*values).for_each(|(entry, &value)| *entry = value.into());
    if is_semidefinite(&values) { Ok(()) } else { Err(Failure::NotPositive(values[0])) }
}

fn is_semidefinite(ascending: &[f64]) -> bool {
    ascending[0] / MOST_NEGATIVE >= -ascending[ascending.len() - 1]
}

/// The same as [`Task::Eigen`](super::Task::Eigen) for a few matrices at once, whose results start
/// at these places. If it returns false, they must be run one by one.
pub fn decompose_at_once(
    n: usize,
    out: &mut [f64],
    places: &[usize],
    matrices: &[&[c64]],
    stack: &mut MemStack,
) -> bool {
    let mut are_semidefinite = true;
    let is_done = spectrum::hermitian_at_once(n, matrices, stack, &mut |member, found| {
        let own: &mut [c64] = cast_slice_mut(&mut out[places[member]..][..2 * (n * n + n)]);
        let (vectors, diagonal) = own.split_at_mut(n * n);
        (found.vectors)(vectors);
        diagonal.iter_mut().zip(found.values).for_each(|(entry, &value)| *entry = value.into());
        are_semidefinite &= is_semidefinite(found.values);
    });
    is_done && are_semidefinite
}

pub(super) fn apply_scratch(n: usize) -> StackReq {
    StackReq::new::<f64>(n * n + n).and(StackReq::new::<c64>(6 * n * n))
}

pub(super) fn apply(
    function: Positive,
    n: usize,
    out: &mut [c64],
    decomposition: &[c64],
    directions: &[&[c64]],
    stack: &mut MemStack,
) -> Result<(), Failure> {
    let (vectors, diagonal) = decomposition.split_at(n * n);
    let least = diagonal[0].re;
    if function == Positive::Log {
        // A smaller eigenvalue cannot be told from the rounding of a zero.
        if least <= 0.0 || least / diagonal[n - 1].re <= n as f64 * f64::EPSILON {
            return Err(Failure::NotPositive(least));
        }
    } else if ignoring_underflow(|| semidefinite::nullity(diagonal)) > 0 {
        let parts = [vectors, diagonal];
        return ignoring_underflow(|| semidefinite::apply(function, out, parts, directions, stack));
    }
    if directions.is_empty() {
        value(function, out, vectors, diagonal, stack);
        return Ok(());
    }
    let vectors = view(n, vectors);
    let order = directions.len() as i32;
    let (mut values, stack) = stack.make_with(n, |i| diagonal[i].re);
    let half_exponent = range::exponent(values[n - 1]) / 2;
    range::scale_all(&mut values, -2 * half_exponent);
    let mut exponent = half_exponent * (i32::from(function == Positive::Sqrt) - 2 * order);

    let (mut first, stack) = stack.make_with(n * n, |_| 0.0);
    let (mut space, _) = stack.make_with(3 * directions.len() * n * n, |_| c64::ZERO);
    let (rotated, work) = space.split_at_mut(directions.len() * n * n);
    ignoring_underflow(|| {
        first_differences(function, &mut first, &values, cast_slice_mut(work))?;
        for (direction, rotated) in directions.iter().zip(rotated.chunks_exact_mut(n * n)) {
            out.copy_from_slice(direction);
            exponent += range::normalise(cast_slice_mut(out));
            sandwich(rotated, vectors.adjoint(), out, vectors, work);
        }
        let (core, work) = work.split_at_mut(n * n);
        let differences = Differences { values: &values, first: &first };
        match (order, function) {
            (1, _) => differences.weigh(core, rotated),
            (_, Positive::Sqrt) => differences.second_of_sqrt(core, rotated, work),
            (_, Positive::Log | Positive::LogOnRange) => {
                differences.second_of_log(core, rotated, work)
            }
        }
        sandwich(out, vectors, core, vectors.adjoint(), work);
        Ok(())
    })?;
    range::scale_all(cast_slice_mut(out), exponent);
    Ok(())
}

/// U f(Λ) Uᴴ.
fn value(
    function: Positive,
    out: &mut [c64],
    vectors: &[c64],
    diagonal: &[c64],
    stack: &mut MemStack,
) {
    let n = diagonal.len();
    let (mut weighted, _) = stack.make_with(n * n, |at| vectors[at]);
    ignoring_underflow(|| {
        for (column, value) in weighted.chunks_exact_mut(n).zip(diagonal) {
            let weight = if function == Positive::Sqrt { value.re.sqrt() } else { value.re.ln() };
            column.iter_mut().for_each(|entry| *entry *= weight);
        }
        multiply(
            view_mut(n, out),
            Output::Hermitian,
            view(n, &weighted),
            view(n, vectors).adjoint(),
        );
    });
}

/// Writes f\[λᵢ, λⱼ\].
fn first_differences(
    function: Positive,
    out: &mut [f64],
    values: &[f64],
    work: &mut [f64],
) -> Result<(), Failure> {
    let n = values.len();
    if function == Positive::Sqrt {
        let roots = &mut work[..n];
        elementary::of_reals(Function::Power(0.5), roots, values)?;
        for (column, b) in out.chunks_exact_mut(n).zip(&*roots) {
            column.iter_mut().zip(&*roots).for_each(|(entry, a)| *entry = 1.0 / (a + b));
        }
        return Ok(());
    }
    // With w = a / b it is log(w) / ((w − 1) b), which the rounding of w hardly changes.
    let ratios = &mut work[..n * n];
    for (column, b) in ratios.chunks_exact_mut(n).zip(values) {
        column.iter_mut().zip(values).for_each(|(ratio, a)| *ratio = a / b);
    }
    elementary::of_reals(Function::Log, out, ratios)?;
    for ((column, ratios), b) in out.chunks_exact_mut(n).zip(ratios.chunks_exact(n)).zip(values) {
        for (entry, &ratio) in column.iter_mut().zip(ratios) {
            let [log, excess] = if ratio == 1.0 { [1.0; 2] } else { [*entry, ratio - 1.0] };
            *entry = log / (excess * b);
        }
    }
    Ok(())
}

/// Ascending eigenvalues, and the matrix G of a function's first divided differences at them.
///
/// In the eigenvectors' basis, the first derivative along E is G ∘ E. The second along E and F is
/// Σₖ f\[λᵢ, λₖ, λⱼ\] (Eᵢₖ Fₖⱼ + Fᵢₖ Eₖⱼ), which matrix products give more quickly than that sum.
struct Differences<'a> {
    values: &'a [f64],
    first: &'a [f64],
}

impl Differences<'_> {
    /// out = G ∘ matrix.
    fn weigh(&self, out: &mut [c64], matrix: &[c64]) {
        for ((out, entry), weight) in out.iter_mut().zip(matrix).zip(self.first) {
            *out = entry * weight;
        }
    }

    /// Writes G ∘ E and G ∘ F at the start of `work`, and returns them and the rest.
    fn weigh_both<'w>(&self, directions: &[c64], work: &'w mut [c64]) -> [&'w mut [c64]; 2] {
        let size = self.first.len();
        let (weighted, rest) = work.split_at_mut(2 * size);
        for (out, direction) in weighted.chunks_exact_mut(size).zip(directions.chunks_exact(size)) {
            self.weigh(out, direction);
        }
        [weighted, rest]
    }

    /// out = A₁ B₂ + A₂ B₁, for two pairs of matrices.
    fn crossed(&self, out: &mut [c64], a: &[c64], b: &[c64]) {
        let n = self.values.len();
        multiply(view_mut(n, out), Output::Replace, view(n, a), view(n, &b[n * n..]));
        multiply(view_mut(n, out), Output::Add, view(n, &a[n * n..]), view(n, b));
    }

    /// For the square root, f\[a, b, c\] = −f\[a, b\] f\[b, c\] f\[a, c\].
    fn second_of_sqrt(&self, out: &mut [c64], directions: &[c64], work: &mut [c64]) {
        let [weighted, _] = self.weigh_both(directions, work);
        self.crossed(out, weighted, weighted);
        out.iter_mut().zip(self.first).for_each(|(entry, weight)| *entry *= -weight);
    }

    /// f\[a, b, c\] = (f\[a, b\] − f\[b, c\]) / (a − c), unless a and c are close.
    fn second_of_log(&self, out: &mut [c64], directions: &[c64], work: &mut [c64]) {
        let n = self.values.len();
        let [weighted, subtrahend] = self.weigh_both(directions, work);
        self.crossed(out, weighted, directions);
        self.crossed(subtrahend, directions, weighted);
        let (e, f) = directions.split_at(n * n);
        for (j, c) in self.values.iter().enumerate() {
            for (i, a) in self.values.iter().enumerate() {
                let at = i + n * j;
                let path = |k: usize| {
                    let pair = e[i + n * k] * f[k + n * j] + f[i + n * k] * e[k + n * j];
                    pair * self.log_difference([i, k, j])
                };
                out[at] = match (a - c).abs() > CLOSE * a.max(*c) {
                    true => (out[at] - subtrahend[at]) / (a - c),
                    false => (0..n).map(path).sum(),
                };
            }
        }
    }

    /// The logarithm's second divided difference at three of the eigenvalues.
    fn log_difference(&self, [i, k, j]: [usize; 3]) -> f64 {
        let n = self.values.len();
        let low = i.min(j).min(k);
        let high = i.max(j).max(k);
        let middle = i + j + k - low - high;
        let [a, b, c] = [self.values[low], self.values[middle], self.values[high]];
        if c - a > CLOSE * b {
            return (self.first[middle + n * high] - self.first[low + n * middle]) / (c - a);
        }
        // About b it is −b⁻² Σ hₖ(u, v) / (k + 2), with hₖ the sum of all uⁱvᵏ⁻ⁱ.
        let [u, v] = [(b - a) / b, (b - c) / b];
        let mut sum = 0.0;
        let mut complete = 1.0;
        let mut power = 1.0;
        for k in 0..14 {
            sum += complete * (1.0 / f64::from(k + 2));
            power *= v;
            complete = u * complete + power;
        }
        -sum / (b * b)
    }
}
