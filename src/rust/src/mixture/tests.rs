//! Mixtures, on tables whose true form is known.

use super::*;
use crate::numeric::sample::sorted;
use crate::numeric::sample::testing::{assert_near, scattered};
use crate::table::{Lattice, Masses, Scale, Table};
use crate::task::Task;

fn axis(column: usize, masses: Option<Masses>) -> Axis {
    let scale = Scale { masses, ..Scale::linear(0.0, 1.0) };
    Axis { column, scale, cap: None }
}

/// Zero below the latent median, and one above it.
fn yes_or_no(column: usize) -> Axis {
    let totals = vec![0.0, 0.5 - 1e-12, 1.0 - 2e-12];
    axis(column, Some(Masses::new(Some(Lattice::WHOLE), vec![0.0, 1.0], totals, [-0.5, 1.5])))
}

fn grown(
    layout: &Layout,
    size: usize,
    weights: &[f64],
    value: impl Fn(usize, usize) -> f64 + Sync,
) -> Vec<Component> {
    let (cells, task) = (Cells::new(layout, weights.len(), value), Task::default());
    let mut growth = Growth::new(layout, cells, weights, 1, &task).unwrap();
    growth.grow_to(size, &task).unwrap();
    growth.components()
}

#[test]
fn two_groups_get_their_means_and_their_weights() {
    let (x, layout) =
        (scattered(900, 1, 5), Layout { axes: vec![axis(0, None)], ..Layout::default() });
    let found =
        grown(&layout, 2, &[1.0, 3.0].repeat(450), |i, _| x[[i, 0]] + 12.0 * (i % 2) as f64);
    assert_eq!(sorted(found.iter().map(|one| one.mean[0].round().abs())), [0.0, 12.0]);
    assert_eq!(sorted(found.iter().map(|one| (100.0 * one.share).round())), [25.0, 75.0]);
}

#[test]
fn intervals_give_back_the_latent_correlation() {
    let (z, layout) = (
        scattered(8000, 3, 2),
        Layout { axes: vec![yes_or_no(0), yes_or_no(1)], ..Layout::default() },
    );
    let found = grown(&layout, 1, &[1.0; 8000], |i, k| f64::from(z[[i, k]] + z[[i, 2]] > 0.0));
    let variance = &found[0].variance;
    assert_near(variance[(0, 1)] / (variance[(0, 0)] * variance[(1, 1)]).sqrt(), 0.5, 0.05);
}

#[test]
fn a_rare_level_gets_a_component() {
    let tables = vec![Table::of(1, vec![0.0, 1.0, 2.0])];
    let (z, layout) =
        (scattered(2000, 1, 3), Layout { axes: vec![axis(0, None)], tables, collapses: false });
    let row = |i: usize| if i < 12 { [z[[i, 0]] + 4.0, 2.0] } else { [z[[i, 0]], (i % 2) as f64] };
    let found = grown(&layout, 4, &[1.0; 2000], |i, k| row(i)[k]);
    assert!(found.iter().any(|one| one.tables[2] > 0.5 && one.mean[0] > 3.0));
}

#[test]
fn a_missing_cell_gives_the_marginal_and_intervals_nearly_the_normals_mass() {
    let variance = DMatrix::from_vec(3, 3, vec![1.0, 0.6, 0.6, 0.6, 1.0, 0.5, 0.6, 0.5, 1.0]);
    let component = Component {
        share: 1.0,
        mean: DVector::zeros(3),
        variance,
        tables: Vec::new(),
        links: Vec::new(),
        seen: Seen::All,
    };
    let axes = vec![axis(0, None), yes_or_no(1), yes_or_no(2)];
    let mixture = Mixture::new(Layout { axes, ..Layout::default() }, vec![component]);
    let rows = [[0.7, f64::NAN, 1.0], [f64::NAN, 1.0, 1.0], [0.7, 0.0, 1.0], [0.7, 1.0, 1.0]];
    let cells = Cells::new(&mixture.layout, 4, |i, k| rows[i][k]);
    let found: Vec<f64> = mixture
        .log_densities(&cells, &Task::default())
        .unwrap()
        .iter()
        .map(|log| log.exp())
        .collect();
    let height = (LOG_PEAK - 0.7 * 0.7 / 2.0).exp();
    assert_near(found[0], height * crate::numeric::normal::below(0.6 * 0.7 / 0.8), 1e-9);
    // Sheppard's formula gives a third.
    assert_near(found[1], 1.0 / 3.0, 0.002);
    assert_near(found[2] + found[3], found[0], 1e-4);
}

#[test]
fn a_full_conditional_is_the_normals_regression() {
    let variance = DMatrix::from_fn(3, 3, |j, k| 0.5f64.powi(j.abs_diff(k) as i32));
    let mean = DVector::zeros(3);
    let component = Component {
        share: 1.0,
        mean,
        variance,
        tables: Vec::new(),
        links: Vec::new(),
        seen: Seen::All,
    };
    let axes = (0..3).map(|k| axis(k, None)).collect();
    let mixture = Mixture::new(Layout { axes, ..Layout::default() }, vec![component]);
    let rows = [vec![1.0, 7.0, 2.0], vec![f64::NAN, f64::NAN, 2.0]];
    let cells = Cells::new(&mixture.layout, 2, |i, k| rows[i][k]);
    let found = mixture.full_conditionals(&cells, &rows, &[(0, 1), (1, 0)], &Task::default());
    for (own, [mean, variance]) in found.unwrap().iter().zip([[1.2, 0.6], [0.5, 15.0 / 16.0]]) {
        let split = own.as_ref().unwrap().split(mean + f64::sqrt(variance));
        assert_near(split.below, crate::numeric::normal::below(1.0), 1e-6);
    }
}
