//! The density of the numeric columns: flows and normal mixtures, with shares that sum to one.
//!
//! It is a finite mixture of its members. `stacking` chooses the shares.

use nalgebra::DMatrix;
use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;

use super::mixture::{LatentMixture, Latents, Sequence};
use crate::error::{Error, Result};
use crate::flow::{log_densities, FlowComponent};
use crate::numeric::blocks::Blocks;
use crate::numeric::sample::log_sum_exp;
use crate::numeric::uniforms::{choose, running_totals, Uniforms};
use crate::task::Task;

/// Draws in one job.
const JOB_DRAWS: usize = 1024;

#[derive(Clone, Default)]
pub struct Blend {
    /// These standardise the columns for the flows.
    pub centre: Vec<f64>,
    pub spread: Vec<f64>,
    pub parts: Vec<FlowComponent>,
    pub mixtures: Vec<LatentMixture>,
}

/// A blend that is ready for use.
pub struct Ready<'a> {
    blend: &'a Blend,
    sequences: Vec<Vec<Sequence>>,
}

impl Blend {
    /// A blend of the `kept` columns that has no members yet.
    pub fn frame(&self, kept: &[usize]) -> Blend {
        let of = |values: &[f64]| kept.iter().map(|&k| values[k]).collect();
        Blend { centre: of(&self.centre), spread: of(&self.spread), ..Blend::default() }
    }

    pub fn scaled(mut self, factor: f64) -> Blend {
        self.parts.iter_mut().for_each(|part| part.share *= factor);
        Blend {
            mixtures: self.mixtures.into_iter().map(|mixture| mixture.scaled(factor)).collect(),
            ..self
        }
    }

    /// With `mixtures` added, their shares times `factor`.
    pub fn with(mut self, mixtures: Vec<LatentMixture>, factor: f64) -> Blend {
        self.mixtures.extend(mixtures.into_iter().map(|mixture| mixture.scaled(factor)));
        self
    }

    pub fn ready(&self) -> Result<Ready<'_>> {
        let sequences = self.mixtures.iter().map(|mixture| Sequence::all(&mixture.components));
        Ok(Ready { blend: self, sequences: sequences.collect::<Result<_>>()? })
    }
}

impl Ready<'_> {
    pub fn log_density(&self, x: ArrayView2<f64>, task: &Task) -> Result<Vec<f64>> {
        let Blend { centre, spread, parts, mixtures } = self.blend;
        if centre.is_empty() {
            return Ok(vec![0.0; x.nrows()]);
        }
        let mut terms = Vec::new();
        if !parts.is_empty() {
            let points =
                Blocks::new(x.dim(), |row, k| (x[[row, k]] - centre[k]) / spread[k], |_| 1.0);
            let log_volume: f64 = spread.iter().map(|spread| spread.ln()).sum();
            terms.push(
                log_densities(parts, &points, task)?
                    .into_iter()
                    .map(|log| log - log_volume)
                    .collect(),
            );
        }
        for (mixture, sequences) in mixtures.iter().zip(&self.sequences) {
            let latents = Latents::new(&mixture.margins, x.nrows(), |row, k| x[[row, k]]);
            terms.push(Sequence::log_densities(sequences, &latents, task)?);
        }
        Ok((0..x.nrows())
            .map(|row| log_sum_exp(terms.iter().map(|term: &Vec<f64>| term[row])))
            .collect())
    }

    /// A row for each of the first `count` of the `lots`.
    pub fn draws(&self, lots: Uniforms, count: usize, task: &Task) -> Result<Array2<f64>> {
        let Blend { centre, spread, parts, mixtures } = self.blend;
        let d = centre.len();
        let mut values = vec![0.0; count * d];
        let normals: Vec<_> = (mixtures.iter().zip(&self.sequences))
            .flat_map(|(mixture, sequences)| {
                sequences.iter().map(|sequence| (sequence, &mixture.margins))
            })
            .collect();
        let shares = parts.iter().map(|part| part.share);
        let shares = shares
            .chain(mixtures.iter().flat_map(|mixture| &mixture.components).map(|one| one.share));
        let totals = running_totals(shares);
        values.par_chunks_mut(JOB_DRAWS * d.max(1)).enumerate().try_for_each(|(job, values)| {
            let mut of_part = vec![Vec::new(); parts.len()];
            for (at, draw) in values.chunks_exact_mut(d).enumerate() {
                let row = job * JOB_DRAWS + at;
                draw.iter_mut().enumerate().for_each(|(k, value)| *value = lots.normal(row, k));
                let chosen = choose(&totals, lots.component(row));
                match chosen.checked_sub(parts.len()) {
                    Some(k) => normals[k].0.draw(normals[k].1, draw),
                    None => of_part[chosen]
                        .push((at, lots.student_factor(row, parts[chosen].flow.tails.0))),
                }
            }
            for (part, rows) in parts.iter().zip(of_part) {
                let spherical =
                    DMatrix::from_fn(rows.len(), d, |i, k| values[rows[i].0 * d + k] * rows[i].1);
                let singular = || Error::Internal("a component's matrix is singular".into());
                let standard = part.flow.inverse(spherical).ok_or_else(singular)?;
                for (i, (at, _)) in rows.into_iter().enumerate() {
                    (0..d).for_each(|k| {
                        values[at * d + k] = centre[k] + spread[k] * standard[(i, k)]
                    });
                }
            }
            task.check()
        })?;
        Ok(Array2::from_shape_vec((count, d), values)?)
    }
}
