//! Normal mixtures on the latent scale. Averages of many of them make the bulk of most blends.

mod averaged;
mod chain_rule;
mod em;
pub mod settings;

pub use averaged::{Averages, Rung};
pub use chain_rule::{Latents, Sequence};
pub use em::Growth;

use super::margin::Margin;
use crate::elliptical::Component;
use crate::error::Result;
use crate::numeric::linear::whitening;

#[derive(Clone)]
pub struct LatentMixture {
    /// Those with masses come last.
    pub margins: Vec<Margin>,
    /// Their shares are of the whole blend.
    pub components: Vec<Component>,
}

impl LatentMixture {
    pub fn share(&self) -> f64 {
        self.components.iter().map(|component| component.share).sum()
    }

    pub fn scaled(mut self, factor: f64) -> Self {
        self.components.iter_mut().for_each(|component| component.share *= factor);
        self
    }

    pub fn marginal(&self, kept: &[usize]) -> LatentMixture {
        let components = self.components.iter().map(|component| Component {
            share: component.share,
            mean: component.mean.select_rows(kept),
            scale: component.scale.select_rows(kept).select_columns(kept),
        });
        LatentMixture {
            margins: kept.iter().map(|&k| self.margins[k].clone()).collect(),
            components: components.collect(),
        }
    }

    /// The mixture of the columns that have no value in `given`, each `share` being replaced by the
    /// log of its product with the density at those values. An interval counts as its median.
    pub fn log_conditional(&self, given: &[Option<f64>]) -> Result<LatentMixture> {
        let (fixed, free): (Vec<usize>, Vec<usize>) =
            (0..given.len()).partition(|&k| given[k].is_some());
        let latents: Vec<_> =
            fixed.iter().filter_map(|&k| Some(self.margins[k].latent(given[k]?))).collect();
        let point = nalgebra::DVector::from_iterator(
            fixed.len(),
            latents.iter().map(|latent| latent.quantile(0.5)),
        );
        let log_slope: f64 = latents.iter().map(|latent| latent.log_slope).sum();
        let mut rest = self.marginal(&free);
        for (rest, whole) in rest.components.iter_mut().zip(&self.components) {
            let unit = whitening(&whole.scale.select_rows(&fixed).select_columns(&fixed))?;
            let white = &unit * (&point - whole.mean.select_rows(&fixed));
            let loadings = whole.scale.select_rows(&free).select_columns(&fixed) * unit.transpose();
            rest.mean += &loadings * &white;
            rest.scale -= &loadings * loadings.transpose();
            rest.share = whole.share.ln() + log_slope + unit.diagonal().map(f64::ln).sum()
                - white.norm_squared() / 2.0;
        }
        Ok(rest)
    }
}
