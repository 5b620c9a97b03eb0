//! A conditional density: the model with some columns held at given values, over a constant.
//!
//! Its shape is thus exact. The constant comes from importance sampling, and draws from rejection.
//! The proposal is the conditional of the normal mixtures, which is refitted to its own
//! weighted draws if flows or categories leave it far from the truth.
//!
//! A refit keeps some of the old proposal, as a defensive mixture (Hesterberg, 1995).

use ndarray::{Array2, ArrayView2, Axis};

use super::blend::Blend;
use super::fit::fit_to_draws;
use super::marginal::stand_ins;
use super::mixture::LatentMixture;
use super::model::{set_columns, Model, BATCH_ROWS};
use super::sample::Kind;
use super::settings::*;
use crate::cases::without_light;
use crate::error::{Error, Result};
use crate::numeric::sample::{effective_size, log_sum_exp, sorted};
use crate::numeric::uniforms::Uniforms;
use crate::task::Task;

#[derive(Clone)]
pub struct Slice {
    /// A value for each of the model's columns, or NaN if it is free.
    pub given: Vec<f64>,
    /// The free columns, in the order that the user has them.
    pub free: Vec<usize>,
    /// Of the free numeric columns.
    pub proposal: Blend,
    /// The log of the marginal density of the given values.
    pub log_mass: f64,
    /// The log weight at which a proposal is always accepted.
    pub log_bound: f64,
}

impl Slice {
    /// Gives its error too: the larger of the constant's relative standard error, and the mass that
    /// its draws lose.
    pub fn new(
        model: &Model,
        given: Vec<f64>,
        free: Vec<usize>,
        task: &Task,
    ) -> Result<(Self, f64)> {
        let mut slice = Slice {
            proposal: first_proposal(model, &given, task)?,
            given,
            free,
            log_mass: 0.0,
            log_bound: 0.0,
        };
        let columns = slice.free_numeric(model);
        let (mut lots, mut refits) = (Uniforms::Even(0), 0);
        loop {
            let (x, logs) = slice.proposals(model, lots, DRAWS, task)?;
            slice.log_mass = log_sum_exp(logs.iter().copied()) - (DRAWS as f64).ln();
            if slice.log_mass < LEAST_LOG_MASS {
                return Err(impossible());
            }
            let weights: Vec<f64> = logs.iter().map(|log| (log - slice.log_mass).exp()).collect();
            let efficiency = effective_size(&weights) / DRAWS as f64;
            if efficiency >= EFFICIENT || refits == REFITS || columns.is_empty() {
                let (bound, lost) = rejection_bound(&weights);
                slice.log_bound = slice.log_mass + bound.ln();
                return Ok((
                    slice,
                    lost.max(((1.0 / efficiency - 1.0).max(0.0) / DRAWS as f64).sqrt()),
                ));
            }
            let kinds: Vec<Kind> = columns.iter().map(|&k| model.kinds[k]).collect();
            // Capping the weights keeps a few draws from deciding the fit.
            let capped: Vec<f64> =
                weights.iter().map(|weight| weight.min((DRAWS as f64).sqrt())).collect();
            let refitted = fit_to_draws(x.select(Axis(1), &columns).view(), &kinds, &capped, task)?;
            slice.proposal = slice.proposal.scaled(DEFENCE).with(refitted, 1.0 - DEFENCE);
            (lots, refits) = (lots.next(), refits + 1);
        }
    }

    fn free_numeric(&self, model: &Model) -> Vec<usize> {
        model.numeric.iter().copied().filter(|&k| self.given[k].is_nan()).collect()
    }

    /// Rows of all the model's columns, with `values` in those named.
    pub fn rows(&self, columns: &[usize], values: ArrayView2<f64>) -> Array2<f64> {
        let mut x =
            Array2::from_shape_fn((values.nrows(), self.given.len()), |(_, k)| self.given[k]);
        set_columns(&mut x, columns, values);
        x
    }

    /// Rows of all the model's columns, and their log importance weights.
    pub fn proposals(
        &self,
        model: &Model,
        lots: Uniforms,
        count: usize,
        task: &Task,
    ) -> Result<(Array2<f64>, Vec<f64>)> {
        let proposal = self.proposal.ready()?;
        let values = proposal.draws(lots, count, task)?;
        let mut x = self.rows(&self.free_numeric(model), values.view());
        let proposed = proposal.log_density(values.view(), task)?;
        let numeric =
            model.blend.ready()?.log_density(x.select(Axis(1), &model.numeric).view(), task)?;
        let categorical = model.complete(&mut x, lots, task)?;
        let log_weight = |row: usize| numeric[row] - proposed[row] + categorical[row];
        let logs =
            (0..count)
                .map(log_weight)
                .map(|log| if log.is_finite() { log } else { f64::NEG_INFINITY });
        Ok((x, logs.collect()))
    }

    pub fn draws(
        &self,
        model: &Model,
        mut lots: Uniforms,
        count: usize,
        task: &Task,
    ) -> Result<Array2<f64>> {
        let (mut values, wanted) = (Vec::new(), count * self.free.len());
        let trials_each = (self.log_bound - self.log_mass).exp();
        while values.len() < wanted {
            let trials =
                1.1 * trials_each * ((wanted - values.len()) / self.free.len() + 10) as f64;
            let (x, logs) = self.proposals(model, lots, BATCH_ROWS.min(trials as usize), task)?;
            for row in
                (0..x.nrows()).filter(|&row| lots.acceptance(row).ln() < logs[row] - self.log_bound)
            {
                values.extend(self.free.iter().map(|&k| x[[row, k]]));
            }
            lots = lots.next();
        }
        values.truncate(wanted);
        Ok(Array2::from_shape_vec((count, self.free.len()), values)?)
    }
}

fn impossible() -> Error {
    Error::Input(
        "The fit has no density at the values in `given`. Choose values nearer to the data.".into(),
    )
}

fn first_proposal(model: &Model, given: &[f64], task: &Task) -> Result<Blend> {
    let values: Vec<Option<f64>> =
        model.numeric.iter().map(|&k| Some(given[k]).filter(|value| !value.is_nan())).collect();
    if values.iter().all(Option::is_none) {
        return Ok(model.blend.clone());
    }
    let free: Vec<usize> = (0..values.len()).filter(|&k| values[k].is_none()).collect();
    let mut proposal = model.blend.frame(&free);
    if free.is_empty() {
        return Ok(proposal);
    }
    let all: Vec<usize> = (0..values.len()).collect();
    let stand_ins = stand_ins(&model.blend, model.blend.parts.clone(), &all, task)?;
    for mixture in model.blend.mixtures.iter().chain(&stand_ins) {
        proposal.mixtures.push(mixture.log_conditional(&values)?);
    }
    let log_total = log_sum_exp(
        proposal.mixtures.iter().flat_map(|mixture| &mixture.components).map(|one| one.share),
    );
    for mixture in &mut proposal.mixtures {
        let shares: Vec<f64> =
            mixture.components.iter().map(|one| (one.share - log_total).exp()).collect();
        let kept = without_light(&shares, LEAST_PROPOSAL_SHARE);
        mixture.components.iter_mut().zip(kept).for_each(|(one, share)| one.share = share);
        mixture.components.retain(|one| one.share > 0.0);
    }
    proposal.mixtures.retain(|mixture| !mixture.components.is_empty());
    if proposal.mixtures.is_empty() {
        return Err(impossible());
    }
    let total: f64 = proposal.mixtures.iter().map(LatentMixture::share).sum();
    Ok(proposal.scaled(total.recip()))
}

/// For weights whose mean is one: the least bound that loses no more than `LOST_MASS`, and its
/// loss.
fn rejection_bound(weights: &[f64]) -> (f64, f64) {
    let lost = |bound: f64| {
        weights.iter().map(|weight| (weight - bound).max(0.0)).sum::<f64>() / weights.len() as f64
    };
    let ascending = sorted(weights.iter().copied());
    let bound = ascending[ascending.partition_point(|&bound| lost(bound) > LOST_MASS)]
        .min(LEAST_ACCEPTANCE.recip());
    (bound, lost(bound))
}
