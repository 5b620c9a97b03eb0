//! A conditional density: the joint one with some columns held at given values, over a constant.
//!
//! Its shape is thus exact. The mixtures' own conditional is the same, and gives the constant, unless
//! there are flows or the values are intervals. It then serves as a proposal: importance sampling
//! gives the constant, and rejection the draws. A poor proposal is refitted to its own weighted
//! draws, and keeps some of the old one as a defensive mixture (Hesterberg, 1995).

use ndarray::{aview1, Array2, ArrayView2, Axis};

use super::blend::Blend;
use super::fit::{fit_blend, Source};
use super::marginal::discrepancy;
use super::model::Model;
use super::reweight::Weights;
use super::settings::*;
use super::{narrowed, widened, Density, Effort, View, BATCH_ROWS};
use crate::error::{Error, Result};
use crate::numeric::sample::{effective_size, log_sum_exp, sorted};
use crate::numeric::uniforms::Uniforms;
use crate::table::{Column, Formula, Sample};
use crate::task::Task;

pub struct Conditional {
    pub joint: Box<dyn Density>,
    /// A value for each of the joint's columns, or NaN if it is free.
    pub given: Vec<f64>,
    /// The free columns, in the order that the user has them, and what they are.
    pub free: Vec<usize>,
    columns: Vec<Column>,
    /// Its blend has only free columns.
    pub proposal: Model,
    /// The log of the marginal density of the given values.
    pub log_mass: f64,
    /// The log weight at which a proposal is always accepted.
    pub log_bound: f64,
}

impl Conditional {
    pub fn from_parts(
        joint: Box<dyn Density>,
        mut given: Vec<f64>,
        free: Vec<usize>,
        proposal: Blend,
        [log_mass, log_bound]: [f64; 2],
    ) -> Self {
        let shown = joint.columns().len();
        let all = joint.model().map_or(joint.columns(), |model| &model.columns).to_vec();
        let columns = free.iter().filter_map(|&k| all.get(k).cloned()).collect();
        let (relations, orders) = joint
            .model()
            .map(|model| (model.relations.clone(), model.orders.clone()))
            .unwrap_or_default();
        let proposal = Model { columns: all, shown, relations, orders, blend: proposal };
        given.resize(proposal.columns.len(), f64::NAN);
        proposal.fill_parts(&mut given);
        Conditional { joint, given, free, columns, proposal, log_mass, log_bound }
    }

    /// Gives its error too: the larger of the constant's relative standard error and the mass that
    /// its draws lose. If the joint density had to be fitted again, that is a `Model`, which comes
    /// last and whose error is added.
    pub fn new(
        mut joint: Box<dyn Density>,
        mut given: Vec<f64>,
        free: Vec<usize>,
        effort: Effort,
        task: &Task,
    ) -> Result<(Self, f64, Option<Model>)> {
        let all: Vec<usize> = (0..given.len()).collect();
        if let Some(model) = joint.model() {
            let is_absurd = |k: usize| {
                (model.columns[k].nearest(given[k]) - given[k]).abs()
                    > FARTHEST_GIVEN * model.atom_width(k)
            };
            if all.iter().any(|&k| is_absurd(k)) {
                return Err(impossible());
            }
            model.temper(&mut given);
        }
        let fixed: Vec<usize> = (0..given.len()).filter(|&k| !given[k].is_nan()).collect();
        let (mut refitted, mut error) = (None, 0.0);
        if joint
            .model()
            .is_some_and(|model| fixed.iter().any(|&k| lies_on_a_surface(model, k, &given)))
        {
            let model = Model::of_draws(&*joint, &all, &fixed, task)?;
            error = discrepancy(&*joint, &all, &model, effort, task)?;
            (joint, refitted) = (Box::new(model.clone()), Some(model));
        }
        let mixtures = match joint.model() {
            Some(model) => model.blend.as_mixtures(false)?,
            None => Model::of_draws(&*joint, &all, &all, task)?.blend,
        };
        if let Some(model) = joint.model() {
            given = model.with_parts(aview1(&given).insert_axis(Axis(0))).iter().copied().collect();
        }
        let weights = Weights::of_rows(&mixtures, &[given.clone()], None, task)?.remove(0);
        let proposal = weights.conditional(PROPOSAL_COMPONENTS, 0.5).ok_or_else(impossible)?;
        let exact = joint.model().filter(|model| has_exact_mass(model, &given));
        let exact = exact
            .map(|model| model.log_density(aview1(&given).insert_axis(Axis(0)), task))
            .transpose()?;
        let mut conditional = Conditional::from_parts(joint, given, free, proposal, [0.0; 2]);
        let [of_mass, lost] = conditional.normalise(effort, task)?;
        conditional.log_mass = exact.as_ref().map_or(conditional.log_mass, |logs| logs[0]);
        error += if exact.is_some() { lost } else { lost.max(of_mass) };
        Ok((conditional, error, refitted))
    }

    /// Sets the constant and the bound, and gives the error of each.
    fn normalise(&mut self, effort: Effort, task: &Task) -> Result<[f64; 2]> {
        let hidden = (self.proposal.shown..self.given.len()).filter(|&k| self.given[k].is_nan());
        let mut modelled: Vec<usize> = self.free.iter().copied().chain(hidden).collect();
        modelled.retain(|&k| self.proposal.relation(k).is_none());
        let (mut uniforms, mut refits) = (Uniforms::Even(0), 0);
        let cost =
            self.joint.model().map_or(0, |own| own.blend.cost()) + self.proposal.blend.cost();
        let affordable = DRAWS.min(AFFORDABLE_TERMS / cost.max(1));
        let fewest = FIRST_DRAWS[usize::from(effort == Effort::Exact)];
        let mut count = affordable.clamp(fewest, FIRST_DRAWS[1]);
        loop {
            let (x, logs) = self.proposals(uniforms, count, task)?;
            self.log_mass = log_sum_exp(logs.iter().copied()) - (count as f64).ln();
            let weights: Vec<f64> = logs.iter().map(|log| (log - self.log_mass).exp()).collect();
            let efficiency = effective_size(&weights) / count as f64;
            let error = ((1.0 / efficiency - 1.0).max(0.0) / count as f64).sqrt();
            let most = if efficiency >= EFFICIENT { affordable } else { DRAWS };
            if 2 * count <= most && (error > MASS_ERROR || !self.log_mass.is_finite()) {
                count = most.min(count * (error / MASS_ERROR).powi(2).min(1e3).ceil() as usize);
                continue;
            }
            if self.log_mass < LEAST_LOG_MASS {
                return Err(impossible());
            }
            if efficiency >= EFFICIENT || refits == REFITS || modelled.is_empty() {
                let (bound, lost) = rejection_bound(&weights);
                self.log_bound = self.log_mass + bound.ln();
                return Ok([error, lost]);
            }
            // Capping the weights keeps a few draws from deciding the fit.
            let capped: Vec<f64> =
                weights.iter().map(|weight| weight.min((DRAWS as f64).sqrt())).collect();
            let mut sample = Sample::of_draws(x.view(), self.proposal.columns.clone(), &capped);
            (sample.modelled, sample.orders) = (modelled.clone(), self.proposal.orders.clone());
            let refitted = fit_blend(&sample, Source::Draws, task)?.0.mixtures;
            let old = self.proposal.blend.mixtures.drain(..).map(|mixture| mixture.scaled(DEFENCE));
            self.proposal.blend.mixtures = old
                .chain(refitted.into_iter().map(|mixture| mixture.scaled(1.0 - DEFENCE)))
                .collect();
            (uniforms, refits) = (uniforms.next(), refits + 1);
        }
    }

    /// Rows of all the joint's columns, and their log importance weights.
    fn proposals(
        &self,
        uniforms: Uniforms,
        count: usize,
        task: &Task,
    ) -> Result<(Array2<f64>, Vec<f64>)> {
        let x =
            self.proposal.draws_from(&self.proposal.blend, &self.given, uniforms, count, task)?;
        let log_steps = self.proposal.log_steps(|k| self.given[k].is_nan());
        let (joint, proposed) = (
            self.joint.log_density(x.view(), task)?,
            self.proposal.blend.log_density(x.view(), None, task)?,
        );
        let logs = joint.iter().zip(proposed).map(|(joint, proposed)| joint - proposed + log_steps);
        Ok((x, logs.map(|log| if log.is_finite() { log } else { f64::NEG_INFINITY }).collect()))
    }

    fn whole_row(&self, row: &[f64]) -> Vec<f64> {
        let mut whole = self.given.clone();
        self.free.iter().zip(row).for_each(|(&k, &value)| whole[k] = value);
        self.proposal.fill_parts(&mut whole);
        whole
    }
}

impl Density for Conditional {
    fn columns(&self) -> &[Column] {
        &self.columns
    }

    fn log_density(&self, x: ArrayView2<f64>, task: &Task) -> Result<Vec<f64>> {
        let logs = self.joint.log_density(widened(&self.given, &self.free, x).view(), task)?;
        Ok(logs.into_iter().map(|log| log - self.log_mass).collect())
    }

    fn draws(&self, uniforms: Uniforms, count: usize, task: &Task) -> Result<Array2<f64>> {
        let propose = |uniforms, trials| {
            self.proposals(uniforms, trials, task)
                .map(|(x, logs)| (narrowed(x.view(), &self.free), logs))
        };
        by_rejection(propose, [self.log_mass, self.log_bound], uniforms, (count, self.free.len()))
    }

    fn cost(&self) -> f64 {
        let trial = self.joint.cost() + self.proposal.blend.cost() as f64;
        self.joint.cost() + trial * (self.log_bound - self.log_mass).exp()
    }

    fn view(&self) -> Option<View<'_>> {
        Some(View {
            model: self.joint.model()?,
            given: self.given.clone(),
            free: self.free.clone(),
        })
    }

    fn nearby(&self) -> Option<View<'_>> {
        let view =
            View { model: &self.proposal, given: self.given.clone(), free: self.free.clone() };
        (self.log_bound - self.log_mass < NEAR_BOUND.ln()).then_some(view)
    }

    fn record(&self, row: &mut [f64], uniform: &dyn Fn(usize) -> f64) -> bool {
        let mut whole = self.whole_row(row);
        let is_possible = self.proposal.record_given(&self.given, &mut whole, uniform);
        row.iter_mut().zip(&self.free).for_each(|(value, &k)| *value = whole[k]);
        is_possible
    }
}

/// `propose` gives so many rows, with their log importance weights.
pub fn by_rejection(
    propose: impl Fn(Uniforms, usize) -> Result<(Array2<f64>, Vec<f64>)>,
    [log_mass, log_bound]: [f64; 2],
    mut uniforms: Uniforms,
    (count, width): (usize, usize),
) -> Result<Array2<f64>> {
    let (mut values, trials_each) = (Vec::new(), (log_bound - log_mass).exp());
    while values.len() < count * width {
        let trials = 1.1 * trials_each * (count - values.len() / width + 10) as f64;
        let (x, logs) = propose(uniforms, BATCH_ROWS.min(trials as usize))?;
        for row in
            (0..x.nrows()).filter(|&row| uniforms.acceptance(row).ln() < logs[row] - log_bound)
        {
            values.extend(x.row(row));
        }
        uniforms = uniforms.next();
    }
    values.truncate(count * width);
    Ok(Array2::from_shape_vec((count, width), values)?)
}

/// Whether the value of column `k` confines free columns to a surface, which no draw would hit.
fn lies_on_a_surface(model: &Model, k: usize, given: &[f64]) -> bool {
    let sum = model.relation(k).filter(|relation| matches!(relation.formula, Formula::Sum { .. }));
    // A date's own parts are known with it, but the date that it waits on may not be.
    if let Some([first, _]) = sum.and_then(|relation| relation.parts(model.shown)) {
        return first.source < model.shown && given[first.source].is_nan();
    }
    let sources = sum.map_or(Vec::from_iter(model.cap(k)), |relation| relation.sources());
    let is_measured = |source: usize| model.columns[source].lattice().is_none();
    sources.into_iter().any(|source| given[source].is_nan() && is_measured(source))
}

fn impossible() -> Error {
    Error::Input(
        "The fit has no density at the values in `given`. Choose values nearer to the data.".into(),
    )
}

/// Whether the density of the `given` values alone is that of the mixtures with the rest missing.
fn has_exact_mass(model: &Model, given: &[f64]) -> bool {
    let is_given = |k: usize| !given[k].is_nan();
    model.blend.flows.parts.is_empty()
        && model.relations.iter().all(|one| !is_given(one.column) || one.is_known(given))
        && (0..given.len()).all(|k| !is_given(k) || model.cap(k).is_none_or(is_given))
        && model.blend.mixtures.iter().all(|mixture| mixture.has_exact_marginal(is_given))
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
