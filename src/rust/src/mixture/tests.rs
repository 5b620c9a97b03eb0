//! Mixtures, on tables whose true form is known.

use std::f64::consts::FRAC_2_PI;
use std::slice::from_ref;

use super::*;
use crate::numeric::lanes::LANES;
use crate::numeric::sample::testing::{assert_near, scattered};
use crate::numeric::sample::{sorted, uniform};
use crate::table::{Cell, Lattice, Masses, Scale, Table};
use crate::task::Task;

fn axis(column: usize, masses: Option<Masses>) -> Axis {
    let scale = Scale { masses, ..Scale::linear(0.0, 1.0) };
    Axis::new(column, scale)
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
    let component = Component::normal(1.0, DVector::zeros(3), variance);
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
fn scattered_holes_give_the_marginal_normal_and_its_regressions() {
    let (d, x) = (9, scattered(LANES, 9, 7));
    let variance = DMatrix::from_fn(d, d, |j, k| (-0.7f64).powi(j.abs_diff(k) as i32));
    let component = Component::normal(1.0, DVector::zeros(d), variance.clone());
    let axes = (0..d - 1).map(|k| axis(k, None)).chain([yes_or_no(d - 1)]).collect();
    let mixture = Mixture::new(Layout { axes, ..Layout::default() }, vec![component]);
    let holes = |i: usize| [i % 8, i / 5, i * i % 8];
    let cell = |i: usize, k: usize| match k {
        8 => 1.0,
        _ if holes(i).contains(&k) => f64::NAN,
        _ => x[[i, k]],
    };
    let (cells, task) = (Cells::new(&mixture.layout, LANES, cell), Task::default());
    let rows = Vec::from_iter((0..LANES).map(|i| Vec::from_iter((0..d).map(|k| cell(i, k)))));
    let asked = Vec::from_iter((0..LANES).map(|i| (i, holes(i)[0])));
    let logs = mixture.log_densities(&cells, &task).unwrap();
    let conditionals = mixture.full_conditionals(&cells, &rows, &asked, &task).unwrap();
    for i in 0..LANES {
        let known = Vec::from_iter((0..d - 1).filter(|k| !holes(i).contains(k)));
        let own = variance.select_rows(&known).select_columns(&known);
        let (inverse, point) = (
            own.clone().try_inverse().unwrap(),
            DVector::from(rows[i].clone()).select_rows(&known),
        );
        let given = |k: usize| {
            let covariances = variance.column(k).select_rows(&known);
            let slopes = &inverse * &covariances;
            (slopes.dot(&point), (1.0 - slopes.dot(&covariances)).sqrt())
        };
        let (mean, deviation) = given(d - 1);
        let squares = point.dot(&(&inverse * &point)) + own.determinant().ln();
        let of_points = known.len() as f64 * LOG_PEAK - squares / 2.0;
        assert_near(
            logs[i],
            of_points + crate::numeric::normal::below(mean / deviation).ln(),
            1e-6,
        );
        // A known last point screens the earlier holes from the interval.
        if known.contains(&(d - 2)) {
            let (mean, deviation) = given(holes(i)[0]);
            let split = conditionals[i].as_ref().unwrap().split(mean + deviation);
            assert_near(split.below, crate::numeric::normal::below(1.0), 1e-6);
        }
    }
}

#[test]
fn merged_normals_keep_their_quantiles() {
    let component = |k: u64| {
        Component::normal(
            1.0 / 900.0,
            DVector::from_element(1, uniform(k).powi(3) * 6.0 - 2.0),
            DMatrix::from_element(1, 1, (3.0 * uniform(k + 900) - 3.0).exp()),
        )
    };
    let layout = Layout { axes: vec![axis(0, None)], ..Layout::default() };
    let mixture = Mixture::new(layout, (0..900).map(component).collect());
    let cells = Cells::new(&mixture.layout, 1, |_, _| f64::NAN);
    let whole = || {
        let found =
            mixture.full_conditionals(&cells, &[vec![f64::NAN]], &[(0, 0)], &Task::default());
        found.unwrap().remove(0).unwrap()
    };
    let (whole, merged) = (whole(), whole().merged());
    for value in [-3.2, -2.0, -0.5, 1.0, 4.0] {
        let [exact, near] = [&whole, &merged].map(|own| own.split(value));
        assert!(
            near.below != exact.below && (near.below - exact.below).abs() < 0.003 * exact.measure
        );
    }
}

#[test]
fn a_full_conditional_is_the_normals_regression() {
    let variance = DMatrix::from_fn(3, 3, |j, k| 0.5f64.powi(j.abs_diff(k) as i32));
    let mean = DVector::zeros(3);
    let component = Component::normal(1.0, mean, variance);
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

/// Four linked tables, the last a set of two dummies; and the probability of each whole row.
fn linked() -> (Mixture, Vec<([f64; 5], f64)>) {
    let dummies = Table::of_set(vec![(3, vec![1.0, 0.0, 0.0]), (4, vec![0.0, 1.0, 0.0])]);
    let plain = (0..3).map(|k| Table::of(k, vec![0.0, 1.0, 2.0]));
    let layout = Layout { tables: plain.chain(dummies).collect(), ..Layout::default() };
    let z = scattered(3000, 5, 4);
    let level = |i: usize, k: usize| {
        (z[[i, 4]] + 0.6 * z[[i, k]] * k as f64).round().clamp(-1.0, 1.0) + 1.0
    };
    let value = |i: usize, k: usize| {
        if k < 3 {
            level(i, k)
        } else {
            f64::from(level(i, 3) == k as f64 - 3.0)
        }
    };
    let task = Task::default();
    let growth = Growth::new(&layout, Cells::new(&layout, 3000, value), &[1.0; 3000], 1, &task);
    let mixture = Mixture::new(layout, growth.unwrap().linked(1.0, &task).unwrap().components());
    let Component { links, tables, .. } = &mixture.components()[0];
    assert_eq!(links.len(), 3);
    let row = |at: usize| {
        let levels = [at % 3, at / 3 % 3, at / 9 % 3, at / 27];
        let margin = |node: usize| tables[3 * node + levels[node]];
        let given =
            |Link { ends: [a, b], joint }: &Link| joint[(levels[*a], levels[*b])] / margin(*a);
        let [a, b, c, d] = levels.map(|level| level as f64);
        let mass = margin(links[0].ends[0]) * links.iter().map(given).product::<f64>();
        ([a, b, c, f64::from(d == 0.0), f64::from(d == 1.0)], mass)
    };
    let rows = (0..81).map(row).collect();
    (mixture, rows)
}

#[test]
fn a_tree_sums_out_holes_marginals_and_conditionals_exactly() {
    let ((mixture, rows), task) = (linked(), Task::default());
    let summed = |known: &[f64]| -> f64 {
        let agrees = |row: &[f64; 5]| row.iter().zip(known).all(|(a, b)| b.is_nan() || a == b);
        rows.iter().filter(|row| agrees(&row.0)).map(|row| row.1).sum()
    };
    let mass = |mixture: &Mixture, row: &[f64]| {
        mixture.log_densities(&Cells::new(&mixture.layout, 1, |_, k| row[k]), &task).unwrap()[0]
            .exp()
    };
    for (holes, (row, whole)) in (0..32).zip(rows.iter().cycle().step_by(7)) {
        let is_known = |k: usize| holes >> k & 1 == 0;
        let known: Vec<f64> = (0..5).map(|k| if is_known(k) { row[k] } else { f64::NAN }).collect();
        assert_near(mass(&mixture, &known) / summed(&known), 1.0, 1e-9);
        let marginal = mixture.marginal(|k| is_known(k).then_some(k));
        assert_near(mass(&marginal, row) / summed(&known), 1.0, 1e-9);
        let conditional = mixture.conditional(&known, &[(0, 1.0)]);
        assert_near(mass(&conditional, row) * summed(&known) / whole, 1.0, 1e-9);

        let cells = Cells::new(&mixture.layout, 1, |_, k| known[k]);
        let wanted: Vec<(usize, usize)> = (0..5).map(|k| (0, k)).collect();
        let found = mixture.full_conditionals(&cells, from_ref(&known), &wanted, &task).unwrap();
        for (k, own) in found.into_iter().map(Option::unwrap).enumerate() {
            let [with, without] =
                [row[k], f64::NAN].map(|x| summed(&[&known[..k], &[x], &known[k + 1..]].concat()));
            assert_near(own.split(row[k]).mass, with / without, 1e-9);
            assert_near(own.log_weight, without.ln(), 1e-9);
        }
    }
}

#[test]
fn draws_follow_a_tree_whose_middle_is_hidden() {
    let (mixture, rows) = linked();
    let (marginal, mut row, mut count) =
        (mixture.marginal(|k| (k > 0).then_some(k)), [0.0; 5], 0.0);
    for draw in 0..20_000 {
        marginal.draw(0, |k| uniform((10 * draw + k) as u64), &mut row).unwrap();
        count += f64::from(row[1] == 0.0 && row[2] == 0.0 && row[3] == 1.0);
    }
    let event = rows.iter().filter(|own| own.0[1] == 0.0 && own.0[2] == 0.0 && own.0[3] == 1.0);
    assert_near(count / 20_000.0, event.map(|own| own.1).sum(), 0.008);
}

#[test]
fn independent_tables_get_no_links() {
    let tables = (0..4).map(|k| Table::of(k, vec![0.0, 1.0])).collect();
    let (z, layout, task) =
        (scattered(500, 4, 6), Layout { tables, ..Layout::default() }, Task::default());
    let cells = Cells::new(&layout, 500, |i, k| f64::from(z[[i, k]] > 0.0));
    let growth = Growth::new(&layout, cells, &[1.0; 500], 1, &task).unwrap();
    assert!(growth.linked(1.0, &task).unwrap().components()[0].links.is_empty());
}

#[test]
fn an_interval_leaves_the_next_axis_the_moments_of_a_half_normal() {
    let (mut mean, mut variance) =
        (DVector::zeros(2), DMatrix::from_vec(2, 2, vec![1.0, 0.8, 0.8, 1.0]));
    let positive = Cell { lower: 0.0, upper: 30.0, log_slope: 0.0 };
    condition::observe((&mut mean, &mut variance), [0, 1], positive, false);
    assert_near(mean[1], 0.8 * FRAC_2_PI.sqrt(), 1e-6);
    assert_near(variance[(1, 1)], 1.0 - 0.64 * FRAC_2_PI, 1e-6);
}

#[test]
fn the_first_prior_keeps_a_factor_and_no_chance_correlation() {
    let largest = |loading: f64| {
        let z = scattered(100, 21, 5);
        let x = DMatrix::from_fn(100, 20, |row, k| z[[row, k]] + loading * z[[row, 20]]);
        let prior = shrinkage::simpler_prior(&(x.tr_mul(&x) / 100.0), 100.0).1;
        (&prior - DMatrix::from_diagonal(&prior.diagonal())).amax()
    };
    assert_near(largest(0.0), 0.0, 1e-9);
    assert!(largest(1.0) > 0.7);
}
