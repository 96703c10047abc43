//! Steps on whole matrices: solves, determinants, matrix functions and users' operations.
//! A matrix is decomposed once, for its value and all its derivatives.

use smallvec::SmallVec;
use wirtinger_kernels::factor::Factorisation;
use wirtinger_kernels::functions::{self, Positive};
use wirtinger_symbolic::expr::{Expr, Flip, Form, Op, Rule, Spectral};

use super::lower::Lowering;
use super::steps::{Layout, members_of};
use super::tensor::{Dense, Leg, Task, Tensor};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Decomposition {
    Factors { complex: bool },
    Other(functions::Task),
}

const SOLVE: &str = "a solve (`inv`, `\\`, `/` or a negative power)";

impl Lowering<'_> {
    /// A new value of `shape` for each member of the inputs.
    fn dense(
        &mut self,
        task: Dense,
        name: &'static str,
        real: bool,
        shape: [usize; 2],
        inputs: &[&Tensor],
    ) -> Tensor {
        let out = self.steps.allocate(real, shape, &members_of(inputs), Layout::Contiguous);
        self.steps.push(Task::Dense(task), name, &[&[&out], inputs].concat(), &[]);
        out
    }

    /// The factors of a node, which serve its conjugate and transpose too.
    fn factors(
        &mut self,
        node: Expr,
        complex: bool,
        name: &'static str,
    ) -> (Factorisation, Tensor) {
        let plan = Factorisation { size: self.shape(node)[0], complex };
        let key = (node, Decomposition::Factors { complex });
        if !self.decompositions.contains_key(&key) {
            let matrix = self.tensor(node);
            let matrix = self.steps.contiguous(&matrix, !complex);
            let task = Dense::Factor { plan, hermitian: self.graph.is_hermitian(node) };
            let factors = self.dense(task, name, true, [plan.length(), 1], &[&matrix]);
            self.decompositions.insert(key, factors);
        }
        (plan, self.decompositions[&key].clone())
    }

    pub fn solve(&mut self, matrix: Expr, right: &Tensor) -> Tensor {
        let real = self.graph.is_real(matrix) && right.is_real();
        let (plan, factors) = self.factors(matrix.node(), !real, SOLVE);
        let out = self.steps.allocate(
            real,
            right.shape(),
            &members_of(&[&factors, right]),
            Layout::Contiguous,
        );
        self.steps.copy_into(&out, right);
        let task = Task::Dense(Dense::Solve { plan, flip: matrix.flip() });
        self.steps.push(task, SOLVE, &[&out, &factors], &[&[out.columns, Leg::ONE]]);
        out
    }

    pub fn log_det(&mut self, matrix: Expr) -> Tensor {
        let (plan, factors) = self.factors(matrix.node(), !self.graph.is_real(matrix), "`logdet`");
        // The gradient may have asked for the factors first, but the text says `logdet`.
        self.steps.values[factors.value].steps[0].name = "`logdet`";
        self.dense(Dense::LogDet(plan), "`logdet`", true, [1, 1], &[&factors])
    }

    /// det, adj, expm, sqrtm, logm and their derivatives. All of them commute with flips, so they
    /// are computed for the node of their first argument. A derivative's matrix is not formed, but
    /// applied to `columns`.
    pub fn function(&mut self, form: &Form, columns: Option<&Tensor>) -> Tensor {
        use functions::Task::{Adjugate, Determinant, Eigen, Eliminate, Exponential};
        let (task, decomposition, name) = match form.op {
            Op::Spectral(kind) | Op::SpectralMatrix(kind) => match kind {
                Spectral::Exp => (Exponential, None, "`expm`"),
                Spectral::Sqrt => {
                    (functions::Task::Positive(Positive::Sqrt), Some(Eigen), "`sqrtm`")
                }
                Spectral::Log => (functions::Task::Positive(Positive::Log), Some(Eigen), "`logm`"),
            },
            Op::Det => (Determinant, Some(Eliminate), "`det`"),
            _ => (Adjugate, Some(Eliminate), "`det`"),
        };
        let (node, flip) = (form.arguments[0].node(), form.arguments[0].flip());
        let size = self.shape(node)[0];
        let mut inputs: SmallVec<[Tensor; 3]> = SmallVec::new();
        inputs.push(self.complex_matrix(node, Flip::NONE));
        if let Some(task) = decomposition {
            let key = (node, Decomposition::Other(task));
            if !self.decompositions.contains_key(&key) {
                let shape = [task.length(size), 1];
                let parts =
                    self.dense(Dense::Function { task, size }, name, false, shape, &[&inputs[0]]);
                self.decompositions.insert(key, parts);
            }
            inputs[0] = self.decompositions[&key].clone();
        }
        for &direction in &form.arguments[1..] {
            inputs.push(self.complex_matrix(direction, flip));
        }
        if let Some(columns) = columns {
            inputs.push(self.steps.contiguous(&columns.unfolded([size; 2]).flipped(flip), false));
        }
        let shape = if task == Determinant { [1, 1] } else { [size; 2] };
        let inputs: SmallVec<[&Tensor; 3]> = inputs.iter().collect();
        let result =
            self.dense(Dense::Function { task, size }, name, false, shape, &inputs).flipped(flip);
        if columns.is_some() { self.steps.contiguous(&result, false).folded() } else { result }
    }

    pub fn custom(
        &mut self,
        custom: usize,
        rule: Rule,
        arguments: &[Expr],
        shape: [usize; 2],
    ) -> Tensor {
        let inputs: Vec<Tensor> =
            arguments.iter().map(|&a| self.complex_matrix(a, Flip::NONE)).collect();
        let mut shapes = [shape; 4];
        shapes[1..].iter_mut().zip(&inputs).for_each(|(shape, input)| *shape = input.shape());
        let task =
            Dense::Custom { operation: self.setting.operations[custom].clone(), rule, shapes };
        self.dense(task, "", false, shape, &inputs.iter().collect::<Vec<_>>())
    }

    fn complex_matrix(&mut self, matrix: Expr, flip: Flip) -> Tensor {
        let tensor = self.tensor(self.graph.flip(matrix, flip));
        self.steps.contiguous(&tensor, false)
    }
}
