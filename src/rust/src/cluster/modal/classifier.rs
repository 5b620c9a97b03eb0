//! A mixture for each cluster, of the kind that `lldensity()` averages. Together they label every
//! row, of the sample or new, from whichever cells it has.

use nalgebra::{DMatrix, DVector};
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};
use rayon::prelude::*;

use super::reading::Reading;
use super::settings::*;
use super::working::Working;
use crate::elliptical::RIDGE;
use crate::error::{Error, Result};
use crate::mixture::{Cells, Component, Growth, Layout, Mixture};
use crate::numeric::sample::{log_sum_exp, quantile, sorted};
use crate::task::Task;

/// Rows that are labelled in one job.
const BLOCK: usize = 2048;

pub struct Classifier {
    pub reading: Reading,
    /// Their shares sum to one in all.
    pub mixtures: Vec<Mixture>,
}

/// Where a row goes.
#[derive(Clone, Copy)]
pub struct Assignment {
    /// The likeliest cluster and the next, and the log of each one's share times its density.
    pub clusters: [usize; 2],
    pub logs: [f64; 2],
    pub log_density: f64,
}

impl Assignment {
    pub fn probability(&self) -> f64 {
        (self.logs[0] - self.log_density).exp().min(1.0)
    }
}

impl Classifier {
    /// `members` has the working rows of each cluster.
    pub fn new(
        reading: Reading,
        sample: &Working,
        members: &[Vec<usize>],
        task: &Task,
    ) -> Result<Self> {
        let (d, total) = (sample.exact.ncols(), members.iter().map(Vec::len).sum::<usize>() as f64);
        let variance = |rows: &Vec<usize>| {
            let own = sample.exact.select(Axis(0), rows);
            let squares = (&own - &quantiles(own.view(), 0.5, 0.0)).mapv(|value| value * value);
            quantiles(squares.view(), 0.7, 1.0)
        };
        let variances: Vec<Array1<f64>> = members.par_iter().map(variance).collect();
        let rounding = Array1::from_iter(sample.rounding.iter().copied());
        let pooled = members
            .iter()
            .zip(&variances)
            .fold(&rounding + 1e-12, |sum, (rows, own)| sum + own * (rows.len() as f64 / total));
        let fit = |(rows, variance): (&Vec<usize>, &Array1<f64>)| {
            let share = rows.iter().map(|&row| sample.weights[row]).sum::<f64>() / total;
            let rows = &rows[..rows.len().min(ENOUGH_ROWS)];
            // A few rows say little of their own width.
            let floor = &rounding + &pooled / (1.0 + rows.len() as f64).powi(2);
            let spread = (variance + &floor).mapv(f64::sqrt);
            let centre = quantiles(sample.exact.select(Axis(0), rows).view(), 0.5, 0.0);
            let layout = sample.layout(&centre, &spread);
            let value = |at: usize, k: usize| match k.checked_sub(d) {
                Some(k) => sample.levels[[rows[at], k]],
                None => {
                    centre[k]
                        + (sample.exact[[rows[at], k]] - centre[k])
                            .clamp(-REACH * spread[k], REACH * spread[k])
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
    pub fn log_joints(&self, x: ArrayView2<f64>, task: &Task) -> Result<Array2<f64>> {
        let (rows, mut logs) =
            (self.reading.encoded(x), Array2::zeros((x.nrows(), self.mixtures.len())));
        // A saved fit may have a scale for each cluster. Otherwise the cells serve them all.
        let scales = |own: &Mixture| -> Vec<[f64; 2]> {
            own.layout.axes.iter().map(|axis| [axis.scale.centre, axis.scale.spread]).collect()
        };
        let mut columns = logs.columns_mut().into_iter();
        for alike in self.mixtures.chunk_by(|a, b| scales(a) == scales(b)) {
            let cells = Cells::new(&alike[0].layout, x.nrows(), |row, k| rows[[row, k]]);
            for (mixture, mut column) in alike.iter().zip(&mut columns) {
                column.assign(&Array1::from(mixture.log_densities(&cells, task)?));
            }
        }
        Ok(logs)
    }

    pub fn assign(&self, x: ArrayView2<f64>, task: &Task) -> Result<Vec<Assignment>> {
        let of_row = |all: ArrayView1<f64>| {
            let (mut clusters, mut logs) = ([0; 2], [f64::NEG_INFINITY; 2]);
            for (cluster, &log) in all.iter().enumerate() {
                if log > logs[0] {
                    (clusters, logs) = ([cluster, clusters[0]], [log, logs[0]]);
                } else if log > logs[1] {
                    (clusters[1], logs[1]) = (cluster, log);
                }
            }
            Assignment { clusters, logs, log_density: log_sum_exp(all.iter().copied()) }
        };
        let of_block = |block: ArrayView2<f64>| {
            let found: Vec<_> =
                self.log_joints(block, task)?.rows().into_iter().map(of_row).collect();
            task.advance(block.nrows()).map(|()| found)
        };
        let blocks: Vec<_> = x.axis_chunks_iter(Axis(0), BLOCK).collect();
        Ok(blocks.into_par_iter().map(of_block).collect::<Result<Vec<_>>>()?.concat())
    }

    /// Where the working rows go, whose input rows are `x`. Clusters that were only asked for can
    /// be too alike for their mixtures to tell apart. One that would get no row is given a spike at
    /// its first.
    pub fn assign_some_to_each(
        &mut self,
        x: ArrayView2<f64>,
        members: &[Vec<usize>],
        task: &Task,
    ) -> Result<Vec<Assignment>> {
        let mut has_spike = vec![false; members.len()];
        loop {
            let found = self.assign(x, &task.quiet())?;
            let mut is_empty = vec![true; members.len()];
            found.iter().for_each(|own| is_empty[own.clusters[0]] = false);
            let empty: Vec<usize> = (0..members.len()).filter(|&at| is_empty[at]).collect();
            if empty.is_empty() {
                return Ok(found);
            }
            for at in empty {
                if std::mem::replace(&mut has_spike[at], true) {
                    return Err(Error::Input(
                        "The known cells of `x` cannot tell so many clusters apart. Lower `k`."
                            .into(),
                    ));
                }
                let row = self.reading.encoded(x.select(Axis(0), &members[at][..1]).view());
                self.mixtures[at] = with_spike(&self.mixtures[at], row.row(0));
            }
        }
    }
}

/// Those of each column's known values, or else the `fallback`.
fn quantiles(x: ArrayView2<f64>, prob: f64, fallback: f64) -> Array1<f64> {
    x.map_axis(Axis(0), |own| match &sorted(own.iter().copied().filter(|x| !x.is_nan()))[..] {
        [] => fallback,
        known => quantile(known, prob),
    })
}

fn with_spike(mixture: &Mixture, row: ArrayView1<f64>) -> Mixture {
    let (layout, mut spike) = (&mixture.layout, mixture.components()[0].clone());
    spike.variance = DMatrix::from_diagonal(&spike.variance.diagonal());
    for k in (0..layout.axes.len()).filter(|&k| !row[k].is_nan()) {
        (spike.mean[k], spike.variance[(k, k)]) = (row[k], spike.variance[(k, k)] * RIDGE);
    }
    for (table, span) in
        layout.tables.iter().zip(layout.spans()).filter(|own| !row[own.0.column].is_nan())
    {
        spike.tables[span.clone()].fill(RIDGE);
        spike.tables[span.start + row[table.column] as usize] = 1.0;
    }
    Mixture::new(
        layout.clone(),
        [mixture.components(), &[Component { share: 1.0, ..spike }]].concat(),
    )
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
    while size <= SHAPE_COMPONENTS {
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
