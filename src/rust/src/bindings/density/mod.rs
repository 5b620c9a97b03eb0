//! The automatic density's entry points.

mod flows;
pub mod saved;

use extendr_api::prelude::*;
use ndarray::Array2;

use super::convert::{r_matrix, Fields};
use super::run::run;
use crate::density::{Density, Member, Model, Sample, Source, Uniforms, FIT_ROWS};
use crate::error::Result;
use saved::{density, kind, r_density};

#[extendr]
fn rs_fit_blend(args: List) -> Result<List> {
    let args = Fields::new(&args);
    let (x, kinds, cases) = (args.matrix("x")?, args.each_list("kinds", kind)?, args.cases()?);
    let source = Source::Data { wild: args.number("wild")? };
    let (model, members) =
        run(&args, |task| Model::fit(&Sample::new(x, &kinds, cases), source, task))?;
    let each = |field: fn(&Member) -> f64| members.iter().map(field).collect::<Vec<_>>();
    Ok(list!(
        blend = r_density(&Density { model, slice: None }),
        members = list!(
            kind = members.iter().map(|member| member.kind).collect::<Vec<_>>(),
            components = each(|member| member.components as f64),
            share = each(|member| member.share),
            score = each(|member| member.score),
            fits = each(|member| member.fits as f64),
            converged = members.iter().map(|member| member.converged).collect::<Vec<_>>()
        ),
        most = FIT_ROWS as i32
    ))
}

#[extendr]
fn rs_blend_log_density(args: List) -> Result<Vec<f64>> {
    let args = Fields::new(&args);
    let (density, points) = (density(&args.nested("blend")?)?, args.matrix("points")?);
    run(&args, |task| density.evaluator()?(points, task))
}

/// Random lots from a `seed`, or else the quasi-random ones of a `batch`.
fn lots(args: &Fields) -> Result<Uniforms> {
    Ok(match args.maybe("seed", Fields::number)? {
        Some(seed) => Uniforms::Random(seed as u64),
        None => Uniforms::batch(args.count("batch")?),
    })
}

/// What draws from a mixture of normal kernels need: a uniform column to choose the kernel, and
/// then so many normal `columns`.
#[extendr]
fn rs_kernel_lots(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    let (lots, shape) = (lots(&args)?, (args.count("count")?, 1 + args.count("columns")?));
    let lot = |(row, k): (usize, usize)| match k {
        0 => lots.component(row),
        _ => lots.normal(row, k - 1),
    };
    Ok(r_matrix(Array2::from_shape_fn(shape, lot).view()))
}

#[extendr]
fn rs_blend_draws(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    let (density, count) = (density(&args.nested("blend")?)?, args.count("count")?);
    let lots = lots(&args)?;
    Ok(r_matrix(run(&args, |task| density.draws(lots, count, task))?.view()))
}

/// Its `error` is NA if it is not exact, and `measure` does not ask for it.
#[extendr]
fn rs_blend_marginal(args: List) -> Result<List> {
    let args = Fields::new(&args);
    let (density, kept, measure) =
        (density(&args.nested("blend")?)?, args.indices("kept")?, args.flag("measure")?);
    let (marginal, error) = run(&args, |task| {
        let (marginal, exact) = density.marginal(&kept, task)?;
        let error = if exact {
            Some(0.0)
        } else {
            measure.then(|| density.discrepancy(&kept, &marginal, task)).transpose()?
        };
        Ok((marginal, error))
    })?;
    Ok(list!(blend = r_density(&marginal), error = error))
}

#[extendr]
fn rs_blend_conditional(args: List) -> Result<List> {
    let args = Fields::new(&args);
    let (density, values) = (density(&args.nested("blend")?)?, args.numbers("values")?);
    let (conditional, error) = run(&args, |task| density.conditional(values, task))?;
    Ok(list!(blend = r_density(&conditional), error = error))
}

#[extendr]
fn rs_blend_predict(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    let (density, points) = (density(&args.nested("blend")?)?, args.matrix("points")?);
    let (target, probs) = (flows::axis(&args, "target")?, args.numbers("probs")?);
    Ok(r_matrix(run(&args, |task| density.predict(points, target, probs, task))?.view()))
}

extendr_module! {
    mod density;
    fn rs_fit_blend;
    fn rs_blend_log_density;
    fn rs_kernel_lots;
    fn rs_blend_draws;
    fn rs_blend_marginal;
    fn rs_blend_conditional;
    fn rs_blend_predict;
}
