//! The rows that a mixture is fitted to, and what a component makes of their holes.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use super::settings::LEVEL_STEPS;
use crate::numeric::lanes::{each, Lanes, LANES};
use crate::numeric::sample::{proportions, uniform};

pub struct Rows {
    /// The numbers, with NaN for a hole.
    pub z: DMatrix<f64>,
    /// A column for each row, with the place of each category's level among all the levels. The
    /// place past the last is a hole.
    pub(super) levels: DMatrix<usize>,
    /// Each category's part of those places.
    pub(super) spans: Vec<Range<usize>>,
    pub weights: Vec<f64>,
    pub total: f64,
    /// The numbers side by side, with zero for a hole. The last block is filled up with rows of no
    /// weight.
    pub(super) blocks: Vec<Block>,
    /// Each row that lacks some numbers, and their columns.
    pub(super) holes: Vec<(usize, Vec<usize>)>,
}

pub(super) struct Block {
    pub columns: Vec<Lanes>,
    pub weights: Lanes,
    /// How many numbers each row has.
    pub known: Lanes,
}

impl Rows {
    /// Of numbers alone, with equal weights.
    pub fn of(z: DMatrix<f64>) -> Self {
        let n = z.nrows();
        Rows::new(z, DMatrix::zeros(0, n), Vec::new(), vec![1.0; n])
    }

    /// `code` takes a row and a category, and gives a level from zero, or NaN. `counts` has the
    /// number of levels in each category.
    pub fn with_categories(
        z: DMatrix<f64>,
        code: impl Fn(usize, usize) -> f64,
        counts: &[usize],
        weights: Vec<f64>,
    ) -> Self {
        let start = |k: usize| counts[..k].iter().sum::<usize>();
        let spans: Vec<_> = (0..counts.len()).map(|k| start(k)..start(k + 1)).collect();
        let hole = start(counts.len());
        let levels = DMatrix::from_fn(counts.len(), z.nrows(), |k, row| match code(row, k) {
            code if code.is_nan() => hole,
            code => spans[k].start + code as usize,
        });
        Rows::new(z, levels, spans, weights)
    }

    fn new(
        z: DMatrix<f64>,
        levels: DMatrix<usize>,
        spans: Vec<Range<usize>>,
        weights: Vec<f64>,
    ) -> Self {
        let (n, d) = z.shape();
        let lacking = |row: usize| (0..d).filter(|&k| z[(row, k)].is_nan()).collect::<Vec<_>>();
        let block = |first: usize| {
            let cell =
                |i: usize, k: usize| Some(z[((first + i).min(n - 1), k)]).filter(|x| !x.is_nan());
            Block {
                columns: (0..d).map(|k| each(|i| cell(i, k).unwrap_or(0.0))).collect(),
                weights: each(|i| weights.get(first + i).copied().unwrap_or(0.0)),
                known: each(|i| (0..d).filter_map(|k| cell(i, k)).count() as f64),
            }
        };
        Rows {
            blocks: (0..n).step_by(LANES).map(block).collect(),
            holes: (0..n).map(|row| (row, lacking(row))).filter(|own| !own.1.is_empty()).collect(),
            total: weights.iter().sum(),
            z,
            levels,
            spans,
            weights,
        }
    }

    /// The numbers alone, under a `map`. A hole spoils only the sums that it is in.
    pub(super) fn mapped(&self, map: &DMatrix<f64>) -> Rows {
        let z = DMatrix::from_fn(self.z.nrows(), map.nrows(), |row, j| {
            let used = (0..map.ncols()).filter(|&k| map[(j, k)] != 0.0);
            used.map(|k| map[(j, k)] * self.z[(row, k)]).sum()
        });
        Rows::new(z, DMatrix::zeros(0, self.weights.len()), Vec::new(), self.weights.clone())
    }

    /// With a hole in place of every level of category `k`.
    pub fn without_category(&self, k: usize) -> Rows {
        let mut levels = self.levels.clone();
        levels.row_mut(k).fill(self.spans.last().map_or(0, |span| span.end));
        Rows::new(self.z.clone(), levels, self.spans.clone(), self.weights.clone())
    }

    pub fn select(&self, rows: &[usize]) -> Rows {
        let weights = rows.iter().map(|&row| self.weights[row]).collect();
        Rows::new(
            self.z.select_rows(rows),
            self.levels.select_columns(rows),
            self.spans.clone(),
            weights,
        )
    }

    /// The weight at each level and then at the holes, if each row has this `weight`.
    pub(super) fn level_counts(&self, weight: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut counts = vec![0.0; 1 + self.spans.last().map_or(0, |span| span.end)];
        for (row, levels) in self.levels.as_slice().chunks(self.spans.len().max(1)).enumerate() {
            let weight = weight(row);
            levels.iter().for_each(|&level| counts[level] += weight);
        }
        counts
    }

    /// Each level's probability among the `chosen` rows, with one more row at every level.
    pub(super) fn tables(&self, chosen: impl Fn(usize) -> bool) -> Vec<f64> {
        let counts = self.level_counts(|row| f64::from(chosen(row)) * self.weights[row]);
        proportions(&Vec::from_iter(counts.iter().map(|count| count + 1.0)), &self.spans)
    }

    /// A score for each row that its levels agree on, by reciprocal averaging from this `start`.
    pub(super) fn level_scores(&self, start: u64) -> DVector<f64> {
        let counts = self.level_counts(|row| self.weights[row]);
        let mut scores =
            DVector::from_fn(self.weights.len(), |row, _| uniform(start << 32 | row as u64));
        for step in 0..=LEVEL_STEPS {
            let mean =
                scores.iter().zip(&self.weights).map(|(score, weight)| score * weight).sum::<f64>()
                    / self.total;
            scores.add_scalar_mut(-mean);
            if step < LEVEL_STEPS {
                let mut sums = self.level_counts(|row| self.weights[row] * scores[row]);
                sums.pop();
                let mean =
                    |&level: &usize| sums.get(level).map_or(0.0, |sum| sum / (counts[level] + 1.0));
                scores = self.levels.map(|level| mean(&level)).row_sum_tr();
            }
        }
        scores
    }

    /// What a normal with this `mean` and `precision` expects in the holes.
    pub(super) fn expected(&self, mean: &DVector<f64>, precision: &DMatrix<f64>) -> Expected {
        let (mut all, linear, mut slopes) = (Expected::default(), precision * mean, Vec::new());
        for (row, lacking) in &self.holes {
            let (columns, first) = (&self.blocks[row / LANES].columns, all.variances.len());
            let slope = |&j: &usize| {
                let terms = precision.column(j).into_iter().zip(columns);
                linear[j] - terms.map(|(entry, column)| entry * column[row % LANES]).sum::<f64>()
            };
            slopes.clear();
            slopes.extend(lacking.iter().map(slope));
            all.variances.extend(
                lacking.iter().flat_map(|&j| lacking.iter().map(move |&k| precision[(j, k)])),
            );
            let log_determinant = invert(&mut all.variances[first..], lacking.len());
            let mut explained = 0.0;
            for (variances, slope) in all.variances[first..].chunks(lacking.len()).zip(&slopes) {
                let value: f64 = variances.iter().zip(&slopes).map(|(a, b)| a * b).sum();
                explained += value * slope;
                all.values.push(value);
            }
            all.changes.push([explained, log_determinant / 2.0]);
        }
        all
    }
}

/// Each list runs through the rows that have holes.
#[derive(Default)]
pub(super) struct Expected {
    /// The holes' means and their matrix of variances, given the row's other numbers.
    pub values: Vec<f64>,
    pub variances: Vec<f64>,
    /// What summing over the holes takes from the squared distance, and from the log of the peak.
    pub changes: Vec<[f64; 2]>,
}

/// Inverts a positive definite matrix of this `size` in place, and gives the log of its
/// determinant. Most have one or two rows, and nalgebra would spend its time allocating.
fn invert(matrix: &mut [f64], size: usize) -> f64 {
    let mut determinant = 1.0;
    for k in 0..size {
        let pivot = std::mem::replace(&mut matrix[k * size + k], 1.0);
        determinant *= pivot;
        matrix[k * size..][..size].iter_mut().for_each(|entry| *entry /= pivot);
        for row in (0..size).filter(|&row| row != k) {
            let factor = std::mem::take(&mut matrix[row * size + k]);
            (0..size).for_each(|j| matrix[row * size + j] -= factor * matrix[k * size + j]);
        }
    }
    determinant.ln()
}
