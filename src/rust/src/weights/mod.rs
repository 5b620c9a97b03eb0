//! The weights that tilt a kernel estimate towards the log-linear fit.
//!
//! A row in cell `j` has weight `fitted_j / count_j` (Azzalini, 2016), so the cell's rows together
//! hold its fitted mass.

mod fill;
mod fitted;
mod layouts;
mod settings;
#[cfg(test)]
mod tests;

use ndarray::{concatenate, Array2, ArrayView2, Axis};
use rayon::prelude::*;

pub use fitted::GridSummary;

use crate::cases::Cases;
use crate::error::Result;
use crate::grid::{Columns, Grid};
use crate::loglin::Stopping;
use crate::task::Task;
use fitted::FittedGrid;
use settings::GRIDS_AT_ONCE;

#[derive(Clone, Copy, PartialEq)]
pub enum Variant {
    Classical,
    Plain,
    Fill,
    Average,
    Ensemble,
    /// It has tables in place of weights, which `raking` fits.
    Raked,
}

#[derive(Clone)]
pub enum GridChoice {
    /// The paper's rule, coarsened if it would pass the budget.
    Automatic,
    Bins(Vec<usize>),
    Breaks(Grid),
}

#[derive(Clone)]
pub struct WeightModel {
    pub variant: Variant,
    pub margins: Vec<Vec<usize>>,
    pub grid: GridChoice,
    pub stopping: Stopping,
    /// The most cells that one grid may store.
    pub max_cells: usize,
}

/// Points that Fill puts in empty cells.
pub struct Filling {
    pub points: Array2<f64>,
    pub weights: Vec<f64>,
    /// For each point, the nearest of the rows that placed it.
    pub anchors: Vec<usize>,
}

/// Row weights and filled weights, which together sum to the number of rows.
pub struct Weights {
    pub rows: Vec<f64>,
    pub filling: Filling,
    pub grids: Vec<GridSummary>,
}

/// Fits the model to `x`. Rows whose case weight is zero take no part, and keep a zero weight.
pub fn weigh(
    x: ArrayView2<f64>,
    cases: Cases,
    model: &WeightModel,
    task: &Task,
) -> Result<Weights> {
    let kept: Vec<usize> = (0..x.nrows()).filter(|&row| cases.weights[row] > 0.0).collect();
    let mut counts: Vec<f64> = kept.iter().map(|&row| cases.weights[row]).collect();
    if !cases.frequency {
        rescale(&mut [&mut counts], kept.len());
    }
    let too_few = cases.observations() <= x.ncols() as f64;
    let has_no_grid = matches!(model.variant, Variant::Classical | Variant::Raked);
    let mut weights = if has_no_grid || too_few {
        Weights { rows: counts, filling: Filling::none(x.ncols()), grids: Vec::new() }
    } else {
        let selected = (kept.len() < x.nrows()).then(|| x.select(Axis(0), &kept));
        let x = selected.as_ref().map_or(x.view(), Array2::view);
        weigh_on_grids(x, Cases { weights: &counts, ..cases }, model, task)?
    };
    let mut rows = vec![0.0; x.nrows()];
    kept.iter().zip(&weights.rows).for_each(|(&row, &weight)| rows[row] = weight);
    weights.filling.anchors.iter_mut().for_each(|anchor| *anchor = kept[*anchor]);
    rescale(&mut [&mut rows, &mut weights.filling.weights], x.nrows());
    Ok(Weights { rows, ..weights })
}

fn weigh_on_grids(
    x: ArrayView2<f64>,
    cases: Cases,
    model: &WeightModel,
    task: &Task,
) -> Result<Weights> {
    let (columns, counts) = (Columns::new(x, cases), cases.weights);
    let layouts = layouts::for_model(&columns, model);
    if model.variant == Variant::Fill {
        let fitted = FittedGrid::new(x, counts, &columns, &layouts[0], model, task)?;
        let filling = fill::fill(x, cases, &fitted, task)?;
        return Ok(Weights { rows: fitted.row_weights, filling, grids: vec![fitted.summary] });
    }
    let mut weights = Weights {
        rows: vec![0.0; x.nrows()],
        filling: Filling::none(x.ncols()),
        grids: Vec::new(),
    };
    task.begin("Fitting the log-linear model", layouts.len());
    for batch in layouts.chunks(GRIDS_AT_ONCE) {
        let fits = batch.par_iter().map(|layout| {
            let quiet = task.quiet();
            let inner = if layouts.len() == 1 { task } else { &quiet };
            let fitted = FittedGrid::new(x, counts, &columns, layout, model, inner)?;
            task.advance(1).map(|()| (fitted.row_weights, fitted.summary))
        });
        for (mut rows, summary) in fits.collect::<Result<Vec<_>>>()? {
            rescale(&mut [&mut rows], 1);
            weights.rows.iter_mut().zip(rows).for_each(|(sum, weight)| *sum += weight);
            weights.grids.push(summary);
        }
    }
    Ok(weights)
}

fn rescale(parts: &mut [&mut Vec<f64>], total: usize) {
    let factor = total as f64 / parts.iter().flat_map(|part| part.iter()).sum::<f64>();
    parts.iter_mut().flat_map(|part| part.iter_mut()).for_each(|weight| *weight *= factor);
}

/// The centres of a kernel estimate, with their weights and any adaptive bandwidths.
pub type Kernels = (Array2<f64>, Vec<f64>, Option<Array2<f64>>);

impl Filling {
    /// The rows' kernels, and then those of these points, which borrow their anchors' bandwidths.
    pub fn after(
        &self,
        x: ArrayView2<f64>,
        weights: &[f64],
        by_row: Option<ArrayView2<f64>>,
    ) -> Result<Kernels> {
        let lend = |h: ArrayView2<f64>| {
            concatenate(Axis(0), &[h.view(), h.select(Axis(0), &self.anchors).view()])
        };
        let centres = concatenate(Axis(0), &[x.view(), self.points.view()])?;
        Ok((centres, [weights, &self.weights].concat(), by_row.map(lend).transpose()?))
    }

    fn none(d: usize) -> Self {
        Filling { points: Array2::zeros((0, d)), weights: Vec::new(), anchors: Vec::new() }
    }
}
