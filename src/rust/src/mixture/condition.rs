//! Marginals and conditionals of a mixture, from its components.

use nalgebra::{DMatrix, DVector};

use super::cells::{Axis, Layout};
use super::tree::{among, Tree};
use super::{Component, Mixture};
use crate::numeric::normal::truncated;
use crate::table::{Cell, Level, Table};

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
        let mut marginal = self.select(&place, &self.components);
        marginal.layout.axes.iter_mut().for_each(|axis| axis.cap = axis.cap.and_then(&place));
        marginal
    }

    /// Whether that marginal is the mixture's own. An interval moves the later axes only nearly as
    /// a normal would, so none but the last that is kept may follow one that is dropped.
    pub fn has_exact_marginal(&self, is_kept: impl Fn(usize) -> bool) -> bool {
        let (axes, plain) = (&self.layout.axes, self.layout.plain());
        let last = axes.iter().rposition(|axis| is_kept(axis.column)).unwrap_or(0);
        last <= plain || axes[..last].iter().all(|axis| is_kept(axis.column))
    }

    /// The least marginal that is exact for the needed columns. They stay in their places.
    pub fn sufficient(&self, is_needed: impl Fn(usize) -> bool) -> Mixture {
        let axes = &self.layout.axes;
        let last = axes.iter().rposition(|axis| is_needed(axis.column));
        let is_exact = |&last: &usize| last <= self.layout.plain() && axes[last].cap.is_none();
        let before = &axes[..last.filter(|last| !is_exact(last)).unwrap_or(0)];
        let is_kept = |k: usize| is_needed(k) || before.iter().any(|axis| axis.column == k);
        self.select(|k| is_kept(k).then_some(k), &self.components)
    }

    /// The mixture of the columns that are NaN in `given`, from the `chosen` components with their
    /// new shares. It is exact unless another column is an interval.
    pub fn conditional(&self, given: &[f64], chosen: &[(usize, f64)]) -> Mixture {
        let (Layout { axes, tables, collapses }, spans) = (&self.layout, self.layout.spans());
        let levels: Vec<Level> = tables.iter().map(|table| table.level(|k| given[k])).collect();
        // A known table that is dropped matters only through its links.
        let matters = |node: usize, one: &Component| {
            let is_free = tables[node].columns().any(|own| given[own.0].is_nan());
            levels[node] != Level::Missing && (is_free || !one.links.is_empty())
        };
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
            if (0..tables.len()).any(|node| matters(node, &one)) {
                Tree::new(&one, &spans).condition(&mut one, &levels);
            }
            one.variance.fill_upper_triangle_with_lower_triangle();
            one
        };
        let place = |column: usize| given[column].is_nan().then_some(column);
        self.select(place, &chosen.iter().map(update).collect::<Vec<_>>())
    }

    /// The columns of `components` that have a `place`. They have this mixture's layout.
    fn select(&self, place: impl Fn(usize) -> Option<usize>, components: &[Component]) -> Mixture {
        let axis = |(j, axis): (usize, &Axis)| {
            Some((j, Axis { column: place(axis.column)?, ..axis.clone() }))
        };
        let (kept, axes): (Vec<usize>, Vec<Axis>) =
            self.layout.axes.iter().enumerate().filter_map(axis).unzip();
        let table = |(node, table): (usize, &Table)| Some((node, table.moved(&place)?));
        let (nodes, tables): (Vec<usize>, Vec<Table>) =
            self.layout.tables.iter().enumerate().filter_map(table).unzip();
        let spans = self.layout.spans();
        let select = |one: &Component| Component {
            share: one.share,
            seen: one.seen,
            mean: one.mean.select_rows(&kept),
            variance: DMatrix::from_fn(kept.len(), kept.len(), |j, k| {
                one.variance[(kept[j], kept[k])]
            }),
            tables: nodes
                .iter()
                .flat_map(|&node| &one.tables[spans[node].clone()])
                .copied()
                .collect(),
            links: among(&one.links, &nodes),
        };
        let layout = Layout { axes, tables, collapses: self.layout.collapses };
        Mixture::new(layout, components.iter().map(select).collect())
    }
}
