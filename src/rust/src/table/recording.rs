//! From a draw to a value that the column could have held: one with its digits, within its natural
//! limits, and among its own values as often as a new row would be.
//!
//! That chance is the Good-Turing coverage of the values near the draw.

use super::column::Lattice;
use super::tally::{has_heavy_value, Tally};

/// Amounts, proportions and percentages end here, if no value has passed them.
const NATURAL_LIMITS: [f64; 3] = [0.0, 1.0, 100.0];

#[derive(Clone, Default)]
pub struct Recording {
    /// The rounding step, or zero.
    pub step: f64,
    /// The values seen, ascending, with their rows. Without ties, only the two ends are kept.
    pub values: Vec<f64>,
    pub counts: Vec<f64>,
}

impl Recording {
    pub fn new(Tally { mut values, mut counts }: Tally, step: f64) -> Self {
        if values.len() > 2 && counts.iter().all(|&count| count <= 1.0) {
            values.drain(1..values.len() - 1);
            counts.truncate(2);
        }
        Recording { step, values, counts }
    }

    /// Whether it has a step, and one that holds too many rows to be ignored.
    pub fn is_coarse(&self) -> bool {
        self.step > 0.0 && has_heavy_value(&self.counts)
    }

    /// Whether `x` is within the natural limits.
    pub fn allows(&self, x: f64) -> bool {
        let &[least, .., greatest] = &self.values[..] else { return true };
        let upper = NATURAL_LIMITS.into_iter().find(|&limit| greatest <= limit);
        let below = least >= 0.0 && (x < 0.0 || x == 0.0 && least > 0.0);
        let above = upper.is_some_and(|upper| x > upper && (least >= 0.0 || upper == 0.0));
        !below && !above
    }

    /// `x` with the column's digits. A seen value within `tolerance` is taken as it is.
    pub fn round(&self, x: f64, tolerance: f64) -> f64 {
        let Some(&origin) = self.values.first() else { return x };
        let point =
            if self.step > 0.0 { Lattice { origin, step: self.step }.nearest(x) } else { x };
        let seen = self.nearest(point);
        if (seen - point).abs() <= tolerance.max(self.step / 4.0) {
            return seen;
        }
        // Arithmetic leaves 0.30000000000000004 where a file would have 0.3.
        let power = 10f64.powf((13.0 - point.abs().max(origin.abs()).log10()).floor());
        if self.step > 0.0 && point.fract() != 0.0 && (1.0..1e22).contains(&power) {
            (point * power).round() / power
        } else {
            point
        }
    }

    /// `x` as it would be recorded, by a `uniform` number.
    pub fn record(&self, x: f64, uniform: f64) -> f64 {
        let rounded = self.round(x, 0.0);
        let at = self.values.partition_point(|&seen| seen < rounded);
        if self.values.is_empty() || self.values.get(at) == Some(&rounded) {
            return rounded;
        }
        let near = &self.counts[Tally::around(self.values.len(), at..at)];
        let singles = near.iter().filter(|&&count| count <= 1.0).count() as f64;
        if self.allows(rounded) && uniform * near.iter().sum::<f64>() < singles {
            return rounded;
        }
        // A value that one row had is that row's own, and is not handed out again.
        let above = self.values.partition_point(|&seen| seen < x);
        let sides = above.saturating_sub(1)..self.values.len().min(above + 1);
        let distance = |at: usize| (self.values[at] - x).abs() / (self.counts[at] - 1.0);
        let shared = sides.filter(|&at| self.counts[at] > 1.0);
        match shared.min_by(|&a, &b| distance(a).total_cmp(&distance(b))) {
            Some(at) => self.values[at],
            None if self.allows(rounded) => rounded,
            None => self.nearest(x),
        }
    }

    /// The seen value on either side of `x` that is nearer.
    fn nearest(&self, x: f64) -> f64 {
        let above = self.values.partition_point(|&seen| seen < x).min(self.values.len() - 1);
        let distance = |at: usize| (self.values[at] - x).abs();
        let below = above.saturating_sub(1);
        self.values[if x < self.values[above] && distance(below) < distance(above) {
            below
        } else {
            above
        }]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn draws_get_the_digits_the_limits_and_the_values_of_the_sample() {
        let of = |values: &[f64], count: f64| {
            Recording::new(Tally::new(values.iter().map(|&value| (value, count))), 0.1)
        };
        let untied = of(&[0.1, 0.7, 2.4, 9.0], 1.0);
        assert_eq!([0.31, 11.17, -3.0].map(|x| untied.record(x, 0.9)), [0.3, 11.2, 0.1]);
        let tied = of(&[0.1, 0.7, 2.4, 9.0], 20.0);
        assert_eq!([0.31, 2.0, 11.17].map(|x| tied.record(x, 0.0)), [0.1, 2.4, 9.0]);
    }

    #[test]
    fn a_commoner_value_takes_draws_from_further_off() {
        let heaps = Recording::new(Tally::new([(2.0, 91.0), (3.0, 11.0)].into_iter()), 0.01);
        assert_eq!([2.85, 2.95].map(|x| heaps.record(x, 0.5)), [2.0, 3.0]);
    }
}
