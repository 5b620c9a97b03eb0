//! Summaries of a sample whose rows are observations.

use std::cmp::Ordering;

use nalgebra::DMatrix;
use ndarray::{s, Array1, Array2, ArrayView1, ArrayView2, Axis};
use rayon::prelude::*;

/// Adding this rounds to a whole number, and leaves that number in the lowest bits.
pub const SHIFTER: f64 = 1.5 * (1u64 << 52) as f64;

/// Rows that are worked on together, and stay in cache.
const CHUNK_ROWS: usize = 4096;

/// Differences are cut to this, so that an absurdly far point gives zero density and not NaN.
const LARGEST_DIFFERENCE: f64 = 1e150;

/// R's type 7 quantile, rounded as R rounds it, so that ties fall on the same side.
pub fn quantile(sorted: &[f64], prob: f64) -> f64 {
    quantile_by_rank(sorted.len() as f64, prob, |rank| sorted[rank as usize - 1])
}

/// The same for `count` values, of which `at_rank(1.0)` is the least.
pub fn quantile_by_rank(count: f64, prob: f64, at_rank: impl Fn(f64) -> f64) -> f64 {
    let index = 1.0 + (count - 1.0) * prob;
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

/// Of whole numbers, by Euclid's algorithm.
pub fn common_factor(a: f64, b: f64) -> f64 {
    if b == 0.0 {
        a
    } else {
        common_factor(b, a % b)
    }
}

/// The fractional parts of multiples of their roots spread evenly, and jointly, over the unit
/// interval (Weyl's theorem).
pub fn primes() -> impl Iterator<Item = f64> {
    (2u32..).filter(|&number| (2..number).all(|factor| number % factor != 0)).map(f64::from)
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

/// The medians of a few thousand rows, which make as good an origin as those of all.
pub fn middle(x: ArrayView2<f64>) -> Array1<f64> {
    medians(x.slice(s![..;(x.nrows() / CHUNK_ROWS + 1) as isize, ..]))
}

/// As `select`, which is several times slower on short rows.
pub fn take_rows(x: ArrayView2<f64>, rows: &[usize]) -> Array2<f64> {
    Array2::from_shape_fn((rows.len(), x.ncols()), |(at, k)| x[[rows[at], k]])
}

/// Kish's effective sample size.
pub fn effective_size(weights: &[f64]) -> f64 {
    weights.iter().sum::<f64>().powi(2) / weights.iter().map(|w| w * w).sum::<f64>()
}

/// The weighted mean, and the weighted mean of the squares and products about it.
pub fn moments(x: ArrayView2<f64>, weights: &[f64]) -> (Array1<f64>, DMatrix<f64>) {
    let (d, total) = (x.ncols(), weights.iter().sum::<f64>());
    let chunks = || {
        let weights = weights.chunks(CHUNK_ROWS).map(|weights| &ArrayView1::from(weights) / total);
        x.axis_chunks_iter(Axis(0), CHUNK_ROWS).zip(weights)
    };
    let mean = chunks().fold(Array1::zeros(d), |mean, (x, weights)| mean + x.t().dot(&weights));
    let products = chunks().fold(Array2::<f64>::zeros((d, d)), |products, (x, weights)| {
        let centred = &x - &mean;
        let weighted = &centred * &weights.insert_axis(Axis(1));
        // A matrix product is slow on so few columns.
        if d <= 3 {
            return products
                + Array2::from_shape_fn((d, d), |(j, k)| {
                    weighted.column(j).dot(&centred.column(k))
                });
        }
        products + weighted.t().dot(&centred)
    });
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

/// Each row `r` of `x` replaced by `map * (r - origin)`, row by row in memory, with no other copy.
pub fn map_differences(
    x: ArrayView2<f64>,
    origin: &Array1<f64>,
    map: &DMatrix<f64>,
) -> Array2<f64> {
    let (n, d) = x.dim();
    let mut mapped = vec![0.0; n * d];
    mapped.par_chunks_mut(CHUNK_ROWS * d).enumerate().for_each(|(chunk, mapped)| {
        let rows = x.slice(s![chunk * CHUNK_ROWS..chunk * CHUNK_ROWS + mapped.len() / d, ..]);
        let mut sums = Array1::zeros(rows.nrows());
        for j in 0..d {
            sums.fill(0.0);
            for k in (0..d).filter(|&k| map[(j, k)] != 0.0) {
                let (factor, origin) = (map[(j, k)], origin[k]);
                sums.zip_mut_with(&rows.column(k), |sum, value| {
                    *sum += factor * (value - origin).clamp(-LARGEST_DIFFERENCE, LARGEST_DIFFERENCE)
                });
            }
            let sums = sums.as_slice().unwrap_or_default();
            mapped.chunks_exact_mut(d).zip(sums).for_each(|(row, sum)| row[j] = *sum);
        }
    });
    Array2::from_shape_vec((n, d), mapped).expect("there are `d` values a row")
}

/// Row numbers in dictionary order, which is the same order however the rows were shuffled.
pub fn dictionary_order(x: ArrayView2<f64>) -> Vec<usize> {
    // The first column settles most comparisons without a look at the matrix.
    let mut order: Vec<(f64, usize)> = x.column(0).iter().copied().zip(0..).collect();
    order.sort_unstable_by(|&(first, a), &(second, b)| match first.partial_cmp(&second) {
        Some(Ordering::Equal) | None => compare_rows(x.row(a), x.row(b)).then(a.cmp(&b)),
        Some(unequal) => unequal,
    });
    order.into_iter().map(|(_, row)| row).collect()
}

pub fn compare_rows(a: ArrayView1<f64>, b: ArrayView1<f64>) -> Ordering {
    a.iter().partial_cmp(b).unwrap_or(Ordering::Equal)
}

/// A number that looks random, but depends only on `number`: the finaliser of SplitMix64.
#[inline(always)]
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

/// Rounds each value up or down, keeping every running total within one of what it was.
///
/// Each fraction meets the one left over, and by a hashed lot one of the two takes from the other
/// until it is whole or the other is empty: pivotal sampling. A fixed step would do the same job,
/// but would fall in time with rows that come in pairs or cycles.
pub fn round_in_pairs(mut values: Vec<f64>) -> Vec<f64> {
    let (mut holder, mut held) = (0, 0.0);
    for at in 0..values.len() {
        let (fraction, lot) = (values[at].fract(), uniform(at as u64));
        values[at] = values[at].floor();
        let both = held + fraction;
        if both < 1.0 {
            holder = if lot * both < fraction { at } else { holder };
            held = both;
        } else {
            let holder_wins = lot * (2.0 - both) < 1.0 - fraction;
            values[if holder_wins { holder } else { at }] += 1.0;
            holder = if holder_wins { at } else { holder };
            held = both - 1.0;
        }
    }
    if held > 0.5 {
        values[holder] += 1.0;
    }
    values
}

/// `ln(sum(exp(values)))` without overflow or underflow.
pub fn log_sum_exp(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = values.clone().fold(f64::NEG_INFINITY, f64::max);
    if largest.is_infinite() {
        return largest;
    }
    largest + values.map(|value| (value - largest).exp()).sum::<f64>().ln()
}

/// The `counts` over their total, in each of the `spans`.
pub fn proportions(counts: &[f64], spans: &[std::ops::Range<usize>]) -> Vec<f64> {
    let of_span = |span: &std::ops::Range<usize>| {
        let total: f64 = counts[span.clone()].iter().sum();
        counts[span.clone()].iter().map(move |count| count / total)
    };
    spans.iter().flat_map(of_span).collect()
}

#[cfg(test)]
pub mod testing {
    use ndarray::Array2;

    #[track_caller]
    pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
        assert!((found - expected).abs() <= tolerance, "found {found}, and expected {expected}");
    }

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
