//! A column's distinct values, the step to which they were rounded, and its heaps. The rules are
//! ours.

use std::ops::Range;

use super::settings::*;
use crate::numeric::sample::{common_factor, distinct_values, sorted};

/// Decimals are sought up to this many digits, short of those that arithmetic spoils.
const MOST_DIGITS: f64 = 1e12;

#[derive(Clone, Default)]
pub struct Tally {
    /// Ascending.
    pub values: Vec<f64>,
    pub counts: Vec<f64>,
}

impl Tally {
    /// From values with their counts. Missing ones are passed over.
    pub fn new(cells: impl Iterator<Item = (f64, f64)>) -> Self {
        let mut cells: Vec<(f64, f64)> = cells.filter(|cell| !cell.0.is_nan()).collect();
        cells.sort_by(|a, b| a.0.total_cmp(&b.0));
        let runs = cells.chunk_by(|a, b| a.0 == b.0);
        let (values, counts) =
            runs.map(|run| (run[0].0, run.iter().map(|cell| cell.1).sum::<f64>())).unzip();
        Tally { values, counts }
    }

    /// Of values that count once each.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        Tally::new(values.into_iter().map(|value| (value, 1.0)))
    }

    pub fn total(&self) -> f64 {
        self.counts.iter().sum()
    }

    pub fn commonest(&self) -> Option<usize> {
        (0..self.counts.len()).rev().max_by(|&a, &b| self.counts[a].total_cmp(&self.counts[b]))
    }

    pub fn count_of(&self, value: f64) -> f64 {
        let at = self.values.partition_point(|&seen| seen < value);
        self.counts.get(at).filter(|_| self.values[at] == value).copied().unwrap_or(0.0)
    }

    pub fn is_whole(&self) -> bool {
        self.values.iter().all(|value| value.fract() == 0.0 && value.abs() <= 1e15)
    }

    pub fn all_common(&self) -> bool {
        self.counts.iter().all(|&count| count >= COMMON_ROWS)
    }

    /// The greatest step of which every gap is a multiple; zero if there is none.
    pub fn step(&self) -> f64 {
        if self.values.len() < 2 {
            return 0.0;
        }
        let values: Vec<f64> = distinct_values(&self.values).map(|run| run[0]).collect();
        let gaps = || values.windows(2).map(|pair| pair[1] - pair[0]);
        let least = gaps().fold(f64::INFINITY, f64::min);
        let divides = |step: f64| {
            let is_multiple = |gap: f64| (gap / step - (gap / step).round()).abs() < STEP_TOLERANCE;
            least.is_finite() && step < 2.0 * least && gaps().all(is_multiple)
        };
        let largest = values[0].abs().max(values[values.len() - 1].abs());
        let mut powers = (0..=12).map(|digits| 10f64.powi(digits));
        match powers.find(|power| largest * power < MOST_DIGITS && divides(power.recip())) {
            Some(power) => gaps().map(|gap| (gap * power).round()).fold(0.0, common_factor) / power,
            None if divides(least) => least,
            None => 0.0,
        }
    }

    /// The places `within`, and their neighbours on each side, among so many `values`.
    pub fn around(values: usize, within: Range<usize>) -> Range<usize> {
        within.start.saturating_sub(NEIGHBOURS)..values.min(within.end + NEIGHBOURS)
    }

    /// The values with far more rows than rounding to `step` would give them. A heap must also
    /// stand out from the other ties near it, or else be heavy.
    pub fn heaps(&self, step: f64) -> Vec<f64> {
        let heavy = (HEAVY_FRACTION * self.total()).max(COMMON_ROWS);
        let is_heap = |&at: &usize| {
            let near = Tally::around(self.values.len(), at..at + 1);
            let span = self.values[near.end - 1] - self.values[near.start];
            let others = sorted(near.filter(|&other| other != at).map(|other| self.counts[other]));
            let Some(typical) = others.get(others.len() / 2) else { return true };
            let in_a_step = others.iter().sum::<f64>() * (step / span).min(1.0);
            // The slack keeps the rounding error of `span` from deciding a tie.
            let least = (HEAP_RATIO * in_a_step).max((HEAP_RATIO * typical).min(heavy));
            self.counts[at] >= least * (1.0 - 1e-6)
        };
        let fewest = (LEAST_HEAP_FRACTION * self.total()).max(COMMON_ROWS);
        let common = (0..self.values.len()).filter(|&at| self.counts[at] >= fewest);
        common.filter(is_heap).map(|at| self.values[at]).collect()
    }
}

/// Two standard errors allow for the luck of the commonest value.
pub fn has_heavy_value(counts: &[f64]) -> bool {
    let most = counts.iter().fold(0.0, |most, count| count.max(most));
    most - 2.0 * most.sqrt() >= HEAVY_FRACTION * counts.iter().sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_step_divides_every_gap() {
        assert_eq!(Tally::of([4.99, 9.99, 14.5]).step(), 0.01);
        assert_eq!(Tally::of([500.0, 1500.0, 4000.0]).step(), 500.0);
        assert!((Tally::of([1.0, 2.0, 5.0].map(|k| k / 7.0)).step() - 1.0 / 7.0).abs() < 1e-12);
        assert_eq!(Tally::of([2.0, 3.0, 5.0, 7.0].map(f64::sqrt)).step(), 0.0);
    }

    #[test]
    fn a_heap_is_a_tie_that_rounding_does_not_explain() {
        let rounded = || (0..400).map(|row| f64::from(row % 40) / 10.0);
        assert_eq!(Tally::of(rounded()).heaps(0.1), [0.0; 0]);
        let heaped = rounded().chain([0.0; 150]).chain([2.5; 150]);
        assert_eq!(Tally::of(heaped).heaps(0.1), [0.0, 2.5]);
    }
}
