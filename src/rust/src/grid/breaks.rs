//! The rules of Azzalini (2016) for the number of bins and the places of the breaks.
//! `vignette("method")` gives the formulas.

use ndarray::{ArrayView1, ArrayView2};
use rayon::prelude::*;
use statrs::function::beta::inv_beta_reg;

use super::{Grid, MAX_BINS};
use crate::cases::Cases;
use crate::numeric::sample::{covariance, quantile, quantile_by_rank, sorted, standard_deviation};

/// The paper's bin width is this times `sd * n^(-1 / (d + 2))`.
const WIDTH_FACTOR: f64 = 3.5;

/// The paper's breaks are at quantiles whose probabilities follow a Beta distribution with both
/// shapes equal to this. That makes the outer bins narrower than equal counts would.
const BETA_SHAPE: f64 = 0.75;

/// The outer breaks lie this fraction of the range beyond the data. The paper does not give it, and
/// only Fill sees it.
pub const OUTER_MARGIN: f64 = 0.075;

/// The sample's columns, sorted once for however many grids are laid over them.
pub struct Columns(Vec<SortedColumn>);

struct SortedColumn {
    ascending: Vec<f64>,
    /// If values come with counts, the rank of each one's last copy.
    last_ranks: Option<Vec<f64>>,
    deviation: f64,
}

impl SortedColumn {
    fn new(values: ArrayView1<f64>, cases: Cases) -> Self {
        if !cases.frequency {
            let ascending = sorted(values.to_vec());
            let deviation = standard_deviation(ArrayView1::from(&ascending));
            return SortedColumn { ascending, last_ranks: None, deviation };
        }
        let mut order: Vec<usize> = (0..values.len()).collect();
        order.sort_unstable_by(|&a, &b| values[a].total_cmp(&values[b]));
        let ranks = order.iter().scan(0.0, |rank, &row| {
            *rank += cases.weights[row];
            Some(*rank)
        });
        let matrix = values.insert_axis(ndarray::Axis(1));
        SortedColumn {
            ascending: order.iter().map(|&row| values[row]).collect(),
            last_ranks: Some(ranks.collect()),
            deviation: covariance(matrix, cases.weights, cases.observations())[0].sqrt(),
        }
    }

    fn count(&self) -> f64 {
        let counted = self.last_ranks.as_ref().and_then(|ranks| ranks.last().copied());
        counted.unwrap_or(self.ascending.len() as f64)
    }

    fn ends(&self) -> (f64, f64) {
        (self.ascending[0], self.ascending[self.ascending.len() - 1])
    }

    fn quantile(&self, prob: f64) -> f64 {
        let Some(ranks) = &self.last_ranks else {
            return quantile(&self.ascending, prob);
        };
        quantile_by_rank(self.count(), prob, |rank| {
            self.ascending[ranks.partition_point(|&last| last < rank)]
        })
    }
}

impl Columns {
    /// Every row must have weight. The weights themselves matter only if they are frequencies.
    pub fn new(x: ArrayView2<f64>, cases: Cases) -> Self {
        Columns(
            (0..x.ncols()).into_par_iter().map(|k| SortedColumn::new(x.column(k), cases)).collect(),
        )
    }

    /// The range of each column over Scott's bin width.
    pub fn default_bins(&self) -> Vec<usize> {
        let exponent = -1.0 / (self.0.len() + 2) as f64;
        let bins = |column: &SortedColumn| {
            let width = WIDTH_FACTOR * column.deviation * column.count().powf(exponent);
            let (lowest, highest) = column.ends();
            // A constant column gives NaN, which the cast turns to zero.
            (((highest - lowest) / width).round_ties_even() as usize).clamp(1, MAX_BINS)
        };
        self.0.iter().map(bins).collect()
    }

    /// A grid whose inner breaks are moved by `shifts`, in bins, from the paper's.
    pub fn grid(&self, bins: &[usize], shifts: &[f64]) -> Grid {
        let axes = self.0.iter().zip(bins).zip(shifts);
        Grid { breaks: axes.map(|((column, &bins), &shift)| breaks(column, bins, shift)).collect() }
    }
}

fn breaks(column: &SortedColumn, bins: usize, shift: f64) -> Vec<f64> {
    let (lowest, highest) = column.ends();
    let margin = OUTER_MARGIN * (highest - lowest);
    let mut breaks = vec![lowest - margin];
    for j in 1..bins {
        let at = column.quantile(beta_quantile((j as f64 + shift) / bins as f64));
        if at > lowest && at < highest && breaks.last().is_some_and(|&last| at > last) {
            breaks.push(at);
        }
    }
    breaks.push(highest + margin);
    breaks
}

/// The median is exact, for it decides the bin of the middle row.
fn beta_quantile(probability: f64) -> f64 {
    if probability == 0.5 {
        return 0.5;
    }
    inv_beta_reg(BETA_SHAPE, BETA_SHAPE, probability)
}
