//! The density of a whole table: that of a blend, on the surface where the relations hold.

use ndarray::{Array2, ArrayView2, Axis, CowArray, Ix2};

use super::blend::Blend;
use super::fit::{fit_blend, Member, Source};
use super::settings::{DRAWS, FARTHEST_GIVEN, STEEPEST};
use super::{narrowed, Density, View, BATCH_ROWS};
use crate::error::Result;
use crate::numeric::normal::truncated;
use crate::numeric::uniforms::Uniforms;
use crate::table::{Column, Formula, Kind, Level, Order, Relation, Sample};
use crate::task::Task;

#[derive(Clone)]
pub struct Model {
    pub columns: Vec<Column>,
    /// So many are the caller's, and the density's. The rest are hidden parts of dates.
    pub shown: usize,
    /// A relation's sources are in the blend, or are given by relations before it.
    pub relations: Vec<Relation>,
    pub orders: Vec<Order>,
    pub blend: Blend,
}

impl Model {
    pub fn fit(sample: Sample, source: Source, task: &Task) -> Result<(Model, Vec<Member>)> {
        let (blend, members) = fit_blend(&sample, source, task)?;
        let Sample { columns, shown, relations, orders, .. } = sample;
        Ok((Model { columns, shown, relations, orders, blend }, members))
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

    /// The row with each value that lies beyond its column's range drawn in, to where the latent
    /// scales are no steeper than they would be for a normal column. A given value would otherwise
    /// fall off a cliff there, or reach only the guard.
    pub fn temper(&self, row: &mut [f64]) {
        for (k, (x, column)) in row.iter_mut().zip(&self.columns).enumerate() {
            let edge = x.clamp(column.range[0], column.range[1]);
            for scale in
                self.blend.scales(k).filter(|_| *x != edge && !x.is_nan()).collect::<Vec<_>>()
            {
                let cell = scale.cell(edge);
                let start = if cell.lower < cell.upper {
                    truncated(cell.lower, cell.upper)[1]
                } else {
                    cell.lower
                };
                let reach = STEEPEST * (scale.standardised(*x) - scale.standardised(edge));
                let limit = scale.value(start + reach.clamp(-FARTHEST_GIVEN, FARTHEST_GIVEN));
                *x = limit.clamp(edge.min(*x), edge.max(*x));
            }
        }
    }

    pub fn whole(&self) -> View<'_> {
        let d = self.columns.len();
        View { model: self, given: vec![f64::NAN; d], free: (0..self.shown).collect() }
    }

    /// Gives a `row` of all the columns the hidden parts that it determines.
    pub fn fill_parts(&self, row: &mut [f64]) {
        self.relations.iter().rev().for_each(|own| own.fill_parts(row, &self.columns, self.shown));
    }

    /// The same for rows that may have only the shown columns.
    pub fn with_parts<'a>(&self, x: ArrayView2<'a, f64>) -> CowArray<'a, f64, Ix2> {
        if self.shown == self.columns.len() {
            return x.into();
        }
        let cell = |at: (usize, usize)| x.get(at).copied().unwrap_or(f64::NAN);
        let mut all = Array2::from_shape_fn((x.nrows(), self.columns.len()), cell);
        all.rows_mut()
            .into_iter()
            .filter_map(|row| row.into_slice())
            .for_each(|row| self.fill_parts(row));
        all.into()
    }

    /// The modelled columns that stand for column `k`, the coarsest first: itself, or a date's
    /// hidden parts.
    pub fn parts(&self, k: usize) -> Vec<usize> {
        let Some(terms) = self.relation(k).and_then(|own| own.parts(self.shown)) else {
            return vec![k];
        };
        let hidden = terms.into_iter().map(|term| term.source).filter(|&part| part >= self.shown);
        hidden.flat_map(|part| self.parts(part)).collect()
    }

    pub fn relation(&self, k: usize) -> Option<&Relation> {
        self.relations.iter().find(|relation| relation.column == k)
    }

    pub fn cap(&self, k: usize) -> Option<usize> {
        self.orders.iter().find(|order| order.caps && order.lower == k).map(|order| order.upper)
    }

    /// A count's probability is spread over its step. This is the log of those of the modelled
    /// columns that `counts`.
    pub fn log_steps(&self, counts: impl Fn(usize) -> bool) -> f64 {
        let modelled = (0..self.columns.len()).filter(|&k| counts(k) && self.relation(k).is_none());
        modelled.filter_map(|k| Some(self.columns[k].lattice()?.step.ln())).sum()
    }

    /// The stretch of column `k` that an atom counts as, beside a density: about a standard
    /// deviation of its other values.
    pub fn atom_width(&self, k: usize) -> f64 {
        self.blend.scales(k).last().map_or(1.0, |scale| scale.spread)
    }

    /// As `Density::log_density`, with this `blend` for the model's own. A cell that is NaN is
    /// integrated out, and with their `units` the rows are held out.
    pub fn log_density_from(
        &self,
        blend: &Blend,
        x: ArrayView2<f64>,
        units: Option<&[usize]>,
        task: &Task,
    ) -> Result<Vec<f64>> {
        let (mut logs, x) = (Vec::with_capacity(x.nrows()), self.with_parts(x));
        for rows in x.axis_chunks_iter(Axis(0), BATCH_ROWS) {
            let units = units.map(|units| &units[logs.len()..][..rows.nrows()]);
            logs.extend(blend.log_density(rows, units, task)?);
        }
        let log_steps = self.log_steps(|_| true);
        for (log, row) in logs.iter_mut().zip(x.rows()) {
            let has_holes = row.iter().any(|value| value.is_nan());
            *log -= if has_holes { self.log_steps(|k| !row[k].is_nan()) } else { log_steps };
            if !self.relations.is_empty() {
                let row = row.to_vec();
                let own = |one: &Relation| one.log_density(&row, &self.columns[one.column]);
                *log += self.relations.iter().map(own).sum::<f64>();
            }
        }
        Ok(logs)
    }

    /// What turns each row's log density into a log height, whose order does not depend on the
    /// units of the `columns`. An atom is spread over its width. A value off its relation's surface
    /// has a density where others have none, and is measured in its own spread.
    pub fn log_widths(&self, x: ArrayView2<f64>, columns: &[usize]) -> Vec<f64> {
        let mut logs = vec![0.0; x.nrows()];
        for &k in columns.iter().filter(|&&k| self.columns[k].levels().is_none()) {
            let (column, cap, width) = (&self.columns[k], self.cap(k), self.atom_width(k).ln());
            for (log, row) in logs.iter_mut().zip(x.rows()) {
                if let Some(relation) = self.relation(k) {
                    let row = row.to_vec();
                    if relation.is_known(&row) && !relation.holds(&row, column) {
                        *log -= relation.spread.ln();
                    }
                } else if column.lattice().is_none()
                    && (column.atoms().contains(&row[k])
                        || cap.is_some_and(|cap| row[cap] == row[k]))
                {
                    *log += width;
                }
            }
        }
        logs
    }

    /// Draws the columns of `blend`, and works out the derived ones that are NaN in `given`.
    pub fn draws_from(
        &self,
        blend: &Blend,
        given: &[f64],
        mut uniforms: Uniforms,
        count: usize,
        task: &Task,
    ) -> Result<Array2<f64>> {
        let mut values = given.repeat(count);
        for batch in values.chunks_mut(BATCH_ROWS * given.len()) {
            blend.draw(batch, given.len(), uniforms, task)?;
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
        let mut is_possible =
            self.blend.sets().all(|set| set.level(|k| row[k]) != Level::Impossible);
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
        &self.columns[..self.shown]
    }

    fn log_density(&self, x: ArrayView2<f64>, task: &Task) -> Result<Vec<f64>> {
        self.log_density_from(&self.blend, x, None, task)
    }

    fn draws(&self, uniforms: Uniforms, count: usize, task: &Task) -> Result<Array2<f64>> {
        let View { given, free, .. } = self.whole();
        let x = self.draws_from(&self.blend, &given, uniforms, count, task)?;
        Ok(if free.len() < given.len() { narrowed(x.view(), &free) } else { x })
    }

    fn view(&self) -> Option<View<'_>> {
        Some(self.whole())
    }

    fn record(&self, row: &mut [f64], uniform: &dyn Fn(usize) -> f64) -> bool {
        let mut whole = [&*row, &vec![f64::NAN; self.columns.len() - self.shown]].concat();
        self.fill_parts(&mut whole);
        let is_possible = self.record_given(&[], &mut whole, uniform);
        row.copy_from_slice(&whole[..self.shown]);
        is_possible
    }
}
