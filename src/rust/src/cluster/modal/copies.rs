//! How identical rows count.

use std::collections::HashSet;

use super::reading::{key_term, Placed};
use super::Settings;
use crate::cases::Cases;
use crate::table::settings::LATTICE_FRACTION;

/// A row's key, and its place among the rows in use.
pub type Keyed = (u64, usize);

/// The rows of positive weight, and their weights. Counts repeat their rows, in proportion if that
/// would make too many.
pub fn rows_in_use(cases: Cases) -> (Vec<usize>, Vec<f64>) {
    let fraction = (Settings::MOST_REPEATS / cases.weights.iter().sum::<f64>()).min(1.0);
    let repeated = |(row, &weight): (usize, &f64)| {
        let copies =
            if cases.frequency { (weight * fraction).ceil() } else { f64::from(weight > 0.0) };
        std::iter::repeat_n((row, weight / copies), copies as usize)
    };
    cases.weights.iter().enumerate().flat_map(repeated).unzip()
}

/// How many observations each set of identical rows is, and whether those are a few piles.
///
/// Rounding explains copies if the places one step away are taken too, and each then counts. In
/// such a table, whole weights on distinct rows are counts. Otherwise rows that repeat were measured
/// once, and count once, unless they repeat far more than the others do.
pub fn observations(groups: &[&[Keyed]], totals: &[f64], columns: &[Placed]) -> (Vec<f64>, bool) {
    let mut counts: Vec<f64> = groups.iter().map(|group| group.len() as f64).collect();
    let least = totals.iter().copied().fold(f64::INFINITY, f64::min);
    let are_distinct = counts.iter().all(|&count| count == 1.0);
    if are_distinct && totals.iter().all(|&total| total == least) {
        return (counts, false);
    }
    let keys: HashSet<u64> = groups.iter().map(|group| group[0].0).collect();
    let has_neighbour = |group: &&&[Keyed]| {
        let (key, at) = group[0];
        columns.iter().enumerate().any(|(place, own)| {
            let rest = key.wrapping_sub(key_term(place, own.rank(at)));
            own.beside(at)
                .any(|next| keys.contains(&rest.wrapping_add(key_term(place, Some(next)))))
        })
    };
    let is_crowded = groups.iter().filter(has_neighbour).count() as f64
        >= LATTICE_FRACTION * groups.len() as f64;
    let is_count = |total: &f64| {
        total / least < Settings::MOST_COPIES
            && (total / least - (total / least).round()).abs() < 1e-6
    };
    if is_crowded && are_distinct && totals.iter().all(is_count) {
        return (totals.iter().map(|total| (total / least).round()).collect(), false);
    }
    if !is_crowded && groups.len() >= Settings::FEWEST_REPLICATED {
        let typical = *counts.clone().select_nth_unstable_by(groups.len() / 2, f64::total_cmp).1;
        for count in &mut counts {
            *count = if *count > Settings::HEAP_RATIO * typical {
                (*count / typical).floor()
            } else {
                1.0
            };
        }
    }
    (counts, !is_crowded && !are_distinct && groups.len() < Settings::FEWEST_REPLICATED)
}
