//! Rows with their unknown cells filled: by the best guess, or by a draw.

use ndarray::Array2;

use super::settings::*;
use super::Questions;
use crate::error::Result;
use crate::numeric::uniforms::Uniforms;
use crate::table::{Column, Level, Table, Tally};

impl Questions<'_> {
    /// A number gets its median, which has the least absolute error, and a category its likeliest
    /// level. A row whose known cells are impossible keeps its holes.
    pub fn best_guesses(&self) -> Result<Array2<f64>> {
        let (model, d) = (self.model, self.x.ncols());
        self.for_each_batch(d, |batch| {
            let observed: Vec<Vec<f64>> =
                batch.rows.iter().map(|row| model.as_observed(row)).collect();
            let mut filled: Vec<Vec<f64>> =
                batch.rows.iter().map(|row| model.resolved(row)).collect();
            let (tied, free): (Vec<usize>, Vec<usize>) =
                (0..filled.len()).partition(|&i| !model.ties(&observed[i]).is_empty());
            let holes = |i: usize| {
                let row = &observed[i];
                (0..d).filter(move |&k| row[k].is_nan() && model.relation(k).is_none())
            };
            let wanted: Vec<(usize, usize)> =
                free.iter().flat_map(|&i| holes(i).map(move |k| (i, k))).collect();
            let mut chances = vec![1.0; filled.len() * d];
            for (&(i, k), profile) in wanted.iter().zip(self.profiles(batch, &observed, &wanted)?) {
                let is_category = model.columns[k].levels().is_some();
                let Some(own) = profile else { continue };
                filled[i][k] = if is_category { own.mode() } else { own.quantile(0.5) };
                chances[i * d + k] = own.split(filled[i][k]).mass;
            }
            for (i, blend) in
                self.conditionals(batch, &observed, &tied, |_| (2 * GUESS_DRAWS, 0.5))?
            {
                let drawn =
                    self.completions(&blend, &observed[i], Uniforms::Even(0), GUESS_DRAWS)?;
                for k in holes(i) {
                    filled[i][k] = typical(&model.columns[k], drawn.iter().map(|row| row[k]));
                    let agreeing = drawn.iter().filter(|row| row[k] == filled[i][k]).count();
                    chances[i * d + k] = agreeing as f64 / drawn.len() as f64;
                }
            }
            for ((row, given), chances) in filled.iter_mut().zip(&batch.rows).zip(chances.chunks(d))
            {
                model.blend.sets().for_each(|set| make_possible(set, given, row, chances));
                if (0..d).all(|k| !row[k].is_nan() || model.relation(k).is_some()) {
                    model.settle(given, row, &|_| 0.0);
                }
            }
            Ok(filled.concat())
        })
    }

    /// For multiple imputation. Each copy comes from the members that were fitted without one fold,
    /// so the copies differ in their parameters too.
    pub fn drawn_copies(&self, count: usize, uniforms: Uniforms) -> Result<Vec<Array2<f64>>> {
        let all = self.model.blend.as_mixtures(true)?;
        let copy = |copy: usize| {
            let member = Questions { mixtures: all.member(copy), units: None, ..*self };
            member.drawn_copy(uniforms.of_row(copy))
        };
        (0..count).map(copy).collect()
    }

    /// Each row's holes get one joint draw.
    fn drawn_copy(&self, uniforms: Uniforms) -> Result<Array2<f64>> {
        let model = self.model;
        self.for_each_batch(self.x.ncols(), |batch| {
            let observed: Vec<Vec<f64>> =
                batch.rows.iter().map(|row| model.as_observed(row)).collect();
            let mut filled = batch.rows.clone();
            let holed: Vec<usize> =
                (0..filled.len()).filter(|&i| filled[i].iter().any(|x| x.is_nan())).collect();
            let thinning = |i: usize| {
                let most = if model.ties(&observed[i]).is_empty() { 1 } else { GUESS_DRAWS };
                (most, uniforms.component(batch.first + i))
            };
            for (i, blend) in self.conditionals(batch, &observed, &holed, thinning)? {
                let (own, given) = (uniforms.of_row(batch.first + i), &batch.rows[i]);
                let solved = model.resolved(given);
                for (at, row) in
                    self.completions(&blend, &observed[i], own, COPY_DRAWS)?.into_iter().enumerate()
                {
                    filled[i] = row
                        .iter()
                        .zip(&solved)
                        .map(|(&drawn, &known)| if known.is_nan() { drawn } else { known })
                        .collect();
                    if model.settle(given, &mut filled[i], &|k| own.other().column(at, k)) {
                        break;
                    }
                }
            }
            Ok(filled.concat())
        })
    }
}

/// Moves the guesses in a `row` to the level of a `set` that has the fewest wrong cells on average.
/// Each guess is right with one of the `chances`.
fn make_possible(set: &Table, given: &[f64], row: &mut [f64], chances: &[f64]) {
    let known = set.level(|k| given[k]);
    if known == Level::Impossible || set.level(|k| row[k]) != Level::Impossible {
        return;
    }
    let loss = |level: usize| -> f64 {
        let changed = set.columns().filter(|(k, values)| values[level] != row[*k]);
        changed.map(|(k, _)| 2.0 * chances[k] - 1.0).sum()
    };
    let allowed = (0..set.values.len()).filter(|&level| known.allows(level));
    if let Some(level) = allowed.min_by(|&a, &b| loss(a).total_cmp(&loss(b))) {
        set.columns().for_each(|(k, values)| row[k] = values[level]);
    }
}

/// The commonest of a category's draws, or the median of a number's.
fn typical(column: &Column, draws: impl Iterator<Item = f64>) -> f64 {
    if column.levels().is_none() {
        let values = column.in_order(draws);
        return column.encode(values[values.len() / 2]);
    }
    let tally = Tally::of(draws);
    tally.commonest().map_or(f64::NAN, |at| tally.values[at])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dummies_that_are_all_guessed_zero_get_their_likeliest_level() {
        let dummy = |k: usize| (k, (0..3).map(|level| f64::from(level == k)).collect());
        let (set, mut row) = (Table::of_set((0..3).map(dummy).collect()).unwrap(), [0.0; 3]);
        make_possible(&set, &[f64::NAN; 3], &mut row, &[0.65, 0.6, 0.75]);
        assert_eq!(row, [0.0, 1.0, 0.0]);
    }
}
