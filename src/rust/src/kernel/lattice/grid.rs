//! Reading a whole grid, one axis at a time.
//!
//! The map to the kernel's units is an upper triangle. So the points of one plane of the grid agree
//! on the last axis, and those of one line on all but the first. Each plane and line is filtered
//! and read once for all its points, which may lie beyond the window.

use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use super::filter::{combine, Span};
use super::frame::Frame;
use super::nodes::Nodes;
use super::settings::{CACHED_NODES, FIRST_WIDTH, LINE, WIDEST};
use crate::error::Result;
use crate::numeric::simd;
use crate::task::Task;

/// Lines of the grid that one job takes, if they stay in cache.
const JOB_LINES: usize = 64;

/// The sums at `points`, which are a grid of these `sizes` in two or three columns, from the spread
/// `nodes`. They are what filtering the nodes and reading each point would give.
pub fn sums<const D: usize>(
    frame: &Frame<D>,
    nodes: &Nodes<D>,
    (points, sizes): (&[f64], [usize; D]),
    task: &Task,
) -> Result<Vec<f64>> {
    let mut sums = vec![0.0; points.len() / D];
    if D == 2 {
        return on_plane(frame, nodes.padded(), (points, sizes[0]), &mut sums, task).map(|()| sums);
    }
    // No more planes at once than the window has, so that they take no more memory.
    let (size, plane) = (sizes[0] * sizes[1], frame.sizes[0] * frame.sizes[1]);
    let batch = frame.sizes[D - 1] * size;
    for (points, sums) in points.chunks(batch * D).zip(sums.chunks_mut(batch)) {
        let spans: Vec<Span> =
            points.chunks(size * D).map(|first| span(frame, D - 1, first)).collect();
        let mut planes = Nodes::untouched([plane, spans.len()]);
        combine(nodes.padded(), &spans, planes.columns(0..plane)?, task)?;
        let each = points.par_chunks(size * D).zip(sums.par_chunks_mut(size)).enumerate();
        each.try_for_each(|(at, (points, sums))| {
            on_plane(frame, &planes.padded()[at * plane..], (points, sizes[0]), sums, task)
        })?;
    }
    Ok(sums)
}

/// For a plane of the grid, whose lines have this `length`.
fn on_plane<const D: usize>(
    frame: &Frame<D>,
    plane: &[f64],
    (points, length): (&[f64], usize),
    sums: &mut [f64],
    task: &Task,
) -> Result<()> {
    let (width, taps) = (frame.sizes[0], frame.axes[0].taps(0));
    let margin = (taps.len() / 2 + FIRST_WIDTH).next_multiple_of(LINE);
    let job = (CACHED_NODES / width).clamp(1, JOB_LINES) * length;
    let jobs = points.par_chunks(job * D).zip(sums.par_chunks_mut(job));
    jobs.try_for_each(|(points, sums)| {
        let spans: Vec<Span> =
            points.chunks(length * D).map(|first| span(frame, 1, first)).collect();
        let mut lines = Nodes::untouched([width + 2 * margin, spans.len()]);
        combine(plane, &spans, lines.columns(margin..margin + width)?, task)?;
        lines.filter(0, taps, task)?;
        simd::arch().dispatch(Lines { frame, lines: &lines, margin, points, sums });
        Ok(())
    })
}

/// The weights of the nodes along `axis` for a point: its spline's, through the filter.
fn span<const D: usize>(frame: &Frame<D>, axis: usize, point: &[f64]) -> Span {
    let (spline, taps) = (&frame.axes[axis].spline, frame.axes[axis].taps(0));
    let (at, count) = (frame.along(axis, point[axis]), taps.len() + spline.shape.width - 1);
    let first = at.floor() - (taps.len() / 2) as f64;
    if first <= -(count as f64) || first >= frame.sizes[axis] as f64 {
        return Span::default();
    }
    let mut weights = vec![0.0; count];
    let own = spline.all_weights::<_, WIDEST>(pulp::Scalar, at - at.floor());
    for (node, own) in own[..spline.shape.width].iter().enumerate() {
        weights[node..].iter_mut().zip(taps).for_each(|(weight, tap)| *weight += own * tap);
    }
    weights.drain(..-first as usize);
    weights.truncate(frame.sizes[axis] - first as usize);
    Span { first: first as usize, weights }
}

struct Lines<'a, const D: usize> {
    frame: &'a Frame<'a, D>,
    lines: &'a Nodes<2>,
    margin: usize,
    points: &'a [f64],
    sums: &'a mut [f64],
}

impl<const D: usize> WithSimd for Lines<'_, D> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let [width, count] = self.lines.sizes;
        let (length, spline) = (self.sums.len() / count, &self.frame.axes[0].spline);
        let lines = self.lines.values().chunks(width).zip(self.points.chunks(length * D));
        for ((line, points), sums) in lines.zip(self.sums.chunks_mut(length)) {
            for (point, sum) in points.chunks_exact(D).zip(sums) {
                let at = self.frame.along(0, point[0]) + self.margin as f64;
                if at >= 0.0 && at < (width - FIRST_WIDTH) as f64 {
                    let cell = at as i32;
                    let weights = spline.all_weights::<S, FIRST_WIDTH>(simd, at - f64::from(cell));
                    let nodes = line[cell as usize..][..FIRST_WIDTH].iter();
                    *sum = nodes.zip(weights).map(|(node, weight)| node * weight).sum();
                }
            }
        }
    }
}
