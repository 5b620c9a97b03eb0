//! The default clustering, from sample to labels. The steps are numbered as in `?llcluster`.

mod basins;
mod cells;
mod classes;
mod classifier;
mod column;
mod copies;
mod gaps;
mod halving;
mod hierarchy;
mod holes;
mod labels;
mod mixtures;
mod neighbours;
mod noise;
mod overlap;
mod partition;
mod parts;
mod population;
mod reading;
mod search;
mod settings;
mod verdicts;
mod view;
mod working;

use nalgebra::DMatrix;
use ndarray::{ArrayView2, Axis};

pub use classifier::Classifier;
pub use partition::{Basis, Merge};
pub use parts::Report;
pub use reading::Reading;
pub use settings::{Heights, OwnBandwidth, Settings};
pub use view::Metric;

use super::{Labels, MOST_CLUSTERS};
use crate::cases::Cases;
use crate::error::{Error, Result};
use crate::numeric::sample::sorted;
use crate::task::Task;
use classifier::Verdict;
use partition::Partition;
use parts::Found;
use verdicts::{for_input, kept_distinct, log_densities, on_one_scale};
use working::Working;

/// Per-row results are for the input's rows.
pub struct Clustering {
    pub log_density: Vec<f64>,
    pub cores: Labels,
    pub stages: Vec<Labels>,
    pub background: Vec<bool>,
    /// The fraction of the rows above each cluster's mode, and above each merge's saddle.
    pub births: Vec<f64>,
    pub heights: Vec<f64>,
    /// The weakest first. Their weights are fractions, and their evidence multiples of chance.
    pub merges: Vec<Merge>,
    /// Those of the merges that are valleys, and the next valleys, the strongest first.
    pub valleys: Vec<Merge>,
    /// That of stopping at each of the valleys.
    pub clarities: Vec<f64>,
    pub report: Report,
    /// The least fraction of the weight that a cluster may have.
    pub smallest: f64,
    /// What standardises the numbers, and a common kernel's width there.
    pub map: DMatrix<f64>,
    pub h: Vec<f64>,
    pub classifier: Classifier,
    /// For each of its mixtures, the cluster, and the log claim below which a row is background.
    pub owners: Vec<usize>,
    pub floors: Vec<f64>,
}

pub fn cluster(
    x: ArrayView2<f64>,
    cases: Cases,
    settings: &Settings,
    task: &Task,
) -> Result<Clustering> {
    // 1. Standardise the columns, spread their ties, and draw the working rows.
    let (sample, origin) = Working::new(x, cases, settings, task)?;
    check_size(&sample, settings)?;
    // 2. Part the rows at plain gaps.
    task.begin("Seeking gaps", 1);
    let parts = match settings.takes_tables() {
        true => gaps::parts(&sample, settings, task)?,
        false => Partition::whole(sample.len()),
    };
    // 3 to 5. In each part, test the valleys, choose among them, and try a mixture.
    let mut found = parts::search(&sample, &parts, settings, task)?;
    let count = settings.count.unwrap_or(found.clusters.count());
    check_count(&found.clusters, count)?;
    found.settle(&sample, count);
    // 6. Label every row.
    let classifier =
        Classifier::new(origin.reading.clone(), &sample, &found.clusters.members(), task)?;
    let verdicts = kept_distinct(classifier.verdicts(x, task)?, &found.clusters, &sample, &origin);
    on_one_scale(&mut found, &parts, &sample, &verdicts);

    let (cut, owners) = numbered_cut(&found, count);
    let (births, heights) = tree_heights(&cut, &found.log_density);
    let is_complete = |row: usize| !x.row(row).sum().is_nan();
    let floors = match settings.noise {
        true => {
            let rows = sample.rows.iter().filter(|&&row| is_complete(row));
            let rows: Vec<_> =
                rows.map(|&row| (verdicts[row].cluster, verdicts[row].claim)).collect();
            noise::floors(&rows, owners.len(), x.len_of(Axis(1)))
        }
        false => vec![f64::NEG_INFINITY; owners.len()],
    };
    let is_background =
        |(row, own): (usize, &Verdict)| own.claim < floors[own.cluster] && is_complete(row);
    let spread_out = |labels: &Labels| {
        for_input(labels, &verdicts, &sample, &origin)
            .map(|label| label.map(|own| owners[own]))
            .collect()
    };
    let in_fractions = |merges: &[Merge]| -> Vec<Merge> {
        let scaled = |&merge: &Merge| Merge { weight: merge.weight / sample.len() as f64, ..merge };
        merges.iter().map(scaled).collect()
    };
    let (valleys, clarities) = found.valleys();
    Ok(Clustering {
        log_density: log_densities(&found, &verdicts, &origin, cases.weights),
        cores: spread_out(&found.cores),
        stages: found.stages.iter().map(spread_out).collect(),
        background: verdicts.iter().enumerate().map(is_background).collect(),
        births,
        heights,
        merges: in_fractions(&cut.merges),
        valleys: in_fractions(&valleys),
        clarities,
        report: found.report,
        smallest: origin.smallest,
        h: labels::common_bandwidth(&sample, settings),
        map: sample.map.clone(),
        classifier,
        owners,
        floors,
    })
}

/// `count` clusters, numbered from the highest mode down, and the one that each found cluster is
/// in. Fewer than were found are unions of those, as they are for `cut_clusters()`.
fn numbered_cut(found: &Found, count: usize) -> (Partition, Vec<usize>) {
    let cut = found.clusters.cut(count);
    let numbers = labels::by_height(&labels::peaks(&cut, &found.log_density));
    let leaders = partition::numbered(found.clusters.leaders(count));
    (cut.renumbered(&numbers), leaders.into_iter().map(|own| numbers[own]).collect())
}

fn check_count(found: &Partition, count: usize) -> Result<()> {
    parts::check_enough(found.count(), count)?;
    if found.count() > MOST_CLUSTERS {
        return Err(Error::Limit(format!(
            "The result would have {} clusters, and the limit is 1,000. Raise `hmult`, `min.core` or `prune`.",
            found.count()
        )));
    }
    Ok(())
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
