//! An increasing map of one coordinate, which gives it a soft bound, skewness or heavy tails.
//!
//! `offset + slope t + sum(size shape((t - location) / width))`. The family is ours. A sum of
//! increasing terms is increasing, so any parameters give an inverse. The `asinh` term is as in
//! Jones and Pewsey (2009).

use crate::numeric::lanes::{at_least, exp, ln};

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    /// Logarithmic above its location and steep below it, so that little mass lies below.
    Lower,
    Upper,
    /// An inverse hyperbolic sine, which gathers mass around its location and lengthens the tails.
    Peak,
}

#[derive(Clone)]
pub struct Term {
    pub shape: Shape,
    pub size: f64,
    pub location: f64,
    pub width: f64,
}

#[derive(Clone)]
pub struct Warp {
    pub axis: usize,
    pub offset: f64,
    pub slope: f64,
    pub terms: Vec<Term>,
}

/// A warp's value and slope at one point.
pub struct Local {
    pub value: f64,
    pub slope: f64,
}

/// Each gives a value and its first two derivatives.
impl Shape {
    /// `asinh(v)`.
    #[inline(always)]
    pub fn peak(v: f64) -> [f64; 3] {
        let root = (1.0 + v * v).sqrt();
        let slope = 1.0 / root;
        [ln(v.abs() + root).copysign(v), slope, -v * slope * slope * slope]
    }

    /// `ln(ln(1 + exp(v)))`, which is `v` itself far below zero.
    #[inline(always)]
    pub fn bound(v: f64) -> [f64; 3] {
        let near = at_least(v, -36.0);
        let small = exp(-near.abs());
        let (sum, inverse) = (1.0 + small, 1.0 / (1.0 + small));
        // The last term puts back what was rounded out of `sum`.
        let softplus = at_least(near, 0.0) + ln(sum) + (small - (sum - 1.0)) * inverse;
        let logistic = if near < 0.0 { small * inverse } else { inverse };
        let slope = logistic / softplus;
        [ln(softplus) + (v - near), slope, slope * (1.0 - logistic - slope)]
    }
}

impl Term {
    /// What multiplies the distance from the location; and the shape's value, slope and curvature.
    #[inline(always)]
    pub fn scales(&self) -> (f64, [f64; 3]) {
        let side = if self.shape == Shape::Upper { -1.0 } else { 1.0 };
        let (rate, size) = (side / self.width, side * self.size);
        (rate, [size, size * rate, size * rate * rate])
    }
}

impl Warp {
    pub fn identity(axis: usize) -> Self {
        Warp { axis, offset: 0.0, slope: 1.0, terms: Vec::new() }
    }

    pub fn parameters(&self) -> usize {
        2 + 3 * self.terms.len()
    }

    pub fn at(&self, t: f64) -> Local {
        let line = Local { value: self.offset + self.slope * t, slope: self.slope };
        self.terms.iter().fold(line, |sum, term| {
            let (rate, sizes) = term.scales();
            let v = (t - term.location) * rate;
            let own = if term.shape == Shape::Peak { Shape::peak(v) } else { Shape::bound(v) };
            Local { value: sum.value + sizes[0] * own[0], slope: sum.slope + sizes[1] * own[1] }
        })
    }

    /// Newton's method. Until the root is bracketed its steps are bounded, and from then on one
    /// that leaves the bracket or fails to halve gives way to bisection.
    pub fn inverse(&self, value: f64) -> f64 {
        let (mut lower, mut upper) = (f64::NEG_INFINITY, f64::INFINITY);
        let (mut t, mut last) = (0.0f64, f64::INFINITY);
        while t.abs() < 1e150 && last > 1e-15 * (1.0 + t.abs()) {
            let (local, size) = (self.at(t), 1.0 + t.abs());
            let step = (value - local.value) / local.slope;
            // The error after this step is about its square.
            if step.abs() <= 1e-10 * size || step.is_nan() {
                return t + at_least(step, -1e-10 * size);
            }
            (lower, upper) = if step > 0.0 { (t, upper) } else { (lower, t) };
            let next = if (upper - lower).is_infinite() {
                t + step.clamp(-16.0 * size, 16.0 * size)
            } else if t + step > lower && t + step < upper && step.abs() < last / 2.0 {
                t + step
            } else {
                (lower + upper) / 2.0
            };
            (last, t) = ((next - t).abs(), next);
        }
        t
    }

    /// Follows the warp with `value -> factor * value + shift`.
    pub fn rescale(&mut self, factor: f64, shift: f64) {
        self.offset = factor * self.offset + shift;
        self.slope *= factor;
        self.terms.iter_mut().for_each(|term| term.size *= factor);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_inverse_finds_near_and_far_values_of_every_shape() {
        for shape in [Shape::Lower, Shape::Upper, Shape::Peak] {
            for (slope, width) in [(1e-9, 1e-4), (1e-9, 3.0), (0.5, 1e-4)] {
                let terms = vec![Term { shape, size: 0.7, location: -1.3, width }];
                let warp = Warp { axis: 0, offset: 0.2, slope, terms };
                for t in [-1e40, -50.0, -1.3001, -1.3, -1.2999, 0.0, 2.0, 1e6, 1e40] {
                    let found = warp.inverse(warp.at(t).value);
                    assert!((found - t).abs() < 1e-10 * (1.0 + t.abs()), "{t}: {found}");
                }
            }
        }
    }
}
