//! The sample as raking reads it: distinct rows in a scrambled order, dealt into folds.

use ndarray::{Array2, ArrayView2, Axis};

use super::settings::FOLDS;
use crate::cases::Cases;
use crate::numeric::sample::{
    dictionary_order, distinct_values, resolution, scramble, sorted, uniform,
};

/// Copies of a row are one row, and so are held out together. The first rows are a fair subsample.
pub struct Rows {
    pub x: Array2<f64>,
    /// The same, with tied columns spread over their rounding steps. These rows are the ones that
    /// are counted and scored, so that nothing gains from a spike at each value.
    pub spread: Array2<f64>,
    pub weights: Vec<f64>,
    /// For each row of the input, its place here, unless it has no weight.
    pub places: Vec<Option<usize>>,
}

pub fn fold_of(row: usize) -> usize {
    row % FOLDS
}

impl Rows {
    pub fn new(x: ArrayView2<f64>, cases: Cases) -> Self {
        let mut order = dictionary_order(x);
        order.retain(|&row| cases.weights[row] > 0.0);
        let mut groups: Vec<(&[usize], u64)> =
            order.chunk_by(|&a, &b| x.row(a) == x.row(b)).zip(0..).collect();
        groups.sort_by_cached_key(|&(_, rank)| scramble(rank));
        let mut places = vec![None; x.nrows()];
        for (place, (rows, _)) in groups.iter().enumerate() {
            rows.iter().for_each(|&row| places[row] = Some(place));
        }
        let total: f64 = cases.weights.iter().sum();
        let weight = |rows: &[usize]| rows.iter().map(|&row| cases.weights[row]).sum::<f64>();
        let x = x.select(Axis(0), &groups.iter().map(|group| group.0[0]).collect::<Vec<_>>());
        Rows {
            spread: without_ties(x.view()),
            x,
            weights: groups.iter().map(|group| weight(group.0) / total).collect(),
            places,
        }
    }

    pub fn len(&self) -> usize {
        self.weights.len()
    }
}

fn without_ties(x: ArrayView2<f64>) -> Array2<f64> {
    let mut spread = x.to_owned();
    for (k, mut column) in spread.columns_mut().into_iter().enumerate() {
        let ascending = sorted(column.to_vec());
        if distinct_values(&ascending).count() < ascending.len() {
            let step = resolution(&ascending);
            for (row, value) in column.iter_mut().enumerate() {
                *value += step * (uniform(!((row * x.ncols() + k) as u64)) - 0.5);
            }
        }
    }
    spread
}
