//! Gives each node of the graph a view, on demand.

mod chain;
mod dense;
mod operators;
mod positions;
mod stacks;

use faer::c64;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use wirtinger_kernels::Field;
use wirtinger_kernels::entrywise::Action;
use wirtinger_kernels::fourier::Planner;
use wirtinger_kernels::indexed::Rule;
use wirtinger_kernels::scalar::Function as Kernel;
use wirtinger_symbolic::diff::gap_to_kink;
use wirtinger_symbolic::elementary_functions;
use wirtinger_symbolic::expr::{
    Dependence, Dim, Expr, Flip, Form, Function, Graph, Index, Op, Position, Side,
};

use super::Setting;
use super::steps::{Layout, Steps, members_after_sum, members_of};
use super::tensor::{Axis, Leg, Task, Tensor, Value};
use crate::{Error, Result};

/// Nodes this far above those already lowered are lowered at once, which bounds the recursion.
const DEEPEST: usize = 24;
/// No matrix with more entries can be computed, even in blocks.
const MOST_ENTRIES: usize = 1 << 48;

struct Lowering<'a> {
    graph: &'a mut Graph,
    setting: &'a Setting<'a>,
    steps: Steps,
    nodes: FxHashMap<Expr, Tensor>,
    /// The products that have been computed, each under the least of its four flipped forms.
    chains: FxHashMap<SmallVec<[Expr; 4]>, Tensor>,
    /// Factorisations and decompositions, by their matrix and kind.
    decompositions: FxHashMap<(Expr, dense::Kind), Tensor>,
    /// What factors have given when they acted on views.
    actions: FxHashMap<(Expr, Tensor), Tensor>,
    positions: FxHashMap<Position, Tensor>,
    /// The offsets that walks along a leg of a stride lead to.
    offsets: FxHashMap<(positions::Walk, usize), Tensor>,
    fourier: Planner,
}

/// All values, and those of them that hold the outputs (complex, column-major) and the kinks' tests.
pub(super) fn lower(
    graph: &mut Graph,
    setting: &Setting,
    outputs: &[Expr],
    kinks: &[Expr],
) -> Result<(Vec<Value>, Vec<usize>)> {
    let gaps: Vec<_> =
        kinks.iter().filter_map(|&kink| Some((kink, gap_to_kink(graph, kink)?))).collect();
    let roots: Vec<Expr> =
        outputs.iter().copied().chain(gaps.iter().map(|(_, gap)| gap.1)).collect();
    let mut lowering = Lowering {
        graph,
        setting,
        steps: Steps::default(),
        nodes: FxHashMap::default(),
        chains: FxHashMap::default(),
        decompositions: FxHashMap::default(),
        actions: FxHashMap::default(),
        positions: FxHashMap::default(),
        offsets: FxHashMap::default(),
        fourier: Planner::default(),
    };
    let nodes = lowering.graph.reachable(&roots, |_| true);
    lowering.check_sizes(&nodes)?;
    lowering.lower_deep_nodes(&nodes);
    let mut results: Vec<usize> = outputs.iter().map(|&output| lowering.output(output)).collect();
    for (kink, (name, gap)) in gaps {
        let gap = lowering.tensor(gap);
        lowering.steps.origin = lowering.graph.origin(kink);
        let tested = lowering.steps.map(Kernel::NonZero, name, &gap, true);
        lowering.steps.mark_kink(&tested);
        let all = lowering.steps.zeros(true, [1, 1], &[], Layout::Columns);
        lowering.steps.entrywise(Action::Copy(c64::ONE), true, "", &[&all, &tested]);
        results.push(all.value);
    }
    Ok((lowering.steps.values, results))
}

/// The kernel of each function, which has the same name.
macro_rules! kernels {
    ($($(#[$doc:meta])* $variant:ident $name:ident $facts:tt)* ; $($hidden:ident $label:ident $more:tt)*) => {
        fn kernel(function: Function) -> Kernel {
            match function {
                $(Function::$variant => Kernel::$variant,)*
                $(Function::$hidden => Kernel::$hidden,)*
                Function::Power(exponent) => Kernel::Power(exponent.0),
                Function::AbsPower(exponent) => Kernel::AbsPower(exponent.0),
            }
        }
    };
}
elementary_functions!(kernels);

impl Lowering<'_> {
    fn check_sizes(&self, nodes: &[Expr]) -> Result<()> {
        for &node in nodes {
            let [rows, columns] = self.shape(node);
            let members = self
                .graph
                .indices(node)
                .iter()
                .map(|index| self.extent(index))
                .fold(1, usize::saturating_mul);
            if rows.saturating_mul(columns).saturating_mul(members) > MOST_ENTRIES {
                let stack = if members > 1 {
                    format!("a stack of {members}, each ")
                } else {
                    String::new()
                };
                return Err(Error::Limit(format!(
                    "{stack}a matrix of {rows} × {columns} passes the memory limit"
                )));
            }
        }
        Ok(())
    }

    /// Lowers nodes at every so many levels, but none that is better left unformed if a user of it
    /// will do.
    fn lower_deep_nodes(&mut self, nodes: &[Expr]) {
        let mut depths: FxHashMap<Expr, usize> = FxHashMap::default();
        for &node in nodes {
            let arguments = &self.graph.form(node).arguments;
            let mut depth =
                1 + arguments.iter().map(|argument| depths[&argument.node()]).max().unwrap_or(0);
            if depth >= 2 * DEEPEST || depth >= DEEPEST && !self.may_stay_unformed(node) {
                self.tensor(node);
                depth = 0;
            }
            depths.insert(node, depth);
        }
    }

    fn may_stay_unformed(&self, node: Expr) -> bool {
        let entries = |expr: Expr| self.shape(expr).iter().product::<usize>();
        let parts = self.graph.terms(node).into_iter().map(|term| term.1);
        let mut cores =
            parts.map(|part| self.graph.arguments_of(part, Op::Scale).map_or(part, |own| own[1]));
        cores.any(|core| {
            let arguments = &self.graph.form(core).arguments;
            let is_placed = self.graph.op(core) == Op::Product
                && arguments.iter().any(|&a| self.is_moving_selection(a));
            is_placed
                || arguments.iter().all(|&argument| entries(argument) < entries(core))
                    && !arguments.is_empty()
        })
    }

    fn output(&mut self, output: Expr) -> usize {
        let (weight, core) = self.graph.split_weight(output);
        let tensor = self.tensor(core);
        self.steps.origin = self.graph.origin(output);
        let out = self.steps.allocate(false, tensor.shape(), &[], Layout::Contiguous);
        self.steps.entrywise(Action::Copy(weight), false, "", &[&out, &tensor]);
        out.value
    }

    fn size(&self, dim: Dim) -> usize {
        dim.value(self.setting.sizes)
    }

    fn shape(&self, expr: Expr) -> [usize; 2] {
        let shape = self.graph.shape(expr);
        [self.size(shape.rows), self.size(shape.columns)]
    }

    fn tensor(&mut self, expr: Expr) -> Tensor {
        let node = expr.node();
        if !self.nodes.contains_key(&node) {
            let outer = self.steps.origin;
            self.steps.origin = self.graph.origin(node).or(outer);
            let mut tensor = self.compute(node, &self.graph.form(node).clone());
            self.steps.origin = outer;
            // A sum over an index counts every member, also where they happen to be one matrix.
            for index in self.graph.indices(node).iter() {
                tensor = tensor.with_members(Axis::Index(index), Leg::repeated(self.extent(index)));
            }
            tensor.symmetry = self.graph.symmetry(node);
            if self.graph.is_real(node) {
                // The real parts of a complex buffer are a view of it.
                tensor.field = Field::Real;
            }
            self.nodes.insert(node, tensor);
        }
        self.nodes[&node].clone().flipped(expr.flip())
    }

    fn compute(&mut self, node: Expr, form: &Form) -> Tensor {
        let shape = self.shape(node);
        let real = self.graph.is_real(node);
        let arguments = &form.arguments[..];
        match form.op {
            Op::Input(input) | Op::Direction(input) => self.input(node, input),
            Op::Scatter(input) => self.scatter(input, form, shape),
            Op::Ordinal => self.position(&self.graph.positions_of(node)[0].clone()),
            Op::Condition(relation) => self.condition(relation, node),
            Op::Triangle => self.triangle(node, shape),
            Op::Where(_) => self.chosen(arguments, real),
            Op::Tiny(value) => self.steps.scalar(value.0),
            Op::Size(dim) => self.steps.scalar(self.size(dim) as f64),
            Op::Zero => self.steps.scalar(0.0).broadcast(shape),
            Op::Ones => self.steps.scalar(1.0).broadcast(shape),
            Op::Eye => self.identity(shape),
            Op::Select(_) | Op::Shift | Op::Fourier | Op::InverseFourier => self.formed(node),
            Op::Pvec(..) | Op::Pdiag(_) | Op::Poff(_) | Op::Inverse | Op::SpectralMatrix(_) => {
                self.formed(node)
            }
            Op::Sum => self.sum(form, real),
            Op::SumOver(_) => self.sum_over(node),
            Op::ProductOver(index) => self.product_over(index, arguments[0]),
            Op::Scan(index, backward) => self.scan(index, backward, arguments),
            Op::MaxOver(index) => self.maximum(arguments, shape, Some(Axis::Index(index))),
            Op::Maximum | Op::Largest => self.maximum(arguments, shape, None),
            Op::IsLargest => {
                let largest = self.graph.largest(arguments[0]);
                let shares = self.graph.shares(largest);
                self.tensor(shares).flipped(arguments[0].flip())
            }
            Op::Frozen => self.tensor(arguments[0]),
            Op::Product => self.chain(arguments),
            Op::Hadamard | Op::Scale => self.entrywise_product(arguments, shape, None, real),
            Op::Kron => self.kron(arguments[0], arguments[1]),
            Op::PartialTrace(side) => self.partial_trace(side, arguments[0], shape),
            Op::Trace => self.trace(arguments[0], real),
            Op::Total => {
                let factors = self.graph.arguments_of(arguments[0], Op::Hadamard);
                self.entrywise_product(factors.as_deref().unwrap_or(arguments), [1, 1], None, real)
            }
            Op::DiagonalOf => self.diagonal_of(arguments[0], real),
            Op::Diagonal => {
                let column = self.tensor(arguments[0]);
                let out =
                    self.steps.zeros(real, shape, &members_of(&[&column]), Layout::Contiguous);
                self.steps.copy_into(&out.diagonal(), &column);
                out
            }
            Op::Off => {
                let matrix = self.tensor(arguments[0]).preferring_columns();
                let out = self.steps.copy(&matrix, real, Layout::like(&matrix));
                self.steps.fill(&out.diagonal(), 0.0);
                out
            }
            Op::Reshape => {
                let mut matrix = self.tensor(arguments[0]);
                if !matrix.is_contiguous() {
                    matrix = self.steps.contiguous(&matrix, real);
                }
                let stride = matrix.field.width();
                let columns = Leg { extent: shape[1], stride: stride * shape[0] };
                matrix.viewed(Leg { extent: shape[0], stride }, columns)
            }
            Op::Map(function) => self.map(function, arguments[0], real),
            Op::NormPower(exponent) | Op::ColumnNorms(exponent) if exponent.0 == 2.0 => {
                let whole = form.op == Op::NormPower(exponent);
                let matrix = whole.then(|| self.off_diagonal(arguments[0])).flatten();
                let matrix = matrix.unwrap_or_else(|| self.tensor(arguments[0]));
                self.steps.reduce(
                    &[&matrix, &matrix.clone().flipped(Flip::CONJUGATE)],
                    shape,
                    None,
                    true,
                )
            }
            Op::NormPower(exponent) | Op::ColumnNorms(exponent) => {
                let square = match form.op {
                    Op::NormPower(_) => self.graph.norm_power(arguments[0], 2.0),
                    _ => self.graph.column_norms(arguments[0], 2.0),
                };
                let square = self.tensor(square);
                self.steps.map(Kernel::AbsPower(exponent.0 / 2.0), "`norm`", &square, true)
            }
            Op::LogDet | Op::DetSign => self.of_determinant(form.op, arguments[0]),
            Op::PseudoInverse => self.pseudoinverse(arguments[0]),
            Op::Table(index) => {
                let written = self.graph.table_as_sum(index, arguments[0]);
                self.tensor(written)
            }
            Op::Decomposed(..) if arguments.len() > 1 => {
                let written = self.graph.with_vectors(form);
                self.tensor(written)
            }
            Op::Decomposed(spectrum, piece) => self.decomposed(spectrum, piece, arguments[0]),
            Op::Quotients(sums) => self.quotients(sums, arguments[0]),
            Op::Det | Op::Adjugate | Op::Spectral(_) => self.function(form, None),
            Op::Custom(custom, rule) => self.custom(custom, rule, arguments, shape),
        }
    }

    /// The entries of off(A) for square data, in some order and without a copy. In memory, n of
    /// them lie between each diagonal entry and the next.
    fn off_diagonal(&mut self, off: Expr) -> Option<Tensor> {
        let &[matrix] = &self.graph.arguments_of(off.node(), Op::Off)?[..] else { return None };
        let [n, columns] = self.shape(matrix);
        let is_data = matches!(self.graph.op(matrix), Op::Input(_))
            && self.graph.dependence(matrix) == Dependence::Data;
        let whole = (is_data && n == columns && n > 1).then(|| self.tensor(matrix.node()))?;
        let stride = whole.rows.stride;
        let runs = Leg { extent: n - 1, stride: (n + 1) * stride };
        let view = Tensor { offset: whole.offset + stride, ..whole.viewed(whole.rows, runs) };
        (whole.columns.stride == n * stride).then_some(view)
    }

    fn identity(&mut self, shape: [usize; 2]) -> Tensor {
        let out = self.steps.zeros(true, shape, &[], Layout::Contiguous);
        self.steps.fill(&out.diagonal(), 1.0);
        out
    }

    /// The second argument where the first is 1, and the third where it is 0. Each is multiplied
    /// by its own mask, so that no digits are lost.
    fn chosen(&mut self, arguments: &[Expr], real: bool) -> Tensor {
        let [mask, value, otherwise] = [0, 1, 2].map(|at| self.tensor(arguments[at]));
        let one = self.steps.scalar(1.0);
        let complement = self.steps.sum(&[(c64::ONE, one), (-c64::ONE, mask.clone())], true);
        let parts = [(value, mask), (otherwise, complement)];
        let terms = parts.map(|(part, mask)| (c64::ONE, self.steps.multiply(&part, &mask, false)));
        self.steps.sum(&terms, real)
    }

    /// The largest of the arguments' entries, down to `shape` and over an axis.
    fn maximum(&mut self, arguments: &[Expr], shape: [usize; 2], over: Option<Axis>) -> Tensor {
        let tensors: Vec<Tensor> =
            arguments.iter().map(|&argument| self.tensor(argument)).collect();
        let members = members_after_sum(&tensors.iter().collect::<Vec<_>>(), over);
        let out = self.steps.allocate(true, shape, &members, Layout::like(&tensors[0]));
        self.steps.fill(&out, -f64::MAX);
        tensors.iter().for_each(|tensor| self.steps.indexed(Rule::Max, &[&out, tensor]));
        out
    }

    fn sum(&mut self, form: &Form, real: bool) -> Tensor {
        if let Some(blocks) = self.blocks(form, real) {
            return blocks;
        }
        let mut terms: Vec<(c64, Expr)> = form.terms().collect();
        // Where only the real part is kept, wA and its conjugate count the same.
        terms.dedup_by(|next, kept| {
            let pair = real && next.1 == self.graph.conjugate(kept.1);
            if pair {
                kept.0 += next.0.conj();
            }
            pair
        });
        let views = terms
            .into_iter()
            .map(|(weight, term)| (weight, self.tensor(term).preferring_columns()));
        let views: Vec<_> = views.collect();
        self.steps.sum(&views, real)
    }

    /// The product of the factors' entries, summed down to `shape` and over `summed`.
    fn entrywise_product(
        &mut self,
        factors: &[Expr],
        shape: [usize; 2],
        summed: Option<Index>,
        real: bool,
    ) -> Tensor {
        // What changes least often is multiplied first, and real factors before complex ones.
        let mut factors: SmallVec<[Expr; 4]> = factors.into();
        factors.sort_by_key(|&factor| (self.graph.dependence(factor), !self.graph.is_real(factor)));
        let mut views: SmallVec<[Tensor; 2]> = SmallVec::new();
        for factor in factors {
            if let [a, b] = &views[..] {
                views = smallvec::smallvec![self.steps.multiply(a, b, false)];
            }
            views.push(self.tensor(factor).preferring_columns());
        }
        let views: SmallVec<[&Tensor; 2]> = views.iter().collect();
        self.steps.reduce(&views, shape, summed.map(Axis::Index), real)
    }

    fn kron(&mut self, left: Expr, right: Expr) -> Tensor {
        let (mut a, mut b) = (self.tensor(left), self.tensor(right));
        let ([m, n], [p, q]) = (a.shape(), b.shape());
        let real = a.is_real() && b.is_real();
        let out =
            self.steps.allocate(real, [m * p, n * q], &members_of(&[&a, &b]), Layout::Contiguous);
        let (rows, columns) = (out.rows.stride, out.columns.stride);
        let leg = |extent, stride| Leg { extent, stride };
        let mut a_legs = [leg(m, rows * p), leg(n, columns * q)];
        let mut b_legs = [leg(p, rows), leg(q, columns)];
        if a.is_real() {
            (a, b, a_legs, b_legs) = (b, a, b_legs, a_legs);
        }
        let loops: [&[Leg]; 4] = [
            &[a_legs[0], a.rows, Leg::ONE],
            &[a_legs[1], a.columns, Leg::ONE],
            &[b_legs[0], Leg::ONE, b.rows],
            &[b_legs[1], Leg::ONE, b.columns],
        ];
        let task = Task::Entrywise { action: Action::Multiply(1.0), accumulate: false };
        self.steps.push(task, "", &[&out, &a, &b], &loops);
        out
    }

    fn partial_trace(&mut self, side: Side, matrix: Expr, shape: [usize; 2]) -> Tensor {
        let from = self.tensor(matrix);
        let out =
            self.steps.zeros(from.is_real(), shape, &members_of(&[&from]), Layout::Contiguous);
        let size = from.rows.extent / shape[0];
        let rows = from.rows.stride;
        let columns = from.columns.stride;
        let (kept, traced) = match side {
            Side::Left => ([rows, columns], rows * shape[0] + columns * shape[1]),
            Side::Right => ([rows * size, columns * size], rows + columns),
        };
        let loops: [&[Leg]; 3] = [
            &[out.rows, Leg { extent: shape[0], stride: kept[0] }],
            &[out.columns, Leg { extent: shape[1], stride: kept[1] }],
            &[Leg::ONE, Leg { extent: size, stride: traced }],
        ];
        let task = Task::Entrywise { action: Action::Copy(c64::ONE), accumulate: true };
        self.steps.push(task, "", &[&out, &from], &loops);
        out
    }

    fn map(&mut self, function: Function, argument: Expr, real: bool) -> Tensor {
        let z = self.tensor(argument);
        match function {
            Function::AbsPower(p) if p.0 == 2.0 => {
                self.steps.multiply(&z, &z.clone().flipped(Flip::CONJUGATE), true)
            }
            Function::Power(p) if p.0 == 2.0 => self.steps.multiply(&z, &z, real),
            _ => self.steps.map(kernel(function), function.label(), &z, real),
        }
    }
}
