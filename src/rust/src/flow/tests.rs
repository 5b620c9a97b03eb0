//! A flow with every kind of step, against numerical derivatives and its own inverse.

use nalgebra::{DMatrix, DVector};

use super::likelihood::{log_densities, Changes, FlowComponent};
use super::{Bend, Flow, Shape, Term, Warp};
use crate::elliptical::{Component, Tails};
use crate::numeric::blocks::Blocks;
use crate::numeric::sample::testing::scattered;
use crate::task::Task;

fn every_step(tails: Tails) -> Flow {
    let scale = DMatrix::from_row_slice(2, 2, &[1.5, 0.4, 0.4, 0.8]);
    let term = |shape, location| Term { shape, size: 0.4, location, width: 0.5 };
    let warp = |axis, terms| Warp { axis, offset: 0.1, slope: 0.7, terms };
    Flow {
        margins: vec![warp(1, vec![term(Shape::Lower, -1.0), term(Shape::Peak, 0.3)])],
        bends: vec![Bend {
            source: 0,
            target: 1,
            coefficients: vec![0.1, 0.5, -0.2, 0.1, 0.3, 0.0, -0.1],
        }],
        warps: vec![warp(0, vec![term(Shape::Upper, 1.2)])],
        offset: DVector::from_vec(vec![0.3, -0.1]),
        ..Flow::elliptical(&Component::new(1.0, DVector::from_vec(vec![0.2, -0.3]), scale), tails)
            .unwrap()
    }
}

fn rows(n: usize) -> DMatrix<f64> {
    let x = scattered(n, 2, 9);
    DMatrix::from_fn(n, 2, |row, k| x[[row, k]])
}

#[test]
fn the_gradient_matches_differences() {
    let parts = [
        FlowComponent { share: 0.3, flow: every_step(Tails(4.0)) },
        FlowComponent { share: 0.7, flow: every_step(Tails::NORMAL) },
    ];
    let (points, task) = (Blocks::unweighted(&rows(60)), Task::default());
    let changes = Changes::new(&parts, &points);
    let at = changes.none().map_with_location(|p, _, _| 0.05 * (p as f64).sin());
    let gradient = changes.criterion(&at, &task).unwrap().1;
    for p in 0..at.len() {
        let value = |step: f64| {
            changes
                .criterion(&at.map_with_location(|q, _, v| v + step * f64::from(p == q)), &task)
                .unwrap()
                .0
        };
        assert!(((value(1e-6) - value(-1e-6)) / 2e-6 - gradient[p]).abs() < 1e-6, "parameter {p}");
    }
}

#[test]
fn the_inverse_undoes_the_flow() {
    let (flow, spherical) = (every_step(Tails::NORMAL), rows(50) * 3.0);
    let points = Blocks::unweighted(&flow.inverse(spherical.clone()).unwrap());
    assert!((flow.stages(&points).spherical - spherical).amax() < 1e-9);
}

#[test]
fn the_density_integrates_to_one() {
    let grid = DMatrix::from_fn(500 * 500, 2, |i, k| {
        0.06 * (if k == 0 { i % 500 } else { i / 500 } as f64 - 250.0)
    });
    let parts = [FlowComponent { share: 1.0, flow: every_step(Tails::NORMAL) }];
    let sum: f64 = log_densities(&parts, &Blocks::unweighted(&grid), &Task::default())
        .unwrap()
        .iter()
        .map(|value| value.exp())
        .sum();
    assert!((sum * 0.06 * 0.06 - 1.0).abs() < 1e-4, "{sum}");
}
