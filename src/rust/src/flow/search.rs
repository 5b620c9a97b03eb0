//! The structure of one flow, grown a step at a time for as long as Schwarz's criterion improves.

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::likelihood::{maximise, FlowComponent};
use super::proposals::{add_terms, proposals};
use super::settings::*;
use super::{Flow, Shape, Warp};
use crate::elliptical::{parameter_cost, scatter, Component, Tails};
use crate::error::Result;
use crate::numeric::blocks::Blocks;
use crate::numeric::linear::whitening;
use crate::task::Task;

/// A flow with its penalised log-likelihood.
#[derive(Clone)]
struct Scored {
    flow: Flow,
    score: f64,
}

struct FlowSearch<'a> {
    points: &'a Blocks,
    task: &'a Task,
}

/// The best flow found for `points`, from an elliptical `start`.
///
/// Warping the columns first suits bounded or skewed measurements, but hides a curved dependence
/// or a skewed direction. So growth is tried both with and without that.
pub fn best_flow(start: &Component, tails: Tails, points: &Blocks, task: &Task) -> Result<Flow> {
    let search = FlowSearch { points, task };
    let plain = Flow { diagonal: false, ..Flow::elliptical(start, tails)? };
    if points.total < fewest_rows(plain.dimension()) {
        return Ok(plain);
    }
    let starts: Vec<Flow> =
        search.with_warped_margins(&plain)?.into_iter().chain([plain.clone()]).collect();
    let grown = starts.into_par_iter().map(|flow| search.grow(flow)).collect::<Result<Vec<_>>>()?;
    Ok(best(grown).map_or(plain, |best| best.flow))
}

/// For points of one column: the warp that takes them to a standard normal, if one is needed. Terms
/// are added to it in up to `rounds` rounds.
pub fn normalising_warp(points: &Blocks, rounds: usize, task: &Task) -> Result<Option<Warp>> {
    if points.total < fewest_rows(1) {
        return Ok(None);
    }
    FlowSearch { points, task }.margin(rounds)
}

fn fewest_rows(d: usize) -> f64 {
    ROWS_PER_COLUMN * (d + 2) as f64
}

fn best(options: Vec<Scored>) -> Option<Scored> {
    options
        .into_iter()
        .filter(|option| option.score.is_finite())
        .max_by(|a, b| a.score.total_cmp(&b.score))
}

impl FlowSearch<'_> {
    fn fit(&self, flow: Flow, steps: usize) -> Result<Scored> {
        let mut best =
            maximise(&[FlowComponent { share: 1.0, flow }], self.points, steps, self.task)?;
        let (flow, log_likelihood) = (best.parts.remove(0).flow, best.log_likelihood);
        Ok(Scored {
            score: log_likelihood - parameter_cost(self.points.total) * flow.degrees_of_freedom(),
            flow,
        })
    }

    /// Moves to the best of `options` for as long as that improves the score, up to `rounds` times.
    fn climb(
        &self,
        start: Flow,
        rounds: usize,
        options: impl Fn(&Flow) -> Vec<Flow>,
    ) -> Result<Scored> {
        let mut present = self.fit(start, steps::BEST_TRIAL)?;
        for _ in 0..rounds {
            let fitted = options(&present.flow)
                .into_par_iter()
                .map(|flow| self.fit(flow, steps::TRIAL))
                .collect::<Result<_>>()?;
            let next =
                best(fitted).map(|next| self.fit(next.flow, steps::BEST_TRIAL)).transpose()?;
            match next.filter(|next| next.score > present.score) {
                Some(next) => present = next,
                None => break,
            }
        }
        Ok(present)
    }

    fn grow(&self, start: Flow) -> Result<Scored> {
        let rounds = (2 * start.dimension() + 2).min(MOST_ADDITIONS);
        let grown = self.climb(start, rounds, |flow| proposals(flow, self.points))?;
        self.climb(grown.flow, 2, |flow| self.alternatives(flow))
    }

    /// The flow with the other kind of tails, and without correlation.
    fn alternatives(&self, flow: &Flow) -> Vec<Flow> {
        let tails = if flow.tails == Tails::NORMAL { TRIAL_TAILS } else { Tails::NORMAL };
        let mut options = vec![Flow { tails, ..flow.clone() }];
        if flow.free_axes().len() == flow.dimension() && !flow.diagonal {
            options.extend(self.sphered(Flow { diagonal: true, ..flow.clone() }));
        }
        options
    }

    /// `flow` with each column warped as suits it alone; `None` if no column needs that.
    fn with_warped_margins(&self, flow: &Flow) -> Result<Option<Flow>> {
        let warps = (0..flow.dimension()).into_par_iter().map(|axis| {
            let value =
                |row, _| (self.points.value(row, axis) - flow.centre[axis]) / flow.spread[axis];
            let column = Blocks::new((self.points.count, 1), value, |row| self.points.weight(row));
            Ok(normalising_warp(&column, WARP_ROUNDS, self.task)?.map(|warp| Warp { axis, ..warp }))
        });
        let margins: Vec<Warp> = warps.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
        if margins.is_empty() {
            return Ok(None);
        }
        Ok(self.sphered(Flow { margins, tails: Tails::NORMAL, ..flow.clone() }))
    }

    fn margin(&self, rounds: usize) -> Result<Option<Warp>> {
        let unit = Component::new(1.0, DVector::zeros(1), DMatrix::identity(1, 1));
        let inputs = DVector::from_fn(self.points.count, |row, _| self.points.value(row, 0));
        let weights = self.points.unit_weights();
        let additions: [&[Shape]; 4] =
            [&[Shape::Lower], &[Shape::Upper], &[Shape::Peak], &[Shape::Lower, Shape::Upper]];
        let extended = |flow: &Flow| {
            let extend = |shapes: &&[Shape]| {
                let mut warp = flow.margins.first().cloned().unwrap_or(Warp::identity(0));
                add_terms(&mut warp, shapes, &inputs, &weights);
                self.sphered(Flow { margins: vec![warp], ..flow.clone() })
            };
            additions.iter().filter_map(extend).collect()
        };
        let Some(start) = self.sphered(Flow::elliptical(&unit, Tails::NORMAL)?) else {
            return Ok(None);
        };
        let mut flow = self.climb(start, rounds, extended)?.flow;
        let (factor, shift) = (flow.matrix[0], flow.offset[0]);
        Ok(flow.margins.pop().map(|mut warp| {
            warp.rescale(factor.abs(), shift * factor.signum());
            warp
        }))
    }

    /// `flow` with the linear step that gives its warped points zero mean and unit variance.
    fn sphered(&self, mut flow: Flow) -> Option<Flow> {
        let (warped, weights) = (flow.stages(self.points).warped, self.points.unit_weights());
        let mean = warped.tr_mul(&weights);
        let variance = scatter(&warped, &weights) - &mean * mean.transpose();
        flow.matrix = whitening(&if flow.diagonal {
            DMatrix::from_diagonal(&variance.diagonal())
        } else {
            variance
        })
        .ok()?;
        flow.offset = -(&flow.matrix * mean);
        Some(flow)
    }
}
