//! Factors that act on a matrix without being formed: diagonals, inverses, selections,
//! permutations, Kronecker products, derivatives of matrix functions, and sums of thin products
//! such as I − XXᴴ.

use faer::c64;
use wirtinger_symbolic::expr::{Expr, Flip, Op, Symmetry};

use super::chain::STEP_COST;
use super::lower::Lowering;
use super::steps::{Layout, members_of};
use super::tensor::Tensor;

impl Lowering<'_> {
    /// The multiplications that `factor` takes on so many columns, if it can act unformed.
    pub fn apply_cost(&self, factor: Expr, columns: f64) -> Option<f64> {
        let [rows, inner] = self.shape(factor).map(|size| size as f64);
        Some(match self.graph.op(factor) {
            Op::Diagonal | Op::Pvec(..) | Op::Pdiag(_) | Op::Poff(_) => 2.0 * rows * columns,
            Op::Select(_) | Op::Eye => rows * columns,
            Op::Inverse => rows * inner * columns,
            Op::SpectralMatrix(_) => 8.0 * rows * rows.sqrt() * columns,
            Op::Kron => {
                let parts = self.graph.unfold(factor).0.arguments;
                let [[m, n], [p, q]] =
                    [0, 1].map(|at| self.shape(parts[at]).map(|size| size as f64));
                let costs = [(parts[0], p * n * m), (parts[1], p * q * n)].into_iter();
                let needed = costs.filter(|part| !self.graph.is_identity(part.0));
                needed.map(|part| (part.1 + STEP_COST / 2.0) * columns + STEP_COST).sum()
            }
            Op::Sum => {
                let terms = self.graph.unfold(factor).0.arguments;
                terms.iter().map(|&term| self.thin_cost(term, columns)).sum::<Option<f64>>()?
            }
            _ => return None,
        })
    }

    /// The cost of a term that is the identity, a diagonal or a product through a narrow dimension.
    fn thin_cost(&self, term: Expr, columns: f64) -> Option<f64> {
        let [rows, inner] = self.shape(term);
        let factors = match self.graph.op(term) {
            Op::Eye | Op::Diagonal => return self.apply_cost(term, columns),
            Op::Product => &self.graph.form(term).arguments,
            _ => return None,
        };
        let entries =
            factors.iter().map(|&factor| self.shape(factor)).map(|[m, n]| m * n).sum::<usize>();
        (2 * entries < rows * inner)
            .then_some(entries as f64 * columns + STEP_COST * factors.len() as f64)
    }

    /// factor · operand, for a factor that has an [`Self::apply_cost`].
    pub fn apply(&mut self, factor: Expr, operand: &Tensor) -> Tensor {
        let (mut form, left) = self.graph.unfold(factor);
        let (rows, members) = (self.shape(factor)[0], members_of(&[operand]));
        let (real, shape) = (operand.is_real(), [rows, operand.columns.extent]);
        match form.op {
            Op::Diagonal => {
                let column = self.tensor(form.arguments[0]);
                self.steps.multiply(operand, &column, false)
            }
            Op::Inverse => self.solve(form.arguments[0], operand),
            Op::SpectralMatrix(_) => {
                // The transpose of a derivative's matrix is the one at the transposed arguments.
                form.arguments.iter_mut().for_each(|a| *a = self.graph.flip(*a, left));
                self.function(&form, Some(operand))
            }
            Op::Select(start) if left.transposes() => operand.row_range(start as usize, rows),
            Op::Eye if rows <= operand.rows.extent => operand.row_range(0, rows),
            Op::Select(_) | Op::Eye => {
                let start = if let Op::Select(start) = form.op { start as usize } else { 0 };
                let out = self.steps.zeros(real, shape, &members, Layout::Columns);
                self.steps.copy_into(&out.row_range(start, operand.rows.extent), operand);
                out
            }
            Op::Pvec(m, n) => {
                let matrices = operand.unfolded([self.size(m), self.size(n)]).transposed();
                self.steps.copy(&matrices, real, Layout::Contiguous).folded()
            }
            Op::Poff(n) => {
                let out =
                    self.steps.copy(&operand.unfolded([self.size(n); 2]), real, Layout::Contiguous);
                self.steps.fill(&out.diagonal(), 0.0);
                out.folded()
            }
            Op::Pdiag(n) => {
                let matrices = operand.unfolded([self.size(n); 2]);
                let out = self.steps.zeros(
                    real,
                    matrices.shape(),
                    &members_of(&[&matrices]),
                    Layout::Contiguous,
                );
                self.steps.copy_into(&out.diagonal(), &matrices.diagonal());
                out.folded()
            }
            Op::Kron => self.apply_kron(form.arguments[0], form.arguments[1], operand),
            _ => {
                let terms: Vec<(c64, Tensor)> = form
                    .terms()
                    .map(|(weight, term)| (weight, self.apply_term(term, operand)))
                    .collect();
                self.steps.sum(&terms, real && self.graph.is_real(factor))
            }
        }
    }

    fn apply_term(&mut self, term: Expr, operand: &Tensor) -> Tensor {
        let Some(factors) = self.graph.arguments_of(term, Op::Product) else {
            return self.apply(term, operand);
        };
        factors.iter().rev().fold(operand.clone(), |operand, &factor| {
            let factor = self.tensor(factor);
            self.steps.product(&factor, &operand, None, Symmetry::NONE)
        })
    }

    /// (A ⊗ B) vec(X) = vec(B X Aᵀ), for each column.
    fn apply_kron(&mut self, a: Expr, b: Expr, operand: &Tensor) -> Tensor {
        let mut matrices = operand.unfolded([self.shape(b)[1], self.shape(a)[1]]);
        for (factor, on_left) in [(b, true), (a, false)] {
            if self.graph.is_identity(factor) {
                continue;
            }
            let factor = self.tensor(factor);
            let (left, right) = if on_left {
                (factor, matrices)
            } else {
                (matrices, factor.flipped(Flip::TRANSPOSE))
            };
            let (real, members) = (left.is_real() && right.is_real(), members_of(&[&left, &right]));
            let shape = [left.rows.extent, right.columns.extent];
            matrices = self.steps.allocate(real, shape, &members, Layout::Contiguous);
            self.steps.product_into(&matrices, &left, &right, false, false);
        }
        matrices.folded()
    }
}
