//! Density-based clustering. `modal` is the default. `level_sets` finds pdfCluster's cores, and
//! `allocate` gives the other rows to them.

mod allocate;
mod groups;
pub mod level_sets;
pub mod modal;
#[cfg(test)]
mod tests;

pub use allocate::{allocate, Allocation};
pub use groups::{log_joints, GroupRule, Groups, Smoothing};

/// Every cluster is a pass over the open rows at each stage, and a leaf of the tree.
pub const MOST_CLUSTERS: usize = 1000;

/// A cluster's number for each row, or `None` for a row not yet in one.
pub type Labels = Vec<Option<usize>>;
