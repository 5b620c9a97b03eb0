//! Summaries of columns and rows, for which R would copy each one or be too slow.

use extendr_api::prelude::*;

use super::convert::{doubles, r_indices, Fields};
use super::density::table::circle;
use super::run::run;
use crate::error::{Error, Result};
use crate::numeric::kdtree::KdTree;
use crate::numeric::ranks::{range, Weighted};
use crate::outliers::wild_rows;
use crate::table::{Circle, Tally};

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

/// For values `x` with counts `w`: the start of the caller's turn, and the place where they are
/// thinnest.
#[extendr]
fn rs_circle(args: List) -> Result<List> {
    let args = Fields::new(&args);
    let cells = args.numbers("x")?.iter().copied().zip(args.numbers("w")?.iter().copied());
    let circle = Circle::new(&Tally::new(cells), args.number("period")?);
    Ok(list!(start = circle.start, cut = circle.cut))
}

/// For the values `x` of a `circle`, with weights `w`: them and their mean, in the caller's turn.
#[extendr]
fn rs_on_circle(args: List) -> Result<List> {
    let args = Fields::new(&args);
    let (circle, x) = (circle(&args.nested("circle")?)?, args.numbers("x")?);
    let cells = x.iter().copied().zip(args.numbers("w")?.iter().copied());
    let mean = circle.mean(cells.filter(|cell| !cell.0.is_nan()));
    Ok(list!(
        values = Vec::from_iter(x.iter().map(|&x| circle.decode(x))),
        mean = circle.decode(mean)
    ))
}

/// The numbers of the `count` rows of `x` that are nearest to each of the `points` in turn.
#[extendr]
fn rs_nearest(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    let (x, points, count) = (args.matrix("x")?, args.matrix("points")?, args.count("count")?);
    Ok(r_indices(&run(&args, |task| KdTree::new(x, task)?.nearest_rows(points, count, task))?))
}

extendr_module! {
    mod columns;
    fn rs_circle;
    fn rs_on_circle;
    fn rs_nearest;
    fn rs_leads;
    fn rs_ranges;
    fn rs_quantiles;
    fn rs_wild_rows;
}
