//! Normal and Student mixtures of the working rows. They give a second metric, and separate groups
//! that have no valley between them.
//!
//! Components are joined by how often one would be taken for the other, one of the ideas in Hennig
//! (2010). The metric is ours: if the means have variance `b` along an axis and each group has 1,
//! then `b / (1 + b)` of the variance there is between groups.

use std::f64::consts::LN_2;

use nalgebra::{DMatrix, DVector};
use ndarray::{Array2, ArrayView2, Axis};
use rayon::prelude::*;

use super::partition::{numbered, Basis, Merge, Partition};
use super::population::best_log_likelihood;
use super::working::{with_settled_signs, Working};
use super::Settings;
use crate::elliptical::{best, grow, parameter_cost, Component, Mixture, Scales};
use crate::error::Result;
use crate::numeric::linear::whitening;
use crate::numeric::sample::round_in_pairs;
use crate::task::Task;

pub struct Mixtures {
    rows: Array2<f64>,
    fitted: Vec<Mixture>,
}

fn dense(z: ArrayView2<f64>) -> DMatrix<f64> {
    DMatrix::from_fn(z.nrows(), z.ncols(), |row, k| z[[row, k]])
}

impl Mixtures {
    pub fn new(sample: &Working, task: &Task) -> Result<Self> {
        // Mixtures take no weights, so rows are drawn by theirs, as many as the weights are worth.
        let effect = sample.design_effect();
        let chances = sample.weights.iter().map(|weight| weight / effect);
        let mut kept: Vec<usize> = (0..sample.len()).collect();
        if sample.weights.iter().any(|&weight| weight != sample.weights[0]) {
            let draws = round_in_pairs(chances.collect());
            kept.retain(|&row| draws[row] > 0.0);
        }
        kept.retain(|&row| {
            sample.spread.row(row).iter().all(|value| value.abs() < Settings::MIXTURE_REACH)
        });
        kept.truncate(Settings::MIXTURE_ROWS);
        let rows = sample.spread.select(Axis(0), &kept);
        let (z, cost) = (dense(rows.view()), parameter_cost(kept.len() as f64));
        let kinds = [Scales::Proportional, Scales::Separate]
            .into_par_iter()
            .filter(|_| kept.len() > z.ncols() + 1);
        let paths = kinds.map(|scales| grow(&z, scales, Settings::MOST_COMPONENTS, cost, task));
        Ok(Mixtures { fitted: paths.collect::<Result<Vec<_>>>()?.concat(), rows })
    }

    /// By BIC, among those with `count` components if that is given.
    pub fn best(&self, count: Option<usize>) -> Option<&Mixture> {
        let fits = |mixture: &&Mixture| count.is_none_or(|count| mixture.components.len() == count);
        best(self.fitted.iter().filter(fits), parameter_cost(self.rows.nrows() as f64))
    }

    /// The map that makes a typical component spherical, then shrinks each direction by how little
    /// the means differ along it, so that columns with no groups in them do not blur the rest.
    pub fn metric(&self) -> Result<Option<DMatrix<f64>>> {
        let Some(mixture) =
            self.best(None).filter(|best| best.components.len() > 1 && self.rows.ncols() > 1)
        else {
            return Ok(None);
        };
        let (within, between) = mixture.within_and_between();
        let sphering = whitening(&within)?;
        let axes = (&sphering * between * sphering.transpose()).symmetric_eigen();
        let explained = axes.eigenvalues.map(|between| between.max(1e-12) / (1.0 + between));
        let relevance = &explained / explained.max();
        let mut kept: Vec<usize> =
            (0..relevance.len()).filter(|&k| relevance[k] > Settings::LEAST_RELEVANCE).collect();
        kept.sort_by(|&a, &b| relevance[b].total_cmp(&relevance[a]));
        let shrinking = DMatrix::from_diagonal(&relevance.select_rows(&kept).map(f64::sqrt));
        Ok(Some(
            shrinking
                * with_settled_signs(axes.eigenvectors.select_columns(&kept)).transpose()
                * sphering,
        ))
    }

    /// The best mixture's groups, if there are several, and no single population fits nearly as
    /// well.
    pub fn distinct_groups(&self, sample: &Working, task: &Task) -> Result<Option<Partition>> {
        let Some(mixture) = self.best(None).filter(|best| best.components.len() > 1) else {
            return Ok(None);
        };
        let margin = mixture.score(1.0) - best_log_likelihood(self.rows.view(), task)?;
        let (groups, overlaps) = groups_of(mixture, sample)?;
        let small = |merge: &Merge| merge.weight < sample.smallest;
        let apart = groups.merges.iter().zip(overlaps).rev();
        let count = 1 + apart
            .take_while(|(merge, overlap)| *overlap < Settings::MOST_OVERLAP && !small(merge))
            .count();
        Ok((count > 1 && margin > Settings::MIXTURE_MARGIN).then(|| groups.cut(count)))
    }
}

/// A cluster for each component that claims a row, and how much each of their merges overlaps.
/// Those too small join first. Then come those that overlap most: the fraction of one's weight that
/// the other would claim.
pub fn groups_of(mixture: &Mixture, sample: &Working) -> Result<(Partition, Vec<f64>)> {
    let mut memberships = mixture.memberships(&dense(sample.spread.view()))?;
    pool_copies(&mut memberships, &sample.first_copy);
    let likeliest = |row: usize| {
        (0..memberships.len())
            .max_by(|&a, &b| memberships[a][row].total_cmp(&memberships[b][row]))
            .unwrap_or(0)
    };
    let components: Vec<usize> = (0..sample.len()).map(likeliest).collect();
    let labels = numbered(components.iter().copied());
    let count = labels.iter().max().map_or(0, |last| last + 1);
    let mut component_of = vec![0; count];
    labels.iter().zip(&components).for_each(|(&label, &component)| component_of[label] = component);
    // The weight that belongs to one cluster, and is labelled as another.
    let mut confusion = DMatrix::<f64>::zeros(count, count);
    for (row, &label) in labels.iter().enumerate() {
        (0..count).for_each(|own| {
            confusion[(own, label)] += sample.weights[row] * memberships[component_of[own]][row]
        });
    }
    let (mut left, mut merges, mut overlaps): (Vec<usize>, _, _) =
        ((0..count).collect(), Vec::new(), Vec::new());
    let parts = |cluster: usize| &mixture.components[component_of[cluster]];
    let mut chained =
        DMatrix::from_fn(count, count, |a, b| f64::from(a != b && in_line(parts(a), parts(b))));
    let urgency = |confusion: &DMatrix<f64>, chained: &DMatrix<f64>, pair: (usize, usize)| {
        let small = confusion.column(pair.0).sum() < sample.smallest;
        let overlap = confusion[pair] / confusion.row(pair.0).sum();
        f64::from(small) + overlap * if chained[pair] > 0.0 { Settings::IN_LINE } else { 1.0 }
    };
    while let Some((from, into)) = (left.iter().flat_map(|&a| left.iter().map(move |&b| (a, b))))
        .filter(|pair| pair.0 != pair.1)
        .max_by(|&a, &b| {
            urgency(&confusion, &chained, a).total_cmp(&urgency(&confusion, &chained, b))
        })
    {
        let weight = confusion.column(from).sum().min(confusion.column(into).sum());
        merges.push(Merge::without_valley(from, into, weight, Basis::Mixture));
        overlaps.push(urgency(&confusion, &chained, (from, into)));
        let mut joining = DMatrix::identity(count, count);
        (joining[(from, from)], joining[(into, from)]) = (0.0, 1.0);
        confusion = &joining * confusion * joining.transpose();
        chained = &joining * chained * joining.transpose();
        left.retain(|&cluster| cluster != from);
    }
    let sure = components
        .iter()
        .enumerate()
        .map(|(row, &own)| memberships[own][row] > Settings::SURE)
        .collect();
    Ok((Partition { labels, sure, merges }, overlaps))
}

/// Whether two components are like neighbouring pieces of one curve: about as high as each other,
/// and each drawn out towards the other.
fn in_line(a: &Component, b: &Component) -> bool {
    let (way, d) = ((&a.mean - &b.mean).normalize(), a.mean.len() as f64);
    let log_height = |part: &Component| part.share.ln() - part.scale.determinant().ln() / 2.0;
    let points_at_other = |part: &&Component| {
        let axes = part.scale.clone().symmetric_eigen();
        let (longest, along) = axes.eigenvalues.argmax();
        along * (d - 1.0) > Settings::ROUND * (part.scale.trace() - along)
            && axes.eigenvectors.column(longest).dot(&way).powi(2) > 0.5
    };
    (log_height(a) - log_height(b)).abs() < LN_2 && [a, b].iter().all(points_at_other)
}

/// Gives all copies of a row their mean memberships.
fn pool_copies(memberships: &mut [DVector<f64>], first_copy: &[usize]) {
    let total = |values: &DVector<f64>| {
        let mut totals = vec![0.0; first_copy.len()];
        first_copy.iter().zip(values).for_each(|(&first, value)| totals[first] += value);
        totals
    };
    let counts = total(&DVector::repeat(first_copy.len(), 1.0));
    for component in memberships {
        let totals = total(component);
        component
            .iter_mut()
            .zip(first_copy)
            .for_each(|(value, &first)| *value = totals[first] / counts[first]);
    }
}
