//! argmin's version of Brent's (1973) method, which is also that of R's `optimize`.

use argmin::core::{CostFunction, Error as Failure, Executor};
use argmin::solver::brent::BrentOpt;

use crate::error::{Error, Result};

/// Golden sections alone would reach any precision in fewer.
const MOST_STEPS: u64 = 200;

struct Objective<F>(F);

impl<F: Fn(f64) -> Result<f64>> CostFunction for Objective<F> {
    type Param = f64;
    type Output = f64;
    fn cost(&self, at: &f64) -> Result<f64, Failure> {
        Ok(self.0(*at)?)
    }
}

/// A local minimum between `ends`, to this relative `precision`.
pub fn minimise(
    ends: [f64; 2],
    precision: f64,
    criterion: impl Fn(f64) -> Result<f64>,
) -> Result<f64> {
    let solver = BrentOpt::new(ends[0], ends[1]).set_tolerance(precision, f64::MIN_POSITIVE);
    let search = Executor::new(Objective(criterion), solver).timer(false);
    let end = search.configure(|state| state.max_iters(MOST_STEPS)).run();
    let end = end.map_err(|failure| {
        failure.downcast().unwrap_or_else(|other| Error::Internal(other.to_string()))
    })?;
    end.state.best_param.ok_or_else(|| Error::Internal("the criterion is nowhere defined".into()))
}
