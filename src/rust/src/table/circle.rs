//! A column that goes round. The model sees it as a bounded line, cut where the rows are thinnest.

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

    fn circle(values: impl IntoIterator<Item = f64>, period: f64) -> Circle {
        Circle::new(&Tally::new(values.into_iter().map(|value| (value, 1.0))), period)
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
}
