//! What `--plot` draws.

mod axis;
mod figure;

use std::path::Path;

use wirtinger::{Record, Solution};

use crate::display::{counted, number};
use crate::failure::Result;
use axis::Axis;
use figure::{Curve, Panel};

/// The cost and the gradient norm at each step of a solve.
pub fn history(path: &Path, problem: &str, solution: &Solution) -> Result<()> {
    let column = |value: fn(&Record) -> f64| solution.history.iter().map(value);
    let (costs, norms) = (column(|record| record.cost), column(|record| record.gradient_norm));
    let (least, most) = (costs.clone().fold(f64::MAX, f64::min), costs.clone().fold(0.0, f64::max));
    let cost_axis = match least >= 0.0 && most > 100.0 * least {
        true => Axis::logarithmic(costs.clone()),
        false => Axis::linear(costs.clone()),
    };
    let panel = |name, result: String, axis, values: Vec<f64>| Panel {
        title: format!("{name} {result}"),
        horizontal: ("iteration", Axis::counting(solution.iterations)),
        vertical: (name, axis),
        curves: vec![Curve { label: None, points: (0..).map(f64::from).zip(values).collect() }],
    };
    let norm_axis = Axis::logarithmic(norms.clone());
    let panels = [
        panel("cost", number(solution.cost, 10), cost_axis, costs.collect()),
        panel("gradient norm", number(solution.gradient_norm, 2), norm_axis, norms.collect()),
    ];
    let (name, steps) = (file_name(problem), counted(solution.iterations, "iteration"));
    let title = format!("{name}, solver {}: {} after {steps}", solution.solver, solution.stop);
    figure::write(path, &title, &panels)
}

/// A plot is passed on to others, to whom the folders mean nothing.
fn file_name(path: &str) -> &str {
    path.rsplit(std::path::is_separator).next().unwrap_or(path)
}
