//! Averages of mixtures of each size, with their densities at rows that they did not see.
//!
//! A round deals the rows into folds, and grows a mixture without each fold. One such mixture is
//! erratic, but their errors differ, and so their average is steady: this is bagging.
//!
//! It is Breiman's (1996) idea, with folds in place of bootstrap samples.

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::folds::fold_of;
use super::settings::*;
use super::stacking::Stacker;
use crate::error::Result;
use crate::mixture::{Cells, Component, Growth, Layout, Mixture, Seen};
use crate::numeric::linear::whitening;
use crate::numeric::sample::{log_sum_exp, scramble};
use crate::table::Sample;
use crate::task::Task;

/// The mixtures of one size.
pub struct Average {
    pub size: usize,
    pub fits: Vec<Vec<Component>>,
    /// For each round, the held-out log density at each tested row.
    rounds: Vec<Vec<f64>>,
}

impl Average {
    pub fn held_out(&self) -> Vec<f64> {
        let at = |row: usize| log_sum_exp(self.rounds.iter().map(|round| round[row]));
        (0..self.rounds[0].len()).map(|row| at(row) - (self.rounds.len() as f64).ln()).collect()
    }
}

/// The averages in one layout.
pub struct Bag<'a> {
    sample: &'a Sample,
    pub layout: Layout,
    seed: u64,
    pub averages: Vec<Average>,
}

/// A mixture, and the tested rows that it does not see.
struct Fold {
    growth: Growth,
    rows: Vec<usize>,
    cells: Cells,
}

impl Fold {
    /// At its rows; and again without the links, if it is `sizing`. Links can give a few components
    /// a lead that hides what many would gain.
    fn log_densities(
        &self,
        layout: &Layout,
        sizing: bool,
        task: &Task,
    ) -> Result<(Vec<f64>, Vec<f64>)> {
        let at_rows = |all| Mixture::new(layout.clone(), all).log_densities(&self.cells, task);
        let mut components = self.growth.components();
        let linked = at_rows(components.clone())?;
        if !sizing || components.iter().all(|one| one.links.is_empty()) {
            return Ok((linked.clone(), linked));
        }
        components.iter_mut().for_each(|one| one.links.clear());
        Ok((linked, at_rows(components)?))
    }
}

impl<'a> Bag<'a> {
    pub fn new(sample: &'a Sample, layout: Layout, seed: u64) -> Self {
        Bag { sample, layout, seed, averages: Vec::new() }
    }

    /// Adds a round. The first one finds the sizes: it goes on until they stop predicting better,
    /// or would pass `most`.
    pub fn add_round(&mut self, most: usize, stacker: &Stacker, task: &Task) -> Result<()> {
        let round = self.averages.first().map_or(0, |average| average.rounds.len());
        let mut folds = self.folds(round, stacker.rows(), task)?;
        let affordable = SIZES.partition_point(|&size| size <= most).max(1);
        let sizes = &SIZES[..if round == 0 { affordable } else { self.averages.len() }];
        let own_part = |row: usize| self.layout.own_part(|k| self.sample.x[(row, k)]);
        let own_parts: Vec<f64> = (0..stacker.rows()).map(own_part).collect();
        let at_rows = |folds: &[Fold], logs: Vec<Vec<f64>>| {
            let mut held_out = vec![0.0; stacker.rows()];
            for (&row, log) in folds.iter().flat_map(|fold| &fold.rows).zip(logs.concat()) {
                held_out[row] = log - own_parts[row];
            }
            held_out
        };
        let (mut best_step, mut best_scores) = (0, [f64::NEG_INFINITY; 2]);
        for (step, &size) in sizes.iter().enumerate() {
            let logs = folds.par_iter_mut().map(|fold| {
                fold.growth.grow_to(size, task)?;
                fold.log_densities(&self.layout, round == 0, task)
            });
            let (linked, unlinked): (Vec<_>, Vec<_>) =
                logs.collect::<Result<Vec<_>>>()?.into_iter().unzip();
            let held_out = [linked, unlinked].map(|logs| at_rows(&folds, logs));
            for (best, own) in best_scores.iter_mut().zip(&held_out) {
                let score = stacker.score(own) - LEAST_GAIN * step as f64;
                if score > *best {
                    (best_step, *best) = (step, score);
                }
            }
            if round == 0 {
                self.averages.push(Average { size, fits: Vec::new(), rounds: Vec::new() });
            }
            let (average, [held_out, _]) = (&mut self.averages[step], held_out);
            average.fits.extend(folds.iter().map(|fold| fold.growth.components()));
            average.rounds.push(held_out);
            task.advance(1)?;
            if round == 0 && step >= best_step + PATIENCE {
                break;
            }
        }
        Ok(())
    }

    /// In a long table, each round sees a stretch of the rows, and its mixtures parts of that.
    fn folds(&self, round: usize, tested: usize, task: &Task) -> Result<Vec<Fold>> {
        let Sample { x, weights, units, modelled, .. } = self.sample;
        let count = x.nrows().min((MOST_CELLS / modelled.len()).max(tested));
        let row = |at: usize| (at + round * count) % x.nrows();
        let seen = Cells::new(&self.layout, count, |at, k| x[(row(at), k)]);
        let unit = self.sample.row_worth().recip();
        let fold = |fold: usize| {
            let is_held = |row: usize| fold_of(units[row], round) == fold;
            let mut train: Vec<usize> = (0..count).filter(|&at| !is_held(row(at))).collect();
            // In a tiny table, a fold could take every row.
            if train.is_empty() {
                train.extend(0..count);
            }
            let start = train.len() * fold / FOLDS;
            train.rotate_left(start);
            let weights: Vec<f64> = train.iter().map(|&at| weights[row(at)]).collect();
            let seed = scramble(self.seed).wrapping_add((round * FOLDS + fold) as u64);
            let rows: Vec<usize> = (0..tested).filter(|&row| is_held(row)).collect();
            Ok(Fold {
                growth: Growth::new(&self.layout, seen.select(&train), &weights, seed, task)?
                    .linked(unit, task)?,
                cells: Cells::new(&self.layout, rows.len(), |i, k| x[(rows[i], k)]),
                rows,
            })
        };
        (0..FOLDS).into_par_iter().map(fold).collect()
    }

    /// What each average would add to the time of a question.
    pub fn costs(&self) -> impl Iterator<Item = f64> + '_ {
        let of_fits =
            |own: &Average| own.fits.iter().map(|fit| self.layout.cost(fit)).sum::<usize>();
        self.averages.iter().map(move |average| of_fits(average) as f64)
    }

    /// The averages with these `shares`, as one mixture.
    pub fn mixture(self, shares: &[f64]) -> Mixture {
        let mut components = Vec::new();
        for (average, &share) in
            self.averages.into_iter().zip(shares).filter(|(_, &share)| share > 0.0)
        {
            let each = share / average.fits.len() as f64;
            for (fold, fit) in average.fits.into_iter().enumerate() {
                let seen = Seen::AllBut(fold);
                components.extend(fit.into_iter().map(|one| Component {
                    share: one.share * each,
                    variance: shortened(one.variance),
                    seen,
                    ..one
                }));
            }
        }
        Mixture::new(self.layout, components)
    }
}

/// A large `variance` without the digits that are only chance, so that a saved fit compresses. An
/// entry's step is a power of two, and is finer where the other axes nearly fix its own.
fn shortened(variance: DMatrix<f64>) -> DMatrix<f64> {
    let d = variance.nrows();
    let Some(Ok(unit)) = (d > NARROW_COLUMNS).then(|| whitening(&variance)) else {
        return variance;
    };
    let deviations = Vec::from_iter(unit.column_iter().map(|column| column.norm().recip()));
    // A rounding error's standard deviation is under a third of its step.
    let fraction = 3.0 * SHORTENING_ERROR / d as f64;
    let short = DMatrix::from_fn(d, d, |j, k| {
        let step = (fraction * (deviations[j] * deviations[k])).log2().floor().exp2();
        (variance[(j, k)] / step).round() * step + 0.0
    });
    if (&unit * (&short - &variance) * unit.transpose()).norm() < SHORTENING_ERROR {
        short
    } else {
        variance
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::sample::moments;
    use crate::numeric::sample::testing::scattered;

    #[test]
    fn a_shortened_variance_has_few_values_and_keeps_a_tight_relation() {
        let mut x = scattered(200, 30, 1);
        x.rows_mut().into_iter().for_each(|mut row| row[1] = row[0] + 1e-4 * row[1]);
        let variance = moments(x.view(), &[1.0; 200]).1;
        let short = shortened(variance.clone());
        let of_gap = |own: &DMatrix<f64>| own[(0, 0)] + own[(1, 1)] - 2.0 * own[(0, 1)];
        assert!((of_gap(&short) / of_gap(&variance) - 1.0).abs() < 0.05);
        assert!(short.view_range(2.., 2..).iter().all(|entry| (entry * 1024.0).fract() == 0.0));
        assert_eq!(short, short.transpose());
    }
}
