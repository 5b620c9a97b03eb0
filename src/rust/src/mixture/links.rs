//! Which of a component's tables to link: the tree of Chow and Liu (1968), from the rows that the
//! component was given. A mixture of those is as in Meila and Jordan (2000).
//!
//! A link's worth is ours: what it adds to the likelihood of each row, when it is counted from the
//! other rows. That also says how far to smooth it, and leaves out a link that predicts nothing.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use super::em::Growth;
use super::settings::*;
use super::tree::Link;
use crate::error::Result;
use crate::task::Task;

impl Growth {
    /// Gives each component new links. They share the cells that a mixture may have by their rows.
    pub(super) fn link(&mut self, task: &Task) -> Result<()> {
        let Some(unit) = self.linked_unit else { return Ok(()) };
        let all = self.members();
        let count: usize = all.iter().map(Vec::len).sum();
        for (k, rows) in all.iter().enumerate() {
            task.check()?;
            let levels = |(table, span): (usize, &Range<usize>)| {
                let level =
                    |&row: &usize| (self.level(table, row).min(span.end) - span.start) as u32;
                rows.iter().map(level).collect()
            };
            let members = Members {
                spans: &self.spans,
                levels: self.spans.iter().enumerate().map(levels).collect(),
                weights: rows.iter().map(|&row| self.weight(row)).collect(),
                unit,
            };
            let cells = rows.len() * (LINK_CELLS[0] * count).min(LINK_CELLS[1]) / count.max(1);
            let own = &mut self.growing[k].component;
            own.links = members.links(&mut own.tables, cells);
        }
        Ok(())
    }
}

/// The rows of one component.
struct Members<'a> {
    spans: &'a [Range<usize>],
    /// For each table, each row's level. One past the last is missing.
    levels: Vec<Vec<u32>>,
    weights: Vec<f64>,
    /// The weight that is left out at once: a row's, or a block's.
    unit: f64,
}

/// A table's weight at each level, its commonest level, and the rows that have another.
struct Margin {
    counts: Vec<f64>,
    mode: usize,
    others: Vec<usize>,
}

struct Pair {
    ends: [usize; 2],
    gain: f64,
    /// With each end as the parent, the rows by which the child is drawn to its margin.
    priors: [f64; 2],
}

impl Members<'_> {
    /// Links with at most so many `cells` in all. `tables` are the component's margins, and become
    /// those of the tree.
    fn links(&self, tables: &mut [f64], cells: usize) -> Vec<Link> {
        let margins: Vec<Margin> = (0..self.spans.len()).map(|table| self.margin(table)).collect();
        let (mut chosen, mut links) = (self.forest(&margins, cells), Vec::new());
        let mut is_placed = vec![false; self.spans.len()];
        while !chosen.is_empty() {
            let touches = |pair: &Pair| pair.ends.iter().any(|&end| is_placed[end]);
            let pair = chosen.remove(chosen.iter().position(touches).unwrap_or(0));
            let first = usize::from(is_placed[pair.ends[1]]);
            let ends = [pair.ends[first], pair.ends[1 - first]];
            let [parent, child] = ends.map(|end| self.spans[end].clone());
            let (mut joint, prior) = (self.counts(ends, &margins), pair.priors[first] * self.unit);
            let toward = DVector::from_column_slice(&tables[child.clone()]).transpose() * prior;
            for (mut row, share) in joint.row_iter_mut().zip(&tables[parent]) {
                row += &toward;
                row *= share / row.sum();
            }
            tables[child].copy_from_slice(joint.row_sum().as_slice());
            ends.iter().for_each(|&end| is_placed[end] = true);
            links.push(Link { ends, joint });
        }
        links
    }

    /// Kruskal's algorithm, among the pairs that gain enough.
    fn forest(&self, margins: &[Margin], mut cells: usize) -> Vec<Pair> {
        let size = |ends: [usize; 2]| self.spans[ends[0]].len() * self.spans[ends[1]].len();
        let varied: Vec<usize> =
            (0..margins.len()).filter(|&table| margins[table].others.len() > 1).collect();
        let pairs = (0..varied.len()).flat_map(|j| (0..j).map(move |k| [k, j]));
        let pairs = pairs.map(|places| places.map(|at| varied[at]));
        let mut pairs: Vec<Pair> = pairs
            .filter(|&ends| size(ends) <= cells)
            .filter_map(|ends| self.judged(ends, margins))
            .collect();
        // Rounding error must not decide between two pairs that gain alike.
        pairs.sort_by(|a, b| (b.gain as f32).total_cmp(&(a.gain as f32)));
        let mut parts: Vec<usize> = (0..margins.len()).collect();
        pairs.retain(|pair| {
            let [first, second] = pair.ends.map(|end| parts[end]);
            let is_taken = first != second && size(pair.ends) <= cells;
            if is_taken {
                parts.iter_mut().filter(|part| **part == first).for_each(|part| *part = second);
                cells -= size(pair.ends);
            }
            is_taken
        });
        pairs
    }

    fn margin(&self, table: usize) -> Margin {
        let (levels, mut counts) = (&self.levels[table], vec![0.0; self.spans[table].len() + 1]);
        levels.iter().zip(&self.weights).for_each(|(&at, weight)| counts[at as usize] += weight);
        let mode = DVector::from_column_slice(&counts).imax();
        let others = (0..levels.len()).filter(|&row| levels[row] as usize != mode).collect();
        Margin { counts, mode, others }
    }

    /// Of the rows that have both. Most rows of a component share a table's commonest level, so
    /// only the others are counted, and the rest follows from the margins.
    fn counts(&self, ends: [usize; 2], margins: &[Margin]) -> DMatrix<f64> {
        let [first, second] = ends.map(|end| &margins[end]);
        if second.others.len() < first.others.len() {
            return self.counts([ends[1], ends[0]], margins).transpose();
        }
        let (rows, columns) = (first.counts.len(), second.counts.len());
        let (mut counts, [a, b]) = (DMatrix::zeros(rows, columns), ends.map(|at| &self.levels[at]));
        for &row in &first.others {
            counts[(a[row] as usize, b[row] as usize)] += self.weights[row];
        }
        for (mut column, total) in counts.column_iter_mut().zip(&second.counts) {
            let rest = total - column.sum();
            column[first.mode] = if rest > 1e-9 * total { rest } else { 0.0 };
        }
        counts.view((0, 0), (rows - 1, columns - 1)).into_owned()
    }

    fn judged(&self, ends: [usize; 2], margins: &[Margin]) -> Option<Pair> {
        let counts = self.counts(ends, margins) / self.unit;
        let (totals, all) = ([counts.column_sum(), counts.row_sum_tr()], counts.sum());
        let cells = || {
            let places = (0..counts.ncols()).flat_map(|b| (0..counts.nrows()).map(move |a| (a, b)));
            let cells = places.map(|(a, b)| (counts[(a, b)], [totals[0][a], totals[1][b]]));
            cells.filter(|cell| cell.0 > 0.0)
        };
        // Pearson's statistic needs no logarithms, and most pairs fail even on that.
        let pearson = all * (cells().map(|(own, [a, b])| own * own / (a * b)).sum::<f64>() - 1.0);
        let free =
            |totals: &DVector<f64>| totals.iter().filter(|&&own| own > 0.0).count() as f64 - 1.0;
        if all < 2.0 || pearson < free(&totals[0]) * free(&totals[1]) + 2.0 * LEAST_LINK_GAIN {
            return None;
        }
        let best = |parent: usize| {
            let gain = |prior: f64| {
                let log_ratio = |(own, totals): (f64, [f64; 2])| {
                    let [rest, of_parent, of_child] =
                        [own, totals[parent], totals[1 - parent]].map(|n| (n - 1.0).max(0.0));
                    let alone = of_child.max(1e-9) / (all - 1.0);
                    own * ((rest / alone + prior) / (of_parent + prior)).ln()
                };
                (cells().map(log_ratio).sum::<f64>(), prior)
            };
            let gains = LINK_PRIOR_ROWS.map(gain).into_iter();
            gains.fold((f64::MIN, 0.0), |best, own| if own.0 > best.0 { own } else { best })
        };
        let (first, second) = (best(0), best(1));
        let gain = (first.0 + second.0) / 2.0;
        (gain > LEAST_LINK_GAIN).then_some(Pair { ends, gain, priors: [first.1, second.1] })
    }
}
