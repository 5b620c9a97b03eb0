//! Mixtures as R lists, and back.

use extendr_api::prelude::*;
use nalgebra::{DMatrix, DVector};

use super::flows::{axis, r_warp, warp};
use super::table::{bounds, lattice, r_lattice};
use crate::bindings::convert::{r_each, Fields};
use crate::error::Result;
use crate::mixture::{Axis, Component, Layout, Mixture, Seen, Table};
use crate::table::{Lattice, Masses, Scale};

fn r_scale(scale: &Scale) -> List {
    let masses = scale.masses.as_ref().map(|masses| {
        list!(
            lattice = Nullable::from(masses.lattice.map(r_lattice)),
            values = &masses.values,
            totals = &masses.totals,
            bounds = masses.bounds.to_vec(),
            own_parts = &masses.own_parts
        )
    });
    list!(
        centre = scale.centre,
        spread = scale.spread,
        warp = r_warp(&scale.warp),
        masses = Nullable::from(masses)
    )
}

pub fn scale(fields: &Fields) -> Result<Scale> {
    let masses = |masses: &Fields| {
        // Before format 6, a flag stood for the whole numbers.
        let whole =
            masses.maybe("whole", Fields::flag)?.filter(|&whole| whole).map(|_| Lattice::WHOLE);
        let [values, totals] =
            ["values", "totals"].map(|name| masses.numbers(name).map(<[f64]>::to_vec));
        let lattice = masses.maybe_list("lattice", lattice)?.or(whole);
        let mut read = Masses::new(lattice, values?, totals?, bounds(masses)?);
        let own_parts = masses.maybe("own_parts", Fields::numbers)?.unwrap_or_default();
        read.own_parts = own_parts.iter().copied().take(read.values.len()).collect();
        Ok(read)
    };
    Ok(Scale {
        centre: fields.number("centre")?,
        spread: fields.number("spread")?,
        warp: warp(&fields.nested("warp")?)?,
        masses: fields.maybe_list("masses", masses)?,
    })
}

/// A column of each matrix for each component. `unseen` is the fold that it left out, counted from
/// one; or zero if it saw every row, and -1 if it saw one.
fn r_components(all: &[Component]) -> List {
    let (d, levels) = all.first().map_or((0, 0), |first| (first.mean.len(), first.tables.len()));
    let unseen = |one: &Component| match one.seen {
        Seen::All => 0.0,
        Seen::AllBut(fold) => 1.0 + fold as f64,
        Seen::OneRow => -1.0,
    };
    list!(
        unseen = all.iter().map(unseen).collect::<Vec<_>>(),
        shares = all.iter().map(|one| one.share).collect::<Vec<_>>(),
        means = RMatrix::new_matrix(d, all.len(), |j, k| all[k].mean[j]),
        variances = RMatrix::new_matrix(d * d, all.len(), |j, k| all[k].variance[j]),
        tables = RMatrix::new_matrix(levels, all.len(), |j, k| all[k].tables[j])
    )
}

pub fn components(fields: &Fields) -> Result<Vec<Component>> {
    let (means, variances) = (fields.matrix("means")?, fields.matrix("variances")?);
    let (d, tables) = (means.nrows(), fields.maybe("tables", Fields::matrix)?);
    let mut tables = tables.iter().flat_map(|tables| tables.columns()).map(|own| own.to_vec());
    let mut unseen = fields.maybe("unseen", Fields::numbers)?.unwrap_or_default().iter();
    let columns = means.columns().into_iter().zip(variances.columns());
    let all = columns.zip(fields.numbers("shares")?).map(|((mean, variance), &share)| Component {
        share,
        mean: DVector::from_vec(mean.to_vec()),
        variance: DMatrix::from_fn(d, d, |j, k| {
            variance.get(j + d * k).copied().unwrap_or(f64::NAN)
        }),
        tables: tables.next().unwrap_or_default(),
        seen: match unseen.next() {
            Some(&fold) if fold > 0.0 => Seen::AllBut(fold as u8 as usize - 1),
            Some(&fold) if fold < 0.0 => Seen::OneRow,
            _ => Seen::All,
        },
    });
    Ok(all.collect())
}

pub fn r_mixture(mixture: &Mixture) -> List {
    let r_axis = |axis: &Axis| {
        let cap = Nullable::from(axis.cap.map(|cap| cap as i32 + 1));
        list!(column = axis.column as i32 + 1, scale = r_scale(&axis.scale), cap = cap)
    };
    let r_table = |table: &Table| list!(column = table.column as i32 + 1, values = &table.values);
    list!(
        axes = r_each(&mixture.layout.axes, r_axis),
        tables = r_each(&mixture.layout.tables, r_table),
        collapses = mixture.layout.collapses,
        components = r_components(mixture.components())
    )
}

pub fn mixture(fields: &Fields) -> Result<Mixture> {
    let own_axis = |own: &Fields| {
        Ok(Axis {
            column: axis(own, "column")?,
            scale: scale(&own.nested("scale")?)?,
            cap: own.maybe("cap", axis)?,
        })
    };
    let table = |own: &Fields| {
        Ok(Table { column: axis(own, "column")?, values: own.numbers("values")?.to_vec() })
    };
    let layout = Layout {
        axes: fields.each_list("axes", own_axis)?,
        tables: fields.each_list("tables", table)?,
        collapses: fields.flag("collapses")?,
    };
    Ok(Mixture::new(layout, components(&fields.nested("components")?)?))
}
