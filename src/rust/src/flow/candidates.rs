//! The mixtures of flows that the blend may use.

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::likelihood::{maximise, FlowComponent, Maximum};
use super::search::best_flow;
use super::settings::*;
use crate::elliptical::{best, grow, parameter_cost, Mixture, Rows, Scales};
use crate::error::Result;
use crate::numeric::blocks::Blocks;
use crate::task::Task;

fn parameters(parts: &[FlowComponent]) -> f64 {
    parts.iter().map(|part| 1.0 + part.flow.degrees_of_freedom()).sum::<f64>() - 1.0
}

/// The best models by Schwarz's criterion. Each mixture of flows starts from a pilot mixture of
/// normal or Student components.
pub fn candidates(z: &DMatrix<f64>, task: &Task) -> Result<Vec<Vec<FlowComponent>>> {
    let cost = parameter_cost(z.nrows() as f64);
    let rows = Rows::of(z.clone());
    let mut pilots = grow(&rows, Scales::Separate, MOST_COMPONENTS, cost, &task.quiet())?;
    pilots.truncate(best(&pilots, cost).map_or(1, |pilot| pilot.components.len()));
    task.begin("Searching for flows", pilots.iter().map(|pilot| pilot.components.len()).sum());
    let mut models = pilots
        .par_iter()
        .map(|pilot| from_pilot(&rows, pilot, task))
        .collect::<Result<Vec<_>>>()?;
    let score = |model: &Maximum| model.log_likelihood - cost * parameters(&model.parts);
    models.retain(|model| score(model).is_finite());
    models.sort_by(|a, b| score(b).total_cmp(&score(a)));
    Ok(models.into_iter().take(FINALISTS).map(|model| model.parts).collect())
}

/// A flow for each of the pilot's components, then all fitted together.
fn from_pilot(rows: &Rows, pilot: &Mixture, task: &Task) -> Result<Maximum> {
    let z = &rows.z;
    let parts =
        pilot.components.par_iter().zip(pilot.memberships(rows)?).map(|(component, own)| {
            let rows: Vec<usize> =
                (0..z.nrows()).filter(|&row| own[row] > LEAST_MEMBERSHIP).collect();
            let flow =
                best_flow(component, pilot.tails, &Blocks::among(z, own.as_slice(), &rows), task)?;
            task.advance(1).map(|()| FlowComponent { share: component.share, flow })
        });
    maximise(&parts.collect::<Result<Vec<_>>>()?, &Blocks::unweighted(z), steps::TOGETHER, task)
}
