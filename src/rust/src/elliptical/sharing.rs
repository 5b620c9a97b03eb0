//! What a mixture's components have in common, which keeps their parameters few.
//!
//! A column in which they differ by less than Schwarz's criterion asks is the same in all. Noise
//! then costs nothing, and hides no component. That is the penalised EM of Marbac, Sedki and Patin
//! (2020).

use std::ops::Range;

use nalgebra::DMatrix;

use super::rows::Rows;
use super::settings::*;
use super::{parameter_cost, Mixture, Scales};
use crate::error::Result;
use crate::numeric::linear::whitening;

impl Mixture {
    /// Ends a step of EM, and counts the parameters. Unless it `is_free`, it is a trial, and pools
    /// only the columns that gain no more than chance would.
    pub(super) fn share_parameters(&mut self, z: &Rows, is_free: bool) -> Result<()> {
        let (count, d) = (self.components.len(), z.z.ncols());
        let cost = if is_free { parameter_cost(z.total) } else { 1.0 };
        self.components.iter_mut().for_each(|one| one.scale += DMatrix::identity(d, d) * RIDGE);
        let in_numbers = match self.scales {
            Scales::Diagonal => (0..d).map(|k| self.share_number(z, k, cost)).sum(),
            Scales::Proportional => count * d + d * (d + 1) / 2 + count - 1,
            Scales::Separate => count * d * (d + 3) / 2,
        };
        if self.scales != Scales::Diagonal {
            self.share_shape(z.total)?;
        }
        let in_tables: usize = z.spans.iter().map(|span| self.share_table(span, cost)).sum();
        self.parameters = count - 1 + in_numbers + in_tables;
        Ok(())
    }

    /// Makes column `k` independent of the others, and gives its number of parameters.
    fn share_number(&mut self, z: &Rows, k: usize, cost: f64) -> usize {
        let all = || self.components.iter().map(|one| (one.share, one.mean[k], one.scale[(k, k)]));
        let mean: f64 = all().map(|(share, mean, _)| share * mean).sum();
        let within: f64 = all().map(|(share, _, variance)| share * variance).sum();
        let whole = within + all().map(|(share, own, _)| share * (own - mean).powi(2)).sum::<f64>();
        let drawn = |share: f64, own: f64| own + (within - own) / (1.0 + share * z.total);
        let lacking =
            z.holes.iter().filter(|hole| hole.1.contains(&k)).map(|hole| z.weights[hole.0]);
        let gain: f64 = all().map(|(share, _, own)| share * (whole / drawn(share, own)).ln()).sum();
        let extra = 2 * (self.components.len() - 1);
        let differs = gain * (z.total - lacking.sum::<f64>()) / 2.0 > cost * extra as f64;
        for one in &mut self.components {
            let variance = if differs { drawn(one.share, one.scale[(k, k)]) } else { whole };
            one.scale.row_mut(k).fill(0.0);
            one.scale[(k, k)] = variance;
            one.mean[k] = if differs { one.mean[k] } else { mean };
        }
        2 + usize::from(differs) * extra
    }

    /// The categories that are not the same in every component, with their parts of the tables.
    pub fn differing<'a>(&'a self, z: &'a Rows) -> impl Iterator<Item = (usize, &'a Range<usize>)> {
        z.spans.iter().enumerate().filter(|(_, span)| {
            let mut tables = self.components.iter().map(|one| &one.tables[(*span).clone()]);
            tables.next().is_some_and(|first| tables.any(|own| own != first))
        })
    }

    /// The category whose levels the components follow most closely, and the fraction of its
    /// entropy that they explain.
    pub fn closest_category(&self, z: &Rows) -> Option<(usize, f64)> {
        let all = |at: usize| self.components.iter().map(move |one| (one.share, one.tables[at]));
        let explained = |span: &Range<usize>| {
            let pooled =
                span.clone().map(|at| all(at).map(|(share, mass)| share * mass).sum::<f64>());
            let within: f64 =
                span.clone().flat_map(all).map(|(share, mass)| share * mass * mass.ln()).sum();
            1.0 - within / pooled.map(|mass| mass * mass.ln()).sum::<f64>()
        };
        let all = self.differing(z).map(|(k, span)| (k, explained(span)));
        all.max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// By how many standard deviations the levels of two components differ more than chance makes
    /// them, in the chi-squared of their table.
    pub fn difference_in_levels(&self, z: &Rows, pair: [usize; 2]) -> f64 {
        let [a, b] = pair.map(|at| &self.components[at]);
        let term = |at: usize| {
            let pooled = a.share * a.tables[at] + b.share * b.tables[at];
            z.total * a.share * b.share * (a.tables[at] - b.tables[at]).powi(2) / pooled
        };
        let differing = || self.differing(z).map(|own| own.1);
        let freedom = differing().map(|span| span.len() - 1).sum::<usize>() as f64;
        (2.0 * differing().cloned().flatten().map(term).sum::<f64>()).sqrt()
            - (2.0 * freedom).sqrt()
    }

    /// Turns one category's counts into probabilities, and gives their number of parameters.
    fn share_table(&mut self, span: &Range<usize>, cost: f64) -> usize {
        let total = |at: usize| self.components.iter().map(|one| one.tables[at]).sum::<f64>();
        let mut pooled: Vec<f64> = span.clone().map(total).collect();
        let levels = pooled.iter().filter(|&&count| count > 0.0).count().saturating_sub(1);
        let total = pooled.iter().sum::<f64>() + RIDGE * span.len() as f64;
        pooled.iter_mut().for_each(|count| *count = (*count + RIDGE) / total);
        let mut gain = 0.0;
        for one in &mut self.components {
            let own = &mut one.tables[span.clone()];
            let total = own.iter().sum::<f64>() + 1.0;
            for (count, pooled) in own.iter_mut().zip(&pooled) {
                // One more row keeps every level possible.
                let mass = (*count + pooled) / total;
                gain += std::mem::replace(count, mass) * (mass / pooled).ln();
            }
        }
        let extra = levels * (self.components.len() - 1);
        if gain > cost * extra as f64 {
            return levels + extra;
        }
        self.components
            .iter_mut()
            .for_each(|one| one.tables[span.clone()].copy_from_slice(&pooled));
        levels
    }

    /// Draws each component's scatter towards the common shape: fully if they are proportional,
    /// and otherwise as if a few more rows had that shape, at the component's own size.
    fn share_shape(&mut self, n: f64) -> Result<()> {
        let d = self.components[0].mean.len();
        let sizes = |shape: &DMatrix<f64>| -> Result<Vec<f64>> {
            let unit = whitening(shape)?;
            Ok(self
                .components
                .iter()
                .map(|one| (&unit * &one.scale).dot(&unit) / d as f64)
                .collect())
        };
        let mut shape = self.within_and_between().0;
        for _ in 0..2 {
            shape = self
                .components
                .iter()
                .zip(sizes(&shape)?)
                .map(|(one, size)| &one.scale * (one.share / size))
                .sum();
        }
        let sizes = sizes(&shape)?;
        for (one, size) in self.components.iter_mut().zip(sizes) {
            let rows = one.share * n;
            let own = f64::from(self.scales == Scales::Separate) * rows / (rows + d as f64);
            one.scale = &one.scale * own + &shape * (size * (1.0 - own));
        }
        Ok(())
    }
}
