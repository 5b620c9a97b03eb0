//! The shape of a typical group and the directions in which groups differ, from a pilot mixture.

use nalgebra::DMatrix;
use ndarray::ArrayView2;

use crate::elliptical::{best, grow, parameter_cost, Prepared, Scales};
use crate::error::{Error, Result};
use crate::task::Task;

/// The pilot sees at most this many rows, and has at most this many components.
const PILOT_ROWS: usize = 3000;
const PILOT_COMPONENTS: usize = 20;

const FEW_COLUMNS: usize = 6;

pub struct Metric {
    pub components: usize,
    pub within: DMatrix<f64>,
    pub between: DMatrix<f64>,
    /// The step to which each column was rounded; zero if it has no ties.
    pub rounding: Vec<f64>,
}

pub fn pilot_metric(x: ArrayView2<f64>, task: &Task) -> Result<Metric> {
    let sample = Prepared::new(x, PILOT_ROWS);
    let cost = parameter_cost(sample.z.nrows() as f64);
    task.begin("Fitting the pilot mixture", PILOT_COMPONENTS);
    let mut path = grow(&sample.z, Scales::Separate, PILOT_COMPONENTS, cost, task)?;
    // With many columns or few rows, separate shapes may cost more than real groups gain.
    if x.ncols() > FEW_COLUMNS || best(&path, cost).is_none_or(|pilot| pilot.components.len() == 1)
    {
        path.extend(grow(&sample.z, Scales::Proportional, PILOT_COMPONENTS, cost, task)?);
    }
    let pilot = best(&path, cost).ok_or_else(|| Error::Internal("no pilot mixture".into()))?;
    let in_data_units = |matrix: DMatrix<f64>| {
        matrix.map_with_location(|j, k, value| value * sample.spread[j] * sample.spread[k])
    };
    let (within, between) = pilot.within_and_between();
    Ok(Metric {
        components: pilot.components.len(),
        within: in_data_units(within),
        between: in_data_units(between),
        rounding: sample.rounding.clone(),
    })
}
