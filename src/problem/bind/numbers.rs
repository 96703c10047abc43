//! An array's numbers as a plan reads them.

use std::sync::Arc;

use faer::c64;
use wirtinger_kernels::hermitian::{is_hermitian, is_hermitian_to_rounding, mirror};
use wirtinger_kernels::vector;
use wirtinger_symbolic::model::{IndexSet, Input, Model};

use super::reading::read;
use super::sizes::require_declared;
use crate::problem::membership;
use crate::{Array, Error, Result};

/// How far from Hermitian, relative to its norm, a matrix declared so may be.
pub(super) const HERMITIAN_TOLERANCE: f64 = 1e-6;

/// So many new numbers, unless memory cannot be had for them.
fn collected(
    input: &Input,
    count: usize,
    numbers: impl Iterator<Item = f64>,
) -> Result<Arc<Vec<f64>>> {
    let mut values = Vec::new();
    values.try_reserve_exact(count).map_err(|_| {
        let size = count as f64 / f64::from(1 << 27);
        Error::Limit(format!(
            "`{}` needs {size:.1} GiB in the form that is declared, which passes the memory limit",
            input.name
        ))
    })?;
    values.extend(numbers.take(count));
    Ok(values.into())
}

/// A sparse array's entries among zeros.
fn dense(input: &Input, array: &Array) -> Result<Arc<Vec<f64>>> {
    let Some(pattern) = &array.pattern else { return Ok(array.values.clone()) };
    let width = 1 + usize::from(array.complex);
    let count = array.shape.iter().fold(width, |count, &size| count.saturating_mul(size));
    let mut values = collected(input, count, std::iter::repeat(0.0))?;
    let entries = Arc::make_mut(&mut values);
    for ((row, column), value) in pattern.places().zip(array.values.chunks(width)) {
        entries[(row + column * pattern.rows) * width..][..width].copy_from_slice(value);
    }
    Ok(values)
}

/// Refuses numbers that are not finite, or complex where the declaration is real.
pub(super) fn check_entries(
    input: &Input,
    values: &[f64],
    complex: bool,
    place: impl Fn(usize) -> String,
) -> Result<()> {
    if !vector::is_finite(values) {
        let at = values.iter().position(|value| !value.is_finite()).unwrap_or(0);
        let entry = at / (1 + usize::from(complex));
        return Err(Error::data(&input.name, format!("has {} at {}", values[at], place(entry))));
    }
    match values
        .iter()
        .skip(1)
        .step_by(2)
        .take_while(|_| complex && input.real)
        .position(|&im| im != 0.0)
    {
        Some(entry) => Err(Error::data(
            &input.name,
            format!("is declared real, but is complex at {}", place(entry)),
        )),
        None => Ok(()),
    }
}

/// The same numbers as pairs or as reals.
pub(super) fn in_field(
    input: &Input,
    values: Arc<Vec<f64>>,
    complex: bool,
    wanted: bool,
) -> Result<Arc<Vec<f64>>> {
    match (complex, wanted) {
        (false, true) => {
            collected(input, 2 * values.len(), values.iter().flat_map(|&re| [re, 0.0]))
        }
        (true, false) => collected(input, values.len() / 2, values.iter().copied().step_by(2)),
        _ => Ok(values),
    }
}

pub(super) fn not_hermitian(input: &Input, deviation: f64, place: &str) -> Error {
    let cause = format!(
        "is declared hermitian, but differs from its adjoint by {deviation:.1e} of its norm"
    );
    Error::data(&input.name, format!("{cause}, most at {place}"))
}

/// An array's numbers in the field that is declared, or as complex numbers for a variable.
/// They are shared with the array unless something must change.
pub(crate) fn numbers(
    model: &Model,
    input: &Input,
    array: &Array,
    sizes: &[usize],
) -> Result<Arc<Vec<f64>>> {
    let mut values = numbers_to_rounding(model, input, array, sizes)?;
    make_exact(input, sizes, &mut values);
    Ok(values)
}

/// The same before [`make_exact`], which needs no copy if it waits until the array is gone.
pub(crate) fn numbers_to_rounding(
    model: &Model,
    input: &Input,
    array: &Array,
    sizes: &[usize],
) -> Result<Arc<Vec<f64>>> {
    let reading = read(input, array, &model.dimensions)?;
    require_declared(model, input, array, &reading.sizes(), sizes)?;
    let rows = input.shape.rows.value(sizes);
    let size = input.shape.entries().value(sizes);
    let width = 1 + usize::from(array.complex);
    let mut values = dense(input, array)?;
    if !reading.is_in_order() {
        let entries =
            (0..values.len() / width).flat_map(|at| &values[reading.source(at) * width..][..width]);
        values = collected(input, values.len(), entries.copied())?;
    }
    let place = |entry: usize| {
        let member = if input.is_stack() {
            format!(" of member {}", entry / size + 1)
        } else {
            String::new()
        };
        format!("row {}, column {}{member}", entry % rows + 1, entry % size / rows + 1)
    };
    check_entries(input, &values, array.complex, place)?;
    let real =
        !input.variable && (input.real || input.set.is_hermitian() && input.shape.is_scalar());
    // Widening comes first, so that symmetrising needs no further copy.
    let complex = array.complex || !real;
    values = in_field(input, values, array.complex, complex)?;
    if input.set.is_hermitian() && !input.variable {
        symmetrise(&mut values, complex, rows)
            .map_err(|(entry, deviation)| not_hermitian(input, deviation, &place(entry)))?;
    }
    values = in_field(input, values, complex, !real)?;
    if membership::is_restricted(input) {
        make_exact(input, sizes, &mut values);
        membership::require_within(input, sizes, &mut values, !real)?;
    }
    match input.positions {
        Some(set) => positions(input, set, &values, set.size.value(sizes)),
        None => Ok(values),
    }
}

/// Entries that are declared `index` or `index0`, counted from 1.
fn positions(input: &Input, set: IndexSet, values: &[f64], size: usize) -> Result<Arc<Vec<f64>>> {
    let first = f64::from(set.first);
    let last = first + size as f64 - 1.0;
    if let Some(at) =
        values.iter().position(|value| value.fract() != 0.0 || !(first..=last).contains(value))
    {
        let other = match (set.first, values[at]) {
            (1, 0.0) => "; positions that count from 0 are declared `index0`",
            (0, value) if value == last + 1.0 => {
                "; positions that count from 1 are declared `index`"
            }
            _ => "",
        };
        let cause = format!(
            "has {} as its entry {}, which is no whole number from {first} to {last}{other}",
            values[at],
            at + 1
        );
        return Err(Error::data(&input.name, cause));
    }
    collected(input, values.len(), values.iter().map(|value| value + 1.0 - first))
}

/// Removes the rounding that is left in Hermitian data. Along a direction in which the
/// cost is constant, it would give a slope that leads nowhere.
pub(crate) fn make_exact(input: &Input, sizes: &[usize], values: &mut Arc<Vec<f64>>) {
    let n = input.shape.rows.value(sizes);
    let complex = !input.real && !input.shape.is_scalar();
    let length = (n * n * (1 + usize::from(complex))).max(1);
    let is_due = input.set.is_hermitian() && !input.variable;
    if is_due && !values.chunks(length).all(|own| is_hermitian(own, n, complex)) {
        Arc::make_mut(values).chunks_mut(length).for_each(|own| mirror(own, n, complex));
    }
}

/// Makes each n × n member Hermitian to rounding, or gives the worst entry of one that is far from it.
fn symmetrise(values: &mut Arc<Vec<f64>>, complex: bool, n: usize) -> Result<(), (usize, f64)> {
    const TILE: usize = 32;
    let width = 1 + usize::from(complex);
    let size = n * n;
    let entry = |member: &[f64], at: usize| {
        c64::new(member[at * width], if complex { member[2 * at + 1] } else { 0.0 })
    };
    let gap = |member: &[f64], i: usize, j: usize| {
        entry(member, i + n * j) - entry(member, j + n * i).conj()
    };
    let pairs = || {
        let tiles =
            (0..n).step_by(TILE).flat_map(|top| (0..n).map(move |j| (top, j)).take(top + TILE));
        tiles.flat_map(|(top, j)| (top.max(j)..n.min(top + TILE)).map(move |i| (i, j)))
    };
    for number in 0..values.len() / (size * width) {
        let range = number * size * width..(number + 1) * size * width;
        let member = &values[range.clone()];
        if is_hermitian_to_rounding(member, n, complex) {
            continue;
        }
        let norm = vector::norm(member);
        let share = |(i, j): (usize, usize)| {
            (gap(member, i, j) / norm).norm_sqr() * if i == j { 1.0 } else { 2.0 }
        };
        let deviation = pairs().map(share).sum::<f64>().sqrt();
        if deviation > HERMITIAN_TOLERANCE {
            let (i, j) = pairs().max_by(|&a, &b| share(a).total_cmp(&share(b))).unwrap_or_default();
            return Err((number * size + i + n * j, deviation));
        }
        let member = &mut Arc::make_mut(values)[range];
        pairs().for_each(|(i, j)| {
            let mean = entry(member, i + n * j) - gap(member, i, j) / 2.0;
            member[(j + n * i) * width..][..width].copy_from_slice(&[mean.re, -mean.im][..width]);
            member[(i + n * j) * width..][..width].copy_from_slice(&[mean.re, mean.im][..width]);
        });
    }
    Ok(())
}
