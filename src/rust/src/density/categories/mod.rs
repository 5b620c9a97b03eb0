//! The categorical columns given the numeric ones: a recursive log-linear model.
//!
//! Each column has a multinomial logit on the numeric columns and on the categorical ones before
//! it. No term involves three categorical columns, so a combination never seen is still possible.

mod covariates;
mod logit;
mod settings;

use ndarray::{s, Array2, ArrayView2, ArrayViewMut2, Axis};
use rayon::prelude::*;

pub use covariates::Covariates;
pub use logit::log_softmax;

use super::margin::Margin;
use super::sample::{Kind, Sample};
use crate::error::Result;
use crate::numeric::uniforms::{choose, running_totals, Uniforms};
use crate::task::Task;
use logit::Logit;
use settings::{LEAST_LEVELS, LOGIT_ROWS, LOGIT_WORK, PENALTY_ROUNDS};

/// Rows in one job.
const JOB_ROWS: usize = 512;

#[derive(Clone)]
pub struct Link {
    pub column: usize,
    /// A column for each level. The rows are the constant, the covariates, and each earlier link's
    /// levels.
    pub coefficients: Array2<f64>,
    pub converged: bool,
}

#[derive(Clone)]
pub struct Chain {
    pub covariates: Covariates,
    pub links: Vec<Link>,
}

impl Chain {
    /// `None` if no column is categorical. `numeric` lists the others, which have these `margins`.
    pub fn fit(
        sample: &Sample,
        numeric: &[usize],
        margins: Vec<Margin>,
        task: &Task,
    ) -> Result<Option<Self>> {
        let of_levels = |(column, kind): (usize, &Kind)| match kind {
            Kind::Categorical(levels) => Some((*levels, column)),
            _ => None,
        };
        let mut order: Vec<(usize, usize)> =
            sample.kinds.iter().enumerate().filter_map(of_levels).collect();
        if order.is_empty() {
            return Ok(None);
        }
        // A column of many levels comes late, where its terms burden few other logits.
        order.sort_unstable();
        let numbers = sample.select(numeric);
        task.begin("Fitting the categorical columns", order.len() * (PENALTY_ROUNDS + 1));
        let mut covariates = Covariates::fit(&numbers, margins, task)?;
        let sizes: Vec<usize> = [1]
            .into_iter()
            .chain(covariates.sizes())
            .chain(order.iter().map(|link| link.0))
            .collect();
        let (first, width) = (sizes.len() - order.len(), sizes.iter().sum::<usize>());
        let most_rows = |levels: usize| {
            sample.z.nrows().min(LOGIT_ROWS.max(LOGIT_WORK / (width * levels.max(LEAST_LEVELS))))
        };
        let x = Array2::from_shape_fn((most_rows(0), sample.z.ncols()), |at| sample.z[at]);
        let mut terms = numeric_terms(&covariates, x.select(Axis(1), numeric).view(), width)?;
        let start = |link: usize| sizes[..first + link].iter().sum::<usize>();
        for (link, &(_, column)) in order.iter().enumerate() {
            (0..x.nrows())
                .for_each(|row| terms[[row, start(link) + level(x[[row, column]])]] = 1.0);
        }
        let links = order.par_iter().enumerate().map(|(link, &(levels, column))| {
            let rows = most_rows(levels);
            let logit = Logit {
                terms: terms.slice(s![..rows, ..start(link)]),
                sizes: &sizes[..first + link],
                outcomes: &(0..rows).map(|row| level(x[[row, column]])).collect::<Vec<_>>(),
                weights: &sample.weights[..rows],
                levels,
            };
            logit.fit(task).map(|(coefficients, converged)| Link {
                column,
                coefficients,
                converged,
            })
        });
        let links = links.collect::<Result<_>>()?;
        covariates.margins = numbers.in_units(&covariates.margins);
        Ok(Some(Chain { covariates, links }))
    }

    /// Draws each code of `x` that is NaN. Gives each row's log probability of its other codes.
    pub fn complete(
        &self,
        mut x: ArrayViewMut2<f64>,
        numeric: &[usize],
        lots: Uniforms,
        task: &Task,
    ) -> Result<Vec<f64>> {
        let width = 1 + self.covariates.sizes().iter().sum::<usize>();
        let runs: Vec<_> = x.axis_chunks_iter_mut(Axis(0), JOB_ROWS).collect();
        let jobs = runs.into_par_iter().enumerate().map(|(job, mut x)| {
            let terms = numeric_terms(&self.covariates, x.select(Axis(1), numeric).view(), width)?;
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
                for (row, logs) in log_softmax(linear).rows().into_iter().enumerate() {
                    let code = &mut x[[row, link.column]];
                    if code.is_nan() {
                        let lot = lots.column(job * JOB_ROWS + row, numeric.len() + at);
                        *code = 1.0
                            + choose(&running_totals(logs.iter().map(|log| log.exp())), lot) as f64;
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

/// The constant and the covariates, and then zeros up to `width`.
fn numeric_terms(covariates: &Covariates, x: ArrayView2<f64>, width: usize) -> Result<Array2<f64>> {
    let mut terms = Array2::zeros((x.nrows(), width));
    terms.column_mut(0).fill(1.0);
    covariates.write(x, terms.slice_mut(s![.., 1..=covariates.sizes().iter().sum::<usize>()]))?;
    Ok(terms)
}
