//! A digest of numbers, by which a fit notices that other code has edited it.

use extendr_api::prelude::*;

use super::convert::doubles;
use crate::numeric::sample::scramble;
use crate::numeric::simd;

/// Saved fits hold this, so it must never change. It is the same on every platform.
#[inline(always)]
fn digest(values: &[f64]) -> u64 {
    let bits = |value: &f64| if value.is_nan() { u64::MAX } else { value.to_bits() };
    let mut sum = 0u64;
    for (at, value) in values.iter().enumerate() {
        sum = sum.wrapping_add(scramble(bits(value) ^ scramble(at as u64)));
    }
    sum
}

/// One string for each element of a list. What is not a vector of doubles gives an empty one.
#[extendr]
fn rs_fingerprint(parts: List) -> Vec<String> {
    let text = |values: &[f64]| {
        format!(
            "{:016x}",
            simd::arch().dispatch(
                #[inline(always)]
                || digest(values)
            )
        )
    };
    parts.values().map(|part| doubles(&part).map(text).unwrap_or_default()).collect()
}

extendr_module! {
    mod fingerprint;
    fn rs_fingerprint;
}
