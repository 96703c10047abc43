//! The operations of the graph. The language's other functions are written in terms of these.

use std::hash::{Hash, Hasher};

use super::Dim;
use crate::Number;

/// What a node computes from its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// A declared variable or datum by its number; for a stack, the member at an index.
    Input(usize, Option<Index>),
    /// The direction Z in which a variable moves.
    Direction(usize),
    /// A dimension used as a number.
    Size(Dim),
    /// All zeros.
    Zero,
    /// All ones. The number c is the one-term sum c · `Ones`.
    Ones,
    /// Ones on the diagonal; may be rectangular.
    Eye,
    /// Adjacent columns of the identity from this one on, counted from 0. A slice is Sᵀ A S.
    Select(u64),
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
    /// The inverse of a matrix.
    Inverse,
    /// The determinant.
    Det,
    /// log |det A|.
    LogDet,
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
    /// The square root of a positive definite matrix.
    Sqrt,
    /// The logarithm of a positive definite matrix.
    Log,
}

impl Spectral {
    /// The name in the language.
    pub fn name(self) -> &'static str {
        match self {
            Self::Exp => "expm",
            Self::Sqrt => "sqrtm",
            Self::Log => "logm",
        }
    }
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

/// A function of one number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Function {
    Exp,
    Log,
    Sin,
    Cos,
    Sinh,
    Cosh,
    Tanh,
    Angle,
    /// zᵖ on the principal branch.
    Power(Exponent),
    /// |z|ᵖ, and zero at zero even for p < 0. Negative p arises only in derivatives, beside
    /// factors z that make zero the limit or, at a kink, the agreed value.
    AbsPower(Exponent),
}

impl Function {
    /// Whether conj(f(z)) differs from f(conj(z)) on the negative real axis.
    pub fn has_branch_cut(self) -> bool {
        match self {
            Self::Log | Self::Angle => true,
            Self::Power(exponent) => !exponent.is_integer(),
            _ => false,
        }
    }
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

/// How many different summation indices a problem may have.
pub const MAX_INDICES: usize = 32;

/// A summation index: a range, and how many sums over the same range enclose it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Index(pub u8);

/// The indices that an expression depends on and does not sum over.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Indices(u32);

impl Indices {
    /// The set of one index.
    pub fn of(index: Index) -> Self {
        Self(1 << index.0)
    }

    /// The indices in either set.
    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// The indices that are not in `other`.
    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    /// Whether the index is a member.
    pub fn contains(self, index: Index) -> bool {
        self.0 & 1 << index.0 != 0
    }

    /// Whether there is no member.
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// The members, in order.
    pub fn iter(self) -> impl Iterator<Item = Index> {
        (0..(u32::BITS - self.0.leading_zeros()) as u8)
            .map(Index)
            .filter(move |&i| self.contains(i))
    }
}
