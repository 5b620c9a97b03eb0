//! Dates and times that are better modelled as two parts: an earlier date and the wait since, or a
//! day, week or month and the place in it. The rules are ours.
//!
//! The parts are hidden columns, after the caller's. The date is then derived, as their sum, and so
//! draws and answers need nothing new. Each step keeps volumes, so the density is still the date's.

use super::circle::{thinnest, Circle};
use super::column::{Column, Kind, Lattice, Request, Role};
use super::reading::read;
use super::recording::Recording;
use super::relations::{Formula, Relation, Shape, Term};
use super::sample::{location_and_scale, Sample};
use super::settings::*;
use super::tally::Tally;
use crate::error::Result;
use crate::numeric::sample::{quantile, sorted};
use crate::task::Task;

/// The days of the month after the 28th have these shares of a common day's.
const LAST_DAYS: [f64; 3] = [11.25 / 12.0, 11.0 / 12.0, 7.0 / 12.0];

/// Cycle `n` starts at `constant + coefficient * shape(n)`.
#[derive(Clone, Copy)]
struct Cycle {
    constant: f64,
    term: Term,
    /// The longest that it lasts, and the rounding step of the place in it.
    length: f64,
    step: f64,
    /// The bins of the place by which it is judged.
    bins: usize,
}

impl Term {
    pub(super) fn plain(source: usize, coefficient: f64) -> Self {
        Term { source, shape: Shape::Plain, shift: 0.0, coefficient }
    }

    /// The number of the cycle that holds `x`, and the place in it.
    fn divide(&self, x: f64) -> [f64; 2] {
        let whole = self.shape.inverse(x / self.coefficient).floor();
        [whole, x - self.at(whole)[0]]
    }
}

impl Relation {
    /// If it adds up hidden parts, which come after so many `shown` columns: the first part or the
    /// earlier date, and the second part.
    pub fn parts(&self, shown: usize) -> Option<[Term; 2]> {
        let Formula::Sum { terms, .. } = &self.formula else { return None };
        terms[..].try_into().ok().filter(|terms: &[Term; 2]| terms[1].source >= shown)
    }

    /// Works out those of its hidden parts that the `row` determines, and has not.
    pub fn fill_parts(&self, row: &mut [f64], columns: &[Column], shown: usize) {
        let (Some([first, second]), Formula::Sum { constant, .. }) =
            (self.parts(shown), &self.formula)
        else {
            return;
        };
        if row[first.source].is_nan() && first.source >= shown {
            row[first.source] = first.divide(row[self.column] - constant)[0];
        }
        if row[second.source].is_nan() {
            let rest = row[self.column] - constant - first.at(row[first.source])[0];
            row[second.source] = columns[second.source].encode(rest);
        }
    }
}

impl Sample {
    /// Splits the dates that gain by it. `days` has the length of a day in each column, or zero.
    pub(super) fn split_times(&mut self, days: &[f64], task: &Task) -> Result<()> {
        let has_no_heaps =
            |&k: &usize| self.tally(k).heaps(self.columns[k].recording.step).is_empty();
        let mut dates: Vec<usize> =
            self.modelled.iter().copied().filter(|&k| days[k] > 0.0).filter(has_no_heaps).collect();
        // Holes can put the medians of two near dates in the wrong order, so rows decide.
        let is_after = |k: usize, from: usize| {
            let waits = self.x.row_iter().take(CYCLE_ROWS).map(|row| row[k] - row[from]);
            waits.map(|wait| i64::from(wait > 0.0) - i64::from(wait < 0.0)).sum::<i64>() > 0
        };
        let all = dates.clone();
        dates.sort_by_cached_key(|&k| all.iter().filter(|&&from| is_after(k, from)).count());
        for (at, &k) in dates.iter().enumerate().rev() {
            task.check()?;
            let earlier = dates[..at].iter().copied().filter(|&other| days[other] == days[k]);
            if let Some(from) = self.nearest_date(k, earlier) {
                self.split_wait(k, from);
            } else if !self.is_in_a_cap(k) {
                self.split_cycles(k, days[k]);
            }
        }
        Ok(())
    }

    fn waits(&self, k: usize, from: usize) -> Vec<f64> {
        (self.x.column(k) - self.x.column(from)).as_slice().to_vec()
    }

    /// The `earlier` date that best predicts date `k`, if it leaves little of its spread.
    fn nearest_date(&self, k: usize, earlier: impl Iterator<Item = usize>) -> Option<usize> {
        let (known, own) =
            (self.tally(k).total(), location_and_scale(self.x.column(k).iter().copied()).1);
        let gain = |from: usize| {
            let waits: Vec<f64> = self.waits(k, from).into_iter().filter(|x| !x.is_nan()).collect();
            let (rows, ratio) = (waits.len() as f64, own / location_and_scale(waits).1);
            let evidence = rows * ratio.ln() * self.row_worth();
            (2.0 * rows >= known && ratio > WAIT_RATIO && evidence > LEAST_EVIDENCE)
                .then_some((from, evidence))
        };
        earlier.filter_map(gain).max_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0)
    }

    fn split_wait(&mut self, k: usize, from: usize) {
        let waits = self.waits(k, from);
        let tally = Tally::of(waits.iter().copied());
        let column =
            read(Request::new(Role::Numbers, Column::UNBOUNDED), tally, f64::NAN, Vec::new());
        self.orders.iter_mut().for_each(|own| own.caps &= own.lower != k && own.upper != k);
        let wait = self.add_column(column, &waits);
        self.add_up(k, 0.0, Term::plain(from, 1.0), wait);
    }

    /// By the day, and then by the week or the month. A day is `day` long in column `k`.
    fn split_cycles(&mut self, k: usize, day: f64) {
        let (tally, step) = (self.tally(k), self.columns[k].recording.step);
        let fixed = |length: f64, bins: usize| {
            let step = step.min(day);
            let cut = thinnest(&tally, length, step);
            let bins = bins.min((length / step).round() as usize);
            let constant = cut - length * (cut / length).round();
            Cycle { constant, term: Term::plain(0, length), length, step, bins }
        };
        let (daily, weekly) = (fixed(day, 24), fixed(7.0 * day, 7));
        if step < day && self.gain(k, daily).is_some() {
            let days = self.split_cycle(k, daily);
            return self.split_cycles(days, 1.0);
        }
        let constant = daily.constant - (MONTH_LEAD + f64::from(daily.constant > 0.0)) * day;
        let term = Term { shape: Shape::Month, ..Term::plain(0, day) };
        let monthly = Cycle { constant, term, length: 31.0 * day, bins: 31, ..weekly };
        let cycles = [weekly, monthly].into_iter().filter(|own| step < own.length / 2.0);
        let gains = cycles.filter_map(|own| Some((own, self.gain(k, own)?)));
        if let Some((best, _)) = gains.max_by(|a, b| a.1.total_cmp(&b.1)) {
            self.split_cycle(k, best);
        }
    }

    /// The most that the place in a `cycle` adds to the likelihood of left-out cycles: by being
    /// uneven, or by predicting another column. `None` if that could be chance.
    fn gain(&self, k: usize, cycle: Cycle) -> Option<f64> {
        let place = |row: usize| {
            let [whole, place] = cycle.term.divide(self.x[(row, k)] - cycle.constant);
            (whole, row, ((place / cycle.length * cycle.bins as f64) as usize).min(cycle.bins - 1))
        };
        let mut rows: Vec<_> = self.rows_with(vec![k]).take(CYCLE_ROWS).map(place).collect();
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut even = vec![1.0; cycle.bins];
        if cycle.term.shape == Shape::Month {
            even[28..].copy_from_slice(&LAST_DAYS);
        }
        let uneven =
            left_out_gain(&rows.iter().map(|own| (own.0, 0, own.2)).collect::<Vec<_>>(), even);
        let predicting = |&other: &usize| {
            let value = |row: usize| Some(self.x[(row, other)]).filter(|value| !value.is_nan());
            let values = sorted(rows.iter().filter_map(|own| value(own.1)));
            let cuts = (!values.is_empty())
                .then(|| [0.1, 0.3, 0.5, 0.7, 0.9].map(|p| quantile(&values, p)))?;
            let class = |value: f64| cuts.iter().filter(|&&cut| cut < value).count();
            let cases: Vec<_> =
                rows.iter().filter_map(|own| Some((own.0, own.2, class(value(own.1)?)))).collect();
            let mut margin = vec![0.0; cuts.len() + 1];
            cases.iter().for_each(|case| margin[case.2] += 1.0);
            left_out_gain(&cases, margin)
        };
        let others = self.modelled.iter().filter(|&&other| other != k).filter_map(predicting);
        let best = others.chain(uneven).fold(0.0, f64::max) * self.row_worth();
        (best > LEAST_EVIDENCE).then_some(best)
    }

    /// Gives the column of the cycles' numbers.
    fn split_cycle(
        &mut self,
        k: usize,
        Cycle { constant, term, length, step, .. }: Cycle,
    ) -> usize {
        let divided = self.x.column(k).map(|x| x - constant);
        let (wholes, places): (Vec<f64>, Vec<f64>) =
            divided.iter().map(|&x| term.divide(x).into()).unzip();
        let column = |values: &[f64], step: f64, is_count: bool, bounds: [f64; 2]| {
            let tally = Tally::of(values.iter().copied());
            let range = [tally.values[0], tally.values[tally.values.len() - 1]];
            let kind = match is_count {
                true => Kind::Count { lattice: Lattice { origin: range[0], step }, strict: false },
                false => Kind::Measurement { atoms: tally.heaps(step) },
            };
            Column { range, recording: Recording::new(tally, step), ..Column::new(kind, bounds) }
        };
        let whole = self.add_column(column(&wholes, 1.0, true, Column::UNBOUNDED), &wholes);
        let is_count = length / step <= COUNTED_PLACES && (length / step).fract() == 0.0;
        // Months differ in length, and so their places do not meet.
        let circle =
            (term.shape != Shape::Month).then_some(Circle { period: length, cut: 0.0, start: 0.0 });
        let place = Column { circle, ..column(&places, step, is_count, [0.0, length]) };
        let place = self.add_column(place, &places);
        self.add_up(k, constant, Term { source: whole, ..term }, place);
        whole
    }

    fn add_column(&mut self, column: Column, values: &[f64]) -> usize {
        let k = self.columns.len();
        self.x.extend(values.iter().map(|&value| column.encode(value)));
        self.columns.push(column);
        self.modelled.push(k);
        k
    }

    /// Derives column `k` from its parts. Other relations may need it, so this one goes first.
    fn add_up(&mut self, k: usize, constant: f64, first: Term, second: usize) {
        let (centre, spread) = location_and_scale(self.x.column(k).iter().copied());
        let step = self.columns[second].lattice().map_or(0.0, |lattice| lattice.step);
        let tolerance = 0.501 * step + 1e-12 * (centre.abs() + spread);
        let terms = vec![first, Term::plain(second, 1.0)];
        let formula = Formula::Sum { link: Shape::Plain, constant, terms, tolerance };
        self.relations
            .insert(0, Relation { column: k, formula, slip: UNSEEN_MASS, centre, spread });
        self.modelled.retain(|&own| own != k);
    }
}

/// Each case has its cycle, what is given and its outcome, and they are in the order of the cycles.
/// Gives what the other cycles' counts add to the log-likelihood of outcomes that are otherwise in
/// proportion to `base`, if the cycles agree that it is a gain.
fn left_out_gain(cases: &[(f64, usize, usize)], mut base: Vec<f64>) -> Option<f64> {
    let total: f64 = base.iter().sum();
    base.iter_mut().for_each(|share| *share /= total);
    let givens = 1 + cases.iter().map(|case| case.1).max()?;
    let (mut counts, prior) = (vec![vec![0.0; base.len()]; givens], base.len() as f64);
    cases.iter().for_each(|case| counts[case.1][case.2] += 1.0);
    let of_cycle = |own: &[(f64, usize, usize)]| {
        own.iter().for_each(|case| counts[case.1][case.2] -= 1.0);
        let gain = |&(_, given, outcome): &(f64, usize, usize)| {
            let (all, base) = (counts[given].iter().sum::<f64>(), base[outcome]);
            ((counts[given][outcome] / base + prior) / (all + prior)).ln()
        };
        let gain: f64 = own.iter().map(gain).sum();
        own.iter().for_each(|case| counts[case.1][case.2] += 1.0);
        gain
    };
    let gains: Vec<f64> = cases.chunk_by(|a, b| a.0 == b.0).map(of_cycle).collect();
    let (sum, count) = (gains.iter().sum::<f64>(), gains.len() as f64);
    let error = gains.iter().map(|gain| (gain - sum / count).powi(2)).sum::<f64>().sqrt();
    (count >= COMMON_ROWS && sum > CYCLE_ERRORS * error).then_some(sum)
}
