//! Which side of a variable the cost tells apart, which decides the frame that a solver works in.

use crate::expr::{Dependence, Op};
use crate::model::Model;

impl Model {
    /// For each input, whether data multiplies it from the right more often than from the left, as
    /// in W R. Then its rows, and not its columns, are the things that the cost tells apart.
    pub fn acts_by_rows(&self) -> Vec<bool> {
        let graph = &self.graph;
        let is_data = |factor| {
            graph.dependence(factor) == Dependence::Data
                && !matches!(graph.op(factor), Op::Diagonal | Op::Select(_))
        };
        let mut votes = vec![0; self.inputs.len()];
        let nodes = graph.reachable(&[self.cost], |node| graph.dependence(node) > Dependence::Data);
        for node in nodes.into_iter().filter(|&node| graph.op(node) == Op::Product) {
            for pair in graph.form(node).arguments.windows(2) {
                for (variable, data, vote) in [(pair[0], pair[1], 1), (pair[1], pair[0], -1)] {
                    // The rows of an inverse go with the columns of the matrix.
                    let inverted = graph.argument_of(variable, Op::Inverse);
                    let (variable, vote) = inverted.map_or((variable, vote), |own| (own, -vote));
                    if let Op::Input(input) = graph.op(variable)
                        && is_data(data)
                    {
                        votes[input] += if variable.flip().transposes() { -vote } else { vote };
                    }
                }
            }
        }
        votes.into_iter().map(|votes| votes > 0).collect()
    }
}
