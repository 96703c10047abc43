//! Formulas as a Python module. Matrices are two-dimensional arrays and scalars are numbers.

use super::infix::{Dialect, Written};
use super::layout::Named;
use super::names::Names;
use super::program::{Axis, Function, Program, helpers, long_terms};
use super::tree::{Binding, Head, Range, Symbol, Tree};
use super::{Formula, Printed, Sheet};
use crate::expr::{Dim, Flip, Index};
use crate::model::{Input, Model};

const RESERVED: &str = "False None True and as assert async await break class continue def del \
    elif else except finally for from global if import in is lambda nonlocal not or pass raise \
    return try while with yield np scipy range len float complex gradient hessian frechet \
    frechet_matrix";

/// Each after those that it calls.
#[rustfmt::skip]
const HELPERS: [(&str, &str); 15] = [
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
    names: Names,
}

pub(super) fn write(sheet: &Sheet) -> Printed {
    let (mut program, mut names) = (Program::new(sheet), Names::for_code(sheet, RESERVED));
    let result = program.results(&mut names);
    let numpy = Numpy { model: sheet.model, names };
    let spectral: Vec<_> = program.called.iter().filter_map(|name| split_spectral(name)).collect();
    program.called.extend(spectral.iter().filter_map(|call| call.0));
    let mut text = format!(
        "\"\"\"Derivatives of a cost J, written by wirtinger.\n\n\
         J(X + Z) = J + Re tr(Z^H D) + vec(Z)^H H vec(Z) / 2 + Re(vec(Z)^T C vec(Z)) / 2 + ...\n\
         Gamma = D / 2, and vec stacks columns. The arguments are:\n\n    {}\n\"\"\"\n\n\
         import numpy as np\n",
        program.legend(&numpy.names, true).join("\n    ")
    );
    if !spectral.is_empty() {
        text += "import scipy.linalg\n";
    }
    let functions =
        program.functions().map(|function| numpy.function(&program, &function, &result));
    for code in functions.into_iter().chain(helpers(&HELPERS, &program.called)) {
        text += &format!("\n\n{code}\n");
    }
    sheet.printed(text, |named| numpy.member(named.symbol, &named.indices), |tree| numpy.text(tree))
}

/// For a matrix function or its derivative, the helper that it needs and the function.
fn split_spectral(name: &str) -> Option<(Option<&'static str>, &'static str)> {
    let function =
        ["expm", "sqrtm", "logm"].into_iter().find(|function| name.ends_with(function))?;
    let helper = match name.strip_suffix(function) {
        Some("d") => Some("frechet"),
        Some("k") => Some("frechet_matrix"),
        _ => None,
    };
    Some((helper, function))
}

impl Numpy<'_> {
    fn function(
        &self,
        program: &Program,
        function: &Function,
        result: impl Fn(&Formula) -> String,
    ) -> String {
        let parameters: Vec<_> = program.parameters.iter().map(|&p| self.names.of(p)).collect();
        let results: Vec<_> = function.formulas.iter().map(|formula| result(formula)).collect();
        let mut lines = vec![format!("\"\"\"Returns {}.\"\"\"", results.join(", "))];
        for (input, name) in self.model.inputs.iter().zip(&parameters) {
            lines.extend(conversion(input, name));
        }
        for measured in &function.measured {
            let stacked = usize::from(self.model.inputs[measured.input].members.is_some());
            let axis = match measured.axis {
                Axis::Members => 0,
                Axis::Rows => stacked,
                Axis::Columns => stacked + 1,
            };
            let divisors = self.names.factors(measured.divisor).into_iter().filter(|d| d != "1");
            let divisors: String = divisors.map(|divisor| format!(" // {divisor}")).collect();
            let name = self.names.of(Symbol::Dimension(measured.name));
            lines.push(format!("{name} = {}.shape[{axis}]{divisors}", parameters[measured.input]));
        }
        lines.extend(function.named.iter().map(|named| self.definition(named)));
        for (formula, name) in function.formulas.iter().zip(&results) {
            lines.push(format!("{name} = {}", self.right_side(&formula.tree)));
        }
        let returned = function.formulas.iter().zip(results).map(|(formula, name)| {
            if self.model.inputs[formula.variable].real { format!("np.real({name})") } else { name }
        });
        lines.push(format!("return {}", returned.collect::<Vec<_>>().join(", ")));
        format!("def {}({}):\n    {}", function.name, parameters.join(", "), lines.join("\n    "))
    }

    fn right_side(&self, tree: &Tree) -> String {
        match long_terms(self, tree) {
            Some(terms) => format!("(\n        {}\n    )", terms.join("\n        ")),
            None => self.text(tree),
        }
    }

    fn definition(&self, named: &Named) -> String {
        let list = |inner, &index: &Index| format!("[{inner} {}]", self.each(index));
        let value = named.indices.iter().rev().fold(self.right_side(&named.tree), list);
        format!("{} = {value}", self.names.of(named.symbol))
    }

    fn each(&self, index: Index) -> String {
        let range = self.size(self.model.graph.range(index));
        format!("for {} in range({range})", self.names.of(Symbol::Index(index)))
    }
}

/// The statements that bring an argument into the form that the formulas expect.
fn conversion(input: &Input, name: &str) -> Vec<String> {
    let array =
        format!("np.asarray({name}, dtype={})", if input.real { "float" } else { "complex" });
    let members = if input.members.is_some() { format!("len({name}), ") } else { String::new() };
    let value = match (input.shape.rows == Dim::ONE, input.shape.columns == Dim::ONE) {
        (true, true) if input.members.is_some() => format!("{array}.ravel()"),
        (true, true) => format!("{array}.reshape(())[()]"),
        (false, true) => format!("{array}.reshape({members}-1, 1)"),
        (true, false) => format!("{array}.reshape({members}1, -1)"),
        (false, false) => array,
    };
    let mut lines = vec![format!("{name} = {value}")];
    if input.variable && input.set.is_hermitian() {
        lines.push(format!("{name} = ({name} + {name}.conj().T) / 2"));
    }
    lines
}

impl Dialect for Numpy<'_> {
    const OPERATORS: [&'static str; 5] = [" @ ", " * ", " / ", "**", "**"];
    const IMAGINARY_UNIT: &'static str = "j";

    fn names(&self) -> &Names {
        &self.names
    }

    fn pi(&self) -> String {
        "np.pi".to_owned()
    }

    fn size(&self, dim: Dim) -> String {
        self.names.factors(dim).join(" * ")
    }

    fn member(&self, symbol: Symbol, indices: &[Index]) -> String {
        let indices = indices.iter().map(|&i| format!("[{}]", self.names.of(Symbol::Index(i))));
        self.names.of(symbol).to_owned() + &indices.collect::<String>()
    }

    fn sum_over(&self, index: Index, body: &Tree) -> String {
        format!("sum({} {})", self.text(body), self.each(index))
    }

    fn slice(&self, matrix: &Tree, ranges: [Range; 2]) -> String {
        let sides = [(ranges[0], matrix.shape.rows), (ranges[1], matrix.shape.columns)];
        let is_single =
            |(range, size): &(Range, Dim)| range.map_or(*size == Dim::ONE, |r| r.0 == r.1);
        let scalar = sides.iter().all(is_single);
        let [rows, columns] = ranges.map(|range| match range {
            _ if scalar => range.map_or(0, |(first, _)| first - 1).to_string(),
            Some((first, last)) => format!("{}:{last}", first - 1),
            None => ":".to_owned(),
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

    fn matrix_power(&self, matrix: &Tree, exponent: usize) -> Written {
        (format!("np.linalg.matrix_power({}, {exponent})", self.text(matrix)), Binding::Atom)
    }

    fn as_scalar(&self, product: String) -> Written {
        (format!("({product})[0, 0]"), Binding::Atom)
    }

    fn call(&self, function: &'static str, tree: &Tree, arguments: Vec<String>) -> String {
        let all = arguments.join(", ");
        let both = || format!("{}, {}", arguments[0], arguments[arguments.len() - 1]);
        if let Some((helper, function)) = split_spectral(function) {
            let entry = if tree.shape.is_scalar() { "[0, 0]" } else { "" };
            return match helper {
                Some(helper) => format!("{helper}(scipy.linalg.{function}, {all}){entry}"),
                None if entry.is_empty() => format!("scipy.linalg.{function}({all})"),
                None => format!("scipy.linalg.{function}(np.atleast_2d({all})){entry}"),
            };
        }
        match (function, &tree.head) {
            ("ones" | "zeros", _) => format!("np.{function}(({}))", both()),
            ("pvec", _) => format!("pvec({})", both()),
            ("reshape", Head::Call(..)) => {
                format!(
                    "np.reshape({}, ({}), order=\"F\")",
                    arguments[0],
                    arguments[1..].join(", ")
                )
            }
            ("diag", _) if tree.shape.is_square() => format!("np.diagflat({all})"),
            ("diag", _) => format!("np.diag({all})[:, None]"),
            ("tr", _) => format!("np.trace({all})"),
            ("inv" | "det" | "norm", _) => format!("np.linalg.{function}({all})"),
            _ if HELPERS.iter().any(|helper| helper.0 == function) => format!("{function}({all})"),
            _ => format!("np.{function}({all})"),
        }
    }
}
