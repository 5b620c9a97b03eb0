//! Mixtures as R lists, and back.

use extendr_api::prelude::*;
use nalgebra::{DMatrix, DVector};

use super::flows::{axis, r_warp, warp};
use super::table::{bounds, circle, lattice, r_circle, r_lattice};
use crate::bindings::convert::{r_each, r_indices, Fields};
use crate::error::{Error, Result};
use crate::mixture::{is_forest, Axis, Component, Layout, Link, Mixture, Seen};
use crate::table::{Lattice, Masses, Scale, Table};

fn r_scale(scale: &Scale) -> List {
    let masses = scale.masses.as_ref().map(|masses| {
        list!(
            lattice = Nullable::from(masses.lattice.map(r_lattice)),
            values = &masses.values,
            totals = &masses.totals,
            bounds = masses.bounds.to_vec(),
            own_parts = &masses.own_parts,
            level_widths = masses.level_widths.to_vec()
        )
    });
    list!(
        log = scale.is_log,
        centre = scale.centre,
        spread = scale.spread,
        warp = r_warp(&scale.warp),
        masses = Nullable::from(masses)
    )
}

/// Its masses are on a lattice of their own, or else on any `usual` one.
pub fn scale(fields: &Fields, usual: Option<Lattice>) -> Result<Scale> {
    let masses = |masses: &Fields| {
        let [values, totals] =
            ["values", "totals"].map(|name| masses.numbers(name).map(<[f64]>::to_vec));
        let lattice = masses.maybe_list("lattice", lattice)?.or(usual);
        let mut read = Masses::new(lattice, values?, totals?, bounds(masses)?);
        let own_parts = masses.maybe("own_parts", Fields::numbers)?.unwrap_or_default();
        read.own_parts = own_parts.iter().copied().take(read.values.len()).collect();
        let widths = masses.maybe("level_widths", Fields::numbers)?.unwrap_or_default();
        read.level_widths = widths.try_into().unwrap_or_default();
        Ok(read)
    };
    Ok(Scale {
        is_log: fields.maybe("log", Fields::flag)? == Some(true),
        centre: fields.number("centre")?,
        spread: fields.number("spread")?,
        warp: warp(&fields.nested("warp")?)?,
        masses: fields.maybe_list("masses", masses)?,
    })
}

/// A column of each matrix for each component. A variance is an upper triangle. `unseen` is the
/// fold that it left out, counted from one; or zero if it saw every row, and -1 if it saw one. Five
/// numbers in `links` give each one's component, parent and child, counted from zero, and the shape
/// of its part of the `joints`.
fn r_components(all: &[Component]) -> List {
    let (d, levels) = all.first().map_or((0, 0), |first| (first.mean.len(), first.tables.len()));
    let unseen = |one: &Component| match one.seen {
        Seen::All => 0.0,
        Seen::AllBut(fold) => 1.0 + fold as f64,
        Seen::OneRow => -1.0,
    };
    let links =
        all.iter().enumerate().flat_map(|(k, one)| one.links.iter().map(move |own| (k, own)));
    let links: Vec<(usize, &Link)> = links.collect();
    let head = |&(k, Link { ends, joint }): &(usize, &Link)| {
        [k, ends[0], ends[1], joint.nrows(), joint.ncols()]
    };
    let entries = Vec::from_iter((0..d).flat_map(|j| (0..=j).map(move |k| (k, j))));
    list!(
        unseen = all.iter().map(unseen).collect::<Vec<_>>(),
        shares = all.iter().map(|one| one.share).collect::<Vec<_>>(),
        means = RMatrix::new_matrix(d, all.len(), |j, k| all[k].mean[j]),
        variances =
            RMatrix::new_matrix(entries.len(), all.len(), |j, k| all[k].variance[entries[j]]),
        tables = RMatrix::new_matrix(levels, all.len(), |j, k| all[k].tables[j]),
        links = links.iter().flat_map(head).map(|at| at as i32).collect::<Vec<_>>(),
        joints = links.iter().flat_map(|own| own.1.joint.iter()).copied().collect::<Vec<_>>()
    )
}

/// Gives the `components` their links, if they have any.
fn add_links(fields: &Fields, components: &mut [Component], layout: &Layout) -> Result<()> {
    let damaged = || Error::Internal("a component's links are not a tree of its tables".into());
    let mut joints = fields.maybe("joints", Fields::numbers)?.unwrap_or_default();
    for head in fields.maybe("links", Fields::counts)?.unwrap_or_default().chunks(5) {
        let &[k, parent, child, rows, columns] = head else { return Err(damaged()) };
        let own;
        (own, joints) =
            joints.split_at_checked(rows.saturating_mul(columns)).ok_or_else(damaged)?;
        let link =
            Link { ends: [parent, child], joint: DMatrix::from_column_slice(rows, columns, own) };
        components.get_mut(k).ok_or_else(damaged)?.links.push(link);
    }
    let spans = layout.spans();
    components.iter().all(|one| is_forest(&one.links, &spans)).then_some(()).ok_or_else(damaged)
}

/// `place` says where a variance with so many rows has the entry in a row and a column.
pub fn components(
    fields: &Fields,
    place: fn(usize, usize, usize) -> usize,
) -> Result<Vec<Component>> {
    let (means, variances) = (fields.matrix("means")?, fields.matrix("variances")?);
    let (d, tables) = (means.nrows(), fields.maybe("tables", Fields::matrix)?);
    let mut tables = tables.iter().flat_map(|tables| tables.columns()).map(|own| own.to_vec());
    let mut unseen = fields.maybe("unseen", Fields::numbers)?.unwrap_or_default().iter();
    let columns = means.columns().into_iter().zip(variances.columns());
    let all = columns.zip(fields.numbers("shares")?).map(|((mean, variance), &share)| Component {
        share,
        mean: DVector::from_vec(mean.to_vec()),
        variance: DMatrix::from_fn(d, d, |j, k| {
            variance.get(place(d, j, k)).copied().unwrap_or(f64::NAN)
        }),
        tables: tables.next().unwrap_or_default(),
        links: Vec::new(),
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
        let circle = Nullable::from(axis.circle.map(r_circle));
        list!(
            column = axis.column as i32 + 1,
            scale = r_scale(&axis.scale),
            cap = cap,
            circle = circle
        )
    };
    // A set has the values of each of its columns in turn.
    let r_table = |table: &Table| {
        let (columns, values): (Vec<usize>, Vec<&[f64]>) = table.columns().unzip();
        list!(column = r_indices(&columns), values = values.concat(), set = table.is_set())
    };
    list!(
        axes = r_each(&mixture.layout.axes, r_axis),
        tables = r_each(&mixture.layout.tables, r_table),
        collapses = mixture.layout.collapses,
        components = r_components(mixture.components())
    )
}

fn table(fields: &Fields) -> Result<Table> {
    let values = fields.numbers("values")?;
    if fields.maybe("set", Fields::flag)? != Some(true) {
        return Ok(Table::of(axis(fields, "column")?, values.to_vec()));
    }
    let columns = fields.indices("column")?;
    let each =
        values.chunks_exact((values.len() / columns.len().max(1)).max(1)).map(<[f64]>::to_vec);
    Table::of_set(columns.into_iter().zip(each).collect())
        .ok_or_else(|| Error::Internal("a set of dummies has no columns".into()))
}

pub fn mixture(fields: &Fields) -> Result<Mixture> {
    let own_axis = |own: &Fields| {
        Ok(Axis {
            column: axis(own, "column")?,
            scale: scale(&own.nested("scale")?, None)?,
            cap: own.maybe("cap", axis)?,
            circle: own.maybe_list("circle", circle)?,
        })
    };
    let layout = Layout {
        axes: fields.each_list("axes", own_axis)?,
        tables: fields.each_list("tables", table)?,
        collapses: fields.flag("collapses")?,
    };
    let fields = fields.nested("components")?;
    let mut components = components(&fields, |_, j, k| j.max(k) * (j.max(k) + 1) / 2 + j.min(k))?;
    add_links(&fields, &mut components, &layout)?;
    Ok(Mixture::new(layout, components))
}
