//! The selectors on samples small enough to work by hand.

use std::f64::consts::PI;

use ndarray::{array, Array2};

use super::functionals::{derivatives, fourth_derivatives, laplacian_cubed};
use super::*;
use crate::kernel::Kernel;
use crate::numeric::sample::testing::{assert_near, scattered};
use crate::task::Task;

const ALL_ROWS: usize = usize::MAX;

fn density(at: f64, deviation: f64) -> f64 {
    (-(at / deviation).powi(2) / 2.0).exp() / ((2.0 * PI).sqrt() * deviation)
}

#[test]
fn the_normal_reference_rule_is_the_textbook_one() {
    let x = array![[-1.0], [0.0], [1.0]];
    let expected = (4.0f64 / 9.0).powf(0.2);
    assert_near(normal_deviations(x.view())[0], expected, 1e-14);
    assert_near(
        normal(x.view(), Cases::relative(&[2.0; 3]), Form::Full)[0].sqrt(),
        expected,
        1e-14,
    );
    assert_near(normal_factor(64.0, 2), 0.5, 1e-14);
}

#[test]
fn the_functionals_of_two_rows_are_hermite_polynomials() {
    // Half the ordered pairs differ by zero, and half by one.
    let (z, weights, task) = (array![[0.0], [1.0]], [0.5; 2], Task::default());
    let mean = |at_zero: f64, at_one: f64| {
        (at_zero * density(0.0, 1.0) + at_one * density(1.0, 1.0)) / 2.0
    };
    let found = derivatives(z.view(), &weights, 1.0, &[vec![0], vec![4], vec![6]], &task).unwrap();
    assert_near(found[0], mean(1.0, 1.0), 1e-14);
    assert_near(found[1], mean(3.0, -2.0), 1e-14);
    assert_near(found[2], mean(-15.0, 16.0), 1e-14);
    let fourth = fourth_derivatives(z.view(), &weights, 1.0, &[(0, 0)], &task).unwrap();
    assert_near(fourth[0], found[1], 1e-14);
    assert_near(laplacian_cubed(z.view(), &weights, 1.0, &task).unwrap(), found[2], 1e-14);
}

#[test]
fn the_plugin_rule_in_one_column_has_its_closed_form() {
    let (x, task) = (array![[-1.0], [0.0], [1.0]], Task::default());
    let functional = |order: usize, g: f64| {
        derivatives(x.view(), &[1.0 / 3.0; 3], g, &[vec![order]], &task).unwrap()[0]
    };
    let sixth = functional(6, 2f64.sqrt() * (2.0f64 / 21.0).powf(1.0 / 9.0));
    let fourth = functional(4, (-6.0 * density(0.0, 1.0) / (3.0 * sixth)).powf(1.0 / 7.0));
    let cases = Cases::relative(&[1.0; 3]);
    let found = plugin(x.view(), cases, Form::Diagonal, Pilot::Normal, ALL_ROWS, &task).unwrap();
    assert_near(found[0].sqrt(), (6.0 * PI.sqrt() * fourth).powf(-0.2), 1e-7);
}

#[test]
fn cross_validation_of_two_rows_gives_their_distance() {
    let (x, cases) = (array![[1.0], [4.0]], Cases::relative(&[1.0; 2]));
    let found = cross_validated(x.view(), cases, Form::Diagonal, ALL_ROWS, None, &Task::default());
    assert_near(found.unwrap()[0].sqrt(), 3.0, 1e-3);
}

#[test]
fn on_normal_rows_the_selectors_come_near_the_normal_reference() {
    let task = Task::default();
    for d in 1..=3 {
        let x = scattered(3000, d, 2);
        let (cases, best) = (Cases::relative(&[1.0; 3000]), normal_factor(3000.0, d));
        let pilot = if d == 2 { Pilot::Samse } else { Pilot::Normal };
        let by_plugin = plugin(x.view(), cases, Form::Full, pilot, ALL_ROWS, &task);
        let by_scv = smoothed_cross_validated(x.view(), cases, Form::Full, ALL_ROWS, &task);
        for found in [by_plugin, by_scv] {
            assert_near((found.unwrap().trace() / d as f64).sqrt() / best, 1.0, 0.15);
        }
    }
}

#[test]
fn adaptive_bandwidths_go_as_the_inverse_root_of_the_pilot() {
    // The first four rows have four times the density of the last.
    let x = array![[0.0], [0.0], [0.0], [0.0], [100.0]];
    let h = adaptive(x.view(), &[1.0], 0.5, Kernel::Gaussian, &Task::default()).unwrap();
    assert_near(h[[4, 0]] / h[[0, 0]], 2.0, 1e-12);
    assert_near(h.product(), 1.0, 1e-12);
}

#[test]
fn only_a_row_that_would_set_the_bandwidth_is_isolated() {
    let task = Task::default();
    let isolated = |x: &Array2<f64>| {
        let select = |cases: Cases, _: Option<&DMatrix<f64>>| {
            cross_validated(x.view(), cases, Form::Diagonal, ALL_ROWS, None, &task)
        };
        without_isolated_rows(x.view(), Cases::relative(&[1.0; 60]), ALL_ROWS, select, &task)
            .unwrap()
            .1
    };
    let mut x = scattered(60, 1, 1);
    assert_eq!(isolated(&x), [0; 0]);
    x[[7, 0]] = 40.0;
    assert_eq!(isolated(&x), [7]);
}

#[test]
fn a_thinned_samples_bandwidth_shrinks_at_the_rate_of_the_normal_rule() {
    let (x, ones) = (scattered(3200, 1, 1), [1.0; 3200]);
    let cases = Cases::relative(&ones);
    let thinned = Standardised::new(x.view(), cases, Form::Full, 100, Spacing::Even).unwrap();
    let own = DMatrix::from_element(1, 1, normal_factor(thinned.size, 1).powi(2));
    assert_near(thinned.restore(&own).unwrap()[0], normal(x.view(), cases, Form::Full)[0], 1e-9);
}
