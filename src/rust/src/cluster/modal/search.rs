//! The choice among the metrics' trees and the mixtures.
//!
//! The rules are ours. A valley assumes nothing about a group's shape, so it comes first, and a
//! mixture decides only where the valleys are weak.

use nalgebra::DMatrix;

use super::halving::halve_until;
use super::mixtures::Mixtures;
use super::partition::Partition;
use super::view::{Metric, View};
use super::working::Working;
use super::Settings;
use crate::error::{Error, Result};
use crate::numeric::linear::whitening;
use crate::numeric::sample::map_rows;
use crate::task::Task;

pub struct Search<'a, 's> {
    sample: &'a Working,
    settings: &'a Settings<'s>,
    /// What the evidence of chance is multiplied by.
    doubt: f64,
    /// There are none if every column is a category.
    views: Vec<View>,
    mixtures: Option<Mixtures>,
}

/// Clusters, and the view that they came from.
type Chosen<'b> = (Option<&'b View>, Partition);

impl<'a, 's> Search<'a, 's> {
    pub fn new(
        sample: &'a Working,
        doubt: f64,
        settings: &'a Settings<'s>,
        task: &Task,
    ) -> Result<Self> {
        let view = |metric, map| View::new(sample, metric, map, doubt, settings, task);
        let (d, mut search) = (
            sample.spread.ncols(),
            Search { sample, settings, doubt, views: Vec::new(), mixtures: None },
        );
        if let Some(own) = &settings.bandwidth {
            let back = sample
                .map
                .clone()
                .try_inverse()
                .ok_or_else(|| Error::Internal("a column has no scale".into()))?;
            search.views.push(view(Metric::Own, whitening(&own.variance)? * back)?);
        } else {
            let has_view = d > 0 && sample.len() > 2;
            let (plain, mixtures) = rayon::join(
                || {
                    has_view
                        .then(|| view(Metric::Standardised, DMatrix::identity(d, d)))
                        .transpose()
                },
                || Mixtures::new(sample, &task.quiet()),
            );
            search.views.extend(plain?);
            let map = search.mixtures.insert(mixtures?).metric()?;
            search.views.extend(map.map(|map| view(Metric::Mixture, map)).transpose()?);
        }
        Ok(search)
    }

    /// The first of the views with the highest score.
    fn best_view(&self, score: impl Fn(&View) -> f64) -> Option<&View> {
        self.views.iter().reduce(|best, view| if score(view) > score(best) { view } else { best })
    }

    fn cut(&self, view: Option<&View>, count: usize) -> Partition {
        view.map_or_else(|| Partition::whole(self.sample.len()), |view| view.cut(count))
    }

    pub fn automatic(&self, task: &Task) -> Result<Chosen<'_>> {
        let view = self.best_view(|view| match view.choose(self.settings) {
            // Among views with no split, the nearest to having one is the most telling.
            1 => -1e6 + view.evidence(2) / view.chance,
            count if self.settings.wants_detail() => count as f64,
            count => {
                let total =
                    (2..=count).map(|count| view.evidence(count).powi(2)).sum::<f64>().sqrt();
                view.clarity(count).max(-1e3)
                    + Settings::RICHNESS * ((count - 1) as f64 * total).log2()
            }
        });
        let count = view.map_or(1, |view| view.choose(self.settings));
        let is_weak =
            view.is_none_or(|view| view.evidence(2) < Settings::WEAK_VALLEY * view.chance);
        // Classes may cut across the numbers' valleys, and those come first.
        let is_open = count == 1 || is_weak && self.sample.levels.ncols() == 0;
        let mixtures = self.mixtures.as_ref().filter(|_| is_open && self.settings.allows_mixture());
        let groups =
            mixtures.map(|all| all.groups(self.sample, self.doubt > 1.0, task)).transpose()?;
        // Many more components than modes mean that the modes are not shaped like components.
        let agrees =
            |groups: &Partition| count == 1 || (count..=count + 1).contains(&groups.count());
        Ok((view, groups.filter(agrees).unwrap_or_else(|| self.cut(view, count))))
    }

    /// The evidence for the last valley that `count` clusters need, if it is at least faint.
    pub fn faint_valley(&self, count: usize) -> f64 {
        let all = self.views.iter().map(|view| view.evidence(count) / view.chance);
        all.filter(|&evidence| evidence > Settings::REQUESTED_STRICTNESS).fold(0.0, f64::max)
    }

    /// Valleys if there are enough, even faint ones; or else a mixture that respects those there
    /// are; or else halving. There may be more than `count`, which their merges then give.
    pub fn requested<'b>(
        &'b self,
        count: usize,
        usual: Option<&'b View>,
        found: Partition,
        task: &Task,
    ) -> Result<Chosen<'b>> {
        let faint = |view: &View| view.supported(Settings::REQUESTED_STRICTNESS);
        let clarity = |view: &View| match faint(view) >= count {
            true => view.clarity(count).max(-1e3),
            false => f64::NEG_INFINITY,
        };
        let by_valleys = found.merges.iter().all(|merge| merge.level.is_finite());
        if !by_valleys
            && (found.count() == count || found.count() > count && self.sample.levels.ncols() > 0)
        {
            return Ok((usual, found));
        }
        let clearest = self
            .best_view(clarity)
            .filter(|&best| usual.is_none_or(|usual| clarity(best) > clarity(usual)));
        if let Some(view) = clearest.or(usual).filter(|view| faint(view) >= count) {
            let is_same = by_valleys && found.count() >= count && clearest.is_none();
            return Ok((
                Some(view),
                if is_same { found } else { view.cut(view.choose(self.settings).max(count)) },
            ));
        }
        let least = self.sample.smallest.min(self.sample.len() as f64 / (4 * count) as f64);
        let serves = |groups: &Partition| {
            groups.count() == count
                && groups.merges.iter().all(|merge| merge.weight >= least)
                && (!by_valleys || purity(groups, &found) >= Settings::PURITY)
        };
        let mixtures = self.mixtures.as_ref().filter(|_| count <= 2 * Settings::MOST_COMPONENTS);
        let components =
            mixtures.map(|all| all.components(self.sample, Some(count), task)).transpose()?;
        if let Some(groups) = components.flatten().map(|found| found.groups).filter(serves) {
            return Ok((usual, groups));
        }
        let start = if by_valleys { self.cut(usual, usual.map_or(1, faint)) } else { found };
        let z = match usual {
            Some(view) if view.metric == Metric::Own => {
                map_rows(self.sample.exact.view(), &view.map)
            }
            _ => self.sample.coordinates(),
        };
        Ok((
            usual,
            halve_until(start, count, z.view(), &self.sample.weights, self.sample.smallest, task)?,
        ))
    }
}

/// The fraction of the rows that lie in the `coarse` cluster that most of their `fine` cluster
/// does.
fn purity(fine: &Partition, coarse: &Partition) -> f64 {
    let mut counts = DMatrix::<f64>::zeros(fine.count(), coarse.count());
    fine.labels.iter().zip(&coarse.labels).for_each(|(&a, &b)| counts[(a, b)] += 1.0);
    counts.row_iter().map(|row| row.max()).sum::<f64>() / fine.labels.len() as f64
}
