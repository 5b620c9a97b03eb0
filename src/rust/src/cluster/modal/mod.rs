//! The default clustering, from sample to labels. The steps are numbered as in `?llcluster`.

mod basins;
mod cells;
mod classifier;
mod components;
mod gaps;
mod halving;
mod hierarchy;
mod neighbours;
mod noise;
mod part;
mod partition;
mod population;
mod reading;
mod results;
mod search;
mod settings;
mod subsamples;
#[cfg(test)]
mod tests;
mod ties;
mod view;
mod working;

use ndarray::{ArrayView2, Axis};

pub use classifier::Classifier;
pub use noise::below_floors;
pub use part::Metric;
pub use partition::{Basis, Merge};
pub use reading::{Number, Reading};
pub use results::Clustering;
pub use settings::{Heights, OwnBandwidth, Settings, STEP};

use super::MOST_CLUSTERS;
use crate::cases::Cases;
use crate::error::{Error, Result};
use crate::task::Task;
use results::Labelled;
use search::Search;
use settings::{MINOR_CLUSTER, MOST_LINKS};
use working::Working;

pub fn cluster(
    x: ArrayView2<f64>,
    cases: Cases,
    settings: &Settings,
    task: &Task,
) -> Result<Clustering> {
    // 1. Read the table.
    let (reading, drawn) = Reading::new(x, cases, settings, task)?;
    let smallest = settings.smallest_of(drawn.size) / drawn.size;
    let sample = Working::new(x, &reading, drawn, settings);
    check_size(&sample, settings)?;
    let working = x.select(Axis(0), &sample.rows);
    // 2 and 3. Propose clusters, and judge them in subsamples.
    let mut search = Search::new(working.view(), &reading, &sample, settings, task)?;
    // 4. Choose their number.
    let supports = search.supports();
    let count = best_count(&settings.counts, &supports, search.count());
    if count > search.count() {
        search.extend_to(count, &sample, task)?;
    }
    let mut found = search.clusters();
    if found.count() > MOST_CLUSTERS {
        return Err(Error::Limit(format!(
            "The result would have {} clusters, and the limit is 1,000. Raise `hmult`, `min.core` or `prune`.",
            found.count()
        )));
    }
    if count < found.count() {
        found.put_light_ones_first(
            &sample.weights,
            MINOR_CLUSTER * sample.len() as f64 / count as f64,
        );
    }
    // 5. Label every row.
    let members = found.members();
    let mut classifier = Classifier::new(reading, &sample, &members, task)?;
    let assigned = classifier.assign_some_to_each(working.view(), &members, task)?;
    let labelled =
        Labelled { sample, search, found, count, classifier, assigned, supports, smallest };
    labelled.results(x, settings, task)
}

/// Of the `allowed` numbers of clusters, the `chosen` one or else that with most support. Among
/// equals it is the nearest.
fn best_count(allowed: &[usize], supports: &[f64], chosen: usize) -> usize {
    let rank = |&&count: &&usize| {
        let support = supports.get(count - 1).map_or(0, |own| own.to_bits());
        (count == chosen, support, std::cmp::Reverse(count.abs_diff(chosen)))
    };
    allowed.iter().max_by_key(rank).copied().unwrap_or(chosen)
}

fn check_size(sample: &Working, settings: &Settings) -> Result<()> {
    if sample.len() < 3 || sample.len() as f64 / sample.design_effect() < 2.5 {
        return Err(Error::Input(
            "`w` puts nearly all its weight on one or two rows. Clusters need more.".into(),
        ));
    }
    if sample.len() * settings.neighbours.min(sample.len()) > MOST_LINKS {
        return Err(Error::Limit(
            "The graph would have over 50 million links. Lower `neighbours`.".into(),
        ));
    }
    Ok(())
}
