//! Missing measurements, filled for the search alone, each from one of the nearest rows that has
//! it. This is a hot deck. It keeps any shape, and the labels come from the known cells only.

use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;

use super::Settings;
use crate::error::Result;
use crate::numeric::sample::uniform;
use crate::task::Task;

/// For each cell of `z`, the row that gives its value. `levels` has the rows' categories.
pub fn donors(z: ArrayView2<f64>, levels: ArrayView2<f64>, task: &Task) -> Result<Array2<usize>> {
    let distance = |a: usize, b: usize| {
        let numbers = z.row(a).into_iter().zip(z.row(b)).map(|(a, b)| (a - b) * (a - b));
        let categories = levels
            .row(a)
            .into_iter()
            .zip(levels.row(b))
            .map(|(a, b)| 2.0 * (a - b).abs().clamp(0.0, 1.0));
        let (sum, count) = numbers
            .chain(categories)
            .filter(|term| !term.is_nan())
            .fold((0.0, 0.0), |sums, term| (sums.0 + term, sums.1 + 1.0));
        // Two rows that share few columns are taken to differ as any two do.
        (sum + 2.0) / (count + 1.0)
    };
    let of_row = |row: usize| {
        let mut near = Vec::new();
        if z.row(row).iter().any(|value| value.is_nan()) {
            task.check()?;
            near.extend(
                (0..z.nrows().min(Settings::ENOUGH_ROWS))
                    .map(|other| (distance(row, other), other)),
            );
            near.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        let donor = |k: usize| {
            if !z[[row, k]].is_nan() {
                return row;
            }
            let all = near.iter().map(|other| other.1).chain(near.len()..z.nrows());
            let place = (uniform(row as u64) * Settings::DONORS as f64) as usize;
            all.filter(|&other| !z[[other, k]].is_nan()).take(1 + place).last().unwrap_or(row)
        };
        Ok((0..z.ncols()).map(donor).collect::<Vec<_>>())
    };
    let all = (0..z.nrows()).into_par_iter().map(of_row).collect::<Result<Vec<_>>>()?;
    Ok(Array2::from_shape_vec(z.dim(), all.concat())?)
}
