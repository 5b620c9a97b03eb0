//! The search for a density, on samples whose true form is known.

use std::f64::consts::TAU;

use nalgebra::DMatrix;
use ndarray::Array2;

use super::*;
use crate::cases::Cases;
use crate::flow::{candidates, normalising_warp, Flow};
use crate::numeric::blocks::Blocks;
use crate::numeric::sample::testing::{assert_near, scattered};
use crate::table::{Request, Role, Sample};

const ROWS: usize = 600;

/// Standard normal rows, with `change` applied to each row's number and its two values.
fn changed(seed: u64, change: impl Fn(usize, [f64; 2]) -> [f64; 2]) -> Array2<f64> {
    let z = scattered(ROWS, 2, seed);
    Array2::from_shape_fn(z.dim(), |(row, k)| change(row, [z[[row, 0]], z[[row, 1]]])[k])
}

/// Those of the best mixture of flows.
fn best_flows(x: Array2<f64>) -> Vec<Flow> {
    let found = candidates(&DMatrix::from_fn(ROWS, 2, |row, k| x[[row, k]]), &Task::default());
    found.unwrap().remove(0).into_iter().map(|component| component.flow).collect()
}

#[test]
fn normal_rows_get_one_flow_with_no_steps() {
    let flows = best_flows(changed(1, |_, [a, b]| [a, a + b]));
    assert_eq!((flows.len(), flows[0].searched_parameters()), (1, 0));
}

#[test]
fn a_parabola_gets_one_bend() {
    let flows = best_flows(changed(2, |_, [a, b]| [a, 0.5 * b + 0.6 * a * a]));
    assert_eq!((flows.len(), flows[0].bends.len()), (1, 1));
}

#[test]
fn two_far_groups_get_a_flow_each() {
    let flows = best_flows(changed(3, |row, [a, b]| [a + 12.0 * (row % 2) as f64, b]));
    assert_eq!(flows.len(), 2);
    assert_near((flows[0].centre[0] - flows[1].centre[0]).abs(), 12.0, 0.3);
}

#[test]
fn the_warp_of_a_lognormal_column_is_its_logarithm() {
    let z = scattered(ROWS, 1, 4);
    let points = Blocks::new((ROWS, 1), |row, _| z[[row, 0]].exp(), |_| 1.0);
    let warp = normalising_warp(&points, 2, &Task::default()).unwrap().unwrap();
    for score in [-1.5f64, 0.0, 1.5] {
        assert_near(warp.at(score.exp()).value, score, 0.2);
    }
}

#[test]
fn the_whole_fit_comes_near_the_true_log_density_of_fresh_rows() {
    let banana = |_, [a, b]: [f64; 2]| [a, b + a * a];
    let (task, x, fresh) = (Task::default(), changed(5, banana), changed(6, banana));
    let requests = [Request::new(Role::Numbers, Column::UNBOUNDED); 2];
    let sample =
        Sample::read(x.view(), &requests, Cases::relative(&[1.0; ROWS]), None, ROWS, &task)
            .unwrap();
    let (model, members) = Model::fit(sample, Source::Data, &task).unwrap();
    assert_near(members.iter().map(|member| member.share).sum(), 1.0, 1e-9);
    // The map has a Jacobian of one.
    let truth = -TAU.ln() - scattered(ROWS, 2, 6).mapv(|z| z * z).sum() / (2 * ROWS) as f64;
    let found: f64 = model.log_density(fresh.view(), &task).unwrap().iter().sum();
    assert_near(found / ROWS as f64, truth, 0.03);
}
