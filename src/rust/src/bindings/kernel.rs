//! Kernel sums.

use extendr_api::prelude::*;

use super::convert::Fields;
use super::run::run;
use crate::error::Result;
use crate::kernel::{simd, Bandwidth, Estimate, Kernel};
use crate::task::Task;

pub fn kernel(args: &Fields) -> Result<Kernel> {
    args.choice("kernel", &[("gaussian", Kernel::Gaussian), ("t7", Kernel::T7)])
}

/// Builds the estimate that the field `mixture` describes, and runs `job` on it.
pub fn with_estimate(
    args: &Fields,
    job: impl FnOnce(&Estimate, &Task) -> Result<Vec<f64>> + Send,
) -> Result<Vec<f64>> {
    let mixture = args.nested("mixture")?;
    let (centres, weights, kernel) =
        (mixture.matrix("centres")?, mixture.numbers("weights")?, kernel(&mixture)?);
    let bandwidth = match mixture.optional("hx") {
        Some(_) => Bandwidth::Adaptive(mixture.matrix("hx")?.to_owned()),
        None => Bandwidth::Fixed(mixture.dense("H")?),
    };
    run(args, |task| job(&Estimate::new(centres, weights, &bandwidth, kernel)?, task))
}

#[extendr]
fn rs_log_density(args: List) -> Result<Vec<f64>> {
    let args = Fields::new(&args);
    let (points, tolerance) = (args.matrix("points")?, args.number("tol")?);
    with_estimate(&args, |estimate, task| estimate.log_density(points, tolerance, task))
}

#[extendr]
fn rs_log_density_at_centres(args: List) -> Result<Vec<f64>> {
    let args = Fields::new(&args);
    let (count, tolerance) = (args.count("count")?, args.number("tol")?);
    with_estimate(&args, |estimate, task| estimate.log_density_at_centres(count, tolerance, task))
}

#[extendr]
fn rs_log_leave_one_out(args: List) -> Result<Vec<f64>> {
    let args = Fields::new(&args);
    let copies = args.numbers("copies")?;
    with_estimate(&args, |estimate, task| estimate.log_leave_one_out(copies, task))
}

#[extendr]
fn rs_density_on_grid(args: List) -> Result<Vec<f64>> {
    let args = Fields::new(&args);
    let (axes, tolerance) = (args.number_lists("axes")?, args.number("tol")?);
    with_estimate(&args, |estimate, task| estimate.density_on_grid(&axes, tolerance, task))
}

/// The cores that this process may use, and the doubles in one vector register.
#[extendr]
fn rs_processor() -> List {
    list!(
        cores = std::thread::available_parallelism().map_or(1, usize::from) as i32,
        lanes = simd::lanes() as i32
    )
}

extendr_module! {
    mod kernel;
    fn rs_log_density;
    fn rs_log_density_at_centres;
    fn rs_log_leave_one_out;
    fn rs_density_on_grid;
    fn rs_processor;
}
