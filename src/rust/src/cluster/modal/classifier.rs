//! A mixture for each cluster, of the kind that `lldensity()` averages. Together they label every
//! row, of the sample or new, from whichever cells it has.

use nalgebra::{DMatrix, DVector};
use ndarray::{Array1, Array2, ArrayView2, Axis};
use rayon::prelude::*;

use super::reading::Reading;
use super::working::Working;
use super::Settings;
use crate::error::Result;
use crate::mixture::{Cells, Component, Growth, Layout, Mixture};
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
            let rows = &rows[..rows.len().min(Settings::ENOUGH_ROWS)];
            // A few rows say little of their own width.
            let floor = &rounding + &pooled / (1.0 + rows.len() as f64).powi(2);
            let spread = (variance + &floor).mapv(f64::sqrt);
            let centre = medians(sample.exact.select(Axis(0), rows).view());
            let layout = sample.layout(&centre, &spread);
            let value = |at: usize, k: usize| match k.checked_sub(d) {
                Some(k) => sample.levels[[rows[at], k]],
                None => {
                    centre[k]
                        + (sample.exact[[rows[at], k]] - centre[k])
                            .clamp(-Settings::REACH * spread[k], Settings::REACH * spread[k])
                }
            };
            let weights: Vec<f64> = rows.iter().map(|&row| sample.weights[row]).collect();
            let floor =
                DMatrix::from_fn(d, d, |j, k| f64::from(j == k) * floor[k] / spread[k].powi(2));
            let cells = Cells::new(&layout, rows.len(), value);
            let fitted = grown(&layout, &cells, &weights, &floor, task)?;
            let on_common_scale = |one: &Component| Component {
                share: one.share * share,
                mean: DVector::from_fn(d, |k, _| centre[k] + spread[k] * one.mean[k]),
                variance: DMatrix::from_fn(d, d, |j, k| {
                    spread[j] * spread[k] * one.variance[(j, k)]
                }),
                ..one.clone()
            };
            let components = fitted.components().iter().map(on_common_scale).collect();
            Ok(Mixture::new(sample.plain_layout(), components))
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
        // A saved fit may have a scale for each cluster. Otherwise the cells serve them all.
        let scales = |own: &Mixture| -> Vec<[f64; 2]> {
            own.layout.axes.iter().map(|axis| [axis.scale.centre, axis.scale.spread]).collect()
        };
        let mut columns = claims.columns_mut().into_iter();
        for alike in self.mixtures.chunk_by(|a, b| scales(a) == scales(b)) {
            let cells = Cells::new(&alike[0].layout, x.nrows(), |row, k| rows[[row, k]]);
            for (mixture, mut column) in alike.iter().zip(&mut columns) {
                column.assign(&Array1::from(mixture.log_densities(&cells, task)?));
            }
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

/// Its components are doubled while that pays, by Akaike's criterion. So a normal cluster has one,
/// and a curved or long-tailed one as many as it needs. The `floor` is added to their variances.
fn grown(
    layout: &Layout,
    cells: &Cells,
    weights: &[f64],
    floor: &DMatrix<f64>,
    task: &Task,
) -> Result<Mixture> {
    let mut growth = Growth::new(layout, cells.clone(), weights, 0, task)?;
    let (d, levels) = (layout.axes.len(), layout.tables.iter().map(|own| own.values.len() - 1));
    let parameters = (1 + levels.sum::<usize>() + d * (d + 3) / 2) as f64;
    let mut scored = |size: usize| -> Result<(f64, Mixture)> {
        growth.grow_to(size, task)?;
        let mut components = growth.components();
        components.iter_mut().for_each(|one| one.variance += floor);
        let mixture = Mixture::new(layout.clone(), components);
        Ok((mixture.log_likelihood(cells, weights, task)? - parameters * size as f64, mixture))
    };
    let (mut best, mut size) = (scored(1)?, 2);
    while size <= Settings::SHAPE_COMPONENTS {
        let next = scored(size)?;
        if next.0 <= best.0 {
            break;
        }
        (best, size) = (next, 2 * size);
    }
    // A component of a few strays has no shape, and would hide them from the search for noise.
    let least = ((d + 2) as f64 / weights.len() as f64).min(best.1.shares().fold(0.0, f64::max));
    let kept: Vec<f64> = best.1.shares().map(|share| share * f64::from(share >= least)).collect();
    let total: f64 = kept.iter().sum();
    Ok(best.1.with_shares(kept).scaled(1.0 / total))
}
