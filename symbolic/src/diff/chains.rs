//! The change of a long product in which many factors change.
//!
//! The product rule has a term for each factor, and each term is as long as the product. Applied to
//! two halves at a time, as d(L R) = dL R + L dR, it takes two products for each one of the value.
//! The halves are those that are cheapest at the given sizes, where a run of factors is free if its
//! change is known from another product.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::expr::{Expr, Flip, Graph};

/// With fewer changing factors, the terms of the product rule share enough of their parts.
const LEAST_CHANGING: usize = 4;

type Run = SmallVec<[Expr; 4]>;

pub(super) struct Chains<'a> {
    sizes: &'a [usize],
    /// The change of each run of factors so far, in all its flipped forms.
    known: FxHashMap<Run, Expr>,
}

/// A product's factors with their changes, and the cheapest cut of each run by its start and end.
struct Cuts<'a> {
    factors: &'a [Expr],
    changes: &'a [Option<Expr>],
    cuts: Vec<Vec<usize>>,
}

impl<'a> Chains<'a> {
    pub fn new(sizes: &'a [usize]) -> Self {
        Self { sizes, known: FxHashMap::default() }
    }

    /// The change of a product, if enough of its factors have one.
    pub fn change(
        &mut self,
        graph: &mut Graph,
        factors: &[Expr],
        changes: &[Option<Expr>],
    ) -> Option<Expr> {
        (changes.iter().flatten().count() >= LEAST_CHANGING).then(|| {
            let cuts = Cuts { factors, changes, cuts: self.cheapest_cuts(graph, factors) };
            self.of_run(graph, &cuts, 0, factors.len())
        })
    }

    fn cheapest_cuts(&self, graph: &Graph, factors: &[Expr]) -> Vec<Vec<usize>> {
        let count = factors.len();
        let rows = factors.iter().map(|&factor| graph.shape(factor).rows);
        let sides = rows.chain([graph.shape(factors[count - 1]).columns]);
        let sides: Vec<f64> = sides.map(|side| side.value(self.sizes) as f64).collect();
        let mut costs = vec![vec![0.0; count + 1]; count];
        let mut cuts = vec![vec![0; count + 1]; count];
        for length in 2..=count {
            for (start, end) in (0..=count - length).map(|start| (start, start + length)) {
                if self.known.contains_key(&factors[start..end]) {
                    continue;
                }
                let cost = |cut: usize| {
                    costs[start][cut] + costs[cut][end] + sides[start] * sides[cut] * sides[end]
                };
                let cut = (start + 1..end).min_by(|&a, &b| cost(a).total_cmp(&cost(b)));
                cuts[start][end] = cut.unwrap_or(start + 1);
                costs[start][end] = cost(cuts[start][end]);
            }
        }
        cuts
    }

    fn of_run(&mut self, graph: &mut Graph, cuts: &Cuts, start: usize, end: usize) -> Expr {
        let run = &cuts.factors[start..end];
        if let [factor] = run {
            return cuts.changes[start].unwrap_or_else(|| graph.zero(graph.shape(*factor)));
        } else if let Some(&known) = self.known.get(run) {
            return known;
        }
        let cut = cuts.cuts[start][end];
        let [left, right] =
            [self.of_run(graph, cuts, start, cut), self.of_run(graph, cuts, cut, end)];
        let terms = [
            graph.product(&[&[left], &cuts.factors[cut..end]].concat()),
            graph.product(&[&cuts.factors[start..cut], &[right]].concat()),
        ];
        let change = graph.add(graph.shape(terms[0]), terms);
        for flip in [Flip::CONJUGATE, Flip::TRANSPOSE, Flip::ADJOINT, Flip::NONE] {
            let mut flipped: Run = run.iter().map(|&factor| graph.flip(factor, flip)).collect();
            if flip.transposes() {
                flipped.reverse();
            }
            self.known.insert(flipped, graph.flip(change, flip));
        }
        change
    }
}
