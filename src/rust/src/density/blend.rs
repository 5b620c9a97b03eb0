//! The finished density: flows and kernels on standardised columns, with shares that sum to one.

use nalgebra::DMatrix;
use ndarray::{Array1, Array2, ArrayView2};

use super::likelihood::{log_densities, Part};
use crate::error::Result;
use crate::kernel::{Bandwidth, Estimate, Kernel};
use crate::sample::log_sum_exp;
use crate::task::Task;

/// A Gaussian kernel estimate.
pub struct Kernels {
    pub share: f64,
    pub centres: Array2<f64>,
    pub variance: DMatrix<f64>,
}

impl Kernels {
    /// With `sharpen`, each centre moves half way to the kernel-weighted mean of the rows around
    /// it. That cancels the estimate's leading bias, and leaves it a density.
    pub fn new(
        share: f64,
        rows: Array2<f64>,
        variance: DMatrix<f64>,
        sharpen: bool,
        task: &Task,
    ) -> Result<Self> {
        let (n, bandwidth) = (rows.nrows(), Bandwidth::Fixed(variance.clone()));
        let mut centres = rows.clone();
        if sharpen {
            let log_sums = |weights: &[f64]| -> Result<Array1<f64>> {
                let estimate = Estimate::new(rows.view(), weights, &bandwidth, Kernel::Gaussian)?;
                Ok(Array1::from(estimate.log_density_at_centres(n, 0.0, task)?)
                    + weights.iter().sum::<f64>().ln())
            };
            let log_counts = log_sums(&vec![1.0; n])?;
            for mut column in centres.columns_mut() {
                // Weights must be positive, so the column is measured from below its minimum.
                let base = column.fold(f64::INFINITY, |lowest, &value| lowest.min(value)) - 1.0;
                let means =
                    (log_sums(&(&column - base).to_vec())? - &log_counts).mapv(f64::exp) + base;
                column.zip_mut_with(&means, |centre, mean| *centre = (*centre + mean) / 2.0);
            }
        }
        Ok(Kernels { share, centres, variance })
    }

    pub fn estimate(&self) -> Result<Estimate> {
        let weights = vec![1.0; self.centres.nrows()];
        Estimate::new(
            self.centres.view(),
            &weights,
            &Bandwidth::Fixed(self.variance.clone()),
            Kernel::Gaussian,
        )
    }
}

pub struct Blend {
    pub centre: Vec<f64>,
    pub spread: Vec<f64>,
    pub parts: Vec<Part>,
    pub kernels: Option<Kernels>,
}

/// Standardised values are cut to this, so that their squares stay finite.
const FARTHEST: f64 = 1e120;

impl Blend {
    /// A function from rows in the data's units to their log densities.
    pub fn evaluator(
        &self,
    ) -> Result<impl Fn(ArrayView2<f64>, &Task) -> Result<Vec<f64>> + Sync + '_> {
        let kernels = self
            .kernels
            .as_ref()
            .map(|kernels| kernels.estimate().map(|estimate| (kernels.share.ln(), estimate)))
            .transpose()?;
        let log_volume: f64 = self.spread.iter().map(|spread| spread.ln()).sum();
        Ok(move |x: ArrayView2<f64>, task: &Task| {
            let standard = |k: usize, row: usize| {
                ((x[[row, k]] - self.centre[k]) / self.spread[k]).clamp(-FARTHEST, FARTHEST)
            };
            let columns = DMatrix::from_fn(x.ncols(), x.nrows(), standard);
            let mut values = log_densities(&self.parts, &columns, task)?;
            if let Some((log_share, estimate)) = &kernels {
                let rows = ArrayView2::from_shape(x.dim(), columns.as_slice())?;
                for (value, kernel) in values.iter_mut().zip(estimate.log_density(rows, 0.0, task)?)
                {
                    *value = log_sum_exp([*value, kernel + log_share].into_iter());
                }
            }
            Ok(values.into_iter().map(|value| value - log_volume).collect())
        })
    }
}
