//! Quantiles of weighted values, in time linear in their number.
//!
//! A histogram shows which bins hold the wanted ranks, and only those bins are sorted.

use std::array::from_fn;

use crate::numeric::sample::{quantile_by_rank, SHIFTER};

/// Few enough bins to stay in cache, and enough that a hundred of them hold few of the values.
const BINS: usize = 1 << 14;

/// Values that are compared at once, by vector instructions.
const LANES: usize = 16;

/// Values without NaN, of which there must be some. Without weights, each has the weight one.
#[derive(Clone, Copy)]
pub struct Weighted<'a> {
    pub values: &'a [f64],
    pub weights: Option<&'a [f64]>,
}

impl Weighted<'_> {
    fn weight(&self, at: usize) -> f64 {
        self.weights.map_or(1.0, |weights| weights[at])
    }

    fn total(&self) -> f64 {
        self.weights.map_or(self.values.len() as f64, |weights| weights.iter().sum())
    }

    /// R's type 1: the least values at or below which lie these fractions of the weight.
    pub fn lowest_quantiles(&self, probs: &[f64]) -> Vec<f64> {
        // A rank that a running total meets exactly must not be missed through rounding.
        let total = self.total() * (1.0 - 1e-12);
        self.at_ranks(&probs.iter().map(|prob| total * prob).collect::<Vec<_>>())
    }

    /// R's type 7, of the values repeated by their whole-number weights.
    pub fn interpolated_quantiles(&self, probs: &[f64]) -> Vec<f64> {
        let total = self.total();
        let index = |prob: &f64| 1.0 + (total - 1.0) * prob;
        let ranks: Vec<f64> =
            probs.iter().map(index).flat_map(|at| [at.floor(), at.ceil()]).collect();
        let values = self.at_ranks(&ranks);
        let pairs = probs.iter().zip(ranks.chunks(2).zip(values.chunks(2)));
        let between = |(&prob, (ranks, values)): (&f64, (&[f64], &[f64]))| {
            quantile_by_rank(total, prob, |rank| values[usize::from(rank > ranks[0])])
        };
        pairs.map(between).collect()
    }

    /// For each rank, the least value at which the running total of the weights reaches it.
    fn at_ranks(&self, ranks: &[f64]) -> Vec<f64> {
        let [lowest, highest] = range(self.values);
        let scale = (BINS.min(self.values.len()) - 1) as f64 / (highest - lowest);
        // Equal or infinite values all go in one bin.
        let bins = if scale.is_normal() { BINS.min(self.values.len()) } else { 1 };
        let bin = |value: f64| {
            (((value - lowest) * scale + SHIFTER).to_bits() as u32 as usize).min(bins - 1)
        };
        let mut before = vec![0.0; bins + 1];
        for (at, &value) in self.values.iter().enumerate() {
            before[bin(value) + 1] += self.weight(at);
        }
        (1..=bins).for_each(|at| before[at] += before[at - 1]);
        // Rounding can put a rank just past the total.
        let ranks = ranks.iter().map(|rank| rank.min(before[bins]));
        let home = |rank: f64| before[1..].partition_point(|&total| total < rank);
        let mut wanted = vec![false; bins];
        ranks.clone().for_each(|rank| wanted[home(rank)] = true);
        let members = self.values.iter().enumerate().filter(|(_, &value)| wanted[bin(value)]);
        let mut members: Vec<(f64, f64)> =
            members.map(|(at, &value)| (value, self.weight(at))).collect();
        members.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        // Each weight becomes the running total.
        for alike in members.chunk_by_mut(|a, b| bin(a.0) == bin(b.0)) {
            let mut total = before[bin(alike[0].0)];
            for (_, weight) in alike {
                total += *weight;
                *weight = total;
            }
        }
        let value = |rank: f64| {
            let home = home(rank);
            let last = members.partition_point(|member| bin(member.0) <= home).saturating_sub(1);
            let at = members[..last]
                .partition_point(|&(value, total)| bin(value) < home || total < rank);
            members.get(at).map_or(f64::NAN, |member| member.0)
        };
        ranks.map(value).collect()
    }
}

/// The least and the greatest value. NaN is passed over.
pub fn range(values: &[f64]) -> [f64; 2] {
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || vector_range(values),
    )
}

#[inline(always)]
fn vector_range(values: &[f64]) -> [f64; 2] {
    let (mut lowest, mut highest) = ([f64::INFINITY; LANES], [f64::NEG_INFINITY; LANES]);
    let (groups, mut last) = (values.chunks_exact(LANES), [f64::NAN; LANES]);
    last[..groups.remainder().len()].copy_from_slice(groups.remainder());
    for group in groups.chain([&last[..]]) {
        let group: [f64; LANES] = from_fn(|k| group[k]);
        lowest = from_fn(|k| if group[k] < lowest[k] { group[k] } else { lowest[k] });
        highest = from_fn(|k| if group[k] > highest[k] { group[k] } else { highest[k] });
    }
    [
        lowest.into_iter().fold(f64::INFINITY, f64::min),
        highest.into_iter().fold(f64::NEG_INFINITY, f64::max),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::sample::{quantile, sorted, testing::scattered};

    #[test]
    fn counts_give_the_quantiles_of_repeated_values() {
        let mut values: Vec<f64> =
            scattered(500, 1, 1).iter().map(|v| (20.0 * v).round()).collect();
        values[3] = 900.0;
        let counts: Vec<f64> = (0..500).map(|at| (1 + at % 4) as f64).collect();
        let repeated = sorted(values.iter().zip(&counts).flat_map(|(&v, &n)| vec![v; n as usize]));
        let probs: Vec<f64> = (0..=64).map(|at| f64::from(at) / 64.0).collect();
        let weighted = Weighted { values: &values, weights: Some(&counts) };
        let both = weighted
            .interpolated_quantiles(&probs)
            .into_iter()
            .zip(weighted.lowest_quantiles(&probs));
        for (&prob, (interpolated, lowest)) in probs.iter().zip(both) {
            assert_eq!(interpolated, quantile(&repeated, prob));
            assert_eq!(lowest, repeated[((1250.0 * prob).ceil() as usize).max(1) - 1]);
        }
    }

    #[test]
    fn equal_and_infinite_values_are_ranked() {
        let median =
            |values: &[f64]| Weighted { values, weights: None }.lowest_quantiles(&[0.5])[0];
        assert_eq!(median(&[2.0, 2.0]), 2.0);
        assert_eq!(median(&[f64::INFINITY, 1.0, f64::NEG_INFINITY]), 1.0);
    }
}
