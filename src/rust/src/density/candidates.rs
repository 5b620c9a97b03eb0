//! The models that the blend chooses among.

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::flow::Flow;
use super::likelihood::{maximise, Part, Points};
use super::search::best_flow;
use crate::elliptical::{best, grow_each, parameter_cost, Mixture, Scales};
use crate::error::Result;
use crate::task::Task;

const MOST_COMPONENTS: usize = 20;

/// Factor models are tried with up to this many components, and with as many as the pilot has.
const FEW_COMPONENTS: usize = 4;

/// Elliptical mixtures are also chosen at this cost a parameter, which favours prediction.
const LENIENT_COST: f64 = 1.5;

#[derive(Clone)]
pub enum Candidate {
    Factors(Vec<Part>),
    Elliptical(Mixture),
}

impl Candidate {
    pub fn parameters(&self) -> f64 {
        match self {
            Candidate::Factors(parts) => parameters(parts),
            Candidate::Elliptical(mixture) => mixture.parameters(),
        }
    }

    /// The same structure, fitted to other rows.
    pub fn refit(&self, rows: &DMatrix<f64>, task: &Task) -> Result<Vec<Part>> {
        match self {
            Candidate::Factors(parts) => {
                Ok(maximise(parts, &Points::unweighted(rows), 40, task)?.0)
            }
            Candidate::Elliptical(mixture) => {
                as_parts(mixture.clone().refit(rows, 30, false, task)?.as_ref().unwrap_or(mixture))
            }
        }
    }
}

fn parameters(parts: &[Part]) -> f64 {
    parts.iter().map(|part| 1.0 + part.flow.degrees_of_freedom()).sum::<f64>() - 1.0
}

fn as_parts(mixture: &Mixture) -> Result<Vec<Part>> {
    mixture
        .components
        .iter()
        .map(|part| Ok(Part { share: part.share, flow: Flow::elliptical(part, mixture.tails)? }))
        .collect()
}

pub fn candidates(z: &DMatrix<f64>, task: &Task) -> Result<Vec<Candidate>> {
    let cost = parameter_cost(z.nrows() as f64);
    let mixtures = grow_each(z, MOST_COMPONENTS, cost, task)?.concat();
    let separate = || mixtures.iter().filter(|mixture| mixture.scales == Scales::Separate);
    let most = best(separate(), cost).map_or(1, |pilot| pilot.components.len());
    let wanted = |count: usize| count == most || count < most.min(FEW_COMPONENTS + 1);
    let pilots: Vec<&Mixture> = separate().filter(|pilot| wanted(pilot.components.len())).collect();
    task.begin("Fitting factor models", pilots.len());
    let mut models = pilots
        .par_iter()
        .map(|pilot| factor_model(z, pilot, cost, task))
        .collect::<Result<Vec<_>>>()?;
    models.retain(|model| model.1.is_finite());
    models.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut elliptical: Vec<&Mixture> =
        [cost, LENIENT_COST].iter().filter_map(|&cost| best(&mixtures, cost)).collect();
    elliptical.dedup_by(|a, b| std::ptr::eq(*a, *b));
    let factors = models.into_iter().take(2).map(|model| Candidate::Factors(model.0));
    Ok(factors.chain(elliptical.into_iter().cloned().map(Candidate::Elliptical)).collect())
}

/// A flow for each of the pilot's components, then all fitted together. Gives the model's score
/// too.
fn factor_model(
    z: &DMatrix<f64>,
    pilot: &Mixture,
    cost: f64,
    task: &Task,
) -> Result<(Vec<Part>, f64)> {
    let parts = pilot.components.par_iter().zip(pilot.memberships(z)?).map(|(component, rows)| {
        let flow = best_flow(component, pilot.tails, &Points::weighted(z, rows.as_slice()), task)?;
        Ok(Part { share: component.share, flow })
    });
    let (parts, log_likelihood) =
        maximise(&parts.collect::<Result<Vec<_>>>()?, &Points::unweighted(z), 60, task)?;
    let parameters = parameters(&parts);
    task.advance(1).map(|()| (parts, log_likelihood - cost * parameters))
}
