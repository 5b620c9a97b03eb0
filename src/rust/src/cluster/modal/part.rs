//! The candidates in one part of the sample, and the choice among them.

use nalgebra::DMatrix;

use super::components::{parted_by, Components};
use super::halving::halve_until;
use super::partition::{cross_table, placed, Basis, Merge, Partition};
use super::settings::*;
use super::subsamples::{pieces_of_whole_rows, Candidate};
use super::view::View;
use super::working::Working;
use crate::cluster::Labels;
use crate::error::{Error, Result};
use crate::numeric::linear::whitening;
use crate::numeric::sample::map_rows;
use crate::task::Task;

#[derive(Clone, Copy, PartialEq)]
pub enum Metric {
    Standardised,
    Mixture,
    Own,
}

pub struct Valleys {
    pub metric: Metric,
    map: DMatrix<f64>,
    pub view: View,
    pub candidate: Candidate,
}

pub struct Part {
    pub sample: Working,
    /// There are none without numbers.
    pub valleys: Option<Valleys>,
    mixture: Option<Candidate>,
    /// Whether the mixture is needed, and differs in several categories.
    has_classes: bool,
}

/// The valleys in one metric, before they are judged.
struct Seen {
    metric: Metric,
    map: DMatrix<f64>,
    view: View,
}

impl Seen {
    fn new(
        whole: &Working,
        metric: Metric,
        map: DMatrix<f64>,
        settings: &Settings,
        task: &Task,
    ) -> Result<Self> {
        let mut view = View::new(whole, &map, settings, task)?;
        let chance = if metric == Metric::Mixture { CHANCE_IF_CHOSEN } else { 1.0 };
        view.tree.merges.iter_mut().for_each(|merge| merge.evidence /= chance);
        Ok(Seen { metric, map, view })
    }

    /// The better metric shows more clusters, or else has more evidence for its weakest split.
    fn rank(&self, unit: f64) -> (usize, f64) {
        let count = self.view.count_clear(unit);
        (
            count,
            self.view
                .tree
                .merges
                .iter()
                .rev()
                .nth(count.max(2) - 2)
                .map_or(0.0, |own| own.evidence),
        )
    }

    /// The `whole` rows are those that it saw, with their places in the `sample`. Evidence is
    /// counted in this `unit`.
    fn judged(
        self,
        sample: &Working,
        whole: &(Working, Vec<usize>),
        unit: f64,
        settings: &Settings,
        task: &Task,
    ) -> Result<Valleys> {
        let Seen { metric, map, view } = self;
        let count = view.count_clear(unit);
        let mut tree = view.tree.cut(view.count_above(0.0).min(count + FURTHER_SPLITS));
        tree.labels = placed(&tree.labels, &whole.1, sample.len());
        // No subsample would make a split of evidence so far below chance.
        let pieces = match view.count_above(unit / 2.0) {
            1 => Vec::new(),
            _ => pieces_of_whole_rows(whole, sample.len(), |own, times| {
                let view = Seen::new(own, metric, map.clone(), settings, &task.quiet())?.view;
                Ok(view.tree.cut(view.count_clear(unit / times)))
            })?,
        };
        let mut candidate = Candidate::judged(tree, pieces, &sample.weights);
        candidate.count_whole_sample((2..).map(|clusters| clusters <= count), WHOLE_ON_VALLEY);
        Ok(Valleys { metric, map, view, candidate })
    }
}

/// The map from the `sample` to the metric of a user's bandwidth.
fn in_own_metric(own: &OwnBandwidth, sample: &Working) -> Result<DMatrix<f64>> {
    let back = sample.map.clone().try_inverse();
    Ok(whitening(&own.variance)?
        * back.ok_or_else(|| Error::Internal("a column has no scale".into()))?)
}

impl Part {
    /// The `sample` is one of several parts, or else `is_alone`.
    pub fn new(sample: Working, is_alone: bool, settings: &Settings, task: &Task) -> Result<Self> {
        let whole = sample.complete();
        let (rows, d) = whole.0.spread.dim();
        let has_valleys = d > 0 && rows > VALLEY_FOLDS && settings.uses("valleys");
        let in_metric = |metric, map| {
            has_valleys.then(|| Seen::new(&whole.0, metric, map, settings, task)).transpose()
        };
        let (plain, components) = match &settings.bandwidth {
            Some(own) => (in_metric(Metric::Own, in_own_metric(own, &sample)?), Ok(None)),
            None => rayon::join(
                || in_metric(Metric::Standardised, DMatrix::identity(d, d)),
                || Components::new(&sample, None, &task.quiet()).map(Some),
            ),
        };
        let (plain, components) = (plain?, components?);
        let is_flat = plain.as_ref().is_some_and(|own| own.view.dimension < PLAIN_DIMENSION);
        // The user's own heights are not those of the rows in fewer dimensions.
        let can_learn = !matches!(settings.density, Heights::Given(_)) && settings.uses("metric");
        let map = components.as_ref().filter(|_| can_learn).map_or(Ok(None), Components::metric)?;
        let learnt = map
            .filter(|map| map.ncols() == d)
            .map_or(Ok(None), |map| in_metric(Metric::Mixture, map))?;
        let unit = settings.strictness.max(1e-9) * if is_alone { 1.0 } else { CHANCE_IF_CHOSEN };
        let rank = |own: &Seen| own.rank(unit);
        let best =
            plain.into_iter().chain(learnt).reduce(|a, b| if rank(&b) > rank(&a) { b } else { a });
        let valleys =
            best.map(|own| own.judged(&sample, &whole, unit, settings, task)).transpose()?;
        let mut part = Part { sample, valleys, mixture: None, has_classes: false };
        if let Some(components) = components.filter(|_| settings.uses("mixture")) {
            part.judge(&components, is_flat || !is_alone, settings, &task.quiet())?;
        }
        Ok(part)
    }

    /// Makes the `components` a candidate, if they could divide the valleys' clusters.
    ///
    /// Each pair needs a dip if one population would do, or if groups would be `in_view`. Latent
    /// classes need a dip or other levels, or a skewed measurement would divide them.
    fn judge(
        &mut self,
        components: &Components,
        in_view: bool,
        settings: &Settings,
        task: &Task,
    ) -> Result<()> {
        let valleys = self.valleys.as_ref().map(|own| own.candidate.clusters());
        let least = valleys.as_ref().map_or(2, |own| own.count().max(2));
        if components.count() < least
            || valleys.is_some_and(|own| !is_nested(&components.labels, &own))
        {
            return Ok(());
        }
        let (sample, caution) = (&self.sample, settings.caution());
        let is_trusted = (!in_view || components.differ_in_categories())
            && (!settings.uses("population") || components.is_needed(sample, task)?);
        self.has_classes = is_trusted && components.differ_in_categories();
        let needs_signs = (!is_trusted || self.has_classes) && settings.uses("dips");
        let signs =
            needs_signs.then(|| components.signs(sample, self.has_classes, caution)).transpose()?;
        if signs.as_ref().is_none_or(|signs| parted_by(signs) >= least) {
            let mut candidate = components.judged(sample, signs, caution, task)?;
            candidate.count_whole_sample(is_trusted.then_some(true), WHOLE_ON_MIXTURE);
            self.mixture = Some(candidate);
        }
        Ok(())
    }

    pub fn candidates(&self) -> impl Iterator<Item = &Candidate> {
        self.valleys.iter().map(|own| &own.candidate).chain(&self.mixture)
    }

    /// A valley assumes nothing of a group's shape. So the mixture may only divide the valleys'
    /// clusters, and must have nearly as much support, unless categories speak for it.
    pub fn chosen(&self) -> Candidate {
        let whole = Candidate::whole(self.sample.len());
        let valleys = self.valleys.as_ref().map_or(&whole, |own| &own.candidate);
        let divides = |own: &&Candidate| match valleys.count() {
            1 => own.stability(2) > valleys.stability(2),
            count => {
                own.count() >= count
                    && (self.has_classes
                        || own.support(own.count()) + MIXTURE_SLACK >= valleys.support(count))
                    && is_nested(&own.clusters().labels, &valleys.clusters())
            }
        };
        self.mixture.as_ref().filter(divides).unwrap_or(valleys).clone()
    }

    /// Where a mixture parts two of the valleys' clusters, a valley is the reason. The two trees
    /// may join them in other orders, so the strongest valley goes to the strongest such split.
    pub fn credit_valleys(&self, tree: &mut Partition) {
        let Some(valleys) = self.valleys.as_ref().map(|own| own.candidate.clusters()) else {
            return;
        };
        let table = cross_table(&valleys.labels, &tree.labels, &self.sample.weights);
        let home = |cluster: usize| table.column(cluster).argmax().0;
        let is_across =
            |own: &&mut Merge| own.basis == Basis::Mixture && home(own.from) != home(own.into);
        let across = tree.merges.iter_mut().rev().filter(is_across);
        for (merge, valley) in across.zip(valleys.merges.iter().rev()) {
            (merge.basis, merge.evidence) = (Basis::Valley, valley.evidence);
        }
    }

    /// The fraction of the subsamples that keep `count` clusters apart, by the best candidate.
    pub fn stability(&self, count: usize) -> f64 {
        self.candidates().map(|own| own.stability(count)).fold(f64::from(count == 1), f64::max)
    }

    pub fn support(&self, count: usize) -> f64 {
        let supports = self.candidates().map(|own| own.support(count));
        if count == 1 {
            1.0 - self.stability(2)
        } else {
            supports.fold(0.0, f64::max)
        }
    }

    /// One with `count` clusters or more: the most stable so far, or a mixture of just that size.
    /// If there is neither, the widest clusters are halved.
    pub fn requested(&self, count: usize, task: &Task) -> Result<Candidate> {
        let sample = &self.sample;
        let least = sample.smallest.min(sample.len() as f64 / (4 * count) as f64);
        let mut all: Vec<Candidate> = self.candidates().cloned().collect();
        let own_metric = self.valleys.as_ref().filter(|own| own.metric == Metric::Own);
        if self.stability(count) <= 0.5 && own_metric.is_none() && count <= 2 * MOST_COMPONENTS {
            let components = Components::new(sample, Some(count), &task.quiet())?;
            all.push(components.judged(sample, None, 1.0, &task.quiet())?);
        }
        let serves = |own: &&Candidate| {
            let merges = own.tree.merges.iter().rev().take(count - 1);
            let is_fair = |merge: &&Merge| {
                merge.weight >= least && (merge.basis != Basis::Valley || merge.evidence > STEP)
            };
            merges.filter(is_fair).count() + 1 == count
        };
        let by_stability =
            |a: &&Candidate, b: &&Candidate| a.stability(count).total_cmp(&b.stability(count));
        if let Some(best) = all.iter().filter(serves).max_by(by_stability) {
            return Ok(best.clone());
        }
        let z = own_metric
            .map_or_else(|| sample.coordinates(), |own| map_rows(sample.exact.view(), &own.map));
        let chosen = self.chosen();
        let start = chosen.clusters();
        Ok(Candidate {
            tree: halve_until(start, count, z.view(), &sample.weights, sample.smallest, task)?,
            ..chosen
        })
    }
}

/// Whether each group of `labels` lies in one of the `outer` clusters, but for a few rows in all.
fn is_nested(labels: &Labels, outer: &Partition) -> bool {
    let table = cross_table(&outer.labels, labels, &vec![1.0; labels.len()]);
    table.column_iter().map(|own| own.max()).sum::<f64>() >= NESTED * table.sum()
}
