//! The nodes that a point touches: adding to them, and reading from them.
//!
//! Rows are taken as aligned vectors, with zero weights at their ends, since a store that straddles
//! two cache lines costs several times as much as two that do not. Points that touch the same
//! vectors go together, so that each is fetched once.

use std::ops::Range;

use pulp::Simd;

use super::frame::{Frame, Place};
use super::nodes::Nodes;
use super::settings::FIRST_WIDTH;
use super::spline::{SplineWeights, ROOM};
use crate::numeric::simd::{load, store};

/// Runs `$work::<S, WIDTH>` for the width of the frame's last axis. Loops of a known length are
/// unrolled, and take half the instructions.
macro_rules! with_width {
    ($frame:expr, $job:ident.$work:ident($simd:ident)) => {
        match $frame.axes[D - 1].spline.shape.width {
            4 if D != 2 => $job.$work::<S, 4>($simd),
            6 if D != 1 => $job.$work::<S, 6>($simd),
            8 if D == 1 => $job.$work::<S, 8>($simd),
            10 if D != 1 => $job.$work::<S, 10>($simd),
            12 if D == 3 => $job.$work::<S, 12>($simd),
            width => unreachable!("no spline has the width {width}"),
        }
    };
}
pub(super) use with_width;

/// The most points that go together. Their weights stay in the first cache.
const RUN: usize = 16;

/// How many of the first `places` touch the same vectors. On a plane each goes alone, since its
/// weights then stay in registers.
#[inline(always)]
pub fn run_length<S: Simd, const D: usize>(places: &[Place<D>]) -> usize {
    if D == 2 {
        return 1;
    }
    let vector =
        |place: &Place<D>| (place.cell[0] / S::F64_LANES, place.cell[1], place.cell[D - 1]);
    places.iter().take(RUN).take_while(|other| vector(other) == vector(&places[0])).count()
}

/// A point's weights along the first axis, the second, and any third.
#[derive(Clone, Copy)]
struct Weighed<S: Simd> {
    row: [S::f64s; FIRST_WIDTH],
    second: SplineWeights,
    third: SplineWeights,
}

/// The weights of a run of points, in two or three columns.
pub struct Stencil<'a, S: Simd, const D: usize, const WIDTH: usize> {
    simd: S,
    frame: &'a Frame<'a, D>,
    points: [Weighed<S>; RUN],
}

impl<'a, S: Simd, const D: usize, const WIDTH: usize> Stencil<'a, S, D, WIDTH> {
    /// Those that cover a row, wherever it starts.
    const VECTORS: usize = (FIRST_WIDTH - 1) / S::F64_LANES + 1;

    #[inline(always)]
    pub fn new(simd: S, frame: &'a Frame<'a, D>) -> Self {
        let row = [simd.splat_f64s(0.0); FIRST_WIDTH];
        Stencil {
            simd,
            frame,
            points: [Weighed { row, second: [0.0; ROOM], third: [0.0; ROOM] }; RUN],
        }
    }

    #[inline(always)]
    fn weighed(&self, Place { cell, fraction }: &Place<D>) -> Weighed<S> {
        let (simd, axes) = (self.simd, self.frame.axes);
        let mut row = [simd.splat_f64s(0.0); FIRST_WIDTH];
        let (vectors, shift) = (&mut row[..Self::VECTORS], cell[0] % S::F64_LANES);
        axes[0].spline.weights::<S, FIRST_WIDTH>(simd, fraction[0], shift, vectors);
        let second = axes[1].spline.all_weights::<S, WIDTH>(simd, fraction[1]);
        let third = axes[D - 1].spline.all_weights::<S, WIDTH>(simd, fraction[D - 1]);
        Weighed { row, second, third }
    }

    #[inline(always)]
    fn weigh(&mut self, run: &[Place<D>]) {
        for (at, place) in run.iter().enumerate() {
            let (Weighed { row, second, third }, point) =
                (self.weighed(place), &mut self.points[at]);
            point.row[..Self::VECTORS].copy_from_slice(&row[..Self::VECTORS]);
            point.second[..WIDTH].copy_from_slice(&second[..WIDTH]);
            point.third[..WIDTH].copy_from_slice(&third[..WIDTH]);
        }
    }

    /// The nodes that hold vector `v` of each row in plane `z`, and the stride between those.
    #[inline(always)]
    fn column(&self, corner: usize, z: usize, v: usize) -> (Range<usize>, usize) {
        // Known to be small, so that one check of the column's end serves for all its rows.
        let stride = self.frame.sizes[0] as u32 as usize;
        let start = (corner / S::F64_LANES + v) * S::F64_LANES + z * stride * self.frame.sizes[1];
        (start..start + (WIDTH - 1) * stride + S::F64_LANES, stride)
    }

    /// Adds each point's height times its weights to `nodes`, from `corner` on. Only these `layers`
    /// of the last axis are added, and `corner` lies in the first of them.
    #[inline(always)]
    pub fn add(
        &mut self,
        run: &[Place<D>],
        heights: &[f64],
        layers: Range<usize>,
        corner: usize,
        nodes: &mut [f64],
    ) {
        let simd = self.simd;
        if D == 2 {
            let (point, stride) = (self.weighed(&run[0]), self.frame.sizes[0]);
            let first = corner - corner % S::F64_LANES;
            for y in (0..WIDTH).filter(|y| layers.contains(y)) {
                let weight = simd.splat_f64s(heights[0] * point.second[y]);
                let nodes = &mut nodes[first + (y - layers.start) * stride..];
                let nodes = nodes[..Self::VECTORS * S::F64_LANES].chunks_exact_mut(S::F64_LANES);
                for (nodes, &row) in nodes.zip(&point.row) {
                    let [before] = load(simd, nodes);
                    store::<S, 1>([simd.mul_add_e_f64s(row, weight, before)], nodes);
                }
            }
            return;
        }
        self.weigh(run);
        let points = &self.points[..run.len()];
        for (at, z) in layers.enumerate() {
            for v in 0..Self::VECTORS {
                let (span, stride) = self.column(corner, at, v);
                let (column, mut sums) = (&mut nodes[span], [simd.splat_f64s(0.0); WIDTH]);
                for (y, sum) in sums.iter_mut().enumerate() {
                    [*sum] = load(simd, &column[y * stride..]);
                }
                for (point, height) in points.iter().zip(heights) {
                    let row = simd.mul_f64s(point.row[v], simd.splat_f64s(height * point.third[z]));
                    for (sum, &weight) in sums.iter_mut().zip(&point.second) {
                        *sum = simd.mul_add_e_f64s(row, simd.splat_f64s(weight), *sum);
                    }
                }
                for (y, sum) in sums.into_iter().enumerate() {
                    store::<S, 1>([sum], &mut column[y * stride..]);
                }
            }
        }
    }

    /// Sets each of `sums` to its point's weighted sum of the `nodes`.
    #[inline(always)]
    pub fn read(&mut self, run: &[Place<D>], nodes: &[f64], sums: &mut [f64]) {
        let zero = self.simd.splat_f64s(0.0);
        if D == 2 {
            return self.read_weighed(&[self.weighed(&run[0])], &run[0], nodes, &mut [zero], sums);
        }
        self.weigh(run);
        self.read_weighed(&self.points[..run.len()], &run[0], nodes, &mut [zero; RUN], sums);
    }

    #[inline(always)]
    fn read_weighed(
        &self,
        points: &[Weighed<S>],
        first: &Place<D>,
        nodes: &[f64],
        totals: &mut [S::f64s],
        sums: &mut [f64],
    ) {
        let (simd, corner) = (self.simd, Nodes::index(&self.frame.sizes, first.cell));
        for z in 0..if D == 3 { WIDTH } else { 1 } {
            for v in 0..Self::VECTORS {
                let (span, stride) = self.column(corner, z, v);
                let (column, mut rows) = (&nodes[span], [simd.splat_f64s(0.0); WIDTH]);
                for (y, row) in rows.iter_mut().enumerate() {
                    [*row] = load(simd, &column[y * stride..]);
                }
                for (point, total) in points.iter().zip(&mut *totals) {
                    // In two halves, so that neither waits long for its last term.
                    let mut halves = [simd.splat_f64s(0.0); 2];
                    for (y, (&row, &weight)) in rows.iter().zip(&point.second).enumerate() {
                        halves[y % 2] =
                            simd.mul_add_e_f64s(row, simd.splat_f64s(weight), halves[y % 2]);
                    }
                    let depth = if D == 3 { point.third[z] } else { 1.0 };
                    let weights = simd.mul_f64s(point.row[v], simd.splat_f64s(depth));
                    *total =
                        simd.mul_add_e_f64s(simd.add_f64s(halves[0], halves[1]), weights, *total);
                }
            }
        }
        for (sum, &total) in sums.iter_mut().zip(&totals[..points.len()]) {
            *sum = simd.reduce_sum_f64s(total);
        }
    }
}
