//! The search for a density, and blends, whose true form is known.

use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector};
use ndarray::{array, Array2};
use statrs::distribution::{ContinuousCDF, Normal};

use super::*;
use crate::cases::Cases;
use crate::flow::{candidates, normalising_warp, Flow};
use crate::mixture::{Axis, Component, Layout, Mixture, Seen};
use crate::numeric::blocks::Blocks;
use crate::numeric::sample::testing::{assert_near, scattered};
use crate::table::{Kind, Lattice, Masses, Request, Role, Sample, Scale};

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
    assert_eq!(flows[0].degrees_of_freedom(), 5.0);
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

/// A column that is 0 or 5, evenly, and its axis. Each value owes 0.5 to a row of the fit.
fn coin(column: usize) -> (Column, Axis) {
    let lattice = Lattice { origin: 0.0, step: 5.0 };
    let totals = vec![0.0, 0.5 - 1e-12, 1.0 - 2e-12];
    let mut masses = Masses::new(Some(lattice), vec![0.0, 5.0], totals, [-2.5, 7.5]);
    masses.own_parts = vec![0.5; 2];
    let scale = Scale { masses: Some(masses), ..Scale::linear(0.0, 1.0) };
    (Column::new(Kind::Count { lattice, strict: false }, [0.0, 5.0]), Axis::new(column, scale))
}

/// Of one axis. The component that left out each fold has a mean of that fold's number.
fn bagged(axis: Axis) -> Mixture {
    let without = |fold: usize| Component {
        seen: Seen::AllBut(fold),
        ..Component::normal(0.25, DVector::from_element(1, fold as f64), DMatrix::identity(1, 1))
    };
    Mixture::new(Layout { axes: vec![axis], ..Layout::default() }, (0..4).map(without).collect())
}

#[test]
fn a_held_out_row_meets_only_what_was_fitted_without_it() {
    let (units, x) = (Vec::from_iter(0..8), Array2::zeros((8, 1)));
    let logs = |axis: Axis| {
        Blend::of(vec![bagged(axis)]).log_density(x.view(), Some(&units), &Task::default()).unwrap()
    };
    let (densities, masses) = (logs(Axis::new(0, Scale::linear(0.0, 1.0))), logs(coin(0).1));
    for unit in 0..8 {
        let mean = folds::fold_of(unit, 0) as f64;
        assert_near(densities[unit], -(TAU.ln() + mean * mean) / 2.0, 1e-6);
        assert_near(masses[unit], Normal::standard().cdf(-mean).ln() - 0.5, 1e-4);
    }
}

#[test]
fn each_copy_for_imputation_has_its_own_folds_components() {
    let mixture = bagged(Axis::new(0, Scale::linear(0.0, 1.0)));
    let blend = Blend::of(vec![mixture.clone(), mixture]);
    for copy in 0..6 {
        let member = blend.member(copy);
        let means = member.mixtures[0].components().iter().map(|one| one.mean[0]);
        assert_eq!(Vec::from_iter(means), [(copy % 4) as f64]);
    }
}

#[test]
fn a_conditional_of_counts_sums_to_one_over_their_steps() {
    let (columns, axes) = (0..2).map(coin).unzip();
    let variance = DMatrix::from_vec(2, 2, vec![1.0, 0.5, 0.5, 1.0]);
    let normal = Component::normal(1.0, DVector::zeros(2), variance);
    let blend = Blend::of(vec![Mixture::new(Layout { axes, ..Layout::default() }, vec![normal])]);
    let model = Model { columns, shown: 2, relations: Vec::new(), orders: Vec::new(), blend };
    let (given, task) = (vec![f64::NAN, 5.0], Task::default());
    let found = Conditional::new(Box::new(model), given, vec![0], Effort::Exact, &task).unwrap().0;
    let logs = found.log_density(array![[0.0], [5.0]].view(), &task).unwrap();
    // Two normals with this correlation have the same sign two times in three.
    assert_near(5.0 * logs[0].exp(), 1.0 / 3.0, 0.01);
    assert_near(5.0 * logs[1].exp(), 2.0 / 3.0, 0.01);
}

#[test]
fn rejection_turns_even_proposals_into_draws_of_their_weights() {
    let propose = |uniforms: Uniforms, count: usize| {
        let x = Array2::from_shape_fn((count, 1), |(row, _)| uniforms.column(row, 0));
        let logs = x.iter().map(|x| (2.0 * x).ln()).collect();
        Ok((x, logs))
    };
    let x = by_rejection(propose, [0.0, 2f64.ln()], Uniforms::Random(1), (4000, 1)).unwrap();
    assert_near(x.mean().unwrap(), 2.0 / 3.0, 0.015);
}
