//! A mixture has a circle as a line, and its density at a place is the sum over that place's turns,
//! as a wrapped normal's is. Only the two nearest turns have any to give.

use super::cells::{Axis, Layout};

/// One of the terms of that sum: the axes on which a row is taken to its other turn.
pub struct Turn<'a>(Vec<&'a Axis>);

impl Axis {
    /// A value on its circle, so many `turns` on. A count stays on its lattice.
    pub(super) fn turned(&self, x: f64, turns: f64) -> f64 {
        let turned = x + turns * self.circle.map_or(0.0, |circle| circle.period);
        if self.scale.nearest(x) == x {
            self.scale.nearest(turned)
        } else {
            turned
        }
    }

    /// Any latent value, as one of the column's.
    pub(super) fn value(&self, latent: f64) -> f64 {
        self.wrapped(self.scale.value(latent))
    }

    pub(super) fn wrapped(&self, x: f64) -> f64 {
        self.circle.map_or(x, |circle| self.scale.nearest(circle.encode(x)))
    }

    pub(super) fn is_atom(&self, x: f64) -> bool {
        self.scale
            .masses
            .as_ref()
            .is_some_and(|own| own.lattice.is_none() && own.values.contains(&x))
    }
}

impl Layout {
    /// The first leaves a row as it is, and without circles is the only one.
    pub fn turns(&self) -> Vec<Turn<'_>> {
        let circles: Vec<&Axis> = self.axes.iter().filter(|axis| axis.circle.is_some()).collect();
        let turn = |bits: usize| {
            let chosen = circles.iter().enumerate().filter(|own| bits >> own.0 & 1 == 1);
            Turn(chosen.map(|own| *own.1).collect())
        };
        (0..1 << circles.len()).map(turn).collect()
    }
}

impl Turn<'_> {
    pub fn moves(&self, column: usize) -> bool {
        self.0.iter().any(|axis| axis.column == column)
    }

    /// Whether a `row` has this term. A hole is the whole line at once, and an atom has one place.
    pub fn has(&self, row: impl Fn(usize) -> f64) -> bool {
        self.0.iter().all(|axis| !row(axis.column).is_nan() && !axis.is_atom(row(axis.column)))
    }

    /// The value `x` of that `column`, in this turn.
    pub fn value(&self, column: usize, x: f64) -> f64 {
        let own = self.0.iter().find(|axis| axis.column == column);
        let turned = own.and_then(|axis| Some(axis.turned(x, axis.circle?.nearer_turn(x))));
        turned.unwrap_or(x)
    }

    pub fn rows(&self, rows: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let of_row = |row: &Vec<f64>| row.iter().zip(0..).map(|(&x, k)| self.value(k, x)).collect();
        rows.iter().map(of_row).collect()
    }
}
