//! The sample seen in one metric: its density, its tree of valleys, and where to cut that tree.
//!
//! The cut is ours. Like the gap in a persistence diagram (Chazal et al., 2013), a step down in the
//! evidence parts the real splits from those of chance.

use nalgebra::DMatrix;
use ndarray::{Array2, ArrayView2, Axis};

use super::basins::{Basins, Terrain};
use super::hierarchy::{merges, ValleyTest};
use super::neighbours::Neighbours;
use super::partition::Partition;
use super::working::Working;
use super::{Heights, Settings};
use crate::bandwidth::adaptive;
use crate::cases::Cases;
use crate::error::Result;
use crate::kernel::{Bandwidth, Estimate};
use crate::numeric::sample::{map_rows, quantile, sorted};
use crate::raking::{self, Choice, Plan};
use crate::task::Task;
use crate::weights::{weigh, Variant};

#[derive(Clone, Copy, PartialEq)]
pub enum Metric {
    Standardised,
    Mixture,
    Own,
}

pub struct View {
    pub metric: Metric,
    /// From the working coordinates.
    pub map: DMatrix<f64>,
    pub near: Neighbours,
    pub log_density: Vec<f64>,
    /// The nearest rows behind each density.
    pub count: usize,
    /// A cluster for each basin. Its evidence is in multiples of what one population gives by chance.
    pub tree: Partition,
    /// More evidence than this counts for no more.
    pub certain: f64,
    basins: Basins,
}

/// How far the weakest split `made` stands above the strongest `left` out. Above zero it is a step.
/// Chance dips in a ring or a stripe can be deep, but they come in a run with no step.
pub fn clarity(made: f64, left: f64, certain: f64) -> f64 {
    (made.min(certain) / (Settings::STEP + left)).ln()
}

impl View {
    pub fn new(
        sample: &Working,
        metric: Metric,
        map: DMatrix<f64>,
        settings: &Settings,
        task: &Task,
    ) -> Result<Self> {
        let z = map_rows(sample.spread.view(), &map);
        let n = sample.len() as f64;
        let usual = (Settings::NEIGHBOURS_PER_ROOT * n.min(Settings::WORKING_ROWS).sqrt())
            .max(Settings::FEWEST_NEIGHBOURS)
            .min(n / 4.0)
            .floor()
            .max(2.0);
        let widened =
            |count: f64| (count * settings.smoothing.powi(2)).clamp(2.0, Settings::NEIGHBOUR_LIMIT);
        let count = (widened(usual) as usize).min(sample.len() - 1);
        let links = settings.neighbours.min(sample.len() - 1);
        let near = Neighbours::new(z.view(), count.max(links), count, task)?;
        let mut log_density = match settings.density {
            Heights::Neighbours => near.log_density(&sample.weights, count),
            Heights::Given(values) => sample.rows.iter().map(|&row| values[row]).collect(),
            Heights::Kernels => kernel_log_density(sample, &map, &near, count, settings, task)?,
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
        let basins = terrain.basins();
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
        let chance = test.chance(near.dimension)
            * if metric == Metric::Mixture { Settings::CHANCE_IF_LEARNT } else { 1.0 };
        let mut merges = merges(&basins, &test);
        merges.iter_mut().for_each(|merge| merge.evidence /= chance);
        let tree =
            Partition { labels: basins.of_row.clone(), sure: vec![true; sample.len()], merges };
        let certain = Settings::OVERWHELMING / chance;
        Ok(View { metric, map, near, log_density, count, tree, certain, basins })
    }

    /// The evidence for the last split that `count` clusters need; zero beyond the tree.
    pub fn evidence(&self, count: usize) -> f64 {
        let merges = &self.tree.merges;
        (merges.len() + 1)
            .checked_sub(count)
            .map_or(0.0, |at| merges.get(at).map_or(f64::INFINITY, |merge| merge.evidence))
    }

    /// The most clusters whose splits all have more than the `least` evidence.
    pub fn supported(&self, least: f64) -> usize {
        (2..).take_while(|&count| self.evidence(count) > least).last().unwrap_or(1)
    }

    pub fn clarity(&self, count: usize) -> f64 {
        clarity(self.evidence(count), self.evidence(count + 1), self.certain)
    }

    /// The number of clusters that this view shows: that of its clearest step below the deep
    /// valleys. With no such step, a run of valleys is real only if it starts with a deep one.
    pub fn choose(&self) -> usize {
        let deep = self.supported(Settings::DEEP);
        let steps = (deep.max(2)..=self.tree.count()).filter(|&count| self.clarity(count) > 0.0);
        let clearest = steps.max_by(|&a, &b| self.clarity(a).total_cmp(&self.clarity(b)));
        clearest.unwrap_or(if deep > 1 { self.supported(Settings::STEP) } else { 1 })
    }

    /// `count` clusters. Each is sure of its rows above the highest saddle that leads out of it.
    pub fn cut(&self, count: usize) -> Partition {
        let leaders = self.tree.leaders(count);
        let mut rims = vec![f64::NEG_INFINITY; leaders.len()];
        for (saddles, &leader) in self.basins.saddles.iter().zip(&leaders) {
            let outward = saddles.iter().filter(|(&other, _)| leaders[other] != leader);
            rims[leader] = outward.fold(rims[leader], |rim, (_, saddle)| rim.max(saddle.height));
        }
        let rows = self.basins.of_row.iter().zip(&self.log_density);
        let sure = rows.map(|(&basin, &height)| height > rims[leaders[basin]]).collect();
        Partition { sure, ..self.tree.cut(count) }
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
fn round_down(values: &mut [f64], levels: usize) {
    let ascending = sorted(values.to_vec());
    let grid: Vec<f64> =
        (0..levels).map(|level| quantile(&ascending, level as f64 / levels as f64)).collect();
    values
        .iter_mut()
        .for_each(|value| *value = grid[grid.partition_point(|level| level <= value).max(1) - 1]);
}
