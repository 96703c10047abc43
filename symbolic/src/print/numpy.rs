//! Formulas as a Python module. Matrices are two-dimensional arrays and scalars are numbers.

use super::infix::{Dialect, Written, filled};
use super::layout::Named;
use super::names::Names;
use super::positions::Counting;
use super::program::{InputAxis, Program, Routine, helpers, long_terms};
use super::sheet::{Formula, Sheet};
use super::tree::{Binding, Comparison, Over, Range, Reduction, Symbol, Tree};
use super::{Printed, adapters};
use crate::expr::{Dim, Flip, Graph, Index, Position};
use crate::model::{Input, Model};
use crate::operations::notation::Notation;
use crate::operations::spectra::with_surplus;

const RESERVED: &str = "False None True and as assert async await break class continue def del \
    elif else except finally for from global if import in is lambda nonlocal not or pass raise \
    return try while with yield np scipy range len float complex gradient hessian frechet \
    frechet_matrix product Lazy padded_values padded_left padded_right";

/// Each after those that it calls.
#[rustfmt::skip]
const HELPERS: &[(&str, &str)] = &[
    ("product", "def product(factors, result):\n    for factor in factors:\n        result = np.dot(result, factor)\n    return result"),
    ("Lazy", r#"class Lazy(dict):
    """A stack whose members are computed at their first use. Those left out may have no value."""

    def __init__(self, member):
        self.member = member

    def __missing__(self, position):
        return self.setdefault(position, self.member(position))"#),
    ("sigmoid", "def sigmoid(x):\n    return np.exp(-np.logaddexp(0, -np.real(x)))"),
    ("ismax", "def ismax(A):\n    ties = np.real(A) == np.max(np.real(A))\n    return ties / np.sum(ties)"),
    ("svdleft", "def svdleft(A):\n    return np.linalg.svd(A, full_matrices=False)[0]"),
    ("svdright", "def svdright(A):\n    return np.linalg.svd(A, full_matrices=False)[2].conj().T"),
    ("padded_values", "def padded_values(A):\n    s = np.linalg.svd(A, compute_uv=False)\n    return np.pad(s, (0, A.shape[1] - len(s)))[:, None]"),
    ("padded_left", "def padded_left(A):\n    return np.pad(svdleft(A), ((0, 0), (0, A.shape[1] - min(A.shape))))"),
    ("padded_right", "def padded_right(A):\n    return np.pad(svdright(A), ((0, 0), (0, A.shape[1] - min(A.shape))))"),
    ("vec", "def vec(A):\n    return A.reshape(-1, 1, order=\"F\")"),
    ("ddiag", "def ddiag(A):\n    return np.diag(np.diag(A))"),
    ("off", "def off(A):\n    return A - np.diag(np.diag(A))"),
    ("herm", "def herm(A):\n    return (A + A.conj().T) / 2"),
    ("skew", "def skew(A):\n    return (A - A.conj().T) / 2"),
    ("abs2", "def abs2(A):\n    return np.real(A) ** 2 + np.imag(A) ** 2"),
    ("sqnorm", "def sqnorm(A):\n    return np.sum(abs2(A))"),
    ("logdet", "def logdet(A):\n    return np.linalg.slogdet(np.atleast_2d(A))[1]"),
    ("pvec", "def pvec(m, n):\n    return np.eye(m * n)[np.arange(m * n).reshape(n, m).T.ravel()]"),
    ("pdiag", "def pdiag(n):\n    return np.diagflat(np.eye(n))"),
    ("poff", "def poff(n):\n    return np.diagflat(1 - np.eye(n))"),
    ("trleft", "def trleft(G, m):\n    return np.einsum(\"kikj->ij\", G.reshape(m, len(G) // m, m, -1))"),
    ("trright", "def trright(G, p):\n    return np.einsum(\"ikjk->ij\", G.reshape(len(G) // p, p, -1, p))"),
    ("frechet", r#"def frechet(f, A, E, F=None):
    """The derivative of f at A along E, or its second derivative along E and F."""
    A, E = np.atleast_2d(A, E)
    n, Z = len(A), np.zeros(A.shape)
    if F is None:
        return f(np.block([[A, E], [Z, A]]))[:n, n:]
    F = np.atleast_2d(F)
    blocks = [np.block([[A, U, Z], [Z, A, V], [Z, Z, A]]) for U, V in ((E, F), (F, E))]
    return (f(blocks[0]) + f(blocks[1]))[:n, 2 * n :]"#),
    ("frechet_matrix", r#"def frechet_matrix(f, A, F=None):
    """The matrix that takes vec(E) to vec(frechet(f, A, E, F))."""
    n = len(np.atleast_2d(A))
    units = [unit.reshape(n, n, order="F") for unit in np.eye(n * n)]
    return np.hstack([vec(frechet(f, A, E, F)) for E in units])"#),
];

struct Numpy<'a> {
    model: &'a Model,
    names: &'a Names,
    /// Whether the `svd` of a wide matrix has its surplus zeros.
    is_padded: bool,
    /// Whether the members of named stacks wait until they are used.
    is_lazy: bool,
}

pub(super) fn write(sheet: &Sheet) -> Printed {
    let program = Program::new(sheet);
    let mut names = Names::for_code(sheet, RESERVED);
    let result = program.results(&mut names);
    let numpy = Numpy {
        model: sheet.model,
        names: &names,
        is_padded: true,
        is_lazy: sheet.has_conditions(),
    };
    let routines = std::iter::once(program.cost()).chain(program.routines());
    let functions = routines.map(|routine| {
        Numpy { is_padded: routine.is_second_order(), ..numpy }
            .function(&program, &routine, &result)
    });
    let functions: Vec<_> =
        functions.chain(adapters::pymanopt(sheet, &program, RESERVED)).collect();
    let body = functions.join("\n\n\n");
    let mut text = format!(
        "\"\"\"A cost J and its derivatives, written by wirtinger.\n\n{}\n\
         The arguments are:\n\n    {}\n\"\"\"\n\nimport numpy as np\n",
        program.meanings().join("\n"),
        program.legend(&names, true).join("\n    ")
    );
    if body.contains("scipy.linalg.") {
        text += "import scipy.linalg\n";
    }
    for code in std::iter::once(&body).chain(&helpers(HELPERS, &body)) {
        text += &format!("\n\n{code}\n");
    }
    sheet.printed(
        text,
        |named| numpy.member(named.symbol, &named.positions()),
        |tree| numpy.text(tree),
    )
}

impl Numpy<'_> {
    fn function(
        &self,
        program: &Program,
        function: &Routine,
        result: impl Fn(&Formula) -> String,
    ) -> String {
        let signature = program.signature(&function.directions);
        let parameters: Vec<_> = signature.iter().map(|pair| self.names.of(pair.0)).collect();
        let results: Vec<_> = function.formulas.iter().map(|formula| result(formula)).collect();
        let returns = if function.cost.is_some() { "J".to_owned() } else { results.join(", ") };
        let mut lines = vec![format!("\"\"\"Returns {returns}.\"\"\"")];
        for ((_, input), name) in signature.iter().zip(&parameters) {
            lines.extend(input.iter().flat_map(|input| conversion(input, name)));
        }
        for measured in &function.measured {
            let stacked = self.model.inputs[measured.input].members.len();
            let axis = match measured.axis {
                InputAxis::Members(axis) => axis,
                InputAxis::Rows => stacked,
                InputAxis::Columns => stacked + 1,
            };
            let divisors =
                self.names.terms(measured.divisor).remove(0).1.into_iter().filter(|d| d != "1");
            let divisors: String = divisors.map(|divisor| format!(" // {divisor}")).collect();
            let name = self.names.of(Symbol::Dimension(measured.name));
            lines.push(format!("{name} = {}.shape[{axis}]{divisors}", parameters[measured.input]));
        }
        lines.extend(function.named.iter().map(|named| self.definition(named)));
        for (formula, name) in function.formulas.iter().zip(&results) {
            let value = self.listed(&formula.indices, &formula.tree);
            lines.push(match formula.indices[..] {
                [] => format!("{name} = {value}"),
                _ => format!("{name} = np.array({value})"),
            });
        }
        let returned = function.formulas.iter().zip(results).map(|(formula, name)| {
            if self.model.inputs[formula.variable].real { format!("np.real({name})") } else { name }
        });
        let cost = function.cost.map(|cost| format!("float(np.real({}))", self.right_side(cost)));
        let returned = returned.chain(cost);
        lines.push(format!("return {}", returned.collect::<Vec<_>>().join(", ")));
        format!("def {}({}):\n    {}", function.name, parameters.join(", "), lines.join("\n    "))
    }

    fn right_side(&self, tree: &Tree) -> String {
        match long_terms(self, tree) {
            Some(terms) => format!("(\n        {}\n    )", terms.join("\n        ")),
            None => self.text(tree),
        }
    }

    /// The right-hand side for each value of the indices, in nested lists.
    fn listed(&self, indices: &[Index], tree: &Tree) -> String {
        let list = |inner, &index: &Index| format!("[{inner} {}]", self.each(index));
        indices.iter().rev().fold(self.right_side(tree), list)
    }

    fn definition(&self, named: &Named) -> String {
        let waiting = |inner, &index: &Index| {
            format!("Lazy(lambda {}: {inner})", self.names.of(Symbol::Index(index)))
        };
        let value = match self.is_lazy {
            true => named.indices.iter().rev().fold(self.right_side(&named.tree), waiting),
            false => self.listed(&named.indices, &named.tree),
        };
        format!("{} = {value}", self.names.of(named.symbol))
    }

    fn each(&self, index: Index) -> String {
        let range = self.size(self.model.graph.range(index));
        format!("for {} in range({range})", self.names.of(Symbol::Index(index)))
    }
}

/// The statements that bring an argument into the form that the formulas expect.
fn conversion(input: &Input, name: &str) -> Vec<String> {
    let field = match input.positions {
        Some(_) => "int",
        None if input.real => "float",
        None => "complex",
    };
    let array = format!("np.asarray({name}, dtype={field})");
    let members = match input.members.len() {
        0 => String::new(),
        1 => format!("len({name}), "),
        axes => format!("*np.shape({name})[:{axes}], "),
    };
    let value = match (input.shape.rows == Dim::ONE, input.shape.columns == Dim::ONE) {
        (true, true) if input.members.len() > 1 => {
            format!("{array}.reshape({})", members.trim_end_matches(", "))
        }
        (true, true) if input.is_stack() => format!("{array}.ravel()"),
        (true, true) => format!("{array}.reshape(())[()]"),
        (false, true) => format!("{array}.reshape({members}-1, 1)"),
        (true, false) => format!("{array}.reshape({members}1, -1)"),
        (false, false) => array,
    };
    let from_zero = if input.positions.is_some_and(|set| set.first == 1) { " - 1" } else { "" };
    let mut lines = vec![format!("{name} = {value}{from_zero}")];
    if input.variable && input.set.is_hermitian() {
        let transposed = if input.is_stack() && !input.shape.is_scalar() {
            ".swapaxes(-1, -2)"
        } else if input.is_stack() {
            ""
        } else {
            ".T"
        };
        lines.push(format!("{name} = ({name} + {name}.conj(){transposed}) / 2"));
    }
    lines
}

impl Counting for Numpy<'_> {
    const FIRST: i64 = 0;

    fn graph(&self) -> &Graph {
        &self.model.graph
    }

    fn names(&self) -> &Names {
        self.names
    }

    fn member(&self, symbol: Symbol, positions: &[Position]) -> String {
        let subscripts = self.subscripts(positions).into_iter().map(|at| format!("[{at}]"));
        self.names.of(symbol).to_owned() + &subscripts.collect::<String>()
    }

    fn product(&self, factors: &[String]) -> String {
        factors.join(" * ")
    }
}

impl Dialect for Numpy<'_> {
    const OPERATORS: [&'static str; 5] = [" @ ", " * ", " / ", "**", "**"];
    const IMAGINARY_UNIT: &'static str = "j";

    fn pi(&self) -> String {
        "np.pi".to_owned()
    }

    fn indicator(&self, comparison: &Comparison) -> String {
        format!("float({})", self.comparison(comparison))
    }

    fn when(&self, conditions: &[Comparison], term: &Tree) -> Written {
        let conditions: Vec<_> = conditions.iter().map(|own| self.comparison(own)).collect();
        let [rows, columns] = [term.shape.rows, term.shape.columns].map(|size| self.size(size));
        let zero = match term.shape.is_scalar() {
            true => "0.0".to_owned(),
            false => format!("np.zeros(({rows}, {columns}))"),
        };
        (
            format!("({} if {} else {zero})", self.text(term), conditions.join(" and ")),
            Binding::Atom,
        )
    }

    fn over(&self, over: &Over, body: &Tree) -> String {
        let conditions: Vec<_> = over.conditions.iter().map(|own| self.comparison(own)).collect();
        let loops: Vec<_> = over.indices.iter().map(|&index| self.each(index)).collect();
        let order = if over.is_descending { "[::-1]" } else { "" };
        let filter: String = conditions.iter().map(|own| format!(" if {own}")).collect();
        let term = self.text(body);
        let terms = format!("{term} {}{order}{filter}", loops.join(" "));
        let [rows, columns] = [body.shape.rows, body.shape.columns].map(|size| self.size(size));
        let name = over.reduction.name();
        let is_largest = matches!(over.reduction, Reduction::Max | Reduction::IsMax);
        let neutral = if is_largest { "-np.inf" } else { "np.inf" };
        match over.reduction {
            Reduction::Max | Reduction::Min if over.may_be_empty(self.graph()) => {
                format!("{name}(({terms}), default={neutral})")
            }
            Reduction::Max | Reduction::Min => format!("{name}({terms})"),
            Reduction::IsMax | Reduction::IsMin => {
                let entry = match conditions.is_empty() {
                    true => term,
                    false => format!("{term} if {} else {neutral}", conditions.join(" and ")),
                };
                let sign = if is_largest { "" } else { "-" };
                let rows = self.size(self.graph().range(over.indices[0]));
                format!("ismax({sign}np.reshape([{entry} {}], ({rows}, -1)))", loops.join(" "))
            }
            Reduction::Product if body.shape.is_scalar() => format!("product(({terms}), 1.0)"),
            Reduction::Product => format!("product(({terms}), np.eye({rows}))"),
            Reduction::Sum if body.shape.is_scalar() || !over.may_be_empty(self.graph()) => {
                format!("sum({terms})")
            }
            Reduction::Sum => format!("sum(({terms}), np.zeros(({rows}, {columns})))"),
        }
    }

    fn slice(&self, matrix: &Tree, ranges: &[Option<Range>; 2]) -> String {
        let sides = [(&ranges[0], matrix.shape.rows), (&ranges[1], matrix.shape.columns)];
        let is_single = |(range, size): &(&Option<Range>, Dim)| {
            range.as_ref().map_or(*size == Dim::ONE, |r| r.first == r.last)
        };
        let scalar = sides.iter().all(is_single);
        let [rows, columns] = ranges.each_ref().map(|range| match range {
            None => if scalar { "0" } else { ":" }.to_owned(),
            Some(range) if scalar => self.subscript(&range.first),
            Some(Range { first, step: 1, last }) => {
                format!("{}:{}", self.subscript(first), self.number(last))
            }
            Some(Range { first, step: step @ 1.., last }) => {
                format!("{}:{}:{step}", self.subscript(first), self.number(last))
            }
            // A slice cannot run back to the first entry, since −1 stands for the last.
            Some(Range { first, step, last }) => {
                format!(
                    "{}:({} or None) and {}:{step}",
                    self.subscript(first),
                    self.subscript(last),
                    self.subscript(&last.shifted(-Dim::ONE))
                )
            }
        });
        format!("{}[{rows}, {columns}]", self.within(matrix, Binding::Atom))
    }

    fn flip(&self, flip: Flip, tree: &Tree) -> Written {
        let suffix = match flip {
            _ if tree.shape.is_scalar() => {
                return (format!("np.conj({})", self.text(tree)), Binding::Atom);
            }
            Flip::ADJOINT => ".conj().T",
            Flip::TRANSPOSE => ".T",
            _ => ".conj()",
        };
        (self.within(tree, Binding::Atom) + suffix, Binding::Atom)
    }

    fn blocks(&self, rows: &[String]) -> String {
        format!("np.block([[{}]])", rows.join("], ["))
    }

    fn matrix_power(&self, matrix: &Tree, exponent: usize) -> Written {
        (format!("np.linalg.matrix_power({}, {exponent})", self.text(matrix)), Binding::Atom)
    }

    fn as_scalar(&self, product: String) -> Written {
        (format!("({product})[0, 0]"), Binding::Atom)
    }

    fn call(&self, function: &'static Notation, tree: &Tree, mut arguments: Vec<String>) -> String {
        if let Some(helper) = with_surplus(function)
            && self.is_padded
            && !self.graph().is_never_wide(tree.children[0].shape)
        {
            return format!("{helper}({})", arguments[0]);
        }
        // SciPy's functions of a matrix do not take numbers.
        if !(function.numpy.contains("scipy.") && tree.shape.is_scalar()) {
            return filled(function.numpy, &arguments);
        }
        arguments[0] = format!("np.atleast_2d({})", arguments[0]);
        filled(function.numpy, &arguments) + "[0, 0]"
    }
}
