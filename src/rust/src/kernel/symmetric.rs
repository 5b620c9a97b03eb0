//! The exact sum at the centres themselves, where each kernel value serves both rows of a pair.

use std::ops::Range;

use pulp::bytemuck::cast_slice;
use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use super::profile::{kernel_values, load_tile, BLOCK, VECTORS};
use super::{vector, Estimate, Kernel};
use crate::error::Result;
use crate::numeric::simd;
use crate::task::Task;

/// Rows that meet all later blocks in one parallel step. Taller strips synchronise less often;
/// within a strip symmetry goes unused.
fn strip_height(count: usize) -> usize {
    BLOCK * (count / (32 * BLOCK)).clamp(1, 4)
}

/// At each of the first `count` centres, the sum over the others among them.
///
/// Partial sums are added in an order fixed by `count` alone, whatever the number of threads.
pub fn sums(estimate: &Estimate, count: usize, task: &Task) -> Result<Vec<f64>> {
    let height = strip_height(count);
    let strips = (0..count).step_by(height).map(|start| start..(start + height).min(count));
    task.begin(
        "Summing kernels",
        strips.clone().map(|strip| (count - strip.start).div_ceil(BLOCK)).sum(),
    );
    let mut sums = vec![0.0; count];
    for strip in strips {
        let blocks = sums[strip.start..].par_chunks_mut(BLOCK).enumerate().map(|(block, sums)| {
            let first = strip.start + block * BLOCK;
            let mut for_strip = vec![0.0; strip.len()];
            if first < strip.end {
                let (targets, centres) = (estimate.centres.view(), strip.clone());
                let sums = &mut for_strip[first - strip.start..][..sums.len()];
                simd::arch().dispatch(vector::TargetBlock {
                    estimate,
                    targets,
                    first,
                    centres,
                    skip_own: true,
                    sums,
                    task,
                });
            } else {
                simd::arch().dispatch(Crossing {
                    estimate,
                    strip: strip.clone(),
                    first,
                    sums,
                    for_strip: &mut for_strip,
                });
            }
            task.advance(1).map(|()| for_strip)
        });
        for for_strip in blocks.collect::<Result<Vec<_>>>()? {
            sums[strip.clone()].iter_mut().zip(for_strip).for_each(|(sum, part)| *sum += part);
        }
    }
    Ok(sums)
}

/// All pairs between a strip and the later block that starts at `first`.
struct Crossing<'a> {
    estimate: &'a Estimate,
    strip: Range<usize>,
    first: usize,
    sums: &'a mut [f64],
    for_strip: &'a mut [f64],
}

impl WithSimd for Crossing<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        match self.estimate.kernel {
            Kernel::Gaussian => self.run::<S, false>(simd),
            Kernel::T7 => self.run::<S, true>(simd),
        }
    }
}

impl Crossing<'_> {
    #[inline(always)]
    fn run<S: Simd, const T7: bool>(self, simd: S) {
        let estimate = self.estimate;
        let width = VECTORS * S::F64_LANES;
        let zeros = [simd.splat_f64s(0.0); VECTORS];
        let mut tile = vec![zeros; estimate.centres.ncols()];
        let mut strip_sums = vec![simd.splat_f64s(0.0); self.strip.len()];
        for (number, out) in self.sums.chunks_mut(width).enumerate() {
            let first = self.first + number * width;
            load_tile::<S>(estimate.centres.view(), first, &mut tile);
            let mut padded = [0.0; BLOCK];
            padded[..out.len()].copy_from_slice(&estimate.heights[first..][..out.len()]);
            let tile_heights = simd::load::<S, VECTORS>(simd, &padded);
            let mut sums = zeros;
            let strip =
                estimate.centre_rows(self.strip.clone()).zip(&estimate.heights[self.strip.clone()]);
            for ((centre, &height), strip_sum) in strip.zip(&mut strip_sums) {
                let values = kernel_values::<S, T7, false>(simd, &tile, centre, &[]);
                for u in 0..VECTORS {
                    sums[u] = simd.mul_add_e_f64s(values[u], simd.splat_f64s(height), sums[u]);
                    *strip_sum = simd.mul_add_e_f64s(values[u], tile_heights[u], *strip_sum);
                }
            }
            out.iter_mut().zip(cast_slice::<_, f64>(&sums)).for_each(|(sum, part)| *sum += part);
        }
        for (out, &sum) in self.for_strip.iter_mut().zip(&strip_sums) {
            *out = simd.reduce_sum_f64s(sum);
        }
    }
}
