//! Vector instructions chosen at run time, and the exponential that every kernel sum rests on.
//!
//! The exponential is `2^t = 2^k 2^r`, with `k` the nearest whole number. The polynomials for `2^r`
//! are ours.

use std::sync::LazyLock;

use pulp::bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Arch, Simd};

pub use crate::numeric::sample::SHIFTER;

/// The widest instructions that the processor has, unless `LLKDE_SIMD` asks for narrower ones.
pub fn arch() -> Arch {
    static CHOSEN: LazyLock<Arch> =
        LazyLock::new(|| match std::env::var("LLKDE_SIMD").as_deref() {
            Ok("portable") => Arch::Scalar,
            #[cfg(target_arch = "x86_64")]
            Ok("avx2") => pulp::x86::V3::try_new().map_or(Arch::Scalar, Arch::V3),
            _ => Arch::new(),
        });
    *CHOSEN
}

/// The doubles in one vector of the chosen instructions.
pub fn lanes() -> usize {
    struct Count;
    impl pulp::WithSimd for Count {
        type Output = usize;
        fn with_simd<S: Simd>(self, _: S) -> usize {
            S::F64_LANES
        }
    }
    arch().dispatch(Count)
}

/// Exponents are raised to this floor, which keeps every product clear of the slow subnormals.
pub const LOWEST_EXPONENT: f64 = -900.0;

/// `2^r` on [-1/2, 1/2], by Chebyshev interpolation, to a relative 6e-16.
pub const EXACT: [f64; 11] = [
    1.0,
    0.6931471805599462,
    0.24022650695910075,
    0.05550410866465167,
    0.009618129107618665,
    0.0013333558200794592,
    0.00015403530424776529,
    1.5252672924850737e-05,
    1.3215451633221434e-06,
    1.0205905413765595e-07,
    7.070977866508139e-09,
];

/// The same in fewer terms, to a relative `ROUGH_ERROR`.
pub const ROUGH: [f64; 5] =
    [1.0, 0.6931367338836215, 0.24022530097412242, 0.055838282946219855, 0.009656710288544356];
pub const ROUGH_ERROR: f64 = 8e-6;

/// `2^t` in each lane, for `t` below 1000. Several vectors go through each step together, so that
/// the processor has independent work while one multiplication waits for the last.
#[inline(always)]
pub fn exp2<S: Simd, const U: usize, const TERMS: usize>(
    simd: S,
    mut t: [S::f64s; U],
    series: &[f64; TERMS],
) -> [S::f64s; U] {
    let shifter = simd.splat_f64s(SHIFTER);
    let mut whole = t;
    for u in 0..U {
        t[u] = simd.max_f64s(t[u], simd.splat_f64s(LOWEST_EXPONENT));
        whole[u] = simd.add_f64s(t[u], shifter);
        t[u] = simd.sub_f64s(t[u], simd.sub_f64s(whole[u], shifter));
    }
    let mut power = [simd.splat_f64s(series[TERMS - 1]); U];
    // Unrolled, a long series gets reordered into one vector after another, which is a fifth
    // slower.
    let lower_terms = &series[..TERMS - 1];
    let lower_terms = if TERMS > 6 { std::hint::black_box(lower_terms) } else { lower_terms };
    for &coefficient in lower_terms.iter().rev() {
        for u in 0..U {
            power[u] = simd.mul_add_e_f64s(power[u], t[u], simd.splat_f64s(coefficient));
        }
    }
    let whole_bits: &[u64] = cast_slice(&whole);
    for (bits, whole) in cast_slice_mut::<_, u64>(&mut power).iter_mut().zip(whole_bits) {
        *bits = bits.wrapping_add(whole << 52);
    }
    power
}

/// The first values of a slice as `U` vectors.
#[inline(always)]
pub fn load<S: Simd, const U: usize>(simd: S, values: &[f64]) -> [S::f64s; U] {
    let mut vectors = [simd.splat_f64s(0.0); U];
    cast_slice_mut(&mut vectors).copy_from_slice(&values[..U * S::F64_LANES]);
    vectors
}

/// Writes `U` vectors to the start of a slice.
#[inline(always)]
pub fn store<S: Simd, const U: usize>(vectors: [S::f64s; U], values: &mut [f64]) {
    values[..U * S::F64_LANES].copy_from_slice(cast_slice(&vectors));
}

/// A number of values that fills whole groups of four vectors on every processor.
pub const GROUP: usize = 32;

/// Replaces each `t` by `2^t`. The length must be a multiple of `GROUP`.
#[inline(always)]
pub fn exp2_in_place<S: Simd>(simd: S, values: &mut [f64]) {
    for group in values.chunks_exact_mut(4 * S::F64_LANES) {
        store::<S, 4>(exp2(simd, load(simd, group), &EXACT), group);
    }
}

/// The sum of products. The length must be a multiple of `GROUP`.
#[inline(always)]
pub fn dot<S: Simd>(simd: S, a: &[f64], b: &[f64]) -> f64 {
    let mut sums = [simd.splat_f64s(0.0); 4];
    for (a, b) in a.chunks_exact(4 * S::F64_LANES).zip(b.chunks_exact(4 * S::F64_LANES)) {
        let (a, b) = (load::<S, 4>(simd, a), load::<S, 4>(simd, b));
        for u in 0..4 {
            sums[u] = simd.mul_add_e_f64s(a[u], b[u], sums[u]);
        }
    }
    simd.reduce_sum_f64s(
        simd.add_f64s(simd.add_f64s(sums[0], sums[1]), simd.add_f64s(sums[2], sums[3])),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_series_keep_their_stated_errors() {
        for t in (0..90_000).map(|step| -f64::from(step) * 0.009_973) {
            let [exact] = exp2(pulp::Scalar, [t], &EXACT);
            let [rough] = exp2(pulp::Scalar, [t], &ROUGH);
            assert!((exact / t.exp2() - 1.0).abs() < 1e-15);
            assert!((rough / t.exp2() - 1.0).abs() < ROUGH_ERROR);
        }
    }
}
