//! The density of the modelled columns: flows and mixtures, with shares that sum to one.

use nalgebra::DMatrix;
use ndarray::ArrayView2;
use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::flow::{log_densities, FlowComponent};
use crate::mixture::{Cells, Mixture};
use crate::numeric::blocks::Blocks;
use crate::numeric::sample::log_sum_exp;
use crate::numeric::uniforms::{choose, running_totals, Uniforms};
use crate::task::Task;

/// Draws in one job.
const JOB_DRAWS: usize = 256;

#[derive(Clone, Default)]
pub struct Blend {
    pub flows: Flows,
    pub mixtures: Vec<Mixture>,
}

#[derive(Clone, Default)]
pub struct Flows {
    /// The table's column for each of theirs, and what standardises it.
    pub columns: Vec<usize>,
    pub centre: Vec<f64>,
    pub spread: Vec<f64>,
    pub parts: Vec<FlowComponent>,
}

impl Flows {
    pub fn standardise(&self, value: f64, j: usize) -> f64 {
        (value - self.centre[j]) / self.spread[j]
    }

    /// What a log density loses in the data's units.
    pub fn log_volume(&self) -> f64 {
        self.spread.iter().map(|spread| spread.ln()).sum()
    }

    fn log_densities(&self, x: ArrayView2<f64>, task: &Task) -> Result<Vec<f64>> {
        let value = |row: usize, j: usize| self.standardise(x[[row, self.columns[j]]], j);
        let points = Blocks::new((x.nrows(), self.columns.len()), value, |_| 1.0);
        let log_volume = self.log_volume();
        Ok(log_densities(&self.parts, &points, task)?
            .into_iter()
            .map(|log| log - log_volume)
            .collect())
    }

    /// Draws from `part`, with a row for each of these `rows` of the `uniforms`.
    fn draws(
        &self,
        part: &FlowComponent,
        rows: &[usize],
        uniforms: Uniforms,
    ) -> Result<DMatrix<f64>> {
        let radii: Vec<f64> =
            rows.iter().map(|&row| uniforms.student_factor(row, part.flow.tails.0)).collect();
        let spherical = DMatrix::from_fn(rows.len(), self.columns.len(), |i, j| {
            uniforms.normal(rows[i], j) * radii[i]
        });
        let singular = || Error::Internal("a component's matrix is singular".into());
        let standard = part.flow.inverse(spherical).ok_or_else(singular)?;
        Ok(standard.map_with_location(|_, j, value| self.centre[j] + self.spread[j] * value))
    }
}

impl Blend {
    pub fn log_density(&self, x: ArrayView2<f64>, task: &Task) -> Result<Vec<f64>> {
        let mut terms = Vec::new();
        if !self.flows.parts.is_empty() {
            terms.push(self.flows.log_densities(x, task)?);
        }
        for mixture in &self.mixtures {
            let cells = Cells::new(&mixture.layout, x.nrows(), |row, k| x[[row, k]]);
            terms.push(mixture.log_densities(&cells, task)?);
        }
        Ok((0..x.nrows()).map(|row| log_sum_exp(terms.iter().map(|term| term[row]))).collect())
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
