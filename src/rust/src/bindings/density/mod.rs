//! The automatic density's entry points.

mod answers;
mod flows;
mod legacy;
pub mod mixtures;
pub mod saved;
pub mod table;

use extendr_api::prelude::*;
use ndarray::{Array2, ArrayView2, CowArray, Ix2};

use super::convert::{r_indices, r_matrix, Fields};
use super::run::run;
use crate::density::{
    draws_of, marginal, recorded_draws, Conditional, Density, Effort, Member, Model, Source,
};
use crate::error::Result;
use crate::numeric::uniforms::Uniforms;
use crate::table::settings::FIT_ROWS;
use crate::table::{Column, Kind, Sample};
use saved::{density, r_conditional, r_model};

/// R's rows in the model's codes.
pub fn encoded<'a>(density: &dyn Density, x: ArrayView2<'a, f64>) -> CowArray<'a, f64, Ix2> {
    let mut x = CowArray::from(x);
    for (k, column) in density.columns().iter().enumerate() {
        let is_coded = column.circle.is_some() || !matches!(column.kind, Kind::Measurement { .. });
        if is_coded && k < x.ncols() {
            x.column_mut(k).mapv_inplace(|value| column.encode(value));
        }
    }
    x
}

fn effort(args: &Fields) -> Result<Effort> {
    Ok(if args.flag("exact")? { Effort::Exact } else { Effort::Brief })
}

#[extendr]
fn rs_fit_blend(args: List) -> Result<List> {
    let args = Fields::new(&args);
    let (x, requests, cases) =
        (args.matrix("x")?, args.each_list("requests", table::request)?, args.cases()?);
    let blocks = args.maybe("blocks", Fields::numbers)?;
    let ((model, members), wild, units) = run(&args, |task| {
        let mut sample = Sample::read(x, &requests, cases, blocks, FIT_ROWS, task)?;
        sample.fill_tied_sources(task)?;
        let wild: Vec<usize> = sample.wild.iter().map(|wild| wild.row).collect();
        let units = sample.row_units.clone();
        Ok((Model::fit(sample, Source::Data, task)?, wild, units))
    })?;
    let each = |field: fn(&Member) -> f64| members.iter().map(field).collect::<Vec<_>>();
    Ok(list!(
        blend = r_model(&model),
        wild = r_indices(&wild),
        blocks = r_indices(&units),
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

/// Random numbers from a `seed`, or else the quasi-random ones of a `batch`.
pub fn uniforms(args: &Fields) -> Result<Uniforms> {
    Ok(match args.maybe("seed", Fields::number)? {
        Some(seed) => Uniforms::Random(seed as u64),
        None => Uniforms::batch(args.count("batch")?),
    })
}

/// What draws from a mixture of normal kernels need: a uniform column to choose the kernel, and
/// then so many normal `columns`.
#[extendr]
fn rs_kernel_uniforms(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    let (uniforms, shape) = (uniforms(&args)?, (args.count("count")?, 1 + args.count("columns")?));
    let number = |(row, k): (usize, usize)| match k {
        0 => uniforms.component(row),
        _ => uniforms.normal(row, k - 1),
    };
    Ok(r_matrix(Array2::from_shape_fn(shape, number).view()))
}

/// Random draws from a `seed`, as the table would have them if they are `recorded`.
#[extendr]
fn rs_blend_draws(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    let (density, count) = (density(&args.nested("blend")?)?, args.count("count")?);
    let (uniforms, recorded) = (uniforms(&args)?, args.flag("recorded")?);
    let x = run(&args, |task| match recorded {
        true => recorded_draws(&*density, uniforms, count, task),
        false => density.draws(uniforms, count, task),
    })?;
    Ok(r_decoded(x, density.columns().iter()))
}

/// Quasi-random draws of some `columns`, in so many `batches`. If they are `stepped`, the coarse
/// columns are rounded.
#[extendr]
fn rs_blend_even_draws(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    let (density, count) = (density(&args.nested("blend")?)?, args.count("count")?);
    let batches = Vec::from_iter((1..=args.count("batches")?).map(Uniforms::batch));
    let (kept, stepped, effort) = (args.indices("columns")?, args.flag("stepped")?, effort(&args)?);
    let mut x = run(&args, |task| draws_of(&*density, &kept, (&batches, count), effort, task))?;
    let columns = kept.iter().map(|&k| &density.columns()[k]);
    for (column, mut values) in columns.clone().zip(x.columns_mut()) {
        if stepped && column.recording.is_coarse() {
            values.mapv_inplace(|value| column.on_its_step(value));
        }
    }
    Ok(r_decoded(x, columns))
}

/// Rows of these `columns`, in the caller's codes.
fn r_decoded<'a>(mut x: Array2<f64>, columns: impl Iterator<Item = &'a Column>) -> Robj {
    for (column, mut values) in columns.zip(x.columns_mut()) {
        values.mapv_inplace(|value| column.decode(value));
    }
    r_matrix(x.view())
}

/// Its `error` is NA if it is not exact, and is only `to_draw`.
#[extendr]
fn rs_blend_marginal(args: List) -> Result<List> {
    let args = Fields::new(&args);
    let (density, kept, to_draw) =
        (density(&args.nested("blend")?)?, args.indices("kept")?, args.flag("to_draw")?);
    let effort = effort(&args)?;
    let (model, error) = run(&args, |task| marginal(&*density, &kept, to_draw, effort, task))?;
    Ok(list!(blend = r_model(&model), error = error))
}

/// `given` has a value or NA for each column of `blend`, and `free` lists the others. `before` has
/// those that were given earlier, in the model's codes.
#[extendr]
fn rs_blend_conditional(args: List) -> Result<List> {
    let args = Fields::new(&args);
    let (joint, free) = (density(&args.nested("blend")?)?, args.indices("free")?);
    let mut given = args.numbers("before")?.to_vec();
    for ((given, &value), column) in
        given.iter_mut().zip(args.numbers("given")?).zip(joint.columns())
    {
        *given = if value.is_nan() { *given } else { column.encode(value) };
    }
    let effort = effort(&args)?;
    let (conditional, error, refitted) =
        run(&args, |task| Conditional::new(joint, given, free, effort, task))?;
    let joint = refitted.map_or(args.value("blend")?.clone(), |model| r_model(&model).into());
    Ok(list!(blend = r_conditional(&conditional, joint), error = error))
}

extendr_module! {
    mod density;
    fn rs_fit_blend;
    fn rs_kernel_uniforms;
    fn rs_blend_draws;
    fn rs_blend_even_draws;
    fn rs_blend_marginal;
    fn rs_blend_conditional;
    use answers;
}
