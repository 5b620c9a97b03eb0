//! A blend of mixtures given some cells of a row: its components are reweighted, and the heavier
//! ones shifted.

use super::blend::Blend;
use super::folds::cells;
use crate::error::Result;
use crate::mixture::Mixture;
use crate::task::Task;

/// What one row's known cells make of each mixture, in each of its turns.
pub struct Weights<'a>(Vec<Part<'a>>);

struct Part<'a> {
    mixture: &'a Mixture,
    given: Vec<f64>,
    /// For each component, the log of its share times its density there.
    logs: Vec<f64>,
}

impl<'a> Weights<'a> {
    /// For one block of `rows`. With their `units`, they are held out.
    pub fn of_rows(
        blend: &'a Blend,
        rows: &[Vec<f64>],
        units: Option<&[usize]>,
        task: &Task,
    ) -> Result<Vec<Self>> {
        let mut all: Vec<Self> = rows.iter().map(|_| Weights(Vec::new())).collect();
        for mixture in &blend.mixtures {
            for turn in mixture.layout.turns() {
                task.check()?;
                let turned = turn.rows(rows);
                let cells = cells(mixture, rows.len(), |row, k| turned[row][k], units);
                let terms = mixture.log_terms(&cells.blocks[0])?;
                for (i, given) in
                    turned.into_iter().enumerate().filter(|own| turn.has(|k| rows[own.0][k]))
                {
                    all[i].0.push(Part {
                        mixture,
                        given,
                        logs: terms.iter().map(|term| term[i]).collect(),
                    });
                }
            }
        }
        Ok(all)
    }

    /// The blend of the row's unknown cells; `None` if the others are impossible.
    ///
    /// Components with less than one part in `most` of the weight are thinned to ones of that much,
    /// by systematic resampling from a `uniform` number.
    pub fn conditional(&self, most: usize, uniform: f64) -> Option<Blend> {
        let all = self.0.iter().map(|part| &part.logs);
        let largest = all.clone().flatten().fold(f64::NEG_INFINITY, |most, log| log.max(most));
        let weight = |log: &f64| (log - largest).exp().max(0.0);
        let (total, step) = (all.clone().flatten().map(weight).sum::<f64>(), 1.0 / most as f64);
        let (mut waiting, mut chosen) = (uniform * step, Vec::new());
        for logs in all.filter(|_| largest > -1e300) {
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
        let pairs = self.0.iter().zip(chosen).filter(|pair| !pair.1.is_empty());
        let mixtures: Vec<Mixture> =
            pairs.map(|(part, own)| part.mixture.conditional(&part.given, &own)).collect();
        (!mixtures.is_empty()).then(|| Blend::of(mixtures))
    }
}
