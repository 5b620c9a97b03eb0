//! From a partition of the working rows to a label for every input row.

use nalgebra::DMatrix;
use ndarray::{Array2, ArrayView2, Axis};
use rayon::prelude::*;

use super::partition::Partition;
use super::working::Working;
use super::Settings;
use crate::bandwidth::normal_factor;
use crate::cluster::{allocate, Allocation, GroupRule, Groups, Labels, Smoothing};
use crate::elliptical::RIDGE;
use crate::error::Result;
use crate::numeric::kdtree::KdTree;
use crate::numeric::linear::whitening;
use crate::numeric::sample::map_rows;
use crate::outliers::covariance_without_strays;
use crate::task::Task;

/// Numbers the clusters from the highest mode down.
pub fn by_height(partition: Partition, log_density: &[f64]) -> Partition {
    let peaks = peaks(&partition, log_density);
    let mut order: Vec<usize> = (0..peaks.len()).collect();
    order.sort_by(|&a, &b| peaks[b].total_cmp(&peaks[a]));
    let mut numbers = vec![0; order.len()];
    order.iter().enumerate().for_each(|(number, &cluster)| numbers[cluster] = number);
    partition.renumbered(&numbers)
}

pub fn peaks(partition: &Partition, log_density: &[f64]) -> Vec<f64> {
    let mut peaks = vec![f64::NEG_INFINITY; partition.count()];
    partition
        .labels
        .iter()
        .zip(log_density)
        .for_each(|(&label, &height)| peaks[label] = peaks[label].max(height));
    peaks
}

/// Each cluster's sure rows, made up to the smallest size with its highest others. Copies agree.
pub fn cores(partition: &Partition, sample: &Working, log_density: &[f64]) -> Labels {
    let mut in_core = vec![false; sample.len()];
    for mut rows in partition.members() {
        rows.sort_by(|&a, &b| {
            partition.sure[b]
                .cmp(&partition.sure[a])
                .then(log_density[b].total_cmp(&log_density[a]))
        });
        let mut weight = 0.0;
        for row in rows {
            in_core[sample.first_copy[row]] |= partition.sure[row] || weight < sample.smallest;
            weight += sample.weights[row];
        }
    }
    (0..sample.len())
        .map(|row| in_core[sample.first_copy[row]].then_some(partition.labels[row]))
        .collect()
}

/// The map from the working coordinates to those in which a typical cluster is the unit sphere.
pub fn sphering(partition: &Partition, sample: &Working) -> Result<DMatrix<f64>> {
    let d = sample.exact.ncols();
    let mut pooled = DMatrix::identity(d, d) * RIDGE + &sample.rounding;
    for rows in partition.members() {
        let weights: Vec<f64> = rows.iter().map(|&row| sample.weights[row]).collect();
        let own = covariance_without_strays(sample.exact.select(Axis(0), &rows).view(), &weights);
        pooled += own * (weights.iter().sum::<f64>() / sample.len() as f64);
    }
    whitening(&pooled)
}

/// The standard deviation, in those coordinates, of a kernel for the whole sample.
pub fn common_bandwidth(z: ArrayView2<f64>, settings: &Settings) -> Vec<f64> {
    vec![settings.smoothing * normal_factor(z.nrows() as f64, z.ncols()); z.ncols()]
}

/// The working rows' labels after each stage.
pub fn stages(
    z: ArrayView2<f64>,
    cores: &Labels,
    weights: &[f64],
    settings: &Settings,
    task: &Task,
) -> Result<Vec<Labels>> {
    let (h, model) = (common_bandwidth(z, settings), (settings.model)(z.ncols()));
    let groups = Groups {
        x: z.reborrow(),
        weights,
        rule: if settings.common_bandwidth { GroupRule::Widened } else { GroupRule::Shaped },
        smoothing: Smoothing { kernel: settings.kernel, h: &h, adaptive: None, model: &model },
        most_rows: Settings::GROUP_ROWS,
        shrinkage: Settings::SHRINKAGE,
    };
    allocate(
        &groups,
        cores,
        &Allocation { stages: settings.stages, standardise: settings.standardise },
        task,
    )
}

/// For each input row, the working row whose results it takes: its copy, or else the nearest.
/// `map` takes an input row, less the sample's centre, to the coordinates of `z`.
pub fn representatives(
    x: ArrayView2<f64>,
    sample: &Working,
    z: &Array2<f64>,
    map: &DMatrix<f64>,
    task: &Task,
) -> Result<Vec<usize>> {
    if let Some(copies) = sample.copy_of.iter().copied().collect() {
        return Ok(copies);
    }
    let distinct: Vec<usize> =
        (0..sample.len()).filter(|&row| sample.first_copy[row] == row).collect();
    let tree = KdTree::new(z.select(Axis(0), &distinct).view(), task)?;
    // Rounded rows are often equally near two others, and the error of arithmetic must not choose.
    let nudge = ndarray::Array1::from_shape_fn(z.ncols(), |k| {
        1e-6 * crate::numeric::sample::uniform(k as u64)
    });
    let mut found = vec![0; x.nrows()];
    task.begin("Labelling rows", x.nrows());
    found.par_chunks_mut(BLOCK).enumerate().try_for_each(|(block, found)| {
        let rows = x.slice_axis(Axis(0), (block * BLOCK..block * BLOCK + found.len()).into());
        let differences =
            (&rows - &ndarray::aview1(&sample.centre)).mapv(|value| value.clamp(-1e100, 1e100));
        let points = map_rows(differences.view(), map) + &nudge;
        for (at, (found, point)) in found.iter_mut().zip(points.rows()).enumerate() {
            let nearest = || distinct[tree.nearest(&point.to_vec(), 1)[0].0];
            *found = sample.copy_of[block * BLOCK + at].unwrap_or_else(nearest);
        }
        task.advance(found.len())
    })?;
    Ok(found)
}

/// Rows that one job looks up.
const BLOCK: usize = 1024;
