//! Guesses how a claim went wrong, and tests each guess like a claim.

use faer::c64;
use wirtinger_symbolic::expr::{Dependence, Dim, Expr, Flip, Op};
use wirtinger_symbolic::model::{Input, Set};

use super::claims::Trial;
use super::compare::Care;
use super::draws::Restriction;
use super::sizes::Special;
use super::{Diagnosis, slips};

/// The relative accuracy of a fitted factor.
const FITTED: f64 = 1e-10;
/// Guesses about dimensions and single matrices are made for so many of them.
const MOST_NAMES: usize = 6;

/// The first explanation that holds, from the simplest on.
pub(super) fn explain(trial: &mut Trial) -> Vec<Diagnosis> {
    let anywhere = trial.usual();
    for (formula, mut slips) in repairs(trial) {
        if let Some(factor) = fit(trial, formula, &anywhere) {
            // The data fixes scalars and dimensions, which then look like constants.
            let named = factor.as_ref().and_then(|_| {
                trial.without_data(|trial| match fit(trial, formula, &anywhere) {
                    Some(_) => None,
                    None => named_factor(trial, formula),
                })
            });
            slips.splice(0..0, named.unwrap_or(factor.into_iter().collect()));
            return slips;
        }
    }
    if let Some(slips) = named_factor(trial, trial.claim.value) {
        return slips;
    }
    if let Some(slips) = mistaken_for_rival(trial) {
        return slips;
    }
    let mut slips = special_case(trial);
    if let Some(slip) = slips::find(trial) {
        // Much is true by accident at special sizes, and a constant factor belongs to its case.
        let is_plain = |slip: &Diagnosis| {
            use Diagnosis::{
                OnlyForHermitian, OnlyForRealData, OnlyForRealNumbers, OnlyOnManifold,
            };
            matches!(
                slip,
                OnlyForHermitian { .. } | OnlyForRealData | OnlyForRealNumbers | OnlyOnManifold
            )
        };
        if !slips.iter().all(is_plain) {
            slips.clear();
        }
        slips.push(slip);
    }
    slips
}

/// A number that has a name in the text.
pub(super) struct Scalar {
    pub name: String,
    pub value: Expr,
    is_dimension: bool,
}

/// The dimensions, the scalars among the data and the `let`s that are scalars.
pub(super) fn scalars(trial: &mut Trial) -> Vec<Scalar> {
    let model = &trial.problem.model;
    let graph = &mut trial.model.graph;
    let mut all = Vec::new();
    for (at, name) in model.dimensions.iter().enumerate().take(MOST_NAMES) {
        let value = graph.size_of(Dim::named(at));
        all.push(Scalar { name: name.clone(), value, is_dimension: true });
    }
    let is_number = |x: &Input| x.shape.is_scalar() && !x.is_stack() && x.positions.is_none();
    for (at, input) in model.givens().filter(|(_, x)| is_number(x)).take(MOST_NAMES) {
        let value = graph.leaf(Op::Input(at), input.shape);
        all.push(Scalar { name: input.name.clone(), value, is_dimension: false });
    }
    let lets = model.definitions.iter().filter(|own| {
        own.indices.is_empty()
            && graph.shape(own.value).is_scalar()
            && graph.as_number(own.value).is_none()
            && graph.dependence(own.value) != Dependence::Direction
    });
    let lets = lets.take(MOST_NAMES);
    all.extend(lets.map(|own| Scalar {
        name: own.name.clone(),
        value: own.value,
        is_dimension: false,
    }));
    all
}

/// The scalar or the dimension that the formula is off by, after any constant.
fn named_factor(trial: &mut Trial, formula: Expr) -> Option<Vec<Diagnosis>> {
    let anywhere = trial.usual();
    for Scalar { name, value, is_dimension } in scalars(trial) {
        for power in [1, -1, 2, -2].into_iter().take(if is_dimension { 2 } else { 4 }) {
            let undo = trial.model.graph.power(value, f64::from(-power));
            let repaired = trial.model.graph.scale(undo, formula);
            if let Some(constant) = fit(trial, repaired, &anywhere) {
                let slip = match is_dimension {
                    true => Diagnosis::DimensionFactor { dimension: name, power },
                    false => Diagnosis::ScalarFactor { name, power },
                };
                return Some(constant.into_iter().chain([slip]).collect());
            }
        }
    }
    None
}

/// Whether a Euclidean derivative was taken for a Riemannian one, or the reverse.
fn mistaken_for_rival(trial: &mut Trial) -> Option<Vec<Diagnosis>> {
    let value = trial.claim.value;
    let on_set = Restriction { manifold: true, tangents: true, ..Restriction::default() };
    let (factor, slip) = trial.truth.rivals.clone().into_iter().find_map(|(rival, slip)| {
        let factor = trial.with_truth(rival, |trial| fit(trial, value, &on_set))?;
        // Anything is a huge multiple of a rival that vanishes.
        let is_huge = matches!(factor, Some(Diagnosis::Factor { re, im }) if re.hypot(im) > 1e3);
        (!is_huge).then_some((factor, slip))
    })?;
    // Where D is a tangent, the two are the same.
    fit(trial, value, &on_set).is_none().then(|| factor.into_iter().chain([slip]).collect())
}

/// The special case in which the claim is true.
fn special_case(trial: &mut Trial) -> Vec<Diagnosis> {
    let value = trial.claim.value;
    for mut restriction in special_cases(trial) {
        let Some(factor) = fit(trial, value, &restriction) else { continue };
        // Names only the matrices that need to be Hermitian.
        for input in restriction.hermitian.clone().into_iter().take(MOST_NAMES) {
            let mut wider = restriction.clone();
            wider.hermitian.retain(|&other| other != input);
            if !wider.hermitian.is_empty() && fit(trial, value, &wider).as_ref() == Some(&factor) {
                restriction = wider;
            }
        }
        // In small special cases, much is a multiple of the truth by accident.
        if factor.is_none() || restriction.sizes == Special::None {
            return factor.into_iter().chain(describe(trial, &restriction)).collect();
        }
    }
    Vec::new()
}

/// Whether the formula is true up to a constant factor, and that factor unless it is 1.
fn fit(trial: &mut Trial, formula: Expr, restriction: &Restriction) -> Option<Option<Diagnosis>> {
    let evidence = trial.against_truth(formula, restriction, Care::Guess(0.0)).ok()?;
    if evidence.confirms() {
        return Some(None);
    }
    let factor =
        evidence.factor.filter(|c| c.finv().is_finite() && (c - 1.0).norm() > 100.0 * FITTED)?;
    let repaired = trial.model.graph.times(factor.finv(), formula);
    let evidence = trial.against_truth(repaired, restriction, Care::Guess(FITTED)).ok()?;
    evidence.confirms().then(|| Some(rounded(factor, 11)))
}

/// The factor with so many significant digits.
pub(super) fn rounded(factor: c64, digits: usize) -> Diagnosis {
    let round = |part: f64| match part.abs() < factor.norm() * 0.1f64.powi(digits as i32) {
        true => 0.0,
        false => format!("{part:.*e}", digits - 1).parse().unwrap_or(part),
    };
    Diagnosis::Factor { re: round(factor.re), im: round(factor.im) }
}

/// The claim with some slips undone, and those slips.
fn repairs(trial: &mut Trial) -> Vec<(Expr, Vec<Diagnosis>)> {
    let value = trial.claim.value;
    let mirror = trial.mirror();
    let graph = &mut trial.model.graph;
    let mut repairs = vec![(value, vec![]), (graph.conjugate(value), vec![Diagnosis::Conjugated])];
    if let Some(flip) = mirror {
        let even = graph.even_part(value, flip);
        repairs.push((even, vec![Diagnosis::NotSymmetrised]));
        repairs
            .push((graph.conjugate(even), vec![Diagnosis::Conjugated, Diagnosis::NotSymmetrised]));
    } else if graph.shape(value).is_square() {
        repairs.push((graph.transpose(value), vec![Diagnosis::Transposed]));
        let both = vec![Diagnosis::Conjugated, Diagnosis::Transposed];
        repairs.push((graph.flip(value, Flip::ADJOINT), both));
    }
    repairs
}

fn special_cases(trial: &Trial) -> Vec<Restriction> {
    let model = &trial.problem.model;
    let squares = model
        .givens()
        .filter(|(_, x)| x.shape.is_square() && !x.shape.is_scalar() && !x.set.is_hermitian());
    let hermitian: Vec<usize> = squares.map(|(input, _)| input).collect();
    let manifold = trial.usual().manifold
        || model.variables().any(|(_, x)| !matches!(x.set, Set::Euclidean | Set::Hermitian));
    let real_data = model.givens().any(|(_, input)| !input.real);
    let real_variables = model.variables().any(|(_, input)| !input.real);
    let none = || trial.usual();
    let mut cases = vec![
        Restriction { hermitian: hermitian.clone(), ..none() },
        Restriction { manifold, ..none() },
        Restriction { hermitian, manifold, ..none() },
        Restriction { real_data, ..none() },
        Restriction { real_data, real_variables, ..none() },
    ];
    let names = 0..model.dimensions.len().min(MOST_NAMES);
    let pairs = names
        .clone()
        .flat_map(|second| (0..second).map(move |first| Special::Equal(first, second)));
    // Stacks first: with 1 × 1 matrices nearly everything is true.
    let is_stack =
        |name| model.inputs.iter().any(|input| input.members.contains(&Dim::named(name)));
    let is_width = |name| {
        model.variables().any(|(_, x)| !x.shape.is_square() && x.shape.columns == Dim::named(name))
    };
    let ones =
        names.clone().filter(|&name| is_stack(name)).chain(names.filter(|&name| is_width(name)));
    let pairs: Vec<Special> = pairs.collect();
    cases.extend(pairs.iter().map(|&sizes| Restriction { sizes, ..none() }));
    cases.extend(ones.map(|name| Restriction { sizes: Special::One(name), ..none() }));
    cases.extend(pairs.iter().map(|&sizes| Restriction { sizes, manifold, ..none() }));
    let mut different = Vec::new();
    for case in cases {
        if case != none() && !different.contains(&case) {
            different.push(case);
        }
    }
    different
}

fn describe(trial: &Trial, restriction: &Restriction) -> impl Iterator<Item = Diagnosis> {
    let Restriction { hermitian, real_data, real_variables, manifold, sizes, .. } = restriction;
    let names = hermitian.iter().map(|&input| trial.model.inputs[input].name.clone()).collect();
    let dimension = |name: usize| trial.model.dimensions[name].clone();
    let slips = [
        (!hermitian.is_empty()).then_some(Diagnosis::OnlyForHermitian { names }),
        (*real_data && !real_variables).then_some(Diagnosis::OnlyForRealData),
        real_variables.then_some(Diagnosis::OnlyForRealNumbers),
        (*manifold && !trial.usual().manifold).then_some(Diagnosis::OnlyOnManifold),
        match *sizes {
            Special::None => None,
            Special::One(name) => Some(Diagnosis::OnlyForSizeOne { dimension: dimension(name) }),
            Special::Equal(a, b) => {
                Some(Diagnosis::OnlyForEqualSizes { dimensions: [a, b].map(dimension) })
            }
        },
    ];
    slips.into_iter().flatten()
}
