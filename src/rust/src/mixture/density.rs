//! A mixture's density, one axis after another.
//!
//! In each component, an axis is normal given those before it. A point gets that normal's density,
//! and an interval its mass. The later axes then take the mean and the variance that the interval
//! leaves them, which is known as assumed-density filtering.
//!
//! That is exact for points and for missing cells. For other intervals it is near the normal's own
//! probability, and it defines the model. Every step is a proper distribution, so the whole sums
//! and integrates to one exactly, with no integral over a box.

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::cells::{Block, Cells};
use super::{Component, Factors, Mixture};
use crate::error::Result;
use crate::numeric::lanes::{at_least, each, normalise, vectorised, Lanes, LANES};
use crate::numeric::normal::{intervals, LOG_PEAK};
use crate::task::Task;

/// Components whose terms are summed together, and stay in cache.
const BATCH: usize = 64;

/// What the earlier axes of a block have told a component.
struct Filter {
    /// Each axis's standardised residual, if it is among the leading points. Otherwise its pull on
    /// the later means.
    pulls: Vec<Lanes>,
    /// The part of each axis's variance that its cell removed, over the square of that variance.
    gains: Vec<Lanes>,
    /// Each axis's covariances with the earlier ones, at the time of those.
    covariances: Vec<Lanes>,
    scaled: Vec<Lanes>,
    /// Zero if an interval keeps no variance, and otherwise one.
    keeps: f64,
}

impl Mixture {
    /// The log of the sum of the components' densities, at each row.
    pub fn log_densities(&self, cells: &Cells, task: &Task) -> Result<Vec<f64>> {
        let (all, d, plain) = (self.factors()?, self.layout.axes.len(), self.layout.plain());
        let room = || {
            let lanes = |count: usize| vec![Lanes::default(); count];
            let keeps = f64::from(!self.layout.collapses);
            let (pulls, gains, scaled) = (lanes(d), lanes(d), lanes(d));
            (
                Filter { pulls, gains, scaled, covariances: lanes(d * d / 2), keeps },
                lanes(1 + BATCH),
            )
        };
        let at_block = |(filter, terms): &mut (Filter, Vec<Lanes>), block: &Block| {
            let points = if (0..plain).all(|j| block.has_points(j)) { plain } else { 0 };
            let mut sum = Lanes::splat(f64::MIN);
            for (components, factors) in self.components.chunks(BATCH).zip(all.chunks(BATCH)) {
                task.check()?;
                sum = vectorised(
                    #[inline(always)]
                    || {
                        terms[0] = sum;
                        for (k, (one, own)) in components.iter().zip(factors).enumerate() {
                            let rest = if points == plain { &own.rest } else { &one.variance };
                            terms[1 + k] = filter.log_term(one, own, rest, block);
                        }
                        normalise(&mut terms[..=components.len()])
                    },
                );
            }
            Ok(each(|i| sum[i] + block.log_slope[i]))
        };
        let blocks = cells.blocks.par_iter().with_min_len(2).map_init(room, at_block);
        let blocks: Vec<Lanes> = blocks.collect::<Result<_>>()?;
        Ok(blocks.iter().flat_map(|lanes| **lanes).take(cells.count).collect())
    }
}

/// Adds each row's log probabilities in the tables.
#[inline(always)]
pub(super) fn add_tables(logs: &mut Lanes, log_tables: &[f64], levels: &[[u32; LANES]]) {
    let last = log_tables.len().saturating_sub(1);
    for levels in levels {
        for i in 0..LANES {
            logs[i] += log_tables[last.min(levels[i] as usize)];
        }
    }
}

impl Filter {
    /// `rest` is the variance of the axes after the leading points, given those.
    #[inline(always)]
    fn log_term(
        &mut self,
        component: &Component,
        factors: &Factors,
        rest: &DMatrix<f64>,
        block: &Block,
    ) -> Lanes {
        let d = component.mean.len();
        let (points, root) = (d - rest.nrows(), factors.root.as_slice());
        let log_peak = if points > 0 { factors.log_peak } else { 0.0 };
        let mut logs = Lanes::splat(component.share.ln() + log_peak);
        for j in 0..d {
            let (mut mean, deviation) = (Lanes::splat(component.mean[j]), root[j * d + j]);
            for (&coefficient, residual) in root[j * d..][..j.min(points)].iter().zip(&self.pulls) {
                mean.add_scaled(coefficient, residual);
            }
            if j < points {
                let (point, inverse) = (&block.lower[j], deviation.recip());
                let residual = each(|i| (point[i] - mean[i]) * inverse);
                logs = each(|i| logs[i] - 0.5 * residual[i] * residual[i]);
                self.pulls[j] = residual;
            } else {
                let variance = self.predict(j - points, points, rest, &mut mean);
                let variance = each(|i| at_least(variance[i], deviation * deviation));
                logs.add_scaled(1.0, &self.observe(j, &mean, &variance, block));
            }
        }
        add_tables(&mut logs, &factors.log_tables, &block.levels);
        each(|i| at_least(logs[i], f64::MIN))
    }

    /// Moves the `mean` of the axis at place `j` after the `points`, and gives its variance.
    #[inline(always)]
    fn predict(&mut self, j: usize, points: usize, rest: &DMatrix<f64>, mean: &mut Lanes) -> Lanes {
        let (earlier, own) = self.covariances.split_at_mut(j * j.saturating_sub(1) / 2);
        let mut variance = Lanes::splat(rest[(j, j)]);
        for k in 0..j {
            let mut covariance = Lanes::splat(rest[(k, j)]);
            for (other, scaled) in
                earlier[k * k.saturating_sub(1) / 2..][..k].iter().zip(&self.scaled)
            {
                covariance = each(|i| covariance[i] - other[i] * scaled[i]);
            }
            let (gain, pull) = (&self.gains[points + k], &self.pulls[points + k]);
            let scaled = each(|i| gain[i] * covariance[i]);
            *mean = each(|i| mean[i] + pull[i] * covariance[i]);
            variance = each(|i| variance[i] - scaled[i] * covariance[i]);
            (own[k], self.scaled[k]) = (covariance, scaled);
        }
        variance
    }

    /// The log density or mass of the cells on axis `j`.
    #[inline(always)]
    fn observe(&mut self, j: usize, mean: &Lanes, variance: &Lanes, block: &Block) -> Lanes {
        let (lower, upper) = (&block.lower[j], &block.upper[j]);
        let inverse = each(|i| variance[i].sqrt().recip());
        let from = each(|i| (lower[i] - mean[i]) * inverse[i]);
        let [mut logs, mut middle, mut left] =
            intervals(&from, &each(|i| (upper[i] - mean[i]) * inverse[i]));
        let widths = each(|i| upper[i] - lower[i]);
        if widths.iter().fold(false, |found, &width| found | (width == 0.0)) {
            let log_inverse = inverse.ln();
            logs = widths
                .choose(&logs, &each(|i| LOG_PEAK + log_inverse[i] - 0.5 * from[i] * from[i]));
            (middle, left) =
                (widths.choose(&middle, &from), widths.choose(&left, &Lanes::default()));
        }
        let keeps = self.keeps;
        self.pulls[j] = each(|i| middle[i] * inverse[i]);
        self.gains[j] = each(|i| (1.0 - keeps * left[i]) * inverse[i] * inverse[i]);
        logs
    }
}
