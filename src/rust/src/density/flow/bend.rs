//! A shift of one coordinate by a function of another: a curved two-way dependence.

use crate::density::lanes::exp;

/// Beyond this many standard deviations a bend goes flat, so that outliers cannot steer it.
const REACH: f64 = 5.0;

/// The coefficients of a parabola, and of a parabola with five bumps.
pub const PARABOLA: usize = 2;
pub const WAVE: usize = 7;

#[derive(Clone)]
pub struct Bend {
    pub source: usize,
    pub target: usize,
    pub coefficients: Vec<f64>,
}

/// Basis function number `index`, and its derivative.
#[inline(always)]
pub fn basis(index: usize, at: f64) -> [f64; 2] {
    let (s, inside) = (at.clamp(-REACH, REACH), if at.abs() < REACH { 1.0 } else { 0.0 });
    match index {
        0 => [s, inside],
        1 => [(s * s - 1.0) / 2.0, s * inside],
        _ => {
            let gap = (s - 0.85 * (index as f64 - 4.0)) * (1.0 / 0.7);
            let bump = 2.0 * exp(-gap * gap / 2.0);
            [bump, -bump * gap * (1.0 / 0.7) * inside]
        }
    }
}

impl Bend {
    pub fn shift(&self, at: f64) -> f64 {
        self.coefficients.iter().enumerate().map(|(index, size)| size * basis(index, at)[0]).sum()
    }
}
