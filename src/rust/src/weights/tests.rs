//! The weights of two-by-two tables, whose fits under independence are known.

use ndarray::{array, Array2};

use super::*;
use crate::numeric::sample::testing::{assert_near, scattered};

fn independence(variant: Variant, grid: GridChoice) -> WeightModel {
    WeightModel {
        variant,
        margins: vec![vec![0], vec![1]],
        grid,
        stopping: Stopping { eps: 1e-12, iter: 20 },
        max_cells: 10_000,
    }
}

fn quadrants() -> GridChoice {
    GridChoice::Breaks(Grid { breaks: vec![vec![0.0, 2.0, 4.0]; 2] })
}

fn weighed(x: &Array2<f64>, model: &WeightModel) -> Weights {
    weigh(x.view(), Cases::relative(&vec![1.0; x.nrows()]), model, &Task::default()).unwrap()
}

fn assert_all_near(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    found.iter().zip(expected).for_each(|(&a, &b)| assert_near(a, b, 1e-12));
}

#[test]
fn a_row_weighs_its_cells_fitted_count_over_its_observed_one() {
    // The counts are 2, 1, 1, 1, and so the fitted counts 1.8, 1.2, 1.2, 0.8.
    let x = array![[1.0, 1.0], [1.0, 1.0], [1.0, 3.0], [3.0, 1.0], [3.0, 3.0]];
    let plain = independence(Variant::Plain, quadrants());
    assert_all_near(&weighed(&x, &plain).rows, &[0.9, 0.9, 1.2, 1.2, 0.8]);
    assert_all_near(
        &weighed(&x, &WeightModel { margins: vec![vec![0, 1]], ..plain }).rows,
        &[1.0; 5],
    );
}

#[test]
fn plain_ignores_an_empty_cell_and_fill_puts_its_mass_on_a_point() {
    // The counts are 1, 1, 1, 0, and so the fitted counts 4/3, 2/3, 2/3, 1/3.
    let x = array![[1.0, 1.0], [1.0, 3.0], [3.0, 1.0]];
    let plain = weighed(&x, &independence(Variant::Plain, quadrants()));
    assert_all_near(&plain.rows, &[1.5, 0.75, 0.75]);
    assert_near(plain.grids[0].empty_mass, 1.0 / 9.0, 1e-12);

    let filled = weighed(&x, &independence(Variant::Fill, quadrants()));
    let (centres, weights, _) = filled.filling.after(x.view(), &filled.rows, None).unwrap();
    assert_all_near(&weights, &[4.0 / 3.0, 2.0 / 3.0, 2.0 / 3.0, 1.0 / 3.0]);
    let pull = |a: f64, b: f64| -> f64 {
        x.rows().into_iter().map(|row| (row[0] - a).hypot(row[1] - b).powf(-0.5)).sum()
    };
    let (near, far) = (pull(2.0, 2.0) + pull(2.0, 4.0), pull(4.0, 2.0) + pull(4.0, 4.0));
    assert_all_near(&centres.row(3).to_vec(), &[(2.0 * near + 4.0 * far) / (near + far); 2]);
}

#[test]
fn counts_are_repeated_rows_and_a_zero_is_no_row() {
    let x = array![[1.0, 1.0], [1.0, 3.0], [3.0, 1.0], [3.0, 3.0], [1.0, 3.0]];
    let cases = Cases { weights: &[2.0, 1.0, 1.0, 1.0, 0.0], frequency: true };
    let found =
        weigh(x.view(), cases, &independence(Variant::Plain, quadrants()), &Task::default());
    assert_all_near(&found.unwrap().rows, &[1.8, 1.2, 1.2, 0.8, 0.0]);
}

#[test]
fn the_average_is_the_mean_over_three_grids() {
    let x = scattered(80, 2, 1);
    let on =
        |variant, bins| weighed(&x, &independence(variant, GridChoice::Bins(vec![bins; 2]))).rows;
    let plain = [2, 3, 4].map(|bins| on(Variant::Plain, bins));
    let mean = (0..80).map(|row| plain.iter().map(|rows| rows[row]).sum::<f64>() / 3.0);
    assert_all_near(&on(Variant::Average, 3), &mean.collect::<Vec<_>>());
}

#[test]
fn only_an_automatic_grid_is_coarsened_to_its_budget() {
    let x = scattered(500, 2, 1);
    let tight = |grid| WeightModel { max_cells: 20, ..independence(Variant::Plain, grid) };
    let summary = &weighed(&x, &tight(GridChoice::Automatic)).grids[0];
    assert!(summary.coarsened && summary.stored_cells <= 20);
    let model = tight(GridChoice::Bins(vec![9, 9]));
    let refused = weigh(x.view(), Cases::relative(&[1.0; 500]), &model, &Task::default());
    assert!(matches!(refused, Err(crate::error::Error::Limit(_))));
}

#[test]
fn the_ensembles_breaks_are_shifted_evenly_over_a_bin() {
    let model = independence(Variant::Ensemble, quadrants());
    let shift = |member: usize| layouts::shifted(&[5, 5], member, &model).shifts[1];
    let shifts = crate::numeric::sample::sorted((1..=settings::ENSEMBLE_GRIDS).map(shift));
    let even = |at: usize| (at as f64 + 0.5) / shifts.len() as f64 - 0.5;
    shifts.iter().enumerate().for_each(|(at, &own)| assert_near(own, even(at), 0.12));
}
