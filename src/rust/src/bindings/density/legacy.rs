//! The saved form of a density before format 6.

use super::flows::axis;
use super::mixtures;
use super::saved::flows;
use crate::bindings::convert::Fields;
use crate::density::{Blend, Density, Model};
use crate::elliptical::Component;
use crate::error::Result;
use crate::legacy::{Chain, Chained, ChainedConditional, Covariates, Link};
use crate::mixture::{Axis, Layout, Mixture};
use crate::table::{Column, Kind, Lattice, Scale};

/// A flag stands for the whole numbers.
fn scale(fields: &Fields) -> Result<Scale> {
    let is_whole = fields.maybe_list("masses", |masses| masses.flag("whole"))? == Some(true);
    mixtures::scale(fields, is_whole.then_some(Lattice::WHOLE))
}

/// Their variances are squares.
fn components(fields: &Fields) -> Result<Vec<crate::mixture::Component>> {
    mixtures::components(fields, |d, j, k| j + d * k)
}

/// Of these `columns` of the table.
fn blend(fields: &Fields, columns: &[usize]) -> Result<Blend> {
    let mixture = |mixture: &Fields| {
        let scales = mixture.each_list("margins", scale)?.into_iter().zip(columns);
        let axes = scales.map(|(scale, &column)| Axis::new(column, scale)).collect();
        let layout = Layout { axes, tables: Vec::new(), collapses: true };
        Ok(Mixture::new(layout, components(&mixture.nested("components")?)?))
    };
    Ok(Blend {
        flows: flows(fields, columns.to_vec())?,
        mixtures: fields.each_list("mixtures", mixture)?,
    })
}

fn chain(fields: &Fields) -> Result<Chain> {
    let link = |link: &Fields| {
        let coefficients = link.matrix("coefficients")?.as_standard_layout().into_owned();
        Ok(Link { column: axis(link, "column")?, coefficients })
    };
    let group = |group: &Fields| {
        let all = components(group)?.into_iter();
        Ok(all.map(|one| Component::new(one.share, one.mean, one.variance)).collect())
    };
    let covariates = Covariates {
        scales: fields.each_list("margins", scale)?,
        sphering: fields.dense("sphering")?,
        groups: fields.each_list("groups", group)?,
    };
    Ok(Chain { covariates, links: fields.each_list("links", link)? })
}

fn column(fields: &Fields) -> Result<Column> {
    let value = fields.maybe("value", Fields::number)?.unwrap_or(0.0);
    let kind = match fields
        .choice("kind", &[("continuous", 0), ("atom", 1), ("discrete", 2), ("categorical", 3)])?
    {
        3 => {
            let codes = (1..=value as usize).collect();
            return Ok(Column::new(Kind::Category { codes, ordered: false }, [1.0, value]));
        }
        2 => Kind::Count { lattice: Lattice::WHOLE, strict: true },
        atoms => Kind::Measurement { atoms: vec![value; atoms] },
    };
    Ok(Column::new(kind, Column::UNBOUNDED))
}

pub fn density(fields: &Fields) -> Result<Box<dyn Density>> {
    let (mut columns, numeric) = (fields.each_list("kinds", column)?, fields.indices("numeric")?);
    let own = blend(fields, &numeric)?;
    for axis in own.mixtures.iter().flat_map(|mixture| &mixture.layout.axes) {
        if let Some((column, masses)) = columns.get_mut(axis.column).zip(axis.scale.masses.as_ref())
        {
            column.bounds =
                masses
                    .bounds
                    .map(|bound| if masses.lattice.is_some() { bound.ceil() } else { bound });
        }
    }
    let joint = Chained { columns, numeric, blend: own, chain: fields.maybe_list("chain", chain)? };
    let Some(slice) = fields.maybe("slice", Fields::nested)? else {
        return Ok(match joint {
            Chained { columns, blend, chain: None, .. } => Box::new(Model {
                shown: columns.len(),
                columns,
                relations: Vec::new(),
                orders: Vec::new(),
                blend,
            }),
            joint => Box::new(joint),
        });
    };
    let (given, free) = (slice.numbers("given")?.to_vec(), slice.indices("free")?);
    let proposed: Vec<usize> = joint.numeric.iter().copied().filter(|k| free.contains(k)).collect();
    Ok(Box::new(ChainedConditional {
        proposal: (!proposed.is_empty())
            .then(|| blend(&slice.nested("proposal")?, &proposed))
            .transpose()?,
        columns: free.iter().filter_map(|&k| joint.columns.get(k).cloned()).collect(),
        log_mass: slice.number("log_mass")?,
        log_bound: slice.number("log_bound")?,
        joint,
        given,
        free,
    }))
}
