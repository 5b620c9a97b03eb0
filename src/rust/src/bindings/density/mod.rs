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
    draws_of, marginal, recorded_draws, Conditional, Density, Member, Model, Source,
};
use crate::error::Result;
use crate::numeric::uniforms::Uniforms;
use crate::table::settings::FIT_ROWS;
use crate::table::{Kind, Sample};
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

/// If they are not `recorded` but `stepped`, only the coarse columns are rounded. They may then
/// be of some `columns` alone, and from so many `batches`.
#[extendr]
fn rs_blend_draws(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    let (density, count) = (density(&args.nested("blend")?)?, args.count("count")?);
    let batches: Vec<Uniforms> = match args.maybe("batches", Fields::count)? {
        Some(batches) => (1..=batches).map(Uniforms::batch).collect(),
        None => vec![uniforms(&args)?],
    };
    let recorded = args.flag("recorded")?;
    let stepped = args.maybe("stepped", Fields::flag)? == Some(true);
    let all = || Vec::from_iter(0..density.columns().len());
    let kept = args.maybe("columns", Fields::indices)?.unwrap_or_else(all);
    let draws = run(&args, |task| {
        let mut x = if recorded {
            recorded_draws(&*density, batches[0], count, task)
        } else {
            draws_of(&*density, &kept, (&batches, count), task)
        }?;
        for (column, mut values) in kept.iter().map(|&k| &density.columns()[k]).zip(x.columns_mut())
        {
            if stepped && column.recording.is_coarse() {
                values.mapv_inplace(|value| column.on_its_step(value));
            }
            values.mapv_inplace(|value| column.decode(value));
        }
        Ok(x)
    })?;
    Ok(r_matrix(draws.view()))
}

/// Its `error` is NA if it is not exact, and is only `to_draw`.
#[extendr]
fn rs_blend_marginal(args: List) -> Result<List> {
    let args = Fields::new(&args);
    let (density, kept, to_draw) =
        (density(&args.nested("blend")?)?, args.indices("kept")?, args.flag("to_draw")?);
    let (model, error) = run(&args, |task| marginal(&*density, &kept, to_draw, task))?;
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
    let (conditional, error, refitted) =
        run(&args, |task| Conditional::new(joint, given, free, task))?;
    let joint = refitted.map_or(args.value("blend")?.clone(), |model| r_model(&model).into());
    Ok(list!(blend = r_conditional(&conditional, joint), error = error))
}

extendr_module! {
    mod density;
    fn rs_fit_blend;
    fn rs_kernel_uniforms;
    fn rs_blend_draws;
    fn rs_blend_marginal;
    fn rs_blend_conditional;
    use answers;
}
