//! Bandwidth selectors.

use extendr_api::prelude::*;
use nalgebra::DMatrix;

use super::convert::{r_dense, r_indices, r_matrix, Fields};
use super::kernel::kernel;
use super::run::run;
use crate::bandwidth::{
    adaptive, cross_validated, least_squares, normal, normal_deviations, plugin,
    smoothed_cross_validated, without_isolated_rows, Form, Pilot, Ties,
};
use crate::cases::Cases;
use crate::error::{Error, Result};

fn form(args: &Fields) -> Result<Form> {
    args.choice("type", &[("diagonal", Form::Diagonal), ("full", Form::Full)])
}

#[extendr]
fn rs_bw_normal(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    Ok(r_dense(&normal(args.matrix("x")?, args.cases()?, form(&args)?)))
}

#[extendr]
fn rs_normal_deviations(args: List) -> Result<Vec<f64>> {
    Ok(normal_deviations(Fields::new(&args).matrix("x")?))
}

#[extendr]
fn rs_bw_plugin(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    let (x, cases, form, max_rows) =
        (args.matrix("x")?, args.cases()?, form(&args)?, args.count("max.rows")?);
    let pilot = args.choice(
        "pilot",
        &[("normal", Pilot::Normal), ("dscalar", Pilot::Dscalar), ("samse", Pilot::Samse)],
    )?;
    Ok(r_dense(&run(&args, |task| plugin(x, cases, form, pilot, max_rows, task))?))
}

#[extendr]
fn rs_bw_scv(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    let (x, cases, form, max_rows) =
        (args.matrix("x")?, args.cases()?, form(&args)?, args.count("max.rows")?);
    Ok(r_dense(&run(&args, |task| smoothed_cross_validated(x, cases, form, max_rows, task))?))
}

/// The matrix has the attribute `ignored`: the rows that `trim` left out.
#[extendr]
fn rs_bw_cv(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    let (x, cases, form, max_rows) =
        (args.matrix("x")?, args.cases()?, form(&args)?, args.count("max.rows")?);
    let trim = args.flag("trim")?;
    let (variance, ignored) = run(&args, |task| {
        let select = |cases: Cases, guess: Option<&DMatrix<f64>>| {
            cross_validated(x, cases, form, max_rows, guess, task)
        };
        if trim {
            without_isolated_rows(x, cases, max_rows, select, task)
        } else {
            Ok((select(cases, None)?, Vec::new()))
        }
    })?;
    with_attribute(r_dense(&variance), "ignored", r_indices(&ignored))
}

fn with_attribute(mut result: Robj, name: &str, value: Robj) -> Result<Robj> {
    result.set_attrib(name, value).map_err(|error| Error::Internal(error.to_string()))?;
    Ok(result)
}

/// The matrix has the attribute `ties`: what they did to the criterion.
#[extendr]
fn rs_bw_lscv(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    let (x, cases, form, max_rows) =
        (args.matrix("x")?, args.cases()?, form(&args)?, args.count("max.rows")?);
    let (variance, ties) = run(&args, |task| least_squares(x, cases, form, max_rows, task))?;
    let ties = match ties {
        Ties::Harmless => "harmless",
        Ties::LocalMinimum => "local",
        Ties::NoMinimum => "none",
    };
    with_attribute(r_dense(&variance), "ties", ties.into())
}

#[extendr]
fn rs_bw_adaptive(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    let (x, h, alpha, kernel) =
        (args.matrix("x")?, args.numbers("h")?, args.number("alpha")?, kernel(&args)?);
    Ok(r_matrix(run(&args, |task| adaptive(x, h, alpha, kernel, task))?.view()))
}

extendr_module! {
    mod bandwidth;
    fn rs_bw_normal;
    fn rs_normal_deviations;
    fn rs_bw_plugin;
    fn rs_bw_scv;
    fn rs_bw_cv;
    fn rs_bw_lscv;
    fn rs_bw_adaptive;
}
