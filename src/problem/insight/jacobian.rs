//! The matrix of a column that is linear in the direction of one variable, itself a column.
//!
//! A product along each unit vector would find it too, at the cost of a pass over the data for each.
//! As an expression it takes a few matrix products.

use rustc_hash::FxHashMap;
use wirtinger_symbolic::expr::{Dependence, Expr, Flip, Graph, Op, Shape};

/// How deep an expression may nest.
const MOST_LEVELS: usize = 64;

/// The matrix A with `column` = A z + terms in conj(z) and in other directions, if each step on the
/// way is one that a matrix can follow. z is a direction or its conjugate.
pub(super) fn matrix_of(graph: &mut Graph, column: Expr, direction: Expr) -> Option<Expr> {
    let mut uses = rustc_hash::FxHashSet::default();
    for node in graph.reachable(&[column], |node| graph.dependence(node) == Dependence::Direction) {
        let is_own = graph.op(node) == graph.op(direction);
        if is_own
            || graph.form(node).arguments.iter().any(|argument| uses.contains(&argument.node()))
        {
            uses.insert(node);
        }
    }
    Extraction { graph, direction, uses, known: FxHashMap::default(), level: 0 }.column(column)
}

struct Extraction<'g> {
    graph: &'g mut Graph,
    direction: Expr,
    /// The nodes that depend on the direction.
    uses: rustc_hash::FxHashSet<Expr>,
    known: FxHashMap<(Expr, Expr), Option<Expr>>,
    level: usize,
}

impl Extraction<'_> {
    fn column(&mut self, column: Expr) -> Option<Expr> {
        let one = self.graph.number(1.0);
        self.applied(column, one)
    }

    /// The matrix of X v, where X is linear in the direction and the column v is not.
    fn applied(&mut self, matrix: Expr, vector: Expr) -> Option<Expr> {
        if let Some(&known) = self.known.get(&(matrix, vector)) {
            return known;
        }
        self.level += 1;
        let found = if self.level <= MOST_LEVELS { self.unfold(matrix, vector) } else { None };
        self.level -= 1;
        self.known.insert((matrix, vector), found);
        found
    }

    fn unfold(&mut self, matrix: Expr, vector: Expr) -> Option<Expr> {
        let own = self.graph.shape(matrix);
        let shape = Shape::new(own.rows, self.graph.shape(self.direction).rows);
        if !self.uses.contains(&matrix.node()) {
            return Some(self.graph.zero(shape));
        } else if matrix == self.direction {
            let eye = self.graph.eye(shape);
            return Some(self.graph.scale(vector, eye));
        } else if matrix == self.graph.transpose(self.direction) {
            return Some(self.graph.transpose(vector));
        } else if matrix.node() == self.direction.node() {
            return Some(self.graph.zero(shape));
        }
        let (form, left) = self.graph.unfold(matrix);
        let arguments = &form.arguments[..];
        let at = arguments.iter().position(|argument| self.uses.contains(&argument.node()));
        let at = at.filter(|_| left == Flip::NONE)?;
        let others = [&arguments[..at], &arguments[at + 1..]].concat();
        match form.op {
            Op::Sum => {
                let terms =
                    form.terms().map(|(weight, term)| Some((weight, self.applied(term, vector)?)));
                let terms: Vec<_> = terms.collect::<Option<_>>()?;
                Some(self.graph.sum(shape, terms))
            }
            Op::SumOver(index) if !self.graph.indices(vector).contains(index) => {
                let body = self.applied(arguments[0], vector)?;
                Some(self.graph.sum_over(index, body))
            }
            Op::Product => {
                let vector = self.graph.product(&[&arguments[at + 1..], &[vector]].concat());
                let inner = self.applied(arguments[at], vector)?;
                Some(self.graph.product(&[&arguments[..at], &[inner]].concat()))
            }
            Op::Scale if at == 0 => {
                let factors = [arguments[1], vector, self.column(arguments[0])?];
                Some(self.graph.product(&factors))
            }
            Op::Scale => {
                let inner = self.applied(arguments[1], vector)?;
                Some(self.graph.scale(arguments[0], inner))
            }
            Op::Diagonal => {
                let inner = self.column(arguments[0])?;
                Some(self.rows_scaled(vector, inner))
            }
            Op::DiagonalOf => {
                let shape = self.graph.shape(arguments[0]);
                let eye = self.graph.eye(shape);
                let ones = self.graph.ones(Shape::column(shape.rows));
                let inner = self
                    .diagonal_of_product(arguments[0])
                    .or_else(|| self.masked(eye, arguments[0], ones))?;
                Some(self.graph.scale(vector, inner))
            }
            Op::Trace => {
                let ones = self.graph.ones(Shape::column(self.graph.shape(arguments[0]).rows));
                let inner = self.diagonal_of_product(arguments[0])?;
                Some(self.graph.product(&[vector, self.graph.transpose(ones), inner]))
            }
            Op::Total => {
                let summed = self.graph.shape(arguments[0]);
                let [left, right] =
                    [summed.rows, summed.columns].map(|size| self.graph.ones(Shape::column(size)));
                let inner = self.applied(arguments[0], right)?;
                Some(self.graph.product(&[vector, self.graph.transpose(left), inner]))
            }
            Op::Hadamard => {
                let mask = self.graph.hadamard(&others);
                self.masked(mask, arguments[at], vector)
            }
            _ => None,
        }
    }

    /// The matrix of diag(P X) = (P ∘ Xᵀ) 1, or of diag(X P), where X has the direction.
    fn diagonal_of_product(&mut self, product: Expr) -> Option<Expr> {
        let factors = self.graph.arguments_of(product, Op::Product)?;
        let at = factors.iter().position(|factor| self.uses.contains(&factor.node()))?;
        let (left, right) = factors.split_at(at.max(1));
        let (fixed, moving) = if at == 0 { (right, left) } else { (left, right) };
        let (fixed, moving) = (self.graph.product(fixed), self.moving_product(moving));
        let [mask, moving] = match at {
            0 => [self.graph.transpose(fixed), moving],
            _ => [fixed, self.graph.transpose(moving)],
        };
        let ones = self.graph.ones(Shape::column(self.graph.shape(mask).columns));
        self.masked(mask, moving, ones)
    }

    /// The matrix of (M ∘ X) v.
    fn masked(&mut self, mask: Expr, matrix: Expr, vector: Expr) -> Option<Expr> {
        let shape = self.graph.shape(matrix);
        if shape == Shape::column(shape.rows) {
            let inner = self.applied(matrix, vector)?;
            return Some(self.rows_scaled(mask, inner));
        } else if shape.is_vector() {
            let weights = self.graph.hadamard(&[self.graph.transpose(mask), vector]);
            return self.applied(matrix, weights);
        }
        let (form, left) = self.graph.unfold(matrix);
        if left == Flip::NONE && form.op == Op::Sum {
            let terms = form
                .terms()
                .filter(|(_, term)| self.uses.contains(&term.node()))
                .collect::<Vec<_>>();
            let terms = terms
                .into_iter()
                .map(|(weight, term)| Some((weight, self.masked(mask, term, vector)?)));
            let terms: Vec<_> = terms.collect::<Option<_>>()?;
            return Some(
                self.graph
                    .sum(Shape::new(shape.rows, self.graph.shape(self.direction).rows), terms),
            );
        }
        let at = form.arguments.iter().position(|argument| self.uses.contains(&argument.node()));
        let at = at.filter(|_| left == Flip::NONE)?;
        match form.op {
            Op::Hadamard => {
                let others = [&form.arguments[..at], &[mask], &form.arguments[at + 1..]].concat();
                let mask = self.graph.hadamard(&others);
                self.masked(mask, form.arguments[at], vector)
            }
            Op::Scale if at == 0 => {
                let masked = self.graph.hadamard(&[mask, form.arguments[1]]);
                let factors = [masked, vector, self.column(form.arguments[0])?];
                Some(self.graph.product(&factors))
            }
            Op::Scale => {
                let mask = self.graph.scale(form.arguments[0], mask);
                self.masked(mask, form.arguments[1], vector)
            }
            Op::Product => self.masked_product(mask, &form.arguments, at, vector),
            _ => None,
        }
    }

    /// The product of some factors, of which one depends on the direction.
    fn moving_product(&mut self, factors: &[Expr]) -> Expr {
        let product = self.graph.product(factors);
        self.uses.insert(product.node());
        product
    }

    /// The same where X is a product, whose factor `at` has the direction.
    fn masked_product(
        &mut self,
        mask: Expr,
        factors: &[Expr],
        at: usize,
        vector: Expr,
    ) -> Option<Expr> {
        // A diagonal factor at either end passes through the mask.
        let last = factors.len() - 1;
        if let Some(weights) = self.graph.as_diagonal(factors[last]) {
            if at == last {
                let rest = self.graph.product(&factors[..last]);
                let masked = self.graph.hadamard(&[mask, rest]);
                let inner = self.applied(factors[last], vector)?;
                return Some(self.graph.product(&[masked, inner]));
            }
            let rest = self.moving_product(&factors[..last]);
            let vector = self.graph.hadamard(&[weights, vector]);
            return self.masked(mask, rest, vector);
        } else if let Some(weights) = self.graph.as_diagonal(factors[0]) {
            if at == 0 {
                let rest = self.graph.product(&factors[1..]);
                let masked = self.graph.hadamard(&[mask, rest]);
                let vector = self.graph.product(&[masked, vector]);
                return self.applied(factors[0], vector);
            }
            let rest = self.moving_product(&factors[1..]);
            let inner = self.masked(mask, rest, vector)?;
            return Some(self.rows_scaled(weights, inner));
        }
        // M ∘ (u wᵀ) = diag(u) M diag(w).
        let cut = (1..factors.len()).find(|&at| {
            self.graph.shape(factors[at]).transposed()
                == Shape::column(self.graph.shape(factors[at]).columns)
        })?;
        let [u, row] = [&factors[..cut], &factors[cut..]].map(|side| self.graph.product(side));
        let w = self.graph.transpose(row);
        let is_in_u = at < cut;
        self.uses.insert(if is_in_u { u } else { w }.node());
        if is_in_u {
            let weights = self.graph.hadamard(&[w, vector]);
            let weights = self.graph.product(&[mask, weights]);
            let inner = self.column(u)?;
            return Some(self.rows_scaled(weights, inner));
        }
        let inner = self.column(w)?;
        let inner = self.rows_scaled(vector, inner);
        let inner = self.graph.product(&[mask, inner]);
        Some(self.rows_scaled(u, inner))
    }

    fn rows_scaled(&mut self, weights: Expr, matrix: Expr) -> Expr {
        let diagonal = self.graph.diagonal(weights);
        self.graph.product(&[diagonal, matrix])
    }
}

#[cfg(test)]
mod tests {
    use faer::{Mat, c64};

    use crate::solver::objective::Insight;
    use crate::{Data, Problem};

    #[test]
    fn the_matrices_give_the_product() {
        let declared = "var a in complex(3, 1); var c, w in real(3, 1); var s in real
            given t in real(5, 1); given y in complex(5, 1); given A in complex(5, 3)";
        let wave = |i: usize, j: usize| c64::cis((1 + i * i + 7 * j) as f64);
        let data =
            Data::new().with("t", [0.1, 0.3, 0.4, 0.7, 0.9]).with("y", Mat::from_fn(5, 1, wave));
        let data = data.with("A", Mat::from_fn(5, 3, wave));
        for residual in [
            "exp(t * (1i * w - c).') * a - y",
            "exp(-((t * ones(1, 3) - ones(5, 1) * c') * diag(w)).^2) * a - y",
            "abs2(A * a) + real(A * conj(a)) - t",
            "sin(s * diag(t) * (A .* (t * c'))) * a",
        ] {
            let problem =
                Problem::parse(&format!("{declared}; minimize sqnorm({residual})")).unwrap();
            let mut instance = problem.bind(&data).unwrap();
            let [x, z] = [1, 2].map(|seed| instance.manifold().random(seed).unwrap());
            let mut product = z.clone();
            instance.gauss_newton_product(&x, &z, &mut product).unwrap();
            let [plain, conjugate] = instance.gauss_newton_matrices(&x).expect(residual);
            let [z, product] = [z, product].map(|own| Mat::from_fn(10, 1, |i, _| own.entries()[i]));
            let error = plain * &z + conjugate * z.conjugate() - &product;
            assert!(error.norm_l2() < 1e-13 * product.norm_l2(), "{residual}");
        }
    }
}
