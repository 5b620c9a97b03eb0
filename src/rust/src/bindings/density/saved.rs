//! A density as an R list, and back. This is a saved format: plain lists, named as here.

use extendr_api::prelude::*;

use super::flows::{part, r_part};
use super::mixtures::{mixture, r_mixture};
use super::table::{column, order, r_column, r_order, r_relation, relation};
use crate::bindings::convert::{r_each, r_indices, Fields};
use crate::density::{Blend, Conditional, Density, Flows, Model};
use crate::error::Result;

pub fn flows(fields: &Fields, columns: Vec<usize>) -> Result<Flows> {
    Ok(Flows {
        columns,
        centre: fields.numbers("centre")?.to_vec(),
        spread: fields.numbers("spread")?.to_vec(),
        parts: fields.each_list("parts", part)?,
        folds: fields
            .maybe("folds", |all, name| all.each_list(name, |fold| fold.each_list("parts", part)))?
            .unwrap_or_default(),
    })
}

/// `numeric`, `centre`, `spread`, `parts` and `folds` are those of the flows.
pub fn r_model(Model { columns, shown, relations, orders, blend }: &Model) -> List {
    list!(
        columns = r_each(columns, r_column),
        shown = *shown as i32,
        relations = r_each(relations, r_relation),
        orders = r_each(orders, r_order),
        numeric = r_indices(&blend.flows.columns),
        centre = &blend.flows.centre,
        spread = &blend.flows.spread,
        parts = r_each(&blend.flows.parts, r_part),
        folds = r_each(&blend.flows.folds, |parts| list!(parts = r_each(parts, r_part))),
        mixtures = r_each(&blend.mixtures, r_mixture)
    )
}

pub fn model(fields: &Fields) -> Result<Model> {
    let columns = fields.each_list("columns", column)?;
    Ok(Model {
        shown: fields.count("shown")?.min(columns.len()),
        columns,
        relations: fields.each_list("relations", relation)?,
        orders: fields.each_list("orders", order)?,
        blend: Blend {
            flows: flows(fields, fields.indices("numeric")?)?,
            mixtures: fields.each_list("mixtures", mixture)?,
        },
    })
}

/// `joint` is the saved form of the conditional's joint density.
pub fn r_conditional(conditional: &Conditional, joint: Robj) -> List {
    list!(
        joint = joint,
        given = &conditional.given[..conditional.proposal.shown],
        free = r_indices(&conditional.free),
        proposal = r_each(&conditional.proposal.blend.mixtures, r_mixture),
        log_mass = conditional.log_mass,
        log_bound = conditional.log_bound
    )
}

pub fn density(fields: &Fields) -> Result<Box<dyn Density>> {
    if let Some(joint) = fields.maybe_list("joint", density)? {
        let proposal = Blend::of(fields.each_list("proposal", mixture)?);
        let (given, free) = (fields.numbers("given")?.to_vec(), fields.indices("free")?);
        let logs = [fields.number("log_mass")?, fields.number("log_bound")?];
        return Ok(Box::new(Conditional::from_parts(joint, given, free, proposal, logs)));
    }
    match fields.optional("columns") {
        Some(_) => Ok(Box::new(model(fields)?)),
        None => super::legacy::density(fields),
    }
}
