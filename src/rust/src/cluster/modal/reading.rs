//! Each input column's place, sign and scale, or the codes of its levels.
//!
//! The data themselves settle them. All that follows is therefore the same whatever the order,
//! signs and units of the columns.

use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;

use super::column::Column;
use super::Settings;
use crate::numeric::sample::scramble;
use crate::table::settings::STEP_TOLERANCE;

/// All that new rows need.
#[derive(Clone)]
pub struct Reading {
    /// Each has its input column, its centre, and what it is then multiplied by.
    pub numbers: Vec<(usize, f64, f64)>,
    /// Each has its input column, and its values in the order of their codes.
    pub categories: Vec<(usize, Vec<f64>)>,
}

impl Reading {
    /// The standardised numbers, and then the codes. One of two values is the nearer, and one of
    /// more that was never seen is missing.
    pub fn encoded(&self, x: ArrayView2<f64>) -> Array2<f64> {
        let d = self.numbers.len();
        Array2::from_shape_fn((x.nrows(), d + self.categories.len()), |(row, k)| {
            let Some((input, values)) = k.checked_sub(d).map(|k| &self.categories[k]) else {
                let (input, centre, factor) = self.numbers[k];
                return ((x[[row, input]] - centre) * factor).clamp(-1e100, 1e100);
            };
            match (x[[row, *input]], &values[..]) {
                (value, [a, b]) if !value.is_nan() => {
                    f64::from((value - b).abs() < (value - a).abs())
                }
                (value, _) => {
                    values.iter().position(|&own| own == value).map_or(f64::NAN, |code| code as f64)
                }
            }
        })
    }
}

/// A column in its settled place.
pub struct Placed {
    pub input: usize,
    pub sign: f64,
    pub column: Column,
    /// For a category, the code of each distinct value.
    pub codes: Option<Vec<usize>>,
}

impl Placed {
    /// A row's rank or code, which signs and names do not change.
    pub fn rank(&self, at: usize) -> Option<usize> {
        self.column.rank(at).map(|rank| self.settled(rank))
    }

    fn settled(&self, rank: usize) -> usize {
        match &self.codes {
            Some(codes) => codes[rank],
            None if self.sign < 0.0 => self.column.distinct() - 1 - rank,
            None => rank,
        }
    }

    /// Those of the values that are one step from a row's.
    pub fn beside(&self, at: usize) -> impl Iterator<Item = usize> + '_ {
        let Column { values, step, .. } = &self.column;
        let is_step = move |a: usize, b: usize| {
            b < values.len()
                && (self.codes.is_some()
                    || ((values[a] - values[b]).abs() / step - 1.0).abs() < STEP_TOLERANCE)
        };
        let next = move |rank: usize| {
            [rank.wrapping_sub(1), rank + 1].into_iter().filter(move |&next| is_step(rank, next))
        };
        self.column.rank(at).into_iter().flat_map(next).map(|rank| self.settled(rank))
    }
}

/// The numbers and then the categories, of the `used` rows.
///
/// A number is turned to skew to the right, and they are ordered by their tails. Both are measured
/// against the rows' lengths, so that the other columns decide for one that is symmetric.
pub fn place_columns(
    x: ArrayView2<f64>,
    used: &[usize],
    settings: &Settings,
) -> (Vec<Placed>, Reading) {
    let columns: Vec<Column> = (0..x.ncols())
        .into_par_iter()
        .map(|k| Column::new(&used.iter().map(|&row| x[[row, k]]).collect::<Vec<_>>()))
        .collect();
    let is_category = |k: usize| {
        settings.unordered.contains(&k)
            || settings.takes_tables() && x.ncols() > 1 && columns[k].distinct() == 2
    };
    let is_category: Vec<bool> = (0..x.ncols()).map(is_category).collect();
    let value = |column: &Column, at: usize| {
        Some(column.spread(at, 0.0).clamp(-Settings::CLIPPED, Settings::CLIPPED))
            .filter(|value| !value.is_nan())
            .unwrap_or(0.0)
    };
    let length = |at: usize| {
        let term = |(column, &is_category): (&Column, &bool)| match column.rank(at) {
            Some(rank) if is_category => 1.0 - column.counts[rank] as f64 / used.len() as f64,
            _ => value(column, at).powi(2),
        };
        columns.iter().zip(&is_category).map(term).sum::<f64>().sqrt()
    };
    let lengths: Vec<f64> = (0..used.len()).into_par_iter().map(length).collect();
    let place = |(input, column): (usize, Column)| {
        if is_category[input] {
            let mut totals = vec![0.0; column.distinct()];
            (0..used.len()).for_each(|at| {
                column.rank(at).into_iter().for_each(|rank| totals[rank] += lengths[at])
            });
            let mut order: Vec<usize> = (0..totals.len()).collect();
            order.sort_by(|&a, &b| totals[b].total_cmp(&totals[a]));
            let mut codes = vec![0; order.len()];
            order.iter().enumerate().for_each(|(code, &rank)| codes[rank] = code);
            return (
                totals.iter().map(|total| total * total).sum(),
                Placed { input, sign: 1.0, column, codes: Some(codes) },
            );
        }
        let terms = || lengths.iter().enumerate().map(|(at, length)| value(&column, at) * length);
        let (skew, tail) = (terms().sum::<f64>(), terms().map(f64::abs).sum::<f64>());
        (
            tail,
            Placed {
                input,
                sign: if skew < -1e-9 * tail { -1.0 } else { 1.0 },
                column,
                codes: None,
            },
        )
    };
    let mut placed: Vec<(f64, Placed)> = columns.into_par_iter().enumerate().map(place).collect();
    placed.sort_by(|a, b| a.1.codes.is_some().cmp(&b.1.codes.is_some()).then(a.0.total_cmp(&b.0)));
    let placed: Vec<Placed> = placed.into_iter().map(|pair| pair.1).collect();
    let mut reading = Reading { numbers: Vec::new(), categories: Vec::new() };
    for Placed { input, sign, column, codes } in &placed {
        let Some(codes) = codes else {
            reading.numbers.push((*input, column.centre, sign / column.scale));
            continue;
        };
        let mut values = column.values.clone();
        codes.iter().zip(&column.values).for_each(|(&code, &value)| values[code] = value);
        reading.categories.push((*input, values));
    }
    (placed, reading)
}

/// One column's part of a row's key. The key looks random, and only copies of a row share it.
pub fn key_term(place: usize, rank: Option<usize>) -> u64 {
    scramble(scramble(place as u64) ^ rank.map_or(u64::MAX, |rank| rank as u64))
}

pub fn row_key(columns: &[Placed], at: usize) -> u64 {
    columns
        .iter()
        .enumerate()
        .fold(0, |key, (place, own)| key.wrapping_add(key_term(place, own.rank(at))))
}
