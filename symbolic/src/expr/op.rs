//! The operations of the graph. The language's other functions are written in terms of these.

use std::hash::{Hash, Hasher};

use super::{Dim, Function, Index};
use crate::Number;

/// What a node computes from its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// A declared variable or datum by its number. Of a stack it is the member at the form's
    /// positions or, without any, all members side by side.
    Input(usize),
    /// The direction Z in which a variable moves, with positions as for [`Op::Input`].
    Direction(usize),
    /// The members of a stack side by side, with the argument added at the form's positions for
    /// all values of their indices. It is the adjoint of taking a member.
    Scatter(usize),
    /// The form's position, as a number.
    Ordinal,
    /// 1 where the form's two positions stand in this relation, and otherwise 0.
    Condition(Relation),
    /// The second argument where the first, a condition, is 1, and otherwise the third.
    Where(Purpose),
    /// A positive number that is too small to be multiplied into another constant.
    Tiny(Exponent),
    /// A dimension used as a number.
    Size(Dim),
    /// All zeros.
    Zero,
    /// All ones. The number c is the one-term sum c · `Ones`.
    Ones,
    /// Ones on the diagonal; may be rectangular.
    Eye,
    /// Columns of the identity, from the form's position on and this far apart. A slice is Sᵀ A S.
    Select(i64),
    /// The permutation that moves rows down by the form's position, cyclically.
    Shift,
    /// Ones on and above the diagonal that the form's position counts from the main one.
    Triangle,
    /// The matrix of the discrete Fourier transform.
    Fourier,
    /// Its inverse.
    InverseFourier,
    /// The permutation taking vec(A) to vec(Aᵀ), for A with these rows and columns.
    Pvec(Dim, Dim),
    /// The projection taking vec(A) to vec(ddiag(A)), for A of this size.
    Pdiag(Dim),
    /// The projection taking vec(A) to vec(off(A)), for A of this size.
    Poff(Dim),
    /// Σ weightᵢ · argumentᵢ.
    Sum,
    /// The sum of the argument over an index.
    SumOver(Index),
    /// The product of the argument over an index, from left to right.
    ProductOver(Index),
    /// The largest value of a real scalar over an index.
    MaxOver(Index),
    /// The values of the argument over an index, one below the other.
    Table(Index),
    /// The partial products Xₖ = A₁ ⋯ Aₖ₋₁ of the argument or, if `true`, Xₖ = A_K ⋯ Aₖ₊₁. With a
    /// second argument B, each next X is X A + B, and the first is zero.
    Scan(Index, bool),
    /// The matrix product of two or more factors, none a scalar.
    Product,
    /// The entry-wise product of two or more factors of one shape.
    Hadamard,
    /// A scalar times a matrix.
    Scale,
    /// The Kronecker product of two matrices.
    Kron,
    /// The partial trace that takes A ⊗ B to tr(A) B (`Left`) or to A tr(B) (`Right`).
    PartialTrace(Side),
    /// The trace.
    Trace,
    /// The sum of all entries.
    Total,
    /// The diagonal of a square matrix, as a column.
    DiagonalOf,
    /// The diagonal matrix of a column.
    Diagonal,
    /// A square matrix with its diagonal set to zero.
    Off,
    /// The same entries, column by column, in the node's shape.
    Reshape,
    /// A function of each entry.
    Map(Function),
    /// ‖A‖ᵖ in the Frobenius norm; zero at zero for every p, as for [`Function::AbsPower`].
    NormPower(Exponent),
    /// The row of the same for each column.
    ColumnNorms(Exponent),
    /// The larger of two real matrices, entry by entry.
    Maximum,
    /// The largest entry of a real matrix or, if the node is a row, of each column.
    Largest,
    /// 1 at the largest entry of a real matrix and 0 elsewhere. Entries that tie share the 1.
    IsLargest,
    /// The argument, as a constant for differentiation.
    Frozen,
    /// The inverse of a matrix.
    Inverse,
    /// The determinant.
    Det,
    /// log |det A|.
    LogDet,
    /// The sign of a determinant that is real.
    DetSign,
    /// The pseudoinverse of a matrix of full rank.
    PseudoInverse,
    /// A piece of the decomposition of the first argument.
    Decomposed(Spectrum, Piece),
    /// The matrix of (gᵢ − gⱼ)/(λᵢ − λⱼ) with a zero diagonal or, if `true`, of
    /// (gᵢ + gⱼ)/(λᵢ + λⱼ). The argument's columns are λ, g, and the derivatives of g when λ moves
    /// along 1, 1, … and along 1, 2, …, which give the limit where a denominator vanishes.
    Quotients(bool),
    /// adj(A) for one argument; its derivative at A along E for two.
    Adjugate,
    /// f(A) for one argument; its first and second derivative along the further ones.
    Spectral(Spectral),
    /// The matrix taking vec(E) to vec of [`Op::Spectral`] with E as one more argument.
    SpectralMatrix(Spectral),
    /// One of the rules of a user's operation, by its number.
    Custom(usize, Rule),
}

/// A factor of a Kronecker product.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    /// A in A ⊗ B.
    Left,
    /// B in A ⊗ B.
    Right,
}

/// A function of a square matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Spectral {
    /// The exponential.
    Exp,
    /// The square root of a positive semidefinite matrix.
    Sqrt,
    /// The logarithm of a positive definite matrix.
    Log,
    /// The same of a semidefinite one, beside a factor that vanishes on its null space.
    LogOnRange,
}

/// The numbers that a matrix is decomposed into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Spectrum {
    /// S = U diag(λ) Uᴴ for a Hermitian S, with λ ascending.
    Eigen,
    /// A = U diag(σ) Vᴴ, with σ descending. U has the shape of A; if that is wide, the surplus
    /// columns of U and entries of σ are zero.
    Singular,
}

/// What is taken from a decomposition A = U diag(λ) Vᴴ. For eigenvalues, V is U.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Piece {
    /// The column λ.
    Values,
    /// U.
    Left,
    /// V.
    Right,
    /// The change of λ when A changes by the second argument.
    Change,
    /// U diag(g) Vᴴ for a second argument g.
    Assembled,
}

/// How two positions are compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Relation {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Relation {
    /// Each relation with its sign in the language.
    pub const SIGNS: [(Self, &str); 6] = [
        (Self::Equal, "=="),
        (Self::Unequal, "!="),
        (Self::Less, "<"),
        (Self::AtMost, "<="),
        (Self::Greater, ">"),
        (Self::AtLeast, ">="),
    ];

    /// The sign in the language.
    pub fn sign(self) -> &'static str {
        Self::SIGNS[self as usize].1
    }

    /// Whether it holds where the left side less the right side is `difference`.
    pub fn holds(self, difference: i64) -> bool {
        match self {
            Self::Equal => difference == 0,
            Self::Unequal => difference != 0,
            Self::Less => difference < 0,
            Self::AtMost => difference <= 0,
            Self::Greater => difference > 0,
            Self::AtLeast => difference >= 0,
        }
    }
}

/// Why a value is replaced where a condition fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Purpose {
    /// To keep a term that is left out inside its domain. Printed formulas omit this.
    Guard,
    /// To leave a term out of a product or a maximum.
    Neutral,
}

/// The parts of a user's operation F.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rule {
    /// F(X).
    Value,
    /// dF(X)\[Z\], with arguments X, Z.
    Forward,
    /// The adjoint of that map applied to G, with arguments X, G.
    Reverse,
    /// The derivative of `Reverse` in X along Z, with arguments X, G, Z.
    Second,
}

/// A finite real exponent that can key a table.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exponent(pub f64);

impl Exponent {
    /// Whether the power has no branch cut.
    pub fn is_integer(self) -> bool {
        self.0.fract() == 0.0
    }
}

impl Eq for Exponent {}

impl Hash for Exponent {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.0 + 0.0).to_bits().hash(state);
    }
}

/// A term's constant factor that can key a table.
#[derive(Clone, Copy, Debug)]
pub struct Weight(pub Number);

impl Weight {
    /// Adding zero turns −0 into 0.
    fn bits(self) -> [u64; 2] {
        [(self.0.re + 0.0).to_bits(), (self.0.im + 0.0).to_bits()]
    }
}

impl PartialEq for Weight {
    fn eq(&self, other: &Self) -> bool {
        self.bits() == other.bits()
    }
}

impl Eq for Weight {}

impl Hash for Weight {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // Round numbers differ in their high bits only, which a multiplicative hash loses.
        self.bits().map(u64::swap_bytes).hash(state);
    }
}
