//! Bandwidth selectors. Each works on standardised data and returns a variance matrix.
//!
//! The normal reference rule, `H = (4 / ((d + 2) n))^(2 / (d + 4)) S`, minimises the asymptotic
//! mean integrated squared error if the data are normal with variance `S`. It is that of `ks::Hns`.

mod adaptive;
mod cv;
mod cv_large;
mod functionals;
mod isolated;
mod least_squares;
mod pairs;
mod pilot;
mod plugin;
mod samse;
mod scv;
mod settings;
#[cfg(test)]
mod tests;

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector};
use ndarray::{Array2, ArrayView2, Axis};

pub use adaptive::adaptive;
pub use cv::cross_validated;
pub use isolated::without_isolated_rows;
pub use least_squares::{least_squares, Ties};
pub use pilot::Pilot;
pub use plugin::plugin;
pub use scv::smoothed_cross_validated;

use crate::cases::{thin, Cases, Spacing, Thinned};
use crate::error::{Error, Result};
use crate::numeric::linear::{lower_inverse, whitening};
use crate::numeric::sample::{
    covariance, map_differences, middle, resolution, sorted, standard_deviation,
};

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Diagonal,
    Full,
}

/// The standard deviation that is best for a kernel on standard normal data.
pub fn normal_factor(n: f64, d: usize) -> f64 {
    (4.0 / ((d + 2) as f64 * n)).powf(1.0 / (d + 4) as f64)
}

/// The normal reference rule as one standard deviation a column.
pub fn normal_deviations(x: ArrayView2<f64>) -> Vec<f64> {
    let factor = normal_factor(x.nrows() as f64, x.ncols());
    x.columns().into_iter().map(|column| factor * standard_deviation(column)).collect()
}

/// The normal reference rule.
pub fn normal(x: ArrayView2<f64>, cases: Cases, form: Form) -> DMatrix<f64> {
    let size = cases.effective_size();
    form.restrict(covariance(x, cases.weights, size)) * normal_factor(size, x.ncols()).powi(2)
}

/// The values of column `k` in the rows that have weight.
fn ascending(x: ArrayView2<f64>, cases: Cases, k: usize) -> Vec<f64> {
    sorted((0..x.nrows()).filter(|&row| cases.weights[row] > 0.0).map(|row| x[[row, k]]))
}

impl Form {
    fn restrict(self, variance: DMatrix<f64>) -> DMatrix<f64> {
        match self {
            Form::Diagonal => DMatrix::from_diagonal(&variance.diagonal()),
            Form::Full => variance,
        }
    }

    /// The free entries of a lower triangle, diagonal first.
    fn entries(self, d: usize) -> Vec<(usize, usize)> {
        let below = (0..d).flat_map(|j| (0..j).map(move |k| (j, k))).filter(|_| self == Form::Full);
        (0..d).map(|k| (k, k)).chain(below).collect()
    }
}

/// A sample scaled (or, for a full matrix, sphered) and thinned for a selector.
struct Standardised {
    z: Array2<f64>,
    /// They sum to one.
    weights: Vec<f64>,
    whitening: DMatrix<f64>,
    /// The effective size after thinning, and before.
    size: f64,
    full_size: f64,
}

impl Standardised {
    /// The distinct rows, thinned to `max_rows`.
    fn new(
        x: ArrayView2<f64>,
        cases: Cases,
        form: Form,
        max_rows: usize,
        spacing: Spacing,
    ) -> Result<Self> {
        let kept = thin(x, cases, max_rows, spacing);
        Self::of_rows(x, cases, cases.effective_size(), form, Some(kept))
    }

    /// The same for a rule that leaves rows out.
    fn to_cross_validate(
        x: ArrayView2<f64>,
        cases: Cases,
        form: Form,
        max_rows: usize,
    ) -> Result<Self> {
        let sample = Self::new(x, cases, form, max_rows, Spacing::Random)?;
        if sample.weights.len() < 2 {
            return Err(Error::Input(
                "Cross-validation needs two distinct rows of positive weight.".into(),
            ));
        }
        Ok(sample)
    }

    /// The variance of a kernel whose standard deviation in each column of `x` is half its
    /// resolution. A narrower one would fit the rounding.
    fn floor(&self, x: ArrayView2<f64>, cases: Cases) -> DMatrix<f64> {
        let halves = DVector::from_fn(x.ncols(), |k, _| resolution(&ascending(x, cases, k)) / 2.0);
        let root = &self.whitening * DMatrix::from_diagonal(&halves);
        &root * root.transpose()
    }

    /// The sample for a rule that sums over pairs. A lattice takes the rows as they come, which saves
    /// sorting them.
    fn for_pair_sums(
        x: ArrayView2<f64>,
        cases: Cases,
        form: Form,
        max_rows: usize,
    ) -> Result<Self> {
        if functionals::on_lattice(x) && cases.observations() <= max_rows as f64 {
            Self::of_rows(x, cases, cases.effective_size(), form, None)
        } else {
            Self::new(x, cases, form, max_rows, Spacing::Even)
        }
    }

    /// All the rows, or those `kept`.
    fn of_rows(
        x: ArrayView2<f64>,
        cases: Cases,
        full_size: f64,
        form: Form,
        kept: Option<Thinned>,
    ) -> Result<Self> {
        let whitening = whitening(&form.restrict(covariance(x, cases.weights, full_size)))?;
        let chosen = kept.as_ref().map(|kept| x.select(Axis(0), &kept.rows));
        let rows = chosen.as_ref().map_or(x.view(), |rows| rows.view());
        let (weights, size) = kept
            .as_ref()
            .map_or((cases.weights, full_size), |kept| (&kept.weights, kept.effective_size));
        let total: f64 = weights.iter().sum();
        Ok(Standardised {
            z: map_differences(rows, &middle(rows), &whitening),
            weights: weights.iter().map(|weight| weight / total).collect(),
            whitening,
            size,
            full_size,
        })
    }

    fn variance(&self) -> DMatrix<f64> {
        covariance(self.z.view(), &self.weights, self.size)
    }

    /// The estimate's integrated variance, times the root of the determinant of `H`.
    fn roughness(&self) -> f64 {
        (4.0 * PI).powf(-(self.z.ncols() as f64) / 2.0) / self.size
    }

    /// The inverse of the whitening.
    fn colouring(&self) -> DMatrix<f64> {
        lower_inverse(&self.whitening)
    }

    fn in_data_units(&self, variance: &DMatrix<f64>) -> Result<DMatrix<f64>> {
        let root = self.colouring();
        Ok((&root * variance * root.transpose()).symmetric_part())
    }

    /// A bandwidth for the thinned sample, moved to the data's units and the whole sample's size.
    fn restore(&self, variance: &DMatrix<f64>) -> Result<DMatrix<f64>> {
        let exponent = 2.0 / (self.z.ncols() + 4) as f64;
        Ok(self.in_data_units(variance)? * (self.size / self.full_size).powf(exponent))
    }
}

/// Free parameters for a positive definite `H = L L'`. `L` is a unit lower triangle whose rows
/// are then scaled, and the parameters are the logarithms of the scales and the triangle's entries.
struct Parameters {
    d: usize,
    entries: Vec<(usize, usize)>,
}

impl Parameters {
    fn new(form: Form, d: usize) -> Self {
        Parameters { d, entries: form.entries(d) }
    }

    fn spherical(&self, deviation: f64) -> DVector<f64> {
        DVector::from_fn(self.entries.len(), |p, _| if p < self.d { deviation.ln() } else { 0.0 })
    }

    /// The parameters of a positive definite `variance`.
    fn of(&self, variance: DMatrix<f64>) -> Option<DVector<f64>> {
        let root = variance.cholesky()?.unpack();
        let value = |&(j, k): &(usize, usize)| {
            if j == k {
                root[(j, j)].ln()
            } else {
                root[(j, k)] / root[(j, j)]
            }
        };
        Some(DVector::from_iterator(self.entries.len(), self.entries.iter().map(value)))
    }

    fn root(&self, values: &DVector<f64>) -> DMatrix<f64> {
        let mut root = DMatrix::zeros(self.d, self.d);
        for (&(j, k), value) in self.entries.iter().zip(values) {
            root[(j, k)] = values[j].exp() * if j == k { 1.0 } else { *value };
        }
        root
    }

    fn variance(&self, values: &DVector<f64>) -> DMatrix<f64> {
        let root = self.root(values);
        &root * root.transpose()
    }

    /// The gradient in the parameters, from the symmetric gradient in `H`.
    fn gradient(&self, values: &DVector<f64>, in_variance: &DMatrix<f64>) -> DVector<f64> {
        let root = self.root(values);
        let in_root = 2.0 * in_variance * &root;
        let partial = |&(j, k): &(usize, usize)| {
            if j == k {
                in_root.row(j).dot(&root.row(j))
            } else {
                in_root[(j, k)] * root[(j, j)]
            }
        };
        DVector::from_iterator(self.entries.len(), self.entries.iter().map(partial))
    }
}
