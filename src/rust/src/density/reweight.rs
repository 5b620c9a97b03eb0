//! A blend of mixtures given some cells of a row: its components are reweighted, and the heavier
//! ones shifted.

use super::blend::Blend;
use super::folds::cells;
use crate::error::Result;
use crate::mixture::Mixture;
use crate::task::Task;

/// For each mixture and component, the log of its share times its density at one row's known cells.
pub struct Weights<'a> {
    blend: &'a Blend,
    logs: Vec<Vec<f64>>,
}

impl<'a> Weights<'a> {
    /// For one block of `rows`. With their `units`, they are held out.
    pub fn of_rows(
        blend: &'a Blend,
        rows: &[Vec<f64>],
        units: Option<&[usize]>,
        task: &Task,
    ) -> Result<Vec<Self>> {
        let mut all: Vec<Self> = rows.iter().map(|_| Weights { blend, logs: Vec::new() }).collect();
        for mixture in &blend.mixtures {
            task.check()?;
            let cells = cells(mixture, rows.len(), |row, k| rows[row][k], units);
            let terms = mixture.log_terms(&cells.blocks[0])?;
            for (i, own) in all.iter_mut().enumerate() {
                own.logs.push(terms.iter().map(|term| term[i]).collect());
            }
        }
        Ok(all)
    }

    /// The blend of the columns that are NaN in `given`; `None` if the others are impossible.
    ///
    /// Components with less than one part in `most` of the weight are thinned to ones of that much,
    /// by systematic resampling from a `uniform` number.
    pub fn conditional(&self, given: &[f64], most: usize, uniform: f64) -> Option<Blend> {
        let largest = self.logs.iter().flatten().fold(f64::NEG_INFINITY, |most, log| log.max(most));
        let weight = |log: &f64| (log - largest).exp().max(0.0);
        let (total, step) =
            (self.logs.iter().flatten().map(weight).sum::<f64>(), 1.0 / most as f64);
        let (mut waiting, mut chosen) = (uniform * step, Vec::new());
        for logs in self.logs.iter().filter(|_| largest > -1e300) {
            let mut own = Vec::new();
            for (k, share) in logs.iter().map(|log| weight(log) / total).enumerate() {
                waiting += if share < step { share } else { 0.0 };
                if share >= step || waiting >= step {
                    waiting -= if share < step { step } else { 0.0 };
                    own.push((k, share.max(step)));
                }
            }
            chosen.push(own);
        }
        let kept: f64 = chosen.iter().flatten().map(|one| one.1).sum();
        chosen.iter_mut().flatten().for_each(|one| one.1 /= kept);
        let pairs = self.blend.mixtures.iter().zip(chosen).filter(|pair| !pair.1.is_empty());
        let mixtures: Vec<Mixture> = pairs.map(|(all, own)| all.conditional(given, &own)).collect();
        (!mixtures.is_empty()).then(|| Blend::of(mixtures))
    }
}
