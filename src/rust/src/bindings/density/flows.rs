//! Flows as R lists, and back.

use extendr_api::prelude::*;
use nalgebra::DVector;

use crate::bindings::convert::{r_dense, r_each, Fields};
use crate::elliptical::Tails;
use crate::error::Result;
use crate::flow::{Bend, Flow, FlowComponent, Shape, Term, Warp};

const SHAPES: [(&str, Shape); 3] =
    [("lower", Shape::Lower), ("upper", Shape::Upper), ("peak", Shape::Peak)];

pub fn r_warp(warp: &Warp) -> List {
    let r_term = |term: &Term| {
        let shape = SHAPES.iter().find(|shape| shape.1 == term.shape).map(|shape| shape.0);
        list!(shape = shape, size = term.size, location = term.location, width = term.width)
    };
    list!(
        axis = warp.axis as i32 + 1,
        offset = warp.offset,
        slope = warp.slope,
        terms = r_each(&warp.terms, r_term)
    )
}

pub fn r_part(FlowComponent { share, flow }: &FlowComponent) -> List {
    let r_bend = |bend: &Bend| {
        list!(
            source = bend.source as i32 + 1,
            target = bend.target as i32 + 1,
            coefficients = &bend.coefficients
        )
    };
    list!(
        share = *share,
        centre = flow.centre.as_slice().to_vec(),
        spread = flow.spread.as_slice().to_vec(),
        margins = r_each(&flow.margins, r_warp),
        matrix = r_dense(&flow.matrix),
        offset = flow.offset.as_slice().to_vec(),
        bends = r_each(&flow.bends, r_bend),
        warps = r_each(&flow.warps, r_warp),
        df = flow.tails.0
    )
}

pub fn axis(fields: &Fields, name: &str) -> Result<usize> {
    Ok(fields.count(name)?.wrapping_sub(1))
}

pub fn warp(warp: &Fields) -> Result<Warp> {
    let term = |term: &Fields| {
        Ok(Term {
            shape: term.choice("shape", &SHAPES)?,
            size: term.number("size")?,
            location: term.number("location")?,
            width: term.number("width")?,
        })
    };
    let terms = warp.each_list("terms", term)?;
    Ok(Warp {
        axis: axis(warp, "axis")?,
        offset: warp.number("offset")?,
        slope: warp.number("slope")?,
        terms,
    })
}

pub fn part(fields: &Fields) -> Result<FlowComponent> {
    let vector = |name: &str| fields.numbers(name).map(DVector::from_column_slice);
    let bend = |bend: &Fields| {
        Ok(Bend {
            source: axis(bend, "source")?,
            target: axis(bend, "target")?,
            coefficients: bend.numbers("coefficients")?.to_vec(),
        })
    };
    let flow = Flow {
        centre: vector("centre")?,
        spread: vector("spread")?,
        margins: fields.each_list("margins", warp)?,
        matrix: fields.dense("matrix")?,
        offset: vector("offset")?,
        bends: fields.each_list("bends", bend)?,
        warps: fields.each_list("warps", warp)?,
        tails: Tails(fields.number("df")?),
        diagonal: false,
    };
    Ok(FlowComponent { share: fields.number("share")?, flow })
}
