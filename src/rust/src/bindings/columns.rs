//! Summaries of columns, for which R would copy each one.

use extendr_api::prelude::*;

use super::convert::{doubles, r_indices, Fields};
use crate::error::{Error, Result};
use crate::numeric::ranks::{range, Weighted};
use crate::outliers::wild_rows;

/// The columns of a matrix with some rows, or a vector as one column.
fn columns(x: &Robj) -> Result<std::slice::Chunks<'_, f64>> {
    let values = doubles(x).filter(|values| !values.is_empty());
    let values = values.ok_or(Error::Internal("there are no numbers to summarise".into()))?;
    Ok(values.chunks(x.nrows()))
}

/// The least and the greatest value of each column in turn.
#[extendr]
fn rs_ranges(args: List) -> Result<Vec<f64>> {
    Ok(columns(Fields::new(&args).value("x")?)?.flat_map(range).collect())
}

/// The quantiles of each column in turn.
#[extendr]
fn rs_quantiles(args: List) -> Result<Vec<f64>> {
    let args = Fields::new(&args);
    let (weights, probs) = (args.maybe("w", Fields::numbers)?, args.numbers("probs")?);
    let interpolate = args.flag("interpolate")?;
    let quantiles = |values| match (Weighted { values, weights }) {
        column if interpolate => column.interpolated_quantiles(probs),
        column => column.lowest_quantiles(probs),
    };
    Ok(columns(args.value("x")?)?.flat_map(quantiles).collect())
}

#[extendr]
fn rs_wild_rows(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    Ok(r_indices(&wild_rows(columns(args.value("x")?)?, args.maybe("w", Fields::numbers)?)))
}

/// Whether `rows` are the first rows of `x`.
#[extendr]
fn rs_leads(args: List) -> Result<bool> {
    let args = Fields::new(&args);
    let mut pairs = columns(args.value("x")?)?.zip(columns(args.value("rows")?)?);
    Ok(pairs.all(|(column, first)| column.starts_with(first)))
}

extendr_module! {
    mod columns;
    fn rs_leads;
    fn rs_ranges;
    fn rs_quantiles;
    fn rs_wild_rows;
}
