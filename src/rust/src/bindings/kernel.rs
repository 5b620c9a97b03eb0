//! Kernel sums.

use extendr_api::prelude::*;

use super::convert::{r_matrix, r_numbers, Fields};
use super::run::run;
use crate::error::Result;
use crate::kernel::{boxes, Axes, Bandwidth, Estimate, Kernel};
use crate::numeric::simd;
use crate::task::Task;

pub fn kernel(args: &Fields) -> Result<Kernel> {
    args.choice("kernel", &[("gaussian", Kernel::Gaussian), ("t7", Kernel::T7)])
}

/// Builds the estimate that the field `mixture` describes, and runs `job` on it.
pub fn with_estimate<T: Send>(
    args: &Fields,
    job: impl FnOnce(&Estimate, &Task) -> Result<T> + Send,
) -> Result<T> {
    let mixture = args.nested("mixture")?;
    let (centres, weights, kernel) =
        (mixture.matrix("centres")?, mixture.numbers("weights")?, kernel(&mixture)?);
    let bandwidth = match mixture.optional("hx") {
        Some(_) => Bandwidth::Adaptive(mixture.matrix("hx")?.to_owned()),
        None => Bandwidth::Fixed(mixture.dense("H")?),
    };
    run(args, |task| job(&Estimate::new(centres, weights, &bandwidth, kernel)?, task))
}

/// At `points`, or without them at the first `count` centres.
#[extendr]
fn rs_density(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    let (points, count) = (args.maybe("points", Fields::matrix)?, args.count("count")?);
    let (tolerance, log) = (args.number("tol")?, args.flag("log")?);
    let values = with_estimate(&args, |estimate, task| {
        let sums = match points {
            Some(points) => estimate.at_points(points, tolerance, task)?,
            None => estimate.at_centres(count, false, tolerance, task)?,
        };
        Ok(if log { sums.log_densities(estimate) } else { sums.densities(estimate) })
    })?;
    Ok(r_numbers(&values))
}

#[extendr]
fn rs_log_leave_one_out(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    let mixture = args.nested("mixture")?;
    let (weights, copies) = (mixture.numbers("weights")?, args.numbers("copies")?);
    let tolerance = args.number("tol")?;
    let values = with_estimate(&args, |estimate, task| {
        estimate.log_leave_one_out(weights, copies, tolerance, task)
    })?;
    Ok(r_numbers(&values))
}

#[extendr]
fn rs_density_on_grid(args: List) -> Result<List> {
    let args = Fields::new(&args);
    let axes = Axes {
        values: args.number_lists("axes")?,
        log_slopes: args.maybe("log.slopes", Fields::number_lists)?,
    };
    let (count, tolerance) = (args.count("count")?, args.number("tol")?);
    let found = with_estimate(&args, |estimate, task| {
        estimate.density_on_grid(&axes, count, tolerance, task)
    })?;
    Ok(list!(grid = r_numbers(&found.grid), centres = r_numbers(&found.centres)))
}

/// A row for each of the `points`: the log density, and then its derivatives up to this `order`,
/// each over the density.
#[extendr]
fn rs_relative_derivatives(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    let (points, order) = (args.matrix("points")?, args.count("order")?);
    let tolerance = args.number("tol")?;
    let found = with_estimate(&args, |estimate, task| {
        estimate.relative_derivatives(points, order, tolerance, task)
    })?;
    Ok(r_matrix(found.view()))
}

/// The mode that each of the `points` climbs to.
#[extendr]
fn rs_mean_shift(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    let points = args.matrix("points")?;
    Ok(r_matrix(with_estimate(&args, |estimate, task| estimate.mean_shift(points, task))?.view()))
}

/// The share of the `mixture`'s weight in each box, a row of `lower` and of `upper`.
#[extendr]
fn rs_box_masses(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    let mixture = args.nested("mixture")?;
    let kernels = (mixture.matrix("centres")?, mixture.numbers("weights")?);
    let (variance, ends) = (mixture.dense("H")?, [args.matrix("lower")?, args.matrix("upper")?]);
    Ok(r_numbers(&run(&args, |task| boxes::masses(kernels, &variance, ends, task))?))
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
    fn rs_density;
    fn rs_log_leave_one_out;
    fn rs_density_on_grid;
    fn rs_relative_derivatives;
    fn rs_mean_shift;
    fn rs_box_masses;
    fn rs_processor;
}
