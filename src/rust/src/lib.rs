//! The numerical core of llkde. Data flows one way: sample, grid, fit, weights, kernel sum, and
//! then bandwidths, densities and clusters. Only `bindings` knows about R.

#![deny(unsafe_code)]

mod bandwidth;
mod bindings;
mod cases;
mod cluster;
mod density;
mod elliptical;
mod error;
mod grid;
mod kdtree;
mod kernel;
mod loglin;
mod ranks;
mod sample;
mod task;
mod weights;
