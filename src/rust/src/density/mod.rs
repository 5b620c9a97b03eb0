//! The automatic density: mixtures of low-order factor models, blended with a kernel estimate.

mod blend;
mod candidates;
pub mod flow;
mod likelihood;
mod proposals;
mod search;
mod stacking;

pub use blend::{Blend, Kernels};
pub use likelihood::Part;
pub use stacking::{fit, Fit, Member};

#[cfg(test)]
mod tests;
