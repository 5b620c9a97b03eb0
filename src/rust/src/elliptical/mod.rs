//! Mixtures of normal or Student components. A component may have a table for each category,
//! and rows may have holes. They propose clusters, and give the automatic density its starting
//! points.

mod em;
mod growth;
mod rows;
mod settings;
mod sharing;

use nalgebra::{DMatrix, DVector};
use statrs::function::gamma::ln_gamma;

use crate::error::Result;
use crate::numeric::lanes::{each, Lanes};
use crate::task::Task;

pub use em::scatter;
pub use growth::{grow, pruned};
pub use rows::Rows;
pub use settings::{RIDGE, SPLIT_STEP};

#[derive(Clone, Copy, PartialEq)]
pub enum Scales {
    /// Independent columns, as in a latent class.
    Diagonal,
    /// One matrix, times a size for each component.
    Proportional,
    Separate,
}

#[derive(Clone)]
pub struct Component {
    pub share: f64,
    pub mean: DVector<f64>,
    pub scale: DMatrix<f64>,
    /// The probabilities of each category's levels in turn.
    pub tables: Vec<f64>,
}

impl Component {
    /// Of numbers alone.
    pub fn new(share: f64, mean: DVector<f64>, scale: DMatrix<f64>) -> Self {
        Component { share, mean, scale, tables: Vec::new() }
    }
}

#[derive(Clone)]
pub struct Mixture {
    pub components: Vec<Component>,
    pub scales: Scales,
    pub tails: Tails,

    /// On the rows that it was last fitted to.
    pub log_likelihood: f64,
    /// All but that of the tails.
    parameters: usize,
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

    /// The log density at `squared` distances in `d` dimensions, less that at the centre.
    #[inline(always)]
    fn log_decays(self, d: &Lanes, squared: &Lanes) -> Lanes {
        if self == Self::NORMAL {
            return each(|i| -0.5 * squared[i]);
        }
        let logs = each(|i| 1.0 + squared[i] / self.0).ln();
        each(|i| -(self.0 + d[i]) / 2.0 * logs[i])
    }

    /// How much rows at these `squared` distances count: minus twice the slope of `log_decays`.
    #[inline(always)]
    fn influences(self, d: &Lanes, squared: &Lanes) -> Lanes {
        if self == Self::NORMAL {
            return Lanes::splat(1.0);
        }
        each(|i| (self.0 + d[i]) / (self.0 + squared[i]))
    }
}

/// What each parameter must add to the log-likelihood, by Schwarz's criterion.
pub fn parameter_cost(rows: f64) -> f64 {
    rows.max(3.0).ln() / 2.0
}

impl Mixture {
    /// One that has not been fitted.
    pub fn new(components: Vec<Component>, scales: Scales, tails: Tails) -> Self {
        Mixture { components, scales, tails, log_likelihood: 0.0, parameters: 0 }
    }

    /// The log-likelihood, less `cost` for each parameter.
    pub fn score(&self, cost: f64) -> f64 {
        self.log_likelihood
            - cost * (self.parameters + usize::from(self.tails != Tails::NORMAL)) as f64
    }

    /// The log-likelihood of the numbers alone, under a `map` with a row for each new one.
    pub fn mapped(&self, rows: &Rows, map: &DMatrix<f64>, task: &Task) -> Result<f64> {
        let part = |one: &Component| {
            Component::new(one.share, map * &one.mean, map * &one.scale * map.transpose())
        };
        let own = Mixture::new(self.components.iter().map(part).collect(), self.scales, self.tails);
        Ok(own.refit(&rows.mapped(map), 0, false, task)?.map_or(0.0, |own| own.log_likelihood))
    }

    /// The sum of those of each row of the `map`.
    pub fn in_margins(&self, rows: &Rows, map: &DMatrix<f64>, task: &Task) -> Result<f64> {
        (0..map.nrows()).map(|k| self.mapped(rows, &map.rows(k, 1).into(), task)).sum()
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
            let path =
                grow(&Rows::of(z.clone()), scales, 8, parameter_cost(600.0), &Task::default())
                    .unwrap();
            let chosen = best(&path, parameter_cost(600.0)).unwrap();
            let centres = crate::numeric::sample::sorted(
                chosen.components.iter().map(|one| (10.0 * one.mean[2]).round().abs()),
            );
            assert_eq!(centres, [0.0, 10.0, 20.0]);
        }
    }

    #[test]
    fn a_hole_is_summed_over_and_a_level_multiplies() {
        let scale = DMatrix::from_row_slice(3, 3, &[2.0, 0.8, 0.3, 0.8, 1.0, -0.4, 0.3, -0.4, 1.5]);
        let mean = DVector::from_vec(vec![0.5, -1.0, 2.0]);
        let one = Component { tables: vec![0.25, 0.75], ..Component::new(1.0, mean, scale) };
        let z = DMatrix::from_row_slice(1, 3, &[f64::NAN, 0.2, f64::NAN]);
        let rows = Rows::with_categories(z, |_, _| 1.0, &[2], vec![1.0]);
        let mixture = Mixture::new(vec![one], Scales::Separate, Tails(3.0));
        let found = mixture.refit(&rows, 0, false, &Task::default()).unwrap().unwrap();
        // Student's t with three degrees of freedom, at 1.2.
        let density = 6.0 * 3f64.sqrt() / std::f64::consts::PI / (3.0 + 1.44f64).powi(2);
        assert!((found.log_likelihood - (0.75 * density).ln()).abs() < 1e-9);
    }

    #[test]
    fn holes_that_depend_on_another_column_bias_no_mean() {
        let x = scattered(2000, 2, 3);
        let z = DMatrix::from_fn(2000, 2, |i, k| match k {
            1 if x[[i, 0]] > 0.3 => f64::NAN,
            _ => x[[i, 0]] + k as f64 * x[[i, 1]] / 2.0,
        });
        let path = grow(&Rows::of(z), Scales::Separate, 1, 0.0, &Task::default()).unwrap();
        let Component { mean, scale, .. } = &path[0].components[0];
        // The known cells alone would put it 0.6 below the first column's.
        assert!((mean[1] - mean[0]).abs() < 0.08);
        assert!((scale[(1, 1)] / scale[(0, 0)] - 1.25).abs() < 0.12);
    }

    #[test]
    fn levels_differ_by_the_root_of_their_chi_squared_less_its_mean() {
        let class = |tables: Vec<f64>| Component {
            tables,
            ..Component::new(0.5, DVector::zeros(0), DMatrix::zeros(0, 0))
        };
        let mixture = Mixture::new(
            vec![class(vec![0.3, 0.7]), class(vec![0.7, 0.3])],
            Scales::Diagonal,
            Tails::NORMAL,
        );
        let rows = Rows::with_categories(
            DMatrix::zeros(100, 0),
            |row, _| (row % 2) as f64,
            &[2],
            vec![1.0; 100],
        );
        // Counts of 15 and 35, where 25 were expected, have a chi-squared of 16.
        let expected = 32f64.sqrt() - 2f64.sqrt();
        assert!((mixture.difference_in_levels(&rows, [0, 1]) - expected).abs() < 1e-9);
    }
}
