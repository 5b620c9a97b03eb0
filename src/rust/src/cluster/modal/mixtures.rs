//! Normal and Student mixtures of the working rows. They give a second metric, and separate groups
//! that have no valley between them.
//!
//! The metric is ours: if the means have variance `b` along an axis and each group has 1,
//! then `b / (1 + b)` of the variance there is between groups.

use std::f64::consts::LN_2;

use nalgebra::{DMatrix, DVector};
use ndarray::{Array2, ArrayView2, Axis};
use rayon::prelude::*;

use super::classes::{classes, fitted_weights};
use super::overlap::{Components, Overlapping};
use super::partition::Partition;
use super::population::{best_log_likelihood, table_log_likelihood};
use super::working::{with_settled_signs, Working};
use super::Settings;
use crate::elliptical::{best, grow, parameter_cost, Component, Mixture, Scales};
use crate::error::Result;
use crate::numeric::linear::whitening;
use crate::numeric::sample::{moments, round_in_pairs};
use crate::task::Task;

pub struct Mixtures {
    rows: Array2<f64>,
    fitted: Vec<Mixture>,
}

fn dense(z: ArrayView2<f64>) -> DMatrix<f64> {
    DMatrix::from_fn(z.nrows(), z.ncols(), |row, k| z[[row, k]])
}

impl Mixtures {
    /// Groups `within` a part must hardly overlap, so half as many rows show them.
    pub fn new(sample: &Working, within: bool, task: &Task) -> Result<Self> {
        // Mixtures take no weights, so rows are drawn by theirs, as many as the weights are worth.
        let effect = sample.design_effect();
        let chances = sample.weights.iter().map(|weight| weight / effect);
        let mut kept: Vec<usize> = (0..sample.len()).collect();
        if sample.weights.iter().any(|&weight| weight != sample.weights[0]) {
            let draws = round_in_pairs(chances.collect());
            kept.retain(|&row| draws[row] > 0.0);
        }
        kept.retain(|&row| {
            sample.spread.row(row).iter().all(|value| value.abs() < Settings::REACH)
        });
        kept.truncate(Settings::ENOUGH_ROWS / if within { 2 } else { 1 });
        let rows = sample.spread.select(Axis(0), &kept);
        let (z, cost) = (dense(rows.view()), parameter_cost(kept.len() as f64));
        let kinds = [Scales::Proportional, Scales::Separate]
            .into_par_iter()
            .filter(|_| kept.len() > z.ncols() + 1 && z.ncols() > 0);
        let paths = kinds.map(|scales| grow(&z, scales, Settings::MOST_COMPONENTS, cost, task));
        Ok(Mixtures { fitted: paths.collect::<Result<Vec<_>>>()?.concat(), rows })
    }

    /// By BIC, among those with `count` components if that is given. There is none if one component
    /// does better, since the others are then placed by chance.
    fn best(&self, count: Option<usize>) -> Option<&Mixture> {
        let has = |mixture: &Mixture, count: usize| mixture.components.len() == count;
        let rivals =
            self.fitted.iter().filter(|own| count.is_none_or(|k| has(own, k) || has(own, 1)));
        best(rivals, parameter_cost(self.rows.nrows() as f64))
            .filter(|own| count.is_none_or(|count| has(own, count)))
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
        let mut kept: Vec<usize> = (0..relevance.len()).collect();
        kept.sort_by(|&a, &b| relevance[b].total_cmp(&relevance[a]));
        kept.truncate(mixture.components.len() - 1);
        let shrinking = DMatrix::from_diagonal(&relevance.select_rows(&kept).map(f64::sqrt));
        Ok(Some(
            shrinking
                * with_settled_signs(axes.eigenvectors.select_columns(&kept)).transpose()
                * sphering,
        ))
    }

    /// Those of the latent classes, or else of the best mixture of the numbers, which a category of
    /// noise then cannot hide; or one, if neither shows any. `within` says that the rows are a part.
    pub fn groups(&self, sample: &Working, within: bool, task: &Task) -> Result<Partition> {
        let mut groups = None;
        if sample.levels.ncols() > 0 {
            let rival = || table_log_likelihood(sample, &fitted_weights(sample), task);
            let found = classes(sample, None, task)?.joined(sample);
            groups = found.groups_beside(rival, Settings::CLASS_OVERLAP, within)?;
        }
        if groups.is_none() {
            if let Some(found) = self.of_numbers(sample, None)? {
                let rival = || best_log_likelihood(self.rows.view(), task);
                groups = found.groups_beside(rival, 0.0, within)?;
            }
        }
        Ok(groups.unwrap_or_else(|| Partition::whole(sample.len())))
    }

    /// Those of the best mixture with `count` components. With categories, they are latent classes.
    pub fn components(
        &self,
        sample: &Working,
        count: usize,
        task: &Task,
    ) -> Result<Option<Overlapping>> {
        match sample.levels.ncols() {
            0 => self.of_numbers(sample, Some(count)),
            _ => Ok(Some(classes(sample, Some(count), task)?.joined(sample))),
        }
    }

    fn of_numbers(&self, sample: &Working, count: Option<usize>) -> Result<Option<Overlapping>> {
        let Some(mixture) = self.best(count) else { return Ok(None) };
        let z = dense(sample.spread.view());
        let memberships = mixture.memberships(&z)?;
        // A component of the common shape does not show which way its own rows run.
        let own_shape = |(own, part): (&DVector<f64>, &Component)| {
            let scale = moments(sample.spread.view(), own.as_slice()).1;
            Component { scale, ..part.clone() }
        };
        let all: Vec<Component> =
            memberships.iter().zip(&mixture.components).map(own_shape).collect();
        Ok(Some(
            Components {
                memberships,
                blind_labels: Vec::new(),
                chained: DMatrix::from_fn(all.len(), all.len(), |a, b| {
                    f64::from(a != b && in_line(&all[a], &all[b]))
                }),
                score: mixture.score(1.0),
            }
            .joined(sample),
        ))
    }
}

/// Whether two components are like neighbouring pieces of one curve: about as high as each other,
/// and one drawn out towards the other.
fn in_line(a: &Component, b: &Component) -> bool {
    let (way, d) = ((&a.mean - &b.mean).normalize(), a.mean.len() as f64);
    let log_height = |part: &Component| part.share.ln() - part.scale.determinant().ln() / 2.0;
    let points_at_other = |part: &&Component| {
        let axes = part.scale.clone().symmetric_eigen();
        let (longest, along) = axes.eigenvalues.argmax();
        along * (d - 1.0) > Settings::ROUND * (part.scale.trace() - along)
            && axes.eigenvectors.column(longest).dot(&way).powi(2) > 0.5
    };
    (log_height(a) - log_height(b)).abs() < LN_2 && [a, b].iter().any(points_at_other)
}
