//! The sample seen in one metric: its density, and its tree of valleys.

use nalgebra::DMatrix;
use ndarray::{Array2, ArrayView2, Axis};

use super::basins::Terrain;
use super::hierarchy::{merges, ValleyTest};
use super::neighbours::Neighbours;
use super::partition::Partition;
use super::settings::*;
use super::working::Working;
use crate::bandwidth::adaptive;
use crate::cases::Cases;
use crate::error::Result;
use crate::kernel::{Bandwidth, Estimate};
use crate::numeric::sample::{map_rows, quantile, sorted};
use crate::raking::{self, Choice, Plan};
use crate::task::Task;
use crate::weights::{weigh, Variant};

pub struct View {
    pub log_density: Vec<f64>,
    /// The nearest rows behind each density, and the dimension in which they lie.
    pub count: usize,
    pub dimension: f64,
    /// A cluster for each basin. Its evidence is in multiples of what one population gives by
    /// chance.
    pub tree: Partition,
}

impl View {
    /// Of a `sample` with no holes. The `map` takes its columns to those of the metric.
    pub fn new(
        sample: &Working,
        map: &DMatrix<f64>,
        settings: &Settings,
        task: &Task,
    ) -> Result<Self> {
        let z = map_rows(sample.spread.view(), map);
        let n = sample.len() as f64;
        let usual = (NEIGHBOURS_PER_ROOT * n.min(WORKING_ROWS[0]).sqrt())
            .max(FEWEST_NEIGHBOURS)
            .min(n / 4.0)
            .floor()
            .max(2.0);
        let widened = |count: f64| (count * settings.smoothing.powi(2)).clamp(2.0, NEIGHBOUR_LIMIT);
        let count = (widened(usual) as usize).min(sample.len() - 1);
        let links = settings.neighbours.min(sample.len() - 1);
        let near = Neighbours::new(z.view(), count.max(links), count, task)?;
        let mut log_density = match settings.density {
            Heights::Neighbours => near.log_density(&sample.weights, count),
            Heights::Given(values) => sample.rows.iter().map(|&row| values[row]).collect(),
            Heights::Kernels => kernel_log_density(sample, map, &near, count, settings, task)?,
        };
        if let Some(levels) = settings.levels {
            round_down(&mut log_density, levels);
        }
        // Along a line, the gaps of one population are long by chance. A tiny sample has no room
        // for the usual links within one group.
        let fewest = (links as f64).min((n / 4.0).max(2.0));
        let thinness = if z.ncols() == 1 { 1.0 } else { (2.0 - near.dimension).clamp(0.0, 1.0) };
        let short = fewest
            * (usual.max(fewest) / fewest).powf(thinness)
            * settings.smoothing.max(1.0).powi(2);
        let terrain = Terrain {
            z: z.view(),
            near: &near,
            log_density: &log_density,
            links,
            short,
            first_copy: &sample.first_copy,
        };
        let basins = terrain.basins(task)?;
        // Judging by the usual count lets less smoothing find more clusters, as a user expects.
        let test = ValleyTest {
            z: z.view(),
            log_density: &log_density,
            weights: &sample.weights,
            count: usual,
            dimension: near.dimension,
            smallest: sample.smallest,
            noise: sample.design_effect().sqrt(),
        };
        let mut merges = merges(&basins, &test);
        merges.iter_mut().for_each(|merge| merge.evidence /= test.chance(near.dimension));
        let tree = Partition { labels: basins.of_row.into_iter().map(Some).collect(), merges };
        Ok(View { log_density, count, dimension: near.dimension, tree })
    }

    /// The most clusters whose last split is deep, or stands clear of the next few. Chance dips in
    /// a ring or a stripe can be fairly deep, but they come in a run. Evidence is counted in this
    /// `unit`.
    pub fn count_clear(&self, unit: f64) -> usize {
        let all: Vec<f64> =
            self.tree.merges.iter().rev().map(|merge| merge.evidence / unit).collect();
        let next = |at: usize| {
            let run = RUN.max(at);
            all[at + 1..].iter().take(run).sum::<f64>() / run as f64
        };
        let lead = |at: usize| all[at] / (STEP + next(at));
        let deep = all.partition_point(|&evidence| evidence > DEEP);
        let mut places = deep.saturating_sub(1)..all.len();
        // A faint step counts for little beneath a great one.
        let least = places.clone().map(lead).fold(1.0, f64::max).sqrt();
        places.rfind(|&at| lead(at) > least).map_or(1 + deep, |at| at + 2)
    }

    /// The number of clusters whose splits all have more than the `least` evidence.
    pub fn count_above(&self, least: f64) -> usize {
        1 + self.tree.merges.iter().rev().take_while(|merge| merge.evidence > least).count()
    }
}

/// The kernel estimate at the working rows. Without a bandwidth of the user's, the kernel is as
/// wide as the typical row's `count` neighbours.
fn kernel_log_density(
    sample: &Working,
    map: &DMatrix<f64>,
    near: &Neighbours,
    count: usize,
    settings: &Settings,
    task: &Task,
) -> Result<Vec<f64>> {
    let d = map.nrows();
    let (z, h) = match settings.bandwidth {
        Some(_) => (map_rows(sample.exact.view(), map), settings.smoothing),
        None => {
            let radii = sorted((0..sample.len()).map(|row| near.radius(row, count)));
            (map_rows(sample.spread.view(), map), quantile(&radii, 0.5) / near.dimension.sqrt())
        }
    };
    let by_row = settings.bandwidth.as_ref().and_then(|own| own.by_row.map(|by_row| (own, by_row)));
    let bandwidth = match (by_row, settings.alpha) {
        (Some((own, by_row)), _) => Bandwidth::Adaptive(in_units_of(
            &own.variance,
            by_row.select(Axis(0), &sample.rows).view(),
        )),
        (None, Some(alpha)) => {
            Bandwidth::Adaptive(adaptive(z.view(), &vec![h; d], alpha, settings.kernel, task)?)
        }
        (None, None) => Bandwidth::diagonal(&vec![h; d]),
    };
    let (cases, model) = (Cases::relative(&sample.weights), (settings.model)(d));
    if let (Variant::Raked, Bandwidth::Fixed(variance)) = (model.variant, &bandwidth) {
        let plan = Plan::new(&model, variance, Some(Choice::CLASSICAL));
        return raking::fit(z.view(), cases, &plan, task)?.raked.log_density(z.view(), 0.0, task);
    }
    let weights = weigh(z.view(), cases, &model, task)?;
    Estimate::tilted(z.view(), &weights, &bandwidth, settings.kernel)?.log_density_at_centres(
        sample.len(),
        0.0,
        task,
    )
}

fn in_units_of(variance: &DMatrix<f64>, deviations: ArrayView2<f64>) -> Array2<f64> {
    Array2::from_shape_fn(deviations.dim(), |(row, k)| {
        deviations[[row, k]] / variance[(k, k)].sqrt()
    })
}

/// To the nearest below of `levels` evenly spaced quantiles.
pub fn round_down(values: &mut [f64], levels: usize) {
    let ascending = sorted(values.to_vec());
    let grid: Vec<f64> =
        (0..levels).map(|level| quantile(&ascending, level as f64 / levels as f64)).collect();
    values
        .iter_mut()
        .for_each(|value| *value = grid[grid.partition_point(|level| level <= value).max(1) - 1]);
}
