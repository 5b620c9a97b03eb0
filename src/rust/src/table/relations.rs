//! What one column can be to others: a function of them, or never above one of them.
//!
//! A table with a derived column lies on a surface. Its density is that of the other columns, on
//! that surface. A row off it has a small density and not none, since it may be the next row seen.

use std::f64::consts::PI;

use super::column::Column;

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Plain,
    Square,
    Root,
    Log,
    LogOfOneMore,
    /// From a month to its first day, both counted from the start of 1970.
    Month,
}

impl Shape {
    /// The value and the slope.
    pub fn at(self, x: f64) -> [f64; 2] {
        match self {
            Shape::Plain => [x, 1.0],
            Shape::Square => [x * x, 2.0 * x],
            Shape::Root => [x.sqrt(), 0.5 / x.sqrt().max(1e-9)],
            Shape::Log => [x.ln(), x.recip()],
            Shape::LogOfOneMore => [x.ln_1p(), (1.0 + x).recip()],
            Shape::Month => [first_day(x), MONTH_DAYS],
        }
    }

    /// For a square, the positive root. For a day, the month that holds it.
    pub(super) fn inverse(self, y: f64) -> f64 {
        match self {
            Shape::Plain => y,
            Shape::Square => y.sqrt(),
            Shape::Root => y * y,
            Shape::Log => y.exp(),
            Shape::LogOfOneMore => y.exp_m1(),
            Shape::Month => {
                let near = (y / MONTH_DAYS).round();
                near - f64::from(first_day(near) > y)
            }
        }
    }
}

const MONTH_DAYS: f64 = 365.2425 / 12.0;

/// Years are counted from March, which puts the leap day last.
fn first_day(month: f64) -> f64 {
    let months = month + 1970.0 * 12.0 - 2.0;
    let (year, month) = (months.div_euclid(12.0), months.rem_euclid(12.0));
    let leaps = (year / 4.0).floor() - (year / 100.0).floor() + (year / 400.0).floor();
    365.0 * year + leaps + ((153.0 * month + 2.0) / 5.0).floor() - 719_468.0
}

#[derive(Clone, Copy)]
pub struct Term {
    pub source: usize,
    pub shape: Shape,
    /// Taken from the source first. It is zero but for a square.
    pub shift: f64,
    pub coefficient: f64,
}

impl Term {
    pub fn at(&self, x: f64) -> [f64; 2] {
        self.shape.at(x - self.shift).map(|part| self.coefficient * part)
    }
}

#[derive(Clone)]
pub enum Formula {
    /// The `link` of the column is the constant plus the terms, to within `tolerance`. A log link
    /// gives products and ratios.
    Sum { link: Shape, constant: f64, terms: Vec<Term>, tolerance: f64 },
    /// The value at the nearest of the ascending `keys`.
    Lookup { source: usize, keys: Vec<f64>, values: Vec<f64> },
}

#[derive(Clone)]
pub struct Relation {
    pub column: usize,
    pub formula: Formula,
    /// The probability that a row breaks it. A number is then Cauchy, with this centre and spread.
    pub slip: f64,
    pub centre: f64,
    pub spread: f64,
}

/// In every row, the column `lower` is at most `upper`.
#[derive(Clone, Copy)]
pub struct Order {
    pub lower: usize,
    pub upper: usize,
    /// Whether they are often equal. `lower` is then modelled as censored by `upper`.
    pub caps: bool,
}

/// The `columns`, and then the `sources` of the `relations` that give them, and so on.
pub fn with_sources(
    relations: &[Relation],
    columns: &[usize],
    sources: impl Fn(&Relation) -> Vec<usize>,
) -> Vec<usize> {
    let mut all = columns.to_vec();
    for relation in relations.iter().rev() {
        if all.contains(&relation.column) {
            all.extend(sources(relation));
        }
    }
    all
}

impl Relation {
    pub fn sources(&self) -> Vec<usize> {
        match &self.formula {
            Formula::Sum { terms, .. } => terms.iter().map(|term| term.source).collect(),
            Formula::Lookup { source, .. } => vec![*source],
        }
    }

    /// The sources that are NaN in `row`, each once.
    pub fn unknown_sources(&self, row: &[f64]) -> Vec<usize> {
        let mut unknown: Vec<usize> =
            self.sources().into_iter().filter(|&k| row[k].is_nan()).collect();
        unknown.sort_unstable();
        unknown.dedup();
        unknown
    }

    pub fn is_known(&self, row: &[f64]) -> bool {
        let has_sources = match &self.formula {
            Formula::Sum { terms, .. } => terms.iter().all(|term| !row[term.source].is_nan()),
            Formula::Lookup { source, .. } => !row[*source].is_nan(),
        };
        has_sources && !row[self.column].is_nan()
    }

    /// The same relation, with each column at its new `place`; `None` if one has none.
    pub fn moved(&self, place: impl Fn(usize) -> Option<usize>) -> Option<Relation> {
        let mut moved = Relation { column: place(self.column)?, ..self.clone() };
        match &mut moved.formula {
            Formula::Lookup { source, .. } => *source = place(*source)?,
            Formula::Sum { terms, .. } => {
                for term in terms {
                    term.source = place(term.source)?;
                }
            }
        }
        Some(moved)
    }

    /// The column's value in this `row`, and how far from it a value may lie. It is NaN if a source
    /// is missing, or outside its term's domain.
    pub fn value(&self, row: &[f64]) -> [f64; 2] {
        match &self.formula {
            Formula::Sum { link, constant, terms, tolerance } => {
                let sum: f64 = terms.iter().map(|term| term.at(row[term.source])[0]).sum();
                let value = link.inverse(constant + sum);
                [value, tolerance / link.at(value)[1]]
            }
            Formula::Lookup { source, .. } if row[*source].is_nan() => [f64::NAN, 0.0],
            Formula::Lookup { source, keys, values } => {
                let above = keys.partition_point(|&key| key < row[*source]).min(keys.len() - 1);
                let below = above.saturating_sub(1);
                let is_lower = row[*source] - keys[below] < keys[above] - row[*source];
                [values[if is_lower { below } else { above }], 0.0]
            }
        }
    }

    /// The values of column `k` at which the `row` would keep the relation, if they are a few
    /// points.
    pub fn solutions(&self, row: &[f64], k: usize) -> Vec<f64> {
        let mut found = Vec::new();
        if k == self.column {
            found.push(self.value(row)[0]);
        } else if let Formula::Lookup { source, keys, values } = &self.formula {
            let fits = |pair: &(&f64, &f64)| *source == k && *pair.1 == row[self.column];
            found.extend(keys.iter().zip(values).filter(fits).map(|pair| *pair.0));
        } else if let Formula::Sum { link, constant, terms, .. } = &self.formula {
            let others = terms.iter().filter(|term| term.source != k);
            let rest = link.at(row[self.column])[0]
                - constant
                - others.map(|term| term.at(row[term.source])[0]).sum::<f64>();
            for term in terms.iter().filter(|term| term.source == k) {
                let shifted = term.shape.inverse(rest / term.coefficient);
                found.push(term.shift + shifted);
                found.extend((term.shape == Shape::Square).then_some(term.shift - shifted));
            }
        }
        found.retain(|value| value.is_finite());
        found
    }

    /// A value beyond the column's bounds stands at the bound.
    pub fn holds(&self, row: &[f64], column: &Column) -> bool {
        let ([value, tolerance], own) = (self.value(row), row[self.column]);
        (own - value).abs() <= tolerance || column.nearest(value) == own
    }

    /// The log probability, or off the surface the log density, of the `row`'s value of `column`.
    /// It is zero if a cell is missing.
    pub fn log_density(&self, row: &[f64], column: &Column) -> f64 {
        if !self.is_known(row) {
            return 0.0;
        }
        if self.holds(row, column) {
            return (-self.slip).ln_1p();
        }
        let gap = (row[self.column] - self.centre) / self.spread;
        let others = column.levels().map(|levels| levels as f64 - 1.0);
        self.slip.ln() - others.unwrap_or(PI * self.spread * (1.0 + gap * gap)).ln()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn months_start_on_the_calendars_days() {
        // January 1900 and 1970, and March 2000 and 2100.
        let months = [-840.0, 0.0, 362.0, 1562.0];
        assert_eq!(months.map(first_day), [-25_567.0, 0.0, 11_017.0, 47_541.0]);
        for month in months {
            let day = first_day(month);
            assert_eq!(
                [day - 0.5, day, day + 27.5].map(|y| Shape::Month.inverse(y)),
                [month - 1.0, month, month]
            );
        }
    }
}
