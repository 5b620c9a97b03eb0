//! Conditionals and marginals of a raked estimate, which are raked estimates too.

use ndarray::Axis;

use super::draws::{ceiling_and_total, log_mean_under};
use super::kernels::Kernels;
use super::settings::*;
use super::tables::{place, Places, Table, Tables};
use super::Raked;
use crate::error::Result;
use crate::loglin::all_margins;
use crate::numeric::lanes::vectorised;
use crate::numeric::uniforms::Uniforms;
use crate::task::Task;

impl Raked {
    /// Given the `values` that are not NaN. Its shape is exact. Also gives its error, as
    /// `normalised` does.
    pub fn conditional(&self, values: &[f64], task: &Task) -> Result<(Raked, f64)> {
        let (kernels, tables, constant) = self.sliced(values)?;
        Raked::normalised(kernels, tables, self.ceiling - constant, task)
    }

    /// The kernels and tables of the free columns, and the sum of the tables that have none.
    fn sliced(&self, values: &[f64]) -> Result<(Kernels, Tables<1>, f64)> {
        let (free, fixed): (Vec<usize>, Vec<usize>) =
            (0..values.len()).partition(|&k| values[k].is_nan());
        let given: Vec<f64> = fixed.iter().map(|&k| values[k]).collect();
        let (mut tables, mut constant) = (self.tables.within(&free), 0.0);
        for table in &self.tables.tables {
            let at = |node: usize| {
                let nodes = &self.tables.nodes;
                table.at(
                    |k| if free.contains(&k) { node as f64 } else { place(&nodes[k], values[k]) },
                )
            };
            let columns = positions(&table.columns, &free);
            if columns.is_empty() {
                constant += at(0)[0];
            } else if columns.len() < table.columns.len() {
                tables.tables.push(Table { columns, values: (0..NODES).map(at).collect() });
            }
        }
        Ok((self.kernels.conditional(&fixed, &given, &free)?.0, tables, constant))
    }

    /// It is exact if no table has a column that is dropped. Otherwise the kernels' weights, and a
    /// table for every pair, are raked to draws of the whole. If `measured`, the error is the total
    /// variation distance from the true marginal.
    pub fn marginal(&self, kept: &[usize], measured: bool, task: &Task) -> Result<(Raked, f64)> {
        let (mut kernels, mut tables) = (self.kernels.marginal(kept), self.tables.within(kept));
        if tables.tables.len() == self.tables.tables.len() {
            return Ok((Raked { kernels, tables, ..*self }, 0.0));
        }
        let draws = self.kernels.draws(Uniforms::Even(0).next().next(), MARGINAL_DRAWS, task)?;
        let points = draws.points.select(Axis(1), kept);
        let places = tables.places(points.view());
        // The weight of each draw in the whole, and so far in the marginal.
        let both = |(whole, own): (ndarray::ArrayView1<f64>, ndarray::ArrayView1<f64>)| {
            [(self.log_product(|k| whole[k]) - self.log_total).exp(), tables.at(|k| own[k])[0]]
        };
        let mut weights: Vec<[f64; 2]> =
            draws.points.rows().into_iter().zip(points.rows()).map(both).collect();
        let (_, total) = ceiling_and_total(&weights.iter().map(|own| own[1]).collect::<Vec<_>>());
        weights.iter_mut().for_each(|own| own[1] = (own[1] - total).exp());
        let margins = all_margins(kept.len(), kept.len().min(2));
        let mut changes: Vec<Table<1>> = margins.iter().map(|own| Table::zero(own)).collect();
        let mut factors = vec![1.0; kernels.weights.len()];
        for _ in 0..MARGINAL_SWEEPS {
            rake_sources(&draws.sources, &mut weights, &mut factors);
            for table in &mut changes {
                task.check()?;
                table.add_table(&rake_margin(&table.columns, &places, &mut weights));
            }
        }
        kernels.weights.iter_mut().zip(factors).for_each(|(weight, factor)| *weight *= factor);
        tables.tables.extend(changes);
        let product = |_, _, point: &[f64]| Some(tables.at(|k| point[k])[0]);
        let logs = kernels.visit(Uniforms::Even(0), 0..DRAWS[0], product, task)?;
        let (marginal, error) =
            Raked::normalised(kernels, tables, ceiling_and_total(&logs).0, task)?;
        let distance = if measured { self.distance_of(&marginal, kept, task)? } else { 0.0 };
        Ok((marginal, error.max(distance)))
    }

    /// At draws of a `marginal`, integrates this density over the other columns.
    fn distance_of(&self, marginal: &Raked, kept: &[usize], task: &Task) -> Result<f64> {
        let task = &task.quiet();
        let points = marginal.draws(Uniforms::Even(0), CHECKED_POINTS, task)?;
        let fitted = marginal.log_density(points.view(), 0.0, task)?;
        let before = self.kernels.marginal(kept).log_density(points.view(), 0.0, task)?;
        let mut shortfall = 0.0;
        for (at, point) in points.rows().into_iter().enumerate() {
            let mut values = vec![f64::NAN; self.kernels.columns()];
            kept.iter().zip(point).for_each(|(&k, &value)| values[k] = value);
            let (kernels, tables, constant) = self.sliced(&values)?;
            let product = |_, _, point: &[f64]| Some(constant + tables.at(|k| point[k])[0]);
            let logs = kernels.visit(Uniforms::batch(at), 0..CHECKING_DRAWS, product, task)?;
            let truth = before[at] + log_mean_under(&logs, self.ceiling) - self.log_total;
            shortfall += (-(truth - fitted[at]).exp_m1()).max(0.0);
        }
        Ok(shortfall / CHECKED_POINTS as f64)
    }
}

/// Where those of the `columns` that are `among` some others stand there.
fn positions(columns: &[usize], among: &[usize]) -> Vec<usize> {
    columns.iter().filter_map(|k| among.iter().position(|own| own == k)).collect()
}

impl Tables<1> {
    /// The tables that have only `kept` columns, numbered as they are kept.
    fn within(&self, kept: &[usize]) -> Tables<1> {
        let renumbered = self.tables.iter().filter_map(|table| {
            let columns = positions(&table.columns, kept);
            (columns.len() == table.columns.len())
                .then(|| Table { columns, values: table.values.clone() })
        });
        let nodes = kept.iter().map(|&k| self.nodes[k].clone()).collect();
        Tables { nodes, tables: renumbered.collect() }
    }
}

/// Changes each kernel's factor, to bring the second weights of its draws to the first.
fn rake_sources(sources: &[usize], weights: &mut [[f64; 2]], factors: &mut [f64]) {
    let mut sums = vec![[PRIOR_DRAWS; 2]; factors.len()];
    for (&source, [wanted, own]) in sources.iter().zip(weights.iter_mut()) {
        *own /= factors[source];
        sums[source] = [sums[source][0] + *wanted, sums[source][1] + *own];
    }
    factors.iter_mut().zip(sums).for_each(|(factor, [wanted, own])| *factor = wanted / own);
    sources.iter().zip(weights).for_each(|(&source, own)| own[1] *= factors[source]);
}

/// The same for a table. Gives the logarithm of the change.
fn rake_margin(columns: &[usize], places: &Places, weights: &mut [[f64; 2]]) -> Table<1> {
    let counts = vectorised(
        #[inline(always)]
        || Table::count(columns, places, weights).smoothed(SMOOTHINGS[0]),
    );
    let ratio = |&[wanted, own]: &[f64; 2]| [((wanted + PRIOR_ROWS) / (own + PRIOR_ROWS)).ln()];
    let change = Table { columns: columns.to_vec(), values: counts.iter().map(ratio).collect() };
    for (draw, own) in weights.iter_mut().enumerate() {
        own[1] *= change.at(|k| places[k][draw])[0].exp();
    }
    change
}
