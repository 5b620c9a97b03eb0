//! The paper's rules for the number of bins and the places of the breaks.

use ndarray::{ArrayView1, ArrayView2};
use rayon::prelude::*;
use statrs::function::beta::inv_beta_reg;

use super::{Grid, MAX_BINS};
use crate::sample::{quantile, sorted, standard_deviation};

/// The outer breaks lie this share of the range beyond the data.
const OUTER_MARGIN: f64 = 0.075;

/// The sample's columns, sorted once for however many grids are laid over them.
pub struct Columns(Vec<Vec<f64>>);

impl Columns {
    pub fn new(x: ArrayView2<f64>) -> Self {
        Columns((0..x.ncols()).into_par_iter().map(|k| sorted(x.column(k).to_vec())).collect())
    }

    /// The range of each column over Scott's bin width.
    pub fn default_bins(&self) -> Vec<usize> {
        let exponent = -1.0 / (self.0.len() + 2) as f64;
        let bins = |column: &Vec<f64>| {
            let spread = standard_deviation(ArrayView1::from(column));
            let width = 3.5 * spread * (column.len() as f64).powf(exponent);
            // A constant column gives NaN, which the cast turns to zero.
            (((column[column.len() - 1] - column[0]) / width).round_ties_even() as usize)
                .clamp(1, MAX_BINS)
        };
        self.0.iter().map(bins).collect()
    }

    /// A grid whose inner breaks are moved by `shifts`, in bins, from the paper's.
    pub fn grid(&self, bins: &[usize], shifts: &[f64]) -> Grid {
        let axes = self.0.iter().zip(bins).zip(shifts);
        Grid { breaks: axes.map(|((column, &bins), &shift)| breaks(column, bins, shift)).collect() }
    }
}

fn breaks(column: &[f64], bins: usize, shift: f64) -> Vec<f64> {
    let (lowest, highest) = (column[0], column[column.len() - 1]);
    let margin = OUTER_MARGIN * (highest - lowest);
    let mut breaks = vec![lowest - margin];
    for j in 1..bins {
        let at = quantile(column, beta_level((j as f64 + shift) / bins as f64));
        if at > lowest && at < highest && breaks.last().is_some_and(|&last| at > last) {
            breaks.push(at);
        }
    }
    breaks.push(highest + margin);
    breaks
}

/// The Beta(3/4, 3/4) quantile. The median is exact, for it decides the bin of the middle row.
fn beta_level(probability: f64) -> f64 {
    if probability == 0.5 {
        return 0.5;
    }
    inv_beta_reg(0.75, 0.75, probability)
}
