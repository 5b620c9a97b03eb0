//! The log-linear weights of a sample.

use extendr_api::prelude::*;

use super::convert::{r_indices, r_matrix, Fields};
use super::loglin::stopping;
use super::run::run;
use crate::cases::{thin, Spacing};
use crate::error::Result;
use crate::grid::Grid;
use crate::loglin::all_margins;
use crate::weights::{weigh, Filling, GridChoice, GridSummary, Variant, WeightModel, Weights};

pub fn model(args: &Fields, d: usize) -> Result<WeightModel> {
    let model = args.nested("model")?;
    let variants = [
        ("classical", Variant::Classical),
        ("plain", Variant::Plain),
        ("fill", Variant::Fill),
        ("average", Variant::Average),
        ("ensemble", Variant::Ensemble),
        ("raked", Variant::Raked),
    ];
    let grid = match (model.optional("breaks"), model.optional("bins")) {
        (Some(_), _) => GridChoice::Breaks(Grid { breaks: model.number_lists("breaks")? }),
        (_, Some(_)) => GridChoice::Bins(model.counts("bins")?),
        _ => GridChoice::Automatic,
    };
    let margins = match model.optional("margins") {
        Some(_) => model.index_lists("margins")?,
        None => all_margins(d, model.count("m")?.min(d)),
    };
    Ok(WeightModel {
        variant: model.choice("variant", &variants)?,
        margins,
        grid,
        stopping: stopping(&model)?,
        max_cells: model.count("max.cells")?,
    })
}

fn r_grid(summary: &GridSummary) -> List {
    list!(
        breaks = List::from_values(&summary.grid.breaks),
        coarsened = summary.coarsened,
        stored_cells = summary.stored_cells as i32,
        occupied_cells = summary.occupied_cells as i32,
        empty_mass = summary.empty_mass,
        iterations = summary.convergence.iterations as i32,
        deviation = summary.convergence.deviation,
        converged = summary.convergence.converged
    )
}

pub fn r_weights(weights: &Weights) -> List {
    let filling = &weights.filling;
    list!(
        w = &weights.rows,
        fill = list!(
            x = r_matrix(filling.points.view()),
            w = &filling.weights,
            anchor = r_indices(&filling.anchors)
        ),
        grids = List::from_values(weights.grids.iter().map(r_grid))
    )
}

#[extendr]
fn rs_weights(args: List) -> Result<List> {
    let args = Fields::new(&args);
    let (x, cases) = (args.matrix("x")?, args.cases()?);
    let model = model(&args, x.ncols())?;
    Ok(r_weights(&run(&args, |task| weigh(x, cases, &model, task))?))
}

#[extendr]
fn rs_with_filling(args: List) -> Result<List> {
    let args = Fields::new(&args);
    let fill = args.nested("fill")?;
    let filling = Filling {
        points: fill.matrix("x")?.to_owned(),
        weights: fill.numbers("w")?.to_vec(),
        anchors: fill.indices("anchor")?,
    };
    let (centres, weights, by_row) =
        filling.after(args.matrix("x")?, args.numbers("w")?, args.maybe("hx", Fields::matrix)?)?;
    let by_row = Nullable::from(by_row.map(|h| r_matrix(h.view())));
    Ok(list!(centres = r_matrix(centres.view()), weights = weights, hx = by_row))
}

#[extendr]
fn rs_thin(args: List) -> Result<List> {
    let args = Fields::new(&args);
    let kept = thin(args.matrix("x")?, args.cases()?, args.count("most")?, Spacing::Even);
    Ok(list!(rows = r_indices(&kept.rows), w = kept.weights))
}

extendr_module! {
    mod weights;
    fn rs_weights;
    fn rs_with_filling;
    fn rs_thin;
}
