//! The bandwidth that maximises the leave-one-out likelihood.
//!
//! The criterion is that of Duin (1976): the mean over the rows of `ln f_(-i)(x_i)`, where `f_(-i)`
//! is the estimate without row `i`. The treatment of ties is ours.

use nalgebra::{DMatrix, DVector};
use ndarray::ArrayView2;
use rayon::prelude::*;

use super::settings::*;
use super::{cv_large, normal_factor, Form, Parameters, Standardised};
use crate::cases::Cases;
use crate::error::Result;
use crate::kernel::lattice::MOST_COLUMNS;
use crate::kernel::pairwise::{pad, Padded};
use crate::kernel::DEVIATION;
use crate::numeric::linear::whitening;
use crate::numeric::optimise::bfgs::minimise;
use crate::numeric::sample::{effective_size, map_rows};
use crate::task::Task;

/// Ties would let the likelihood grow without bound as the bandwidth shrinks. So a row is left
/// out with all its copies, and no column's bandwidth falls below half its resolution.
/// A `guess` shortens the search on a lattice.
pub fn cross_validated(
    x: ArrayView2<f64>,
    cases: Cases,
    form: Form,
    max_rows: usize,
    guess: Option<&DMatrix<f64>>,
    task: &Task,
) -> Result<DMatrix<f64>> {
    let d = x.ncols();
    let sample = Standardised::to_cross_validate(x, cases, form, max_rows)?;
    let (z, weights) = (&sample.z, &sample.weights);
    let floor = sample.floor(x, cases);
    let parameters = Parameters::new(form, d);
    let criterion = |values: &DVector<f64>| {
        let Ok(whitening) = whitening(&(parameters.variance(values) + &floor)) else {
            return Ok((f64::INFINITY, values.clone()));
        };
        let (log_likelihood, scatter) = leave_one_out(
            map_rows(z.view(), &(&whitening * DEVIATION)).view(),
            weights,
            &parameters.entries,
            task,
        )?;
        let in_h = whitening.transpose()
            * (DMatrix::identity(d, d) - scatter / (DEVIATION * DEVIATION))
            * &whitening
            / 2.0;
        Ok((
            -log_likelihood - whitening.diagonal().map(f64::ln).sum(),
            parameters.gradient(values, &in_h),
        ))
    };
    let start = parameters.spherical(normal_factor(effective_size(weights), d));
    let best = if d <= MOST_COLUMNS && weights.len() > CV_EXACT_ROWS {
        let rough = match guess {
            Some(guess) => guess.clone(),
            None => cross_validated(x, cases, form, CV_STARTING_ROWS, None, task)?,
        };
        let rough = &sample.whitening * rough * sample.whitening.transpose();
        let start = parameters.of(rough - &floor * CV_STARTING_FLOOR).unwrap_or(start);
        cv_large::refine(&sample, &parameters, &floor, start, task)?
    } else {
        minimise(start, CV_STOP, criterion)?.0
    };
    let shrunk = sample.restore(&parameters.variance(&best))?;
    Ok(shrunk + sample.in_data_units(&floor)?)
}

/// The mean log of each row's sum of `2^(-distance^2)` over the others, and the mean scatter of
/// the others about it, each weighted by its part in that sum.
fn leave_one_out(
    z: ArrayView2<f64>,
    weights: &[f64],
    entries: &[(usize, usize)],
    task: &Task,
) -> Result<(f64, DMatrix<f64>)> {
    let padded = Padded::new(z);
    let log2_weights = pad(weights.iter().map(|weight| weight.log2()), f64::NEG_INFINITY);
    task.begin("Cross-validating the bandwidth", weights.len());
    let rows = (0..weights.len()).into_par_iter().map_init(Vec::new, |exponents, row| {
        exponents.clone_from(&log2_weights);
        exponents[row] = f64::NEG_INFINITY;
        let result = padded.moments(&z.row(row).to_vec(), exponents, 0, entries);
        task.advance(1).map(|()| result)
    });
    let (mut log_likelihood, mut scatter) = (0.0, DMatrix::zeros(z.ncols(), z.ncols()));
    for (own, weight) in rows.collect::<Result<Vec<_>>>()?.iter().zip(weights) {
        log_likelihood += weight * own.log_sum;
        entries
            .iter()
            .zip(&own.second)
            .for_each(|(&entry, moment)| scatter[entry] += weight * moment);
    }
    scatter.fill_upper_triangle_with_lower_triangle();
    Ok((log_likelihood, scatter))
}
