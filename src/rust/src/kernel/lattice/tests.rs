//! The lattice's readings and their bounds, against a naive loop.

use std::sync::Mutex;

use ndarray::Array2;

use super::*;
use crate::kernel::DEVIATION;
use crate::numeric::sample::{testing::scattered, uniform};

/// The planned windows, and each reading's error over its bound and over the exact sum.
fn errors<const D: usize>(
    x: &Array2<f64>,
    points: &Array2<f64>,
    error: f64,
) -> (usize, Vec<[f64; 2]>) {
    let heights: Vec<f64> = (0..x.nrows() as u64).map(uniform).collect();
    let (values, task) = (x.as_slice().unwrap(), Task::default());
    let (centres, targets) =
        (Centres::<D>::new(values, &heights, false), Points(&[], points.as_slice().unwrap()));
    let designs = Designs::new(Aim { error, reach: 9.0, depth: 9.0 });
    let plan = plan(&centres, targets, &Rows::All(points.nrows()), None, &designs, &task).unwrap();
    let found = Mutex::new(Vec::new());
    let record = |readings: &[Reading]| found.lock().unwrap().extend_from_slice(readings);
    sums(&plan, &centres, targets, &designs, &record, &task).unwrap();
    let found = found.into_inner().unwrap();
    assert_eq!(found.len() + plan.alone.len(), points.nrows());
    let dropped = x.nrows() as f64 * (-designs.reach.powi(2)).exp2();
    let compare = |reading: &Reading| {
        let (target, centre) = (targets.get(reading.row), |row: usize| centres.points.get(row));
        let square = |row: usize| (0..D).map(|k| (centre(row)[k] - target[k]).powi(2)).sum::<f64>();
        let exact: f64 =
            heights.iter().enumerate().map(|(row, height)| height * (-square(row)).exp2()).sum();
        let gap = (reading.sum - exact).abs();
        [gap / (reading.error + dropped), gap / exact]
    };
    (plan.pieces.len(), found.iter().map(compare).collect())
}

fn largest(errors: &[[f64; 2]], kind: usize) -> f64 {
    errors.iter().map(|pair| pair[kind]).fold(0.0, f64::max)
}

/// Copies of one row are the worst case, since their errors cannot cancel.
fn bound_holds_and_is_close<const D: usize>() {
    for (seed, error) in (1..).zip([1e-3, 1e-5, 1e-7, 1e-9]) {
        for copies in [1, 3000] {
            let mut x = Array2::from_elem((copies + 1, D), uniform(seed));
            x.row_mut(0).fill(-20.0);
            let points = scattered(600, D, seed) * 2.5 * DEVIATION;
            let closest = largest(&errors::<D>(&x, &points, error).1, 0);
            assert!(closest > 0.01 && closest <= 1.0, "{closest} in {D} columns at {error}");
        }
    }
}

#[test]
fn the_bound_holds_for_tied_rows_and_is_close() {
    bound_holds_and_is_close::<1>();
    bound_holds_and_is_close::<2>();
    bound_holds_and_is_close::<3>();
}

fn distant_clouds_get_windows<const D: usize>() {
    let mut x = scattered(3000, D, 5) * 3.0;
    for (row, mut values) in x.rows_mut().into_iter().enumerate() {
        values += [0.0, 1e5, -3e7][row % 3];
    }
    let (windows, errors) = errors::<D>(&x, &x.slice(ndarray::s![..400, ..]).to_owned(), 1e-9);
    assert!(windows >= 3);
    assert!(largest(&errors, 0) <= 1.0 && largest(&errors, 1) < 1e-7);
}

#[test]
fn distant_clouds_get_windows_of_their_own() {
    distant_clouds_get_windows::<1>();
    distant_clouds_get_windows::<2>();
    distant_clouds_get_windows::<3>();
}

#[test]
fn sums_of_derivatives_match_a_loop() {
    let mut z = (scattered(400, 3, 7) * 8.0).mapv(f64::round) / 4.0;
    z[[0, 1]] = 500.0;
    let weights: Vec<f64> = (0..400).map(uniform).collect();
    let orders = [vec![0, 0, 0], vec![6, 0, 0], vec![2, 2, 2], vec![1, 0, 3], vec![0, 4, 0]];
    let found = derivative_sums(
        (&z * DEVIATION).view(),
        &weights,
        &orders,
        f64::INFINITY,
        &Task::default(),
    );
    let hermite = |order: usize, x: f64| {
        (0..order).fold((0.0, 1.0), |(before, value), n| (value, x * value - n as f64 * before)).1
    };
    for (order, found) in orders.iter().zip(found.unwrap().unwrap()) {
        let pair = |at: usize| {
            let (i, j) = (at / 400, at % 400);
            let factor = |k: usize| {
                let gap = z[[i, k]] - z[[j, k]];
                hermite(order[k], gap) * (-gap * gap / 2.0).exp()
            };
            weights[i] * weights[j] * (0..3).map(factor).product::<f64>()
        };
        let exact: f64 = (0..400 * 400).map(pair).sum();
        // An odd order cancels almost to nothing, so the error is measured against the terms.
        let size: f64 = (0..400 * 400).map(|at| pair(at).abs()).sum();
        assert!((found - exact).abs() < 1e-8 * size, "{order:?}: {found} is not {exact}");
    }
}
