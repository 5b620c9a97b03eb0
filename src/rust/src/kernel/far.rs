//! The sum in log space, for targets so far from every centre that the plain sum underflows.
//!
//! It uses `ln(sum(exp(t))) = m + ln(sum(exp(t - m)))`, with `m` the largest `t`.

use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use super::pairwise::{pad, relative_powers, Padded};
use super::{Estimate, Kernel};
use crate::error::Result;
use crate::numeric::simd;
use crate::task::Task;

/// The base-2 logarithm of the sum at each target. `locate` gives a target's point, and the centre
/// that it leaves out.
pub fn log2_sums<'a>(
    estimate: &Estimate,
    rows: &[usize],
    locate: impl Fn(usize) -> (&'a [f64], Option<usize>) + Sync,
    task: &Task,
) -> Result<Vec<f64>> {
    let centres = Padded::new(estimate.centres.view());
    let sharpness = estimate.sharpness.as_ref().map(|sharpness| Padded::new(sharpness.view()));
    let log2_heights = pad(estimate.heights.iter().map(|height| height.log2()), f64::NEG_INFINITY);
    task.begin("Summing kernels in the far tails", rows.len());
    let sums = rows.par_iter().map_init(Vec::new, |exponents, &row| {
        exponents.clone_from(&log2_heights);
        let (point, skipped) = locate(row);
        if let Some(own) = skipped {
            exponents[own] = f64::NEG_INFINITY;
        }
        let sum = simd::arch().dispatch(FarTarget {
            kernel: estimate.kernel,
            centres: &centres,
            sharpness: sharpness.as_ref(),
            point,
            exponents,
        });
        task.advance(1).map(|()| sum)
    });
    sums.collect()
}

struct FarTarget<'a> {
    kernel: Kernel,
    centres: &'a Padded,
    sharpness: Option<&'a Padded>,
    point: &'a [f64],
    exponents: &'a mut [f64],
}

impl WithSimd for FarTarget<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        for (k, (column, at)) in self.centres.columns.iter().zip(self.point).enumerate() {
            let sharpness = self.sharpness.map(|sharpness| &sharpness.columns[k][..column.len()]);
            for (i, (exponent, value)) in self.exponents.iter_mut().zip(column).enumerate() {
                let gap = (value - at) * sharpness.map_or(1.0, |sharpness| sharpness[i]);
                *exponent -= match self.kernel {
                    Kernel::Gaussian => gap * gap,
                    Kernel::T7 => 8.0 * gap.hypot(1.0).log2(),
                };
            }
        }
        let (largest, sum) = relative_powers(simd, self.exponents);
        largest + sum.log2()
    }
}
