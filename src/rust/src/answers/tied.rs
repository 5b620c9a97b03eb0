//! Known cells whose sources are missing, such as a region without its town or a total without its
//! parts. The components know nothing of such a *tied* cell.
//!
//! So it is weighed by an *untied* model, in which every column is modelled and none is derived or
//! capped. For a question, that is fitted to the model's draws. For the fit, it is fitted to the
//! sample, and draws the missing sources as a step of stochastic EM would.

use ndarray::{Array2, ArrayView2, Axis};

use super::settings::LEAST_TIED_FRACTION;
use super::Questions;
use crate::density::{Density, Model, Source};
use crate::error::Result;
use crate::numeric::uniforms::Uniforms;
use crate::table::{with_sources, Relation, Sample};
use crate::task::Task;

/// The derived columns that a `row` has without their sources.
fn tied_by(relations: &[Relation], row: &[f64]) -> Vec<usize> {
    let (mut row, mut tied) = (row.to_vec(), Vec::new());
    for relation in relations {
        if row[relation.column].is_nan() {
            row[relation.column] = relation.value(&row)[0];
        } else if !relation.is_known(&row) {
            tied.push(relation.column);
        }
    }
    tied
}

impl Model {
    /// The columns of a `row`'s tied cells.
    pub fn tied_cells(&self, row: &[f64]) -> Vec<usize> {
        let caps = self.orders.iter().filter(|order| order.caps);
        let capped = caps.filter(|order| row[order.upper].is_nan() && !row[order.lower].is_nan());
        tied_by(&self.relations, row).into_iter().chain(capped.map(|order| order.lower)).collect()
    }

    pub fn untied(&self, task: &Task) -> Result<Model> {
        let all: Vec<usize> = (0..self.columns.len()).collect();
        Model::of_draws(&Model { shown: all.len(), ..self.clone() }, &all, &all, task)
    }

    /// The rows of `x` that have tied cells; and those rows without their other derived cells,
    /// which say nothing that their sources do not.
    fn tied_rows(&self, x: ArrayView2<f64>) -> (Vec<usize>, Array2<f64>) {
        let has_ties = |&row: &usize| !self.tied_cells(&x.row(row).to_vec()).is_empty();
        let rows: Vec<usize> = (0..x.nrows()).filter(has_ties).collect();
        let mut loose = x.select(Axis(0), &rows);
        for mut row in loose.rows_mut() {
            let tied = self.tied_cells(&row.to_vec());
            let derived = self.relations.iter().map(|relation| relation.column);
            derived.filter(|k| !tied.contains(k)).for_each(|k| row[k] = f64::NAN);
        }
        (rows, loose)
    }

    /// Corrects the log densities at `x`, by that of the tied cells given the rest of their row.
    pub fn weigh_ties(
        &self,
        untied: &Model,
        x: ArrayView2<f64>,
        logs: &mut [f64],
        task: &Task,
    ) -> Result<()> {
        let (rows, with) = self.tied_rows(x);
        let mut without = with.clone();
        for (mut row, &at) in without.rows_mut().into_iter().zip(&rows) {
            self.tied_cells(&x.row(at).to_vec()).into_iter().for_each(|k| row[k] = f64::NAN);
        }
        for (model, sign) in [(self, -1.0), (untied, 1.0)] {
            let [with, without] = [&with, &without].map(|x| model.log_density(x.view(), task));
            for ((&row, with), without) in rows.iter().zip(with?).zip(without?) {
                logs[row] += if logs[row].is_finite() { sign * (with - without) } else { 0.0 };
            }
        }
        Ok(())
    }
}

impl Questions<'_> {
    /// The answers to `ask`, with those of the `untied` model in the rows that need it. `added`
    /// takes such a row, and gives what is to be added to its new answers.
    pub fn with_ties(
        &self,
        untied: Option<&Model>,
        ask: impl Fn(&Questions) -> Result<Array2<f64>>,
        added: impl Fn(&[f64]) -> f64,
    ) -> Result<Array2<f64>> {
        let mut found = ask(self)?;
        let Some(untied) = untied else { return Ok(found) };
        let (rows, x) = self.model.tied_rows(self.x);
        let again = ask(&Questions::new(untied, x.view(), None, self.task)?)?;
        for (&row, again) in rows.iter().zip(again.rows()) {
            let added = added(&self.x.row(row).to_vec());
            for (old, new) in found.row_mut(row).iter_mut().zip(again).filter(|own| !own.1.is_nan())
            {
                *old = new + added;
            }
        }
        Ok(found)
    }

    /// A draw of each row's unknown cells, as it comes. An impossible row keeps its holes.
    fn one_completion(&self) -> Result<Array2<f64>> {
        let uniforms = Uniforms::Random(0);
        self.for_each_batch(self.x.ncols(), |batch| {
            let (mut rows, all) = (batch.rows.clone(), Vec::from_iter(0..batch.rows.len()));
            let thinning = |i: usize| (1, uniforms.component(batch.first + i));
            for (i, blend) in self.conditionals(batch, &batch.rows, &all, thinning)? {
                let own = uniforms.of_row(batch.first + i);
                rows[i] = self.completions(&blend, &batch.rows[i], own, 1)?.remove(0);
            }
            Ok(rows.concat())
        })
    }
}

impl Sample {
    /// Draws the missing sources of the tied cells, given all that is known of their rows. Left
    /// missing, they would be taken to be like those of any other row.
    pub fn fill_tied_sources(&mut self, task: &Task) -> Result<()> {
        let row = |at: usize| self.x.row(at).iter().copied().collect::<Vec<f64>>();
        let has_ties = |&at: &usize| !tied_by(&self.relations, &row(at)).is_empty();
        let rows: Vec<usize> = (0..self.x.nrows()).filter(has_ties).collect();
        let weight: f64 = rows.iter().map(|&at| self.weights[at]).sum();
        if weight < LEAST_TIED_FRACTION * self.size() {
            return Ok(());
        }
        let mut loose = self.clone();
        loose.modelled.extend(loose.relations.drain(..).map(|relation| relation.column));
        loose.shown = loose.columns.len();
        loose.spread_ties();
        let untied = Model::fit(loose, Source::Draws, task)?.0;
        let x = Array2::from_shape_fn((rows.len(), self.x.ncols()), |(i, k)| self.x[(rows[i], k)]);
        let drawn = Questions::new(&untied, x.view(), None, task)?.one_completion()?;
        let model = Model { relations: self.relations.clone(), ..untied };
        for ((&at, given), drawn) in rows.iter().zip(x.rows()).zip(drawn.rows()) {
            let (given, mut drawn) = (given.to_vec(), drawn.to_vec());
            model.repair(&given, &mut drawn, |_, value| value);
            let tied = tied_by(&self.relations, &given);
            let needed = with_sources(&self.relations, &tied, |own| own.unknown_sources(&given));
            needed.into_iter().for_each(|k| self.x[(at, k)] = drawn[k]);
        }
        Ok(())
    }
}
