//! Proportional fitting, in which held-out rows choose every step.
//!
//! A step multiplies one table by the sample's smoothed margin over the estimate's. It is made at
//! once in the fit without each fold and in the fit to all the rows, and each fold scores the fit
//! that did not see it. The step that gains most goes first, as in boosting, so a pair
//! does not get a table for what another pair explains.

use std::ops::Range;

use ndarray::s;
use rayon::prelude::*;

use super::kernels::Kernels;
use super::rows::Rows;
use super::settings::*;
use super::tables::{add, Table, Tables};
use super::weighted::{in_fits, Fits, StandIns, Weighted, FITS};
use crate::error::Result;
use crate::numeric::lanes::{ln, vectorised};
use crate::numeric::sample::effective_size;
use crate::numeric::uniforms::Uniforms;
use crate::task::Task;

/// What was done to one table.
pub struct Record {
    pub steps: usize,
    /// In held-out log density a row.
    pub gain: f64,
    /// The least that was chosen, in normal scores.
    pub smoothing: f64,
}

pub struct Raking {
    pub tables: Tables<FITS>,
    /// For each fit, the log ceiling and the log total.
    pub levels: Vec<(f64, f64)>,
    pub records: Vec<Record>,
    /// Whether it was the draws that stopped it, and not the held-out rows.
    pub exhausted: bool,
}

struct Step {
    change: Table<FITS>,
    /// Its place among the `SMOOTHINGS`.
    smoothing: usize,
    gain: f64,
    /// The gain, less what is asked of it.
    merit: f64,
}

#[inline(always)]
fn sum(values: &[Fits]) -> Fits {
    let mut sums = [0.0; FITS];
    for values in values {
        add(&mut sums, 1.0, values);
    }
    sums
}

/// Each of the `margins` may take up to `most_steps`. There is one of the `kernels` for each row.
pub fn rake(
    rows: &Rows,
    kernels: &Kernels,
    margins: &[Vec<usize>],
    most_steps: usize,
    task: &Task,
) -> Result<Raking> {
    let count = rows.len().min(COUNTED_ROWS);
    let (x, weights) = (rows.spread.slice(s![..count, ..]), &rows.weights[..count]);
    let size = effective_size(weights);
    let unit = size / weights.iter().sum::<f64>();
    let mut stand_ins = StandIns::new(kernels, count);
    let mut tables =
        Tables::around(kernels.draws(Uniforms::Even(0), DRAWS[0], task)?.points.view());
    let sample = Weighted {
        places: tables.places(x),
        weights: (0..count).map(|row| in_fits(row, unit * weights[row])).collect(),
    };
    let (mut records, mut exhausted) = (Vec::<Record>::new(), false);
    // Single columns go first, or a pair would be paid for mending them.
    for round in 0..=ROUNDS {
        let is_open = |columns: &Vec<usize>| round > 0 || columns.len() == 1;
        let mut merits: Vec<f64> =
            margins.iter().map(|own| if is_open(own) { f64::INFINITY } else { 0.0 }).collect();
        let mut near = vec![None; margins.len()];
        let (mut estimate, mut stepped) = (stand_ins.draw(&tables, task)?, false);
        while let Some(margin) = most_promising(&merits).filter(|_| !exhausted) {
            task.check()?;
            let columns = &margins[margin];
            let made = tables.tables.iter().position(|table| table.columns == *columns);
            let errors = FIRST_STEP_ERRORS * f64::from(made.is_none() && columns.len() > 1);
            // Within a round, a table tries only the smoothings beside its last.
            let smoothings = near[margin].map_or(0..SMOOTHINGS.len(), |last: usize| {
                last.saturating_sub(1)..SMOOTHINGS.len().min(last + 2)
            });
            let step = (made.is_none_or(|at| records[at].steps < most_steps))
                .then(|| best_step(columns, (&sample, &estimate), smoothings, errors))
                .flatten();
            near[margin] = step.as_ref().map(|step| step.smoothing);
            merits[margin] = step.as_ref().map_or(0.0, |step| step.merit);
            let bar = NEARLY_BEST * merits.iter().copied().fold(0.0, f64::max);
            let Some(step) = step.filter(|step| step.merit >= bar) else { continue };
            let at = made.unwrap_or_else(|| {
                tables.tables.push(Table::zero(columns));
                records.push(Record { steps: 0, gain: 0.0, smoothing: f64::INFINITY });
                records.len() - 1
            });
            tables.tables[at].add_table(&step.change);
            records[at].note(&step, size);
            stepped = true;
            if estimate.multiply(&step.change) < stand_ins.least_size() {
                exhausted = !stand_ins.double();
                if !exhausted {
                    estimate = stand_ins.draw(&tables, task)?;
                }
            }
        }
        if exhausted || (round > 0 && !stepped) {
            break;
        }
    }
    let levels = stand_ins.levels(&tables, task)?;
    Ok(Raking { tables, levels, records, exhausted })
}

impl Record {
    fn note(&mut self, step: &Step, rows: f64) {
        self.steps += 1;
        self.gain += step.gain / rows;
        self.smoothing =
            self.smoothing.min(SMOOTHINGS[step.smoothing] * 2.0 * REACH / (NODES - 1) as f64);
    }
}

fn most_promising(merits: &[f64]) -> Option<usize> {
    let open = (0..merits.len()).rev().filter(|&margin| merits[margin] > 0.0);
    open.max_by(|&a, &b| merits[a].total_cmp(&merits[b]))
}

/// The step of the best smoothing, if it gains by more than so many standard `errors`.
fn best_step(
    columns: &[usize],
    (sample, estimate): (&Weighted, &Weighted),
    smoothings: Range<usize>,
    errors: f64,
) -> Option<Step> {
    let (observed, mut expected) = (sample.count(columns), estimate.count(columns));
    let (rows, draws) = (sum(&observed.values), sum(&expected.values));
    for values in &mut expected.values {
        *values = std::array::from_fn(|fit| values[fit] * (rows[fit] / draws[fit]));
    }
    let with_smoothing = |smoothing: usize| {
        vectorised(
            #[inline(always)]
            || {
                let change = ratio(&observed, &expected, rows, SMOOTHINGS[smoothing]);
                let (gain, variance) = held_out_gain(&observed, &change);
                Step {
                    change,
                    smoothing,
                    gain,
                    merit: gain - errors * variance.sqrt() - LEAST_GAIN,
                }
            },
        )
    };
    let steps: Vec<Step> = smoothings.into_par_iter().map(with_smoothing).collect();
    steps.into_iter().filter(|step| step.merit > 0.0).max_by(|a, b| a.merit.total_cmp(&b.merit))
}

/// The logarithm of a step's factor, which leaves the expected total at `rows`.
#[inline(always)]
fn ratio(
    observed: &Table<FITS>,
    expected: &Table<FITS>,
    rows: Fits,
    smoothing: f64,
) -> Table<FITS> {
    let (mut logs, mut after) = (observed.smoothed(smoothing), expected.smoothed(smoothing));
    let cells = logs.as_flattened_mut().iter_mut().zip(after.as_flattened_mut());
    for ((log, after), before) in cells.zip(expected.values.as_flattened()) {
        let factor = (*log + PRIOR_ROWS) / (*after + PRIOR_ROWS);
        (*log, *after) = (ln(factor), before * factor);
    }
    let totals = sum(&after);
    let excess: Fits = std::array::from_fn(|fit| (totals[fit] / rows[fit]).ln());
    for logs in &mut logs {
        add(logs, -1.0, &excess);
    }
    Table { columns: observed.columns.clone(), values: logs }
}

/// The sum of a `change` over the rows that each fit left out, and the variance of that sum.
#[inline(always)]
fn held_out_gain(observed: &Table<FITS>, change: &Table<FITS>) -> (f64, f64) {
    let (mut gains, mut squares) = ([0.0; FITS], [0.0; FITS]);
    for (counts, logs) in observed.values.iter().zip(&change.values) {
        for fit in 0..FITS {
            let gain = (counts[FOLDS] - counts[fit]) * logs[fit];
            gains[fit] += gain;
            squares[fit] += gain * logs[fit];
        }
    }
    (gains.iter().sum(), squares.iter().sum::<f64>().max(0.0))
}
