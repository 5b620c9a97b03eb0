//! Draws from a component, by the same steps as its density.

use super::condition::observe;
use super::{tree, Mixture};
use crate::error::Result;
use crate::numeric::normal;
use crate::numeric::uniforms::{choose, running_totals};

impl Mixture {
    /// Fills the mixture's columns of `row` from component `k`. `uniform` has a number for each
    /// axis, and then for each table.
    pub fn draw(&self, k: usize, uniform: impl Fn(usize) -> f64, row: &mut [f64]) -> Result<()> {
        let (component, factors) = (&self.components[k], &self.factors()?[k]);
        let (axes, plain) = (&self.layout.axes, self.layout.plain());
        let normals: Vec<f64> = (0..axes.len()).map(|j| normal::quantile(uniform(j))).collect();
        let mean = component.mean.map_with_location(|j, _, mean| {
            mean + (0..plain.min(j + 1)).map(|k| factors.root[(k, j)] * normals[k]).sum::<f64>()
        });
        for (axis, &latent) in axes[..plain].iter().zip(&mean) {
            row[axis.column] = axis.value(latent);
        }
        let (mut mean, mut variance) = (mean.remove_rows(0, plain), factors.rest.clone());
        for (j, axis) in axes[plain..].iter().enumerate() {
            variance[(j, j)] = variance[(j, j)].max(factors.root[(plain + j, plain + j)].powi(2));
            let value = axis.scale.value(mean[j] + variance[(j, j)].sqrt() * normals[plain + j]);
            row[axis.column] =
                axis.cap.map_or(value, |cap| value.min(axis.scale.nearest(row[cap])));
            observe(
                (&mut mean, &mut variance),
                [j, j + 1],
                axis.cell(|k| row[k]),
                self.layout.collapses,
            );
            row[axis.column] = axis.wrapped(row[axis.column]);
        }
        let uniform = |table: usize| uniform(axes.len() + table);
        let (mut tables, linked) = (&component.tables[..], tree::draw(&component.links, uniform));
        for (at, table) in self.layout.tables.iter().enumerate() {
            let own;
            (own, tables) = tables.split_at(table.values.len());
            let alone = || choose(&running_totals(own.iter().copied()), uniform(at));
            let level = linked.get(at).copied().flatten().unwrap_or_else(alone);
            table.columns().for_each(|(k, values)| row[k] = values[level]);
        }
        Ok(())
    }
}
