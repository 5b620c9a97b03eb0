//! Quasi-Newton minimisation of the smooth criteria that the fits use.
//!
//! This is BFGS with backtracking. The parameters are scaled so that the first step is nearly
//! always accepted, and the line search then costs one evaluation. argmin's searches take more.

use std::collections::VecDeque;

use nalgebra::{DMatrix, DVector};

use crate::error::Result;

/// With more parameters than this, only the last `REMEMBERED` steps are kept, as in L-BFGS.
const DENSE_PARAMETERS: usize = 256;
const REMEMBERED: usize = 12;

/// When to stop: at a step that gains less than `gain`, or after `steps` steps.
#[derive(Clone, Copy)]
pub struct Stop {
    pub gain: f64,
    pub steps: usize,
}

pub struct Minimum {
    pub point: DVector<f64>,
    pub value: f64,
    /// Whether it stopped for lack of gain, and not of steps.
    pub converged: bool,
}

/// What is known of the inverse Hessian.
enum Curvature {
    Dense(DMatrix<f64>),
    /// Steps, the changes of gradient along them, and the products of the two.
    Recent(VecDeque<(DVector<f64>, DVector<f64>, f64)>),
}

impl Curvature {
    fn times(&self, gradient: &DVector<f64>) -> DVector<f64> {
        let recent = match self {
            Curvature::Dense(inverse) => return inverse * gradient,
            Curvature::Recent(recent) => recent,
        };
        let (mut product, mut sizes) = (gradient.clone(), Vec::new());
        for (step, change, curvature) in recent.iter().rev() {
            sizes.push(step.dot(&product) / curvature);
            product.axpy(-sizes[sizes.len() - 1], change, 1.0);
        }
        product *=
            recent.back().map_or(1.0, |(_, change, curvature)| curvature / change.norm_squared());
        for ((step, change, curvature), size) in recent.iter().zip(sizes.iter().rev()) {
            product.axpy(size - change.dot(&product) / curvature, step, 1.0);
        }
        product
    }

    fn learn(&mut self, step: &DVector<f64>, change: DVector<f64>) {
        let curvature = step.dot(&change);
        match self {
            Curvature::Dense(inverse) if curvature > 0.0 => {
                let mapped = &*inverse * &change;
                inverse.ger((1.0 + change.dot(&mapped) / curvature) / curvature, step, step, 1.0);
                inverse.ger(-1.0 / curvature, &mapped, step, 1.0);
                inverse.ger(-1.0 / curvature, step, &mapped, 1.0);
            }
            Curvature::Recent(recent) if curvature > 0.0 => {
                recent.drain(..usize::from(recent.len() == REMEMBERED));
                recent.push_back((step.clone(), change, curvature));
            }
            _ => {}
        }
    }
}

/// `criterion` gives the value and the gradient, and may give NaN or infinity where it is undefined.
pub fn minimise(
    start: DVector<f64>,
    stop: Stop,
    mut criterion: impl FnMut(&DVector<f64>) -> Result<(f64, DVector<f64>)>,
) -> Result<Minimum> {
    let mut point = start;
    let (mut value, mut gradient) = criterion(&point)?;
    let mut curvature = match point.len() {
        count @ ..=DENSE_PARAMETERS => Curvature::Dense(DMatrix::identity(count, count)),
        _ => Curvature::Recent(VecDeque::new()),
    };
    for _ in 0..stop.steps {
        let mut step = -curvature.times(&gradient);
        // Parameters are logarithms or standardised, so a longer step is never trustworthy.
        step /= step.amax().max(1.0);
        let (next_value, next_gradient) = loop {
            let promised = -gradient.dot(&step);
            if promised.is_nan() || promised <= stop.gain * 1e-3 {
                return Ok(Minimum { point, value, converged: !promised.is_nan() });
            }
            let trial = criterion(&(&point + &step))?;
            if trial.0 <= value - 1e-4 * promised {
                break trial;
            }
            step *= 0.4;
        };
        curvature.learn(&step, &next_gradient - &gradient);
        let gain = value - next_value;
        (point, value, gradient) = (point + step, next_value, next_gradient);
        if gain < stop.gain {
            return Ok(Minimum { point, value, converged: true });
        }
    }
    Ok(Minimum { point, value, converged: false })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Rosenbrock's valley in each pair of coordinates.
    fn valleys(count: usize, steps: usize) -> Minimum {
        let start = DVector::from_fn(count, |k, _| [-1.2, 1.0][k % 2]);
        let criterion = |point: &DVector<f64>| {
            let (mut value, mut gradient) = (0.0, Vec::new());
            for p in point.as_slice().chunks(2) {
                let (a, b) = (1.0 - p[0], p[1] - p[0] * p[0]);
                value += a * a + 100.0 * b * b;
                gradient.extend([-2.0 * a - 400.0 * p[0] * b, 200.0 * b]);
            }
            Ok((value, DVector::from_vec(gradient)))
        };
        minimise(start, Stop { gain: 1e-16, steps }, criterion).unwrap()
    }

    #[test]
    fn finds_the_bottom_of_rosenbrocks_valley_and_says_so() {
        for count in [2, 2 * DENSE_PARAMETERS] {
            let best = valleys(count, 2000);
            assert!(best.converged && best.point.add_scalar(-1.0).amax() < 1e-6);
            assert!(!valleys(count, 5).converged);
        }
    }
}
