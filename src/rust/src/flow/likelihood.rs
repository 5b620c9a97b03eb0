//! The likelihood of a mixture of flows, and its maximisation.
//!
//! The log-likelihood is the weighted sum over the rows of `ln(sum_k share_k f_k(x))`. All its
//! parameters move at once, by L-BFGS.

use nalgebra::DVector;

use super::pass::{Slopes, Trace};
use super::settings::*;
use super::Flow;
use crate::error::Result;
use crate::numeric::blocks::Blocks;
use crate::numeric::lanes::{at_least, each, normalise, vectorised, Lanes, STRANDS};
use crate::numeric::optimise::{lbfgs::minimise, Stop};
use crate::task::Task;

#[derive(Clone)]
pub struct FlowComponent {
    pub share: f64,
    pub flow: Flow,
}

/// Each part's term of the density, at one block after another.
struct Terms<'a> {
    parts: &'a [FlowComponent],
    log_heights: &'a [f64],
    traces: Vec<Trace>,
    /// The last block's probabilities of belonging to each part.
    memberships: Vec<Lanes>,
}

impl<'a> Terms<'a> {
    fn new(parts: &'a [FlowComponent], log_heights: &'a [f64]) -> Self {
        let traces = parts.iter().map(|part| Trace::new(&part.flow)).collect();
        Terms { parts, log_heights, traces, memberships: vec![Lanes::default(); parts.len()] }
    }

    fn log_density(&mut self, block: &[Lanes]) -> Lanes {
        vectorised(
            #[inline(always)]
            || {
                for (k, part) in self.parts.iter().enumerate() {
                    let (logs, height) =
                        (part.flow.forward(block, &mut self.traces[k]), self.log_heights[k]);
                    // The NaN of an overflow becomes a density of zero.
                    self.memberships[k] = each(|i| at_least(logs[i] + height, f64::MIN));
                }
                match &mut self.memberships[..] {
                    [only] => std::mem::replace(only, Lanes::splat(1.0)),
                    all => normalise(all),
                }
            },
        )
    }

    fn add_derivatives(&mut self, weights: &Lanes, sums: &mut [Slopes]) {
        vectorised(
            #[inline(always)]
            || {
                for (k, part) in self.parts.iter().enumerate() {
                    let weights = self.memberships[k].weighted(weights);
                    part.flow.backward(&mut self.traces[k], &weights, &mut sums[k]);
                }
            },
        )
    }
}

fn log_heights(parts: &[FlowComponent]) -> Vec<f64> {
    parts.iter().map(|part| part.share.ln() + part.flow.log_constant()).collect()
}

pub fn log_densities(parts: &[FlowComponent], points: &Blocks, task: &Task) -> Result<Vec<f64>> {
    let log_heights = log_heights(parts);
    let jobs = points.in_jobs(task, |blocks| {
        let mut terms = Terms::new(parts, &log_heights);
        blocks.map(|block| terms.log_density(points.block(block).0)).collect()
    })?;
    Ok(points.gather(&jobs))
}

/// The log-likelihood, and the totals of each part's `Slopes`.
fn log_likelihood(
    parts: &[FlowComponent],
    points: &Blocks,
    task: &Task,
) -> Result<(f64, Vec<Vec<f64>>)> {
    let log_heights = log_heights(parts);
    let jobs = points.in_jobs(task, |blocks| {
        let (mut terms, mut sum) = (Terms::new(parts, &log_heights), [0.0; STRANDS]);
        let mut sums: Vec<Slopes> = parts.iter().map(|part| Slopes::zero(&part.flow)).collect();
        for (block, weights) in blocks.map(|block| points.block(block)) {
            terms.log_density(block).add_products(weights, &mut sum);
            terms.add_derivatives(weights, &mut sums);
        }
        (sum.iter().sum::<f64>(), sums)
    })?;
    let totals = parts.iter().enumerate().map(|(k, part)| {
        let mut totals = vec![0.0; 1 + part.flow.parameters()];
        for (_, sums) in &jobs {
            totals.iter_mut().zip(sums[k].totals()).for_each(|(total, sum)| *total += sum);
        }
        totals
    });
    Ok((jobs.iter().map(|job| job.0).sum(), totals.collect()))
}

/// Changes from a starting mixture: for each part its log share, then its flow's.
pub(super) struct Changes<'a> {
    start: &'a [FlowComponent],
    points: &'a Blocks,
}

impl<'a> Changes<'a> {
    pub fn new(start: &'a [FlowComponent], points: &'a Blocks) -> Self {
        Changes { start, points }
    }

    pub fn none(&self) -> DVector<f64> {
        DVector::zeros(self.start.iter().map(|part| 1 + part.flow.parameters()).sum())
    }

    fn rows(&self, part: &FlowComponent) -> f64 {
        self.points.total * part.share
    }

    /// A small part's parameters matter less to the mean log-likelihood, so they move faster.
    fn rate(part: &FlowComponent) -> f64 {
        part.share.max(LEAST_SCALING_SHARE).sqrt().recip()
    }

    fn apply(&self, changes: &DVector<f64>) -> Vec<FlowComponent> {
        let mut changes = changes.iter();
        let moved = self.start.iter().map(|part| {
            let own: Vec<f64> = changes
                .by_ref()
                .take(1 + part.flow.parameters())
                .map(|change| change * Self::rate(part))
                .collect();
            FlowComponent {
                share: part.share * own[0].exp(),
                flow: part.flow.moved(&own[1..], self.rows(part)),
            }
        });
        let mut parts: Vec<FlowComponent> = moved.collect();
        let total: f64 = parts.iter().map(|part| part.share).sum();
        parts.iter_mut().for_each(|part| part.share /= total);
        parts
    }

    /// Minus the mean log-likelihood, and its gradient.
    pub fn criterion(&self, changes: &DVector<f64>, task: &Task) -> Result<(f64, DVector<f64>)> {
        let parts = self.apply(changes);
        let (value, gradients) = log_likelihood(&parts, self.points, task)?;
        let slopes =
            self.start.iter().zip(&parts).zip(&gradients).flat_map(|((start, part), gradient)| {
                let in_share = gradient[0] - part.share * self.points.total;
                let in_flow = start.flow.in_changes(&part.flow, gradient, self.rows(start));
                [in_share]
                    .into_iter()
                    .chain(in_flow)
                    .map(move |slope| -slope * Self::rate(start) / self.points.total)
            });
        Ok((-value / self.points.total, DVector::from_iterator(changes.len(), slopes)))
    }
}

pub struct Maximum {
    pub parts: Vec<FlowComponent>,
    pub log_likelihood: f64,
    pub converged: bool,
}

/// Improves `start` for up to `steps` steps.
pub fn maximise(
    start: &[FlowComponent],
    points: &Blocks,
    steps: usize,
    task: &Task,
) -> Result<Maximum> {
    let changes = Changes::new(start, points);
    let stop = Stop { gain: LEAST_GAIN / points.total.min(GAIN_ROWS), steps };
    let best = minimise(changes.none(), stop, |trial| changes.criterion(trial, task))?;
    Ok(Maximum {
        parts: changes.apply(&best.point),
        log_likelihood: (-best.value * points.total).max(f64::NEG_INFINITY),
        converged: best.converged,
    })
}
