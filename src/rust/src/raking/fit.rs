//! The choice of the kernels: each trial is raked, and then scored on held-out rows.

use nalgebra::DMatrix;
use ndarray::{s, ArrayView2};
use rayon::prelude::*;

use super::kernels::Kernels;
use super::rows::{fold_of, Rows};
use super::settings::*;
use super::steps::{rake, Raking, Record};
use super::student::Student;
use super::tables::{Table, Tables};
use super::weighted::FITS;
use super::Raked;
use crate::bandwidth::normal_factor;
use crate::cases::Cases;
use crate::error::Result;
use crate::numeric::sample::{effective_size, log_sum_exp};
use crate::task::Task;
use crate::weights::WeightModel;

/// The relative error of a held-out sum, which is far below its noise.
const TOLERANCE: f64 = 1e-3;

/// What the progress bar expects.
const USUAL_TRIALS: usize = 6;

#[derive(Clone, Copy, PartialEq)]
pub struct Choice {
    /// Whether the kernels are drawn in to a Student fit, or are the classical estimate's.
    pub drawn_in: bool,
    pub rung: i32,
}

impl Choice {
    pub const CLASSICAL: Choice = Choice { drawn_in: false, rung: 0 };

    /// Of the normal reference bandwidth if the kernels are drawn in, and else of the classical.
    pub fn multiple(self) -> f64 {
        RUNG.powi(self.rung)
    }
}

pub struct Plan<'a> {
    /// Every single column, and then the pairs that may have a table.
    margins: Vec<Vec<usize>>,
    most_steps: usize,
    classical: &'a DMatrix<f64>,
    /// Without one, held-out rows choose.
    choice: Option<Choice>,
}

impl<'a> Plan<'a> {
    pub fn new(model: &WeightModel, classical: &'a DMatrix<f64>, choice: Option<Choice>) -> Self {
        let mut pairs: Vec<_> = model.margins.iter().filter(|own| own.len() == 2).collect();
        pairs.sort();
        pairs.dedup();
        let singles = (0..classical.nrows()).map(|k| vec![k]);
        let margins = singles.chain(pairs.into_iter().cloned()).collect();
        Plan { margins, most_steps: model.stopping.iter, classical, choice }
    }
}

pub struct Fitted {
    pub raked: Raked,
    /// See `Raked::normalised`.
    pub error: f64,
    pub choice: Choice,
    /// Each choice that was tried, with its mean held-out log density.
    pub scores: Vec<(Choice, f64)>,
    /// One for each table.
    pub records: Vec<Record>,
    pub exhausted: bool,
}

struct Search<'a> {
    rows: Rows,
    plan: &'a Plan<'a>,
    students: Option<Vec<Student>>,
}

struct Trial {
    choice: Choice,
    raking: Raking,
    score: f64,
}

pub fn fit(x: ArrayView2<f64>, cases: Cases, plan: &Plan, task: &Task) -> Result<Fitted> {
    let search = Search::new(x, cases, plan, task)?;
    let (best, scores) = search.best(task)?;
    let Trial { choice, raking: Raking { tables, levels, records, exhausted }, .. } = best;
    let of_all_rows = |table: Table<FITS>| Table {
        columns: table.columns,
        values: table.values.iter().map(|fits| [fits[FOLDS]]).collect(),
    };
    let tables = Tables {
        nodes: tables.nodes,
        tables: tables.tables.into_iter().map(of_all_rows).collect(),
    };
    let kernels = search.kernels(choice, FOLDS)?;
    let (raked, error) = Raked::normalised(kernels, tables, levels[FOLDS].0, task)?;
    Ok(Fitted { raked, error, choice, scores, records, exhausted })
}

/// At each row of positive weight, the log density of the fit without its fold.
pub fn held_out(x: ArrayView2<f64>, cases: Cases, plan: &Plan, task: &Task) -> Result<Vec<f64>> {
    let search = Search::new(x, cases, plan, task)?;
    let logs = search.held_out(&search.best(task)?.0, search.rows.x.view(), task)?;
    Ok(search.rows.places.iter().flatten().map(|&place| logs[place]).collect())
}

impl<'a> Search<'a> {
    fn new(x: ArrayView2<f64>, cases: Cases, plan: &'a Plan, task: &Task) -> Result<Self> {
        let mut search = Search { rows: Rows::new(x, cases), plan, students: None };
        if search.can_choose() && plan.choice.is_none_or(|choice| choice.drawn_in) {
            search.students = Student::for_folds(&search.rows, task)?;
        }
        Ok(search)
    }

    fn can_choose(&self) -> bool {
        effective_size(&self.rows.weights).round() >= LEAST_ROWS
    }

    /// A kernel for every row, shaped by the rows of one `fit`.
    fn kernels(&self, choice: Choice, fit: usize) -> Result<Kernels> {
        let (rows, multiple) = (&self.rows, choice.multiple());
        if let Some(students) = self.students.as_ref().filter(|_| choice.drawn_in) {
            let reference = normal_factor(effective_size(&rows.weights), rows.x.ncols());
            return students[fit].kernels(rows, multiple * reference);
        }
        Ok(Kernels {
            centres: rows.x.clone(),
            weights: rows.weights.clone(),
            widths: vec![1.0; rows.len()],
            variance: self.plan.classical * multiple.powi(2),
        })
    }

    /// Climbs from a trial of each kind, until the best has had both its neighbours tried.
    fn best(&self, task: &Task) -> Result<(Trial, Vec<(Choice, f64)>)> {
        let given = self.plan.choice.or((!self.can_choose()).then_some(Choice::CLASSICAL));
        if let Some(choice) = given {
            return Ok((self.trial(choice, task)?, Vec::new()));
        }
        let mut next = vec![Choice::CLASSICAL];
        next.extend(self.students.is_some().then_some(Choice { drawn_in: true, rung: 1 }));
        let (mut scores, mut trials) = (Vec::new(), Vec::new());
        task.begin("Raking", USUAL_TRIALS);
        loop {
            let run = |&choice: &Choice| {
                let mut trial = self.trial(choice, &task.quiet())?;
                trial.score = self.score(&trial, &task.quiet())?;
                task.advance(1).map(|()| trial)
            };
            let found = next.par_iter().map(run).collect::<Result<Vec<Trial>>>()?;
            scores.extend(found.iter().map(|trial| (trial.choice, trial.score)));
            trials.extend(found);
            trials.sort_by(|a, b| b.score.total_cmp(&a.score));
            trials.truncate(1);
            let best = trials[0].choice;
            next = [-1, 1].map(|step| Choice { rung: best.rung + step, ..best }).to_vec();
            next.retain(|own| (RUNGS[0]..=RUNGS[1]).contains(&own.rung));
            next.retain(|own| scores.iter().all(|tried| tried.0 != *own));
            if next.is_empty() {
                return Ok((trials.remove(0), scores));
            }
        }
    }

    fn trial(&self, choice: Choice, task: &Task) -> Result<Trial> {
        let kernels = self.kernels(choice, FOLDS)?;
        let margins = if self.can_choose() { &self.plan.margins[..] } else { &[] };
        let raking = rake(&self.rows, &kernels, margins, self.plan.most_steps, task)?;
        Ok(Trial { choice, raking, score: f64::NAN })
    }

    /// One row's worth of a long-tailed density is mixed in, or one far row would choose for all.
    fn score(&self, trial: &Trial, task: &Task) -> Result<f64> {
        let count = self.rows.len().min(SCORED_ROWS);
        let points = self.rows.spread.slice(s![..count, ..]);
        let mut logs = self.held_out(trial, points, task)?;
        if let Some(students) = &self.students {
            let log_share = -effective_size(&self.rows.weights).ln();
            for (log, floor) in logs.iter_mut().zip(students[FOLDS].log_floors(points)?) {
                *log = log_sum_exp([*log, floor + log_share].into_iter());
            }
        }
        let weights = &self.rows.weights[..count];
        let total: f64 = logs.iter().zip(weights).map(|(log, weight)| log * weight).sum();
        Ok((total / weights.iter().sum::<f64>()).max(f64::NEG_INFINITY))
    }

    /// At `points`, which stand for the first rows.
    fn held_out(&self, trial: &Trial, points: ArrayView2<f64>, task: &Task) -> Result<Vec<f64>> {
        let mut logs = vec![0.0; points.nrows()];
        for fold in 0..FOLDS.min(points.nrows()) {
            let others: Vec<usize> =
                (0..self.rows.len()).filter(|&row| fold_of(row) != fold).collect();
            let kernels = self.kernels(trial.choice, fold)?.select(&others);
            let (own, (ceiling, total)) =
                (points.slice(s![fold..;FOLDS, ..]), trial.raking.levels[fold]);
            for (at, log) in kernels.log_density(own, TOLERANCE, task)?.into_iter().enumerate() {
                let product = trial.raking.tables.at(|k| own[[at, k]])[fold];
                logs[fold + at * FOLDS] = log + product.min(ceiling) - total;
            }
        }
        Ok(logs)
    }
}
