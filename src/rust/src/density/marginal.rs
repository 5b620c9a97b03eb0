//! Marginal densities: from the components where that is possible, and otherwise fitted to draws.
//!
//! A normal's marginal is a block of its mean and variance. The refit is ours, and its error is
//! measured on fresh draws.

use ndarray::{Array2, Axis};

use super::blend::Blend;
use super::conditional::Conditional;
use super::flows::Flows;
use super::model::Model;
use super::settings::{CHECKED_DRAWS, CUTS, DEAR_DRAW};
use super::{Density, Effort, View};
use crate::error::Result;
use crate::flow::FlowComponent;
use crate::mixture::{Mixture, Seen};
use crate::numeric::sample::sorted;
use crate::numeric::uniforms::Uniforms;
use crate::table::{with_sources, Order, Relation};
use crate::task::Task;

/// The density of the `kept` columns in that order, and its error. If it is only `to_draw`, the
/// error is not measured, and numbers that lie on a surface are fitted again as a ridge around it.
pub fn marginal(
    density: &dyn Density,
    kept: &[usize],
    to_draw: bool,
    effort: Effort,
    task: &Task,
) -> Result<(Model, Option<f64>)> {
    if let Some(found) = by_smaller_conditional(density, kept, to_draw, effort, task)? {
        return Ok(found);
    }
    let of_view =
        |view: View| view.model.marginal(&kept.iter().map(|&k| view.free[k]).collect::<Vec<_>>());
    let closed = density.nearby().map(of_view).transpose()?.flatten();
    let closed = closed.map(|(model, is_exact)| (model, is_exact && density.model().is_some()));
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
    let measured = (!to_draw && !is_exact)
        .then(|| discrepancy(density, kept, &model, effort, task))
        .transpose()?;
    Ok((model, if is_exact { Some(0.0) } else { measured }))
}

/// The same for a conditional whose draws need rejection in all its columns. It is that of the
/// joint's marginal in the `kept` and the given ones.
fn by_smaller_conditional(
    density: &dyn Density,
    kept: &[usize],
    to_draw: bool,
    effort: Effort,
    task: &Task,
) -> Result<Option<(Model, Option<f64>)>> {
    let is_worth =
        effort == Effort::Brief && density.nearby().is_none() && density.cost() > DEAR_DRAW;
    let view = density.view().filter(|view| is_worth && kept.len() < view.free.len());
    let Some(View { model, given, free }) = view else { return Ok(None) };
    let fixed = (0..model.shown).filter(|&k| !given[k].is_nan());
    let columns = Vec::from_iter(kept.iter().map(|&k| free[k]).chain(fixed));
    let Some((joint, is_exact)) = model.marginal(&columns)? else { return Ok(None) };
    let measured =
        (!to_draw && !is_exact).then(|| discrepancy(model, &columns, &joint, effort, task));
    let of_joint = if is_exact { Some(0.0) } else { measured.transpose()? };
    let given = columns.iter().map(|&k| given[k]).collect();
    let all = Vec::from_iter(0..kept.len());
    let (smaller, error, _) = Conditional::new(Box::new(joint), given, all.clone(), effort, task)?;
    let (model, own) = marginal(&smaller, &all, to_draw, effort, task)?;
    Ok(Some((model, own.zip(of_joint).map(|(own, of_joint)| own + of_joint + error))))
}

/// Draws of the `kept` columns alone: `count` from each of the `batches` in turn. To be brief, few
/// of the other columns are drawn, and a conditional's proposal stands for it if that is near.
pub fn draws_of(
    density: &dyn Density,
    kept: &[usize],
    (batches, count): (&[Uniforms], usize),
    effort: Effort,
    task: &Task,
) -> Result<Array2<f64>> {
    let in_batches = |kept: &[usize], draw: &dyn Fn(Uniforms, &Task) -> Result<Array2<f64>>| {
        task.begin("Drawing", batches.len());
        let mut values = Vec::with_capacity(batches.len() * count * kept.len());
        for &own in batches {
            let x = draw(own, &task.quiet())?;
            x.rows().into_iter().for_each(|row| values.extend(kept.iter().map(|&k| row[k])));
            task.advance(1)?;
        }
        Ok(Array2::from_shape_vec((batches.len() * count, kept.len()), values)?)
    };
    if let Some((model, _)) = by_smaller_conditional(density, kept, true, effort, task)? {
        return draws_of(&model, &Vec::from_iter(0..kept.len()), (batches, count), effort, task);
    }
    let has_flows = density.view().is_none_or(|view| !view.model.blend.flows.parts.is_empty());
    let can_narrow = effort == Effort::Brief && kept.len() < density.columns().len() && !has_flows;
    let Some(View { model, given, free }) = density.nearby().filter(|_| can_narrow) else {
        return in_batches(kept, &|uniforms, task| density.draws(uniforms, count, task));
    };
    let kept = Vec::from_iter(kept.iter().map(|&k| free[k]));
    let needed = with_sources(&model.relations, &kept, Relation::sources);
    let sufficient = |mixture: &Mixture| mixture.sufficient(|k| needed.contains(&k));
    let relations = model.relations.iter().filter(|own| needed.contains(&own.column));
    let model = Model {
        columns: model.columns.clone(),
        shown: model.shown,
        relations: relations.cloned().collect(),
        orders: Vec::new(),
        blend: Blend::of(model.blend.mixtures.iter().map(sufficient).collect()),
    };
    in_batches(&kept, &|uniforms, task| {
        model.draws_from(&model.blend, &given, uniforms, count, task)
    })
}

impl Model {
    /// With whether it is exact. `None` if a kept column follows from one that is dropped.
    fn marginal(&self, shown: &[usize]) -> Result<Option<(Model, bool)>> {
        let hidden_parts = |relation: &Relation| {
            let parts = relation.parts(self.shown).into_iter().flatten();
            parts.map(|term| term.source).filter(|&k| k >= self.shown).collect()
        };
        let kept = with_sources(&self.relations, shown, hidden_parts);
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
        let is_whole = axes.len() == flows.columns.len();
        let closed = |part: &FlowComponent| {
            let flow = if is_whole { part.flow.clone() } else { part.flow.marginal(&axes)? };
            Some(FlowComponent { share: part.share, flow })
        };
        let all_closed = |parts: &Vec<FlowComponent>| parts.iter().filter_map(closed).collect();
        let curved = flows.parts.iter().filter(|part| closed(part).is_none());
        let stand_ins =
            curved.map(|part| flows.stand_in(part, 1.0, Seen::All)).collect::<Result<Vec<_>>>()?;
        let is_exact = stand_ins.is_empty()
            && mixtures.iter().all(|one| one.has_exact_marginal(|k| place(k).is_some()));
        let order = |order: &Order| {
            Some(Order { lower: place(order.lower)?, upper: place(order.upper)?, ..*order })
        };
        let model = Model {
            columns: kept.iter().map(|&k| self.columns[k].clone()).collect(),
            shown: shown.len(),
            relations,
            orders: self.orders.iter().filter_map(order).collect(),
            blend: Blend {
                flows: Flows {
                    columns,
                    centre: of_axes(&flows.centre),
                    spread: of_axes(&flows.spread),
                    parts: all_closed(&flows.parts),
                    folds: flows.folds.iter().map(all_closed).collect(),
                },
                mixtures: stand_ins
                    .iter()
                    .chain(mixtures)
                    .map(|mixture| mixture.marginal(place))
                    .collect(),
            },
        };
        Ok(Some((model, is_exact)))
    }
}

/// The largest difference between `marginal` and the `kept` columns of `density`, in the
/// probability that one column, or two, lie below given values. It is measured on fresh draws of
/// both.
pub fn discrepancy(
    density: &dyn Density,
    kept: &[usize],
    marginal: &Model,
    effort: Effort,
    task: &Task,
) -> Result<f64> {
    let uniforms = Uniforms::Even(0).next();
    // A conditional's proposal cannot be the judge of itself.
    let effort = if density.model().is_some() { effort } else { Effort::Exact };
    let truth = draws_of(density, kept, (&[uniforms], CHECKED_DRAWS), effort, task)?;
    let found = marginal.draws(uniforms.next(), CHECKED_DRAWS, task)?;
    let cuts = truth.columns().into_iter().map(|column| sorted(column.to_vec()));
    let cuts: Vec<Vec<f64>> = cuts
        .map(|values| (1..CUTS).map(|cut| values[cut * CHECKED_DRAWS / CUTS]).collect())
        .collect();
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
                .for_each(|row| excess[[row[j], row[k]]] += sign / CHECKED_DRAWS as f64);
        }
        (0..2).for_each(|axis| {
            excess.accumulate_axis_inplace(Axis(axis), |before, sum| *sum += before)
        });
        excess.fold(largest, |largest, excess| excess.abs().max(largest))
    }))
}
