//! One normal mixture, grown by splitting its components and by expectation-maximisation.
//!
//! A normal's log density is linear in the constant, the coordinates and their products, and the
//! sums of those same terms give its new mean and variance. Both steps are thus matrix products.
//!
//! The steps are those of Dempster, Laird and Rubin (1977), with a conjugate prior on each variance
//! (Fraley and Raftery, 2007). `elliptical::em` fits a few components with care, for BIC. This fits
//! hundreds roughly, for averaging.

use nalgebra::{DMatrix, DVector};

use super::settings::*;
use crate::elliptical::{Component, SPLIT_STEP};
use crate::error::Result;
use crate::numeric::blocks::Blocks;
use crate::numeric::lanes::{each, normalise, vectorised, Lanes, LANES, STRANDS};
use crate::numeric::linear::whitening;
use crate::numeric::normal;
use crate::numeric::sample::{scramble, uniform};
use crate::task::Task;

struct Growing {
    component: Component,
    /// The variance that it started this size with. It is drawn to that, as if by a few more rows.
    prior: DMatrix<f64>,
    /// The weight that it was last fitted to.
    rows: f64,
}

pub struct Growth {
    points: Blocks,
    growing: Vec<Growing>,
    /// Where the next step's rows start.
    next_block: usize,
    lots: u64,
}

impl Growth {
    /// One component. The splits to come depend on `seed`.
    pub fn new(points: Blocks, seed: u64, task: &Task) -> Result<Self> {
        let d = points.dimension;
        let component =
            Component { share: 1.0, mean: DVector::zeros(d), scale: DMatrix::identity(d, d) };
        let growing = vec![Growing { component, prior: DMatrix::zeros(d, d), rows: points.total }];
        let mut growth = Growth { points, growing, next_block: 0, lots: scramble(seed) };
        growth.step(usize::MAX, 0.0, task)?;
        Ok(growth)
    }

    pub fn components(&self) -> Vec<Component> {
        self.growing.iter().map(|one| one.component.clone()).collect()
    }

    /// Splits the heavier components until there are `size`, and fits them all again.
    pub fn grow_to(&mut self, size: usize, task: &Task) -> Result<()> {
        if size <= self.growing.len() {
            return Ok(());
        }
        while self.growing.len() < size {
            let mut urges: Vec<f64> = self.growing.iter().map(|one| one.component.share).collect();
            urges.iter_mut().for_each(|urge| *urge *= self.lot());
            self.split(DVector::from_vec(urges).imax());
        }
        self.growing.iter_mut().for_each(|one| one.prior = one.component.scale.clone());
        let d = self.points.dimension;
        let prior_rows = PRIOR_ROWS[0] + PRIOR_ROWS[1] * d as f64;
        let steps = EM_STEPS[usize::from(size > FEW_COMPONENTS)];
        for step in 0..steps {
            let rows = (ROWS_EACH * size * d.div_ceil(COLUMNS_EACH)).max(CHEAP_PAIRS / size);
            self.step(
                if step + LAST_STEPS < steps { rows } else { LAST_FACTOR * rows },
                prior_rows,
                task,
            )?;
        }
        Ok(())
    }

    fn lot(&mut self) -> f64 {
        self.lots = self.lots.wrapping_add(1);
        uniform(self.lots).clamp(1e-9, 1.0 - 1e-9)
    }

    /// Into two halves that keep the whole's variance, along a direction that looks random but
    /// favours the long axes.
    fn split(&mut self, k: usize) {
        let direction =
            DVector::from_fn(self.points.dimension, |_, _| normal::quantile(self.lot()));
        let Growing { component, prior, rows } = &mut self.growing[k];
        let step = &component.scale * &direction;
        let step = &step * (SPLIT_STEP / direction.dot(&step).sqrt());
        component.scale.ger(-1.0, &step, &step, 1.0);
        (component.share, *rows) = (component.share / 2.0, *rows / 2.0);
        let other = Component { mean: &component.mean - &step, ..component.clone() };
        component.mean += step;
        let other = Growing { component: other, prior: prior.clone(), rows: *rows };
        self.growing.push(other);
    }

    /// One step, on the next `rows` rows or on all.
    fn step(&mut self, rows: usize, prior_rows: f64, task: &Task) -> Result<()> {
        let (d, blocks) = (self.points.dimension, self.points.blocks());
        let terms = (d + 1) * (d + 2) / 2;
        let mut coefficients = Vec::with_capacity(terms * self.growing.len());
        for one in &self.growing {
            add_coefficients(&one.component, &mut coefficients)?;
        }
        let mut sums = vec![[0.0; STRANDS]; coefficients.len()];
        let (mut products, mut memberships) =
            (vec![Lanes::default(); terms], vec![Lanes::default(); self.growing.len()]);
        for _ in 0..rows.div_ceil(LANES).min(blocks) {
            task.check()?;
            let (block, weights) = self.points.block(self.next_block);
            self.next_block = (self.next_block + 1) % blocks;
            vectorised(
                #[inline(always)]
                || {
                    expand(block, &mut products);
                    expect(&products, &coefficients, &mut memberships);
                    accumulate(&products, &memberships, weights, &mut sums);
                },
            );
        }
        let totals: Vec<f64> = sums.iter().map(|strands| strands.iter().sum()).collect();
        // The heaviest always stays.
        let least = totals
            .iter()
            .step_by(terms)
            .fold(0.0, |most: f64, &rows| most.max(rows))
            .min(LEAST_ROWS);
        let mut own = totals.chunks_exact(terms);
        self.growing.retain_mut(|one| {
            own.next()
                .filter(|own| own[0] >= least)
                .map(|own| one.maximise(own, prior_rows))
                .is_some()
        });
        let total: f64 = self.growing.iter().map(|one| one.rows).sum();
        self.growing.iter_mut().for_each(|one| one.component.share = one.rows / total);
        Ok(())
    }
}

impl Growing {
    fn maximise(&mut self, sums: &[f64], prior_rows: f64) {
        let Component { mean, scale, .. } = &mut self.component;
        let (rows, d) = (sums[0], mean.len());
        if rows < f64::MIN_POSITIVE {
            return;
        }
        self.rows = rows;
        mean.iter_mut().zip(&sums[1..]).for_each(|(mean, sum)| *mean = sum / rows);
        let entries = (0..d).flat_map(|j| (0..=j).map(move |k| (j, k)));
        for ((j, k), sum) in entries.zip(&sums[1 + d..]) {
            let scatter = sum - rows * mean[j] * mean[k] + prior_rows * self.prior[(j, k)];
            let ridge =
                if j == k { LATENT_RIDGE[0] * (1.0 + LATENT_RIDGE[1] * sum / rows) } else { 0.0 };
            scale[(j, k)] = scatter / (rows + prior_rows) + ridge;
            scale[(k, j)] = scale[(j, k)];
        }
    }
}

/// Those of the component's log density, in the order of `expand`.
fn add_coefficients(component: &Component, all: &mut Vec<f64>) -> Result<()> {
    let unit = whitening(&component.scale)?;
    let precision = unit.tr_mul(&unit);
    let linear = &precision * &component.mean;
    all.push(
        (component.share * unit.diagonal().product()).ln() - linear.dot(&component.mean) / 2.0,
    );
    all.extend(linear.iter());
    for j in 0..linear.len() {
        all.extend((0..=j).map(|k| -precision[(j, k)] * if j == k { 0.5 } else { 1.0 }));
    }
    Ok(())
}

#[inline(always)]
fn expand(block: &[Lanes], products: &mut [Lanes]) {
    products[0] = Lanes::splat(1.0);
    products[1..=block.len()].copy_from_slice(block);
    let mut at = 1 + block.len();
    for (j, first) in block.iter().enumerate() {
        for second in &block[..=j] {
            products[at] = each(|i| first[i] * second[i]);
            at += 1;
        }
    }
}

/// Each row's probability of belonging to each component.
#[inline(always)]
fn expect(products: &[Lanes], coefficients: &[f64], memberships: &mut [Lanes]) {
    for (membership, own) in memberships.iter_mut().zip(coefficients.chunks_exact(products.len())) {
        let mut sum = Lanes::default();
        for (&coefficient, product) in own.iter().zip(products) {
            sum.add_scaled(coefficient, product);
        }
        *membership = sum;
    }
    normalise(memberships);
}

#[inline(always)]
fn accumulate(
    products: &[Lanes],
    memberships: &[Lanes],
    weights: &Lanes,
    sums: &mut [[f64; STRANDS]],
) {
    for (membership, own) in memberships.iter().zip(sums.chunks_exact_mut(products.len())) {
        let mut total = [0.0; STRANDS];
        membership.add_products(weights, &mut total);
        // Among many components, most have no row in a block.
        if total.iter().sum::<f64>() < NEGLIGIBLE_ROWS {
            continue;
        }
        let weights = membership.weighted(weights);
        for (sum, product) in own.iter_mut().zip(products) {
            weights.add_products(product, sum);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::sample::{sorted, testing::scattered};

    #[test]
    fn two_groups_get_their_means_and_their_weights() {
        let (x, task) = (scattered(900, 1, 5), Task::default());
        let points =
            Blocks::new((900, 1), |i, _| x[[i, 0]] + 12.0 * (i % 2) as f64, |i| [1.0, 3.0][i % 2]);
        let mut growth = Growth::new(points, 1, &task).unwrap();
        growth.grow_to(2, &task).unwrap();
        let found = growth.components();
        assert_eq!(sorted(found.iter().map(|one| one.mean[0].round().abs())), [0.0, 12.0]);
        assert_eq!(sorted(found.iter().map(|one| (100.0 * one.share).round())), [25.0, 75.0]);
    }
}
