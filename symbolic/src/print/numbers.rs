//! Constant factors as people write them: `X / 2`, `2i * pi * X / 3`, `0.04 * X`.

use std::f64::consts::PI;

use super::tree::{Head, Tree};
use crate::Number;
use crate::expr::Shape;

/// Folding constants leaves errors of a few roundings, which are not worth printing.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
const LARGEST_DENOMINATOR: u32 = 64;

fn is_close(left: f64, right: f64) -> bool {
    (left - right).abs() <= ROUNDING * right.abs()
}

/// The value with at most twelve digits, if it is that within rounding.
fn short(value: f64) -> Option<f64> {
    format!("{value:.11e}").parse().ok().filter(|&rounded| is_close(rounded, value))
}

/// A positive value as numerator · πᵏ / denominator.
fn fraction(value: f64) -> (f64, i32, f64) {
    let ratio = |power: i32, denominator: u32| {
        let numerator = value / PI.powi(power) * f64::from(denominator);
        let fits = numerator < 1e4 && is_close(numerator.round(), numerator);
        fits.then(|| (numerator.round(), power, f64::from(denominator)))
    };
    let binary = [1, 2, 4, 8, 16].into_iter().find_map(|denominator| ratio(0, denominator));
    let other = |power| (1..=LARGEST_DENOMINATOR).find_map(|denominator| ratio(power, denominator));
    binary
        .filter(|&(numerator, _, denominator)| numerator == 1.0 || denominator == 1.0)
        .or_else(|| short(value).map(|value| (value, 0, 1.0)))
        .or_else(|| [0, 1, 2, -1].into_iter().find_map(other))
        .unwrap_or((value, 0, 1.0))
}

/// The shortest text that reads back as the value.
pub(super) fn text(value: f64) -> String {
    let plain = value == 0.0 || (1e-4..1e9).contains(&value.abs());
    if plain { format!("{value}") } else { format!("{value:e}") }
}

/// Whether a weight is written with a minus sign in front.
pub(super) fn is_negative(weight: Number) -> bool {
    weight.re < 0.0 || weight.re == 0.0 && weight.im < 0.0
}

/// Σ weight · term, starting with a positive term if there is one.
pub(super) fn sum(mut terms: Vec<(Number, Tree)>) -> Tree {
    if let Some(at) = terms.iter().position(|term| !is_negative(term.0)) {
        terms[..=at].rotate_right(1);
    }
    let shape = terms[0].1.shape;
    let signed = terms.into_iter().map(|(weight, term)| {
        let sign = Number::from(if is_negative(weight) { -1.0 } else { 1.0 });
        (sign, multiple(sign * weight, term))
    });
    let (signs, mut children): (Vec<_>, Vec<_>) = signed.unzip();
    if signs == [Number::ONE] {
        return children.remove(0);
    }
    Tree { head: Head::Sum(signs), children, shape }
}

fn multiple(weight: Number, tree: Tree) -> Tree {
    let (one, shape) = (Tree::scalar(Head::Real(1.0)), tree.shape);
    let (mut above, mut below) = (Vec::new(), Vec::new());
    if weight.re != 0.0 && weight.im != 0.0 {
        above.push(sum(vec![(weight.re.into(), one.clone()), (weight.im * Number::I, one)]));
    } else {
        let (numerator, power, denominator) = fraction(weight.l1_norm());
        let head = if weight.im == 0.0 { Head::Real } else { Head::Imaginary };
        above.push(Tree::scalar(head(numerator)));
        below.push(Tree::scalar(Head::Real(denominator)));
        let pi = Tree::scalar(Head::Pi);
        match power {
            0 => {}
            1 => above.push(pi),
            2 => above.push(Tree {
                head: Head::Power(2.0),
                children: vec![pi],
                shape: Shape::SCALAR,
            }),
            _ => below.push(pi),
        }
    }
    if tree.head == Head::Quotient {
        let mut parts = tree.children.into_iter();
        above.extend(parts.next());
        below.extend(parts);
    } else {
        above.push(tree);
    }
    let (above, below) = (Tree::times(above), Tree::times(below));
    if below.is_one() {
        above
    } else {
        Tree { head: Head::Quotient, children: vec![above, below], shape }
    }
}
