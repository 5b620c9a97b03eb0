//! The terms by which the numeric columns enter the logits.

use nalgebra::{DMatrix, DVector};
use ndarray::{Array2, ArrayView2};

use crate::elliptical::{Component, Mixture, Rows, Scales, Tails};
use crate::error::Result;
use crate::numeric::normal;
use crate::table::settings::HARD_END;
use crate::table::{Cell, Scale};

/// In more columns, the logits have the scores' squares but not their products.
const PRODUCT_COLUMNS: usize = 12;
/// Scores are cut to this.
const LARGEST_SCORE: f64 = 4.0;
const MEMBERSHIP_TAILS: Tails = Tails(6.0);

/// The terms are, in order: one; each column's normal score; the sphered scores; their squares and
/// products; and the memberships of each mixture.
pub struct Covariates {
    pub scales: Vec<Scale>,
    pub sphering: DMatrix<f64>,
    /// Mixtures of the scores, of rising size.
    pub groups: Vec<Vec<Component>>,
}

impl Covariates {
    fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        let d = self.scales.len();
        (0..d)
            .flat_map(move |j| (if d <= PRODUCT_COLUMNS { 0 } else { j }..=j).map(move |k| (j, k)))
    }

    /// A row for each of `x`.
    pub fn terms(&self, x: ArrayView2<f64>) -> Result<Array2<f64>> {
        let scores = DMatrix::from_fn(x.nrows(), x.ncols(), |row, k| {
            median(self.scales[k].cell(x[[row, k]])).clamp(-LARGEST_SCORE, LARGEST_SCORE)
        });
        let sphered =
            (&scores * &self.sphering).map(|value| value.clamp(-LARGEST_SCORE, LARGEST_SCORE));
        let mut columns = vec![DVector::repeat(x.nrows(), 1.0)];
        columns.extend(scores.column_iter().chain(sphered.column_iter()).map(Into::into));
        columns.extend(
            self.pairs().map(|(j, k)| sphered.column(j).component_mul(&sphered.column(k)) / 2.0),
        );
        for components in &self.groups {
            let mixture = Mixture::new(components.clone(), Scales::Separate, MEMBERSHIP_TAILS);
            columns.extend(mixture.memberships(&Rows::of(scores.clone()))?);
        }
        Ok(Array2::from_shape_fn((x.nrows(), columns.len()), |(row, k)| columns[k][row]))
    }
}

/// That of the standard normal, cut to the cell.
fn median(Cell { lower, upper, .. }: Cell) -> f64 {
    if lower == upper {
        return lower;
    }
    let mix = |lower: f64, upper: f64| (normal::below(lower) + normal::below(upper)) / 2.0;
    normal::between(mix(lower, upper), mix(-lower, -upper)).clamp(-HARD_END, HARD_END)
}
