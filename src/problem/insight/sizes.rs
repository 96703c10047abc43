//! The sizes that the data suggests for the variables, by dimensional analysis.
//!
//! The logarithm of a node's typical entry is an affine function of those of the variables. The
//! terms of a sum should be of one size, and the argument of `exp` or `sin` of size 1. Each such wish
//! is a linear equation, and the sizes are the ones that break them least. So they follow any
//! change of units exactly.

use faer::Mat;
use rustc_hash::FxHashMap;
use wirtinger_kernels::decompose::symmetric_eigen;
use wirtinger_symbolic::expr::{Dependence, Dim, Expr, Function, Graph, Op, Piece, Spectral};
use wirtinger_symbolic::model::Model;

/// How much each kind of equation counts. The argument of a logarithm may have any size, and terms
/// that all vary, or a bare number beside them, need not balance.
const ARGUMENT: f64 = 1.5;
const WITH_DATA: f64 = 1.0;
const WITH_NUMBER: f64 = 0.45;
const WITHOUT_DATA: f64 = 0.1;
const LOGARITHM: f64 = 1e-3;
/// Beyond so many unknown sizes, solving for them would take longer than it saves.
const MOST_UNKNOWNS: usize = 64;

/// The logarithm of a typical entry: a constant plus multiples of the unknown logarithms.
#[derive(Clone)]
struct Magnitude {
    constant: f64,
    powers: Vec<f64>,
    has_data: bool,
}

impl Magnitude {
    fn plus(mut self, factor: f64, other: &Self) -> Self {
        self.constant += factor * other.constant;
        self.powers.iter_mut().zip(&other.powers).for_each(|(own, other)| *own += factor * other);
        self.has_data |= other.has_data;
        self
    }

    fn shifted(self, by: f64) -> Self {
        Self { constant: self.constant + by, ..self }
    }

    fn is_fixed(&self) -> bool {
        self.powers.iter().all(|power| power.abs() < 1e-9)
    }
}

struct Analysis<'a> {
    model: &'a Model,
    dimensions: &'a [usize],
    /// The magnitude of 1.
    one: Magnitude,
    inputs: Vec<Magnitude>,
    nodes: FxHashMap<Expr, Magnitude>,
    /// Magnitudes that should be that of 1, with their weights.
    equations: Vec<(Magnitude, f64)>,
}

/// The scalars and vectors that are computed from data and meet a variable, such as one column of a
/// table. Their inputs say little about their sizes, so they are better measured.
pub(super) fn derived_data(model: &Model) -> Vec<Expr> {
    let graph = &model.graph;
    let varies = |node| graph.dependence(node) > Dependence::Data;
    let users = graph.reachable(&[model.cost], varies);
    let mut found: Vec<Expr> = users
        .iter()
        .flat_map(|&user| &graph.form(user).arguments)
        .map(|argument| argument.node())
        .collect();
    found.retain(|&node| {
        let shape = graph.shape(node);
        !varies(node)
            && (is_one_member(graph, node)
                || !graph.form(node).arguments.is_empty()
                    && (shape.is_scalar() || shape.is_vector()))
    });
    found.sort_unstable();
    found.dedup();
    found
}

/// Whether a node is one fixed member of a stack, which may differ in size from the others.
fn is_one_member(graph: &Graph, node: Expr) -> bool {
    matches!(graph.op(node), Op::Input(_))
        && !graph.positions_of(node).is_empty()
        && graph.indices(node).is_empty()
}

/// The typical entry of each input, given those that are known and those of some `measured` nodes.
pub(super) fn complete(
    model: &Model,
    dimensions: &[usize],
    known: &[Option<f64>],
    measured: &FxHashMap<Expr, f64>,
) -> Vec<f64> {
    let unknowns = known.iter().filter(|size| size.is_none()).count();
    let mut logarithms = vec![0.0; unknowns];
    if (1..=MOST_UNKNOWNS).contains(&unknowns) {
        let one = Magnitude { constant: 0.0, powers: vec![0.0; unknowns], has_data: false };
        let mut numbers = 0..unknowns;
        let input = |size: &Option<f64>| {
            let mut own =
                Magnitude { constant: size.map_or(0.0, f64::ln), has_data: true, ..one.clone() };
            if let Some(number) = size.is_none().then(|| numbers.next()).flatten() {
                own.powers[number] = 1.0;
            }
            own
        };
        let inputs = known.iter().map(input).collect();
        let nodes = FxHashMap::default();
        let mut analysis =
            Analysis { model, dimensions, one, inputs, nodes, equations: Vec::new() };
        let excesses = model.constraints.iter().map(|constraint| constraint.excess);
        let roots: Vec<Expr> = excesses.chain([model.cost]).collect();
        for node in model.graph.reachable(&roots, |_| true) {
            let mut magnitude = analysis.magnitude(node);
            magnitude.constant = measured.get(&node).map_or(magnitude.constant, |size| size.ln());
            analysis.nodes.insert(node, magnitude);
        }
        logarithms = least_deviation(&analysis.equations, unknowns).unwrap_or(logarithms);
    }
    let mut found = logarithms.into_iter().map(|logarithm| logarithm.exp().clamp(1e-150, 1e150));
    known.iter().map(|size| size.or_else(|| found.next()).unwrap_or(1.0)).collect()
}

impl Analysis<'_> {
    fn wish_for_one(&mut self, magnitude: Magnitude, weight: f64) {
        if magnitude.constant.is_finite() && !magnitude.is_fixed() {
            self.equations.push((magnitude, weight));
        }
    }

    fn magnitude(&mut self, node: Expr) -> Magnitude {
        let graph = &self.model.graph;
        let form = graph.form(node);
        let one = self.one.clone();
        let arguments: Vec<Magnitude> =
            form.arguments.iter().map(|a| self.nodes[&a.node()].clone()).collect();
        let first = arguments.first().unwrap_or(&one).clone();
        let shape = graph.shape(*form.arguments.first().unwrap_or(&node));
        let log = |dim: Dim| (dim.value(self.dimensions).max(1) as f64).ln();
        let product = || arguments.iter().fold(one.clone(), |all, factor| all.plus(1.0, factor));
        let bare = Magnitude { has_data: first.has_data, ..one.clone() };
        match form.op {
            Op::Input(input) => self.inputs.get(input).unwrap_or(&one).clone(),
            Op::Size(dim) => one.shifted(log(dim)),
            Op::Sum => self.sum(node, arguments),
            Op::SumOver(index) => first.shifted(log(graph.range(index))),
            Op::Total => first.shifted(log(shape.rows) + log(shape.columns)),
            Op::Trace => first.shifted(log(shape.rows)),
            // The terms of an inner product have random signs.
            Op::Product => {
                let inner = form.arguments[1..].iter().map(|&factor| log(graph.shape(factor).rows));
                product().shifted(inner.sum::<f64>() / 2.0)
            }
            Op::Hadamard | Op::Scale | Op::Kron => product(),
            Op::Map(Function::Power(p) | Function::AbsPower(p)) => one.plus(p.0, &first),
            Op::NormPower(p) => {
                one.plus(p.0, &first.shifted((log(shape.rows) + log(shape.columns)) / 2.0))
            }
            Op::ColumnNorms(p) => one.plus(p.0, &first.shifted(log(shape.rows) / 2.0)),
            Op::Inverse | Op::PseudoInverse => one.plus(-1.0, &first),
            Op::Where(_) => arguments[1].clone(),
            Op::Tiny(size) => one.shifted(size.0.ln()),
            Op::Maximum => {
                self.wish_for_one(first.clone().plus(-1.0, &arguments[1]), WITH_NUMBER);
                arguments.iter().find(|side| !side.is_fixed()).unwrap_or(&first).clone()
            }
            Op::Det => one.plus(log(shape.rows).exp(), &first),
            Op::Spectral(Spectral::Sqrt) => one.plus(0.5, &first),
            Op::Decomposed(_, Piece::Values) => first,
            Op::Map(Function::Angle) | Op::Decomposed(..) | Op::DetSign | Op::IsLargest => bare,
            Op::Map(Function::Log) | Op::LogDet | Op::Spectral(Spectral::Log) => {
                self.wish_for_one(first, LOGARITHM);
                bare
            }
            Op::Map(_) | Op::ProductOver(_) | Op::Spectral(_) | Op::Custom(..) => {
                self.wish_for_one(first, ARGUMENT);
                bare
            }
            // The rest move or pick entries. A wrong guess here only makes a start less apt.
            _ => first,
        }
    }

    /// A sum has the size of its largest term that is known, and its other terms should too.
    fn sum(&mut self, node: Expr, arguments: Vec<Magnitude>) -> Magnitude {
        let graph = &self.model.graph;
        let is_offset =
            |term| node == self.model.cost.node() && graph.dependence(term) == Dependence::Data;
        let terms =
            graph.form(node).terms().zip(arguments).filter(|((_, term), _)| !is_offset(*term));
        let terms = terms.map(|((weight, _), term)| term.shifted(weight.norm().ln()));
        let (fixed, open): (Vec<_>, Vec<_>) =
            terms.filter(|term| term.constant.is_finite()).partition(Magnitude::is_fixed);
        let known = fixed.into_iter().max_by(|a, b| a.constant.total_cmp(&b.constant));
        let weight = match &known {
            Some(term) if term.has_data => WITH_DATA,
            Some(_) => WITH_NUMBER,
            None if open.is_empty() => return self.one.clone().shifted(f64::NEG_INFINITY),
            None => WITHOUT_DATA,
        };
        let mean = || {
            open.iter().fold(self.one.clone(), |all, term| all.plus(1.0 / open.len() as f64, term))
        };
        let size = known.unwrap_or_else(mean);
        open.into_iter().for_each(|term| self.wish_for_one(term.plus(-1.0, &size), weight));
        size
    }
}

/// The unknowns with the least weighted sum of absolute errors, and the least norm among those, by
/// iteratively reweighted least squares.
fn least_deviation(equations: &[(Magnitude, f64)], unknowns: usize) -> Option<Vec<f64>> {
    let mut solution = vec![0.0; unknowns];
    for round in 0..24 {
        let mut normal = Mat::<f64>::zeros(unknowns, unknowns);
        let mut right = vec![0.0; unknowns];
        for (Magnitude { constant, powers, .. }, weight) in equations {
            let norm = wirtinger_kernels::vector::norm(powers);
            let error = (constant + wirtinger_kernels::vector::dot(powers, &solution)) / norm;
            let weight = weight / norm / norm / if round == 0 { 1.0 } else { error.hypot(0.1) };
            for (i, power) in powers.iter().enumerate().filter(|(_, power)| **power != 0.0) {
                right[i] -= weight * power * constant;
                (0..unknowns).for_each(|j| normal[(i, j)] += weight * power * powers[j]);
            }
        }
        let (values, vectors) = symmetric_eigen(normal.as_ref()).ok()?;
        let before = std::mem::replace(&mut solution, vec![0.0; unknowns]);
        for (value, vector) in values.iter().zip(vectors.col_iter()) {
            if *value > 1e-11 * values[unknowns - 1] {
                let along = vector.iter().zip(&right).map(|(a, b)| a * b).sum::<f64>() / value;
                solution
                    .iter_mut()
                    .zip(vector.iter())
                    .for_each(|(sum, entry)| *sum += along * entry);
            }
        }
        if round > 0 && wirtinger_kernels::vector::distance(&before, &solution) < 1e-3 {
            break;
        }
    }
    Some(solution)
}
