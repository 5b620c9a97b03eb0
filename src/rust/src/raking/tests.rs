use nalgebra::DMatrix;
use ndarray::{array, Array2, Axis};

use super::draws::{ceiling_and_total, log_mean_under};
use super::rows::Rows;
use super::settings::{CEILING, NODES};
use super::tables::place;
use super::*;
use crate::cases::Cases;
use crate::loglin::{all_margins, Stopping};
use crate::numeric::sample::testing::{assert_near, scattered};
use crate::numeric::uniforms::Uniforms;
use crate::weights::{GridChoice, Variant, WeightModel};

fn raked_with(x: &Array2<f64>, m: usize, choice: Option<Choice>) -> Fitted {
    let model = WeightModel {
        variant: Variant::Raked,
        margins: all_margins(x.ncols(), m),
        grid: GridChoice::Automatic,
        stopping: Stopping { eps: 0.1, iter: 20 },
        max_cells: 1,
    };
    let (ones, classical) = (vec![1.0; x.nrows()], DMatrix::identity(x.ncols(), x.ncols()) * 0.25);
    let plan = Plan::new(&model, &classical, choice);
    fit(x.view(), Cases::relative(&ones), &plan, &Task::default()).unwrap()
}

/// The last column follows the first along a parabola.
fn curved(n: usize, d: usize) -> Array2<f64> {
    let mut x = scattered(n, d, 3);
    x.rows_mut().into_iter().for_each(|mut row| row[d - 1] = row[0] * row[0] + 0.3 * row[d - 1]);
    x
}

fn densities(raked: &Raked, points: &Array2<f64>) -> Vec<f64> {
    let logs = raked.log_density(points.view(), 0.0, &Task::default()).unwrap();
    logs.into_iter().map(f64::exp).collect()
}

const STEP: f64 = 0.05;

fn axis(node: usize) -> f64 {
    -8.0 + STEP * node as f64
}

#[test]
fn a_table_reads_a_plane_exactly_and_is_level_beyond_its_nodes() {
    let nodes: Vec<f64> = (0..NODES).map(|node| (node * node) as f64).collect();
    assert_eq!([-3.0, 6.5, 1e9].map(|at| place(&nodes, at)), [0.0, 2.5, (NODES - 1) as f64]);
    let plane = |node: usize| [nodes[node % NODES] - 2.0 * nodes[node / NODES]];
    let table = Table { columns: vec![2, 0], values: (0..NODES * NODES).map(plane).collect() };
    let tables = Tables { nodes: vec![nodes.clone(); 3], tables: vec![table] };
    assert_near(tables.at(|k| [30.0, 0.0, 111.5][k])[0], 111.5 - 60.0, 1e-10);
}

#[test]
fn a_smoothing_has_its_deviation_and_a_peak_of_one() {
    let middle = NODES / 2;
    let table = Table::count(&[0, 1], &vec![vec![middle as f64]; 2], &[[1.0]]);
    for deviation in [0.9, 2.4] {
        let bell = table.smoothed(deviation);
        assert_near(bell[middle * (NODES + 1)][0], 1.0, 1e-12);
        let moment = |power: i32, of: fn(usize) -> usize| -> f64 {
            let term = |node: usize| (of(node) as f64 - middle as f64).powi(power) * bell[node][0];
            (0..bell.len()).map(term).sum()
        };
        for of in [|node| node % NODES, |node| node / NODES] {
            assert_near((moment(2, of) / moment(0, of)).sqrt(), deviation, 1e-3);
        }
    }
}

#[test]
fn the_ceiling_is_its_multiple_of_the_mean_under_it() {
    let mut logs = vec![0.0; 10_000];
    logs[0] = 50.0;
    let (ceiling, total) = ceiling_and_total(&logs);
    assert_near(ceiling - total, CEILING.ln(), 0.011);
    assert_near(total, log_mean_under(&logs, ceiling), 1e-3);
}

#[test]
fn copies_are_one_row_and_only_tied_columns_are_spread() {
    let x = array![[1.0, 0.31], [2.0, 0.77], [1.0, 0.31], [2.0, 0.12], [3.0, 0.5]];
    let rows = Rows::new(x.view(), Cases::relative(&[1.0, 1.0, 2.0, 4.0, 0.0]));
    assert_eq!((rows.len(), rows.places[4]), (3, None));
    assert_eq!(rows.places[0], rows.places[2]);
    assert_eq!(rows.places[0].map(|place| rows.weights[place]), Some(0.375));
    let moves = &rows.spread - &rows.x;
    assert!(moves.column(0).iter().all(|moved| *moved != 0.0 && moved.abs() <= 0.5));
    assert!(moves.column(1).iter().all(|moved| *moved == 0.0));
}

#[test]
fn only_the_curved_pair_gets_a_table() {
    let x = curved(400, 4);
    let pairs = |m: usize| -> Vec<Vec<usize>> {
        let tables = raked_with(&x, m, Some(Choice::CLASSICAL)).raked.tables.tables;
        tables.into_iter().map(|table| table.columns).filter(|own| own.len() == 2).collect()
    };
    assert_eq!(pairs(2), [[0, 3]]);
    assert!(pairs(1).is_empty());
}

#[test]
fn sums_on_a_grid_agree_with_the_total_the_draws_and_the_derived_densities() {
    let (raked, task, size) = (raked_with(&curved(200, 2), 2, None).raked, Task::default(), 500);
    assert!(raked.tables.tables.iter().any(|table| table.columns.len() == 2));
    let node = |(point, k): (usize, usize)| axis([point / size, point % size][k]);
    let values = densities(&raked, &Array2::from_shape_fn((size * size, 2), node));
    let masses = Array2::from_shape_vec((size, size), values).unwrap() * STEP * STEP;
    assert_near(masses.sum(), 1.0, 0.01);

    let draws = raked.draws(Uniforms::Random(1), 20_000, &task).unwrap();
    let low = draws.rows().into_iter().filter(|row| row[0] < axis(170) && row[1] < axis(170));
    let expected = masses.slice(ndarray::s![..=170, ..=170]).sum() / 2.0
        + masses.slice(ndarray::s![..170, ..170]).sum() / 2.0;
    assert_near(low.count() as f64 / 20_000.0, expected, 0.012);

    let line = Array2::from_shape_fn((size, 1), |(node, _)| axis(node));
    let distance = |derived: &Raked, masses: ndarray::Array1<f64>| -> f64 {
        let gap = |(own, mass): (f64, &f64)| (own * STEP - mass).abs() / 2.0;
        densities(derived, &line).into_iter().zip(&masses).map(gap).sum()
    };
    let (marginal, error) = raked.marginal(&[1], true, &task).unwrap();
    assert!(distance(&marginal, masses.sum_axis(Axis(0))) < 0.015 && error < 0.03);
    let slice = masses.column(180);
    let conditional = raked.conditional(&[f64::NAN, axis(180)], &task).unwrap().0;
    assert!(distance(&conditional, &slice / slice.sum()) < 0.005);
}

#[test]
fn too_few_rows_keep_the_classical_estimate() {
    let fitted = raked_with(&curved(10, 2), 2, None);
    assert!(fitted.choice == Choice::CLASSICAL && fitted.raked.tables.tables.is_empty());
    assert_eq!(fitted.raked.log_total, 0.0);
}

#[test]
fn a_conditional_weighs_each_kernel_by_its_height_at_the_given_value() {
    let (centres, variance) = (Array2::zeros((2, 2)), DMatrix::identity(2, 2));
    let kernels = Kernels { centres, weights: vec![1.0; 2], widths: vec![1.0, 2.0], variance };
    let weights = kernels.conditional(&[0], &[1.0], &[1]).unwrap().0.weights;
    assert_near(weights[1] / weights[0], (0.5 - 0.125f64).exp() / 2.0, 1e-12);
}
