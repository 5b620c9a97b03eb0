//! Arithmetic on a block of rows at once, in loops that the compiler turns into vector code.
//!
//! The system's `exp` and `ln` would stop it from doing so, and these have no branches. Nothing is
//! fused or reordered, so a result is the same with any width of vector.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};
use std::ops::{Deref, DerefMut};

use crate::numeric::simd::{arch, EXACT, LOWEST_EXPONENT, SHIFTER};

pub const LANES: usize = 32;

/// Sums are gathered in this many parts, which fill the widest vector.
pub const STRANDS: usize = 8;

/// One value for each row of a block.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Lanes([f64; LANES]);

impl Deref for Lanes {
    type Target = [f64; LANES];
    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Lanes {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

/// Runs `work` with the processor's vector instructions. It must be `#[inline(always)]`.
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    arch().dispatch(work)
}

/// Keeps the compiler from vectorising the loop around a block in place of the block. It would
/// gather each lane from far apart, and take five times as long.
#[inline(always)]
fn fence() {
    std::hint::black_box(());
}

/// `value` must be brief, or `#[inline(always)]`.
#[inline(always)]
pub fn each(value: impl Fn(usize) -> f64) -> Lanes {
    fence();
    let mut lanes = Lanes::default();
    for i in 0..LANES {
        lanes[i] = value(i);
    }
    lanes
}

impl Lanes {
    #[inline(always)]
    pub fn splat(value: f64) -> Lanes {
        Lanes([value; LANES])
    }

    /// Adds `factor` times `other`.
    #[inline(always)]
    pub fn add_scaled(&mut self, factor: f64, other: &Lanes) {
        *self = each(|i| self[i] + factor * other[i]);
    }

    /// Memberships times `weights`. A tiny one becomes zero, or its products would be slow
    /// subnormals.
    #[inline(always)]
    pub fn weighted(&self, weights: &Lanes) -> Lanes {
        each(|i| ((self[i] + 1.0) - 1.0) * weights[i])
    }

    /// `positive` where this is above zero, and `other` elsewhere. A mask does it without a branch.
    #[inline(always)]
    pub fn choose(&self, positive: &Lanes, other: &Lanes) -> Lanes {
        each(|i| {
            let mask = u64::from(self[i] > 0.0).wrapping_neg();
            f64::from_bits(positive[i].to_bits() & mask | other[i].to_bits() & !mask)
        })
    }

    /// Adds the products with `other` to `sums`.
    #[inline(always)]
    pub fn add_products(&self, other: &Lanes, sums: &mut [f64; STRANDS]) {
        fence();
        let product = |i: usize| self[i] * other[i];
        let mut found = *sums;
        for (i, sum) in found.iter_mut().enumerate() {
            *sum += (product(i) + product(i + STRANDS))
                + (product(i + 2 * STRANDS) + product(i + 3 * STRANDS));
        }
        *sums = found;
    }

    #[inline(always)]
    pub fn exp(&self) -> Lanes {
        each(
            #[inline(always)]
            |i| exp(self[i]),
        )
    }

    #[inline(always)]
    pub fn ln(&self) -> Lanes {
        each(
            #[inline(always)]
            |i| ln(self[i]),
        )
    }
}

/// The `intercept` plus each of the `slopes` times its `values`.
#[inline(always)]
pub fn regression(intercept: f64, slopes: &[f64], values: &[Lanes]) -> Lanes {
    let mut sum = Lanes::splat(intercept);
    for (&slope, values) in slopes.iter().zip(values) {
        sum.add_scaled(slope, values);
    }
    sum
}

/// For one row. It is summed in four strands, so that its additions overlap.
#[inline(always)]
pub fn dot(first: &[f64], second: &[f64]) -> f64 {
    let (first, second) = (first.chunks_exact(4), second[..first.len()].chunks_exact(4));
    let rest: f64 = first.remainder().iter().zip(second.remainder()).map(|(a, b)| a * b).sum();
    let mut sums = [0.0; 4];
    for (a, b) in first.zip(second) {
        sums = std::array::from_fn(|k| sums[k] + a[k] * b[k]);
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + rest
}

/// The larger, or `floor` if `value` is NaN. It is one instruction, where `f64::max` is three.
#[inline(always)]
pub fn at_least(value: f64, floor: f64) -> f64 {
    if value > floor {
        value
    } else {
        floor
    }
}

/// The polynomial with these `coefficients`, from the constant up. There may be 4 to 20.
#[inline(always)]
pub fn polynomial<const TERMS: usize>(coefficients: &[f64; TERMS], x: f64) -> f64 {
    // Four short chains of operations overlap, where one long one would wait on itself. They are
    // written out, since a loop left within a lane would stop it being vectorised.
    let (square, c) = (x * x, coefficients);
    let fourth = square * square;
    (chain::<TERMS, 0>(c, fourth) + chain::<TERMS, 1>(c, fourth) * x)
        + (chain::<TERMS, 2>(c, fourth) + chain::<TERMS, 3>(c, fourth) * x) * square
}

/// Horner's rule on every fourth coefficient, from the `FIRST`.
#[inline(always)]
fn chain<const TERMS: usize, const FIRST: usize>(coefficients: &[f64; TERMS], x: f64) -> f64 {
    let step = |at: usize, sum: f64| match coefficients.get(at) {
        Some(&coefficient) if at + 4 < TERMS => sum * x + coefficient,
        last => last.copied().unwrap_or(0.0),
    };
    step(FIRST, step(FIRST + 4, step(FIRST + 8, step(FIRST + 12, step(FIRST + 16, 0.0)))))
}

/// For `x` below 700. It is never less than `2^LOWEST_EXPONENT`.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let t = at_least(x * LOG2_E, LOWEST_EXPONENT);
    let whole = t + SHIFTER;
    let power = polynomial(&EXACT, t - (whole - SHIFTER));
    f64::from_bits(power.to_bits().wrapping_add(whole.to_bits() << 52))
}

/// The series of `atanh(s) / s` in `s^2`.
const ATANH: [f64; 9] =
    [1.0, 1. / 3., 1. / 5., 1. / 7., 1. / 9., 1. / 11., 1. / 13., 1. / 15., 1. / 17.];

/// For positive `x`. Zero gives about -709, and infinity NaN.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    // Write x as a power of two times a number between 1 / sqrt(2) and sqrt(2).
    let lowest = FRAC_1_SQRT_2.to_bits();
    let bits = x.to_bits().wrapping_add(1f64.to_bits() - lowest);
    let power = f64::from_bits(SHIFTER.to_bits() | bits >> 52) - (SHIFTER + 1023.0);
    let rest = f64::from_bits((bits & ((1 << 52) - 1)) + lowest);
    let s = (rest - 1.0) / (rest + 1.0);
    power * LN_2 + 2.0 * s * polynomial(&ATANH, s * s) + 0.0 * x
}

/// Replaces log terms by their fractions of their sum, and gives the log of that sum.
#[inline(always)]
pub fn normalise(terms: &mut [Lanes]) -> Lanes {
    let mut largest = Lanes::splat(f64::MIN);
    for term in terms.iter() {
        largest = each(|i| largest[i].max(term[i]));
    }
    let mut sum = Lanes::default();
    for term in terms.iter_mut() {
        *term = each(|i| term[i] - largest[i]).exp();
        sum.add_scaled(1.0, term);
    }
    let inverse = each(|i| 1.0 / sum[i]);
    for term in terms.iter_mut() {
        *term = each(|i| term[i] * inverse[i]);
    }
    let logs = sum.ln();
    each(|i| largest[i] + logs[i])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exp_and_ln_agree_with_the_systems() {
        for x in (-6000..6000).map(|step| f64::from(step) * 0.100_37) {
            assert!((exp(x) / x.exp() - 1.0).abs() < 2e-13, "{x}");
            assert!((ln(x.exp()) - x).abs() < 2e-15 * (1.0 + x.abs()), "{x}");
        }
        assert!(ln(f64::INFINITY).is_nan());
    }
}
