//! A mixture's components, joined by how often one would be taken for another. That is one of the
//! ideas in Hennig (2010).

use nalgebra::{DMatrix, DVector};

use super::partition::{numbered, Basis, Merge, Partition};
use super::working::Working;
use super::Settings;
use crate::error::Result;

pub struct Components {
    /// For each, its probability at each working row.
    pub memberships: Vec<DVector<f64>>,
    /// Each row's likeliest without each category in turn. A category parts its own levels
    /// perfectly, which is no evidence of groups.
    pub blind_labels: Vec<Vec<usize>>,
    /// Above zero for two that are like pieces of one curve.
    pub chained: DMatrix<f64>,
    /// The log-likelihood less one for each parameter, on so many leading rows.
    pub score: f64,
}

/// A cluster for each component that claims a row, and how much each of their merges overlaps.
pub struct Overlapping {
    pub groups: Partition,
    overlaps: Vec<f64>,
    score: f64,
}

pub fn likeliest(memberships: &[DVector<f64>]) -> Vec<usize> {
    let of_row = |row: usize| {
        (0..memberships.len())
            .max_by(|&a, &b| memberships[a][row].total_cmp(&memberships[b][row]))
            .unwrap_or(0)
    };
    (0..memberships[0].len()).map(of_row).collect()
}

impl Components {
    /// Those too small or chained join first. Then come those that overlap most: the fraction of one's weight
    /// that the other would claim.
    pub fn joined(mut self, sample: &Working) -> Overlapping {
        pool_copies(&mut self.memberships, &sample.first_copy);
        let (components, size) = (likeliest(&self.memberships), self.memberships.len());
        // The weight that belongs to one component, and is labelled as another.
        let confusion = |labels: &Vec<usize>| {
            let mut weights = DMatrix::<f64>::zeros(size, size);
            for (row, &label) in labels.iter().enumerate() {
                (0..size).for_each(|own| {
                    weights[(own, label)] += sample.weights[row] * self.memberships[own][row]
                });
            }
            weights
        };
        let mut confusions: Vec<DMatrix<f64>> =
            [&components].into_iter().chain(&self.blind_labels).map(confusion).collect();
        let labels = numbered(components.iter().copied());
        let mut label_of = vec![0; size];
        components.iter().zip(&labels).for_each(|(&component, &label)| label_of[component] = label);
        let mut left: Vec<usize> = (0..size).filter(|own| components.contains(own)).collect();
        let (mut merges, mut overlaps) = (Vec::new(), Vec::new());
        loop {
            let weight = |own: usize| confusions[0].column(own).sum();
            let urgency = |pair: (usize, usize)| {
                let overlap = confusions
                    .iter()
                    .map(|own| own[pair] / own.row(pair.0).sum())
                    .fold(0.0, f64::max);
                f64::from(
                    weight(pair.0) < sample.smallest
                        || self.chained[pair] > 0.0 && overlap > Settings::TOUCHING,
                ) + overlap
            };
            let pairs = left
                .iter()
                .flat_map(|&a| left.iter().map(move |&b| (a, b)))
                .filter(|pair| pair.0 != pair.1);
            let Some((overlap, (from, into))) =
                pairs.map(|pair| (urgency(pair), pair)).max_by(|a, b| a.0.total_cmp(&b.0))
            else {
                break;
            };
            merges.push(Merge::without_valley(
                label_of[from],
                label_of[into],
                weight(from).min(weight(into)),
                Basis::Mixture,
            ));
            overlaps.push(overlap);
            let mut joining = DMatrix::identity(size, size);
            (joining[(from, from)], joining[(into, from)]) = (0.0, 1.0);
            for table in confusions.iter_mut().chain([&mut self.chained]) {
                *table = &joining * &*table * joining.transpose();
            }
            left.retain(|&own| own != from);
        }
        let is_sure = |(row, &own): (usize, &usize)| self.memberships[own][row] > Settings::SURE;
        let sure = components.iter().enumerate().map(is_sure).collect();
        Overlapping { groups: Partition { labels, sure, merges }, overlaps, score: self.score }
    }
}

impl Overlapping {
    /// The clusters, if there are any. Unless they hardly overlap, they must fit far better than the
    /// `rival`, a single population; `within` a part, they must hardly overlap. Two may overlap as
    /// much as the two that overlap least do, times the `allowance`.
    pub fn groups_beside(
        &self,
        rival: impl FnOnce() -> Result<f64>,
        allowance: f64,
        within: bool,
    ) -> Result<Option<Partition>> {
        let (Some(&least), Some(last)) = (self.overlaps.last(), self.groups.merges.last()) else {
            return Ok(None);
        };
        // Two like halves are what a flat population is cut into, so they must overlap least.
        let larger = 1.0 - last.weight / self.groups.labels.len() as f64;
        let clear =
            Settings::CLEAR_OVERLAP * larger.powi(2) - Settings::UNSEEN_OVERLAP / last.weight;
        let is_clear = last.weight >= Settings::CLEAR_ROWS && least < clear;
        let most = if within { clear } else { (allowance * least).max(Settings::MOST_OVERLAP) };
        // Those that must join come first, with an overlap above one.
        let is_apart = |overlap: &&f64| **overlap < most.min(1.0);
        let count = 1 + self.overlaps.iter().rev().take_while(is_apart).count();
        let is_real =
            count > 1 && (is_clear || !within && self.score - rival()? > Settings::MIXTURE_MARGIN);
        Ok(is_real.then(|| self.groups.cut(count)))
    }
}

/// Gives all copies of a row their mean memberships.
fn pool_copies(memberships: &mut [DVector<f64>], first_copy: &[usize]) {
    let total = |values: &DVector<f64>| {
        let mut totals = vec![0.0; first_copy.len()];
        first_copy.iter().zip(values).for_each(|(&first, value)| totals[first] += value);
        totals
    };
    let counts = total(&DVector::repeat(first_copy.len(), 1.0));
    for component in memberships {
        let totals = total(component);
        component
            .iter_mut()
            .zip(first_copy)
            .for_each(|(value, &first)| *value = totals[first] / counts[first]);
    }
}
