//! The distribution of one column given the known cells of the others.
//!
//! By Bayes's rule it is the joint density along that column, scaled to a total of one. A category
//! has that at each level. A number has it at the values of its `Profile`.

use ndarray::{s, Array1, Array2, ArrayView2};

use super::settings::*;
use super::{Batch, Questions};
use crate::density::{Density, BATCH_ROWS};
use crate::error::Result;
use crate::numeric::sample::log_sum_exp;
use crate::numeric::uniforms::Uniforms;
use crate::task::Task;

impl Questions<'_> {
    /// For each row: the log probability of each level of `target`, or else its mean and its
    /// quantiles at `probs`. They are NaN where the other cells are impossible. A last column has
    /// the number of draws that they come from, or zero.
    pub fn target(&self, target: usize, probs: &[f64]) -> Result<Array2<f64>> {
        let (model, levels) = (self.model, self.model.columns[target].levels());
        let width = 1 + levels.unwrap_or(1 + probs.len());
        self.for_each_batch(width, |batch| {
            let mut rows = batch.rows.clone();
            rows.iter_mut().for_each(|row| model.keep_only(row, |k| k != target));
            let observed: Vec<Vec<f64>> = rows.iter().map(|row| model.as_observed(row)).collect();
            let mut found = Array2::from_elem((rows.len(), width), f64::NAN);
            found.column_mut(width - 1).fill(0.0);
            if levels.is_some_and(|levels| self.is_one_pass(levels)) {
                self.weigh_levels(batch, &observed, target, &mut found)?;
            } else if levels.is_some() {
                let x = Array2::from_shape_vec((rows.len(), self.x.ncols()), observed.concat())?;
                let logs =
                    level_log_probabilities(model, x.view(), target, batch.units, self.task)?;
                found.slice_mut(s![.., ..width - 1]).assign(&logs);
            } else {
                self.measure(batch, &rows, &observed, (target, probs), &mut found)?;
            }
            let wanted: Vec<usize> =
                (0..rows.len()).filter(|&i| self.needs_draws(&observed[i], target)).collect();
            for (i, blend) in
                self.conditionals(batch, &observed, &wanted, |_| (TARGET_DRAWS, 0.5))?
            {
                let drawn =
                    self.completions(&blend, &observed[i], Uniforms::Even(0), TARGET_DRAWS)?;
                let values = model.columns[target].in_order(drawn.iter().map(|row| row[target]));
                let own = self.summary_of_draws(&values, target, probs);
                found
                    .row_mut(i)
                    .iter_mut()
                    .zip(own.into_iter().chain([values.len() as f64]))
                    .for_each(|(to, own)| *to = own);
            }
            Ok(found.into_raw_vec_and_offset().0)
        })
    }

    /// Whether so many `levels` are weighed by their `Profile`, and not by the joint density at each.
    fn is_one_pass(&self, levels: usize) -> bool {
        let is_dear = levels * self.mixtures.cost() > CHEAP_LEVELS;
        self.is_brief && is_dear && self.model.relations.is_empty()
    }

    fn weigh_levels(
        &self,
        batch: &Batch,
        observed: &[Vec<f64>],
        target: usize,
        found: &mut Array2<f64>,
    ) -> Result<()> {
        let (columns, levels) = (&self.model.columns, found.ncols() - 1);
        let possible =
            |row: &Vec<f64>| row.iter().zip(columns).map(|(&x, own)| own.nearest(x)).collect();
        let observed: Vec<Vec<f64>> = observed.iter().map(possible).collect();
        let wanted = Vec::from_iter((0..observed.len()).map(|i| (i, target)));
        for (i, profile) in self.unexplored(batch, &observed, &wanted)?.enumerate() {
            let Some(profile) = profile else { continue };
            let mass = |level: usize| profile.split(columns[target].encode(level as f64)).mass;
            let masses = Array1::from_iter((1..=levels).map(mass)) + f64::MIN_POSITIVE;
            found.slice_mut(s![i, ..levels]).assign(&(&masses / masses.sum()).ln());
        }
        Ok(())
    }

    /// Whether a relation stands between the `observed` cells and the components.
    fn needs_draws(&self, observed: &[f64], target: usize) -> bool {
        let mut row = observed.to_vec();
        // The joint density at each level takes care of a category's own relations.
        if self.model.columns[target].levels().is_some() {
            row[target] = 1.0;
        }
        let is_loose = self.model.relation(target).is_some() || !self.model.ties(&row).is_empty();
        observed[target].is_nan() && is_loose
    }

    /// Puts the mean and the quantiles of a numeric target in each row of `found` that needs no
    /// draws.
    fn measure(
        &self,
        batch: &Batch,
        rows: &[Vec<f64>],
        observed: &[Vec<f64>],
        (target, probs): (usize, &[f64]),
        found: &mut Array2<f64>,
    ) -> Result<()> {
        let (model, mut wanted) = (self.model, Vec::new());
        for (i, row) in rows.iter().enumerate() {
            let solved = model.resolved(row)[target];
            found.slice_mut(s![i, ..=probs.len()]).fill(solved);
            if solved.is_nan() && !self.needs_draws(&observed[i], target) {
                wanted.push((i, target));
            }
        }
        for (&(i, _), profile) in wanted.iter().zip(self.profiles(batch, observed, &wanted)?) {
            let Some(mut profile) = profile else { continue };
            let (flows, row) = (&model.blend.flows, &observed[i]);
            // The profile is of the flows' stand-ins, which are all that a row with holes has.
            let is_known = |&k: &usize| k == target || !row[k].is_nan();
            let has_flows = !flows.parts.is_empty() && flows.columns.iter().all(is_known);
            if has_flows || !self.is_brief {
                let blend = if has_flows { &model.blend } else { &self.mixtures };
                let values = Vec::from_iter(profile.values());
                let cell = |(at, k): (usize, usize)| if k == target { values[at] } else { row[k] };
                let x = Array2::from_shape_fn((values.len(), row.len()), cell);
                let units = batch.units.map(|units| vec![units[i]; values.len()]);
                profile.correct(&blend.log_density(x.view(), units.as_deref(), self.task)?);
            }
            found[[i, 0]] = profile.mean();
            probs.iter().zip(1..).for_each(|(&prob, at)| found[[i, at]] = profile.quantile(prob));
        }
        Ok(())
    }

    /// The `values` are ascending.
    fn summary_of_draws(&self, values: &[f64], target: usize, probs: &[f64]) -> Vec<f64> {
        let (column, count) = (&self.model.columns[target], values.len() as f64);
        let Some(levels) = column.levels() else {
            let quantile = |prob: &f64| values[((prob * count) as usize).min(values.len() - 1)];
            return [values.iter().sum::<f64>() / count]
                .into_iter()
                .chain(probs.iter().map(quantile))
                .collect();
        };
        let log_probability = |level: usize| {
            let code = column.encode(level as f64);
            let own =
                values.partition_point(|&x| x <= code) - values.partition_point(|&x| x < code);
            ((own as f64 + UNDRAWN) / (count + UNDRAWN * levels as f64)).ln()
        };
        (1..=levels).map(log_probability).collect()
    }
}

/// The levels are in the caller's order. An impossible value counts as the nearest possible one.
/// With their `units`, a model's rows are held out.
pub fn level_log_probabilities(
    density: &dyn Density,
    x: ArrayView2<f64>,
    target: usize,
    units: Option<&[usize]>,
    task: &Task,
) -> Result<Array2<f64>> {
    let columns = density.columns();
    let (levels, mut logs) = (columns[target].levels().unwrap_or(1), Vec::new());
    for first in (0..x.nrows() * levels).step_by(BATCH_ROWS) {
        let shape = (BATCH_ROWS.min(x.nrows() * levels - first), x.ncols());
        let rows = Array2::from_shape_fn(shape, |(at, k)| match first + at {
            at if k == target => columns[k].encode((1 + at % levels) as f64),
            at => {
                columns.get(k).map_or(x[[at / levels, k]], |own| own.nearest(x[[at / levels, k]]))
            }
        });
        logs.extend(match density.model().zip(units) {
            Some((model, units)) => {
                let units = Vec::from_iter((first..first + shape.0).map(|at| units[at / levels]));
                model.log_density_from(&model.blend, rows.view(), Some(&units), task)?
            }
            None => density.log_density(rows.view(), task)?,
        });
    }
    let mut logs = Array2::from_shape_vec((x.nrows(), levels), logs)?;
    for mut row in logs.rows_mut() {
        // In two steps, since a far row's logs are too large to add a small number to.
        row -= row.fold(f64::NEG_INFINITY, |most, &log| most.max(log));
        row -= log_sum_exp(row.iter().copied());
    }
    Ok(logs)
}
