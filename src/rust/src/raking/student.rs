//! Kernels that are drawn in to one Student distribution, so that widening them costs no spread.
//!
//! Moving the centres in by what the kernels add keeps the sample's variance (Liu and West, 2001).
//! We do so on the scale of a Student fit, and widen each kernel as that fit would its row. Narrow
//! kernels then give a kernel estimate, and wide ones the Student distribution itself. The fit's
//! steps are those of Kent, Tyler and Vardi (1994).

use std::f64::consts::PI;

use nalgebra::DMatrix;
use ndarray::{s, Array1, ArrayView2, Axis};
use rayon::prelude::*;
use statrs::function::gamma::ln_gamma;

use super::kernels::Kernels;
use super::rows::{fold_of, Rows};
use super::settings::{DEGREES, FOLDS, RIDGES, SCORED_ROWS, STUDENT_STEPS, WIDTH_STEP};
use crate::error::Result;
use crate::numeric::linear::whitening;
use crate::numeric::sample::{map_differences, moments};
use crate::task::Task;

pub struct Student {
    centre: Array1<f64>,
    scale: DMatrix<f64>,
    degrees: f64,
}

impl Student {
    /// One fit without each fold, and then one to all the rows. Held-out rows choose the tails, and
    /// how far the correlations shrink. There are none if a fold leaves a column constant.
    pub fn for_folds(rows: &Rows, task: &Task) -> Result<Option<Vec<Student>>> {
        let count = rows.len().min(SCORED_ROWS);
        let (x, weights) = (rows.spread.slice(s![..count, ..]), &rows.weights[..count]);
        let without = |fold: usize| -> Vec<f64> {
            (0..count).map(|row| weights[row] * f64::from(fold_of(row) != fold)).collect()
        };
        let with_degrees = |&degrees: &f64| {
            let fit = |fold| task.check().ok().and(Student::fit(x, &without(fold), degrees).ok());
            let fits: Vec<Student> = (0..=FOLDS).map(fit).collect::<Option<_>>()?;
            let with_ridge = |&ridge: &f64| {
                let fits: Vec<Student> = fits.iter().map(|fit| fit.shrunk(ridge)).collect();
                let of_fold = |fold: usize| {
                    let logs = fits[fold].log_densities(x.slice(s![fold..;FOLDS, ..])).ok()?;
                    Some(logs.dot(&ndarray::aview1(weights).slice(s![fold..;FOLDS])))
                };
                Some(((0..FOLDS).map(of_fold).sum::<Option<f64>>()?, fits))
            };
            Some(RIDGES.iter().filter_map(with_ridge).collect::<Vec<_>>())
        };
        let scored: Vec<_> = DEGREES.par_iter().filter_map(with_degrees).collect();
        task.check()?;
        let finite = scored.into_iter().flatten().filter(|(score, _)| score.is_finite());
        Ok(finite.max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1))
    }

    fn fit(x: ArrayView2<f64>, weights: &[f64], degrees: f64) -> Result<Student> {
        let with_weights = |weights: &[f64]| {
            let (centre, scale) = moments(x, weights);
            Student { centre, scale, degrees }
        };
        (0..STUDENT_STEPS).try_fold(with_weights(weights), |fit, _| {
            let variances = fit.shrunk(RIDGES[0]).variances(x)?;
            Ok(with_weights(&weights.iter().zip(variances).map(|(w, v)| w / v).collect::<Vec<_>>()))
        })
    }

    fn shrunk(&self, ridge: f64) -> Student {
        let scale =
            self.scale.map_with_location(|j, k, at| if j == k { at } else { at * (1.0 - ridge) });
        Student { centre: self.centre.clone(), scale, degrees: self.degrees }
    }

    fn squared_distances(&self, x: ArrayView2<f64>) -> Result<Array1<f64>> {
        let white = map_differences(x, &self.centre, &whitening(&self.scale)?);
        Ok(white.map_axis(Axis(1), |row| row.dot(&row)))
    }

    /// The multiple of the scale that each row seems to have been drawn with.
    fn variances(&self, x: ArrayView2<f64>) -> Result<Array1<f64>> {
        Ok((self.squared_distances(x)? + self.degrees) / (self.degrees + x.ncols() as f64))
    }

    /// The log density with the longest tails, those of Cauchy's distribution.
    pub fn log_floors(&self, x: ArrayView2<f64>) -> Result<Array1<f64>> {
        Student { degrees: 1.0, ..self.shrunk(0.0) }.log_densities(x)
    }

    fn log_densities(&self, x: ArrayView2<f64>) -> Result<Array1<f64>> {
        let (nu, d) = (self.degrees, x.ncols() as f64);
        let peak = ln_gamma((nu + d) / 2.0) - ln_gamma(nu / 2.0) - d / 2.0 * (nu * PI).ln()
            + whitening(&self.scale)?.diagonal().map(f64::ln).sum();
        Ok(self.squared_distances(x)?.mapv(|square| peak - (nu + d) / 2.0 * (square / nu).ln_1p()))
    }

    /// Kernels of standard deviation `h` on this scale, before they and the rows are drawn in.
    pub fn kernels(&self, rows: &Rows, h: f64) -> Result<Kernels> {
        let kept = (1.0 + h * h).sqrt().recip();
        let class = |variance: &f64| WIDTH_STEP.powf(variance.sqrt().log(WIDTH_STEP).round());
        Ok(Kernels {
            centres: (&rows.x - &self.centre) * kept + &self.centre,
            weights: rows.weights.clone(),
            widths: self.variances(rows.x.view())?.iter().map(class).collect(),
            variance: &self.scale * (h * kept).powi(2),
        })
    }
}
