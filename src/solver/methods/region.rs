//! A trust region: the radius within which a model is followed.

use crate::Result;
use crate::solver::model::{Dense, ModelStep, Preconditioning, TruncatedCg};
use crate::solver::search::{Iterate, Search, SecondOrder};

const MOST_REJECTIONS: usize = 40;

/// What the steps of one run hand on, in the run's scale.
#[derive(Clone, Copy)]
struct Carried {
    radius: f64,
    first_steepness: f64,
    is_scaled: bool,
}

#[derive(Default)]
pub(super) struct Region {
    carried: Option<Carried>,
    /// ⟨z, Hz⟩ of the model along the last step z.
    pub expected_bend: f64,
}

impl Region {
    /// A step within the region on a model that is formed.
    pub fn dense_step(
        &mut self,
        search: &mut Search<'_>,
        at: &Iterate,
        kind: SecondOrder,
    ) -> Result<Option<Iterate>> {
        let Some(model) = Dense::at(search, at, kind)? else { return Ok(None) };
        search.state.takes_dense_steps = true;
        self.step(search, at, |_, carried| Ok(Some(model.within(carried.radius))))
    }

    /// The same on a model that is only applied.
    pub fn truncated_step(
        &mut self,
        search: &mut Search<'_>,
        at: &Iterate,
        kind: SecondOrder,
        preconditioning: &mut Preconditioning,
    ) -> Result<Option<Iterate>> {
        preconditioning.prepare(search, at)?;
        self.step(search, at, |search, Carried { radius, first_steepness, .. }| {
            let settings = TruncatedCg::for_step(search, at, kind, radius, first_steepness);
            Ok(settings.solve(search, at, preconditioning)?.map(|(step, _)| step))
        })
    }

    /// Tries the model's steps, and adapts the radius to how well it predicted, until one gains.
    fn step(
        &mut self,
        search: &mut Search<'_>,
        at: &Iterate,
        mut minimise: impl FnMut(&mut Search<'_>, Carried) -> Result<Option<ModelStep>>,
    ) -> Result<Option<Iterate>> {
        let is_scaled = search.scale().is_measured();
        let known = self.carried.take().filter(|carried| carried.is_scaled == is_scaled);
        let share = if is_scaled && !search.is_bounded() { 1.0 } else { 0.25 };
        let mut carried = known.unwrap_or_else(|| Carried {
            radius: share * search.natural_length(at),
            first_steepness: search.steepness(at),
            is_scaled,
        });
        let least_safe = if search.state.iterations == 0 { 2.0 } else { 1.0 };
        for rejections in 0..MOST_REJECTIONS {
            let Some(model) = minimise(search, carried)?.filter(|model| model.change < 0.0) else {
                break;
            };
            let length = search.scale().length(&model.step);
            let safe = search.safe_step(&at.point, &model.step) / least_safe;
            if safe < 1.0 {
                carried.radius = length * (0.9 * safe).max(0.1);
                continue;
            }
            let mut line = search.line(at, &model.step);
            let trial = line.at(1.0)?;
            let is_lost = rejections > 2 && line.finest_step() > 1.0;
            if is_lost || trial.as_ref().is_some_and(|trial| line.is_start(trial)) {
                break;
            }
            let ratio = trial.as_ref().map_or(0.0, |trial| trial.change / model.change);
            if ratio < 0.25 {
                carried.radius = length / if ratio > 0.0 { 2.0 } else { 4.0 };
            } else if ratio > 0.75 && model.at_boundary {
                let growth = if (ratio - 1.0).abs() < 0.01 { 8.0 } else { 2.0 };
                carried.radius = length * (line.longest_step() / 4.0).min(growth);
            }
            if ratio > 0.1 {
                self.carried = Some(carried);
                self.expected_bend = 2.0 * (model.change - line.slope());
                return Ok(trial.map(|trial| trial.iterate));
            }
        }
        Ok(None)
    }
}
