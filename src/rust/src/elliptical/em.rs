//! Expectation-maximisation for elliptical mixtures.
//!
//! The steps are those of Dempster, Laird and Rubin (1977), and for Student tails those of Peel and
//! McLachlan (2000). Drawing the scales together acts as the prior of Fraley and Raftery (2007).

use nalgebra::{DMatrix, DVector};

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

/// Rows side by side. The last block is filled up with rows of no weight.
struct Blocks {
    columns: Vec<Vec<Lanes>>,
    weights: Vec<Lanes>,
    rows: usize,
}

impl Blocks {
    fn new(z: &DMatrix<f64>) -> Self {
        let (rows, firsts) = (z.nrows(), (0..z.nrows()).step_by(LANES));
        let column = |first: usize, k: usize| each(|i| z[((first + i).min(rows - 1), k)]);
        let block = |first: usize| (0..z.ncols()).map(|k| column(first, k)).collect();
        let weights = |first: usize| each(|i| f64::from(first + i < rows));
        Blocks {
            columns: firsts.clone().map(block).collect(),
            weights: firsts.map(weights).collect(),
            rows,
        }
    }
}

/// Each row's squared distance from a component, and the log of that component's share and scale.
struct Distances {
    squared: Vec<Lanes>,
    log_height: f64,
}

impl Mixture {
    fn distances(&self, z: &Blocks) -> Result<Vec<Distances>> {
        let of = |one: &Component| {
            let whitening = whitening(&one.scale)?;
            let offsets = &whitening * &one.mean;
            let mut squared = vec![Lanes::default(); z.columns.len()];
            vectorised(
                #[inline(always)]
                || {
                    for (sum, block) in squared.iter_mut().zip(&z.columns) {
                        for (j, &offset) in offsets.iter().enumerate() {
                            let mut whitened = Lanes::splat(-offset);
                            for (k, column) in block[..=j].iter().enumerate() {
                                whitened.add_scaled(whitening[(j, k)], column);
                            }
                            *sum = each(|i| sum[i] + whitened[i] * whitened[i]);
                        }
                    }
                },
            );
            Ok(Distances {
                squared,
                log_height: one.share.ln() + whitening.diagonal().map(f64::ln).sum(),
            })
        };
        self.components.iter().map(of).collect()
    }

    /// For each component, each row's probability of belonging to it.
    pub fn memberships(&self, z: &DMatrix<f64>) -> Result<Vec<DVector<f64>>> {
        let (z, d) = (Blocks::new(z), z.ncols());
        let all = expect(&z, &self.distances(&z)?, self.tails, d).0;
        let by_row =
            |own: &Vec<Lanes>| DVector::from_fn(z.rows, |row, _| own[row / LANES][row % LANES]);
        Ok(all.iter().map(by_row).collect())
    }

    /// Runs up to `steps` steps from the present values, and chooses the tails too if `free_tails`.
    /// `None` if a component is left with too few rows.
    pub fn refit(
        mut self,
        z: &DMatrix<f64>,
        steps: usize,
        free_tails: bool,
        task: &Task,
    ) -> Result<Option<Self>> {
        let (n, d, z) = (z.nrows() as f64, z.ncols(), &Blocks::new(z));
        let mut previous = f64::NEG_INFINITY;
        for step in 0..=steps {
            task.check()?;
            let distances = self.distances(z)?;
            if free_tails && step % TAIL_PERIOD == 1 {
                self.tails = better_tails(z, &distances, self.tails, d);
            }
            let memberships;
            (memberships, self.log_likelihood) = expect(z, &distances, self.tails, d);
            if step == steps
                || (step >= FEWEST_STEPS && (self.log_likelihood - previous).abs() < GAIN * n)
            {
                break;
            }
            previous = self.log_likelihood;
            let fewest = if self.scales == Scales::Separate { d as f64 + 2.0 } else { FEWEST_ROWS };
            for ((one, rows), own) in self.components.iter_mut().zip(&memberships).zip(&distances) {
                one.maximise(z, rows, &own.squared, self.tails);
            }
            if memberships.len() > 1 && !self.components.iter().all(|one| one.share * n >= fewest) {
                return Ok(None);
            }
            self.regularise(n)?;
        }
        Ok(Some(self))
    }

    /// Draws each component's scatter towards the common shape: fully if they are proportional,
    /// and otherwise as if a few more rows had that shape, at the component's own size.
    fn regularise(&mut self, n: f64) -> Result<()> {
        let d = self.components[0].mean.len();
        let ridge = DMatrix::identity(d, d) * RIDGE;
        for one in &mut self.components {
            one.scale += &ridge;
        }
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
            let own = match self.scales {
                Scales::Proportional => 0.0,
                Scales::Separate => rows / (rows + d as f64),
            };
            one.scale = &one.scale * own + &shape * (size * (1.0 - own));
        }
        Ok(())
    }
}

impl Component {
    /// From its `memberships`, and the rows' `squared` distances from it.
    fn maximise(&mut self, z: &Blocks, memberships: &[Lanes], squared: &[Lanes], tails: Tails) {
        let d = self.mean.len();
        // The products of a one and of the rows' offsets from the present mean.
        let mut products = vec![[0.0; STRANDS]; (d + 1) * (d + 2) / 2];
        let (mut rows, mut offsets) = ([0.0; STRANDS], vec![Lanes::splat(1.0); d + 1]);
        vectorised(
            #[inline(always)]
            || {
                for ((block, own), squared) in z.columns.iter().zip(memberships).zip(squared) {
                    own.add_products(&offsets[0], &mut rows);
                    for ((offset, column), mean) in
                        offsets[1..].iter_mut().zip(block).zip(&self.mean)
                    {
                        *offset = each(|i| column[i] - mean);
                    }
                    let weights = tails.influences(d, squared);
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
        self.share = rows.iter().sum::<f64>() / z.rows as f64;
        self.scale = DMatrix::from_fn(d, d, |j, k| moment(j + 1, k + 1) - step[j] * step[k]);
        self.mean += step;
    }
}

/// Each component's memberships, and the log-likelihood.
fn expect(z: &Blocks, distances: &[Distances], tails: Tails, d: usize) -> (Vec<Vec<Lanes>>, f64) {
    let mut memberships = vec![vec![Lanes::default(); z.weights.len()]; distances.len()];
    let (mut terms, mut total) = (vec![Lanes::default(); distances.len()], [0.0; STRANDS]);
    vectorised(
        #[inline(always)]
        || {
            for (block, weights) in z.weights.iter().enumerate() {
                for (term, own) in terms.iter_mut().zip(distances) {
                    let decays = tails.log_decays(d, &own.squared[block]);
                    *term = each(|i| own.log_height + decays[i]);
                }
                normalise(&mut terms).add_products(weights, &mut total);
                for (own, term) in memberships.iter_mut().zip(&terms) {
                    own[block] = term.weighted(weights);
                }
            }
        },
    );
    (memberships, total.iter().sum::<f64>() + z.rows as f64 * tails.log_peak(d))
}

/// The best of the present tails and their neighbours in `TAIL_CHOICES`.
fn better_tails(z: &Blocks, distances: &[Distances], present: Tails, d: usize) -> Tails {
    let at = TAIL_CHOICES.partition_point(|&choice| choice < present.0);
    let cost = super::parameter_cost(z.rows as f64);
    let scored =
        TAIL_CHOICES[at.saturating_sub(2)..(at + 3).min(TAIL_CHOICES.len())].iter().map(|&nu| {
            (
                expect(z, distances, Tails(nu), d).1 - if nu.is_finite() { cost } else { 0.0 },
                Tails(nu),
            )
        });
    scored.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(present, |best| best.1)
}
