//! Draws of the kernels, which stand for them in every integral, and draws of the raked estimate.

use std::sync::LazyLock;

use nalgebra::DMatrix;
use ndarray::Array2;
use rayon::prelude::*;

use super::kernels::Kernels;
use super::settings::{BATCH, BATCHES, CEILING, LOST_MASS, MOST_PROPOSALS, TOTAL_ERROR};
use super::tables::Tables;
use super::Raked;
use crate::error::{Error, Result};
use crate::numeric::normal;
use crate::numeric::sample::sorted;
use crate::numeric::uniforms::{choose, running_totals, Uniforms};
use crate::task::Task;

/// Draws that one thread takes at a time, and the most such jobs between two looks at the count.
const JOB_DRAWS: usize = 1 << 11;
const MOST_JOBS: usize = 1 << 9;

/// Points, and the kernel that each came from.
pub struct Draws {
    pub points: Array2<f64>,
    pub sources: Vec<usize>,
}

/// The normal quantile, to within 1e-5. It is read from a table, since every draw needs many.
fn quick_normal(probability: f64) -> f64 {
    const STEPS: usize = 1 << 12;
    const TAIL: f64 = 1.0 / 64.0;
    static QUANTILES: LazyLock<Vec<f64>> = LazyLock::new(|| {
        (0..=STEPS).map(|step| normal::quantile(step as f64 / STEPS as f64)).collect()
    });
    if !(TAIL..1.0 - TAIL).contains(&probability) {
        return normal::quantile(probability);
    }
    let place = probability * STEPS as f64;
    let below = place as u32;
    let [low, high] = [0, 1].map(|next| QUANTILES[below as usize + next]);
    low + (place - f64::from(below)) * (high - low)
}

impl Kernels {
    /// What `visit` makes of each numbered draw, its kernel and its point; in order.
    pub fn visit<T: Send>(
        &self,
        uniforms: Uniforms,
        numbers: std::ops::Range<usize>,
        visit: impl Fn(usize, usize, &[f64]) -> Option<T> + Sync,
        task: &Task,
    ) -> Result<Vec<T>> {
        let (d, totals) = (self.columns(), running_totals(self.weights.iter().copied()));
        let root: DMatrix<f64> = (self.variance.clone().cholesky())
            .ok_or_else(|| Error::Internal("a bandwidth is not positive definite".into()))?
            .unpack();
        let job = |first: usize| {
            let mut point = vec![0.0; d];
            let draw = |number: usize| {
                let source = choose(&totals, uniforms.component(number));
                point.iter_mut().zip(self.centres.row(source)).for_each(|(at, own)| *at = *own);
                for (k, column) in root.as_slice().chunks_exact(d).enumerate() {
                    let step = self.widths[source] * quick_normal(uniforms.column(number, k));
                    point[k..].iter_mut().zip(&column[k..]).for_each(|(at, by)| *at += by * step);
                }
                visit(number, source, &point)
            };
            let found = (first..numbers.end.min(first + JOB_DRAWS)).filter_map(draw).collect();
            task.check().map(|()| found)
        };
        let jobs = numbers.clone().into_par_iter().step_by(JOB_DRAWS).map(job);
        Ok(jobs.collect::<Result<Vec<Vec<T>>>>()?.into_iter().flatten().collect())
    }

    pub fn draws(&self, uniforms: Uniforms, count: usize, task: &Task) -> Result<Draws> {
        let keep = |_, source, point: &[f64]| Some((source, point.to_vec()));
        let (sources, points): (_, Vec<_>) =
            self.visit(uniforms, 0..count, keep, task)?.into_iter().unzip();
        let points = Array2::from_shape_vec((count, self.columns()), points.concat())?;
        Ok(Draws { points, sources })
    }
}

/// Of some log products: the log ceiling that is `CEILING` times their mean under it, and the log
/// of that mean.
pub fn ceiling_and_total(logs: &[f64]) -> (f64, f64) {
    let (ceiling, total) = level_at_multiple(logs, CEILING);
    (ceiling.max(total + CEILING.ln()), total)
}

/// The largest of `logs`, lowered if need be to this `multiple` of the mean under it; and the log of
/// that mean.
fn level_at_multiple(logs: &[f64], multiple: f64) -> (f64, f64) {
    let mut level = logs.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    loop {
        let total = log_mean_under(logs, level);
        if total.is_nan() || level <= total + (1.01 * multiple).ln() {
            return (level, total);
        }
        level = total + multiple.ln();
    }
}

pub fn log_mean_under(logs: &[f64], level: f64) -> f64 {
    let sum: f64 = logs.iter().map(|log| (log.min(level) - level).exp()).sum();
    level + (sum / logs.len() as f64).ln()
}

/// The log level above which the products hold `LOST_MASS` of their sum.
fn nearly_highest(logs: &[f64], log_total: f64) -> f64 {
    let allowed = LOST_MASS * logs.len() as f64;
    let (ascending, mut sum) = (sorted(logs.iter().map(|log| (log - log_total).exp())), 0.0);
    for (above, &value) in ascending.iter().rev().enumerate() {
        if sum - above as f64 * value > allowed {
            return ((sum - allowed) / above as f64).ln() + log_total;
        }
        sum += value;
    }
    log_total
}

impl Raked {
    /// Finds the total, from draws that the tables have not seen. Also gives the larger of its
    /// relative standard error, and the mass that `draws` will lose.
    pub fn normalised(
        kernels: Kernels,
        tables: Tables<1>,
        ceiling: f64,
        task: &Task,
    ) -> Result<(Raked, f64)> {
        let mut raked = Raked { kernels, tables, ceiling, log_total: 0.0, envelope: 0.0 };
        if raked.tables.tables.is_empty() {
            return Ok((Raked { ceiling: 0.0, ..raked }, 0.0));
        }
        let mut batches = vec![Vec::new(); BATCHES];
        let error = loop {
            let done = batches[0].len();
            for (number, logs) in batches.iter_mut().enumerate() {
                let (uniforms, more) = (Uniforms::batch(!number), done..BATCH[0].max(2 * done));
                let product = |_, _, point: &[f64]| Some(raked.log_product(|k| point[k]));
                logs.extend(raked.kernels.visit(uniforms, more, product, task)?);
            }
            let highest = batches.iter().flatten().copied().fold(f64::NEG_INFINITY, f64::max);
            let totals: Vec<f64> = batches.iter().map(|own| log_mean_under(own, highest)).collect();
            let log_total = log_mean_under(&totals, highest);
            let squares: f64 = totals.iter().map(|own| (own - log_total).exp_m1().powi(2)).sum();
            let error = (squares / (BATCHES * (BATCHES - 1)) as f64).sqrt();
            raked.log_total = log_total;
            if error <= TOTAL_ERROR || batches[0].len() >= BATCH[1] {
                break error;
            }
        };
        let logs = batches.concat();
        raked.envelope =
            nearly_highest(&logs, raked.log_total).min(level_at_multiple(&logs, MOST_PROPOSALS).0);
        let lost = -(log_mean_under(&logs, raked.envelope) - raked.log_total).exp_m1();
        Ok((raked, error.max(lost)))
    }

    /// By rejection. The first draws are the same whatever the `count`.
    pub fn draws(&self, uniforms: Uniforms, count: usize, task: &Task) -> Result<Array2<f64>> {
        let d = self.kernels.columns();
        let accept = |number: usize, _, point: &[f64]| {
            let chance = self.log_product(|k| point[k]) - self.envelope;
            (uniforms.acceptance(number).ln() < chance).then(|| point.to_vec())
        };
        let proposals = (self.envelope - self.log_total).exp().clamp(1.0, MOST_PROPOSALS);
        let (mut values, mut tried) = (Vec::with_capacity(count * d), 0);
        task.begin("Drawing", count);
        while values.len() < count * d {
            let wanted = (count - values.len() / d + 8) as f64 * proposals;
            let next = tried + (wanted as usize).min(MOST_JOBS * JOB_DRAWS);
            let accepted = self.kernels.visit(uniforms, tried..next, accept, task)?;
            task.advance(accepted.len())?;
            values.extend(accepted.into_iter().flatten());
            tried = next;
        }
        values.truncate(count * d);
        Ok(Array2::from_shape_vec((count, d), values)?)
    }
}
