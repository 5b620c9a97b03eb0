//! argmin's limited-memory BFGS, with More and Thuente's line search.
//!
//! Both are in Nocedal and Wright (1999).

use std::cell::RefCell;

use argmin::core::{CostFunction, Error as Failure, Executor, Gradient, State, TerminationReason};
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::LBFGS;
use nalgebra::DVector;

use super::Stop;
use crate::error::{Error, Result};

/// The steps from which the curvature is estimated.
const REMEMBERED: usize = 12;

/// Stands for an undefined value, from which the line search then draws back.
const UNDEFINED: f64 = 1e10;

pub struct Minimum {
    pub point: DVector<f64>,
    /// Infinite if the criterion was nowhere defined.
    pub value: f64,
    /// Whether it stopped for lack of gain, and not of steps or of a way down.
    pub converged: bool,
}

/// argmin asks for a value and its gradient apart, and forgets the best point if it fails.
struct Trials<F> {
    criterion: F,
    last: Option<(Vec<f64>, f64, Vec<f64>)>,
    best: Minimum,
    error: Option<Error>,
}

struct Problem<'a, F>(&'a RefCell<Trials<F>>);

impl<F: FnMut(&DVector<f64>) -> Result<(f64, DVector<f64>)>> Trials<F> {
    fn at(&mut self, point: &[f64]) -> Result<(f64, Vec<f64>), Failure> {
        if let Some((_, value, gradient)) = self.last.as_ref().filter(|last| last.0 == *point) {
            return Ok((*value, gradient.clone()));
        }
        let vector = DVector::from_column_slice(point);
        let (value, gradient) = match (self.criterion)(&vector) {
            Ok((value, gradient)) if (value + gradient.sum()).is_finite() => {
                if value < self.best.value {
                    (self.best.point, self.best.value) = (vector, value);
                }
                (value, Vec::from(gradient.data))
            }
            Ok(_) => (UNDEFINED, vec![0.0; point.len()]),
            Err(error) => {
                self.error = Some(error);
                return Err(Failure::msg("stopped"));
            }
        };
        self.last = Some((point.to_vec(), value, gradient.clone()));
        Ok((value, gradient))
    }
}

impl<F: FnMut(&DVector<f64>) -> Result<(f64, DVector<f64>)>> CostFunction for Problem<'_, F> {
    type Param = Vec<f64>;
    type Output = f64;
    fn cost(&self, point: &Vec<f64>) -> Result<f64, Failure> {
        Ok(self.0.borrow_mut().at(point)?.0)
    }
}

impl<F: FnMut(&DVector<f64>) -> Result<(f64, DVector<f64>)>> Gradient for Problem<'_, F> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;
    fn gradient(&self, point: &Vec<f64>) -> Result<Vec<f64>, Failure> {
        Ok(self.0.borrow_mut().at(point)?.1)
    }
}

/// `criterion` gives the value and the gradient, and may give NaN or infinity where it is
/// undefined.
pub fn minimise(
    start: DVector<f64>,
    stop: Stop,
    criterion: impl FnMut(&DVector<f64>) -> Result<(f64, DVector<f64>)>,
) -> Result<Minimum> {
    let best = Minimum { point: start.clone(), value: f64::INFINITY, converged: false };
    let trials = RefCell::new(Trials { criterion, last: None, best, error: None });
    let solver =
        LBFGS::new(MoreThuenteLineSearch::new(), REMEMBERED).with_tolerance_cost(stop.gain);
    let converged = solver
        .and_then(|solver| {
            Executor::new(Problem(&trials), solver)
                .configure(|state| state.param(Vec::from(start.data)).max_iters(stop.steps as u64))
                .timer(false)
                .run()
        })
        .is_ok_and(|end| {
            end.state.get_termination_reason() == Some(&TerminationReason::SolverConverged)
        });
    let Trials { best, error, .. } = trials.into_inner();
    error.map_or(Ok(Minimum { converged: converged && best.value.is_finite(), ..best }), Err)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rosenbrock(p: &DVector<f64>) -> Result<(f64, DVector<f64>)> {
        let (a, b) = (1.0 - p[0], p[1] - p[0] * p[0]);
        Ok((a * a + 100.0 * b * b, DVector::from_vec(vec![-2.0 * a - 400.0 * p[0] * b, 200.0 * b])))
    }

    #[test]
    fn it_says_whether_it_converged_and_passes_on_an_interrupt() {
        let start = || DVector::from_vec(vec![-1.2, 1.0]);
        let best = minimise(start(), Stop { gain: 1e-16, steps: 200 }, rosenbrock).unwrap();
        assert!(best.converged && best.point.add_scalar(-1.0).amax() < 1e-6);
        let stop = Stop { gain: 1e-16, steps: 5 };
        assert!(!minimise(start(), stop, rosenbrock).unwrap().converged);
        let interrupted =
            |p: &DVector<f64>| if *p == start() { rosenbrock(p) } else { Err(Error::Interrupted) };
        assert!(matches!(minimise(start(), stop, interrupted), Err(Error::Interrupted)));
    }
}
