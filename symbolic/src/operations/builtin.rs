//! The table of the language's functions.

use super::{
    arrays, elementary, entrywise, extremes, leaves, linear, matrix, norms, products, spectra,
};
use crate::bounds::Need;
use crate::expr::{Dim, Expr, Function, Graph, Op, Position, Shape};

/// A function of the language.
#[derive(Clone, Copy)]
pub struct Builtin {
    /// Its name.
    pub name: &'static str,
    /// Whether only claims and printed formulas may call it.
    pub for_claims: bool,
    pub(crate) parameters: &'static [Parameter],
    /// The least and the most arguments. Those beyond the parameters are like the last.
    pub(crate) counts: [usize; 2],
    pub(crate) build: Build,
}

type Build = fn(&mut Call) -> Result<Expr, Refusal>;

impl Builtin {
    pub(super) const fn new(
        name: &'static str,
        parameters: &'static [Parameter],
        build: Build,
    ) -> Self {
        Self { name, for_claims: false, parameters, counts: [parameters.len(); 2], build }
    }

    /// The same with this many arguments required.
    pub(super) const fn at_least(self, least: usize) -> Self {
        Self { counts: [least, self.counts[1]], ..self }
    }

    /// The same with any number of further arguments.
    pub(super) const fn or_more(self) -> Self {
        Self { counts: [self.counts[0], usize::MAX], ..self }
    }

    pub(super) const fn for_claims(self) -> Self {
        Self { for_claims: true, ..self }
    }
}

/// Every function of the language.
pub fn builtins() -> impl Iterator<Item = &'static Builtin> + Clone {
    let families: [&'static [Builtin]; 10] = [
        entrywise::FUNCTIONS,
        elementary::FUNCTIONS,
        linear::FUNCTIONS,
        norms::FUNCTIONS,
        products::FUNCTIONS,
        leaves::FUNCTIONS,
        arrays::FUNCTIONS,
        extremes::FUNCTIONS,
        matrix::FUNCTIONS,
        spectra::FUNCTIONS,
    ];
    families.into_iter().flatten()
}

/// What an argument must be.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Parameter {
    Matrix,
    Square,
    /// Hermitian by its form.
    Hermitian,
    /// Real by its form.
    Real,
    /// A dimension.
    Size,
    /// An integer of either sign, which may depend on indices.
    Offset,
    /// A number or a word that picks a variant, such as `1` or `'fro'`.
    Choice,
}

pub(crate) enum Argument {
    Matrix(Expr),
    Size(Dim),
    Offset(Position),
    Choice(String),
}

/// Why a call is wrong or doubtful.
pub(crate) struct Refusal {
    pub message: String,
    pub hint: Option<String>,
}

impl Refusal {
    pub fn new(message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self { message: message.into(), hint: Some(hint.into()) }
    }
}

impl From<String> for Refusal {
    fn from(message: String) -> Self {
        Self { message, hint: None }
    }
}

/// A call whose arguments fit the parameters.
pub(crate) struct Call<'a> {
    pub graph: &'a mut Graph,
    pub name: &'static str,
    pub arguments: Vec<Argument>,
    /// The names of the dimensions.
    pub dimensions: &'a [String],
    /// What the call needs of sizes that are not yet known.
    pub need: Option<Need>,
    pub warning: Option<Refusal>,
}

impl Call<'_> {
    /// The arguments that are matrices.
    pub fn matrices(&self) -> Vec<Expr> {
        let matrix = |argument: &Argument| match *argument {
            Argument::Matrix(matrix) => Some(matrix),
            _ => None,
        };
        self.arguments.iter().filter_map(matrix).collect()
    }

    /// The first matrix.
    pub fn first(&self) -> Expr {
        self.matrices()[0]
    }

    /// The shape of the first matrix.
    pub fn shape(&self) -> Shape {
        self.graph.shape(self.first())
    }

    pub fn size(&self, at: usize) -> Option<Dim> {
        match self.arguments.get(at)? {
            Argument::Size(size) => Some(*size),
            _ => None,
        }
    }

    /// The shape that one or two sizes give, from this argument on.
    pub fn sizes(&self, at: usize) -> Shape {
        let rows = self.size(at).unwrap_or(Dim::ONE);
        Shape::new(rows, self.size(at + 1).unwrap_or(rows))
    }

    /// The second argument as an offset, which is zero if it is left out.
    pub fn offset(&self) -> Position {
        match self.arguments.get(1) {
            Some(Argument::Offset(offset)) => offset.clone(),
            _ => Dim::ZERO.into(),
        }
    }

    /// The second argument as a choice.
    pub fn choice(&self) -> Option<&str> {
        match self.arguments.get(1)? {
            Argument::Choice(choice) => Some(choice),
            _ => None,
        }
    }

    pub fn text(&self, shape: Shape) -> String {
        shape.text(self.dimensions)
    }

    /// Applies a constructor to the first matrix.
    pub fn unary(&mut self, build: impl FnOnce(&mut Graph, Expr) -> Expr) -> Result<Expr, Refusal> {
        let first = self.first();
        Ok(build(self.graph, first))
    }

    /// Applies a function to each entry of the first matrix.
    pub fn map(&mut self, function: Function) -> Result<Expr, Refusal> {
        let first = self.first();
        self.warn_of_each_entry();
        Ok(self.graph.checked_map(function, first)?)
    }

    /// Warns where the function of a matrix is far more likely meant than that of its entries.
    fn warn_of_each_entry(&mut self) {
        let graph = &*self.graph;
        let (_, core) = graph.split_weight(self.first());
        let core = graph.arguments_of(core, Op::Scale).map_or(core, |own| own[1]);
        let name = self.name;
        let whole = match name {
            "exp" => "expm",
            "sqrt" => "sqrtm",
            "log" | "log2" | "log10" => "logm",
            _ => return,
        };
        if graph.is_hermitian(core) && !graph.is_real(core) {
            self.warning = Some(Refusal::new(
                format!("`{name}` acts on each entry of this matrix"),
                format!(
                    "the function of a matrix is `{whole}`; for the entries write `{name}(A(:))`"
                ),
            ));
        }
    }

    /// Warns that the function takes all entries of a matrix, where MATLAB's takes each column.
    pub fn warn_of_all_entries(&mut self, verb: &str) {
        if !self.shape().is_vector() {
            let name = self.name;
            self.warning = Some(Refusal::new(
                format!("`{name}` of a matrix {verb} all entries, not each column as in MATLAB"),
                format!("write `{name}(A(:))` to say so"),
            ));
        }
    }
}
