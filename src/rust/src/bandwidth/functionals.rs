//! Means, over all ordered pairs of rows, of derivatives of the spherical normal kernel.
//! Each derivative is the kernel times a polynomial, so no derivative tensor is ever formed. For
//! many rows in few columns, the sums come from a lattice.

use std::f64::consts::{LOG2_E, PI};

use nalgebra::DMatrix;
use ndarray::ArrayView2;
use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use crate::error::Result;
use crate::kernel::lattice::{derivative_sums, MOST_COLUMNS};
use crate::kernel::pairwise::{pad, Padded};
use crate::kernel::simd::{self, dot, exp2_in_place, GROUP};
use crate::kernel::DEVIATION;
use crate::task::Task;

/// Up to this many rows, the pairs take no more than a few milliseconds. In one column, the whole
/// of a binned estimate takes less than that.
const EXACT_ROWS: [usize; MOST_COLUMNS] = [800, 1500, 1500];

/// One pair, in the nanoseconds of `lattice::cost`.
const PAIR_COST: f64 = 3.0;

/// Whether a lattice is to be considered for these rows.
pub fn on_lattice(x: ArrayView2<f64>) -> bool {
    EXACT_ROWS.get(x.ncols() - 1).is_some_and(|&most| x.nrows() > most)
}

/// The means of the derivatives along each list of `axes`, if a lattice is the quicker way to them.
fn by_lattice(
    z: ArrayView2<f64>,
    shares: &[f64],
    g: f64,
    axes: &[Vec<usize>],
    task: &Task,
) -> Result<Option<Vec<f64>>> {
    if !on_lattice(z) {
        return Ok(None);
    }
    let order = |axes: &Vec<usize>, k: usize| axes.iter().filter(|&&axis| axis == k).count();
    let orders: Vec<Vec<usize>> =
        axes.iter().map(|axes| (0..z.ncols()).map(|k| order(axes, k)).collect()).collect();
    let budget = PAIR_COST * (z.nrows() as f64).powi(2) / 2.0;
    derivative_sums((&z * (DEVIATION / g)).view(), shares, &orders, budget, task)
}

/// The mean of the kernel's third Laplacian, for a kernel of standard deviation `g`.
pub fn laplacian_cubed(z: ArrayView2<f64>, shares: &[f64], g: f64, task: &Task) -> Result<f64> {
    let d = z.ncols();
    let term = |at: usize| [at % d, at / d % d, at / d / d].repeat(2);
    let sum = match by_lattice(z, shares, g, &(0..d.pow(3)).map(term).collect::<Vec<_>>(), task)? {
        Some(terms) => terms.iter().sum(),
        None => pair_sums(z, shares, g, Polynomials::LaplacianCubed, task)?[0],
    };
    Ok(sum * (2.0 * PI).powf(-(d as f64) / 2.0) * g.powf(-(d as f64) - 6.0))
}

/// The mean fourth derivative along the axes of `entries[p]` and `entries[q]`, for each `p`, `q`.
pub fn fourth_derivatives(
    z: ArrayView2<f64>,
    shares: &[f64],
    g: f64,
    entries: &[(usize, usize)],
    task: &Task,
) -> Result<DMatrix<f64>> {
    let (d, count) = (z.ncols() as f64, entries.len());
    let scale = (2.0 * PI).powf(-d / 2.0) * g.powf(-d - 4.0);
    let terms =
        entries.iter().flat_map(|&(a, b)| entries.iter().map(move |&(c, e)| vec![a, b, c, e]));
    if let Some(sums) = by_lattice(z, shares, g, &terms.collect::<Vec<_>>(), task)? {
        return Ok(DMatrix::from_vec(count, count, sums) * scale);
    }
    let sums = pair_sums(z, shares, g, Polynomials::Products(entries), task)?;
    let (constant, second, fourth) = (sums[0], &sums[1..=count], &sums[count + 1..]);
    let moment = |j: usize, k: usize| {
        entries.iter().position(|&entry| entry == (j.max(k), j.min(k))).map_or(0.0, |p| second[p])
    };
    Ok(DMatrix::from_fn(count, count, |p, q| {
        let ((a, b), (c, e)) = (entries[p], entries[q]);
        let mut hermite = fourth[p.max(q) * (p.max(q) + 1) / 2 + p.min(q)];
        // The three ways to split four axes in two pairs.
        for [one, other] in [[(a, b), (c, e)], [(a, c), (b, e)], [(a, e), (b, c)]] {
            let same = |pair: (usize, usize)| f64::from(pair.0 == pair.1);
            hermite += same(one) * same(other) * constant
                - same(one) * moment(other.0, other.1)
                - same(other) * moment(one.0, one.1);
        }
        hermite * scale
    }))
}

#[derive(Clone, Copy)]
enum Polynomials<'a> {
    LaplacianCubed,
    /// One; each listed product of two differences; and the lower triangle of products of those.
    Products(&'a [(usize, usize)]),
}

/// Rows in one job, and partners that a row meets at one time.
const JOB_ROWS: usize = 32;
const PARTNERS: usize = 8 * GROUP;

fn pair_sums(
    z: ArrayView2<f64>,
    shares: &[f64],
    g: f64,
    polynomials: Polynomials,
    task: &Task,
) -> Result<Vec<f64>> {
    let (z, padded_shares) = (Padded::new((&z / g).view()), pad(shares.to_vec(), 0.0));
    let jobs = shares.len().div_ceil(JOB_ROWS);
    task.begin("Choosing the bandwidth", jobs * (jobs + 1) / 2);
    let parts = (0..jobs).into_par_iter().with_max_len(1).map(|job| {
        let rows = job * JOB_ROWS..((job + 1) * JOB_ROWS).min(shares.len());
        let sums = simd::arch().dispatch(Rows {
            z: &z,
            shares: &padded_shares,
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
struct Rows<'a> {
    z: &'a Padded,
    shares: &'a [f64],
    rows: std::ops::Range<usize>,
    polynomials: Polynomials<'a>,
    task: &'a Task,
}

impl WithSimd for Rows<'_> {
    type Output = Result<Vec<f64>>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let entries = match self.polynomials {
            Polynomials::LaplacianCubed => &[],
            Polynomials::Products(entries) => entries,
        };
        let end = self.rows.start + JOB_ROWS;
        let mut shares = self.shares[..end].to_vec();
        shares[..self.rows.start].iter_mut().for_each(|share| *share *= 2.0);
        let mut sums = vec![0.0; 1 + entries.len() * (entries.len() + 3) / 2];
        let mut products = vec![[0.0; PARTNERS]; entries.len()];
        let (mut squares, mut kernels, mut weighted) =
            ([0.0; PARTNERS], [0.0; PARTNERS], [0.0; PARTNERS]);
        for row in self.rows.clone() {
            self.task.check()?;
            let point: Vec<f64> = self.z.columns.iter().map(|column| column[row]).collect();
            for first in (0..end).step_by(PARTNERS) {
                let count = PARTNERS.min(end - first);
                let (squares, kernels, shares) =
                    (&mut squares[..count], &mut kernels[..count], &shares[first..][..count]);
                squares.fill(0.0);
                self.z.subtract_distances(&point, first..first + count, squares);
                kernels
                    .iter_mut()
                    .zip(&*squares)
                    .for_each(|(kernel, square)| *kernel = square * (LOG2_E / 2.0));
                exp2_in_place(simd, kernels);
                if entries.is_empty() {
                    let d = point.len() as f64;
                    // `squares` holds minus the squared distance.
                    for (kernel, s) in kernels.iter_mut().zip(&*squares) {
                        *kernel *= -(((s + 3.0 * (d + 4.0)) * s + 3.0 * (d + 2.0) * (d + 4.0)) * s
                            + d * (d + 2.0) * (d + 4.0));
                    }
                }
                sums[0] += self.shares[row] * dot(simd, kernels, shares);
                let mut slot = 1 + entries.len();
                for (p, &(j, k)) in entries.iter().enumerate() {
                    let (a, b) = (
                        &self.z.columns[j][first..][..count],
                        &self.z.columns[k][first..][..count],
                    );
                    let (product, weighted) = (&mut products[p][..count], &mut weighted[..count]);
                    for i in 0..count {
                        product[i] = (a[i] - point[j]) * (b[i] - point[k]);
                        weighted[i] = product[i] * kernels[i] * shares[i];
                    }
                    sums[1 + p] += self.shares[row] * ndarray::aview1(weighted).sum();
                    for other in &products[..=p] {
                        sums[slot] += self.shares[row] * dot(simd, weighted, other);
                        slot += 1;
                    }
                }
            }
        }
        Ok(sums)
    }
}
