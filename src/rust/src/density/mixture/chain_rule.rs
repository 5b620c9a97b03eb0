//! A mixture's density and draws, one column after another.
//!
//! In each component, a column is normal given those before it. A point gets that normal's density,
//! and an interval its mass. For the later columns, an interval then stands at its conditional
//! mean. Every step is a proper distribution, so the whole sums and integrates to one exactly, with
//! no integral over a box.
//!
//! Conditioning in turn is as in Genz (1992). Standing at the mean is ours, and defines the model.

use rayon::prelude::*;

use crate::density::margin::{Latent, Margin};
use crate::elliptical::Component;
use crate::error::{Error, Result};
use crate::numeric::blocks::Blocks;
use crate::numeric::lanes::{at_least, each, normalise, vectorised, Lanes};
use crate::numeric::normal::{interval, intervals, LOG_PEAK};
use crate::task::Task;

/// Components whose terms are summed together, and stay in cache.
const BATCH: usize = 64;

/// Rows on the latent scale.
pub struct Latents {
    /// Each column's point or lower end; then the upper ends of the columns with masses; and last
    /// the sum of the log slopes.
    points: Blocks,
    dimension: usize,
    /// The columns without masses.
    plain: usize,
}

impl Latents {
    pub fn new(
        margins: &[Margin],
        rows: usize,
        value: impl Fn(usize, usize) -> f64 + Sync,
    ) -> Self {
        let d = margins.len();
        let all: Vec<Latent> = (0..rows * d)
            .into_par_iter()
            .with_min_len(4096)
            .map(|at| margins[at % d].latent(value(at / d, at % d)))
            .collect();
        let plain = margins.iter().take_while(|margin| margin.masses.is_none()).count();
        let value = |row: usize, k: usize| {
            let own = &all[row * d..][..d];
            match k.checked_sub(d).map(|beyond| own.get(plain + beyond)) {
                None => own[k].lower,
                Some(Some(latent)) => latent.upper,
                Some(None) => own.iter().map(|latent| latent.log_slope).sum(),
            }
        };
        Latents {
            points: Blocks::new((rows, 2 * d - plain + 1), value, |_| 1.0),
            dimension: d,
            plain,
        }
    }
}

/// A component as a chain of regressions.
pub struct Sequence {
    log_share: f64,
    mean: Vec<f64>,
    /// The Cholesky factor, row by row up to the diagonal.
    root: Vec<f64>,
    /// The log of the peak of each column's conditional normal.
    log_peaks: Vec<f64>,
}

impl Sequence {
    pub fn all(components: &[Component]) -> Result<Vec<Sequence>> {
        let one = |component: &Component| {
            let root = component.scale.clone().cholesky()?.unpack();
            let entries = (0..root.nrows()).flat_map(|j| (0..=j).map(move |k| (j, k)));
            Some(Sequence {
                log_share: component.share.ln(),
                mean: component.mean.as_slice().to_vec(),
                log_peaks: root
                    .diagonal()
                    .iter()
                    .map(|deviation| LOG_PEAK - deviation.ln())
                    .collect(),
                root: entries.map(|at| root[at]).collect(),
            })
        };
        let all: Option<Vec<_>> = components.iter().map(one).collect();
        all.ok_or_else(|| Error::Internal("a component's variance is not positive definite".into()))
    }

    /// Column `j`'s coefficients on the earlier residuals, and its standard deviation.
    #[inline(always)]
    fn regression(&self, j: usize) -> (&[f64], f64) {
        let row = &self.root[j * (j + 1) / 2..];
        (&row[..j], row[j])
    }

    #[inline(always)]
    fn log_term(&self, block: &[Lanes], plain: usize, residuals: &mut [Lanes]) -> Lanes {
        let d = self.mean.len();
        let mut logs = Lanes::splat(self.log_share);
        for j in 0..d {
            let (coefficients, deviation) = self.regression(j);
            let (mut mean, inverse, log_peak) =
                (Lanes::splat(self.mean[j]), deviation.recip(), self.log_peaks[j]);
            for (&coefficient, residual) in coefficients.iter().zip(residuals.iter()) {
                mean.add_scaled(coefficient, residual);
            }
            let mut residual = each(|i| (block[j][i] - mean[i]) * inverse);
            let mut own = each(|i| log_peak - 0.5 * residual[i] * residual[i]);
            if j >= plain {
                let (lower, upper) = (&block[j], &block[d + j - plain]);
                let [log_mass, middle] =
                    intervals(&residual, &each(|i| (upper[i] - mean[i]) * inverse));
                let widths = each(|i| upper[i] - lower[i]);
                (own, residual) =
                    (widths.choose(&log_mass, &own), widths.choose(&middle, &residual));
            }
            logs.add_scaled(1.0, &own);
            residuals[j] = residual;
        }
        each(|i| at_least(logs[i], f64::MIN))
    }

    /// The log of the sum of the components' densities.
    pub fn log_densities(all: &[Sequence], latents: &Latents, task: &Task) -> Result<Vec<f64>> {
        let jobs = latents.points.in_jobs(task, |blocks| {
            let mut residuals = vec![Lanes::default(); latents.dimension];
            let mut terms = vec![Lanes::default(); 1 + BATCH.min(all.len())];
            let at_block = |block: usize| {
                let (block, mut sum) = (latents.points.block(block).0, Lanes::splat(f64::MIN));
                for batch in all.chunks(BATCH) {
                    sum = vectorised(
                        #[inline(always)]
                        || {
                            terms[0] = sum;
                            for (term, sequence) in terms[1..].iter_mut().zip(batch) {
                                *term = sequence.log_term(block, latents.plain, &mut residuals);
                            }
                            normalise(&mut terms[..=batch.len()])
                        },
                    );
                }
                each(|i| sum[i] + block[block.len() - 1][i])
            };
            blocks.map(at_block).collect()
        })?;
        Ok(latents.points.gather(&jobs))
    }

    /// Turns standard normal `values` into a draw.
    pub fn draw(&self, margins: &[Margin], values: &mut [f64]) {
        let mut residuals = Vec::with_capacity(values.len());
        for (j, (value, margin)) in values.iter_mut().zip(margins).enumerate() {
            let (coefficients, deviation) = self.regression(j);
            let mean =
                self.mean[j] + coefficients.iter().zip(&residuals).map(|(a, b)| a * b).sum::<f64>();
            let mut residual = *value;
            *value = margin.value(mean + deviation * residual);
            if margin.masses.is_some() {
                let Latent { lower, upper, .. } = margin.latent(*value);
                if upper > lower {
                    residual = interval((lower - mean) / deviation, (upper - mean) / deviation)[1];
                }
            }
            residuals.push(residual);
        }
    }
}
