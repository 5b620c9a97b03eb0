//! Columns that a mixture takes as one category: a single column, or a set of dummies.

use crate::numeric::sample::sorted;

/// Each of its columns has a value at each level.
#[derive(Clone)]
pub struct Table {
    pub column: usize,
    /// Ascending, unless it is a set.
    pub values: Vec<f64>,
    /// The other columns of a set, which a marginal may have dropped.
    others: Option<Vec<(usize, Vec<f64>)>>,
}

/// What a row's known cells say of a table's level.
#[derive(Clone, PartialEq)]
pub enum Level {
    Known(usize),
    /// Whether they allow each level. They allow some, and not all.
    Among(Vec<bool>),
    Missing,
    Impossible,
}

impl Table {
    pub fn of(column: usize, values: Vec<f64>) -> Self {
        Table { column, values, others: None }
    }

    /// `None` if there are no `columns`.
    pub fn of_set(mut columns: Vec<(usize, Vec<f64>)>) -> Option<Self> {
        let (column, values) = (!columns.is_empty()).then(|| columns.remove(0))?;
        Some(Table { column, values, others: Some(columns) })
    }

    pub fn is_set(&self) -> bool {
        self.others.is_some()
    }

    pub fn columns(&self) -> impl Iterator<Item = (usize, &[f64])> + Clone {
        let others = self.others.iter().flatten().map(|(k, values)| (*k, &values[..]));
        [(self.column, &self.values[..])].into_iter().chain(others)
    }

    /// With each column at its new `place`, and without those that have none.
    pub fn moved(&self, place: impl Fn(usize) -> Option<usize>) -> Option<Self> {
        let kept = self.columns().filter_map(|(k, values)| Some((place(k)?, values.to_vec())));
        let moved = Table::of_set(kept.collect())?;
        Some(Table { others: moved.others.filter(|_| self.is_set()), ..moved })
    }

    /// `row` gives a column's value, or NaN.
    pub fn level(&self, row: impl Fn(usize) -> f64) -> Level {
        if !self.is_set() {
            let value = row(self.column);
            let at = self.values.partition_point(|&own| own < value);
            return match self.values.get(at) {
                _ if value.is_nan() => Level::Missing,
                Some(&own) if own == value => Level::Known(at),
                _ => Level::Impossible,
            };
        }
        let mut allowed = vec![true; self.values.len()];
        for (value, values) in self.columns().map(|(k, values)| (row(k), values)) {
            for (allows, &own) in allowed.iter_mut().zip(values).filter(|_| !value.is_nan()) {
                *allows &= own == value;
            }
        }
        match (allowed.iter().position(|&own| own), allowed.iter().filter(|&&own| own).count()) {
            (None, _) => Level::Impossible,
            (Some(at), 1) => Level::Known(at),
            (_, count) if count == allowed.len() => Level::Missing,
            _ => Level::Among(allowed),
        }
    }

    /// The distinct values of column `k`, ascending, and the total of the levels' `masses` at each.
    pub fn margin(&self, k: usize, masses: Vec<f64>) -> (Vec<f64>, Vec<f64>) {
        let values = self.columns().find(|own| own.0 == k).map_or(&[][..], |own| own.1);
        if !self.is_set() {
            return (values.to_vec(), masses);
        }
        let mut distinct = sorted(values.iter().copied());
        distinct.dedup();
        let total = |value: &f64| -> f64 {
            values.iter().zip(&masses).filter(|own| own.0 == value).map(|own| own.1).sum()
        };
        let totals = distinct.iter().map(total).collect();
        (distinct, totals)
    }
}

impl Level {
    pub fn allows(&self, level: usize) -> bool {
        match self {
            Level::Known(own) => *own == level,
            Level::Among(allowed) => allowed[level],
            Level::Missing | Level::Impossible => true,
        }
    }
}
