//! Mixtures for a table. A component is a normal distribution on the latent scale, times a table of
//! probabilities for each unordered category. `Link`s join those tables in a `tree`.
//!
//! Take `size`, `visits` and `town`. A `Layout` gives the first two an `Axis` each, and the third a
//! `Table`. It turns the row (1.7, 2, "Ely") into `Cells`: a point, an interval and a level.
//! `Growth` fits components to cells. A `Mixture` of them then gives densities and draws; drops
//! columns, for a marginal; and reweights and shifts its components, for a conditional. One pass
//! gives every cell's `FullConditional`, its distribution given the rest of its row.
//!
//! Mixtures over intervals of a latent normal are as in McParland and Gormley (2016).

mod cells;
mod condition;
mod density;
mod draw;
mod em;
mod filter;
mod full_conditional;
mod gibbs;
mod holes;
mod links;
pub mod settings;
mod shrinkage;
mod split;
mod sums;
#[cfg(test)]
mod tests;
mod tree;
mod turns;

use std::ops::Range;
use std::sync::OnceLock;

use nalgebra::{DMatrix, DVector};

pub use cells::{Axis, Cells, Layout};
pub use em::Growth;
pub use full_conditional::{FullConditional, Split};
pub use tree::{is_forest, Link};

use crate::error::{Error, Result};
use crate::numeric::normal::LOG_PEAK;
use tree::Tree;

#[derive(Clone)]
pub struct Component {
    pub share: f64,
    pub mean: DVector<f64>,
    pub variance: DMatrix<f64>,
    /// The probabilities of each table's values in turn.
    pub tables: Vec<f64>,
    pub links: Vec<Link>,
    pub seen: Seen,
}

#[cfg(test)]
impl Component {
    /// One with no tables.
    pub fn normal(share: f64, mean: DVector<f64>, variance: DMatrix<f64>) -> Self {
        Component { share, mean, variance, tables: Vec::new(), links: Vec::new(), seen: Seen::All }
    }
}

/// The rows that a component was fitted to.
#[derive(Clone, Copy, PartialEq)]
pub enum Seen {
    All,
    /// The folds of every round are numbered in turn.
    AllBut(usize),
    /// A wild one.
    OneRow,
}

#[derive(Clone)]
pub struct Mixture {
    pub layout: Layout,
    /// Their shares are of the whole blend.
    components: Vec<Component>,
    factors: OnceLock<Option<Vec<Factors>>>,
}

/// A component as a chain of regressions.
#[derive(Clone)]
struct Factors {
    /// The transpose of the Cholesky factor, so that each regression is a column.
    root: DMatrix<f64>,
    log_share: f64,
    /// The log of the plain axes' density at their mean.
    log_peak: f64,
    /// The variance of the axes with masses, given the plain ones.
    rest: DMatrix<f64>,
    /// The last is zero, for a missing level.
    log_tables: Vec<f64>,
    tree: Tree,
    /// Made when a row first has a hole.
    inverse: OnceLock<holes::Inverse>,
}

impl Component {
    fn log_tables(&self) -> Vec<f64> {
        self.tables.iter().map(|probability| probability.ln()).chain([0.0]).collect()
    }
}

impl Mixture {
    pub fn new(layout: Layout, components: Vec<Component>) -> Self {
        Mixture { layout, components, factors: OnceLock::new() }
    }

    pub fn components(&self) -> &[Component] {
        &self.components
    }

    pub fn shares(&self) -> impl Iterator<Item = f64> + Clone + '_ {
        self.components.iter().map(|component| component.share)
    }

    /// Roughly the nanoseconds that its density takes at one row.
    pub fn cost(&self) -> usize {
        self.layout.cost(&self.components)
    }

    /// With these `shares`, less the components that get none.
    pub fn with_shares(mut self, shares: impl IntoIterator<Item = f64>) -> Self {
        self.components.iter_mut().zip(shares).for_each(|(one, share)| one.share = share);
        self.components.retain(|one| one.share > 0.0);
        Mixture::new(self.layout, self.components)
    }

    pub fn scaled(self, factor: f64) -> Self {
        let shares: Vec<f64> = self.shares().map(|share| share * factor).collect();
        self.with_shares(shares)
    }

    fn factors(&self) -> Result<&[Factors]> {
        let plain = self.layout.plain();
        let of = |component: &Component, spans: &[Range<usize>]| {
            let root = component.variance.clone().cholesky()?.unpack().transpose();
            let rest = root.view_range(plain.., plain..);
            let log_peak = (0..plain).map(|j| LOG_PEAK - root[(j, j)].ln()).sum();
            Some(Factors {
                rest: rest.tr_mul(&rest),
                log_share: component.share.ln(),
                log_peak,
                log_tables: component.log_tables(),
                tree: Tree::new(component, spans),
                inverse: OnceLock::new(),
                root,
            })
        };
        let all = self.factors.get_or_init(|| {
            let spans = self.layout.spans();
            self.components.iter().map(|one| of(one, &spans)).collect()
        });
        all.as_deref().ok_or_else(|| {
            Error::Internal("a component's variance is not positive definite".into())
        })
    }
}
