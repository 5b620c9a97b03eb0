//! The entry points of questions about rows. Each takes a `blend`, and `points` with NA for their
//! unknown cells. With `blocks`, those are the sample's rows, and are held out. Rows with tied
//! cells need the `untied` model from `rs_blend_untied`.

use extendr_api::prelude::*;
use ndarray::{concatenate, s, Array2, Axis};

use super::flows::axis;
use super::saved::{density, model, r_model};
use super::{effort, encoded};
use crate::answers::{level_log_probabilities, Questions};
use crate::bindings::convert::{r_matrix, Fields};
use crate::bindings::run::run;
use crate::density::{narrowed, Density, Effort, Model};
use crate::error::Result;
use crate::legacy::mean_and_quantiles;
use crate::numeric::uniforms::Uniforms;

/// Gives `ask` the questions, and the model's column for each of the blend's. A density from before
/// the table model is first fitted again to its draws.
fn answer<T: Send>(
    args: &Fields,
    effort: Effort,
    ask: impl FnOnce(&Questions, &[usize]) -> Result<T> + Send,
) -> Result<T> {
    let (density, points) = (density(&args.nested("blend")?)?, args.matrix("points")?);
    let units = args.maybe("blocks", Fields::indices)?;
    run(args, |task| {
        let (all, refitted): (Vec<usize>, Model);
        let view = match density.view() {
            Some(view) => view,
            None => {
                all = (0..points.ncols()).collect();
                refitted = Model::of_draws(&*density, &all, &all, task)?;
                refitted.whole()
            }
        };
        let x = view.rows(encoded(&*density, points).view());
        let questions = Questions::new(view.model, x.view(), units.as_deref(), task)?;
        ask(&questions.with_effort(effort), &view.free)
    })
}

/// With `guard`, that of the blend's guard alone.
#[extendr]
fn rs_blend_log_density(args: List) -> Result<Vec<f64>> {
    let args = Fields::new(&args);
    let (density, points) = (density(&args.nested("blend")?)?, args.matrix("points")?);
    let (units, points) = (args.maybe("blocks", Fields::indices)?, encoded(&*density, points));
    let of_guard = args.maybe("guard", Fields::flag)? == Some(true);
    let untied = args.maybe_list("untied", model)?;
    run(&args, |task| {
        let mut logs = match density.model() {
            Some(model) => {
                let guard = of_guard.then(|| model.blend.guard());
                let blend = guard.as_ref().unwrap_or(&model.blend);
                model.log_density_from(blend, points.view(), units.as_deref(), task)
            }
            None => density.log_density(points.view(), task),
        }?;
        if let Some((untied, view)) = untied.zip(density.view()) {
            let x = view.rows(points.view());
            view.model.weigh_ties(&untied, x.view(), &mut logs, task)?;
        }
        Ok(logs)
    })
}

/// Whether any row has a tied cell.
#[extendr]
fn rs_blend_has_ties(args: List) -> Result<bool> {
    let args = Fields::new(&args);
    let (density, points) = (density(&args.nested("blend")?)?, args.matrix("points")?);
    Ok(density.view().is_some_and(|view| {
        let x = view.rows(encoded(&*density, points).view());
        x.rows().into_iter().any(|row| !view.model.tied_cells(&row.to_vec()).is_empty())
    }))
}

/// For a `blend` that is a model.
#[extendr]
fn rs_blend_untied(args: List) -> Result<List> {
    let args = Fields::new(&args);
    let model = model(&args.nested("blend")?)?;
    Ok(r_model(&run(&args, |task| model.untied(task))?))
}

/// What a log density loses when its atoms are spread over their widths.
#[extendr]
fn rs_blend_log_widths(args: List) -> Result<Vec<f64>> {
    let args = Fields::new(&args);
    let (density, points) = (density(&args.nested("blend")?)?, args.matrix("points")?);
    let Some(view) = density.view() else { return Ok(vec![0.0; points.nrows()]) };
    let x = view.rows(encoded(&*density, points).view());
    let free: Vec<usize> = (0..view.given.len()).filter(|&k| view.given[k].is_nan()).collect();
    Ok(view.model.log_widths(x.view(), &free))
}

#[extendr]
fn rs_blend_target(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    let (target, probs) = (axis(&args, "target")?, args.numbers("probs")?);
    let found = answer(&args, effort(&args)?, |rows, free| {
        let mut found = rows.target(free[target], probs)?;
        if let Some(circle) = rows.model.columns[free[target]].circle {
            found.slice_mut(s![.., ..-1]).mapv_inplace(|value| circle.decode(value));
        }
        Ok(found)
    })?;
    Ok(r_matrix(found.view()))
}

/// The same for complete rows, as a fit from before format 6 has always worked it out. `pilot` is
/// its blend with no values given, and has the target as `pilot_column`.
#[extendr]
fn rs_legacy_target(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    let (pilot, column) = (density(&args.nested("pilot")?)?, axis(&args, "pilot_column")?);
    let (density, points) = (density(&args.nested("blend")?)?, args.matrix("points")?);
    let (target, probs) = (axis(&args, "target")?, args.numbers("probs")?);
    let found = run(&args, |task| match density.columns()[target].levels() {
        Some(_) => level_log_probabilities(&*density, points, target, None, task),
        None => mean_and_quantiles(&*density, (&*pilot, column), points, target, probs, task),
    })?;
    Ok(r_matrix(found.view()))
}

/// The best guesses; or else so many drawn copies from a `seed`, one under another.
#[extendr]
fn rs_blend_impute(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    let (copies, seed) = (args.count("copies")?, args.number("seed")? as u64);
    let filled = answer(&args, effort(&args)?, |rows, free| {
        let uniforms = Uniforms::Random(seed);
        let all = match copies {
            0 => vec![rows.best_guesses()?],
            _ => rows.drawn_copies(copies, uniforms)?,
        };
        let mut x: Array2<f64> =
            concatenate(Axis(0), &all.iter().map(Array2::view).collect::<Vec<_>>())?;
        for (column, mut values) in rows.model.columns().iter().zip(x.columns_mut()) {
            values.mapv_inplace(|value| column.decode(value));
        }
        Ok(narrowed(x.view(), free))
    })?;
    Ok(r_matrix(filled.view()))
}

#[extendr]
fn rs_blend_cell_tails(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    let untied = args.maybe_list("untied", model)?;
    let tails = answer(&args, Effort::Exact, |rows, free| {
        let tails = rows.with_ties(untied.as_ref(), |rows| rows.cell_tails(), |_| 0.0)?;
        Ok(narrowed(tails.view(), free))
    })?;
    Ok(r_matrix(tails.view()))
}

#[extendr]
fn rs_blend_cell_sides(args: List) -> Result<List> {
    let args = Fields::new(&args);
    let untied = args.maybe_list("untied", model)?;
    let [below, above] = answer(&args, Effort::Exact, |rows, free| {
        let sides = rows.with_ties(untied.as_ref(), |rows| rows.cell_sides(), |_| 0.0)?;
        let (below, above) = sides.view().split_at(Axis(1), sides.ncols() / 2);
        Ok([below, above].map(|side| narrowed(side, free)))
    })?;
    Ok(list!(below = r_matrix(below.view()), above = r_matrix(above.view())))
}

/// A conditional's own given values are among the `given` ones.
#[extendr]
fn rs_blend_log_tails(args: List) -> Result<Vec<f64>> {
    let args = Fields::new(&args);
    let (named, untied) = (args.indices("given")?, args.maybe_list("untied", model)?);
    answer(&args, Effort::Exact, |rows, free| {
        let is_judged =
            |k: &usize| free.iter().position(|own| own == k).is_some_and(|at| !named.contains(&at));
        let given: Vec<usize> = (0..rows.model.shown).filter(|k| !is_judged(k)).collect();
        let ask = |rows: &Questions| rows.log_row_tails(&given);
        Ok(rows
            .with_ties(untied.as_ref(), ask, |row| rows.log_slips(row))?
            .into_raw_vec_and_offset()
            .0)
    })
}

extendr_module! {
    mod answers;
    fn rs_blend_log_density;
    fn rs_blend_has_ties;
    fn rs_blend_untied;
    fn rs_blend_log_widths;
    fn rs_blend_target;
    fn rs_legacy_target;
    fn rs_blend_impute;
    fn rs_blend_cell_tails;
    fn rs_blend_cell_sides;
    fn rs_blend_log_tails;
}
