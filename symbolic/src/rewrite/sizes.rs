//! Identities that pay at some sizes and not at others.

use crate::Number;
use crate::expr::{Dim, Expr, Form, Function, Graph, Op, Piece, Purpose, Shape, Side, Spectrum};

/// How many levels of sums a partial trace is carried into.
const DEPTH: usize = 4;

/// Sylvester's identity: det(c Iᵣ + L R) = cʳ⁻ᵏ det(c Iₖ + R L), where k < r.
pub(super) fn determinant_on_smaller_side(
    graph: &mut Graph,
    form: &Form,
    sizes: &[usize],
) -> Option<Expr> {
    let matrix = (form.op == Op::LogDet).then(|| form.arguments[0])?;
    let terms = graph.terms(matrix);
    let split = |&(weight, term): &(Number, Expr)| {
        let (scalars, core) = graph.split_scalars(term);
        let number = graph.number(weight);
        (graph.scale_by_all(&scalars, number), core)
    };
    let mut parts: Vec<(Expr, Expr)> =
        (terms.len() == 2).then(|| terms.iter().map(split).collect())?;
    parts.sort_by_key(|part| !graph.is_identity(part.1));
    let [(shift, eye), (weight, product)] = parts[..] else { return None };
    let mut factors =
        graph.arguments_of(product, Op::Product).filter(|_| graph.is_identity(eye))?;
    let at = (1..factors.len()).min_by_key(|&at| graph.shape(factors[at]).rows.value(sizes))?;
    let [large, small] = [matrix, factors[at]].map(|factor| graph.shape(factor).rows);
    if small.value(sizes) >= large.value(sizes) {
        return None;
    }
    factors.rotate_left(at);
    let product = graph.product(&factors);
    let eye = graph.eye(Shape::square(small));
    let terms = [graph.scale(shift, eye), graph.scale(weight, product)];
    let smaller = graph.add(Shape::square(small), terms);
    let modulus = graph.abs_power(shift, 1.0);
    let factors = [graph.size_of(large - small), graph.map(Function::Log, modulus)];
    let terms = [graph.log_det(smaller), graph.hadamard(&factors)];
    Some(graph.add(Shape::SCALAR, terms))
}

/// The nuclear and the spectral norm of a wide matrix are those of its transpose.
pub(super) fn singular_values_of_tall_side(
    graph: &mut Graph,
    form: &Form,
    sizes: &[usize],
) -> Option<Expr> {
    let mut values = matches!(form.op, Op::Total | Op::Largest).then(|| form.arguments[0])?;
    // Under a condition, a maximum's argument is guarded.
    let mut masks = Vec::new();
    while let Some(guard) = graph.arguments_of(values, Op::Where(Purpose::Guard)) {
        masks.push(guard[0]);
        values = guard[1];
    }
    let matrix =
        graph.argument_of(values.node(), Op::Decomposed(Spectrum::Singular, Piece::Values))?;
    let shape = graph.shape(matrix);
    (form.shape.is_scalar() && shape.rows.value(sizes) < shape.columns.value(sizes)).then(|| {
        let values = graph.decomposed(Spectrum::Singular, Piece::Values, graph.transpose(matrix));
        let harmless = graph.eye(graph.shape(values));
        let guard = |values, &mask| graph.chosen(Purpose::Guard, mask, values, harmless);
        let values = masks.iter().rev().fold(values, guard);
        graph.build(&Form::new(form.op, form.shape, &[values]))
    })
}

/// A partial trace of A B is the product of A and B reshaped, so A B itself is never formed.
pub(super) fn partial_trace_of_product(
    graph: &mut Graph,
    form: &Form,
    sizes: &[usize],
) -> Option<Expr> {
    let Op::PartialTrace(side) = form.op else { return None };
    Some(Tracing { side, kept: form.shape, sizes }.of(graph, form.arguments[0], DEPTH))
}

struct Tracing<'a> {
    side: Side,
    kept: Shape,
    sizes: &'a [usize],
}

impl Tracing<'_> {
    fn of(&self, graph: &mut Graph, matrix: Expr, depth: usize) -> Expr {
        let (mut form, _) = graph.unfold(matrix);
        let simpler = match form.op {
            _ if depth == 0 => None,
            Op::Sum | Op::SumOver(_) | Op::Scale => {
                for argument in &mut form.arguments[usize::from(form.op == Op::Scale)..] {
                    *argument = self.of(graph, *argument, depth - 1);
                }
                Some(graph.build(&Form { shape: self.kept, ..form }))
            }
            Op::Product => self.of_product(graph, &form.arguments, depth),
            _ => None,
        };
        simpler.unwrap_or_else(|| graph.partial_trace(self.side, self.kept, matrix))
    }

    fn of_product(&self, graph: &mut Graph, factors: &[Expr], depth: usize) -> Option<Expr> {
        // Each half needs a factor for the others to act on, or a structured one would be formed.
        let is_plain = |&factor: &Expr| {
            let is_constant = graph.form(factor).arguments.is_empty()
                && !matches!(graph.op(factor), Op::Input(_) | Op::Direction(_));
            !is_constant && !matches!(graph.op(factor), Op::Kron | Op::Diagonal | Op::Inverse)
        };
        let (first, last) =
            (factors.iter().position(is_plain)?, factors.iter().rposition(is_plain)?);
        if let Some(at) =
            (first + 1..=last).min_by_key(|&at| graph.shape(factors[at]).rows.value(self.sizes))
        {
            let left = graph.product(&factors[..at]);
            let right = graph.product(&factors[at..]);
            let left = self.folded(graph, left, self.kept.rows)?;
            let right = self.folded(graph, graph.transpose(right), self.kept.columns)?;
            return Some(graph.product(&[left, graph.transpose(right)]));
        }
        let terms = Some(graph.terms(factors[first])).filter(|terms| terms.len() > 1)?;
        let traced = |&(weight, term): &(Number, Expr)| {
            let product =
                graph.product(&[&factors[..first], &[term], &factors[first + 1..]].concat());
            (weight, self.of(graph, product, depth - 1))
        };
        let terms: Vec<_> = terms.iter().map(traced).collect();
        Some(graph.sum(self.kept, terms))
    }

    /// The matrix with `kept` rows, whose columns run over the traced factor and its own columns.
    fn folded(&self, graph: &mut Graph, matrix: Expr, kept: Dim) -> Option<Expr> {
        let shape = graph.shape(matrix);
        let traced = shape.rows.divided_by(kept)?;
        let order = match self.side {
            Side::Left => graph.eye(Shape::square(shape.rows)),
            Side::Right => graph.pvec(Shape::new(traced, kept)),
        };
        let ordered = graph.product(&[order, matrix]);
        Some(graph.reshape(ordered, Shape::new(kept, traced * shape.columns)))
    }
}
