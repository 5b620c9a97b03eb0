//! The constants that R needs too, so that each is written once.

use extendr_api::prelude::*;

use crate::cluster::modal::STEP;
use crate::cluster::MOST_CLUSTERS;
use crate::grid::{MAX_BINS, OUTER_MARGIN};
use crate::kernel::boxes::MOST_CORRELATED;
use crate::kernel::lattice::MOST_COLUMNS;
use crate::kernel::{MOST_KERNEL_COLUMNS, SMALLEST_TOLERANCE};

#[extendr]
fn rs_constants() -> List {
    list!(
        most_clusters = MOST_CLUSTERS as f64,
        valley_step = STEP,
        most_columns = MOST_KERNEL_COLUMNS as f64,
        correlated_columns = MOST_CORRELATED as f64,
        most_bins = MAX_BINS as f64,
        outer_margin = OUTER_MARGIN,
        linear_columns = MOST_COLUMNS as f64,
        smallest_tol = SMALLEST_TOLERANCE
    )
}

extendr_module! {
    mod constants;
    fn rs_constants;
}
