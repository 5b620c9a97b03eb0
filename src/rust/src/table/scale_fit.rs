//! The latent scales that a column may have: the one that makes it normal, and two plainer ones.

use super::frequencies::{from_zero, Frequencies};
use super::sample::{jitter, location_and_scale, Sample};
use super::scale::{Cell, Masses, Scale};
use super::settings::*;
use crate::error::Result;
use crate::flow::{normalising_warp, Shape, Term, Warp};
use crate::numeric::blocks::Blocks;
use crate::numeric::normal;
use crate::numeric::sample::{quantile, sorted};
use crate::outliers::CENTRAL;
use crate::task::Task;

/// A standardised value without the rounding error of its units.
pub fn grained(value: f64) -> f64 {
    (value / GRAIN).round() * GRAIN
}

impl Sample {
    /// The values of column `k` that have a density, if they are positive and span several decades.
    fn decades(&self, k: usize) -> Option<Vec<f64>> {
        let values =
            sorted(self.x.column(k).iter().copied().filter(|&x| self.columns[k].has_density_at(x)));
        let is_wide = || quantile(&values, CENTRAL[1]) > WIDE_RATIO * quantile(&values, CENTRAL[0]);
        (*values.first()? > 0.0 && is_wide()).then_some(values)
    }

    pub fn needs_logarithms(&self, k: usize, task: &Task) -> Result<bool> {
        Ok(self.decades(k).is_some() && Scale::fitted(self, k, task)?.1.is_some())
    }
}

impl Scale {
    /// The map that makes column `k` nearly normal. For positive values over several decades, one
    /// of their logarithms comes second, if they are much likelier by that.
    pub fn fitted(sample: &Sample, k: usize, task: &Task) -> Result<(Self, Option<Self>)> {
        let linear = Scale::normalising(sample, k, false, task)?;
        let Some(values) = sample.decades(k) else { return Ok((linear, None)) };
        let log = Scale::normalising(sample, k, true, task)?;
        let gain = log.log_likelihood(&values) - linear.log_likelihood(&values);
        let is_better = gain * sample.row_worth() > LEAST_EVIDENCE;
        Ok((linear, is_better.then_some(log)))
    }

    /// Of `values` that have a density, if their latent values are standard normal.
    fn log_likelihood(&self, values: &[f64]) -> f64 {
        let of_cell = |cell: Cell| match cell.lower < cell.upper {
            true => cell.log_slope + normal::truncated(cell.lower, cell.upper)[0],
            false => cell.log_slope + normal::LOG_PEAK - cell.lower * cell.lower / 2.0,
        };
        values.iter().map(|&x| of_cell(self.cell(x))).sum()
    }

    fn normalising(sample: &Sample, k: usize, is_log: bool, task: &Task) -> Result<Self> {
        let (column, x) = (&sample.columns[k], sample.x.column(k));
        let lattice = column.lattice();
        let is_smooth = |&row: &usize| !x[row].is_nan() && !column.atoms().contains(&x[row]);
        let mut rows: Vec<usize> = (0..x.len()).filter(is_smooth).take(WARP_ROWS).collect();
        let spread_out = |row: usize| match lattice {
            Some(lattice) => x[row] + lattice.step * (jitter(row, 0) - 0.5),
            None if is_log => x[row].ln(),
            None => x[row],
        };
        let (centre, spread) = if is_log || rows.len() as f64 >= COMMON_ROWS {
            location_and_scale(rows.iter().map(|&row| spread_out(row)))
        } else {
            location_and_scale((0..x.len()).map(spread_out))
        };
        let is_common = || sample.tally(k).all_common();
        let is_closed = column.levels().is_some() || lattice.is_some() && is_common();
        rows.truncate(if is_closed { 0 } else { WARP_ROWS });
        let points = Blocks::new(
            (rows.len(), 1),
            |i, _| grained((spread_out(rows[i]) - centre) / spread),
            |i| sample.weights[rows[i]],
        );
        let warp = normalising_warp(&points, WARP_ROUNDS, task)?.unwrap_or(Warp::identity(0));
        let mut scale = Scale { is_log, centre, spread, warp, masses: None };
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
        Ok((0..2).fold(scale, |scale, side| scale.levelled(sample, k, side)))
    }

    /// With a level density from the bound on this `side` to the row that is the root of their
    /// number from it; unless those rows show that it rises or falls.
    fn levelled(self, sample: &Sample, k: usize, side: usize) -> Self {
        let (column, bound) = (&sample.columns[k], sample.columns[k].bounds[side]);
        let Some(masses) = self.masses.as_ref().filter(|_| bound.is_finite()) else { return self };
        let x = sample.x.column(k);
        let mut values = sorted(x.iter().copied().filter(|&value| column.has_density_at(value)));
        if side == 1 {
            values.reverse();
        }
        let count = (values.len() as f64).sqrt() as usize;
        if (count as f64) < COMMON_ROWS || sample.cap(k).is_some() {
            return self;
        }
        let width = ((values[count - 1] + values[count]) / 2.0 - bound).abs();
        let mut own =
            Masses::new(None, masses.values.clone(), masses.totals.clone(), masses.bounds);
        (own.own_parts, own.level_widths) = (masses.own_parts.clone(), masses.level_widths);
        own.level_widths[side] = width;
        let (level, near) = (Scale { masses: Some(own), ..self.clone() }, &values[..count]);
        let has_atom = column.atoms().iter().any(|atom| (atom - bound).abs() <= width);
        let loss = self.log_likelihood(near) - level.log_likelihood(near);
        if width > 0.0 && !has_atom && loss < LEVEL_LOSS {
            level
        } else {
            self
        }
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
            Some(Masses { lattice: None, values, totals, bounds, level_widths, .. }) => {
                let masses = totals.windows(2).map(|pair| (pair[1] - pair[0]).min(APART_MASS));
                let mut masses = Masses::new(None, values.clone(), from_zero(masses), *bounds);
                masses.level_widths = *level_widths;
                let warp = if values.is_empty() { warp } else { &self.warp }.clone();
                Scale { masses: Some(masses), warp, ..self.clone() }
            }
            Some(_) => self.clone(),
        }
    }
}
