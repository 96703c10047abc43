//! Symbolic dimensions: an integer times a product of names.

use std::ops::Mul;

/// How many different dimension names a problem may have.
pub const MAX_DIMENSION_NAMES: usize = 24;

/// A monomial such as `2*n*p`. Names are numbered in the order in which a problem mentions them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Dim {
    factor: u64,
    powers: [u8; MAX_DIMENSION_NAMES],
}

impl Dim {
    /// The dimension 1.
    pub const ONE: Self = Self::literal(1);

    /// A known size.
    pub const fn literal(factor: u64) -> Self {
        Self { factor, powers: [0; MAX_DIMENSION_NAMES] }
    }

    /// The dimension with the given name's number.
    pub fn named(name: usize) -> Self {
        let mut dim = Self::ONE;
        dim.powers[name] = 1;
        dim
    }

    /// The integer factor.
    pub fn factor(self) -> u64 {
        self.factor
    }

    /// The names in the product, each as often as it occurs.
    pub fn names(self) -> impl Iterator<Item = usize> {
        let repeated = |(name, power)| std::iter::repeat_n(name, usize::from(power));
        self.powers.into_iter().enumerate().flat_map(repeated)
    }

    /// The size, if no name is involved.
    pub fn as_literal(self) -> Option<u64> {
        (self.powers == Self::ONE.powers).then_some(self.factor)
    }

    /// The exact quotient, if there is one.
    pub fn divided_by(mut self, divisor: Self) -> Option<Self> {
        for (power, less) in self.powers.iter_mut().zip(divisor.powers) {
            *power = power.checked_sub(less)?;
        }
        let exact = self.factor.is_multiple_of(divisor.factor);
        self.factor /= divisor.factor;
        exact.then_some(self)
    }

    /// The size when each name has the given value; saturates instead of overflowing.
    pub fn value(self, values: &[usize]) -> usize {
        let factor = usize::try_from(self.factor).unwrap_or(usize::MAX);
        let powers = values.iter().zip(self.powers).filter(|(_, power)| *power > 0);
        powers.fold(factor, |size, (value, power)| {
            size.saturating_mul(value.saturating_pow(power.into()))
        })
    }

    /// The dimension as the language writes it.
    pub fn text(self, names: &[String]) -> String {
        let factor = (self.factor != 1 || self == Self::ONE).then(|| self.factor.to_string());
        let parts = factor.into_iter().chain(self.names().map(|name| names[name].clone()));
        parts.collect::<Vec<_>>().join("*")
    }
}

impl Mul for Dim {
    type Output = Self;

    fn mul(mut self, other: Self) -> Self {
        for (power, more) in self.powers.iter_mut().zip(other.powers) {
            *power = power.saturating_add(more);
        }
        Self { factor: self.factor.saturating_mul(other.factor), ..self }
    }
}

/// The rows and columns of a matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    /// The number of rows.
    pub rows: Dim,
    /// The number of columns.
    pub columns: Dim,
}

impl Shape {
    /// 1 × 1.
    pub const SCALAR: Self = Self::new(Dim::ONE, Dim::ONE);

    /// `rows` × `columns`.
    pub const fn new(rows: Dim, columns: Dim) -> Self {
        Self { rows, columns }
    }

    /// `size` × `size`.
    pub fn square(size: Dim) -> Self {
        Self::new(size, size)
    }

    /// `rows` × 1.
    pub fn column(rows: Dim) -> Self {
        Self::new(rows, Dim::ONE)
    }

    /// Rows and columns exchanged.
    pub fn transposed(self) -> Self {
        Self::new(self.columns, self.rows)
    }

    /// The number of entries.
    pub fn entries(self) -> Dim {
        self.rows * self.columns
    }

    /// Whether this is 1 × 1 for every value of the names.
    pub fn is_scalar(self) -> bool {
        self == Self::SCALAR
    }

    /// Whether this is square for every value of the names.
    pub fn is_square(self) -> bool {
        self.rows == self.columns
    }

    /// Whether this is a row or a column.
    pub fn is_vector(self) -> bool {
        self.rows == Dim::ONE || self.columns == Dim::ONE
    }

    /// The shape in a message, as `n × p`.
    pub fn text(self, names: &[String]) -> String {
        format!("{} × {}", self.rows.text(names), self.columns.text(names))
    }
}
