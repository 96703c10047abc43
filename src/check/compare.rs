//! Whether two expressions are equal, up to the rounding in their evaluation.
//!
//! That rounding is measured. The difference is evaluated again with the last bits of the inputs,
//! and then of the constants, changed: a true difference stays, and one made of rounding jumps.

use std::hash::BuildHasher;
use std::sync::Arc;

use bytemuck::cast_slice;
use faer::c64;
use rustc_hash::{FxBuildHasher, FxHashMap};
use wirtinger_kernels::vector;
use wirtinger_symbolic::expr::{Expr, Graph, Op};
use wirtinger_symbolic::model::Model;

use super::draws::Place;
use super::{MARGIN, NEGLIGIBLE, is_local};
use crate::numeric::Random;
use crate::plan::{self, Plan, Setting, Sources};
use crate::problem::bind;
use crate::{Data, Operation, Result};

/// The relative changes of inputs and of constants.
const INPUT_JITTER: f64 = 32.0 * f64::EPSILON;
const CONSTANT_JITTER: f64 = 4.0 * f64::EPSILON;
/// Evaluations beyond the first: usually, and before a difference is called an error.
const FEW: u64 = 2;
const MANY: u64 = 14;
/// How many versions with changed constants the further evaluations take turns with.
const VERSIONS: u64 = 3;
/// The relative rounding up to which a value is accurate.
const ACCURATE: f64 = 1e-7;
/// A formula for a value below this may well overflow or underflow on the way, as 1/cosh² does.
const UNDERFLOWING: f64 = 1e-100;

/// What is compared.
#[derive(Clone, Copy)]
pub(super) struct Sides {
    pub truth: Expr,
    pub claim: Expr,
    /// An expression whose norm is the scale where the truth vanishes.
    pub scale: Expr,
}

/// How hard to look.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Care {
    /// For a verdict.
    Full,
    /// For a guess, which may be dismissed at a glance and may be off by this relative error.
    Guess(f64),
}

/// What one point says.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Finding {
    /// With the relative error.
    Agrees(f64),
    /// With the relative error, and the multiple of the truth that is closest to the claim.
    Differs(f64, c64),
    /// The same, where both sides are so small that underflow may be the cause.
    DiffersFaintly(f64, c64),
    /// The truth is accurate, but the claim has no value.
    Singular,
    /// The same, but the claim is swamped by rounding.
    Swamped,
    Unclear,
}

/// The inputs as a plan reads them.
struct Numbers {
    givens: Vec<Arc<Vec<f64>>>,
    point: Vec<f64>,
    /// For each input, whether it holds positions.
    are_positions: Vec<bool>,
}

impl Numbers {
    fn of(model: &Model, sizes: &[usize], data: &Data) -> Result<Self> {
        let mut numbers = Self {
            givens: Vec::new(),
            point: Vec::new(),
            are_positions: model.inputs.iter().map(|input| input.positions.is_some()).collect(),
        };
        for input in &model.inputs {
            let mut values = bind::numbers(model, input, &data.arrays[&input.name], sizes)?;
            if input.variable {
                numbers.point.extend_from_slice(&std::mem::take(&mut values));
            }
            numbers.givens.push(values);
        }
        bind::check_bounds(model, &model.bounds, sizes, &numbers.givens)?;
        Ok(numbers)
    }

    /// Numbers of equal size change alike, so that a Hermitian matrix stays Hermitian.
    fn jittered(&self, seed: u64) -> Self {
        let change = |value: &f64| {
            let mixed = (value.abs().to_bits() ^ seed.wrapping_mul(0xD1B5_4A32_D192_ED03))
                .wrapping_mul(0x9E37_79B9_7F4A_7C15);
            value * (1.0 + INPUT_JITTER * (mixed as i64 as f64 / i64::MAX as f64))
        };
        let changed = |values: &[f64]| values.iter().map(change).collect::<Vec<_>>();
        let givens = self.givens.iter().zip(&self.are_positions).map(|(values, &are_positions)| {
            if are_positions { values.clone() } else { Arc::new(changed(values)) }
        });
        Self {
            givens: givens.collect(),
            point: changed(&self.point),
            are_positions: self.are_positions.clone(),
        }
    }

    /// The first outputs of a plan.
    fn run<const N: usize>(&self, plan: &mut Plan) -> Result<[Vec<f64>; N]> {
        plan.invalidate();
        plan.run(Sources { givens: &self.givens, point: &self.point, direction: &[] })?;
        Ok(std::array::from_fn(|output| cast_slice(plan.output(output)).to_vec()))
    }
}

/// Two expressions, compiled for one set of sizes.
pub(super) struct Comparison<'a> {
    operations: &'a [Arc<dyn Operation>],
    sizes: &'a [usize],
    /// The truth, its terms that the claim lacks, the scale and the cost.
    truth: [Expr; 4],
    /// The claim, and its terms that the truth lacks.
    claim: [Expr; 2],
    /// Plans for those two lists: first as they are, then with changed constants.
    versions: Vec<[Plan; 2]>,
}

impl<'a> Comparison<'a> {
    pub fn new(
        model: &mut Model,
        operations: &'a [Arc<dyn Operation>],
        sizes: &'a [usize],
        Sides { truth, claim, scale }: Sides,
    ) -> Self {
        let [truth_only, claim_only] = without_common_terms(&mut model.graph, truth, claim);
        let truth = [truth, truth_only, scale, model.cost];
        let claim = [claim, claim_only];
        Self { operations, sizes, truth, claim, versions: Vec::new() }
    }

    fn plans(&mut self, model: &mut Model, version: u64) -> Result<&mut [Plan; 2]> {
        while self.versions.len() as u64 <= version {
            let mut next = 0;
            let offsets = model.inputs.iter().map(|input| {
                let start = next;
                next += if input.variable {
                    input.whole_shape().entries().value(self.sizes)
                } else {
                    0
                };
                input.variable.then_some(start)
            });
            let offsets = &offsets.collect::<Vec<_>>();
            let sizes = self.sizes;
            let setting = Setting {
                sizes,
                offsets,
                patterns: &[],
                text: &model.text,
                operations: self.operations,
                threads: 1,
            };
            let graph = &mut model.graph;
            let seed = self.versions.len() as u64;
            let mut compile = |outputs: &[Expr]| {
                let outputs = with_jittered_constants(graph, outputs, seed);
                plan::compile(graph, &setting, &outputs, &[])
            };
            self.versions.push([compile(&self.truth)?, compile(&self.claim)?]);
        }
        Ok(&mut self.versions[version as usize])
    }

    /// Compares the sides on complete data. An error of the domain is the truth's.
    pub fn at(
        &mut self,
        model: &mut Model,
        data: &Data,
        place: Place,
        care: Care,
    ) -> Result<Finding> {
        let numbers = Numbers::of(model, self.sizes, data)?;
        let [truth_plan, claim_plan] = self.plans(model, 0)?;
        let [truth, truth_only, scale] = numbers.run(truth_plan)?;
        let claimed = local(numbers.run::<2>(claim_plan))?;
        let size = vector::norm(&truth);
        // At extreme scales, digits are also lost in ways that the jitter does not show.
        if place == Place::Scaled && !(1e-100..1e100).contains(&size.max(vector::norm(&scale))) {
            return Ok(Finding::Unclear);
        }
        let least = match care {
            _ if place == Place::Scaled => 1e-9,
            Care::Guess(tolerance) => tolerance,
            Care::Full => 0.0,
        };
        let [claim, claim_only] = claimed.clone().unwrap_or([truth.clone(), truth_only.clone()]);
        let gap = difference(&claim_only, &truth_only);
        let error = vector::norm(&gap);
        let claim_size = vector::norm(&claim);
        let floor = least * size + f64::EPSILON * MARGIN * vector::norm(&truth_only);

        let mut noise = 0.0f64;
        let mut truth_noise = 0.0f64;
        let mut defined = claimed.is_some();
        for seed in 1..=MANY {
            let is_plain = care != Care::Full && error > 1e-3 * size;
            if seed > FEW && (error <= MARGIN * noise + floor || is_plain || !defined) {
                break;
            }
            let numbers = numbers.jittered(seed);
            let version = if seed > FEW { 1 + seed % VERSIONS } else { 0 };
            let [truth_plan, claim_plan] = self.plans(model, version)?;
            let Some([other, other_only]) = local(numbers.run(truth_plan))? else {
                return Ok(Finding::Unclear);
            };
            truth_noise = truth_noise.max(vector::distance(&other, &truth));
            match local(numbers.run(claim_plan))? {
                Some([_, claim_only]) => {
                    noise =
                        noise.max(vector::distance(&difference(&claim_only, &other_only), &gap));
                }
                None => defined = false,
            }
        }
        let is_accurate = truth_noise <= ACCURATE * size;
        let reference = match is_accurate && size > 0.0 {
            true => size,
            false => size.max(vector::norm(&scale)).max(claim_size),
        };
        let relative = if error == 0.0 { 0.0 } else { (error / reference).min(f64::MAX) };
        Ok(if defined && error > MARGIN * noise + floor {
            let factor = projection(&claim, &truth);
            if size.max(claim_size) < UNDERFLOWING {
                Finding::DiffersFaintly(relative, factor)
            } else {
                Finding::Differs(relative, factor)
            }
        } else if defined && noise <= ACCURATE * reference {
            Finding::Agrees(relative)
        } else if defined && place != Place::Scaled && noise <= NEGLIGIBLE && size <= MARGIN * noise
        {
            Finding::Agrees(error)
        } else if is_accurate && !defined && !(f64::MIN_POSITIVE..UNDERFLOWING).contains(&size) {
            Finding::Singular
        } else if is_accurate && defined && noise > NEGLIGIBLE.max(1e-3 * reference) {
            Finding::Swamped
        } else {
            Finding::Unclear
        })
    }
}

/// None outside the domain.
fn local<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if is_local(&error) => Ok(None),
        other => other.map(Some),
    }
}

fn difference(left: &[f64], right: &[f64]) -> Vec<f64> {
    left.iter().zip(right).map(|(left, right)| left - right).collect()
}

/// The c that minimises ‖claim − c · truth‖.
fn projection(claim: &[f64], truth: &[f64]) -> c64 {
    let (size, pairs) = (vector::norm(truth), cast_slice::<_, c64>(claim).iter());
    let products = pairs.zip(cast_slice::<_, c64>(truth)).map(|(a, b)| a * (b / size).conj());
    products.sum::<c64>() / size
}

/// Terms that are equal by their form cancel exactly, so that large ones cannot hide small ones.
fn without_common_terms(graph: &mut Graph, left: Expr, right: Expr) -> [Expr; 2] {
    let terms = [left, right].map(|side| graph.terms(side));
    let shape = graph.shape(left);
    [0, 1].map(|side| {
        let is_shared = |(weight, term): (c64, Expr)| {
            let is_close = |other: c64| {
                (other - weight).norm() <= CONSTANT_JITTER * other.norm().max(weight.norm())
            };
            terms[1 - side].iter().any(|other| other.1 == term && is_close(other.0))
        };
        graph.sum(shape, terms[side].iter().copied().filter(|&term| !is_shared(term)))
    })
}

/// The expressions with each term of each sum changed in its last bits, unless the seed is 0.
/// A term and its adjoint change alike.
fn with_jittered_constants(graph: &mut Graph, expressions: &[Expr], seed: u64) -> Vec<Expr> {
    let mut done = FxHashMap::default();
    let jittered = expressions.iter().map(|&expr| {
        graph.rebuild(
            expr,
            &mut done,
            |_, _| seed != 0,
            |graph, _, mut form| {
                // The term that attains a maximum is found by a difference that is exactly zero.
                let is_exact = form.arguments.iter().any(|&term| graph.op(term) == Op::Frozen);
                for (weight, term) in
                    form.weights.iter_mut().zip(&form.arguments).filter(|_| !is_exact)
                {
                    let mut random = Random::new(seed, FxBuildHasher.hash_one(term.node()));
                    weight.0 *= 1.0 + CONSTANT_JITTER * random.normal();
                }
                graph.build(&form)
            },
        )
    });
    jittered.collect()
}
