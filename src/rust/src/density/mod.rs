//! The automatic density. Its numeric columns have a blend of normalising flows and averaged normal
//! mixtures, and its categorical ones a log-linear model given those.

mod blend;
pub mod categories;
mod fit;
pub mod margin;
mod marginal;
mod mixture;
mod model;
mod sample;
mod settings;
mod slice;
mod stacking;
mod target;
#[cfg(test)]
mod tests;

use ndarray::{Array2, ArrayView2};

pub use crate::numeric::uniforms::Uniforms;
pub use blend::Blend;
pub use fit::{Member, Source};
pub use mixture::LatentMixture;
pub use model::Model;
pub use sample::{Kind, Sample};
pub use settings::FIT_ROWS;
pub use slice::Slice;

use crate::error::Result;
use crate::task::Task;

/// A model, or with a `slice` one of its conditionals.
pub struct Density {
    pub model: Model,
    pub slice: Option<Slice>,
}

impl Density {
    /// A function from rows to their log densities.
    pub fn evaluator(
        &self,
    ) -> Result<impl Fn(ArrayView2<f64>, &Task) -> Result<Vec<f64>> + Sync + '_> {
        let joint = self.model.evaluator()?;
        Ok(move |x: ArrayView2<f64>, task: &Task| match &self.slice {
            None => joint(x, task),
            Some(slice) => {
                let logs = joint(slice.rows(&slice.free, x).view(), task)?;
                Ok(logs.into_iter().map(|log| log - slice.log_mass).collect())
            }
        })
    }

    pub fn draws(&self, lots: Uniforms, count: usize, task: &Task) -> Result<Array2<f64>> {
        match &self.slice {
            None => self.model.draws(lots, count, task),
            Some(slice) => slice.draws(&self.model, lots, count, task),
        }
    }

    /// The model's column for each of this density's.
    fn columns(&self) -> Vec<usize> {
        self.slice
            .as_ref()
            .map_or((0..self.model.kinds.len()).collect(), |slice| slice.free.clone())
    }

    /// Given the `values` of this density's columns that are not NaN, with its error.
    pub fn conditional(self, values: &[f64], task: &Task) -> Result<(Density, f64)> {
        let mut free = self.columns();
        let mut given = self.slice.map_or(vec![f64::NAN; free.len()], |slice| slice.given);
        free.iter().zip(values).for_each(|(&k, &value)| given[k] = value);
        free.retain(|&k| given[k].is_nan());
        let (slice, error) = Slice::new(&self.model, given, free, task)?;
        Ok((Density { model: self.model, slice: Some(slice) }, error))
    }

    /// For each row, given its other columns: the log probability of each level of `target`, or
    /// else its mean and its quantiles at `probs`.
    pub fn predict(
        &self,
        x: ArrayView2<f64>,
        target: usize,
        probs: &[f64],
        task: &Task,
    ) -> Result<Array2<f64>> {
        let rows =
            self.slice.as_ref().map_or_else(|| x.to_owned(), |slice| slice.rows(&slice.free, x));
        let target = self.columns()[target];
        match self.model.kinds[target] {
            Kind::Categorical(levels) => {
                target::level_log_probabilities(&self.model, rows.view(), target, levels, task)
            }
            _ => target::mean_and_quantiles(&self.model, rows.view(), target, probs, task),
        }
    }
}
