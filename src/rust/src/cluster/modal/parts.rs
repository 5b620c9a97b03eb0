//! The clusters of each part, put together.

use ndarray::Axis;
use rayon::prelude::*;

use super::halving::best_gain;
use super::labels;
use super::partition::{Basis, Merge, Partition};
use super::search::Search;
use super::view::{clarity, Metric, View};
use super::working::Working;
use super::Settings;
use crate::cluster::Labels;
use crate::error::{Error, Result};
use crate::numeric::sample::{quantile, sorted};
use crate::task::Task;

/// For the working rows of one part, or of all.
pub struct Found {
    pub clusters: Partition,
    /// Up to a constant in each part.
    pub log_density: Vec<f64>,
    pub cores: Labels,
    pub stages: Vec<Labels>,
    /// The valleys at which there is no split.
    pub unmade: Vec<Merge>,
    /// That of the largest part.
    pub report: Report,
}

#[derive(Clone, Copy)]
pub struct Report {
    pub metric: Metric,
    pub dimension: f64,
    /// The nearest rows behind each density, and those to which each row is linked.
    pub neighbours: usize,
    pub links: usize,
    /// More evidence than this counts for no more.
    pub certain: f64,
}

impl Found {
    /// Gives each row the label of its last stage, and orders the merges for a cut at `count`.
    pub fn settle(&mut self, sample: &Working, count: usize) {
        if count < self.clusters.count() {
            let least = Settings::MINOR_CLUSTER * sample.len() as f64 / count as f64;
            self.clusters.put_light_ones_first(&sample.weights, least);
        }
        let last = self.stages.last().unwrap_or(&self.cores);
        for (label, last) in self.clusters.labels.iter_mut().zip(last) {
            *label = last.unwrap_or(*label);
        }
    }

    /// Those that were split at and then the next, the strongest first; and the clarity of each.
    pub fn valleys(&self) -> (Vec<Merge>, Vec<f64>) {
        let made = self.clusters.merges.iter().rev().filter(|merge| merge.basis == Basis::Valley);
        let all: Vec<Merge> = made.chain(&self.unmade).copied().collect();
        let next = all.iter().skip(1).map(|merge| merge.evidence).chain([0.0]);
        let clarities = all
            .iter()
            .zip(next)
            .map(|(own, next)| clarity(own.evidence.max(f64::EPSILON), next, self.report.certain));
        let clarities = clarities.collect();
        (all, clarities)
    }
}

pub fn search(
    sample: &Working,
    parts: &Partition,
    settings: &Settings,
    task: &Task,
) -> Result<Found> {
    let members = parts.members();
    let quiet = task.quiet();
    let task = if members.len() > 1 { &quiet } else { task };
    let samples = members
        .par_iter()
        .map(|rows| sample.part(rows, settings, task))
        .collect::<Result<Vec<_>>>()?;
    let searches = samples
        .par_iter()
        .map(|part| Search::new(part, members.len() > 1, settings, task))
        .collect::<Result<Vec<_>>>()?;
    let mut chosen =
        searches.par_iter().map(|search| search.automatic(task)).collect::<Result<Vec<_>>>()?;
    if let Some(count) = settings.count.filter(|&count| count > members.len()) {
        let counts = shared_out(count, sample, &members, &searches, &chosen)?;
        for ((search, own), count) in searches.iter().zip(&mut chosen).zip(counts) {
            if count > own.1.count() || members.len() == 1 {
                *own = search.requested(count, own.0, own.1.clone(), task)?;
            }
        }
    }
    for (view, clusters) in chosen.iter_mut().filter(|_| members.len() > 1) {
        // A gap has no saddle to mark the edge of a core.
        let Some(View { log_density, .. }) = view else { continue };
        let edge = quantile(&sorted(log_density.clone()), Settings::EDGE_FRACTION);
        clusters.sure.iter_mut().zip(log_density).for_each(|(sure, &own)| *sure &= own >= edge);
    }
    let found = samples
        .par_iter()
        .zip(chosen)
        .map(|(part, (view, clusters))| labelled(part, view, clusters, settings, task));
    Ok(together(found.collect::<Result<_>>()?, parts, &members))
}

/// How many of `count` clusters each part is to have. The next goes to the strongest valley left,
/// or else to the part that is widest for its clusters.
fn shared_out(
    count: usize,
    sample: &Working,
    members: &[Vec<usize>],
    searches: &[Search],
    chosen: &[(Option<&View>, Partition)],
) -> Result<Vec<usize>> {
    let distinct =
        |rows: &[usize]| rows.iter().filter(|&&row| sample.first_copy[row] == row).count();
    let distinct: Vec<usize> = members.iter().map(|rows| distinct(rows)).collect();
    check_enough(distinct.iter().sum(), count)?;
    let mut counts: Vec<usize> = chosen.iter().map(|own| own.1.count()).collect();
    if members.len() == 1 {
        return Ok(vec![count]);
    }
    let z = sample.coordinates();
    let gain = |rows: &Vec<usize>| {
        best_gain(
            z.select(Axis(0), rows).view(),
            &rows.iter().map(|&row| sample.weights[row]).collect::<Vec<_>>(),
        )
    };
    let gains: Vec<f64> = members.iter().map(gain).collect();
    while counts.iter().sum::<usize>() < count {
        let claim = |part: usize| {
            (
                searches[part].faint_valley(counts[part] + 1),
                gains[part] / (counts[part] as f64).powi(2),
            )
        };
        let open = (0..counts.len()).filter(|&part| counts[part] < distinct[part]);
        let next = open
            .max_by(|&a, &b| claim(a).partial_cmp(&claim(b)).unwrap_or(std::cmp::Ordering::Equal));
        counts[next.unwrap_or(0)] += 1;
    }
    Ok(counts)
}

/// Refuses a `count` of clusters above the `most` that the rows can make.
pub fn check_enough(most: usize, count: usize) -> Result<()> {
    if most < count {
        return Err(Error::Input(format!(
            "`k` is {count}, and `x` has only {most} distinct rows to make clusters of."
        )));
    }
    Ok(())
}

/// Allocates the rows of one part that lie outside its cores.
fn labelled(
    part: &Working,
    view: Option<&View>,
    clusters: Partition,
    settings: &Settings,
    task: &Task,
) -> Result<Found> {
    let log_density = view.map_or(vec![0.0; part.len()], |view| view.log_density.clone());
    let cores = labels::cores(&clusters, part, &log_density);
    let stages = labels::stages(part, &clusters, &cores, settings, task)?;
    let made = clusters.merges.iter().filter(|merge| merge.level.is_finite()).count();
    let valleys = view.iter().flat_map(|view| view.tree.merges.iter().rev());
    let unmade = valleys.skip(made).take(Settings::FURTHER_SPLITS).copied();
    let report = Report {
        metric: view.map_or(Metric::Standardised, |view| view.metric),
        dimension: view.map_or(0.0, |view| view.near.dimension),
        neighbours: view.map_or(0, |view| view.count),
        links: settings.neighbours.min(part.len() - 1),
        certain: view.map_or(f64::INFINITY, |view| view.certain),
    };
    Ok(Found { unmade: unmade.collect(), clusters, log_density, cores, stages, report })
}

fn together(all: Vec<Found>, parts: &Partition, members: &[Vec<usize>]) -> Found {
    let (n, stages) =
        (parts.labels.len(), all.iter().map(|own| own.stages.len()).max().unwrap_or(0));
    let largest = (0..all.len()).max_by_key(|&part| members[part].len()).unwrap_or(0);
    let mut whole = Found {
        clusters: parts.clone().refined(all.iter().map(|own| own.clusters.clone()).collect()),
        log_density: vec![0.0; n],
        cores: vec![None; n],
        stages: vec![vec![None; n]; stages],
        unmade: Vec::new(),
        report: all[largest].report,
    };
    let mut first = 0;
    for (own, rows) in all.into_iter().zip(members) {
        for (at, &row) in rows.iter().enumerate() {
            whole.log_density[row] = own.log_density[at];
            whole.cores[row] = own.cores[at].map(|label| first + label);
            for (stage, labels) in whole.stages.iter_mut().enumerate() {
                labels[row] =
                    own.stages[stage.min(own.stages.len() - 1)][at].map(|label| first + label);
            }
        }
        whole.unmade.extend(own.unmade);
        first += own.clusters.count();
    }
    whole.unmade.sort_by(|a, b| b.evidence.total_cmp(&a.evidence));
    whole.unmade.truncate(Settings::FURTHER_SPLITS);
    whole
}
