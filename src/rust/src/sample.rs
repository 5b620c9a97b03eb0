//! Summaries of a sample whose rows are observations.

use std::cmp::Ordering;

use nalgebra::DMatrix;
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};

/// R's type 7 quantile, rounded as R rounds it, so that ties fall on the same side.
pub fn quantile(sorted: &[f64], level: f64) -> f64 {
    quantile_by_rank(sorted.len() as f64, level, |rank| sorted[rank as usize - 1])
}

/// The same for `count` values, of which `at_rank(1.0)` is the least.
pub fn quantile_by_rank(count: f64, level: f64, at_rank: impl Fn(f64) -> f64) -> f64 {
    let index = 1.0 + (count - 1.0) * level;
    let (low, high) = (at_rank(index.floor()), at_rank(index.ceil()));
    if low == high {
        return low;
    }
    (1.0 - index.fract()) * low + index.fract() * high
}

pub fn sorted(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_unstable_by(f64::total_cmp);
    values
}

/// The runs of equal values. Those that differ only by the error of arithmetic, as `0.1 + 0.2` and
/// `0.3` do, are equal.
pub fn distinct_values(ascending: &[f64]) -> impl Iterator<Item = &[f64]> {
    let spread = quantile(ascending, 0.75) - quantile(ascending, 0.25);
    ascending.chunk_by(move |a, b| b - a <= (4.0 * f64::EPSILON * a.abs()).max(1e-9 * spread))
}

/// The median gap between distinct values: the step to which they were rounded, if they were.
pub fn resolution(ascending: &[f64]) -> f64 {
    let runs: Vec<&[f64]> = distinct_values(ascending).collect();
    let gaps = sorted(runs.windows(2).map(|pair| pair[1][0] - pair[0][pair[0].len() - 1]));
    gaps.get(gaps.len().saturating_sub(1) / 2).copied().unwrap_or(0.0)
}

/// Zero for a single value.
pub fn standard_deviation(values: ArrayView1<f64>) -> f64 {
    if values.len() < 2 {
        return 0.0;
    }
    values.std(1.0)
}

/// A middle value of each column: an origin that no outlier can drag away from the data.
pub fn medians(x: ArrayView2<f64>) -> Array1<f64> {
    x.map_axis(Axis(0), |column| {
        *column.to_vec().select_nth_unstable_by(column.len() / 2, f64::total_cmp).1
    })
}

/// Kish's effective sample size.
pub fn effective_size(weights: &[f64]) -> f64 {
    weights.iter().sum::<f64>().powi(2) / weights.iter().map(|w| w * w).sum::<f64>()
}

/// The weighted mean, and the weighted mean of the squares and products about it.
pub fn moments(x: ArrayView2<f64>, weights: &[f64]) -> (Array1<f64>, DMatrix<f64>) {
    let shares = &ArrayView1::from(weights) / weights.iter().sum::<f64>();
    let mean = x.t().dot(&shares);
    let centred = &x - &mean;
    let products = (&centred * &shares.insert_axis(Axis(1))).t().dot(&centred);
    let d = x.ncols();
    (mean, DMatrix::from_fn(d, d, |j, k| products[[j.min(k), j.max(k)]]))
}

/// The unbiased weighted covariance of a sample of this effective `size`; R's `var` when the
/// weights are equal.
pub fn covariance(x: ArrayView2<f64>, weights: &[f64], size: f64) -> DMatrix<f64> {
    moments(x, weights).1 / (1.0 - 1.0 / size)
}

/// Each row `r` of `x` replaced by `map * r`.
pub fn map_rows(x: ArrayView2<f64>, map: &DMatrix<f64>) -> Array2<f64> {
    x.dot(&Array2::from_shape_fn((map.ncols(), map.nrows()), |(j, k)| map[(k, j)]))
}

/// Row numbers in dictionary order, which is the same order however the rows were shuffled.
pub fn dictionary_order(x: ArrayView2<f64>) -> Vec<usize> {
    let mut order: Vec<usize> = (0..x.nrows()).collect();
    order.sort_by(|&a, &b| x.row(a).iter().partial_cmp(x.row(b)).unwrap_or(Ordering::Equal));
    order
}

/// A number that looks random, but depends only on `number`: the finaliser of SplitMix64.
pub fn scramble(number: u64) -> u64 {
    let mut bits = number.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

/// The same, between zero and one.
pub fn uniform(number: u64) -> f64 {
    scramble(number) as f64 / u64::MAX as f64
}

/// `ln(sum(exp(values)))` without overflow or underflow.
pub fn log_sum_exp(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = values.clone().fold(f64::NEG_INFINITY, f64::max);
    if largest.is_infinite() {
        return largest;
    }
    largest + values.map(|value| (value - largest).exp()).sum::<f64>().ln()
}

#[cfg(test)]
pub mod testing {
    use ndarray::Array2;

    /// A seeded, roughly normal sample.
    pub fn scattered(n: usize, d: usize, seed: u64) -> Array2<f64> {
        let mut state = seed;
        let mut uniform = || {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (state >> 11) as f64 / (1u64 << 53) as f64
        };
        Array2::from_shape_simple_fn((n, d), || (0..12).map(|_| uniform()).sum::<f64>() - 6.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_resolution_ignores_the_error_of_arithmetic() {
        assert_eq!(resolution(&[0.3, 0.1 + 0.2, 1.0, 1.0 + f64::EPSILON, 1.75]).round(), 1.0);
        assert_eq!(resolution(&[2.0, 2.0]), 0.0);
    }

    #[test]
    fn quantiles_interpolate() {
        assert_eq!(quantile(&[1.0, 2.0, 4.0], 0.75), 3.0);
        assert_eq!(quantile(&[7.0], 0.3), 7.0);
    }
}
