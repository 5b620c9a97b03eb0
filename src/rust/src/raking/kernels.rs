//! The kernel estimate that is raked: normal kernels of one shape, in a few widths.

use nalgebra::{DMatrix, DVector};
use ndarray::{Array2, ArrayView2, Axis};

use crate::error::{Error, Result};
use crate::kernel::{Bandwidth, Estimate, Kernel};
use crate::numeric::linear::whitening;
use crate::numeric::sample::log_sum_exp;
use crate::task::Task;

#[derive(Clone)]
pub struct Kernels {
    pub centres: Array2<f64>,
    pub weights: Vec<f64>,
    /// What each kernel's standard deviations are multiplied by.
    pub widths: Vec<f64>,
    pub variance: DMatrix<f64>,
}

/// The weights that a conditional keeps, over the largest.
const LEAST_WEIGHT: f64 = 1e-15;

impl Kernels {
    pub fn columns(&self) -> usize {
        self.centres.ncols()
    }

    pub fn select(&self, rows: &[usize]) -> Kernels {
        let of = |values: &[f64]| rows.iter().map(|&row| values[row]).collect();
        Kernels {
            centres: self.centres.select(Axis(0), rows),
            weights: of(&self.weights),
            widths: of(&self.widths),
            variance: self.variance.clone(),
        }
    }

    pub fn log_density(
        &self,
        points: ArrayView2<f64>,
        tolerance: f64,
        task: &Task,
    ) -> Result<Vec<f64>> {
        let total: f64 = self.weights.iter().sum();
        let mut order: Vec<usize> = (0..self.widths.len()).collect();
        order.retain(|&row| self.weights[row] > 0.0);
        order.sort_by(|&a, &b| self.widths[a].total_cmp(&self.widths[b]));
        let mut values = vec![f64::NEG_INFINITY; points.nrows()];
        for rows in order.chunk_by(|&a, &b| self.widths[a] == self.widths[b]) {
            let Kernels { centres, weights, widths, variance } = self.select(rows);
            let bandwidth = Bandwidth::Fixed(variance * widths[0].powi(2));
            let estimate = Estimate::new(centres.view(), &weights, &bandwidth, Kernel::Gaussian)?;
            let log_share = (weights.iter().sum::<f64>() / total).ln();
            let own = estimate.log_density(points, tolerance, task)?;
            for (value, own) in values.iter_mut().zip(own) {
                *value = log_sum_exp([*value, own + log_share].into_iter());
            }
        }
        Ok(values)
    }

    pub fn marginal(&self, kept: &[usize]) -> Kernels {
        Kernels {
            centres: self.centres.select(Axis(1), kept),
            weights: self.weights.clone(),
            widths: self.widths.clone(),
            variance: self.variance.select_rows(kept).select_columns(kept),
        }
    }

    /// The `free` columns, when the `fixed` ones have these `values`; and the kernels that are
    /// kept.
    pub fn conditional(
        &self,
        fixed: &[usize],
        values: &[f64],
        free: &[usize],
    ) -> Result<(Kernels, Vec<usize>)> {
        let across = self.variance.select_rows(fixed);
        let whitening = whitening(&across.select_columns(fixed))?;
        let loadings = (&whitening * across.select_columns(free)).transpose();
        let mut kernels = self.marginal(free);
        kernels.variance -= &loadings * loadings.transpose();
        for (row, centre) in self.centres.rows().into_iter().enumerate() {
            let gap = DVector::from_fn(fixed.len(), |k, _| values[k] - centre[fixed[k]]);
            let (white, width) = (&whitening * gap, self.widths[row]);
            kernels.weights[row] = self.weights[row].ln()
                - fixed.len() as f64 * width.ln()
                - white.norm_squared() / (2.0 * width * width);
            let moves = &loadings * white;
            kernels.centres.row_mut(row).iter_mut().zip(&moves).for_each(|(at, by)| *at += by);
        }
        let largest = kernels.weights.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        if !largest.is_finite() {
            return Err(Error::Input(
                "The fit has no density at the values in `given`. Choose values nearer to the data."
                    .into(),
            ));
        }
        kernels.weights.iter_mut().for_each(|weight| *weight = (*weight - largest).exp());
        let kept = (0..kernels.weights.len()).filter(|&row| kernels.weights[row] >= LEAST_WEIGHT);
        let kept = Vec::from_iter(kept);
        Ok((kernels.select(&kept), kept))
    }
}
