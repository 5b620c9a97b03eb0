//! The basin of each mode of a density on the rows, and the saddles between basins.
//!
//! A link between two rows is as high as the lower of them. It is lower still if it is long: if
//! more rows than usual lie closer to one of its ends, it crosses a gap too narrow for the density
//! to show.
//!
//! Climbing along a neighbour graph, and meeting at saddles, follow Chazal et al. (2013). The rule
//! for long links is ours.

use std::collections::BTreeMap;

use ndarray::ArrayView2;
use rayon::prelude::*;

use super::neighbours::Neighbours;
use super::settings::*;
use crate::error::Result;
use crate::task::Task;

#[derive(Clone, Copy)]
pub struct Saddle {
    pub height: f64,
    /// A row at one end of the link.
    pub row: usize,
}

impl Saddle {
    /// Becomes `other` if that is higher.
    pub fn raise(&mut self, other: Saddle) {
        if other.height > self.height {
            *self = other;
        }
    }
}

pub struct Basins {
    pub of_row: Vec<usize>,
    /// For each basin, the highest link to each basin that it touches. Every basin can be reached.
    pub saddles: Vec<BTreeMap<usize, Saddle>>,
}

pub struct Terrain<'a> {
    pub z: ArrayView2<'a, f64>,
    pub near: &'a Neighbours,
    pub log_density: &'a [f64],
    /// Each row is linked to this many of its nearest.
    pub links: usize,
    /// A link is long if more rows than this are closer to one of its ends.
    pub short: f64,
    /// For each row, the first that is a copy of it. Copies share a basin.
    pub first_copy: &'a [usize],
}

impl Terrain<'_> {
    pub fn basins(&self, task: &Task) -> Result<Basins> {
        let n = self.log_density.len();
        let from = |a: usize| {
            self.near
                .of(a)
                .take(self.links)
                .map(move |(b, length)| (a, b, length, self.height(a, b, length)))
        };
        let links: Vec<_> =
            (0..n).into_par_iter().filter(|_| task.check().is_ok()).flat_map_iter(from).collect();
        task.check()?;
        let of_row = self.with_copies_together(self.peaks(&links));
        let count = of_row.iter().max().map_or(0, |last| last + 1);
        let mut basins = Basins { of_row, saddles: vec![BTreeMap::new(); count] };
        for links in links.chunks(n) {
            task.check()?;
            links.iter().for_each(|&(a, b, _, height)| basins.link(a, b, height));
        }
        for (a, b) in self.bridges(&basins.islands()) {
            basins.link(a, b, self.height(a, b, self.squared_distance(a, b).sqrt()));
        }
        Ok(basins)
    }

    fn height(&self, a: usize, b: usize, length: f64) -> f64 {
        let ranks = [self.near.rank(a, length), self.near.rank(b, length)];
        let (fewer, more) = (ranks[0].min(ranks[1]), ranks[0].max(ranks[1]));
        let power = (STEEPEST_DIMENSION / self.near.dimension).min(1.0);
        let rank = fewer * (more / fewer).powf(power);
        self.log_density[a].min(self.log_density[b]) - (rank / self.short).max(1.0).ln()
    }

    fn squared_distance(&self, a: usize, b: usize) -> f64 {
        (0..self.z.ncols()).map(|k| (self.z[[a, k]] - self.z[[b, k]]).powi(2)).sum()
    }

    /// The row that each reaches, by always taking the steepest link that climbs and is not long.
    fn peaks(&self, links: &[(usize, usize, f64, f64)]) -> Vec<usize> {
        let mut steps: Vec<(f64, usize)> =
            (0..self.log_density.len()).map(|row| (f64::INFINITY, row)).collect();
        for &(a, b, length, height) in links {
            let a_is_lower = (self.log_density[a], b) < (self.log_density[b], a);
            let (low, high) = if a_is_lower { (a, b) } else { (b, a) };
            let run = length / (self.log_density[high] - self.log_density[low] + 1e-9);
            if height == self.log_density[low] && run < steps[low].0 {
                steps[low] = (run, high);
            }
        }
        let mut peaks: Vec<usize> = steps.iter().map(|step| step.1).collect();
        while peaks.iter().any(|&peak| peaks[peak] != peak) {
            peaks = peaks.iter().map(|&peak| peaks[peak]).collect();
        }
        peaks
    }

    /// Basins numbered from zero, with each set of copies in the basin that most of them reached.
    fn with_copies_together(&self, peaks: Vec<usize>) -> Vec<usize> {
        let mut votes: Vec<(usize, usize)> = self.first_copy.iter().copied().zip(peaks).collect();
        votes.sort_unstable();
        let mut winners = vec![(0, 0); votes.len()];
        for same in votes.chunk_by(|a, b| a == b) {
            winners[same[0].0] = winners[same[0].0].max((same.len(), same[0].1));
        }
        super::partition::numbered(self.first_copy.iter().map(|&first| winners[first].1))
    }

    /// Pairs of rows that join the `islands` in a short tree, by Prim's method on a few rows of
    /// each.
    fn bridges(&self, islands: &[Vec<usize>]) -> Vec<(usize, usize)> {
        let each = ENOUGH_ROWS.div_ceil(islands.len());
        let shown = |island: usize| islands[island].iter().take(each).copied();
        // For each island still apart, its least squared distance, and the two islands and rows.
        let mut apart: Vec<_> =
            (1..islands.len()).map(|island| (f64::INFINITY, [0, island], [0, 0])).collect();
        let (mut joined, mut bridges) = (0, Vec::new());
        while !apart.is_empty() {
            for nearest in &mut apart {
                let island = nearest.1[1];
                for (a, b) in shown(joined).flat_map(|a| shown(island).map(move |b| (a, b))) {
                    let squared = self.squared_distance(a, b);
                    if squared <= nearest.0 {
                        *nearest = (squared, [joined, island], [a, b]);
                    }
                }
            }
            let next =
                (0..apart.len()).min_by(|&a, &b| apart[a].0.total_cmp(&apart[b].0)).unwrap_or(0);
            let (_, sides, mut ends) = apart.swap_remove(next);
            // Each end moves in turn to the row of its whole island that is nearest the other.
            for side in [0, 1, 0, 1] {
                let from_other =
                    |&row: &usize| self.squared_distance(row, ends[1 - side]).to_bits();
                ends[side] = islands[sides[side]]
                    .iter()
                    .copied()
                    .min_by_key(from_other)
                    .unwrap_or(ends[side]);
            }
            bridges.push((ends[0], ends[1]));
            joined = sides[1];
        }
        bridges
    }
}

impl Basins {
    fn link(&mut self, a: usize, b: usize, height: f64) {
        let saddle = Saddle { height, row: a };
        let (a, b) = (self.of_row[a], self.of_row[b]);
        for (from, to) in [(a, b), (b, a)].into_iter().filter(|_| a != b) {
            self.saddles[from].entry(to).or_insert(saddle).raise(saddle);
        }
    }

    /// The rows of each set of basins that touch.
    fn islands(&self) -> Vec<Vec<usize>> {
        let mut island_of = vec![None; self.saddles.len()];
        let mut islands = Vec::new();
        for (row, &basin) in self.of_row.iter().enumerate() {
            let island = island_of[basin].unwrap_or(islands.len());
            islands.resize(islands.len().max(island + 1), Vec::new());
            islands[island].push(row);
            let mut reached = vec![basin];
            while let Some(next) = reached.pop() {
                if island_of[next].replace(island).is_none() {
                    reached.extend(self.saddles[next].keys());
                }
            }
        }
        islands
    }
}
