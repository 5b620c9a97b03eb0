//! The finished density: flows and kernels on standardised columns, with shares that sum to one.

use nalgebra::DMatrix;
use ndarray::{Array2, ArrayView2};

use super::likelihood::{log_densities, Part};
use crate::error::Result;
use crate::kernel::{Bandwidth, Estimate, Kernel};
use crate::sample::log_sum_exp;
use crate::task::Task;

/// An ordinary kernel estimate.
pub struct Kernels {
    pub share: f64,
    pub centres: Array2<f64>,
    pub variance: DMatrix<f64>,
}

impl Kernels {
    pub fn estimate(&self) -> Result<Estimate> {
        let weights = vec![1.0; self.centres.nrows()];
        Estimate::new(self.centres.view(), &weights, &Bandwidth::Fixed(self.variance.clone()), Kernel::Gaussian)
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
    pub fn evaluator(&self) -> Result<impl Fn(ArrayView2<f64>, &Task) -> Result<Vec<f64>> + Sync + '_> {
        let kernels = self.kernels.as_ref().map(|kernels| kernels.estimate().map(|estimate| (kernels.share.ln(), estimate))).transpose()?;
        let log_volume: f64 = self.spread.iter().map(|spread| spread.ln()).sum();
        Ok(move |x: ArrayView2<f64>, task: &Task| {
            let standard = |k: usize, row: usize| ((x[[row, k]] - self.centre[k]) / self.spread[k]).clamp(-FARTHEST, FARTHEST);
            let columns = DMatrix::from_fn(x.ncols(), x.nrows(), standard);
            let mut values = log_densities(&self.parts, &columns, task)?;
            if let Some((log_share, estimate)) = &kernels {
                let rows = ArrayView2::from_shape(x.dim(), columns.as_slice())?;
                for (value, kernel) in values.iter_mut().zip(estimate.log_density(rows, 0.0, task)?) {
                    *value = log_sum_exp([*value, kernel + log_share].into_iter());
                }
            }
            Ok(values.into_iter().map(|value| value - log_volume).collect())
        })
    }
}
