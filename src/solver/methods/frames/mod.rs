//! The coordinates in which L-BFGS works, and the curvature that it starts from.
//!
//! Each variable has the frame of its set, unless the formula or the set suggests one in which the
//! Hessian is nearly constant and simple:
//!
//! | The variable | Its steps | The first guess at the Hessian |
//! | --- | --- | --- |
//! | Positive definite, P = LLᴴ | P ← L (I + E) Lᴴ | A multiple of the identity |
//! | Square and under `logdet` | B ← (I + E) B | Blocks on the pairs (Eᵢⱼ, Eⱼᵢ) |
//! | Multiplied by one datum, G X | X ← X + E | α GᴴG + μ I |

mod congruence;
mod gram;
mod relative;

use bytemuck::{cast_slice, cast_slice_mut};
use wirtinger_kernels::vector;

use self::congruence::Congruence;
use self::gram::Gram;
use self::relative::Relative;
use crate::manifold::{Geometry, Product};
use crate::solver::search::FEW_DIMENSIONS;
use crate::solver::{Iterate, LineSearch, Search, Wolfe};
use crate::{Point, Result};

/// A step and the gradient's change over it, in the frames.
pub(super) struct Secant {
    pub step: Point,
    pub change: Point,
}

/// A step that has been taken.
pub(super) struct Stride {
    pub next: Iterate,
    /// The step in the frames, unless it went too far for the curvature along it to mean anything.
    pub step: Option<Point>,
    /// The multiple of the direction that would have been best.
    pub ideal: f64,
}

#[derive(Default)]
pub(super) struct Frames {
    congruences: Vec<Congruence>,
    relatives: Vec<Relative>,
    grams: Vec<Gram>,
    steps: usize,
    /// Whether tangents are Lie tangents, so that the groups' frames cost nothing.
    is_lie: bool,
}

impl Frames {
    /// The sets' own frames.
    pub fn plain(search: &Search<'_>) -> Self {
        let is_lie = search.manifold().has_groups() && search.state.retraction.is_none();
        Self { is_lie, ..Self::default() }
    }

    /// The frames that suit the variables at this point.
    pub fn choose(search: &mut Search<'_>, at: &Iterate) -> Self {
        let manifold = search.manifold();
        let factor = search.state.factor;
        let mut frames = Self::plain(search);
        let mut insight = search.objective().insight();
        for (part, whole) in manifold.factors().enumerate() {
            let Some(set) = manifold.members_of(part).next().map(|member| member.set) else {
                continue;
            };
            let (rows, columns) = set.shape();
            let is_square = rows == columns && rows > 1;
            let is_definite = set.geometry() == Geometry::PositiveDefinite;
            let is_general = set.geometry() == Geometry::Flat && is_square;
            let log_determinant = match &mut insight {
                Some(insight) if is_definite || is_general => {
                    factor * insight.log_determinant_weight(part)
                }
                _ => 0.0,
            };
            if is_definite {
                frames.congruences.extend(Congruence::new(
                    manifold,
                    &at.point,
                    part,
                    log_determinant,
                ));
            } else if let Some(insight) = &mut insight {
                let is_plain = matches!(
                    set.geometry(),
                    Geometry::Flat | Geometry::Sphere | Geometry::Ball | Geometry::UnitColumns
                );
                if log_determinant != 0.0 {
                    frames.relatives.push(Relative::new(
                        part,
                        insight.acts_by_rows(part),
                        log_determinant.abs(),
                    ));
                } else if is_plain && whole.member_set().is_none() {
                    frames.grams.extend(
                        insight
                            .data_factor(part)
                            .and_then(|factor| Gram::new(part, set.shape(), factor)),
                    );
                }
            }
        }
        frames.is_lie &= frames.congruences.is_empty();
        frames
    }

    /// The variables that move in a frame of their own.
    fn moving_parts(&self) -> impl Iterator<Item = usize> {
        let congruent = self.congruences.iter().map(|frame| frame.part);
        congruent.chain(self.relatives.iter().map(|frame| frame.part))
    }

    /// Whether any variable has more than the frame and the preconditioner of its set.
    pub fn is_active(&self) -> bool {
        self.moving_parts().next().is_some() || self.grams.iter().any(Gram::is_active)
    }

    /// Brings the run's scale and the guesses at the Hessian up to date, before a step.
    pub fn prepare(
        &mut self,
        search: &mut Search<'_>,
        at: &Iterate,
        newest: &dyn Fn() -> Option<Secant>,
    ) -> Result<()> {
        let parts = at.point.shapes().len();
        let moving = self.moving_parts().count();
        // A frame makes its own variable independent of units, but not commensurate with another.
        if moving < parts || search.manifold().dimension() <= FEW_DIMENSIONS {
            search.keep_scale(at)?;
        }
        for frame in &mut self.relatives {
            frame.prepare(search, at, self.steps)?;
        }
        for frame in &mut self.grams {
            frame.prepare(search, at, self.steps, newest)?;
        }
        if parts > 1 && self.is_active() && !search.scale().is_measured() {
            search.measure_scale(at)?;
        }
        self.steps += 1;
        Ok(())
    }

    /// The gradient in the frames.
    pub fn gradient(&self, search: &Search<'_>, at: &Iterate) -> Point {
        let manifold = search.manifold();
        let mut gradient = at.lie_gradient.as_ref().unwrap_or(&at.gradient).clone();
        manifold.lie_to_frame(&at.point, &mut gradient);
        self.congruences.iter().for_each(|frame| frame.pull(manifold, &mut gradient));
        self.relatives.iter().for_each(|frame| frame.pull(manifold, &at.point, &mut gradient));
        gradient
    }

    /// Multiplies a gradient in the frames by the inverse of the guess at the Hessian.
    pub fn precondition(&self, search: &Search<'_>, at: &Iterate, gradient: &mut Point) {
        let x = &at.point;
        if !self.is_active() {
            return search.precondition(x, gradient);
        }
        let mut own = gradient.clone();
        self.congruences.iter().for_each(|frame| frame.precondition(search, &mut own));
        self.relatives.iter().for_each(|frame| frame.precondition(search.manifold(), &mut own));
        let grams = self.grams.iter().filter(|frame| frame.is_active());
        grams.clone().for_each(|frame| frame.precondition(search, at, &mut own));
        let parts: Vec<usize> = self.moving_parts().chain(grams.map(|frame| frame.part)).collect();
        if parts.len() < x.shapes().len() {
            search.precondition(x, gradient);
        }
        parts.into_iter().for_each(|part| gradient.part_mut(part).copy_from(own.part(part)));
    }

    /// The tangent, or Lie tangent, that a direction in the frames stands for.
    pub fn tangent(&self, search: &Search<'_>, at: &Iterate, direction: &Point) -> Point {
        let manifold = search.manifold();
        let mut tangent = direction.clone();
        match self.is_lie {
            true => manifold.frame_to_lie(&at.point, &mut tangent),
            false => manifold.leave_frame(&at.point, &mut tangent),
        }
        self.congruences.iter().for_each(|frame| frame.push(manifold, &mut tangent));
        self.relatives.iter().for_each(|frame| frame.push(manifold, &at.point, &mut tangent));
        manifold.hold(&at.point, &at.derivative, &mut tangent);
        tangent
    }

    /// Whether all variables move in frames of their own, which know how long a first step is.
    pub fn knows_length(&self, x: &Point) -> bool {
        self.moving_parts().count() == x.shapes().len()
    }

    /// Searches along a `direction` in the frames, which stands for `tangent`, and moves the frames
    /// to the point that it finds. `is_first` says that no secant has shaped the direction.
    pub fn follow(
        &mut self,
        search: &mut Search<'_>,
        at: &Iterate,
        [direction, tangent]: [&Point; 2],
        guess: f64,
        is_first: bool,
        line_search: &mut dyn LineSearch,
    ) -> Result<Option<Stride>> {
        let manifold = search.manifold();
        let safe = self.relatives.iter().map(|frame| frame.safe_step(manifold, direction));
        let guess = safe.fold(guess, f64::min);
        let paths = self.congruences.iter().map(|frame| frame.path(manifold, direction, is_first));
        let Some(paths) = paths.collect::<Option<Vec<_>>>() else { return Ok(None) };
        let trial = if self.is_lie {
            line_search.search(&mut search.lie_line(at, tangent), guess)?
        } else if paths.is_empty() {
            line_search.search(&mut search.line(at, tangent), guess)?
        } else {
            let guess = paths.iter().map(|path| path.safe_step()).fold(guess, f64::min);
            let mut others = tangent.clone();
            paths.iter().for_each(|path| others.part_mut(path.part).fill(0.0.into()));
            let mut initial = tangent.clone();
            manifold.velocity(&at.point, &at.point, 0.0, &mut initial);
            let line = &mut search.curve(at, &initial, |step| {
                let mut to = others.scaled(step);
                let mut velocity = others.clone();
                for member in manifold
                    .members()
                    .filter(|member| paths.iter().all(|path| path.part != member.part))
                {
                    let x = member.of(&at.point);
                    member.set.retract(x, member.of_mut(&mut to))?;
                    member.set.velocity(x, member.of(&to), step, member.of_mut(&mut velocity));
                }
                paths.iter().try_for_each(|path| {
                    path.write(manifold, &at.point, step, &mut to, &mut velocity)
                })?;
                Ok((to, velocity))
            });
            // A step to the minimiser of a bound may end close to a wall, where the slope is steep.
            let to_bound = paths
                .iter()
                .all(|path| path.minimises_bound())
                .then(|| line.at(guess))
                .transpose()?;
            match to_bound.flatten().filter(|trial| trial.change <= 1e-4 * guess * line.slope()) {
                Some(trial) => Some(trial),
                None if is_first => Wolfe::new().flatness(0.1).search(line, guess)?,
                None => line_search.search(line, guess)?,
            }
        };
        let Some(trial) = trial else { return Ok(None) };
        let mut step = trial.velocity;
        self.write_chord(manifold, [&at.point, &trial.iterate.point], trial.step, &mut step);
        for frame in &self.relatives {
            step.part_mut(frame.part).copy_from(direction.part(frame.part) * trial.step);
        }
        let mut is_telling = true;
        for (frame, path) in self.congruences.iter_mut().zip(paths) {
            is_telling &= frame.advance(manifold, &path, trial.step, &mut step);
        }
        Ok(Some(Stride {
            next: trial.iterate,
            step: is_telling.then_some(step),
            ideal: trial.ideal_step,
        }))
    }

    /// Turns the last velocity of a step into the difference of its ends, in the sets' frames. On
    /// Cayley's curve that is the velocity times the step's length.
    fn write_chord(&self, manifold: &Product, [from, to]: [&Point; 2], length: f64, z: &mut Point) {
        for part in 0..from.shapes().len() {
            let is_group = manifold.members_of(part).take(1).any(|own| own.set.group().is_some());
            let range = from.range(part);
            let own = cast_slice_mut(&mut z.entries_mut()[range.clone()]);
            if self.is_lie && is_group {
                vector::scale(own, length);
            } else {
                own.copy_from_slice(cast_slice(&to.entries()[range.clone()]));
                vector::combine(own, 1.0, -1.0, cast_slice(&from.entries()[range]));
            }
        }
        if self.is_lie { manifold.lie_to_frame(from, z) } else { manifold.enter_frame(from, z) }
    }
}
