//! The automatic density of a table, with its marginals and conditionals.
//!
//! `fit` makes a `Model`: a `Blend` of flows and bagged mixtures for the columns that no relation
//! gives. A `Conditional` holds some columns of a density fixed. Each is a `Density`, and has
//! marginals.

mod bag;
mod blend;
mod conditional;
mod fit;
mod flows;
mod folds;
mod layouts;
mod marginal;
mod model;
mod reweight;
mod settings;
mod stacking;
#[cfg(test)]
mod tests;

use ndarray::{s, Array2, ArrayView2};
use rayon::prelude::*;

pub use blend::Blend;
pub use conditional::{by_rejection, Conditional};
pub use fit::{Member, Source};
pub use flows::Flows;
pub use folds::cells;
pub use marginal::{draws_of, marginal};
pub use model::Model;
pub use reweight::Weights;

use crate::error::Result;
use crate::numeric::uniforms::Uniforms;
use crate::table::Column;
use crate::task::Task;

/// Rows that are worked on at once, which bounds the memory.
pub const BATCH_ROWS: usize = 1 << 16;

/// Whether a question to a large blend may take short cuts, which change its answer a little.
#[derive(Clone, Copy, PartialEq)]
pub enum Effort {
    Brief,
    Exact,
}

/// A distribution of rows. Their categories have the model's codes, from `Column::encode`.
pub trait Density: Sync + Send {
    fn columns(&self) -> &[Column];

    fn log_density(&self, x: ArrayView2<f64>, task: &Task) -> Result<Vec<f64>>;

    /// A row for each of the first `count` of the `uniforms`.
    fn draws(&self, uniforms: Uniforms, count: usize, task: &Task) -> Result<Array2<f64>>;

    /// Roughly the nanoseconds that a draw and its density take.
    fn cost(&self) -> f64 {
        self.view().map_or(0, |view| view.model.blend.cost()) as f64
    }

    /// `None` if it is from before the table model.
    fn view(&self) -> Option<View<'_>> {
        None
    }

    /// The same density as a model, if it is one.
    fn model(&self) -> Option<&Model> {
        self.view().filter(|view| view.free.len() == view.model.shown).map(|view| view.model)
    }

    /// A model whose marginals are nearly those of this density, if there is one.
    fn nearby(&self) -> Option<View<'_>> {
        self.view()
    }

    /// Turns a draw into a row as the table would have recorded it, and says whether that is a
    /// possible row. `uniform` has a number for each column.
    fn record(&self, _row: &mut [f64], _uniform: &dyn Fn(usize) -> f64) -> bool {
        true
    }
}

/// A density as a model with some columns held.
pub struct View<'a> {
    pub model: &'a Model,
    /// A value for each of the model's columns, or NaN if it is free.
    pub given: Vec<f64>,
    /// The model's column for each of the density's.
    pub free: Vec<usize>,
}

impl View<'_> {
    /// The model's rows, from the density's.
    pub fn rows(&self, x: ArrayView2<f64>) -> Array2<f64> {
        self.model.with_parts(widened(&self.given, &self.free, x).view()).into_owned()
    }
}

/// Draws as the table would have recorded them. An impossible row is drawn again, up to
/// `REDRAWS` times.
pub fn recorded_draws(
    density: &dyn Density,
    mut uniforms: Uniforms,
    count: usize,
    task: &Task,
) -> Result<Array2<f64>> {
    let d = density.columns().len();
    let (mut all, mut wanted) = (Array2::zeros((count, d)), (0..count).collect::<Vec<_>>());
    for _ in 0..=settings::REDRAWS {
        let mut values = density.draws(uniforms, wanted.len(), task)?.into_raw_vec_and_offset().0;
        uniforms = uniforms.other();
        let record =
            |(at, row): (usize, &mut [f64])| density.record(row, &|k| uniforms.column(at, k));
        let possible: Vec<bool> = values.par_chunks_mut(d).enumerate().map(record).collect();
        for (&row, values) in wanted.iter().zip(values.chunks(d)) {
            all.row_mut(row).assign(&ndarray::aview1(values));
        }
        wanted = wanted.into_iter().zip(possible).filter(|row| !row.1).map(|row| row.0).collect();
        if wanted.is_empty() {
            break;
        }
        uniforms = uniforms.other();
    }
    Ok(all)
}

/// Rows that have `values` in the `columns` named, and are `given` in the rest.
pub fn widened(given: &[f64], columns: &[usize], values: ArrayView2<f64>) -> Array2<f64> {
    let mut x = Array2::from_shape_fn((values.nrows(), given.len()), |(_, k)| given[k]);
    for (&k, column) in columns.iter().zip(values.columns()) {
        x.slice_mut(s![.., k]).assign(&column);
    }
    x
}

/// The `columns` of `x`, laid out row by row as draws are.
pub fn narrowed(x: ArrayView2<f64>, columns: &[usize]) -> Array2<f64> {
    Array2::from_shape_fn((x.nrows(), columns.len()), |(row, k)| x[[row, columns[k]]])
}
