//! Several numbers that go through arithmetic together, in pulp's portable vectors.

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Sub};

use pulp::Simd;

/// Two vector registers. Their chains of operations are independent, which hides latency.
#[derive(Clone, Copy)]
pub(super) struct Pack<S: Simd> {
    simd: S,
    pub registers: [S::f64s; 2],
}

/// A truth value for each number of a [`Pack`].
#[derive(Clone, Copy)]
pub(super) struct Mask<S: Simd> {
    simd: S,
    registers: [S::m64s; 2],
}

/// A pack, or a number that stands for a pack full of it.
pub(super) trait Operand<S: Simd>: Copy {
    fn packed(self, simd: S) -> Pack<S>;
}

impl<S: Simd> Operand<S> for Pack<S> {
    #[inline(always)]
    fn packed(self, _: S) -> Self {
        self
    }
}

impl<S: Simd> Operand<S> for f64 {
    #[inline(always)]
    fn packed(self, simd: S) -> Pack<S> {
        Pack::new(simd, [simd.splat_f64s(self); 2])
    }
}

/// Applies one of pulp's operations to the first registers of its arguments, and to the second.
macro_rules! both {
    ($kind:ident, $simd:expr, $operation:ident, $($argument:expr),+) => {
        $kind {
            simd: $simd,
            registers: [
                $simd.$operation($($argument.registers[0]),+),
                $simd.$operation($($argument.registers[1]),+),
            ],
        }
    };
}

macro_rules! binary_methods {
    ($($name:ident: $operation:ident -> $kind:ident),+) => {$(
        #[inline(always)]
        pub fn $name(self, other: impl Operand<S>) -> $kind<S> {
            both!($kind, self.simd, $operation, self, other.packed(self.simd))
        }
    )+};
}

impl<S: Simd> Pack<S> {
    #[inline(always)]
    pub fn new(simd: S, registers: [S::f64s; 2]) -> Self {
        Self { simd, registers }
    }

    /// A pack of the same width, full of the value.
    #[inline(always)]
    pub fn splat(self, value: f64) -> Self {
        value.packed(self.simd)
    }

    binary_methods! {
        min: min_f64s -> Pack,
        max: max_f64s -> Pack,
        and: and_f64s -> Pack,
        or: or_f64s -> Pack,
        xor: xor_f64s -> Pack,
        below: less_than_f64s -> Mask,
        above: greater_than_f64s -> Mask,
        equals: equal_f64s -> Mask
    }

    /// Whether low < self < high, which NaN is not.
    #[inline(always)]
    pub fn between(self, low: f64, high: f64) -> Mask<S> {
        self.above(low) & self.below(high)
    }

    /// self · factor + term, rounded once.
    #[inline(always)]
    pub fn mul_add(self, factor: impl Operand<S>, term: impl Operand<S>) -> Self {
        let simd = self.simd;
        both!(Pack, simd, mul_add_f64s, self, factor.packed(simd), term.packed(simd))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        both!(Pack, self.simd, abs_f64s, self)
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        both!(Pack, self.simd, sqrt_f64s, self)
    }

    /// +0 or −0, so that [`Self::xor`] with it multiplies by the sign.
    #[inline(always)]
    pub fn sign_bit(self) -> Self {
        self.and(-0.0)
    }

    /// NaN wherever the mask is false.
    #[inline(always)]
    pub fn only_where(self, mask: Mask<S>) -> Self {
        mask.select(self, f64::NAN)
    }

    /// Σ cₖ selfᵏ. The even and the odd terms form two chains.
    #[inline(always)]
    pub fn polynomial<const N: usize>(self, coefficients: [f64; N]) -> Self {
        let square = self * self;
        let mut lower = self.splat(coefficients[N - 2]);
        let mut higher = self.splat(coefficients[N - 1]);
        for k in (0..N - 2).rev() {
            (lower, higher) = (higher.mul_add(square, coefficients[k]), lower);
        }
        higher.mul_add(self, lower)
    }

    /// Changes each number's bits as an integer. pulp has no 64-bit shifts, but the compiler finds them.
    #[inline(always)]
    pub fn map_bits(mut self, change: impl Fn(u64) -> u64) -> Self {
        for bits in bytemuck::cast_slice_mut::<S::f64s, u64>(&mut self.registers) {
            *bits = change(*bits);
        }
        self
    }
}

impl<S: Simd> Mask<S> {
    #[inline(always)]
    pub fn select(self, if_true: impl Operand<S>, if_false: impl Operand<S>) -> Pack<S> {
        let simd = self.simd;
        both!(Pack, simd, select_f64s, self, if_true.packed(simd), if_false.packed(simd))
    }
}

impl<S: Simd> BitAnd for Mask<S> {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        both!(Mask, self.simd, and_m64s, self, other)
    }
}

impl<S: Simd> BitOr for Mask<S> {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        both!(Mask, self.simd, or_m64s, self, other)
    }
}

impl<S: Simd> Neg for Pack<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self.xor(-0.0)
    }
}

macro_rules! operators {
    ($($operator:ident $name:ident $operation:ident),+) => {$(
        impl<S: Simd, Other: Operand<S>> $operator<Other> for Pack<S> {
            type Output = Self;

            #[inline(always)]
            fn $name(self, other: Other) -> Self {
                both!(Pack, self.simd, $operation, self, other.packed(self.simd))
            }
        }

        impl<S: Simd> $operator<Pack<S>> for f64 {
            type Output = Pack<S>;

            #[inline(always)]
            fn $name(self, other: Pack<S>) -> Pack<S> {
                other.splat(self).$name(other)
            }
        }
    )+};
}

operators!(Add add add_f64s, Sub sub sub_f64s, Mul mul mul_f64s, Div div div_f64s);
