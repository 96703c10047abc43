//! Steps on whole matrices: solves, determinants, matrix functions and users' operations.
//! A matrix is decomposed once, for its value and all its derivatives.

use smallvec::SmallVec;
use wirtinger_kernels::Field;
use wirtinger_kernels::factor::Factorisation;
use wirtinger_kernels::functions::{self, Positive};
use wirtinger_kernels::scalar::Function;
use wirtinger_kernels::spectra::Decomposition;
use wirtinger_kernels::tuning::threshold;
use wirtinger_symbolic::expr::{Expr, Flip, Form, Op, Piece, Rule, Spectral, Spectrum, Symmetry};

use super::Lowering;
use crate::plan::routine::{Routine, decomposition_of};
use crate::plan::steps::{Layout, members_of};
use crate::plan::tensor::{Axis, Leg, Task, Tensor};

/// A way to decompose a matrix.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Factors { complex: bool },
    ForFunctions(functions::Task),
    Spectrum(Spectrum),
}

const SOLVE: &str = "a solve (`inv`, `\\`, `/` or a negative power)";

impl Lowering<'_> {
    /// A new value of `shape` for each member of the inputs.
    pub fn dense(
        &mut self,
        task: Routine,
        name: &'static str,
        real: bool,
        shape: [usize; 2],
        inputs: &[&Tensor],
    ) -> Tensor {
        let out = self.steps.allocate(real, shape, &members_of(inputs), Layout::Contiguous);
        self.steps.push(Task::Whole(task), name, &[&[&out], inputs].concat(), &[]);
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
        let key = (node, Kind::Factors { complex });
        if !self.decompositions.contains_key(&key) {
            let matrix = self.tensor(node);
            let matrix = self.steps.contiguous(&matrix, !complex);
            let task = Routine::Factor { plan, hermitian: self.graph.is_hermitian(node) };
            let factors = self.dense(task, name, true, [plan.length(), 1], &[&matrix]);
            self.decompositions.insert(key, factors);
        }
        (plan, self.decompositions[&key].clone())
    }

    /// A⁻¹B. For many columns, a product with the inverse is a few times faster than substitution.
    /// The inverse V comes from solves with Aᵀ, so that V A − I is small: that bounds the error of V B.
    pub fn solve(&mut self, matrix: Expr, right: &Tensor) -> Tensor {
        let [size, columns] = right.shape();
        let own = self.graph.indices(matrix);
        let is_shared = |axis: &Axis| !matches!(*axis, Axis::Index(index) if own.contains(index));
        let members = right.members.iter().filter(|(axis, _)| is_shared(axis));
        let columns = members.fold(columns, |all, (_, leg)| all.saturating_mul(leg.extent));
        if size == 1 || columns < threshold(4 * size + 32, size + 2) {
            return self.substituted(matrix, right);
        }
        let identity = self.identity([size; 2]);
        let transposed = self.substituted(self.graph.transpose(matrix), &identity);
        self.steps.product(&transposed.transposed(), right, None, Symmetry::NONE)
    }

    fn substituted(&mut self, matrix: Expr, right: &Tensor) -> Tensor {
        let real = self.graph.is_real(matrix) && right.is_real();
        let (plan, factors) = self.factors(matrix.node(), !real, SOLVE);
        let out = self.steps.allocate(
            real,
            right.shape(),
            &members_of(&[&factors, right]),
            Layout::Contiguous,
        );
        self.steps.copy_into(&out, right);
        let task = Task::Whole(Routine::Solve { plan, flip: matrix.flip() });
        self.steps.push(task, SOLVE, &[&out, &factors], &[&[out.columns, Leg::ONE]]);
        out
    }

    /// The logarithm of a determinant's modulus, or its sign.
    pub fn of_determinant(&mut self, op: Op, matrix: Expr) -> Tensor {
        let (plan, factors) = self.factors(matrix.node(), !self.graph.is_real(matrix), "`logdet`");
        // The gradient may have asked for the factors first, but the text says `logdet`.
        let label = &mut self.steps.values[factors.value].steps[0].label;
        (label.name, label.origin) = ("`logdet`", self.steps.origin);
        let routine = if op == Op::LogDet { Routine::LogDet(plan) } else { Routine::DetSign(plan) };
        self.dense(routine, "`logdet`", true, [1, 1], &[&factors])
    }

    /// The values, U and V in the buffer of a decomposition.
    fn pieces(&mut self, decomposition: Decomposition, buffer: &Tensor, real: bool) -> [Tensor; 3] {
        let ([rows, columns], [left, right, _]) = (decomposition.shape, decomposition.offsets());
        let vectors = |offset: usize, rows: usize| Tensor {
            offset,
            field: if real { Field::Real } else { Field::Complex },
            ..buffer
                .viewed(Leg { extent: rows, stride: 2 }, Leg { extent: columns, stride: 2 * rows })
        };
        let values = buffer.viewed(Leg { extent: columns, stride: 1 }, Leg::ONE);
        let right = if decomposition.hermitian { left } else { right };
        [values, vectors(left, rows), vectors(right, columns)]
            .map(|piece| self.steps.contiguous(&piece, piece.is_real()))
    }

    fn decompose(
        &mut self,
        decomposition: Decomposition,
        name: &'static str,
        matrix: &Tensor,
    ) -> Tensor {
        let matrix = self.steps.contiguous(matrix, false);
        self.dense(
            Routine::Decompose(decomposition),
            name,
            true,
            [decomposition.offsets()[2], 1],
            &[&matrix],
        )
    }

    pub fn decomposed(&mut self, spectrum: Spectrum, piece: Piece, matrix: Expr) -> Tensor {
        let decomposition =
            Decomposition { shape: self.shape(matrix), hermitian: spectrum == Spectrum::Eigen };
        let key = (matrix, Kind::Spectrum(spectrum));
        if !self.decompositions.contains_key(&key) {
            let tensor = self.tensor(matrix);
            let buffer = self.decompose(
                decomposition,
                if decomposition.hermitian { "`eig`" } else { "`svd`" },
                &tensor,
            );
            self.decompositions.insert(key, buffer);
        }
        let [values, left, right] = self.pieces(
            decomposition,
            &self.decompositions[&key].clone(),
            self.graph.is_real(matrix),
        );
        match piece {
            Piece::Values => values,
            Piece::Right => right,
            Piece::Left | Piece::Change | Piece::Assembled => left,
        }
    }

    pub fn quotients(&mut self, sums: bool, table: Expr) -> Tensor {
        let table = self.tensor(table);
        let table = self.steps.contiguous(&table, true);
        let size = table.rows.extent;
        let name = if sums { "svd" } else { "eig or svd" };
        let quotients =
            self.dense(Routine::Quotients { size, sums }, name, true, [size; 2], &[&table]);
        self.steps.mark_kink(&quotients);
        quotients
    }

    /// For a tall A, pinv(A) = D V Σ⁻¹ Uᴴ, where A D = U Σ Vᴴ has columns of norm 1. So the columns'
    /// units do not decide whether the rank is full.
    pub fn pseudoinverse(&mut self, matrix: Expr) -> Tensor {
        let [rows, columns] = self.shape(matrix);
        if rows < columns {
            return self.pseudoinverse(self.graph.transpose(matrix)).transposed();
        }
        let squares = self.graph.column_norms(matrix, 2.0);
        let [tall, squares] = [matrix, squares].map(|expr| self.tensor(expr));
        let scales =
            self.steps.map(Function::Power(-0.5), "`pinv`, at a column of zeros,", &squares, true);
        let scaled = self.steps.multiply(&tall, &scales, false);
        let decomposition = Decomposition { shape: [rows, columns], hermitian: false };
        let buffer = self.decompose(decomposition, "`pinv`", &scaled);
        let [values, left, right] = self.pieces(decomposition, &buffer, tall.is_real());
        let reciprocals =
            self.dense(Routine::Reciprocals(columns), "`pinv`", true, [columns, 1], &[&values]);
        let right = self.steps.multiply(&right, &scales.transposed(), false);
        let right = self.steps.multiply(&right, &reciprocals.transposed(), false);
        self.steps.product(&right, &left.flipped(Flip::ADJOINT), None, Symmetry::NONE)
    }

    /// det, adj, expm, sqrtm, logm and their derivatives. All of them commute with flips, so they
    /// are computed for the node of their first argument. A derivative's matrix is not formed, but
    /// applied to `columns`.
    pub fn function(&mut self, form: &Form, columns: Option<&Tensor>) -> Tensor {
        use functions::Task::{Adjugate, Determinant, Exponential};
        // logm(S) commutes with S, so along it the derivative of logm is S⁻¹ logm(S).
        if let (Op::Spectral(Spectral::Log), &[matrix, direction]) = (form.op, &form.arguments[..])
            && self.graph.arguments_of(direction, form.op).is_some_and(|own| own[..] == [matrix])
        {
            let logarithm = self.tensor(direction);
            return self.solve(matrix, &logarithm);
        }
        let (task, name) = match form.op {
            Op::Spectral(kind) | Op::SpectralMatrix(kind) => match kind {
                Spectral::Exp => (Exponential, "`expm`"),
                Spectral::Sqrt => (functions::Task::Positive(Positive::Sqrt), "`sqrtm`"),
                Spectral::Log => (functions::Task::Positive(Positive::Log), "`logm`"),
                Spectral::LogOnRange => (functions::Task::Positive(Positive::LogOnRange), "`logm`"),
            },
            Op::Det => (Determinant, "`det`"),
            _ => (Adjugate, "`det`"),
        };
        let (node, flip) = (form.arguments[0].node(), form.arguments[0].flip());
        let size = self.shape(node)[0];
        let mut inputs: SmallVec<[Tensor; 3]> = SmallVec::new();
        inputs.push(self.complex_matrix(node, Flip::NONE));
        if let Some(task) = decomposition_of(task) {
            let key = (node, Kind::ForFunctions(task));
            if !self.decompositions.contains_key(&key) {
                let shape = [task.length(size), 1];
                let parts =
                    self.dense(Routine::Function { task, size }, name, false, shape, &[&inputs[0]]);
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
            self.dense(Routine::Function { task, size }, name, false, shape, &inputs).flipped(flip);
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
            Routine::Custom { operation: self.setting.operations[custom].clone(), rule, shapes };
        self.dense(task, "", false, shape, &inputs.iter().collect::<Vec<_>>())
    }

    fn complex_matrix(&mut self, matrix: Expr, flip: Flip) -> Tensor {
        let tensor = self.tensor(self.graph.flip(matrix, flip));
        self.steps.contiguous(&tensor, false)
    }
}
