//! The flows of a blend, and the mixtures of normals that stand in for them given some cells.

use nalgebra::DMatrix;
use ndarray::ArrayView2;

use super::folds::fold_of;
use super::settings::{FOLDS, STAND_IN_COMPONENTS};
use crate::error::{Error, Result};
use crate::flow::{log_densities, FlowComponent, Warp};
use crate::mixture::{Axis, Component, Layout, Mixture, Seen};
use crate::numeric::blocks::Blocks;
use crate::numeric::uniforms::Uniforms;
use crate::table::Scale;
use crate::task::Task;

#[derive(Clone, Default)]
pub struct Flows {
    /// The table's column for each of theirs, and what standardises it.
    pub columns: Vec<usize>,
    pub centre: Vec<f64>,
    pub spread: Vec<f64>,
    pub parts: Vec<FlowComponent>,
    /// The parts as they were fitted without each fold of the first round, if that is known.
    pub folds: Vec<Vec<FlowComponent>>,
}

impl Flows {
    pub fn standardise(&self, value: f64, j: usize) -> f64 {
        (value - self.centre[j]) / self.spread[j]
    }

    /// What a log density loses in the data's units.
    pub fn log_volume(&self) -> f64 {
        self.spread.iter().map(|spread| spread.ln()).sum()
    }

    /// At complete rows. With their `units`, each is held out.
    pub(super) fn log_densities(
        &self,
        x: ArrayView2<f64>,
        units: Option<&[usize]>,
        task: &Task,
    ) -> Result<Vec<f64>> {
        let value = |row: usize, j: usize| self.standardise(x[[row, self.columns[j]]], j);
        let points = Blocks::new((x.nrows(), self.columns.len()), value, |_| 1.0);
        let logs = match units.filter(|_| self.folds.len() == FOLDS) {
            None => log_densities(&self.parts, &points, task)?,
            Some(units) => {
                let all = self.folds.iter().map(|parts| log_densities(parts, &points, task));
                let all = all.collect::<Result<Vec<_>>>()?;
                units.iter().enumerate().map(|(row, &unit)| all[fold_of(unit, 0)][row]).collect()
            }
        };
        let log_volume = self.log_volume();
        Ok(logs.into_iter().map(|log| log - log_volume).collect())
    }

    /// Mixtures with nearly the same density. Those that are `held_out` stand in for the folds'.
    pub(super) fn stand_ins(&self, held_out: bool) -> Result<Vec<Mixture>> {
        if !held_out || self.folds.len() != FOLDS {
            return self.parts.iter().map(|part| self.stand_in(part, 1.0, Seen::All)).collect();
        }
        let parts = self.folds.iter().enumerate().flat_map(|(fold, parts)| {
            parts
                .iter()
                .map(move |part| self.stand_in(part, 1.0 / FOLDS as f64, Seen::AllBut(fold)))
        });
        parts.collect()
    }

    /// It has this `fraction` of the part's share.
    pub(super) fn stand_in(
        &self,
        part: &FlowComponent,
        fraction: f64,
        seen: Seen,
    ) -> Result<Mixture> {
        let FlowComponent { share, flow } = part;
        let axis = |(j, &column): (usize, &usize)| {
            let margin = flow.margins.iter().find(|warp| warp.axis == j).cloned();
            let scale = Scale {
                is_log: false,
                centre: self.centre[j] + self.spread[j] * flow.centre[j],
                spread: self.spread[j] * flow.spread[j],
                warp: Warp { axis: 0, ..margin.unwrap_or(Warp::identity(0)) },
                masses: None,
            };
            Axis::new(column, scale)
        };
        let [fewest, most] = STAND_IN_COMPONENTS;
        let normals =
            flow.normals(fewest.max((share * most as f64) as usize)).ok_or_else(singular)?;
        let components = normals.into_iter().map(|one| Component {
            share: one.share * share * fraction,
            mean: one.mean,
            variance: one.scale,
            tables: Vec::new(),
            links: Vec::new(),
            seen,
        });
        let axes = self.columns.iter().enumerate().map(axis).collect();
        Ok(Mixture::new(Layout { axes, ..Layout::default() }, components.collect()))
    }

    /// Draws from `part`, with a row for each of these `rows` of the `uniforms`.
    pub(super) fn draws(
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
        let standard = part.flow.inverse(spherical).ok_or_else(singular)?;
        Ok(standard.map_with_location(|_, j, value| self.centre[j] + self.spread[j] * value))
    }
}

fn singular() -> Error {
    Error::Internal("a component's matrix is singular".into())
}
