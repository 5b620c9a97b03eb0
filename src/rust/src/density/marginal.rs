//! Marginal densities: from the components where that is possible, and otherwise fitted to draws.
//!
//! A normal's marginal is a block of its mean and variance. The refit is ours, and its error is
//! measured on fresh draws.

use ndarray::{Array2, Axis};

use super::blend::{Blend, Flows};
use super::fit::{fit_blend, Source};
use super::model::Model;
use super::settings::{CUTS, DRAWS};
use super::{narrowed, Density};
use crate::error::Result;
use crate::flow::FlowComponent;
use crate::mixture::Mixture;
use crate::numeric::sample::sorted;
use crate::numeric::uniforms::Uniforms;
use crate::table::{Order, Sample};
use crate::task::Task;

/// The density of the `kept` columns in that order, and its error. If it is only `to_draw`, the
/// error is not measured, and numbers that lie on a surface are fitted again as a ridge around it.
pub fn marginal(
    density: &dyn Density,
    kept: &[usize],
    to_draw: bool,
    task: &Task,
) -> Result<(Model, Option<f64>)> {
    let closed = density.model().map(|model| model.marginal(kept, task)).transpose()?.flatten();
    let has_surface = |model: &Model| {
        let is_measured = |k: usize| model.columns[k].lattice().is_none();
        (0..kept.len())
            .any(|k| is_measured(k) && (model.relation(k).is_some() || model.cap(k).is_some()))
    };
    let closed = closed.filter(|(model, _)| !to_draw || !has_surface(model));
    let modelled: Vec<usize> = (0..kept.len()).filter(|_| to_draw).collect();
    let (model, is_exact) = match closed {
        Some(found) => found,
        None => (Model::of_draws(density, kept, &modelled, task)?, false),
    };
    let measured =
        (!to_draw && !is_exact).then(|| discrepancy(density, kept, &model, task)).transpose()?;
    Ok((model, if is_exact { Some(0.0) } else { measured }))
}

impl Model {
    /// With whether it is exact. `None` if a kept column follows from one that is dropped.
    fn marginal(&self, kept: &[usize], task: &Task) -> Result<Option<(Model, bool)>> {
        let place = |column: usize| kept.iter().position(|&k| k == column);
        let relations = self.relations.iter().filter(|relation| place(relation.column).is_some());
        let Some(relations) = relations.map(|relation| relation.moved(place)).collect() else {
            return Ok(None);
        };
        if kept.iter().filter_map(|&k| self.cap(k)).any(|cap| place(cap).is_none()) {
            return Ok(None);
        }
        let Blend { flows, mixtures } = &self.blend;
        let (axes, columns): (Vec<usize>, Vec<usize>) = flows
            .columns
            .iter()
            .enumerate()
            .filter_map(|(axis, &k)| Some((axis, place(k)?)))
            .unzip();
        let of_axes = |values: &[f64]| axes.iter().map(|&axis| values[axis]).collect();
        let (mut parts, mut curved) = (Vec::new(), Vec::new());
        for part in &flows.parts {
            let is_whole = axes.len() == flows.columns.len();
            match if is_whole { Some(part.flow.clone()) } else { part.flow.marginal(&axes) } {
                Some(flow) => parts.push(FlowComponent { share: part.share, flow }),
                None => curved.push(part.clone()),
            }
        }
        let is_exact = curved.is_empty()
            && mixtures.iter().all(|one| one.has_exact_marginal(|k| place(k).is_some()));
        let modelled: Vec<usize> = axes.iter().map(|&axis| flows.columns[axis]).collect();
        let stand_ins = stand_ins(self, &curved, &modelled, task)?;
        let order = |order: &Order| {
            Some(Order { lower: place(order.lower)?, upper: place(order.upper)?, ..*order })
        };
        let model = Model {
            columns: kept.iter().map(|&k| self.columns[k].clone()).collect(),
            relations,
            orders: self.orders.iter().filter_map(order).collect(),
            blend: Blend {
                flows: Flows {
                    columns,
                    centre: of_axes(&flows.centre),
                    spread: of_axes(&flows.spread),
                    parts,
                },
                mixtures: mixtures
                    .iter()
                    .chain(&stand_ins)
                    .map(|mixture| mixture.marginal(place))
                    .collect(),
            },
        };
        Ok(Some((model, is_exact)))
    }
}

/// Mixtures with the share of these `parts` of the model's flows, and nearly their density on the
/// `modelled` columns.
pub fn stand_ins(
    model: &Model,
    parts: &[FlowComponent],
    modelled: &[usize],
    task: &Task,
) -> Result<Vec<Mixture>> {
    if parts.is_empty() {
        return Ok(Vec::new());
    }
    let flows = Flows { parts: parts.to_vec(), ..model.blend.flows.clone() };
    let (d, share) = (model.columns.len(), parts.iter().map(|part| part.share).sum());
    let mut values = vec![f64::NAN; DRAWS * d];
    Blend { flows, mixtures: Vec::new() }.draw(&mut values, d, Uniforms::Even(0), task)?;
    let x = Array2::from_shape_vec((DRAWS, d), values)?;
    let sample = Sample {
        modelled: modelled.to_vec(),
        ..Sample::of_draws(x.view(), model.columns.clone(), &vec![1.0; DRAWS])
    };
    Ok(fit_blend(&sample, Source::Draws, task)?
        .0
        .mixtures
        .into_iter()
        .map(|mixture| mixture.scaled(share))
        .collect())
}

/// The largest difference between `marginal` and the `kept` columns of `density`, in the
/// probability that one column, or two, lie below given values. It is measured on fresh draws of
/// both.
pub fn discrepancy(
    density: &dyn Density,
    kept: &[usize],
    marginal: &Model,
    task: &Task,
) -> Result<f64> {
    let uniforms = Uniforms::Even(0).next();
    let truth = narrowed(density.draws(uniforms, DRAWS, task)?.view(), kept);
    let found = marginal.draws(uniforms.next(), DRAWS, task)?;
    let cuts = truth.columns().into_iter().map(|column| sorted(column.to_vec()));
    let cuts: Vec<Vec<f64>> =
        cuts.map(|values| (1..CUTS).map(|cut| values[cut * DRAWS / CUTS]).collect()).collect();
    let cells = [truth, found].map(|x| {
        Array2::from_shape_fn(x.dim(), |(row, k)| cuts[k].partition_point(|&cut| cut < x[[row, k]]))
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
