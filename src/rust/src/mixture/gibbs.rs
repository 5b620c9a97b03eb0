//! Latent values for the cells that are intervals, by Gibbs sampling.
//!
//! A row is given to one component, by its memberships. Each of its intervals then gets a value
//! from that component's normal, given the row's other values and cut to the interval. One step of
//! slice sampling stands in for that draw, and needs no normal quantile.

use std::ops::Range;

use nalgebra::DMatrix;

use super::cells::Block;
use super::em::precision;
use super::Component;
use crate::error::Result;
use crate::numeric::lanes::{at_least, dot, each, vectorised, Lanes, LANES};
use crate::numeric::sample::{scramble, uniform};
use crate::numeric::uniforms::{choose, running_totals};
use crate::table::grained;

/// A block of rows, as a fit has them.
pub struct Rows {
    pub cells: Block,
    pub weights: Lanes,
    /// A latent value on each axis.
    pub points: Vec<Lanes>,
    /// The axes on which some cell is an interval.
    open: Vec<usize>,
    /// Each row's component, unless those have changed since it was chosen.
    pub labels: Option<[u32; LANES]>,
}

/// For each axis and component in turn: the regression of that axis on the others. It has a slope
/// for each axis, its own being zero, and then the intercept and the standard deviation.
pub struct Regressions(Vec<Vec<f64>>);

impl Regressions {
    pub fn new(components: [&Component; 1]) -> Result<Self> {
        Ok(Regressions::of(components.into_iter().zip([&precision(components[0])?.0])))
    }

    /// From each component with the inverse of its variance.
    pub fn of<'a>(components: impl Iterator<Item = (&'a Component, &'a DMatrix<f64>)>) -> Self {
        let mut all = Vec::new();
        for (component, precision) in components {
            all.resize(component.mean.len(), Vec::new());
            for (j, own) in all.iter_mut().enumerate() {
                let (column, variance) = (precision.column(j), precision[(j, j)].recip());
                own.extend(
                    column
                        .iter()
                        .enumerate()
                        .map(|(k, entry)| -entry * variance * f64::from(k != j)),
                );
                own.extend([column.dot(&component.mean) * variance, variance.sqrt()]);
            }
        }
        Regressions(all)
    }
}

/// Two uniform numbers for each row.
#[inline(always)]
fn uniforms(seed: u64) -> [Lanes; 2] {
    let bits: [u64; LANES] = std::array::from_fn(|i| scramble(seed.wrapping_add(i as u64)));
    let unit = |bits: u64| f64::from_bits(1f64.to_bits() | (bits & 0xffff_ffff) << 20 | 1) - 1.0;
    [each(|i| unit(bits[i])), each(|i| unit(bits[i] >> 32))]
}

impl Rows {
    pub fn new((mut cells, weights): (Block, &[f64])) -> Self {
        for ends in cells.lower.iter_mut().chain(&mut cells.upper) {
            *ends = each(|i| grained(ends[i]));
        }
        let start = |(lower, upper): (&Lanes, &Lanes)| each(|i| lower[i].max(0.0).min(upper[i]));
        Rows {
            weights: each(|i| weights.get(i).copied().unwrap_or(0.0)),
            points: cells.lower.iter().zip(&cells.upper).map(start).collect(),
            open: (0..cells.lower.len()).filter(|&j| !cells.has_points(j)).collect(),
            labels: None,
            cells,
        }
    }

    #[inline(always)]
    pub fn choose_labels(&mut self, memberships: &[Lanes], seed: u64) {
        let ([mut left, _], mut passed) = (uniforms(seed), Lanes::default());
        for membership in &memberships[..memberships.len() - 1] {
            left.add_scaled(-1.0, membership);
            passed = each(|i| passed[i] + (0.5 + 0.5f64.copysign(left[i])));
        }
        self.labels = Some(passed.map(|passed| passed as u32));
    }

    /// Gives a level to each set that has holes, by the `tables` of the row's component.
    pub fn draw_levels<'a>(
        &mut self,
        tables: impl Fn(usize) -> &'a [f64],
        spans: &[Range<usize>],
        seed: u64,
    ) {
        let Some(labels) = &self.labels else { return };
        for (&(table, i), allowed) in &self.cells.among {
            let own = tables(labels[i] as usize)[spans[table].clone()].iter().zip(allowed);
            let totals = running_totals(own.map(|(mass, &allows)| mass * f64::from(allows)));
            let level = choose(&totals, uniform(seed.wrapping_sub((table * LANES + i + 1) as u64)));
            self.cells.levels[table][i] = (spans[table].start + level) as u32;
        }
    }

    /// Gives each interval a new latent value, from the component among `labels`.
    pub fn sweep(&mut self, regressions: &Regressions, labels: &[u32; LANES], seed: u64) {
        let d = self.points.len();
        let mut by_row = vec![0.0; LANES * d];
        for (i, row) in by_row.chunks_exact_mut(d).enumerate() {
            row.iter_mut().zip(&self.points).for_each(|(to, from)| *to = from[i]);
        }
        vectorised(
            #[inline(always)]
            || {
                for &j in &self.open {
                    let (lower, upper) = (&self.cells.lower[j], &self.cells.upper[j]);
                    let (mut mean, mut deviation) = (self.points[j], Lanes::default());
                    for i in (0..LANES).filter(|&i| lower[i] < upper[i]) {
                        let own = &regressions.0[j][labels[i] as usize * (d + 2)..][..d + 2];
                        mean[i] = own[d] + dot(&own[..d], &by_row[i * d..]);
                        deviation[i] = own[d + 1];
                    }
                    let [height, place] = uniforms(scramble(seed.wrapping_add(j as u64)));
                    let (fall, now) = (height.ln(), &self.points[j]);
                    let reach = each(|i| {
                        let gap = now[i] - mean[i];
                        (gap * gap - 2.0 * fall[i] * deviation[i] * deviation[i]).sqrt()
                    });
                    let from = each(|i| at_least(mean[i] - reach[i], lower[i]));
                    let to = each(|i| -at_least(-mean[i] - reach[i], -upper[i]));
                    self.points[j] = each(|i| from[i] + place[i] * at_least(to[i] - from[i], 0.0));
                    (0..LANES).for_each(|i| by_row[i * d + j] = self.points[j][i]);
                }
            },
        )
    }
}
