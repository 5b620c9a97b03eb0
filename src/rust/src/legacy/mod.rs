//! The densities of fits saved before format 6, which are evaluated and never fitted.
//!
//! Their numeric columns have a blend like today's. Their categories have a chain of logits given
//! those, and a conditional proposes only numeric columns.

mod categories;
mod covariates;
mod target;

use ndarray::{Array2, ArrayView2, Axis};

pub use categories::{Chain, Link};
pub use covariates::Covariates;
pub use target::mean_and_quantiles;

use crate::density::{by_rejection, narrowed, widened, Blend, Density, BATCH_ROWS};
use crate::error::Result;
use crate::numeric::uniforms::Uniforms;
use crate::table::Column;
use crate::task::Task;

pub struct Chained {
    pub columns: Vec<Column>,
    /// The columns of the blend, in its order.
    pub numeric: Vec<usize>,
    pub blend: Blend,
    pub chain: Option<Chain>,
}

/// Its fields are as in `Conditional`.
pub struct ChainedConditional {
    pub joint: Chained,
    pub given: Vec<f64>,
    pub free: Vec<usize>,
    pub columns: Vec<Column>,
    /// `None` if no numeric column is free.
    pub proposal: Option<Blend>,
    pub log_mass: f64,
    pub log_bound: f64,
}

impl Chained {
    /// Rows that are `given`, but for the columns that `blend` draws.
    fn start(
        blend: Option<&Blend>,
        given: &[f64],
        uniforms: Uniforms,
        count: usize,
        task: &Task,
    ) -> Result<Array2<f64>> {
        let mut values = given.repeat(count);
        blend.map(|blend| blend.draw(&mut values, given.len(), uniforms, task)).transpose()?;
        Ok(Array2::from_shape_vec((count, given.len()), values)?)
    }

    fn numeric_blend(&self) -> Option<&Blend> {
        (!self.numeric.is_empty()).then_some(&self.blend)
    }

    /// Draws each level of `x` that is NaN, and gives the log density of all the rest.
    fn complete(&self, x: &mut Array2<f64>, uniforms: Uniforms, task: &Task) -> Result<Vec<f64>> {
        let numeric = self
            .numeric_blend()
            .map(|blend| blend.log_density(x.view(), None, task))
            .transpose()?;
        let mut logs = numeric.unwrap_or(vec![0.0; x.nrows()]);
        if let Some(chain) = &self.chain {
            let levels = chain.complete(x.view_mut(), &self.numeric, uniforms, task)?;
            logs.iter_mut().zip(levels).for_each(|(log, level)| *log += level);
        }
        Ok(logs)
    }
}

impl Density for Chained {
    fn columns(&self) -> &[Column] {
        &self.columns
    }

    fn log_density(&self, x: ArrayView2<f64>, task: &Task) -> Result<Vec<f64>> {
        let batches = x.axis_chunks_iter(Axis(0), BATCH_ROWS);
        let logs = batches.map(|rows| self.complete(&mut rows.to_owned(), Uniforms::Even(0), task));
        Ok(logs.collect::<Result<Vec<_>>>()?.concat())
    }

    fn draws(&self, mut uniforms: Uniforms, count: usize, task: &Task) -> Result<Array2<f64>> {
        let (mut all, free) =
            (Array2::zeros((count, self.columns.len())), vec![f64::NAN; self.columns.len()]);
        for mut rows in all.axis_chunks_iter_mut(Axis(0), BATCH_ROWS) {
            rows.assign(&Chained::start(
                self.numeric_blend(),
                &free,
                uniforms,
                rows.nrows(),
                task,
            )?);
            self.chain
                .as_ref()
                .map(|chain| chain.complete(rows, &self.numeric, uniforms, task))
                .transpose()?;
            uniforms = uniforms.next();
        }
        Ok(all)
    }
}

impl Density for ChainedConditional {
    fn columns(&self) -> &[Column] {
        &self.columns
    }

    fn log_density(&self, x: ArrayView2<f64>, task: &Task) -> Result<Vec<f64>> {
        let logs = self.joint.log_density(widened(&self.given, &self.free, x).view(), task)?;
        Ok(logs.into_iter().map(|log| log - self.log_mass).collect())
    }

    fn draws(&self, uniforms: Uniforms, count: usize, task: &Task) -> Result<Array2<f64>> {
        let propose = |uniforms, trials| {
            let mut x =
                Chained::start(self.proposal.as_ref(), &self.given, uniforms, trials, task)?;
            let mut logs = self.joint.complete(&mut x, uniforms, task)?;
            if let Some(proposal) = &self.proposal {
                for (log, proposed) in
                    logs.iter_mut().zip(proposal.log_density(x.view(), None, task)?)
                {
                    *log = Some(*log - proposed)
                        .filter(|log| log.is_finite())
                        .unwrap_or(f64::NEG_INFINITY);
                }
            }
            Ok((narrowed(x.view(), &self.free), logs))
        };
        by_rejection(propose, [self.log_mass, self.log_bound], uniforms, (count, self.free.len()))
    }
}
