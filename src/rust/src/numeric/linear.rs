//! Linear algebra beyond what nalgebra gives in one call.

use nalgebra::DMatrix;

use crate::error::{Error, Result};

/// The lower triangular matrix that takes `variance` to the identity.
pub fn whitening(variance: &DMatrix<f64>) -> Result<DMatrix<f64>> {
    let inverse_root = variance.clone().cholesky().map(|root| lower_inverse(root.l_dirty()));
    inverse_root.filter(|inverse| inverse.iter().all(|value| value.is_finite())).ok_or_else(|| {
        Error::Input(
            "A variance matrix is not positive definite. Remove constant or collinear columns."
                .into(),
        )
    })
}

/// The inverse of a lower triangle. A general solver would spend two thirds of its time on zeros.
pub fn lower_inverse(lower: &DMatrix<f64>) -> DMatrix<f64> {
    let (d, lower) = (lower.nrows(), lower.as_slice());
    let mut inverse = DMatrix::identity(d, d);
    for (first, column) in inverse.as_mut_slice().chunks_exact_mut(d.max(1)).enumerate() {
        for j in first..d {
            column[j] /= lower[j * d + j];
            let (solved, below) = (column[j], &lower[j * d..][j + 1..d]);
            column[j + 1..].iter_mut().zip(below).for_each(|(to, entry)| *to -= solved * entry);
        }
    }
    inverse
}
