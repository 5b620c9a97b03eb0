//! Questions about rows. Each conditions the same model on a row's observed cells.
//!
//! 1. `observed` fills the cells that relations determine, and draws far values in.
//! 2. The components then give one cell's whole distribution, as a `Profile`. That is a `target`'s
//!    mean and quantiles, the best guess to `impute`, and a cell's `tail` and `residual`.
//! 3. Where several cells matter together, the components give `completions` of the row, which are
//!    draws of its unknown cells.
//! 4. A known cell whose sources are missing is `tied`, and needs a model that has its column.

mod completions;
mod impute;
mod observed;
mod profile;
mod residual;
mod settings;
mod tail;
mod target;
#[cfg(test)]
mod tests;
mod tied;

use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;

pub use target::level_log_probabilities;

use crate::density::{cells, Blend, Effort, Model};
use crate::error::Result;
use crate::numeric::lanes::LANES;
use crate::task::Task;
use profile::Profile;

pub struct Questions<'a> {
    pub model: &'a Model,
    /// The model's blend, with stand-ins for its flows.
    mixtures: Blend,
    /// In the model's columns and codes, with NaN where a cell is unknown.
    x: ArrayView2<'a, f64>,
    /// If the rows are the sample's, and are held out.
    units: Option<&'a [usize]>,
    /// Whether to take short cuts: see `with_effort`.
    is_brief: bool,
    task: &'a Task,
}

/// As many rows as the components take at once.
struct Batch<'a> {
    first: usize,
    rows: Vec<Vec<f64>>,
    units: Option<&'a [usize]>,
}

impl<'a> Questions<'a> {
    pub fn new(
        model: &'a Model,
        x: ArrayView2<'a, f64>,
        units: Option<&'a [usize]>,
        task: &'a Task,
    ) -> Result<Self> {
        let mixtures = model.blend.as_mixtures(units.is_some())?;
        Ok(Questions { model, mixtures, x, units, is_brief: false, task })
    }

    /// To be brief, a large blend takes two short cuts. A `Profile` merges the components that are
    /// alike in its cell. And it is not corrected by the joint density, which takes a pass for each
    /// value, so it takes the row's other intervals only nearly.
    pub fn with_effort(self, effort: Effort) -> Self {
        let is_brief = effort == Effort::Brief && self.mixtures.cost() > settings::CHEAP_PASS;
        Questions { is_brief, ..self }
    }

    /// A row of `width` numbers for each row, from the `answer` to each batch.
    fn for_each_batch(
        &self,
        width: usize,
        answer: impl Fn(&Batch) -> Result<Vec<f64>> + Sync,
    ) -> Result<Array2<f64>> {
        let count = self.x.nrows();
        self.task.begin("Answering", count);
        let of_batch = |first: usize| {
            let rows = first..count.min(first + LANES);
            let units = self.units.map(|units| &units[rows.clone()]);
            let batch =
                Batch { first, rows: rows.map(|row| self.x.row(row).to_vec()).collect(), units };
            let found = answer(&batch)?;
            self.task.advance(batch.rows.len()).map(|()| found)
        };
        let all = (0..count).into_par_iter().step_by(LANES).map(of_batch);
        Ok(Array2::from_shape_vec((count, width), all.collect::<Result<Vec<_>>>()?.concat())?)
    }

    /// The batch's rows with far values drawn in, and those of their cells that are known and
    /// modelled.
    fn modelled_cells(&self, batch: &Batch) -> (Vec<Vec<f64>>, Vec<(usize, usize)>) {
        let mut observed = batch.rows.clone();
        observed.iter_mut().for_each(|row| self.model.temper(row));
        let all = (0..observed.len()).flat_map(|i| (0..self.x.ncols()).map(move |k| (i, k)));
        let is_modelled = |&(i, k): &(usize, usize)| {
            !batch.rows[i][k].is_nan() && self.model.relation(k).is_none()
        };
        (observed, all.filter(is_modelled).collect())
    }

    /// The distribution of each `wanted` cell, a row and a modelled column, given the rest of its
    /// row of `observed`. There is none if that is impossible.
    fn profiles<'b>(
        &'b self,
        batch: &Batch,
        observed: &[Vec<f64>],
        wanted: &[(usize, usize)],
    ) -> Result<impl Iterator<Item = Option<Profile<'b>>>> {
        Ok(self.unexplored(batch, observed, wanted)?.map(|profile| profile?.explored()))
    }

    /// The same with no nodes, which serves only to `split` them.
    fn unexplored<'b>(
        &'b self,
        batch: &Batch,
        observed: &[Vec<f64>],
        wanted: &[(usize, usize)],
    ) -> Result<impl Iterator<Item = Option<Profile<'b>>>> {
        let mut parts: Vec<Vec<_>> = wanted.iter().map(|_| Vec::new()).collect();
        for mixture in &self.mixtures.mixtures {
            for turn in mixture.layout.turns() {
                // A cell's distribution has all of its own turns.
                let has_term =
                    |(i, k): (usize, usize)| !turn.moves(k) && turn.has(|j| observed[i][j]);
                let (asked, parts): (Vec<(usize, usize)>, Vec<_>) =
                    wanted.iter().copied().zip(&mut parts).filter(|own| has_term(own.0)).unzip();
                if asked.is_empty() {
                    continue;
                }
                let rows = turn.rows(observed);
                let cells = cells(mixture, rows.len(), |row, k| rows[row][k], batch.units);
                let found = mixture.full_conditionals(&cells, &rows, &asked, self.task)?;
                let found = found
                    .into_iter()
                    .map(|own| own.map(|own| if self.is_brief { own.merged() } else { own }));
                parts.into_iter().zip(found).for_each(|(parts, own)| parts.extend(own));
            }
        }
        let columns: Vec<usize> = wanted.iter().map(|cell| cell.1).collect();
        let profile =
            |(parts, k)| Profile::new(parts, &self.model.columns[k], self.model.atom_width(k));
        Ok(parts.into_iter().zip(columns).map(profile))
    }
}
