//! What a step of expectation-maximisation gathers for one component.

use super::gibbs::Rows;
use super::settings::{NEGLIGIBLE_ROWS, PACKED_AXES};
use crate::numeric::lanes::{each, vectorised, Lanes, LANES, STRANDS};

pub(super) struct Sums {
    products: Vec<[f64; STRANDS]>,
    /// The last is for the missing ones.
    pub levels: Vec<f64>,
    /// So many packed rows are waiting for their block to fill.
    waiting: usize,
    weights: Lanes,
    points: Vec<Lanes>,
}

impl Sums {
    pub fn new(axes: usize, levels: usize) -> Self {
        Sums {
            products: vec![[0.0; STRANDS]; (axes + 1) * (axes + 2) / 2],
            levels: vec![0.0; levels + 1],
            waiting: 0,
            weights: Lanes::default(),
            points: vec![Lanes::default(); if axes < PACKED_AXES { 0 } else { axes }],
        }
    }

    #[inline(always)]
    pub fn add(&mut self, membership: &Lanes, rows: &Rows) {
        let mut total = [0.0; STRANDS];
        membership.add_products(&rows.weights, &mut total);
        // Among many components, most have no row in a block.
        if total.iter().sum::<f64>() < NEGLIGIBLE_ROWS {
            return;
        }
        let weights = membership.weighted(&rows.weights);
        add_levels(&weights, &rows.cells.levels, &mut self.levels);
        if self.points.is_empty() {
            return add_products(&weights, &rows.points, &mut self.products);
        }
        for i in (0..LANES).filter(|&i| membership[i] > NEGLIGIBLE_ROWS) {
            self.weights[self.waiting] = weights[i];
            for (to, from) in self.points.iter_mut().zip(&rows.points) {
                to[self.waiting % LANES] = from[i];
            }
            self.waiting = (self.waiting + 1) % LANES;
            if self.waiting == 0 {
                add_products(&self.weights, &self.points, &mut self.products);
            }
        }
    }

    /// Comes after the last block.
    pub fn finish(&mut self) {
        if self.waiting > 0 {
            self.weights[std::mem::take(&mut self.waiting)..].fill(0.0);
            vectorised(
                #[inline(always)]
                || add_products(&self.weights, &self.points, &mut self.products),
            );
        }
    }

    /// The weighted sums of one, of each axis, and of each axis times those up to it.
    pub fn totals(&self) -> Vec<f64> {
        self.products.iter().map(|strands| strands.iter().sum()).collect()
    }
}

#[inline(always)]
fn add_products(weights: &Lanes, points: &[Lanes], sums: &mut [[f64; STRANDS]]) {
    let (first, mut rest) = sums.split_at_mut(1 + points.len());
    weights.add_products(&Lanes::splat(1.0), &mut first[0]);
    for (j, point) in points.iter().enumerate() {
        weights.add_products(point, &mut first[1 + j]);
        let (weighted, own) = (each(|i| weights[i] * point[i]), std::mem::take(&mut rest));
        let (own, later) = own.split_at_mut(j + 1);
        for (sum, other) in own.iter_mut().zip(points) {
            weighted.add_products(other, sum);
        }
        rest = later;
    }
}

#[inline(always)]
pub(super) fn add_levels(weights: &Lanes, levels: &[[u32; LANES]], counts: &mut [f64]) {
    for i in
        (0..LANES * levels.len().min(1)).filter(|&i| weights[i] > NEGLIGIBLE_ROWS / LANES as f64)
    {
        levels.iter().for_each(|levels| counts[levels[i] as usize] += weights[i]);
    }
}
