//! The one judge of every candidate: is a split still there in subsamples of the rows?
//!
//! A candidate is a tree of splits. Each subsample is cut into *pieces* by the method that gave the
//! tree, starting afresh. Where a split is real, nearly every piece lies on one side of it. Where
//! it only divides a continuum, pieces fall across it. The idea is that of prediction strength
//! (Tibshirani and Walther, 2005), and the measure is ours.

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::partition::{cross_table, placed, Partition};
use super::settings::*;
use super::working::Working;
use crate::cluster::Labels;
use crate::error::Result;
use crate::numeric::sample::{scramble, sorted};

/// What `work` makes of the rows of each subsample, out of so many `rows`. Each run of so many
/// `folds` leaves every row out once.
pub fn in_subsamples(
    rows: usize,
    folds: usize,
    work: impl Fn(&[usize]) -> Result<Labels> + Sync,
) -> Result<Vec<Labels>> {
    let subsample = |at: usize| {
        let turn = |row: usize| {
            (scramble(scramble((at / folds) as u64) ^ (row / folds) as u64) >> 32) as usize
        };
        work(&(0..rows).filter(|&row| (turn(row) + row) % folds != at % folds).collect::<Vec<_>>())
    };

    let count = if rows > 2 * ENOUGH_ROWS { SUBSAMPLES / 2 } else { SUBSAMPLES };
    (0..count).into_par_iter().map(subsample).collect()
}

/// The pieces that `cut` makes of each subsample of the `whole` rows, which have these `places`
/// among so many `rows`. It is told how many times the evidence would grow in all of those.
pub fn pieces_of_whole_rows(
    (whole, places): &(Working, Vec<usize>),
    rows: usize,
    cut: impl Fn(&Working, f64) -> Result<Partition> + Sync,
) -> Result<Vec<Labels>> {
    in_subsamples(whole.len(), VALLEY_FOLDS, |own| {
        let (mut sample, fraction) = (whole.select(own), own.len() as f64 / whole.len() as f64);
        sample.smallest *= fraction;
        let places: Vec<usize> = own.iter().map(|&at| places[at]).collect();
        Ok(placed(&cut(&sample, fraction.sqrt().recip())?.labels, &places, rows))
    })
}

/// For each subsample, the weight that each cluster has in each piece, and each cluster's size.
pub struct Overlaps(Vec<(DMatrix<f64>, Vec<f64>)>);

impl Overlaps {
    pub fn new(labels: &Labels, pieces: &[Labels], weights: &[f64]) -> Self {
        let table = |pieces: &Labels| {
            let table = cross_table(pieces, labels, weights);
            let sizes = table.row_sum().iter().copied().collect();
            (table, sizes)
        };
        Overlaps(pieces.iter().map(table).collect())
    }

    /// In each subsample, the weight that the pieces would give to the wrong one of two clusters.
    /// It is a fraction of the smaller.
    pub fn leaks(&self, a: usize, b: usize) -> impl Iterator<Item = f64> + '_ {
        self.0.iter().map(move |(table, sizes)| {
            let shared = table.column(a).into_iter().zip(table.column(b));
            let leak: f64 =
                shared.filter(|(x, y)| *x * *y > 0.0).map(|(x, y)| x * y / (x + y)).sum();
            // A cluster that has no row in the subsample is not found there.
            ((leak + UNSEEN_LEAK) / sizes[a].min(sizes[b])).min(1.0)
        })
    }

    /// The fraction of the subsamples that keep two clusters apart. One that is near the
    /// `tolerance` counts in part, which steadies the figure.
    pub fn stability(&self, a: usize, b: usize, tolerance: f64) -> f64 {
        let apart = self.leaks(a, b).map(|leak| (1.5 - leak / tolerance).clamp(0.0, 1.0));
        apart.sum::<f64>() / self.0.len().max(1) as f64
    }

    /// `size` gives that of the new cluster, from those of the two.
    pub fn join(&mut self, from: usize, into: usize, size: fn(f64, f64) -> f64) {
        for (table, sizes) in &mut self.0 {
            let (joined, mut kept) = table.columns_range_pair_mut(from, into);
            kept += joined;
            sizes[into] = size(sizes[into], sizes[from]);
        }
    }

    /// For each row, the fraction of its pieces that go to its own cluster; NaN if it is in none.
    pub fn agreement(labels: &Labels, pieces: &[Labels], weights: &[f64]) -> Vec<f64> {
        let overlaps = Overlaps::new(labels, pieces, weights);
        let majorities = |(table, _): &(DMatrix<f64>, _)| -> Vec<usize> {
            table.row_iter().map(|own| own.transpose().argmax().0).collect()
        };
        let majorities: Vec<Vec<usize>> = overlaps.0.iter().map(majorities).collect();
        let of_row = |(row, label): (usize, &Option<usize>)| {
            let votes = pieces
                .iter()
                .zip(&majorities)
                .filter_map(|(own, majorities)| Some(majorities[own[row]?] == (*label)?));
            votes.clone().filter(|&agrees| agrees).count() as f64 / votes.count() as f64
        };
        labels.iter().enumerate().map(of_row).collect()
    }
}

/// A tree whose splits have their stabilities, and the pieces that gave them those.
#[derive(Clone)]
pub struct Candidate {
    pub tree: Partition,
    pub pieces: Vec<Labels>,
}

impl Candidate {
    pub fn whole(rows: usize) -> Self {
        Candidate { tree: Partition::whole(rows), pieces: Vec::new() }
    }

    pub fn judged(mut tree: Partition, pieces: Vec<Labels>, weights: &[f64]) -> Self {
        let mut overlaps = Overlaps::new(&tree.labels, &pieces, weights);
        for merge in &mut tree.merges {
            merge.stability = overlaps.stability(merge.from, merge.into, VALLEY_LEAK);
            overlaps.join(merge.from, merge.into, |a, b| a + b);
        }
        // Splits of like evidence come in another order in each subsample, so only their number
        // counts.
        let ascending = sorted(tree.merges.iter().map(|merge| merge.stability));
        tree.merges.iter_mut().zip(ascending).for_each(|(merge, own)| merge.stability = own);
        Candidate { tree, pieces }
    }

    /// A subsample is too small to show some splits, and so the whole sample has a `share` of the
    /// vote. `makes` says of each split that it votes on, strongest first, whether it is there.
    pub fn count_whole_sample(&mut self, makes: impl IntoIterator<Item = bool>, share: f64) {
        for (merge, is_made) in self.tree.merges.iter_mut().rev().zip(makes) {
            merge.stability += share * (f64::from(is_made) - merge.stability);
        }
    }

    /// That of the weakest split which `count` clusters need.
    pub fn stability(&self, count: usize) -> f64 {
        let merges = &self.tree.merges;
        self.tree
            .count()
            .checked_sub(count)
            .map_or(0.0, |at| merges.get(at).map_or(1.0, |own| own.stability))
    }

    /// The fraction of the subsamples that keep `count` clusters apart, and no more.
    pub fn support(&self, count: usize) -> f64 {
        self.stability(count) - self.stability(count + 1)
    }

    /// One, unless most subsamples keep two clusters apart; and then the count with most support.
    pub fn count(&self) -> usize {
        let by_support =
            |a: &usize, b: &usize| (self.support(*a) as f32).total_cmp(&(self.support(*b) as f32));
        (2..=self.tree.count()).max_by(by_support).filter(|_| self.stability(2) > 0.5).unwrap_or(1)
    }

    pub fn clusters(&self) -> Partition {
        self.tree.cut(self.count())
    }
}

#[cfg(test)]
mod tests {
    use super::super::partition::{Basis, Merge};
    use super::*;

    #[test]
    fn a_split_is_as_stable_as_the_pieces_that_respect_it() {
        let labels =
            |of_row: fn(usize) -> usize| (0..300).map(of_row).map(Some).collect::<Labels>();
        let merges =
            [(2, 1), (1, 0)].map(|(from, into)| Merge::new(from, into, 100.0, Basis::Valley));
        let tree = Partition { labels: labels(|row| row / 100), merges: merges.to_vec() };
        let joined = labels(|row| usize::from(row >= 100));
        let pieces = vec![labels(|row| row / 50), joined.clone(), joined.clone(), joined];
        let judged = Candidate::judged(tree, pieces, &[1.0; 300]);
        assert_eq!([1, 2, 3].map(|count| judged.support(count)), [0.0, 0.75, 0.25]);
        assert_eq!(judged.count(), 2);
    }
}
