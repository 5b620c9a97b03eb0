//! The categorical columns given the numeric ones: a recursive log-linear model.
//!
//! Each column has a multinomial logit on the numeric columns and on the categorical ones before
//! it.

use ndarray::{s, Array2, ArrayViewMut2, Axis};
use rayon::prelude::*;

use super::covariates::Covariates;
use crate::error::Result;
use crate::numeric::sample::log_sum_exp;
use crate::numeric::uniforms::{choose, running_totals, Uniforms};
use crate::task::Task;

/// Rows in one job.
const JOB_ROWS: usize = 512;

pub struct Link {
    pub column: usize,
    /// A column for each level. The rows are the constant, the covariates, and each earlier link's
    /// levels.
    pub coefficients: Array2<f64>,
}

pub struct Chain {
    pub covariates: Covariates,
    pub links: Vec<Link>,
}

impl Chain {
    /// Draws each code of `x` that is NaN. Gives each row's log probability of its other codes.
    pub fn complete(
        &self,
        mut x: ArrayViewMut2<f64>,
        numeric: &[usize],
        uniforms: Uniforms,
        task: &Task,
    ) -> Result<Vec<f64>> {
        let runs: Vec<_> = x.axis_chunks_iter_mut(Axis(0), JOB_ROWS).collect();
        let jobs = runs.into_par_iter().enumerate().map(|(job, mut x)| {
            let terms = self.covariates.terms(x.select(Axis(1), numeric).view())?;
            let width = terms.ncols();
            let mut sums = vec![0.0; x.nrows()];
            for (at, link) in self.links.iter().enumerate() {
                let (mut linear, mut start) =
                    (terms.dot(&link.coefficients.slice(s![..width, ..])), width);
                for earlier in &self.links[..at] {
                    for (mut row, &code) in
                        linear.rows_mut().into_iter().zip(x.column(earlier.column))
                    {
                        row += &link.coefficients.row(start + level(code));
                    }
                    start += earlier.coefficients.ncols();
                }
                for (row, mut logs) in linear.rows_mut().into_iter().enumerate() {
                    logs -= log_sum_exp(logs.iter().copied());
                    let code = &mut x[[row, link.column]];
                    if code.is_nan() {
                        let uniform = uniforms.column(job * JOB_ROWS + row, numeric.len() + at);
                        *code = 1.0
                            + choose(&running_totals(logs.iter().map(|log| log.exp())), uniform)
                                as f64;
                    } else {
                        sums[row] += logs[level(*code)];
                    }
                }
            }
            task.check().map(|()| sums)
        });
        Ok(jobs.collect::<Result<Vec<_>>>()?.concat())
    }
}

fn level(code: f64) -> usize {
    code as usize - 1
}
