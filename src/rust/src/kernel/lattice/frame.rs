//! Where points lie among a window's nodes, and an order of them that keeps those nodes in cache.

use std::array::from_fn;
use std::borrow::Cow;
use std::ops::Range;

use super::design::{Axis, Window};
use super::nodes::Nodes;
use super::points::{Bounds, Points, Rows, JOB_ROWS};
use super::settings::{BOUND_CELL, CACHED_NODES, LINE};
use crate::kernel::DEVIATION;
use crate::numeric::simd::{lanes, SHIFTER};

/// Points are sorted by layers of this many cells of the last axis, and strips of the middle one.
/// A layer's nodes stay in the second cache while it is swept, and a strip's in the first.
const LAYER: usize = 8;
const STRIP: usize = 4;

/// Points that are fetched together.
pub const BATCH: usize = 64;

pub struct Frame<'a, const D: usize> {
    pub axes: [&'a Axis; D],
    pub sizes: [usize; D],
    /// Of the error bound's cells.
    pub bound_sizes: [usize; D],
    bounds: Bounds<D>,
    /// Cells in one unit.
    scales: [f64; D],
}

/// A point's cell, whose number is that of the first node it touches, and its place in that cell.
#[derive(Clone, Copy)]
pub struct Place<const D: usize> {
    pub cell: [usize; D],
    pub fraction: [f64; D],
}

impl<const D: usize> Place<D> {
    pub const ORIGIN: Self = Place { cell: [0; D], fraction: [0.0; D] };
}

pub struct Ordered<'a> {
    pub rows: Cow<'a, Rows>,
    /// If the rows are sorted, where each layer starts, and where those outside the window do.
    layers: Option<Vec<usize>>,
}

impl Ordered<'_> {
    pub fn is_sorted(&self) -> bool {
        self.layers.is_some()
    }
}

impl<'a, const D: usize> Frame<'a, D> {
    pub fn new(window: &Window<D>, axes: [&'a Axis; D]) -> Self {
        let scales = axes.map(|axis| (axis.spline.shape.step * DEVIATION).recip());
        let bounds = window.bounds;
        let mut sizes: [usize; D] =
            from_fn(|k| (bounds.side(k) * scales[k]) as usize + axes[k].spline.shape.width);
        // Odd strides, in cache lines, spread the rows that a point touches over the whole cache.
        sizes[0] = (sizes[0].div_ceil(LINE) | 1) * LINE;
        if D == 3 {
            sizes[1] |= 1;
        }
        let mut bound_sizes = sizes.map(|size| size.div_ceil(BOUND_CELL));
        bound_sizes[0] = bound_sizes[0].next_multiple_of(LINE);
        Frame { axes, sizes, bound_sizes, bounds, scales }
    }

    /// `None` outside the window.
    #[inline(always)]
    pub fn place(&self, point: [f64; D]) -> Option<Place<D>> {
        self.bounds.meets(&Bounds::of(point)).then(|| self.place_inside(point))
    }

    /// The place of the window's nearest point.
    #[inline(always)]
    pub fn nearest(&self, point: [f64; D]) -> Place<D> {
        self.place_inside(from_fn(|k| point[k].max(self.bounds.lower[k]).min(self.bounds.upper[k])))
    }

    /// The cells from the window's lower side to this value on `axis`.
    #[inline(always)]
    pub fn along(&self, axis: usize, value: f64) -> f64 {
        (value - self.bounds.lower[axis]) * self.scales[axis]
    }

    #[inline(always)]
    fn place_inside(&self, point: [f64; D]) -> Place<D> {
        let mut place = Place::ORIGIN;
        for (k, value) in point.into_iter().enumerate() {
            let at = self.along(k, value);
            // A point on a node may go to the cell on either side, and gets the same weights.
            let shifted = (at - 0.5) + SHIFTER;
            place.cell[k] = shifted.to_bits() as u32 as usize;
            place.fraction[k] = at - (shifted - SHIFTER);
        }
        place
    }

    pub fn order<'b>(&self, points: Points<D>, rows: &'b Rows) -> Ordered<'b> {
        let cached = self.sizes.iter().product::<usize>() <= CACHED_NODES;
        if D == 1 || (cached && (D == 2 || rows.len() < JOB_ROWS / 8)) {
            return Ordered { rows: Cow::Borrowed(rows), layers: None };
        }
        // From the slowest: the layer, the vector of the first axis, the strip, the plane, and the
        // place in the strip.
        let (strip, strips) = if D == 3 { (STRIP, self.sizes[1].div_ceil(STRIP)) } else { (1, 1) };
        let vector = lanes().max(LINE / 2).ilog2();
        let counts =
            [strip, LAYER, strips, self.sizes[0] >> vector, self.sizes[D - 1].div_ceil(LAYER)];
        let outside = counts.iter().product::<usize>();
        let key = |Place { cell, .. }: Place<D>| {
            let (middle, plane) = (if D == 3 { cell[1] } else { 0 }, cell[D - 1]);
            let digits =
                [middle % STRIP, plane % LAYER, middle / STRIP, cell[0] >> vector, plane / LAYER];
            Nodes::index(&counts, digits)
        };
        let (sorted, starts) =
            rows.sorted_by(outside + 1, |row| self.place(points.get(row)).map_or(outside, key));
        let starts = starts[..=outside].iter().step_by(outside / counts[4]);
        let layers = Some(starts.map(|&start| start as usize).collect());
        Ordered { rows: Cow::Owned(Rows::Listed(sorted)), layers }
    }

    /// Positions in `ordered` that include every point that touches these planes of the last axis.
    pub fn touching(&self, ordered: &Ordered, planes: &Range<usize>) -> Range<usize> {
        let Some(layers) = &ordered.layers else {
            return 0..ordered.rows.len();
        };
        let first = (planes.start + 1).saturating_sub(self.axes[D - 1].spline.shape.width);
        layers[first / LAYER]..layers[planes.end.div_ceil(LAYER)]
    }
}
