//! A column that goes round. Its values are kept in one turn, cut where the rows are thinnest.
//!
//! A fit to that turn would have a step at the cut. So the fit sees it `unrolled`: each row near the
//! cut may be taken a whole turn across it, and the rows then thin out to both ends of a line. The
//! mixtures wrap that line round again. The idea is ours.

use std::borrow::Cow;
use std::f64::consts::TAU;

use super::column::Column;
use super::sample::{jitter, Sample};
use super::settings::{CIRCLE_OVERLAP, MOST_UNROLLED};
use super::tally::Tally;

#[derive(Clone, Copy)]
pub struct Circle {
    pub period: f64,
    /// Where the model's turn starts, and where the caller's does.
    pub cut: f64,
    pub start: f64,
}

impl Circle {
    /// The caller's turn is the usual one that holds all the `values`, or else is centred on them.
    pub fn new(values: &Tally, period: f64) -> Self {
        let (least, greatest) = match values.values[..] {
            [least, .., greatest] => (least, greatest),
            _ => (0.0, 0.0),
        };
        let holds = |start: &f64| *start <= least && greatest < start + period;
        let other = match greatest - least < period {
            true => (least + greatest - period) / 2.0,
            false => f64::from(least < 0.0) * -period / 2.0,
        };
        let start = [0.0, -period / 2.0].into_iter().find(holds).unwrap_or(other);
        Circle { period, cut: thinnest(values, period, values.step()), start }
    }

    pub fn encode(&self, value: f64) -> f64 {
        self.turned(value, self.cut)
    }

    pub fn decode(&self, value: f64) -> f64 {
        self.turned(value, self.start)
    }

    /// One or minus one: the turns that take a value across the cut, and leave it nearest to that.
    pub fn nearer_turn(&self, value: f64) -> f64 {
        1f64.copysign(self.cut + self.period / 2.0 - value)
    }

    fn distance_to_cut(&self, value: f64) -> f64 {
        self.period / 2.0 - (value - self.cut - self.period / 2.0).abs()
    }

    /// The mean direction of some values, each with its weight.
    pub fn mean(&self, values: impl Iterator<Item = (f64, f64)>) -> f64 {
        let (mut sine, mut cosine) = (0.0, 0.0);
        for (value, weight) in values {
            let angle = (value - self.cut) / self.period * TAU;
            (sine, cosine) = (sine + weight * angle.sin(), cosine + weight * angle.cos());
        }
        self.encode(self.cut + sine.atan2(cosine) / TAU * self.period)
    }

    fn turned(&self, value: f64, start: f64) -> f64 {
        let turns = ((value - start) / self.period).floor();
        if turns == 0.0 {
            return value;
        }
        // A turn must not leave 10.100000000000023 where the caller had 10.1.
        let power = 10f64.powf((12.0 - (self.period + start.abs()).log10()).floor());
        let within = start + (value - start).rem_euclid(self.period);
        ((within * power).round() / power).clamp(start, start + self.period)
    }
}

impl Sample {
    /// With its circles as lines. Gives too the log of the chance that each row took the turns that
    /// it did, which its density on those lines has as a factor.
    pub fn unrolled(&self) -> (Cow<'_, Sample>, Vec<f64>) {
        let (mut sample, mut logs) = (Cow::Borrowed(self), vec![0.0; self.x.nrows()]);
        let overlapping = self.modelled.iter().filter_map(|&k| Some((k, self.overlap(k)?)));
        for (at, (k, (circle, overlap))) in overlapping.take(MOST_UNROLLED).enumerate() {
            let Sample { x, columns, .. } = sample.to_mut();
            let column = &mut columns[k];
            column.bounds = Column::UNBOUNDED;
            for (row, value) in x.column_mut(k).iter_mut().enumerate() {
                if value.is_nan() || column.atoms().contains(value) {
                    continue;
                }
                let chance = (0.5 - circle.distance_to_cut(*value) / overlap / 2.0).max(0.0);
                let crosses = jitter(row, self.columns.len() + at) < chance;
                logs[row] += if crosses { chance.ln() } else { (-chance).ln_1p() };
                if crosses {
                    *value = column.nearest(*value + circle.nearer_turn(*value) * circle.period);
                }
            }
        }
        (sample, logs)
    }

    /// The circle of column `k`, and how far from its cut a row may be and cross it. That is less
    /// where the rows are thinner than elsewhere, and `None` if none could cross.
    fn overlap(&self, k: usize) -> Option<(Circle, f64)> {
        let (circle, x) = (self.columns[k].circle?, self.x.column(k));
        let within = |reach: f64| x.iter().filter(|&&x| circle.distance_to_cut(x) < reach).count();
        let most = CIRCLE_OVERLAP * circle.period;
        let even = 2.0 * CIRCLE_OVERLAP * within(f64::INFINITY) as f64;
        let overlap = most * (within(most) as f64 / even).min(1.0);
        let has_steps = self.columns[k].lattice().is_none_or(|lattice| {
            (circle.period / lattice.step).fract() == 0.0 && lattice.step < overlap
        });
        (has_steps && within(overlap) > 0 && !self.is_in_a_cap(k) && self.two_values(k).is_none())
            .then_some((circle, overlap))
    }
}

/// A place on the circle, from 0 to `period`, that is between two values and two multiples of their
/// `step`. It is in the widest gap of the longest arc that holds the root of the number of rows.
pub fn thinnest(values: &Tally, period: f64, step: f64) -> f64 {
    let places = values.values.iter().map(|value| value.rem_euclid(period));
    let Tally { values, counts } = Tally::new(places.zip(values.counts.iter().copied()));
    let (n, few) = (values.len(), counts.iter().sum::<f64>().sqrt());
    let place = |at: usize| values[at % n] + period * (at / n) as f64;
    // An arc runs from one value to another, and has the rows between them and half of theirs.
    let arc = |first: usize| {
        let (mut last, mut rows) = (first, 0.0);
        while rows < few && last < first + n {
            rows += (counts[last % n] + counts[(last + 1) % n]) / 2.0;
            last += 1;
        }
        (((place(last) - place(first)) / rows) as f32, first..last)
    };
    let Some((_, arc)) = (0..n).map(arc).max_by(|a, b| a.0.total_cmp(&b.0)) else { return 0.0 };
    let gap = |at: usize| place(at + 1) - place(at);
    let at = arc.max_by(|&a, &b| (gap(a) as f32).total_cmp(&(gap(b) as f32))).unwrap_or(0);
    let half = if step > 0.0 {
        step * ((gap(at) / step / 2.0 - 0.01).floor() + 0.5)
    } else {
        gap(at) / 2.0
    };
    (place(at) + half).rem_euclid(period)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cases::Cases;
    use crate::numeric::sample::uniform;
    use crate::table::{Request, Role};
    use crate::task::Task;

    fn circle(values: impl IntoIterator<Item = f64>, period: f64) -> Circle {
        Circle::new(&Tally::of(values), period)
    }

    #[test]
    fn the_cut_faces_the_rows_and_values_come_back_as_they_were() {
        let north =
            circle((-300..300).map(|tenths| f64::from((tenths + 3600) % 3600) / 10.0), 360.0);
        assert!((north.cut - 180.0).abs() < 0.11);
        assert!((north.encode(10.1) - north.encode(359.0) - 11.1).abs() < 1e-9);
        assert_eq!(north.decode(north.encode(10.1)), 10.1);
        let months = circle([1.0, 2.0, 11.0, 12.0], 12.0);
        assert_eq!([12.0, 1.0, 0.0].map(|x| months.decode(months.encode(x))), [12.0, 1.0, 12.0]);
    }

    #[test]
    fn an_unrolled_row_has_the_chance_of_the_turn_that_it_took() {
        let x = ndarray::Array2::from_shape_fn((4000, 1), |(row, _)| 360.0 * uniform(row as u64));
        let request =
            Request { period: Some(360.0), ..Request::new(Role::Numbers, Column::UNBOUNDED) };
        let (cases, task) = (Cases::relative(&[1.0; 4000]), Task::default());
        let logs =
            Sample::read(x.view(), &[request], cases, None, 4000, &task).unwrap().unrolled().1;
        // Near the cut, the chance `c` is even from 0 to 1/2, and `c^2 + (1 - c)^2` has mean 2/3.
        let mean = logs.iter().map(|log| log.exp()).sum::<f64>() / 4000.0;
        assert!((mean - (1.0 - 2.0 * CIRCLE_OVERLAP / 3.0)).abs() < 0.012, "{mean}");
    }
}
