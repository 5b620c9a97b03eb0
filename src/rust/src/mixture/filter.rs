//! A component's density, one axis after another.
//!
//! In each component, an axis is normal given those before it. A point gets that normal's density,
//! and an interval its mass. The later axes then take the mean and the variance that the interval
//! leaves them, which is known as assumed-density filtering.
//!
//! That is exact for points and for missing cells. For other intervals it is near the normal's own
//! probability, and it defines the model. Every step is a proper distribution, so the whole sums
//! and integrates to one exactly, with no integral over a box.

use nalgebra::DMatrix;

use super::cells::{Block, Layout};
use super::{Component, Factors, Seen};
use crate::numeric::lanes::{at_least, each, Lanes, LANES};
use crate::numeric::normal::{intervals, LOG_PEAK};
use crate::table::Cell;

/// What the earlier axes of a block have told a component.
pub(super) struct Filter {
    /// Each axis's standardised residual, if it is among the leading points. Otherwise its pull on
    /// the later means.
    pulls: Vec<Lanes>,
    /// The part of each axis's variance that its cell removed, over the square of that variance.
    gains: Vec<Lanes>,
    /// Each axis's covariances with the earlier ones, at the time of those.
    covariances: Vec<Lanes>,
    scaled: Vec<Lanes>,
    /// The log density or mass of each axis's cell, after the leading points.
    logs: Vec<Lanes>,
    /// Each axis's mean and variance before its cell, after the leading points.
    predicted: Vec<[Lanes; 2]>,
    /// Zero if an interval keeps no variance, and otherwise one.
    keeps: f64,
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

/// Where the covariances of the axis at place `j` start.
fn start(j: usize) -> usize {
    j * j.saturating_sub(1) / 2
}

impl Filter {
    pub fn new(layout: &Layout) -> Self {
        let (d, lanes) = (layout.axes.len(), |count: usize| vec![Lanes::default(); count]);
        Filter {
            pulls: lanes(d),
            gains: lanes(d),
            covariances: lanes(start(d)),
            scaled: lanes(d),
            logs: lanes(d),
            predicted: vec![Default::default(); d],
            keeps: f64::from(!layout.collapses),
        }
    }

    /// `rest` is the variance of the axes after the leading points, given those.
    #[inline(always)]
    pub fn log_term(
        &mut self,
        component: &Component,
        factors: &Factors,
        rest: &DMatrix<f64>,
        block: &Block,
    ) -> Lanes {
        let d = component.mean.len();
        let (points, root) = (d - rest.nrows(), factors.root.as_slice());
        let log_peak = if points > 0 { factors.log_peak } else { 0.0 };
        let mut logs = Lanes::splat(factors.log_share + log_peak);
        match component.seen {
            _ if block.held_out.is_empty() => {}
            Seen::All => {}
            Seen::AllBut(fold) => {
                block.held_out.get(fold).into_iter().for_each(|own| logs.add_scaled(1.0, own))
            }
            Seen::OneRow => logs = Lanes::splat(f64::NEG_INFINITY),
        }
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
                self.logs[j] = self.observe(j, &mean, &variance, block);
                self.predicted[j] = [mean, variance];
                logs.add_scaled(1.0, &self.logs[j]);
            }
        }
        add_tables(&mut logs, &factors.log_tables, &block.levels);
        factors.tree.add_links(&mut logs, block);
        each(|i| at_least(logs[i], f64::MIN))
    }

    /// Moves the `mean` of the axis at place `j` after the `points`, and gives its variance.
    #[inline(always)]
    fn predict(&mut self, j: usize, points: usize, rest: &DMatrix<f64>, mean: &mut Lanes) -> Lanes {
        let (earlier, own) = self.covariances.split_at_mut(start(j));
        let mut variance = Lanes::splat(rest[(j, j)]);
        for k in 0..j {
            let mut covariance = Lanes::splat(rest[(k, j)]);
            for (other, scaled) in earlier[start(k)..][..k].iter().zip(&self.scaled) {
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
        let widths = each(|i| upper[i] - lower[i]);
        let is_missing = each(|i| widths[i] - 1.5 * Cell::MISSING.upper);
        let is_interval = is_missing.choose(&Lanes::default(), &widths);
        let (mut logs, mut middle, mut removed) =
            (Lanes::default(), Lanes::default(), Lanes::default());
        if is_interval.iter().fold(false, |found, &width| found | (width > 0.0)) {
            let left;
            [logs, middle, left] = intervals(&from, &each(|i| (upper[i] - mean[i]) * inverse[i]));
            let keeps = self.keeps;
            removed = is_interval.choose(&each(|i| 1.0 - keeps * left[i]), &removed);
        }
        if widths.iter().fold(false, |found, &width| found | (width == 0.0)) {
            let log_inverse = inverse.ln();
            logs = widths
                .choose(&logs, &each(|i| LOG_PEAK + log_inverse[i] - 0.5 * from[i] * from[i]));
            (middle, removed) =
                (widths.choose(&middle, &from), widths.choose(&removed, &Lanes::splat(1.0)));
        }
        self.pulls[j] = each(|i| middle[i] * inverse[i]);
        self.gains[j] = each(|i| removed[i] * inverse[i] * inverse[i]);
        logs
    }

    /// After a `log_term` with no leading points: the mean and the variance of axis `j` given all
    /// the other cells, and what that term loses without its own.
    ///
    /// Each cell acted as a noisy reading of its axis. This takes one reading out again, as a
    /// smoother's deletion residual does.
    #[inline(always)]
    pub fn without(&mut self, j: usize) -> [Lanes; 3] {
        // What the later cells say of the axis: their pull on it, and their information.
        let (mut later, mut information) = (Lanes::default(), Lanes::default());
        for k in j + 1..self.pulls.len() {
            let own = &self.covariances[start(k)..][..k];
            let mut loading = own[j];
            for (covariance, scaled) in own[j + 1..].iter().zip(&self.scaled[j + 1..]) {
                loading = each(|i| loading[i] - covariance[i] * scaled[i]);
            }
            let (gain, pull) = (&self.gains[k], &self.pulls[k]);
            let scaled = each(|i| gain[i] * loading[i]);
            later = each(|i| later[i] + pull[i] * loading[i]);
            information = each(|i| information[i] + scaled[i] * loading[i]);
            self.scaled[k] = scaled;
        }
        let ([mean, variance], gain, pull) = (&self.predicted[j], &self.gains[j], &self.pulls[j]);
        let shrink = each(|i| (1.0 + gain[i] * information[i]).recip());
        let shift = each(|i| later[i] + pull[i] * information[i]);
        let square = each(|i| gain[i] * later[i] * later[i] - pull[i] * (later[i] + shift[i]));
        let (logs, log_shrink) = (&self.logs[j], shrink.ln());
        [
            each(|i| mean[i] + shrink[i] * shift[i]),
            each(|i| at_least(variance[i] - shrink[i] * information[i], 1e-14 * variance[i])),
            each(|i| logs[i] - 0.5 * (log_shrink[i] + shrink[i] * square[i])),
        ]
    }
}
