//! Which rows are background.
//!
//! Each row's log density is taken relative to the top of its cluster. A flat background shows as a
//! second hump in those values, and the cut goes in the dip between the two. Without one, the cut
//! is where a normal cluster would have almost no rows left.

use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::view::View;
use super::working::Working;
use super::Settings;
use crate::sample::{quantile, sorted};

/// Depths are counted in bins of this width, and smoothed over this many bins to each side.
const BIN: f64 = 0.1;
const SMOOTHING_BINS: usize = 4;

/// A dip is below this part of the second hump, which holds at least this part of the rows.
const DIP: f64 = 0.7;
const LEAST_BACKGROUND: f64 = 0.02;

/// Few enough neighbours to keep a cluster's edge sharp.
const NEIGHBOURS: usize = 10;

/// `members` holds the working rows of each cluster.
pub fn background(view: &View, sample: &Working, members: &[Vec<usize>]) -> Vec<bool> {
    let heights = view.near.log_density(&sample.weights, NEIGHBOURS.min(view.count));
    let mut depths = vec![0.0; sample.len()];
    for rows in members {
        // Most of a cluster's rows may be background, but not its highest tenth.
        let top = quantile(&sorted(rows.iter().map(|&row| heights[row])), 0.9);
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
    let bins = (2.0 * deepest / BIN).min(1e4) as usize;
    let mut counts = vec![0.0; bins + 1];
    depths.iter().for_each(|depth| counts[((depth / BIN) as usize).min(bins)] += 1.0);
    let smooth: Vec<f64> = (0..=bins)
        .map(|at| {
            counts[at.saturating_sub(SMOOTHING_BINS)..(at + SMOOTHING_BINS).min(bins) + 1]
                .iter()
                .sum()
        })
        .collect();
    let highest = |part: &[f64]| part.iter().copied().fold(0.0, f64::max);
    let candidates =
        ((Settings::BACKGROUND_RATIO.ln() / BIN) as usize..bins / 2).filter_map(|at| {
            let hump = highest(&smooth[..at]).min(highest(&smooth[at..]));
            let enough = counts[at..].iter().sum::<f64>() >= LEAST_BACKGROUND * depths.len() as f64;
            // The difference of two counts must also be beyond their own noise.
            let real =
                smooth[at] < DIP * hump && hump - smooth[at] > 2.0 * (hump + smooth[at]).sqrt();
            (enough && real).then_some((smooth[at] / hump, (at as f64 + 0.5) * BIN))
        });
    candidates.min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample::uniform;

    #[test]
    fn only_a_second_hump_makes_a_dip() {
        let tail: Vec<f64> = (0..2000).map(|at| -uniform(at).ln()).collect();
        assert_eq!(dip(&tail, 5.0), None);
        let humps: Vec<f64> =
            (0..500).map(|at| uniform(at) + if at < 400 { 0.0 } else { 3.5 }).collect();
        assert!(dip(&humps, 5.0).is_some_and(|cut| (1.0..3.5).contains(&cut)));
    }
}
