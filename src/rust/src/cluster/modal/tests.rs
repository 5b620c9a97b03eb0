//! Each step of the default clustering, on samples whose groups are known.

use std::f64::consts::{E, TAU};

use nalgebra::DMatrix;
use ndarray::{array, Array1, Array2};

use super::components::{parted_by, Components};
use super::partition::{numbered, Partition};
use super::subsamples::{in_subsamples, Overlaps};
use super::view::View;
use super::*;
use crate::kernel::Kernel;
use crate::numeric::sample::testing::{assert_near, scattered};
use crate::numeric::sample::uniform;
use crate::table::{Column, Request, Role};

fn defaults(columns: usize) -> Settings<'static> {
    Settings {
        requests: vec![Request::new(Role::Numbers, Column::UNBOUNDED); columns],
        counts: Vec::new(),
        without: None,
        smoothing: 1.0,
        strictness: 1.0,
        neighbours: 8,
        smallest: None,
        levels: None,
        density: Heights::Neighbours,
        bandwidth: None,
        kernel: Kernel::Gaussian,
        alpha: None,
        model: &|_| unreachable!("neighbours need no weights"),
    }
}

/// Normal rows of two columns, which go to each of these `centres` in turn along the first.
fn groups(rows: usize, centres: &[f64]) -> Array2<f64> {
    let mut x = scattered(rows, 2, 1);
    x.column_mut(0).iter_mut().zip(centres.iter().cycle()).for_each(|(x, centre)| *x += centre);
    x
}

fn read(x: &Array2<f64>) -> (Reading, Working) {
    let (weights, settings) = (vec![1.0; x.nrows()], defaults(x.ncols()));
    let (reading, drawn) =
        Reading::new(x.view(), Cases::relative(&weights), &settings, &Task::default()).unwrap();
    let sample = Working::new(x.view(), &reading, drawn, &settings);
    (reading, sample)
}

fn clustered(x: &Array2<f64>, settings: &Settings) -> Clustering {
    cluster(x.view(), Cases::relative(&vec![1.0; x.nrows()]), settings, &Task::default()).unwrap()
}

#[test]
fn working_rows_are_standardised_and_only_whole_ones_have_distances() {
    let mut x = groups(400, &[0.0]) * 50.0 + 7.0;
    (0..40).for_each(|row| x[[row, 1]] = f64::NAN);
    let (whole, places) = read(&x).1.complete();
    assert_eq!((whole.len(), places.len()), (360, 360));
    assert!(whole.rows.iter().all(|&row| row >= 40));
    whole.spread.std_axis(Axis(0), 0.0).for_each(|&deviation| assert_near(deviation, 1.0, 0.1));
    assert_near(whole.smallest, 9.0, 1e-9);
}

#[test]
fn gaps_part_far_groups_at_every_scale_and_no_others() {
    let parts = |centres: &[f64]| {
        let sample = read(&groups(600, centres)).1;
        let found = gaps::parts(&sample, 1.0, &defaults(2), &Task::default()).unwrap();
        let truth = numbered(sample.rows.iter().map(|row| row % centres.len()));
        (found.count(), numbered(found.labels.into_iter().flatten()) == truth)
    };
    assert_eq!(parts(&[0.0, 12.0, 500.0]), (3, true));
    assert_eq!(parts(&[0.0, 3.0]).0, 1);
}

#[test]
fn a_valley_has_more_evidence_than_chance_only_between_groups() {
    let view = |centres: &[f64]| {
        let (sample, plain) = (read(&groups(900, centres)).1, DMatrix::identity(2, 2));
        View::new(&sample, &plain, &defaults(2), &Task::default()).unwrap()
    };
    assert_eq!(view(&[0.0, 5.0]).count_above(1.0), 2);
    assert_eq!(view(&[0.0]).count_above(1.0), 1);
}

#[test]
fn a_valley_counts_if_it_is_deep_or_stands_clear_of_a_run() {
    let count = |evidence: &[f64]| {
        let merge = |&evidence: &f64| Merge { evidence, ..Merge::new(1, 0, 1.0, Basis::Valley) };
        let tree =
            Partition { labels: Vec::new(), merges: evidence.iter().rev().map(merge).collect() };
        View { log_density: Vec::new(), count: 0, dimension: 1.0, tree }.count_clear(1.0)
    };
    assert_eq!(count(&[1.6, 1.5, 0.2, 0.2, 0.1]), 3);
    assert_eq!(count(&Vec::from_iter((0..12).map(|at| 1.3 - 0.1 * f64::from(at)))), 1);
    assert_eq!(count(&[30.0, 2.1, 0.1]), 3);
    assert_eq!(count(&[30.0, 1.0, 0.1]), 2);
}

#[test]
fn a_mixture_is_needed_for_groups_and_not_for_a_skewed_population() {
    let task = Task::default();
    let judged = |x: Array2<f64>| {
        let sample = read(&x).1;
        let found = Components::new(&sample, None, &task).unwrap();
        let dips = parted_by(&found.signs(&sample, false, 1.0).unwrap());
        (found.count() > 1, found.is_needed(&sample, &task).unwrap(), dips)
    };
    let corners = Array2::from_shape_fn((900, 2), |(row, k)| 6.0 * f64::from(row % 3 == k));
    assert_eq!(judged(scattered(900, 2, 1) + corners), (true, true, 3));
    assert_eq!(judged(scattered(900, 2, 1).mapv(|z| (0.6 * z).exp())), (true, false, 1));
}

#[test]
fn one_population_gains_the_mutual_information_of_its_columns() {
    let x = scattered(2000, 2, 2).dot(&array![[1.0, 0.8], [0.0, 0.6]]);
    let gain = population::dependence(&read(&x).1, &[1.0; 2000], &Task::default()).unwrap();
    assert_near(gain / 2000.0, -0.6f64.ln(), 0.04);
}

#[test]
fn independent_sources_are_found_in_their_sums() {
    let sources = DMatrix::from_fn(3000, 2, |row, k| uniform((2 * row + k) as u64) - 0.5);
    let mixing = DMatrix::from_vec(2, 2, vec![2.0, -1.0, 1.0, 3.0]);
    let back = population::sources(&(sources * mixing.transpose())).unwrap() * mixing;
    back.row_iter().for_each(|row| assert!(row.amin() < 0.1 * row.amax()));
}

#[test]
fn a_columns_entropy_is_that_of_its_distribution() {
    let even = Array1::from_shape_fn(4000, |row| 3.0 * uniform(row as u64));
    assert_near(cells::entropy(even.view()), 3f64.ln(), 0.02);
    assert_near(cells::entropy(scattered(4000, 1, 3).column(0)), (TAU * E).ln() / 2.0, 0.05);
}

#[test]
fn each_run_of_subsamples_leaves_every_row_out_once() {
    let all = in_subsamples(101, 4, |rows| Ok(rows.iter().copied().map(Some).collect())).unwrap();
    assert_ne!(all[0], all[4]);
    for (run, row) in all.chunks(4).flat_map(|run| (0..101).map(move |row| (run, row))) {
        assert_eq!(run.iter().filter(|own| own.contains(&Some(row))).count(), 3);
    }
}

#[test]
fn a_row_agrees_where_its_piece_goes_to_its_cluster() {
    let labels = [0, 0, 1, 1, 1].map(Some).to_vec();
    let pieces = [[1, 1, 1, 0, 0].map(Some).to_vec(), vec![None, Some(0), Some(1), Some(1), None]];
    assert_eq!(Overlaps::agreement(&labels, &pieces, &[1.0; 5]), [1.0, 1.0, 0.5, 1.0, 1.0]);
}

#[test]
fn the_count_is_the_chosen_one_or_else_the_best_that_is_allowed() {
    let supports = [0.0, 0.1, 0.5, 0.0, 0.4];
    let best = |allowed: &[usize]| best_count(allowed, &supports, 3);
    assert_eq!([&[][..], &[2, 3], &[2, 4, 5], &[4, 9]].map(best), [3, 3, 5, 4]);
}

#[test]
fn a_normal_clusters_mixture_has_its_share_and_its_density() {
    let x = groups(3000, &[0.0, 0.0, 9.0]);
    let (reading, sample) = read(&x);
    let of = |is_far: bool| (0..3000).filter(|&at| (sample.rows[at] % 3 == 2) == is_far).collect();
    let task = Task::default();
    let classifier = Classifier::new(reading, &sample, &[of(false), of(true)], &task).unwrap();
    let points = array![[0.0, 0.0], [9.0, 0.0], [9.0, 2.0], [9.0, f64::NAN]];
    let found = classifier.assign(points.view(), &task).unwrap();
    assert_eq!(Vec::from_iter(found.iter().map(|own| own.clusters[0])), [0, 1, 1, 1]);
    assert_near(found[0].logs[0] - found[1].logs[0], 2f64.ln(), 0.15);
    assert_near(found[1].logs[0] - found[2].logs[0], 2.0, 0.3);
}

#[test]
fn clusters_are_numbered_from_the_highest_mode_and_a_stray_is_background() {
    let mut x = groups(600, &[0.0, 12.0, 12.0]);
    x[[599, 1]] = 9.0;
    let found = clustered(&x, &defaults(2));
    assert_eq!(found.labels, Vec::from_iter((0..600).map(|row| usize::from(row % 3 == 0))));
    assert!(found.background[599] && found.background.iter().filter(|&&own| own).count() < 12);
    assert!(found.supports[1] > 0.7 && found.merges[0].stability > 0.9);
    assert_near(found.merges[0].weight, 1.0 / 3.0, 0.01);
    let asked = clustered(&x, &Settings { counts: vec![4], ..defaults(2) });
    assert_eq!(numbered(asked.labels).into_iter().max(), Some(3));
}

#[test]
fn a_long_link_is_a_valley_where_the_density_shows_none() {
    let z = Array2::from_shape_fn((60, 1), |(row, _)| (row + row / 30 * 8) as f64);
    let (task, rows) = (Task::default(), Vec::from_iter(0..60));
    let near = neighbours::Neighbours::new(z.view(), 12, 12, &task).unwrap();
    let terrain = basins::Terrain {
        z: z.view(),
        near: &near,
        log_density: &[0.0; 60],
        links: 12,
        short: 3.0,
        first_copy: &rows,
    };
    let found = terrain.basins(&task).unwrap();
    assert_eq!(found.of_row, Vec::from_iter(rows.iter().map(|row| row / 30)));
    // Eight rows are nearer to each end than the other end is.
    assert_near(found.saddles[0][&1].height, -(9.0f64 / 3.0).ln(), 1e-9);
}

#[test]
fn two_normals_meet_in_the_tree_at_their_saddle() {
    // Five deviations apart, it is 2 exp(-25 / 8) of a peak. In two columns, so many rows are
    // lower.
    let found = clustered(&groups(3000, &[0.0, 5.0]), &defaults(2));
    assert_near(found.heights[0], 1.0 - 2.0 * (-25.0f64 / 8.0).exp(), 0.05);
}

#[test]
fn uneven_weights_have_kishs_design_effect() {
    let mut sample = read(&groups(900, &[0.0, 5.0])).1;
    sample.weights = (0..900).map(|row| [0.5, 1.5][row % 2]).collect();
    assert_near(sample.design_effect(), 1.25, 1e-9);
}
