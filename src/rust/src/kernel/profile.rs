//! The arithmetic of one centre against a tile of targets, one target a lane.

use ndarray::ArrayView2;
use pulp::bytemuck::cast_slice_mut;
use pulp::Simd;

use crate::numeric::simd::{exp2, EXACT, LOWEST_EXPONENT};

/// Vectors in a tile: enough to hide the exponential's latency, few enough to stay in registers.
pub const VECTORS: usize = 6;

pub type TileValues<S> = [<S as Simd>::f64s; VECTORS];

/// Targets that one job takes: a whole number of tiles on every processor.
pub const BLOCK: usize = 192;

/// Fills `tile` with the columns of the first rows of `targets`, repeating the last if too few.
#[inline(always)]
pub fn load_tile<S: Simd>(targets: ArrayView2<f64>, first: usize, tile: &mut [TileValues<S>]) {
    for (k, column) in tile.iter_mut().enumerate() {
        for (lane, value) in cast_slice_mut::<_, f64>(column).iter_mut().enumerate() {
            *value = targets[[(first + lane).min(targets.nrows() - 1), k]];
        }
    }
}

/// The kernel of `centre` at each target. `sharpness` is read only if `ADAPTIVE`.
#[inline(always)]
pub fn kernel_values<S: Simd, const T7: bool, const ADAPTIVE: bool>(
    simd: S,
    tile: &[TileValues<S>],
    centre: &[f64],
    sharpness: &[f64],
) -> TileValues<S> {
    let one = simd.splat_f64s(1.0);
    let mut state = [simd.splat_f64s(if T7 { 1.0 } else { 0.0 }); VECTORS];
    for (k, (column, &at)) in tile.iter().zip(centre).enumerate() {
        for u in 0..VECTORS {
            let mut gap = simd.sub_f64s(column[u], simd.splat_f64s(at));
            if ADAPTIVE {
                gap = simd.mul_f64s(gap, simd.splat_f64s(sharpness[k]));
            }
            state[u] = if T7 {
                simd.mul_f64s(state[u], simd.mul_add_e_f64s(gap, gap, one))
            } else {
                simd.negate_mul_add_e_f64s(gap, gap, state[u])
            };
        }
    }
    if !T7 {
        return exp2(simd, state, &EXACT);
    }
    let largest = simd.splat_f64s(2f64.powi(-LOWEST_EXPONENT as i32 / 4));
    for value in &mut state {
        let inverse = simd.div_f64s(one, simd.min_f64s(*value, largest));
        let square = simd.mul_f64s(inverse, inverse);
        *value = simd.mul_f64s(square, square);
    }
    state
}
