//! The ways in which mixtures may see a table. They compete in the blend.
//!
//! Normal scores make every column smooth, but bend straight relations and hide gaps. So the other
//! layouts only draw the tails in, or take measurements as they are, and set atoms apart. They also
//! give a column of two values a table, which suits groups and an effect in only one of them.

use nalgebra::{DMatrix, DVector};

use super::folds::fold_of;
use super::settings::*;
use crate::flow::Warp;
use crate::mixture::{Axis, Component, Layout, Mixture, Seen};
use crate::table::settings::UNSEEN_MASS;
use crate::table::{Sample, Scale, Table, Tally};

/// A scale for each modelled column, that makes it normal.
pub struct Scales<'a> {
    pub sample: &'a Sample,
    pub fitted: Vec<Scale>,
    /// The same without logarithms, so that the guard has some density below zero.
    pub linear: Vec<Scale>,
}

impl Scales<'_> {
    /// With `is_brief`, only the first two. One that would be the same as an earlier one is left
    /// out.
    pub fn layouts(&self, is_brief: bool) -> Vec<Layout> {
        let (sets, fitted) = (&self.sample.sets, |at: usize| self.fitted[at].clone());
        let plainer = |warp: Warp| self.layout(|at| self.fitted[at].plainer(&warp), sets, true);
        let scores = self.layout(fitted, sets, false);
        let long_tailed = plainer(Scale::long_tailed());
        let measurements = || {
            scores.axes.iter().filter(|axis| self.sample.columns[axis.column].lattice().is_none())
        };
        let has_pairs = long_tailed.axes.len() < scores.axes.len();
        let is_warped = measurements().any(|axis| !axis.scale.warp.terms.is_empty());
        let third = (is_warped && !is_brief).then(|| plainer(Warp::identity(0)));
        // Tables would lose along with the plainer scales, if only those had them.
        let second = match has_pairs && third.is_some() {
            true => Some(self.layout(fitted, sets, true)),
            false => (has_pairs || measurements().count() > 0).then_some(long_tailed),
        };
        [scores].into_iter().chain(second).chain(third).collect()
    }

    /// More than two unordered values get a table, as do the `sets` of more than two dummies. With
    /// `tables_pairs`, so do any two values or dummies.
    fn layout(&self, scale: impl Fn(usize) -> Scale, sets: &[Table], tables_pairs: bool) -> Layout {
        let (Sample { columns, modelled, .. }, mut layout) = (self.sample, Layout::default());
        let sets = sets.iter().filter(|set| tables_pairs || set.columns().count() > 2);
        for (at, &column) in modelled.iter().enumerate() {
            let (own, pair) = (&columns[column], self.sample.two_values(column));
            if let Some(set) = sets.clone().find(|set| set.columns().any(|own| own.0 == column)) {
                layout.tables.extend((set.column == column).then(|| set.clone()));
            } else if let Some(values) = pair.filter(|_| tables_pairs) {
                layout.tables.push(Table::of(column, values));
            } else if let Some(levels) = own.levels().filter(|&n| !own.is_ordered() && n != 2) {
                layout
                    .tables
                    .push(Table::of(column, (1..=levels).map(|code| code as f64).collect()));
            } else {
                let (cap, circle) = (self.sample.cap(column), own.unrolled_circle());
                layout.axes.push(Axis { column, scale: scale(at), cap, circle });
            }
        }
        layout.axes.sort_by_key(|axis| (!axis.is_plain(), axis.cap.is_some()));
        layout
    }

    /// A wide density with independent columns and this `share`. It keeps the log density moderate
    /// beyond a bound that proves false. Each wild row adds a component around its wild values.
    pub fn guard(&self, share: f64) -> Mixture {
        let long_tailed = |at: usize| match &self.linear[at] {
            scale @ Scale { masses: None, .. } => scale.plainer(&Scale::long_tailed()),
            scale => scale.clone(),
        };
        let (layout, wild) = (self.layout(long_tailed, &[], false), &self.sample.wild);
        let margins = |seen: Seen| -> Vec<f64> {
            layout.tables.iter().flat_map(|table| self.margin(table, seen)).collect()
        };
        let variance =
            |axis: &Axis| if axis.scale.masses.is_some() { 1.0 } else { GUARD_DEVIATION.powi(2) };
        let d = layout.axes.len();
        let usual = Component {
            share: share * (1.0 - wild.iter().map(|row| row.fraction).sum::<f64>()),
            mean: DVector::zeros(d),
            variance: DMatrix::from_diagonal(&DVector::from_iterator(
                d,
                layout.axes.iter().map(variance),
            )),
            tables: margins(Seen::All),
            links: Vec::new(),
            seen: Seen::All,
        };
        // A rare level must not vouch for its own row, so each fold has its own margins.
        let without = |fold: usize| {
            let (share, seen) = (usual.share / FOLDS as f64, Seen::AllBut(fold));
            Component { share, tables: margins(seen), seen, ..usual.clone() }
        };
        let mut components = match layout.tables.is_empty() {
            true => vec![usual.clone()],
            false => (0..FOLDS).map(without).collect(),
        };
        for row in wild {
            let place = |axis: &Axis| {
                let cell = row.cells.iter().find(|cell| cell.0 == axis.column);
                cell.map_or(0.0, |cell| {
                    axis.scale.cell(cell.1).lower.clamp(-FARTHEST_WILD, FARTHEST_WILD)
                })
            };
            let mean = DVector::from_iterator(d, layout.axes.iter().map(place));
            components.push(Component {
                share: row.fraction,
                mean,
                seen: Seen::OneRow,
                ..usual.clone()
            });
        }
        Mixture::new(layout, components)
    }

    /// The probabilities of a `table`'s values, from the rows that are `seen`.
    fn margin(&self, table: &Table, seen: Seen) -> Vec<f64> {
        let Sample { x, weights, units, .. } = self.sample;
        let rows = (0..x.nrows()).filter(|&row| seen != Seen::AllBut(fold_of(units[row], 0)));
        let tally = Tally::new(rows.map(|row| (x[(row, table.column)], weights[row])));
        let total = tally.total() + UNSEEN_MASS * table.values.len() as f64;
        table.values.iter().map(|&value| (tally.count_of(value) + UNSEEN_MASS) / total).collect()
    }
}
