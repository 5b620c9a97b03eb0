//! The exact sum at any points. Each target adds up the centres in their order, so the result
//! does not depend on how targets are shared between threads.

use std::ops::Range;

use ndarray::{ArrayView2, Axis};
use pulp::bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use super::profile::{kernel_values, load_tile, TileValues, BLOCK, VECTORS};
use super::{Estimate, Kernel};
use crate::error::Result;
use crate::numeric::simd;
use crate::task::Task;

/// The sum over `centres` at each target. With `skip_own`, target `i` leaves out centre `i`.
pub fn sums(
    estimate: &Estimate,
    targets: ArrayView2<f64>,
    centres: Range<usize>,
    skip_own: bool,
    task: &Task,
) -> Result<Vec<f64>> {
    task.begin("Summing kernels", targets.nrows());
    let mut sums = vec![0.0; targets.nrows()];
    sums.par_chunks_mut(BLOCK).enumerate().try_for_each(|(block, sums)| {
        let count = sums.len();
        let job = TargetBlock {
            estimate,
            targets,
            first: block * BLOCK,
            centres: centres.clone(),
            skip_own,
            sums,
            task,
        };
        simd::arch().dispatch(job);
        task.advance(count)
    })?;
    Ok(sums)
}

/// The targets from `first` on, as many as `sums` has room for. It stops early if cancelled.
pub struct TargetBlock<'a, 'b> {
    pub estimate: &'a Estimate,
    pub targets: ArrayView2<'b, f64>,
    pub first: usize,
    pub centres: Range<usize>,
    pub skip_own: bool,
    pub sums: &'a mut [f64],
    pub task: &'a Task,
}

impl WithSimd for TargetBlock<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        match (self.estimate.kernel, self.estimate.sharpness.is_some()) {
            (Kernel::Gaussian, false) => self.run::<S, false, false>(simd),
            (Kernel::Gaussian, true) => self.run::<S, false, true>(simd),
            (Kernel::T7, false) => self.run::<S, true, false>(simd),
            (Kernel::T7, true) => self.run::<S, true, true>(simd),
        }
    }
}

impl TargetBlock<'_, '_> {
    #[inline(always)]
    fn run<S: Simd, const T7: bool, const ADAPTIVE: bool>(self, simd: S) {
        let TargetBlock { estimate, centres, .. } = self;
        let width = VECTORS * S::F64_LANES;
        let zeros = [simd.splat_f64s(0.0); VECTORS];
        let mut tile = vec![zeros; estimate.centres.len_of(Axis(1))];
        for (number, out) in self.sums.chunks_mut(width).enumerate() {
            if self.task.check().is_err() {
                return;
            }
            let first = self.first + number * width;
            load_tile::<S>(self.targets, first, &mut tile);
            let own = if self.skip_own {
                first..(first + width).min(centres.end)
            } else {
                centres.end..centres.end
            };
            let mut sums = zeros;
            for others in [centres.start..own.start, own.end..centres.end] {
                sums = add::<S, T7, ADAPTIVE>(simd, estimate, &tile, others, sums);
            }
            for centre in own {
                let before = cast_slice::<_, f64>(&sums)[centre - first];
                let mut after =
                    add::<S, T7, ADAPTIVE>(simd, estimate, &tile, centre..centre + 1, sums);
                cast_slice_mut(&mut after)[centre - first] = before;
                sums = after;
            }
            out.copy_from_slice(&cast_slice(&sums)[..out.len()]);
        }
    }
}

#[inline(always)]
fn add<S: Simd, const T7: bool, const ADAPTIVE: bool>(
    simd: S,
    estimate: &Estimate,
    tile: &[TileValues<S>],
    centres: Range<usize>,
    mut sums: TileValues<S>,
) -> TileValues<S> {
    let d = tile.len();
    let rows = estimate.centre_rows(centres.clone());
    let sharpness = match estimate.sharpness.as_ref().and_then(|sharpness| sharpness.as_slice()) {
        Some(all) => all[centres.start * d..].chunks_exact(d),
        None => rows.clone(),
    };
    for ((centre, sharpness), &height) in rows.zip(sharpness).zip(&estimate.heights[centres]) {
        let values = kernel_values::<S, T7, ADAPTIVE>(simd, tile, centre, sharpness);
        for u in 0..VECTORS {
            sums[u] = simd.mul_add_e_f64s(values[u], simd.splat_f64s(height), sums[u]);
        }
    }
    sums
}

impl Estimate {
    #[inline(always)]
    pub(super) fn centre_rows(&self, rows: Range<usize>) -> std::slice::ChunksExact<'_, f64> {
        let d = self.centres.ncols();
        self.centres.as_slice().expect("centres are stored row by row")
            [rows.start * d..rows.end * d]
            .chunks_exact(d)
    }
}
