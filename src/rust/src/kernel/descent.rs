//! The Gaussian sum at one target at a time, by descent of a k-d tree, to a guaranteed error.
//!
//! It works in log space, so it serves however far away the target is. Nearer boxes come first, and
//! a box is skipped if the most that it could add is a small part of the error still allowed.
//!
//! The bound is that of `tree`.

use ndarray::Axis;
use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use super::settings::*;
use super::Estimate;
use crate::error::Result;
use crate::numeric::kdtree::{KdTree, Node, LEAF};
use crate::numeric::simd::{self, exp2, load, EXACT, SHIFTER};
use crate::task::Task;

/// A term may be this many doublings above the unit before the unit is raised.
const HEADROOM: f64 = 64.0;

/// Targets that one thread takes down the tree at a time.
pub const JOB_TARGETS: usize = 256;

pub struct Descent {
    tree: KdTree,
    /// The estimate's centre at each position of the tree.
    centres: Vec<usize>,
    /// Base-2 logarithms: of each leaf's heights, and of each node's total.
    leaf_heights: Vec<[f64; LEAF]>,
    node_heights: Vec<f64>,
}

pub struct Target<'a> {
    pub point: &'a [f64],
    /// A centre to leave out.
    pub skip: Option<usize>,
    /// The error may be this part of the sum, or `floor` if that is more.
    pub tolerance: f64,
    pub floor: f64,
}

pub struct RunningSum {
    pub log2_sum: f64,
    /// A bound on what was skipped.
    pub error: f64,
}

impl Descent {
    /// On the listed centres, of which there must be some, or else on all.
    pub fn new(estimate: &Estimate, listed: Option<&[usize]>, task: &Task) -> Result<Self> {
        let tree = match listed {
            Some(rows) => KdTree::new(estimate.centres.select(Axis(0), rows).view(), task)?,
            None => KdTree::new(estimate.centres.view(), task)?,
        };
        let centres: Vec<usize> =
            tree.rows.par_iter().map(|&row| listed.map_or(row, |rows| rows[row])).collect();
        let leaf = |rows: &[usize]| {
            let heights: [f64; LEAF] =
                std::array::from_fn(|at| rows.get(at).map_or(0.0, |&row| estimate.heights[row]));
            (heights.map(f64::log2), heights.iter().sum::<f64>())
        };
        let (leaf_heights, totals): (Vec<_>, Vec<f64>) = centres.par_chunks(LEAF).map(leaf).unzip();
        let mut node_heights = vec![0.0; tree.nodes.len()];
        for (at, node) in tree.nodes.iter().enumerate().rev() {
            node_heights[at] = match node.children {
                Some([left, right]) => node_heights[left] + node_heights[right],
                None => totals[node.span.start / LEAF],
            };
        }
        node_heights.iter_mut().for_each(|height| *height = height.log2());
        Ok(Descent { tree, centres, leaf_heights, node_heights })
    }

    /// `stack` is room to work in.
    pub fn sum(&self, target: Target, stack: &mut Vec<(usize, f64)>) -> RunningSum {
        simd::arch().dispatch(Walk { descent: self, target, stack })
    }
}

struct Walk<'a> {
    descent: &'a Descent,
    target: Target<'a>,
    stack: &'a mut Vec<(usize, f64)>,
}

impl WithSimd for Walk<'_> {
    type Output = RunningSum;

    /// Loops over two or three columns are worth unrolling.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> RunningSum {
        match self.target.point.len() {
            2 => self.run(simd, 2),
            3 => self.run(simd, 3),
            d => self.run(simd, d),
        }
    }
}

/// The state of one sum. All but `shift` are in units of `2^shift`.
struct Tally {
    shift: f64,
    sum: f64,
    skipped: f64,
    floor: f64,
    tolerance: f64,
}

impl Tally {
    /// Skips what adds at most `2^log2_bound`, if it may.
    #[inline(always)]
    fn skips(&mut self, log2_bound: f64) -> bool {
        let (bound, relative) = (rough_power(log2_bound - self.shift), self.tolerance * self.sum);
        let allowed = if relative > self.floor { relative } else { self.floor };
        let skips = bound * PARTS <= SKIPPED * allowed - self.skipped;
        self.skipped += if skips { bound } else { 0.0 };
        skips
    }

    fn shift_to(&mut self, shift: f64) {
        let shrink = (self.shift - shift).exp2();
        for value in [&mut self.sum, &mut self.skipped, &mut self.floor] {
            *value *= shrink;
        }
        self.shift = shift;
    }
}

impl Walk<'_> {
    #[inline(always)]
    fn run<S: Simd>(self, simd: S, d: usize) -> RunningSum {
        let Walk { descent, target, stack } = self;
        let (tree, point, tolerance) = (&descent.tree, &target.point[..d], target.tolerance);
        let (shift, floor) = (target.floor.log2().max(f64::MIN), f64::from(target.floor > 0.0));
        let mut tally = Tally { shift, sum: 0.0, skipped: 0.0, floor, tolerance };
        let bounded = |node: usize| (node, descent.node_heights[node] - tree.gap(node, point));
        stack.clear();
        let mut next = Some(bounded(0));
        while let Some((node, log2_bound)) = next.take().or_else(|| stack.pop()) {
            if tally.skips(log2_bound) {
                continue;
            }
            let Node { span, children } = &tree.nodes[node];
            if let Some([left, right]) = *children {
                let pair = [bounded(left), bounded(right)];
                let nearer = usize::from(pair[1].1 > pair[0].1);
                stack.push(pair[1 - nearer]);
                next = Some(pair[nearer]);
                continue;
            }
            let mut heights = descent.leaf_heights[span.start / LEAF];
            if let Some(skip) = target.skip {
                let own = descent.centres[span.clone()].iter().position(|&centre| centre == skip);
                own.into_iter().for_each(|at| heights[at] = f64::NEG_INFINITY);
            }
            add_leaf(simd, &tree.leaf_columns(span.start / LEAF)[..d], &heights, point, &mut tally);
        }
        RunningSum {
            log2_sum: tally.shift + tally.sum.log2(),
            error: tally.skipped * tally.shift.exp2(),
        }
    }
}

#[inline(always)]
fn add_leaf<S: Simd>(
    simd: S,
    columns: &[[f64; LEAF]],
    log2_heights: &[f64; LEAF],
    point: &[f64],
    tally: &mut Tally,
) {
    for first in (0..LEAF).step_by(4 * S::F64_LANES) {
        let mut exponents = load::<S, 4>(simd, &log2_heights[first..]);
        for (column, &at) in columns.iter().zip(point) {
            let values = load::<S, 4>(simd, &column[first..]);
            for u in 0..4 {
                let gap = simd.sub_f64s(values[u], simd.splat_f64s(at));
                exponents[u] = simd.negate_mul_add_e_f64s(gap, gap, exponents[u]);
            }
        }
        let [a, b, c, e] = exponents;
        let largest = simd.reduce_max_f64s(simd.max_f64s(simd.max_f64s(a, b), simd.max_f64s(c, e)));
        if largest == f64::NEG_INFINITY
            || tally.skips(largest + f64::from((4 * S::F64_LANES).ilog2()))
        {
            continue;
        }
        if largest > tally.shift + HEADROOM {
            tally.shift_to(largest);
        }
        for exponent in &mut exponents {
            *exponent = simd.sub_f64s(*exponent, simd.splat_f64s(tally.shift));
        }
        let [a, b, c, e] = exp2(simd, exponents, &EXACT);
        tally.sum += simd.reduce_sum_f64s(simd.add_f64s(simd.add_f64s(a, b), simd.add_f64s(c, e)));
    }
}

/// At least `2^t` and at most twice that, from the bits of a double alone.
#[inline(always)]
fn rough_power(t: f64) -> f64 {
    let t = if t > -1000.0 { t } else { -1000.0 };
    let t = if t < 1000.0 { t } else { 1000.0 };
    // The sum is rounded to a whole number, which is left in its lowest bits.
    f64::from_bits(((t + 1023.5) + SHIFTER).to_bits() << 52)
}
