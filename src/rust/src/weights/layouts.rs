//! The grids that each variant averages over.
//!
//! Average is Azzalini's (2016). Ensemble is ours: where the breaks fall is arbitrary, and a mean
//! over shifted grids removes that noise, as an averaged shifted histogram does.

use super::settings::*;
use super::{GridChoice, Variant, WeightModel};
use crate::grid::{Columns, MAX_BINS};
use crate::numeric::sample::primes;

/// How to lay one grid over the data.
pub struct Layout {
    pub bins: Vec<usize>,
    /// How far each axis's inner breaks move, in bins.
    pub shifts: Vec<f64>,
    pub max_cells: usize,
}

pub fn for_model(columns: &Columns, model: &WeightModel) -> Vec<Layout> {
    let bins = match &model.grid {
        GridChoice::Automatic => columns.default_bins(),
        GridChoice::Bins(bins) => bins.clone(),
        GridChoice::Breaks(grid) => grid.bins(),
    };
    let unshifted = |change: isize| Layout {
        bins: bins.iter().map(|r| r.saturating_add_signed(change).clamp(1, MAX_BINS)).collect(),
        shifts: vec![0.0; bins.len()],
        max_cells: model.max_cells,
    };
    match model.variant {
        Variant::Average => [0, -1, 1].map(unshifted).into(),
        Variant::Ensemble => {
            (1..=ENSEMBLE_GRIDS).map(|member| shifted(&bins, member, model)).collect()
        }
        _ => vec![unshifted(0)],
    }
}

/// Each axis gets a quasi-random number, which picks its bin count by its half of the interval, and
/// its shift within that.
pub(super) fn shifted(bins: &[usize], member: usize, model: &WeightModel) -> Layout {
    let axes = bins.iter().zip(primes()).map(|(&bins, prime)| {
        let spread = 2.0 * (member as f64 * prime.sqrt()).fract();
        ((bins - spread as usize).max(1), spread.fract() - 0.5)
    });
    let (bins, shifts) = axes.unzip();
    Layout { bins, shifts, max_cells: model.max_cells.div_ceil(ENSEMBLE_BUDGET_DIVISOR) }
}
