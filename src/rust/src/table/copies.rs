//! How identical rows count, and which rows a long table is thinned to. The rules are ours.

use ndarray::ArrayView2;

use super::canonical::{Canonical, Copies};
use super::column::Column;
use super::settings::*;
use super::tally::Tally;
use crate::numeric::sample::{
    effective_size, quantile, resolution, round_in_pairs, scramble, sorted,
};

/// For each group, whether its copies are separate observations that happen to be equal. If not,
/// they are one observation with more weight, as in a resampled table.
///
/// Rounding explains copies if the places one step away are taken too. A heap counts as separate
/// rows in any case: as one row, it would fall in one fold.
pub fn separate(x: ArrayView2<f64>, columns: &[Column], table: &Canonical) -> Vec<bool> {
    let measured = |group: &Copies, k: usize| columns[k].has_density_at(x[[group.row, k]]);
    let (mut tried, mut found) = (0.0, 0.0);
    let repeated: Vec<&Copies> = table.groups.iter().filter(|group| group.copies > 1.0).collect();
    for k in (0..columns.len()).filter(|&k| repeated.iter().any(|group| measured(group, k))) {
        let values = Tally::of(x.column(k).iter().copied()).values;
        let step = resolution(&values);
        for group in repeated.iter().filter(|group| measured(group, k)) {
            let at = values.partition_point(|&value| value < x[[group.row, k]]);
            let is_taken = |side: i32| {
                let next = values.get(at.wrapping_add_signed(side as isize));
                next.is_some_and(|next| {
                    ((next - values[at]).abs() / step - 1.0).abs() < STEP_TOLERANCE
                }) && table.has_neighbour(group, k, side)
            };
            tried += 1.0;
            found += f64::from(is_taken(-1) || is_taken(1));
        }
    }
    let typical = quantile(&sorted(table.groups.iter().map(|group| group.copies)), 0.5);
    let is_separate = |group: &Copies| {
        found >= LATTICE_FRACTION * tried
            || group.copies > HEAP_RATIO * typical
            || !(0..columns.len()).any(|k| measured(group, k))
    };
    table.groups.iter().map(is_separate).collect()
}

/// The row and the weight of each observation, shuffled, and thinned to the `most`.
pub fn observations(groups: &[Copies], separate: &[bool], most: usize) -> (Vec<usize>, Vec<f64>) {
    let counts =
        groups.iter().zip(separate).map(|(group, &apart)| if apart { group.copies } else { 1.0 });
    // Each has a row, a weight, and the weight of one of its copies.
    let mut found: Vec<(usize, f64, f64)> = Vec::new();
    let mut add = |group: &Copies, count: f64, weight: f64, each: f64| {
        found.extend(std::iter::repeat_n((group.row, weight / count, each), count as usize));
    };
    if counts.clone().sum::<f64>() <= most as f64 {
        for (group, count) in groups.iter().zip(counts) {
            add(group, count, group.weight, group.weight / group.copies);
        }
    } else {
        let step = groups.iter().map(|group| group.weight).sum::<f64>() / most as f64;
        let draws = round_in_pairs(groups.iter().map(|group| group.weight / step).collect());
        for ((group, count), draws) in
            groups.iter().zip(counts).zip(draws).filter(|one| one.1 > 0.0)
        {
            add(group, count.min(draws), draws, (draws / group.copies).max(1.0));
        }
    }
    let size = effective_size(&found.iter().map(|one| one.2).collect::<Vec<_>>());
    let scale = size / found.iter().map(|one| one.1).sum::<f64>();
    let mut order: Vec<usize> = (0..found.len()).collect();
    order.sort_by_cached_key(|&rank| scramble(rank as u64));
    order.into_iter().map(|at| (found[at].0, found[at].1 * scale)).unzip()
}
