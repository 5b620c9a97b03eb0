//! Least-squares cross-validation (Rudemo, 1982; Bowman, 1984).
//!
//! It minimises `integral(f^2) - 2 mean(f_(-i)(x_i))`, which estimates the integrated squared error
//! but for a constant. The first term is `psi(2H)`, as in `scv`, and the mean is `psi(H)` without
//! the pairs of a row with itself. The treatment of ties is ours.

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector};
use ndarray::ArrayView2;

use super::scv::psi;
use super::settings::*;
use super::{ascending, normal_factor, Form, Parameters, Standardised};
use crate::cases::Cases;
use crate::error::Result;
use crate::numeric::linear::whitening;
use crate::numeric::optimise::bfgs::minimise;
use crate::task::Task;

/// What ties do to the criterion.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ties {
    Harmless,
    /// It falls without limit as the bandwidth shrinks, but has a minimum on the way.
    LocalMinimum,
    /// It falls all the way to the floor. So each row was left out with its copies, as in `cv`.
    NoMinimum,
}

pub fn least_squares(
    x: ArrayView2<f64>,
    cases: Cases,
    form: Form,
    max_rows: usize,
    task: &Task,
) -> Result<(DMatrix<f64>, Ties)> {
    let sample = Standardised::to_cross_validate(x, cases, form, max_rows)?;
    let floor = sample.floor(x, cases);
    // The fractions of the pairs that are of a row with itself, and with any copy of it too.
    let (own, tied) = (sample.size.recip(), sample.weights.iter().map(|w| w * w).sum::<f64>());
    let mut above = above_floor(&sample, form, &floor, own, task)?;
    let white = whitening(&(&above + &floor))?;
    let has_ties = |k: usize| {
        tied > own * (1.0 + 1e-9)
            || ascending(x, cases, k).windows(2).any(|pair| pair[0] == pair[1])
    };
    let has_collapsed =
        (&white * &floor * white.transpose()).symmetric_eigenvalues().max() > LSCV_COLLAPSED;
    let ties = if has_collapsed && (0..x.ncols()).any(has_ties) {
        above = above_floor(&sample, form, &floor, tied, task)?;
        Ties::NoMinimum
    } else if tied * 0.5f64.powf(x.ncols() as f64 / 2.0) < 2.0 * (tied - own) / (1.0 - own) {
        Ties::LocalMinimum
    } else {
        Ties::Harmless
    };
    Ok((sample.restore(&above)? + sample.in_data_units(&floor)?, ties))
}

/// The best variance to add to the `floor`, if the fraction `left_out` of the pairs, all at no
/// distance, is left out.
fn above_floor(
    sample: &Standardised,
    form: Form,
    floor: &DMatrix<f64>,
    left_out: f64,
    task: &Task,
) -> Result<DMatrix<f64>> {
    let d = sample.z.ncols();
    let parameters = Parameters::new(form, d);
    let parts = |values: &DVector<f64>| {
        let h = parameters.variance(values) + floor;
        let Ok(white) = whitening(&h) else { return Ok((f64::INFINITY, values.clone())) };
        let twice = psi(sample, &(2.0 * &h), &parameters.entries, task)?;
        let once = psi(sample, &h, &parameters.entries, task)?;
        let own = left_out * white.diagonal().product() * (2.0 * PI).powf(-(d as f64) / 2.0);
        let factor = 2.0 / (1.0 - left_out);
        let in_h = 2.0 * twice.1 - factor * (once.1 + white.transpose() * &white * (own / 2.0));
        Ok((twice.0 - factor * (once.0 - own), parameters.gradient(values, &in_h)))
    };
    // The criterion's curvature is about the estimate's integrated variance.
    let deviation = normal_factor(sample.size, d);
    let unit = sample.roughness() / deviation.powi(d as i32);
    // Where ties drive it down, it grows as a power of the widths. This keeps its steps in scale.
    let mut origin = None;
    let criterion = |values: &DVector<f64>| {
        parts(values).map(|(value, gradient)| {
            let scaled = (value - *origin.get_or_insert(value)) / unit;
            (scaled.asinh(), gradient / unit / scaled.hypot(1.0))
        })
    };
    Ok(parameters.variance(&minimise(parameters.spherical(deviation), LSCV_STOP, criterion)?.0))
}
