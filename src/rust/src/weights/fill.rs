//! The Fill variant: constructed points that carry the fitted mass of empty cells.
//!
//! The construction is Azzalini's (2016).

use ndarray::{Array2, ArrayView1, ArrayView2};
use rayon::prelude::*;

use super::fitted::FittedGrid;
use super::settings::*;
use super::Filling;
use crate::cases::Cases;
use crate::error::{Error, Result};
use crate::numeric::kdtree::KdTree;
use crate::task::Task;

pub fn fill(x: ArrayView2<f64>, cases: Cases, fit: &FittedGrid, task: &Task) -> Result<Filling> {
    let d = x.ncols();
    let fitted = &fit.fitted.values;
    let empty: Vec<usize> =
        (0..fitted.len()).filter(|&cell| fit.counts[cell] == 0.0 && fitted[cell] > 0.0).collect();
    let points_in = |cell: usize| fitted[cell].ceil() as usize;
    let needed: usize = empty.iter().map(|&cell| points_in(cell)).sum();
    let limit = MAX_POINTS.min(MAX_CORNERS >> d);
    if needed > limit {
        return Err(Error::Limit(format!(
            "Fill would need {needed} points, and the limit in {d} dimensions is {limit}. \
             Use variant = \"plain\", or fewer `bins`."
        )));
    }
    let tree = KdTree::new(x, task)?;
    task.begin("Filling empty cells", empty.len());
    let placed = empty.par_iter().map_init(
        || Corners::new(d),
        |corners, &cell| {
            let axes = fit.summary.grid.breaks.iter().zip(&fit.fitted.bins);
            let sides: Vec<&[f64]> =
                axes.map(|(breaks, bins)| &breaks[usize::from(bins[cell])..][..2]).collect();
            let centre: Vec<f64> = sides.iter().map(|side| (side[0] + side[1]) / 2.0).collect();
            let wanted = ROWS_PER_POINT * points_in(cell);
            let copies = |(row, _)| std::iter::repeat_n(row, cases.copies(row) as usize);
            let near = tree.nearest(&centre, wanted.min(x.nrows()));
            let near: Vec<usize> = near.into_iter().flat_map(copies).take(wanted).collect();
            // A cell that needs more rows than there are starts again from the nearest.
            let row = |rank: usize| near[rank % near.len()];
            let (mut coordinates, mut anchors) = (Vec::new(), Vec::new());
            for first in (0..points_in(cell)).map(|point| point * ROWS_PER_POINT) {
                task.check()?;
                corners.place(
                    &sides,
                    (first..first + ROWS_PER_POINT).map(|rank| x.row(row(rank))),
                    &mut coordinates,
                );
                anchors.push(row(first));
            }
            task.advance(1).map(|()| (coordinates, anchors))
        },
    );
    let (coordinates, anchors): (Vec<_>, Vec<_>) =
        placed.collect::<Result<Vec<_>>>()?.into_iter().unzip();
    let masses =
        |&cell: &usize| std::iter::repeat_n(fitted[cell] / points_in(cell) as f64, points_in(cell));
    Ok(Filling {
        points: Array2::from_shape_vec((needed, d), coordinates.concat())?,
        weights: empty.iter().flat_map(masses).collect(),
        anchors: anchors.concat(),
    })
}

/// Scratch space over a cell's corners. Bit `k` of a corner's number is its side on axis `k`.
struct Corners {
    squared_distances: Vec<f64>,
    weights: Vec<f64>,
}

impl Corners {
    fn new(d: usize) -> Self {
        Corners { squared_distances: vec![0.0; 1 << d], weights: vec![0.0; 1 << d] }
    }

    /// Appends the mean of the corners, each weighted by its sum of `distance^(-1/2)` to `rows`.
    fn place<'a>(
        &mut self,
        sides: &[&[f64]],
        rows: impl Iterator<Item = ArrayView1<'a, f64>>,
        out: &mut Vec<f64>,
    ) {
        self.weights.fill(0.0);
        for row in rows {
            // Not zero, so that a row on a corner pulls the point there instead of giving NaN.
            self.squared_distances[0] = f64::MIN_POSITIVE;
            for (axis, (side, value)) in sides.iter().zip(row).enumerate() {
                let (lower, upper) = self.squared_distances.split_at_mut(1 << axis);
                let gaps = [(side[0] - value).powi(2), (side[1] - value).powi(2)];
                for (lower, upper) in lower.iter_mut().zip(upper) {
                    (*lower, *upper) = (*lower + gaps[0], *lower + gaps[1]);
                }
            }
            for (weight, squared) in self.weights.iter_mut().zip(&self.squared_distances) {
                *weight += 1.0 / squared.sqrt().sqrt();
            }
        }
        let start = out.len();
        out.resize(start + sides.len(), 0.0);
        // Folding the upper half on to the lower sums out one axis at a time.
        for (axis, side) in sides.iter().enumerate().rev() {
            let (lower, upper) = self.weights[..2 << axis].split_at_mut(1 << axis);
            let (below, above) = (lower.iter().sum::<f64>(), upper.iter().sum::<f64>());
            out[start + axis] = side[0] + (side[1] - side[0]) * (above / (below + above));
            lower.iter_mut().zip(upper).for_each(|(lower, upper)| *lower += *upper);
        }
    }
}
