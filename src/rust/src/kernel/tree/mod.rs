//! The Gaussian sum to a guaranteed relative error.
//!
//! A box of centres adds at most its total height times the kernel at its nearest face. A tile of
//! neighbouring targets sums each leaf whose bound passes some target's threshold, and lowers the
//! thresholds until the bounds of all that is left come to less than each target's allowance.
//!
//! Bounding kernels over boxes is the dual-tree method, as in mlpack's `kde`. The thresholds are
//! ours.

mod leaf;

use ndarray::ArrayView2;
use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use super::settings::*;
use super::{Estimate, SMALLEST_TRUSTED_SUM};
use crate::error::Result;
use crate::numeric::kdtree::{KdTree, LEAF};
use crate::numeric::simd::{self, exp2, load, store, ROUGH, ROUGH_ERROR};
use crate::task::Task;
use leaf::Leaves;

struct TreeCentres {
    tree: KdTree,
    leaves: Leaves,
    /// Each node's total height, raised to cover the error of the rough exponential.
    node_heights: Vec<f64>,
}

/// `None` if that would cost more than this many `exact_pairs`.
pub fn sums(
    estimate: &Estimate,
    targets: ArrayView2<f64>,
    tolerance: f64,
    exact_pairs: f64,
    task: &Task,
) -> Result<Option<Vec<f64>>> {
    if (estimate.heights.len() + targets.nrows()) as f64 * ROW_COST * TRIAL_PARTS > exact_pairs {
        return Ok(None);
    }
    let (tree, target_tree) =
        rayon::join(|| KdTree::new(estimate.centres.view(), task), || KdTree::new(targets, task));
    let (tree, target_tree) = (tree?, target_tree?);
    let heights: Vec<f64> = tree.rows.iter().map(|&row| estimate.heights[row]).collect();
    let total =
        |node: &crate::numeric::kdtree::Node| heights[node.span.clone()].iter().sum::<f64>();
    let sources = TreeCentres {
        leaves: Leaves::new(&tree, &heights),
        node_heights: tree
            .nodes
            .iter()
            .map(|node| total(node) * (1.0 + 2.0 * ROUGH_ERROR))
            .collect(),
        tree,
    };
    let tiles = targets.nrows().div_ceil(LEAF);
    let sum = |waiting: &mut Waiting, tile: usize| {
        let targets = target_tree.leaf_columns(tile);
        simd::arch().dispatch(Tile { sources: &sources, targets, tolerance, waiting, cost: 0.0 })
    };
    let tried = (0..TRIED_TILES).into_par_iter().map(|at| (2 * at + 1) * tiles / (2 * TRIED_TILES));
    let costs: Vec<f64> =
        tried.map_init(Waiting::default, |waiting, tile| sum(waiting, tile).1).collect();
    if costs.iter().sum::<f64>() / TRIED_TILES as f64 * tiles as f64 > exact_pairs {
        return Ok(None);
    }
    task.begin("Summing kernels", tiles);
    let by_tile =
        (0..tiles).into_par_iter().with_max_len(64).map_init(Waiting::default, |waiting, tile| {
            let (sums, _) = sum(waiting, tile);
            task.advance(1).map(|()| sums)
        });
    let mut sums = vec![0.0; targets.nrows()];
    for (&row, &sum) in
        target_tree.rows.iter().zip(by_tile.collect::<Result<Vec<_>>>()?.as_flattened())
    {
        sums[row] = sum;
    }
    Ok(Some(sums))
}

/// Nodes not yet summed, each with its bound at every target.
type Waiting = Vec<(usize, [f64; LEAF])>;

struct Tile<'a> {
    sources: &'a TreeCentres,
    targets: &'a [[f64; LEAF]],
    tolerance: f64,
    waiting: &'a mut Waiting,
    /// Of the work so far, in exact pairs.
    cost: f64,
}

impl WithSimd for Tile<'_> {
    /// The sums, and their cost.
    type Output = ([f64; LEAF], f64);

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) -> Self::Output {
        let (d, total_height, tolerance) =
            (self.targets.len(), self.sources.node_heights[0], self.tolerance);
        let suits_single = |sum: f64| {
            leaf::single_precision_error(d, total_height, sum) <= ROUNDING_FRACTION * tolerance
        };
        // Whether single precision was good enough shows only once the sums are known.
        let mut single = suits_single(f64::INFINITY);
        loop {
            let sums = self.sum(simd, single);
            if !single || sums.into_iter().all(suits_single) {
                return (sums, self.cost);
            }
            single = false;
        }
    }
}

impl Tile<'_> {
    #[inline(always)]
    fn sum<S: Simd>(&mut self, simd: S, single: bool) -> [f64; LEAF] {
        let (sources, targets, waiting) = (self.sources, self.targets, &mut *self.waiting);
        let (tree, total_height) = (&sources.tree, sources.node_heights[0]);
        let allowance =
            (1.0 - ROUNDING_FRACTION) * self.tolerance / (1.0 + ROUNDING_FRACTION * self.tolerance);
        let mut sums = [0.0; LEAF];
        let mut thresholds = [total_height / tree.rows.len() as f64; LEAF];
        let (mut opened, mut children, mut chosen) = (Vec::new(), Vec::new(), Vec::new());
        waiting.clear();
        waiting.push((0, [total_height; LEAF]));
        loop {
            let mut left_out = [0.0; LEAF];
            waiting.retain(
                #[inline(always)]
                |(node, bounds)| {
                    let opens = passes(bounds, &thresholds, &mut left_out);
                    opened.extend(opens.then_some(*node));
                    !opens
                },
            );
            // Level by level, so that each level's boxes can be fetched from memory together.
            while !opened.is_empty() {
                children.clear();
                for node in opened.drain(..).map(|node: usize| &tree.nodes[node]) {
                    match node.children {
                        Some(pair) => children.extend(pair),
                        None => chosen.push(node.span.start / LEAF),
                    }
                }
                self.cost += (children.len() * LEAF) as f64 * BOX_COST;
                for batch in children.chunks(FETCH_BATCH) {
                    fetch(batch.iter().map(|&node| {
                        sources.node_heights[node]
                            + tree.sides(node)[0][0]
                            + tree.sides(node)[targets.len() - 1][1]
                    }));
                    for &child in batch {
                        let bounds =
                            bounds(simd, targets, tree.sides(child), sources.node_heights[child]);
                        if passes(&bounds, &thresholds, &mut left_out) {
                            opened.push(child);
                        } else {
                            waiting.push((child, bounds));
                        }
                    }
                }
            }
            sources.leaves.add(simd, tree, &chosen, targets, single, &mut sums);
            self.cost += (chosen.len() * LEAF * LEAF) as f64 * PAIR_COSTS[usize::from(single)];
            chosen.clear();
            for target in 0..LEAF {
                let allowed = allowance * sums[target].max(SMALLEST_TRUSTED_SUM / 2.0);
                let shrink =
                    (UNDERSHOOT * allowed / left_out[target]).clamp(SHRINKS[0], SHRINKS[1]);
                thresholds[target] *=
                    if left_out[target] <= allowed { f64::INFINITY } else { shrink };
            }
            if thresholds.iter().all(|threshold| threshold.is_infinite()) {
                return sums;
            }
        }
    }
}

/// Nodes or leaves that are fetched together.
const FETCH_BATCH: usize = 16;

/// Reads values for no other purpose than to bring them into cache. A tight loop waits for all
/// its misses at once, where the arithmetic that follows would wait for each in turn.
#[inline(always)]
fn fetch(values: impl Iterator<Item = f64>) {
    std::hint::black_box(values.fold(0, |bits, value| bits ^ value.to_bits()));
}

/// Whether any bound passes its threshold. If none does, the bounds are added to `left_out`.
#[inline(always)]
fn passes(bounds: &[f64; LEAF], thresholds: &[f64; LEAF], left_out: &mut [f64; LEAF]) -> bool {
    let mut any = false;
    for target in 0..LEAF {
        any |= bounds[target] > thresholds[target];
    }
    if !any {
        for target in 0..LEAF {
            left_out[target] += bounds[target];
        }
    }
    any
}

/// The most that a box of this total height can add at each target.
#[inline(always)]
fn bounds<S: Simd>(
    simd: S,
    targets: &[[f64; LEAF]],
    sides: &[[f64; 2]],
    height: f64,
) -> [f64; LEAF] {
    let mut bounds = [0.0; LEAF];
    for first in (0..LEAF).step_by(4 * S::F64_LANES) {
        let mut exponents = [simd.splat_f64s(0.0); 4];
        for (column, side) in targets.iter().zip(sides) {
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
            *value = simd.mul_f64s(*value, simd.splat_f64s(height));
        }
        store::<S, 4>(values, &mut bounds[first..]);
    }
    bounds
}
