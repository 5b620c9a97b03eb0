//! Which rows are background.
//!
//! A row's depth is its log density below the top of its cluster. In a normal cluster that is half
//! a chi-squared, and in other shapes about a multiple of one, which the median depth gives. Rows
//! beyond what it explains are background. The cut puts the fewest rows on the wrong side: it is
//! where Efron's (2004) local false discovery rate, under that empirical null, is a half.

use ndarray::{ArrayView2, Axis};
use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::classifier::{Assignment, Classifier};
use super::settings::*;
use crate::error::Result;
use crate::numeric::sample::{quantile, sorted};
use crate::task::Task;

/// The floors of the clusters, from the `working` rows of `x`; and whether each row is below its
/// own. `all` has their assignments.
pub fn background(
    x: ArrayView2<f64>,
    all: &[Assignment],
    classifier: &Classifier,
    working: &[usize],
    task: &Task,
) -> Result<(Vec<f64>, Vec<bool>)> {
    let heights = heights(x, all, classifier, task)?;
    let rows: Vec<(usize, f64)> = working.iter().filter_map(|&row| heights[row]).collect();
    let floors = floors(&rows, classifier.mixtures.len(), classifier.reading.depth_columns.len());
    let below = heights.iter().map(|&own| below_floor(own, &floors) > 0.0).collect();
    Ok((floors, below))
}

/// How far the log density of each row of `x` is below its cluster's floor, or NaN.
pub fn below_floors(
    x: ArrayView2<f64>,
    all: &[Assignment],
    classifier: &Classifier,
    floors: &[f64],
    task: &Task,
) -> Result<Vec<f64>> {
    Ok(heights(x, all, classifier, task)?.into_iter().map(|own| below_floor(own, floors)).collect())
}

fn below_floor(height: Option<(usize, f64)>, floors: &[f64]) -> f64 {
    height.map_or(f64::NAN, |(cluster, log)| floors[cluster] - log.max(f64::MIN))
}

/// Each row's likeliest cluster by the reading's `depth_columns` alone, and its log density there.
/// A row that lacks any of those cells has none, and is never background.
fn heights(
    x: ArrayView2<f64>,
    all: &[Assignment],
    classifier: &Classifier,
    task: &Task,
) -> Result<Vec<Option<(usize, f64)>>> {
    let columns = &classifier.reading.depth_columns;
    let others: Vec<usize> = classifier
        .reading
        .categories
        .iter()
        .map(|own| own.0)
        .filter(|k| !columns.contains(k))
        .collect();
    let mut alone = None;
    if !others.is_empty() {
        let mut x = x.to_owned();
        others.into_iter().for_each(|k| x.index_axis_mut(Axis(1), k).fill(f64::NAN));
        alone = Some(classifier.assign(x.view(), &task.quiet())?);
    }
    let of_row = |(row, own): (usize, &Assignment)| {
        columns.iter().all(|&k| !x[[row, k]].is_nan()).then_some((own.clusters[0], own.logs[0]))
    };
    Ok(alone.as_deref().unwrap_or(all).iter().enumerate().map(of_row).collect())
}

/// For each of `count` clusters, the log density below which a row is background. `rows` has the
/// cluster and the log density of each complete working row.
fn floors(rows: &[(usize, f64)], count: usize, dimension: usize) -> Vec<f64> {
    let mut heights = vec![Vec::new(); count];
    rows.iter().for_each(|&(cluster, height)| heights[cluster].push(height));
    let top = |own: Vec<f64>| {
        if own.is_empty() {
            f64::NEG_INFINITY
        } else {
            quantile(&sorted(own), CLUSTER_TOP)
        }
    };
    let tops: Vec<f64> = heights.into_iter().map(top).collect();
    let depths: Vec<f64> = rows.iter().map(|&(cluster, height)| tops[cluster] - height).collect();
    let cut = best_cut(depths, dimension);
    tops.iter().map(|top| top - cut).collect()
}

/// The depth beyond which the background outnumbers the clusters' own rows by most.
fn best_cut(depths: Vec<f64>, dimension: usize) -> f64 {
    let squares = ChiSquared::new(dimension as f64).ok().filter(|_| !depths.is_empty());
    let Some(squares) = squares else { return f64::INFINITY };
    let (ascending, top) = (sorted(depths), squares.inverse_cdf(1.0 - CLUSTER_TOP));
    let (rows, median) = (ascending.len() as f64, quantile(&ascending, 0.5));
    let normal_depth = |fraction: f64| (squares.inverse_cdf(fraction) - top) / 2.0;
    let multiple = (median / normal_depth(0.5)).max(FLATTEST);
    let gain = |&(inside, depth): &(usize, f64)| {
        let tail = squares.sf(top + 2.0 * depth / multiple);
        let own = inside as f64 * tail / (1.0 - tail);
        // The clusters' own rows there count with a standard error added, as chance may add them.
        rows - inside as f64 - 2.0 * (own + own.sqrt())
    };
    // A normal cluster of this size, or of 100 rows, hardly reaches so far, so a lone row is
    // enough.
    let lone = normal_depth(1.0 - 0.5 / rows.max(100.0));
    let cuts = ascending.chunk_by(|a, b| a == b).map(|tied| tied[0] - 1e-9);
    let cuts = cuts.filter(|&depth| median < depth && depth < lone).chain([lone]);
    let cuts = cuts.map(|depth| (ascending.partition_point(|&own| own <= depth), depth));
    cuts.map(|cut| (gain(&cut), cut.1)).max_by(|a, b| a.0.total_cmp(&b.0)).map_or(lone, |own| own.1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::sample::uniform;

    #[test]
    fn only_rows_beyond_the_clusters_own_tail_are_background() {
        // In two columns, a normal cluster's depths are exponential.
        let own = || (0..2000).map(|at| (0.9 / uniform(at)).ln());
        let cut = best_cut(own().collect(), 2);
        assert!(own().filter(|&depth| depth > cut).count() < 10);
        let background = (0..400).map(|at| 4.5 + uniform(at));
        assert!((4.4..4.6).contains(&best_cut(own().chain(background).collect(), 2)));
    }
}
