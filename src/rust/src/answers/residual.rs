//! Where each cell lies in its distribution given the rest of its row: the two ends of the range
//! from which its quantile residual is drawn (Dunn and Smyth, 1996).

use ndarray::Array2;

use super::profile::Profile;
use super::Questions;
use crate::error::Result;
use crate::table::Column;

impl Questions<'_> {
    /// For each column, the probability of a lower value; and then for each, of a higher one. They
    /// are NaN for a hole, and for a derived cell, which is not given to the others either.
    pub fn cell_sides(&self) -> Result<Array2<f64>> {
        let d = self.x.ncols();
        self.for_each_batch(2 * d, |batch| {
            let (observed, wanted) = self.modelled_cells(batch);
            let mut found = vec![f64::NAN; observed.len() * 2 * d];
            for (&(i, k), cell) in wanted.iter().zip(self.unexplored(batch, &observed, &wanted)?) {
                if let Some(cell) = cell {
                    [found[2 * d * i + k], found[2 * d * i + d + k]] =
                        sides(&cell, &self.model.columns[k], batch.rows[i][k]);
                }
            }
            // A date has the residual of its coarsest part.
            for (k, part) in (0..self.model.shown).map(|k| (k, self.model.parts(k)[0])) {
                found.chunks_mut(d).for_each(|side| side[k] = side[part]);
            }
            Ok(found)
        })
    }
}

/// Levels go in the caller's order, and a rounded measurement stands for its step.
fn sides(cell: &Profile, column: &Column, value: f64) -> [f64; 2] {
    if let Some(levels) = column.levels() {
        let mass = |level: usize| cell.split(column.encode(level as f64)).mass;
        let own = column.decode(value) as usize;
        return [(1..own).map(mass).sum(), (own + 1..=levels).map(mass).sum()];
    }
    if value < column.bounds[0] || value > column.bounds[1] {
        return [value > column.bounds[1], value < column.bounds[0]].map(f64::from);
    }
    let half = if column.has_density_at(value) { column.recording.step / 2.0 } else { 0.0 };
    [cell.split(value - half).below, cell.split(value + half).above]
}
