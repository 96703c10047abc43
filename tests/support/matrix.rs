//! Schoolbook matrix algebra that shares no code with the library.

use std::ops::{Add, Index, Mul, Sub};

use wirtinger::{Mat, MatRef, c64};

/// A complex matrix, column by column.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix {
    pub rows: usize,
    pub columns: usize,
    pub entries: Vec<c64>,
}

impl Matrix {
    pub fn from_fn<T: Into<c64>>(
        rows: usize,
        columns: usize,
        mut entry: impl FnMut(usize, usize) -> T,
    ) -> Self {
        let entries = (0..rows * columns).map(|at| entry(at % rows, at / rows).into()).collect();
        Self { rows, columns, entries }
    }

    pub fn from_rows<T: Into<c64> + Copy, const N: usize>(rows: &[[T; N]]) -> Self {
        Self::from_fn(rows.len(), N, |i, j| rows[i][j])
    }

    pub fn of(matrix: MatRef<'_, c64>) -> Self {
        Self::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)])
    }

    pub fn to_mat(&self) -> Mat<c64> {
        Mat::from_fn(self.rows, self.columns, |i, j| self[(i, j)])
    }

    pub fn scalar(value: impl Into<c64>) -> Self {
        Self { rows: 1, columns: 1, entries: vec![value.into()] }
    }

    pub fn pattern(rows: usize, columns: usize, is_one: impl Fn(usize, usize) -> bool) -> Self {
        Self::from_fn(rows, columns, |i, j| f64::from(is_one(i, j)))
    }

    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self { rows, columns, entries: vec![c64::ZERO; rows * columns] }
    }

    pub fn eye(size: usize) -> Self {
        Self::pattern(size, size, |i, j| i == j)
    }

    /// The matrix that takes vec(A) to vec(map(A)), for A of the given shape.
    pub fn of_map(rows: usize, columns: usize, map: impl Fn(&Self) -> Self) -> Self {
        let unit = |at| Self::pattern(rows, columns, |i, j| i + rows * j == at);
        let entries: Vec<_> = (0..rows * columns).flat_map(|at| map(&unit(at)).entries).collect();
        Self { rows: entries.len() / (rows * columns), columns: rows * columns, entries }
    }

    pub fn map<T: Into<c64>>(&self, function: impl Fn(c64) -> T) -> Self {
        Self { entries: self.entries.iter().map(|&z| function(z).into()).collect(), ..*self }
    }

    /// A function of matching entries; a scalar matches every entry.
    pub fn zip(&self, other: &Self, function: impl Fn(c64, c64) -> c64) -> Self {
        match (&self.entries[..], &other.entries[..]) {
            (&[left], _) => other.map(|right| function(left, right)),
            (_, &[right]) => self.map(|left| function(left, right)),
            (left, right) => {
                assert_eq!((self.rows, self.columns), (other.rows, other.columns));
                let entries = left.iter().zip(right).map(|(&a, &b)| function(a, b)).collect();
                Self { entries, ..*self }
            }
        }
    }

    pub fn times(&self, factor: impl Into<c64>) -> Self {
        let factor = factor.into();
        self.map(|z| factor * z)
    }

    pub fn conjugate(&self) -> Self {
        self.map(|z| z.conj())
    }

    pub fn transpose(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |i, j| self[(j, i)])
    }

    pub fn adjoint(&self) -> Self {
        self.transpose().conjugate()
    }

    pub fn herm(&self) -> Self {
        (self + &self.adjoint()).times(0.5)
    }

    pub fn reshape(&self, rows: usize, columns: usize) -> Self {
        assert_eq!(rows * columns, self.entries.len());
        Self { rows, columns, entries: self.entries.clone() }
    }

    pub fn vec(&self) -> Self {
        self.reshape(self.entries.len(), 1)
    }

    pub fn block(&self, [row, column]: [usize; 2], [rows, columns]: [usize; 2]) -> Self {
        Self::from_fn(rows, columns, |i, j| self[(row + i, column + j)])
    }

    pub fn diagonal_of(&self) -> Self {
        Self::from_fn(self.rows, 1, |i, _| self[(i, i)])
    }

    pub fn diagonal(&self) -> Self {
        let size = self.entries.len();
        Self::from_fn(size, size, |i, j| if i == j { self.entries[i] } else { c64::ZERO })
    }

    pub fn ddiag(&self) -> Self {
        self.diagonal_of().diagonal()
    }

    pub fn off(&self) -> Self {
        self - &self.ddiag()
    }

    pub fn total(&self) -> c64 {
        self.entries.iter().sum()
    }

    pub fn trace(&self) -> c64 {
        self.diagonal_of().total()
    }

    /// tr(AᴴB).
    pub fn dot(&self, other: &Self) -> c64 {
        self.zip(other, |a, b| a.conj() * b).total()
    }

    pub fn norm(&self) -> f64 {
        self.entries.iter().map(c64::norm_sqr).sum::<f64>().sqrt()
    }

    pub fn kron(&self, other: &Self) -> Self {
        let (p, q) = (other.rows, other.columns);
        let entry = |i: usize, j: usize| self[(i / p, j / q)] * other[(i % p, j % q)];
        Self::from_fn(self.rows * p, self.columns * q, entry)
    }

    /// The partial trace over a left factor of the given size.
    pub fn trace_left(&self, size: usize) -> Self {
        let (p, q) = (self.rows / size, self.columns / size);
        Self::from_fn(p, q, |i, j| (0..size).map(|t| self[(i + p * t, j + q * t)]).sum::<c64>())
    }

    /// The partial trace over a right factor of the given size.
    pub fn trace_right(&self, size: usize) -> Self {
        let entry = |i, j| self.block([i * size, j * size], [size; 2]).trace();
        Self::from_fn(self.rows / size, self.columns / size, entry)
    }

    /// The determinant and the inverse, by Gauss–Jordan elimination on columns.
    fn eliminate(&self) -> (c64, Self) {
        let size = self.rows;
        let eye = Self::eye(size);
        let stacked = self.entries.chunks(size).zip(eye.entries.chunks(size));
        let mut columns: Vec<Vec<c64>> = stacked.map(|(a, e)| [a, e].concat()).collect();
        let mut determinant = c64::ONE;
        for at in 0..size {
            let modulus = |&column: &usize| columns[column][at].norm();
            let best = (at..size).max_by(|a, b| modulus(a).total_cmp(&modulus(b))).unwrap();
            columns.swap(at, best);
            let pivot = columns[at][at];
            determinant *= if best == at { pivot } else { -pivot };
            if pivot.norm() < 1e-150 {
                return (c64::ZERO, self.map(|_| f64::NAN));
            }
            let scaled: Vec<c64> = columns[at].iter().map(|z| z / pivot).collect();
            for column in &mut columns {
                let factor = -column[at];
                add_multiple(column, factor, &scaled);
            }
            columns[at] = scaled;
        }
        (determinant, Self::from_fn(size, size, |i, j| columns[j][size + i]))
    }

    pub fn det(&self) -> c64 {
        self.eliminate().0
    }

    pub fn inverse(&self) -> Self {
        self.eliminate().1
    }

    pub fn power(&self, exponent: i32) -> Self {
        let base = if exponent < 0 { self.inverse() } else { self.clone() };
        (0..exponent.abs()).fold(Self::eye(self.rows), |power, _| &power * &base)
    }

    /// By Taylor's series and squaring.
    pub fn expm(&self) -> Self {
        let squarings = self.norm().log2().ceil().max(0.0) as i32;
        let small = self.times(0.5f64.powi(squarings));
        let (mut sum, mut term, mut order) = (Self::eye(self.rows), small.clone(), 1.0);
        while term.norm() > 1e-17 {
            order += 1.0;
            (sum, term) = (&sum + &term, (&term * &small).times(1.0 / order));
        }
        (0..squarings).fold(sum, |power, _| &power * &power)
    }

    /// log A = log c + 2 atanh((A − c)(A + c)⁻¹), for a positive spectrum of moderate spread.
    pub fn logm(&self) -> Self {
        let (centre, eye) = (self.trace().re / self.rows as f64, Self::eye(self.rows));
        let mut power = &(self - &eye.times(centre)) * &(self + &eye.times(centre)).inverse();
        let (square, mut sum, mut order) = (&power * &power, eye.times(centre.ln()), 1.0);
        while power.norm() > 1e-17 {
            assert!(order < 1e4, "the series of the logarithm diverges");
            sum = &sum + &power.times(2.0 / order);
            (power, order) = (&power * &square, order + 2.0);
        }
        sum
    }

    pub fn sqrtm(&self) -> Self {
        self.logm().times(0.5).expm()
    }
}

/// The innermost loop, spelled without calls because tests are not optimised.
fn add_multiple(sum: &mut [c64], factor: c64, term: &[c64]) {
    let (mut at, length) = (0, sum.len());
    while at < length {
        sum[at].re += factor.re * term[at].re - factor.im * term[at].im;
        sum[at].im += factor.re * term[at].im + factor.im * term[at].re;
        at += 1;
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = c64;

    fn index(&self, (row, column): (usize, usize)) -> &c64 {
        &self.entries[row + self.rows * column]
    }
}

impl Add for &Matrix {
    type Output = Matrix;

    fn add(self, other: Self) -> Matrix {
        self.zip(other, c64::add)
    }
}

impl Sub for &Matrix {
    type Output = Matrix;

    fn sub(self, other: Self) -> Matrix {
        self.zip(other, c64::sub)
    }
}

/// The matrix product; a scalar multiplies every entry.
impl Mul for &Matrix {
    type Output = Matrix;

    fn mul(self, other: Self) -> Matrix {
        if self.entries.len() == 1 || other.entries.len() == 1 {
            return self.zip(other, c64::mul);
        }
        assert_eq!(self.columns, other.rows);
        let mut product = Matrix::zeros(self.rows, other.columns);
        let columns = product.entries.chunks_mut(self.rows).zip(other.entries.chunks(other.rows));
        for (sum, factors) in columns {
            for (term, &factor) in self.entries.chunks(self.rows).zip(factors) {
                add_multiple(sum, factor, term);
            }
        }
        product
    }
}
