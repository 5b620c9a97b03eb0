//! One leaf of centres against one tile of targets, in single precision where the tolerance allows.

use pulp::bytemuck::{cast_slice, cast_slice_mut};
use pulp::Simd;

use super::{fetch, FETCH_BATCH};
use crate::kernel::MOST_KERNEL_COLUMNS;
use crate::numeric::kdtree::{KdTree, LEAF};
use crate::numeric::simd::{exp2, load, store, EXACT, ROUGH, ROUGH_ERROR};

/// In single precision, exponents are raised to minus this, and no height may be below `2^-DEPTH`.
const DEPTH: f64 = 60.0;

/// A leaf with a centre further than this from its first is always summed in double precision.
const REACH: f64 = 16.0;

/// A bound on the relative error that single precision can add to a sum of at least `sum`.
pub fn single_precision_error(d: usize, total_height: f64, sum: f64) -> f64 {
    let (unit, gap) = (f64::from(f32::EPSILON) / 2.0, DEPTH.sqrt());
    // Rounding both offsets and their difference, then adding up the squares.
    let in_exponent = unit * (4.0 * gap * (REACH + gap) + 2.0 * d as f64 * DEPTH);
    let in_series_and_sum = ROUGH_ERROR + (LEAF + 16) as f64 * unit;
    in_exponent * std::f64::consts::LN_2 + in_series_and_sum + total_height * (-DEPTH).exp2() / sum
}

#[derive(Default)]
pub struct Leaves {
    heights: Vec<[f64; LEAF]>,
    /// For each leaf, its heights and then each column's offsets from its first centre.
    singles: Vec<[f32; LEAF]>,
    origins: Vec<f64>,
    suits_single: Vec<bool>,
}

impl Leaves {
    /// `heights` are in the tree's order.
    pub fn new(tree: &KdTree, heights: &[f64]) -> Self {
        let mut leaves = Leaves::default();
        for (leaf, heights) in heights.chunks(LEAF).enumerate() {
            let heights: [f64; LEAF] =
                std::array::from_fn(|i| heights.get(i).copied().unwrap_or(0.0));
            let columns = tree.leaf_columns(leaf);
            let reach = |i: usize| {
                columns.iter().map(|column| (column[i] - column[0]).powi(2)).sum::<f64>().sqrt()
            };
            let fits = |i: usize| {
                reach(i) <= REACH && (heights[i] == 0.0 || heights[i] >= (-DEPTH).exp2())
            };
            leaves.suits_single.push(columns.len() <= MOST_KERNEL_COLUMNS && (0..LEAF).all(fits));
            leaves.singles.push(heights.map(|height| height as f32));
            leaves
                .singles
                .extend(columns.iter().map(|column| column.map(|at| (at - column[0]) as f32)));
            leaves.origins.extend(columns.iter().map(|column| column[0]));
            leaves.heights.push(heights);
        }
        leaves
    }

    #[inline(always)]
    pub fn add<S: Simd>(
        &self,
        simd: S,
        tree: &KdTree,
        leaves: &[usize],
        targets: &[[f64; LEAF]],
        single: bool,
        sums: &mut [f64; LEAF],
    ) {
        let d = targets.len();
        let singles = |leaf: usize| &self.singles[leaf * (d + 1)..][..=d];
        let origin = |leaf: usize| &self.origins[leaf * d..][..d];
        let mut offsets = [[simd.splat_f32s(0.0); 2]; MOST_KERNEL_COLUMNS];
        for batch in leaves.chunks(FETCH_BATCH) {
            for &leaf in batch.iter().filter(|_| single) {
                fetch(
                    singles(leaf)
                        .iter()
                        .map(|row| f64::from(row[0] + row[LEAF / 2] + row[LEAF - 1]))
                        .chain([origin(leaf)[0]]),
                );
            }
            for &leaf in batch {
                if single && self.suits_single[leaf] {
                    add_single(simd, singles(leaf), origin(leaf), targets, &mut offsets, sums);
                } else {
                    add_double(simd, tree.leaf_columns(leaf), &self.heights[leaf], targets, sums);
                }
            }
        }
    }
}

#[inline(always)]
fn add_double<S: Simd>(
    simd: S,
    centres: &[[f64; LEAF]],
    heights: &[f64; LEAF],
    targets: &[[f64; LEAF]],
    sums: &mut [f64; LEAF],
) {
    for first in (0..LEAF).step_by(4 * S::F64_LANES) {
        let mut lanes = load::<S, 4>(simd, &sums[first..]);
        for (centre, &height) in heights.iter().enumerate() {
            let mut exponents = [simd.splat_f64s(0.0); 4];
            for (centres, targets) in centres.iter().zip(targets) {
                let targets = load::<S, 4>(simd, &targets[first..]);
                for u in 0..4 {
                    let gap = simd.sub_f64s(targets[u], simd.splat_f64s(centres[centre]));
                    exponents[u] = simd.negate_mul_add_e_f64s(gap, gap, exponents[u]);
                }
            }
            let values = exp2(simd, exponents, &EXACT);
            for u in 0..4 {
                lanes[u] = simd.mul_add_e_f64s(values[u], simd.splat_f64s(height), lanes[u]);
            }
        }
        store::<S, 4>(lanes, &mut sums[first..]);
    }
}

/// Two vectors of targets meet this many centres at a time.
const CENTRES: usize = 4;

#[inline(always)]
fn add_single<S: Simd>(
    simd: S,
    leaf: &[[f32; LEAF]],
    origin: &[f64],
    targets: &[[f64; LEAF]],
    offsets: &mut [[S::f32s; 2]],
    sums: &mut [f64; LEAF],
) {
    let (zero, width) = (simd.splat_f32s(0.0), 2 * S::F32_LANES);
    for first in (0..LEAF).step_by(width) {
        for ((offsets, column), origin) in offsets.iter_mut().zip(targets).zip(origin) {
            for (offset, at) in cast_slice_mut::<_, f32>(offsets).iter_mut().zip(&column[first..]) {
                *offset = (at - origin) as f32;
            }
        }
        let mut lanes = [zero; 2];
        for group in (0..LEAF).step_by(CENTRES) {
            let mut exponents = [[zero; 2]; CENTRES];
            for (centres, offsets) in leaf[1..].iter().zip(&*offsets) {
                for (exponents, &at) in exponents.iter_mut().zip(&centres[group..group + CENTRES]) {
                    for u in 0..2 {
                        let gap = simd.sub_f32s(offsets[u], simd.splat_f32s(at));
                        exponents[u] = simd.negate_mul_add_e_f32s(gap, gap, exponents[u]);
                    }
                }
            }
            for (exponents, &height) in exponents.iter().zip(&leaf[0][group..group + CENTRES]) {
                for u in 0..2 {
                    lanes[u] = simd.mul_add_e_f32s(
                        exp2_single(simd, exponents[u]),
                        simd.splat_f32s(height),
                        lanes[u],
                    );
                }
            }
        }
        for (sum, &part) in sums[first..].iter_mut().zip(cast_slice::<_, f32>(&lanes)) {
            *sum += f64::from(part);
        }
    }
}

/// The rough series of `simd::exp2`, on twice the lanes.
#[inline(always)]
fn exp2_single<S: Simd>(simd: S, t: S::f32s) -> S::f32s {
    let shifter = simd.splat_f32s(1.5 * (1u32 << 23) as f32);
    let t = simd.max_f32s(t, simd.splat_f32s(-DEPTH as f32));
    let whole = simd.add_f32s(t, shifter);
    let rest = simd.sub_f32s(t, simd.sub_f32s(whole, shifter));
    let mut power = simd.splat_f32s(ROUGH[4] as f32);
    for &coefficient in ROUGH[..4].iter().rev() {
        power = simd.mul_add_e_f32s(power, rest, simd.splat_f32s(coefficient as f32));
    }
    let exponent = simd.wrapping_dyn_shl_u32s(simd.transmute_u32s_f32s(whole), simd.splat_u32s(23));
    simd.transmute_f32s_u32s(simd.add_u32s(simd.transmute_u32s_f32s(power), exponent))
}
