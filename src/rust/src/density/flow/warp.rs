//! An increasing map of one coordinate, which gives it a soft bound, skewness or heavy tails.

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

/// A warp's value and first two derivatives at one point.
#[derive(Clone, Copy, Default)]
pub struct Local {
    pub value: f64,
    pub slope: f64,
    pub curvature: f64,
}

impl Shape {
    #[inline]
    fn at(self, v: f64) -> Local {
        if self == Shape::Peak {
            let root = (1.0 + v * v).sqrt();
            return Local {
                value: (v.abs() + root).ln().copysign(v),
                slope: 1.0 / root,
                curvature: -v / root.powi(3),
            };
        }
        if v < -30.0 {
            return Local { value: v, slope: 1.0, curvature: 0.0 };
        }
        let (softplus, logistic) =
            if v > 36.0 { (v, 1.0) } else { (v.exp().ln_1p(), 1.0 / (1.0 + (-v).exp())) };
        let slope = logistic / softplus;
        Local { value: softplus.ln(), slope, curvature: slope * (1.0 - logistic - slope) }
    }
}

impl Warp {
    pub fn identity(axis: usize) -> Self {
        Warp { axis, offset: 0.0, slope: 1.0, terms: Vec::new() }
    }

    pub fn parameters(&self) -> usize {
        2 + 3 * self.terms.len()
    }

    /// Calls `partial` for each parameter, with the derivatives of the value and of the slope in
    /// it. The parameters are the offset and the log slope, then each term's log size, location and
    /// log width.
    #[inline]
    pub fn with_partials(&self, t: f64, mut partial: impl FnMut([f64; 2])) -> Local {
        let mut sum =
            Local { value: self.offset + self.slope * t, slope: self.slope, curvature: 0.0 };
        partial([1.0, 0.0]);
        partial([self.slope * t, self.slope]);
        for term in &self.terms {
            let side = if term.shape == Shape::Upper { -1.0 } else { 1.0 };
            let rate = side / term.width;
            let v = (t - term.location) * rate;
            let local = term.shape.at(v);
            let value = side * term.size * local.value;
            let slope = side * term.size * local.slope * rate;
            let curvature = side * term.size * local.curvature * rate * rate;
            sum = Local {
                value: sum.value + value,
                slope: sum.slope + slope,
                curvature: sum.curvature + curvature,
            };
            partial([value, slope]);
            partial([-slope, -curvature]);
            partial([-slope * (t - term.location), -slope - curvature * (t - term.location)]);
        }
        sum
    }

    pub fn at(&self, t: f64) -> Local {
        self.with_partials(t, |_| ())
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
