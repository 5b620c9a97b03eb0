//! The choice among the metrics' trees and the mixtures.
//!
//! The rules are ours. A valley assumes nothing about a group's shape, so it comes first, and a
//! mixture decides only where there is none.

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
    /// Whether the rows are one of several parts.
    is_part: bool,
    settings: &'a Settings<'s>,
    /// There are none if every column is a category.
    views: Vec<View>,
    mixtures: Option<Mixtures>,
}

/// Clusters, and the view that they came from.
type Chosen<'b> = (Option<&'b View>, Partition);

impl<'a, 's> Search<'a, 's> {
    pub fn new(
        sample: &'a Working,
        is_part: bool,
        settings: &'a Settings<'s>,
        task: &Task,
    ) -> Result<Self> {
        let view = |metric, map| View::new(sample, metric, map, settings, task);
        let (d, mut search) = (
            sample.spread.ncols(),
            Search { sample, is_part, settings, views: Vec::new(), mixtures: None },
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
                || Mixtures::new(sample, is_part, &task.quiet()),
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
        let (is_part, strictness) = (self.is_part, self.settings.strictness);
        let choose = |view: &View| match is_part && view.evidence(2) < Settings::BESIDE_GAPS {
            _ if self.settings.wants_detail() => view.supported(strictness),
            true => 1,
            false => view.choose(),
        };
        let view = self.best_view(|view| match choose(view) {
            // Among views with no split, the nearest to having one is the most telling.
            1 => -1e6 + view.evidence(2),
            count if self.settings.wants_detail() => count as f64,
            count if view.clarity(count) <= 0.0 => -1.0 / count as f64,
            count => view.clarity(count) + Settings::RICHNESS * ((count - 1) as f64).ln(),
        });
        // A stricter user gets fewer splits of the same tree.
        let least = if strictness > 1.0 { strictness } else { 0.0 };
        let count = view.map_or(1, |view| choose(view).min(view.supported(least)));
        match &self.mixtures {
            Some(mixtures) if count == 1 && self.settings.allows_mixture() => {
                Ok((view, mixtures.groups(self.sample, is_part, task)?))
            }
            _ => Ok((view, self.cut(view, count))),
        }
    }

    /// The evidence for the last valley that `count` clusters need, if it is at least faint.
    pub fn faint_valley(&self, count: usize) -> f64 {
        let all = self.views.iter().map(|view| view.evidence(count));
        all.filter(|&evidence| evidence > Settings::FAINT).fold(0.0, f64::max)
    }

    /// Valleys if there are enough, even faint ones; or else a mixture; or else halving.
    /// There may be more than `count`, which their merges then give.
    pub fn requested<'b>(
        &'b self,
        count: usize,
        usual: Option<&'b View>,
        found: Partition,
        task: &Task,
    ) -> Result<Chosen<'b>> {
        let faint = |view: &View| view.supported(Settings::FAINT);
        let clarity = |view: &View| match faint(view) >= count {
            true => view.clarity(count),
            false => f64::NEG_INFINITY,
        };
        let by_valleys = found.merges.iter().all(|merge| merge.level.is_finite());
        let can_be_cut = by_valleys || self.sample.levels.ncols() > 0;
        if found.count() == count || found.count() > count && can_be_cut {
            return Ok((usual, found));
        }
        if let Some(view) = self.best_view(clarity).filter(|view| faint(view) >= count) {
            return Ok((Some(view), view.cut(count)));
        }
        let least = self.sample.smallest.min(self.sample.len() as f64 / (4 * count) as f64);
        let serves = |groups: &Partition| {
            groups.count() == count && groups.merges.iter().all(|merge| merge.weight >= least)
        };
        let mixtures = self.mixtures.as_ref().filter(|_| count <= 2 * Settings::MOST_COMPONENTS);
        let components =
            mixtures.map(|all| all.components(self.sample, count, task)).transpose()?;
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
