//! How one column is read.

use super::circle::Circle;
use super::recording::Recording;
use crate::numeric::sample::sorted;

/// What the caller says of a column.
#[derive(Clone, Copy)]
pub struct Request {
    pub role: Role,
    pub bounds: [f64; 2],
    /// If it goes round.
    pub period: Option<f64>,
    /// The length of a day, if it has dates or times.
    pub day: Option<f64>,
}

impl Request {
    pub fn new(role: Role, bounds: [f64; 2]) -> Self {
        Request { role, bounds, period: None, day: None }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// Numbers, whose kind is to be found.
    Numbers,
    Continuous,
    Discrete,
    Atoms,
    /// Codes from one to so many levels.
    Unordered(usize),
    Ordered(usize),
}

/// Evenly spaced values.
#[derive(Clone, Copy, PartialEq)]
pub struct Lattice {
    pub origin: f64,
    pub step: f64,
}

impl Lattice {
    pub const WHOLE: Lattice = Lattice { origin: 0.0, step: 1.0 };

    pub fn nearest(self, x: f64) -> f64 {
        // Adding the origin also turns -0 into 0.
        self.origin + self.step * ((x - self.origin) / self.step).round()
    }

    /// The outer edges of the steps around the points that lie within `bounds`.
    pub fn edges(self, bounds: [f64; 2]) -> [f64; 2] {
        let [lower, upper] = bounds.map(|bound| (bound - self.origin) / self.step);
        [(lower - 1e-9).ceil() - 0.5, (upper + 1e-9).floor() + 0.5]
            .map(|edge| self.origin + self.step * edge)
    }
}

#[derive(Clone, PartialEq)]
pub enum Kind {
    /// It has a density, and a probability at each of the ascending `atoms`.
    Measurement { atoms: Vec<f64> },
    /// Each point has a probability, which is spread over its step unless the column is `strict`.
    Count { lattice: Lattice, strict: bool },
    /// The model's code for each of the caller's levels. The model's run from one too.
    Category { codes: Vec<usize>, ordered: bool },
}

#[derive(Clone)]
pub struct Column {
    pub kind: Kind,
    /// The least and the greatest value with any mass.
    pub bounds: [f64; 2],
    /// The least and the greatest value seen.
    pub range: [f64; 2],
    pub recording: Recording,
    /// If it goes round. The other fields are then of the model's turn.
    pub circle: Option<Circle>,
}

impl Column {
    pub const UNBOUNDED: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

    /// A column whose draws are left as they are.
    pub fn new(kind: Kind, bounds: [f64; 2]) -> Self {
        Column {
            kind,
            bounds,
            range: Column::UNBOUNDED,
            recording: Recording::default(),
            circle: None,
        }
    }

    pub fn levels(&self) -> Option<usize> {
        match &self.kind {
            Kind::Category { codes, .. } => Some(codes.len()),
            _ => None,
        }
    }

    pub fn atoms(&self) -> &[f64] {
        match &self.kind {
            Kind::Measurement { atoms } => atoms,
            _ => &[],
        }
    }

    /// The points of a count, or the codes of a category.
    pub fn lattice(&self) -> Option<Lattice> {
        match self.kind {
            Kind::Measurement { .. } => None,
            Kind::Count { lattice, .. } => Some(lattice),
            Kind::Category { .. } => Some(Lattice::WHOLE),
        }
    }

    pub fn is_ordered(&self) -> bool {
        !matches!(self.kind, Kind::Category { ordered: false, .. })
    }

    /// Whether it has a density on the whole line, and nothing else.
    pub fn is_smooth(&self) -> bool {
        self.lattice().is_none() && self.atoms().is_empty() && self.bounds == Column::UNBOUNDED
    }

    /// Its circle, if `Sample::unrolled` has made that a line.
    pub fn unrolled_circle(&self) -> Option<Circle> {
        self.circle.filter(|_| self.bounds == Column::UNBOUNDED)
    }

    /// Its `values`, ascending. Those of a circle are first taken to within half a turn of their
    /// mean.
    pub fn in_order(&self, values: impl Iterator<Item = f64>) -> Vec<f64> {
        let values = sorted(values);
        let Some(circle) = self.circle else { return values };
        let cut = circle.mean(values.iter().map(|&value| (value, 1.0))) - circle.period / 2.0;
        sorted(values.into_iter().map(|value| Circle { cut, ..circle }.encode(value)))
    }

    pub fn has_density_at(&self, value: f64) -> bool {
        self.lattice().is_none() && !value.is_nan() && !self.atoms().contains(&value)
    }

    /// The value with any mass that is nearest to `value`.
    pub fn nearest(&self, value: f64) -> f64 {
        let Some(lattice) = self.lattice() else {
            return value.clamp(self.bounds[0], self.bounds[1]);
        };
        let ([lower, upper], half) = (lattice.edges(self.bounds), lattice.step / 2.0);
        lattice.nearest(value.clamp(lower + half, (upper - half).max(lower + half)))
    }

    /// `value` as the column was rounded. An atom stays as it is.
    pub fn on_its_step(&self, value: f64) -> f64 {
        match self.atoms().contains(&value) {
            true => value,
            false => self.recording.round(value, 0.0).clamp(self.bounds[0], self.bounds[1]),
        }
    }

    /// The caller's value as the model's.
    pub fn encode(&self, value: f64) -> f64 {
        let value = self.circle.map_or(value, |circle| circle.encode(value));
        match &self.kind {
            Kind::Category { codes, .. } if value >= 1.0 => {
                codes.get(value as usize - 1).map_or(f64::INFINITY, |&code| code as f64)
            }
            Kind::Count { lattice, strict: false } => lattice.nearest(value),
            _ => value,
        }
    }

    pub fn decode(&self, value: f64) -> f64 {
        let Kind::Category { codes, .. } = &self.kind else {
            return self.circle.map_or(value, |circle| circle.decode(value));
        };
        codes.iter().position(|&code| code as f64 == value).map_or(f64::NAN, |at| 1.0 + at as f64)
    }
}
