//! The numerical core of llkde. Data flows one way: sample, grid, fit, weights, kernel sum, and
//! then bandwidths, densities and clusters. Only `bindings` knows about R.
//!
//! Each numerical module names the source of its formulas, or says that they are ours and why they
//! work. `docs/references.md` lists the sources.

#![deny(unsafe_code)]

mod answers;
mod bandwidth;
mod bindings;
mod cases;
mod cluster;
mod density;
mod elliptical;
mod error;
mod flow;
mod grid;
mod kernel;
mod legacy;
mod loglin;
mod mixture;
mod numeric;
mod outliers;
mod raking;
mod table;
mod task;
mod two_sample;
mod weights;
