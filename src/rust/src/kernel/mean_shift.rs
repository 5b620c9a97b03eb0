//! Climbing to a mode by mean shift (Fukunaga and Hostetler, 1975; Comaniciu and Meer, 2002).
//!
//! Each step goes to the mean of the centres, weighted by their kernels. That always gains, but
//! crawls where the density is flat. There the step is Newton's instead, within a trust region.

use nalgebra::{DMatrix, DVector};
use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;

use super::derivatives::{Centres, Relative};
use super::settings::*;
use super::{Estimate, DEVIATION};
use crate::error::{Error, Result};
use crate::task::Task;

impl Estimate {
    /// The mode that each of the `points` reaches.
    pub fn mean_shift(&self, points: ArrayView2<f64>, task: &Task) -> Result<Array2<f64>> {
        let (centres, starts) = (Centres::new(self)?, self.in_units(points)?);
        task.begin("Climbing to the modes", starts.nrows());
        let ends = (0..starts.nrows()).into_par_iter().map_init(Vec::new, |room, at| {
            let end = climb(&centres, DVector::from_vec(starts.row(at).to_vec()), room, task)?;
            let moved = self.to_units.solve_upper_triangular(&end);
            let moved = moved.ok_or(Error::Internal("the bandwidth is singular".into()))?;
            task.advance(1)?;
            Ok(Vec::from_iter(moved.iter().zip(&self.origin).map(|(own, origin)| own + origin)))
        });
        Ok(Array2::from_shape_vec(starts.dim(), ends.collect::<Result<Vec<_>>>()?.concat())?)
    }
}

/// From a `point` in units.
fn climb(
    centres: &Centres,
    mut point: DVector<f64>,
    room: &mut Vec<f64>,
    task: &Task,
) -> Result<DVector<f64>> {
    let (mut order, mut trusted) = (1, TRUSTED_STEP);
    let mut here = centres.at(point.as_slice(), order, room);
    for _ in 0..MOST_STEPS {
        task.check()?;
        let is_flat = here.gradient.norm() < trusted;
        let is_newtons = is_flat && order == 2;
        let step = if is_newtons { newton(&here, trusted) } else { here.gradient.clone() };
        if is_newtons && step.norm() < LAST_STEP {
            return Ok(point + step * DEVIATION);
        }
        let (next, next_order) = (&point + step * DEVIATION, 1 + usize::from(is_flat));
        let there = centres.at(next.as_slice(), next_order, room);
        // Near the top, a gain is lost in the rounding of the sum.
        if is_newtons && there.log_sum < here.log_sum - 1e-13 {
            trusted /= 2.0;
        } else {
            (point, here, order) = (next, there, next_order);
        }
    }
    Ok(point)
}

/// Newton's step for the log density, but no longer than `trusted` along any axis of curvature.
fn newton(at: &Relative, trusted: f64) -> DVector<f64> {
    let bends: DMatrix<f64> = &at.gradient * at.gradient.transpose() - &at.hessian;
    let axes = bends.symmetric_eigen();
    let steepness = at.gradient.norm();
    let along = axes.eigenvectors.tr_mul(&at.gradient).zip_map(&axes.eigenvalues, |slope, bend| {
        match steepness < LEVEL {
            false => slope / bend.max(steepness / trusted),
            // From a saddle or a hollow, either way is up.
            true if bend < -LEVEL.sqrt() => trusted.copysign(slope),
            true => 0.0,
        }
    });
    axes.eigenvectors * along
}
