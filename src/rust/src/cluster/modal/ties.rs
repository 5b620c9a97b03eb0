//! One column made continuous: each tied value gets an interval to be spread over.
//!
//! Rounded values and counts fill their step. A heap, such as zeros or a detection limit, is given
//! as much room as the values beside it have for so many rows. Neither then looks like a mode.
//!
//! Spreading is known as dequantisation. The widths are ours.

use super::settings::WIDEST_HEAP;
use crate::numeric::sample::{distinct_values, quantile, sorted};
use crate::outliers::CENTRAL;
use crate::table::settings::COMMON_ROWS;
use crate::table::Tally;

pub struct Ties {
    tally: Tally,
    /// For each distinct value, the start and the width of its interval.
    intervals: Vec<[f64; 2]>,
    /// The step to which the values were rounded; zero if none is tied.
    pub step: f64,
}

impl Ties {
    pub fn new(values: &[f64]) -> Self {
        let ascending = sorted(values.iter().copied().filter(|value| !value.is_nan()));
        let (values, counts) =
            distinct_values(&ascending).map(|run| (run[0], run.len() as f64)).unzip();
        let tally = Tally { values, counts };
        let step = if tally.values.len() < ascending.len() { rounding_step(&tally) } else { 0.0 };
        let (heaps, mut shift) = (tally.heaps(step), 0.0);
        let others: Vec<f64> =
            ascending.into_iter().filter(|value| !heaps.contains(value)).collect();
        let interval = |(at, value): (usize, &f64)| {
            let heap = if heaps.contains(value) { heap_room(&tally, at, &others) } else { 0.0 };
            let room = heap.max(step * end_room(&tally.counts, at));
            shift += room;
            [value + shift - room - step / 2.0, step + room]
        };
        Ties { intervals: tally.values.iter().enumerate().map(interval).collect(), tally, step }
    }

    /// One of the values, moved to this `fraction` of the way through its interval.
    pub fn spread(&self, value: f64, fraction: f64) -> f64 {
        let at = self.tally.values.partition_point(|&own| own <= value).checked_sub(1);
        at.map_or(f64::NAN, |at| self.intervals[at][0] + fraction * self.intervals[at][1])
    }
}

/// The median gap between values, each gap counted by the rows on its thinner side. A few odd
/// values among ratings then do not set it, as they would the table's own step.
fn rounding_step(Tally { values, counts }: &Tally) -> f64 {
    let gap = |at: usize| (values[at] - values[at - 1], counts[at].min(counts[at - 1]));
    let gaps = Tally::new((1..values.len()).map(gap));
    let mut left = gaps.total() / 2.0;
    let median = gaps.counts.iter().position(|count| {
        left -= count;
        left <= 0.0
    });
    median.map_or(0.0, |at| gaps.values[at])
}

/// The end of a rating scale also holds all that lay beyond it. It gets up to one more step, to
/// make it half as dense as the value beside it.
fn end_room(counts: &[f64], at: usize) -> f64 {
    let beside = match at {
        _ if counts.len() < 3 || counts[at] <= COMMON_ROWS => return 0.0,
        0 => 1,
        _ if at == counts.len() - 1 => at - 1,
        _ => return 0.0,
    };
    (2.0 * counts[at] / counts[beside] - 1.0).clamp(0.0, 1.0)
}

/// The width that a heap needs to be as thin as the nearer half of the `others`, which are in none.
fn heap_room(Tally { values, counts }: &Tally, at: usize, others: &[f64]) -> f64 {
    let distances = sorted(others.iter().map(|other| (other - values[at]).abs()));
    let Some(nearest) = distances.first() else { return 0.0 };
    let (half, is_inside) = (distances.len().div_ceil(2), 0 < at && at + 1 < values.len());
    (counts[at] / half as f64).min(WIDEST_HEAP)
        * (distances[half - 1] - nearest)
        * (1.0 + f64::from(is_inside))
}

/// The median of the known `values`, and their standard deviation once those far beyond the central
/// 90% are brought in.
pub fn centre_and_scale(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let ascending = sorted(values.into_iter().filter(|value| !value.is_nan()));
    if ascending.is_empty() {
        return (0.0, 1.0);
    }
    let [low, high] = CENTRAL.map(|prob| quantile(&ascending, prob));
    let (centre, n) = (quantile(&ascending, 0.5), ascending.len() as f64);
    let reach = if high > low { high - low } else { f64::INFINITY };
    let tamed = || ascending.iter().map(|value| value.clamp(low - reach, high + reach) - centre);
    let mean = tamed().sum::<f64>() / n;
    let scale = (tamed().map(|value| (value - mean).powi(2)).sum::<f64>() / n).sqrt();
    (centre, if scale > 0.0 { scale } else { 1.0 })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ratings_fill_their_steps() {
        assert!((Ties::new(&[3.0, 1.0, 2.0, 2.0, 1.0, 3.0, 2.4]).step - 0.6).abs() < 1e-12);
        let ties = Ties::new(&[1.0, 2.0, f64::NAN, 2.0, 3.0]);
        assert_eq!(ties.spread(1.0, 1.0), ties.spread(2.0, 0.0));
        assert!(ties.spread(f64::NAN, 0.5).is_nan());
    }

    #[test]
    fn a_heap_of_zeros_gets_the_density_of_the_values_beside_it() {
        let values: Vec<f64> = (-49..=100).map(|value| f64::from(value.max(0))).collect();
        assert_eq!(Ties::new(&values).intervals[..2], [[-0.5, 50.0], [49.5, 1.0]]);
    }
}
