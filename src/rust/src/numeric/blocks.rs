//! Weighted points, laid out in blocks for vector arithmetic.

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::lanes::{each, Lanes, LANES};
use super::sample::round_in_pairs;
use crate::error::Result;
use crate::task::Task;

/// Blocks in one job. The jobs' sums are added in order, so threads do not change the result.
const JOB_BLOCKS: usize = 32;

/// The last block is filled up with copies of the last point, of no weight.
pub struct Blocks {
    pub dimension: usize,
    pub count: usize,
    /// The sum of the weights.
    pub total: f64,
    values: Vec<Lanes>,
    weights: Vec<Lanes>,
}

impl Blocks {
    pub fn new(
        (count, dimension): (usize, usize),
        value: impl Fn(usize, usize) -> f64,
        weight: impl Fn(usize) -> f64,
    ) -> Self {
        let starts = (0..count).step_by(LANES);
        let column = |start: usize, k: usize| each(|i| value((start + i).min(count - 1), k));
        let weights =
            |start: usize| each(|i| if start + i < count { weight(start + i) } else { 0.0 });
        Blocks {
            dimension,
            count,
            total: (0..count).map(&weight).sum(),
            values: starts
                .clone()
                .flat_map(|start| (0..dimension).map(move |k| (start, k)))
                .map(|(start, k)| column(start, k))
                .collect(),
            weights: starts.map(weights).collect(),
        }
    }

    pub fn unweighted(rows: &DMatrix<f64>) -> Self {
        Blocks::new(rows.shape(), |row, k| rows[(row, k)], |_| 1.0)
    }

    /// The `chosen` of the `rows`, which have these `weights`.
    pub fn among(rows: &DMatrix<f64>, weights: &[f64], chosen: &[usize]) -> Self {
        Blocks::new(
            (chosen.len(), rows.ncols()),
            |i, k| rows[(chosen[i], k)],
            |i| weights[chosen[i]],
        )
    }

    pub fn blocks(&self) -> usize {
        self.weights.len()
    }

    /// A block's columns, and its weights.
    #[inline(always)]
    pub fn block(&self, block: usize) -> (&[Lanes], &Lanes) {
        (&self.values[block * self.dimension..][..self.dimension], &self.weights[block])
    }

    pub fn value(&self, row: usize, k: usize) -> f64 {
        self.values[row / LANES * self.dimension + k][row % LANES]
    }

    pub fn weight(&self, row: usize) -> f64 {
        self.weights[row / LANES][row % LANES]
    }

    /// The weights over their sum.
    pub fn unit_weights(&self) -> DVector<f64> {
        DVector::from_fn(self.count, |row, _| self.weight(row) / self.total)
    }

    /// Up to `most` rows without weights, each point being drawn about as often as its weight.
    pub fn resampled(&self, most: usize) -> DMatrix<f64> {
        let draws = round_in_pairs((0..self.count).map(|row| self.weight(row)).collect());
        let rows = draws
            .iter()
            .enumerate()
            .flat_map(|(row, &draws)| std::iter::repeat_n(row, draws as usize));
        let rows: Vec<usize> = rows.take(most).collect();
        DMatrix::from_fn(rows.len(), self.dimension, |i, k| self.value(rows[i], k))
    }

    /// The results of `job` on runs of blocks, in order.
    pub fn in_jobs<T: Send>(
        &self,
        task: &Task,
        job: impl Fn(std::ops::Range<usize>) -> T + Sync,
    ) -> Result<Vec<T>> {
        let blocks = self.blocks();
        (0..blocks.div_ceil(JOB_BLOCKS))
            .into_par_iter()
            .map(|at| {
                task.check().map(|()| job(at * JOB_BLOCKS..blocks.min((at + 1) * JOB_BLOCKS)))
            })
            .collect()
    }

    /// One value a point, from the blocks that each job gave.
    pub fn gather(&self, jobs: &[Vec<Lanes>]) -> Vec<f64> {
        jobs.iter().flatten().flat_map(|lanes| **lanes).take(self.count).collect()
    }
}
