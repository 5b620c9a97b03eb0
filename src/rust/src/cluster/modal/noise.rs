//! Which rows are background.
//!
//! Each row's log density is taken relative to the top of its cluster. A flat background shows as a
//! second hump in those values, and the cut goes in the dip between the two. Without one, the cut
//! is where a normal cluster would have almost no rows left.
//!
//! That clutter and clusters have different neighbour distances is from Byers and Raftery (1998).
//! The cut is ours, and needs no model for either.

use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::view::View;
use super::working::Working;
use super::Settings;
use crate::numeric::sample::{quantile, sorted};

/// `members` holds the working rows of each cluster.
pub fn background(view: &View, sample: &Working, members: &[Vec<usize>]) -> Vec<bool> {
    let heights =
        view.near.log_density(&sample.weights, Settings::NOISE_NEIGHBOURS.min(view.count));
    let mut depths = vec![0.0; sample.len()];
    for rows in members {
        let top = quantile(&sorted(rows.iter().map(|&row| heights[row])), Settings::CLUSTER_TOP);
        rows.iter().for_each(|&row| depths[row] = top - heights[row]);
    }
    let tail = ChiSquared::new(view.near.dimension)
        .map_or(f64::INFINITY, |squares| squares.inverse_cdf(1.0 - Settings::NOISE_TAIL) / 2.0);
    let cut = dip(&depths, tail).unwrap_or(tail);
    // Copies are background only if all of them are.
    let mut background = vec![true; sample.len()];
    sample
        .first_copy
        .iter()
        .zip(depths)
        .for_each(|(&first, depth)| background[first] &= depth > cut);
    sample.first_copy.iter().map(|&first| background[first]).collect()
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
