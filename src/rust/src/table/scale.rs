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

#[derive(Clone)]
pub struct Scale {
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
    cache: OnceLock<Cache>,
}

/// What every value needs, and is slow to work out.
#[derive(Clone)]
struct Cache {
    /// What multiplies the warped normal's mass, and that normal's mass beyond each bound.
    factor: f64,
    outside: [f64; 2],
    cells: Vec<Cell>,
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
            _ => self.cell_between(masses, cache, nearest, [at, at]),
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
        let unwarp = |value: f64| self.centre + self.spread * self.warp.inverse(value);
        let Some(masses) = &self.masses else { return unwarp(latent) };
        let Cache { factor, outside, cells } = self.cache(masses);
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
        let local = self.warp.at(((x - self.centre) / self.spread).clamp(-FARTHEST, FARTHEST));
        [local.value, local.slope / self.spread]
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
            let cache = Cache { factor, outside, cells: Vec::new() };
            let cell = |(at, &x): (usize, &f64)| self.cell_between(masses, &cache, x, [at, at + 1]);
            Cache { cells: masses.values.iter().enumerate().map(cell).collect(), ..cache }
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
        Masses { lattice, values, totals, bounds, own_parts: Vec::new(), cache: OnceLock::new() }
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
        let scale = Scale { centre: 0.0, spread: 1.0, warp: Warp::identity(0), masses };
        assert!((normal::below(scale.cell(0.0).upper) - 0.3).abs() < 1e-9);
        assert_eq!((scale.value(-1.0), scale.cell(-0.1).log_slope), (0.0, f64::NEG_INFINITY));
        for x in [0.01, 1.0, 4.0, 300.0] {
            let (cell, next) = (scale.cell(x), scale.cell(x * (1.0 + 1e-5)));
            assert!((scale.value(cell.lower) / x - 1.0).abs() < 1e-6, "{x}");
            assert!((((next.lower - cell.lower) / (1e-5 * x)).ln() - cell.log_slope).abs() < 1e-3);
        }
    }
}
