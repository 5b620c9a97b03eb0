//! Sums of a normal kernel times polynomials, over every pair of rows.
//!
//! The sums are exact. They are the arithmetic of `functionals` and `scv`, which give the formulas.

use std::f64::consts::LOG2_E;
use std::ops::Range;

use ndarray::{aview1, ArrayView2};
use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use crate::error::Result;
use crate::kernel::pairwise::{pad, Padded};
use crate::numeric::simd::{self, dot, exp2_in_place, GROUP};
use crate::task::Task;

#[derive(Clone, Copy)]
pub enum Polynomials<'a> {
    LaplacianCubed,
    /// One; each listed product of two differences; and the lower triangle of products of those.
    Products(&'a [(usize, usize)]),
    /// For each list of orders, the product over the columns of those Hermite polynomials.
    Hermite(&'a [Vec<usize>]),
}

/// RowJob in one job, and partners that a row meets at one time.
const JOB_ROWS: usize = 32;
const PARTNERS: usize = 8 * GROUP;

/// The weighted mean of `exp(-|u|^2 / 2)` times each polynomial in `u`, the difference over `g`.
pub fn pair_sums(
    z: ArrayView2<f64>,
    weights: &[f64],
    g: f64,
    polynomials: Polynomials,
    task: &Task,
) -> Result<Vec<f64>> {
    let (z, padded_weights) = (Padded::new((&z / g).view()), pad(weights.to_vec(), 0.0));
    let jobs = weights.len().div_ceil(JOB_ROWS);
    task.begin("Choosing the bandwidth", jobs * (jobs + 1) / 2);
    let parts = (0..jobs).into_par_iter().with_max_len(1).map(|job| {
        let rows = job * JOB_ROWS..((job + 1) * JOB_ROWS).min(weights.len());
        let sums = simd::arch().dispatch(RowJob {
            z: &z,
            weights: &padded_weights,
            rows,
            polynomials,
            task,
        })?;
        task.advance(job + 1).map(|()| sums)
    });
    let add =
        |total: Vec<f64>, part: Vec<f64>| total.iter().zip(part).map(|(a, b)| a + b).collect();
    Ok(parts.collect::<Result<Vec<_>>>()?.into_iter().reduce(add).unwrap_or_default())
}

/// Some rows against their own block once, and against all earlier rows twice, by symmetry.
struct RowJob<'a> {
    z: &'a Padded,
    weights: &'a [f64],
    rows: Range<usize>,
    polynomials: Polynomials<'a>,
    task: &'a Task,
}

type Partners = [f64; PARTNERS];

/// One row and some of its partners.
struct Pairs<'a> {
    z: &'a Padded,
    point: &'a [f64],
    partners: Range<usize>,
    /// Minus the squared distances.
    squares: &'a [f64],
    /// The kernel, times both rows' weights.
    kernels: &'a [f64],
}

impl WithSimd for RowJob<'_> {
    type Output = Result<Vec<f64>>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let (terms, buffers) = match self.polynomials {
            Polynomials::LaplacianCubed => (1, 1),
            Polynomials::Products(entries) => {
                (1 + entries.len() * (entries.len() + 3) / 2, entries.len())
            }
            Polynomials::Hermite(orders) => {
                let highest = orders.iter().flatten().max().map_or(1, |&order| order.max(1));
                (orders.len(), self.z.columns.len() * (highest + 1))
            }
        };
        let end = self.rows.start + JOB_ROWS;
        let mut weights = self.weights[..end].to_vec();
        weights[..self.rows.start].iter_mut().for_each(|weight| *weight *= 2.0);
        let (mut sums, mut buffers) = (vec![0.0; terms], vec![[1.0; PARTNERS]; buffers]);
        let (mut squares, mut kernels) = ([0.0; PARTNERS], [0.0; PARTNERS]);
        for row in self.rows.clone() {
            self.task.check()?;
            let point: Vec<f64> = self.z.columns.iter().map(|column| column[row]).collect();
            for first in (0..end).step_by(PARTNERS) {
                let partners = first..end.min(first + PARTNERS);
                let (squares, kernels) =
                    (&mut squares[..partners.len()], &mut kernels[..partners.len()]);
                squares.fill(0.0);
                self.z.subtract_distances(&point, partners.clone(), squares);
                for (kernel, square) in kernels.iter_mut().zip(&*squares) {
                    *kernel = square * (LOG2_E / 2.0);
                }
                exp2_in_place(simd, kernels);
                let own = self.weights[row];
                for (kernel, weight) in kernels.iter_mut().zip(&weights[first..]) {
                    *kernel *= weight * own;
                }
                let pairs = Pairs { z: self.z, point: &point, partners, squares, kernels };
                match self.polynomials {
                    Polynomials::LaplacianCubed => {
                        sums[0] += pairs.laplacian_cubed(simd, &mut buffers[0])
                    }
                    Polynomials::Products(entries) => {
                        pairs.add_products(simd, entries, &mut buffers, &mut sums)
                    }
                    Polynomials::Hermite(orders) => {
                        pairs.add_hermite(simd, orders, &mut buffers, &mut sums)
                    }
                }
            }
        }
        Ok(sums)
    }
}

impl Pairs<'_> {
    #[inline(always)]
    fn laplacian_cubed<S: Simd>(&self, simd: S, values: &mut Partners) -> f64 {
        let d = self.point.len() as f64;
        for (value, s) in values.iter_mut().zip(self.squares) {
            *value = ((s + 3.0 * (d + 4.0)) * s + 3.0 * (d + 2.0) * (d + 4.0)) * s
                + d * (d + 2.0) * (d + 4.0);
        }
        -dot(simd, self.kernels, &values[..self.kernels.len()])
    }

    #[inline(always)]
    fn add_products<S: Simd>(
        &self,
        simd: S,
        entries: &[(usize, usize)],
        products: &mut [Partners],
        sums: &mut [f64],
    ) {
        let (count, mut weighted) = (self.kernels.len(), [0.0; PARTNERS]);
        sums[0] += aview1(self.kernels).sum();
        let mut slot = 1 + entries.len();
        for (p, &(j, k)) in entries.iter().enumerate() {
            let column = |k: usize| &self.z.columns[k][self.partners.start..][..count];
            let (a, b) = (column(j), column(k));
            let (product, weighted) = (&mut products[p][..count], &mut weighted[..count]);
            for i in 0..count {
                product[i] = (a[i] - self.point[j]) * (b[i] - self.point[k]);
                weighted[i] = product[i] * self.kernels[i];
            }
            sums[1 + p] += aview1(weighted).sum();
            for other in &products[..=p] {
                sums[slot] += dot(simd, weighted, other);
                slot += 1;
            }
        }
    }

    /// `tables` has room for each column's polynomials in turn, and holds ones for those of order
    /// 0.
    #[inline(always)]
    fn add_hermite<S: Simd>(
        &self,
        simd: S,
        orders: &[Vec<usize>],
        tables: &mut [Partners],
        sums: &mut [f64],
    ) {
        let (count, each) = (self.kernels.len(), tables.len() / self.point.len());
        for ((table, column), at) in tables.chunks_mut(each).zip(&self.z.columns).zip(self.point) {
            for (difference, value) in table[1].iter_mut().zip(&column[self.partners.clone()]) {
                *difference = value - at;
            }
            for order in 2..each {
                let (lower, upper) = table.split_at_mut(order);
                for (i, value) in upper[0].iter_mut().enumerate() {
                    *value = lower[1][i] * lower[order - 1][i]
                        - (order - 1) as f64 * lower[order - 2][i];
                }
            }
        }
        let mut weighted = [0.0; PARTNERS];
        for (sum, orders) in sums.iter_mut().zip(orders) {
            let factors = orders.iter().enumerate().filter(|(_, &order)| order > 0);
            let mut factors = factors.map(|(k, order)| &tables[k * each + order]);
            let (first, weighted) = (factors.next().unwrap_or(&tables[0]), &mut weighted[..count]);
            weighted.copy_from_slice(self.kernels);
            for factor in factors {
                weighted.iter_mut().zip(factor).for_each(|(value, factor)| *value *= factor);
            }
            *sum += dot(simd, weighted, &first[..count]);
        }
    }
}
