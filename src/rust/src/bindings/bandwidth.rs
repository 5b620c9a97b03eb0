//! Bandwidth selectors.

use extendr_api::prelude::*;

use super::convert::{r_dense, r_matrix, Fields};
use super::kernel::kernel;
use super::run::run;
use crate::bandwidth::{adaptive, cross_validated, normal, plugin, Form, Pilot};
use crate::error::Result;

fn form(args: &Fields) -> Result<Form> {
    args.choice("type", &[("diagonal", Form::Diagonal), ("full", Form::Full)])
}

#[extendr]
fn rs_bw_normal(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    Ok(r_dense(&normal(args.matrix("x")?, args.numbers("w")?, form(&args)?)))
}

#[extendr]
fn rs_bw_plugin(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    let (x, weights, form, max_rows) =
        (args.matrix("x")?, args.numbers("w")?, form(&args)?, args.count("max.rows")?);
    let pilot = args.choice("pilot", &[("normal", Pilot::Normal), ("dscalar", Pilot::Dscalar)])?;
    Ok(r_dense(&run(&args, |task| plugin(x, weights, form, pilot, max_rows, task))?))
}

#[extendr]
fn rs_bw_cv(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    let (x, weights, form, max_rows) =
        (args.matrix("x")?, args.numbers("w")?, form(&args)?, args.count("max.rows")?);
    Ok(r_dense(&run(&args, |task| cross_validated(x, weights, form, max_rows, task))?))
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
    fn rs_bw_plugin;
    fn rs_bw_cv;
    fn rs_bw_adaptive;
}
