//! The few far rows that are slips, and not a group. The rule is ours.

use ndarray::ArrayView2;

use super::column::Role;
use super::settings::COMMON_ROWS;
use crate::cases::Cases;
use crate::outliers::wild_rows;

/// A row that is left out of the fit, since it would set a column's scale on its own.
#[derive(Clone)]
pub struct WildRow {
    pub row: usize,
    /// Of the whole table's weight.
    pub fraction: f64,
    /// The columns in which it is wild, with its values there.
    pub cells: Vec<(usize, f64)>,
}

/// Those that are too few to be a group, in the order of their values.
pub fn find_wild_rows(x: ArrayView2<f64>, roles: &[Role], cases: Cases) -> Vec<WildRow> {
    let (mut wild, total) = (Vec::<WildRow>::new(), cases.weights.iter().sum::<f64>());
    for k in (0..x.ncols()).filter(|&k| matches!(roles[k], Role::Numbers | Role::Continuous)) {
        let rows: Vec<usize> = (0..x.nrows()).filter(|&row| !x[[row, k]].is_nan()).collect();
        let (values, copies): (Vec<f64>, Vec<f64>) =
            rows.iter().map(|&row| (x[[row, k]], cases.copies(row))).unzip();
        let far = wild_rows([&values[..]].into_iter().filter(|_| !rows.is_empty()), Some(&copies));
        if far.iter().map(|&at| copies[at]).sum::<f64>() >= COMMON_ROWS {
            continue;
        }
        for row in far.into_iter().map(|at| rows[at]) {
            let cell = (k, x[[row, k]]);
            match wild.iter_mut().find(|known| known.row == row) {
                Some(known) => known.cells.push(cell),
                None => wild.push(WildRow {
                    row,
                    fraction: cases.weights[row] / total,
                    cells: vec![cell],
                }),
            }
        }
    }
    wild.sort_by(|a, b| a.cells[0].1.total_cmp(&b.cells[0].1));
    // In a wide, short table nearly every row could be wild somewhere.
    if wild.iter().map(|row| row.fraction).sum::<f64>() > 0.5 {
        wild.clear();
    }
    wild
}
