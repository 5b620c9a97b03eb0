//! Kernel sums. Everything else in the crate reaches them through [`Estimate`].
//!
//! The estimate is `f(x) = sum_i w_i K_H(x - x_i) / sum_i w_i`. Every path gives that sum, exactly
//! or within a bound that it checks.

mod bounded;
pub mod boxes;
mod derivatives;
mod descent;
mod far;
pub mod lattice;
mod ledger;
mod mean_shift;
mod on_grid;
pub mod pairwise;
mod profile;
mod separable;
mod settings;
mod sums;
mod symmetric;
mod tree;
mod vector;

use std::f64::consts::PI;

use nalgebra::DMatrix;
use ndarray::{Array1, Array2, ArrayView2};
use rayon::prelude::*;
use statrs::function::gamma::ln_gamma;

pub use on_grid::Axes;
pub use settings::{MOST_KERNEL_COLUMNS, SMALLEST_TOLERANCE};

use crate::error::{Error, Result};
use crate::numeric::linear::whitening;
use crate::numeric::ranks::range;
use crate::numeric::sample::{log_sum_exp, map_differences, medians, middle};
use crate::task::Task;
use crate::weights::Weights;
use sums::{Request, Sums};

/// The standard deviation of `2^(-u^2)`, which is `sqrt(log2(e) / 2)`.
pub const DEVIATION: f64 = 0.849_321_800_288_019_1;

#[derive(Clone, Copy, PartialEq)]
pub enum Kernel {
    Gaussian,
    /// The product of Student's t densities on seven degrees of freedom.
    T7,
}

#[derive(Clone)]
pub enum Bandwidth {
    /// One variance matrix for every centre.
    Fixed(DMatrix<f64>),
    /// A row of standard deviations for each centre.
    Adaptive(Array2<f64>),
}

impl Bandwidth {
    /// From one standard deviation a column.
    pub fn diagonal(h: &[f64]) -> Self {
        Bandwidth::Fixed(DMatrix::from_fn(
            h.len(),
            h.len(),
            |j, k| if j == k { h[j] * h[j] } else { 0.0 },
        ))
    }
}

/// A weighted kernel estimate, held in units where a Gaussian kernel is `2^(-|u|^2)` and a t7
/// kernel is the product of `(1 + u^2)^-4`.
#[derive(Clone)]
pub struct Estimate {
    kernel: Kernel,
    origin: Array1<f64>,
    /// An upper triangle, as the lattice needs to read a grid.
    to_units: DMatrix<f64>,
    /// In units, row by row in memory.
    centres: Array2<f64>,
    /// What each centre's differences are multiplied by, if the bandwidth is adaptive.
    sharpness: Option<Array2<f64>>,
    /// Each kernel's peak, over the highest.
    heights: Vec<f64>,
    total_height: f64,
    least_height: f64,
    /// The logarithm of what turns a sum of heights times kernels into a density.
    log_scale: f64,
}

/// A sum below this may be made of floored exponents, and is worked out again in log space.
const SMALLEST_TRUSTED_SUM: f64 = 1e-240;

/// Rows that one thread takes at a time.
const JOB_ROWS: usize = 1 << 13;

impl Estimate {
    pub fn new(
        centres: ArrayView2<f64>,
        weights: &[f64],
        bandwidth: &Bandwidth,
        kernel: Kernel,
    ) -> Result<Self> {
        let (n, d) = centres.dim();
        let total = ndarray::aview1(weights).sum();
        let sizes_agree = match bandwidth {
            Bandwidth::Fixed(variance) => variance.shape() == (d, d),
            Bandwidth::Adaptive(h) => h.dim() == (n, d),
        };
        if !(sizes_agree && weights.len() == n && total > 0.0) {
            return Err(Error::Internal(
                "the centres, weights and bandwidth do not fit together".into(),
            ));
        }
        let (unit, log_peak) = match kernel {
            Kernel::Gaussian => (DEVIATION, -0.5 * (2.0 * PI).ln()),
            Kernel::T7 => {
                (7f64.sqrt().recip(), ln_gamma(4.0) - ln_gamma(3.5) - 0.5 * (7.0 * PI).ln())
            }
        };
        let (whitening, sharpness) = match bandwidth {
            Bandwidth::Fixed(variance) => (reversed(&whitening(&reversed(variance))?), None),
            Bandwidth::Adaptive(h) => {
                let typical = medians(h.view());
                let inverse =
                    DMatrix::from_fn(d, d, |j, k| if j == k { typical[j].recip() } else { 0.0 });
                (inverse, Some(Array2::from_shape_fn((n, d), |(i, k)| typical[k] / h[[i, k]])))
            }
        };
        let sharpened = sharpness.as_ref().map(|all: &Array2<f64>| {
            weights
                .iter()
                .zip(all.rows())
                .map(|(weight, row)| weight * row.product())
                .collect::<Vec<_>>()
        });
        let peaks = sharpened.as_deref().unwrap_or(weights);
        let [lowest, highest] = range(peaks);
        let total_height = sharpened.as_ref().map_or(total, |all| all.iter().sum()) / highest;
        let heights = peaks.par_iter().with_min_len(JOB_ROWS).map(|peak| peak / highest).collect();
        let mut estimate = Estimate {
            kernel,
            origin: middle(centres),
            log_scale: (highest / total).ln()
                + d as f64 * log_peak
                + whitening.diagonal().map(f64::ln).sum(),
            to_units: whitening * unit,
            centres: Array2::zeros((0, d)),
            sharpness,
            heights,
            total_height,
            least_height: lowest / highest,
        };
        estimate.centres = estimate.in_units(centres)?;
        Ok(estimate)
    }

    /// The estimate on `x` and its filled points.
    pub fn tilted(
        x: ArrayView2<f64>,
        weights: &Weights,
        bandwidth: &Bandwidth,
        kernel: Kernel,
    ) -> Result<Self> {
        let by_row = match bandwidth {
            Bandwidth::Adaptive(h) => Some(h.view()),
            Bandwidth::Fixed(_) => None,
        };
        let (centres, weights, by_row) = weights.filling.after(x, &weights.rows, by_row)?;
        let bandwidth = by_row.map_or_else(|| bandwidth.clone(), Bandwidth::Adaptive);
        Self::new(centres.view(), &weights, &bandwidth, kernel)
    }

    /// The log density at each row of `points`, within a relative `tolerance` of the exact density.
    pub fn log_density(
        &self,
        points: ArrayView2<f64>,
        tolerance: f64,
        task: &Task,
    ) -> Result<Vec<f64>> {
        Ok(self.at_points(points, tolerance, task)?.log_densities(self))
    }

    /// The log density at the first `count` centres.
    pub fn log_density_at_centres(
        &self,
        count: usize,
        tolerance: f64,
        task: &Task,
    ) -> Result<Vec<f64>> {
        Ok(self.at_centres(count, false, tolerance, task)?.log_densities(self))
    }

    pub fn at_points(&self, points: ArrayView2<f64>, tolerance: f64, task: &Task) -> Result<Sums> {
        let points = self.in_units(points)?;
        self.sums(&Request { centres: 0, skip_own: false, points, grid: None, tolerance }, task)
    }

    /// At the first `centres` centres. With `skip_own`, each leaves itself out.
    pub fn at_centres(
        &self,
        centres: usize,
        skip_own: bool,
        tolerance: f64,
        task: &Task,
    ) -> Result<Sums> {
        let points = Array2::zeros((0, self.origin.len()));
        self.sums(&Request { centres, skip_own, points, grid: None, tolerance }, task)
    }

    /// At each of the first centres, the log density of the estimate without one observation
    /// there. `copies` says among how many observations each of those centres' weight is divided.
    pub fn log_leave_one_out(
        &self,
        weights: &[f64],
        copies: &[f64],
        tolerance: f64,
        task: &Task,
    ) -> Result<Vec<f64>> {
        let mut values = self.at_centres(copies.len(), true, tolerance, task)?.log_densities(self);
        let total: f64 = weights.iter().sum();
        let rows = values.par_iter_mut().zip(copies).enumerate().with_min_len(JOB_ROWS);
        rows.for_each(|(row, (value, copies))| {
            let (weight, left) = (weights[row], 1.0 - copies.recip());
            // Subtracting from the total would lose all the rest beside an overwhelming weight.
            let rest = if weight > total / 2.0 {
                weights[..row].iter().chain(&weights[row + 1..]).sum()
            } else {
                total - weight
            };
            if left > 0.0 {
                let own = (self.heights[row] * left).ln() + self.log_scale;
                *value = log_sum_exp([*value, own].into_iter());
            }
            *value -= ((rest + weight * left) / total).ln();
        });
        Ok(values)
    }

    fn is_fixed_gaussian(&self) -> bool {
        self.kernel == Kernel::Gaussian && self.sharpness.is_none()
    }

    fn in_units(&self, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        if points.ncols() != self.origin.len() {
            return Err(Error::Internal("the points have the wrong number of columns".into()));
        }
        Ok(map_differences(points, &self.origin, &self.to_units))
    }
}

/// With its rows and its columns in reverse order.
fn reversed(matrix: &DMatrix<f64>) -> DMatrix<f64> {
    let last = matrix.nrows() - 1;
    DMatrix::from_fn(last + 1, last + 1, |j, k| matrix[(last - j, last - k)])
}

#[cfg(test)]
mod tests;

#[cfg(test)]
mod bounded_tests;
