//! Minimisers. `lbfgs` is the one to use. `bfgs` serves only the bandwidth selectors, whose
//! released values depend on where it stops; and `brent` a search in one variable.

pub mod bfgs;
pub mod brent;
pub mod lbfgs;

/// When to stop: at a step that gains less than `gain`, or after `steps` steps.
#[derive(Clone, Copy)]
pub struct Stop {
    pub gain: f64,
    pub steps: usize,
}
