//! The only code that knows R: conversions, errors, threads and interrupts.
//!
//! Every entry point takes one named list, so that R and Rust agree by name and not by position.

// The wrappers that extendr generates call R's C interface.
#![allow(unsafe_code)]

mod bandwidth;
mod cluster;
mod columns;
mod constants;
mod convert;
mod density;
mod fingerprint;
mod kernel;
mod loglin;
mod memory;
mod modal;
mod raking;
mod run;
mod two_sample;
mod weights;

use extendr_api::prelude::*;

extendr_module! {
    mod llkde;
    use bandwidth;
    use cluster;
    use columns;
    use constants;
    use density;
    use fingerprint;
    use kernel;
    use loglin;
    use modal;
    use raking;
    use two_sample;
    use weights;
}
