//! A digest of numbers, by which a fit notices that other code has edited it.

use extendr_api::prelude::*;

use crate::sample::scramble;

/// Saved fits hold this, so it must never change. It is the same on every platform.
fn digest(values: &[f64]) -> u64 {
    let bits = |value: &f64| if value.is_nan() { u64::MAX } else { value.to_bits() };
    let terms = values.iter().zip(0..).map(|(value, at)| scramble(bits(value) ^ scramble(at)));
    terms.fold(0, u64::wrapping_add)
}

/// One string for each element of a list. What is not a vector of doubles gives an empty one.
#[extendr]
fn rs_fingerprint(parts: List) -> Vec<String> {
    let text = |values: &[f64]| format!("{:016x}", digest(values));
    parts.values().map(|part| part.as_real_slice().map(text).unwrap_or_default()).collect()
}

extendr_module! {
    mod fingerprint;
    fn rs_fingerprint;
}
