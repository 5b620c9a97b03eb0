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
    let mut logs = mixture.log_densities(&cells(mixture, count, &value, units), task)?;
    for (row, log) in logs.iter_mut().enumerate().filter(|_| units.is_some()) {
        *log -= mixture.layout.own_part(|k| value(row, k));
    }
    Ok(logs)
}
