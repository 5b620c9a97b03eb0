//! Clusters of the working rows, with the order in which they would join.

use nalgebra::DMatrix;

use crate::cluster::Labels;

/// Why two clusters are apart.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Basis {
    Valley,
    Mixture,
    /// Only because a number of clusters was asked for.
    Request,
}

#[derive(Clone, Copy)]
pub struct Merge {
    pub from: usize,
    pub into: usize,
    /// The weight of the smaller side.
    pub weight: f64,
    /// In multiples of chance; NaN where there is no valley.
    pub evidence: f64,
    /// The fraction of the subsamples in which its two sides stay apart.
    pub stability: f64,
    pub basis: Basis,
}

impl Merge {
    pub fn new(from: usize, into: usize, weight: f64, basis: Basis) -> Self {
        Merge { from, into, weight, evidence: f64::NAN, stability: 0.0, basis }
    }

    pub fn renumbered(self, number: impl Fn(usize) -> usize) -> Self {
        Merge { from: number(self.from), into: number(self.into), ..self }
    }
}

#[derive(Clone)]
pub struct Partition {
    /// A row that took no part has none.
    pub labels: Labels,
    /// One fewer than the clusters, the weakest first. A merged cluster keeps the number `into`.
    pub merges: Vec<Merge>,
}

impl Partition {
    /// One cluster of so many `rows`.
    pub fn whole(rows: usize) -> Self {
        Partition { labels: vec![Some(0); rows], merges: Vec::new() }
    }

    pub fn count(&self) -> usize {
        self.merges.len() + 1
    }

    /// For each cluster, the number of the one that it is part of once only `count` are left.
    pub fn groups(&self, count: usize) -> Vec<usize> {
        let mut leaders: Vec<usize> = (0..self.count()).collect();
        for merge in self.merges[..self.count() - count].iter().rev() {
            leaders[merge.from] = leaders[merge.into];
        }
        numbered(leaders)
    }

    /// With the weakest merges made, until `count` clusters are left.
    pub fn cut(&self, count: usize) -> Self {
        let merges = self.merges[self.count() - count..].to_vec();
        Partition { labels: self.labels.clone(), merges }.renumbered(&self.groups(count))
    }

    /// A cut then undoes the merges of clusters lighter than `least` first.
    pub fn put_light_ones_first(&mut self, weights: &[f64], least: f64) {
        let total = |rows: Vec<usize>| rows.into_iter().map(|row| weights[row]).sum();
        let mut totals: Vec<f64> = self.members().into_iter().map(total).collect();
        // All that merged into a light cluster is light too, so the order stays possible.
        let (mut light, heavy): (Vec<Merge>, Vec<Merge>) = self.merges.iter().partition(|merge| {
            totals[merge.into] += totals[merge.from];
            totals[merge.from] < least
        });
        light.extend(heavy);
        self.merges = light;
    }

    /// With each cluster divided by its `inner` partition, whose merges come first.
    pub fn refined(mut self, inner: &[Partition]) -> Self {
        let (mut first, mut roots, mut merges) = (0, Vec::new(), Vec::new());
        for (rows, own) in self.members().into_iter().zip(inner) {
            for (row, label) in rows.into_iter().zip(&own.labels) {
                self.labels[row] = label.map(|label| first + label);
            }
            // Each keeps its own order, and among the rest takes its place by its stability.
            let mut stability = 0.0f64;
            for merge in &own.merges {
                stability = stability.max(merge.stability);
                merges.push((stability, merge.renumbered(|cluster| first + cluster)));
            }
            roots.push(first + own.merges.last().map_or(0, |last| last.into));
            first += own.count();
        }
        merges.sort_by(|a, b| a.0.total_cmp(&b.0));
        let outer = self.merges.iter().map(|merge| merge.renumbered(|cluster| roots[cluster]));
        self.merges = merges.into_iter().map(|merge| merge.1).chain(outer).collect();
        self
    }

    pub fn renumbered(mut self, numbers: &[usize]) -> Self {
        self.labels.iter_mut().flatten().for_each(|label| *label = numbers[*label]);
        self.merges.iter_mut().for_each(|merge| *merge = merge.renumbered(|label| numbers[label]));
        self
    }

    pub fn members(&self) -> Vec<Vec<usize>> {
        members(&self.labels, self.count())
    }
}

/// The rows that have each of so many labels.
pub fn members(labels: &Labels, count: usize) -> Vec<Vec<usize>> {
    let mut members = vec![Vec::new(); count];
    for (row, label) in labels.iter().enumerate() {
        label.iter().for_each(|&label| members[label].push(row));
    }
    members
}

/// The weight at each pair of labels.
pub fn cross_table(down: &Labels, across: &Labels, weights: &[f64]) -> DMatrix<f64> {
    let count = |labels: &Labels| labels.iter().flatten().max().map_or(0, |last| last + 1);
    let mut table = DMatrix::zeros(count(down), count(across));
    for ((a, b), weight) in down.iter().zip(across).zip(weights) {
        a.zip(*b).into_iter().for_each(|at| table[at] += weight);
    }
    table
}

/// The `labels` of some rows, at their `places` among so many `rows`.
pub fn placed(labels: &Labels, places: &[usize], rows: usize) -> Labels {
    let mut all = vec![None; rows];
    places.iter().zip(labels).for_each(|(&row, &label)| all[row] = label);
    all
}

/// The same groups, numbered from zero in their order of first appearance.
pub fn numbered(labels: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let (mut numbers, mut count) = (Vec::new(), 0..);
    let number = |label: usize| {
        numbers.resize(numbers.len().max(label + 1), None);
        numbers[label] = numbers[label].or_else(|| count.next());
        numbers[label].unwrap_or(0)
    };
    labels.into_iter().map(number).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cut_follows_chains_of_merges() {
        let merge = |from, into| Merge::new(from, into, 1.0, Basis::Request);
        let whole = Partition {
            labels: [3, 2, 1, 0].map(Some).to_vec(),
            merges: vec![merge(0, 2), merge(2, 3), merge(1, 3)],
        };
        let mut reordered = whole.clone();
        reordered.put_light_ones_first(&[9.0, 9.0, 1.0, 9.0], 2.0);
        assert_eq!(reordered.cut(3).labels, [1, 2, 1, 0].map(Some));
        let two = whole.cut(2);
        assert_eq!(two.labels, [0, 0, 1, 0].map(Some));
        assert_eq!((two.merges[0].from, two.merges[0].into), (1, 0));
    }
}
