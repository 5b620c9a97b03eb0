//! A mixture's density: the sum of its components' terms, each from the `filter`.

use rayon::prelude::*;

use super::cells::{Block, Cells};
use super::filter::Filter;
use super::{Factors, Mixture};
use crate::error::Result;
use crate::numeric::lanes::{each, normalise, vectorised, Lanes};
use crate::task::Task;

/// Components whose terms are summed together, and stay in cache.
const BATCH: usize = 64;

impl Mixture {
    /// The log of the sum of the components' densities, at each row.
    pub fn log_densities(&self, cells: &Cells, task: &Task) -> Result<Vec<f64>> {
        let factors = self.factors()?;
        let room = || (Filter::new(&self.layout), vec![Lanes::default(); 1 + BATCH]);
        let at_block = |(filter, terms): &mut (Filter, Vec<Lanes>), block: &Block| {
            let mut sum = Lanes::splat(f64::MIN);
            filter.prepare(block, &[]);
            for first in (0..factors.len()).step_by(BATCH) {
                task.check()?;
                let terms = &mut terms[..=BATCH.min(factors.len() - first)];
                terms[0] = sum;
                self.fill_terms(filter, factors, first, block, &mut terms[1..]);
                sum = vectorised(
                    #[inline(always)]
                    || normalise(terms),
                );
            }
            Ok(each(|i| sum[i] + block.log_slope[i]))
        };
        let blocks = cells.blocks.par_iter().with_min_len(2).map_init(room, at_block);
        let blocks: Vec<Lanes> = blocks.collect::<Result<_>>()?;
        Ok(blocks.iter().flat_map(|lanes| **lanes).take(cells.count).collect())
    }

    /// The sum of those, times the rows' `weights`.
    pub fn log_likelihood(&self, cells: &Cells, weights: &[f64], task: &Task) -> Result<f64> {
        let logs = self.log_densities(cells, task)?;
        Ok(logs.iter().zip(weights).map(|(log, weight)| log * weight).sum())
    }

    /// For each component, the log of its share times its density at the rows of `block`.
    pub fn log_terms(&self, block: &Block) -> Result<Vec<Lanes>> {
        let mut terms = vec![Lanes::default(); self.components.len()];
        let mut filter = Filter::new(&self.layout);
        filter.prepare(block, &[]);
        self.fill_terms(&mut filter, self.factors()?, 0, block, &mut terms);
        terms.iter_mut().for_each(|term| term.add_scaled(1.0, &block.log_slope));
        Ok(terms)
    }

    /// Those of the components from `first` on, on the latent scale.
    fn fill_terms(
        &self,
        filter: &mut Filter,
        factors: &[Factors],
        first: usize,
        block: &Block,
        terms: &mut [Lanes],
    ) {
        let components = self.components[first..].iter().zip(&factors[first..]);
        vectorised(
            #[inline(always)]
            || {
                for (term, (one, own)) in terms.iter_mut().zip(components) {
                    *term = filter.log_term(one, own, block);
                }
            },
        )
    }
}
