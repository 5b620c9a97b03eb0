//! One point against many, one of the many a lane: the building block for sums that need more
//! of each pair than its kernel value.

use std::ops::Range;

use ndarray::ArrayView2;
use pulp::Simd;

use crate::numeric::simd::{exp2_in_place, GROUP};

/// A sample column by column, each padded with zeros to a multiple of `GROUP`.
pub struct Padded {
    pub columns: Vec<Vec<f64>>,
}

pub fn pad(values: impl IntoIterator<Item = f64>, filler: f64) -> Vec<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.resize(values.len().next_multiple_of(GROUP), filler);
    values
}

impl Padded {
    pub fn new(x: ArrayView2<f64>) -> Self {
        Padded {
            columns: x.columns().into_iter().map(|column| pad(column.to_vec(), 0.0)).collect(),
        }
    }

    /// Subtracts from `exponents` the squared distances of `rows` from `point`.
    #[inline(always)]
    pub fn subtract_distances(&self, point: &[f64], rows: Range<usize>, exponents: &mut [f64]) {
        for (column, at) in self.columns.iter().zip(point) {
            for (exponent, value) in exponents.iter_mut().zip(&column[rows.clone()]) {
                *exponent -= (value - at) * (value - at);
            }
        }
    }
}

/// Replaces base-2 exponents by their powers over the largest. Returns the largest exponent and
/// the sum of the powers. The length must be a multiple of `GROUP`.
#[inline(always)]
pub fn relative_powers<S: Simd>(simd: S, exponents: &mut [f64]) -> (f64, f64) {
    let mut largest = [f64::NEG_INFINITY; GROUP];
    for group in exponents.chunks_exact(GROUP) {
        for (largest, &exponent) in largest.iter_mut().zip(group) {
            *largest = if exponent > *largest { exponent } else { *largest };
        }
    }
    let largest = largest.into_iter().fold(f64::NEG_INFINITY, f64::max);
    if largest == f64::NEG_INFINITY {
        exponents.fill(0.0);
        return (largest, 0.0);
    }
    exponents.iter_mut().for_each(|exponent| *exponent -= largest);
    exp2_in_place(simd, exponents);
    (largest, ndarray::aview1(exponents).sum())
}
