//! The clusters of the working rows: gaps part them, and each part is searched on its own.

use ndarray::{ArrayView2, Axis};
use rayon::prelude::*;

use super::classifier::Classifier;
use super::gaps;
use super::halving::best_gain;
use super::part::Part;
use super::partition::{placed, Basis, Merge, Partition};
use super::reading::Reading;
use super::settings::*;
use super::subsamples::{pieces_of_whole_rows, Candidate, Overlaps};
use super::working::Working;
use crate::error::{Error, Result};
use crate::task::Task;

pub struct Search {
    gaps: Candidate,
    pub parts: Vec<Part>,
    /// The candidate that each part has chosen, and its number of clusters there.
    chosen: Vec<(Candidate, usize)>,
}

impl Search {
    /// `x` has the input row of each working row.
    pub fn new(
        x: ArrayView2<f64>,
        reading: &Reading,
        sample: &Working,
        settings: &Settings,
        task: &Task,
    ) -> Result<Self> {
        task.begin("Seeking gaps", 1);
        let mut gaps = stable_gaps(sample, settings, task)?;
        if gaps.tree.labels.contains(&None) {
            let found = Classifier::new(reading.clone(), sample, &gaps.tree.members(), task)?
                .assign(x, &task.quiet())?;
            for (label, own) in gaps.tree.labels.iter_mut().zip(found) {
                label.get_or_insert(own.clusters[0]);
            }
        }
        let (members, quiet) = (gaps.tree.members(), task.quiet());
        let task = if members.len() > 1 { &quiet } else { task };
        let part = |rows: &Vec<usize>| {
            Part::new(sample.part(rows, settings, task)?, members.len() == 1, settings, task)
        };
        let parts = members.par_iter().map(part).collect::<Result<Vec<_>>>()?;
        let chosen = parts.iter().map(Part::chosen).map(|own| (own.clone(), own.count())).collect();
        Ok(Search { gaps, parts, chosen })
    }

    pub fn count(&self) -> usize {
        self.chosen.iter().map(|own| own.1).sum()
    }

    /// That of each number of clusters from one. Another number than the chosen one comes from
    /// another choice in one part, or from fewer parts.
    pub fn supports(&self) -> Vec<f64> {
        let mut supports = vec![0.0f64; self.count() + FURTHER_SPLITS];
        let mut own = self.gaps.stability(self.parts.len());
        for (part, (_, chosen)) in self.parts.iter().zip(&self.chosen) {
            own = own.min(part.support(*chosen));
            for (support, count) in supports[self.count() - chosen..].iter_mut().zip(1..) {
                *support = support.max(part.support(count));
            }
        }
        (1..self.parts.len()).for_each(|count| supports[count - 1] = self.gaps.support(count));
        supports[self.count() - 1] = own;
        supports
    }

    /// Divides the parts further, to make `count` clusters. The next goes to the most stable split
    /// left, or else to the part that is widest for its clusters.
    pub fn extend_to(&mut self, count: usize, sample: &Working, task: &Task) -> Result<()> {
        let distinct = |part: &Part| {
            part.sample.first_copy.iter().zip(0..).filter(|own| *own.0 == own.1).count()
        };
        let distinct: Vec<usize> = self.parts.iter().map(distinct).collect();
        check_enough(distinct.iter().sum(), count)?;
        let z = sample.coordinates();
        let gain = |rows: &Vec<usize>| {
            let weights: Vec<f64> = rows.iter().map(|&row| sample.weights[row]).collect();
            best_gain(z.select(Axis(0), rows).view(), &weights)
        };
        let gains: Vec<f64> = self.gaps.tree.members().iter().map(gain).collect();
        let mut counts: Vec<usize> = self.chosen.iter().map(|own| own.1).collect();
        for _ in self.count()..count {
            let urge = |at: usize| {
                (self.parts[at].stability(counts[at] + 1), gains[at] / (counts[at] as f64).powi(2))
            };
            let open = (0..counts.len()).filter(|&at| counts[at] < distinct[at]);
            let next = open.max_by(|&a, &b| {
                urge(a).partial_cmp(&urge(b)).unwrap_or(std::cmp::Ordering::Equal)
            });
            counts[next.unwrap_or(0)] += 1;
        }
        for ((part, chosen), count) in self.parts.iter().zip(&mut self.chosen).zip(counts) {
            if count > chosen.1 {
                let candidate = part.requested(count, task)?;
                *chosen = (candidate.clone(), count.min(candidate.tree.count()));
            }
        }
        check_enough(self.count(), count)
    }

    /// The clusters of each part.
    fn inner(&self) -> Vec<Partition> {
        let of_part = |(part, (own, count)): (&Part, &(Candidate, usize))| {
            let mut tree = own.tree.cut(*count);
            part.credit_valleys(&mut tree);
            tree
        };
        self.parts.iter().zip(&self.chosen).map(of_part).collect()
    }

    pub fn clusters(&self) -> Partition {
        self.gaps.tree.clone().refined(&self.inner())
    }

    /// For each of the `clusters()`, the stability of the best split within it that was not made.
    pub fn inner_stabilities(&self) -> Vec<f64> {
        let of_part = |(own, count): &(Candidate, usize)| {
            let (groups, mut found) = (own.tree.groups(*count), vec![0.0; *count]);
            for merge in &own.tree.merges[..own.tree.count() - count] {
                found[groups[merge.from]] = merge.stability;
            }
            found
        };
        self.chosen.iter().flat_map(of_part).collect()
    }

    /// The valleys at which there is no split, the strongest first.
    pub fn unmade_valleys(&self) -> Vec<Merge> {
        let mut all = Vec::new();
        for (part, made) in self.parts.iter().zip(self.inner()) {
            let merges = part.valleys.iter().flat_map(|own| own.candidate.tree.merges.iter().rev());
            all.extend(
                merges.skip(made.merges.iter().filter(|own| own.basis == Basis::Valley).count()),
            );
        }
        all.sort_by(|a: &Merge, b| b.evidence.total_cmp(&a.evidence));
        all.truncate(FURTHER_SPLITS);
        all
    }

    /// For each working row, the fraction of the subsamples that put it in its cluster, or NaN.
    pub fn agreement(&self, weights: &[f64]) -> Vec<f64> {
        let mut all = Overlaps::agreement(&self.gaps.tree.labels, &self.gaps.pieces, weights);
        for ((rows, part), (own, count)) in
            self.gaps.tree.members().iter().zip(&self.parts).zip(&self.chosen)
        {
            let inner = Overlaps::agreement(
                &own.tree.cut(*count).labels,
                &own.pieces,
                &part.sample.weights,
            );
            rows.iter().zip(inner).for_each(|(&row, inner)| all[row] = all[row].min(inner));
        }
        all
    }
}

fn stable_gaps(sample: &Working, settings: &Settings, task: &Task) -> Result<Candidate> {
    let whole = sample.complete();
    let found = match settings.takes_tables() && settings.uses("gaps") {
        true => gaps::parts(&whole.0, 1.0, settings, task)?,
        false => Partition::whole(0),
    };
    if found.count() == 1 {
        return Ok(Candidate::whole(sample.len()));
    }
    let pieces = pieces_of_whole_rows(&whole, sample.len(), |own, times| {
        gaps::parts(own, times, settings, task)
    })?;
    let tree = Partition { labels: placed(&found.labels, &whole.1, sample.len()), ..found };
    let judged = Candidate::judged(tree, pieces, &sample.weights);
    let count = (1..).take_while(|&count| judged.stability(count) > 0.5).count();
    Ok(Candidate { tree: judged.tree.cut(count), ..judged })
}

/// Refuses a `count` of clusters above the `most` that the rows can make.
fn check_enough(most: usize, count: usize) -> Result<()> {
    if most < count {
        return Err(Error::Input(format!(
            "`k` is {count}, and `x` has only {most} distinct rows to make clusters of."
        )));
    }
    Ok(())
}
