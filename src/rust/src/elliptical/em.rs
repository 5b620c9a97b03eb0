//! Expectation-maximisation for elliptical mixtures.
//!
//! The steps are those of Dempster, Laird and Rubin (1977), and for Student tails those of Peel and
//! McLachlan (2000). Drawing the scales together acts as the prior of Fraley and Raftery (2007).
//! Holes are summed over, as in Ghahramani and Jordan (1994).

use nalgebra::{DMatrix, DVector};

use super::rows::{Expected, Rows};
use super::settings::*;
use super::{Component, Mixture, Scales, Tails};
use crate::error::Result;
use crate::numeric::lanes::{each, normalise, vectorised, Lanes, LANES, STRANDS};
use crate::numeric::linear::whitening;
use crate::task::Task;

pub fn centred(z: &DMatrix<f64>, mean: &DVector<f64>) -> DMatrix<f64> {
    let mut centred = z.clone();
    centred.column_iter_mut().zip(mean).for_each(|(mut column, mean)| column.add_scalar_mut(-mean));
    centred
}

/// The sum over the rows of `weights` times each row's outer product.
pub fn scatter(rows: &DMatrix<f64>, weights: &DVector<f64>) -> DMatrix<f64> {
    let mut sums = DMatrix::zeros(rows.ncols(), rows.ncols());
    for j in 0..rows.ncols() {
        let weighted = rows.column(j).component_mul(weights);
        (0..=j).for_each(|k| sums[(j, k)] = weighted.dot(&rows.column(k)));
    }
    sums.fill_upper_triangle_with_lower_triangle();
    sums
}

/// What a component makes of the rows.
struct Distances {
    squared: Vec<Lanes>,
    /// The log of its share, its scale and the probability of each row's levels.
    log_heights: Vec<Lanes>,
    holes: Expected,
}

impl Mixture {
    fn distances(&self, z: &Rows) -> Result<Vec<Distances>> {
        self.components.iter().map(|one| one.distances(z)).collect()
    }

    /// For each component, each row's probability of belonging to it.
    pub fn memberships(&self, z: &Rows) -> Result<Vec<DVector<f64>>> {
        let all = expect(z, &self.distances(z)?, self.tails).0;
        let by_row = |own: &Vec<Lanes>| {
            DVector::from_fn(z.z.nrows(), |row, _| own[row / LANES][row % LANES])
        };
        Ok(all.iter().map(by_row).collect())
    }

    /// Runs up to `steps` steps from the present values. If it `is_free`, it also chooses the
    /// tails, and the columns in which the components differ. `None` if one is left with too few
    /// rows.
    pub fn refit(
        mut self,
        z: &Rows,
        steps: usize,
        is_free: bool,
        task: &Task,
    ) -> Result<Option<Self>> {
        let (n, d) = (z.total, z.z.ncols());
        let (mut previous, mut fewest_steps) = (f64::NEG_INFINITY, FEWEST_STEPS);
        for step in 0..=steps {
            task.check()?;
            let distances = self.distances(z)?;
            if is_free && step % TAIL_PERIOD == 1 {
                let before = self.tails;
                self.tails = better_tails(z, &distances, before);
                // New tails need new scales, and then another look.
                fewest_steps =
                    fewest_steps.max(usize::from(self.tails != before) * (step + TAIL_PERIOD + 1));
            }
            let memberships;
            (memberships, self.log_likelihood) = expect(z, &distances, self.tails);
            if step == steps
                || (step >= fewest_steps && (self.log_likelihood - previous).abs() < GAIN * n)
            {
                break;
            }
            previous = self.log_likelihood;
            let fewest = if self.scales == Scales::Separate { d as f64 + 2.0 } else { FEWEST_ROWS };
            for ((one, rows), own) in self.components.iter_mut().zip(&memberships).zip(&distances) {
                one.maximise(z, rows, own, self.tails);
            }
            if memberships.len() > 1 && !self.components.iter().all(|one| one.share * n >= fewest) {
                return Ok(None);
            }
            self.share_parameters(z, is_free)?;
        }
        Ok(Some(self))
    }
}

impl Component {
    fn distances(&self, z: &Rows) -> Result<Distances> {
        let whitening = whitening(&self.scale)?;
        let offsets = &whitening * &self.mean;
        let mut squared = vec![Lanes::default(); z.blocks.len()];
        vectorised(
            #[inline(always)]
            || {
                for (sum, block) in squared.iter_mut().zip(&z.blocks) {
                    for (j, &offset) in offsets.iter().enumerate() {
                        let mut whitened = Lanes::splat(-offset);
                        for (k, column) in block.columns[..=j].iter().enumerate() {
                            whitened.add_scaled(whitening[(j, k)], column);
                        }
                        *sum = each(|i| sum[i] + whitened[i] * whitened[i]);
                    }
                }
            },
        );
        let log_height = self.share.ln() + whitening.diagonal().map(f64::ln).sum();
        let mut log_heights = vec![Lanes::splat(log_height); z.blocks.len()];
        let logs: Vec<f64> = self.tables.iter().map(|mass| mass.ln()).chain([0.0]).collect();
        for (row, levels) in z.levels.as_slice().chunks(z.spans.len().max(1)).enumerate() {
            log_heights[row / LANES][row % LANES] += levels.iter().map(|&at| logs[at]).sum::<f64>();
        }
        let holes = match z.holes.is_empty() {
            true => Expected::default(),
            false => z.expected(&self.mean, &whitening.tr_mul(&whitening)),
        };
        for ((row, _), [explained, log_peak]) in z.holes.iter().zip(&holes.changes) {
            let (block, i) = (row / LANES, row % LANES);
            squared[block][i] = (squared[block][i] - explained).max(0.0);
            log_heights[block][i] -= log_peak;
        }
        Ok(Distances { squared, log_heights, holes })
    }

    /// Its `tables` are left as counts.
    fn maximise(&mut self, z: &Rows, memberships: &[Lanes], own: &Distances, tails: Tails) {
        let d = self.mean.len();
        let weight = |row: usize| memberships[row / LANES][row % LANES] * z.weights[row];
        let mut holes = z
            .holes
            .iter()
            .flat_map(|(row, lacking)| lacking.iter().map(|&k| (*row, k)))
            .zip(&own.holes.values)
            .peekable();
        // The products of a one and of the rows' offsets from the present mean.
        let mut products = vec![[0.0; STRANDS]; (d + 1) * (d + 2) / 2];
        let (mut rows, mut offsets) = ([0.0; STRANDS], vec![Lanes::splat(1.0); d + 1]);
        vectorised(
            #[inline(always)]
            || {
                for (at, (block, squared)) in z.blocks.iter().zip(&own.squared).enumerate() {
                    let own = memberships[at].weighted(&block.weights);
                    own.add_products(&offsets[0], &mut rows);
                    for ((offset, column), mean) in
                        offsets[1..].iter_mut().zip(&block.columns).zip(&self.mean)
                    {
                        *offset = each(|i| column[i] - mean);
                    }
                    while let Some(((row, k), value)) =
                        holes.next_if(|hole| hole.0 .0 / LANES == at)
                    {
                        offsets[1 + k][row % LANES] += value;
                    }
                    let weights = tails.influences(&block.known, squared);
                    let mut sums = products.iter_mut();
                    for (j, first) in offsets.iter().enumerate() {
                        let weighted = each(|i| own[i] * weights[i] * first[i]);
                        for (second, sum) in offsets[..=j].iter().zip(&mut sums) {
                            weighted.add_products(second, sum);
                        }
                    }
                }
            },
        );
        let total = |j: usize, k: usize| products[j * (j + 1) / 2 + k].iter().sum::<f64>();
        // Dividing by the weights, not the rows, reaches the same maximum in fewer steps.
        let moment = |j: usize, k: usize| total(j.max(k), j.min(k)) / total(0, 0);
        let step = DVector::from_fn(d, |j, _| moment(j + 1, 0));
        self.share = rows.iter().sum::<f64>() / z.total;
        self.scale = DMatrix::from_fn(d, d, |j, k| moment(j + 1, k + 1) - step[j] * step[k]);
        let (mut variances, all) = (own.holes.variances.iter(), total(0, 0));
        for (row, lacking) in &z.holes {
            let (entries, share) = (
                lacking.iter().flat_map(|&j| lacking.iter().map(move |&k| (j, k))),
                weight(*row) / all,
            );
            entries
                .zip(&mut variances)
                .for_each(|(at, variance)| self.scale[at] += share * variance);
        }
        self.mean += step;
        self.tables = z.level_counts(weight);
        self.tables.pop();
    }
}

/// Each component's memberships, and the log-likelihood.
fn expect(z: &Rows, distances: &[Distances], tails: Tails) -> (Vec<Vec<Lanes>>, f64) {
    let mut memberships = vec![vec![Lanes::default(); z.blocks.len()]; distances.len()];
    let (mut terms, mut total) = (vec![Lanes::default(); distances.len()], [0.0; STRANDS]);
    vectorised(
        #[inline(always)]
        || {
            for (at, block) in z.blocks.iter().enumerate() {
                for (term, own) in terms.iter_mut().zip(distances) {
                    let decays = tails.log_decays(&block.known, &own.squared[at]);
                    *term = each(|i| own.log_heights[at][i] + decays[i]);
                }
                normalise(&mut terms).add_products(&block.weights, &mut total);
                memberships.iter_mut().zip(&terms).for_each(|(own, term)| own[at] = *term);
            }
        },
    );
    let d = z.z.ncols();
    let mut weights = vec![0.0; d + 1];
    z.holes.iter().for_each(|(row, lacking)| weights[d - lacking.len()] += z.weights[*row]);
    weights[d] = z.total - weights.iter().sum::<f64>();
    let known = weights.iter().enumerate().filter(|own| *own.1 != 0.0);
    let peaks: f64 = known.map(|(known, weight)| weight * tails.log_peak(known)).sum();
    (memberships, total.iter().sum::<f64>() + peaks)
}

/// The best of the present tails and their neighbours in `TAIL_CHOICES`.
fn better_tails(z: &Rows, distances: &[Distances], present: Tails) -> Tails {
    let at = TAIL_CHOICES.partition_point(|&choice| choice < present.0);
    let cost = super::parameter_cost(z.total);
    let score = |&nu: &f64| {
        (expect(z, distances, Tails(nu)).1 - if nu.is_finite() { cost } else { 0.0 }, Tails(nu))
    };
    let scored =
        TAIL_CHOICES[at.saturating_sub(2)..(at + 3).min(TAIL_CHOICES.len())].iter().map(score);
    scored.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(present, |best| best.1)
}
