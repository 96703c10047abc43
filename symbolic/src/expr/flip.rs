//! Conjugation and transposition, the group of four that acts on every matrix.

use std::ops::BitXor;

/// Nothing, conjugation, transposition or both. `^` composes them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Flip(u8);

impl Flip {
    /// A.
    pub const NONE: Self = Self(0);
    /// conj(A).
    pub const CONJUGATE: Self = Self(1);
    /// Aᵀ.
    pub const TRANSPOSE: Self = Self(2);
    /// Aᴴ.
    pub const ADJOINT: Self = Self(3);
    /// The whole group.
    pub const ALL: [Self; 4] = [Self::NONE, Self::CONJUGATE, Self::TRANSPOSE, Self::ADJOINT];

    /// Whether entries are conjugated.
    pub fn conjugates(self) -> bool {
        self.0 & 1 != 0
    }

    /// Whether rows and columns are exchanged.
    pub fn transposes(self) -> bool {
        self.0 & 2 != 0
    }

    /// The conjugating part alone.
    pub fn conjugation(self) -> Self {
        Self(self.0 & 1)
    }
}

impl BitXor for Flip {
    type Output = Self;

    fn bitxor(self, other: Self) -> Self {
        Self(self.0 ^ other.0)
    }
}

/// The flips that leave a matrix as it is: real, symmetric, Hermitian, all or none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symmetry(u8);

impl Symmetry {
    /// No structure.
    pub const NONE: Self = Self(1);
    /// A = conj(A).
    pub const REAL: Self = Self(0b11);
    /// A = Aᵀ.
    pub const SYMMETRIC: Self = Self(0b101);
    /// A = conj(A) = Aᵀ.
    pub const REAL_SYMMETRIC: Self = Self(0b1111);

    /// [`Self::REAL`] where the condition holds, and otherwise none.
    pub fn real_if(condition: bool) -> Self {
        if condition { Self::REAL } else { Self::NONE }
    }

    /// The smallest group that also holds `flip`.
    pub fn with(self, flip: Flip) -> Self {
        Self(self.flips().fold(self.0, |group, member| group | 1 << (member ^ flip).0))
    }

    /// [`Self::with`], where the condition holds.
    pub fn with_if(self, condition: bool, flip: Flip) -> Self {
        if condition { self.with(flip) } else { self }
    }

    /// Whether the flip changes nothing.
    pub fn contains(self, flip: Flip) -> bool {
        self.0 & 1 << flip.0 != 0
    }

    /// The members, the identity first.
    pub fn flips(self) -> impl Iterator<Item = Flip> {
        Flip::ALL.into_iter().filter(move |&flip| self.contains(flip))
    }

    /// The simplest flip with the same effect.
    pub fn reduce(self, flip: Flip) -> Flip {
        if self == Self::NONE {
            return flip;
        }
        self.flips().fold(flip, |least, member| least.min(member ^ flip))
    }
}
