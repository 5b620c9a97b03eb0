//! One column made continuous: each tied value gets an interval to be spread over.
//!
//! Rounded values and counts fill their step. A heap, such as zeros or a detection limit, is given
//! as much room as the values beside it have for so many rows. Neither then looks like a mode.
//!
//! Spreading is known as dequantisation. The widths are ours.

use super::Settings;
use crate::numeric::sample::{distinct_values, quantile};
use crate::outliers::CENTRAL;

pub struct Column {
    /// For each row, the number of its value among the distinct ones, from the lowest.
    ranks: Vec<Option<u32>>,
    /// The distinct values, and the rows that have each.
    pub values: Vec<f64>,
    pub counts: Vec<usize>,
    /// For each distinct value, the middle and the width of its interval.
    middles: Vec<f64>,
    widths: Vec<f64>,
    /// The step to which the values were rounded; zero if none is tied.
    pub step: f64,
    /// The median and scale of the values themselves, and of their intervals.
    pub centre: f64,
    pub scale: f64,
    spread_centre: f64,
    spread_scale: f64,
}

impl Column {
    pub fn new(values: &[f64]) -> Self {
        let mut order: Vec<(f64, u32)> =
            values.iter().copied().zip(0..).filter(|pair| !pair.0.is_nan()).collect();
        order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let ascending: Vec<f64> = order.iter().map(|pair| pair.0).collect();
        let runs: Vec<&[f64]> = distinct_values(&ascending).collect();
        let rank_by_place =
            || runs.iter().zip(0..).flat_map(|(run, rank)| run.iter().map(move |_| rank));
        let mut ranks = vec![None; values.len()];
        order
            .iter()
            .zip(rank_by_place())
            .for_each(|(pair, rank)| ranks[pair.1 as usize] = Some(rank));

        let step = if runs.len() < ascending.len() { rounding_step(&runs) } else { 0.0 };
        let (mut middles, mut widths, mut shift) = (Vec::new(), Vec::new(), 0.0);
        for (rank, run) in runs.iter().enumerate() {
            let room = heap_room(&runs, rank, &ascending).max(step * end_room(&runs, rank));
            middles.push(run[0] + shift + room / 2.0);
            widths.push(step + room);
            shift += room;
        }
        let evenly_spread = runs.iter().enumerate().flat_map(|(rank, run)| {
            let (middle, width, count) = (middles[rank], widths[rank], run.len() as f64);
            (0..run.len()).map(move |copy| middle + width * ((copy as f64 + 0.5) / count - 0.5))
        });
        let (centre, scale) = centre_and_scale(&ascending);
        let (spread_centre, spread_scale) =
            centre_and_scale(&crate::numeric::sample::sorted(evenly_spread));
        Column {
            ranks,
            middles,
            widths,
            step,
            values: runs.iter().map(|run| run[0]).collect(),
            counts: runs.iter().map(|run| run.len()).collect(),
            centre,
            scale,
            spread_centre,
            spread_scale,
        }
    }

    pub fn distinct(&self) -> usize {
        self.middles.len()
    }

    pub fn rank(&self, row: usize) -> Option<usize> {
        self.ranks[row].map(|rank| rank as usize)
    }

    /// A row's standardised value, moved by `offset`, from -1/2 to 1/2, within its interval.
    pub fn spread(&self, row: usize, offset: f64) -> f64 {
        let Some(rank) = self.rank(row) else { return f64::NAN };
        (self.middles[rank] + offset * self.widths[rank] - self.spread_centre) / self.spread_scale
    }
}

/// The median gap between values, each gap counted by the rows on its thinner side. A few odd
/// values among ratings then do not set it. The lower of two is taken, whichever way values run.
fn rounding_step(runs: &[&[f64]]) -> f64 {
    let gap = |pair: &[&[f64]]| (pair[1][0] - pair[0][0], pair[0].len().min(pair[1].len()));
    let mut gaps: Vec<(f64, usize)> = runs.windows(2).map(gap).collect();
    gaps.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let (total, mut passed) = (gaps.iter().map(|gap| gap.1).sum::<usize>(), 0);
    let median = gaps.iter().find(|gap| {
        passed += gap.1;
        2 * passed >= total
    });
    median.map_or(0.0, |gap| gap.0)
}

/// The end of a rating scale also holds all that lay beyond it. It gets up to one more step, to
/// make it half as dense as the value beside it.
fn end_room(runs: &[&[f64]], rank: usize) -> f64 {
    let beside = match rank {
        _ if runs.len() < 3 || runs[rank].len() as f64 <= Settings::HEAP_RATIO => return 0.0,
        0 => 1,
        _ if rank == runs.len() - 1 => rank - 1,
        _ => return 0.0,
    };
    (2.0 * runs[rank].len() as f64 / runs[beside].len() as f64 - 1.0).clamp(0.0, 1.0)
}

/// The width that a heap needs to be as thin as the nearer half of the other rows; otherwise zero.
fn heap_room(runs: &[&[f64]], rank: usize, ascending: &[f64]) -> f64 {
    let (value, count) = (runs[rank][0], runs[rank].len() as f64);
    if count <= (Settings::HEAP_FRACTION * ascending.len() as f64).max(Settings::HEAP_RATIO) {
        return 0.0;
    }
    let beside: Vec<usize> = [rank.wrapping_sub(1), rank + 1]
        .iter()
        .filter_map(|&at| runs.get(at))
        .map(|run| run.len())
        .collect();
    if beside.iter().max().is_none_or(|&most| count <= Settings::HEAP_RATIO * most as f64) {
        return 0.0;
    }
    let others = runs[..rank].iter().chain(&runs[rank + 1..]).flat_map(|run| run.iter());
    let distances = crate::numeric::sample::sorted(others.map(|other| (other - value).abs()));
    let half = (distances.len() / 2).max(1);
    (count / half as f64).min(Settings::WIDEST_HEAP)
        * (distances[half - 1] - distances[0])
        * beside.len() as f64
}

/// The median, and the standard deviation once values far beyond the central 90% are brought in.
pub fn centre_and_scale(ascending: &[f64]) -> (f64, f64) {
    let [low, high] = CENTRAL.map(|prob| quantile(ascending, prob));
    let (centre, n) = (quantile(ascending, 0.5), ascending.len() as f64);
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
        let column = Column::new(&[3.0, 1.0, 2.0, 2.0, 1.0, 3.0, 2.4]);
        assert_eq!(column.ranks, [3, 0, 1, 1, 0, 3, 2].map(Some));
        assert!((column.step - 0.6).abs() < 1e-12);
        let column = Column::new(&[1.0, 2.0, 2.0, 3.0]);
        assert_eq!(column.spread(0, 0.5), column.spread(1, -0.5));
    }

    #[test]
    fn a_heap_of_zeros_gets_the_density_of_the_values_beside_it() {
        let values: Vec<f64> = (-49..=100).map(|value| f64::from(value.max(0))).collect();
        let column = Column::new(&values);
        assert_eq!((column.widths[0], column.widths[1]), (50.0, 1.0));
        assert_eq!(column.middles[1] - column.middles[0], 25.5);
    }
}
