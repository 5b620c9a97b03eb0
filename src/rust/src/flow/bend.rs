//! A shift of one coordinate by a function of another: a curved two-way dependence.
//!
//! It is one step of an autoregressive flow (Papamakarios, Pavlakou and Murray, 2017), with a fixed
//! basis in place of a network. A shift keeps volumes, so it adds nothing to the Jacobian.

use super::settings::*;
use crate::numeric::lanes::exp;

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
    let (s, inside) =
        (at.clamp(-BEND_REACH, BEND_REACH), if at.abs() < BEND_REACH { 1.0 } else { 0.0 });
    match index {
        0 => [s, inside],
        1 => [(s * s - 1.0) / 2.0, s * inside],
        _ => {
            let gap = (s - BUMP_SPACING * (index as f64 - 4.0)) * (1.0 / BUMP_WIDTH);
            let bump = 2.0 * exp(-gap * gap / 2.0);
            [bump, -bump * gap * (1.0 / BUMP_WIDTH) * inside]
        }
    }
}

impl Bend {
    pub fn shift(&self, at: f64) -> f64 {
        self.coefficients.iter().enumerate().map(|(index, size)| size * basis(index, at)[0]).sum()
    }
}
