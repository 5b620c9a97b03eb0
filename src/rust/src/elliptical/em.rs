//! Expectation-maximisation for elliptical mixtures.
//!
//! The steps are those of Dempster, Laird and Rubin (1977), and for Student tails those of Peel and
//! McLachlan (2000). Drawing the scales together acts as the prior of Fraley and Raftery (2007).

use nalgebra::{DMatrix, DVector};

use super::settings::*;
use super::{Component, Mixture, Scales, Tails};
use crate::error::Result;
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

/// Each row's squared distance from a component, and the log of that component's share and scale.
struct Distances {
    squared: DVector<f64>,
    log_height: f64,
}

impl Mixture {
    fn distances(&self, z: &DMatrix<f64>) -> Result<Vec<Distances>> {
        let of = |one: &Component| {
            let whitening = whitening(&one.scale)?;
            let offsets = &whitening * &one.mean;
            let mut squared = DVector::zeros(z.nrows());
            for j in 0..z.ncols() {
                let mut whitened = DVector::repeat(z.nrows(), -offsets[j]);
                (0..=j).for_each(|k| whitened.axpy(whitening[(j, k)], &z.column(k), 1.0));
                squared
                    .as_mut_slice()
                    .iter_mut()
                    .zip(whitened.as_slice())
                    .for_each(|(sum, value)| *sum += value * value);
            }
            Ok(Distances {
                squared,
                log_height: one.share.ln() + whitening.diagonal().map(f64::ln).sum(),
            })
        };
        self.components.iter().map(of).collect()
    }

    /// For each component, each row's probability of belonging to it.
    pub fn memberships(&self, z: &DMatrix<f64>) -> Result<Vec<DVector<f64>>> {
        Ok(expect(&self.distances(z)?, self.tails, z.ncols()).0)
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
        let (n, d) = (z.nrows() as f64, z.ncols());
        let mut previous = f64::NEG_INFINITY;
        for step in 0..=steps {
            task.check()?;
            let distances = self.distances(z)?;
            if free_tails && step % TAIL_PERIOD == 1 {
                self.tails = better_tails(&distances, self.tails, d);
            }
            let memberships;
            (memberships, self.log_likelihood) = expect(&distances, self.tails, d);
            if step == steps
                || (step >= FEWEST_STEPS && (self.log_likelihood - previous).abs() < GAIN * n)
            {
                break;
            }
            previous = self.log_likelihood;
            let fewest = if self.scales == Scales::Separate { d as f64 + 2.0 } else { FEWEST_ROWS };
            if memberships.len() > 1 && !memberships.iter().all(|rows| rows.sum() >= fewest) {
                return Ok(None);
            }
            self.maximise(z, &memberships, &distances)?;
        }
        Ok(Some(self))
    }

    fn maximise(
        &mut self,
        z: &DMatrix<f64>,
        memberships: &[DVector<f64>],
        distances: &[Distances],
    ) -> Result<()> {
        let (n, d) = (z.nrows() as f64, z.ncols());
        for ((one, rows), distances) in self.components.iter_mut().zip(memberships).zip(distances) {
            let weights = rows
                .zip_map(&distances.squared, |row, squared| row * self.tails.influence(d, squared));
            one.share = rows.sum() / n;
            one.mean = z.tr_mul(&weights) / weights.sum();
            // Dividing by the weights, not the rows, reaches the same maximum in fewer steps.
            one.scale = scatter(&centred(z, &one.mean), &weights) / weights.sum();
        }
        self.regularise(n)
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

fn expect(distances: &[Distances], tails: Tails, d: usize) -> (Vec<DVector<f64>>, f64) {
    let mut terms: Vec<DVector<f64>> = distances
        .iter()
        .map(|one| one.squared.map(|squared| one.log_height + tails.log_decay(d, squared)))
        .collect();
    let n = terms[0].len();
    let largest =
        terms.iter().fold(DVector::repeat(n, f64::NEG_INFINITY), |largest, term| largest.sup(term));
    for term in &mut terms {
        term.zip_apply(&largest, |term, largest| {
            *term = if *term - largest < NEGLIGIBLE_LOG { 0.0 } else { (*term - largest).exp() }
        });
    }
    let totals: DVector<f64> = terms.iter().sum();
    terms.iter_mut().for_each(|term| term.component_div_assign(&totals));
    (terms, largest.sum() + totals.map(f64::ln).sum() + n as f64 * tails.log_peak(d))
}

/// The best of the present tails and their neighbours in `TAIL_CHOICES`.
fn better_tails(distances: &[Distances], present: Tails, d: usize) -> Tails {
    let at = TAIL_CHOICES.partition_point(|&choice| choice < present.0);
    let cost = super::parameter_cost(distances[0].squared.len() as f64);
    let scored =
        TAIL_CHOICES[at.saturating_sub(2)..(at + 3).min(TAIL_CHOICES.len())].iter().map(|&nu| {
            (expect(distances, Tails(nu), d).1 - if nu.is_finite() { cost } else { 0.0 }, Tails(nu))
        });
    scored.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(present, |best| best.1)
}
