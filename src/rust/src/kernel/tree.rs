//! The Gaussian sum to a guaranteed relative error.
//!
//! A box of centres adds at most its total height times the kernel at its nearest face. Each
//! target sums the leaves whose bound passes its threshold, and lowers the threshold until the
//! bounds of all that it left out come to less than the tolerance times what it has summed.

use ndarray::ArrayView2;
use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use super::simd::{self, exp2, load, store, EXACT, ROUGH, ROUGH_ERROR};
use super::{Estimate, SMALLEST_TRUSTED_SUM};
use crate::error::Result;
use crate::kdtree::{KdTree, LEAF};
use crate::task::Task;

/// With a smaller tolerance, or fewer targets or centres, the exact sum is as quick.
pub const SMALLEST_TOLERANCE: f64 = 1e-12;
pub const FEWEST_ROWS: usize = 2048;

struct Sources {
    tree: KdTree,
    leaf_heights: Vec<[f64; LEAF]>,
    /// Each node's total height, raised to cover the error of the rough exponential.
    node_heights: Vec<f64>,
}

pub fn sums(
    estimate: &Estimate,
    targets: ArrayView2<f64>,
    tolerance: f64,
    task: &Task,
) -> Result<Vec<f64>> {
    let (tree, target_tree) =
        rayon::join(|| KdTree::new(estimate.centres.view(), task), || KdTree::new(targets, task));
    let (tree, target_tree) = (tree?, target_tree?);
    let height = |row: &usize| estimate.heights[*row];
    let sources = Sources {
        leaf_heights: tree
            .rows
            .chunks(LEAF)
            .map(|rows| std::array::from_fn(|i| rows.get(i).map_or(0.0, height)))
            .collect(),
        node_heights: tree
            .nodes
            .iter()
            .map(|node| {
                tree.rows[node.span.clone()].iter().map(height).sum::<f64>()
                    * (1.0 + 2.0 * ROUGH_ERROR)
            })
            .collect(),
        tree,
    };
    let leaves = targets.nrows().div_ceil(LEAF);
    task.begin("Summing kernels", leaves);
    let by_leaf = (0..leaves).into_par_iter().map(|leaf| {
        let job = Tile { sources: &sources, targets: target_tree.leaf_columns(leaf), tolerance };
        let sums = simd::arch().dispatch(job);
        task.advance(1).map(|()| sums)
    });
    let mut sums = vec![0.0; targets.nrows()];
    for (&row, &sum) in
        target_tree.rows.iter().zip(by_leaf.collect::<Result<Vec<_>>>()?.as_flattened())
    {
        sums[row] = sum;
    }
    Ok(sums)
}

/// One leaf of neighbouring targets, which go down the tree together.
struct Tile<'a> {
    sources: &'a Sources,
    targets: &'a [[f64; LEAF]],
    tolerance: f64,
}

impl WithSimd for Tile<'_> {
    type Output = [f64; LEAF];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> [f64; LEAF] {
        if self.tolerance >= 8.0 * ROUGH_ERROR {
            self.run(simd, &ROUGH, self.tolerance - 2.0 * ROUGH_ERROR)
        } else {
            self.run(simd, &EXACT, self.tolerance / 2.0)
        }
    }
}

impl Tile<'_> {
    #[inline(always)]
    fn run<S: Simd, const TERMS: usize>(
        &self,
        simd: S,
        series: &[f64; TERMS],
        allowance: f64,
    ) -> [f64; LEAF] {
        let tree = &self.sources.tree;
        let mut sums = [0.0; LEAF];
        let mut thresholds = [self.sources.node_heights[0] / tree.rows.len() as f64; LEAF];
        // Nodes that some target has yet to sum, with each target's bound: zero once it has.
        let mut waiting = vec![(0, self.bounds(simd, 0))];
        let (mut still_waiting, mut stack) = (Vec::new(), Vec::new());
        loop {
            let mut lanes = [simd.splat_f64s(0.0); LEAF];
            let mut left_out = [0.0; LEAF];
            for &entry in &waiting {
                stack.push(entry);
                while let Some((node, mut bounds)) = stack.pop() {
                    let mut wanted = 0u32;
                    for target in 0..LEAF {
                        wanted |= u32::from(bounds[target] > thresholds[target]) << target;
                    }
                    if let (true, Some([left, right])) = (wanted != 0, tree.nodes[node].children) {
                        stack.push((right, self.bounds(simd, right)));
                        stack.push((left, self.bounds(simd, left)));
                        continue;
                    }
                    for target in 0..LEAF {
                        bounds[target] =
                            if bounds[target] > thresholds[target] { 0.0 } else { bounds[target] };
                        left_out[target] += bounds[target];
                    }
                    while wanted != 0 {
                        let target = wanted.trailing_zeros() as usize % LEAF;
                        lanes[target] = self.add_leaf(simd, series, node, target, lanes[target]);
                        wanted &= wanted - 1;
                    }
                    still_waiting.push((node, bounds));
                }
            }
            for target in 0..LEAF {
                sums[target] += simd.reduce_sum_f64s(lanes[target]);
                let allowed = allowance * sums[target].max(SMALLEST_TRUSTED_SUM / 2.0);
                // What is left out shrinks a little more slowly than the threshold does.
                let shrink = (0.6 * allowed / left_out[target]).clamp(1e-3, 0.5);
                thresholds[target] = if left_out[target] <= allowed {
                    f64::INFINITY
                } else {
                    thresholds[target] * shrink
                };
            }
            if thresholds.iter().all(|threshold| threshold.is_infinite()) {
                return sums;
            }
            std::mem::swap(&mut waiting, &mut still_waiting);
            still_waiting.clear();
        }
    }

    /// The most that a node can add at each target.
    #[inline(always)]
    fn bounds<S: Simd>(&self, simd: S, node: usize) -> [f64; LEAF] {
        let zero = simd.splat_f64s(0.0);
        let mut bounds = [0.0; LEAF];
        for first in (0..LEAF).step_by(4 * S::F64_LANES) {
            let mut exponents = [zero; 4];
            for (column, side) in self.targets.iter().zip(self.sources.tree.sides(node)) {
                let at = load::<S, 4>(simd, &column[first..]);
                for u in 0..4 {
                    let nearest = simd.min_f64s(
                        simd.max_f64s(at[u], simd.splat_f64s(side[0])),
                        simd.splat_f64s(side[1]),
                    );
                    let gap = simd.sub_f64s(at[u], nearest);
                    exponents[u] = simd.negate_mul_add_e_f64s(gap, gap, exponents[u]);
                }
            }
            let mut values = exp2(simd, exponents, &ROUGH);
            for value in &mut values {
                *value = simd.mul_f64s(*value, simd.splat_f64s(self.sources.node_heights[node]));
            }
            store::<S, 4>(values, &mut bounds[first..]);
        }
        bounds
    }

    #[inline(always)]
    fn add_leaf<S: Simd, const TERMS: usize>(
        &self,
        simd: S,
        series: &[f64; TERMS],
        node: usize,
        target: usize,
        mut sum: S::f64s,
    ) -> S::f64s {
        let leaf = self.sources.tree.nodes[node].span.start / LEAF;
        for first in (0..LEAF).step_by(4 * S::F64_LANES) {
            let mut exponents = [simd.splat_f64s(0.0); 4];
            for (centres, targets) in self.sources.tree.leaf_columns(leaf).iter().zip(self.targets)
            {
                let centres = load::<S, 4>(simd, &centres[first..]);
                for u in 0..4 {
                    let gap = simd.sub_f64s(centres[u], simd.splat_f64s(targets[target]));
                    exponents[u] = simd.negate_mul_add_e_f64s(gap, gap, exponents[u]);
                }
            }
            let values = exp2(simd, exponents, series);
            let heights = load::<S, 4>(simd, &self.sources.leaf_heights[leaf][first..]);
            for u in 0..4 {
                sum = simd.mul_add_e_f64s(values[u], heights[u], sum);
            }
        }
        sum
    }
}
