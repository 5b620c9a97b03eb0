//! ks's pilots for two columns: one spherical kernel that minimises the sum of asymptotic mean
//! squared errors (SAMSE) of all the functionals of an order (Duong and Hazelton, 2003).
//!
//! The functionals of order `r` are listed by how many of the `r` derivatives are along the second
//! axis.

use std::f64::consts::PI;

use nalgebra::DMatrix;
use statrs::function::factorial::binomial;

use super::functionals::derivatives;
use super::pilot::balance;
use super::plugin::with_pilot;
use super::{Form, Standardised};
use crate::cases::Cases;
use crate::error::Result;
use crate::numeric::linear::whitening;
use crate::numeric::sample::map_rows;
use crate::task::Task;

/// The pilot of `ks::Hpi`, for a sphered sample.
pub(super) fn for_plugin(sample: &Standardised, task: &Task) -> Result<f64> {
    // ks spheres by the symmetric root, which is our triangular one turned.
    let root = sample.colouring();
    let (sin, cos) = (root[(1, 0)] - root[(0, 1)]).atan2(root.trace()).sin_cos();
    let turned = map_rows(sample.z.view(), &DMatrix::from_row_slice(2, 2, &[cos, -sin, sin, cos]));
    let first = pilot(&normal_functionals(&DMatrix::identity(2, 2), 8)?, sample.size);
    let sixth = derivatives(turned.view(), &sample.weights, first, &orders(6), task)?;
    // ks takes these seven from the head of all 64 ordered derivatives, where the `k`th has a
    // second axis for each binary digit of `k` that is one. Its numbers depend on that.
    let as_read: Vec<f64> = (0..7u32).map(|k| sixth[k.count_ones() as usize]).collect();
    Ok(pilot(&as_read, sample.size))
}

/// The pilot of `ks::Hscv` and `ks::Hscv.diag`, which minimises the asymptotic mean squared error
/// of the selected matrix (Duong and Hazelton, 2005).
pub(super) fn for_smoothed_cv(sample: &Standardised, task: &Task) -> Result<f64> {
    let h = one_stage_plugin(sample, task)?;
    let first = pilot(&normal_functionals(&sample.variance(), 8)?, sample.size);
    let psi = derivatives(sample.z.view(), &sample.weights, first, &orders(6), task)?;
    // H times H, listed by the second axes on the left and on the right.
    let (mut bias_squared, mut cross) = (0.0, 0.0);
    for [a, b, c, e] in (0..16).map(|bits| [0, 1, 2, 3].map(|place| bits >> place & 1)) {
        let weight = h[(a, c)] * h[(b, e)];
        let term = |m: usize| binomial(4, m as u64) * psi[a + b + m] * psi[c + e + m];
        bias_squared += weight * (0..=4).map(term).sum::<f64>() / 4.0;
        cross += weight * (psi[a + b + c + e] + psi[a + b + c + e + 2]) * 3.0 / (16.0 * PI);
    }
    let diagonal = (4.0 * h.norm_squared() + 10.0 * h.trace().powi(2)) / (32.0 * PI).powi(2);
    Ok((balance(6.0 * diagonal, 4.0 * cross, 2.0 * bias_squared) / sample.size).powf(1.0 / 8.0))
}

/// The full plug-in matrix whose pilot is the normal reference, in the units of `sample.z`.
fn one_stage_plugin(sample: &Standardised, task: &Task) -> Result<DMatrix<f64>> {
    let (z, cases) = (sample.z.view(), Cases::relative(&sample.weights));
    let sphered = Standardised::of_rows(z, cases, sample.size, Form::Full, None)?;
    let g = pilot(&normal_functionals(&DMatrix::identity(2, 2), 6)?, sample.size);
    sphered.in_data_units(&with_pilot(&sphered, Form::Full, g, task)?)
}

fn orders(order: usize) -> Vec<Vec<usize>> {
    (0..=order).map(|second| vec![order - second, second]).collect()
}

/// The pilot for the functionals two orders below those given.
fn pilot(higher: &[f64], n: f64) -> f64 {
    let order = higher.len() - 3;
    let (mut peaks, mut products, mut biases) = (0.0, 0.0, 0.0);
    for second in (0..=order).step_by(2) {
        let peak = normal_derivative(&DMatrix::identity(2, 2), [order - second, second]);
        let bias = higher[second] + higher[second + 2];
        (peaks, products, biases) =
            (peaks + peak * peak, products + peak * bias, biases + bias * bias);
    }
    let order = order as f64;
    (balance((2.0 * order + 4.0) * peaks, order * products, biases) / n).powf(1.0 / (order + 4.0))
}

/// Those of a normal density with this variance.
fn normal_functionals(variance: &DMatrix<f64>, order: usize) -> Result<Vec<f64>> {
    let whitening = whitening(&(2.0 * variance))?;
    let precision = whitening.transpose() * whitening;
    Ok((0..=order).map(|second| normal_derivative(&precision, [order - second, second])).collect())
}

/// A normal density's derivative at its mean, by the recurrence of the Hermite polynomials.
fn normal_derivative(precision: &DMatrix<f64>, mut orders: [usize; 2]) -> f64 {
    let Some(axis) = orders.iter().position(|&order| order > 0) else {
        return (precision[(0, 0)] * precision[(1, 1)] - precision[(0, 1)].powi(2)).sqrt()
            / (2.0 * PI);
    };
    orders[axis] -= 1;
    let term = |other: usize| {
        let mut rest = orders;
        rest[other] -= 1;
        -precision[(axis, other)] * orders[other] as f64 * normal_derivative(precision, rest)
    };
    (0..2).filter(|&other| orders[other] > 0).map(term).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_normal_densitys_derivatives_at_its_mean_are_its_moments() {
        let precision = DMatrix::from_row_slice(2, 2, &[2.0, 1.0, 1.0, 1.0]);
        let over_peak = |orders| normal_derivative(&precision, orders) * 2.0 * PI;
        for (orders, moment) in [([0, 0], 1.0), ([1, 1], -1.0), ([4, 0], 12.0), ([2, 2], 4.0)] {
            assert!((over_peak(orders) - moment).abs() < 1e-12);
        }
        assert_eq!(over_peak([2, 1]), 0.0);
    }
}
