//! One mixture of the numbers and the categories, which finds groups that have no deep valley
//! between them. Its components are joined where subsamples confuse them.
//!
//! A curve is covered by a chain of components, and one of its joints may well be steady by chance.
//! The same goes for the slope of a skewed population. So two components must often have a dip
//! between them too.

use std::f64::consts::SQRT_2;

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::partition::{members, numbered, Basis, Merge, Partition};
use super::population;
use super::settings::*;
use super::subsamples::{in_subsamples, Candidate, Overlaps};
use super::working::{with_settled_signs, Working};
use crate::cluster::Labels;
use crate::elliptical::{best, grow, parameter_cost, pruned, Mixture, Rows, Scales};
use crate::error::{Error, Result};
use crate::numeric::linear::whitening;
use crate::numeric::sample::{effective_size, quantile, sorted};
use crate::task::Task;

pub struct Components {
    mixture: Mixture,
    /// All the working rows, and the likeliest component of each.
    rows: Rows,
    pub labels: Labels,
}

/// The first of these `rows`, with weights that sum to their effective number.
fn leading(sample: &Working, rows: impl Iterator<Item = usize>, most: usize) -> Rows {
    let rows: Vec<usize> = rows.take(most).collect();
    let weights: Vec<f64> = rows.iter().map(|&row| sample.weights[row]).collect();
    let factor = effective_size(&weights) / weights.iter().sum::<f64>();
    let z = DMatrix::from_fn(rows.len(), sample.spread.ncols(), |i, k| {
        sample.spread[[rows[i], k]].clamp(-REACH, REACH)
    });
    let weights = weights.iter().map(|weight| weight * factor).collect();
    Rows::with_categories(z, |i, k| sample.levels[[rows[i], k]], &sample.level_counts, weights)
}

fn fitted_rows(sample: &Working) -> Rows {
    leading(sample, 0..sample.len(), 2 * ENOUGH_ROWS)
}

fn likeliest(mixture: &Mixture, rows: &Rows) -> Result<Vec<usize>> {
    let memberships = DMatrix::from_columns(&mixture.memberships(rows)?).transpose();
    Ok(memberships.column_iter().map(|own| own.argmax().0).collect())
}

impl Components {
    /// The best mixture by BIC, among those that have `count` components if that is given and any
    /// do.
    pub fn new(sample: &Working, count: Option<usize>, task: &Task) -> Result<Self> {
        let fitted = fitted_rows(sample);
        let cost = parameter_cost(fitted.total);
        let kinds = [Scales::Diagonal, Scales::Proportional, Scales::Separate];
        let kinds = &kinds[..if sample.spread.ncols() > 1 { 3 } else { 1 }];
        let path = |&scales: &Scales| match count {
            Some(count) => grow(&fitted, scales, count.min(2 * MOST_COMPONENTS), 0.0, task),
            None => grow(&fitted, scales, MOST_COMPONENTS, cost, task),
        };
        let all = kinds.par_iter().map(path).collect::<Result<Vec<_>>>()?.concat();
        let sized = best(all.iter().filter(|own| Some(own.components.len()) == count), cost);
        let mixture = sized
            .or(best(&all, cost))
            .ok_or_else(|| Error::Internal("no mixture was fitted".into()))?;
        let mut mixture = match sized {
            Some(_) => mixture.clone(),
            None => pruned(mixture.clone(), &fitted, cost, task)?,
        };
        let rows = leading(sample, 0..sample.len(), sample.len());
        let found = likeliest(&mixture, &rows)?;
        let found: Vec<usize> = sample.first_copy.iter().map(|&first| found[first]).collect();
        let labels = numbered(found.iter().copied());
        // A component that is no row's likeliest goes.
        let kept = (0..).map_while(|label| labels.iter().position(|&own| own == label));
        mixture.components = kept.map(|row| mixture.components[found[row]].clone()).collect();

        Ok(Components { mixture, rows, labels: labels.into_iter().map(Some).collect() })
    }

    pub fn count(&self) -> usize {
        self.mixture.components.len()
    }

    /// Whether it explains how the columns go together far better than one population does, of
    /// either kind.
    pub fn is_needed(&self, sample: &Working, task: &Task) -> Result<bool> {
        let (mixture, rows) = (&self.mixture, fitted_rows(sample));
        let d = rows.z.ncols();
        // Neither kind pays for a column's mean or variance.
        let surplus = mixture.score(1.0) + 2.0 * d as f64 - MIXTURE_MARGIN;
        let own = surplus - mixture.in_margins(&rows, &DMatrix::identity(d, d), task)?;
        if own <= population::dependence(sample, &rows.weights, task)? {
            return Ok(false);
        }
        let is_whole = |row: &usize| !rows.z.row(*row).sum().is_nan();
        let whole = Vec::from_iter((0..rows.z.nrows()).filter(is_whole));
        if d < 2 || 2 * whole.len() < rows.z.nrows() || mixture.differing(&rows).count() > 0 {
            return Ok(true);
        }
        let rows = rows.select(&whole);
        let Ok(map) = population::sources(&rows.z) else { return Ok(true) };
        let left = mixture.mapped(&rows, &map, task)? - mixture.in_margins(&rows, &map, task)?;
        Ok(left + (surplus - mixture.log_likelihood) + (d * (d - 1) / 2) as f64 > 0.0)
    }

    /// Whether they differ in several categories, as latent classes do. One alone is parted by its
    /// own levels.
    pub fn differ_in_categories(&self) -> bool {
        self.mixture.differing(&self.rows).count() > 1
    }

    /// The map that makes a typical component spherical, then shrinks each direction by how little
    /// the means differ along it, so that columns with no groups in them do not blur the rest. If
    /// the means have variance `b` there, then `b / (1 + b)` of the variance is between groups.
    pub fn metric(&self) -> Result<Option<DMatrix<f64>>> {
        if self.count() < 2 || self.rows.z.ncols() < 2 {
            return Ok(None);
        }
        let (within, between) = self.mixture.within_and_between();
        let sphering = whitening(&within)?;
        let axes = (&sphering * between * sphering.transpose()).symmetric_eigen();
        let explained = axes.eigenvalues.map(|between| between.max(1e-12) / (1.0 + between));
        let relevance = &explained / explained.max();
        let mut kept: Vec<usize> = (0..relevance.len()).collect();
        kept.sort_by(|&a, &b| relevance[b].total_cmp(&relevance[a]));
        kept.truncate(self.count() - 1);
        let shrinking = DMatrix::from_diagonal(&relevance.select_rows(&kept).map(f64::sqrt));
        Ok(Some(
            shrinking
                * with_settled_signs(axes.eigenvectors.select_columns(&kept)).transpose()
                * sphering,
        ))
    }

    /// For each pair, from zero to one: how surely the rows thin out between them, or else, if it
    /// goes `by_levels`, have other levels. More `caution` asks for more.
    pub fn signs(&self, sample: &Working, by_levels: bool, caution: f64) -> Result<DMatrix<f64>> {
        let noise = sample.design_effect().sqrt() * caution;
        let fitted = by_levels.then(|| fitted_rows(sample));
        let members = members(&self.labels, self.count());
        let mut signs = DMatrix::zeros(self.count(), self.count());
        for (a, b) in (0..self.count()).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let [first, second] = [a, b].map(|at| &self.mixture.components[at]);
            let unit = whitening(&(&first.scale + &second.scale))?;
            let way: DVector<f64> = unit.tr_mul(&(&unit * (&first.mean - &second.mean)));
            let along = |rows: &Vec<usize>| {
                let cells = rows
                    .iter()
                    .map(|&row| (self.rows.z.row(row).tr_dot(&way), self.rows.weights[row]));
                cells.filter(|cell| !cell.0.is_nan()).collect::<Vec<_>>()
            };
            let evidence = dip([a, b].map(|at| along(&members[at]))) / noise;
            let evidence = fitted.as_ref().map_or(evidence, |rows| {
                evidence.max(
                    self.mixture.difference_in_levels(rows, [a, b]) / caution - LEVELS_BY_CHANCE,
                )
            });
            // It goes from zero to one within a standard deviation of what is needed.
            signs[(a, b)] =
                (0.5 + (evidence - DIP_EVIDENCE[self.count().min(4) - 2]) / 2.0).clamp(0.0, 1.0);
            signs[(b, a)] = signs[(a, b)];
        }
        Ok(signs)
    }

    /// The tree in which the two least stable clusters join first. Two are no more stable than the
    /// least of the `signs` between their components, if those are given. More `caution` joins more.
    pub fn judged(
        &self,
        sample: &Working,
        signs: Option<DMatrix<f64>>,
        caution: f64,
        task: &Task,
    ) -> Result<Candidate> {
        let mut signs = signs.unwrap_or_else(|| DMatrix::repeat(self.count(), self.count(), 1.0));
        // With one more component than the whole, no subsample need repeat a needless split.
        let size = self.count() + 1;
        // A category parts its own levels in every subsample, which is no sign of groups.
        let followed = self.mixture.closest_category(&self.rows).filter(|own| own.1 > FOLLOWED);
        let blind = followed.map(|(k, _)| self.rows.without_category(k));
        let blind = blind.as_ref().unwrap_or(&self.rows);
        let pieces = in_subsamples(sample.len(), MIXTURE_FOLDS, |rows| {
            let rows = leading(sample, rows.iter().copied(), ENOUGH_ROWS);
            let mixture = grow(&rows, self.mixture.scales, size, 0.0, task)?.pop();
            let labels = mixture.map(|own| likeliest(&own, blind)).transpose()?;
            Ok(labels.into_iter().flatten().map(Some).collect())
        })?;
        let mut overlaps = Overlaps::new(&self.labels, &pieces, &sample.weights);
        let mut weights = vec![0.0; self.count()];
        self.labels.iter().flatten().zip(&sample.weights).for_each(|(&at, own)| weights[at] += own);
        let (mut left, mut merges) = (Vec::from_iter(0..self.count()), Vec::<Merge>::new());
        loop {
            let pairs = left.iter().flat_map(|&a| left.iter().map(move |&b| (a, b)));
            let merge = |(from, into): (usize, usize)| {
                let stability =
                    overlaps.stability(from, into, MIXTURE_LEAK / caution).min(signs[(from, into)]);
                let stability = stability * f64::from(weights[from] >= sample.smallest);
                (
                    Merge { stability, ..Merge::new(from, into, weights[from], Basis::Mixture) },
                    overlaps.leaks(from, into).sum::<f64>(),
                )
            };
            let all = pairs.filter(|&(a, b)| (weights[a], a) < (weights[b], b)).map(merge);
            let weakest = all
                .min_by(|a, b| a.0.stability.total_cmp(&b.0.stability).then(b.1.total_cmp(&a.1)));
            let Some((mut merge @ Merge { from, into, .. }, _)) = weakest else { break };
            merge.stability = merges.last().map_or(0.0, |last| last.stability).max(merge.stability);
            merges.push(merge);
            // A long chain of components must have no more to spare than a short one.
            overlaps.join(from, into, f64::max);
            weights[into] += weights[from];
            let least = signs.column(from).inf(&signs.column(into));
            signs.set_column(into, &least);
            signs.set_row(into, &least.transpose());
            left.retain(|&own| own != from);
        }
        Ok(Candidate { tree: Partition { labels: self.labels.clone(), merges }, pieces })
    }
}

/// The number of groups that components make, if each pair with no sign between them is in one.
pub fn parted_by(signs: &DMatrix<f64>) -> usize {
    let mut groups = Vec::from_iter(0..signs.nrows());
    for (a, b) in (0..signs.nrows()).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let (from, into) = (groups[a], groups[b]);
        groups
            .iter_mut()
            .filter(|own| **own == from && signs[(a, b)] == 0.0)
            .for_each(|own| *own = into);
    }
    numbered(groups).into_iter().max().map_or(0, |last| last + 1)
}

/// Each of two `sides` has its rows' places along a line, with their weights. This is by how many
/// standard deviations the thinnest stretch in the middle is below the thickest at either end. The
/// root of a Poisson count has a variance of a quarter.
fn dip(sides: [Vec<(f64, f64)>; 2]) -> f64 {
    if sides.iter().any(Vec::is_empty) {
        return 0.0;
    }
    let [from, to] =
        sides.each_ref().map(|own| quantile(&sorted(own.iter().map(|row| row.0)), 0.5));
    // A stretch is a third of the way from one median to the other, and they start every twelfth.
    let root = |twelfth: i32| {
        let is_within = |row: &&(f64, f64)| {
            ((row.0 - from) / (to - from) * 12.0 - f64::from(twelfth)).abs() < 2.0
        };
        (sides.iter().flatten().filter(is_within).map(|row| row.1).sum::<f64>() + 0.375).sqrt()
    };
    let [first, last] = [0, 10].map(|start| (start..start + 3).map(root).fold(0.0, f64::max));
    SQRT_2 * (first.min(last) - (4..=8).map(root).fold(f64::INFINITY, f64::min))
}
