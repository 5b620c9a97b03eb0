//! Density-based clustering: a graph on the rows, the connected parts of the density's level
//! sets, a core around each mode, and the allocation of the other rows to the cores.

mod allocate;
mod cores;
mod graph;
mod metric;
mod sweep;
mod tree;
mod valleys;

pub use allocate::{allocate, group_bandwidth, Allocation, GroupRule, Smoothing};
pub use cores::{exact_cores, grid_cores, Pruning};
pub use graph::Graph;
pub use metric::pilot_metric;
pub use sweep::Landscape;
pub use tree::join_cores;
pub use valleys::valley_areas;

/// A cluster's number for each row, or `None` for a row not yet in one.
pub type Labels = Vec<Option<usize>>;

#[cfg(test)]
mod tests;
