//! The normal kernel along one axis, as a spline, a filter and the same spline again.
//!
//! A centre is spread over `width` nodes by a cardinal B-spline, the nodes are filtered, and a
//! target reads `width` of them back. The filter is the normal curve with both splines divided out
//! of its Fourier transform, so that aliasing is the only error. This is the smooth particle mesh
//! of molecular dynamics, with a short filter in place of its FFT: an FFT's rounding would reach
//! every node, where a filter's stays near the centres that cause it.
//!
//! The mesh is from Essmann et al. (1995), and dividing out a spline by a filter from Unser,
//! Aldroubi and Eden (1993). The splines come from the recurrence in de Boor (2001).

use std::array::from_fn;
use std::f64::consts::PI;

use pulp::Simd;

use super::settings::*;
use crate::numeric::simd::{load, store};

/// For the widest spline, in whole vectors.
pub const ROOM: usize = 2 * LINE;

pub type SplineWeights = [f64; ROOM];

/// A spline's size. Lengths are in the kernel's standard deviations.
#[derive(Clone, Copy)]
pub struct SplineShape {
    pub width: usize,
    pub step: f64,
    /// Taps on each side of the filter's middle. They stop a little short of the reach, since the
    /// bound counts their loss only where the centres are.
    pub radius: usize,
    reach: f64,
}

impl SplineShape {
    /// With the longest step that meets the aim.
    pub fn new(width: usize, aim: Aim) -> Self {
        let (mut short, mut long) = (0.0, (6.0 * SPLINE_VARIANCE / width as f64).sqrt());
        for _ in 0..12 {
            let step = (short + long) / 2.0;
            *(if aliasing(width, step) <= aim.error { &mut short } else { &mut long }) = step;
        }
        let mut shape =
            SplineShape { width, step: (short + long) / 2.0, radius: 0, reach: aim.reach };
        shape.radius = ((aim.reach - 1.0) * shape.variance().sqrt() / shape.step).ceil() as usize;
        shape
    }

    /// What is left of the kernel's variance for the filter.
    fn variance(&self) -> f64 {
        1.0 - self.width as f64 * self.step * self.step / 6.0
    }
}

/// The error over the peak: the kernel's transform times the first alias on each side of each of
/// the two splines, integrated over the frequencies `k`.
fn aliasing(width: usize, step: f64) -> f64 {
    let alias = |k: f64| (k / (2.0 * PI / step - k).max(k)).powi(width as i32);
    let terms = (1..10).map(f64::from).map(|k| (-k * k / 2.0).exp() * (alias(k) + alias(-k)));
    4.0 * terms.sum::<f64>() / (2.0 * PI).sqrt()
}

/// Aligned, and so are its rows of coefficients.
#[repr(C, align(64))]
pub struct Spline {
    /// Each node's weight as a polynomial in the point's place in its cell, lowest power first.
    /// A line of zeros comes before the first node.
    powers: [[f64; LINE + ROOM]; WIDEST],
    pub shape: SplineShape,
}

/// By the offset between two cells of the bound, the most that the kernel or its stand-in can be,
/// and the most by which they can differ.
pub struct Envelopes {
    pub kernel: Vec<f64>,
    pub error: Vec<f64>,
}

impl Spline {
    /// By the Cox-de Boor recurrence.
    pub fn new(shape: SplineShape) -> Self {
        let mut powers = [[0.0; ROOM]; WIDEST];
        powers[0][0] = 1.0;
        for order in 2..=shape.width {
            let lower = powers;
            let at = |power: Option<usize>, node: Option<usize>| {
                power.zip(node).map_or(0.0, |(power, node)| lower[power][node])
            };
            for (power, weights) in powers.iter_mut().enumerate() {
                for (node, weight) in weights[..order].iter_mut().enumerate() {
                    let (less, before) = (power.checked_sub(1), node.checked_sub(1));
                    let rising =
                        (order - 1 - node) as f64 * at(Some(power), before) + at(less, before);
                    let falling = (node + 1) as f64 * lower[power][node] - at(less, Some(node));
                    *weight = (rising + falling) / (order - 1) as f64;
                }
            }
        }
        let shifted = |weights: &SplineWeights| {
            from_fn(|at| at.checked_sub(LINE).map_or(0.0, |at| weights[at]))
        };
        Spline { shape, powers: powers.each_ref().map(shifted) }
    }

    /// Fills `vectors` with `shift` zeros, then the weights of a point at `fraction` of its cell.
    #[inline(always)]
    pub fn weights<S: Simd, const WIDTH: usize>(
        &self,
        simd: S,
        fraction: f64,
        shift: usize,
        vectors: &mut [S::f64s],
    ) {
        for power in self.powers[..WIDTH].iter().rev() {
            let power = &power[LINE - shift..];
            for (v, sum) in vectors.iter_mut().enumerate() {
                let [coefficients] = load(simd, &power[v * S::F64_LANES..]);
                *sum = simd.mul_add_e_f64s(*sum, simd.splat_f64s(fraction), coefficients);
            }
        }
    }

    #[inline(always)]
    pub fn all_weights<S: Simd, const WIDTH: usize>(
        &self,
        simd: S,
        fraction: f64,
    ) -> SplineWeights {
        let mut vectors = [simd.splat_f64s(0.0); ROOM];
        let vectors = &mut vectors[..WIDTH.div_ceil(S::F64_LANES)];
        self.weights::<S, WIDTH>(simd, fraction, 0, vectors);
        let mut weights = [0.0; ROOM];
        for (v, &vector) in vectors.iter().enumerate() {
            store::<S, 1>([vector], &mut weights[v * S::F64_LANES..]);
        }
        weights
    }

    /// The filter for this `derivative` of `exp(-x^2 / 2)`, from its leftmost tap.
    ///
    /// Dividing by both splines' transforms, `sinc(k step / 2)^width`, narrows the normal curve
    /// and leaves a power series in `k^2`. Each power of `k` is a derivative of the narrower curve.
    pub fn taps(&self, derivative: usize) -> Vec<f64> {
        let (series, deviation) = (self.series(), self.shape.variance().sqrt());
        let tap = |node: usize| {
            let x = node as f64 * self.shape.step / deviation;
            // Successive derivatives, by the recurrence of the Hermite polynomials.
            let (mut before, mut value, mut sum) = (0.0, (-x * x / 2.0).exp() / deviation, 0.0);
            for order in 0..derivative + 2 * SERIES_TERMS {
                if order >= derivative && (order - derivative) % 2 == 0 {
                    let power = (order - derivative) / 2;
                    sum += if power % 2 == 0 { series[power] } else { -series[power] } * value;
                }
                (before, value) =
                    (value, -(x * value + order as f64 * before / deviation) / deviation);
            }
            sum
        };
        let right: Vec<f64> = (0..=self.shape.radius).map(tap).collect();
        let sign = if derivative % 2 == 0 { 1.0 } else { -1.0 };
        right[1..].iter().rev().map(|tap| sign * tap).chain(right.iter().copied()).collect()
    }

    /// The exponential of `-2 width ln sinc`, less the first term of that logarithm.
    fn series(&self) -> [f64; SERIES_TERMS] {
        let (mut sinc, mut log) = ([1.0; SERIES_TERMS], [0.0; SERIES_TERMS]);
        let mut series = [1.0; SERIES_TERMS];
        for n in 1..SERIES_TERMS {
            sinc[n] = -sinc[n - 1] * (self.shape.step / 2.0).powi(2) / (2 * n * (2 * n + 1)) as f64;
            log[n] =
                sinc[n] - (1..n).map(|j| j as f64 * log[j] * sinc[n - j]).sum::<f64>() / n as f64;
            let later = (2..=n).map(|j| j as f64 * log[j] * series[n - j]).sum::<f64>();
            series[n] = -2.0 * self.shape.width as f64 * later / n as f64;
        }
        series
    }

    /// Measures the kernel that `taps` give, between every two sampled places in their cells.
    pub fn envelopes(&self, taps: &[f64]) -> Envelopes {
        let SplineShape { width, step, radius, reach } = self.shape;
        let offsets = (radius + width).max((reach / step).ceil() as usize) + 1;
        let mut padded = taps[radius - (width - 1).min(radius)..].to_vec();
        padded.splice(0..0, vec![0.0; (width - 1).saturating_sub(radius)]);
        padded.resize(offsets + 2 * width, 0.0);
        let exact: Vec<f64> = (0..=(offsets + 1) * SAMPLES)
            .map(|at| (-(at as f64 * step / SAMPLES as f64).powi(2) / 2.0).exp())
            .collect();
        let sampled: Vec<SplineWeights> = (0..=SAMPLES)
            .map(|at| self.all_weights::<_, WIDEST>(pulp::Scalar, at as f64 / SAMPLES as f64))
            .collect();
        let (mut kernel, mut error) = (vec![0.0f64; offsets], vec![0.0f64; offsets]);
        for (from, spread) in sampled.iter().enumerate() {
            let filtered: Vec<f64> = padded
                .windows(width)
                .map(|taps| taps.iter().rev().zip(spread).map(|(tap, weight)| tap * weight).sum())
                .collect();
            for (to, read) in sampled.iter().enumerate() {
                for (offset, nodes) in filtered.windows(width).take(offsets).enumerate() {
                    let found: f64 = nodes.iter().zip(read).map(|(node, w)| node * w).sum();
                    let exact = exact[(offset * SAMPLES + to).abs_diff(from)];
                    let gap = MISSED_PEAK * (found - exact).abs() + ROUNDING * exact;
                    error[offset] = error[offset].max(gap);
                    kernel[offset] = kernel[offset].max(exact + gap);
                }
            }
        }
        // Pairs further apart are within the bound on what is dropped beyond the reach.
        let dropped = (-reach * reach / 2.0).exp();
        let kept = kernel.iter().rposition(|&value| value > dropped).map_or(0, |last| last + 1);
        Envelopes { kernel: by_bound_cell(&kernel[..kept]), error: by_bound_cell(&error[..kept]) }
    }
}

/// From a bound for each offset between spline cells, the filter that covers the larger cells.
/// It never rises from its middle.
fn by_bound_cell(bounds: &[f64]) -> Vec<f64> {
    let radius = bounds.len().div_ceil(BOUND_CELL);
    let largest = |cells: usize| {
        let nearest = (cells * BOUND_CELL).saturating_sub(BOUND_CELL - 1);
        bounds.iter().skip(nearest).copied().fold(0.0, f64::max)
    };
    (0..=2 * radius).map(|at| largest(at.abs_diff(radius))).collect()
}
