//! A mixture for each cluster, of the kind that `lldensity()` averages. Together they label every
//! row, of the sample or new, from whichever cells it has.

use nalgebra::DMatrix;
use ndarray::{Array1, Array2, ArrayView2, Axis};
use rayon::prelude::*;

use super::reading::Reading;
use super::working::Working;
use super::Settings;
use crate::error::Result;
use crate::mixture::{Cells, Growth, Layout, Mixture};
use crate::numeric::sample::{log_sum_exp, medians, quantile, sorted};
use crate::task::Task;

/// Rows that are labelled in one job.
const BLOCK: usize = 2048;

pub struct Classifier {
    pub reading: Reading,
    /// Their shares sum to one in all.
    pub mixtures: Vec<Mixture>,
}

/// What a row's claims come to.
#[derive(Clone, Copy)]
pub struct Verdict {
    pub cluster: usize,
    /// The log of that cluster's claim, and of all.
    pub claim: f64,
    pub log_density: f64,
}

impl Classifier {
    /// `members` has the working rows of each cluster.
    pub fn new(
        reading: Reading,
        sample: &Working,
        members: &[Vec<usize>],
        task: &Task,
    ) -> Result<Self> {
        let (d, total) = (sample.exact.ncols(), sample.len() as f64);
        let variance = |rows: &Vec<usize>| {
            let own = sample.exact.select(Axis(0), rows);
            let squares = (&own - &medians(own.view())).mapv(|value| value * value);
            squares.map_axis(Axis(0), |own| quantile(&sorted(own.to_vec()), 0.7))
        };
        let variances: Vec<Array1<f64>> = members.par_iter().map(variance).collect();
        let rounding = Array1::from_iter(sample.rounding.diagonal().iter().copied());
        let pooled = members
            .iter()
            .zip(&variances)
            .fold(&rounding + 1e-12, |sum, (rows, own)| sum + own * (rows.len() as f64 / total));
        let fit = |(rows, variance): (&Vec<usize>, &Array1<f64>)| {
            let share = rows.iter().map(|&row| sample.weights[row]).sum::<f64>() / total;
            let rows = &rows[..rows.len().min(Settings::GROUP_ROWS)];
            // A few rows say little of their own width.
            let floor = &rounding + &pooled / (1.0 + rows.len() as f64).powi(2);
            let spread = (variance + &floor).mapv(f64::sqrt);
            let centre = medians(sample.exact.select(Axis(0), rows).view());
            let layout = sample.layout(&centre, &spread);
            let value = |at: usize, k: usize| match k.checked_sub(d) {
                Some(k) => sample.levels[[rows[at], k]],
                None => {
                    centre[k]
                        + (sample.exact[[rows[at], k]] - centre[k]).clamp(
                            -Settings::CELL_REACH * spread[k],
                            Settings::CELL_REACH * spread[k],
                        )
                }
            };
            let weights: Vec<f64> = rows.iter().map(|&row| sample.weights[row]).collect();
            let mut components =
                grown(&layout, Cells::new(&layout, rows.len(), value), &weights, task)?
                    .components();
            for one in &mut components {
                one.share *= share;
                one.variance +=
                    DMatrix::from_fn(d, d, |j, k| f64::from(j == k) * floor[k] / spread[k].powi(2));
            }
            Ok(Mixture::new(layout, components))
        };
        Ok(Classifier {
            reading,
            mixtures: members.par_iter().zip(&variances).map(fit).collect::<Result<_>>()?,
        })
    }

    /// The log of each cluster's share times its density, in a column of its own.
    pub fn claims(&self, x: ArrayView2<f64>, task: &Task) -> Result<Array2<f64>> {
        let (rows, mut claims) =
            (self.reading.encoded(x), Array2::zeros((x.nrows(), self.mixtures.len())));
        for (mixture, mut column) in self.mixtures.iter().zip(claims.columns_mut()) {
            let cells = Cells::new(&mixture.layout, x.nrows(), |row, k| rows[[row, k]]);
            column.assign(&Array1::from(mixture.log_densities(&cells, task)?));
        }
        Ok(claims)
    }

    pub fn verdicts(&self, x: ArrayView2<f64>, task: &Task) -> Result<Vec<Verdict>> {
        task.begin("Labelling rows", x.nrows());
        let of_block = |block: ArrayView2<f64>| {
            let verdict =
                |claims: ndarray::ArrayView1<f64>| {
                    let (cluster, claim) = claims.iter().copied().enumerate().fold(
                        (0, f64::NEG_INFINITY),
                        |best, own| if own.1 > best.1 { own } else { best },
                    );
                    Verdict { cluster, claim, log_density: log_sum_exp(claims.iter().copied()) }
                };
            let found: Vec<Verdict> =
                self.claims(block, task)?.rows().into_iter().map(verdict).collect();
            task.advance(block.nrows()).map(|()| found)
        };
        let blocks: Vec<_> = x.axis_chunks_iter(Axis(0), BLOCK).collect();
        Ok(blocks.into_par_iter().map(of_block).collect::<Result<Vec<_>>>()?.concat())
    }
}

/// With as many components as the rows can bear, since it is to follow a given shape closely.
fn grown(layout: &Layout, cells: Cells, weights: &[f64], task: &Task) -> Result<Growth> {
    let columns = layout.axes.len() + layout.tables.len();
    let most = (weights.len() / (Settings::SHAPE_ROWS * (2 + columns)))
        .min(Settings::SHAPE_TERMS / (8 + columns * columns));
    let (mut growth, mut size) = (Growth::new(layout, cells, weights, 0, task)?, 1);
    while size < most {
        size = most.min(2 * size);
        growth.grow_to(size, task)?;
    }
    Ok(growth)
}
