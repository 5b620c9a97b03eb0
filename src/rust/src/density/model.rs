//! The density of a whole table: that of a blend, on the surface where the relations hold.

use ndarray::{Array2, ArrayView2, Axis};

use super::blend::Blend;
use super::fit::{fit_blend, Member, Source};
use super::settings::DRAWS;
use super::{narrowed, Density, SingledOut, BATCH_ROWS};
use crate::error::Result;
use crate::numeric::uniforms::Uniforms;
use crate::table::{Column, Formula, Kind, Order, Relation, Sample};
use crate::task::Task;

#[derive(Clone)]
pub struct Model {
    pub columns: Vec<Column>,
    /// A relation's sources are in the blend, or are given by relations before it.
    pub relations: Vec<Relation>,
    pub orders: Vec<Order>,
    pub blend: Blend,
}

impl Model {
    pub fn fit(sample: Sample, source: Source, task: &Task) -> Result<(Model, Vec<Member>)> {
        let (blend, members) = fit_blend(&sample, source, task)?;
        let Sample { columns, relations, orders, .. } = sample;
        Ok((Model { columns, relations, orders, blend }, members))
    }

    /// A model of the `kept` columns of `density`, fitted to its draws. No relation gives those
    /// that have the places in `modelled`.
    pub fn of_draws(
        density: &dyn Density,
        kept: &[usize],
        modelled: &[usize],
        task: &Task,
    ) -> Result<Model> {
        let x = narrowed(density.draws(Uniforms::Even(0), DRAWS, task)?.view(), kept);
        let columns = kept.iter().map(|&k| density.columns()[k].clone()).collect();
        let mut sample = Sample::of_draws(x.view(), columns, &vec![1.0; DRAWS]);
        // Draws have no rounding that could excuse a near miss.
        let steps: Vec<f64> = sample
            .columns
            .iter_mut()
            .map(|column| std::mem::take(&mut column.recording.step))
            .collect();
        sample.find_relations(&[], modelled, task)?;
        sample
            .columns
            .iter_mut()
            .zip(steps)
            .for_each(|(column, step)| column.recording.step = step);
        sample.spread_ties();
        Ok(Model::fit(sample, Source::Draws, task)?.0)
    }

    pub fn relation(&self, k: usize) -> Option<&Relation> {
        self.relations.iter().find(|relation| relation.column == k)
    }

    pub fn cap(&self, k: usize) -> Option<usize> {
        self.orders.iter().find(|order| order.caps && order.lower == k).map(|order| order.upper)
    }

    /// Draws the blend's columns, and works out the derived ones that are NaN in `given`.
    pub fn draws_given(
        &self,
        given: &[f64],
        mut uniforms: Uniforms,
        count: usize,
        task: &Task,
    ) -> Result<Array2<f64>> {
        let mut values = given.repeat(count);
        for batch in values.chunks_mut(BATCH_ROWS * given.len()) {
            self.blend.draw(batch, given.len(), uniforms, task)?;
            uniforms = uniforms.next();
        }
        for row in values.chunks_mut(given.len()) {
            for relation in self.relations.iter().filter(|relation| given[relation.column].is_nan())
            {
                // A source beyond the domain of a logarithm or a root has no value to give.
                let value = Some(relation.value(row)[0]).filter(|value| value.is_finite());
                row[relation.column] =
                    self.columns[relation.column].nearest(value.unwrap_or(relation.centre));
            }
        }
        Ok(Array2::from_shape_vec((count, given.len()), values)?)
    }

    /// As `Density::record`, leaving alone the columns that are not NaN in `given`.
    pub fn record_given(
        &self,
        given: &[f64],
        row: &mut [f64],
        uniform: &dyn Fn(usize) -> f64,
    ) -> bool {
        let is_free = |k: usize| given.get(k).is_none_or(|value| value.is_nan());
        let is_at_cap = |order: &&Order| {
            order.caps && row[order.lower] >= self.columns[order.lower].nearest(row[order.upper])
        };
        let at_caps: Vec<&Order> = self.orders.iter().filter(is_at_cap).collect();
        for (k, column) in self
            .columns
            .iter()
            .enumerate()
            .filter(|one| is_free(one.0) && self.relation(one.0).is_none())
        {
            // An atom, and a column that is named discrete, are drawn just as they have
            // probability.
            if !column.atoms().contains(&row[k])
                && !matches!(column.kind, Kind::Count { strict: true, .. })
            {
                row[k] = column
                    .recording
                    .record(row[k], uniform(k))
                    .clamp(column.bounds[0], column.bounds[1]);
            }
        }
        for order in at_caps.into_iter().filter(|order| is_free(order.lower)) {
            row[order.lower] = self.columns[order.lower].recording.round(row[order.upper], 0.0);
        }
        let mut is_possible = true;
        for relation in &self.relations {
            let (k, [value, tolerance]) = (relation.column, relation.value(row));
            let column = &self.columns[k];
            if is_free(k) && value.is_finite() {
                let rounded = match relation.formula {
                    Formula::Lookup { .. } => value,
                    Formula::Sum { .. } => column.recording.round(value, tolerance),
                };
                row[k] = column.nearest(rounded);
                is_possible &= column.recording.allows(rounded)
                    && (row[k] == rounded || column.lattice().is_some());
            }
            let slack = column.lattice().map_or(f64::INFINITY, |lattice| lattice.step / 2.0);
            is_possible &= (column.nearest(value) - value).abs() < slack
                && (is_free(k) || relation.holds(row, column));
        }
        is_possible && self.orders.iter().all(|order| row[order.lower] <= row[order.upper])
    }
}

impl Density for Model {
    fn columns(&self) -> &[Column] {
        &self.columns
    }

    fn log_density(&self, x: ArrayView2<f64>, task: &Task) -> Result<Vec<f64>> {
        let mut logs = Vec::with_capacity(x.nrows());
        for rows in x.axis_chunks_iter(Axis(0), BATCH_ROWS) {
            logs.extend(self.blend.log_density(rows, task)?);
        }
        // A count's probability is spread over its step.
        let modelled = (0..self.columns.len()).filter(|&k| self.relation(k).is_none());
        let log_steps: f64 =
            modelled.filter_map(|k| Some(self.columns[k].lattice()?.step.ln())).sum();
        logs.iter_mut().for_each(|log| *log -= log_steps);
        for (log, row) in logs.iter_mut().zip(x.rows()).filter(|_| !self.relations.is_empty()) {
            let row = row.to_vec();
            *log += self
                .relations
                .iter()
                .map(|one| one.log_density(&row, &self.columns[one.column]))
                .sum::<f64>();
        }
        Ok(logs)
    }

    fn draws(&self, uniforms: Uniforms, count: usize, task: &Task) -> Result<Array2<f64>> {
        self.draws_given(&vec![f64::NAN; self.columns.len()], uniforms, count, task)
    }

    fn model(&self) -> Option<&Model> {
        Some(self)
    }

    fn record(&self, row: &mut [f64], uniform: &dyn Fn(usize) -> f64) -> bool {
        self.record_given(&[], row, uniform)
    }

    fn singled_out(&self, row: &[f64], k: usize) -> SingledOut {
        let solutions = self.relations.iter().flat_map(|relation| relation.solutions(row, k));
        SingledOut {
            solutions: solutions.map(|value| self.columns[k].nearest(value)).collect(),
            cap: self.cap(k).map(|cap| row[cap]),
        }
    }
}
