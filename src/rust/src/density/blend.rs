//! The density of the modelled columns: flows and mixtures, with shares that sum to one.

use ndarray::{ArrayView2, Axis};
use rayon::prelude::*;

use super::flows::Flows;
use super::folds::log_densities;
use super::settings::{FOLDS, GUARD_REMNANT};
use crate::error::Result;
use crate::mixture::{Component, Mixture, Seen};
use crate::numeric::sample::log_sum_exp;
use crate::numeric::uniforms::{choose, running_totals, Uniforms};
use crate::table::{Scale, Table};
use crate::task::Task;

/// Draws in one job.
const JOB_DRAWS: usize = 256;

#[derive(Clone, Default)]
pub struct Blend {
    pub flows: Flows,
    pub mixtures: Vec<Mixture>,
}

impl Blend {
    pub fn of(mixtures: Vec<Mixture>) -> Self {
        Blend { flows: Flows::default(), mixtures }
    }

    /// The last mixture: a wide density with independent columns.
    pub fn guard(&self) -> Blend {
        Blend::of(self.mixtures.last().cloned().into_iter().collect())
    }

    /// Roughly the nanoseconds that its mixtures take at one row.
    pub fn cost(&self) -> usize {
        self.mixtures.iter().map(Mixture::cost).sum()
    }

    /// With stand-ins for the flows, for rows that are `held_out` or not.
    pub fn as_mixtures(&self, held_out: bool) -> Result<Blend> {
        Ok(Blend::of([self.flows.stand_ins(held_out)?, self.mixtures.clone()].concat()))
    }

    /// The column's latent scale in each mixture that gives it one.
    pub fn scales(&self, column: usize) -> impl Iterator<Item = &Scale> {
        let axes = self.mixtures.iter().flat_map(|mixture| &mixture.layout.axes);
        axes.filter(move |axis| axis.column == column).map(|axis| &axis.scale)
    }

    /// What the log probability of a `row`'s cell in that `column` owes to the row itself.
    pub fn own_part(&self, row: &[f64], column: usize) -> f64 {
        let mut axes = self.mixtures.iter().flat_map(|mixture| &mixture.layout.axes);
        axes.find(|axis| axis.column == column).map_or(0.0, |axis| axis.own_part(|k| row[k]))
    }

    /// Its sets of dummies. Each comes once for each layout that has it.
    pub fn sets(&self) -> impl Iterator<Item = &Table> {
        self.mixtures.iter().flat_map(|mixture| &mixture.layout.tables).filter(|own| own.is_set())
    }

    /// Of mixtures: those that were fitted without one fold, which is counted round and round. The
    /// shares do not sum to one.
    pub fn member(&self, fold: usize) -> Blend {
        let fold_of = |one: &Component| match one.seen {
            Seen::AllBut(fold) => Some(fold),
            _ => None,
        };
        let member = |(at, mixture): (usize, &Mixture)| {
            let last = mixture.components().iter().filter_map(fold_of).max();
            let Some(last) = last.filter(|_| at + 1 < self.mixtures.len()) else {
                return mixture.clone().scaled(GUARD_REMNANT);
            };
            let folds = (last + 1).next_multiple_of(FOLDS);
            let factor = |one| f64::from(fold_of(one) == Some(fold % folds)) * folds as f64;
            mixture
                .clone()
                .with_shares(mixture.components().iter().map(|one| one.share * factor(one)))
        };
        Blend::of(self.mixtures.iter().enumerate().map(member).collect())
    }

    /// A cell that is NaN is integrated out. With their `units`, the rows are held out.
    pub fn log_density(
        &self,
        x: ArrayView2<f64>,
        units: Option<&[usize]>,
        task: &Task,
    ) -> Result<Vec<f64>> {
        let mut terms = Vec::new();
        if !self.flows.parts.is_empty() {
            terms.push(self.flow_logs(x, units, task)?);
        }
        for mixture in &self.mixtures {
            for turn in mixture.layout.turns() {
                let value = |row: usize, k: usize| turn.value(k, x[[row, k]]);
                let mut logs = log_densities(mixture, x.nrows(), value, units, task)?;
                let lacking = logs.iter_mut().zip(x.rows()).filter(|own| !turn.has(|k| own.1[k]));
                lacking.for_each(|own| *own.0 = f64::NEG_INFINITY);
                terms.push(logs);
            }
        }
        Ok((0..x.nrows()).map(|row| log_sum_exp(terms.iter().map(|term| term[row]))).collect())
    }

    fn flow_logs(
        &self,
        x: ArrayView2<f64>,
        units: Option<&[usize]>,
        task: &Task,
    ) -> Result<Vec<f64>> {
        let mut logs = self.flows.log_densities(x, units, task)?;
        let has_hole = |&row: &usize| self.flows.columns.iter().any(|&k| x[[row, k]].is_nan());
        let holed: Vec<usize> = (0..x.nrows()).filter(has_hole).collect();
        if !holed.is_empty() {
            let units = units.map(|units| holed.iter().map(|&row| units[row]).collect::<Vec<_>>());
            let stand_ins = Blend::of(self.flows.stand_ins(units.is_some())?);
            let own =
                stand_ins.log_density(x.select(Axis(0), &holed).view(), units.as_deref(), task)?;
            holed.into_iter().zip(own).for_each(|(row, log)| logs[row] = log);
        }
        Ok(logs)
    }

    /// Fills the blend's columns of rows that are `width` values long.
    pub fn draw(
        &self,
        values: &mut [f64],
        width: usize,
        uniforms: Uniforms,
        task: &Task,
    ) -> Result<()> {
        let Blend { flows, mixtures } = self;
        let components: Vec<(&Mixture, usize)> = mixtures
            .iter()
            .flat_map(|mixture| (0..mixture.components().len()).map(move |k| (mixture, k)))
            .collect();
        let shares = flows.parts.iter().map(|part| part.share);
        let totals = running_totals(shares.chain(mixtures.iter().flat_map(Mixture::shares)));
        values.par_chunks_mut(JOB_DRAWS * width).enumerate().try_for_each(|(job, values)| {
            let (first, mut of_part) = (job * JOB_DRAWS, vec![Vec::new(); flows.parts.len()]);
            for (draw, row) in values.chunks_exact_mut(width).zip(first..) {
                let chosen = choose(&totals, uniforms.component(row));
                match chosen.checked_sub(flows.parts.len()).map(|at| components[at]) {
                    Some((mixture, k)) => mixture.draw(k, |j| uniforms.column(row, j), draw)?,
                    None => of_part[chosen].push(row),
                }
            }
            for (part, rows) in flows.parts.iter().zip(of_part) {
                for (draw, row) in flows.draws(part, &rows, uniforms)?.row_iter().zip(&rows) {
                    let own = &mut values[(row - first) * width..];
                    flows.columns.iter().zip(&draw).for_each(|(&k, &value)| own[k] = value);
                }
            }
            task.check()
        })
    }
}
