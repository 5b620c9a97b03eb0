//! The plug-in rule: the minimiser of the estimated asymptotic mean integrated squared error.
//!
//! That is `(4 pi)^(-d/2) |H|^(-1/2) / n + sum(H_ij H_kl psi_ijkl) / 4`, where `psi_ijkl` is the
//! mean of the density's fourth derivative along those axes (Wand and Jones, 1994; Chacon and
//! Duong, 2010).

use nalgebra::{DMatrix, DVector};
use ndarray::ArrayView2;

use super::functionals::fourth_derivatives;
use super::pilot::{self, Criterion};
use super::settings::PLUGIN_STOP;
use super::{samse, Form, Parameters, Pilot, Standardised};
use crate::cases::Cases;
use crate::error::Result;
use crate::numeric::optimise::bfgs::minimise;
use crate::task::Task;

pub fn plugin(
    x: ArrayView2<f64>,
    cases: Cases,
    form: Form,
    pilot: Pilot,
    max_rows: usize,
    task: &Task,
) -> Result<DMatrix<f64>> {
    let sample = Standardised::for_pair_sums(x, cases, form, max_rows)?;
    let g = match pilot {
        Pilot::Samse => samse::for_plugin(&sample, task)?,
        _ => pilot::scalar(&sample, pilot, Criterion::Plugin, task)?,
    };
    sample.restore(&with_pilot(&sample, form, g, task)?)
}

/// In the units of `sample.z`, when the pilot's standard deviation is `g`.
pub(super) fn with_pilot(
    sample: &Standardised,
    form: Form,
    g: f64,
    task: &Task,
) -> Result<DMatrix<f64>> {
    let d = sample.z.ncols();
    let parameters = Parameters::new(form, d);
    let entries = &parameters.entries;
    let psi = fourth_derivatives(sample.z.view(), &sample.weights, g, entries, task)?;
    let roughness = sample.roughness();
    // The logarithm of the criterion, whose size is otherwise anything.
    let criterion = |values: &DVector<f64>| {
        let h = parameters.variance(values);
        let doubled =
            entries.iter().map(|&(j, k)| if j == k { h[(j, k)] } else { 2.0 * h[(j, k)] });
        let doubled = DVector::from_iterator(entries.len(), doubled);
        let curvature = &psi * &doubled;
        let variance = roughness * (-values.rows(0, d).sum()).exp();
        let total = variance + doubled.dot(&curvature) / 4.0;
        let mut in_h = DMatrix::zeros(d, d);
        for (&(j, k), value) in entries.iter().zip(&curvature) {
            (in_h[(j, k)], in_h[(k, j)]) = (value / 2.0, value / 2.0);
        }
        let mut gradient = parameters.gradient(values, &in_h);
        gradient.rows_mut(0, d).add_scalar_mut(-variance);
        Ok((total.ln(), gradient / total))
    };
    let (best, _) = minimise(parameters.spherical(g), PLUGIN_STOP, criterion)?;
    Ok(parameters.variance(&best))
}
