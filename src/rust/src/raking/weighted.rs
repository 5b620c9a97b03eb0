//! Rows and draws, each with its weight in the fit without each fold and in the fit to all.

use super::draws::ceiling_and_total;
use super::kernels::Kernels;
use super::rows::fold_of;
use super::settings::*;
use super::tables::{place, Places, Table, Tables};
use crate::error::Result;
use crate::numeric::lanes::{exp, vectorised};
use crate::numeric::uniforms::Uniforms;
use crate::task::Task;

/// A lane for each fold left out, and the last for all the rows.
pub const FITS: usize = FOLDS + 1;
pub type Fits = [f64; FITS];

pub fn in_fits(row: usize, weight: f64) -> Fits {
    std::array::from_fn(|fit| weight * f64::from(fit != fold_of(row)))
}

pub struct Weighted {
    pub places: Places,
    pub weights: Vec<Fits>,
}

impl Weighted {
    pub fn count(&self, columns: &[usize]) -> Table<FITS> {
        vectorised(
            #[inline(always)]
            || Table::count(columns, &self.places, &self.weights),
        )
    }

    /// Gives the effective size that is left.
    pub fn multiply(&mut self, change: &Table<FITS>) -> f64 {
        const BLOCK: usize = 64;
        let Weighted { places, weights } = self;
        let (mut logs, mut total, mut squares) = ([[0.0; FITS]; BLOCK], 0.0, 0.0);
        vectorised(
            #[inline(always)]
            || {
                for (block, weights) in weights.chunks_mut(BLOCK).enumerate() {
                    for (point, logs) in logs[..weights.len()].iter_mut().enumerate() {
                        *logs = change.at(|k| places[k][block * BLOCK + point]);
                    }
                    for (w, log) in weights.as_flattened_mut().iter_mut().zip(logs.as_flattened()) {
                        *w *= exp(*log);
                    }
                    for weights in weights {
                        total += weights[FOLDS];
                        squares += weights[FOLDS] * weights[FOLDS];
                    }
                }
            },
        );
        total * total / squares
    }
}

/// The source of the draws that stand for the estimate. Tables learn where one set of draws happens
/// to be thin, so each set is new.
pub struct StandIns<'a> {
    kernels: &'a Kernels,
    uniforms: Uniforms,
    wanted: usize,
    /// Draws of the kernels for each that is wanted. It grows as the tables make them uneven.
    proposals: usize,
}

impl<'a> StandIns<'a> {
    pub fn new(kernels: &'a Kernels, rows: usize) -> Self {
        let wanted = (DRAWS_A_ROW * rows).clamp(DRAWS[0], DRAWS[1]);
        StandIns { kernels, uniforms: Uniforms::Even(0), wanted, proposals: 1 }
    }

    pub fn least_size(&self) -> f64 {
        LEAST_EFFECTIVE * self.wanted as f64
    }

    /// Whether there could be more proposals.
    pub fn double(&mut self) -> bool {
        let has_room = 2 * self.proposals <= PROPOSALS[0].min(PROPOSALS[1] / self.wanted);
        self.proposals *= 1 + usize::from(has_room);
        has_room
    }

    /// What `visit` makes of each new proposal, from its uniform number, its kernel and its point.
    fn propose<T: Send>(
        &mut self,
        visit: impl Fn(f64, usize, &[f64]) -> Option<T> + Sync,
        task: &Task,
    ) -> Result<Vec<T>> {
        self.uniforms = self.uniforms.next();
        let uniforms = self.uniforms;
        let own = |number, source, point: &[f64]| visit(uniforms.acceptance(number), source, point);
        self.kernels.visit(uniforms, 0..self.proposals * self.wanted, own, task)
    }

    /// Light draws are thinned by lot, and the rest carry their weight: rejection control.
    pub fn draw(&mut self, tables: &Tables<FITS>, task: &Task) -> Result<Weighted> {
        let light = (self.proposals - 1) as f64 / 2.0;
        let ceiling = CEILING.ln();
        let keep = |lot: f64, source: usize, point: &[f64]| {
            let products = tables.at(|k| point[k]).map(|log| exp(log.min(ceiling)));
            let chance = (products[FOLDS] / light).min(1.0);
            (lot < chance).then(|| {
                let weights = in_fits(source, chance.recip());
                let places = tables.nodes.iter().zip(point).map(|(nodes, &at)| place(nodes, at));
                (std::array::from_fn(|fit| weights[fit] * products[fit]), places.collect())
            })
        };
        let (weights, places): (Vec<Fits>, Vec<Vec<f64>>) =
            self.propose(keep, task)?.into_iter().unzip();
        let column = |k: usize| places.iter().map(|places| places[k]).collect();
        Ok(Weighted { places: (0..tables.nodes.len()).map(column).collect(), weights })
    }

    /// For each fit, the log ceiling of the tables' product, and the log of its mean.
    pub fn levels(&mut self, tables: &Tables<FITS>, task: &Task) -> Result<Vec<(f64, f64)>> {
        if tables.tables.is_empty() {
            return Ok(vec![(0.0, 0.0); FITS]);
        }
        let read = |_, source, point: &[f64]| Some((source, tables.at(|k| point[k])));
        let products = self.propose(read, task)?;
        let of_fit = |fit: usize| {
            let own = products.iter().filter(|(source, _)| fold_of(*source) != fit);
            ceiling_and_total(&own.map(|(_, logs)| logs[fit]).collect::<Vec<_>>())
        };
        Ok((0..FITS).map(of_fit).collect())
    }
}
