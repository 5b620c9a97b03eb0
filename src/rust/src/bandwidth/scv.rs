//! Smoothed cross-validation (Jones, Marron and Park, 1991; Duong and Hazelton, 2005).
//!
//! With `psi(V)` the mean over all pairs of rows of the normal density of variance `V` at their
//! difference, and a pilot variance `G`, it minimises
//!
//! `(4 pi)^(-d/2) |H|^(-1/2) / n + psi(2H + 2G) - 2 psi(H + 2G) + psi(2G)`.
//!
//! The last three terms are the integrated squared bias, were the pilot estimate the truth.

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector};
use ndarray::{Array1, ArrayView2};

use super::functionals::derivatives;
use super::pilot::{self, Criterion};
use super::settings::*;
use super::{normal_factor, samse, Form, Parameters, Pilot, Standardised};
use crate::cases::Cases;
use crate::error::Result;
use crate::numeric::linear::whitening;
use crate::numeric::optimise::{bfgs, brent};
use crate::numeric::sample::map_differences;
use crate::task::Task;

pub fn smoothed_cross_validated(
    x: ArrayView2<f64>,
    cases: Cases,
    form: Form,
    max_rows: usize,
    task: &Task,
) -> Result<DMatrix<f64>> {
    let sample = Standardised::for_pair_sums(x, cases, form, max_rows)?;
    let pilot = match x.ncols() {
        1 => {
            return sample.restore(&DMatrix::from_element(1, 1, one_column(&sample, task)?.powi(2)))
        }
        2 => samse::for_smoothed_cv(&sample, task)?,
        _ => pilot::scalar(&sample, Pilot::Dscalar, Criterion::SmoothedCv, task)?,
    };
    sample.restore(&with_fixed_pilot(&sample, form, pilot, task)?)
}

fn with_fixed_pilot(
    sample: &Standardised,
    form: Form,
    pilot: f64,
    task: &Task,
) -> Result<DMatrix<f64>> {
    let d = sample.z.ncols();
    let parameters = Parameters::new(form, d);
    let base = DMatrix::identity(d, d) * (2.0 * pilot * pilot);
    let psi = |variance: DMatrix<f64>| psi(sample, &variance, &parameters.entries, task);
    let constant = psi(base.clone())?.0;
    let criterion = |values: &DVector<f64>| {
        let h = parameters.variance(values);
        let (twice, once) = (psi(&base + 2.0 * &h)?, psi(&base + &h)?);
        let variance = sample.roughness() * (-values.rows(0, d).sum()).exp();
        let total = variance + (twice.0 - 2.0 * once.0 + constant).max(0.0);
        let mut gradient = parameters.gradient(values, &(2.0 * (twice.1 - once.1)));
        gradient.rows_mut(0, d).add_scalar_mut(-variance);
        Ok((total.ln(), gradient / total))
    };
    let start = parameters.spherical(normal_factor(sample.size, d));
    Ok(parameters.variance(&bfgs::minimise(start, SCV_STOP, criterion)?.0))
}

/// `psi(variance)`, and its gradient in the `entries` of the variance. By the heat equation, that
/// is half the mean of the density's second derivatives.
pub(super) fn psi(
    sample: &Standardised,
    variance: &DMatrix<f64>,
    entries: &[(usize, usize)],
    task: &Task,
) -> Result<(f64, DMatrix<f64>)> {
    let (d, whitening) = (variance.nrows(), whitening(variance)?);
    let second = |&(j, k): &(usize, usize)| {
        (0..d).map(|axis| usize::from(axis == j) + usize::from(axis == k)).collect()
    };
    let orders: Vec<Vec<usize>> = entries.iter().map(second).chain([vec![0; d]]).collect();
    let white = map_differences(sample.z.view(), &Array1::zeros(d), &whitening);
    let means = derivatives(white.view(), &sample.weights, 1.0, &orders, task)?;
    let mut hessian = DMatrix::zeros(d, d);
    for (&(j, k), &mean) in entries.iter().zip(&means) {
        (hessian[(j, k)], hessian[(k, j)]) = (mean, mean);
    }
    let scale = whitening.diagonal().product();
    Ok((means[entries.len()] * scale, whitening.transpose() * hessian * &whitening * (scale / 2.0)))
}

/// The bandwidth by the rule of Jones, Marron and Park (1991), whose pilot varies as `h^-2`. Its
/// constant has two stages of plug-in estimates, as in `ks::hscv`.
fn one_column(sample: &Standardised, task: &Task) -> Result<f64> {
    let n = sample.size;
    let functional = |order: usize, g: f64| {
        derivatives(sample.z.view(), &sample.weights, g, &[vec![order]], task).map(|means| means[0])
    };
    // `at_zero` is the size of the standard normal's derivative of this order, over its peak.
    let two_stages = |order: usize, at_zero: f64| {
        let first = (2.0 / ((order + 3) as f64 * n)).powf(1.0 / (order + 5) as f64) * 2f64.sqrt();
        let higher = functional(order + 2, first)?.abs();
        let second = 2.0 * at_zero / ((2.0 * PI).sqrt() * higher * n);
        functional(order, second.powf(1.0 / (order + 3) as f64))
    };
    let constant = (441.0 / (64.0 * PI)).powf(1.0 / 18.0)
        * (4.0 * PI).powf(-0.2)
        * two_stages(4, 3.0)?.powf(-0.4)
        * two_stages(8, 105.0)?.powf(-1.0 / 9.0);
    let criterion = |h: f64| {
        let pilot = constant * n.powf(-23.0 / 45.0) / (h * h);
        let psi = |copies: f64| functional(0, (copies * h * h + 2.0 * pilot * pilot).sqrt());
        Ok(sample.roughness() / h + (psi(2.0)? - 2.0 * psi(1.0)? + psi(0.0)?).max(0.0))
    };
    // Of several minima, Brent's method finds the one that ks does.
    brent::minimise(
        SCV_SEARCHED.map(|multiple| multiple * normal_factor(n, 1)),
        SCV_PRECISION,
        criterion,
    )
}
