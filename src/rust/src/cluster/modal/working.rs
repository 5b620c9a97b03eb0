//! The rows that the search works on: standardised, freed of ties and holes, and no more than it
//! needs.

use nalgebra::{DMatrix, DVector};
use ndarray::{s, Array1, Array2, ArrayView2, Axis};
use rayon::prelude::*;

use super::cells::k_means;
use super::column::centre_and_scale;
use super::copies::{observations, rows_in_use, Keyed};
use super::holes::donors;
use super::reading::{place_columns, row_key, Placed, Reading};
use super::Settings;
use crate::cases::Cases;
use crate::error::Result;
use crate::mixture::{self, Layout};
use crate::numeric::sample::round_in_pairs;
use crate::numeric::sample::{effective_size, map_rows, moments, scramble, sorted, uniform};
use crate::table::{Scale, Table};
use crate::task::Task;

/// Rows are in an order that looks random, so that the first of them are a fair subsample.
#[derive(Clone)]
pub struct Working {
    /// The numbers with ties spread, for densities and graphs.
    pub spread: Array2<f64>,
    /// With ties kept: `map` times the input row, up to a constant.
    pub exact: Array2<f64>,
    pub map: DMatrix<f64>,
    /// The variance of the rounding in `exact`.
    pub rounding: DMatrix<f64>,
    /// If the columns are principal components, their scales in the unit that they share.
    pub common_unit: Option<Array1<f64>>,
    /// The categories' codes, or NaN; and how many each has.
    pub levels: Array2<f64>,
    pub level_counts: Vec<usize>,
    /// In the whole sample, their mean is one.
    pub weights: Vec<f64>,
    /// The input row of each, and the first working row that is a copy of it.
    pub rows: Vec<usize>,
    pub first_copy: Vec<usize>,
    /// The least weight of a cluster.
    pub smallest: f64,
}

/// How the working rows stand to the input.
pub struct Origin {
    pub reading: Reading,
    /// For each input row, a working row that is a copy of it, if there is one.
    pub copy_of: Vec<Option<usize>>,
    /// The least fraction of the weight that a cluster may have.
    pub smallest: f64,
}

impl Working {
    pub fn new(
        x: ArrayView2<f64>,
        cases: Cases,
        settings: &Settings,
        task: &Task,
    ) -> Result<(Self, Origin)> {
        let (used, used_weights) = rows_in_use(cases);
        let (columns, reading) = place_columns(x, &used, settings);
        let mut keyed: Vec<Keyed> =
            (0..used.len()).into_par_iter().map(|at| (row_key(&columns, at), at)).collect();
        keyed.par_sort_unstable();
        let groups: Vec<&[Keyed]> = keyed.chunk_by(|a, b| a.0 == b.0).collect();
        let totals: Vec<f64> = groups
            .iter()
            .map(|group| group.iter().map(|copy| used_weights[copy.1]).sum())
            .collect();
        let (mut copies, are_piles) = observations(&groups, &totals, &columns);
        let size: f64 = copies.iter().sum();
        let smallest = settings.smallest_of(size);
        let most = (size * Settings::ROWS_OF_SMALLEST / smallest)
            .clamp(Settings::WORKING_ROWS, Settings::MOST_WORKING_ROWS)
            .round();
        let step = totals.iter().sum::<f64>() / size.min(most);
        let mut totals: Vec<f64> = totals.iter().map(|total| total / step).collect();
        if size > most {
            totals = round_in_pairs(totals);
            copies.iter_mut().zip(&totals).for_each(|(count, &draws)| *count = count.min(draws));
        }
        let mut drawn: Vec<Keyed> = (0..groups.len())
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
        let (encoded, d) =
            (reading.encoded(x.select(Axis(0), &rows).view()), reading.numbers.len());
        let (exact, levels) = encoded.view().split_at(Axis(1), d);
        let donors = donors(exact, levels, task)?;
        let filled = |(at, k): (usize, usize)| {
            Some(exact[[donors[[at, k]], k]]).filter(|value| !value.is_nan())
        };
        let spread = |(at, k): (usize, usize)| {
            let (Placed { sign, column, .. }, ticket) = (&columns[k], drawn[at].0);
            // Rounding did not make piles, so they keep their gaps.
            let offset = if are_piles { sign / 8.0 } else { *sign }
                * (uniform(ticket.wrapping_add(k as u64)) - 0.5);
            filled((at, k))
                .map_or(offset, |_| sign * column.spread(place(drawn[donors[[at, k]]].1), offset))
        };
        let of_column = |k: usize| (0..rows.len()).map(|at| spread((at, k))).collect();
        let spread: Vec<Vec<f64>> = (0..d).into_par_iter().map(of_column).collect();
        let variances =
            columns[..d].iter().map(|own| (own.column.step / own.column.scale).powi(2) / 12.0);
        let weights: Vec<f64> =
            drawn.iter().map(|&(_, group)| totals[group] / copies[group]).collect();
        let mean = weights.iter().sum::<f64>() / weights.len() as f64;
        // A cluster may draw two standard deviations less than its due, by chance.
        let due = smallest * (most / size).min(1.0);
        let working = Working {
            spread: Array2::from_shape_fn(exact.dim(), |(at, k)| spread[k][at]),
            exact: Array2::from_shape_fn(exact.dim(), |cell| filled(cell).unwrap_or(0.0)),
            map: DMatrix::from_fn(d, x.ncols(), |k, input| {
                f64::from(reading.numbers[k].0 == input) * reading.numbers[k].2
            }),
            rounding: DMatrix::from_diagonal(&DVector::from_iterator(d, variances)),
            common_unit: common_unit(x, &reading),
            levels: levels.to_owned(),
            level_counts: reading.categories.iter().map(|own| own.1.len()).collect(),
            weights: weights.iter().map(|weight| weight / mean).collect(),
            first_copy: rows.iter().filter_map(|&row| copy_of[row]).collect(),
            smallest: due - 2.0 * (due * (1.0 - most / size).max(0.0)).sqrt(),
            rows,
        };
        Ok((working, Origin { reading, copy_of, smallest: smallest / size }))
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// How many times noisier a weighted count is than a plain one, in variance.
    pub fn design_effect(&self) -> f64 {
        self.len() as f64 / effective_size(&self.weights)
    }

    /// The ascending `rows`, standardised again, and in few enough columns to have neighbours.
    pub fn part(&self, rows: &[usize], settings: &Settings, task: &Task) -> Result<Working> {
        let weights: Vec<f64> = rows.iter().map(|&row| self.weights[row]).collect();
        let mean = weights.iter().sum::<f64>() / rows.len() as f64;
        let mut part = Working {
            spread: self.spread.select(Axis(0), rows),
            exact: self.exact.select(Axis(0), rows),
            levels: self.levels.select(Axis(0), rows),
            weights: weights.iter().map(|weight| weight / mean).collect(),
            rows: rows.iter().map(|&row| self.rows[row]).collect(),
            first_copy: rows
                .iter()
                .map(|&row| rows.partition_point(|&other| other < self.first_copy[row]))
                .collect(),
            smallest: self.smallest / mean,
            map: self.map.clone(),
            common_unit: None,
            rounding: self.rounding.clone(),
            level_counts: self.level_counts.clone(),
        };
        if rows.len() < self.len() {
            let own =
                part.spread.map_axis(Axis(0), |values| centre_and_scale(&sorted(values.to_vec())));
            part.spread -= &own.map(|own| own.0);
            part.transform(&diagonal(&own.map(|own| own.1.recip())));
        }
        if part.spread.ncols() > Settings::MOST_COLUMNS && settings.bandwidth.is_none() {
            let scales = k_means(part.spread.view(), None, task)?.scales;
            part.transform(&part.principal_axes(&(&scales / scales.mean().unwrap_or(1.0))));
        }
        Ok(part)
    }

    fn transform(&mut self, map: &DMatrix<f64>) {
        self.spread = map_rows(self.spread.view(), map);
        self.exact = map_rows(self.exact.view(), map);
        self.rounding = map * &self.rounding * map.transpose();
        self.map = map * &self.map;
    }

    /// Of the columns times their `scales`: those with more than the mean variance, by Kaiser's rule.
    fn principal_axes(&self, scales: &Array1<f64>) -> DMatrix<f64> {
        let tamed =
            self.spread.mapv(|value| value.clamp(-Settings::CLIPPED, Settings::CLIPPED)) * scales;
        let principal = moments(tamed.view(), &self.weights).1.symmetric_eigen();
        let variances = &principal.eigenvalues;
        let mut order: Vec<usize> = (0..variances.len()).collect();
        order.sort_by(|&a, &b| variances[b].total_cmp(&variances[a]));
        let large = variances.iter().filter(|&&variance| variance > variances.mean()).count();
        order.truncate(large.clamp(2, Settings::MOST_COLUMNS));
        with_settled_signs(principal.eigenvectors.select_columns(&order)).transpose()
            * diagonal(scales)
    }

    /// The exact numbers, and an indicator for each of the commoner levels.
    pub fn coordinates(&self) -> Array2<f64> {
        let levels = self.level_counts.iter().enumerate();
        let codes: Vec<(usize, usize)> = levels
            .flat_map(|(k, &count)| {
                (0..count.min(Settings::MOST_COLUMNS)).map(move |code| (k, code))
            })
            .collect();
        let d = self.exact.ncols();
        let mut z = Array2::from_shape_fn((self.len(), d + codes.len()), |(row, at)| {
            at.checked_sub(d)
                .map_or(0.0, |at| f64::from(self.levels[[row, codes[at].0]] == codes[at].1 as f64))
        });
        z.slice_mut(s![.., ..d]).assign(&self.exact);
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
    let centred = |own: &(usize, f64, f64)| {
        let values = &x.column(own.0) - x.column(own.0).mean().unwrap_or(0.0);
        &values / values.dot(&values).sqrt()
    };
    let is_orthogonal =
        |pair: &[(usize, f64, f64)]| centred(&pair[0]).dot(&centred(&pair[1])).abs() < 1e-6;
    let scales = Array1::from_iter(reading.numbers.iter().map(|own| own.2.abs().recip()));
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
