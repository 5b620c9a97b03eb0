//! One component: an invertible map to a spherical normal or Student distribution.
//!
//! Apart from one linear step, each step involves one coordinate or two. The density is the
//! spherical one times the map's Jacobian, so it integrates to one whatever the parameters are.
//!
//! This is a normalising flow (Papamakarios et al., 2021). The choice of steps is ours.

pub mod bend;
mod candidates;
mod changes;
mod likelihood;
mod normals;
mod pass;
mod proposals;
mod search;
pub mod settings;
#[cfg(test)]
mod tests;
mod warp;

use nalgebra::{DMatrix, DVector};

pub use bend::Bend;
pub use candidates::candidates;
pub use likelihood::{log_densities, maximise, FlowComponent};
pub use pass::FARTHEST;
pub use search::normalising_warp;
pub use warp::{Shape, Term, Warp};

use crate::elliptical::{Component, Tails};
use crate::error::Result;
use crate::numeric::linear::whitening;

/// The steps, in the order that they are applied.
#[derive(Clone)]
pub struct Flow {
    pub centre: DVector<f64>,
    pub spread: DVector<f64>,
    /// Warps of the data's own columns.
    pub margins: Vec<Warp>,
    pub matrix: DMatrix<f64>,
    pub offset: DVector<f64>,
    pub bends: Vec<Bend>,
    /// Warps of the directions that the linear step has made into axes.
    pub warps: Vec<Warp>,
    pub tails: Tails,
    /// Whether `matrix` is held diagonal.
    pub diagonal: bool,
}

impl Flow {
    pub fn elliptical(component: &Component, tails: Tails) -> Result<Self> {
        let spread = component.scale.diagonal().map(f64::sqrt);
        let matrix = whitening(&component.scale.component_div(&(&spread * spread.transpose())))?;
        Ok(Flow {
            centre: component.mean.clone(),
            offset: DVector::zeros(spread.len()),
            diagonal: matrix.upper_triangle() == matrix.lower_triangle(),
            spread,
            margins: Vec::new(),
            matrix,
            bends: Vec::new(),
            warps: Vec::new(),
            tails,
        })
    }

    pub fn dimension(&self) -> usize {
        self.centre.len()
    }

    /// The axes that no bend or warp involves. Rotating them leaves the density as it is.
    pub fn free_axes(&self) -> Vec<usize> {
        let bent =
            |axis: usize| self.bends.iter().any(|bend| bend.source == axis || bend.target == axis);
        (0..self.dimension())
            .filter(|&axis| !bent(axis) && self.warps.iter().all(|warp| warp.axis != axis))
            .collect()
    }

    /// The parameters that the data must determine, which leaves out redundant ones.
    pub fn degrees_of_freedom(&self) -> f64 {
        let (d, free) = (self.dimension(), self.free_axes().len());
        let linear = d + if self.diagonal { d } else { d * d - free * free.saturating_sub(1) / 2 };
        (linear + self.searched_parameters() + usize::from(self.tails != Tails::NORMAL)) as f64
    }

    /// Those of the warps and bends, which a search has chosen.
    pub fn searched_parameters(&self) -> usize {
        let terms = self.margins.iter().chain(&self.warps).map(|warp| 3 * warp.terms.len());
        terms.chain(self.bends.iter().map(|bend| bend.coefficients.len() - 1)).sum()
    }

    /// The part of the log density that is the same at every point.
    pub fn log_constant(&self) -> f64 {
        self.matrix.determinant().abs().ln() - self.spread.map(f64::ln).sum()
            + self.tails.log_peak(self.dimension())
    }

    /// The marginal of the `kept` coordinates, if it is itself a flow. It is if nothing follows the
    /// linear step, since the marginals of a normal or Student distribution are of the same kind.
    pub fn marginal(&self, kept: &[usize]) -> Option<Flow> {
        if self.bends.len() + self.warps.len() > 0 {
            return None;
        }
        let inverse = self.matrix.clone().try_inverse()?.select_rows(kept);
        let matrix = whitening(&(&inverse * inverse.transpose())).ok()?;
        let margins = self.margins.iter().filter_map(|warp| {
            Some(Warp { axis: kept.iter().position(|&k| k == warp.axis)?, ..warp.clone() })
        });
        Some(Flow {
            centre: self.centre.select_rows(kept),
            spread: self.spread.select_rows(kept),
            margins: margins.collect(),
            offset: &matrix * inverse * &self.offset,
            matrix,
            ..self.clone()
        })
    }

    /// The point that maps to each row of `spherical`.
    pub fn inverse(&self, mut spherical: DMatrix<f64>) -> Option<DMatrix<f64>> {
        let unwarp = |points: &mut DMatrix<f64>, warps: &[Warp]| {
            warps.iter().for_each(|warp| {
                points.column_mut(warp.axis).apply(|value| *value = warp.inverse(*value))
            });
        };
        unwarp(&mut spherical, &self.warps);
        for mut row in spherical.row_iter_mut() {
            for bend in self.bends.iter().rev() {
                row[bend.target] += bend.shift(row[bend.source]);
            }
            row -= self.offset.transpose();
        }
        let mut points = spherical * self.matrix.clone().try_inverse()?.transpose();
        unwarp(&mut points, &self.margins);
        Some(points.map_with_location(|_, k, value| self.centre[k] + self.spread[k] * value))
    }
}
