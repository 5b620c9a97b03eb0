//! Marginal densities: in closed form where there is one, and otherwise fitted to many draws.
//!
//! A normal's marginal is a block of its mean and variance. The refit is ours, and its error is
//! measured on fresh draws.

use ndarray::{Array2, Axis};

use super::blend::Blend;
use super::categories::{Chain, Link};
use super::fit::{fit_to_draws, Source};
use super::margin::Margin;
use super::mixture::LatentMixture;
use super::model::Model;
use super::sample::{Kind, Sample};
use super::settings::{CUTS, DRAWS};
use super::slice::Slice;
use super::Density;
use crate::error::Result;
use crate::flow::FlowComponent;
use crate::numeric::sample::sorted;
use crate::numeric::uniforms::Uniforms;
use crate::task::Task;

impl Density {
    /// The density of the `kept` columns in that order, and whether it is exact.
    pub fn marginal(&self, kept: &[usize], task: &Task) -> Result<(Density, bool)> {
        let Some(slice) = &self.slice else {
            return self
                .model
                .marginal(kept, task)
                .map(|(model, exact)| (Density { model, slice: None }, exact));
        };
        let free: Vec<usize> = kept.iter().map(|&k| slice.free[k]).collect();
        if free.len() == slice.free.len() {
            return Ok((
                Density { model: self.model.clone(), slice: Some(Slice { free, ..slice.clone() }) },
                true,
            ));
        }
        let (x, logs) = slice.proposals(&self.model, Uniforms::Even(0), DRAWS, task)?;
        let weights: Vec<f64> = logs.iter().map(|log| (log - slice.log_mass).exp()).collect();
        let kinds: Vec<Kind> = free.iter().map(|&k| self.model.kinds[k]).collect();
        let sample = Sample::of_draws(x.select(Axis(1), &free).view(), &kinds, &weights);
        Ok((Density { model: Model::fit(&sample, Source::Draws, task)?.0, slice: None }, false))
    }

    /// The largest difference between `marginal` and this density's `kept` columns in the
    /// probability that one column, or two, lie below given values. It is measured on fresh draws
    /// of both.
    pub fn discrepancy(&self, kept: &[usize], marginal: &Density, task: &Task) -> Result<f64> {
        let lots = Uniforms::Even(0).next();
        let truth = self.draws(lots, DRAWS, task)?.select(Axis(1), kept);
        let found = marginal.draws(lots.next(), DRAWS, task)?;
        let cuts = truth.columns().into_iter().map(|column| sorted(column.to_vec()));
        let cuts: Vec<Vec<f64>> =
            cuts.map(|values| (1..CUTS).map(|cut| values[cut * DRAWS / CUTS]).collect()).collect();
        let cells = [truth, found].map(|x| {
            Array2::from_shape_fn(x.dim(), |(row, k)| {
                cuts[k].partition_point(|&cut| cut < x[[row, k]])
            })
        });
        let pairs = (0..kept.len()).flat_map(|j| (0..=j).map(move |k| (j, k)));
        Ok(pairs.fold(0.0, |largest, (j, k)| {
            let mut excess = Array2::<f64>::zeros((CUTS, CUTS));
            for (cells, sign) in cells.iter().zip([1.0, -1.0]) {
                cells
                    .rows()
                    .into_iter()
                    .for_each(|row| excess[[row[j], row[k]]] += sign / DRAWS as f64);
            }
            (0..2).for_each(|axis| {
                excess.accumulate_axis_inplace(Axis(axis), |before, sum| *sum += before)
            });
            excess.fold(largest, |largest, excess| excess.abs().max(largest))
        }))
    }
}

impl Model {
    fn marginal(&self, kept: &[usize], task: &Task) -> Result<(Model, bool)> {
        let position = |column: usize| kept.iter().position(|&k| k == column);
        let (axes, numeric): (Vec<usize>, Vec<usize>) = self
            .numeric
            .iter()
            .enumerate()
            .filter_map(|(axis, &column)| Some((axis, position(column)?)))
            .unzip();
        let kinds: Vec<Kind> = kept.iter().map(|&k| self.kinds[k]).collect();
        let (blend, mut exact) = blend_marginal(&self.blend, &axes, task)?;
        // A column with masses depends on those before it, and on the others only nearly as a
        // normal would. So it must keep those, or be the only one.
        let has_masses = |axis: &usize| self.kinds[self.numeric[*axis]] != Kind::Continuous;
        if let Some(&last) = axes.last().filter(|axis| has_masses(axis)) {
            exact &= (0..last)
                .filter(has_masses)
                .all(|axis| axes.len() == last + 1 && axes.contains(&axis));
        }
        let chain = match &self.chain {
            Some(chain) if kept.len() > numeric.len() => {
                let links = chain.links.iter().map_while(|link| {
                    Some(Link { column: position(link.column)?, ..link.clone() })
                });
                let links: Vec<Link> = links.collect();
                if numeric.len() == self.numeric.len() && numeric.len() + links.len() == kept.len()
                {
                    Some(Chain { covariates: chain.covariates.clone(), links })
                } else {
                    exact = false;
                    let x = self.draws(Uniforms::Even(0), DRAWS, task)?.select(Axis(1), kept);
                    let sample = Sample::of_draws(x.view(), &kinds, &vec![1.0; DRAWS]);
                    let margins = Margin::all_fitted(&sample.select(&numeric), task)?;
                    Chain::fit(&sample, &numeric, margins, task)?
                }
            }
            _ => None,
        };
        Ok((Model { kinds, numeric, blend, chain }, exact))
    }
}

/// The `axes` are ascending.
fn blend_marginal(blend: &Blend, axes: &[usize], task: &Task) -> Result<(Blend, bool)> {
    if axes.len() == blend.centre.len() {
        return Ok((blend.clone(), true));
    }
    let (mut marginal, mut curved) = (blend.frame(axes), Vec::new());
    if axes.is_empty() {
        return Ok((marginal, true));
    }
    for part in &blend.parts {
        match part.flow.marginal(axes) {
            Some(flow) => marginal.parts.push(FlowComponent { share: part.share, flow }),
            None => curved.push(part.clone()),
        }
    }
    let exact = curved.is_empty();
    marginal.mixtures = blend.mixtures.iter().map(|mixture| mixture.marginal(axes)).collect();
    Ok((marginal.with(stand_ins(blend, curved, axes, task)?, 1.0), exact))
}

/// Normal mixtures with the share of these `parts` of the blend, and nearly their density on
/// `axes`.
pub fn stand_ins(
    blend: &Blend,
    parts: Vec<FlowComponent>,
    axes: &[usize],
    task: &Task,
) -> Result<Vec<LatentMixture>> {
    if parts.is_empty() {
        return Ok(Vec::new());
    }
    let share: f64 = parts.iter().map(|part| part.share).sum();
    let flows = Blend {
        centre: blend.centre.clone(),
        spread: blend.spread.clone(),
        parts,
        mixtures: Vec::new(),
    };
    let x = flows.ready()?.draws(Uniforms::Even(0), DRAWS, task)?.select(Axis(1), axes);
    let mixtures =
        fit_to_draws(x.view(), &vec![Kind::Continuous; axes.len()], &vec![1.0; DRAWS], task)?;
    Ok(mixtures.into_iter().map(|mixture| mixture.scaled(share)).collect())
}
