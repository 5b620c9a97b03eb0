//! The table as the clustering has it: the columns that the table's own reader keeps, as numbers on
//! a standard scale and as categories.

use ndarray::{Array2, ArrayView1, ArrayView2, Axis};

use super::settings::*;
use super::ties::centre_and_scale;
use crate::cases::Cases;
use crate::error::Result;
use crate::table::{Circle, Formula, Request, Role, Sample, Tally};
use crate::task::Task;

/// All that new rows need.
#[derive(Clone, Default)]
pub struct Reading {
    pub numbers: Vec<Number>,
    /// Each has its input column, and its values in the order of their codes.
    pub categories: Vec<(usize, Vec<f64>)>,
    /// The input columns that say how far out a row is: the numbers if there are any, since
    /// categories would blur that.
    pub depth_columns: Vec<usize>,
}

#[derive(Clone, Copy)]
pub struct Number {
    pub input: usize,
    pub circle: Option<Circle>,
    /// If it has logarithms, those of smaller values are that of this.
    pub log_floor: Option<f64>,
    /// What is then taken from it, and what it is multiplied by.
    pub centre: f64,
    pub factor: f64,
}

impl Number {
    fn standardised(&self, x: f64) -> f64 {
        let x = self.circle.map_or(x, |circle| circle.encode(x));
        let x = self.log_floor.map_or(x, |floor| x.clamp(floor, f64::MAX).ln());
        ((x - self.centre) * self.factor).clamp(-1e100, 1e100)
    }
}

/// The rows that stand for a table. The first of them are a fair subsample.
pub struct Drawn {
    pub rows: Vec<usize>,
    pub weights: Vec<f64>,
    /// The observations that they were drawn from.
    pub size: f64,
}

impl Reading {
    pub fn new(
        x: ArrayView2<f64>,
        cases: Cases,
        settings: &Settings,
        task: &Task,
    ) -> Result<(Self, Drawn)> {
        let used: Vec<usize> = (0..x.nrows()).filter(|&row| cases.weights[row] > 0.0).collect();
        let weights: Vec<f64> = used.iter().map(|&row| cases.weights[row]).collect();
        let (mut turned, cases) = (x.select(Axis(0), &used), Cases { weights: &weights, ..cases });
        // The reader shuffles rows by their ranks, and so each number is first turned to skew
        // right.
        let mut signs = Vec::new();
        for (mut column, request) in turned.columns_mut().into_iter().zip(&settings.requests) {
            let is_left = request.role == Role::Numbers
                && request.period.is_none()
                && skews_left(column.view(), &weights);
            signs.push(if is_left { -1.0 } else { 1.0 });
            column *= signs[signs.len() - 1];
        }
        let requests: Vec<Request> =
            settings.requests.iter().map(|own| Request { day: None, ..*own }).collect();
        let size = cases.observations();
        let most = (size * ROWS_OF_SMALLEST / settings.smallest_of(size))
            .clamp(WORKING_ROWS[0], WORKING_ROWS[1]) as usize;
        let sample = Sample::read(turned.view(), &requests, cases, None, most, task)?;
        let rows: Vec<usize> = sample.rows.iter().map(|&row| used[row]).collect();

        // A column that others give would count twice, and its tie to them would pass for groups.
        let is_read = |&k: &usize| {
            let is_number = sample.columns[k].levels().is_none();
            let formula =
                sample.relations.iter().find(|own| own.column == k).map(|own| &own.formula);
            !settings.takes_tables() || is_number && matches!(formula, Some(Formula::Lookup { .. }))
        };
        let derived = sample.relations.iter().map(|relation| relation.column).filter(is_read);
        let mut reading = Reading::default();
        for input in sample.modelled.iter().copied().chain(derived) {
            let (column, sign) = (&sample.columns[input], signs[input]);
            let values = || rows.iter().map(|&row| x[[row, input]]);
            let mut seen = Tally::of(values()).values;
            if !column.is_ordered()
                || seen.len() == 2
                    && settings.takes_tables()
                    && x.ncols() > 1
                    && column.circle.is_none()
            {
                seen.sort_by(|a, b| column.encode(sign * a).total_cmp(&column.encode(sign * b)));
                reading.categories.push((input, seen));
                continue;
            }
            let is_log = sign > 0.0
                && column.circle.is_none()
                && settings.takes_tables()
                && sample.needs_logarithms(input, task)?;
            let log_floor =
                seen.iter().find(|&&value| is_log && value > 0.0).map(|least| least / 2.0);
            let number =
                Number { input, circle: column.circle, log_floor, centre: 0.0, factor: 1.0 };
            let (centre, scale) =
                centre_and_scale(values().map(|value| number.standardised(value)));
            reading.numbers.push(Number { centre, factor: sign / scale, ..number });
        }
        reading.depth_columns = match reading.numbers.is_empty() {
            true => reading.categories.iter().map(|own| own.0).collect(),
            false => reading.numbers.iter().map(|own| own.input).collect(),
        };
        let size =
            if size > most as f64 && 2 * rows.len() > most { size } else { rows.len() as f64 };
        Ok((reading, Drawn { rows, weights: sample.weights, size }))
    }

    /// The standardised numbers, and then the codes. A value that was never seen is missing.
    pub fn encoded(&self, x: ArrayView2<f64>) -> Array2<f64> {
        let d = self.numbers.len();
        Array2::from_shape_fn((x.nrows(), d + self.categories.len()), |(row, k)| {
            let Some((input, values)) = k.checked_sub(d).map(|k| &self.categories[k]) else {
                return self.numbers[k].standardised(x[[row, self.numbers[k].input]]);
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

fn skews_left(values: ArrayView1<f64>, weights: &[f64]) -> bool {
    let known = || values.iter().zip(weights).filter(|cell| !cell.0.is_nan());
    let mean = known().map(|(x, w)| x * w).sum::<f64>() / known().map(|cell| cell.1).sum::<f64>();
    let terms = || known().map(|(x, w)| w * (x - mean) * (x - mean).abs());
    terms().sum::<f64>() < -1e-9 * terms().map(f64::abs).sum::<f64>()
}
