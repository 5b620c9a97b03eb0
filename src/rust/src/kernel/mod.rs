//! Kernel sums. Everything else in the crate reaches them through [`Estimate`].

mod far;
pub mod pairwise;
mod profile;
mod separable;
pub mod simd;
mod symmetric;
mod tree;
mod vector;

use std::collections::HashMap;
use std::f64::consts::{LN_2, LOG2_E, PI};

use nalgebra::DMatrix;
use ndarray::{concatenate, Array1, Array2, ArrayView2, Axis};
use pulp::bytemuck::cast_slice;
use rayon::prelude::*;
use statrs::function::gamma::ln_gamma;

use crate::error::{Error, Result};
use crate::sample::{log_sum_exp, map_rows, medians};
use crate::task::Task;
use crate::weights::Weights;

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
pub struct Estimate {
    kernel: Kernel,
    origin: Array1<f64>,
    to_units: DMatrix<f64>,
    /// In units, row by row in memory.
    centres: Array2<f64>,
    /// What each centre's differences are multiplied by, if the bandwidth is adaptive.
    sharpness: Option<Array2<f64>>,
    /// Each kernel's peak, over the highest.
    heights: Vec<f64>,
    /// Each centre's share of the total weight.
    shares: Vec<f64>,
    /// The logarithm of what turns a sum of heights times kernels into a density.
    log_scale: f64,
}

/// A sum below this may be made of floored exponents, and is worked out again in log space.
const SMALLEST_TRUSTED_SUM: f64 = 1e-240;

/// Differences are cut to this, so that an absurdly far point gives zero and not NaN.
const LARGEST_DIFFERENCE: f64 = 1e150;

impl Estimate {
    pub fn new(
        centres: ArrayView2<f64>,
        weights: &[f64],
        bandwidth: &Bandwidth,
        kernel: Kernel,
    ) -> Result<Self> {
        let (n, d) = centres.dim();
        let total: f64 = weights.iter().sum();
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
            Kernel::Gaussian => ((LOG2_E / 2.0).sqrt(), -0.5 * (2.0 * PI).ln()),
            Kernel::T7 => {
                (7f64.sqrt().recip(), ln_gamma(4.0) - ln_gamma(3.5) - 0.5 * (7.0 * PI).ln())
            }
        };
        let shares: Vec<f64> = weights.iter().map(|weight| weight / total).collect();
        let (whitening, sharpness) = match bandwidth {
            Bandwidth::Fixed(variance) => (whitening(variance)?, None),
            Bandwidth::Adaptive(h) => {
                let typical = medians(h.view());
                let inverse =
                    DMatrix::from_fn(d, d, |j, k| if j == k { typical[j].recip() } else { 0.0 });
                (inverse, Some(Array2::from_shape_fn((n, d), |(i, k)| typical[k] / h[[i, k]])))
            }
        };
        let mut heights = shares.clone();
        if let Some(sharpness) = &sharpness {
            heights
                .iter_mut()
                .zip(sharpness.rows())
                .for_each(|(height, row)| *height *= row.product());
        }
        let highest = heights.iter().copied().fold(0.0, f64::max);
        heights.iter_mut().for_each(|height| *height /= highest);
        let mut estimate = Estimate {
            kernel,
            origin: medians(centres),
            log_scale: highest.ln() + d as f64 * log_peak + whitening.diagonal().map(f64::ln).sum(),
            to_units: whitening * unit,
            centres: Array2::zeros((0, d)),
            sharpness,
            heights,
            shares,
        };
        estimate.centres = estimate.in_units(centres)?;
        Ok(estimate)
    }

    /// The estimate on `x` and its filled points, which come after it and borrow the adaptive
    /// bandwidths of their anchors.
    pub fn tilted(
        x: ArrayView2<f64>,
        weights: &Weights,
        bandwidth: &Bandwidth,
        kernel: Kernel,
    ) -> Result<Self> {
        let filling = &weights.filling;
        let bandwidth = match bandwidth {
            Bandwidth::Adaptive(h) => Bandwidth::Adaptive(concatenate(
                Axis(0),
                &[h.view(), h.select(Axis(0), &filling.anchors).view()],
            )?),
            fixed => fixed.clone(),
        };
        let centres = concatenate(Axis(0), &[x.view(), filling.points.view()])?;
        Self::new(
            centres.view(),
            &[&weights.rows[..], &filling.weights].concat(),
            &bandwidth,
            kernel,
        )
    }

    /// The log density at each row of `points`, within a relative `tolerance` of the exact density.
    pub fn log_density(
        &self,
        points: ArrayView2<f64>,
        tolerance: f64,
        task: &Task,
    ) -> Result<Vec<f64>> {
        let targets = self.in_units(points)?;
        let sums = if self.tree_pays(tolerance, targets.nrows()) {
            tree::sums(self, targets.view(), tolerance, task)?
        } else {
            vector::sums(self, targets.view(), 0..self.heights.len(), false, task)?
        };
        self.logarithms(sums, targets.view(), false, task)
    }

    /// The log density at the first `count` centres.
    pub fn log_density_at_centres(
        &self,
        count: usize,
        tolerance: f64,
        task: &Task,
    ) -> Result<Vec<f64>> {
        let targets = self.centres.slice_axis(Axis(0), (..count).into());
        let sums = if self.tree_pays(tolerance, count) {
            tree::sums(self, targets, tolerance, task)?
        } else {
            let others = self.sums_over_others(targets, task)?;
            // Copies of a row add their terms in different orders. They must tie exactly, or a
            // level could pass between them.
            let mut seen: HashMap<&[u64], f64> = HashMap::with_capacity(count);
            let rows = self.centre_rows(0..count).zip(others).zip(&self.heights);
            rows.map(|((row, others), own)| *seen.entry(cast_slice(row)).or_insert(others + own))
                .collect()
        };
        self.logarithms(sums, targets, false, task)
    }

    /// At each of the first centres, the log density of the estimate without one observation
    /// there. `copies` says among how many observations each of those centres' weight is divided.
    pub fn log_leave_one_out(&self, copies: &[f64], task: &Task) -> Result<Vec<f64>> {
        let targets = self.centres.slice_axis(Axis(0), (..copies.len()).into());
        let values = self.logarithms(self.sums_over_others(targets, task)?, targets, true, task)?;
        let without_one = |(row, (others, copies)): (usize, (f64, &f64))| {
            let (share, left) = (self.shares[row], 1.0 - copies.recip());
            // Subtracting from one would lose all the rest beside an overwhelming weight.
            let rest = if share > 0.5 {
                self.shares[..row].iter().chain(&self.shares[row + 1..]).sum()
            } else {
                1.0 - share
            };
            let own = (self.heights[row] * left).ln() + self.log_scale;
            log_sum_exp([others, own].into_iter()) - (rest + share * left).ln()
        };
        Ok(values.into_iter().zip(copies).enumerate().map(without_one).collect())
    }

    /// The density on the grid with these `axes`, first axis fastest.
    pub fn density_on_grid(
        &self,
        axes: &[Vec<f64>],
        tolerance: f64,
        task: &Task,
    ) -> Result<Vec<f64>> {
        let d = axes.len();
        if d != self.origin.len() {
            return Err(Error::Internal("the grid has the wrong number of axes".into()));
        }
        let separates = (0..d).all(|j| (0..j).all(|k| self.to_units[(j, k)] == 0.0));
        if d > 1 && separates && self.is_fixed_gaussian() {
            return separable::density(self, axes, task);
        }
        let strides: Vec<usize> =
            (0..=d).map(|k| axes[..k].iter().map(Vec::len).product()).collect();
        let points = Array2::from_shape_fn((strides[d], d), |(i, k)| {
            axes[k][i / strides[k] % axes[k].len()]
        });
        Ok(self.log_density(points.view(), tolerance, task)?.into_iter().map(f64::exp).collect())
    }

    fn is_fixed_gaussian(&self) -> bool {
        self.kernel == Kernel::Gaussian && self.sharpness.is_none()
    }

    fn tree_pays(&self, tolerance: f64, targets: usize) -> bool {
        tolerance >= tree::SMALLEST_TOLERANCE
            && self.is_fixed_gaussian()
            && targets.min(self.heights.len()) >= tree::FEWEST_ROWS
    }

    fn in_units(&self, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        if points.ncols() != self.origin.len() {
            return Err(Error::Internal("the points have the wrong number of columns".into()));
        }
        let mut differences = &points - &self.origin;
        differences
            .mapv_inplace(|difference| difference.clamp(-LARGEST_DIFFERENCE, LARGEST_DIFFERENCE));
        let units = map_rows(differences.view(), &self.to_units);
        Ok(if units.is_standard_layout() { units } else { units.as_standard_layout().into_owned() })
    }

    /// For `targets`, which are the first centres, the sums over every centre but their own.
    fn sums_over_others(&self, targets: ArrayView2<f64>, task: &Task) -> Result<Vec<f64>> {
        let (count, all) = (targets.nrows(), self.heights.len());
        if self.sharpness.is_some() {
            return vector::sums(self, targets, 0..all, true, task);
        }
        let mut sums = symmetric::sums(self, count, task)?;
        if count < all {
            let rest = vector::sums(self, targets, count..all, false, task)?;
            sums.iter_mut().zip(rest).for_each(|(sum, rest)| *sum += rest);
        }
        Ok(sums)
    }

    fn logarithms(
        &self,
        mut sums: Vec<f64>,
        targets: ArrayView2<f64>,
        skip_own: bool,
        task: &Task,
    ) -> Result<Vec<f64>> {
        let far: Vec<usize> =
            (0..sums.len()).filter(|&row| sums[row] < SMALLEST_TRUSTED_SUM).collect();
        sums.par_iter_mut().with_min_len(4096).for_each(|sum| *sum = sum.ln() + self.log_scale);
        if !far.is_empty() {
            for (&row, log2_sum) in
                far.iter().zip(far::log2_sums(self, targets, &far, skip_own, task)?)
            {
                sums[row] = log2_sum * LN_2 + self.log_scale;
            }
        }
        Ok(sums)
    }
}

/// The lower triangular matrix that takes `variance` to the identity.
pub fn whitening(variance: &DMatrix<f64>) -> Result<DMatrix<f64>> {
    let identity = DMatrix::identity(variance.nrows(), variance.ncols());
    let inverse_root =
        variance.clone().cholesky().and_then(|root| root.l().solve_lower_triangular(&identity));
    inverse_root.filter(|inverse| inverse.iter().all(|value| value.is_finite())).ok_or_else(|| {
        Error::Input(
            "A variance matrix is not positive definite. Remove constant or collinear columns."
                .into(),
        )
    })
}

#[cfg(test)]
mod tests;
