//! A table's columns and relations as R lists, and back.

use extendr_api::prelude::*;

use super::flows::axis;
use crate::bindings::convert::{r_each, Fields};
use crate::error::{Error, Result};
use crate::table::{
    Circle, Column, Formula, Kind, Lattice, Order, Recording, Relation, Request, Role, Shape, Term,
};

const SHAPES: [(&str, Shape); 6] = [
    ("plain", Shape::Plain),
    ("square", Shape::Square),
    ("root", Shape::Root),
    ("log", Shape::Log),
    ("log1p", Shape::LogOfOneMore),
    ("month", Shape::Month),
];

fn r_shape(shape: Shape) -> Option<&'static str> {
    SHAPES.iter().find(|named| named.1 == shape).map(|named| named.0)
}

pub fn bounds(fields: &Fields) -> Result<[f64; 2]> {
    let bounds =
        fields.numbers("bounds")?.try_into().ok().filter(|ends: &[f64; 2]| ends[0] <= ends[1]);
    bounds.ok_or_else(|| Error::Internal("a column's bounds are not two ascending numbers".into()))
}

pub fn request(fields: &Fields) -> Result<Request> {
    let levels = fields.count("levels")?;
    let roles = [
        ("numbers", Role::Numbers),
        ("continuous", Role::Continuous),
        ("discrete", Role::Discrete),
        ("atoms", Role::Atoms),
        ("unordered", Role::Unordered(levels)),
        ("ordered", Role::Ordered(levels)),
    ];
    Ok(Request {
        role: fields.choice("role", &roles)?,
        bounds: bounds(fields)?,
        period: fields.maybe("period", Fields::number)?,
        day: fields.maybe("day", Fields::number)?,
    })
}

pub fn r_lattice(lattice: Lattice) -> List {
    list!(origin = lattice.origin, step = lattice.step)
}

pub fn lattice(fields: &Fields) -> Result<Lattice> {
    Ok(Lattice { origin: fields.number("origin")?, step: fields.number("step")? })
}

pub fn r_circle(Circle { period, cut, start }: Circle) -> List {
    list!(period = period, cut = cut, start = start)
}

pub fn circle(fields: &Fields) -> Result<Circle> {
    let [period, cut, start] = ["period", "cut", "start"].map(|name| fields.number(name));
    Ok(Circle { period: period?, cut: cut?, start: start? })
}

pub fn r_column(Column { kind, bounds, range, recording, circle }: &Column) -> List {
    let kind = match kind {
        Kind::Measurement { atoms } => list!(atoms = atoms),
        Kind::Count { lattice, strict } => list!(lattice = r_lattice(*lattice), strict = *strict),
        Kind::Category { codes, ordered } => {
            list!(
                codes = codes.iter().map(|&code| code as i32).collect::<Vec<_>>(),
                ordered = *ordered
            )
        }
    };
    let Recording { step, values, counts } = recording;
    let rest = list!(
        bounds = bounds.to_vec(),
        range = range.to_vec(),
        step = *step,
        values = values,
        counts = counts,
        circle = Nullable::from(circle.map(r_circle))
    );
    List::from_pairs(kind.iter().chain(rest.iter()).collect::<Vec<_>>())
}

pub fn column(fields: &Fields) -> Result<Column> {
    let numbers = |name: &str| fields.numbers(name).map(<[f64]>::to_vec);
    let kind =
        match (fields.maybe_list("lattice", lattice)?, fields.maybe("codes", Fields::counts)?) {
            (Some(lattice), _) => Kind::Count { lattice, strict: fields.flag("strict")? },
            (_, Some(codes)) => Kind::Category { codes, ordered: fields.flag("ordered")? },
            _ => Kind::Measurement { atoms: numbers("atoms")? },
        };
    let recording = Recording {
        step: fields.number("step")?,
        values: numbers("values")?,
        counts: numbers("counts")?,
    };
    let range = match *fields.numbers("range")? {
        [least, .., greatest] if least <= greatest => [least, greatest],
        _ => Column::UNBOUNDED,
    };
    Ok(Column {
        kind,
        bounds: bounds(fields)?,
        range,
        recording,
        circle: fields.maybe_list("circle", circle)?,
    })
}

pub fn r_relation(relation: &Relation) -> List {
    let r_term = |term: &Term| {
        list!(
            source = term.source as i32 + 1,
            shape = r_shape(term.shape),
            shift = term.shift,
            coefficient = term.coefficient
        )
    };
    let formula = match &relation.formula {
        Formula::Sum { link, constant, terms, tolerance } => {
            list!(
                link = r_shape(*link),
                constant = *constant,
                terms = r_each(terms, r_term),
                tolerance = *tolerance
            )
        }
        Formula::Lookup { source, keys, values } => {
            list!(source = *source as i32 + 1, keys = keys, values = values)
        }
    };
    list!(
        column = relation.column as i32 + 1,
        formula = formula,
        slip = relation.slip,
        centre = relation.centre,
        spread = relation.spread
    )
}

pub fn relation(fields: &Fields) -> Result<Relation> {
    let term = |term: &Fields| {
        Ok(Term {
            source: axis(term, "source")?,
            shape: term.choice("shape", &SHAPES)?,
            shift: term.number("shift")?,
            coefficient: term.number("coefficient")?,
        })
    };
    let own = fields.nested("formula")?;
    let formula = match own.maybe("source", axis)? {
        Some(source) => Formula::Lookup {
            source,
            keys: own.numbers("keys")?.to_vec(),
            values: own.numbers("values")?.to_vec(),
        },
        None => Formula::Sum {
            link: own.choice("link", &SHAPES)?,
            constant: own.number("constant")?,
            terms: own.each_list("terms", term)?,
            tolerance: own.number("tolerance")?,
        },
    };
    Ok(Relation {
        column: axis(fields, "column")?,
        formula,
        slip: fields.number("slip")?,
        centre: fields.number("centre")?,
        spread: fields.number("spread")?,
    })
}

pub fn r_order(order: &Order) -> List {
    list!(lower = order.lower as i32 + 1, upper = order.upper as i32 + 1, caps = order.caps)
}

pub fn order(fields: &Fields) -> Result<Order> {
    Ok(Order {
        lower: axis(fields, "lower")?,
        upper: axis(fields, "upper")?,
        caps: fields.flag("caps")?,
    })
}
