//! The raked estimate, and the list in which R keeps it.

use extendr_api::prelude::*;

use super::convert::{r_dense, r_each, r_indices, r_matrix, r_numbers, Fields};
use super::density::uniforms;
use super::run::run;
use super::weights::model;
use crate::cases::Cases;
use crate::error::{Error, Result};
use crate::raking::{fit, held_out, Choice, Fitted, Kernels, Plan, Raked, Table, Tables};
use crate::task::Task;

pub fn raked(args: &Fields) -> Result<Raked> {
    let saved = args.nested("raked")?;
    let kernels = Kernels {
        centres: saved.matrix("centres")?.as_standard_layout().into_owned(),
        weights: saved.numbers("weights")?.to_vec(),
        widths: saved.numbers("widths")?.to_vec(),
        variance: saved.dense("H")?,
    };
    let table = |table: &Fields| {
        let values = table.numbers("log")?.iter().map(|&log| [log]).collect();
        Ok(Table { columns: table.indices("columns")?, values })
    };
    let tables =
        Tables { nodes: saved.number_lists("nodes")?, tables: saved.each_list("tables", table)? };
    let (n, d) = kernels.centres.dim();
    let sizes = (kernels.weights.len(), kernels.widths.len(), kernels.variance.shape());
    if n == 0 || sizes != (n, n, (d, d)) || !tables.is_sound(d) {
        return Err(Error::Internal("the kernels and tables do not fit together".into()));
    }
    Ok(Raked {
        kernels,
        tables,
        ceiling: saved.number("ceiling")?,
        log_total: saved.number("total")?,
        envelope: saved.number("envelope")?,
    })
}

fn r_raked((raked, error): (Raked, f64)) -> List {
    let Raked { kernels, tables, .. } = &raked;
    let table = |table: &Table<1>| {
        list!(columns = r_indices(&table.columns), log = table.values.as_flattened())
    };
    list!(
        centres = r_matrix(kernels.centres.view()),
        weights = &kernels.weights,
        widths = &kernels.widths,
        H = r_dense(&kernels.variance),
        nodes = List::from_values(&tables.nodes),
        tables = r_each(&tables.tables, table),
        ceiling = raked.ceiling,
        total = raked.log_total,
        envelope = raked.envelope,
        error = error
    )
}

/// Runs `job` on the sample, with the plan that `model`, `H` and any `choice` describe.
fn with_plan<T: Send>(
    args: &Fields,
    job: fn(ndarray::ArrayView2<f64>, Cases, &Plan, &Task) -> Result<T>,
) -> Result<T> {
    let (x, cases, classical) = (args.matrix("x")?, args.cases()?, args.dense("H")?);
    let choice = args.maybe_list("choice", |choice| {
        Ok(Choice { drawn_in: choice.flag("drawn")?, rung: choice.number("rung")? as i32 })
    })?;
    let plan = Plan::new(&model(args, x.ncols())?, &classical, choice);
    run(args, |task| job(x, cases, &plan, task))
}

#[extendr]
fn rs_rake(args: List) -> Result<List> {
    let Fitted { raked, error, choice, scores, records, exhausted } =
        with_plan(&Fields::new(&args), fit)?;
    Ok(list!(
        raked = r_raked((raked, error)),
        choice = list!(drawn = choice.drawn_in, rung = f64::from(choice.rung)),
        multiple = choice.multiple(),
        trials = list!(
            drawn = scores.iter().map(|own| own.0.drawn_in).collect::<Vec<_>>(),
            multiple = scores.iter().map(|own| own.0.multiple()).collect::<Vec<_>>(),
            score = scores.iter().map(|own| own.1).collect::<Vec<_>>()
        ),
        records = list!(
            gain = records.iter().map(|own| own.gain).collect::<Vec<_>>(),
            steps = records.iter().map(|own| own.steps as i32).collect::<Vec<_>>(),
            smoothing = records.iter().map(|own| own.smoothing).collect::<Vec<_>>()
        ),
        exhausted = exhausted
    ))
}

#[extendr]
fn rs_raked_held_out(args: List) -> Result<Vec<f64>> {
    with_plan(&Fields::new(&args), held_out)
}

#[extendr]
fn rs_raked_log_density(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    let (raked, points, tolerance) = (raked(&args)?, args.matrix("points")?, args.number("tol")?);
    Ok(r_numbers(&run(&args, |task| raked.log_density(points, tolerance, task))?))
}

#[extendr]
fn rs_raked_draws(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    let (raked, uniforms, count) = (raked(&args)?, uniforms(&args)?, args.count("count")?);
    Ok(r_matrix(run(&args, |task| raked.draws(uniforms, count, task))?.view()))
}

#[extendr]
fn rs_raked_marginal(args: List) -> Result<List> {
    let args = Fields::new(&args);
    let (raked, kept, measured) = (raked(&args)?, args.indices("kept")?, args.flag("measured")?);
    Ok(r_raked(run(&args, |task| raked.marginal(&kept, measured, task))?))
}

#[extendr]
fn rs_raked_conditional(args: List) -> Result<List> {
    let args = Fields::new(&args);
    let (raked, given) = (raked(&args)?, args.numbers("given")?);
    Ok(r_raked(run(&args, |task| raked.conditional(given, task))?))
}

/// That of kernels with no tables and one width, when the `fixed` columns have these `values`.
#[extendr]
fn rs_kernel_conditional(args: List) -> Result<List> {
    let args = Fields::new(&args);
    let (centres, weights) =
        (args.matrix("centres")?.to_owned(), args.numbers("weights")?.to_vec());
    let kernels =
        Kernels { centres, widths: vec![1.0; weights.len()], weights, variance: args.dense("H")? };
    let (fixed, free) = (args.indices("fixed")?, args.indices("free")?);
    let (found, kept) = kernels.conditional(&fixed, args.numbers("values")?, &free)?;
    Ok(list!(
        centres = r_matrix(found.centres.view()),
        weights = &found.weights,
        H = r_dense(&found.variance),
        kept = r_indices(&kept)
    ))
}

extendr_module! {
    mod raking;
    fn rs_kernel_conditional;
    fn rs_rake;
    fn rs_raked_held_out;
    fn rs_raked_log_density;
    fn rs_raked_draws;
    fn rs_raked_marginal;
    fn rs_raked_conditional;
}
