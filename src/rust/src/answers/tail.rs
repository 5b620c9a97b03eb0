//! How unusual some cells are, given others: the probability of a height no greater than theirs.

use ndarray::{Array2, Axis};

use super::settings::*;
use super::Questions;
use crate::density::Blend;
use crate::error::Result;
use crate::numeric::sample::sorted;
use crate::numeric::uniforms::Uniforms;

impl Questions<'_> {
    /// Each known cell's, given the rest of its row. Derived columns are not given, or their
    /// sources would never be unusual. They are judged by their relations.
    pub fn cell_tails(&self) -> Result<Array2<f64>> {
        let (model, d) = (self.model, self.x.ncols());
        self.for_each_batch(d, |batch| {
            let (observed, wanted) = self.modelled_cells(batch);
            let mut tails = vec![f64::NAN; observed.len() * d];
            for (i, row) in batch.rows.iter().enumerate() {
                for k in model.relations.iter().map(|one| one.column).filter(|&k| !row[k].is_nan())
                {
                    tails[i * d + k] = self.slip(row, k);
                }
            }
            for (&(i, k), profile) in wanted.iter().zip(self.profiles(batch, &observed, &wanted)?) {
                let row = &batch.rows[i];
                tails[i * d + k] =
                    profile.map_or(f64::NAN, |own| own.tail(row[k], self.own_part(row, k)));
            }
            // A date is as unusual as the oddest of its parts, by Bonferroni's rule.
            for (k, parts) in
                (0..model.shown).map(|k| (k, model.parts(k))).filter(|own| own.1[0] != own.0)
            {
                for row in tails.chunks_mut(d) {
                    let least = parts.iter().map(|&part| row[part]).fold(f64::NAN, f64::min);
                    row[k] = (least * parts.len() as f64).clamp(0.0, 1.0);
                }
            }
            Ok(tails)
        })
    }

    /// As `Blend::own_part`, if the rows are held out.
    fn own_part(&self, row: &[f64], k: usize) -> f64 {
        self.units.map_or(0.0, |_| self.model.blend.own_part(row, k))
    }

    /// The probability of breaking the relation of column `k`, if the `row` does; and otherwise
    /// one.
    fn slip(&self, row: &[f64], k: usize) -> f64 {
        let relation = self.model.relation(k).filter(|relation| relation.is_known(row));
        relation.filter(|one| !one.holds(row, &self.model.columns[k])).map_or(1.0, |one| one.slip)
    }

    /// The log probability of breaking all the relations that the `row` does.
    pub fn log_slips(&self, row: &[f64]) -> f64 {
        (0..row.len()).map(|k| self.slip(row, k).ln()).sum()
    }

    /// The log of each row's, for its known cells given those in the `given` columns.
    pub fn log_row_tails(&self, given: &[usize]) -> Result<Array2<f64>> {
        let model = self.model;
        self.for_each_batch(1, |batch| {
            let of_given = |row: &Vec<f64>| {
                let mut row = row.clone();
                model.keep_only(&mut row, |k| given.contains(&k));
                model.as_observed(&row)
            };
            let observed: Vec<Vec<f64>> = batch.rows.iter().map(of_given).collect();
            let rows: Vec<Vec<f64>> = batch.rows.iter().map(|row| model.resolved(row)).collect();
            let (mut logs, mut single, mut several) =
                (vec![f64::NAN; rows.len()], Vec::new(), Vec::new());
            for (i, row) in rows.iter().enumerate() {
                match self.judged(row, &observed[i])[..] {
                    [] => logs[i] = 0.0,
                    [k] if model.ties(&observed[i]).is_empty() => single.push((i, k)),
                    _ => several.push(i),
                }
            }
            for (&(i, k), profile) in single.iter().zip(self.profiles(batch, &observed, &single)?) {
                logs[i] = profile
                    .map_or(f64::NAN, |own| own.tail(rows[i][k], self.own_part(&rows[i], k)).ln());
            }
            for (i, blend) in
                self.conditionals(batch, &observed, &several, |_| (DRAWN_COMPONENTS, 0.5))?
            {
                logs[i] = self.drawn_log_tail(&blend, &rows[i], &observed[i])?;
            }
            for (log, row) in logs.iter_mut().zip(&rows) {
                *log += self.log_slips(row);
            }
            Ok(logs)
        })
    }

    /// The modelled columns that the `row` has, and the `observed` row has not.
    fn judged(&self, row: &[f64], observed: &[f64]) -> Vec<usize> {
        let is_judged = |&k: &usize| {
            !row[k].is_nan() && observed[k].is_nan() && self.model.relation(k).is_none()
        };
        (0..row.len()).filter(is_judged).collect()
    }

    /// The row's rank among draws of the `blend`. Below them all, it falls with the height.
    fn drawn_log_tail(&self, blend: &Blend, row: &[f64], observed: &[f64]) -> Result<f64> {
        let mut rows = self.completions(blend, observed, Uniforms::Even(0), TAIL_DRAWS)?;
        rows.push(row.to_vec());
        let mut x = Array2::from_shape_vec((rows.len(), row.len()), rows.concat())?;
        for (mut column, _) in x.axis_iter_mut(Axis(1)).zip(row).filter(|own| own.1.is_nan()) {
            column.fill(f64::NAN);
        }
        let judged = self.judged(row, observed);
        let widths = self.model.log_widths(x.view(), &judged);
        let logs = blend.log_density(x.view(), None, self.task)?;
        let mut heights: Vec<f64> =
            logs.iter().zip(widths).map(|(log, width)| log - width).collect();
        let own_part: f64 = judged.iter().map(|&k| self.own_part(row, k)).sum();
        let (own, others) = (heights.pop().unwrap_or(f64::NAN) - own_part, sorted(heights));
        let below = others.partition_point(|&height| height <= own + 1e-9);
        let log_rank = if below > 0 { (1.0 + below as f64).ln() } else { own - others[0] };
        Ok(log_rank - (1.0 + others.len() as f64).ln())
    }
}
