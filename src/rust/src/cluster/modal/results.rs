//! What the caller is told of a clustering.

use std::f64::consts::LN_2;

use nalgebra::DMatrix;
use ndarray::ArrayView2;

use super::classifier::{Assignment, Classifier};
use super::noise;
use super::part::Metric;
use super::partition::{Merge, Partition};
use super::search::Search;
use super::settings::*;
use super::view::round_down;
use super::working::Working;
use crate::error::Result;
use crate::numeric::sample::sorted;
use crate::task::Task;

pub struct Labelled {
    pub sample: Working,
    pub search: Search,
    /// Each has a mixture. The `count` clusters of the result are unions of these, as they are for
    /// `cut_clusters()`.
    pub found: Partition,
    pub count: usize,
    pub classifier: Classifier,
    /// For the working rows.
    pub assigned: Vec<Assignment>,
    pub supports: Vec<f64>,
    pub smallest: f64,
}

pub struct Clustering {
    /// For each input row: its cluster, and the fraction of the subsamples that put it there. A row
    /// that none saw has its probability instead.
    pub labels: Vec<usize>,
    pub agreement: Vec<f64>,
    pub log_density: Vec<f64>,
    pub background: Vec<bool>,
    /// For each cluster, the stability of the best split within it that was not made.
    pub inner: Vec<f64>,
    /// That of each number of clusters, from one.
    pub supports: Vec<f64>,
    /// The fraction of the rows above each cluster's mode, and above each merge's saddle.
    pub births: Vec<f64>,
    pub heights: Vec<f64>,
    /// The weakest first; and the valleys that are not among them, the strongest first. Their
    /// weights are fractions.
    pub merges: Vec<Merge>,
    pub unmade: Vec<Merge>,
    /// Of the largest part: its metric, its dimension, and the nearest rows behind each density.
    pub metric: Metric,
    pub dimension: f64,
    pub neighbours: usize,
    /// The least fraction of the weight that a cluster may have.
    pub smallest: f64,
    /// What standardises the numbers.
    pub map: DMatrix<f64>,
    pub classifier: Classifier,
    /// For each of its mixtures, the cluster, and the log density below which a row is background.
    pub cluster_of: Vec<usize>,
    pub floors: Vec<f64>,
}

impl Labelled {
    pub fn results(
        self,
        x: ArrayView2<f64>,
        settings: &Settings,
        task: &Task,
    ) -> Result<Clustering> {
        let Labelled { sample, search, found, count, classifier, .. } = &self;
        task.begin("Labelling rows", x.nrows());
        let all = classifier.assign(x, task)?;
        let (floors, background) = noise::background(x, &all, classifier, &sample.rows, task)?;
        let (cluster_of, births) = self.by_height();
        let merges = found.merges[found.count() - count..].iter();
        let in_fractions =
            |merge: &Merge| Merge { weight: merge.weight / sample.len() as f64, ..*merge };
        let merges: Vec<Merge> =
            merges.map(|merge| in_fractions(merge).renumbered(|at| cluster_of[at])).collect();

        let mut agreement: Vec<f64> = all.iter().map(Assignment::probability).collect();
        let seen = sample.rows.iter().zip(search.agreement(&sample.weights)).zip(&found.labels);
        for ((&row, own), &label) in seen.rev().filter(|own| !own.0 .1.is_nan()) {
            agreement[row] = if label == Some(all[row].clusters[0]) { own } else { 0.5 };
        }
        let mut inner = vec![0.0f64; *count];
        let unmade =
            found.merges[..found.count() - count].iter().map(|own| (own.from, own.stability));
        for (at, stability) in search.inner_stabilities().into_iter().enumerate().chain(unmade) {
            inner[cluster_of[at]] = inner[cluster_of[at]].max(stability);
        }
        let largest = search.parts.iter().max_by_key(|part| part.sample.len());
        let valleys = largest.and_then(|part| part.valleys.as_ref());
        let mut log_density: Vec<f64> = all.iter().map(|own| own.log_density).collect();
        if let Some(levels) = settings.levels {
            round_down(&mut log_density, levels);
        }
        if let Some(own) = valleys.filter(|_| !settings.takes_tables()) {
            // The rows that the user's density was not worked out at get the mixtures', on its
            // scale.
            let rows = || sample.rows.iter().zip(&own.view.log_density);
            let shift = sorted(rows().map(|(&row, log)| log - log_density[row]))[sample.len() / 2];
            log_density.iter_mut().for_each(|log| *log += shift);
            rows().for_each(|(&row, &log)| log_density[row] = log);
        }
        Ok(Clustering {
            labels: all.iter().map(|own| cluster_of[own.clusters[0]]).collect(),
            heights: self.saddles(&cluster_of, &births, &merges),
            unmade: search.unmade_valleys().iter().map(in_fractions).collect(),
            metric: valleys.map_or(Metric::Standardised, |own| own.metric),
            dimension: valleys.map_or(0.0, |own| own.view.dimension),
            neighbours: valleys.map_or(0, |own| own.view.count),
            map: self.sample.map,
            supports: self.supports,
            smallest: self.smallest,
            classifier: self.classifier,
            agreement,
            log_density,
            background,
            inner,
            births,
            merges,
            cluster_of,
            floors,
        })
    }

    /// The fraction of the working rows whose log density is above a `level`.
    fn above(&self, level: f64) -> f64 {
        self.assigned.iter().filter(|own| own.log_density > level).count() as f64
            / self.assigned.len() as f64
    }

    /// The cluster of each mixture, numbered from the highest mode down; and the height of each
    /// mode.
    fn by_height(&self) -> (Vec<usize>, Vec<f64>) {
        let (groups, mut peaks) =
            (self.found.groups(self.count), vec![f64::NEG_INFINITY; self.count]);
        for own in &self.assigned {
            peaks[groups[own.clusters[0]]] = peaks[groups[own.clusters[0]]].max(own.log_density);
        }
        let mut order: Vec<usize> = (0..self.count).collect();
        order.sort_by(|&a, &b| peaks[b].total_cmp(&peaks[a]));
        let mut numbers = vec![0; self.count];
        order.iter().enumerate().for_each(|(number, &cluster)| numbers[cluster] = number);
        (
            groups.iter().map(|&at| numbers[at]).collect(),
            order.iter().map(|&at| self.above(peaks[at])).collect(),
        )
    }

    /// Two clusters meet where each gives half of the density. A merge is never drawn below an
    /// earlier one of its branch, nor below their modes.
    fn saddles(&self, cluster_of: &[usize], births: &[f64], merges: &[Merge]) -> Vec<f64> {
        let (mut cluster_of, mut reached) = (cluster_of.to_vec(), births.to_vec());
        let height = |&Merge { from, into, .. }: &Merge| {
            let meets = |own: &&Assignment| {
                [[from, into], [into, from]].contains(&own.clusters.map(|at| cluster_of[at]))
            };
            let level = self
                .assigned
                .iter()
                .filter(meets)
                .map(|own| own.logs[1] + LN_2)
                .fold(f64::NEG_INFINITY, f64::max);
            cluster_of.iter_mut().filter(|own| **own == from).for_each(|own| *own = into);
            reached[into] = self.above(level).max(reached[from]).max(reached[into]);
            reached[into]
        };
        merges.iter().map(height).collect()
    }
}
