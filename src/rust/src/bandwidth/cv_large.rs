//! Cross-validation on many rows in few columns, where the leave-one-out sum is linear in the rows.
//!
//! That sum has no gradient, so the slopes come from differences. The search starts near its end,
//! from the bandwidth of a thinned sample.
//!
//! The criterion is that of `cv`. This way to maximise it is ours.

use nalgebra::{DMatrix, DVector};
use ndarray::aview1;

use super::settings::*;
use super::{Parameters, Standardised};
use crate::error::{Error, Result};
use crate::kernel::{Bandwidth, Estimate, Kernel};
use crate::numeric::optimise::bfgs::minimise;
use crate::task::Task;

/// The parameters at which their variance, plus `floor`, is best.
pub fn refine(
    sample: &Standardised,
    parameters: &Parameters,
    floor: &DMatrix<f64>,
    start: DVector<f64>,
    task: &Task,
) -> Result<DVector<f64>> {
    let (weights, ones) = (&sample.weights, vec![1.0; sample.weights.len()]);
    let loss = |values: &DVector<f64>| {
        let bandwidth = Bandwidth::Fixed(parameters.variance(values) + floor);
        let estimate = match Estimate::new(sample.z.view(), weights, &bandwidth, Kernel::Gaussian) {
            Err(Error::Input(_)) => return Ok(f64::INFINITY),
            other => other?,
        };
        let logs = estimate.log_leave_one_out(weights, &ones, CV_TOLERANCE, &task.quiet())?;
        task.advance(1).map(|()| -aview1(&logs).dot(&aview1(weights)))
    };
    let rises = |values: &DVector<f64>, here: f64, step: f64| {
        let rise = |p: usize| {
            let mut moved = values.clone();
            moved[p] += step;
            loss(&moved).map(|there| there - here)
        };
        (0..values.len()).map(rise).collect::<Result<Vec<_>>>().map(DVector::from_vec)
    };
    task.begin("Cross-validating the bandwidth", 6 * (start.len() + 1));
    let here = loss(&start)?;
    let (forward, backward) =
        (rises(&start, here, CV_DIFFERENCE)?, rises(&start, here, -CV_DIFFERENCE)?);
    // What the curvature adds to each rise. Taking it out makes one difference as good as two.
    let bends = (&forward + backward) / 2.0;
    let curvature =
        (2.0 * bends.abs().mean() / (CV_DIFFERENCE * CV_DIFFERENCE)).max(f64::MIN_POSITIVE);
    let mut known = Some((here, forward));
    let criterion = |values: &DVector<f64>| {
        let (here, forward) = match known.take() {
            Some(at_start) => at_start,
            None => {
                loss(values).and_then(|here| Ok((here, rises(values, here, CV_DIFFERENCE)?)))?
            }
        };
        Ok((here / curvature, (forward - &bends) / (CV_DIFFERENCE * curvature)))
    };
    Ok(minimise(start, CV_LATTICE_STOP, criterion)?.0)
}
