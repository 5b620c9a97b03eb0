//! A flow as a mixture of normals, which has marginals and conditionals in closed form.
//!
//! Its spherical noise is cut into narrow normals, along the axes that a bend or a warp reads. Each
//! is then taken back through those steps, which are nearly straight across it. This is a Gaussian
//! sum, and the way of cutting is ours.

use nalgebra::{DMatrix, DVector};

use super::settings::{NARROWING, RADIUS_PIECES};
use super::Flow;
use crate::elliptical::{Component, Tails};
use crate::numeric::uniforms::Uniforms;

impl Flow {
    /// Up to `count` normals, on the scale that the `margins` give. Their shares sum to one.
    pub fn normals(&self, count: usize) -> Option<Vec<Component>> {
        let (d, inverse) = (self.dimension(), self.matrix.clone().try_inverse()?);
        let is_read = |axis: &usize| {
            self.bends.iter().any(|bend| bend.source == *axis)
                || self.warps.iter().any(|warp| warp.axis == *axis)
        };
        let cut: Vec<usize> = (0..d).filter(is_read).collect();
        let count = match (cut.len(), self.tails) {
            (0, Tails::NORMAL) => 1,
            (0, _) => RADIUS_PIECES,
            _ => count,
        };
        let width = NARROWING * (count as f64).powf(-1.0 / (cut.len() + 2) as f64);
        // The centres are spread more widely than the noise, and weighted back, to serve its tails.
        let widening = (1.0 + 1.0 / cut.len().max(1) as f64).sqrt();
        let piece = |at: usize| {
            let (radius, mut share) = radius((at as f64 + 0.5) / count as f64, self.tails);
            let mut mean = DVector::zeros(d);
            let mut variance = DMatrix::from_diagonal_element(d, d, radius * radius);
            for (place, &axis) in cut.iter().enumerate() {
                let score = Uniforms::Even(0).normal(at, place);
                share *= (score * score * (1.0 - widening * widening) / 2.0).exp();
                mean[axis] = radius * widening * score * (1.0 - width * width).sqrt();
                variance[(axis, axis)] *= width * width;
            }
            for warp in &self.warps {
                let step = |value: f64| warp.inverse(value) - value;
                shift(&mut mean, &mut variance, [warp.axis; 2], step);
            }
            for bend in self.bends.iter().rev() {
                shift(&mut mean, &mut variance, [bend.source, bend.target], |at| bend.shift(at));
            }
            let scale = &inverse * variance * inverse.transpose();
            Component::new(share, &inverse * (mean - &self.offset), scale)
        };
        let mut pieces: Vec<Component> = (0..count).map(piece).collect();
        // A warp may send a far piece beyond the doubles.
        pieces.retain(|one| {
            one.share > 0.0 && one.scale.sum().is_finite() && one.scale.clone().cholesky().is_some()
        });
        let total: f64 = pieces.iter().map(|one| one.share).sum();
        pieces.iter_mut().for_each(|one| one.share /= total);
        Some(pieces)
    }
}

/// What multiplies a normal to give a Student, at a `uniform` number, and that number's weight. Its
/// logarithm is taken as logistic, and weighted by its true density over that.
fn radius(uniform: f64, tails: Tails) -> (f64, f64) {
    if tails == Tails::NORMAL {
        return (1.0, 1.0);
    }
    let log = (uniform / (1.0 - uniform)).ln() * (2.0 / tails.0).sqrt();
    let density = (tails.0 / 2.0 * (log - log.exp_m1())).exp();
    ((-log / 2.0).exp(), density / (uniform * (1.0 - uniform)))
}

/// Adds a function of the `source` axis to the `target`, and keeps the first two moments. They are
/// from the three-point Gauss-Hermite rule.
fn shift(
    mean: &mut DVector<f64>,
    variance: &mut DMatrix<f64>,
    [source, target]: [usize; 2],
    function: impl Fn(f64) -> f64,
) {
    let reach = (3.0 * variance[(source, source)]).sqrt();
    let [left, middle, right] = [-reach, 0.0, reach].map(|gap| function(mean[source] + gap));
    let (slope, curve) = ((right - left) / (2.0 * reach), (left + right - 2.0 * middle) / 6.0);
    mean[target] += middle + curve;
    for k in 0..mean.len() {
        variance[(target, k)] += slope * variance[(source, k)];
    }
    for k in 0..mean.len() {
        variance[(k, target)] += slope * variance[(k, source)];
    }
    variance[(target, target)] += 2.0 * curve * curve;
}
