//! The search for relations between columns. It is ours.
//!
//! A relation counts only if every row keeps it, and chance would not have. Sums are sought first,
//! then products, functions of one column and lookups, and last the orders.

use rayon::prelude::*;

use super::relations::{Formula, Order, Relation, Shape, Term};
use super::sample::{location_and_scale, Sample};
use super::settings::*;
use super::tally::Tally;
use crate::error::Result;
use crate::task::Task;

fn term(source: usize, shape: Shape) -> Term {
    Term { shape, ..Term::plain(source, 1.0) }
}

struct Search<'a> {
    sample: &'a mut Sample,
    tallies: Vec<Tally>,
    kept: &'a [usize],
}

impl Sample {
    /// The `kept` columns stay in the model. So do the `named` ones, unless a formula gives them.
    pub fn find_relations(&mut self, named: &[usize], kept: &[usize], task: &Task) -> Result<()> {
        let tallies = (0..self.columns.len()).into_par_iter().map(|k| self.tally(k)).collect();
        let mut search = Search { sample: self, tallies, kept };
        search.find_sums(Shape::Plain, task)?;
        search.find_sums(Shape::Log, task)?;
        search.find_curves(task)?;
        search.find_lookups(named, task)?;
        search.find_orders(named);
        // Each was found while its sources were still modelled.
        self.relations.reverse();
        self.fill_from_relations();
        self.find_sets(task)
    }

    /// A missing part is known if the total and the other parts are.
    fn fill_from_relations(&mut self) {
        for relation in self.relations.iter().rev() {
            for k in relation.sources() {
                for at in 0..self.x.nrows() {
                    if !self.x[(at, k)].is_nan() {
                        continue;
                    }
                    let row: Vec<f64> = self.x.row(at).iter().copied().collect();
                    if let [only] = relation.solutions(&row, k)[..] {
                        self.x[(at, k)] = self.columns[k].nearest(only);
                    }
                }
            }
        }
    }
}

impl Search<'_> {
    fn values(&self, k: usize) -> &[f64] {
        &self.tallies[k].values
    }

    fn is_number(&self, k: usize) -> bool {
        self.sample.columns[k].levels().is_none() && self.values(k).len() > 1
    }

    /// Whether a column can be a term of this shape. A curve must pass through more values than it
    /// has parameters, and a category of two levels is an indicator.
    fn suits(&self, k: usize, shape: Shape) -> bool {
        if shape == Shape::Plain {
            return self.is_number(k) || self.values(k).len() == 2;
        }
        self.is_number(k)
            && self.values(k).len() as f64 >= COMMON_ROWS
            && shape.at(self.values(k)[0])[0].is_finite()
    }

    /// Takes `column` out of the model, unless its sources are mostly missing where it is known.
    fn derive(&mut self, column: usize, formula: Formula) -> bool {
        let (centre, spread) = location_and_scale(self.sample.x.column(column).iter().copied());
        let slip = 0.5 / (self.sample.independent_size() + 1.0);
        let relation = Relation { column, formula, slip, centre, spread };
        let shared = self.sample.rows_with([vec![column], relation.sources()].concat()).count();
        let is_derived =
            !self.kept.contains(&column) && 2.0 * shared as f64 >= self.tallies[column].total();
        if is_derived {
            self.sample.modelled.retain(|&k| k != column);
            self.sample.relations.push(relation);
        }
        is_derived
    }

    /// Regresses each column on those before it, all with this `shape`.
    fn find_sums(&mut self, shape: Shape, task: &Task) -> Result<()> {
        let mut columns = self.sample.modelled.clone();
        columns.retain(|&k| self.suits(k, shape));
        columns.sort_by(|&a, &b| self.tallies[b].total().total_cmp(&self.tallies[a].total()));
        let mut basis: Vec<usize> = Vec::new();
        for column in columns {
            task.check()?;
            let terms: Vec<Term> = basis.iter().map(|&k| term(k, shape)).collect();
            basis.push(column);
            let Some(found) = self.sample.regress(column, shape, &terms) else { continue };
            // The most finely recorded column was worked out from the rest, and else the widest.
            let mut members: Vec<(usize, [f64; 2])> = [column]
                .into_iter()
                .chain(found.terms.iter().map(|term| term.source))
                .zip(found.parts)
                .collect();
            let finest = members.iter().fold(f64::INFINITY, |finest, one| one.1[0].min(finest));
            let merit = |&(k, [rounding, spread]): &(usize, [f64; 2])| {
                (!self.kept.contains(&k), rounding <= 1.1 * finest, spread as f32)
            };
            members.sort_by(|a, b| {
                merit(b).partial_cmp(&merit(a)).unwrap_or(std::cmp::Ordering::Equal)
            });
            // If its sources' rounding cannot explain the rest, the coarsest was rounded from them.
            let coarsest =
                members.iter().max_by(|a, b| (a.1[0] as f32).total_cmp(&(b.1[0] as f32)));
            for target in [members[0].0, coarsest.map_or(column, |one| one.0)] {
                let others =
                    members.iter().filter(|one| one.0 != target).map(|one| term(one.0, shape));
                let turned = self.sample.regress(target, shape, &others.collect::<Vec<_>>());
                let formula = turned.and_then(|turned| self.sample.verified(turned));
                if formula.is_some_and(|formula| self.derive(target, formula)) {
                    basis.retain(|&k| k != target);
                    break;
                }
            }
        }
        Ok(())
    }

    /// A column that is a curve in another. The one with fewer digits is taken as the source.
    fn find_curves(&mut self, task: &Task) -> Result<()> {
        let mut targets = self.sample.modelled.clone();
        targets.retain(|&k| self.suits(k, Shape::Square));
        let coarseness = |k: usize| {
            let values = self.values(k);
            (self.sample.columns[k].recording.step / (values[values.len() - 1] - values[0])) as f32
        };
        targets.sort_by(|&a, &b| coarseness(a).total_cmp(&coarseness(b)));
        for &target in &targets {
            task.check()?;
            let sources: Vec<usize> = targets
                .iter()
                .copied()
                .filter(|k| *k != target && self.sample.modelled.contains(k))
                .collect();
            if let Some(formula) =
                sources.par_iter().find_map_first(|&source| self.curve(target, source))
            {
                self.derive(target, formula);
            }
        }
        Ok(())
    }

    fn curve(&self, target: usize, source: usize) -> Option<Formula> {
        let middle = self.values(source)[self.values(source).len() / 2];
        let square = |shift: f64| Term { shift, ..term(source, Shape::Square) };
        // The vertex of the best parabola leaves one term.
        let parabola = self.sample.regress(
            target,
            Shape::Plain,
            &[term(source, Shape::Plain), square(middle)],
        );
        let vertex = parabola.map(|fit| match fit.terms[..] {
            [line, bend] => middle - line.coefficient / (2.0 * bend.coefficient),
            _ => middle,
        });
        let shapes = [Shape::Plain, Shape::Log, Shape::LogOfOneMore, Shape::Root].into_iter();
        let terms =
            shapes.filter(|&shape| self.suits(source, shape)).map(|shape| term(source, shape));
        let mut terms = terms.chain(vertex.map(square));
        terms.find_map(|term| {
            self.sample.verified(self.sample.regress(target, Shape::Plain, &[term])?)
        })
    }

    /// A column that another determines. Of two that determine each other, a category stays.
    fn find_lookups(&mut self, named: &[usize], task: &Task) -> Result<()> {
        let (x, units) = (&self.sample.x, &self.sample.units);
        let in_order = |k: usize| {
            let mut rows: Vec<u32> = self.sample.rows_with(vec![k]).map(|row| row as u32).collect();
            let key = |row: u32| (x[(row as usize, k)], units[row as usize]);
            rows.sort_by(|&a, &b| key(a).0.total_cmp(&key(b).0).then(key(a).1.cmp(&key(b).1)));
            rows
        };
        let orders: Vec<Vec<u32>> = (0..x.ncols()).into_par_iter().map(in_order).collect();
        let mut columns = self.sample.modelled.clone();
        columns.sort_by_key(|&k| (self.values(k).len(), !self.is_number(k)));
        for (at, &target) in columns.iter().enumerate().filter(|one| !named.contains(one.1)) {
            task.check()?;
            let lookup = |&source: &usize| {
                let find = |in_bands| self.lookup(target, source, &orders[source], in_bands);
                self.sample.columns[source]
                    .is_ordered()
                    .then(|| find(true))
                    .flatten()
                    .or_else(|| find(false))
            };
            if let Some(formula) = columns[at + 1..].par_iter().find_map_first(lookup) {
                self.derive(target, formula);
            }
        }
        Ok(())
    }

    /// From the `rows` in the order of `source`. With `in_bands`, each value has one stretch of the
    /// keys, as an age group has of the ages. Otherwise every key stands alone.
    fn lookup(
        &self,
        target: usize,
        source: usize,
        rows: &[u32],
        in_bands: bool,
    ) -> Option<Formula> {
        let (x, all) = (&self.sample.x, &self.tallies[target]);
        let most = if in_bands { all.values.len() as f64 } else { all.total() / 2.0 };
        if !in_bands && self.values(source).len() as f64 > self.tallies[source].total() / 2.0 {
            return None;
        }
        // For each key or band: its first and last keys, its value, and its independent rows.
        let mut entries: Vec<([f64; 2], f64, f64)> = Vec::new();
        let mut last_unit = usize::MAX;
        for row in rows.iter().map(|&row| row as usize).filter(|&row| !x[(row, target)].is_nan()) {
            let (key, value, unit) = (x[(row, source)], x[(row, target)], self.sample.units[row]);
            let is_full = entries.len() as f64 >= most;
            match entries.last_mut() {
                Some((keys, own, size)) if *own == value && (in_bands || keys[1] == key) => {
                    (keys[1], *size) = (key, *size + f64::from(unit != last_unit));
                }
                Some((keys, ..)) if keys[1] == key || is_full => return None,
                _ => entries.push(([key; 2], value, 1.0)),
            }
            last_unit = unit;
        }
        let shared = Tally::new(entries.iter().map(|&(_, value, size)| (value, size)));
        let known = shared.total();
        let evidence = entries
            .iter()
            .map(|&(_, value, size)| (size - 1.0) * (known / shared.count_of(value)).ln());
        let singles = entries.iter().filter(|entry| entry.2 == 1.0).count() as f64;
        // A value that comes only where the source is missing could never be drawn.
        let lost = all.values.iter().zip(&all.counts).filter(|one| shared.count_of(*one.0) == 0.0);
        let is_sound = evidence.sum::<f64>() > LEAST_EVIDENCE
            && singles <= (1.0 - LOOKUP_COVERAGE) * known
            && lost.map(|one| one.1).sum::<f64>() < COMMON_ROWS;
        let mut ends: Vec<(f64, f64)> =
            entries.iter().flat_map(|&(keys, value, _)| keys.map(|key| (key, value))).collect();
        ends.dedup();
        let (keys, values) = ends.into_iter().unzip();
        is_sound.then_some(Formula::Lookup { source, keys, values })
    }

    /// Pairs of which one is never the greater, though it often is beside the next row's other.
    fn find_orders(&mut self, named: &[usize]) {
        let mut numbers = self.sample.modelled.clone();
        numbers.extend(self.sample.relations.iter().map(|relation| relation.column));
        numbers.retain(|&k| self.is_number(k));
        let pairs = numbers.iter().flat_map(|&a| numbers.iter().map(move |&b| (a, b)));
        let mut found: Vec<(usize, Order)> = Vec::new();
        for (lower, upper) in pairs.filter(|(a, b)| a != b) {
            let (a, b) = (self.sample.x.column(lower), self.sample.x.column(upper));
            if a.iter().zip(&b).any(|(a, b)| a > b) {
                continue;
            }
            let known = a.iter().zip(&b).filter(|(a, b)| a <= b).count() as f64 / a.len() as f64;
            let crossings = a.iter().zip(b.iter().skip(1)).filter(|(a, b)| a > b).count() as f64;
            // Two columns that are zero together meet at a bound, and not at a cap.
            let least = self.values(lower)[0];
            let meetings = a.iter().zip(&b).filter(|&(a, b)| a == b && *a > least).count();
            if crossings * known * self.sample.row_worth() > LEAST_EVIDENCE {
                found.push((meetings, Order { lower, upper, caps: false }));
            }
        }
        found.sort_by_key(|&(meetings, _)| std::cmp::Reverse(meetings));
        for (meetings, order) in found {
            let Order { lower, upper, .. } = order;
            let is_taken = |other: &Order| {
                other.caps && (other.lower == lower || other.lower == upper || other.upper == lower)
            };
            let caps = meetings as f64
                >= (HEAVY_FRACTION * self.tallies[lower].total()).max(COMMON_ROWS)
                && self.values(lower).len() > 2
                && [lower, upper].iter().all(|k| self.sample.modelled.contains(k))
                && !named.contains(&lower)
                && !self.kept.contains(&lower)
                && !self.sample.orders.iter().any(is_taken);
            self.sample.orders.push(Order { caps, ..order });
        }
    }
}
