//! The latent scales that a column may have: the one that makes it normal, and two plainer ones.

use super::frequencies::{from_zero, Frequencies};
use super::sample::{jitter, location_and_scale, Sample};
use super::scale::{Masses, Scale};
use super::settings::*;
use super::tally::Tally;
use crate::error::Result;
use crate::flow::{normalising_warp, Shape, Term, Warp};
use crate::numeric::blocks::Blocks;
use crate::task::Task;

/// A standardised value without the rounding error of its units.
pub fn grained(value: f64) -> f64 {
    (value / GRAIN).round() * GRAIN
}

impl Scale {
    /// The map that makes column `k` nearly normal.
    pub fn fitted(sample: &Sample, k: usize, task: &Task) -> Result<Self> {
        let (column, x) = (&sample.columns[k], sample.x.column(k));
        let lattice = column.lattice();
        let is_smooth = |&row: &usize| !x[row].is_nan() && !column.atoms().contains(&x[row]);
        let mut rows: Vec<usize> = (0..x.len()).filter(is_smooth).take(WARP_ROWS).collect();
        let spread_out =
            |row: usize| x[row] + lattice.map_or(0.0, |on| on.step * (jitter(row, 0) - 0.5));
        let (centre, spread) = if rows.len() as f64 >= COMMON_ROWS {
            location_and_scale(rows.iter().map(|&row| spread_out(row)))
        } else {
            location_and_scale((0..x.len()).map(spread_out))
        };
        let is_common = || Tally::new(x.iter().map(|&value| (value, 1.0))).all_common();
        let is_closed = column.levels().is_some() || lattice.is_some() && is_common();
        rows.truncate(if is_closed { 0 } else { WARP_ROWS });
        let points = Blocks::new(
            (rows.len(), 1),
            |i, _| grained((spread_out(rows[i]) - centre) / spread),
            |i| sample.weights[rows[i]],
        );
        let warp = normalising_warp(&points, WARP_ROUNDS, task)?.unwrap_or(Warp::identity(0));
        let mut scale = Scale { centre, spread, warp, masses: None };
        if column.is_smooth() {
            return Ok(scale);
        }
        let frequencies = Frequencies::new(sample, k);
        scale.masses = Some(match lattice {
            Some(lattice) => {
                let bounds = lattice.edges(column.bounds);
                scale.masses = Some(Masses::new(Some(lattice), Vec::new(), vec![0.0], bounds));
                frequencies.of_count(&scale, lattice, bounds, is_closed)
            }
            None => frequencies.of_atoms(column),
        });
        Ok(scale)
    }

    /// `asinh(x)`, which is straight near zero and logarithmic far from it.
    pub fn long_tailed() -> Warp {
        let term = Term { shape: Shape::Peak, size: 1.0, location: 0.0, width: 1.0 };
        Warp { axis: 0, offset: 0.0, slope: 0.0, terms: vec![term] }
    }

    /// A measurement with another `warp`, or with its atoms set apart. A count stays as it is.
    pub fn plainer(&self, warp: &Warp) -> Scale {
        match &self.masses {
            None => Scale { warp: warp.clone(), ..self.clone() },
            Some(Masses { lattice: None, values, totals, bounds, .. }) => {
                let masses = totals.windows(2).map(|pair| (pair[1] - pair[0]).min(APART_MASS));
                let masses = Masses::new(None, values.clone(), from_zero(masses), *bounds);
                let warp = if values.is_empty() { warp } else { &self.warp }.clone();
                Scale { masses: Some(masses), warp, ..self.clone() }
            }
            Some(_) => self.clone(),
        }
    }
}
