//! Marginals and conditionals of a mixture, from its components.

use nalgebra::{DMatrix, DVector};

use super::cells::{Axis, Layout, Table};
use super::{Component, Mixture};
use crate::numeric::normal::{truncated, LOG_PEAK};
use crate::table::Cell;

/// Updates a normal distribution by a `cell` on axis `j`, as `density` does, and gives the cell's
/// log density or mass. Only the axes from `first` on are kept up to date, in the lower triangle.
pub(super) fn observe(
    (mean, variance): (&mut DVector<f64>, &mut DMatrix<f64>),
    [j, first]: [usize; 2],
    cell: Cell,
    collapses: bool,
) -> f64 {
    let (d, deviation) = (mean.len(), variance[(j, j)].sqrt());
    let [from, to] = [cell.lower, cell.upper].map(|end| (end - mean[j]) / deviation);
    let [log, middle, left] = if cell.lower < cell.upper {
        truncated(from, to)
    } else {
        [LOG_PEAK - deviation.ln() - from * from / 2.0, from, 0.0]
    };
    let removed = if collapses { 1.0 } else { 1.0 - left };
    let loadings: Vec<f64> =
        (first..d).map(|k| variance[(k.max(j), k.min(j))] / deviation).collect();
    for (at, &loading) in loadings.iter().enumerate() {
        let k = first + at;
        mean[k] += middle * loading;
        let column = &mut variance.as_mut_slice()[k * d + k..(k + 1) * d];
        column
            .iter_mut()
            .zip(&loadings[at..])
            .for_each(|(entry, other)| *entry -= removed * loading * other);
    }
    log
}

impl Mixture {
    /// Of the columns that have a `place`, each being moved there.
    pub fn marginal(&self, place: impl Fn(usize) -> Option<usize>) -> Mixture {
        let mut marginal = self.select(|column| place(column).is_some(), &self.components);
        for axis in &mut marginal.layout.axes {
            (axis.column, axis.cap) = (place(axis.column).unwrap_or(0), axis.cap.and_then(&place));
        }
        marginal
            .layout
            .tables
            .iter_mut()
            .for_each(|table| table.column = place(table.column).unwrap_or(0));
        marginal
    }

    /// Whether that marginal is the mixture's own. An interval moves the later axes only nearly as
    /// a normal would, so none but the last that is kept may follow one that is dropped.
    pub fn has_exact_marginal(&self, is_kept: impl Fn(usize) -> bool) -> bool {
        let (axes, plain) = (&self.layout.axes, self.layout.plain());
        let last = axes.iter().rposition(|axis| is_kept(axis.column)).unwrap_or(0);
        last <= plain || axes[..last].iter().all(|axis| is_kept(axis.column))
    }

    /// The mixture of the columns that are NaN in `given`, and the log of each component's share
    /// times its density at the others. It is exact unless one of those is an interval.
    pub fn conditional(&self, given: &[f64]) -> (Mixture, Vec<f64>) {
        let Layout { axes, tables, collapses } = &self.layout;
        let known = axes.iter().enumerate().filter(|(_, axis)| !given[axis.column].is_nan());
        let cells: Vec<(usize, Cell)> =
            known.map(|(j, axis)| (j, axis.cell(|k| given[k]))).collect();
        let known = tables
            .iter()
            .zip(self.layout.spans())
            .filter(|(table, _)| !given[table.column].is_nan());
        let levels: Vec<Option<usize>> = known
            .map(|(table, span)| Some(span.start + table.place(given[table.column])?))
            .collect();
        let update = |one: &Component| {
            let (mut one, mut log) = (one.clone(), one.share.ln());
            for &(j, cell) in &cells {
                log += cell.log_slope
                    + observe((&mut one.mean, &mut one.variance), [j, 0], cell, *collapses);
            }
            one.variance.fill_upper_triangle_with_lower_triangle();
            log +=
                levels.iter().map(|level| level.map_or(0.0, |at| one.tables[at]).ln()).sum::<f64>();
            (one, if log.is_nan() { f64::NEG_INFINITY } else { log })
        };
        let (components, logs): (Vec<Component>, Vec<f64>) =
            self.components.iter().map(update).unzip();
        (self.select(|column| given[column].is_nan(), &components), logs)
    }

    /// The kept columns of `components`, which have this mixture's layout.
    fn select(&self, is_kept: impl Fn(usize) -> bool, components: &[Component]) -> Mixture {
        let kept = self.layout.axes.iter().enumerate().filter(|(_, axis)| is_kept(axis.column));
        let (kept, axes): (Vec<usize>, Vec<Axis>) = kept.map(|(j, axis)| (j, axis.clone())).unzip();
        let tables = self.layout.tables.iter().cloned().zip(self.layout.spans());
        let (tables, spans): (Vec<Table>, Vec<_>) =
            tables.filter(|(table, _)| is_kept(table.column)).unzip();
        let select = |one: &Component| Component {
            share: one.share,
            mean: one.mean.select_rows(&kept),
            variance: one.variance.select_rows(&kept).select_columns(&kept),
            tables: spans.iter().flat_map(|span| &one.tables[span.clone()]).copied().collect(),
        };
        let layout = Layout { axes, tables, collapses: self.layout.collapses };
        Mixture::new(layout, components.iter().map(select).collect())
    }
}
