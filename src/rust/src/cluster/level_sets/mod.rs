//! pdfCluster's procedure (Azzalini and Menardi, 2014): a graph on the rows, the connected parts of
//! a kernel estimate's level sets, and a core around each mode. Its partitions must stay exact.

mod cores;
mod graph;
mod sweep;
mod tree;
mod valleys;

pub use cores::{exact_cores, grid_cores, Pruning};
pub use graph::Graph;
pub use sweep::Landscape;
pub use tree::join_cores;
pub use valleys::valley_areas;

use super::Labels;

#[cfg(test)]
mod tests;
