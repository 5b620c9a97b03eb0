//! One mixture, grown by splitting its components and by expectation-maximisation.
//!
//! A normal's log density is linear in the constant, the coordinates and their products, and the
//! sums of those same terms give its new mean and variance.
//!
//! The steps are those of Dempster, Laird and Rubin (1977), with a conjugate prior on each variance
//! (Fraley and Raftery, 2007) and table. A cell that is an interval gets a latent value from
//! `gibbs` in each step, which makes this stochastic EM (Celeux and Diebolt, 1985). It fits
//! hundreds of components roughly, for averaging. The steps take the tables as independent, and
//! `links` joins them after the last. Using the links in the steps gains little for its time.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use super::cells::{Cells, Layout};
use super::filter::add_tables;
use super::gibbs::{Regressions, Rows};
use super::settings::*;
use super::shrinkage::simpler_prior;
use super::sums::{add_levels, Sums};
use super::{Component, Seen};
use crate::error::Result;
use crate::numeric::lanes::{each, normalise, regression, vectorised, Lanes, LANES};
use crate::numeric::linear::whitening;
use crate::numeric::sample::{proportions, scramble, uniform};
use crate::table::settings::UNSEEN_MASS;
use crate::task::Task;

#[derive(Clone)]
pub(super) struct Growing {
    pub component: Component,
    /// What it started this size as. It is drawn to that, as if by a few more rows.
    prior: Component,
    /// The weight that it was last fitted to.
    rows: f64,
}

pub struct Growth {
    pub(super) rows: Vec<Rows>,
    pub(super) growing: Vec<Growing>,
    /// Each table's part of the probabilities, and those of the whole sample.
    pub(super) spans: Vec<Range<usize>>,
    margins: Vec<f64>,
    /// The one component that it started as, if some cells are intervals.
    root: Option<Regressions>,
    /// The blocks whose latent values have been placed, and the next step's first.
    placed: usize,
    next_block: usize,
    /// If the tables are linked: the weight of the rows that depend on each other.
    pub(super) linked_unit: Option<f64>,
    seed: u64,
}

impl Growth {
    /// One component. What is to come depends on `seed`.
    pub fn new(
        layout: &Layout,
        cells: Cells,
        weights: &[f64],
        seed: u64,
        task: &Task,
    ) -> Result<Self> {
        let (d, spans) = (layout.axes.len(), layout.spans());
        let has_intervals = cells.blocks.iter().any(|block| (0..d).any(|j| !block.has_points(j)));
        let rows: Vec<Rows> =
            cells.blocks.into_iter().zip(weights.chunks(LANES)).map(Rows::new).collect();
        let mut counts = vec![UNSEEN_MASS; spans.last().map_or(0, |span| span.end) + 1];
        rows.iter().for_each(|rows| add_levels(&rows.weights, &rows.cells.levels, &mut counts));
        let margins = proportions(&counts, &spans);
        let (mean, variance) = (DVector::zeros(d), DMatrix::identity(d, d));
        let tables = margins.clone();
        let component =
            Component { share: 1.0, mean, variance, tables, links: Vec::new(), seen: Seen::All };
        let root = has_intervals.then(|| Regressions::new([&component])).transpose()?;
        let growing = vec![Growing { prior: component.clone(), component, rows: 0.0 }];
        let seed = scramble(seed);
        let mut growth = Growth {
            rows,
            growing,
            spans,
            margins,
            root,
            placed: 0,
            next_block: 0,
            linked_unit: None,
            seed,
        };
        let has_sets = growth.rows.iter().any(|rows| !rows.cells.among.is_empty());
        growth.rows.iter_mut().for_each(|rows| rows.labels = has_sets.then_some([0; LANES]));
        for _ in 0..if has_intervals || has_sets { EM_STEPS[0] } else { 1 } {
            let blocks = if has_intervals { growth.window(1) } else { growth.rows.len() };
            let sums = growth.expect(blocks, task)?;
            growth.maximise(&sums, 0.0);
            let only = &mut growth.growing[0];
            let (prior_rows, prior) = simpler_prior(&only.component.variance, only.rows);
            only.prior.variance = prior;
            growth.maximise(&sums, prior_rows);
        }
        if has_intervals {
            growth.root = Some(Regressions::new([&growth.growing[0].component])?);
        }
        Ok(growth)
    }

    /// From now on each component's tables have links. Rows of about this weight, the `unit`,
    /// depend on each other.
    pub fn linked(mut self, unit: f64, task: &Task) -> Result<Self> {
        self.linked_unit = Some(unit).filter(|_| self.spans.len() > 1);
        self.link(task).map(|()| self)
    }

    pub fn components(&self) -> Vec<Component> {
        self.growing.iter().map(|one| one.component.clone()).collect()
    }

    /// Splits components until there are `size`, and fits them all again.
    pub fn grow_to(&mut self, size: usize, task: &Task) -> Result<()> {
        if size <= self.growing.len() {
            return Ok(());
        }
        self.split_to(size)?;
        self.growing.iter_mut().for_each(|one| one.component.links.clear());
        self.rows.iter_mut().for_each(|rows| rows.labels = None);
        self.growing.iter_mut().for_each(|one| one.prior = one.component.clone());
        let prior_rows = PRIOR_ROWS[0] + PRIOR_ROWS[1] * self.dimension() as f64;
        let steps = EM_STEPS[usize::from(size > FEW_COMPONENTS)];
        for step in 0..steps {
            let factor = if step + LAST_STEPS < steps { 1 } else { LAST_FACTOR };
            let blocks = match self.root {
                Some(_) => self.window(size),
                None => (factor * self.early_rows(size)).div_ceil(LANES).min(self.rows.len()),
            };
            let sums = self.expect(blocks, task)?;
            self.maximise(&sums, prior_rows);
            if step + 1 == steps {
                self.link(task)?;
            }
            self.drop_empty();
        }
        Ok(())
    }

    pub(super) fn dimension(&self) -> usize {
        self.rows[0].points.len()
    }

    pub(super) fn uniform(&mut self) -> f64 {
        self.seed = self.seed.wrapping_add(1);
        uniform(self.seed).clamp(1e-9, 1.0 - 1e-9)
    }

    fn early_rows(&self, size: usize) -> usize {
        let columns = self.dimension() + self.spans.len();
        (ROWS_EACH * size * columns.div_ceil(COLUMNS_EACH)).max(CHEAP_PAIRS / size)
    }

    /// The number of leading blocks that a step uses if there are intervals. It makes them ready.
    fn window(&mut self, size: usize) -> usize {
        let rows = (WINDOW_FACTOR * self.early_rows(size)).max(LEAST_WINDOW);
        let blocks = rows.div_ceil(LANES).min(self.rows.len());
        for at in self.placed..blocks {
            let (rows, seed) = (&mut self.rows[at], scramble(self.seed ^ at as u64));
            for (root, sweep) in self.root.iter().cycle().zip(0..FIRST_SWEEPS as u64) {
                rows.sweep(root, &[0; LANES], scramble(seed ^ sweep));
            }
        }
        (self.placed, self.next_block) = (self.placed.max(blocks), 0);
        blocks
    }

    /// The sums over the next so many `blocks`.
    fn expect(&mut self, blocks: usize, task: &Task) -> Result<Vec<Sums>> {
        let (d, size) = (self.dimension(), self.growing.len());
        let all = || self.growing.iter().map(|one| &one.component);
        let precisions: Vec<_> = all().map(precision).collect::<Result<_>>()?;
        let coefficients: Vec<Vec<f64>> = all().zip(&precisions).map(coefficients).collect();
        let log_tables: Vec<Vec<f64>> = all().map(Component::log_tables).collect();
        let regressions = self
            .root
            .as_ref()
            .map(|_| Regressions::of(all().zip(precisions.iter().map(|one| &one.0))));
        let mut sums = Vec::from_iter((0..size).map(|_| Sums::new(d, self.margins.len())));
        let mut memberships = vec![Lanes::default(); size];
        let needs_labels = regressions.is_some() || !self.spans.is_empty();
        for _ in 0..blocks {
            task.check()?;
            let at = self.next_block;
            (self.next_block, self.seed) = ((at + 1) % self.rows.len(), self.seed.wrapping_add(1));
            let (rows, seed) = (&mut self.rows[at], scramble(self.seed));
            if let Some((regressions, labels)) = regressions.as_ref().zip(rows.labels) {
                rows.sweep(regressions, &labels, seed);
            }
            rows.draw_levels(|k| &self.growing[k].component.tables, &self.spans, seed);
            vectorised(
                #[inline(always)]
                || {
                    for (k, membership) in memberships.iter_mut().enumerate() {
                        *membership = quadratic(&coefficients[k], &rows.points);
                        add_tables(membership, &log_tables[k], &rows.cells.levels);
                    }
                    normalise(&mut memberships);
                    for (membership, sums) in memberships.iter().zip(&mut sums) {
                        sums.add(membership, rows);
                    }
                    if needs_labels {
                        rows.choose_labels(&memberships, !seed);
                    }
                },
            );
        }
        sums.iter_mut().for_each(Sums::finish);
        Ok(sums)
    }

    fn maximise(&mut self, sums: &[Sums], prior_rows: f64) {
        let [own_rows, whole_rows] = TABLE_PRIOR_ROWS;
        for (one, sums) in self.growing.iter_mut().zip(sums) {
            one.fit_normal(&sums.totals(), prior_rows);
            let priors = one.prior.tables.iter().zip(&self.margins);
            let counts = priors
                .zip(&sums.levels)
                .map(|((own, whole), count)| count + own_rows * own + whole_rows * whole);
            one.component.tables = proportions(&counts.collect::<Vec<_>>(), &self.spans);
        }
    }

    /// The rest get their shares.
    fn drop_empty(&mut self) {
        // The heaviest always stays.
        let least = self.growing.iter().fold(0.0, |most, one| one.rows.max(most)).min(LEAST_ROWS);
        if self.growing.iter().any(|one| one.rows < least) {
            self.growing.retain(|one| one.rows >= least);
            self.rows.iter_mut().for_each(|rows| rows.labels = None);
        }
        let total: f64 = self.growing.iter().map(|one| one.rows).sum();
        self.growing.iter_mut().for_each(|one| one.component.share = one.rows / total);
    }
}

impl Growing {
    /// From `Sums::totals`.
    fn fit_normal(&mut self, sums: &[f64], prior_rows: f64) {
        let Component { mean, variance, .. } = &mut self.component;
        let (rows, d) = (sums[0], mean.len());
        self.rows = rows.max(f64::MIN_POSITIVE);
        if rows < f64::MIN_POSITIVE {
            return;
        }
        mean.iter_mut().zip(&sums[1..]).for_each(|(mean, sum)| *mean = sum / rows);
        let entries = (0..d).flat_map(|j| (0..=j).map(move |k| (j, k)));
        for ((j, k), sum) in entries.zip(&sums[1 + d..]) {
            let scatter = sum - rows * mean[j] * mean[k] + prior_rows * self.prior.variance[(j, k)];
            let ridge =
                if j == k { LATENT_RIDGE[0] * (1.0 + LATENT_RIDGE[1] * sum / rows) } else { 0.0 };
            variance[(j, k)] = scatter / (rows + prior_rows) + ridge;
            variance[(k, j)] = variance[(j, k)];
        }
    }
}

/// The inverse of the variance, and the log of the root of its determinant.
pub(super) fn precision(component: &Component) -> Result<(DMatrix<f64>, f64)> {
    let unit = whitening(&component.variance)?;
    Ok((unit.transpose() * &unit, unit.diagonal().map(f64::ln).sum()))
}

/// Those of the component's log density, in the order of `Sums::totals`.
fn coefficients(
    (component, (precision, log_peak)): (&Component, &(DMatrix<f64>, f64)),
) -> Vec<f64> {
    let linear = precision * &component.mean;
    let mut all = vec![component.share.ln() + log_peak - linear.dot(&component.mean) / 2.0];
    all.extend(linear.iter());
    for j in 0..linear.len() {
        all.extend((0..=j).map(|k| -precision[(j, k)] * if j == k { 0.5 } else { 1.0 }));
    }
    all
}

/// The log density at some `points`, from those `coefficients`.
#[inline(always)]
fn quadratic(coefficients: &[f64], points: &[Lanes]) -> Lanes {
    let (mut sum, mut rest) = (Lanes::splat(coefficients[0]), &coefficients[1 + points.len()..]);
    for (j, point) in points.iter().enumerate() {
        let factor = regression(coefficients[1 + j], &rest[..=j], points);
        sum = each(|i| sum[i] + factor[i] * point[i]);
        rest = &rest[j + 1..];
    }
    sum
}
