//! Weighted sums of neighbouring nodes.

use ndarray::{ArrayViewMut2, ArrayViewMut3, Axis};
use pulp::bytemuck::cast_slice;
use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use super::settings::LINE;
use crate::error::Result;
use crate::numeric::simd::{self, load, store};
use crate::task::Task;

/// Vectors of results that are worked on together, to hide the latency of each addition.
const VECTORS: usize = 8;

/// Values that fill whole groups of `VECTORS` on every processor.
pub const PANEL: usize = VECTORS * LINE;

/// Values that one job takes, at the least.
pub const JOB_VALUES: usize = 1 << 14;

/// Replaces each value by the sum of `taps` times those around it along the middle axis.
pub fn filter(mut values: ArrayViewMut3<f64>, taps: &[f64], task: &Task) -> Result<()> {
    let (_, length, inner) = values.dim();
    let spare = (taps.len() / 2 + 1).saturating_sub(length);
    let taps = &taps[spare..taps.len() - spare];
    let mut jobs = Vec::new();
    for layers in values.axis_chunks_iter_mut(Axis(0), JOB_VALUES.div_ceil(length * inner)) {
        let mut rest = layers;
        while rest.dim().2 > 0 {
            let width = (4 * JOB_VALUES / length).next_multiple_of(PANEL).max(PANEL);
            let width = width.min(rest.dim().2);
            let (values, later) = rest.split_at(Axis(2), width);
            jobs.push(values);
            rest = later;
        }
    }
    jobs.into_par_iter().try_for_each_init(Vec::new, |room, values| {
        task.check().map(|()| simd::arch().dispatch(Filter { values, taps, room }))
    })
}

/// The weights of consecutive rows.
#[derive(Default)]
pub struct Span {
    pub first: usize,
    pub weights: Vec<f64>,
}

/// Sets each row of `out` to its span's weighted sum of the `rows`, which are as long, and are
/// followed by at least `PANEL` more values.
pub fn combine(
    rows: &[f64],
    spans: &[Span],
    mut out: ArrayViewMut2<f64>,
    task: &Task,
) -> Result<()> {
    let (stride, width) =
        (out.ncols(), (4 * JOB_VALUES / spans.len()).next_multiple_of(PANEL).max(PANEL));
    let jobs: Vec<_> = out.axis_chunks_iter_mut(Axis(1), width).collect();
    jobs.into_par_iter().enumerate().try_for_each(|(job, out)| {
        task.check().map(|()| {
            simd::arch().dispatch(Combine { rows: &rows[job * width..], stride, spans, out })
        })
    })
}

struct Combine<'a, 'b> {
    rows: &'a [f64],
    stride: usize,
    spans: &'a [Span],
    out: ArrayViewMut2<'b, f64>,
}

impl WithSimd for Combine<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        for (at, mut panel) in self.out.axis_chunks_iter_mut(Axis(1), PANEL).enumerate() {
            for (out, span) in panel.rows_mut().into_iter().zip(self.spans) {
                let rows = &self.rows[span.first * self.stride + at * PANEL..];
                let out = out.into_slice().expect("the first axis is contiguous");
                weighted_sums(simd, rows, self.stride, &span.weights, out);
            }
        }
    }
}

/// Filters along the middle axis of `values`.
struct Filter<'a, 'b> {
    values: ArrayViewMut3<'b, f64>,
    taps: &'a [f64],
    /// For a copy of what is being filtered, between margins that stay zero.
    room: &'a mut Vec<f64>,
}

impl WithSimd for Filter<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let (_, length, inner) = self.values.dim();
        self.room.resize(
            (length + self.taps.len()) * if inner == 1 { 1 } else { PANEL } + 2 * PANEL,
            0.0,
        );
        let start = self.room.as_ptr().align_offset(LINE * size_of::<f64>()) % LINE;
        let copy = &mut self.room[start..];
        if let Some(rows) = self.values.as_slice_mut().filter(|_| inner == 1) {
            let mut mirrored = vec![0.0; self.taps.len() + 2 * (S::F64_LANES - 1)];
            let middle = mirrored[S::F64_LANES - 1..].iter_mut();
            middle.zip(self.taps.iter().rev()).for_each(|(out, tap)| *out = *tap);
            for row in rows.chunks_exact_mut(length) {
                copy[self.taps.len() / 2..][..length].copy_from_slice(row);
                filter_row(simd, copy, &mirrored, row);
            }
            return;
        }
        for mut layer in self.values.outer_iter_mut() {
            for panel in layer.axis_chunks_iter_mut(Axis(1), PANEL.min(inner)) {
                filter_panel(simd, panel, self.taps, copy);
            }
        }
    }
}

#[inline(always)]
fn any_set(values: &[f64]) -> bool {
    values.iter().fold(0, |bits, value| bits | value.to_bits()) != 0
}

/// Each value of `copy` in turn multiplies a vector of the taps. The other way round, most loads
/// would straddle two cache lines.
#[inline(always)]
fn filter_row<S: Simd>(simd: S, copy: &[f64], mirrored: &[f64], row: &mut [f64]) {
    let (lanes, group) = (S::F64_LANES, VECTORS * S::F64_LANES);
    for (at, out) in row.chunks_mut(group).enumerate() {
        let around = &copy[at * group..][..group + mirrored.len() + 1 - 2 * lanes];
        // The corners of a window are mostly empty, and stay so.
        if !any_set(around) {
            continue;
        }
        let mut sums = [simd.splat_f64s(0.0); VECTORS];
        for (values, taps) in around.windows(group - lanes + 1).zip(mirrored.windows(lanes).rev()) {
            let [taps] = load(simd, taps);
            for u in 0..VECTORS {
                sums[u] = simd.mul_add_e_f64s(simd.splat_f64s(values[u * lanes]), taps, sums[u]);
            }
        }
        write::<S>(sums, out);
    }
}

#[inline(always)]
fn filter_panel<S: Simd>(simd: S, mut panel: ArrayViewMut2<f64>, taps: &[f64], copy: &mut [f64]) {
    let radius = taps.len() / 2;
    let (mut first, mut last) = (usize::MAX, 0);
    for (at, row) in panel.rows().into_iter().enumerate() {
        let row = row.to_slice().expect("the first axis is contiguous");
        let mut bits = simd.splat_f64s(0.0);
        let outs = copy[(at + radius) * PANEL..].chunks_exact_mut(S::F64_LANES);
        for (values, out) in row.chunks_exact(S::F64_LANES).zip(outs) {
            let [values] = load(simd, values);
            store::<S, 1>([values], out);
            bits = simd.or_f64s(bits, values);
        }
        if any_set(cast_slice(&[bits])) {
            (first, last) = (first.min(at), at);
        }
    }
    let rows = panel.rows_mut().into_iter().enumerate();
    for (at, row) in rows.take(last + radius + 1).skip(first.saturating_sub(radius)) {
        let row = row.into_slice().expect("the first axis is contiguous");
        let used = (first + radius).saturating_sub(at)..taps.len().min(last + radius + 1 - at);
        weighted_sums(simd, &copy[(at + used.start) * PANEL..], PANEL, &taps[used], row);
    }
}

/// Sets `out[i]`, for up to `PANEL` values, to the sum of `weights[k] * rows[i + k * stride]`.
#[inline(always)]
fn weighted_sums<S: Simd>(simd: S, rows: &[f64], stride: usize, weights: &[f64], out: &mut [f64]) {
    let group = VECTORS * S::F64_LANES;
    for (part, out) in out.chunks_mut(group).enumerate() {
        let mut sums = [simd.splat_f64s(0.0); VECTORS];
        for (values, &weight) in rows[part * group..].windows(group).step_by(stride).zip(weights) {
            let values = load::<S, VECTORS>(simd, values);
            for u in 0..VECTORS {
                sums[u] = simd.mul_add_e_f64s(values[u], simd.splat_f64s(weight), sums[u]);
            }
        }
        write::<S>(sums, out);
    }
}

/// As many of the vectors as there is room for.
#[inline(always)]
fn write<S: Simd>(sums: [S::f64s; VECTORS], out: &mut [f64]) {
    for (u, sum) in sums.into_iter().enumerate() {
        if let Some(out) = out.get_mut(u * S::F64_LANES..(u + 1) * S::F64_LANES) {
            store::<S, 1>([sum], out);
        }
    }
}
