//! The connected parts of the level sets, grown by union-find as the level falls.
//!
//! Over all levels they form the cluster tree (Chaudhuri and Dasgupta).

use super::{Graph, Labels};
use crate::numeric::sample::{quantile, sorted};

/// A density on the rows of a graph.
pub struct Landscape<'a> {
    pub graph: &'a Graph,
    pub log_density: &'a [f64],
    /// The rows from the highest density to the lowest.
    pub order: Vec<usize>,
}

impl<'a> Landscape<'a> {
    pub fn new(graph: &'a Graph, log_density: &'a [f64]) -> Self {
        let mut order: Vec<usize> = (0..log_density.len()).collect();
        order.sort_by(|&a, &b| log_density[b].total_cmp(&log_density[a]));
        Landscape { graph, log_density, order }
    }

    /// The number of rows in the level set at each of `levels` equally spaced fractions from 0 to
    /// 1.
    ///
    /// The comparison is made as pdfCluster makes it, since rounding decides a row on a level.
    pub fn level_sizes(&self, levels: usize) -> Vec<usize> {
        let highest = self.log_density[self.order[0]];
        let shift = if highest.abs() > 300.0 { highest } else { 0.0 };
        let density = sorted(self.log_density.iter().map(|value| (value - shift).exp()));
        let size = |level: usize| {
            let height = quantile(&density, 1.0 - level as f64 * (1.0 / (levels - 1) as f64));
            density.len() - density.partition_point(|value| value * (1.0 / height) < 1.0)
        };
        [0].into_iter().chain((1..levels - 1).map(size)).chain([density.len()]).collect()
    }

    /// Renumbers cores from the one with the highest row down.
    pub fn number_by_height(&self, cores: &Labels) -> Labels {
        let mut numbers = vec![None; cores.len()];
        let mut count = 0;
        for core in self.order.iter().filter_map(|&row| cores[row]) {
            if numbers[core].is_none() {
                numbers[core] = Some(count);
                count += 1;
            }
        }
        cores.iter().map(|core| core.and_then(|core| numbers[core])).collect()
    }
}

/// A level set. Each connected part is named by its peak, the first of its rows to enter.
pub struct Sweep<'a> {
    landscape: &'a Landscape<'a>,
    parents: Vec<usize>,
    /// Each row's place in the order; `usize::MAX` until it enters.
    ranks: Vec<usize>,
    /// The size of the part at each peak.
    pub sizes: Vec<usize>,
    pub entered: usize,
}

impl<'a> Sweep<'a> {
    pub fn new(landscape: &'a Landscape<'a>) -> Self {
        let n = landscape.order.len();
        Sweep {
            landscape,
            parents: (0..n).collect(),
            ranks: vec![usize::MAX; n],
            sizes: vec![1; n],
            entered: 0,
        }
    }

    pub fn peak(&mut self, mut row: usize) -> usize {
        while self.parents[row] != row {
            self.parents[row] = self.parents[self.parents[row]];
            row = self.parents[row];
        }
        row
    }

    /// Lets the next row in, and gives it with the peaks of the parts that it touches, highest
    /// first. They stay apart until `join` is called.
    pub fn enter(&mut self) -> (usize, Vec<usize>) {
        let landscape = self.landscape;
        let row = landscape.order[self.entered];
        let mut peaks = Vec::new();
        for neighbour in landscape.graph.neighbours(row) {
            if self.ranks[neighbour] != usize::MAX {
                let peak = self.peak(neighbour);
                if !peaks.contains(&peak) {
                    peaks.push(peak);
                }
            }
        }
        peaks.sort_unstable_by_key(|&peak| self.ranks[peak]);
        self.ranks[row] = self.entered;
        self.entered += 1;
        (row, peaks)
    }

    pub fn join(&mut self, row: usize, peaks: &[usize]) {
        if let Some((&highest, lower)) = peaks.split_first() {
            for &other in lower.iter().chain([&row]) {
                self.parents[other] = highest;
                self.sizes[highest] += self.sizes[other];
            }
        }
    }
}
