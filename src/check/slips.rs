//! Slips in one place of a formula: a term, a sign or an adjoint. Each guess edits the claim, or
//! for a missing term the true closed form, and is tested like a claim.

use wirtinger_symbolic::expr::{Expr, Flip, Form, Graph, Op, Position};
use wirtinger_symbolic::print;

use super::Diagnosis;
use super::claims::Trial;
use super::compare::Care;
use super::diagnose::{Scalar, scalars};

/// The most edits of one kind that are tried; those nearest the top of a formula come first.
const MOST_GUESSES: usize = 60;
/// The most terms that are tried with each scalar.
const MOST_SCALED: usize = 6;
/// The most places of a formula that are looked at.
const MOST_PLACES: usize = 200;

/// A part of a formula, with the way to it: each operation around it, and its place there.
#[derive(Clone)]
struct Part {
    expr: Expr,
    path: Vec<(Form, Flip, usize)>,
}

impl Part {
    /// The whole formula with something else in this place.
    fn replaced(&self, graph: &mut Graph, new: Expr) -> Expr {
        self.path.iter().rev().fold(new, |inner, (form, flip, at)| {
            let mut form = form.clone();
            form.arguments[*at] = inner;
            let built = graph.build(&form);
            graph.flip(built, *flip)
        })
    }

    /// What a term in this place adds to the whole formula, if only sums and products lie between.
    fn share(&self, graph: &mut Graph, term: Expr) -> Option<Expr> {
        self.path.iter().rev().try_fold(term, |inner, (form, flip, at)| {
            let mut form = form.clone();
            form.arguments[*at] = inner;
            let built = match form.op {
                Op::Sum => graph.times(form.weights[*at].0, inner),
                op => op.takes_any_matrix().then(|| graph.build(&form))?,
            };
            Some(graph.flip(built, *flip))
        })
    }
}

/// The parts of a formula, level by level.
fn parts(graph: &Graph, formula: Expr) -> Vec<Part> {
    let mut parts = vec![Part { expr: formula, path: Vec::new() }];
    let mut next = 0;
    while let Some(part) = parts.get(next).cloned() {
        let (form, flip) = graph.unfold(part.expr);
        // Other operations may need an argument to stay Hermitian or real.
        let is_open = |argument: Expr| {
            graph.symmetry(argument).flips().count() == 1
                || form.op.takes_any_matrix()
                || form.op == Op::Inverse
        };
        for (at, &expr) in form.arguments.iter().enumerate().take(MOST_PLACES - parts.len()) {
            if is_open(expr) {
                parts.push(Part {
                    expr,
                    path: [&part.path[..], &[(form.clone(), flip, at)]].concat(),
                });
            }
        }
        next += 1;
    }
    parts
}

/// A formula in which one term of one sum has been changed.
struct Edit {
    formula: Expr,
    /// The sum, and the term with its constant factor.
    sum: Part,
    term: Expr,
}

/// The formula with each term of each sum in turn multiplied by the scalar `factor`.
fn with_one_term_times(graph: &mut Graph, formula: Expr, factor: Expr, most: usize) -> Vec<Edit> {
    let mut edits = Vec::new();
    for part in parts(graph, formula) {
        // A sum with a constant factor has been seen with it.
        let is_seen = part.path.last().is_some_and(|(form, ..)| form.weights.len() == 1);
        let terms = graph.terms(part.expr);
        for at in (0..terms.len()).filter(|_| terms.len() > 1 && !is_seen) {
            if edits.len() == most {
                return edits;
            }
            let mut edited = terms.clone();
            edited[at].1 = graph.scale(factor, terms[at].1);
            let sum = graph.sum(graph.shape(part.expr), edited);
            let term = graph.times(terms[at].0, terms[at].1);
            edits.push(Edit { formula: part.replaced(graph, sum), sum: part.clone(), term });
        }
    }
    edits
}

/// What a part may have been meant as: flipped, or with two neighbouring factors each in the
/// other's place or each with the adjoint that the other should have.
fn meant(graph: &mut Graph, expr: Expr) -> Vec<Expr> {
    let is_square = |graph: &Graph, expr| graph.shape(expr).is_square();
    let mut others = Vec::new();
    if graph.op(expr) != Op::Sum || graph.form(expr).arguments.len() > 1 {
        let flips = [Flip::ADJOINT, Flip::TRANSPOSE, Flip::CONJUGATE].into_iter();
        let flips = flips.filter(|flip| !flip.transposes() || is_square(graph, expr));
        others.extend(flips.map(|flip| graph.flip(expr, flip)));
    }
    let factors = graph.arguments_of(expr, Op::Product).unwrap_or_default();
    for at in 1..factors.len() {
        let left = factors[at - 1];
        let right = factors[at];
        let [moved, exchanged] = [[graph.adjoint(left), graph.adjoint(right)], [right, left]];
        let is_flipped = [left, right].iter().any(|factor| factor.flip().transposes());
        for pair in [moved, exchanged] {
            if is_flipped && is_square(graph, left) && is_square(graph, right) {
                others
                    .push(graph.product(&[&factors[..at - 1], &pair, &factors[at + 1..]].concat()));
            }
        }
    }
    others.retain(|&other| other != expr);
    others.dedup();
    others
}

/// The one slip that makes the claim false, if there is one.
pub(super) fn find(trial: &mut Trial) -> Option<Diagnosis> {
    let graph = &trial.model.graph;
    let value = trial.claim.value;
    // A user's operation has no notation.
    if graph
        .reachable(&[value], |_| true)
        .iter()
        .any(|&node| matches!(graph.op(node), Op::Custom(..)))
    {
        return None;
    }
    if let Some(term) = wrong_term(trial, -1.0) {
        return Some(Diagnosis::WrongSign { term });
    }
    (wrong_term(trial, 0.0).map(|term| Diagnosis::ExtraTerm { term }))
        .or_else(|| missing_term(trial))
        .or_else(|| misplaced_adjoint(trial))
        .or_else(|| {
            [2.0, 0.5].into_iter().find_map(|factor: f64| {
                Some(Diagnosis::TermFactor { term: wrong_term(trial, factor.recip())?, factor })
            })
        })
        .or_else(|| wrong_scalar(trial))
}

fn wrong_scalar(trial: &mut Trial) -> Option<Diagnosis> {
    scalars(trial).into_iter().find_map(|Scalar { name, value, .. }| {
        [-1, 1].into_iter().find_map(|power: i32| {
            let undo = trial.model.graph.power(value, f64::from(-power));
            let term = term_to_scale(trial, undo, MOST_SCALED)?;
            Some(Diagnosis::TermScalar { term, name: name.clone(), power })
        })
    })
}

fn is_true(trial: &mut Trial, formula: Expr) -> bool {
    let evidence = trial.against_truth(formula, &trial.usual(), Care::Guess(0.0));
    evidence.is_ok_and(|evidence| evidence.confirms())
}

/// The term that the claim is true with, if it is multiplied by `factor`.
fn wrong_term(trial: &mut Trial, factor: f64) -> Option<String> {
    let factor = trial.model.graph.number(factor);
    term_to_scale(trial, factor, MOST_GUESSES)
}

/// The same for any scalar, among the first so many terms.
fn term_to_scale(trial: &mut Trial, factor: Expr, most: usize) -> Option<String> {
    let edits = with_one_term_times(&mut trial.model.graph, trial.claim.value, factor, most);
    let edit = edits.into_iter().find(|edit| is_true(trial, edit.formula))?;
    Some(quoted(trial, edit.term))
}

fn missing_term(trial: &mut Trial) -> Option<Diagnosis> {
    let claim = trial.claim;
    let closed = print::derivatives(&mut trial.model, &[claim.quantity]);
    trial.model.graph.hold_everywhere();
    let closed = closed.ok()?.into_iter().find(|own| own.variable == claim.variable)?;
    let graph = &mut trial.model.graph;
    let positions = claim.indices.iter().map(|&index| Position::from(index));
    let renaming: Vec<_> = closed.indices.into_iter().zip(positions).collect();
    let closed = graph.substituted(closed.value, &renaming);
    let zero = graph.number(0.0);
    let edit = with_one_term_times(graph, closed, zero, MOST_GUESSES).into_iter().find(|edit| {
        let rest = trial.comparable(edit.formula);
        trial.with_truth(rest, |trial| is_true(trial, claim.value))
    })?;
    let term = edit.sum.share(&mut trial.model.graph, edit.term).unwrap_or(edit.term);
    Some(Diagnosis::MissingTerm { term: quoted(trial, term) })
}

fn misplaced_adjoint(trial: &mut Trial) -> Option<Diagnosis> {
    let graph = &mut trial.model.graph;
    let mut guesses = Vec::new();
    for part in parts(graph, trial.claim.value) {
        guesses.extend(meant(graph, part.expr).into_iter().map(|other| (part.clone(), other)));
    }
    // The smallest part that will do says the most.
    guesses.truncate(2 * MOST_GUESSES);
    guesses.sort_by_key(|(part, _)| std::cmp::Reverse(part.path.len()));
    let (part, other) = guesses.into_iter().find(|(part, other)| {
        let formula = part.replaced(&mut trial.model.graph, *other);
        is_true(trial, formula)
    })?;
    // A name alone would not say which of its uses is meant.
    let graph = &mut trial.model.graph;
    let sides = match part.path.last() {
        Some(around) if graph.form(part.expr).arguments.is_empty() => {
            let within = Part { expr: part.expr, path: vec![around.clone()] };
            [part.expr, other].map(|inner| within.replaced(graph, inner))
        }
        _ => [part.expr, other],
    };
    let [written, meant] = sides.map(|side| quoted(trial, side));
    Some(Diagnosis::MisplacedAdjoint { written, meant })
}

fn quoted(trial: &Trial, expr: Expr) -> String {
    let claim = trial.claim;
    let names: Vec<_> =
        claim.index_names.iter().cloned().zip(claim.indices.iter().copied()).collect();
    print::quoted(trial.model.clone(), expr, &names)
}
