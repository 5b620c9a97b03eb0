//! Marginals and conditionals of a mixture, from its components.

use nalgebra::{DMatrix, DVector};

use super::cells::{Axis, Layout, Table};
use super::{Component, Mixture};
use crate::numeric::normal::truncated;
use crate::table::Cell;

/// Updates a normal distribution by a `cell` on axis `j`, as `filter` does. Only the axes from
/// `first` on are kept up to date, in the lower triangle.
pub(super) fn observe(
    (mean, variance): (&mut DVector<f64>, &mut DMatrix<f64>),
    [j, first]: [usize; 2],
    cell: Cell,
    collapses: bool,
) {
    let (d, deviation) = (mean.len(), variance[(j, j)].sqrt());
    let [from, to] = [cell.lower, cell.upper].map(|end| (end - mean[j]) / deviation);
    let [_, middle, left] =
        if cell.lower < cell.upper { truncated(from, to) } else { [0.0, from, 0.0] };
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

    /// The mixture of the columns that are NaN in `given`, from the `chosen` components with their
    /// new shares. It is exact unless another column is an interval.
    pub fn conditional(&self, given: &[f64], chosen: &[(usize, f64)]) -> Mixture {
        let Layout { axes, collapses, .. } = &self.layout;
        let known = axes.iter().enumerate().filter(|(_, axis)| !given[axis.column].is_nan());
        let cells: Vec<(usize, Cell)> =
            known.map(|(j, axis)| (j, axis.cell(|k| given[k]))).collect();
        let first_free = axes.iter().position(|axis| given[axis.column].is_nan());
        let update = |&(k, share): &(usize, f64)| {
            let mut one = Component { share, ..self.components[k].clone() };
            for (&(j, cell), first) in cells.iter().zip(first_free.into_iter().cycle()) {
                observe(
                    (&mut one.mean, &mut one.variance),
                    [j, first.min(j + 1)],
                    cell,
                    *collapses,
                );
            }
            one.variance.fill_upper_triangle_with_lower_triangle();
            one
        };
        self.select(|column| given[column].is_nan(), &chosen.iter().map(update).collect::<Vec<_>>())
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
            seen: one.seen,
            mean: one.mean.select_rows(&kept),
            variance: one.variance.select_rows(&kept).select_columns(&kept),
            tables: spans.iter().flat_map(|span| &one.tables[span.clone()]).copied().collect(),
        };
        let layout = Layout { axes, tables, collapses: self.layout.collapses };
        Mixture::new(layout, components.iter().map(select).collect())
    }
}
