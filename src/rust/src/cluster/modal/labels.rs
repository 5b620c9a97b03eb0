//! The cores of a partition, and the allocation of the other working rows to them.

use nalgebra::DMatrix;
use ndarray::Axis;

use super::partition::Partition;
use super::working::Working;
use super::Settings;
use crate::bandwidth::normal_factor;
use crate::cluster::{allocate, Allocation, GroupRule, Groups, Labels, Smoothing};
use crate::elliptical::RIDGE;
use crate::error::Result;
use crate::numeric::linear::whitening;
use crate::numeric::sample::map_rows;
use crate::outliers::covariance_without_strays;
use crate::task::Task;

/// The number of each cluster, from the highest mode down.
pub fn by_height(peaks: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..peaks.len()).collect();
    order.sort_by(|&a, &b| peaks[b].total_cmp(&peaks[a]));
    let mut numbers = vec![0; order.len()];
    order.iter().enumerate().for_each(|(number, &cluster)| numbers[cluster] = number);
    numbers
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
fn sphering(partition: &Partition, sample: &Working) -> Result<DMatrix<f64>> {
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
pub fn common_bandwidth(sample: &Working, settings: &Settings) -> Vec<f64> {
    let (n, d) = sample.exact.dim();
    vec![settings.smoothing * normal_factor(n as f64, d); d]
}

/// The working rows' labels after each stage. Kernels know nothing of categories, so with those
/// there is one stage, which keeps the `clusters` as they are.
pub fn stages(
    sample: &Working,
    clusters: &Partition,
    cores: &Labels,
    settings: &Settings,
    task: &Task,
) -> Result<Vec<Labels>> {
    if sample.levels.ncols() > 0 || clusters.count() == 1 {
        return Ok(vec![
            clusters.labels.iter().copied().map(Some).collect();
            settings.stages.min(1)
        ]);
    }
    let z = map_rows(sample.exact.view(), &sphering(clusters, sample)?);
    let (h, model) = (common_bandwidth(sample, settings), (settings.model)(z.ncols()));
    let groups = Groups {
        x: z.view(),
        weights: &sample.weights,
        rule: if settings.common_bandwidth { GroupRule::Widened } else { GroupRule::Shaped },
        smoothing: Smoothing { kernel: settings.kernel, h: &h, adaptive: None, model: &model },
        most_rows: Settings::ENOUGH_ROWS,
        shrinkage: Settings::SHRINKAGE,
    };
    allocate(
        &groups,
        cores,
        &Allocation { stages: settings.stages, standardise: settings.standardise },
        task,
    )
}
