//! Which components to split, and how. The rules are ours.
//!
//! While a mixture grows, a category is independent of a component's other columns. Where its rows
//! say otherwise, the levels are dealt into two halves, as at a node of a tree. Other splits are
//! along a direction of the latent scale. Both involve chance, so that the mixtures of a bag
//! differ.

use nalgebra::{DMatrix, DVector};

use super::em::Growth;
use super::settings::*;
use crate::elliptical::SPLIT_STEP;
use crate::error::Result;
use crate::numeric::lanes::LANES;
use crate::numeric::linear::whitening;
use crate::numeric::normal;
use crate::numeric::sample::proportions;

/// Random scores that stand for each category, when another's dependence on it is measured.
const SCORES: usize = 2;

/// A component's levels of one table that would leave it.
struct LevelSplit {
    component: usize,
    table: usize,
    levels: Vec<usize>,
    gain: f64,
}

impl Growth {
    pub(super) fn split_to(&mut self, size: usize) -> Result<()> {
        let mut by_levels = self.level_splits()?;
        while self.growing.len() < size {
            let has_axes = self.dimension() > 0;
            let gain = by_levels.last().map_or(0.0, |split| split.gain);
            if has_axes && self.uniform() > gain / (gain + EVEN_SPLIT_GAIN) {
                let mut urges: Vec<f64> =
                    self.growing.iter().map(|one| one.component.share).collect();
                urges.iter_mut().for_each(|urge| *urge *= self.uniform());
                self.split_along_a_direction(DVector::from_vec(urges).imax());
            } else if let Some(split) = by_levels.pop() {
                self.split_by_levels(&split);
            } else {
                break;
            }
        }
        Ok(())
    }

    /// Into two halves that keep the whole's variance, along a direction that looks random but
    /// favours the long axes.
    fn split_along_a_direction(&mut self, k: usize) {
        let direction = DVector::from_fn(self.dimension(), |_, _| normal::quantile(self.uniform()));
        let own = &mut self.growing[k].component;
        let step = &own.variance * &direction;
        let step = &step * (SPLIT_STEP / direction.dot(&step).sqrt());
        own.variance.ger(-1.0, &step, &step, 1.0);
        own.share /= 2.0;
        let mut other = self.growing[k].clone();
        other.component.mean -= &step;
        self.growing[k].component.mean += step;
        self.growing.push(other);
    }

    /// The halves differ only in that table. The next step of EM then fits each to its own rows.
    fn split_by_levels(&mut self, split: &LevelSplit) {
        let span = self.spans[split.table].clone();
        let tables = &self.growing[split.component].component.tables[span.clone()];
        let leaving: f64 = split.levels.iter().map(|&level| tables[level]).sum();
        let masses = [(1.0 - leaving).max(f64::EPSILON), leaving];
        let leak = SPLIT_LEAK * masses[0].min(masses[1]);
        self.growing.push(self.growing[split.component].clone());
        for (half, k) in [split.component, self.growing.len() - 1].into_iter().enumerate() {
            let own = &mut self.growing[k].component;
            for (level, probability) in own.tables[span.clone()].iter_mut().enumerate() {
                let side = usize::from(split.levels.binary_search(&level).is_ok());
                *probability *=
                    if side == half { 1.0 - leak / masses[side] } else { leak / masses[side] };
            }
            own.share *= own.tables[span.clone()].iter().sum::<f64>();
            own.tables = proportions(&own.tables, &self.spans);
        }
    }

    /// At most one for each component, with the most urgent last.
    fn level_splits(&mut self) -> Result<Vec<LevelSplit>> {
        let (members, mut splits) = (self.members(), Vec::new());
        for (component, rows) in members.iter().enumerate().filter(|one| one.1.len() > 1) {
            let (features, mut best) = (self.features(component, rows)?, None::<LevelSplit>);
            for table in 0..self.spans.len() {
                let (levels, gain) = self.best_levels(table, rows, &features);
                let urge = gain * self.uniform();
                if gain > LEAST_SPLIT_GAIN && best.as_ref().is_none_or(|best| urge > best.gain) {
                    best = Some(LevelSplit { component, table, levels, gain: urge });
                }
            }
            splits.extend(best);
        }
        splits.sort_by(|a, b| a.gain.total_cmp(&b.gain));
        Ok(splits)
    }

    /// The rows that each component was last given, if there are tables.
    pub(super) fn members(&self) -> Vec<Vec<usize>> {
        let mut members = vec![Vec::new(); self.growing.len()];
        for (block, rows) in self.rows.iter().enumerate().filter(|_| !self.spans.is_empty()) {
            for (i, &label) in rows.labels.iter().flatten().enumerate() {
                members[label as usize]
                    .extend((rows.weights[i] > 0.0).then_some(block * LANES + i));
            }
        }
        members
    }

    pub(super) fn level(&self, table: usize, row: usize) -> usize {
        self.rows[row / LANES].cells.levels[table][row % LANES] as usize
    }

    pub(super) fn weight(&self, row: usize) -> f64 {
        self.rows[row / LANES].weights[row % LANES]
    }

    /// A column for each of component `k`'s `rows`: its whitened latent values, and then its scores
    /// for each category. Every feature has a mean of zero, and a variance of one or none.
    fn features(&mut self, k: usize, rows: &[usize]) -> Result<DMatrix<f64>> {
        let (d, levels) = (self.dimension(), self.growing[k].component.tables.len());
        let scores = DMatrix::from_fn(SCORES, levels + 1, |_, _| self.uniform());
        let points = DMatrix::from_fn(d, rows.len(), |j, i| {
            self.rows[rows[i] / LANES].points[j][rows[i] % LANES]
        });
        let white = whitening(&self.growing[k].component.variance)? * points;
        let mut features = DMatrix::from_fn(d + SCORES * self.spans.len(), rows.len(), |j, i| {
            match j.checked_sub(d) {
                None => white[(j, i)],
                // One score says all there is of two levels.
                Some(at) if at % SCORES + 1 >= self.spans[at / SCORES].len() => 0.0,
                Some(at) => scores[(at % SCORES, self.level(at / SCORES, rows[i]))],
            }
        });
        let weights = DVector::from_fn(rows.len(), |i, _| self.weight(rows[i]));
        let weights = &weights / weights.sum();
        let means = &features * &weights;
        features.column_iter_mut().for_each(|mut column| column -= &means);
        let variances = features.component_mul(&features) * weights;
        let factors =
            variances.map(|variance| if variance > 1e-12 { variance.sqrt().recip() } else { 0.0 });
        features.column_iter_mut().for_each(|mut column| column.component_mul_assign(&factors));
        Ok(features)
    }

    /// The levels of `table`, ascending, that differ most from its others in the rows' `features`;
    /// and about what that split would add to the log-likelihood, beyond chance.
    fn best_levels(
        &self,
        table: usize,
        rows: &[usize],
        features: &DMatrix<f64>,
    ) -> (Vec<usize>, f64) {
        let span = &self.spans[table];
        let (mut sums, mut counts) =
            (DMatrix::zeros(features.nrows(), span.len()), vec![0.0; span.len()]);
        for (i, &row) in
            rows.iter().enumerate().filter(|row| span.contains(&self.level(table, *row.1)))
        {
            let level = self.level(table, row) - span.start;
            sums.column_mut(level).axpy(self.weight(row), &features.column(i), 1.0);
            counts[level] += self.weight(row);
        }
        sums.rows_mut(self.dimension() + SCORES * table, SCORES).fill(0.0);
        let (total, mut seen): (f64, Vec<usize>) =
            (counts.iter().sum(), (0..span.len()).filter(|&level| counts[level] > 0.0).collect());
        let mean = sums.column_sum() / total;
        seen.iter().for_each(|&level| sums.column_mut(level).axpy(-counts[level], &mean, 1.0));
        let oddness = |level: usize| sums.column(level).norm_squared() / counts[level];
        let Some(oddest) = seen.iter().copied().max_by(|&a, &b| oddness(a).total_cmp(&oddness(b)))
        else {
            return (Vec::new(), 0.0);
        };
        // The levels are cut in the order of their likeness to the oddest.
        let likeness = sums.tr_mul(&sums.column(oddest));
        seen.sort_by(|&a, &b| (likeness[b] / counts[b]).total_cmp(&(likeness[a] / counts[a])));
        let (mut sum, mut count, mut best) = (DVector::zeros(sums.nrows()), 0.0, (0, 0.0));
        for (at, &level) in seen[..seen.len() - 1].iter().enumerate() {
            sum += sums.column(level);
            count += counts[level];
            let between = sum.norm_squared() * total / (count * (total - count).max(1e-9));
            best = if between > best.1 { (at + 1, between) } else { best };
        }
        let chance = mean.len() - sums.column(oddest).iter().filter(|&&sum| sum == 0.0).count()
            + seen.len()
            - 2;
        seen.truncate(best.0);
        seen.sort_unstable();
        (seen, (best.1 - chance as f64) / 2.0)
    }
}
