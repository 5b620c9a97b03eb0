//! A table made fit for likelihood methods: standardised, freed of ties, and shuffled.
//!
//! The result depends on neither the order of the rows, nor their units, nor on how often the whole
//! table is repeated.
//!
//! A density could gain without limit from spikes on rounded values, so each is spread over its
//! step, which is known as dequantisation. The rules for steps and copies are ours.

use nalgebra::DMatrix;
use ndarray::{aview1, ArrayView1, ArrayView2, Axis};

use super::margin::Margin;
use super::settings::*;
use crate::cases::{without_light, Cases};
use crate::numeric::sample::round_in_pairs;
use crate::numeric::sample::{
    compare_rows, dictionary_order, effective_size, quantile, resolution, scramble, sorted,
    standard_deviation, uniform,
};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Continuous,
    /// Continuous, but for a point mass at this value.
    Atom(f64),
    /// Whole numbers.
    Discrete,
    /// Codes from one to this number of levels.
    Categorical(usize),
}

impl Kind {
    pub fn is_numeric(self) -> bool {
        !matches!(self, Kind::Categorical(_))
    }

    /// Whether `value` has a density, and not a probability.
    fn is_continuous_at(self, value: f64) -> bool {
        match self {
            Kind::Continuous => true,
            Kind::Atom(atom) => value != atom,
            _ => false,
        }
    }
}

pub struct Sample {
    /// The first rows are a fair subsample. Whole numbers and codes are as they were, and an atom
    /// is at zero.
    pub z: DMatrix<f64>,
    /// They sum to the effective sample size.
    pub weights: Vec<f64>,
    pub kinds: Vec<Kind>,
    pub centre: Vec<f64>,
    pub spread: Vec<f64>,
}

/// Identical rows.
struct Copies {
    row: usize,
    weight: f64,
    copies: f64,
    /// Whether the copies are separate observations that rounding has made equal. If not, they are
    /// one observation with more weight.
    separate: bool,
}

impl Sample {
    /// The weights must be positive.
    pub fn new(x: ArrayView2<f64>, kinds: &[Kind], cases: Cases) -> Self {
        let mut groups = groups(x, kinds, cases);
        let ascending: Vec<Vec<f64>> = (0..kinds.len())
            .map(|k| {
                let values = groups.iter().map(|group| x[[group.row, k]]);
                sorted(values.filter(|&value| kinds[k].is_continuous_at(value)))
            })
            .collect();
        let mut steps: Vec<f64> = ascending
            .iter()
            .map(|values| if values.is_empty() { 0.0 } else { resolution(values) })
            .collect();
        mark_separate(x, kinds, &steps, &mut groups);
        let any_separate = groups.iter().any(|group| group.separate && group.copies > 1.0);
        for (step, values) in steps.iter_mut().zip(&ascending) {
            if !any_separate && values.windows(2).all(|pair| pair[0] != pair[1]) {
                *step = 0.0;
            }
        }
        let (rows, weights) = observations(&groups);
        let (centre, spread): (Vec<f64>, Vec<f64>) = (0..kinds.len())
            .map(|k| {
                let values = rows.iter().map(|&row| x[[row, k]]);
                let (centre, spread) =
                    location_and_scale(values.filter(|&value| kinds[k].is_continuous_at(value)));
                (if let Kind::Atom(atom) = kinds[k] { atom } else { centre }, spread)
            })
            .unzip();
        let z = DMatrix::from_fn(rows.len(), kinds.len(), |i, k| {
            let gap = x[[rows[i], k]] - centre[k];
            if !kinds[k].is_continuous_at(x[[rows[i], k]]) {
                return gap;
            }
            let moved = gap + (lot(i, k, 0) - 0.5) * steps[k];
            let crosses_atom = kinds[k] != Kind::Continuous && moved * gap <= 0.0;
            (if crosses_atom { gap } else { moved } / spread[k] / GRAIN).round() * GRAIN
        });
        Sample { z, weights, kinds: kinds.to_vec(), centre, spread }
    }

    /// For draws with importance weights.
    pub fn of_draws(x: ArrayView2<f64>, kinds: &[Kind], weights: &[f64]) -> Self {
        let mean = aview1(weights).sum() / weights.len() as f64;
        // Light draws are thinned, so that the first rows hold as much as they can.
        let (rows, weights): (Vec<usize>, Vec<f64>) =
            without_light(weights, mean).into_iter().enumerate().filter(|row| row.1 > 0.0).unzip();
        Sample::new(x.select(Axis(0), &rows).view(), kinds, Cases::relative(&weights))
    }

    /// The sample's `columns`, in that order.
    pub fn select(&self, columns: &[usize]) -> Sample {
        let of = |values: &[f64]| columns.iter().map(|&k| values[k]).collect();
        Sample {
            z: self.z.select_columns(columns),
            weights: self.weights.clone(),
            kinds: columns.iter().map(|&k| self.kinds[k]).collect(),
            centre: of(&self.centre),
            spread: of(&self.spread),
        }
    }

    /// Margins of `z`, as margins of the data.
    pub fn in_units(&self, margins: &[Margin]) -> Vec<Margin> {
        let units = self.centre.iter().zip(&self.spread);
        margins
            .iter()
            .zip(units)
            .map(|(margin, (&centre, &spread))| margin.clone().in_units(centre, spread))
            .collect()
    }

    /// What a log density of a row of `z` loses in the data's units.
    pub fn log_volume(&self, row: usize) -> f64 {
        let scaled = |&k: &usize| self.kinds[k] == Kind::Continuous || self.z[(row, k)] != 0.0;
        (0..self.kinds.len()).filter(scaled).map(|k| self.spread[k].ln()).sum()
    }

    /// The effective number of rows.
    pub fn size(&self) -> f64 {
        self.weights.iter().sum()
    }
}

/// A number between zero and one that looks random. Each `purpose` has its own.
pub fn lot(row: usize, column: usize, purpose: u64) -> f64 {
    uniform(scramble(scramble(purpose) ^ row as u64).wrapping_add(column as u64))
}

/// The median, and the standard deviation of a normal with the same central 90%.
pub fn location_and_scale(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let values = sorted(values);
    let Some(&median) = values.get(values.len() / 2) else { return (0.0, 1.0) };
    let central =
        (quantile(&values, CENTRAL[1]) - quantile(&values, CENTRAL[0])) / NORMAL_CENTRAL_WIDTH;
    let scales = [central, standard_deviation(aview1(&values))];
    (median, scales.into_iter().find(|&scale| scale > 0.0).unwrap_or(1.0))
}

/// In dictionary order.
fn groups(x: ArrayView2<f64>, kinds: &[Kind], cases: Cases) -> Vec<Copies> {
    let order = dictionary_order(x);
    let mut groups: Vec<Copies> = order
        .chunk_by(|&a, &b| x.row(a) == x.row(b))
        .map(|rows| Copies {
            row: rows[0],
            weight: rows.iter().map(|&row| cases.weights[row]).sum(),
            copies: rows.iter().map(|&row| cases.copies(row)).sum(),
            separate: !kinds.iter().zip(x.row(rows[0])).any(|(kind, &v)| kind.is_continuous_at(v)),
        })
        .collect();
    // Chance does not give the counts of measurements a common factor.
    if groups.iter().any(|group| !group.separate) {
        let repeats = groups.iter().fold(0.0, |found, group| common_factor(found, group.copies));
        groups.iter_mut().for_each(|group| group.copies /= repeats);
    }
    // Single precision forgets the error of scaling and adding the weights.
    let heaviest = groups.iter().fold(0.0, |most, group| group.weight.max(most));
    for group in &mut groups {
        group.weight = f64::from(((group.weight / heaviest) as f32).max(f32::MIN_POSITIVE));
    }
    groups
}

fn common_factor(a: f64, b: f64) -> f64 {
    if b == 0.0 {
        a
    } else {
        common_factor(b, a % b)
    }
}

/// Rounding explains copies if the places one step away are taken too. A heap counts as separate
/// rows in any case: as one row, it would fall in one fold.
fn mark_separate(x: ArrayView2<f64>, kinds: &[Kind], steps: &[f64], groups: &mut [Copies]) {
    let has_neighbour = |row: ArrayView1<f64>, k: usize, side: f64| {
        let mut sought = row.to_owned();
        sought[k] += side * steps[k] - STEP_TOLERANCE * steps[k];
        let at =
            groups.partition_point(|group| compare_rows(x.row(group.row), sought.view()).is_lt());
        let is_next = |other: ArrayView1<f64>| {
            (0..row.len()).all(|j| {
                if j == k {
                    (other[j] - sought[j]).abs() < 2.0 * STEP_TOLERANCE * steps[k]
                } else {
                    other[j] == row[j]
                }
            })
        };
        groups[at..].iter().take(LATTICE_TRIALS).any(|group| is_next(x.row(group.row)))
    };
    let repeated: Vec<&Copies> = groups.iter().filter(|group| group.copies > 1.0).collect();
    let (mut tried, mut found) = (0.0, 0.0);
    for group in repeated.iter().step_by(repeated.len() / LATTICE_TRIALS + 1) {
        let row = x.row(group.row);
        for k in (0..row.len()).filter(|&k| kinds[k].is_continuous_at(row[k])) {
            tried += 1.0;
            found += f64::from(has_neighbour(row, k, -1.0) || has_neighbour(row, k, 1.0));
        }
    }
    let typical = quantile(&sorted(groups.iter().map(|group| group.copies)), 0.5);
    for group in groups {
        group.separate |= found >= LATTICE_FRACTION * tried || group.copies > HEAP_COPIES * typical;
    }
}

/// The row and the weight of each observation, shuffled, and thinned to `FIT_ROWS`.
fn observations(groups: &[Copies]) -> (Vec<usize>, Vec<f64>) {
    let count = |group: &Copies| if group.separate { group.copies } else { 1.0 };
    // Each has a row, a weight, and the weight of one of its copies.
    let mut found: Vec<(usize, f64, f64)> = Vec::new();
    let mut add = |group: &Copies, count: f64, weight: f64, each: f64| {
        found.extend(std::iter::repeat_n((group.row, weight / count, each), count as usize));
    };
    if groups.iter().map(count).sum::<f64>() <= FIT_ROWS as f64 {
        for group in groups {
            add(group, count(group), group.weight, group.weight / group.copies);
        }
    } else {
        let step = groups.iter().map(|group| group.weight).sum::<f64>() / FIT_ROWS as f64;
        let draws = round_in_pairs(groups.iter().map(|group| group.weight / step).collect());
        for (group, draws) in groups.iter().zip(draws).filter(|(_, draws)| *draws > 0.0) {
            add(group, count(group).min(draws), draws, (draws / group.copies).max(1.0));
        }
    }
    let size = effective_size(&found.iter().map(|one| one.2).collect::<Vec<_>>());
    let scale = size / found.iter().map(|one| one.1).sum::<f64>();
    let mut order: Vec<usize> = (0..found.len()).collect();
    order.sort_by_cached_key(|&rank| scramble(rank as u64));
    order.into_iter().map(|at| (found[at].0, found[at].1 * scale)).unzip()
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;
    use crate::numeric::sample::testing::scattered;

    fn prepared(x: &Array2<f64>) -> Sample {
        Sample::new(
            x.view(),
            &vec![Kind::Continuous; x.ncols()],
            Cases::relative(&vec![1.0; x.nrows()]),
        )
    }

    #[test]
    fn copies_count_only_if_rounding_explains_them() {
        let x = scattered(200, 1, 3);
        let resampled = x.select(Axis(0), &(0..500).map(|row| row % 200).collect::<Vec<_>>());
        assert!((prepared(&resampled).size() - 200.0).abs() < 1e-3);
        let rounded = prepared(&x.mapv(|value| (4.0 * value).round()));
        assert!((rounded.size() - 200.0).abs() < 1e-3);
        assert!(sorted(rounded.z.iter().copied()).windows(2).all(|pair| pair[0] < pair[1]));
    }
}
