//! Tests claimed formulas against the automatic derivatives.

use faer::c64;
use wirtinger_symbolic::diff::{self, Determinant};
use wirtinger_symbolic::expr::{Dependence, Expr, Flip, Function, Op, Spectral};
use wirtinger_symbolic::model::{self, Claim, Model};
use wirtinger_symbolic::rewrite;

use super::compare::{Care, Comparison, Finding, Sides};
use super::draws::{Draws, Place, Restriction};
use super::sizes::Special;
use super::truth::Truth;
use super::{ClaimTest, Diagnosis, Verdict, diagnose, is_local, nowhere_defined, sizes};
use crate::formulas::Quantity;
use crate::{Data, Error, Problem, Result};

/// How many random points a claim is tested at, over all sizes.
const TRIALS: usize = 24;
const PLACES: [Place; 4] = [Place::Ordinary, Place::Scaled, Place::Ordinary, Place::Manifold];

pub(super) fn test_all(
    problem: &Problem,
    claims: &[Claim],
    data: &Data,
    seed: u64,
) -> Result<Vec<ClaimTest>> {
    let mut model = Model::clone(&problem.model);
    let variables = model.variable_nodes();
    // Numbers take the norms of a wide matrix from its transpose, so each orientation has its cost.
    let mut costs = Vec::new();
    for sizes in sizes::choose(&model, data, &[], Special::None, seed)? {
        let cost = rewrite::with_tall_decompositions(&mut model.graph, model.cost, &sizes);
        if costs.iter().all(|&(own, _)| own != cost) {
            let gradients =
                diff::gradient(&mut model.graph, cost, &variables, Determinant::ByAdjugate);
            costs.push((cost, gradients.map_err(Error::derivative)?));
        }
    }
    let test = |claim: &Claim| {
        let part = model.variables().take_while(|&(input, _)| input != claim.variable).count();
        let tests = costs.iter().map(|(cost, gradients)| {
            let mut model = model.clone();
            let truth = Truth::new(&mut model, claim, [variables[part], gradients[part]])?;
            Trial { problem, model, claim, cost: *cost, data: Some(data), seed, truth }.test()
        });
        let weight = |test: &Result<ClaimTest>| match test.as_ref().map(|test| test.verdict) {
            Ok(Verdict::Fails) => 0,
            Ok(Verdict::Holds) => 1,
            Err(_) => 2,
            Ok(_) => 3,
        };
        tests.min_by_key(weight).expect("there are sizes")
    };
    claims.iter().map(test).collect()
}

/// One claim, with all that it takes to compare a formula with the truth.
pub(super) struct Trial<'a> {
    pub problem: &'a Problem,
    pub model: Model,
    pub claim: &'a Claim,
    /// The cost that the truth is derived from, which decides the sizes that it is good for.
    cost: Expr,
    /// None while a guess is tested without the user's data.
    data: Option<&'a Data>,
    seed: u64,
    pub truth: Truth,
}

/// What the points say together.
#[derive(Default)]
pub(super) struct Evidence {
    /// The largest relative errors where the sides agree and where they differ.
    pub agreement: Option<f64>,
    pub difference: Option<f64>,
    /// At the first point where they differ, the multiple of the truth that is closest.
    pub factor: Option<c64>,
    /// How many ordinary points the claim alone is singular at.
    pub singular: usize,
}

impl Evidence {
    pub fn confirms(&self) -> bool {
        self.agreement.is_some() && self.difference.is_none() && self.singular < 2
    }
}

impl Trial<'_> {
    /// Where the claim has to be true.
    pub fn usual(&self) -> Restriction {
        let is_riemannian = self.claim.quantity.is_riemannian();
        Restriction { manifold: is_riemannian, tangents: is_riemannian, ..Restriction::default() }
    }

    /// Whether the claim names no direction but that of its own variable, although there are others.
    fn moves_alone(&self) -> bool {
        let graph = &self.model.graph;
        let own = self.claim.variable;
        let is_other = |node| matches!(graph.op(node), Op::Direction(input) if input != own);
        self.claim.quantity.has_directions()
            && self.model.variables().count() > 1
            && !graph.reachable(&[self.claim.value], |_| true).into_iter().any(is_other)
    }

    fn test(mut self) -> Result<ClaimTest> {
        let value = self.claim.value;
        let anywhere = self.usual();
        let mut evidence = self.against_truth(value, &anywhere, Care::Full)?;
        let mut remarks = Vec::new();
        if evidence.difference.is_some() && self.moves_alone() {
            let alone = Restriction { moving: Some(self.claim.variable), ..self.usual() };
            let other = self.against_truth(value, &alone, Care::Full)?;
            if other.confirms() {
                (evidence, remarks) = (other, vec![Diagnosis::OthersFixed]);
            }
        }
        let (verdict, diagnosis) = match (evidence.difference, evidence.agreement) {
            (Some(_), _) => (Verdict::Fails, diagnose::explain(&mut self)),
            _ if evidence.singular >= 2 && !self.has_generic_formulas() => {
                let slips = diagnose::explain(&mut self);
                (Verdict::Fails, [vec![Diagnosis::Undefined], slips].concat())
            }
            (None, Some(_)) => (Verdict::Holds, remarks),
            _ if evidence.singular > 0 => (Verdict::Undecided, vec![Diagnosis::Undefined]),
            _ => (Verdict::Undecided, Vec::new()),
        };
        let symmetric = match (self.mirror(), verdict) {
            (Some(_), Verdict::Holds) => Some(true),
            (Some(flip), Verdict::Fails) => {
                let mirrored = self.model.graph.flip(value, flip);
                let [truth, claim] = [value, mirrored].map(|matrix| self.comparable(matrix));
                let evidence =
                    self.gather(Sides { truth, claim, scale: truth }, &anywhere, Care::Full);
                evidence
                    .ok()
                    .and_then(|e| e.difference.map(|_| false).or(e.agreement.map(|_| true)))
            }
            _ => None,
        };
        Ok(ClaimTest {
            quantity: Quantity::of(self.claim.quantity),
            variable: self.model.inputs[self.claim.variable].name.clone(),
            line: self.claim.line,
            verdict,
            relative_error: evidence
                .difference
                .or(evidence.agreement.filter(|_| verdict == Verdict::Holds)),
            symmetric,
            diagnosis,
        })
    }

    /// The flip that leaves the true H or C as it is.
    pub fn mirror(&self) -> Option<Flip> {
        match self.claim.quantity {
            model::Quantity::H => Some(Flip::ADJOINT),
            model::Quantity::C => Some(Flip::TRANSPOSE),
            _ => None,
        }
    }

    /// Whether the usual formulas divide by something that sizes or data can make vanish, as
    /// det(A) A⁻¹ and |z|³ / z do.
    fn has_generic_formulas(&self) -> bool {
        let graph = &self.model.graph;
        let nodes =
            graph.reachable(&[self.model.cost], |node| graph.dependence(node) > Dependence::Data);
        nodes.into_iter().any(|node| match graph.op(node) {
            Op::Map(Function::AbsPower(power)) | Op::NormPower(power) => power.0 % 2.0 != 0.0,
            Op::Spectral(function) => function != Spectral::Exp,
            op => matches!(op, Op::Det | Op::Decomposed(..) | Op::ColumnNorms(_)),
        })
    }

    /// A formula of the claim's shape, in the shape of the truth.
    pub fn comparable(&mut self, formula: Expr) -> Expr {
        self.truth.comparable(&mut self.model.graph, self.claim, formula)
    }

    /// Does some tests as if something else were the truth.
    pub fn with_truth<T>(&mut self, other: Expr, tests: impl FnOnce(&mut Self) -> T) -> T {
        let own = std::mem::replace(&mut self.truth.value, other);
        let result = tests(self);
        self.truth.value = own;
        result
    }

    /// Does some tests at random data and sizes, whatever the user has given.
    pub fn without_data<T>(&mut self, tests: impl FnOnce(&mut Self) -> T) -> T {
        let own = self.data.take();
        let result = tests(self);
        self.data = own;
        result
    }

    /// Compares a formula of the claim's shape with the truth.
    pub fn against_truth(
        &mut self,
        formula: Expr,
        restriction: &Restriction,
        care: Care,
    ) -> Result<Evidence> {
        let sides = [self.truth.value, self.comparable(formula), self.truth.scale];
        let [truth, claim, scale] =
            sides.map(|side| self.truth.along(&mut self.model, side, restriction));
        self.gather(Sides { truth, claim, scale }, restriction, care)
    }

    fn gather(&mut self, sides: Sides, restriction: &Restriction, care: Care) -> Result<Evidence> {
        let Self { problem, data, seed, .. } = *self;
        let none = Data::new();
        let data = data.unwrap_or(&none);
        let mut all_sizes =
            sizes::choose(&self.model, data, &self.claim.bounds, restriction.sizes, seed)?;
        let count = all_sizes.len();
        let Model { graph, cost, .. } = &mut self.model;
        all_sizes
            .retain(|sizes| rewrite::with_tall_decompositions(graph, *cost, sizes) == self.cost);
        // A guess may have the shares in a maximum that has no term at these sizes.
        let mut tables = graph.reachable(&[sides.truth, sides.claim], |_| true);
        tables.retain(|&node| matches!(graph.op(node), Op::Table(_)));
        all_sizes.retain(|sizes| {
            tables.iter().all(|&table| graph.shape(table).rows.signed_value(sizes) > 0)
        });
        if all_sizes.is_empty() {
            return Ok(Evidence::default());
        }
        let mut draws = Draws::new(&problem.model, data, restriction, seed);
        draws.probes = self.model.inputs[problem.model.inputs.len()..].to_vec();
        let is_given = draws.has_point()
            && Restriction { moving: None, ..restriction.clone() } == self.usual();
        // With few numbers, a claim may be wrong in a small region only, and trials are cheap.
        let entries =
            self.model.inputs.iter().map(|input| input.shape.entries().value(&all_sizes[0]));
        let is_tiny = count == 1 && entries.fold(0, usize::saturating_add) <= 32;
        let trials = if is_tiny { 8 * TRIALS } else { TRIALS / count };
        let places = PLACES.into_iter().cycle().take(trials.max(PLACES.len()));
        let places: Vec<Place> = places.chain(is_given.then_some(Place::Given)).collect();
        let mut evidence = Evidence::default();
        let mut reached = false;
        let mut fault = None;
        for sizes in &all_sizes {
            let mut comparison =
                Comparison::new(&mut self.model, &problem.operations, sizes, sides);
            // In the tails of a sigmoid, 1 − s cancels and s² underflows. That counts against a
            // formula only if it agrees nowhere.
            let mut swamped = 0;
            let mut faint = None;
            let mut has_agreed = false;
            for &place in &places {
                let finding = draws
                    .search(sizes, place, |data| comparison.at(&mut self.model, data, place, care));
                let most = |so_far: Option<f64>, error: f64| Some(error.max(so_far.unwrap_or(0.0)));
                reached |= finding.is_ok();
                has_agreed |= place != Place::Manifold && matches!(finding, Ok(Finding::Agrees(_)));
                match finding {
                    // Ordinary points give the error that a reader expects.
                    Ok(Finding::Agrees(_))
                        if place == Place::Scaled && evidence.agreement.is_some() => {}
                    Ok(Finding::Differs(..))
                        if place == Place::Scaled && evidence.difference.is_some() => {}
                    Ok(Finding::Agrees(error)) => {
                        evidence.agreement = most(evidence.agreement, error)
                    }
                    Ok(Finding::Differs(error, factor)) => {
                        evidence.difference = most(evidence.difference, error);
                        evidence.factor.get_or_insert(factor);
                    }
                    Ok(Finding::Singular) => {
                        evidence.singular += usize::from(place == Place::Ordinary)
                    }
                    Ok(Finding::Swamped) => swamped += usize::from(place == Place::Ordinary),
                    Ok(Finding::DiffersFaintly(error, factor)) => {
                        faint = faint.or(Some((error, factor)))
                    }
                    Ok(Finding::Unclear) => {}
                    Err(error) if is_local(&error) || matches!(error, Error::Limit(_)) => {
                        fault = Some(error)
                    }
                    Err(error) => return Err(error),
                }
                if care != Care::Full && evidence.difference.is_some() {
                    return Ok(evidence);
                }
            }
            if !has_agreed {
                evidence.singular += swamped;
                evidence.difference = evidence.difference.or(faint.map(|(error, _)| error));
                evidence.factor = evidence.factor.or(faint.map(|(_, factor)| factor));
            }
        }
        fault.filter(|_| !reached).map(nowhere_defined).map_or(Ok(evidence), Err)
    }
}
