//! The probabilities that a column's values get from their own rows, and what each would lose
//! without one of those rows.
//!
//! A count's frequencies are each less one row or a part of one, as in absolute discounting (Ney,
//! Essen and Kneser, 1994). A value that was seen once thus keeps a probability of its own only if
//! left-out rows show that such values come back.

use super::column::{Column, Lattice};
use super::sample::Sample;
use super::scale::{Masses, Scale};
use super::settings::*;
use crate::numeric::normal;
use crate::numeric::uniforms::running_totals;

pub struct Frequencies {
    /// Of the values that have a probability, in ascending order.
    all: Vec<Frequency>,
    /// The weight of the rows that have any value.
    total: f64,
}

struct Frequency {
    value: f64,
    weight: f64,
    /// The mean weight of the rows that are held out together: one row, or a block's.
    unit: f64,
}

impl Frequencies {
    pub fn new(sample: &Sample, k: usize) -> Self {
        let x = sample.x.column(k);
        let has_mass = |&row: &usize| !x[row].is_nan() && !sample.columns[k].has_density_at(x[row]);
        let mut rows: Vec<usize> = (0..x.len()).filter(has_mass).collect();
        rows.sort_by(|&a, &b| x[a].total_cmp(&x[b]).then(sample.units[a].cmp(&sample.units[b])));
        let of_rows = |rows: &[usize]| {
            let weight: f64 = rows.iter().map(|&row| sample.weights[row]).sum();
            let units = rows.chunk_by(|&a, &b| sample.units[a] == sample.units[b]).count();
            Frequency { value: x[rows[0]], weight, unit: weight / units as f64 }
        };
        let all = rows.chunk_by(|&a, &b| x[a] == x[b]).map(of_rows).collect();
        let known = x.iter().zip(&sample.weights).filter(|cell| !cell.0.is_nan());
        Frequencies { all, total: known.map(|cell| cell.1).sum() }
    }

    /// Beside the `smooth` scale, with the discount and the share that best predict a row from the
    /// others. A column that `is_closed` has shown all its values, and keeps their frequencies.
    pub fn of_count(
        &self,
        smooth: &Scale,
        lattice: Lattice,
        bounds: [f64; 2],
        is_closed: bool,
    ) -> Masses {
        let mass = |one: &Frequency| {
            let cell = smooth.cell(one.value);
            let log = normal::truncated(cell.lower, cell.upper)[0] + cell.log_slope;
            log.exp().max(f64::MIN_POSITIVE)
        };
        let smooth: Vec<f64> = self.all.iter().map(mass).collect();
        let (discount, share) =
            if is_closed { (0.0, 1.0 - UNSEEN_MASS) } else { self.best_mixture(&smooth) };
        let all = self.all.iter().zip(self.discounted(discount)).zip(smooth);
        let points = all.map(|((one, [own, without]), smooth)| {
            let [with, without] = [own, without].map(|own| log_mixed(share, own, smooth));
            [one.value, share * own, with - without]
        });
        masses(Some(lattice), &points.filter(|point| point[1] > 0.0).collect::<Vec<_>>(), bounds)
    }

    /// Each value's frequency when all lose this fraction of a row; and that without one of its
    /// rows.
    fn discounted(&self, discount: f64) -> Vec<[f64; 2]> {
        let kept =
            |one: &Frequency, rows: f64| (one.weight - (rows + discount) * one.unit).max(0.0);
        let total: f64 = self.all.iter().map(|one| kept(one, 0.0)).sum();
        let of_value = |one: &Frequency| {
            let others = total - kept(one, 0.0);
            [kept(one, 0.0), kept(one, 1.0)].map(|own| own / (others + own).max(f64::MIN_POSITIVE))
        };
        self.all.iter().map(of_value).collect()
    }

    /// The discount and the share of the frequencies, beside the values' `smooth` probabilities.
    fn best_mixture(&self, smooth: &[f64]) -> (f64, f64) {
        // The smooth part keeps from all the mass down to that of one row.
        let shares = (0..=FREQUENCY_STEPS).map(|step| {
            1.0 - self.total.max(1.0).powf(-f64::from(step) / f64::from(FREQUENCY_STEPS))
        });
        let mut best = (f64::MIN, (1.0, 0.0));
        for discount in DISCOUNTS {
            let frequencies = self.discounted(discount);
            for share in shares.clone() {
                let all = self.all.iter().zip(&frequencies).zip(smooth);
                let score: f64 = all
                    .map(|((one, own), &smooth)| one.weight * log_mixed(share, own[1], smooth))
                    .sum();
                let score = score - LEAST_RETURN_GAIN * f64::from(discount < 1.0);
                best = if score > best.0 { (score, (discount, share)) } else { best };
            }
        }
        best.1
    }

    pub fn of_atoms(&self, column: &Column) -> Masses {
        // Half a row is kept for the values never seen.
        let mass =
            |weight: f64, less: f64| (weight - less + UNSEEN_MASS) / (self.total - less + 0.5);
        let point = |&atom: &f64| {
            let own = self.all.iter().find(|one| one.value == atom);
            // Without its only block a value would have a density, which no ratio can stand for.
            let (weight, unit) =
                own.map_or((0.0, 0.0), |one| (one.weight, one.unit.min(one.weight / 2.0)));
            [atom, mass(weight, 0.0), (mass(weight, 0.0) / mass(weight, unit)).ln()]
        };
        masses(None, &column.atoms().iter().map(point).collect::<Vec<_>>(), column.bounds)
    }
}

fn log_mixed(share: f64, frequency: f64, smooth: f64) -> f64 {
    (share * frequency + (1.0 - share) * smooth).ln()
}

/// Each point has a value, its mass, and its own part.
fn masses(lattice: Option<Lattice>, points: &[[f64; 3]], bounds: [f64; 2]) -> Masses {
    let field = |at: usize| points.iter().map(move |point| point[at]);
    let mut masses = Masses::new(lattice, field(0).collect(), from_zero(field(1)), bounds);
    if points.len() > REFITTED_MASSES {
        masses.own_parts = field(2).collect();
    }
    masses
}

pub fn from_zero(masses: impl Iterator<Item = f64>) -> Vec<f64> {
    running_totals([0.0].into_iter().chain(masses))
}
