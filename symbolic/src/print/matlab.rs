//! Formulas as a function file for MATLAB and Octave.

use super::infix::{Dialect, Written, filled};
use super::layout::Named;
use super::names::Names;
use super::positions::Counting;
use super::program::{InputAxis, Measured, Program, Routine, helpers, long_terms};
use super::sheet::{Formula, Sheet};
use super::tree::{Binding, Comparison, Head, Over, Range, Reduction, Symbol, Tree};
use super::{Printed, adapters};
use crate::expr::{Dim, Graph, Index, Position};
use crate::model::{Input, Model, Quantity};
use crate::operations::notation::Notation;
use crate::operations::spectra::with_surplus;

/// The keywords of both programs, and the functions that the generated code calls.
const RESERVED: &str = "arguments break case catch classdef continue do else elseif end \
    end_try_catch end_unwind_protect endarguments endclassdef endenumeration endevents endfor \
    endfunction endif endmethods endparfor endproperties endspmd endswitch endwhile enumeration \
    events for function global if methods otherwise parfor persistent properties return spmd \
    switch try until unwind_protect unwind_protect_cleanup while nargin nargout varargin \
    varargout pi size numel arrayfun false derivatives sumover foldover stackover part frechet frechet_matrix \
    local_functions true inf plus mtimes cat permute premultiplied when padded_values padded_left padded_right";

/// Each after those that it calls.
#[rustfmt::skip]
const HELPERS: &[(&str, &str)] = &[
    ("by_name", "S = by_name(names, factor, f, varargin)\n    values = cell(size(names));\n    [values{:}] = f(varargin{:});\n    for k = 1:numel(names)\n        S.(names{k}) = factor * values{k};\n    end"),
    ("foldover", "S = foldover(join, S, count, counts, term)\n    for k = 1:count\n        if counts(k)\n            S = join(S, term(k));\n        end\n    end"),
    ("premultiplied", "S = premultiplied(S, A)\n    S = A * S;"),
    ("when", "S = when(holds, term, S)\n    if holds\n        S = term();\n    end"),
    ("stackover", "S = stackover(axis, count, member)\n    S = arrayfun(member, 1:count, 'UniformOutput', false);\n    S = cat(axis, S{:});"),
    ("sigmoid", "y = sigmoid(x)\n    y = 1 ./ (1 + exp(-x));"),
    ("softplus", "y = softplus(x)\n    y = max(x, 0) + log1p(exp(-abs(x)));"),
    ("heaviside", "y = heaviside(x)\n    y = (1 + sign(real(x))) / 2;"),
    ("ismax", "B = ismax(A)\n    B = real(A) == max(real(A(:)));\n    B = B / sum(B(:));"),
    ("eigvec", "U = eigvec(S)\n    [U, ~] = eig((S + S') / 2);"),
    ("svdleft", "U = svdleft(A)\n    [U, ~, ~] = svd(A, 'econ');"),
    ("svdright", "V = svdright(A)\n    [~, ~, V] = svd(A, 'econ');"),
    ("padded_values", "s = padded_values(A)\n    s = [svd(A); zeros(size(A, 2) - min(size(A)), 1)];"),
    ("padded_left", "U = padded_left(A)\n    U = [svdleft(A), zeros(size(A, 1), size(A, 2) - min(size(A)))];"),
    ("padded_right", "V = padded_right(A)\n    V = [svdright(A), zeros(size(A, 2), size(A, 2) - min(size(A)))];"),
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
    names: &'a Names,
    /// Whether the `svd` of a wide matrix has its surplus zeros.
    is_padded: bool,
}

pub(super) fn write(sheet: &Sheet) -> Printed {
    let program = Program::new(sheet);
    let mut names = Names::for_code(sheet, RESERVED);
    let result = program.results(&mut names);
    let cost = names.fresh(["J".to_owned()].into_iter().chain((1..).map(|n| format!("J{n}"))));
    let matlab = Matlab { model: sheet.model, names: &names, is_padded: true };
    let function = |name, routines: &[Routine]| {
        let is_padded = routines.iter().any(Routine::is_second_order);
        Matlab { is_padded, ..matlab }.function(name, &program, routines, &result, &cost)
    };
    let mut main = program.routines();
    main.retain(|routine| sheet.asked.contains(&routine.formulas[0].quantity));
    let first = result(main[0].formulas[0]);
    let (head, statements) = function("derivatives", &main);
    let mut locals = vec![program.cost()];
    for (name, quantity) in [("egrad", Quantity::D), ("hvp", Quantity::Hvp)] {
        locals.extend(sheet.has(quantity).then(|| program.routine(name, &[quantity])));
    }
    let mut handles: Vec<&str> = locals.iter().map(|routine| routine.name).collect();
    let locals = locals.into_iter().map(|routine| function(routine.name, &[routine]));
    let mut locals: Vec<String> =
        locals.map(|(head, body)| format!("{head}\n    {body}")).collect();
    if let Some(adapter) = adapters::manopt(sheet, &program, RESERVED) {
        handles.push("manopt");
        locals.push(adapter);
    }
    let fields: Vec<_> = handles.iter().map(|name| format!("'{name}', @{name}")).collect();
    locals.insert(0, format!("f = local_functions()\n    f = struct({});", fields.join(", ")));
    let locals: String = locals.iter().map(|code| format!("\nfunction {code}\nend\n")).collect();
    let body = format!(
        "if nargin == 0\n        {first} = local_functions();\n        return\n    end\n    {statements}\nend\n{locals}"
    );
    let mut text = format!(
        "function {head}\n\
         % Derivatives of a cost J, written by wirtinger. Save them as derivatives.m.\n% {}\n\
         % f = derivatives() gives the functions f.{}.\n% The arguments are:\n%   {}\n    {body}",
        program.meanings().join("\n% "),
        handles.join(", f."),
        program.legend(&names, false).join("\n%   ")
    );
    for code in helpers(HELPERS, &body) {
        text += &format!("\nfunction {code}\nend\n");
    }
    sheet.printed(
        text,
        |named| matlab.member(named.symbol, &named.positions()),
        |tree| matlab.text(tree),
    )
}

/// The axis, counted from 1, along which the first index of a stack runs.
fn first_axis(input: &Input) -> usize {
    if input.shape.is_scalar() { 1 } else { 3 }
}

/// The statement that brings an argument into the form that the formulas expect.
fn conversion(input: &Input, name: &str) -> Option<String> {
    if input.positions.is_some_and(|set| set.first == 0) {
        return Some(format!("{name} = {name} + 1;"));
    } else if input.variable && input.set.is_hermitian() {
        let adjoint = match input.members.len() {
            0 => format!("{name}'"),
            _ if input.shape.is_scalar() => format!("conj({name})"),
            axes => format!("conj(permute({name}, [2, 1, 3:{}]))", 2 + axes),
        };
        return Some(format!("{name} = ({name} + {adjoint}) / 2;"));
    }
    let is_column = input.shape.columns == Dim::ONE && !input.shape.is_scalar();
    (is_column && !input.is_stack()).then(|| format!("{name} = {name}(:);"))
}

impl Matlab<'_> {
    /// The head and the statements of a function that goes through as many
    /// of the routines as its caller takes results of.
    fn function(
        &self,
        name: &str,
        program: &Program,
        routines: &[Routine],
        result: impl Fn(&Formula) -> String,
        cost: &str,
    ) -> (String, String) {
        let directions = routines.iter().map(|routine| &routine.directions[..]).max();
        let signature = program.signature(directions.unwrap_or_default());
        let parameters: Vec<_> = signature.iter().map(|pair| self.names.of(pair.0)).collect();
        let mut lines = Vec::new();
        let mut results = Vec::new();
        for ((_, input), name) in signature.iter().zip(&parameters) {
            lines.extend(input.and_then(|input| conversion(input, name)));
        }
        let mut defined = rustc_hash::FxHashSet::default();
        for routine in routines {
            if !results.is_empty() {
                lines.push(format!("if nargout <= {}\n        return\n    end", results.len()));
            }
            let fresh =
                routine.measured.iter().filter(|own| defined.insert(Symbol::Dimension(own.name)));
            lines.extend(fresh.map(|measured| self.measurement(measured)));
            let fresh = routine.named.iter().filter(|named| defined.insert(named.symbol));
            lines.extend(fresh.map(|named| self.definition(named)));
            let values =
                (routine.formulas.iter().map(|formula| (result(formula), self.value(formula))))
                    .chain(
                        routine.cost.map(|tree| {
                            (cost.to_owned(), format!("real({})", self.right_side(tree)))
                        }),
                    );
            for (name, value) in values {
                lines.push(format!("{name} = {value};"));
                results.push(name);
            }
        }
        (
            format!("[{}] = {name}({})", results.join(", "), parameters.join(", ")),
            lines.join("\n    "),
        )
    }

    fn measurement(&self, measured: &Measured) -> String {
        let input = self.names.of(Symbol::Input(measured.input));
        let declared = &self.model.inputs[measured.input];
        let length = match measured.axis {
            InputAxis::Rows => format!("size({input}, 1)"),
            InputAxis::Columns => format!("size({input}, 2)"),
            _ if declared.shape.is_scalar() && declared.members.len() == 1 => {
                format!("numel({input})")
            }
            InputAxis::Members(axis) => format!("size({input}, {})", first_axis(declared) + axis),
        };
        let divisors =
            self.names.terms(measured.divisor).remove(0).1.into_iter().filter(|d| d != "1");
        let divisors: String = divisors.map(|divisor| format!(" / {divisor}")).collect();
        format!("{} = {length}{divisors};", self.names.of(Symbol::Dimension(measured.name)))
    }

    /// A formula for the whole variable, which may be a stack.
    fn value(&self, formula: &Formula) -> String {
        let inputs = &self.model.inputs;
        let mut value = self.right_side(&formula.tree);
        if inputs[formula.variable].real && inputs.iter().any(|input| !input.real) {
            value = format!("real({value})");
        }
        for (at, &index) in formula.indices.iter().enumerate().rev() {
            let (k, count) = self.binder(index);
            let axis = first_axis(&inputs[formula.variable]) + at;
            value = format!("stackover({axis}, {count}, @({k}) {value})");
        }
        value
    }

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

    fn all_of(&self, conditions: &[Comparison]) -> String {
        let texts: Vec<_> = conditions.iter().map(|own| self.comparison(own)).collect();
        if texts.is_empty() { "true".to_owned() } else { texts.join(" && ") }
    }

    fn binder(&self, index: Index) -> (&str, String) {
        (self.names.of(Symbol::Index(index)), self.size(self.model.graph.range(index)))
    }
}

impl Counting for Matlab<'_> {
    fn graph(&self) -> &Graph {
        &self.model.graph
    }

    fn names(&self) -> &Names {
        self.names
    }

    fn member(&self, symbol: Symbol, positions: &[Position]) -> String {
        let name = self.names.of(symbol);
        let subscripts = self.subscripts(positions);
        match symbol {
            _ if positions.is_empty() => name.to_owned(),
            Symbol::Input(at) | Symbol::Direction(at)
                if self.model.inputs[at].shape.is_scalar() =>
            {
                format!("{name}({})", subscripts.join(", "))
            }
            Symbol::Input(_) | Symbol::Direction(_) => {
                format!("{name}(:, :, {})", subscripts.join(", "))
            }
            _ => format!("{name}{{{}}}", subscripts.join("}{")),
        }
    }
}

impl Dialect for Matlab<'_> {
    const UNEQUAL: &'static str = "~=";

    fn pi(&self) -> String {
        "pi".to_owned()
    }

    fn when(&self, conditions: &[Comparison], term: &Tree) -> Written {
        let [rows, columns] = [term.shape.rows, term.shape.columns].map(|size| self.size(size));
        let (holds, term) = (self.all_of(conditions), self.text(term));
        (format!("when({holds}, @() {term}, zeros({rows}, {columns}))"), Binding::Atom)
    }

    fn over(&self, over: &Over, body: &Tree) -> String {
        let mut text = self.text(body);
        let mut counts = self.all_of(&over.conditions);
        let binders = over.indices.iter().map(|&index| self.binder(index)).enumerate().rev();
        let [rows, columns] = [body.shape.rows, body.shape.columns].map(|size| self.size(size));
        let start = match over.reduction {
            Reduction::Sum if !over.may_be_empty(self.graph()) => {
                let (name, count) = self.binder(over.indices[0]);
                return format!("sumover({count}, @({name}) {text})");
            }
            Reduction::IsMax | Reduction::IsMin => {
                let (sign, neutral) =
                    if over.reduction == Reduction::IsMax { ("", "-inf") } else { ("-", "inf") };
                if !over.conditions.is_empty() {
                    text = format!("when({counts}, @() {text}, {neutral})");
                }
                for (at, (name, count)) in binders {
                    text = format!("stackover({}, {count}, @({name}) {text})", 1 + at.min(1));
                }
                return format!("ismax({sign}{text})");
            }
            Reduction::Sum => format!("@plus, zeros({rows}, {columns})"),
            Reduction::Product if over.is_descending => format!("@premultiplied, eye({rows})"),
            Reduction::Product => format!("@mtimes, eye({rows})"),
            Reduction::Max => "@max, -inf".to_owned(),
            Reduction::Min => "@min, inf".to_owned(),
        };
        for (_, (name, count)) in binders {
            text = format!("foldover({start}, {count}, @({name}) {counts}, @({name}) {text})");
            counts = self.all_of(&[]);
        }
        text
    }

    /// MATLAB indexes only names.
    fn slice(&self, matrix: &Tree, ranges: &[Option<Range>; 2]) -> String {
        let text = self.text(matrix);
        let mut positions = self.ranges(matrix, ranges);
        if matches!(&matrix.head, Head::Name(_, indices) if indices.is_empty()) {
            return format!("{text}({})", positions.join(", "));
        }
        positions.iter_mut().filter(|all| *all == ":").for_each(|all| *all = "':'".to_owned());
        format!("part({text}, {})", positions.join(", "))
    }

    fn call(&self, function: &'static Notation, tree: &Tree, arguments: Vec<String>) -> String {
        match with_surplus(function) {
            Some(helper)
                if self.is_padded && !self.graph().is_never_wide(tree.children[0].shape) =>
            {
                format!("{helper}({})", arguments[0])
            }
            _ => filled(function.matlab, &arguments),
        }
    }
}
