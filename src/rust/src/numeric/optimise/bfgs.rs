//! The quasi-Newton method of Broyden, Fletcher, Goldfarb and Shanno, in its inverse-Hessian form.
//!
//! The update and the backtracking line search are in Nocedal and Wright (1999).

use nalgebra::{DMatrix, DVector};

use super::Stop;
use crate::error::Result;

/// Armijo's condition: a step must gain this fraction of what its slope promises. If it does not,
/// it is shortened by the second factor.
const SUFFICIENT_GAIN: f64 = 1e-4;
const BACKTRACK: f64 = 0.4;

/// A step that promises less than this fraction of the stopping gain is lost in rounding.
const FUTILE: f64 = 1e-3;

/// BFGS with backtracking. `criterion` gives the value and the gradient, and may give NaN or
/// infinity where it is undefined. Returns the best point and its value.
pub fn minimise(
    start: DVector<f64>,
    stop: Stop,
    mut criterion: impl FnMut(&DVector<f64>) -> Result<(f64, DVector<f64>)>,
) -> Result<(DVector<f64>, f64)> {
    let mut point = start;
    let (mut value, mut gradient) = criterion(&point)?;
    let mut inverse_hessian = DMatrix::identity(point.len(), point.len());
    for _ in 0..stop.steps {
        let mut step = -(&inverse_hessian * &gradient);
        // Parameters are logarithms or standardised, so a longer step is never trustworthy.
        step /= step.amax().max(1.0);
        let (next_value, next_gradient) = loop {
            let promised = -gradient.dot(&step);
            if promised.is_nan() || promised <= stop.gain * FUTILE {
                return Ok((point, value));
            }
            let trial = criterion(&(&point + &step))?;
            if trial.0 <= value - SUFFICIENT_GAIN * promised {
                break trial;
            }
            step *= BACKTRACK;
        };
        let change = &next_gradient - &gradient;
        let curvature = step.dot(&change);
        if curvature > 0.0 {
            let mapped = &inverse_hessian * &change;
            inverse_hessian.ger(
                (1.0 + change.dot(&mapped) / curvature) / curvature,
                &step,
                &step,
                1.0,
            );
            inverse_hessian.ger(-1.0 / curvature, &mapped, &step, 1.0);
            inverse_hessian.ger(-1.0 / curvature, &step, &mapped, 1.0);
        }
        let gain = value - next_value;
        (point, value, gradient) = (point + step, next_value, next_gradient);
        if gain < stop.gain {
            break;
        }
    }
    Ok((point, value))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_bottom_of_rosenbrocks_valley() {
        let stop = Stop { gain: 1e-16, steps: 200 };
        let (best, _) = minimise(DVector::from_vec(vec![-1.2, 1.0]), stop, |p| {
            let (a, b) = (1.0 - p[0], p[1] - p[0] * p[0]);
            let gradient = vec![-2.0 * a - 400.0 * p[0] * b, 200.0 * b];
            Ok((a * a + 100.0 * b * b, DVector::from_vec(gradient)))
        })
        .unwrap();
        assert!(best.add_scalar(-1.0).amax() < 1e-6);
    }
}
