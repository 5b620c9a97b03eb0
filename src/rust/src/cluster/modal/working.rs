//! The rows that the search works on: standardised, freed of ties, and no more than it needs.

use std::collections::HashMap;

use nalgebra::{DMatrix, DVector};
use ndarray::{s, Array1, Array2, ArrayView2, Axis};
use rayon::prelude::*;

use super::cells::k_means;
use super::reading::{Drawn, Number, Reading};
use super::settings::*;
use super::ties::{centre_and_scale, Ties};
use crate::error::Result;
use crate::mixture::{self, Layout};
use crate::numeric::normal;
use crate::numeric::sample::{effective_size, map_rows, moments, take_rows, uniform};
use crate::table::{grained, jitter, Scale, Table};
use crate::task::Task;

/// Rows are in an order that looks random, so that the first of them are a fair subsample.
#[derive(Clone)]
pub struct Working {
    /// The numbers with ties spread, for densities and graphs. A hole is NaN.
    pub spread: Array2<f64>,
    /// With ties kept: `map` times the input row, up to a constant, unless it has logarithms.
    pub exact: Array2<f64>,
    pub map: DMatrix<f64>,
    /// The variance of the rounding in each of those.
    pub rounding: DVector<f64>,
    /// If the columns are principal components, their scales in the unit that they share.
    pub common_unit: Option<Array1<f64>>,
    /// The categories' codes, or NaN; and how many each has.
    pub levels: Array2<f64>,
    pub level_counts: Vec<usize>,
    /// Their mean is one.
    pub weights: Vec<f64>,
    /// The input row of each, and the first working row that is a copy of it.
    pub rows: Vec<usize>,
    pub first_copy: Vec<usize>,
    /// The least weight of a cluster.
    pub smallest: f64,
}

impl Working {
    pub fn new(x: ArrayView2<f64>, reading: &Reading, drawn: Drawn, settings: &Settings) -> Self {
        let Drawn { rows, weights, size } = drawn;
        let encoded = reading.encoded(take_rows(x, &rows).view());
        let (exact, levels) = encoded.view().split_at(Axis(1), reading.numbers.len());
        let of_column = |k: usize| {
            let values = exact.column(k).to_vec();
            let ties = Ties::new(&values);
            let spread: Vec<f64> =
                values.iter().zip(0..).map(|(&x, row)| ties.spread(x, jitter(row, k))).collect();
            let (centre, scale) = centre_and_scale(spread.iter().copied());
            (Array1::from(spread).mapv(|x| grained((x - centre) / scale)), ties.step.powi(2) / 12.0)
        };
        let columns: Vec<_> = (0..exact.ncols()).into_par_iter().map(of_column).collect();
        // A cluster may draw two standard deviations less than its due, by chance.
        let fraction = rows.len() as f64 / size;
        let due = settings.smallest_of(size) * fraction;
        let mean = weights.iter().sum::<f64>() / weights.len() as f64;
        Working {
            spread: Array2::from_shape_fn(exact.dim(), |(row, k)| columns[k].0[row]),
            exact: exact.to_owned(),
            map: DMatrix::from_fn(columns.len(), x.ncols(), |k, input| {
                f64::from(reading.numbers[k].input == input) * reading.numbers[k].factor
            }),
            rounding: DVector::from_fn(columns.len(), |k, _| columns[k].1),
            common_unit: common_unit(x, reading),
            levels: levels.to_owned(),
            level_counts: reading.categories.iter().map(|own| own.1.len()).collect(),
            weights: weights.iter().map(|weight| weight / mean).collect(),
            first_copy: first_copies(rows.iter().copied()),
            smallest: due - 2.0 * (due * (1.0 - fraction)).sqrt(),
            rows,
        }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// How many times noisier a weighted count is than a plain one, in variance.
    pub fn design_effect(&self) -> f64 {
        self.len() as f64 / effective_size(&self.weights)
    }

    pub fn select(&self, rows: &[usize]) -> Working {
        let weights: Vec<f64> = rows.iter().map(|&row| self.weights[row]).collect();
        let mean = weights.iter().sum::<f64>() / rows.len() as f64;
        Working {
            spread: take_rows(self.spread.view(), rows),
            exact: take_rows(self.exact.view(), rows),
            levels: take_rows(self.levels.view(), rows),
            weights: weights.iter().map(|weight| weight / mean).collect(),
            rows: rows.iter().map(|&row| self.rows[row]).collect(),
            first_copy: first_copies(rows.iter().map(|&row| self.first_copy[row])),
            smallest: self.smallest / mean,
            map: self.map.clone(),
            common_unit: self.common_unit.clone(),
            rounding: self.rounding.clone(),
            level_counts: self.level_counts.clone(),
        }
    }

    /// Distances need whole rows. These are the rows that have every number, and their places. The
    /// sparsest columns are first left out, until half of the rows are whole.
    pub fn complete(&self) -> (Working, Vec<usize>) {
        let holes = |k: &usize| self.spread.column(*k).iter().filter(|x| x.is_nan()).count();
        let mut columns: Vec<usize> = (0..self.spread.ncols()).collect();
        columns.sort_by_cached_key(holes);
        let mut rows: Vec<usize> = (0..self.len()).collect();
        columns.retain(|&k| {
            let left: Vec<usize> =
                rows.iter().copied().filter(|&row| !self.spread[[row, k]].is_nan()).collect();
            (2 * left.len() >= self.len()).then(|| rows = left).is_some()
        });
        let mut whole = self.select(&rows);
        if columns.len() < self.spread.ncols() {
            whole.transform(&DMatrix::from_fn(columns.len(), self.spread.ncols(), |j, k| {
                f64::from(columns[j] == k)
            }));
        }
        whole.smallest *= rows.len() as f64 / self.len() as f64;
        (whole, rows)
    }

    /// Those `rows` standardised again, and in few enough columns to have neighbours.
    pub fn part(&self, rows: &[usize], settings: &Settings, task: &Task) -> Result<Working> {
        let mut part = self.select(rows);
        if rows.len() < self.len() {
            let own = part.spread.map_axis(Axis(0), |values| centre_and_scale(values.to_vec()));
            part.spread -= &own.map(|own| own.0);
            part.transform(&diagonal(&own.map(|own| own.1.recip())));
        }
        if part.spread.ncols() > MOST_COLUMNS && settings.bandwidth.is_none() {
            part.transform(&part.principal_axes(task)?);
        }
        Ok(part)
    }

    /// A new column comes from the known ones, and is a hole if those hold too little of it.
    fn transform(&mut self, map: &DMatrix<f64>) {
        let squares = map.component_mul(map);
        let known = map_rows(self.spread.mapv(|x| f64::from(!x.is_nan())).view(), &squares);
        let fractions = known / Array1::from_iter(squares.column_sum().iter().copied());
        let fractions = fractions.mapv(|own| if own < LEAST_KNOWN { f64::NAN } else { own });
        for z in [&mut self.spread, &mut self.exact] {
            *z = map_rows(z.mapv(|x| if x.is_nan() { 0.0 } else { x }).view(), map) / &fractions;
        }
        (self.rounding, self.map, self.common_unit) =
            (squares * &self.rounding, map * &self.map, None);
    }

    /// Of the columns times their `scales`: those with more than the mean variance, by Kaiser's
    /// rule.
    fn principal_axes(&self, task: &Task) -> Result<DMatrix<f64>> {
        // Here a hole is noise, which leaves a sparse column out of the leading axes.
        let mut z = self.spread.clone();
        let holes = z.iter_mut().zip(0..).filter(|cell| cell.0.is_nan());
        holes.for_each(|(hole, at)| *hole = normal::quantile(uniform(at)));
        let scales = k_means(z.view(), None, task)?.scales;
        let scales = &scales / scales.mean().unwrap_or(1.0);
        let tamed = z.mapv(|value| value.clamp(-CLIPPED, CLIPPED)) * &scales;
        let principal = moments(tamed.view(), &self.weights).1.symmetric_eigen();
        let variances = &principal.eigenvalues;
        let mut order: Vec<usize> = (0..variances.len()).collect();
        order.sort_by(|&a, &b| variances[b].total_cmp(&variances[a]));
        let large = variances.iter().filter(|&&variance| variance > variances.mean()).count();
        order.truncate(large.clamp(2, MOST_COLUMNS));
        Ok(with_settled_signs(principal.eigenvectors.select_columns(&order)).transpose()
            * diagonal(&scales))
    }

    /// The exact numbers, and an indicator for each of the commoner levels.
    pub fn coordinates(&self) -> Array2<f64> {
        let levels = self.level_counts.iter().enumerate();
        let codes: Vec<(usize, usize)> = levels
            .flat_map(|(k, &count)| (0..count.min(MOST_COLUMNS)).map(move |code| (k, code)))
            .collect();
        let d = self.exact.ncols();
        let mut z = Array2::from_shape_fn((self.len(), d + codes.len()), |(row, at)| {
            at.checked_sub(d)
                .map_or(0.0, |at| f64::from(self.levels[[row, codes[at].0]] == codes[at].1 as f64))
        });
        z.slice_mut(s![.., ..d]).assign(&self.exact.mapv(|x| if x.is_nan() { 0.0 } else { x }));
        z
    }

    /// The `layout` that leaves the numbers as they are.
    pub fn plain_layout(&self) -> Layout {
        let d = self.exact.ncols();
        self.layout(&Array1::zeros(d), &Array1::ones(d))
    }

    /// For mixtures of the numbers and then the categories.
    pub fn layout(&self, centre: &Array1<f64>, spread: &Array1<f64>) -> Layout {
        let axis = |column: usize| {
            let scale = Scale::linear(centre[column], spread[column]);
            mixture::Axis::new(column, scale)
        };
        let table = |(k, &count): (usize, &usize)| {
            Table::of(centre.len() + k, (0..count).map(|code| code as f64).collect())
        };
        Layout {
            axes: (0..centre.len()).map(axis).collect(),
            tables: self.level_counts.iter().enumerate().map(table).collect(),
            collapses: false,
        }
    }
}

/// No other columns are exactly uncorrelated, bar those of a planned design.
fn common_unit(x: ArrayView2<f64>, reading: &Reading) -> Option<Array1<f64>> {
    let centred = |own: &Number| {
        let values = &x.column(own.input) - x.column(own.input).mean().unwrap_or(0.0);
        &values / values.dot(&values).sqrt()
    };
    let is_orthogonal = |pair: &[Number]| centred(&pair[0]).dot(&centred(&pair[1])).abs() < 1e-6;
    let scales = Array1::from_iter(reading.numbers.iter().map(|own| own.factor.abs().recip()));
    let largest = scales.fold(0.0, |most: f64, &scale| most.max(scale));
    (scales.len() > 1 && reading.numbers.windows(2).all(is_orthogonal)).then(|| scales / largest)
}

fn diagonal(values: &Array1<f64>) -> DMatrix<f64> {
    DMatrix::from_diagonal(&DVector::from_vec(values.to_vec()))
}

/// An eigenvector's sign is arbitrary, and rounding could change it. Each gets a positive largest
/// entry.
pub fn with_settled_signs(mut vectors: DMatrix<f64>) -> DMatrix<f64> {
    for mut vector in vectors.column_iter_mut() {
        vector *= vector[vector.iamax()].signum();
    }
    vectors
}

/// For each of these `keys`, the place of the first that is the same.
fn first_copies(keys: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut firsts = HashMap::new();
    keys.enumerate().map(|(at, key)| *firsts.entry(key).or_insert(at)).collect()
}
