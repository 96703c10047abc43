//! What a check found, and how that reads.

use std::fmt;

use serde::ser::SerializeStruct;
use serde::{Deserialize, Serialize, Serializer};

use crate::formulas::Quantity;

/// The result of a check. It displays as the command line prints it, and serialises with a
/// further field `passed`.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[non_exhaustive]
#[must_use = "a check that fails is still `Ok`: ask whether it `passed()`"]
pub struct Report {
    /// One test for each `claim`, in the order of the text.
    pub claims: Vec<ClaimTest>,
    /// The Taylor tests, which run where there is no claim.
    pub taylor: Vec<TaylorTest>,
}

/// The outcome of one test.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// Rounding explains every difference that was found.
    Holds,
    /// It does not.
    Fails,
    /// Rounding or a singularity hid the answer at every point. This does not pass.
    Undecided,
}

/// The test of one `claim`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ClaimTest {
    /// What the claim is about.
    pub quantity: Quantity,
    /// The variable's name.
    pub variable: String,
    /// The claim's line, counted from 1.
    pub line: usize,
    /// Whether it is true.
    pub verdict: Verdict,
    /// The largest ‖claim − truth‖ / ‖truth‖ at the points that decided; for H and C, of their
    /// products with a random vector. Where the truth is zero, the claim gives the scale.
    pub relative_error: Option<f64>,
    /// Whether a claimed H is Hermitian, or a claimed C symmetric.
    pub symmetric: Option<bool>,
    /// The slips that explain a false claim; empty if none was found. A true claim has none, or
    /// [`Diagnosis::OthersFixed`].
    pub diagnosis: Vec<Diagnosis>,
}

/// A test that the remainder of a Taylor polynomial shrinks with the step as fast as it must.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TaylorTest {
    /// What was tested.
    pub subject: Subject,
    /// Whether it is right.
    pub verdict: Verdict,
    /// The largest relative error of the polynomial's last coefficient.
    pub relative_error: Option<f64>,
    /// The least slope of the remainder against the step, on logarithmic axes, if all is right.
    pub expected_slope: u32,
    /// That slope at the smallest steps clear of rounding; none if the polynomial is exact.
    pub slope: Option<f64>,
    /// The steps along the curve with the largest error, relative to the point's norm.
    pub steps: Vec<f64>,
    /// The remainder's size at each of the steps. Steps at which it is zero are left out.
    pub remainders: Vec<f64>,
    /// The slips that together explain a failure; empty if none was found.
    pub diagnosis: Vec<Diagnosis>,
}

/// What a [`TaylorTest`] tests.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Subject {
    /// D against the cost along straight lines, at points off the manifold too.
    Derivative,
    /// The Hessian's quadratic form against the cost along those lines.
    Hessian,
    /// The Hessian-vector product against D along those lines.
    HessianProduct,
    /// The projection of D against the cost along the retraction.
    RiemannianGradient,
    /// The Riemannian Hessian against the cost along the retraction to the nearest point.
    RiemannianHessian,
    /// An operation's [`derivative`](crate::Operation::derivative) against its value.
    OperationDerivative,
    /// An operation's [`adjoint`](crate::Operation::adjoint) against its value.
    OperationAdjoint,
    /// An operation's [`second`](crate::Operation::second) against its adjoint.
    OperationSecond,
}

/// A way in which a derivative is wrong. Each is confirmed by a test of its own.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Diagnosis {
    /// It is the truth times a constant. Taking D for Γ gives 2.
    Factor {
        /// The constant's real part.
        re: f64,
        /// Its imaginary part.
        im: f64,
    },
    /// It is the truth times a dimension or its reciprocal.
    DimensionFactor {
        /// The dimension's name.
        dimension: String,
        /// 1 or −1.
        power: i32,
    },
    /// It is the truth's conjugate.
    Conjugated,
    /// It is the truth's transpose.
    Transposed,
    /// It has the true quadratic form, but is not Hermitian (H) or symmetric (C).
    NotSymmetrised,
    /// It is true where some data is Hermitian.
    OnlyForHermitian {
        /// The names of that data.
        names: Vec<String>,
    },
    /// It is true where all data is real.
    OnlyForRealData,
    /// It is true where the data and the variables are real.
    OnlyForRealNumbers,
    /// It is true on the manifold, but not in the surrounding space.
    OnlyOnManifold,
    /// It is true where two dimensions are equal.
    OnlyForEqualSizes {
        /// Their names.
        dimensions: [String; 2],
    },
    /// It is true where a dimension is 1.
    OnlyForSizeOne {
        /// Its name.
        dimension: String,
    },
    /// The formula has no value, or none that rounding spares, where the derivative has one.
    Undefined,
    /// The objective's `value` and `value_and_derivative` give different costs.
    TwoValues,
    /// It is the Riemannian gradient or Hessian, where the Euclidean one was claimed.
    Riemannian,
    /// It is D or the hvp, where the Riemannian gradient or Hessian was claimed.
    Euclidean,
    /// It is the projected hvp, without the term for the set's curvature.
    NoCurvature,
    /// It is the truth without one term of one of its sums.
    MissingTerm {
        /// The term, in the problem language.
        term: String,
    },
    /// It is true without one term of one of its sums.
    ExtraTerm {
        /// The term, in the problem language.
        term: String,
    },
    /// It is true with the other sign on one term of one of its sums.
    WrongSign {
        /// The term as the claim has it.
        term: String,
    },
    /// One term of one of its sums is twice or half what it should be.
    TermFactor {
        /// The term as the claim has it.
        term: String,
        /// 2 or ½.
        factor: f64,
    },
    /// It is true with an adjoint, a transpose or a conjugate added, removed or moved.
    MisplacedAdjoint {
        /// The part of the claim.
        written: String,
        /// What makes the claim true in its place.
        meant: String,
    },
    /// It is true when its own variable moves alone, and lacks the terms in the others' directions.
    OthersFixed,
    /// It is the truth times a power of a scalar: one of the data, or a `let`.
    ScalarFactor {
        /// The scalar's name.
        name: String,
        /// ±1 or ±2.
        power: i32,
    },
    /// One term of one of its sums is what it should be, times a scalar, a dimension or the
    /// reciprocal of one.
    TermScalar {
        /// The term as the claim has it.
        term: String,
        /// The name of the scalar or the dimension.
        name: String,
        /// 1 or −1.
        power: i32,
    },
}

impl Report {
    /// Whether every test holds.
    pub fn passed(&self) -> bool {
        self.verdicts().all(|verdict| verdict == Verdict::Holds)
    }

    fn verdicts(&self) -> impl Iterator<Item = Verdict> {
        let claims = self.claims.iter().map(|test| test.verdict);
        claims.chain(self.taylor.iter().map(|test| test.verdict))
    }
}

impl Serialize for Report {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("Report", 3)?;
        fields.serialize_field("passed", &self.passed())?;
        fields.serialize_field("claims", &self.claims)?;
        fields.serialize_field("taylor", &self.taylor)?;
        fields.end()
    }
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.claims.iter().try_for_each(|test| writeln!(out, "{test}"))?;
        self.taylor.iter().try_for_each(|test| writeln!(out, "{test}"))?;
        let count = |wanted| self.verdicts().filter(|&verdict| verdict == wanted).count();
        let all = self.verdicts().count();
        let noun = if self.claims.is_empty() { "test" } else { "claim" };
        let outcome = if self.passed() { "passed" } else { "failed" };
        let (plural, verb) = if all == 1 { ("", "holds") } else { ("s", "hold") };
        write!(out, "{outcome}: {} of {all} {noun}{plural} {verb}", count(Verdict::Holds))?;
        match count(Verdict::Undecided) {
            0 => Ok(()),
            undecided => write!(out, ", {undecided} undecided"),
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Holds => "holds",
            Self::Fails => "fails",
            Self::Undecided => "is undecided",
        })
    }
}

/// The lines below a verdict.
fn explain(out: &mut fmt::Formatter<'_>, verdict: Verdict, slips: &[Diagnosis]) -> fmt::Result {
    if verdict == Verdict::Undecided && slips.is_empty() {
        write!(out, "\n  rounding hides the answer at every point; give data and a point to test")?;
    }
    slips.iter().try_for_each(|slip| write!(out, "\n  {slip}"))
}

impl fmt::Display for ClaimTest {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { quantity, variable, line, verdict, .. } = self;
        write!(out, "line {line}: {quantity}({variable}) {verdict}")?;
        if let Some(error) = self.relative_error {
            write!(out, ", relative error {error:.1e}")?;
        }
        if let Some(symmetric) = self.symmetric {
            let property = if *quantity == Quantity::H { "Hermitian" } else { "symmetric" };
            write!(out, ", {}{property}", if symmetric { "" } else { "not " })?;
        }
        explain(out, *verdict, &self.diagnosis)?;
        match (quantity, &self.diagnosis[..]) {
            (Quantity::Gamma, [Diagnosis::Factor { re: 2.0, im: 0.0 }]) => {
                write!(out, ": this is D, and Gamma is half of it")
            }
            (Quantity::D, [Diagnosis::Factor { re: 0.5, im: 0.0 }]) => {
                write!(out, ": this is Gamma, and D is twice that")
            }
            (Quantity::D, [Diagnosis::Riemannian]) => write!(out, ": claim it as grad({variable})"),
            (Quantity::Hvp, [Diagnosis::Riemannian]) => {
                write!(out, ": claim it as hess({variable})")
            }
            (Quantity::Grad, [Diagnosis::Euclidean]) => {
                write!(out, ": this is D, and grad is its projection on the tangent space")
            }
            (Quantity::Hess, [Diagnosis::Euclidean]) => {
                write!(out, ": claim it as hvp({variable})")
            }
            (Quantity::H, [Diagnosis::NotSymmetrised]) => write!(out, ": take (H + H') / 2"),
            (Quantity::C, [Diagnosis::NotSymmetrised]) => write!(out, ": take (C + C.') / 2"),
            _ => Ok(()),
        }
    }
}

impl fmt::Display for TaylorTest {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} {}", self.subject, self.verdict)?;
        if let Some(error) = self.relative_error {
            write!(out, ", relative error {error:.1e}")?;
        }
        if let Some(slope) = self.slope {
            write!(out, ", remainder of slope {slope:.1} (expected {})", self.expected_slope)?;
        }
        explain(out, self.verdict, &self.diagnosis)
    }
}

impl fmt::Display for Subject {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Derivative => "D in the surrounding space",
            Self::Hessian => "the Hessian in the surrounding space",
            Self::HessianProduct => "the Hessian-vector product",
            Self::RiemannianGradient => "the gradient along the retraction",
            Self::RiemannianHessian => "the Hessian along the retraction",
            Self::OperationDerivative => "the rule `derivative`",
            Self::OperationAdjoint => "the rule `adjoint`",
            Self::OperationSecond => "the rule `second`",
        })
    }
}

impl fmt::Display for Diagnosis {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let factor = "off by a constant factor of";
        match self {
            Self::Factor { re: -1.0, im: 0.0 } => write!(out, "{factor} -1, the wrong sign"),
            Self::Factor { re, im: 0.0 } => write!(out, "{factor} {re}"),
            Self::Factor { re: 0.0, im } => write!(out, "{factor} {im}i"),
            Self::Factor { re, im } => write!(out, "{factor} {re}{im:+}i"),
            Self::DimensionFactor { dimension, power } => {
                write!(out, "off by a factor of {}", raised(dimension, *power))
            }
            Self::ScalarFactor { name, power } => {
                write!(out, "off by a factor of {}", raised(name, *power))
            }
            Self::TermScalar { term, name, power } => {
                write!(out, "one term is off by a factor of {}: {term}", raised(name, *power))
            }
            Self::Conjugated => write!(out, "conjugated"),
            Self::Transposed => write!(out, "transposed"),
            Self::NotSymmetrised => write!(out, "the same quadratic form, but not symmetrised"),
            Self::OnlyForHermitian { names } => {
                write!(out, "true only for Hermitian data ({})", names.join(", "))
            }
            Self::OnlyForRealData => write!(out, "true only for real data"),
            Self::OnlyForRealNumbers => write!(out, "true only for real variables and data"),
            Self::OnlyOnManifold => write!(out, "true only on the manifold"),
            Self::OnlyForEqualSizes { dimensions: [first, second] } => {
                write!(out, "true only for {first} = {second}")
            }
            Self::OnlyForSizeOne { dimension } => write!(out, "true only for {dimension} = 1"),
            Self::Undefined => {
                write!(out, "the formula is singular or undefined where the derivative is not")
            }
            Self::Riemannian => write!(out, "the Riemannian derivative, not the Euclidean one"),
            Self::Euclidean => write!(out, "the Euclidean derivative, not the Riemannian one"),
            Self::NoCurvature => {
                write!(out, "the projected hvp, missing the term for the set's curvature")
            }
            Self::MissingTerm { term } => write!(out, "a missing term: {term}"),
            Self::ExtraTerm { term } => write!(out, "an extra term: {term}"),
            Self::WrongSign { term } => write!(out, "the wrong sign on one term: {term}"),
            Self::TermFactor { term, factor } => {
                write!(out, "one term is off by a factor of {factor}: {term}")
            }
            Self::MisplacedAdjoint { written, meant } => {
                write!(out, "a misplaced adjoint or conjugate: {written} should be {meant}")
            }
            Self::OthersFixed => write!(out, "with the other variables held fixed"),
            Self::TwoValues => write!(out, "`value` and `value_and_derivative` disagree"),
        }
    }
}

/// `n`, `1/n` or `1/n^2`.
fn raised(name: &str, power: i32) -> String {
    let above = if power < 0 { "1/" } else { "" };
    let exponent = if power.abs() == 1 { String::new() } else { format!("^{}", power.abs()) };
    format!("{above}{name}{exponent}")
}
