//! What can go wrong.

use std::fmt;

use wirtinger_symbolic::diff::DiffError;
use wirtinger_symbolic::syntax;

/// A result with this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. The messages are those that the command line prints.
#[derive(Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The problem's text is wrong.
    #[error(transparent)]
    Text(Diagnostic),
    /// An array is missing or does not fit its declaration.
    #[error("`{name}` {cause}")]
    Data {
        /// The name in the problem.
        name: String,
        /// What is wrong with the array.
        cause: String,
    },
    /// A dimension has no value, or an impossible one.
    #[error("the dimension `{name}` {cause}")]
    Dimension {
        /// The name, or product of names, in the problem.
        name: String,
        /// What is wrong with it.
        cause: String,
    },
    /// An operation has no finite value at this point. A solver rejects such a step and goes on.
    #[error("{operation} fails at this point: {cause}")]
    Domain {
        /// The operation, as the language names it.
        operation: String,
        /// Why it has no value.
        cause: String,
    },
    /// A second derivative was asked for at zero of `abs` or `norm`.
    #[error("`{function}` has a kink at zero, so there is no second derivative at this point")]
    Kink {
        /// `abs` or `norm`.
        function: String,
    },
    /// A hand-written objective was asked for a second derivative that it does not have.
    #[error("the objective has no Hessian-vector product")]
    NoHessian,
    /// A stated limit on size or memory would be passed.
    #[error("{0}")]
    Limit(String),
    /// An option or argument makes no sense, or does not suit the problem.
    #[error("{0}")]
    Invalid(String),
}

/// Shows the message, so that `unwrap` and `fn main() -> Result` are readable.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl Error {
    pub(crate) fn data(name: &str, cause: impl Into<String>) -> Self {
        Self::Data { name: name.to_owned(), cause: cause.into() }
    }

    pub(crate) fn text(diagnostic: syntax::Diagnostic) -> Self {
        Self::Text(Diagnostic::new(diagnostic))
    }

    pub(crate) fn derivative(error: DiffError) -> Self {
        Self::Limit(error.to_string())
    }

    pub(crate) fn failure(operation: &str, failure: &wirtinger_kernels::Failure) -> Self {
        Self::Domain { operation: operation.to_owned(), cause: failure.to_string() }
    }
}

/// An error or a warning about a place in a problem's text. It displays with the line quoted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(transparent)]
pub struct Diagnostic(Box<syntax::Diagnostic>);

impl Diagnostic {
    pub(crate) fn new(diagnostic: syntax::Diagnostic) -> Self {
        Self(Box::new(diagnostic))
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What to write instead, where that is known.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }

    /// The line, counted from 1.
    pub fn line(&self) -> usize {
        self.0.line
    }

    /// The character in that line, counted from 1.
    pub fn column(&self) -> usize {
        self.0.column
    }
}
