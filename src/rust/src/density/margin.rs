//! A column's map to the latent scale, on which the normal mixtures lie.
//!
//! A value with a density goes to a point. A whole number or an atom goes to an interval, between
//! the normal scores of the column's distribution function on its two sides.
//!
//! The interval is that of a randomised quantile residual (Dunn and Smyth, 1996). The distribution
//! functions are ours: each is a warped normal, mixed with the frequencies of a count.

use rayon::prelude::*;

use super::sample::{location_and_scale, lot, Kind, Sample};
use super::settings::*;
use crate::error::Result;
use crate::flow::{normalising_warp, Shape, Term, Warp, FARTHEST};
use crate::numeric::blocks::Blocks;
use crate::numeric::normal::{self, LOG_PEAK};
use crate::task::Task;

#[derive(Clone)]
pub struct Margin {
    pub centre: f64,
    pub spread: f64,
    /// Of the standardised value. Without `masses`, it gives the latent value.
    pub warp: Warp,
    pub masses: Option<Masses>,
}

/// Point masses. The rest of the probability is normal after the warp, within `bounds`.
#[derive(Clone)]
pub struct Masses {
    /// Whether the rest is rounded to whole numbers.
    pub whole: bool,
    /// Ascending.
    pub values: Vec<f64>,
    /// Zero, and then the running total of the masses.
    pub totals: Vec<f64>,
    pub bounds: [f64; 2],
}

#[derive(Clone, Copy)]
pub struct Latent {
    pub lower: f64,
    pub upper: f64,
    /// What turns a latent density or mass into the value's own.
    pub log_slope: f64,
}

impl Latent {
    fn point(value: f64, log_slope: f64) -> Self {
        Latent { lower: value, upper: value, log_slope }
    }

    /// The quantile of the standard normal, truncated to the interval.
    pub fn quantile(self, prob: f64) -> f64 {
        if self.lower == self.upper {
            return self.lower;
        }
        let mix = |lower: f64, upper: f64| {
            (1.0 - prob) * normal::below(lower) + prob * normal::below(upper)
        };
        normal::between(mix(self.lower, self.upper), mix(-self.lower, -self.upper))
            .clamp(-HARD_END, HARD_END)
    }
}

impl Margin {
    pub fn identity() -> Self {
        Margin { centre: 0.0, spread: 1.0, warp: Warp::identity(0), masses: None }
    }

    /// `asinh(x)`, which is straight near zero and logarithmic far from it.
    pub fn long_tailed() -> Self {
        let term = Term { shape: Shape::Peak, size: 1.0, location: 0.0, width: 1.0 };
        Margin {
            warp: Warp { axis: 0, offset: 0.0, slope: 0.0, terms: vec![term] },
            ..Margin::identity()
        }
    }

    /// The maps that make each column of `sample.z` nearly normal.
    pub fn all_fitted(sample: &Sample, task: &Task) -> Result<Vec<Self>> {
        (0..sample.z.ncols()).into_par_iter().map(|k| Margin::fitted(sample, k, task)).collect()
    }

    fn fitted(sample: &Sample, k: usize, task: &Task) -> Result<Self> {
        let (kind, column) = (sample.kinds[k], sample.z.column(k));
        let is_smooth = |&row: &usize| !matches!(kind, Kind::Atom(_)) || column[row] != 0.0;
        let rows: Vec<usize> = (0..column.len()).filter(is_smooth).take(MARGIN_ROWS).collect();
        let whole = f64::from(kind == Kind::Discrete);
        let values: Vec<f64> =
            rows.iter().map(|&row| column[row] + whole * (lot(row, k, 1) - 0.5)).collect();
        let (centre, spread) = location_and_scale(values.iter().copied());
        let points = Blocks::new(
            (rows.len(), 1),
            |i, _| (values[i] - centre) / spread,
            |i| sample.weights[rows[i]],
        );
        let warp = normalising_warp(&points, MARGIN_ROUNDS, task)?.unwrap_or(Warp::identity(0));
        let mut margin = Margin { centre, spread, warp, masses: None };
        let weighted = column.iter().copied().zip(sample.weights.iter().copied());
        match kind {
            Kind::Atom(_) => margin.masses = Some(atom_at_zero(weighted.collect())),
            Kind::Discrete => margin.add_heaps(weighted.collect()),
            _ => {}
        }
        Ok(margin)
    }

    /// The same map for values that have yet to be standardised by `centre` and `spread`.
    pub fn in_units(mut self, centre: f64, spread: f64) -> Self {
        (self.centre, self.spread) = (centre + spread * self.centre, spread * self.spread);
        if let Some(masses) = &mut self.masses {
            masses
                .values
                .iter_mut()
                .chain(&mut masses.bounds)
                .for_each(|value| *value = centre + spread * *value);
        }
        self
    }

    pub fn latent(&self, x: f64) -> Latent {
        let Some(masses) = &self.masses else {
            let [value, slope] = self.warped(x);
            return Latent::point(value, slope.ln());
        };
        let nearest = masses.nearest(x);
        if nearest != x && !x.is_nan() {
            // It has no density, but a classifier may still read it.
            return Latent { log_slope: f64::NEG_INFINITY, ..self.latent(nearest) };
        }
        let (first, last) =
            (masses.values.partition_point(|&v| v < x), masses.values.partition_point(|&v| v <= x));
        let half = if masses.whole { 0.5 } else { 0.0 };
        let lower = self.score(masses, x - half, first);
        if !masses.whole && first == last {
            let ([value, slope], smooth) = (self.softened(x), self.smooth(masses));
            return Latent::point(
                lower,
                (smooth.scale * slope).ln() + (lower * lower - value * value) / 2.0,
            );
        }
        let upper = self.score(masses, x + half, last);
        if upper - lower > NARROWEST {
            return Latent { lower, upper, log_slope: 0.0 };
        }
        let ([value, slope], own) = (self.softened(x), masses.totals[last] - masses.totals[first]);
        let mass = own + self.smooth(masses).scale * slope * (LOG_PEAK - value * value / 2.0).exp();
        Latent::point(lower, mass.ln() - LOG_PEAK + lower * lower / 2.0)
    }

    /// If this has an atom at one end: the margin that leaves it only a far tail of the latent
    /// scale. Its rows then form groups of their own, which suits columns that are zero together.
    pub fn set_apart(&self) -> Option<Margin> {
        let masses = self.masses.as_ref().filter(|masses| masses.has_end_atom())?;
        Some(Margin {
            masses: Some(Masses { totals: vec![0.0, APART_MASS], ..masses.clone() }),
            ..self.clone()
        })
    }

    /// A latent point for the value `x`, by a uniform `lot`.
    pub fn place(&self, x: f64, lot: f64) -> f64 {
        let latent = self.latent(x);
        let is_apart = |masses: &Masses| masses.has_end_atom() && masses.totals[1] == APART_MASS;
        if latent.lower == latent.upper || !self.masses.as_ref().is_some_and(is_apart) {
            return latent.quantile(lot);
        }
        let depth = APART_PLACE[0] + APART_PLACE[1] * normal::quantile(lot);
        (normal::quantile(1.0 - APART_MASS) + depth).copysign(latent.lower)
    }

    /// The value whose latent point or interval holds `latent`.
    pub fn value(&self, latent: f64) -> f64 {
        let unwarp = |value: f64| self.centre + self.spread * self.warp.inverse(value);
        let Some(masses) = &self.masses else { return unwarp(latent) };
        let (mut passed, mut end) = (0, masses.values.len());
        while passed < end {
            let middle = (passed + end) / 2;
            if self.score(masses, masses.values[middle], middle + 1) < latent {
                passed = middle + 1;
            } else {
                end = middle;
            }
        }
        if let Some(&next) =
            masses.values.get(passed).filter(|&&next| self.score(masses, next, passed) <= latent)
        {
            return next;
        }
        let (smooth, [below, above]) = (self.smooth(masses), masses.around(passed));
        let value = normal::between(
            (normal::below(latent) - below) / smooth.scale + smooth.outside[0],
            (normal::below(-latent) - above) / smooth.scale + smooth.outside[1],
        );
        let size = value.abs().min(HARD_END);
        let x = unwarp((size.min(SOFT_END) + (size - SOFT_END).max(0.0).exp_m1()).copysign(value));
        masses.nearest(x)
    }

    /// The warp's value, and its slope in the data's units.
    fn warped(&self, x: f64) -> [f64; 2] {
        let local = self.warp.at(((x - self.centre) / self.spread).clamp(-FARTHEST, FARTHEST));
        [local.value, local.slope / self.spread]
    }

    fn softened(&self, x: f64) -> [f64; 2] {
        let [value, slope] = self.warped(x);
        let beyond = (value.abs() - SOFT_END).max(0.0);
        let size = (value.abs().min(SOFT_END) + beyond.ln_1p()).min(HARD_END);
        [size.copysign(value), slope / (1.0 + beyond)]
    }

    fn smooth(&self, masses: &Masses) -> Smooth {
        let beyond = |bound: f64, side: f64| {
            if bound.is_finite() {
                normal::below(side * self.softened(bound)[0])
            } else {
                0.0
            }
        };
        let outside = [beyond(masses.bounds[0], 1.0), beyond(masses.bounds[1], -1.0)];
        Smooth { scale: (1.0 - masses.around(0)[1]) / (1.0 - outside[0] - outside[1]), outside }
    }

    /// The normal score of the distribution function at `x`, with `passed` of the masses below it.
    fn score(&self, masses: &Masses, x: f64, passed: usize) -> f64 {
        let (value, smooth, [below, above]) =
            (self.softened(x)[0], self.smooth(masses), masses.around(passed));
        normal::between(
            below + smooth.scale * (normal::below(value) - smooth.outside[0]),
            above + smooth.scale * (normal::below(-value) - smooth.outside[1]),
        )
    }

    /// Mixes the whole numbers' own frequencies into the smooth distribution, by the share that
    /// best predicts a row from the others. Counts get no mass below zero.
    fn add_heaps(&mut self, mut rows: Vec<(f64, f64)>) {
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        let bounds = [if rows[0].0 >= 0.0 { -0.5 } else { f64::NEG_INFINITY }, f64::INFINITY];
        self.masses = Some(Masses { whole: true, values: Vec::new(), totals: vec![0.0], bounds });
        let total: f64 = rows.iter().map(|row| row.1).sum();
        let (mut values, mut totals, mut cases) = (Vec::new(), vec![0.0], Vec::new());
        for same in rows.chunk_by(|a, b| a.0 == b.0) {
            let (latent, weight) =
                (self.latent(same[0].0), same.iter().map(|row| row.1).sum::<f64>());
            let smooth = (normal::interval(latent.lower, latent.upper)[0] + latent.log_slope).exp();
            cases.push((weight, (weight - weight / same.len() as f64) / total, smooth));
            values.push(same[0].0);
            totals.push(totals[totals.len() - 1] + weight / total);
        }
        let score = |share: f64| -> f64 {
            cases
                .iter()
                .map(|(weight, own, smooth)| weight * (share * own + (1.0 - share) * smooth).ln())
                .sum()
        };
        // The smooth part keeps from all the mass down to that of one row.
        let shares = (0..=FREQUENCY_STEPS)
            .map(|step| 1.0 - total.max(1.0).powf(-f64::from(step) / f64::from(FREQUENCY_STEPS)));
        let share = shares.max_by(|&a, &b| score(a).total_cmp(&score(b))).unwrap_or(0.0);
        let all_common = rows.chunk_by(|a, b| a.0 == b.0).all(|same| same.len() >= COMMON_ROWS);
        let share = if all_common { 1.0 - UNSEEN_MASS } else { share };
        if share > 0.0 {
            totals.iter_mut().for_each(|total| *total *= share);
            self.masses = Some(Masses { whole: true, values, totals, bounds });
        }
    }
}

/// What multiplies the warped normal's mass, and that normal's mass beyond each bound.
struct Smooth {
    scale: f64,
    outside: [f64; 2],
}

impl Masses {
    /// The possible value that is nearest to `x`.
    fn nearest(&self, x: f64) -> f64 {
        if self.whole {
            // Adding zero turns -0 into 0.
            x.round().max(self.bounds[0].ceil()) + 0.0
        } else {
            x.clamp(self.bounds[0], self.bounds[1])
        }
    }

    fn has_end_atom(&self) -> bool {
        !self.whole && self.bounds.iter().any(|bound| bound.is_finite())
    }

    /// The total of the first `passed` masses, and of the others.
    fn around(&self, passed: usize) -> [f64; 2] {
        [self.totals[passed], self.totals[self.values.len()] - self.totals[passed]]
    }
}

/// An atom at one end of its column is a bound, as zero or a detection limit is.
fn atom_at_zero(rows: Vec<(f64, f64)>) -> Masses {
    let weight =
        |side: fn(f64) -> bool| rows.iter().filter(|row| side(row.0)).map(|row| row.1).sum::<f64>();
    let [below, at, above] = [weight(|v| v < 0.0), weight(|v| v == 0.0), weight(|v| v > 0.0)];
    let bound =
        |own: f64, other: f64, open: f64| if own == 0.0 && other > 0.0 { 0.0 } else { open };
    Masses {
        whole: false,
        values: vec![0.0],
        totals: vec![0.0, (at + 0.5) / (below + at + above + 1.0)],
        bounds: [bound(below, above, f64::NEG_INFINITY), bound(above, below, f64::INFINITY)],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_atom_takes_its_probability_of_the_latent_scale() {
        let masses = atom_at_zero(vec![(0.0, 29.5), (1.0, 69.5)]);
        let margin = Margin { masses: Some(masses), ..Margin::identity() };
        assert!((normal::below(margin.latent(0.0).upper) - 0.3).abs() < 1e-9);
        assert_eq!((margin.value(-1.0), margin.latent(-0.1).log_slope), (0.0, f64::NEG_INFINITY));
        for x in [0.01, 1.0, 4.0, 300.0] {
            let (latent, next) = (margin.latent(x), margin.latent(x * (1.0 + 1e-5)));
            assert!((margin.value(latent.lower) / x - 1.0).abs() < 1e-6, "{x}");
            assert!(
                (((next.lower - latent.lower) / (1e-5 * x)).ln() - latent.log_slope).abs() < 1e-3
            );
        }
    }
}
