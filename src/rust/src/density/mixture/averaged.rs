//! Averages of normal mixtures of each size, with their densities at rows that they did not see.
//!
//! A round deals the rows into folds, and grows a mixture without each fold. One such mixture is
//! erratic, but their errors differ, and so their average is steady: this is bagging.
//!
//! It is Breiman's (1996) idea, with folds in place of bootstrap samples.

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::settings::*;
use super::{Growth, LatentMixture, Latents, Sequence};
use crate::density::margin::Margin;
use crate::density::sample::{lot, Sample};
use crate::density::settings::{FOLDS, TESTED_ROWS};
use crate::density::stacking::Stacker;
use crate::elliptical::Component;
use crate::error::Result;
use crate::numeric::blocks::Blocks;
use crate::numeric::sample::{log_sum_exp, scramble};
use crate::task::Task;

/// The mixtures of one size.
pub struct Rung {
    pub size: usize,
    fits: Vec<Vec<Component>>,
    /// For each round, the held-out log density at each tested row.
    rounds: Vec<Vec<f64>>,
}

impl Rung {
    pub fn held_out(&self) -> Vec<f64> {
        let at = |row: usize| log_sum_exp(self.rounds.iter().map(|round| round[row]));
        (0..self.rounds[0].len()).map(|row| at(row) - (self.rounds.len() as f64).ln()).collect()
    }

    pub fn fits(&self) -> usize {
        self.fits.len()
    }
}

/// The averages on one latent scale.
pub struct Averages<'a> {
    sample: &'a Sample,
    margins: Vec<Margin>,
    /// A row's place within an interval is drawn by lot.
    latent: DMatrix<f64>,
    seed: u64,
    pub rungs: Vec<Rung>,
}

/// A mixture, and the tested rows that it does not see.
struct Fold {
    growth: Growth,
    rows: Vec<usize>,
    latents: Latents,
}

impl<'a> Averages<'a> {
    pub fn new(sample: &'a Sample, margins: Vec<Margin>, seed: u64) -> Self {
        let (n, d) = sample.z.shape();
        let place = |at: usize| margins[at / n].place(sample.z[at], lot(at % n, at / n, 2 + seed));
        let latent = DMatrix::from_vec(
            n,
            d,
            (0..n * d).into_par_iter().with_min_len(4096).map(place).collect(),
        );
        Averages { sample, margins, latent, seed, rungs: Vec::new() }
    }

    /// Adds a round. The first one finds the sizes: it goes on until they stop predicting better,
    /// or would pass `most`.
    pub fn add_round(&mut self, most: usize, stacker: &Stacker, task: &Task) -> Result<()> {
        let round = self.rungs.first().map_or(0, |rung| rung.rounds.len());
        let folds = (0..FOLDS).into_par_iter().map(|fold| self.fold(round, fold, task));
        let mut folds = folds.collect::<Result<Vec<_>>>()?;
        let affordable =
            SIZES.partition_point(|&size| size <= most.min(self.latent.nrows() / FEWEST_ROWS_EACH));
        let sizes = &SIZES[..if round == 0 { affordable.max(1) } else { self.rungs.len() }];
        let (mut best_step, mut best_score) = (0, f64::NEG_INFINITY);
        for (step, &size) in sizes.iter().enumerate() {
            let fits = folds.par_iter_mut().map(|fold| {
                fold.growth.grow_to(size, task)?;
                let components = fold.growth.components();
                Ok((
                    Sequence::log_densities(&Sequence::all(&components)?, &fold.latents, task)?,
                    components,
                ))
            });
            let fits = fits.collect::<Result<Vec<_>>>()?;
            if round == 0 {
                self.rungs.push(Rung { size, fits: Vec::new(), rounds: Vec::new() });
            }
            let (rung, mut held_out) = (&mut self.rungs[step], vec![0.0; stacker.rows()]);
            for (fold, (logs, components)) in folds.iter().zip(fits) {
                fold.rows.iter().zip(logs).for_each(|(&row, log)| held_out[row] = log);
                rung.fits.push(components);
            }
            let score = stacker.score(&held_out) - LEAST_GAIN * step as f64;
            rung.rounds.push(held_out);
            task.advance(1)?;
            if score > best_score {
                (best_step, best_score) = (step, score);
            } else if round == 0 && step >= best_step + PATIENCE {
                break;
            }
        }
        Ok(())
    }

    /// Each run of `FOLDS` rows has one row in each fold, so that the folds are even in any part.
    fn fold(&self, round: usize, fold: usize, task: &Task) -> Result<Fold> {
        let seed = scramble(self.seed).wrapping_add((round * FOLDS + fold) as u64);
        let turn =
            |row: usize| scramble(scramble(round as u64) ^ (row / FOLDS) as u64) as usize % FOLDS;
        let (mut rows, train): (Vec<usize>, Vec<usize>) =
            (0..self.latent.nrows()).partition(|&row| (row + turn(row)) % FOLDS == fold);
        rows.retain(|&row| row < TESTED_ROWS);
        Ok(Fold {
            growth: Growth::new(
                Blocks::among(&self.latent, &self.sample.weights, &train),
                seed,
                task,
            )?,
            latents: Latents::new(&self.margins, rows.len(), |i, k| self.sample.z[(rows[i], k)]),
            rows,
        })
    }

    /// The rungs with these `shares`, as one mixture in the data's units.
    pub fn mixture(&self, shares: &[f64]) -> LatentMixture {
        let mut components = Vec::new();
        for (rung, &share) in self.rungs.iter().zip(shares).filter(|(_, &share)| share > 0.0) {
            let each = share / rung.fits.len() as f64;
            components.extend(
                rung.fits
                    .iter()
                    .flatten()
                    .map(|one| Component { share: one.share * each, ..one.clone() }),
            );
        }
        LatentMixture { margins: self.sample.in_units(&self.margins), components }
    }
}
