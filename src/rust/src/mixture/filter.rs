//! A component's density, one axis after another.
//!
//! In each component, an axis is normal given those before it. A point gets that normal's density,
//! and an interval its mass. The later axes then take the mean and the variance that the interval
//! leaves them, which is known as assumed-density filtering.
//!
//! That is exact for points and for missing cells. For other intervals it is near the normal's own
//! probability, and it defines the model. Every step is a proper distribution, so the whole sums
//! and integrates to one exactly, with no integral over a box.

use super::cells::{Block, Layout, WIDEST_KNOWN};
use super::holes::{Holes, Inverse};
use super::{Component, Factors, Seen};
use crate::numeric::lanes::{at_least, each, regression, Lanes, LANES};
use crate::numeric::normal::{intervals, LOG_PEAK};

/// What the earlier axes of a block have told a component.
pub(super) struct Filter {
    /// The plain axes, if they are taken together as points; or else none.
    pub leading: usize,
    pub holes: Holes,
    /// Their standardised residuals.
    residuals: Vec<Lanes>,
    /// The other axes, less those that no row has or asks about. The lists below have a place for
    /// each of the holes' slots, and then for each of these.
    later: Vec<usize>,
    /// Each one's pull on the later means.
    pulls: Vec<Lanes>,
    /// The part of its variance that its cell removed, over the square of that variance.
    gains: Vec<Lanes>,
    /// Its covariances with the earlier ones, at the time of those.
    covariances: Vec<Lanes>,
    scaled: Vec<Lanes>,
    /// The log density or mass of its cell, and its mean and variance before that.
    logs: Vec<Lanes>,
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
            leading: 0,
            holes: Holes::default(),
            residuals: lanes(layout.plain()),
            later: Vec::new(),
            pulls: lanes(d),
            gains: lanes(d),
            covariances: Vec::new(),
            scaled: lanes(d),
            logs: lanes(d),
            predicted: vec![Default::default(); d],
            keeps: f64::from(!layout.collapses),
        }
    }

    /// Comes before a `block`'s terms. The `asked` cells, each an axis and a row, are those whose
    /// full conditionals will be wanted.
    pub fn prepare(&mut self, block: &Block, asked: &[(usize, usize)]) {
        let (plain, d) = (self.residuals.len(), block.lower.len());
        let can_lead = asked.iter().all(|&(j, i)| j >= plain || block.is_missing(j, i));
        let holes = can_lead.then(|| Holes::new(block, plain)).flatten();
        self.leading = if holes.is_some() { plain } else { 0 };
        self.holes = holes.unwrap_or_default();
        let matters = |&j: &usize| {
            !(0..LANES).all(|i| block.is_missing(j, i)) || asked.iter().any(|cell| cell.0 == j)
        };
        self.later = (self.leading..d).filter(matters).collect();
        self.covariances.resize(start(self.holes.slots + self.later.len()), Lanes::default());
    }

    #[inline(always)]
    pub fn log_term(&mut self, component: &Component, factors: &Factors, block: &Block) -> Lanes {
        let (d, leading, root) = (component.mean.len(), self.leading, factors.root.as_slice());
        let log_peak = if leading > 0 { factors.log_peak } else { 0.0 };
        let mut logs = Lanes::splat(factors.log_share + log_peak);
        match component.seen {
            _ if block.held_out.is_empty() => {}
            Seen::All => {}
            Seen::AllBut(fold) => {
                block.held_out.get(fold).into_iter().for_each(|own| logs.add_scaled(1.0, own))
            }
            Seen::OneRow => logs = Lanes::splat(f64::NEG_INFINITY),
        }
        if logs.iter().all(|&log| log == f64::NEG_INFINITY) {
            return Lanes::splat(f64::MIN);
        }
        let slots = self.holes.slots;
        if slots > 0 {
            let inverse = factors.inverse.get_or_init(|| Inverse::new(&factors.root, leading));
            logs.add_scaled(1.0, &self.holes.fill(component.mean.as_slice(), inverse));
        }
        let points = if slots > 0 { &self.holes.points } else { &block.lower };
        for j in 0..leading {
            let mean = regression(component.mean[j], &root[j * d..][..j], &self.residuals);
            let (point, inverse) = (&points[j], root[j * d + j].recip());
            let residual = each(|i| (point[i] - mean[i]) * inverse);
            logs = each(|i| logs[i] - 0.5 * residual[i] * residual[i]);
            self.residuals[j] = residual;
        }
        let rest = if leading > 0 { &factors.rest } else { &component.variance };
        for at in 0..self.later.len() {
            let j = self.later[at];
            let mut mean =
                regression(component.mean[j], &root[j * d..][..leading], &self.residuals);
            let column = &rest.as_slice()[(j - leading) * (d - leading)..];
            let variance = self.predict(at, column, &mut mean);
            let variance = each(|i| at_least(variance[i], root[j * d + j] * root[j * d + j]));
            let place = slots + at;
            self.logs[place] = self.observe([j, place], &mean, &variance, block);
            self.predicted[place] = [mean, variance];
            logs.add_scaled(1.0, &self.logs[place]);
        }
        add_tables(&mut logs, &factors.log_tables, &block.levels);
        factors.tree.add_links(&mut logs, block);
        each(|i| at_least(logs[i], f64::MIN))
    }

    /// Moves the `mean` of one of the later axes, and gives its variance. The `column` has its
    /// covariances given the leading points.
    #[inline(always)]
    fn predict(&mut self, at: usize, column: &[f64], mean: &mut Lanes) -> Lanes {
        let (slots, from) = (self.holes.slots, self.later[at] - self.leading);
        let (earlier, own) = self.covariances.split_at_mut(start(slots + at));
        let mut variance = Lanes::splat(column[from]);
        // A slot adds variance, where a cell removes it.
        for (k, loading) in self.holes.of_later[from * slots..][..slots].iter().enumerate() {
            variance = each(|i| variance[i] + loading[i] * loading[i]);
            (own[k], self.scaled[k]) = (*loading, each(|i| -loading[i]));
        }
        for (k, &axis) in (slots..).zip(&self.later[..at]) {
            let mut covariance = Lanes::splat(column[axis - self.leading]);
            for (other, scaled) in earlier[start(k)..][..k].iter().zip(&self.scaled) {
                covariance = each(|i| covariance[i] - other[i] * scaled[i]);
            }
            let (gain, pull) = (&self.gains[k], &self.pulls[k]);
            let scaled = each(|i| gain[i] * covariance[i]);
            *mean = each(|i| mean[i] + pull[i] * covariance[i]);
            variance = each(|i| variance[i] - scaled[i] * covariance[i]);
            (own[k], self.scaled[k]) = (covariance, scaled);
        }
        variance
    }

    /// The log density or mass of the cells on axis `j`, which has this `place`.
    #[inline(always)]
    fn observe(
        &mut self,
        [j, place]: [usize; 2],
        mean: &Lanes,
        variance: &Lanes,
        block: &Block,
    ) -> Lanes {
        let (lower, upper) = (&block.lower[j], &block.upper[j]);
        let inverse = each(|i| variance[i].sqrt().recip());
        let from = each(|i| (lower[i] - mean[i]) * inverse[i]);
        let widths = each(|i| upper[i] - lower[i]);
        let is_missing = each(|i| widths[i] - WIDEST_KNOWN);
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
        self.pulls[place] = each(|i| middle[i] * inverse[i]);
        self.gains[place] = each(|i| removed[i] * inverse[i] * inverse[i]);
        logs
    }

    /// What the cells from the `first` place on say of something: their pull on it, and their
    /// information. `prior` gives its covariance with one of them, from that one's with those before.
    #[inline(always)]
    fn told(&mut self, first: usize, prior: impl Fn(&[Lanes]) -> Lanes) -> [Lanes; 2] {
        let (mut later, mut information) = (Lanes::default(), Lanes::default());
        for k in first..self.holes.slots + self.later.len() {
            let own = &self.covariances[start(k)..][..k];
            let mut loading = prior(own);
            for (covariance, scaled) in own[first..].iter().zip(&self.scaled[first..]) {
                loading = each(|i| loading[i] - covariance[i] * scaled[i]);
            }
            let (gain, pull) = (&self.gains[k], &self.pulls[k]);
            let scaled = each(|i| gain[i] * loading[i]);
            later = each(|i| later[i] + pull[i] * loading[i]);
            information = each(|i| information[i] + scaled[i] * loading[i]);
            self.scaled[k] = scaled;
        }
        [later, information]
    }

    /// After a `log_term`: how far the later cells move the hole that has this `place` in each row,
    /// and its variance given them.
    #[inline(always)]
    pub fn of_hole(&mut self, place: usize) -> [Lanes; 2] {
        let (slots, all) = (self.holes.slots, std::mem::take(&mut self.holes.of_holes));
        let loadings = &all[place * slots..][..slots];
        let variance = inner(loadings, loadings);
        let [shift, information] = self.told(
            slots,
            #[inline(always)]
            |own| inner(loadings, own),
        );
        self.holes.of_holes = all;
        [shift, each(|i| at_least(variance[i] - information[i], 1e-14 * variance[i]))]
    }

    /// After a `log_term`: the mean and the variance of one of the later axes given all the other
    /// cells, and what that term loses without its own.
    ///
    /// Each cell acted as a noisy reading of its axis. This takes one reading out again, as a
    /// smoother's deletion residual does.
    #[inline(always)]
    pub fn without(&mut self, axis: usize) -> [Lanes; 3] {
        let j = self.holes.slots + self.later.partition_point(|&own| own < axis);
        let [later, information] = self.told(j + 1, |own| own[j]);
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

#[inline(always)]
fn inner(first: &[Lanes], second: &[Lanes]) -> Lanes {
    let mut sum = Lanes::default();
    for (a, b) in first.iter().zip(second) {
        sum = each(|i| sum[i] + a[i] * b[i]);
    }
    sum
}
