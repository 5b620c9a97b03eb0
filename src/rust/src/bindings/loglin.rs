//! The log-linear fit of a full table.

use extendr_api::prelude::*;

use super::convert::Fields;
use super::run::run;
use crate::error::Result;
use crate::loglin::{fit, meets, Dense, Stopping, TableMargin};

pub fn stopping(args: &Fields) -> Result<Stopping> {
    Ok(Stopping { eps: args.number("eps")?, iter: args.count("iter")? })
}

#[extendr]
fn rs_loglin(args: List) -> Result<List> {
    let args = Fields::new(&args);
    let (dims, axes, stopping) =
        (args.counts("dims")?, args.index_lists("margins")?, stopping(&args)?);
    let (counts, start) = (args.numbers("table")?, args.numbers("start")?);
    let (fitted, outcome, statistics) = run(&args, |task| {
        let observed = Dense::new(dims.clone(), counts.to_vec());
        let margins = TableMargin::all_of(&observed, &axes, task)?;
        let mut fitted = Dense::starting_at(dims, start, &observed);
        let mut outcome = fit(&mut fitted, margins.clone(), stopping, task)?;
        outcome.converged = outcome.converged || meets(&fitted, &margins, stopping.eps);
        let statistics = fitted.goodness_of_fit(&observed, start);
        Ok((fitted.values, outcome, statistics))
    })?;
    Ok(list!(
        fit = fitted,
        lrt = statistics.likelihood_ratio,
        pearson = statistics.pearson,
        iterations = outcome.iterations as i32,
        deviation = outcome.deviation,
        converged = outcome.converged
    ))
}

extendr_module! {
    mod loglin;
    fn rs_loglin;
}
