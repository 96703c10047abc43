//! The printed formulas parse back and equal the numeric derivatives.

use wirtinger::check::{ClaimTest, Verdict};
use wirtinger::formulas::{Format, Quantity};
use wirtinger::{Data, Problem};
use wirtinger_symbolic::expr::{Dependence, Op};
use wirtinger_symbolic::model::Model;

use crate::support::Case;
use crate::{cases, judge_all, parse, require, seeds};

fn round_trip(text: &str, data: &Data, excuse_singular: bool) -> Result<(), String> {
    round_trip_of(Quantity::ALL, text, data, excuse_singular)
}

pub fn round_trip_of(
    only: &[Quantity],
    text: &str,
    data: &Data,
    excuse_singular: bool,
) -> Result<(), String> {
    match outcome(only, text, data)? {
        Outcome::Holds => Ok(()),
        Outcome::Singular(_) if excuse_singular => Ok(()),
        Outcome::Singular(report) | Outcome::NoDerivative(report) => Err(report),
    }
}

/// How a round trip can end without a fault in the formulas. The texts are for a failure.
pub enum Outcome {
    Holds,
    /// No claim fails, but some are undecided, and the cost has a determinant or a spectrum that
    /// moves. The formula for the first has an inverse, and some random matrices are singular at
    /// every point. Those for the second divide by gaps, which some have none of.
    Singular(String),
    /// The cost or its numeric derivative has a value at no point that was tried.
    NoDerivative(String),
}

pub fn outcome(only: &[Quantity], text: &str, data: &Data) -> Result<Outcome, String> {
    let problem = parse(text);
    let both = format!("{}\n{}", problem.text(), problem.derive_only(Format::Wirt, only).unwrap());
    let report = match Problem::parse(&both).and_then(|both| both.check(data)) {
        Err(error) if error.to_string().contains("no point that was tried did better") => {
            return Ok(Outcome::NoDerivative(format!("{both}\n{error}")));
        }
        other => other.map_err(|error| format!("{both}\n{error}"))?,
    };
    let is_right = |claim: &ClaimTest| {
        claim.verdict == Verdict::Holds
            && claim.relative_error < Some(1e-7)
            && claim.diagnosis.is_empty()
    };
    let wrong: Vec<_> = report.claims.iter().filter(|claim| !is_right(claim)).collect();
    require(report.claims.len() == only.len() * problem.variables().count(), &both, &report)?;
    if wrong.is_empty() {
        return Ok(Outcome::Holds);
    }
    let is_undecided = wrong.iter().all(|claim| claim.verdict == Verdict::Undecided);
    require(is_undecided && has_determinant_or_spectrum(problem.text()), &both, &report)?;
    Ok(Outcome::Singular(format!("{both}\n{report}")))
}

fn has_determinant_or_spectrum(text: &str) -> bool {
    let Model { graph, cost, .. } = wirtinger_symbolic::syntax::parse(text, &[]).unwrap();
    let moving = graph.reachable(&[cost], |node| graph.dependence(node) == Dependence::Point);
    moving.into_iter().any(|node| matches!(graph.op(node), Op::Det | Op::Decomposed(..)))
}

#[test]
fn for_the_cases_with_known_derivatives() {
    judge_all(cases(include_str!("../cases/derivatives.jsonl")), |case| {
        round_trip(case["problem"].as_str().unwrap(), &Data::new(), false)
    });
}

#[test]
fn for_random_problems_at_their_own_data() {
    judge_all(seeds(60).map(Case::small), |case| round_trip(&case.text, &case.data(), true));
}

#[test]
fn for_random_problems_without_data() {
    judge_all(seeds(30).map(|seed| Case::small(!seed)), |case| {
        round_trip(&case.text, &Data::new(), true)
    });
}

#[test]
fn for_extremes_ranges_and_wide_matrices() {
    let stack = "var x in real(2, 1)[K]";
    #[rustfmt::skip]
    let rows = [
        // The inner maximum alone has no term at i = N.
        ("var X in oblique(2, N)", "max(i in N, j in N, i < j: abs(X(:, i)' * X(:, j)))^2"),
        ("var x in real; given a in real[2, 3, 2]", "min(i in 2, j in 3, l in 2: sin(x * a[i, j, l]))"),
        ("var x in real[K]; given a in real[T]", "sum(t in T: min(k in K: (a[t] - x[k])^2))"),
        // The terms that a condition leaves out would be out of range, or divide by zero.
        (stack, "sum(k in 1:K - 1: norm(x[k + 1] - x[k]))"),
        (stack, "sum(k in 2:K: norm(x[k] - x[1]))"),
        ("var x in real[K]", "sum(i in K, i < K: max(j in K, i < j: sin(x[i] * x[j]))^3)"),
        ("var x in real[K]", "min(i in 2:K: max(j in K: sin(x[i - 1] * x[i] + j)))"),
        ("var A in real(2, 2)[K]", "prod(k in K:-1:2: A[k])(1, 2)"),
        ("var X in complex(2, 4)", "norm(X, 'nuc')"),
        ("var X in real(m, n)", "norm(X, 2)"),
        ("var X in real(2, 3)[K]", "sum(k in K, k > 1: norm(X[k], 2))"),
        // A condition among many factors.
        ("var x in real[K]; given a, b, c, d, e, f, g, h in real[K]",
            "sum(k in 1:K - 1: a[k] * b[k] * c[k] * d[k] * e[k] * f[k] * g[k] * h[k] * sin(x[k + 1]))"),
    ];
    judge_all(rows, |(declarations, cost)| {
        let text = format!("{declarations}; minimize {cost}");
        round_trip_of(&[Quantity::D, Quantity::Hvp], &text, &Data::new(), false)
    });
}

/// Shows that the tests above could fail.
#[test]
fn a_change_in_the_seventh_digit_is_noticed() {
    judge_all(seeds(10).map(Case::small), |case| {
        let formulas = parse(&case.text).derive(Format::Wirt).unwrap();
        let mut text = case.text.clone();
        text.extend(formulas.definitions().map(|(name, value)| format!("let {name} = {value}\n")));
        let mut instance = parse(&case.text).bind(&case.data()).unwrap();
        for (quantity, variable, formula) in formulas.iter() {
            let pair = instance.hessian(&case.point(), variable).unwrap();
            let matrix = match quantity {
                Quantity::H => pair.h,
                Quantity::C => pair.c,
                _ => continue,
            };
            if matrix.norm_l2() > 1e-4 && instance.stack_axes(variable) == Some(Vec::new()) {
                text += &format!("claim {quantity}({variable}) = 1.000001 * ({formula})\n");
            }
        }
        let report = parse(&text).check(&case.data()).unwrap();
        require(report.claims.iter().all(|claim| claim.verdict == Verdict::Fails), &text, &report)
    });
}

#[test]
fn every_format_has_a_name_and_the_same_text_each_time() {
    for case in seeds(8).map(Case::small) {
        for &format in Format::ALL {
            assert!(
                parse(&case.text).derive_only(format, Quantity::KNOWN).is_ok(),
                "{}",
                case.text
            );
        }
    }
    let text = Case::small(3).text;
    for &format in Format::ALL {
        assert_eq!(format.name().parse::<Format>().unwrap(), format);
        let [first, second] = [0, 1].map(|_| parse(&text).derive(format).unwrap().to_string());
        assert_eq!(first, second);
    }
    assert!("julia".parse::<Format>().unwrap_err().to_string().contains("numpy"));
}

#[test]
fn a_rate_in_bits_keeps_its_logarithm() {
    let text = "var t in real; minimize t^2 / log(2)";
    let formulas = parse(text).derive(Format::Wirt).unwrap();
    assert_eq!(formulas.get(Quantity::D, "t"), Some("2 * t / log(2)"));
    round_trip(text, &Data::new(), false).unwrap();
}
