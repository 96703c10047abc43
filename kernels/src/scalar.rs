//! Functions of one number, with their domains.

use faer::c64;

use crate::Failure;

/// A function of one number.
#[derive(Clone, Copy, Debug, PartialEq)]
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
    Power(f64),
    /// |z|ᵖ, and zero at zero for every p.
    AbsPower(f64),
    /// 1, and a failure at zero.
    NonZero,
}

impl Function {
    /// The value at a real number.
    #[inline]
    pub fn real(self, x: f64) -> Result<f64, Failure> {
        let value = match self {
            Self::Log | Self::NonZero | Self::Power(..0.0) if x == 0.0 => {
                return Err(Failure::Zero);
            }
            Self::Log if x < 0.0 => return Err(Failure::Negative(x)),
            Self::Power(p) if x < 0.0 && p.fract() != 0.0 => return Err(Failure::Negative(x)),
            Self::Exp => x.exp(),
            Self::Log => x.ln(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Sinh => x.sinh(),
            Self::Cosh => x.cosh(),
            Self::Tanh => x.tanh(),
            Self::Angle => 0f64.atan2(x + 0.0),
            Self::Power(p) => power(x, p),
            Self::AbsPower(_) if x == 0.0 => 0.0,
            Self::AbsPower(p) => power(x.abs(), p),
            Self::NonZero => 1.0,
        };
        if value.is_finite() && x.is_finite() { Ok(value) } else { Err(Failure::Overflow) }
    }

    /// The value at a complex number. The negative real axis belongs to the upper half plane.
    #[inline]
    pub fn complex(self, z: c64) -> Result<c64, Failure> {
        let z = c64::new(z.re + 0.0, z.im + 0.0);
        let value = match self {
            _ if z == c64::ZERO => return self.real(0.0).map(c64::from),
            Self::AbsPower(p) if p % 2.0 == 0.0 && (1e-280..1e280).contains(&z.norm_sqr()) => {
                power(z.norm_sqr(), p / 2.0).into()
            }
            Self::AbsPower(_) | Self::NonZero => return self.real(modulus(z)).map(c64::from),
            Self::Exp => z.exp(),
            Self::Log => z.ln(),
            Self::Sin => z.sin(),
            Self::Cos => z.cos(),
            Self::Sinh => z.sinh(),
            Self::Cosh => z.cosh(),
            Self::Tanh => tanh(z),
            Self::Angle => z.arg().into(),
            Self::Power(p) if p.fract() == 0.0 && p.abs() < 1e9 => {
                let base = if p < 0.0 { z.conj() / modulus(z) / modulus(z) } else { z };
                base.powu(p.abs() as u32)
            }
            Self::Power(0.5) => z.sqrt(),
            Self::Power(p) => z.powf(p),
        };
        if value.is_finite() && z.is_finite() { Ok(value) } else { Err(Failure::Overflow) }
    }
}

/// |z|, by the quick formula wherever that is safe.
#[inline]
pub fn modulus(z: c64) -> f64 {
    let square = z.norm_sqr();
    if (1e-280..1e280).contains(&square) { square.sqrt() } else { z.norm() }
}

#[inline]
fn power(x: f64, p: f64) -> f64 {
    match p {
        1.0 => x,
        -1.0 => x.recip(),
        0.5 => x.sqrt(),
        -0.5 => x.sqrt().recip(),
        -16.0..=16.0 if f64::from(p as i32) == p => x.powi(p as i32),
        _ => x.powf(p),
    }
}

/// Kahan's form, which neither overflows for large real parts nor cancels near the poles.
fn tanh(z: c64) -> c64 {
    if z.re.abs() > 40.0 {
        return c64::new(z.re.signum(), 2.0 * (2.0 * z.im).sin() * (-2.0 * z.re.abs()).exp());
    }
    let (tangent, sinh) = (z.im.tan(), z.re.sinh());
    let secant_squared = 1.0 + tangent * tangent;
    c64::new(secant_squared * z.re.cosh() * sinh, tangent) / (1.0 + secant_squared * sinh * sinh)
}
