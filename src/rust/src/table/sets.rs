//! The search for sets of dummies. It is ours.
//!
//! Two-valued columns are a set if they have at most one combination more than there are columns,
//! as those of one category do. As one table they have no more parameters than they had apart.

use rayon::prelude::*;

use super::levels::{Level, Table};
use super::relations::Formula;
use super::sample::Sample;
use super::settings::LEAST_EVIDENCE;
use crate::error::Result;
use crate::task::Task;

/// A set so far, and its level in each row that shows it.
struct Group {
    table: Table,
    levels: Vec<Option<u8>>,
}

impl Sample {
    /// The values of a column that is a category or a count with only two.
    pub fn two_values(&self, k: usize) -> Option<Vec<f64>> {
        let own = &self.columns[k];
        let values = match own.levels() {
            Some(2) => vec![1.0, 2.0],
            None if own.lattice().is_some() && own.recording.values.len() == 2 => {
                own.recording.values.iter().map(|&x| own.nearest(x)).collect()
            }
            _ => return None,
        };
        (!self.is_in_a_cap(k)).then_some(values)
    }

    /// Dummies whose sum is fixed start as a set, and need no relation. The pair of sets that
    /// chance would least have left without their other combinations is then joined, again and
    /// again.
    pub(super) fn find_sets(&mut self, task: &Task) -> Result<()> {
        let alone = |k: usize| self.group(Table::of_set(vec![(k, self.two_values(k)?)])?);
        let mut groups: Vec<Group> = self.modelled.iter().filter_map(|&k| alone(k)).collect();
        let mut summed = Vec::new();
        for relation in &self.relations {
            let sources = relation.sources();
            let is_source =
                |group: &Group| group.width() == 1 && sources.contains(&group.table.column);
            let is_sum = matches!(relation.formula, Formula::Sum { .. }) && sources.len() > 1;
            let Some(own) = alone(relation.column).filter(|_| is_sum) else { continue };
            let all: Vec<&Group> =
                groups.iter().filter(|one| is_source(one)).chain([&own]).collect();
            if let Some(joined) = self.joined(&all).filter(|_| all.len() > sources.len()) {
                groups.retain(|one| !is_source(one));
                groups.push(joined);
                summed.push(relation.column);
            }
        }
        self.relations.retain(|relation| !summed.contains(&relation.column));
        self.modelled.extend(summed);
        self.join_all(&mut groups, task)?;
        self.sets = groups.into_iter().filter(|one| one.width() > 1).map(|one| one.table).collect();
        Ok(())
    }

    fn join_all(&self, groups: &mut Vec<Group>, task: &Task) -> Result<()> {
        let (mut pairs, mut is_joined) = (Vec::<([usize; 2], f32)>::new(), Vec::<bool>::new());
        loop {
            for last in is_joined.len()..groups.len() {
                task.check()?;
                let judged = |first: usize| {
                    let evidence = self.evidence([&groups[first], &groups[last]])?;
                    (evidence > LEAST_EVIDENCE).then_some(([first, last], evidence as f32))
                };
                pairs.par_extend(
                    (0..last).into_par_iter().filter(|&at| !is_joined[at]).filter_map(judged),
                );
                is_joined.push(false);
            }
            let best = (0..pairs.len()).max_by(|&a, &b| pairs[a].1.total_cmp(&pairs[b].1));
            let Some((ends, _)) = best.map(|at| pairs.remove(at)) else { break };
            if let Some(joined) = self.joined(&ends.map(|at| &groups[at])) {
                ends.iter().for_each(|&at| is_joined[at] = true);
                pairs.retain(|pair| pair.0.iter().all(|&at| !is_joined[at]));
                groups.push(joined);
            }
        }
        let mut is_joined = is_joined.into_iter();
        groups.retain(|_| is_joined.next() == Some(false));
        Ok(())
    }

    /// The independent rows that the unseen combinations of two sets would have had by chance.
    /// `None` if too many are seen.
    fn evidence(&self, groups: [&Group; 2]) -> Option<f64> {
        let [a, b] = groups.map(|group| group.table.values.len());
        let (mut is_seen, mut counts) = (vec![false; a * b], [vec![0.0; a], vec![0.0; b]]);
        let mut left = (a + b - 1).min(1 + groups[0].width() + groups[1].width());
        for (row, weight) in self.weights.iter().enumerate() {
            let [Some(i), Some(j)] = groups.map(|group| group.levels[row].map(usize::from)) else {
                continue;
            };
            left =
                left.checked_sub(usize::from(!std::mem::replace(&mut is_seen[i * b + j], true)))?;
            counts[0][i] += weight;
            counts[1][j] += weight;
        }
        let unseen = (0..a * b).filter(|&at| !is_seen[at]);
        let expected: f64 = unseen.map(|at| counts[0][at / b] * counts[1][at % b]).sum();
        Some(expected / counts[0].iter().sum::<f64>() * self.row_worth())
    }

    /// With a level for each combination seen. `None` if those are too many, or leave out a row.
    fn joined(&self, groups: &[&Group]) -> Option<Group> {
        let (mut seen, most) =
            (Vec::new(), 1 + groups.iter().map(|one| one.width()).sum::<usize>());
        for row in 0..self.x.nrows() {
            let levels: Option<Vec<u8>> = groups.iter().map(|group| group.levels[row]).collect();
            seen.extend(levels.filter(|levels| !seen.contains(levels)));
            (seen.len() <= most).then_some(())?;
        }
        let mut columns = Vec::new();
        for (at, group) in groups.iter().enumerate() {
            for (k, values) in group.table.columns() {
                columns.push((k, seen.iter().map(|own| values[usize::from(own[at])]).collect()));
            }
        }
        self.group(Table::of_set(columns)?)
    }

    fn group(&self, table: Table) -> Option<Group> {
        let level = |row: usize| match table.level(|k| self.x[(row, k)]) {
            Level::Known(level) => Some(u8::try_from(level).ok()),
            Level::Impossible => None,
            _ => Some(None),
        };
        Some(Group { levels: (0..self.x.nrows()).map(level).collect::<Option<_>>()?, table })
    }
}

impl Group {
    fn width(&self) -> usize {
        self.table.columns().count()
    }
}
