//! Which rows each member of a blend did not see.

use super::settings::{FOLDS, ROUNDS};
use crate::error::Result;
use crate::mixture::{Cells, Mixture};
use crate::numeric::sample::scramble;
use crate::task::Task;

/// Each run of `FOLDS` units has one in each fold, so that the folds are even in any part. Saved
/// fits depend on it.
pub fn fold_of(unit: usize, round: usize) -> usize {
    let turn = scramble(scramble(round as u64) ^ (unit / FOLDS) as u64) as usize % FOLDS;
    (unit + turn) % FOLDS
}

/// So many rows as the `mixture` sees them. With their `units`, each meets only the components that
/// left it out, which take the share of all.
pub fn cells(
    mixture: &Mixture,
    count: usize,
    value: impl Fn(usize, usize) -> f64 + Sync,
    units: Option<&[usize]>,
) -> Cells {
    let cells = Cells::new(&mixture.layout, count, value);
    let Some(units) = units else { return cells };
    let logs = [f64::NEG_INFINITY, (FOLDS as f64).ln()];
    cells.held_out(FOLDS * ROUNDS[1], |row, fold| {
        logs[usize::from(fold_of(units[row], fold / FOLDS) == fold % FOLDS)]
    })
}

/// The `mixture`'s log density at those rows. A held-out row also leaves the scales' frequencies.
pub fn log_densities(
    mixture: &Mixture,
    count: usize,
    value: impl Fn(usize, usize) -> f64 + Sync,
    units: Option<&[usize]>,
    task: &Task,
) -> Result<Vec<f64>> {
    let Some(units) = units else {
        return mixture.log_densities(&cells(mixture, count, value, None), task);
    };
    // A block whose rows are in the same folds passes over the components that saw them.
    let mut order = Vec::from_iter(0..count);
    order.sort_by_cached_key(|&row| [0, 1, 2].map(|round| fold_of(units[row], round)));
    let ordered = Vec::from_iter(order.iter().map(|&row| units[row]));
    let cells = cells(mixture, count, |at, k| value(order[at], k), Some(&ordered));
    let mut logs = vec![0.0; count];
    for (&row, log) in order.iter().zip(mixture.log_densities(&cells, task)?) {
        logs[row] = log - mixture.layout.own_part(|k| value(row, k));
    }
    Ok(logs)
}
