//! Summaries of a sample whose rows are observations.

use std::cmp::Ordering;

use nalgebra::DMatrix;
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};

/// R's type 7 quantile, rounded as R rounds it, so that ties fall on the same side.
pub fn quantile(sorted: &[f64], level: f64) -> f64 {
    let index = 1.0 + (sorted.len() - 1) as f64 * level;
    let (low, high) = (sorted[index.floor() as usize - 1], sorted[index.ceil() as usize - 1]);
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

/// The median gap between distinct values: the step to which they were rounded, if they were.
pub fn resolution(ascending: &[f64]) -> f64 {
    let gaps = sorted(ascending.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 0.0));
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

/// The unbiased weighted covariance; R's `var` when the weights are equal.
pub fn covariance(x: ArrayView2<f64>, weights: &[f64]) -> DMatrix<f64> {
    moments(x, weights).1 / (1.0 - 1.0 / effective_size(weights))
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

/// At most `most` rows that stand for the sample, with their weights.
///
/// Rows are drawn at equal steps of cumulative weight along the dictionary order, so the choice
/// needs no random numbers. Rows of zero weight are never kept.
pub fn thin(x: ArrayView2<f64>, weights: &[f64], most: usize) -> (Vec<usize>, Vec<f64>) {
    let order = dictionary_order(x).into_iter().filter(|&row| weights[row] > 0.0);
    if weights.iter().filter(|&&w| w > 0.0).count() <= most {
        return order.map(|row| (row, weights[row])).unzip();
    }
    let step = weights.iter().sum::<f64>() / most as f64;
    // Not a simple fraction, so that no draw falls exactly between two equally weighted rows.
    let mut position = std::f64::consts::FRAC_1_SQRT_2;
    order
        .filter_map(|row| {
            let before = position.floor();
            position += weights[row] / step;
            let draws = position.floor() - before;
            (draws > 0.0).then_some((row, draws))
        })
        .unzip()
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
    fn quantiles_interpolate() {
        assert_eq!(quantile(&[1.0, 2.0, 4.0], 0.75), 3.0);
        assert_eq!(quantile(&[7.0], 0.3), 7.0);
    }

    #[test]
    fn thinning_keeps_a_heavy_row_at_its_share() {
        let x = testing::scattered(1000, 2, 1);
        let mut weights = vec![1.0; 1000];
        weights[17] = 999.0;
        let (rows, draws) = thin(x.view(), &weights, 100);
        assert_eq!(draws.iter().sum::<f64>(), 100.0);
        assert_eq!(rows.iter().position(|&row| row == 17).map(|at| draws[at]), Some(50.0));
    }
}
