//! The choice among the metrics' trees and the mixtures.
//!
//! The rules are ours. A valley assumes nothing about a group's shape, so it comes first, and a
//! mixture decides only where the valleys are weak.

use nalgebra::DMatrix;

use super::halving::halve_until;
use super::mixtures::{groups_of, Mixtures};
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
    /// There is at least one.
    views: Vec<View>,
    mixtures: Option<Mixtures>,
}

impl<'a, 's> Search<'a, 's> {
    pub fn new(sample: &'a Working, settings: &'a Settings<'s>, task: &Task) -> Result<Self> {
        let view = |metric, map| View::new(sample, metric, map, settings, task);
        if let Some(own) = &settings.bandwidth {
            let back = sample
                .map
                .clone()
                .try_inverse()
                .ok_or_else(|| Error::Internal("a column has no scale".into()))?;
            let views = vec![view(Metric::Own, whitening(&own.variance)? * back)?];
            return Ok(Search { sample, settings, views, mixtures: None });
        }
        let d = sample.spread.ncols();
        let (plain, mixtures) = rayon::join(
            || view(Metric::Standardised, DMatrix::identity(d, d)),
            || Mixtures::new(sample, &task.quiet()),
        );
        let (mut views, mixtures) = (vec![plain?], mixtures?);
        views.extend(mixtures.metric()?.map(|map| view(Metric::Mixture, map)).transpose()?);
        Ok(Search { sample, settings, views, mixtures: Some(mixtures) })
    }

    /// The clusters, and the view that they came from. There may be more than the settings'
    /// `count`, which their merges then give.
    pub fn partition(&self, task: &Task) -> Result<(&View, Partition)> {
        let (view, found) = self.automatic(task)?;
        match self.settings.count {
            Some(count) if count > 1 => self.requested(count, view, found, task),
            _ => Ok((view, found)),
        }
    }

    /// The first of the views with the highest score.
    fn best_view(&self, score: impl Fn(&View) -> f64) -> &View {
        self.views
            .iter()
            .fold(&self.views[0], |best, view| if score(view) > score(best) { view } else { best })
    }

    fn automatic(&self, task: &Task) -> Result<(&View, Partition)> {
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
        let weak = view.evidence(2) < Settings::WEAK_VALLEY * view.chance;
        let count = view.choose(self.settings);
        let groups = match &self.mixtures {
            Some(mixtures) if weak && self.settings.allows_mixture() => {
                mixtures.distinct_groups(self.sample, task)?
            }
            _ => None,
        };
        // Many more components than modes mean that the modes are not shaped like components.
        let refines = |groups: &Partition| count == 1 || groups.count() == count + 1;
        Ok((view, groups.filter(refines).unwrap_or_else(|| view.cut(count))))
    }

    /// Valleys if there are enough, even faint ones; or else a mixture that respects those there
    /// are; or else halving.
    fn requested<'b>(
        &'b self,
        count: usize,
        usual: &'b View,
        found: Partition,
        task: &Task,
    ) -> Result<(&'b View, Partition)> {
        let faint = |view: &View| view.supported(Settings::REQUESTED_STRICTNESS);
        let clarity = |view: &View| match faint(view) >= count {
            true => view.clarity(count).max(-1e3),
            false => f64::NEG_INFINITY,
        };
        let view = Some(self.best_view(clarity))
            .filter(|best| clarity(best) > clarity(usual))
            .unwrap_or(usual);
        let by_valleys = found.merges.iter().all(|merge| merge.level.is_finite());
        if found.count() == count && !by_valleys {
            return Ok((usual, found));
        }
        if faint(view) >= count {
            let same = by_valleys && found.count() >= count && std::ptr::eq(view, usual);
            let clusters =
                if same { found } else { view.cut(view.choose(self.settings).max(count)) };
            let least = Settings::MINOR_CLUSTER * self.sample.len() as f64 / count as f64;
            return Ok((view, clusters.light_ones_first(&self.sample.weights, least)));
        }
        let respects_valleys =
            |groups: &Partition| !by_valleys || purity(groups, &found) >= Settings::PURITY;
        if let Some(groups) = self.components(count)?.filter(respects_valleys) {
            return Ok((usual, groups));
        }
        let start = if by_valleys { usual.cut(faint(usual)) } else { found };
        let z = match usual.metric {
            Metric::Own => map_rows(self.sample.exact.view(), &usual.map),
            _ => self.sample.exact.clone(),
        };
        let halved =
            halve_until(start, count, z.view(), &self.sample.weights, self.sample.smallest, task)?;
        if halved.count() < count {
            return Err(Error::Input(format!(
                "`k` is {count}, and `x` has only {} distinct rows to make clusters of.",
                halved.count()
            )));
        }
        Ok((usual, halved))
    }

    /// The clusters of the best mixture with `count` components, unless one is empty or tiny.
    fn components(&self, count: usize) -> Result<Option<Partition>> {
        let Some(mixture) = self.mixtures.as_ref().and_then(|all| all.best(Some(count))) else {
            return Ok(None);
        };
        let groups = groups_of(mixture, self.sample)?.0;
        let least = self.sample.smallest.min(self.sample.len() as f64 / (4 * count) as f64);
        let sizeable = groups.merges.iter().all(|merge| merge.weight >= least);
        Ok((groups.count() == count && sizeable).then_some(groups))
    }
}

/// The fraction of the rows that lie in the `coarse` cluster that most of their `fine` cluster
/// does.
fn purity(fine: &Partition, coarse: &Partition) -> f64 {
    let mut counts = DMatrix::<f64>::zeros(fine.count(), coarse.count());
    fine.labels.iter().zip(&coarse.labels).for_each(|(&a, &b)| counts[(a, b)] += 1.0);
    counts.row_iter().map(|row| row.max()).sum::<f64>() / fine.labels.len() as f64
}
