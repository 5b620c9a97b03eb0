//! A multinomial logit with a ridge penalty on each kind of term.
//!
//! The penalties are estimated by the fixed point of the approximate marginal likelihood: a kind's
//! effective number of parameters over its sum of squares. The Hessian for that, and for scaling
//! the optimiser's steps, is taken to be one matrix times a number for each level.
//!
//! The model is that of Friedman, Hastie and Tibshirani (2010). The approximation to the Hessian is
//! ours. It only scales the steps and sets the penalties, so the last fit is still the exact
//! maximum for those penalties.

use nalgebra::{DMatrix, DVector};
use ndarray::{Array1, Array2, ArrayView2, Axis};
use rayon::prelude::*;

use super::settings::*;
use crate::error::Result;
use crate::numeric::optimise::{lbfgs::minimise, Stop};
use crate::task::Task;

/// Rows in one job.
const JOB_ROWS: usize = 512;

pub struct Logit<'a> {
    /// The first is the constant.
    pub terms: ArrayView2<'a, f64>,
    /// The number of terms of each kind.
    pub sizes: &'a [usize],
    pub outcomes: &'a [usize],
    pub weights: &'a [f64],
    pub levels: usize,
}

/// Turns each row of linear predictors into log probabilities.
pub fn log_softmax(mut linear: Array2<f64>) -> Array2<f64> {
    for mut row in linear.rows_mut() {
        let log_total = crate::numeric::sample::log_sum_exp(row.iter().copied());
        row -= log_total;
    }
    linear
}

/// Coordinates in which the approximate Hessian is the identity.
struct Scaling {
    axes: Array2<f64>,
    /// For each axis and level: the data's curvature over the penalty's.
    curvatures: Array2<f64>,
}

impl Logit<'_> {
    /// The coefficients, a column a level, and whether the optimiser converged.
    pub fn fit(&self, task: &Task) -> Result<(Array2<f64>, bool)> {
        let mut coefficients = Array2::zeros((self.terms.ncols(), self.levels));
        let mut counts = Array1::from_elem(self.levels, STARTING_COUNT);
        self.outcomes.iter().zip(self.weights).for_each(|(&level, weight)| counts[level] += weight);
        counts.mapv_inplace(f64::ln);
        coefficients.row_mut(0).assign(&(&counts - counts.sum() / self.levels as f64));
        let mut penalties =
            Array1::from_shape_fn(
                self.terms.ncols(),
                |k| if k == 0 { INTERCEPT_PENALTY } else { 1.0 },
            );
        let mut converged = false;
        for round in 0..=PENALTY_ROUNDS {
            let scaling = self.scaling(&coefficients, &penalties);
            if round > 0 {
                self.estimate_penalties(&coefficients, &scaling, &mut penalties);
            }
            let steps = STEPS[usize::from(round == PENALTY_ROUNDS)];
            (coefficients, converged) =
                self.improve(&coefficients, &penalties, &scaling, steps, task)?;
            task.advance(1)?;
        }
        Ok((coefficients, converged))
    }

    /// The results of `job` on runs of rows, each with its first row and its log probabilities.
    fn in_jobs<T: Send>(
        &self,
        coefficients: &Array2<f64>,
        job: impl Fn(usize, ArrayView2<f64>, Array2<f64>) -> T + Sync,
    ) -> Vec<T> {
        let runs: Vec<_> = self.terms.axis_chunks_iter(Axis(0), JOB_ROWS).collect();
        runs.into_par_iter()
            .enumerate()
            .map(|(at, terms)| job(at * JOB_ROWS, terms, log_softmax(terms.dot(coefficients))))
            .collect()
    }

    fn scaling(&self, coefficients: &Array2<f64>, penalties: &Array1<f64>) -> Scaling {
        let count = self.terms.ncols();
        let jobs = self.in_jobs(coefficients, |first, terms, logs| {
            let mut variances = logs.mapv(|log| log.exp() * -log.exp_m1());
            variances
                .rows_mut()
                .into_iter()
                .zip(&self.weights[first..])
                .for_each(|(mut row, &weight)| row *= weight);
            let weighted = &terms * &variances.sum_axis(Axis(1)).insert_axis(Axis(1));
            (weighted.t().dot(&terms), variances.sum_axis(Axis(0)))
        });
        let products =
            jobs.iter().fold(Array2::<f64>::zeros((count, count)), |sum, job| sum + &job.0);
        let variances =
            jobs.iter().fold(Array1::from_elem(self.levels, 1e-12), |sum, job| sum + &job.1);
        let spectrum = DMatrix::from_fn(count, count, |j, k| {
            products[[j, k]] / (penalties[j] * penalties[k]).sqrt()
        })
        .symmetric_eigen();
        // The levels' coefficients sum to zero, so one of them is redundant.
        let of_level = &variances / variances.sum() / self.free_fraction();
        Scaling {
            axes: Array2::from_shape_fn((count, count), |(j, k)| {
                spectrum.eigenvectors[(j, k)] / penalties[j].sqrt()
            }),
            curvatures: Array2::from_shape_fn((count, self.levels), |(k, level)| {
                spectrum.eigenvalues[k].max(0.0) * of_level[level]
            }),
        }
    }

    fn free_fraction(&self) -> f64 {
        1.0 - 1.0 / self.levels.max(2) as f64
    }

    fn estimate_penalties(
        &self,
        coefficients: &Array2<f64>,
        scaling: &Scaling,
        penalties: &mut Array1<f64>,
    ) {
        let determined = scaling.curvatures.mapv(|ratio| ratio / (1.0 + ratio)).sum_axis(Axis(1));
        let parameters = scaling.axes.mapv(|entry| entry * entry).dot(&determined)
            * &*penalties
            * self.free_fraction();
        let squares = coefficients.mapv(|entry| entry * entry).sum_axis(Axis(1));
        let mut first = 1;
        for size in &self.sizes[1..] {
            let own = ndarray::s![first..first + size];
            let penalty = (parameters.slice(own).sum() + PRIOR_PARAMETERS)
                / (squares.slice(own).sum() + PRIOR_PARAMETERS * PRIOR_VARIANCE);
            penalties.slice_mut(own).fill(penalty);
            first += size;
        }
    }

    fn improve(
        &self,
        start: &Array2<f64>,
        penalties: &Array1<f64>,
        scaling: &Scaling,
        steps: usize,
        task: &Task,
    ) -> Result<(Array2<f64>, bool)> {
        let total: f64 = self.weights.iter().sum();
        let rates = scaling.curvatures.mapv(|ratio| (total / (1.0 + ratio)).sqrt());
        let moved = |changes: &DVector<f64>| -> Result<Array2<f64>> {
            Ok(start
                + scaling
                    .axes
                    .dot(&(&rates * &ArrayView2::from_shape(start.dim(), changes.as_slice())?)))
        };
        let criterion = |changes: &DVector<f64>| {
            task.check()?;
            let coefficients = moved(changes)?;
            let jobs = self.in_jobs(&coefficients, |first, terms, mut logs| {
                let mut loss = 0.0;
                for (mut row, at) in logs.rows_mut().into_iter().zip(first..) {
                    loss -= self.weights[at] * row[self.outcomes[at]];
                    row.mapv_inplace(|log| self.weights[at] * log.exp());
                    row[self.outcomes[at]] -= self.weights[at];
                }
                (loss, terms.t().dot(&logs))
            });
            let shrinkage = &coefficients * &penalties.view().insert_axis(Axis(1));
            let loss = (&shrinkage * &coefficients).sum() / 2.0
                + jobs.iter().map(|job| job.0).sum::<f64>();
            let slopes =
                scaling.axes.t().dot(&jobs.iter().fold(shrinkage, |sum, job| sum + &job.1))
                    * &rates;
            Ok((
                loss / total,
                DVector::from_iterator(slopes.len(), slopes.iter().map(|slope| slope / total)),
            ))
        };
        let best = minimise(
            DVector::zeros(start.len()),
            Stop { gain: LEAST_GAIN / total, steps },
            criterion,
        )?;
        Ok((moved(&best.point)?, best.converged))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_rows_give_the_observed_proportions() {
        let terms = ndarray::array![[1.0, 0.0], [1.0, 0.0], [1.0, 1.0], [1.0, 1.0]];
        let weights = [9000.0, 1000.0, 3000.0, 7000.0];
        let logit = Logit {
            terms: terms.view(),
            sizes: &[1, 1],
            outcomes: &[0, 1, 0, 1],
            weights: &weights,
            levels: 2,
        };
        let (coefficients, converged) = logit.fit(&Task::default()).unwrap();
        let found = log_softmax(terms.dot(&coefficients)).mapv(f64::exp);
        assert!(
            converged && (found[[0, 1]] - 0.1).abs() < 1e-3 && (found[[2, 1]] - 0.7).abs() < 1e-3
        );
    }
}
