//! A naive interpreter of the simplified graph. It stands between the text and the plan, so a
//! disagreement shows which of the two is at fault.

use std::collections::HashMap;

use wirtinger::c64;
use wirtinger_symbolic::expr::{Expr, Flip, Form, Function, Index, Op, Side, Spectral};
use wirtinger_symbolic::model::{Model, Signature};
use wirtinger_symbolic::syntax;

use crate::support::naive::Stack;
use crate::support::{Case, Matrix, operations};

/// The cost at the case's point, or a node that lacks a symmetry which the graph claims for it.
pub fn value(case: &Case) -> Result<f64, String> {
    let signatures = operations::all(false).map(|operation| Signature {
        name: operation.name().into(),
        scalar: operation.is_scalar(),
        real: operation.is_real(),
    });
    let model = syntax::parse(&case.text, &signatures).map_err(|error| error.to_string())?;
    let Model { graph, cost, dimensions, .. } = &model;
    let size = |name: &String| case.dimensions.iter().find(|known| known.0 == name).unwrap().1;
    let sizes: Vec<usize> = dimensions.iter().map(size).collect();
    let axis = |index: Index| (usize::from(index.0), graph.range(index).value(&sizes));
    let mut values: HashMap<Expr, Stack> = HashMap::new();
    for node in graph.reachable(&[*cost], |_| true) {
        let form = graph.form(node);
        let arguments: Vec<&Stack> = form.arguments.iter().map(|a| &values[&a.node()]).collect();
        let operation = |matrices: &[&Matrix]| {
            let flips = matrices.iter().zip(&form.arguments);
            apply(form, &sizes, &flips.map(|(a, e)| flipped(a, e.flip())).collect::<Vec<_>>())
        };
        let value = match form.op {
            Op::Input(input, index) => Stack {
                axes: index.map(axis).into_iter().collect(),
                members: case.inputs[input].members.clone(),
            },
            Op::SumOver(index) => Stack::apply(&arguments, operation).sum_over(axis(index)),
            _ => Stack::apply(&arguments, operation),
        };
        for flip in graph.symmetry(node).flips().skip(1) {
            if value.largest(|a| (a - &flipped(a, flip)).norm() / (1.0 + a.norm())) > 1e-10 {
                return Err(format!("{form:?} is wrongly taken to be unchanged by {flip:?}"));
            }
        }
        values.insert(node, value);
    }
    Ok(values[&cost.node()].members[0].entries[0].re)
}

fn flipped(matrix: &Matrix, flip: Flip) -> Matrix {
    let matrix = if flip.conjugates() { matrix.conjugate() } else { matrix.clone() };
    if flip.transposes() { matrix.transpose() } else { matrix }
}

fn apply(form: &Form, sizes: &[usize], arguments: &[Matrix]) -> Matrix {
    let [rows, columns] = [form.shape.rows, form.shape.columns].map(|dim| dim.value(sizes));
    let fold = |combine: fn(&Matrix, &Matrix) -> Matrix| {
        arguments[1..].iter().fold(arguments[0].clone(), |left, right| combine(&left, right))
    };
    match (form.op, arguments) {
        (Op::Size(dim), _) => Matrix::scalar(dim.value(sizes) as f64),
        (Op::Zero, _) => Matrix::zeros(rows, columns),
        (Op::Ones, _) => Matrix::pattern(rows, columns, |_, _| true),
        (Op::Eye, _) => Matrix::pattern(rows, columns, |i, j| i == j),
        (Op::Select(start), _) => Matrix::pattern(rows, columns, |i, j| i == j + start as usize),
        (Op::Pvec(m, n), _) => Matrix::of_map(m.value(sizes), n.value(sizes), Matrix::transpose),
        (Op::Pdiag(n), _) => Matrix::of_map(n.value(sizes), n.value(sizes), Matrix::ddiag),
        (Op::Poff(n), _) => Matrix::of_map(n.value(sizes), n.value(sizes), Matrix::off),
        (Op::Sum, _) => (form.terms().zip(arguments))
            .fold(Matrix::zeros(rows, columns), |sum, ((weight, _), a)| &sum + &a.times(weight)),
        (Op::SumOver(_) | Op::Product | Op::Scale, _) => fold(|a, b| a * b),
        (Op::Hadamard, _) => fold(|a, b| a.zip(b, |a, b| a * b)),
        (Op::Kron, _) => fold(Matrix::kron),
        (Op::PartialTrace(Side::Left), [a]) => a.trace_left(a.rows / rows),
        (Op::PartialTrace(Side::Right), [a]) => a.trace_right(a.rows / rows),
        (Op::Trace, [a]) => Matrix::scalar(a.trace()),
        (Op::Total, [a]) => Matrix::scalar(a.total()),
        (Op::DiagonalOf, [a]) => a.diagonal_of(),
        (Op::Diagonal, [a]) => a.diagonal(),
        (Op::Off, [a]) => a.off(),
        (Op::Reshape, [a]) => a.reshape(rows, columns),
        (Op::Map(function), [a]) => a.map(|z| entrywise(function, z)),
        (Op::NormPower(p), [a]) => Matrix::scalar(a.norm().powf(p.0)),
        (Op::Inverse, [a]) => a.inverse(),
        (Op::Det, [a]) => Matrix::scalar(a.det()),
        (Op::LogDet, [a]) => Matrix::scalar(a.det().norm().ln()),
        (Op::Spectral(Spectral::Exp), [a]) => a.expm(),
        (Op::Spectral(Spectral::Sqrt), [a]) => a.sqrtm(),
        (Op::Spectral(Spectral::Log), [a]) => a.logm(),
        (Op::Custom(0, _), [a]) => a.map(operations::twist),
        (Op::Custom(1, _), [a]) => Matrix::scalar(operations::quartic(a)),
        (op, _) => panic!("{op:?} belongs in derivatives only"),
    }
}

fn entrywise(function: Function, z: c64) -> c64 {
    match function {
        Function::Exp => z.exp(),
        Function::Log => z.ln(),
        Function::Sin => z.sin(),
        Function::Cos => z.cos(),
        Function::Sinh => z.sinh(),
        Function::Cosh => z.cosh(),
        Function::Tanh => z.tanh(),
        Function::Angle => z.arg().into(),
        Function::Power(p) if p.is_integer() => z.powi(p.0 as i32),
        Function::Power(p) => z.powf(p.0),
        Function::AbsPower(p) => z.norm().powf(p.0).into(),
    }
}
