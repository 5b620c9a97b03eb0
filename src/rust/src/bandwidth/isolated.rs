//! A guard for likelihood cross-validation, which widens the kernel until it reaches every row.
//! One row far from its nearest neighbour can therefore set the bandwidth of all the rest.
//!
//! The rule is ours. Rows that the kernel barely reaches are suspects. They are ignored only if the
//! bandwidth is much smaller without them, so that an ordinary sample keeps its exact maximiser.

use nalgebra::DMatrix;
use ndarray::{ArrayView2, Axis};
use rayon::prelude::*;
use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::settings::*;
use crate::cases::{thin, Cases, Spacing};
use crate::error::{Error, Result};
use crate::numeric::kdtree::KdTree;
use crate::numeric::linear::whitening;
use crate::numeric::sample::{compare_rows, dictionary_order, map_rows, medians};
use crate::outliers::ROWS_PER_OUTLIER;
use crate::task::Task;

/// The bandwidth that `select` gives without the isolated rows, and those rows. It may be given the
/// last bandwidth as a guess.
/// `max_rows` bounds the rows that are searched, as it does those that `select` sees.
pub fn without_isolated_rows(
    x: ArrayView2<f64>,
    cases: Cases,
    max_rows: usize,
    select: impl Fn(Cases, Option<&DMatrix<f64>>) -> Result<DMatrix<f64>>,
    task: &Task,
) -> Result<(DMatrix<f64>, Vec<usize>)> {
    let reach = ChiSquared::new(x.ncols() as f64)
        .map_err(|error| Error::Internal(error.to_string()))?
        .inverse_cdf(1.0 - TAIL_MASS);
    let mut weights = cases.weights.to_vec();
    let mut variance = select(cases, None)?;
    let mut suspected = 0;
    for _ in 0..ISOLATION_ROUNDS {
        let rows = thin(x, Cases { weights: &weights, ..cases }, max_rows, Spacing::Random).rows;
        let distinct = x.select(Axis(0), &rows);
        let gaps = squared_gaps(distinct.view(), &variance, task)?;
        // At the maximum, the squared gaps along one direction add up to at most the number of
        // rows. In a small sample, no outlier can therefore get as far as `reach`.
        let bar = reach.min(rows.len() as f64 / 2.0);
        let suspects: Vec<usize> = (0..rows.len()).filter(|&at| gaps[at] > bar).collect();
        suspected += suspects.len();
        if suspects.is_empty() || suspected * ROWS_PER_OUTLIER > rows.len() {
            break;
        }
        let values = distinct.select(Axis(0), &suspects);
        let order = dictionary_order(values.view());
        let is_suspect = |row: usize| {
            order.binary_search_by(|&at| compare_rows(values.row(at), x.row(row))).is_ok()
        };
        let rest: Vec<f64> =
            (0..x.nrows()).map(|row| if is_suspect(row) { 0.0 } else { weights[row] }).collect();
        let narrower = match select(Cases { weights: &rest, ..cases }, Some(&variance)) {
            // They are not outliers if the rest cannot stand without them.
            Err(Error::Input(_)) => break,
            other => other?,
        };
        let gaps = squared_gaps(distinct.view(), &narrower, task)?;
        let out_of_reach = suspects.iter().any(|&at| gaps[at] > reach * WIDENING * WIDENING);
        if !out_of_reach || widening(&variance, &narrower)? <= WIDENING {
            break;
        }
        (weights, variance) = (rest, narrower);
    }
    Ok((variance, (0..x.nrows()).filter(|&row| weights[row] != cases.weights[row]).collect()))
}

/// Each distinct row's squared Mahalanobis distance to its nearest neighbour.
fn squared_gaps(x: ArrayView2<f64>, variance: &DMatrix<f64>, task: &Task) -> Result<Vec<f64>> {
    let z = map_rows((&x - &medians(x)).view(), &whitening(variance)?);
    let tree = KdTree::new(z.view(), task)?;
    let gap = |row: usize| tree.nearest(&z.row(row).to_vec(), 2).last().map_or(0.0, |near| near.1);
    (0..z.nrows()).into_par_iter().map(|row| task.check().map(|()| gap(row))).collect()
}

/// The largest ratio, over all directions, of the two kernels' standard deviations.
fn widening(wide: &DMatrix<f64>, narrow: &DMatrix<f64>) -> Result<f64> {
    let whitening = whitening(narrow)?;
    Ok((&whitening * wide * whitening.transpose()).symmetric_eigenvalues().max().sqrt())
}
