//! Which rows are background.
//!
//! Each row's log density is taken relative to the top of its cluster. A flat background shows as a
//! second hump in those values, and the cut goes in the dip between the two. Without one, the cut
//! is where a normal cluster would have almost no rows left.
//!
//! That clutter and clusters have different neighbour distances is from Byers and Raftery (1998).
//! The cut is ours, and needs no model for either.

use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::Settings;
use crate::numeric::sample::{quantile, sorted};

/// For each of `count` clusters, the log density below which a row is background. `rows` has the
/// cluster and the log density of each complete working row.
pub fn floors(rows: &[(usize, f64)], count: usize, dimension: usize) -> Vec<f64> {
    let mut heights = vec![Vec::new(); count];
    rows.iter().for_each(|&(cluster, height)| heights[cluster].push(height));
    let top = |own: Vec<f64>| {
        if own.is_empty() {
            f64::NEG_INFINITY
        } else {
            quantile(&sorted(own), Settings::CLUSTER_TOP)
        }
    };
    let tops: Vec<f64> = heights.into_iter().map(top).collect();
    let depths: Vec<f64> = rows.iter().map(|&(cluster, height)| tops[cluster] - height).collect();
    let tail = ChiSquared::new(dimension as f64)
        .map_or(f64::INFINITY, |squares| squares.inverse_cdf(1.0 - Settings::NOISE_TAIL) / 2.0);
    let cut = dip(&depths, tail).unwrap_or(tail);
    tops.iter().map(|top| top - cut).collect()
}

/// The depth, no greater than `deepest`, of the clearest dip between the clusters and a second
/// hump.
fn dip(depths: &[f64], deepest: f64) -> Option<f64> {
    let bins = (2.0 * deepest / Settings::DEPTH_BIN).min(1e4) as usize;
    let mut counts = vec![0.0; bins + 1];
    depths
        .iter()
        .for_each(|depth| counts[((depth / Settings::DEPTH_BIN) as usize).min(bins)] += 1.0);
    let smooth: Vec<f64> = (0..=bins)
        .map(|at| {
            counts[at.saturating_sub(Settings::SMOOTHING_BINS)
                ..(at + Settings::SMOOTHING_BINS).min(bins) + 1]
                .iter()
                .sum()
        })
        .collect();
    let highest = |part: &[f64]| part.iter().copied().fold(0.0, f64::max);
    let candidates = ((Settings::BACKGROUND_RATIO.ln() / Settings::DEPTH_BIN) as usize..bins / 2)
        .filter_map(|at| {
            let hump = highest(&smooth[..at]).min(highest(&smooth[at..]));
            let enough = counts[at..].iter().sum::<f64>()
                >= Settings::LEAST_BACKGROUND * depths.len() as f64;
            // The difference of two counts must also be beyond their own noise.
            let real = smooth[at] < Settings::DIP * hump
                && hump - smooth[at] > Settings::DIP_ERRORS * (hump + smooth[at]).sqrt();
            (enough && real).then_some((smooth[at] / hump, (at as f64 + 0.5) * Settings::DEPTH_BIN))
        });
    candidates.min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::sample::uniform;

    #[test]
    fn only_a_second_hump_makes_a_dip() {
        let tail: Vec<f64> = (0..2000).map(|at| -uniform(at).ln()).collect();
        assert_eq!(dip(&tail, 5.0), None);
        let humps: Vec<f64> =
            (0..500).map(|at| uniform(at) + if at < 400 { 0.0 } else { 3.5 }).collect();
        assert!(dip(&humps, 5.0).is_some_and(|cut| (1.0..3.5).contains(&cut)));
    }
}
