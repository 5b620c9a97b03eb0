//! The test of whether groups have one density.

use extendr_api::prelude::*;

use super::convert::{r_indices, r_matrix, Fields};
use super::run::run;
use crate::error::Result;
use crate::two_sample::compare;

#[extendr]
fn rs_compare_groups(args: List) -> Result<List> {
    let args = Fields::new(&args);
    let (z, groups) = (args.matrix("z")?, args.indices("groups")?);
    let (permutations, seed) = (args.count("permutations")?, args.number("seed")? as u64);
    let found = run(&args, |task| compare(z, &groups, permutations, seed, task))?;
    Ok(list!(
        statistic = found.statistic,
        p_value = found.p_value,
        bandwidth = found.bandwidth,
        places = r_indices(&found.places),
        p_values = found.p_values,
        ratios = r_matrix(found.ratios.view())
    ))
}

extendr_module! {
    mod two_sample;
    fn rs_compare_groups;
}
