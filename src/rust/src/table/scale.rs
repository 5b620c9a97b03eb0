//! A column's map to the latent scale, on which the normal mixtures lie.
//!
//! A value with a density goes to a point. A count or an atom goes to an interval, between the
//! normal scores of the column's distribution function on its two sides. A missing value is the
//! whole line.
//!
//! The interval is that of a randomised quantile residual (Dunn and Smyth, 1996). The distribution
//! functions are ours: each is a warped normal, mixed with the frequencies of some values.

use std::sync::OnceLock;

use super::column::Lattice;
use super::settings::*;
use crate::flow::{Warp, FARTHEST};
use crate::numeric::normal::{self, LOG_PEAK};

/// Further out than any component, on any scale.
const ENDLESS: f64 = 1e30;

/// Its exponential, and that of its negative, are still normal doubles.
const LARGEST_LOG: f64 = 708.0;

#[derive(Clone)]
pub struct Scale {
    /// Whether the centre and the spread are of the logarithm. There is then no mass below zero.
    pub is_log: bool,
    pub centre: f64,
    pub spread: f64,
    /// Of the standardised value. Without `masses`, it gives the latent value.
    pub warp: Warp,
    pub masses: Option<Masses>,
}

/// Point masses. The rest of the probability is normal after the warp, within `bounds`.
#[derive(Clone)]
pub struct Masses {
    /// The points to which the rest is rounded. The bounds are then edges of their steps.
    pub lattice: Option<Lattice>,
    /// Ascending.
    pub values: Vec<f64>,
    /// Zero, and then the running total of the masses.
    pub totals: Vec<f64>,
    pub bounds: [f64; 2],
    /// For each value, what its log probability owes to any one of its rows. It may be empty.
    pub own_parts: Vec<f64>,
    /// The stretch beside each bound in which the density is level, or zero. A bound's score is
    /// infinite, and a mixture's density would run to zero or to infinity there.
    pub level_widths: [f64; 2],
    cache: OnceLock<Cache>,
}

/// What every value needs, and is slow to work out.
#[derive(Clone)]
struct Cache {
    /// What multiplies the warped normal's mass, and that normal's mass beyond each bound.
    factor: f64,
    outside: [f64; 2],
    cells: Vec<Cell>,
    /// Those of the level stretches.
    stretches: [Cell; 2],
}

/// A value on the latent scale.
#[derive(Clone, Copy)]
pub struct Cell {
    pub lower: f64,
    pub upper: f64,
    /// What turns a latent density or mass into the value's own.
    pub log_slope: f64,
}

impl Cell {
    pub const MISSING: Cell = Cell { lower: -ENDLESS, upper: ENDLESS, log_slope: 0.0 };

    fn point(value: f64, log_slope: f64) -> Self {
        Cell { lower: value, upper: value, log_slope }
    }
}

impl Scale {
    /// One that only standardises.
    pub fn linear(centre: f64, spread: f64) -> Self {
        Scale { is_log: false, centre, spread, warp: Warp::identity(0), masses: None }
    }

    pub fn standardised(&self, x: f64) -> f64 {
        let value = if self.is_log { x.max(0.0).ln() } else { x };
        ((value - self.centre) / self.spread).clamp(-FARTHEST, FARTHEST)
    }

    pub fn cell(&self, x: f64) -> Cell {
        if x.is_nan() {
            return Cell::MISSING;
        }
        let Some(masses) = &self.masses else {
            let [value, slope] = self.warped(x);
            return Cell::point(value, slope.ln());
        };
        let (nearest, cache) = (masses.nearest(x), self.cache(masses));
        let at = masses.values.partition_point(|&value| value < nearest);
        let cell = match masses.values.get(at) {
            Some(&value) if value == nearest => cache.cells[at],
            _ => match masses.level_stretch(nearest) {
                Some((side, _)) => cache.stretches[side],
                None => self.cell_between(masses, cache, nearest, [at, at]),
            },
        };
        // An impossible value has no density, but a classifier may still read it.
        Cell { log_slope: if nearest == x { cell.log_slope } else { f64::NEG_INFINITY }, ..cell }
    }

    /// The same for a value that cannot pass `cap`. One that reaches it might have been any
    /// greater.
    pub fn capped_cell(&self, x: f64, cap: f64) -> Cell {
        let (cell, cap) = (self.cell(x), self.nearest(cap));
        if x >= cap {
            let log_slope = if x == cap { 0.0 } else { f64::NEG_INFINITY };
            return Cell { lower: cell.lower, upper: ENDLESS, log_slope };
        }
        cell
    }

    /// What the log probability of `x` loses when a row with that value is held out.
    pub fn own_part(&self, x: f64) -> f64 {
        let Some(Masses { values, own_parts, .. }) = &self.masses else { return 0.0 };
        let at = values.partition_point(|&value| value < x);
        own_parts.get(at).filter(|_| values[at] == x).copied().unwrap_or(0.0)
    }

    /// The possible value that is nearest to `x`.
    pub fn nearest(&self, x: f64) -> f64 {
        self.masses.as_ref().map_or(x, |masses| masses.nearest(x))
    }

    /// The value whose cell holds `latent`.
    pub fn value(&self, latent: f64) -> f64 {
        let unwarp = |value: f64| {
            let x = self.centre + self.spread * self.warp.inverse(value);
            if self.is_log {
                x.clamp(-LARGEST_LOG, LARGEST_LOG).exp()
            } else {
                x
            }
        };
        let Some(masses) = &self.masses else { return unwarp(latent) };
        let Cache { factor, outside, cells, stretches: [first, last] } = self.cache(masses);
        let ([lower, upper], widths) = (masses.bounds, masses.level_widths);
        if widths[0] > 0.0 && latent < first.upper {
            return lower + widths[0] * normal::below(latent) / normal::below(first.upper);
        }
        if widths[1] > 0.0 && latent > last.lower {
            return upper - widths[1] * normal::below(-latent) / normal::below(-last.lower);
        }
        let passed = cells.partition_point(|cell| cell.upper < latent);
        if cells.get(passed).is_some_and(|cell| cell.lower <= latent) {
            return masses.values[passed];
        }
        let [below, above] = masses.around(passed);
        let value = normal::between(
            (normal::below(latent) - below) / factor + outside[0],
            (normal::below(-latent) - above) / factor + outside[1],
        );
        let size = value.abs().min(HARD_END);
        let x = unwarp((size.min(SOFT_END) + (size - SOFT_END).max(0.0).exp_m1()).copysign(value));
        masses.nearest(x)
    }

    /// The warp's value, and its slope in the data's units.
    fn warped(&self, x: f64) -> [f64; 2] {
        let local = self.warp.at(self.standardised(x));
        let slope = if !self.is_log {
            1.0
        } else if x > 0.0 {
            x.max(1e-300).recip()
        } else {
            0.0
        };
        [local.value, local.slope / self.spread * slope]
    }

    fn softened(&self, x: f64) -> [f64; 2] {
        let [value, slope] = self.warped(x);
        let beyond = (value.abs() - SOFT_END).max(0.0);
        let size = (value.abs().min(SOFT_END) + beyond.ln_1p()).min(HARD_END);
        [size.copysign(value), slope / (1.0 + beyond)]
    }

    fn cache<'a>(&self, masses: &'a Masses) -> &'a Cache {
        masses.cache.get_or_init(|| {
            let beyond = |bound: f64, side: f64| {
                if bound.is_finite() {
                    normal::below(side * self.softened(bound)[0])
                } else {
                    0.0
                }
            };
            let outside = [beyond(masses.bounds[0], 1.0), beyond(masses.bounds[1], -1.0)];
            let factor = (1.0 - masses.around(0)[1]) / (1.0 - outside[0] - outside[1]);
            let cache = Cache { factor, outside, cells: Vec::new(), stretches: [Cell::MISSING; 2] };
            let cell = |(at, &x): (usize, &f64)| self.cell_between(masses, &cache, x, [at, at + 1]);
            let ([lower, upper], widths) = (masses.bounds, masses.level_widths);
            let score = |x: f64| {
                let passed = masses.values.partition_point(|&value| value < x);
                self.cell_between(masses, &cache, x, [passed; 2]).lower
            };
            let stretches = [
                Cell {
                    upper: score(lower + widths[0]),
                    log_slope: -widths[0].ln(),
                    ..Cell::MISSING
                },
                Cell {
                    lower: score(upper - widths[1]),
                    log_slope: -widths[1].ln(),
                    ..Cell::MISSING
                },
            ];
            Cache {
                cells: masses.values.iter().enumerate().map(cell).collect(),
                stretches,
                ..cache
            }
        })
    }

    /// For a possible value with the `first` masses below it, and the `last` at or below it.
    fn cell_between(
        &self,
        masses: &Masses,
        cache: &Cache,
        x: f64,
        [first, last]: [usize; 2],
    ) -> Cell {
        // The normal score of the distribution function.
        let score = |x: f64, passed: usize| {
            let (value, [below, above]) = (self.softened(x)[0], masses.around(passed));
            normal::between(
                below + cache.factor * (normal::below(value) - cache.outside[0]),
                above + cache.factor * (normal::below(-value) - cache.outside[1]),
            )
        };
        let (step, [value, slope]) = (masses.lattice.map_or(0.0, |on| on.step), self.softened(x));
        let lower = score(x - step / 2.0, first);
        if step == 0.0 && first == last {
            // At a bound itself the score is infinite.
            let lower = if lower.abs() < normal::OPEN { lower } else { SOFT_END.copysign(lower) };
            return Cell::point(
                lower,
                (cache.factor * slope).ln() + (lower * lower - value * value) / 2.0,
            );
        }
        let upper = score(x + step / 2.0, last);
        if upper - lower > NARROWEST {
            return Cell { lower, upper, log_slope: 0.0 };
        }
        let smooth = cache.factor * slope * step * (LOG_PEAK - value * value / 2.0).exp();
        let mass = masses.totals[last] - masses.totals[first] + smooth;
        Cell::point(lower, mass.ln() - LOG_PEAK + lower * lower / 2.0)
    }
}

impl Masses {
    pub fn new(
        lattice: Option<Lattice>,
        values: Vec<f64>,
        totals: Vec<f64>,
        bounds: [f64; 2],
    ) -> Self {
        Masses {
            lattice,
            values,
            totals,
            bounds,
            own_parts: Vec::new(),
            level_widths: [0.0; 2],
            cache: OnceLock::new(),
        }
    }

    /// The side of the level stretch that holds `x`, and the fraction of that stretch below it.
    pub fn level_stretch(&self, x: f64) -> Option<(usize, f64)> {
        let inward = |side: usize| (x - self.bounds[side]).abs() / self.level_widths[side];
        let side = (0..2).find(|&side| self.level_widths[side] > 0.0 && inward(side) < 1.0)?;
        Some((side, [inward(0), 1.0 - inward(1)][side]))
    }

    fn nearest(&self, x: f64) -> f64 {
        let half = self.lattice.map_or(0.0, |lattice| lattice.step / 2.0);
        let (lower, upper) = (self.bounds[0] + half, self.bounds[1] - half);
        let x = if x < lower {
            lower
        } else if x > upper {
            upper
        } else {
            x
        };
        self.lattice.map_or(x, |lattice| lattice.nearest(x))
    }

    /// The total of the first `passed` masses, and of the others.
    fn around(&self, passed: usize) -> [f64; 2] {
        [self.totals[passed], self.totals[self.values.len()] - self.totals[passed]]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_atom_takes_its_probability_of_the_latent_scale() {
        let masses = Some(Masses::new(None, vec![0.0], vec![0.0, 0.3], [0.0, f64::INFINITY]));
        let scale = Scale { masses, ..Scale::linear(0.0, 1.0) };
        assert!((normal::below(scale.cell(0.0).upper) - 0.3).abs() < 1e-9);
        assert_eq!((scale.value(-1.0), scale.cell(-0.1).log_slope), (0.0, f64::NEG_INFINITY));
        for x in [0.01, 1.0, 4.0, 300.0] {
            let (cell, next) = (scale.cell(x), scale.cell(x * (1.0 + 1e-5)));
            assert!((scale.value(cell.lower) / x - 1.0).abs() < 1e-6, "{x}");
            assert!((((next.lower - cell.lower) / (1e-5 * x)).ln() - cell.log_slope).abs() < 1e-3);
        }
    }
}
