//! Linear algebra beyond what nalgebra gives in one call.

use nalgebra::DMatrix;

use crate::error::{Error, Result};

/// The lower triangular matrix that takes `variance` to the identity.
pub fn whitening(variance: &DMatrix<f64>) -> Result<DMatrix<f64>> {
    let identity = DMatrix::identity(variance.nrows(), variance.ncols());
    let inverse_root =
        variance.clone().cholesky().and_then(|root| root.l().solve_lower_triangular(&identity));
    inverse_root.filter(|inverse| inverse.iter().all(|value| value.is_finite())).ok_or_else(|| {
        Error::Input(
            "A variance matrix is not positive definite. Remove constant or collinear columns."
                .into(),
        )
    })
}
