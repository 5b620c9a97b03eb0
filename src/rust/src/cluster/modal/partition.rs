//! Clusters of the working rows, with the order in which they would join.

/// Why two clusters are apart.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Basis {
    Valley,
    Mixture,
    /// Only because a number of clusters was asked for.
    Request,
}

#[derive(Clone, Copy)]
pub struct Merge {
    pub from: usize,
    pub into: usize,
    /// The log density at the saddle; infinite where there is no valley, and minus that for a gap.
    pub level: f64,
    /// The weight of the smaller side.
    pub weight: f64,
    /// In multiples of chance, once a `View` has scaled it; NaN where there is no valley.
    pub evidence: f64,
    pub basis: Basis,
}

impl Merge {
    pub fn without_valley(from: usize, into: usize, weight: f64, basis: Basis) -> Self {
        Merge { from, into, level: f64::INFINITY, weight, evidence: f64::NAN, basis }
    }

    pub fn renumbered(self, number: impl Fn(usize) -> usize) -> Self {
        Merge { from: number(self.from), into: number(self.into), ..self }
    }

    /// Its evidence as a multiple of chance; or for a mixture's, just that of chance.
    pub fn strength(&self) -> f64 {
        match self.basis {
            Basis::Valley => self.evidence,
            Basis::Mixture => 1.0,
            Basis::Request => 0.0,
        }
    }
}

#[derive(Clone)]
pub struct Partition {
    pub labels: Vec<usize>,
    /// Whether each row is surely in its cluster. The others are allocated afresh.
    pub sure: Vec<bool>,
    /// One fewer than the clusters, the weakest first. A merged cluster keeps the number `into`.
    pub merges: Vec<Merge>,
}

impl Partition {
    /// One cluster of so many `rows`.
    pub fn whole(rows: usize) -> Self {
        Partition { labels: vec![0; rows], sure: vec![true; rows], merges: Vec::new() }
    }

    pub fn count(&self) -> usize {
        self.merges.len() + 1
    }

    /// For each cluster, the one that it is part of once only `count` are left.
    pub fn leaders(&self, count: usize) -> Vec<usize> {
        let mut leaders: Vec<usize> = (0..self.count()).collect();
        for merge in self.merges[..self.count() - count].iter().rev() {
            leaders[merge.from] = leaders[merge.into];
        }
        leaders
    }

    /// With the weakest merges made, until `count` clusters are left.
    pub fn cut(&self, count: usize) -> Self {
        let leaders = self.leaders(count);
        let left = Partition {
            labels: self.labels.clone(),
            sure: self.sure.clone(),
            merges: self.merges[self.count() - count..].to_vec(),
        };
        left.renumbered(&numbered(leaders))
    }

    /// A cut then undoes the merges of clusters lighter than `least` first.
    pub fn put_light_ones_first(&mut self, weights: &[f64], least: f64) {
        let mut totals = vec![0.0; self.count()];
        self.labels.iter().zip(weights).for_each(|(&label, weight)| totals[label] += weight);
        // All that merged into a light cluster is light too, so the order stays possible.
        let (mut light, heavy): (Vec<Merge>, Vec<Merge>) = self.merges.iter().partition(|merge| {
            totals[merge.into] += totals[merge.from];
            totals[merge.from] < least
        });
        light.extend(heavy);
        self.merges = light;
    }

    /// With each cluster divided by its `inner` partition, whose merges come first.
    pub fn refined(mut self, inner: Vec<Partition>) -> Self {
        let (mut first, mut roots, mut merges) = (0, Vec::new(), Vec::new());
        for (rows, own) in self.members().into_iter().zip(inner) {
            for (at, row) in rows.into_iter().enumerate() {
                self.labels[row] = first + own.labels[at];
                self.sure[row] &= own.sure[at];
            }
            // Each keeps its own order, and among the rest takes its place by its strength.
            let mut strength = 0.0f64;
            for merge in &own.merges {
                strength = strength.max(merge.strength());
                merges.push((strength, merge.renumbered(|cluster| first + cluster)));
            }
            roots.push(first + own.merges.last().map_or(0, |last| last.into));
            first += own.count();
        }
        merges.sort_by(|a, b| a.0.total_cmp(&b.0));
        let outer = self.merges.iter().map(|merge| merge.renumbered(|cluster| roots[cluster]));
        self.merges = merges.into_iter().map(|merge| merge.1).chain(outer).collect();
        self
    }

    pub fn renumbered(mut self, numbers: &[usize]) -> Self {
        self.labels.iter_mut().for_each(|label| *label = numbers[*label]);
        self.merges.iter_mut().for_each(|merge| *merge = merge.renumbered(|label| numbers[label]));
        self
    }

    pub fn members(&self) -> Vec<Vec<usize>> {
        let mut members = vec![Vec::new(); self.count()];
        self.labels.iter().enumerate().for_each(|(row, &label)| members[label].push(row));
        members
    }
}

/// The same groups, numbered from zero in their order of first appearance.
pub fn numbered(labels: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let mut numbers = std::collections::HashMap::new();
    let number = |label| {
        let next = numbers.len();
        *numbers.entry(label).or_insert(next)
    };
    labels.into_iter().map(number).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cut_follows_chains_of_merges() {
        let merge = |from, into| Merge::without_valley(from, into, 1.0, Basis::Request);
        let whole = Partition {
            labels: vec![3, 2, 1, 0],
            sure: vec![true; 4],
            merges: vec![merge(0, 2), merge(2, 3), merge(1, 3)],
        };
        let mut reordered = whole.clone();
        reordered.put_light_ones_first(&[9.0, 9.0, 1.0, 9.0], 2.0);
        assert_eq!(reordered.cut(3).labels, [1, 2, 1, 0]);
        let two = whole.cut(2);
        assert_eq!(two.labels, [0, 0, 1, 0]);
        assert_eq!((two.merges[0].from, two.merges[0].into), (1, 0));
    }
}
