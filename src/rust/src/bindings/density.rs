//! The automatic density. Its R form is a saved format: plain lists, named as here.

use extendr_api::prelude::*;
use nalgebra::DVector;

use super::convert::{r_dense, r_matrix, Fields};
use super::run::run;
use crate::density::flow::{Bend, Flow, Shape, Term, Warp};
use crate::density::{fit, Blend, Fit, Kernels, Member, Part};
use crate::elliptical::Tails;
use crate::error::{Error, Result};

const SHAPES: [(&str, Shape); 3] =
    [("lower", Shape::Lower), ("upper", Shape::Upper), ("peak", Shape::Peak)];

fn r_warps(warps: &[Warp]) -> List {
    let r_term = |term: &Term| {
        let shape = SHAPES.iter().find(|shape| shape.1 == term.shape).map(|shape| shape.0);
        list!(shape = shape, size = term.size, location = term.location, width = term.width)
    };
    List::from_values(warps.iter().map(|warp| {
        list!(
            axis = warp.axis as i32 + 1,
            offset = warp.offset,
            slope = warp.slope,
            terms = List::from_values(warp.terms.iter().map(r_term))
        )
    }))
}

fn r_part(Part { share, flow }: &Part) -> List {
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
        margins = r_warps(&flow.margins),
        matrix = r_dense(&flow.matrix),
        offset = flow.offset.as_slice().to_vec(),
        bends = List::from_values(flow.bends.iter().map(r_bend)),
        warps = r_warps(&flow.warps),
        df = flow.tails.0
    )
}

fn axis(fields: &Fields, name: &str) -> Result<usize> {
    Ok(fields.count(name)?.wrapping_sub(1))
}

fn warps(fields: &Fields, name: &str) -> Result<Vec<Warp>> {
    let term = |term: &Fields| {
        Ok(Term {
            shape: term.choice("shape", &SHAPES)?,
            size: term.number("size")?,
            location: term.number("location")?,
            width: term.number("width")?,
        })
    };
    let warp = |warp: &Fields| {
        let terms = warp.nested_lists("terms")?.iter().map(term).collect::<Result<_>>()?;
        Ok(Warp {
            axis: axis(warp, "axis")?,
            offset: warp.number("offset")?,
            slope: warp.number("slope")?,
            terms,
        })
    };
    fields.nested_lists(name)?.iter().map(warp).collect()
}

fn part(fields: &Fields) -> Result<Part> {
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
        margins: warps(fields, "margins")?,
        matrix: fields.dense("matrix")?,
        offset: vector("offset")?,
        bends: fields.nested_lists("bends")?.iter().map(bend).collect::<Result<_>>()?,
        warps: warps(fields, "warps")?,
        tails: Tails(fields.number("df")?),
        diagonal: false,
    };
    Ok(Part { share: fields.number("share")?, flow })
}

pub fn blend(args: &Fields) -> Result<Blend> {
    let blend = args.nested("blend")?;
    let kernels = |kernels: Fields| {
        Ok(Kernels {
            share: kernels.number("share")?,
            centres: kernels.matrix("centres")?.to_owned(),
            variance: kernels.dense("H")?,
        })
    };
    Ok(Blend {
        centre: blend.numbers("centre")?.to_vec(),
        spread: blend.numbers("spread")?.to_vec(),
        parts: blend.nested_lists("parts")?.iter().map(part).collect::<Result<_>>()?,
        kernels: blend
            .optional("kernels")
            .map(|_| blend.nested("kernels").and_then(kernels))
            .transpose()?,
    })
}

#[extendr]
fn rs_fit_blend(args: List) -> Result<List> {
    let args = Fields::new(&args);
    let (x, wild) = (args.matrix("x")?, args.count("wild")?);
    let Fit { blend, members, rows } = run(&args, |task| fit(x, wild, task))?;
    let kernels = blend.kernels.map(|kernels| {
        list!(
            share = kernels.share,
            centres = r_matrix(kernels.centres.view()),
            H = r_dense(&kernels.variance)
        )
    });
    let each = |field: fn(&Member) -> f64| members.iter().map(field).collect::<Vec<_>>();
    Ok(list!(
        blend = list!(
            centre = blend.centre,
            spread = blend.spread,
            parts = List::from_values(blend.parts.iter().map(r_part)),
            kernels = Nullable::from(kernels)
        ),
        members = list!(
            kind = members.iter().map(|member| member.kind).collect::<Vec<_>>(),
            components = each(|member| member.components as f64),
            share = each(|member| member.share),
            score = each(|member| member.score)
        ),
        rows = rows as i32
    ))
}

#[extendr]
fn rs_blend_log_density(args: List) -> Result<Vec<f64>> {
    let args = Fields::new(&args);
    let (blend, points) = (blend(&args)?, args.matrix("points")?);
    run(&args, |task| blend.evaluator()?(points, task))
}

/// The standardised points that one part maps to the rows of `spherical`.
#[extendr]
fn rs_flow_inverse(args: List) -> Result<Robj> {
    let args = Fields::new(&args);
    let (part, spherical) = (part(&args.nested("part")?)?, args.dense("spherical")?);
    let points = run(&args, |_| {
        part.flow
            .inverse(spherical)
            .ok_or_else(|| Error::Internal("a component's matrix is singular".into()))
    })?;
    Ok(r_dense(&points))
}

extendr_module! {
    mod density;
    fn rs_fit_blend;
    fn rs_blend_log_density;
    fn rs_flow_inverse;
}
