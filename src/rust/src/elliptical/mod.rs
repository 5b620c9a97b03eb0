//! Mixtures of normal or Student components. They give clustering a metric and a last resort,
//! and the automatic density its starting points.

mod em;
mod growth;
mod settings;

use nalgebra::{DMatrix, DVector};
use statrs::function::gamma::ln_gamma;

use crate::numeric::lanes::{each, Lanes};

pub use em::scatter;
pub use growth::grow;
pub use settings::{RIDGE, SPLIT_STEP};

#[derive(Clone, Copy, PartialEq)]
pub enum Scales {
    /// One matrix, times a size for each component.
    Proportional,
    Separate,
}

#[derive(Clone)]
pub struct Component {
    pub share: f64,
    pub mean: DVector<f64>,
    pub scale: DMatrix<f64>,
}

#[derive(Clone)]
pub struct Mixture {
    pub components: Vec<Component>,
    pub scales: Scales,
    pub tails: Tails,
    /// On the rows that it was last fitted to.
    pub log_likelihood: f64,
}

/// A spherical Student distribution's degrees of freedom; infinite for the normal.
#[derive(Clone, Copy, PartialEq)]
pub struct Tails(pub f64);

impl Tails {
    pub const NORMAL: Self = Tails(f64::INFINITY);

    pub fn log_peak(self, d: usize) -> f64 {
        let (nu, d) = (self.0, d as f64);
        if self == Self::NORMAL {
            return -d / 2.0 * std::f64::consts::TAU.ln();
        }
        ln_gamma((nu + d) / 2.0) - ln_gamma(nu / 2.0) - d / 2.0 * (nu * std::f64::consts::PI).ln()
    }

    /// The log density at `squared` distances from the centre, less that at the centre.
    #[inline(always)]
    pub fn log_decays(self, d: usize, squared: &Lanes) -> Lanes {
        if self == Self::NORMAL {
            return each(|i| -0.5 * squared[i]);
        }
        let logs = each(|i| 1.0 + squared[i] / self.0).ln();
        each(|i| -(self.0 + d as f64) / 2.0 * logs[i])
    }

    /// How much rows at these `squared` distances count: minus twice the slope of `log_decays`.
    #[inline(always)]
    pub fn influences(self, d: usize, squared: &Lanes) -> Lanes {
        if self == Self::NORMAL {
            return Lanes::splat(1.0);
        }
        each(|i| (self.0 + d as f64) / (self.0 + squared[i]))
    }
}

/// What each parameter must add to the log-likelihood, by Schwarz's criterion.
pub fn parameter_cost(rows: f64) -> f64 {
    rows.max(3.0).ln() / 2.0
}

impl Mixture {
    pub fn parameters(&self) -> f64 {
        let (count, d) = (self.components.len(), self.components[0].mean.len());
        let in_scales = match self.scales {
            Scales::Proportional => d * (d + 1) / 2 + count - 1,
            Scales::Separate => count * d * (d + 1) / 2,
        };
        (count * (d + 1) - 1 + in_scales + usize::from(self.tails != Tails::NORMAL)) as f64
    }

    /// The log-likelihood, less `cost` for each parameter.
    pub fn score(&self, cost: f64) -> f64 {
        self.log_likelihood - cost * self.parameters()
    }

    /// The mean scale matrix, and the variance of the means.
    pub fn within_and_between(&self) -> (DMatrix<f64>, DMatrix<f64>) {
        let all = || self.components.iter();
        let centre: DVector<f64> = all().map(|one| &one.mean * one.share).sum();
        let between =
            all().map(|one| (&one.mean - &centre) * (&one.mean - &centre).transpose() * one.share);
        (all().map(|one| &one.scale * one.share).sum(), between.sum())
    }
}

/// The mixture with the highest score.
pub fn best<'a>(mixtures: impl IntoIterator<Item = &'a Mixture>, cost: f64) -> Option<&'a Mixture> {
    mixtures.into_iter().max_by(|a, b| a.score(cost).total_cmp(&b.score(cost)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::sample::testing::scattered;
    use crate::task::Task;

    #[test]
    fn finds_three_groups_that_differ_along_a_minor_axis() {
        let x = scattered(600, 3, 7);
        let z = DMatrix::from_fn(600, 3, |i, k| {
            if k == 2 {
                0.1 * x[[i, k]] + (i % 3) as f64
            } else {
                3.0 * x[[i, k]]
            }
        });
        for scales in [Scales::Proportional, Scales::Separate] {
            let path = grow(&z, scales, 8, parameter_cost(600.0), &Task::default()).unwrap();
            let chosen = best(&path, parameter_cost(600.0)).unwrap();
            let centres = crate::numeric::sample::sorted(
                chosen.components.iter().map(|one| (10.0 * one.mean[2]).round().abs()),
            );
            assert_eq!(centres, [0.0, 10.0, 20.0]);
        }
    }
}
