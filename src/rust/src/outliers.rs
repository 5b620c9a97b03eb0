//! The rules that keep a few far rows from setting a scale. All are ours.
//!
//! They leave ordinary samples alone, long tails included, so their bounds are very wide. A rule
//! for columns serves the user's input, where a slip of units is the usual cause. A rule for
//! distances serves a cluster, which must take in stray rows from every direction.

use nalgebra::DMatrix;
use ndarray::{ArrayView2, Axis};

use crate::numeric::ranks::{range, Weighted};
use crate::numeric::sample::{medians, moments, sorted};

/// More far rows than one in this many are a long tail, and belong to the density.
pub const ROWS_PER_OUTLIER: usize = 10;

/// A row is wild if it lies beyond this central interval of a column by so many times its width.
/// That is 166 standard deviations of a normal column.
pub const CENTRAL: [f64; 2] = [0.05, 0.95];
const WILD_WIDTHS: f64 = 50.0;

/// A row strays if it is this many times further from its group's middle than nine rows in ten.
const STRAY_DISTANCE: f64 = 20.0;

/// The wild rows of these `columns`, each row standing for its `counts` of observations.
pub fn wild_rows<'a>(
    columns: impl Iterator<Item = &'a [f64]>,
    counts: Option<&[f64]>,
) -> Vec<usize> {
    let (mut wild, mut rows) = (Vec::new(), 0);
    for values in columns {
        rows = values.len();
        let ends = Weighted { values, weights: counts }.lowest_quantiles(&CENTRAL);
        let reach = WILD_WIDTHS * (ends[1] - ends[0]);
        let is_wild = |value: f64| value < ends[0] - reach || value > ends[1] + reach;
        if reach > 0.0 && range(values).into_iter().any(is_wild) {
            wild.extend((0..rows).filter(|&row| is_wild(values[row])));
        }
    }
    wild.sort_unstable();
    wild.dedup();
    let found: f64 = wild.iter().map(|&row| counts.map_or(1.0, |counts| counts[row])).sum();
    let total = counts.map_or(rows as f64, |counts| counts.iter().sum());
    if found * ROWS_PER_OUTLIER as f64 > total {
        wild.clear();
    }
    wild
}

/// For a group in standardised units. One stray row would flatten its density.
pub fn covariance_without_strays(members: ArrayView2<f64>, weights: &[f64]) -> DMatrix<f64> {
    let distances = (&members - &medians(members)).map_axis(Axis(1), |row| row.dot(&row).sqrt());
    let ascending = sorted(distances.to_vec());
    let usual = ascending[(ascending.len() - 1) * (ROWS_PER_OUTLIER - 1) / ROWS_PER_OUTLIER];
    let reach = STRAY_DISTANCE * usual.max(1.0);
    let kept = distances
        .iter()
        .zip(weights)
        .map(|(&distance, weight)| weight * f64::from(distance <= reach));
    moments(members, &kept.collect::<Vec<_>>()).1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_is_wild_beyond_fifty_widths_unless_it_stands_for_many() {
        // The central interval runs from 4 to 94.
        let with_last = |last: f64| (0..99).map(f64::from).chain([last]).collect::<Vec<_>>();
        let wild = |values: &[f64], counts| wild_rows([values].into_iter(), counts);
        assert_eq!(wild(&with_last(4594.0), None), [0; 0]);
        assert_eq!(wild(&with_last(4595.0), None), [99]);
        let counts: Vec<f64> = (0..100).map(|row| if row == 99 { 20.0 } else { 1.0 }).collect();
        assert_eq!(wild(&with_last(1e6), Some(&counts)), [0; 0]);
    }

    #[test]
    fn a_stray_row_has_no_part_in_a_covariance() {
        let x = ndarray::array![[-1.0], [1.0], [-1.0], [1.0], [500.0]];
        assert_eq!(covariance_without_strays(x.view(), &[1.0; 5])[0], 1.0);
    }
}
