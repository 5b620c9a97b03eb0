//! One point against many, one of the many a lane: the building block for sums that need more
//! of each pair than its kernel value.

use std::f64::consts::LN_2;
use std::ops::Range;

use ndarray::ArrayView2;
use pulp::{Simd, WithSimd};

use crate::numeric::simd::{self, exp2_in_place, GROUP};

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

    /// The moments about `point` of the rows, each weighted by two to the power of its entry in
    /// `exponents` less its squared distance. They are the first moments of the leading `columns`,
    /// and the second of these `entries`.
    pub fn moments(
        &self,
        point: &[f64],
        exponents: &mut [f64],
        columns: usize,
        entries: &[(usize, usize)],
    ) -> Moments {
        simd::arch().dispatch(MomentsJob { z: self, point, exponents, columns, entries })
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

pub struct Moments {
    /// Of the weights.
    pub log_sum: f64,
    pub first: Vec<f64>,
    pub second: Vec<f64>,
}

struct MomentsJob<'a> {
    z: &'a Padded,
    point: &'a [f64],
    exponents: &'a mut [f64],
    columns: usize,
    entries: &'a [(usize, usize)],
}

impl WithSimd for MomentsJob<'_> {
    type Output = Moments;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Moments {
        self.z.subtract_distances(self.point, 0..self.exponents.len(), self.exponents);
        let (largest, sum) = relative_powers(simd, self.exponents);
        let (mut first, mut second) = (Vec::new(), Vec::new());
        for k in 0..self.columns {
            first.push(self.weighted_sum::<S, false>(simd, k, k) / sum);
        }
        for &(j, k) in self.entries {
            second.push(self.weighted_sum::<S, true>(simd, j, k) / sum);
        }
        Moments { log_sum: largest * LN_2 + sum.ln(), first, second }
    }
}

impl MomentsJob<'_> {
    /// Of the differences in column `j`, times those in `k` if it is a `PRODUCT`.
    #[inline(always)]
    fn weighted_sum<S: Simd, const PRODUCT: bool>(&self, simd: S, j: usize, k: usize) -> f64 {
        let width = 4 * S::F64_LANES;
        let mut sums = [simd.splat_f64s(0.0); 4];
        let columns =
            self.z.columns[j].chunks_exact(width).zip(self.z.columns[k].chunks_exact(width));
        for ((a, b), powers) in columns.zip(self.exponents.chunks_exact(width)) {
            let (a, b, powers) = (
                simd::load::<S, 4>(simd, a),
                simd::load::<S, 4>(simd, b),
                simd::load::<S, 4>(simd, powers),
            );
            for u in 0..4 {
                let mut gaps = simd.sub_f64s(a[u], simd.splat_f64s(self.point[j]));
                if PRODUCT {
                    gaps = simd.mul_f64s(gaps, simd.sub_f64s(b[u], simd.splat_f64s(self.point[k])));
                }
                sums[u] = simd.mul_add_e_f64s(gaps, powers[u], sums[u]);
            }
        }
        pulp::bytemuck::cast_slice::<_, f64>(&sums).iter().sum()
    }
}
