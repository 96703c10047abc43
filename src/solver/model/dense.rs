//! The model as a matrix, along its principal axes.

use faer::Mat;
use wirtinger_kernels::decompose::symmetric_eigen;

use super::{DENSE_LIMIT, ModelStep, Preconditioning};
use crate::solver::search::{Basis, CurvatureMatrix, FEW_DIMENSIONS, Iterate, Search, SecondOrder};
use crate::{Error, Point, Result};

/// The most real unknowns of a dense system: its eigenvalues take seconds from there.
const MOST_UNKNOWNS: usize = 2048;
/// An axis is soft if it curves by less than this share of the stiffest.
const SOFT: f64 = 1e-10;

/// Refuses a system that is too large to form.
pub(crate) fn require_small(method: &str, unknowns: usize) -> Result<()> {
    if unknowns <= MOST_UNKNOWNS {
        return Ok(());
    }
    Err(Error::Limit(format!(
        "{method} forms the Hessian, for at most {MOST_UNKNOWNS} real unknowns and not \
         {unknowns}; `newton` and `trust-region` have no such limit"
    )))
}

/// A direction of length 1 in the run's scale, along which the model is independent of the others.
#[derive(Clone)]
pub(crate) struct PrincipalAxis {
    /// Its coordinates in the basis.
    pub coordinates: Vec<f64>,
    pub slope: f64,
    pub curvature: f64,
}

impl PrincipalAxis {
    /// What the slope offers within a distance. Negative curvature counts as positive: whether it
    /// is more than rounding is for the look for saddles to say.
    pub fn gain(&self, radius: f64) -> f64 {
        let slope = self.slope.abs();
        if slope == 0.0 { 0.0 } else { slope * radius.min(slope / self.curvature.abs() / 2.0) }
    }

    fn add(&mut self, factor: f64, other: &Self) {
        wirtinger_kernels::vector::combine(&mut self.coordinates, 1.0, factor, &other.coordinates);
        self.slope += factor * other.slope;
    }
}

pub(crate) struct Dense {
    basis: Basis,
    zero: Point,
    pub axes: Vec<PrincipalAxis>,
    /// The largest size of a curvature.
    pub stiffest: f64,
    /// The run's natural length, and the least that rounding leaves in a slope and in the cost.
    natural: f64,
    slope_noise: f64,
    cost_noise: f64,
}

/// The principal axes within the span of orthonormal ones, from the model's matrix in those.
fn diagonalise(old: &[PrincipalAxis], matrix: &Mat<f64>) -> Option<Vec<PrincipalAxis>> {
    let (values, vectors) = symmetric_eigen(matrix.as_ref()).ok()?;
    let axis = |(weights, curvature): (faer::ColRef<'_, f64>, f64)| {
        let coordinates = vec![0.0; old[0].coordinates.len()];
        let mut axis = PrincipalAxis { coordinates, slope: 0.0, curvature };
        weights.iter().zip(old).for_each(|(&weight, old)| axis.add(weight, old));
        axis
    };
    Some(vectors.col_iter().zip(values).map(axis).collect())
}

impl Dense {
    /// The model at a point, which also sets the run's scale. `None` if there is no such derivative.
    pub fn at(search: &mut Search<'_>, at: &Iterate, kind: SecondOrder) -> Result<Option<Self>> {
        let Some(matrix) = search.curvature_matrix(at, kind)? else { return Ok(None) };
        search.adopt_scale_of(at, &matrix);
        let lengths = matrix.basis.leading_entries().map(|entry| search.scale().of_entry(entry));
        let lengths: Vec<f64> = lengths.collect();
        let Some(mut model) = Self::scaled(search, at, matrix, &at.gradient, &lengths) else {
            return Ok(None);
        };
        for share in [SOFT, SOFT * SOFT] {
            model.resolve(share, |tangent| search.second_order(kind, at, tangent))?;
        }
        Ok(Some(model))
    }

    /// Gauss and Newton's model, if it costs no more than a step of the run. Near an optimum of a fit
    /// it is close to the Hessian, so conjugate gradients that it preconditions end soon.
    pub fn cheap_guess(search: &mut Search<'_>, at: &Iterate) -> Result<Option<Self>> {
        let is_cheap = (FEW_DIMENSIONS + 1..=DENSE_LIMIT).contains(&search.manifold().dimension())
            && search.state.takes_dense_steps
            && search.is_least_squares()
            && search.objective().insight().is_some_and(|own| own.has_gauss_newton_matrix());
        let model = is_cheap.then(|| Self::at(search, at, SecondOrder::GaussNewton)).transpose()?;
        Ok(model.flatten().filter(|model| model.stiffest.is_normal()))
    }

    fn firm_curvature(&self, axis: &PrincipalAxis) -> f64 {
        axis.curvature.max(SOFT * self.stiffest)
    }

    /// Σ weight · axis.
    fn along_axes(&self, mut weight: impl FnMut(&PrincipalAxis) -> f64) -> Point {
        let mut sum = vec![0.0; self.axes.len()];
        for axis in &self.axes {
            wirtinger_kernels::vector::combine(&mut sum, 1.0, weight(axis), &axis.coordinates);
        }
        self.tangent(&sum)
    }

    /// A random gradient whose parts along all axes offer about the same gain.
    pub fn even_gradient(&self, search: &mut Search<'_>) -> Point {
        let random = &mut search.state.random;
        let mut gradient =
            self.along_axes(|axis| random.entry(true).re * self.firm_curvature(axis).sqrt());
        (0..2).for_each(|_| search.scale().divide(&mut gradient));
        gradient
    }

    /// The inverse of the model, with its flat axes made firm.
    pub fn into_preconditioning(self) -> Preconditioning {
        Preconditioning(Some(Box::new(move |_: &Point, gradient: &mut Point| {
            let slopes = self.basis.coordinates(gradient.entries());
            *gradient = self.along_axes(|axis| {
                wirtinger_kernels::vector::dot(&axis.coordinates, &slopes)
                    / self.firm_curvature(axis)
            });
        })))
    }

    /// The model with any matrix and gradient, in a run that has measured no scale.
    pub fn plain(
        search: &Search<'_>,
        at: &Iterate,
        matrix: CurvatureMatrix,
        gradient: &Point,
    ) -> Option<Self> {
        let lengths = vec![1.0; matrix.basis.count()];
        let mut model = Self::scaled(search, at, matrix, gradient, &lengths)?;
        model.natural = at.point.norm();
        model.slope_noise =
            8.0 * f64::EPSILON * (at.derivative.norm() + model.stiffest * model.natural);
        Some(model)
    }

    fn scaled(
        search: &Search<'_>,
        at: &Iterate,
        CurvatureMatrix { basis, values }: CurvatureMatrix,
        gradient: &Point,
        lengths: &[f64],
    ) -> Option<Self> {
        let count = lengths.len();
        let scaled = Mat::from_fn(count, count, |i, j| lengths[i] * values[(i, j)] * lengths[j]);
        let (curvatures, vectors) = symmetric_eigen(scaled.as_ref()).ok()?;
        let slopes = basis.coordinates(gradient.entries());
        let axis = |(vector, curvature): (faer::ColRef<'_, f64>, f64)| {
            let coordinates: Vec<f64> = vector.iter().zip(lengths).map(|(a, b)| a * b).collect();
            let slope = wirtinger_kernels::vector::dot(&coordinates, &slopes);
            PrincipalAxis { coordinates, slope, curvature }
        };
        let axes: Vec<_> = vectors.col_iter().zip(curvatures).map(axis).collect();
        let stiffest = axes.iter().map(|axis| axis.curvature.abs()).fold(0.0, f64::max);
        let terms =
            search.scale().steepness(&at.derivative) + stiffest * search.scale().length(&at.point);
        Some(Self {
            basis,
            zero: at.point.zeros_like(),
            axes,
            stiffest,
            natural: search.natural_length(at),
            slope_noise: 8.0 * f64::EPSILON * terms,
            cost_noise: at.least_noise(),
        })
    }

    /// A matrix loses curvatures below ε of the stiffest, but a product along a soft axis often
    /// keeps them, as Aᴴ(Az) does. So if the slope along axes that are softer than `share` matters,
    /// they are found again from products of their own.
    fn resolve(
        &mut self,
        share: f64,
        mut product: impl FnMut(&Point) -> Result<Option<Point>>,
    ) -> Result<()> {
        let is_soft = |axis: &PrincipalAxis| axis.curvature.abs() <= share * self.stiffest;
        let matters = |axis: &PrincipalAxis| axis.slope.abs() * self.natural > self.cost_noise;
        if !self.axes.iter().any(|axis| is_soft(axis) && matters(axis)) {
            return Ok(());
        }
        let (mut soft, firm): (Vec<_>, Vec<_>) = self.axes.iter().cloned().partition(is_soft);
        let mut images = Vec::new();
        for axis in &soft {
            let Some(image) = product(&self.tangent(&axis.coordinates))? else { return Ok(()) };
            images.push(self.basis.coordinates(image.entries()));
        }
        let along = |axis: &PrincipalAxis, image: &[f64]| {
            wirtinger_kernels::vector::dot(&axis.coordinates, image)
        };
        // Taking out what is left of the firm axes turns the soft block into its Schur complement.
        for (axis, image) in soft.iter_mut().zip(&images) {
            firm.iter().for_each(|firm| axis.add(-along(firm, image) / firm.curvature, firm));
        }
        let block = Mat::from_fn(soft.len(), soft.len(), |i, j| {
            (along(&soft[i], &images[j]) + along(&soft[j], &images[i])) / 2.0
        });
        if let Some(soft) = diagonalise(&soft, &block) {
            self.axes = [soft, firm].concat();
        }
        Ok(())
    }

    /// The tangent with these coordinates in the basis.
    pub fn tangent(&self, coordinates: &[f64]) -> Point {
        let mut tangent = self.zero.clone();
        tangent.entries_mut().copy_from_slice(&self.basis.combination(coordinates.iter().copied()));
        tangent
    }

    /// Along a flat axis, a slope that is rounding would become a long and useless step.
    fn is_void(&self, axis: &PrincipalAxis) -> bool {
        let is_noise =
            axis.slope.abs() <= self.slope_noise && axis.gain(self.natural) <= self.cost_noise;
        axis.slope == 0.0 || is_noise && axis.curvature.abs() <= SOFT * self.stiffest
    }

    fn useful_axes(&self) -> impl Iterator<Item = &PrincipalAxis> {
        self.axes.iter().filter(|axis| !self.is_void(axis))
    }

    /// The model's minimiser once `stiffen` has given each axis a positive curvature.
    pub fn minimiser(&self, stiffen: impl Fn(&PrincipalAxis) -> f64) -> Point {
        self.along_axes(|axis| if self.is_void(axis) { 0.0 } else { -axis.slope / stiffen(axis) })
    }

    /// Levenberg and Marquardt's step: the curvatures' sizes, all raised by as much as brings the
    /// step within the radius.
    pub fn within(&self, radius: f64) -> ModelStep {
        let curvature = |axis: &PrincipalAxis, shift: f64| axis.curvature.abs() + shift;
        let needed = |axis: &PrincipalAxis| axis.slope.abs() / radius - axis.curvature.abs();
        let mut shift = self.useful_axes().map(needed).fold(0.0, f64::max);
        // Newton's method on 1/length rises to the root from below (Moré 1978).
        for _ in 0..50 {
            let share =
                |axis: &PrincipalAxis| (axis.slope / curvature(axis, shift) / radius).powi(2);
            let square: f64 = self.useful_axes().map(share).sum();
            if square <= 1.1 {
                break;
            }
            let fall: f64 =
                self.useful_axes().map(|axis| share(axis) / curvature(axis, shift)).sum();
            shift += (square.sqrt() - 1.0) * square / fall;
        }
        let change = |axis: &PrincipalAxis| {
            let distance = -axis.slope / curvature(axis, shift);
            distance * (axis.slope + distance * axis.curvature / 2.0)
        };
        ModelStep {
            step: self.minimiser(|axis| curvature(axis, shift)),
            change: self.useful_axes().map(change).sum(),
            at_boundary: shift > 0.0,
        }
    }
}
