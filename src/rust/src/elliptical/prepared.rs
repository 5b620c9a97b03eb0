//! A sample made fit for likelihood methods: standardised, freed of ties, and shuffled.

use nalgebra::DMatrix;
use ndarray::{Array1, ArrayView2};

use crate::sample::{
    dictionary_order, medians, quantile, resolution, scramble, sorted, standard_deviation, uniform,
};

pub struct Prepared {
    /// In an order that looks random, so that the first rows are a fair subsample, but that
    /// depends only on the values.
    pub z: DMatrix<f64>,
    /// A number that looks random, and that all copies of a row share.
    pub tickets: Vec<u64>,
    pub centre: Array1<f64>,
    pub spread: Vec<f64>,
}

impl Prepared {
    /// Keeps at most `most` rows. No column may be constant.
    pub fn new(x: ArrayView2<f64>, most: usize) -> Self {
        let (mut spread, mut rounding) = (Vec::new(), Vec::new());
        for column in x.columns() {
            let values = sorted(column.to_vec());
            // The central 90% of a normal spans 3.29 standard deviations.
            let central = (quantile(&values, 0.95) - quantile(&values, 0.05)) / 3.29;
            spread.push(if central > 0.0 { central } else { standard_deviation(column) });
            let tied = values.windows(2).any(|pair| pair[0] == pair[1]);
            rounding.push(if tied { resolution(&values) } else { 0.0 });
        }
        let order = dictionary_order(x);
        let copies = order.chunk_by(|&a, &b| x.row(a) == x.row(b)).zip(0..);
        let ranked = copies.flat_map(|(rows, distinct)| {
            rows.iter().map(move |&row| (row, scramble(scramble(distinct))))
        });
        let mut rows: Vec<(u64, usize, u64)> =
            ranked.zip(0..).map(|((row, ticket), rank)| (scramble(rank), row, ticket)).collect();
        rows.sort_unstable();
        rows.truncate(most);
        let centre = medians(x);
        let z = DMatrix::from_fn(rows.len(), x.ncols(), |i, k| {
            let offset = uniform(rows[i].0.wrapping_add(k as u64)) - 0.5;
            (x[[rows[i].1, k]] - centre[k] + offset * rounding[k]) / spread[k]
        });
        Prepared { z, tickets: rows.iter().map(|row| row.2).collect(), centre, spread }
    }

    pub fn first_rows(&self, most: usize) -> DMatrix<f64> {
        self.z.rows(0, most.min(self.z.nrows())).into_owned()
    }
}
