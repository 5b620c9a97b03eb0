//! One normal mixture, grown by splitting its components and by expectation-maximisation.
//!
//! A normal's log density is linear in the constant, the coordinates and their products, and the
//! sums of those same terms give its new mean and variance. Both steps are thus matrix products.

use nalgebra::{DMatrix, DVector};

use crate::density::lanes::{each, normalise, vectorised, Lanes, LANES, STRANDS};
use crate::density::normal;
use crate::density::points::Points;
use crate::density::settings::*;
use crate::elliptical::Component;
use crate::error::Result;
use crate::kernel::whitening;
use crate::sample::{scramble, uniform};
use crate::task::Task;

struct Member {
    component: Component,
    /// The variance that it started this size with. It is drawn to that, as if by a few more rows.
    prior: DMatrix<f64>,
    /// The weight that it was last fitted to.
    rows: f64,
}

pub struct Growth {
    points: Points,
    members: Vec<Member>,
    /// Where the next step's rows start.
    next_block: usize,
    lots: u64,
}

impl Growth {
    /// One component. The splits to come depend on `seed`.
    pub fn new(points: Points, seed: u64, task: &Task) -> Result<Self> {
        let d = points.dimension;
        let component =
            Component { share: 1.0, mean: DVector::zeros(d), scale: DMatrix::identity(d, d) };
        let members = vec![Member { component, prior: DMatrix::zeros(d, d), rows: points.total }];
        let mut growth = Growth { points, members, next_block: 0, lots: scramble(seed) };
        growth.step(usize::MAX, 0.0, task)?;
        Ok(growth)
    }

    pub fn components(&self) -> Vec<Component> {
        self.members.iter().map(|member| member.component.clone()).collect()
    }

    /// Splits the heavier components until there are `size`, and fits them all again.
    pub fn grow_to(&mut self, size: usize, task: &Task) -> Result<()> {
        if size <= self.members.len() {
            return Ok(());
        }
        while self.members.len() < size {
            let mut urges: Vec<f64> =
                self.members.iter().map(|member| member.component.share).collect();
            urges.iter_mut().for_each(|urge| *urge *= self.lot());
            self.split(DVector::from_vec(urges).imax());
        }
        self.members.iter_mut().for_each(|member| member.prior = member.component.scale.clone());
        let d = self.points.dimension;
        let prior_rows = PRIOR_ROWS[0] + PRIOR_ROWS[1] * d as f64;
        let steps = EM_STEPS[usize::from(size > FEW_COMPONENTS)];
        for step in 0..steps {
            let rows = (ROWS_EACH * size * d.div_ceil(6)).max(CHEAP_PAIRS / size);
            self.step(if step + 2 < steps { rows } else { LAST_FACTOR * rows }, prior_rows, task)?;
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
        let Member { component, prior, rows } = &mut self.members[k];
        let step = &component.scale * &direction;
        let step = &step * (SPLIT_STEP / direction.dot(&step).sqrt());
        component.scale.ger(-1.0, &step, &step, 1.0);
        (component.share, *rows) = (component.share / 2.0, *rows / 2.0);
        let other = Component { mean: &component.mean - &step, ..component.clone() };
        component.mean += step;
        let other = Member { component: other, prior: prior.clone(), rows: *rows };
        self.members.push(other);
    }

    /// One step, on the next `rows` rows or on all.
    fn step(&mut self, rows: usize, prior_rows: f64, task: &Task) -> Result<()> {
        let (d, blocks) = (self.points.dimension, self.points.blocks());
        let terms = (d + 1) * (d + 2) / 2;
        let mut coefficients = Vec::with_capacity(terms * self.members.len());
        for member in &self.members {
            add_coefficients(&member.component, &mut coefficients)?;
        }
        let mut sums = vec![[0.0; STRANDS]; coefficients.len()];
        let (mut products, mut shares) =
            (vec![Lanes::default(); terms], vec![Lanes::default(); self.members.len()]);
        for _ in 0..rows.div_ceil(LANES).min(blocks) {
            task.check()?;
            let (block, weights) = self.points.block(self.next_block);
            self.next_block = (self.next_block + 1) % blocks;
            vectorised(
                #[inline(always)]
                || {
                    expand(block, &mut products);
                    expect(&products, &coefficients, &mut shares);
                    accumulate(&products, &shares, weights, &mut sums);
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
        self.members.retain_mut(|member| {
            own.next()
                .filter(|own| own[0] >= least)
                .map(|own| member.maximise(own, prior_rows))
                .is_some()
        });
        let total: f64 = self.members.iter().map(|member| member.rows).sum();
        self.members.iter_mut().for_each(|member| member.component.share = member.rows / total);
        Ok(())
    }
}

impl Member {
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
            // The ridge grows with the rounding error of that difference.
            let ridge = if j == k { RIDGE * (1.0 + 1e-4 * sum / rows) } else { 0.0 };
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

/// Each component's share of each row.
#[inline(always)]
fn expect(products: &[Lanes], coefficients: &[f64], shares: &mut [Lanes]) {
    for (share, own) in shares.iter_mut().zip(coefficients.chunks_exact(products.len())) {
        let mut sum = Lanes::default();
        for (&coefficient, product) in own.iter().zip(products) {
            sum.add_scaled(coefficient, product);
        }
        *share = sum;
    }
    normalise(shares);
}

#[inline(always)]
fn accumulate(products: &[Lanes], shares: &[Lanes], weights: &Lanes, sums: &mut [[f64; STRANDS]]) {
    for (share, own) in shares.iter().zip(sums.chunks_exact_mut(products.len())) {
        let mut total = [0.0; STRANDS];
        share.add_products(weights, &mut total);
        // Among many components, most have no row in a block.
        if total.iter().sum::<f64>() < NEGLIGIBLE_ROWS {
            continue;
        }
        let weights = share.weighted(weights);
        for (sum, product) in own.iter_mut().zip(products) {
            weights.add_products(product, sum);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample::{sorted, testing::scattered};

    #[test]
    fn two_groups_get_their_means_and_their_weights() {
        let (x, task) = (scattered(900, 1, 5), Task::default());
        let points =
            Points::new((900, 1), |i, _| x[[i, 0]] + 12.0 * (i % 2) as f64, |i| [1.0, 3.0][i % 2]);
        let mut growth = Growth::new(points, 1, &task).unwrap();
        growth.grow_to(2, &task).unwrap();
        let found = growth.components();
        assert_eq!(sorted(found.iter().map(|one| one.mean[0].round().abs())), [0.0, 12.0]);
        assert_eq!(sorted(found.iter().map(|one| (100.0 * one.share).round())), [25.0, 75.0]);
    }
}
