//! The likelihood of a mixture of flows, and its maximisation.

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::flow::{Flow, Gradient, Trace};
use crate::error::Result;
use crate::minimise::{minimise, Stop};
use crate::sample::log_sum_exp;
use crate::task::Task;

#[derive(Clone)]
pub struct Part {
    pub share: f64,
    pub flow: Flow,
}

/// Weighted points, one a column.
pub struct Points {
    pub columns: DMatrix<f64>,
    pub weights: Vec<f64>,
}

impl Points {
    pub fn unweighted(rows: &DMatrix<f64>) -> Self {
        Points { columns: rows.transpose(), weights: vec![1.0; rows.nrows()] }
    }

    /// The rows that have more than a trace of weight.
    pub fn weighted(rows: &DMatrix<f64>, weights: &[f64]) -> Self {
        let kept: Vec<usize> = (0..weights.len()).filter(|&row| weights[row] > 0.02).collect();
        Points {
            columns: rows.select_rows(&kept).transpose(),
            weights: kept.iter().map(|&row| weights[row]).collect(),
        }
    }

    pub fn total(&self) -> f64 {
        self.weights.iter().sum()
    }

    pub fn iter(&self) -> impl Iterator<Item = &[f64]> {
        self.columns.as_slice().chunks_exact(self.columns.nrows())
    }
}

/// Points in one job. Their sums are added in order, so threads do not change the result.
const JOB_POINTS: usize = 1024;

/// Each part's term of the density at one point after another.
struct Terms<'a> {
    parts: &'a [Part],
    log_heights: &'a [f64],
    traces: Vec<Trace>,
    logs: Vec<f64>,
}

impl<'a> Terms<'a> {
    fn new(parts: &'a [Part], log_heights: &'a [f64]) -> Self {
        Terms {
            parts,
            log_heights,
            traces: parts.iter().map(|_| Trace::default()).collect(),
            logs: vec![0.0; parts.len()],
        }
    }

    fn log_density(&mut self, point: &[f64]) -> f64 {
        for (k, part) in self.parts.iter().enumerate() {
            // `max` turns the NaN of an overflow into a density of zero.
            self.logs[k] = (self.log_heights[k] + part.flow.forward(point, &mut self.traces[k]))
                .max(f64::NEG_INFINITY);
        }
        match self.logs[..] {
            [only] => only,
            _ => log_sum_exp(self.logs.iter().copied()),
        }
    }
}

fn log_heights(parts: &[Part]) -> Vec<f64> {
    parts.iter().map(|part| part.share.ln() + part.flow.log_constant()).collect()
}

/// The log density at each column of `points`.
pub fn log_densities(parts: &[Part], points: &DMatrix<f64>, task: &Task) -> Result<Vec<f64>> {
    let (d, log_heights) = (points.nrows(), log_heights(parts));
    let jobs = points.as_slice().par_chunks(d * JOB_POINTS).map(|points| {
        let mut terms = Terms::new(parts, &log_heights);
        task.check().map(|()| {
            points.chunks_exact(d).map(|point| terms.log_density(point)).collect::<Vec<_>>()
        })
    });
    Ok(jobs.collect::<Result<Vec<_>>>()?.concat())
}

fn log_likelihood(parts: &[Part], points: &Points, task: &Task) -> Result<(f64, Vec<Gradient>)> {
    let (d, log_heights) = (points.columns.nrows(), log_heights(parts));
    let zeros = || parts.iter().map(|part| Gradient::zero(&part.flow)).collect::<Vec<_>>();
    let jobs = points
        .columns
        .as_slice()
        .par_chunks(d * JOB_POINTS)
        .zip(points.weights.par_chunks(JOB_POINTS));
    let jobs = jobs.map(|(points, weights)| {
        let (mut terms, mut sum, mut gradients) = (Terms::new(parts, &log_heights), 0.0, zeros());
        for (point, weight) in points.chunks_exact(d).zip(weights) {
            let log_density = terms.log_density(point);
            sum += weight * log_density;
            for (k, part) in
                parts.iter().enumerate().filter(|(k, _)| terms.logs[*k] > log_density - 20.0)
            {
                part.flow.backward(
                    &mut terms.traces[k],
                    weight * (terms.logs[k] - log_density).exp(),
                    &mut gradients[k],
                );
            }
        }
        task.check().map(|()| (sum, gradients))
    });
    let (mut total, mut gradients) = (0.0, zeros());
    for (sum, job) in jobs.collect::<Result<Vec<_>>>()? {
        total += sum;
        gradients.iter_mut().zip(&job).for_each(|(gradient, part)| gradient.add(part));
    }
    Ok((total, gradients))
}

/// Changes from a starting mixture: for each part its log share, then its flow's.
pub(super) struct Changes<'a> {
    start: &'a [Part],
    points: &'a Points,
    total: f64,
}

impl<'a> Changes<'a> {
    pub fn new(start: &'a [Part], points: &'a Points) -> Self {
        Changes { start, points, total: points.total() }
    }

    pub fn none(&self) -> DVector<f64> {
        DVector::zeros(self.start.iter().map(|part| 1 + part.flow.parameters()).sum())
    }

    fn rows(&self, part: &Part) -> f64 {
        self.total * part.share
    }

    /// A small part's parameters matter less to the mean log-likelihood, so they move faster.
    fn rate(part: &Part) -> f64 {
        part.share.max(0.01).sqrt().recip()
    }

    fn apply(&self, changes: &DVector<f64>) -> Vec<Part> {
        let mut changes = changes.iter();
        let moved = self.start.iter().map(|part| {
            let own: Vec<f64> = changes
                .by_ref()
                .take(1 + part.flow.parameters())
                .map(|change| change * Self::rate(part))
                .collect();
            Part {
                share: part.share * own[0].exp(),
                flow: part.flow.moved(&own[1..], self.rows(part)),
            }
        });
        let mut parts: Vec<Part> = moved.collect();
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
                let in_share = gradient.weight() - part.share * self.total;
                let in_flow = gradient.in_changes(&start.flow, &part.flow, self.rows(start));
                [in_share]
                    .into_iter()
                    .chain(in_flow)
                    .map(move |slope| -slope * Self::rate(start) / self.total)
            });
        Ok((-value / self.total, DVector::from_iterator(changes.len(), slopes)))
    }
}

/// Improves `start` for up to `steps` steps. Gives the mixture and its log-likelihood.
pub fn maximise(
    start: &[Part],
    points: &Points,
    steps: usize,
    task: &Task,
) -> Result<(Vec<Part>, f64)> {
    let changes = Changes::new(start, points);
    let stop = Stop { gain: 0.003 / changes.total, steps };
    let (best, value) = minimise(changes.none(), stop, |trial| changes.criterion(trial, task))?;
    Ok((changes.apply(&best), (-value * changes.total).max(f64::NEG_INFINITY)))
}
