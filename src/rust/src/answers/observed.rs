//! What a model's relations say about a row with unknown cells.

use crate::density::Model;
use crate::table::{Formula, Relation};

impl Model {
    /// The row with every cell that its relations determine.
    pub(super) fn resolved(&self, row: &[f64]) -> Vec<f64> {
        let mut row = row.to_vec();
        while let Some((k, value)) = self.relations.iter().find_map(|one| self.solved(one, &row)) {
            row[k] = value;
        }
        row
    }

    /// The relation's one unknown cell, and its one value.
    fn solved(&self, relation: &Relation, row: &[f64]) -> Option<(usize, f64)> {
        let k = match (row[relation.column].is_nan(), &relation.unknown_sources(row)[..]) {
            (true, []) => relation.column,
            (false, &[source]) => source,
            _ => return None,
        };
        let (mut solutions, [least, greatest]) =
            (relation.solutions(row, k), self.columns[k].range);
        if solutions.len() > 1 {
            solutions.retain(|value| (least..=greatest).contains(value));
        }
        (solutions.len() == 1).then(|| (k, self.columns[k].nearest(solutions[0])))
    }

    /// Empties the shown cells that are not kept, and the hidden parts that came from them.
    pub(super) fn keep_only(&self, row: &mut [f64], is_kept: impl Fn(usize) -> bool) {
        (0..row.len()).filter(|&k| k >= self.shown || !is_kept(k)).for_each(|k| row[k] = f64::NAN);
        self.fill_parts(row);
    }

    /// The row as the components are to see it.
    pub(super) fn as_observed(&self, row: &[f64]) -> Vec<f64> {
        let mut row = self.resolved(row);
        self.temper(&mut row);
        row
    }

    /// The relations whose column is known and some of whose sources are not. They tie those
    /// sources in a way that the components know nothing of.
    pub(super) fn ties(&self, row: &[f64]) -> Vec<&Relation> {
        self.relations
            .iter()
            .filter(|one| !row[one.column].is_nan() && !one.is_known(row))
            .collect()
    }

    /// Works out again the derived cells that are NaN in `given`.
    fn derive(&self, given: &[f64], row: &mut [f64]) {
        for relation in self.relations.iter().filter(|one| given[one.column].is_nan()) {
            let value = Some(relation.value(row)[0]).filter(|value| value.is_finite());
            row[relation.column] =
                self.columns[relation.column].nearest(value.unwrap_or(relation.centre));
        }
    }

    /// Makes the ties of `given` hold in a completed `row`, each by the least change to one of its
    /// unknown sources. `round` takes a column and its new value.
    pub(super) fn repair(&self, given: &[f64], row: &mut [f64], round: impl Fn(usize, f64) -> f64) {
        self.derive(given, row);
        let mut moved = Vec::new();
        for relation in self.ties(given) {
            if relation.holds(row, &self.columns[relation.column]) {
                continue;
            }
            let is_lookup = matches!(relation.formula, Formula::Lookup { .. });
            let mut moves = Vec::new();
            for k in relation.unknown_sources(given) {
                let (column, width) = (&self.columns[k], self.atom_width(k));
                for value in relation.solutions(row, k) {
                    let possible = column.nearest(value);
                    let is_poor = !is_lookup && !column.recording.allows(value)
                        || (possible - value).abs()
                            > column.lattice().map_or(0.0, |on| on.step / 2.0);
                    let faults = [is_poor, self.relation(k).is_some(), moved.contains(&k)];
                    moves.push((faults, (value - row[k]).abs() / width, k, possible));
                }
            }
            let best = moves.into_iter().min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
            if let Some((_, _, k, value)) = best {
                row[k] = round(k, value);
                moved.push(k);
                self.derive(given, row);
            }
        }
    }

    /// Turns a completed `row` into one that the table could have held, and says whether it was
    /// possible as it stood. `uniform` has a number for each column.
    pub(super) fn settle(
        &self,
        given: &[f64],
        row: &mut [f64],
        uniform: &dyn Fn(usize) -> f64,
    ) -> bool {
        row.iter_mut()
            .zip(given)
            .filter(|cell| !cell.1.is_nan())
            .for_each(|(own, &known)| *own = known);
        self.record_given(given, row, uniform);
        let is_ordered = self.orders.iter().all(|order| row[order.lower] <= row[order.upper]);
        let round = |k: usize, value: f64| {
            self.columns[k].nearest(self.columns[k].recording.round(value, 0.0))
        };
        for order in &self.orders {
            let (lower, upper) = (order.lower, order.upper);
            match (row[lower] > row[upper], given[lower].is_nan(), given[upper].is_nan()) {
                (true, true, _) => row[lower] = round(lower, row[upper]),
                (true, _, true) => row[upper] = round(upper, row[lower]),
                _ => {}
            }
        }
        self.repair(given, row, round);
        let sources: Vec<f64> = (0..row.len())
            .map(|k| if self.relation(k).is_some() { given[k] } else { row[k] })
            .collect();
        self.record_given(&sources, row, uniform) && is_ordered
    }
}
