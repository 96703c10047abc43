//! Measuring the [`Scale`](super::Scale), by Ruiz's equilibration of the Hessian.
//!
//! Each round divides every ℓ by the square root of the size of its row in the scaled Hessian. A
//! small problem has that matrix. A large one estimates the rows from a few products, and only if
//! its gradient suggests that the entries differ.

use std::ops::Range;

use faer::c64;

use super::{CurvatureMatrix, Iterate, Noise, Search, SecondOrder};
use crate::manifold::{Geometry, Manifold, Product};
use crate::{Point, Result};

/// The largest dimension at which the whole Hessian is formed for its scale alone.
pub(crate) const FEW_DIMENSIONS: usize = 32;
/// A round halves the logarithm of each error, so these reach across the range of `f64`.
const MOST_ROUNDS: usize = 12;
/// The products for one estimate of the rows: while searching, and for the final lengths.
const ROUGH_PROBES: usize = 3;
const FINE_PROBES: usize = 12;
/// The evaluations after which a run that had no need to measure does so.
const FIRST_DUE: usize = 64;

/// A gradient that is this multiple of its noise has not converged.
const FAR_FROM_NOISE: f64 = 1e4;

/// A cell of entries that share one length: the fewest that their set lets move on their own.
struct TiedEntries {
    part: usize,
    entries: Range<usize>,
    is_bounded: bool,
}

fn cells(manifold: &Product, x: &Point) -> Vec<TiedEntries> {
    let mut cells = Vec::new();
    for member in manifold.members() {
        let all = member.entries(x);
        let is_bounded = member.set.is_bounded();
        let width = match member.set.geometry() {
            Geometry::UnitColumns => member.set.shape().0,
            Geometry::UnitEntries => 1,
            _ if is_bounded => all.len().max(1),
            _ => 1,
        };
        let cell =
            |first| TiedEntries { part: member.part, entries: first..first + width, is_bounded };
        cells.extend(all.step_by(width).map(cell));
    }
    cells
}

fn mean_square(entries: &[c64]) -> f64 {
    entries.iter().map(c64::norm_sqr).sum::<f64>() / entries.len() as f64
}

fn root_mean_square(entries: &[c64]) -> f64 {
    wirtinger_kernels::vector::norm(bytemuck::cast_slice(entries)) / (entries.len() as f64).sqrt()
}

/// How the cells' energies, each a sum of so many random squares, lie within one variable.
struct Spread {
    median: f64,
    /// Whether chance explains how they differ.
    is_even: bool,
}

/// One for each variable that has any energy.
fn spreads(cells: &[TiedEntries], energies: &[f64], squares: usize) -> Vec<(usize, Spread)> {
    let mut rest = energies;
    let spread = |own: &[TiedEntries]| {
        let energies = rest.split_off(..own.len())?;
        let mut seen: Vec<f64> = energies.iter().copied().filter(|&energy| energy > 0.0).collect();
        let last = seen.len().checked_sub(1)?;
        let [least, low, median, high, most] = [0, 1, 2, 3, 4]
            .map(|quarter| *seen.select_nth_unstable_by(last * quarter / 4, f64::total_cmp).1);
        // The bounds are far tails of χ² with that many degrees of freedom.
        let freedom = squares as f64;
        let is_even = least >= median * (0.01 / seen.len() as f64).powf(2.0 / freedom)
            && most <= median * (2.0 + 300.0 / freedom.powi(2))
            && high <= low * 1.5 * 60f64.powf(1.0 / freedom);
        Some((own[0].part, Spread { median, is_even }))
    };
    cells.chunk_by(|a, b| a.part == b.part).filter_map(spread).collect()
}

impl Search<'_> {
    /// Measures the scale at the start of a run if there is a need, and later at intervals that
    /// keep its share of the work small.
    pub(crate) fn keep_scale(&mut self, at: &Iterate) -> Result<()> {
        if self.state.evaluations < self.scale().due {
            return Ok(());
        }
        let is_small = self.manifold.dimension() <= FEW_DIMENSIONS && !self.is_bounded();
        let has_zero = (0..at.point.shapes().len()).any(|part| at.point.norm_of(part) == 0.0);
        if self.scale().due == 0 && !is_small && !has_zero && self.looks_even(&at.gradient) {
            self.state.scale.due = FIRST_DUE;
            return Ok(());
        }
        self.measure_scale(at)
    }

    /// Whether a gradient's scaled entries could all be random numbers of one size.
    pub(crate) fn looks_even(&self, gradient: &Point) -> bool {
        if self.has_one_length() {
            return true;
        }
        let mut scaled = gradient.clone();
        self.scale().multiply(&mut scaled);
        scaled.scale(1.0 / scaled.norm().max(f64::MIN_POSITIVE));
        let cells = cells(self.manifold, gradient);
        let energy = |cell: &TiedEntries| mean_square(&scaled.entries()[cell.entries.clone()]);
        let spreads = spreads(&cells, &cells.iter().map(energy).collect::<Vec<_>>(), 1);
        let medians = || spreads.iter().map(|(_, spread)| spread.median);
        spreads.iter().all(|(_, spread)| spread.is_even)
            && medians().fold(0.0, f64::max) <= 100.0 * medians().fold(f64::MAX, f64::min)
    }

    /// Whether there is one matrix in one bounded set, so that there are no units to tell apart.
    fn has_one_length(&self) -> bool {
        let is_split = |set: &dyn Manifold| {
            matches!(set.geometry(), Geometry::UnitColumns | Geometry::UnitEntries)
        };
        self.is_bounded()
            && self.manifold.members().nth(1).is_none()
            && !self.manifold.factors().any(is_split)
    }

    /// The entries whose gradient is rounding, if there are others whose gradient is far from it.
    pub(crate) fn settled_entries(&self, at: &Iterate, noise: &Noise) -> Vec<Range<usize>> {
        if !self.scale().is_measured() {
            return Vec::new();
        }
        let cells = cells(self.manifold, &at.point);
        let size = |point: &Point, cell: &TiedEntries| {
            root_mean_square(&point.entries()[cell.entries.clone()])
        };
        let is_open = |cell: &TiedEntries| {
            let length = self.scale().of_entry(cell.entries.start);
            let own = f64::EPSILON * size(&at.point, cell) / length / length;
            size(&at.gradient, cell) > FAR_FROM_NOISE * size(&noise.gradient, cell).max(own)
        };
        // A set with a preconditioner of its own moves all entries of a matrix together.
        let are_tied = |a: &TiedEntries, b: &TiedEntries| {
            a.part == b.part && self.scale().weights[a.part].is_some()
        };
        let (open, settled): (Vec<_>, Vec<_>) =
            cells.chunk_by(are_tied).partition(|tied| tied.iter().any(is_open));
        let is_stirred =
            settled.iter().copied().flatten().any(|cell| size(&noise.gradient, cell) > 0.0);
        let settled = settled.into_iter().flatten().filter(|_| is_stirred && !open.is_empty());
        settled.map(|cell| cell.entries.clone()).collect()
    }

    pub(crate) fn measure_scale(&mut self, at: &Iterate) -> Result<()> {
        if self.has_one_length() {
            self.state.scale.due = usize::MAX;
        } else if self.manifold.dimension() > FEW_DIMENSIONS {
            self.measure_by_probes(at)?;
        } else {
            match self.curvature_matrix(at, SecondOrder::Estimated)? {
                Some(matrix) => self.adopt_scale_of(at, &matrix),
                None => self.postpone_measuring(self.manifold.dimension()),
            }
        }
        Ok(())
    }

    /// Takes the scale from a matrix that has been formed anyway.
    pub(crate) fn adopt_scale_of(&mut self, at: &Iterate, matrix: &CurvatureMatrix) {
        if self.has_one_length() {
            return;
        }
        let cells = cells(self.manifold, &at.point);
        let mut lengths = self.first_guess(at, &cells, false);
        let cell_at = |entry| cells.partition_point(|cell| cell.entries.end <= entry);
        let owners: Vec<usize> = matrix.basis.leading_entries().map(cell_at).collect();
        let mut rows = vec![0.0f64; cells.len()];
        for _ in 0..2 * MOST_ROUNDS {
            rows.fill(0.0);
            for (column, &own) in matrix.values.col_iter().zip(&owners) {
                let entries =
                    column.iter().zip(&owners).map(|(h, &other)| h.abs() * lengths[other]);
                rows[own] = rows[own].max(entries.fold(0.0, f64::max) * lengths[own]);
            }
            let seen = || rows.iter().map(|row| row.is_normal().then_some(*row));
            lengths.iter_mut().zip(seen()).for_each(|(l, row)| *l /= row.unwrap_or(1.0).sqrt());
            if seen().flatten().all(|row| (0.95..1.05).contains(&row)) {
                break;
            }
        }
        // Entries that move together, as those of a Hermitian matrix do, follow the leading one.
        for (vector, &own) in matrix.basis.vectors().zip(&owners) {
            for entry in (0..vector.len()).filter(|&entry| vector[entry] != c64::ZERO) {
                (lengths[cell_at(entry)], rows[cell_at(entry)]) = (lengths[own], rows[own]);
            }
        }
        self.adopt_lengths(at, &cells, lengths, &rows);
        self.postpone_measuring(owners.len());
    }

    fn measure_by_probes(&mut self, at: &Iterate) -> Result<()> {
        let cells = cells(self.manifold, &at.point);
        let mut lengths = self.first_guess(at, &cells, true);
        let mut was_even = true;
        let mut changed = !self.scale().is_measured();
        let mut products = 0;
        let mut energies = Vec::new();
        for _ in 0..MOST_ROUNDS {
            energies = self.row_energies(at, &cells, &lengths, ROUGH_PROBES)?;
            products += ROUGH_PROBES;
            let spreads = spreads(&cells, &energies, ROUGH_PROBES);
            let is_level = |spread: &Spread| (0.1..10.0).contains(&spread.median);
            let is_settled = spreads.iter().all(|(_, spread)| spread.is_even && is_level(spread));
            if is_settled && !changed {
                break;
            }
            changed = true;
            for (part, spread) in &spreads {
                was_even &= spread.is_even;
                let own = cells.iter().zip(lengths.iter_mut().zip(&energies));
                for (_, (length, &energy)) in own.filter(|(cell, _)| cell.part == *part) {
                    let energy =
                        if spread.is_even || energy == 0.0 { spread.median } else { energy };
                    *length /= energy.powf(0.25);
                }
            }
            if is_settled || matches!(&spreads[..], [(_, only)] if only.is_even) {
                break;
            }
        }
        if !was_even {
            energies = self.row_energies(at, &cells, &lengths, FINE_PROBES)?;
            products += FINE_PROBES;
            let seen = lengths.iter_mut().zip(&energies).filter(|(_, energy)| **energy > 0.0);
            seen.for_each(|(length, energy)| *length /= energy.powf(0.25));
        }
        if changed {
            self.adopt_lengths(at, &cells, lengths, &energies);
        }
        self.postpone_measuring(products.max(self.state.evaluations / 3));
        Ok(())
    }

    /// For each cell, the squared norm of its rows in the scaled Hessian. The real coordinates are
    /// dealt to the probes with random signs, so the estimate is unbiased, and exact for a diagonal.
    fn row_energies(
        &mut self,
        at: &Iterate,
        cells: &[TiedEntries],
        lengths: &[f64],
        probes: usize,
    ) -> Result<Vec<f64>> {
        let mut energies = vec![0.0; cells.len()];
        let signs = self.manifold.gaussian(&mut self.state.random);
        for probe in 0..probes {
            let mut z = at.point.zeros_like();
            for (cell, length) in cells.iter().zip(lengths) {
                for entry in cell.entries.clone() {
                    let sign = signs.entries()[entry];
                    let dealt = |turn: usize, sign: f64| {
                        if turn % probes == probe && sign != 0.0 {
                            length.copysign(sign)
                        } else {
                            0.0
                        }
                    };
                    z.entries_mut()[entry] =
                        c64::new(dealt(entry, sign.re), dealt(entry + 1, sign.im));
                }
            }
            self.manifold.free(&at.point, &at.derivative, &mut z);
            let Some(image) = self.second_order(SecondOrder::Estimated, at, &z)? else { continue };
            for ((energy, cell), length) in energies.iter_mut().zip(cells).zip(lengths) {
                let row = length * root_mean_square(&image.entries()[cell.entries.clone()]);
                *energy = (*energy + row * row).min(f64::MAX);
            }
        }
        Ok(energies)
    }

    /// The largest size that each cell's entries have had.
    fn sizes(&self, at: &Iterate, cells: &[TiedEntries]) -> Vec<f64> {
        let size = |cell: &TiedEntries| {
            let own = root_mean_square(&at.point.entries()[cell.entries.clone()]);
            if cell.is_bounded {
                own
            } else {
                own.max(self.state.rounding.reach(cell.entries.start))
            }
        };
        cells.iter().map(size).collect()
    }

    /// The last lengths or, at first, ones in proportion to the cells' sizes, or to their variables'.
    fn first_guess(&self, at: &Iterate, cells: &[TiedEntries], by_variable: bool) -> Vec<f64> {
        if self.scale().is_measured() {
            return cells.iter().map(|cell| self.scale().lengths[cell.entries.start]).collect();
        }
        let sizes = self.sizes(at, cells);
        let mut largest = vec![0.0f64; at.point.shapes().len()];
        cells
            .iter()
            .zip(&sizes)
            .for_each(|(cell, &size)| largest[cell.part] = size.max(largest[cell.part]));
        let unit = [at.leverage, at.cost.abs()].into_iter().find(|cost| cost.is_normal());
        let root = unit.unwrap_or(1.0).sqrt();
        let guess = |(cell, size): (&TiedEntries, &f64)| {
            let slope = root_mean_square(&at.derivative.entries()[cell.entries.clone()]);
            let shared = largest[cell.part] / root;
            let guesses = [if by_variable { shared } else { size / root }, root / slope, shared];
            guesses.into_iter().find(|length| length.is_normal()).unwrap_or(1.0)
        };
        cells.iter().zip(&sizes).map(guess).collect()
    }

    /// Where a cell has no curvature, or where its curvature may not hold far, its length is one
    /// that makes a step down the gradient as long as the cell is large.
    fn adopt_lengths(
        &mut self,
        at: &Iterate,
        cells: &[TiedEntries],
        lengths: Vec<f64>,
        rows: &[f64],
    ) {
        if !self.scale().is_measured() {
            self.state.scale.delicate = self.delicate_entries(at);
            self.state.rounding.expect_curvature(1.0);
        }
        let mut all = vec![0.0; at.point.entries().len()];
        let sizes = self.sizes(at, cells);
        for (((cell, length), row), size) in cells.iter().zip(lengths).zip(rows).zip(sizes) {
            let slope = root_mean_square(&at.gradient.entries()[cell.entries.clone()]);
            let by_slope = size.sqrt() / slope.sqrt();
            let is_limited = cell.is_bounded || self.scale().delicate.contains(&cell.entries.start);
            let length = match by_slope.is_normal() {
                true if !row.is_normal() => by_slope,
                true if is_limited => by_slope.min(length),
                _ => length,
            };
            all[cell.entries.clone()].fill(length.clamp(1e-150, 1e150));
        }
        self.state.scale.reciprocals = all.iter().map(|length| length.recip()).collect();
        self.state.scale.lengths = all;
        self.state.scale.version += 1;
        self.state.scale.weights = self.own_weights(at);
    }

    /// Of a problem with few dimensions, the scalars and vectors that the cost is no polynomial of.
    fn delicate_entries(&mut self, at: &Iterate) -> Vec<usize> {
        let manifold = self.manifold;
        let candidates = manifold.members().filter(|member| {
            let (rows, columns) = member.set.shape();
            !member.set.is_bounded() && rows.min(columns) == 1
        });
        let candidates: Vec<_> = candidates.take(FEW_DIMENSIONS + 1).collect();
        if candidates.iter().map(|member| member.set.dimension()).sum::<usize>() > FEW_DIMENSIONS {
            return Vec::new();
        }
        let mut insight = self.objective.insight();
        let delicate = candidates.into_iter().filter(|member| {
            insight.as_mut().is_none_or(|insight| !insight.is_polynomial_in(member.part))
        });
        delicate.flat_map(|member| member.entries(&at.point)).collect()
    }

    /// The multiples of the sets' own preconditioners that agree with ℓ² on a random gradient.
    fn own_weights(&mut self, at: &Iterate) -> Vec<Option<f64>> {
        let mut probe = self.manifold.gaussian(&mut self.state.random);
        self.scale().divide(&mut probe);
        self.manifold.project(&at.point, &mut probe);
        let mut image = probe.clone();
        self.manifold.precondition(&at.point, &mut image);
        let weight = |part| {
            let range = at.point.range(part);
            let own = &probe.entries()[range.clone()];
            let image = &image.entries()[range.clone()];
            let scaled =
                own.iter().zip(&self.scale().lengths[range]).map(|(z, l)| (z * l).norm_sqr());
            let canonical = own.iter().zip(image).map(|(a, b)| (a.conj() * b).re).sum::<f64>();
            Some(scaled.sum::<f64>() / canonical)
                .filter(|weight| own != image && weight.is_normal())
        };
        (0..at.point.shapes().len()).map(weight).collect()
    }

    fn postpone_measuring(&mut self, products: usize) {
        self.state.scale.due = self.state.evaluations + (3 * products).max(8);
    }
}
