//! The default clustering, from sample to labels. The steps are numbered as in `?llcluster`.

mod basins;
mod column;
mod halving;
mod hierarchy;
mod labels;
mod mixtures;
mod neighbours;
mod noise;
mod partition;
mod population;
mod search;
mod settings;
mod view;
mod working;

use nalgebra::DMatrix;
use ndarray::ArrayView2;

pub use partition::{Basis, Merge};
pub use settings::{Heights, OwnBandwidth, Settings};
pub use view::Metric;

use super::{Labels, MOST_CLUSTERS};
use crate::error::{Error, Result};
use crate::numeric::sample::{map_rows, sorted};
use crate::task::Task;
use partition::Partition;
use search::Search;
use working::Working;

/// Per-row results are for the working rows. `representatives` takes them to the input's.
pub struct Clustering {
    pub representatives: Vec<usize>,
    /// The input row of each working row, and its weight.
    pub rows: Vec<usize>,
    pub weights: Vec<f64>,
    pub log_density: Vec<f64>,
    pub cores: Labels,
    pub stages: Vec<Labels>,
    pub background: Vec<bool>,
    /// The fraction of the rows above each cluster's mode, and above each merge's saddle.
    pub births: Vec<f64>,
    pub heights: Vec<f64>,
    /// The weakest first.
    pub merges: Vec<Merge>,
    /// The valleys of the chosen metric, the strongest first, each with the clarity of stopping
    /// there.
    pub valleys: Vec<(Merge, f64)>,
    pub chance: f64,
    pub metric: Metric,
    pub dimension: f64,
    /// The nearest rows behind each density, and those to which each row is linked.
    pub neighbours: usize,
    pub links: usize,
    /// The least fraction of the weight that a cluster may have.
    pub smallest: f64,
    /// `map` times a row less `centre` is where clusters claim rows, with `h` for a common kernel.
    pub centre: Vec<f64>,
    pub map: DMatrix<f64>,
    pub h: Vec<f64>,
}

pub fn cluster(
    x: ArrayView2<f64>,
    weights: &[f64],
    settings: &Settings,
    task: &Task,
) -> Result<Clustering> {
    // 1. Standardise the columns, spread their ties, and draw the working rows.
    let sample = Working::new(x, weights, settings);
    check_size(&sample, settings)?;
    // 2 and 3. In each metric, estimate the density and weigh the evidence for each valley.
    let search = Search::new(&sample, settings, task)?;
    // 4 and 5. Cut the clearest tree, or let a mixture separate what no valley does.
    let (view, found) = search.partition(task)?;
    if found.count() > MOST_CLUSTERS {
        return Err(Error::Limit(format!(
            "The result would have {} clusters, and the limit is 1,000. Raise `hmult`, `min.core` or `prune`.",
            found.count()
        )));
    }
    // 6. Allocate the rows outside the cores.
    let found = labels::by_height(found, &view.log_density);
    let sphering = labels::sphering(&found, &sample)?;
    let z = map_rows(sample.exact.view(), &sphering);
    let cores = labels::cores(&found, &sample, &view.log_density);
    let stages = labels::stages(z.view(), &cores, &sample.weights, settings, task)?;

    // Fewer clusters than were found are unions of those, as they are for `cut_clusters()`.
    let count = settings.count.unwrap_or(found.count());
    let numbers = partition::numbered(found.leaders(count));
    let joined =
        |labels: &Labels| labels.iter().map(|label| label.map(|label| numbers[label])).collect();
    let (cores, stages): (Labels, Vec<Labels>) =
        (joined(&cores), stages.iter().map(joined).collect());
    let last = stages.last().unwrap_or(&cores);
    let mut result = found.cut(count);
    let (births, heights) = tree_heights(&result, &view.log_density);
    result.labels.iter_mut().zip(last).for_each(|(label, last)| *label = last.unwrap_or(*label));

    let map = sphering * &sample.map;
    let valleys = view.tree.merges.iter().rev().zip(2..).take(count - 1 + Settings::FURTHER_SPLITS);
    Ok(Clustering {
        representatives: labels::representatives(x, &sample, &z, &map, task)?,
        background: match settings.noise {
            true => noise::background(view, &sample, &result.members()),
            false => vec![false; sample.len()],
        },
        log_density: view.log_density.clone(),
        cores,
        stages,
        births,
        heights,
        merges: result.merges,
        valleys: valleys.map(|(merge, count)| (*merge, view.clarity(count))).collect(),
        chance: view.chance,
        metric: view.metric,
        dimension: view.near.dimension,
        neighbours: view.count,
        links: view.links,
        smallest: sample.smallest_fraction,
        h: labels::common_bandwidth(z.view(), settings),
        map,
        centre: sample.centre.clone(),
        rows: sample.rows.clone(),
        weights: sample.weights.clone(),
    })
}

fn check_size(sample: &Working, settings: &Settings) -> Result<()> {
    if sample.len() < 3 {
        return Err(Error::Input(
            "`w` puts nearly all its weight on one or two rows. Clusters need more.".into(),
        ));
    }
    if sample.len() * settings.neighbours.min(sample.len()) > Settings::MOST_LINKS {
        return Err(Error::Limit(
            "The graph would have over 50 million links. Lower `neighbours`.".into(),
        ));
    }
    Ok(())
}

/// The fraction of the rows above each mode, and above each saddle. A merge is never drawn below an
/// earlier one of its branch, nor below their modes.
fn tree_heights(partition: &Partition, log_density: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let ascending = sorted(log_density.to_vec());
    let above = |level: f64| {
        1.0 - ascending.partition_point(|&value| value <= level) as f64 / ascending.len() as f64
    };
    let births: Vec<f64> = labels::peaks(partition, log_density).into_iter().map(above).collect();
    let mut reached = births.clone();
    let heights = partition.merges.iter().map(|merge| {
        reached[merge.into] = above(merge.level).max(reached[merge.from]).max(reached[merge.into]);
        reached[merge.into]
    });
    let heights = heights.collect();
    (births, heights)
}
