//! Draws of a row's unknown cells.
//!
//! The components give them at once, unless a known derived column ties some unknown ones. Then
//! more are drawn, and those nearest to its value are kept and made to match it. That is
//! approximate Bayesian computation, and is exact where the values are categories or counts.

use super::settings::*;
use super::{Batch, Questions};
use crate::density::{Blend, Weights};
use crate::error::Result;
use crate::numeric::uniforms::Uniforms;
use crate::table::Relation;

impl Questions<'_> {
    /// For each of the `wanted` rows among the `observed`, the blend of its unknown cells, if its
    /// known ones are possible. `thinning` gives a row's most components, and a uniform number to
    /// choose them.
    pub(super) fn conditionals<'a>(
        &'a self,
        batch: &Batch,
        observed: &'a [Vec<f64>],
        wanted: &'a [usize],
        thinning: impl Fn(usize) -> (usize, f64) + 'a,
    ) -> Result<impl Iterator<Item = (usize, Blend)> + 'a> {
        let weights = match wanted {
            [] => Vec::new(),
            _ => Weights::of_rows(&self.mixtures, observed, batch.units, self.task)?,
        };
        Ok(wanted.iter().filter_map(move |&i| {
            let (most, uniform) = thinning(i);
            Some((i, weights[i].conditional(most, uniform)?))
        }))
    }

    /// So many whole rows, from the `blend` of the cells that are NaN in `given`.
    pub(super) fn completions(
        &self,
        blend: &Blend,
        given: &[f64],
        mut uniforms: Uniforms,
        count: usize,
    ) -> Result<Vec<Vec<f64>>> {
        let (model, ties) = (self.model, self.model.ties(given));
        let mut loose = given.to_vec();
        ties.iter().for_each(|tie| loose[tie.column] = f64::NAN);
        let miss = |tie: &&Relation, row: &[f64]| {
            let gap = (row[tie.column] - given[tie.column]).abs();
            match model.columns[tie.column].levels() {
                Some(_) => gap.min(1.0),
                None => (gap - tie.value(row)[1]).max(0.0) / tie.spread,
            }
        };
        let size = if ties.is_empty() { count } else { count.max(FEWEST_TRIALS / 4) };
        let mut kept: Vec<(f64, Vec<f64>)> = Vec::new();
        for _ in 0..(count * TRIALS_EACH).max(FEWEST_TRIALS) / size {
            let drawn = model.draws_from(blend, &loose, uniforms, size, self.task)?;
            let rows = drawn.rows().into_iter().map(|row| row.to_vec());
            kept.extend(rows.map(|row| (ties.iter().map(|tie| miss(tie, &row)).sum(), row)));
            kept.sort_by(|a, b| a.0.total_cmp(&b.0));
            kept.truncate(count);
            if kept.iter().all(|one| one.0 == 0.0) {
                break;
            }
            uniforms = uniforms.next();
        }
        // A near miss is a poor stand-in for a match, if there are some.
        let matches = kept.partition_point(|one| one.0 == 0.0);
        kept.truncate(if matches * TRIALS_EACH > count { matches } else { count });
        for (_, row) in kept.iter_mut().filter(|_| !ties.is_empty()) {
            ties.iter().for_each(|tie| row[tie.column] = given[tie.column]);
            model.repair(given, row, |_, value| value);
        }
        Ok(kept.into_iter().map(|one| one.1).collect())
    }
}
