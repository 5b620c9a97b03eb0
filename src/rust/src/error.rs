//! The ways a computation can fail. Each becomes a classed condition in R.

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("The computation was interrupted.")]
    Interrupted,
    /// The input cannot give an answer. The text names the cause and a remedy.
    #[error("{0}")]
    Input(String),
    /// The answer would take more memory or time than a stated limit allows.
    #[error("{0}")]
    Limit(String),
    /// A fault of the package, or a damaged fit.
    #[error("Internal error in llkde: {0}")]
    Internal(String),
}

pub type Result<T, E = Error> = std::result::Result<T, E>;

impl From<ndarray::ShapeError> for Error {
    fn from(error: ndarray::ShapeError) -> Self {
        Error::Internal(error.to_string())
    }
}
