//! Decides which parts get a name, and where conjugates and transposes stand.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Format;
use super::lets::Alias;
use super::numbers;
use super::reading::{LONGEST_SUM, Reading};
use super::survey::{LONG, Subject, Survey, Twin, core};
use super::tree::{Head, Over, Reduction, Symbol, Tree};
use crate::Number;
use crate::expr::{Dim, Expr, Flip, Graph, Index, Indices, Op, Position, Shape};
use crate::operations::extremes::of_opposites;
use crate::operations::linear::VEC;
use crate::operations::notation::{Factor, Latex};

/// A part that is not [`LONG`] is named if that saves this many names and operations.
const SAVING: usize = 16;
/// A scalar is named if it is used twice and has this size.
const LONG_SCALAR: usize = 6;
/// Kronecker products are best seen in place, up to this size.
const LONG_KRONECKER: usize = 24;
/// A part this large or deep is always named. MATLAB nests at most 32 brackets.
const LARGEST: usize = 100;
const DEEPEST: usize = 10;

/// A name with what it stands for.
pub(super) struct Named {
    pub symbol: Symbol,
    pub indices: Vec<Index>,
    pub tree: Tree,
}

impl Named {
    /// Its indices, as the positions of the member that it defines.
    pub fn positions(&self) -> Vec<Position> {
        self.indices.iter().map(|&index| index.into()).collect()
    }
}

#[derive(Clone, Copy, Default)]
struct Measure {
    size: usize,
    depth: usize,
    /// Whether it is built from Kronecker products, which papers never flip as a whole.
    kronecker: bool,
    /// The indices of the sums in it.
    bound: Indices,
    /// Whether it may have a value only under a condition around it.
    risky: bool,
}

/// How an expression is written: a flip around a reading, and how much that clutters the page.
#[derive(Clone)]
struct Spelling {
    clutter: usize,
    outer: Flip,
    reading: Reading,
}

pub(super) struct Layout<'a> {
    graph: &'a Graph,
    readings: FxHashMap<Expr, Reading>,
    /// The flip of each node that its reading is of.
    orientations: FxHashMap<Expr, Flip>,
    roots: FxHashSet<Expr>,
    risky: FxHashSet<Expr>,
    /// Products of scalars that weigh the terms of several sums.
    weights: FxHashSet<Expr>,
    measures: FxHashMap<Expr, Measure>,
    aliases: FxHashMap<Expr, Alias>,
    spellings: FxHashMap<Expr, Spelling>,
    /// The named parts, each after those that it uses.
    pub named: Vec<Named>,
}

impl<'a> Layout<'a> {
    pub fn new(graph: &'a mut Graph, subject: &Subject) -> Self {
        let Subject { lets, values, roots, format, .. } = *subject;
        let Survey { order, readings, orientations, mut uses, twins, weights, .. } =
            Survey::new(graph, subject);
        // A whole formula that is also a part of another is written only once.
        let roots: FxHashSet<Expr> = roots.iter().map(|&root| core(graph, root)).collect();
        for &root in &roots {
            uses.entry(root).and_modify(|count| *count += 1);
        }
        let mut layout = Self {
            risky: risky(graph, &order),
            graph,
            readings,
            orientations,
            roots,
            weights,
            measures: FxHashMap::default(),
            aliases: FxHashMap::default(),
            spellings: FxHashMap::default(),
            named: Vec::new(),
        };
        let originals: FxHashSet<Expr> = twins.values().map(|twin| twin.of.node()).collect();
        for node in order {
            if let Some(&twin) = twins.get(&node) {
                layout.share_name(node, twin);
                continue;
            } else if originals.contains(&node) {
                layout.place(node, 0);
                layout.name(node);
                continue;
            }
            let Some(alias) = lets.alias(node) else {
                layout.place(node, uses.get(&node).copied().unwrap_or(0));
                continue;
            };
            let is_own = matches!(alias.symbol, Symbol::Definition(at) if core(layout.graph, values[at]) == node);
            if format != Format::Wirt && is_own {
                layout.define(node, alias);
            }
            layout.aliases.insert(node, alias.clone());
        }
        layout
    }

    fn share_name(&mut self, node: Expr, Twin { of, exchanged: [a, b] }: Twin) {
        let mut alias = self.aliases[&of.node()].clone();
        for position in &mut alias.positions {
            if let Some(own) = position.as_index().filter(|own| [a, b].contains(own)) {
                *position = if own == a { b } else { a }.into();
            }
        }
        alias.flip = alias.flip ^ of.flip();
        self.aliases.insert(node, alias);
    }

    /// Names a node that is used `uses` times, or leaves it to be written where it is used.
    fn place(&mut self, node: Expr, uses: usize) {
        // A sum does not stand where its index is in use already, unless it can have no name.
        for child in self.readings[&node].children.clone() {
            let Measure { bound, risky, .. } = self.measured(child);
            if bound.meets(self.graph.indices(node)) && !risky {
                self.name(self.graph.split_weight(child).1.node());
            }
        }
        let measure = self.measure(node);
        let Measure { size, depth, kronecker, .. } = measure;
        self.measures.insert(node, measure);
        let long = match self.graph.op(node) {
            _ if kronecker => size >= LONG_KRONECKER,
            Op::Inverse => size > 3,
            _ if self.graph.shape(node).is_scalar() && size >= LONG_SCALAR => true,
            _ => size >= LONG || size > 4 && uses.saturating_sub(1) * size >= SAVING,
        };
        let large = size > LARGEST
            || depth >= DEEPEST
            || self.readings[&node].children.len() >= LONGEST_SUM;
        // What is kept whole is the long D or hvp in a projection.
        let is_notion = self.is_notion(node) || self.graph.op(node) == Op::Frozen && size >= LONG;
        if !measure.risky && (uses > 1 && long || uses > 0 && (large || is_notion)) {
            self.name(node);
        }
    }

    /// Whether papers name the node however short it is: the place of a maximum, the factors of a
    /// product before or after one of them, and weights.
    fn is_notion(&self, node: Expr) -> bool {
        match &self.readings[&node].head {
            Head::Over(over) if over.reduction == Reduction::Product => {
                !self.graph.shape(node).is_scalar()
                    && !self.graph.indices(node).is_empty()
                    && !over.conditions.is_empty()
            }
            Head::Over(over) => over.reduction.is_table(),
            _ => self.weights.contains(&node),
        }
    }

    /// The measure of an expression as it is used: a name counts as one.
    fn measured(&self, expr: Expr) -> Measure {
        let known = self.measures.get(&self.graph.split_weight(expr).1.node());
        known.copied().unwrap_or(Measure { size: 1, ..Measure::default() })
    }

    fn measure(&self, node: Expr) -> Measure {
        let reading = &self.readings[&node];
        let is_pattern = |latex| matches!(latex, Latex::Kronecker | Latex::Pattern(_));
        let kronecker =
            matches!(reading.head, Head::Call(function, _) if is_pattern(function.latex));
        let is_sealed =
            matches!(self.graph.op(node), Op::Trace | Op::PartialTrace(_) | Op::ProductOver(_));
        let bound = match &reading.head {
            Head::Over(over) => over.indices.iter().copied().collect(),
            _ => Indices::default(),
        };
        // The head of a sum over an index is as long as three names.
        let size = if bound.is_empty() { 1 } else { 3 };
        let own = Measure { size, depth: 0, kronecker, bound, risky: self.risky.contains(&node) };
        reading.children.iter().map(|&child| self.measured(child)).fold(own, |all, child| Measure {
            size: all.size + child.size,
            depth: all.depth.max(child.depth + 1),
            kronecker: all.kronecker || child.kronecker && !is_sealed,
            bound: all.bound.union(child.bound),
            risky: all.risky,
        })
    }

    fn define(&mut self, node: Expr, alias: &Alias) {
        let value = self.graph.flip(node, alias.flip);
        let (weight, tree) = self.factor(value);
        let tree = numbers::sum(vec![(alias.weight * weight, tree)]);
        let indices = alias.positions.iter().filter_map(Position::as_index).collect();
        self.named.push(Named { symbol: alias.symbol, indices, tree });
        self.forget(node);
    }

    /// Names the node in its tidiest orientation, without its constant factor.
    fn name(&mut self, node: Expr) {
        let symbol = Symbol::Part(self.named.len());
        let flips = Flip::ALL.map(|flip| self.graph.flip(node, flip));
        // A vector is a column.
        let clutter =
            |&value: &Expr| (self.graph.shape(value).rows == Dim::ONE, self.spell(value).clutter);
        let value = flips.into_iter().min_by_key(clutter).unwrap_or(node);
        let (weight, tree) = self.factor(value);
        let indices: Vec<Index> = self.graph.indices(node).iter().collect();
        let named = Named { symbol, indices, tree };
        let positions = named.positions();
        self.named.push(named);
        let weight = Number::ONE.fdiv(weight);
        self.aliases.insert(node, Alias { symbol, positions, weight, flip: value.flip() });
        self.forget(node);
    }

    fn forget(&mut self, node: Expr) {
        self.measures.remove(&node);
        for flip in Flip::ALL {
            self.spellings.remove(&self.graph.flip(node, flip));
        }
    }

    /// The tidiest way to write an expression without a constant factor.
    fn spell(&mut self, expr: Expr) -> &Spelling {
        if !self.spellings.contains_key(&expr) {
            let spelling = self.tidiest(expr);
            self.spellings.insert(expr, spelling);
        }
        &self.spellings[&expr]
    }

    fn tidiest(&mut self, expr: Expr) -> Spelling {
        let graph = self.graph;
        let symmetry = self.graph.symmetry(expr);
        // Of equal flips, a Hermitian matrix takes the transpose and a symmetric one the conjugate.
        let least = |flip: Flip| match symmetry.reduce(flip) {
            Flip::CONJUGATE if symmetry.contains(Flip::ADJOINT) => Flip::TRANSPOSE,
            reduced => reduced,
        };
        if let Some(alias) = self.aliases.get(&expr.node()) {
            let outer = least(expr.flip() ^ alias.flip);
            let head = Head::Name(alias.symbol, alias.positions.clone());
            let factor = Number::ONE.fdiv(alias.weight);
            let reading = Reading { factor, head, children: Vec::new() };
            return Spelling { clutter: mark(outer), outer, reading };
        }
        let own = self.readings[&expr.node()].clone();
        let kronecker = self.measured(expr).kronecker;
        let around = match own.head {
            _ if kronecker => 1000,
            Head::Sum(_) | Head::Over(_) | Head::When(_) | Head::Times
                if self.roots.contains(&expr.node()) =>
            {
                1000
            }
            Head::Name(..) | Head::Slice(_) => 0,
            Head::Call(function, _) if *function == VEC => 0,
            // (x − μ)ᴴ, since a factor has its brackets anyway.
            Head::Sum(_) => 3,
            Head::Over(_) | Head::When(_) | Head::Times | Head::Quotient => 12,
            _ => 5,
        };
        let spellings = Flip::ALL.into_iter().filter_map(|inner| {
            let reading = own.flipped(graph, inner)?;
            let outer = least(expr.flip() ^ self.orientations[&expr.node()] ^ inner);
            let cores = reading.children.iter().map(|&child| graph.split_weight(child).1);
            let inside: usize = cores.map(|core| self.spell(core).clutter).sum();
            // X(:, k)' reads better than (X')(k, :).
            let inside = if matches!(own.head, Head::Slice(_)) { 2 * inside } else { inside };
            let outside = if outer == Flip::NONE { 0 } else { around + mark(outer) };
            Some(Spelling { clutter: inside + outside, outer, reading })
        });
        let tidiest = spellings.min_by_key(|spelling| (spelling.clutter, spelling.outer));
        tidiest.expect("the node's own reading is among them")
    }

    /// A name of its own for one of the roots.
    pub fn equation(&mut self, symbol: Symbol, root: Expr) -> Named {
        Named {
            symbol,
            indices: self.graph.indices(root).iter().collect(),
            tree: self.formula(root),
        }
    }

    /// The tree of a whole formula.
    pub fn formula(&mut self, expr: Expr) -> Tree {
        // Each term shows an integer factor, as in the papers' tables, but they share a fraction.
        let terms = self.terms(expr);
        let size = terms[0].0.l1_norm();
        let is_fraction = size.fract() != 0.0 && terms.iter().all(|term| term.0.l1_norm() == size);
        numbers::sum(if is_fraction { vec![common_factor(terms)] } else { terms })
    }

    /// The expression as a constant times a tree.
    fn factor(&mut self, expr: Expr) -> (Number, Tree) {
        common_factor(self.terms(expr))
    }

    /// The expression as weighted terms. Constants move out as far as they can, so that those
    /// inside `real`, `herm` and the user's names meet the ones that the normal form moved out.
    fn terms(&mut self, expr: Expr) -> Vec<(Number, Tree)> {
        let (weight, core) = self.graph.split_weight(expr);
        let Spelling { outer, reading, .. } = self.spell(core).clone();
        let shape = self.graph.shape(core);
        let inner_shape = if outer.transposes() { shape.transposed() } else { shape };
        let mut terms = Vec::new();
        if let Head::Sum(weights) = &reading.head {
            for (&weight, &child) in weights.iter().zip(&reading.children) {
                terms.extend(self.terms(child).into_iter().map(|(own, tree)| (weight * own, tree)));
            }
        } else {
            let parts = reading.children.iter().map(|&child| self.factor(child)).collect();
            terms.push(assembled(reading.head, parts, inner_shape));
        }
        terms.iter_mut().for_each(|term| term.0 *= reading.factor);
        if outer != Flip::NONE {
            let (own, tree) = common_factor(terms);
            let own = if outer.conjugates() { own.conj() } else { own };
            terms = vec![(own, Tree { head: Head::Flip(outer), children: vec![tree], shape })];
        }
        terms.iter_mut().for_each(|term| term.0 *= weight);
        terms
    }
}

/// A head on its children, as a constant times a tree.
fn assembled(mut head: Head, mut parts: Vec<(Number, Tree)>, shape: Shape) -> (Number, Tree) {
    let mut factor = Number::ONE;
    let mut children = Vec::new();
    if let Head::Call(function, _) = &mut head
        && let Some((other, sign)) = of_opposites(function)
        && parts.iter().all(|part| numbers::is_negative(part.0))
    {
        (*function, factor) = (other, sign.into());
        parts.iter_mut().for_each(|part| part.0 = -part.0);
    }
    if let Head::Over(over) = &mut head
        && let Some((other, sign)) = over.reduction.of_opposites()
        && numbers::is_negative(parts[0].0)
    {
        (over.reduction, factor) = (other, sign.into());
        parts[0].0 = -parts[0].0;
    }
    for (position, (own, tree)) in parts.into_iter().enumerate() {
        let moved = moved_out(&head, position, own);
        factor *= moved.unwrap_or(Number::ONE);
        match moved {
            None => children.push(numbers::sum(vec![(own, tree)])),
            Some(_) if head == Head::Chain && tree.head == Head::Chain => {
                children.extend(tree.children)
            }
            Some(_) => children.push(tree),
        }
    }
    (
        factor,
        if head == Head::Times { Tree::times(children) } else { Tree { head, children, shape } },
    )
}

/// The nodes that only a condition around them may keep in range, or give a term to take the
/// maximum of. A name for one would be defined for all values of its indices.
fn risky(graph: &Graph, roots: &[Expr]) -> FxHashSet<Expr> {
    let nodes = graph.reachable(roots, |_| true);
    let mut risky = FxHashSet::default();
    if nodes.iter().any(|&node| graph.is_condition(node)) {
        for node in nodes.into_iter().filter(|&node| !graph.indices(node).is_empty()) {
            let arguments = &graph.form(node).arguments;
            let may_be_empty = matches!(graph.op(node), Op::MaxOver(_)) && {
                let term = graph.nest(node).1;
                matches!(graph.op(term), Op::Where(_))
                    && graph.indices(graph.form(term).arguments[0]).meets(graph.indices(node))
            };
            if may_be_empty
                || graph.may_leave_range(node)
                || arguments.iter().any(|a| risky.contains(&a.node()))
            {
                risky.insert(node);
            }
        }
    }
    risky
}

/// The clutter of a flip on a name.
fn mark(flip: Flip) -> usize {
    match flip {
        Flip::NONE => 0,
        Flip::ADJOINT => 4,
        Flip::TRANSPOSE => 5,
        _ => 6,
    }
}

/// The magnitude that all terms share, with the sign if all are negative, and the rest.
fn common_factor(mut terms: Vec<(Number, Tree)>) -> (Number, Tree) {
    if terms.len() == 1 {
        return terms.remove(0);
    }
    let size = terms[0].0.l1_norm();
    let shared = terms.iter().all(|(w, _)| w.l1_norm() == size && (w.re == 0.0 || w.im == 0.0));
    let sign = if terms.iter().all(|term| numbers::is_negative(term.0)) { -1.0 } else { 1.0 };
    let unit = if terms.iter().all(|term| term.0.re == 0.0) { Number::I } else { Number::ONE };
    let common = if shared { sign * size } else { sign };
    terms.iter_mut().for_each(|term| term.0 = term.0 * unit.conj() / common);
    (common * unit, numbers::sum(terms))
}

/// What a child's constant factor becomes outside the head, if it can move there.
fn moved_out(head: &Head, position: usize, weight: Number) -> Option<Number> {
    let real = weight.im == 0.0;
    let positive = weight.im == 0.0 && weight.re > 0.0;
    let moved = match *head {
        Head::Quotient if position == 1 => Number::ONE.fdiv(weight),
        Head::Chain | Head::Times | Head::Hadamard | Head::Quotient => weight,
        Head::Over(Over { reduction: Reduction::Sum, .. }) | Head::Slice(_) => weight,
        Head::When(_) => weight,
        Head::Power(p) if positive || real && p.fract() == 0.0 => weight.re.powf(p).into(),
        Head::MatrixPower(p) => weight.powi(p as i32),
        Head::Call(function, _) => match function.factor {
            Factor::Itself => weight,
            Factor::ItselfIfReal => real.then_some(weight)?,
            Factor::ItselfIfFirst => (position == 0).then_some(weight)?,
            Factor::ItselfIfLater => (position > 0).then_some(weight)?,
            Factor::Reciprocal => Number::ONE.fdiv(weight),
            Factor::Root => positive.then(|| weight.re.sqrt().into())?,
            Factor::Modulus(2) => weight.norm_sqr().into(),
            Factor::Modulus(power) => weight.norm().powi(power).into(),
            Factor::Stays => return None,
        },
        _ => return None,
    };
    // Eighteen such factors in one product must not overflow.
    (1e-15..1e15).contains(&moved.l1_norm()).then_some(moved)
}
