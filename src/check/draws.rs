//! Random data and points, and the search for ones at which the cost is defined.

use bytemuck::cast_slice;
use faer::c64;
use wirtinger_symbolic::model::{Input, Model};

use super::is_local;
use super::sizes::Special;
use crate::manifold::Product;
use crate::random::Random;
use crate::{Array, Data, Error, Result, bind};

/// How many draws may fall outside the cost's domain before a trial is given up.
const TRIES: usize = 60;
/// The most entries of a random array.
const MOST_ENTRIES: usize = 1 << 23;

/// Where a trial takes place.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    /// In the surrounding space, with matrices of norm about 1.
    Ordinary,
    /// With each matrix at a scale of its own, which lets other terms dominate.
    Scaled,
    Manifold,
    /// At the variables' arrays in the data.
    Given,
}

/// What the draws are confined to, for finding the special case in which a claim is true.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Restriction {
    /// Inputs by their numbers.
    pub hermitian: Vec<usize>,
    pub real_data: bool,
    pub real_variables: bool,
    pub manifold: bool,
    pub sizes: Special,
}

/// The distribution of an array. Each has a density, so none hides a false claim.
#[derive(Clone, Copy)]
enum Style {
    Gaussian {
        scale: f64,
    },
    /// Around a multiple of the identity or, if not square, of ones: definite and of one sign.
    Signed {
        scale: f64,
        spread: f64,
    },
    /// A variable near its given array or its manifold.
    Near,
}

/// A source of complete data sets, variables included.
pub(super) struct Draws<'a> {
    pub data: &'a Data,
    pub restriction: &'a Restriction,
    /// The inputs from this one on are not the problem's but vectors to multiply H and C with.
    pub first_probe: usize,
    random: Random,
    /// The styles with which the last search succeeded.
    found: Option<Vec<Style>>,
}

impl<'a> Draws<'a> {
    pub fn new(
        data: &'a Data,
        restriction: &'a Restriction,
        first_probe: usize,
        seed: u64,
    ) -> Self {
        Self { data, restriction, first_probe, random: Random::new(seed, 1), found: None }
    }

    /// Whether the data has an array for some variable.
    pub fn has_point(&self, model: &Model) -> bool {
        model.variables().any(|(_, input)| self.data.get(&input.name).is_some())
    }

    /// The result of `attempt` on the first draw that lies in its domain.
    pub fn search<T>(
        &mut self,
        model: &Model,
        sizes: &[usize],
        place: Place,
        mut attempt: impl FnMut(&Data) -> Result<T>,
    ) -> Result<T> {
        let mut tried = 0;
        loop {
            let styles = self.styles(model, place, tried);
            match self.draw(model, sizes, place, &styles).and_then(|data| attempt(&data)) {
                Err(error) if is_local(&error) && tried < TRIES => tried += 1,
                result => {
                    if result.is_ok() && tried > 0 {
                        self.found = Some(styles);
                    }
                    return result;
                }
            }
        }
    }

    fn styles(&mut self, model: &Model, place: Place, tried: usize) -> Vec<Style> {
        if let (1 | 2, Some(found)) = (tried, &self.found) {
            return found.clone();
        }
        let random = &mut self.random;
        let positive = |scale| Style::Signed { scale, spread: 0.5 };
        let style = |input: &Input| {
            let scale = 10f64.powf(random.normal().clamp(-2.5, 2.5));
            match (tried, input.variable) {
                (0, _) if place == Place::Scaled => Style::Gaussian { scale },
                (0..=2, _) | (3, true) => Style::Gaussian { scale: 1.0 },
                (3..=4, _) | (5..=8, false) => positive(1.0),
                (5, true) => Style::Near,
                (6, true) => Style::Gaussian { scale: 0.03 },
                (7, true) => positive(0.03),
                (8, true) => positive(30.0),
                _ => match random.normal() {
                    ..-1.3 => Style::Signed { scale: -scale, spread: 0.2 },
                    ..-0.5 => Style::Gaussian { scale },
                    ..0.0 if input.variable => Style::Near,
                    ..0.6 => positive(scale),
                    _ => Style::Signed { scale, spread: 0.05 },
                },
            }
        };
        model.inputs.iter().map(style).collect()
    }

    fn draw(
        &mut self,
        model: &Model,
        sizes: &[usize],
        place: Place,
        styles: &[Style],
    ) -> Result<Data> {
        let (restriction, manifold) = (self.restriction, Product::declared(model, sizes));
        let mut factors = manifold.factors();
        let mut data = Data::new();
        data.dimensions.extend(model.dimensions.iter().cloned().zip(sizes.iter().copied()));
        for (at, (input, &style)) in model.inputs.iter().zip(styles).enumerate() {
            let is_probe = at >= self.first_probe;
            let made_real = match input.variable {
                true => restriction.real_variables,
                false => restriction.real_data && !is_probe,
            };
            let made_hermitian = restriction.hermitian.contains(&at);
            let factor = if input.variable { factors.next() } else { None };
            let given = self.data.get(&input.name).filter(|_| !made_real && !made_hermitian);
            if let Some(array) = given.filter(|_| !input.variable || place == Place::Given) {
                data.arrays.insert(input.name.clone(), array.clone());
                continue;
            }
            let members = input.members.map(|members| members.value(sizes));
            let (rows, columns) = (input.shape.rows.value(sizes), input.shape.columns.value(sizes));
            if members.unwrap_or(1).saturating_mul(rows).saturating_mul(columns) > MOST_ENTRIES {
                return Err(Error::Limit(format!(
                    "`{}` passes the limit of {MOST_ENTRIES} entries for a random array",
                    input.name
                )));
            }
            let style = if is_probe { Style::Gaussian { scale: 1.0 } } else { style };
            let (real, hermitian) =
                (input.real || made_real, input.set.is_hermitian() || made_hermitian);
            let mut entries = Vec::new();
            for _ in 0..members.unwrap_or(1) {
                entries.extend(self.matrix(style, rows, columns, real, hermitian));
            }
            let on_manifold = place == Place::Manifold || restriction.manifold;
            if let Some(factor) = factor.filter(|_| on_manifold || matches!(style, Style::Near)) {
                let offset = entries.clone();
                let given = given.filter(|_| matches!(style, Style::Near));
                if let Some(array) = given {
                    entries = cast_slice(&bind::numbers(model, input, array, sizes)?).to_vec();
                }
                let view = faer::MatMut::from_column_major_slice_mut;
                match (given, style) {
                    (Some(_), _) if !on_manifold => {}
                    (None, Style::Near | Style::Gaussian { scale: 1.0 }) => {
                        factor.randomise(view(&mut entries, rows, columns))?;
                    }
                    _ => factor.nearest(view(&mut entries, rows, columns))?,
                }
                if !on_manifold {
                    let size = entries.iter().map(|z| z.norm()).fold(0.0, f64::max);
                    let step = 0.003 * if size > 0.0 { size } else { 1.0 };
                    entries.iter_mut().zip(offset).for_each(|(entry, z)| *entry += z * step);
                }
            }
            let shape: Vec<usize> = members.into_iter().chain([rows, columns]).collect();
            let array = Array::from_values(&shape, true, cast_slice(&entries).to_vec())?;
            data.arrays.insert(input.name.clone(), array);
        }
        Ok(data)
    }

    /// The entries, column by column.
    fn matrix(
        &mut self,
        style: Style,
        rows: usize,
        columns: usize,
        real: bool,
        hermitian: bool,
    ) -> Vec<c64> {
        let longest = rows.max(columns) as f64;
        let mut entry = |at: usize| {
            let z = self.random.entry(real);
            match style {
                Style::Gaussian { scale } => z * scale / longest.sqrt(),
                Style::Near => z / longest.sqrt(),
                Style::Signed { scale, spread } => {
                    let is_off = rows == columns && !at.is_multiple_of(rows + 1);
                    (z * spread * 0.6).exp() * scale / if is_off { 2.0 * longest } else { 1.0 }
                }
            }
        };
        let entries: Vec<c64> = (0..rows * columns).map(&mut entry).collect();
        let mean = |at: usize| (entries[at] + entries[at / rows + at % rows * rows].conj()) / 2.0;
        if hermitian { (0..entries.len()).map(mean).collect() } else { entries }
    }
}
