//! The hash-consed expression graph.
//!
//! A, conj(A), Aᵀ and Aᴴ share one node; an [`Expr`] is a node and one of those four [`Flip`]s.
//! When Aᴴ simplifies to the same expression as A, we know that A is Hermitian; likewise for real
//! and symmetric. That is all that "by its form" means.
//!
//! Arguments always have smaller numbers than their users, so passes are loops, not recursions.

mod dim;
mod flip;
mod form;
mod index;
mod op;
mod position;
mod shape;
mod substitute;

pub use dim::{Dim, MAX_DIMENSION_NAMES, signed_sum};
pub use flip::{Flip, Symmetry};
pub use form::Form;
pub use index::{Index, Indices, MAX_INDICES};
pub use op::{Exponent, Op, Piece, Purpose, Relation, Rule, Side, Spectral, Spectrum, Weight};
pub use position::{Counter, Position, Positions};
pub use shape::Shape;
pub use substitute::{Renaming, renaming};

pub use crate::operations::Function;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// A node of a [`Graph`], possibly conjugated or transposed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Expr {
    node: u32,
    flip: Flip,
}

impl Expr {
    /// The node itself, in the orientation in which it was first built.
    pub fn node(self) -> Self {
        Self { flip: Flip::NONE, ..self }
    }

    /// The flip that takes [`Self::node`] to this expression.
    pub fn flip(self) -> Flip {
        self.flip
    }
}

/// What an expression changes with; each level includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Dependence {
    /// Constants and data only.
    Data,
    /// The variables.
    Point,
    /// The direction of a derivative.
    Direction,
}

#[derive(Clone, Copy, Debug)]
struct Facts {
    symmetry: Symmetry,
    indices: Indices,
    /// The indices that are bound inside a node which has free ones.
    bound: Indices,
    dependence: Dependence,
    /// The offset in the text of the operation that the node belongs to.
    origin: Option<u32>,
}

/// What the graph knows about a variable or a datum.
#[derive(Clone, Debug)]
pub struct Declared {
    /// The symmetry of each member.
    pub symmetry: Symmetry,
    /// What it changes with.
    pub dependence: Dependence,
    /// The number of members along each axis of a stack. The last axis varies fastest.
    pub axes: Vec<Dim>,
    /// For data that holds positions, the largest that is allowed.
    pub points_into: Option<Dim>,
}

/// An arena of expressions in normal form.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    forms: IndexSet<Form, FxBuildHasher>,
    facts: Vec<Facts>,
    size: usize,
    overflowed: bool,
    exhausted: bool,
    /// Whether new nodes need only be right at generic points, as printed formulas do.
    pub(crate) generic: bool,
    /// The origin that new nodes get.
    pub(crate) origin: Option<u32>,
    declared: Vec<Declared>,
    pub(crate) real_operations: Vec<bool>,
    /// The shapes that the text needs not to be wide.
    pub(crate) tall_shapes: FxHashSet<Shape>,
    index_ranges: Vec<(Dim, usize)>,
    /// The names that the text gives to indices, in its order.
    pub(crate) index_names: IndexSet<(String, Index), FxBuildHasher>,
    position_lists: IndexSet<Vec<Position>, FxBuildHasher>,
    /// For each renaming of indices, the nodes that have been renamed.
    renamings: FxHashMap<Renaming, FxHashMap<Expr, Expr>>,
}

impl Graph {
    /// Declares a variable or datum, and returns its number for [`Op::Input`].
    pub fn declare(&mut self, declared: Declared) -> usize {
        self.declared.push(declared);
        self.declared.len() - 1
    }

    /// Declares a single matrix.
    pub fn declare_input(&mut self, symmetry: Symmetry, dependence: Dependence) -> usize {
        self.declare(Declared { symmetry, dependence, axes: Vec::new(), points_into: None })
    }

    /// Takes an axis from a stack. Nodes that name a position along it must not be used again.
    pub(crate) fn remove_axis(&mut self, input: usize, axis: usize) {
        self.declared[input].axes.remove(axis);
    }

    /// How many inputs have been declared.
    pub fn input_count(&self) -> usize {
        self.declared.len()
    }

    /// What was declared of an input.
    pub fn declared(&self, input: usize) -> &Declared {
        &self.declared[input]
    }

    /// The offset in the text of the operation that an expression computes or differentiates.
    pub fn origin(&self, expr: Expr) -> Option<u32> {
        self.facts[expr.node as usize].origin
    }

    /// Does some work whose new nodes have the origin of `node`.
    pub fn on_behalf_of<T>(&mut self, node: Expr, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.origin;
        self.origin = self.origin(node).or(outer);
        let result = work(self);
        self.origin = outer;
        result
    }

    /// Whether an index was ever needed beyond the [`MAX_INDICES`].
    pub fn ran_out_of_indices(&self) -> bool {
        self.exhausted
    }

    /// Declares the next user's operation, and whether its values are real.
    pub fn declare_operation(&mut self, real: bool) {
        self.real_operations.push(real);
    }

    /// The index of a sum over `range` inside `depth` others, unless there are too many.
    pub fn index(&mut self, range: Dim, depth: usize) -> Option<Index> {
        let known = self.index_ranges.iter().position(|&entry| entry == (range, depth));
        let position = known.unwrap_or(self.index_ranges.len());
        if known.is_none() && position < MAX_INDICES {
            self.index_ranges.push((range, depth));
        }
        (position < MAX_INDICES).then_some(Index(position as u8))
    }

    /// Notes a name that the text gives to an index, for printed formulas to use.
    pub(crate) fn name_index(&mut self, index: Index, name: &str) {
        self.index_names.insert((name.to_owned(), index));
    }

    /// How many values an index takes.
    pub fn range(&self, index: Index) -> Dim {
        self.index_ranges[usize::from(index.0)].0
    }

    /// The number of nodes and arguments, which the limits count.
    pub fn size(&self) -> usize {
        self.size
    }

    /// Whether folding constants ever left the range of `f64`.
    pub fn overflowed(&self) -> bool {
        self.overflowed
    }

    /// Clears [`Self::overflowed`] once the expression at fault has been given up.
    pub(crate) fn forget_overflow(&mut self) {
        self.overflowed = false;
    }

    /// The stored form of the expression's node, which ignores the expression's flip.
    pub fn form(&self, expr: Expr) -> &Form {
        &self.forms[expr.node as usize]
    }

    /// The operation of the expression's node.
    pub fn op(&self, expr: Expr) -> Op {
        self.form(expr).op
    }

    /// The form with the expression's flip pushed into its arguments, and what is left of the flip.
    pub fn unfold(&self, expr: Expr) -> (Form, Flip) {
        let (form, symmetry) = (self.form(expr), self.symmetry(expr));
        let mut best = (form.clone(), expr.flip);
        for flip in [expr.flip, Flip::CONJUGATE, Flip::TRANSPOSE] {
            if best.1 != Flip::NONE
                && let Some((variant, pushed)) = self.variant(form, flip)
                && symmetry.reduce(expr.flip ^ pushed) < best.1
            {
                best = (variant, symmetry.reduce(expr.flip ^ pushed));
            }
        }
        best
    }

    /// The arguments, if the expression is exactly `op` of them.
    pub fn arguments_of(&self, expr: Expr, op: Op) -> Option<SmallVec<[Expr; 4]>> {
        let (form, left) = (self.op(expr) == op).then(|| self.unfold(expr))?;
        (left == Flip::NONE).then_some(form.arguments)
    }

    /// The shape.
    pub fn shape(&self, expr: Expr) -> Shape {
        let shape = self.form(expr).shape;
        if expr.flip.transposes() { shape.transposed() } else { shape }
    }

    /// The flips that provably change nothing.
    pub fn symmetry(&self, expr: Expr) -> Symmetry {
        self.facts[expr.node as usize].symmetry
    }

    /// The free summation indices.
    pub fn indices(&self, expr: Expr) -> Indices {
        self.facts[expr.node as usize].indices
    }

    /// What the expression changes with.
    pub fn dependence(&self, expr: Expr) -> Dependence {
        self.facts[expr.node as usize].dependence
    }

    /// Whether it is real by its form.
    pub fn is_real(&self, expr: Expr) -> bool {
        self.symmetry(expr).contains(Flip::CONJUGATE)
    }

    /// Whether it is Hermitian by its form.
    pub fn is_hermitian(&self, expr: Expr) -> bool {
        self.symmetry(expr).contains(Flip::ADJOINT)
    }

    /// Whether it is zero by its form.
    pub fn is_zero(&self, expr: Expr) -> bool {
        self.op(expr) == Op::Zero
    }

    /// The expression conjugated, transposed or both.
    pub fn flip(&self, expr: Expr, flip: Flip) -> Expr {
        Expr { flip: self.symmetry(expr).reduce(expr.flip ^ flip), ..expr }
    }

    /// conj(A).
    pub fn conjugate(&self, expr: Expr) -> Expr {
        self.flip(expr, Flip::CONJUGATE)
    }

    /// Aᵀ.
    pub fn transpose(&self, expr: Expr) -> Expr {
        self.flip(expr, Flip::TRANSPOSE)
    }

    /// Aᴴ.
    pub fn adjoint(&self, expr: Expr) -> Expr {
        self.flip(expr, Flip::ADJOINT)
    }

    /// An operation without arguments.
    pub fn leaf(&mut self, op: Op, shape: Shape) -> Expr {
        self.node(op, shape, &[])
    }

    /// The nodes that `roots` use, arguments first. Nodes that fail `keep` are not entered.
    pub fn reachable(&self, roots: &[Expr], mut keep: impl FnMut(Expr) -> bool) -> Vec<Expr> {
        let mut seen = FxHashSet::default();
        let mut found = Vec::new();
        let mut waiting = roots.to_vec();
        while let Some(expr) = waiting.pop() {
            if seen.insert(expr.node) && keep(expr.node()) {
                found.push(expr.node());
                waiting.extend(&self.form(expr).arguments);
            }
        }
        found.sort_unstable();
        found
    }

    /// An operation without arguments that refers to positions.
    pub fn leaf_at(
        &mut self,
        op: Op,
        shape: Shape,
        positions: impl IntoIterator<Item = Position>,
    ) -> Expr {
        let positions = self.store(positions);
        self.intern(Form { positions, ..Form::new(op, shape, &[]) })
    }

    /// The positions that the expression's node refers to.
    pub fn positions_of(&self, expr: Expr) -> &[Position] {
        self.positions(self.form(expr).positions)
    }

    /// Adds a node as it is, without the rules of `simplify`.
    pub(crate) fn node(&mut self, op: Op, shape: Shape, arguments: &[Expr]) -> Expr {
        self.intern(Form::new(op, shape, arguments))
    }

    pub(crate) fn intern(&mut self, mut form: Form) -> Expr {
        form.sort();
        let at = |node: usize| Expr { node: node as u32, flip: Flip::NONE };
        if let Some(node) = self.forms.get_index_of(&form) {
            return at(node);
        }
        let mut symmetry = self.own_symmetry(&form);
        for flip in [Flip::CONJUGATE, Flip::TRANSPOSE, Flip::ADJOINT] {
            let Some((variant, result)) = self.variant(&form, flip) else { continue };
            if variant == form {
                symmetry = symmetry.with(result);
            } else if let Some(node) = self.forms.get_index_of(&variant) {
                return self.flip(at(node), result);
            }
        }
        let facts = self.facts_of(&form, symmetry);
        self.overflowed |= form.weights.iter().any(|weight| !weight.0.is_finite());
        self.size += 1 + form.arguments.len();
        self.facts.push(facts);
        at(self.forms.insert_full(form).0)
    }

    fn facts_of(&self, form: &Form, symmetry: Symmetry) -> Facts {
        let mut indices = self.indices_in(self.positions(form.positions));
        let mut bound = Indices::default();
        let mut dependence = Dependence::Data;
        for argument in form.arguments.iter().map(|argument| &self.facts[argument.node as usize]) {
            indices = indices.union(argument.indices);
            bound = bound.union(argument.bound);
            dependence = dependence.max(argument.dependence);
        }
        match (form.op, form.op.index()) {
            (Op::Input(input), _) => dependence = self.declared[input].dependence,
            (Op::Direction(_), _) => dependence = Dependence::Direction,
            (Op::Scatter(_), _) => indices = Indices::default(),
            (Op::Scan(index, _), _) => indices = indices.union(Indices::of(index)),
            (_, Some(index)) => {
                indices = indices.without(Indices::of(index));
                bound = bound.union(Indices::of(index));
            }
            (_, None) => {}
        }
        let bound = if indices.is_empty() { Indices::default() } else { bound };
        Facts { symmetry, indices, bound, dependence, origin: self.origin }
    }
}
