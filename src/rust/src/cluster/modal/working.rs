//! The rows that the search works on: standardised, freed of ties, and no more than it needs.
//!
//! The data themselves settle each column's sign and place, and each row's. All that follows is
//! therefore the same whatever the order, signs and units of the input.

use nalgebra::DMatrix;
use ndarray::{Array2, ArrayView2, Axis};
use rayon::prelude::*;

use super::column::Column;
use super::Settings;
use crate::numeric::sample::round_in_pairs;
use crate::numeric::sample::{effective_size, map_rows, moments, scramble, uniform};

/// Rows are in an order that looks random, so that the first of them are a fair subsample.
pub struct Working {
    /// With ties spread, for densities and graphs.
    pub spread: Array2<f64>,
    /// With ties kept: `map` times the input row less `centre`.
    pub exact: Array2<f64>,
    pub centre: Vec<f64>,
    pub map: DMatrix<f64>,
    /// The variance of the rounding in `exact`.
    pub rounding: DMatrix<f64>,
    /// Their mean is one.
    pub weights: Vec<f64>,
    /// The input row of each, and the first working row that is a copy of it.
    pub rows: Vec<usize>,
    pub first_copy: Vec<usize>,
    /// For each input row, a working row that is a copy of it, if there is one.
    pub copy_of: Vec<Option<usize>>,
    /// The least weight of a cluster.
    pub smallest: f64,
    /// The same as a fraction of the whole sample, with no allowance for the draw.
    pub smallest_fraction: f64,
}

/// A column in its settled place.
struct Placed {
    input: usize,
    sign: f64,
    column: Column,
}

impl Working {
    pub fn new(x: ArrayView2<f64>, weights: &[f64], settings: &Settings) -> Self {
        let used: Vec<usize> = (0..x.nrows()).filter(|&row| weights[row] > 0.0).collect();
        let columns = place_columns(x, &used);
        let mut keyed: Vec<(u64, usize)> =
            (0..used.len()).into_par_iter().map(|at| (row_key(&columns, at), at)).collect();
        keyed.par_sort_unstable();
        let groups: Vec<&[(u64, usize)]> = keyed.chunk_by(|a, b| a.0 == b.0).collect();
        let totals: Vec<f64> = groups
            .iter()
            .map(|group| group.iter().map(|copy| weights[used[copy.1]]).sum())
            .collect();
        let copies = independent_copies(&groups, &totals, &columns);
        let size = copies.iter().sum::<usize>() as f64;
        let smallest = settings.smallest_of(size);
        let most = (size * Settings::ROWS_OF_SMALLEST / smallest)
            .clamp(Settings::WORKING_ROWS, Settings::MOST_WORKING_ROWS)
            .round();
        let step = totals.iter().sum::<f64>() / size.min(most);
        let mut totals: Vec<f64> = totals.iter().map(|total| total / step).collect();
        let mut copies = copies;
        if size > most {
            totals = round_in_pairs(totals);
            copies
                .iter_mut()
                .zip(&totals)
                .for_each(|(count, &draws)| *count = (*count).min(draws as usize));
        }
        let mut drawn: Vec<(u64, usize)> = (0..groups.len())
            .flat_map(|group| {
                let key = groups[group][0].0;
                (0..copies[group] as u64).map(move |copy| (scramble(key ^ scramble(copy)), group))
            })
            .collect();
        drawn.sort_unstable();

        let mut copy_of = vec![None; x.nrows()];
        let place = |group: usize| groups[group][0].1;
        for (at, &(_, group)) in drawn.iter().enumerate() {
            if copy_of[used[place(group)]].is_none() {
                groups[group].iter().for_each(|copy| copy_of[used[copy.1]] = Some(at));
            }
        }
        let rows: Vec<usize> = drawn.iter().map(|&(_, group)| used[place(group)]).collect();
        let (shape, d) = ((rows.len(), columns.len()), columns.len());
        let mut centre = vec![0.0; d];
        let mut map = DMatrix::zeros(d, d);
        for (k, placed) in columns.iter().enumerate() {
            centre[placed.input] = placed.column.centre;
            map[(k, placed.input)] = placed.sign / placed.column.scale;
        }
        let variances =
            columns.iter().map(|placed| (placed.column.step / placed.column.scale).powi(2) / 12.0);
        let weights: Vec<f64> =
            drawn.iter().map(|&(_, group)| totals[group] / copies[group] as f64).collect();
        let mean = weights.iter().sum::<f64>() / weights.len() as f64;
        let mut working = Working {
            spread: Array2::from_shape_fn(shape, |(at, k)| {
                let (Placed { sign, column, .. }, (ticket, group)) = (&columns[k], drawn[at]);
                sign * column
                    .spread(place(group), sign * (uniform(ticket.wrapping_add(k as u64)) - 0.5))
            }),
            exact: map_rows((&x.select(Axis(0), &rows) - &ndarray::aview1(&centre)).view(), &map),
            rounding: DMatrix::from_diagonal(&nalgebra::DVector::from_iterator(d, variances)),
            weights: weights.iter().map(|weight| weight / mean).collect(),
            first_copy: rows.iter().filter_map(|&row| copy_of[row]).collect(),
            smallest: smallest
                * if size > most { Settings::UNLUCKY_DRAW * most / size } else { 1.0 },
            smallest_fraction: smallest / size,
            centre,
            map,
            rows,
            copy_of,
        };
        if d > Settings::MOST_COLUMNS && settings.bandwidth.is_none() {
            working.keep_principal_components();
        }
        working
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// How many times noisier a weighted count is than a plain one, in variance.
    pub fn design_effect(&self) -> f64 {
        self.len() as f64 / effective_size(&self.weights)
    }

    /// Those with more than the mean variance: Kaiser's rule.
    fn keep_principal_components(&mut self) {
        let tamed = self.spread.mapv(|value| value.clamp(-Settings::CLIPPED, Settings::CLIPPED));
        let principal = moments(tamed.view(), &self.weights).1.symmetric_eigen();
        let variances = &principal.eigenvalues;
        let mut order: Vec<usize> = (0..variances.len()).collect();
        order.sort_by(|&a, &b| variances[b].total_cmp(&variances[a]));
        let large = variances.iter().filter(|&&variance| variance > variances.mean()).count();
        order.truncate(large.clamp(2, Settings::MOST_COLUMNS));
        let axes = with_settled_signs(principal.eigenvectors.select_columns(&order)).transpose();
        self.spread = map_rows(self.spread.view(), &axes);
        self.exact = map_rows(self.exact.view(), &axes);
        self.rounding = &axes * &self.rounding * axes.transpose();
        self.map = axes * &self.map;
    }
}

/// An eigenvector's sign is arbitrary, and rounding could change it. Each gets a positive largest
/// entry.
pub fn with_settled_signs(mut vectors: DMatrix<f64>) -> DMatrix<f64> {
    for mut vector in vectors.column_iter_mut() {
        vector *= vector[vector.iamax()].signum();
    }
    vectors
}

/// Turns each column to skew to the right, and orders them by their tails. Both are measured
/// against the rows' lengths, so that the other columns decide for one that is symmetric.
fn place_columns(x: ArrayView2<f64>, used: &[usize]) -> Vec<Placed> {
    let columns: Vec<Column> = (0..x.ncols())
        .into_par_iter()
        .map(|k| Column::new(&used.iter().map(|&row| x[[row, k]]).collect::<Vec<_>>()))
        .collect();
    let value = |column: &Column, at: usize| {
        column.spread(at, 0.0).clamp(-Settings::CLIPPED, Settings::CLIPPED)
    };
    let lengths: Vec<f64> = (0..used.len())
        .into_par_iter()
        .map(|at| columns.iter().map(|column| value(column, at).powi(2)).sum::<f64>().sqrt())
        .collect();
    let place = |(input, column): (usize, Column)| {
        let terms = || lengths.iter().enumerate().map(|(at, length)| value(&column, at) * length);
        let (skew, tail) = (terms().sum::<f64>(), terms().map(f64::abs).sum::<f64>());
        (tail, Placed { input, sign: if skew < -1e-9 * tail { -1.0 } else { 1.0 }, column })
    };
    let mut placed: Vec<(f64, Placed)> = columns.into_par_iter().enumerate().map(place).collect();
    placed.sort_by(|a, b| a.0.total_cmp(&b.0));
    placed.into_iter().map(|pair| pair.1).collect()
}

/// A number that looks random, and that only copies of a row share. It depends on ranks alone.
fn row_key(columns: &[Placed], at: usize) -> u64 {
    columns.iter().fold(0, |key, Placed { sign, column, .. }| {
        let rank = column.ranks[at] as usize;
        scramble(
            key ^ scramble(if *sign < 0.0 { column.distinct() - 1 - rank } else { rank } as u64),
        )
    })
}

/// How many observations each set of identical rows is. Rounding explains copies, and then each
/// counts. But if a column is continuous, rows that repeat were measured once, and count once,
/// unless they repeat far more than the others do. Distinct rounded rows whose weights are whole
/// multiples of the least are a table of counts.
fn independent_copies(
    groups: &[&[(u64, usize)]],
    weights: &[f64],
    columns: &[Placed],
) -> Vec<usize> {
    let mut counts: Vec<usize> = groups.iter().map(|group| group.len()).collect();
    let continuous =
        |placed: &Placed| !placed.column.on_lattice && 2 * placed.column.distinct() > groups.len();
    let any_continuous = columns.iter().any(continuous);
    let least = weights.iter().copied().fold(f64::INFINITY, f64::min);
    let is_count = |weight: &f64| {
        weight / least < Settings::MOST_COPIES
            && (weight / least - (weight / least).round()).abs() < 1e-6
    };
    if !any_continuous && counts.iter().all(|&count| count == 1) && weights.iter().all(is_count) {
        return weights.iter().map(|weight| (weight / least).round() as usize).collect();
    }
    if groups.len() >= Settings::FEWEST_REPLICATED && any_continuous {
        let typical = *counts.clone().select_nth_unstable(groups.len() / 2).1;
        for count in &mut counts {
            let pile = *count as f64 > Settings::HEAP_RATIO * typical as f64;
            *count = if pile { *count / typical } else { 1 };
        }
    }
    counts
}
