//! The latent scales that a column may have: the one that makes it normal, and two plainer ones.

use super::column::Lattice;
use super::sample::{jitter, location_and_scale, Sample};
use super::scale::{Masses, Scale};
use super::settings::*;
use super::tally::Tally;
use crate::error::Result;
use crate::flow::{normalising_warp, Shape, Term, Warp};
use crate::numeric::blocks::Blocks;
use crate::numeric::normal;
use crate::numeric::uniforms::running_totals;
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
        let tally = |weight: &dyn Fn(usize) -> f64| {
            Tally::new((0..x.len()).map(|row| (x[row], weight(row))))
        };
        let counts = lattice.map(|_| tally(&|_| 1.0));
        let is_closed = column.levels().is_some() || counts.as_ref().is_some_and(Tally::all_common);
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
        let weights = tally(&|row| sample.weights[row]);
        scale.masses = Some(match lattice.zip(counts) {
            Some((lattice, counts)) => {
                let bounds = lattice.edges(column.bounds);
                let share = if is_closed {
                    1.0 - UNSEEN_MASS
                } else {
                    scale.frequency_share(lattice, bounds, &weights, &counts)
                };
                let factor = share / weights.total();
                let values = if share > 0.0 { weights.values } else { Vec::new() };
                let masses = weights.counts[..values.len()].iter().map(|weight| weight * factor);
                Masses::new(Some(lattice), values, from_zero(masses), bounds)
            }
            None => {
                // Half a row is kept for the values never seen.
                let mass =
                    |&atom: &f64| (weights.count_of(atom) + UNSEEN_MASS) / (weights.total() + 0.5);
                let totals = from_zero(column.atoms().iter().map(mass));
                Masses::new(None, column.atoms().to_vec(), totals, column.bounds)
            }
        });
        Ok(scale)
    }

    /// The share of a count's own frequencies beside the smooth distribution: that which best
    /// predicts a row from the others.
    fn frequency_share(
        &self,
        lattice: Lattice,
        bounds: [f64; 2],
        weights: &Tally,
        counts: &Tally,
    ) -> f64 {
        let masses = Some(Masses::new(Some(lattice), Vec::new(), vec![0.0], bounds));
        let (smooth, total) = (Scale { masses, ..self.clone() }, weights.total());
        let case = |((&value, &weight), &count): ((&f64, &f64), &f64)| {
            let cell = smooth.cell(value);
            let mass = (normal::truncated(cell.lower, cell.upper)[0] + cell.log_slope).exp();
            (weight, (weight - weight / count) / total, mass.max(f64::MIN_POSITIVE))
        };
        let cases: Vec<_> =
            weights.values.iter().zip(&weights.counts).zip(&counts.counts).map(case).collect();
        let score = |share: f64| -> f64 {
            cases
                .iter()
                .map(|(weight, own, smooth)| weight * (share * own + (1.0 - share) * smooth).ln())
                .sum()
        };
        // The smooth part keeps from all the mass down to that of one row.
        let shares = (0..=FREQUENCY_STEPS)
            .map(|step| 1.0 - total.max(1.0).powf(-f64::from(step) / f64::from(FREQUENCY_STEPS)));
        shares.max_by(|&a, &b| score(a).total_cmp(&score(b))).unwrap_or(0.0)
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

fn from_zero(masses: impl Iterator<Item = f64>) -> Vec<f64> {
    running_totals([0.0].into_iter().chain(masses))
}
