//! Formulas as a function file for MATLAB and Octave.

use super::infix::{Dialect, positions};
use super::layout::Named;
use super::names::Names;
use super::program::{Axis, Program, helpers, long_terms};
use super::tree::{Head, Range, Symbol, Tree};
use super::{Printed, Sheet};
use crate::expr::{Dim, Index};
use crate::model::{Input, Model};

/// The keywords of both programs, and the functions that the generated code calls.
const RESERVED: &str = "arguments break case catch classdef continue do else elseif end \
    end_try_catch end_unwind_protect endarguments endclassdef endenumeration endevents endfor \
    endfunction endif endmethods endparfor endproperties endspmd endswitch endwhile enumeration \
    events for function global if methods otherwise parfor persistent properties return spmd \
    switch try until unwind_protect unwind_protect_cleanup while nargin nargout varargin \
    varargout pi size numel arrayfun false derivatives sumover part frechet frechet_matrix";

/// Each after those that it calls.
#[rustfmt::skip]
const HELPERS: [(&str, &str); 17] = [
    ("sumover", "S = sumover(count, term)\n    S = term(1);\n    for k = 2:count\n        S = S + term(k);\n    end"),
    ("part", "B = part(A, varargin)\n    B = A(varargin{:});"),
    ("vec", "v = vec(A)\n    v = A(:);"),
    ("ddiag", "B = ddiag(A)\n    B = diag(diag(A));"),
    ("off", "B = off(A)\n    B = A - diag(diag(A));"),
    ("herm", "B = herm(A)\n    B = (A + A') / 2;"),
    ("skew", "B = skew(A)\n    B = (A - A') / 2;"),
    ("abs2", "B = abs2(A)\n    B = real(A).^2 + imag(A).^2;"),
    ("sqnorm", "s = sqnorm(A)\n    s = sum(abs2(A(:)));"),
    ("logdet", "s = logdet(A)\n    [~, U] = lu(A);\n    s = sum(log(abs(diag(U))));"),
    ("pvec", "P = pvec(m, n)\n    P = eye(m * n);\n    P = P(vec(reshape(1:m * n, m, n).'), :);"),
    ("pdiag", "P = pdiag(n)\n    P = diag(vec(eye(n)));"),
    ("poff", "P = poff(n)\n    P = diag(vec(1 - eye(n)));"),
    ("trleft", "B = trleft(G, m)\n    p = size(G, 1) / m;\n    q = size(G, 2) / m;\n    \
                B = sumover(m, @(k) G((k - 1) * p + (1:p), (k - 1) * q + (1:q)));"),
    ("trright", "B = trright(G, p)\n    B = sumover(p, @(k) G(k:p:size(G, 1), k:p:size(G, 2)));"),
    ("frechet", "L = frechet(f, A, E, F)
    % The derivative of f at A along E, or its second derivative along E and F.
    n = size(A, 1);
    Z = zeros(n);
    if nargin < 4
        B = f([A, E; Z, A]);
    else
        B = f([A, E, Z; Z, A, F; Z, Z, A]) + f([A, F, Z; Z, A, E; Z, Z, A]);
    end
    L = B(1:n, end - n + 1:end);"),
    ("frechet_matrix", "K = frechet_matrix(f, A, varargin)
    % The matrix that takes vec(E) to vec(frechet(f, A, E, ...)).
    K = eye(numel(A));
    for k = 1:numel(A)
        K(:, k) = vec(frechet(f, A, reshape(K(:, k), size(A)), varargin{:}));
    end"),
];

struct Matlab<'a> {
    model: &'a Model,
    names: Names,
}

pub(super) fn write(sheet: &Sheet) -> Printed {
    let (mut program, mut names) = (Program::new(sheet), Names::for_code(sheet, RESERVED));
    let result = program.results(&mut names);
    let matlab = Matlab { model: sheet.model, names };
    let parameters: Vec<_> = program.parameters.iter().map(|&p| matlab.names.of(p)).collect();
    let (mut lines, mut results) = (Vec::new(), Vec::new());
    for (input, name) in sheet.model.inputs.iter().zip(&parameters) {
        lines.extend(conversion(input, name));
    }
    let mut defined = rustc_hash::FxHashSet::default();
    for function in program.functions() {
        if !results.is_empty() {
            lines.push(format!("if nargout <= {}\n        return\n    end", results.len()));
        }
        for measured in function.measured {
            let (symbol, input) = (Symbol::Dimension(measured.name), parameters[measured.input]);
            let length = match measured.axis {
                Axis::Rows => format!("size({input}, 1)"),
                Axis::Columns => format!("size({input}, 2)"),
                _ if sheet.model.inputs[measured.input].shape.is_scalar() => {
                    format!("numel({input})")
                }
                Axis::Members => format!("size({input}, 3)"),
            };
            let divisors = matlab.names.factors(measured.divisor).into_iter().filter(|d| d != "1");
            let divisors: String = divisors.map(|divisor| format!(" / {divisor}")).collect();
            let line = format!("{} = {length}{divisors};", matlab.names.of(symbol));
            lines.extend(defined.insert(symbol).then_some(line));
        }
        let fresh = function.named.into_iter().filter(|named| defined.insert(named.symbol));
        lines.extend(fresh.map(|named| matlab.definition(named)));
        for formula in function.formulas {
            let (name, mut value) = (result(formula), matlab.right_side(&formula.tree));
            let inputs = &sheet.model.inputs;
            if inputs[formula.variable].real && inputs.iter().any(|input| !input.real) {
                value = format!("real({value})");
            }
            lines.push(format!("{name} = {value};"));
            results.push(name);
        }
    }
    let body = lines.join("\n    ");
    let mut text = format!(
        "function [{}] = derivatives({})\n\
         % Derivatives of a cost J, written by wirtinger. Save them as derivatives.m.\n\
         % J(X + Z) = J + Re tr(Z^H D) + vec(Z)^H H vec(Z) / 2 + Re(vec(Z)^T C vec(Z)) / 2 + ...\n\
         % Gamma = D / 2, and vec stacks columns. The arguments are:\n%   {}\n    {body}\nend\n",
        results.join(", "),
        parameters.join(", "),
        program.legend(&matlab.names, false).join("\n%   ")
    );
    let is_called = |name: &&str| body.contains(&format!("{name}("));
    program.called.extend(
        ["sumover", "part", "frechet", "frechet_matrix", "vec"].into_iter().filter(is_called),
    );
    for code in helpers(&HELPERS, &program.called) {
        text += &format!("\nfunction {code}\nend\n");
    }
    sheet.printed(
        text,
        |named| matlab.member(named.symbol, &named.indices),
        |tree| matlab.text(tree),
    )
}

/// The statement that brings an argument into the form that the formulas expect.
fn conversion(input: &Input, name: &str) -> Option<String> {
    if input.variable && input.set.is_hermitian() {
        return Some(format!("{name} = ({name} + {name}') / 2;"));
    }
    let is_column = input.shape.columns == Dim::ONE && !input.shape.is_scalar();
    (is_column && input.members.is_none()).then(|| format!("{name} = {name}(:);"))
}

impl Matlab<'_> {
    fn right_side(&self, tree: &Tree) -> String {
        long_terms(self, tree).map_or_else(|| self.text(tree), |terms| terms.join(" ...\n        "))
    }

    fn definition(&self, named: &Named) -> String {
        let cells = |inner, &index: &Index| {
            let (name, count) = self.binder(index);
            format!("arrayfun(@({name}) {inner}, 1:{count}, 'UniformOutput', false)")
        };
        let value = named.indices.iter().rev().fold(self.right_side(&named.tree), cells);
        format!("{} = {value};", self.names.of(named.symbol))
    }

    fn binder(&self, index: Index) -> (&str, String) {
        (self.names.of(Symbol::Index(index)), self.size(self.model.graph.range(index)))
    }
}

impl Dialect for Matlab<'_> {
    fn names(&self) -> &Names {
        &self.names
    }

    fn pi(&self) -> String {
        "pi".to_owned()
    }

    fn member(&self, symbol: Symbol, indices: &[Index]) -> String {
        let member = |&index: &Index| match (symbol, self.names.of(Symbol::Index(index))) {
            (Symbol::Input(at), k) if self.model.inputs[at].shape.is_scalar() => format!("({k})"),
            (Symbol::Input(_), k) => format!("(:, :, {k})"),
            (_, k) => format!("{{{k}}}"),
        };
        self.names.of(symbol).to_owned() + &indices.iter().map(member).collect::<String>()
    }

    fn sum_over(&self, index: Index, body: &Tree) -> String {
        let (name, count) = self.binder(index);
        format!("sumover({count}, @({name}) {})", self.text(body))
    }

    /// MATLAB indexes only names.
    fn slice(&self, matrix: &Tree, ranges: [Range; 2]) -> String {
        let (text, mut positions) = (self.text(matrix), positions(matrix, ranges));
        if matches!(&matrix.head, Head::Name(_, indices) if indices.is_empty()) {
            return format!("{text}({})", positions.join(", "));
        }
        positions.iter_mut().filter(|all| *all == ":").for_each(|all| *all = "':'".to_owned());
        format!("part({text}, {})", positions.join(", "))
    }

    fn call(&self, function: &'static str, tree: &Tree, arguments: Vec<String>) -> String {
        let all = arguments.join(", ");
        match function {
            "tr" => format!("trace({all})"),
            "norm" => format!("norm({all}, 'fro')"),
            "sum" if !tree.children[0].shape.is_vector() => format!("sum(vec({all}))"),
            "pvec" if arguments.len() == 1 => format!("pvec({all}, {all})"),
            "dexpm" | "dsqrtm" | "dlogm" => format!("frechet(@{}, {all})", &function[1..]),
            "kexpm" | "ksqrtm" | "klogm" => format!("frechet_matrix(@{}, {all})", &function[1..]),
            _ => format!("{function}({all})"),
        }
    }
}
