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

    /// Newton's method, kept inside a bracket that shrinks around the root.
    pub fn inverse(&self, value: f64) -> f64 {
        let mut reach = 1.0;
        while reach < 1e150 && !(self.at(-reach).value..=self.at(reach).value).contains(&value) {
            reach *= 4.0;
        }
        let (mut lower, mut upper, mut t) = (-reach, reach, 0.0);
        for round in 0..200 {
            let local = self.at(t);
            let step = (value - local.value) / local.slope;
            if step.abs() <= 1e-14 * (1.0 + t.abs()) {
                break;
            }
            (lower, upper) = if step > 0.0 { (t, upper) } else { (lower, t) };
            t = if round % 4 != 3 && t + step > lower && t + step < upper {
                t + step
            } else {
                (lower + upper) / 2.0
            };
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
