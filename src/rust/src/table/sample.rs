//! A table that has been read, and is ready for likelihood methods.
//!
//! It depends on neither the order of the rows and columns, nor the names of levels, nor on how
//! often a table of measurements is repeated.

use std::collections::HashMap;

use nalgebra::DMatrix;
use ndarray::{aview1, concatenate, ArrayView2, Axis};
use rayon::prelude::*;

use super::canonical::{Canonical, Copies};
use super::circle::Circle;
use super::column::{Column, Request, Role};
use super::copies::{observations, separate};
use super::levels::Table;
use super::reading::read;
use super::relations::{Order, Relation};
use super::settings::*;
use super::tally::Tally;
use super::wild::{find_wild_rows, WildRow};
use crate::cases::{without_light, Cases};
use crate::error::Result;
use crate::numeric::sample::{
    common_factor, effective_size, quantile, resolution, scramble, sorted, standard_deviation,
    uniform,
};
use crate::outliers::CENTRAL;
use crate::task::Task;

#[derive(Clone)]
pub struct Sample {
    pub columns: Vec<Column>,
    /// So many are the caller's. The rest are hidden parts of those.
    pub shown: usize,
    /// In the model's codes, with NaN where a cell is missing. The first rows are a fair subsample.
    pub x: DMatrix<f64>,
    /// The caller's row for each.
    pub rows: Vec<usize>,
    /// They sum to the effective number of rows.
    pub weights: Vec<f64>,
    /// For each row, a number from zero that it shares with the rows that it depends on.
    pub units: Vec<usize>,
    /// The same for each of the caller's rows. Copies have that of one of them, and a row that was
    /// left out has zero.
    pub row_units: Vec<usize>,
    /// The columns that no relation gives, in their canonical order.
    pub modelled: Vec<usize>,
    /// A relation's sources are modelled, or given by relations before it.
    pub relations: Vec<Relation>,
    pub orders: Vec<Order>,
    /// The sets of dummies, among the modelled columns.
    pub sets: Vec<Table>,
    pub wild: Vec<WildRow>,
}

impl Sample {
    /// The weights must be positive. `blocks` are codes from one, the same for dependent rows.
    /// A longer table is thinned to the `most` rows.
    pub fn read(
        x: ArrayView2<f64>,
        requests: &[Request],
        cases: Cases,
        blocks: Option<&[f64]>,
        most: usize,
        task: &Task,
    ) -> Result<Self> {
        task.begin("Reading the table", 1);
        let mut roles: Vec<Role> = requests.iter().map(|request| request.role).collect();
        let (mut x, mut weights) = (ndarray::CowArray::from(x), cases.weights.to_vec());
        let (mut requests, mut circles) = (requests.to_vec(), Vec::new());
        for (k, request) in requests.iter_mut().enumerate() {
            let Some(period) = request.period else { continue };
            let cells = x.column(k).into_iter().zip(0..).map(|(&x, row)| (x, cases.copies(row)));
            let circle = Circle::new(&Tally::new(cells), period);
            x.column_mut(k).mapv_inplace(|value| circle.encode(value));
            request.bounds = [circle.cut, circle.cut + period];
            circles.push((k, circle));
        }
        let wild = find_wild_rows(x.view(), &roles, cases);
        if let Some(blocks) = blocks {
            roles.push(Role::Unordered(
                blocks.iter().fold(0.0, |most, code| code.max(most)) as usize
            ));
            x = concatenate(Axis(1), &[x.view(), aview1(blocks).insert_axis(Axis(1))])?.into();
        }
        let is_tame = |&row: &usize| wild.iter().all(|wild| wild.row != row);
        let tame: Vec<usize> = (0..x.nrows()).filter(is_tame).collect();
        if !wild.is_empty() {
            weights = tame.iter().map(|&row| weights[row]).collect();
            x = x.select(Axis(0), &tame).into();
        }
        let mut table = Canonical::new(x.view(), &roles, Cases { weights: &weights, ..cases });
        task.check()?;
        let mut columns = read_columns(x.view(), &requests, &mut table);
        circles.into_iter().for_each(|(k, circle)| columns[k].circle = Some(circle));
        let (rows, weights) =
            observations(&table.groups, &separate(x.view(), &columns, &table), most);
        let d = columns.len();
        let unit = |(at, &row): (usize, &usize)| {
            table.codes.get(d).map_or(at, |codes| codes[x[[row, d]] as usize - 1] - 1)
        };
        let units: Vec<usize> = rows.iter().enumerate().map(unit).collect();
        let of_key: HashMap<u64, usize> =
            rows.iter().map(|&row| table.key(row)).zip(units.iter().copied()).collect();
        let mut row_units = vec![0; cases.weights.len()];
        for (at, &row) in tame.iter().enumerate() {
            row_units[row] = of_key.get(&table.key(at)).copied().unwrap_or(0);
        }
        let mut sample = Sample {
            x: DMatrix::from_fn(rows.len(), d, |i, k| columns[k].encode(x[[rows[i], k]])),
            shown: d,
            rows: rows.iter().map(|&row| tame[row]).collect(),
            units,
            row_units,
            modelled: table.columns.iter().copied().filter(|&k| k < d).collect(),
            relations: Vec::new(),
            orders: Vec::new(),
            sets: Vec::new(),
            columns,
            weights,
            wild,
        };
        let named =
            |&k: &usize| matches!(roles[k], Role::Continuous | Role::Discrete | Role::Atoms);
        sample.find_relations(&(0..d).filter(named).collect::<Vec<_>>(), &[], task)?;
        let is_free = |own: &Request| own.role == Role::Numbers && own.bounds == Column::UNBOUNDED;
        let days = requests.iter().map(|own| own.day.filter(|_| is_free(own)).unwrap_or(0.0));
        sample.split_times(&days.collect::<Vec<_>>(), task)?;
        sample.spread_ties();
        Ok(sample)
    }

    /// For draws in the model's codes, with importance weights. It has no relations yet.
    pub fn of_draws(x: ArrayView2<f64>, columns: Vec<Column>, weights: &[f64]) -> Self {
        let mean = aview1(weights).sum() / weights.len() as f64;
        // Light draws are thinned, so that the first rows hold as much as they can.
        let mut kept: Vec<(usize, f64)> = without_light(weights, mean)
            .into_iter()
            .enumerate()
            .filter(|row| row.1 > 0.0)
            .collect();
        // Quasi-random draws come in cycles, which could fall in time with the folds.
        kept.sort_by_cached_key(|&(row, _)| scramble(row as u64));
        let (rows, weights): (Vec<usize>, Vec<f64>) = kept.into_iter().unzip();
        let scale = effective_size(&weights) / weights.iter().sum::<f64>();
        Sample {
            x: DMatrix::from_fn(rows.len(), x.ncols(), |i, k| x[[rows[i], k]]),
            weights: weights.iter().map(|weight| weight * scale).collect(),
            units: (0..rows.len()).collect(),
            shown: columns.len(),
            row_units: Vec::new(),
            modelled: (0..columns.len()).collect(),
            relations: Vec::new(),
            orders: Vec::new(),
            sets: Vec::new(),
            wild: Vec::new(),
            columns,
            rows,
        }
    }

    /// The effective number of rows.
    pub fn size(&self) -> f64 {
        self.weights.iter().sum()
    }

    /// The same, or the number of blocks if that is less.
    pub fn independent_size(&self) -> f64 {
        self.size().min(self.units.iter().max().map_or(0.0, |&last| 1.0 + last as f64))
    }

    /// What a row is worth as evidence: one, or less if the rows come in blocks.
    pub fn row_worth(&self) -> f64 {
        self.independent_size() / self.size()
    }

    pub(super) fn tally(&self, k: usize) -> Tally {
        Tally::of(self.x.column(k).iter().copied())
    }

    /// The column whose value is the most that column `k` can reach, and often its value.
    pub fn cap(&self, k: usize) -> Option<usize> {
        self.orders.iter().find(|order| order.caps && order.lower == k).map(|order| order.upper)
    }

    /// Whether column `k` has a cap, or is one.
    pub(super) fn is_in_a_cap(&self, k: usize) -> bool {
        self.orders.iter().any(|order| order.caps && (order.lower == k || order.upper == k))
    }

    /// A density could gain without limit from spikes on tied measurements. So each is moved within
    /// its rounding step, which is known as dequantisation.
    pub fn spread_ties(&mut self) {
        let (rows, caps) = (self.x.nrows(), self.orders.iter().filter(|order| order.caps));
        let at_caps: Vec<(usize, &Order)> = caps
            .flat_map(|order| (0..rows).map(move |row| (row, order)))
            .filter(|&(row, order)| self.x[(row, order.lower)] == self.x[(row, order.upper)])
            .collect();
        let columns = self.x.as_mut_slice().par_chunks_mut(rows).zip(&self.columns).enumerate();
        columns.for_each(|(k, (values, column))| {
            let ascending = sorted(values.iter().copied().filter(|&x| column.has_density_at(x)));
            let Some(place) = self.modelled.iter().position(|&own| own == k) else { return };
            if ascending.windows(2).all(|pair| pair[0] != pair[1]) {
                return;
            }
            let (step, [lower, upper]) = (resolution(&ascending), column.bounds);
            for (row, x) in
                values.iter_mut().enumerate().filter(|cell| column.has_density_at(*cell.1))
            {
                // A small positive value must keep its decade.
                let half = if ascending[0] > 0.0 { step.min(*x) } else { step } / 2.0;
                let (from, to) = ((*x - half).max(lower), (*x + half).min(upper));
                *x = from + (to - from) * jitter(row, place);
            }
        });
        for (row, order) in at_caps {
            self.x[(row, order.lower)] =
                self.columns[order.lower].nearest(self.x[(row, order.upper)]);
        }
    }
}

/// A number between zero and one that looks random.
pub fn jitter(row: usize, column: usize) -> f64 {
    uniform(scramble(row as u64).wrapping_add(column as u64))
}

/// The median, and the standard deviation of a normal with the same central 90%.
pub fn location_and_scale(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let values = sorted(values.into_iter().filter(|value| !value.is_nan()));
    let Some(&median) = values.get(values.len() / 2) else { return (0.0, 1.0) };
    let central =
        (quantile(&values, CENTRAL[1]) - quantile(&values, CENTRAL[0])) / NORMAL_CENTRAL_WIDTH;
    let scales = [central, standard_deviation(aview1(&values))];
    (median, scales.into_iter().find(|&scale| scale > 0.0).unwrap_or(1.0))
}

fn read_columns(x: ArrayView2<f64>, requests: &[Request], table: &mut Canonical) -> Vec<Column> {
    let tally = |groups: &[Copies], k: usize, count: fn(&Copies) -> f64| {
        Tally::new(groups.iter().map(|group| (x[[group.row, k]], count(group))))
    };
    // Chance does not give the counts of many different numbers a common factor.
    let repeats = table.groups.iter().fold(0.0, |found, group| common_factor(found, group.copies));
    let has_many_values = |k: usize| {
        !matches!(requests[k].role, Role::Unordered(_) | Role::Ordered(_) | Role::Discrete)
            && tally(&table.groups, k, |_| 1.0).values.len() as f64 > HEAP_RATIO
    };
    if repeats > 1.0 && (0..requests.len()).any(has_many_values) {
        table.groups.iter_mut().for_each(|group| group.copies /= repeats);
    }
    let column = |(k, &request): (usize, &Request)| {
        let weights =
            (request.role == Role::Atoms).then(|| tally(&table.groups, k, |group| group.weight));
        let heaviest = weights.and_then(|tally| Some(tally.values[tally.commonest()?]));
        let copies = tally(&table.groups, k, |group| group.copies);
        read(request, copies, heaviest.unwrap_or(f64::NAN), table.codes[k].clone())
    };
    requests.par_iter().enumerate().map(column).collect()
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;
    use crate::numeric::sample::testing::scattered;

    fn measurements(x: &Array2<f64>) -> Sample {
        let requests = vec![Request::new(Role::Continuous, Column::UNBOUNDED); x.ncols()];
        let weights = vec![1.0; x.nrows()];
        Sample::read(
            x.view(),
            &requests,
            Cases::relative(&weights),
            None,
            FIT_ROWS,
            &Task::default(),
        )
        .unwrap()
    }

    #[test]
    fn copies_count_only_if_rounding_explains_them() {
        let x = scattered(200, 1, 3);
        let resampled = x.select(Axis(0), &(0..500).map(|row| row % 200).collect::<Vec<_>>());
        assert!((measurements(&resampled).size() - 200.0).abs() < 1e-3);
        let rounded = measurements(&x.mapv(|value| (4.0 * value).round()));
        assert!((rounded.size() - 200.0).abs() < 1e-3);
        assert!(sorted(rounded.x.iter().copied()).windows(2).all(|pair| pair[0] < pair[1]));
    }
}
