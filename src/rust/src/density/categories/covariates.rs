//! The terms by which the numeric columns enter the logits.
//!
//! The choice is ours. Linear and quadratic terms give the exact logit if each level is normal, and
//! memberships of mixtures add local terms for where it is not.

use nalgebra::{DMatrix, DVector};
use ndarray::{ArrayView2, ArrayViewMut2};

use super::settings::*;
use crate::density::margin::Margin;
use crate::density::mixture::Growth;
use crate::density::sample::Sample;
use crate::density::settings::TESTED_ROWS;
use crate::elliptical::{Component, Mixture, Scales};
use crate::error::Result;
use crate::numeric::blocks::Blocks;
use crate::task::Task;

/// The terms are, in order: each column's normal score; the sphered scores, which bring out small
/// contrasts between columns; their squares and products; and the memberships of each mixture.
#[derive(Clone)]
pub struct Covariates {
    pub margins: Vec<Margin>,
    pub sphering: DMatrix<f64>,
    /// Mixtures of the scores, of rising size.
    pub groups: Vec<Vec<Component>>,
}

impl Covariates {
    /// For a sample of numeric columns, of which there may be none, with their fitted `margins`.
    pub fn fit(sample: &Sample, margins: Vec<Margin>, task: &Task) -> Result<Self> {
        let (n, d) = (sample.z.nrows().min(TESTED_ROWS), sample.z.ncols());
        let mut covariates =
            Covariates { margins, sphering: DMatrix::zeros(0, 0), groups: Vec::new() };
        if d == 0 {
            return Ok(covariates);
        }
        let scores = covariates.scores(n, |row, k| sample.z[(row, k)]);
        let mut spectrum = (scores.tr_mul(&scores) / n as f64).symmetric_eigen();
        spectrum
            .eigenvalues
            .apply(|value| *value = (value.max(0.0) + SPHERING_RIDGE).sqrt().recip());
        covariates.sphering = spectrum.recompose();
        let points = Blocks::new((n, d), |row, k| scores[(row, k)], |row| sample.weights[row]);
        let mut growth = Growth::new(points, 0, task)?;
        for &size in GROUP_SIZES.iter().filter(|&size| size * GROUP_ROWS <= n) {
            growth.grow_to(size, task)?;
            covariates.groups.push(growth.components());
        }
        Ok(covariates)
    }

    fn scores(&self, rows: usize, value: impl Fn(usize, usize) -> f64) -> DMatrix<f64> {
        DMatrix::from_fn(rows, self.margins.len(), |row, k| {
            self.margins[k].latent(value(row, k)).quantile(0.5).clamp(-LARGEST_SCORE, LARGEST_SCORE)
        })
    }

    fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        let d = self.margins.len();
        (0..d)
            .flat_map(move |j| (if d <= PRODUCT_COLUMNS { 0 } else { j }..=j).map(move |k| (j, k)))
    }

    /// The number of terms of each kind. Each kind has a penalty of its own.
    pub fn sizes(&self) -> Vec<usize> {
        let d = self.margins.len();
        [d, d, self.pairs().count()].into_iter().chain(self.groups.iter().map(Vec::len)).collect()
    }

    /// Fills `terms`, a row for each of `x`.
    pub fn write(&self, x: ArrayView2<f64>, mut terms: ArrayViewMut2<f64>) -> Result<()> {
        let scores = self.scores(x.nrows(), |row, k| x[[row, k]]);
        let sphered =
            (&scores * &self.sphering).map(|value| value.clamp(-LARGEST_SCORE, LARGEST_SCORE));
        let mut columns: Vec<DVector<f64>> =
            scores.column_iter().chain(sphered.column_iter()).map(Into::into).collect();
        columns.extend(
            self.pairs().map(|(j, k)| sphered.column(j).component_mul(&sphered.column(k)) / 2.0),
        );
        for components in &self.groups {
            let mixture = Mixture {
                components: components.clone(),
                scales: Scales::Separate,
                tails: MEMBERSHIP_TAILS,
                log_likelihood: 0.0,
            };
            columns.extend(mixture.memberships(&scores)?);
        }
        terms.indexed_iter_mut().for_each(|((row, k), term)| *term = columns[k][row]);
        Ok(())
    }
}
