//! Limited-memory BFGS.

mod learnt_diagonal;
mod memory;
mod packing;

use wirtinger_kernels::vector;

use self::learnt_diagonal::LearntDiagonal;
use self::memory::{KeptSecant, Memory};
use self::packing::Packing;
use super::first_guess;
use super::frames::{Frames, Secant, Stride};
use crate::manifold::{Geometry, Manifold};
use crate::solver::model::{Preconditioner, Preconditioning};
use crate::solver::{Iterate, LineSearch, Search, Solver, Wolfe, verdict};
use crate::{Point, Result};

/// What one step hands to the next.
struct Course {
    frames: Frames,
    packing: Packing,
    /// Whether no set has a preconditioner of its own.
    has_plain_sets: bool,
    /// The lengths of the run's scale, packed, and their version.
    lengths: Vec<f64>,
    scale_version: usize,
    diagonal: LearntDiagonal,
    pairs: Memory,
    /// The current gradient in the frames, packed.
    gradient: Vec<f64>,
    /// The multiples of the last two directions that would have been best.
    ideal_steps: [f64; 2],
}

impl Course {
    /// Far from an optimum, the model may overshoot by a similar factor step after step.
    fn trusted_step(&self) -> f64 {
        let ideal = self.ideal_steps[0].max(self.ideal_steps[1]);
        if ideal < 0.65 { (1.25 * ideal).max(0.05) } else { 1.0 }
    }
}

/// The quasi-Newton method of limited memory. On the unitary group its pairs live in the Lie
/// algebra, so they need no transport, and it steps by Cayley's map. With the default line search and no preconditioner of
/// yours, it chooses its coordinates and a preconditioner from the sets and the formula, or else
/// learns a diagonal one from its steps.
pub struct Lbfgs {
    memory: usize,
    line_search: Box<dyn LineSearch + Send>,
    has_own_line_search: bool,
    preconditioning: Preconditioning,
    course: Option<Course>,
}

impl Default for Lbfgs {
    fn default() -> Self {
        Self {
            memory: 10,
            line_search: Box::new(Wolfe::lenient()),
            has_own_line_search: false,
            preconditioning: Preconditioning::default(),
            course: None,
        }
    }
}

impl Lbfgs {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// How many steps to remember; 10 by default, and fewer where they would pass 64 MiB.
    #[must_use]
    pub fn memory(self, memory: usize) -> Self {
        Self { memory, ..self }
    }

    /// Another rule for the step.
    #[must_use]
    pub fn line_search(self, line_search: impl LineSearch + Send + 'static) -> Self {
        Self { line_search: Box::new(line_search), has_own_line_search: true, ..self }
    }

    /// An approximation of the inverse Hessian, up to scale, for the updates to start from.
    #[must_use]
    pub fn preconditioner(self, preconditioner: impl Preconditioner + Send + 'static) -> Self {
        Self { preconditioning: Preconditioning(Some(Box::new(preconditioner))), ..self }
    }

    fn is_custom(&self, search: &Search<'_>) -> bool {
        self.has_own_line_search
            || self.preconditioning.0.is_some()
            || search.state.retraction.is_some()
    }

    fn set_course(&self, search: &mut Search<'_>, at: &Iterate) -> Course {
        let is_custom = self.is_custom(search);
        let frames = if is_custom { Frames::plain(search) } else { Frames::choose(search, at) };
        let packing = Packing::new(search.manifold(), &at.point);
        let is_plain = |set: &dyn Manifold| {
            set.is_bounded() || set.member_set().unwrap_or(set).geometry() == Geometry::Flat
        };
        Course {
            gradient: packing.pack(&frames.gradient(search, at)),
            frames,
            packing,
            has_plain_sets: search.manifold().factors().all(is_plain),
            lengths: Vec::new(),
            scale_version: 0,
            diagonal: LearntDiagonal::default(),
            pairs: Memory::default(),
            ideal_steps: [1.0; 2],
        }
    }

    /// Brings the run's scale and the frames up to date.
    fn prepare(&self, search: &mut Search<'_>, at: &Iterate, course: &mut Course) -> Result<()> {
        let Course { frames, packing, pairs, .. } = course;
        if self.is_custom(search) {
            self.preconditioning.prepare(search, at)?;
        } else {
            let unpack = |packed: &[f64]| packing.unpack(packed, &at.point);
            let secant =
                |own: &KeptSecant| Secant { step: unpack(&own.step), change: unpack(&own.change) };
            frames.prepare(search, at, &|| pairs.newest().map(secant))?;
        }
        let scale = search.scale();
        let is_stale = std::mem::replace(&mut course.scale_version, scale.version) != scale.version;
        if is_stale {
            course.lengths = packing.spread(|entry| scale.of_entry(entry));
        }
        if is_stale || frames.is_active() {
            course.diagonal = LearntDiagonal::default();
        }
        Ok(())
    }

    fn precondition(&mut self, search: &Search<'_>, at: &Iterate, course: &Course, z: &mut [f64]) {
        let is_own = self.preconditioning.0.is_none();
        course.diagonal.apply(z);
        if is_own && course.has_plain_sets && !course.frames.is_active() {
            return (0..2).for_each(|_| vector::multiply(z, &course.lengths));
        }
        let mut framed = course.packing.unpack(z, &at.point);
        if is_own {
            course.frames.precondition(search, at, &mut framed);
        } else {
            search.manifold().leave_frame(&at.point, &mut framed);
            framed = self.preconditioning.apply(search, at, &framed);
            search.manifold().enter_frame(&at.point, &mut framed);
        }
        z.copy_from_slice(&course.packing.pack(&framed));
    }

    /// Keeps a secant along which the cost curves up, and learns from it.
    fn remember(&self, search: &Search<'_>, course: &mut Course, x: &Point, pair: [Vec<f64>; 2]) {
        let curvature = vector::dot(&pair[0], &pair[1]);
        // Frames mix entries in different units, so there only the sign is known to mean something.
        let is_framed = course.frames.is_active();
        let scaled = (!course.lengths.is_empty() && !is_framed).then(|| {
            let [mut step, mut change] = pair.clone();
            vector::divide(&mut step, &course.lengths);
            vector::multiply(&mut change, &course.lengths);
            [step, change]
        });
        let [step, change] = scaled.as_ref().unwrap_or(&pair);
        let least = if is_framed { 0.0 } else { 1e-12 * vector::norm(step) * vector::norm(change) };
        if curvature <= least || !curvature.is_normal() {
            return;
        }
        let has_own = || {
            let change = course.packing.unpack(change, x);
            let mut image = change.clone();
            search.manifold().precondition(x, &mut image);
            image != change
        };
        if self.preconditioning.0.is_none() && !is_framed && (course.has_plain_sets || !has_own()) {
            course.diagonal.learn(step, change, course.packing.entries());
        }
        let [step, change] = pair;
        course.pairs.keep(KeptSecant { step, change, curvature }, self.memory);
    }
}

impl Solver for Lbfgs {
    fn name(&self) -> &str {
        "lbfgs"
    }

    fn reset(&mut self) {
        self.course = None;
    }

    fn step(&mut self, search: &mut Search<'_>, at: &Iterate) -> Result<Option<Iterate>> {
        let mut course = self.course.take().unwrap_or_else(|| self.set_course(search, at));
        self.prepare(search, at, &mut course)?;
        let precondition = |packed: &mut [f64]| self.precondition(search, at, &course, packed);
        let direction = course.pairs.direction(&course.gradient, precondition);
        let direction = course.packing.unpack(&direction, &at.point);
        let tangent = course.frames.tangent(search, at, &direction);
        let is_first = course.pairs.newest().is_none();
        let guess = match is_first && !course.frames.knows_length(&at.point) {
            true => first_guess(search, at, &tangent, &self.preconditioning, 0.5),
            // On a bounded set, the model is not worth following for more than about 0.4 radians.
            false => (0.4 * search.turning_step(&at.point, &tangent)).min(course.trusted_step()),
        };
        let stride = course.frames.follow(
            search,
            at,
            [&direction, &tangent],
            guess,
            is_first,
            &mut *self.line_search,
        )?;
        let Some(Stride { next, step, ideal }) = stride else {
            return if is_first { Ok(None) } else { self.step(search, at) };
        };
        if !is_first {
            course.ideal_steps = [course.ideal_steps[1], ideal];
        }
        let gradient = course.packing.pack(&course.frames.gradient(search, &next));
        let mut change = std::mem::replace(&mut course.gradient, gradient);
        if let Some(step) = step {
            vector::combine(&mut change, -1.0, 1.0, &course.gradient);
            let step = course.packing.pack(&step);
            self.remember(search, &mut course, &next.point, [step, change]);
        }
        self.course = Some(course);
        Ok(Some(next))
    }

    fn escape(&mut self, search: &mut Search<'_>, at: &Iterate) -> Result<Option<Iterate>> {
        verdict::leave_saddle_without_tolerance(search, at)
    }

    fn takes_help(&self) -> bool {
        true
    }
}
