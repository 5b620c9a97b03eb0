//! Basins joined one by one, always across the valley that has the least evidence.
//!
//! The test is ours. Rows in a small region are nearly a Poisson sample, so two densities can be
//! compared as two Poisson rates. Unlike a valley's depth, or a mode's excess mass (Muller and
//! Sawitzki, 1991), that is on one scale for dense groups and for sparse ones.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use ndarray::ArrayView2;

use super::basins::{Basins, Saddle};
use super::partition::{Basis, Merge};
use super::settings::*;
use crate::numeric::sample::take_rows;

/// The evidence that a branch stands above its saddle, in standard deviations.
///
/// The saddle's density rests on `count` rows. Each run of the branch's highest rows fills a
/// volume, the sum of their inverse densities. This is the root of the largest likelihood-ratio
/// statistic for the two being Poisson samples of different intensity. `heights` are log densities,
/// descending.
pub fn evidence(heights: &[f64], saddle: f64, count: f64) -> f64 {
    let (mut rows, mut volume, mut largest) = (0.0, 0.0, 0.0f64);
    for height in heights.iter().take_while(|&&height| height > saddle) {
        rows += 1.0;
        volume += (saddle - height).max(-700.0).exp();
        let pooled = ((count + rows) / (count + volume)).ln();
        largest = largest.max(2.0 * (rows * ((rows / volume).ln() - pooled) - count * pooled));
    }
    largest.sqrt()
}

#[derive(Clone, Default)]
struct Branch {
    rows: Vec<usize>,
    weight: f64,
    /// Whether it has grown since its evidence was worked out.
    grown: bool,
}

/// What a valley is judged by.
pub struct ValleyTest<'a> {
    pub z: ArrayView2<'a, f64>,
    pub log_density: &'a [f64],
    pub weights: &'a [f64],
    /// The rows behind one value of the density, and the dimension in which they lie.
    pub count: f64,
    pub dimension: f64,
    /// A branch of less weight has no evidence.
    pub smallest: f64,
    /// What evidence is divided by, for the noise that unequal weights add.
    pub noise: f64,
}

impl ValleyTest<'_> {
    /// The evidence that one population gives by chance, if it lies in this many dimensions.
    /// The largest of many chance values grows as the root of the log of their number.
    pub fn chance(&self, dimension: f64) -> f64 {
        let places = (self.weights.len() as f64 / self.count).max(4.0);
        CHANCE_BASE + CHANCE_THIN / dimension * places.ln().sqrt()
    }

    /// The evidence for a branch's valley, discounted if the branch is a strip that ends there.
    fn weigh(&self, rows: &mut [usize], saddle: Saddle) -> f64 {
        rows.sort_by(|&a, &b| self.log_density[b].total_cmp(&self.log_density[a]));
        let heights: Vec<f64> = rows.iter().map(|&row| self.log_density[row]).collect();
        let above = &rows[..heights.partition_point(|&height| height > saddle.height)];
        let roundness = (ROUND / self.elongation(above, saddle.row)).min(1.0);
        let discount =
            self.chance(self.dimension) / self.chance(1.0 + (self.dimension - 1.0) * roundness);
        discount * evidence(&heights, saddle.height, self.count) / self.noise
    }

    /// For the `rows` nearest to `end`, their variance along the way from it over that across.
    fn elongation(&self, rows: &[usize], end: usize) -> f64 {
        let offsets = take_rows(self.z, rows) - self.z.row(end);
        let mut nearest: Vec<_> =
            offsets.rows().into_iter().map(|row| (row.dot(&row), row)).collect();
        nearest.sort_by(|a, b| a.0.total_cmp(&b.0));
        nearest.truncate((STRIP_ROWS * self.count) as usize);
        let size = nearest.len() as f64;
        let mean =
            nearest.iter().fold(ndarray::Array1::zeros(self.z.ncols()), |sum, row| sum + row.1)
                / size;
        let length = mean.dot(&mean);
        let whole = nearest.iter().map(|row| row.0).sum::<f64>() / size - length;
        let along = nearest.iter().map(|row| row.1.dot(&mean).powi(2)).sum::<f64>() / size / length
            - length;
        // With one dimension, or one row, this is NaN, which `max` passes over.
        (along * (self.dimension - 1.0) / (whole - along)).max(1.0)
    }
}

/// All the merges, in order of evidence.
pub fn merges(basins: &Basins, test: &ValleyTest) -> Vec<Merge> {
    let mut saddles = basins.saddles.clone();
    let mut branches = vec![Branch { grown: true, ..Branch::default() }; saddles.len()];
    for (row, &basin) in basins.of_row.iter().enumerate() {
        branches[basin].rows.push(row);
        branches[basin].weight += test.weights[row];
    }
    // Growing all but never lowers a branch's evidence, so an old value is renewed only when it
    // comes first. The bits of a number that is not negative order as the number does.
    let mut queue: BinaryHeap<Reverse<(u64, usize, usize)>> = branches
        .iter()
        .enumerate()
        .map(|(at, branch)| Reverse((0, branch.rows.len(), at)))
        .collect();
    let mut merges: Vec<Merge> = Vec::new();
    while let Some(Reverse((bits, _, from))) = queue.pop() {
        let highest = saddles[from].iter().max_by(|a, b| a.1.height.total_cmp(&b.1.height));
        let Some((&into, &saddle)) = highest else { continue };
        let branch = &mut branches[from];
        if std::mem::take(&mut branch.grown) && branch.weight >= test.smallest {
            let least = merges.last().map_or(0.0, |last| last.evidence);
            let found = test.weigh(&mut branch.rows, saddle).max(least);
            queue.push(Reverse((found.to_bits(), branch.rows.len(), from)));
            continue;
        }
        let branch = std::mem::take(branch);
        let (weight, evidence) = (branch.weight.min(branches[into].weight), f64::from_bits(bits));
        merges.push(Merge { evidence, ..Merge::new(from, into, weight, Basis::Valley) });
        branches[into].rows.extend(branch.rows);
        branches[into].weight += branch.weight;
        branches[into].grown = true;
        for (other, saddle) in std::mem::take(&mut saddles[from]) {
            saddles[other].remove(&from);
            for (a, b) in [(into, other), (other, into)].into_iter().filter(|_| other != into) {
                saddles[a].entry(b).or_insert(saddle).raise(saddle);
            }
        }
    }
    merges
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn evidence_is_the_poisson_likelihood_ratio() {
        // Ten rows in a volume of 10, beside ten in one of 2.5: 4 and 16 were expected.
        let expected = 2.0 * (10.0 * (10.0f64 / 4.0).ln() + 10.0 * (10.0f64 / 16.0).ln());
        assert!((evidence(&[4f64.ln(); 10], 0.0, 10.0).powi(2) - expected).abs() < 1e-12);
        assert_eq!(evidence(&[1.0, 0.5], 1.0, 10.0), 0.0);
    }

    #[test]
    fn the_shallowest_valley_closes_first() {
        let at = |height| Saddle { height, row: 0 };
        let saddles = vec![
            BTreeMap::from([(1, at(-3.0))]),
            BTreeMap::from([(0, at(-3.0)), (2, at(-0.5))]),
            BTreeMap::from([(1, at(-0.5))]),
        ];
        let basins = Basins { of_row: (0..30).map(|row| row / 10).collect(), saddles };
        let z = ndarray::Array2::zeros((30, 1));
        let test = ValleyTest {
            z: z.view(),
            log_density: &[0.0; 30],
            weights: &[1.0; 30],
            count: 10.0,
            dimension: 1.0,
            smallest: 5.0,
            noise: 1.0,
        };
        let merges = merges(&basins, &test);
        let steps: Vec<_> = merges.iter().map(|merge| (merge.from, merge.into)).collect();
        assert_eq!(steps, [(1, 2), (0, 2)]);
        assert!(merges[0].evidence < merges[1].evidence);
    }
}
