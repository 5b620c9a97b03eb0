//! Allocation of rows on a line, between two cores.

use std::f64::consts::TAU;

use ndarray::{array, Array2};

use super::*;
use crate::kernel::Kernel;
use crate::loglin::Stopping;
use crate::numeric::sample::testing::assert_near;
use crate::task::Task;
use crate::weights::{GridChoice, Variant, WeightModel};

fn with_groups<T>(x: &Array2<f64>, rule: GroupRule, work: impl Fn(&Groups) -> T) -> T {
    let model = WeightModel {
        variant: Variant::Classical,
        margins: Vec::new(),
        grid: GridChoice::Automatic,
        stopping: Stopping { eps: 0.1, iter: 20 },
        max_cells: 100,
    };
    work(&Groups {
        x: x.view(),
        weights: &vec![1.0; x.nrows()],
        rule,
        smoothing: Smoothing { kernel: Kernel::Gaussian, h: &[1.0], adaptive: None, model: &model },
        most_rows: usize::MAX,
        shrinkage: 0.3,
    })
}

/// The first two rows are the cores.
fn stages(x: Array2<f64>, stages: usize) -> Vec<Labels> {
    let cores: Labels = (0..x.nrows()).map(|row| (row < 2).then_some(row)).collect();
    let allocation = Allocation { stages, standardise: false };
    with_groups(&x, GroupRule::Widened, |groups| {
        allocate(groups, &cores, &allocation, &Task::default()).unwrap()
    })
}

#[test]
fn the_clearest_rows_go_first_and_the_last_stage_takes_all() {
    let found = stages(array![[0.0], [10.0], [1.0], [4.5], [6.0], [8.0]], 2);
    assert_eq!(found[0], [Some(0), Some(1), Some(0), None, None, Some(1)]);
    assert_eq!(found[1], [0, 1, 0, 0, 1, 1].map(Some));
}

#[test]
fn a_group_that_has_grown_takes_a_row_nearer_to_the_other_core() {
    let x = array![[0.0], [10.0], [3.0], [4.0], [5.5]];
    assert_eq!(stages(x.clone(), 1)[0][4], Some(1));
    assert_eq!(stages(x, 3)[2][4], Some(0));
}

#[test]
fn a_row_beyond_every_kernels_reach_goes_to_the_nearer_group() {
    assert_eq!(stages(array![[0.0], [10.0], [-1e6], [1e6]], 1)[0], [0, 1, 0, 1].map(Some));
}

#[test]
fn a_groups_density_has_its_prior_only_if_shaped() {
    let (x, labels) =
        (array![[0.0], [0.0], [0.0], [4.0]], vec![Some(0), Some(0), Some(0), Some(1)]);
    let (point, task) = (array![[2.0]], Task::default());
    // By the last stage, the bandwidth has doubled.
    let logs = with_groups(&x, GroupRule::Widened, |groups| {
        log_joints(groups, &labels, point.view(), &task).unwrap()
    });
    logs.for_each(|&log| assert_near(log, -0.5 - (2.0 * TAU.sqrt()).ln(), 1e-12));
    let found = with_groups(&x, GroupRule::Shaped, |groups| {
        groups.density(&labels, 0, 1.0, point.view(), &task).unwrap()
    });
    assert_near(found.log_prior, 0.75f64.ln(), 1e-12);
}
