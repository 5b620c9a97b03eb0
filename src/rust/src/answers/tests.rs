//! The answers, of models whose conditionals have closed forms.

use nalgebra::{DMatrix, DVector};
use ndarray::{array, Array2};

use super::*;
use crate::mixture::{Axis, Component, Layout, Mixture};
use crate::numeric::sample::testing::assert_near;
use crate::numeric::uniforms::Uniforms;
use crate::table::{Column, Formula, Kind, Relation, Scale, Shape, Table, Term};

const HOLE: f64 = f64::NAN;
/// A standard normal's 95% point.
const UPPER: f64 = 1.644854;

fn number() -> Column {
    Column::new(Kind::Measurement { atoms: Vec::new() }, Column::UNBOUNDED)
}

fn model(columns: Vec<Column>, tables: Vec<Table>, components: Vec<Component>) -> Model {
    let axes = (0..components[0].mean.len()).map(|k| Axis::new(k, Scale::linear(0.0, 1.0)));
    let layout = Layout { axes: axes.collect(), tables, collapses: false };
    let blend = Blend::of(vec![Mixture::new(layout, components)]);
    Model { shown: columns.len(), columns, relations: Vec::new(), orders: Vec::new(), blend }
}

/// Given one column, the other has a mean of 0.8 times it, and a standard deviation of 0.6.
fn pair() -> Model {
    let normal = Component::normal(
        1.0,
        DVector::zeros(2),
        DMatrix::from_vec(2, 2, vec![1.0, 0.8, 0.8, 1.0]),
    );
    model(vec![number(); 2], Vec::new(), vec![normal])
}

/// The pair, and its total.
fn with_total() -> Model {
    let term = |source| Term { source, shape: Shape::Plain, shift: 0.0, coefficient: 1.0 };
    let terms = vec![term(0), term(1)];
    let formula = Formula::Sum { link: Shape::Plain, constant: 0.0, terms, tolerance: 1e-9 };
    let total = Relation { column: 2, formula, slip: 0.001, centre: 0.0, spread: 2.0 };
    Model { columns: vec![number(); 3], shown: 3, relations: vec![total], ..pair() }
}

/// A number, and a level that is the caller's first with a probability of 0.9 about zero, and of
/// 0.2 about two. The model's codes are the other way round.
fn two_classes() -> Model {
    let level = Column::new(Kind::Category { codes: vec![2, 1], ordered: false }, [1.0, 2.0]);
    let class = |share: f64, mean: f64, first: f64| Component {
        tables: vec![1.0 - first, first],
        ..Component::normal(share, DVector::from_element(1, mean), DMatrix::identity(1, 1))
    };
    let classes = vec![class(0.75, 0.0, 0.9), class(0.25, 2.0, 0.2)];
    model(vec![number(), level], vec![Table::of(1, vec![1.0, 2.0])], classes)
}

fn ask<T>(model: &Model, x: Array2<f64>, question: impl Fn(&Questions) -> Result<T>) -> T {
    question(&Questions::new(model, x.view(), None, &Task::default()).unwrap()).unwrap()
}

#[test]
fn a_target_has_the_mean_and_quantiles_of_the_regression() {
    let x = array![[1.0, 7.0], [HOLE, HOLE]];
    let found = ask(&pair(), x, |rows| rows.target(1, &[0.05, 0.95]));
    let expected =
        array![[0.8, 0.8 - 0.6 * UPPER, 0.8 + 0.6 * UPPER, 0.0], [0.0, -UPPER, UPPER, 0.0]];
    found.iter().zip(expected).for_each(|(&own, expected)| assert_near(own, expected, 0.006));
}

#[test]
fn a_level_has_its_probability_by_bayes_rule_in_the_callers_order() {
    // At one, the classes have the same density.
    let (model, first) = (two_classes(), 0.75 * 0.9 + 0.25 * 0.2);
    let found = ask(&model, array![[1.0, HOLE], [9.0, HOLE]], |rows| rows.target(1, &[]));
    assert_near(found[[0, 0]].exp(), first, 1e-9);
    assert_near(found[[1, 1]].exp(), 0.8, 1e-5);
    let guesses = ask(&model, array![[1.0, HOLE], [9.0, HOLE]], |rows| rows.best_guesses());
    assert_eq!(guesses.column(1).mapv(|code| model.columns[1].decode(code)), array![1.0, 2.0]);
    let sides = ask(&model, array![[1.0, model.columns[1].encode(2.0)]], |rows| rows.cell_sides());
    assert_near(sides[[0, 1]], first, 1e-6);
    assert_eq!(sides[[0, 3]], 0.0);
}

#[test]
fn a_cell_is_judged_given_the_rest_of_its_row() {
    let x = array![[1.0, 0.8 + 0.6 * UPPER], [HOLE, -UPPER]];
    let tails = ask(&pair(), x.clone(), |rows| rows.cell_tails());
    tails.column(1).for_each(|&tail| assert_near(tail, 0.1, 0.003));
    assert!(tails[[1, 0]].is_nan());
    let sides = ask(&pair(), x, |rows| rows.cell_sides());
    let found = [sides[[0, 1]], sides[[0, 3]], sides[[1, 1]]];
    found.into_iter().zip([0.95, 0.05, 0.05]).for_each(|(own, side)| assert_near(own, side, 1e-5));
}

#[test]
fn a_rows_tail_is_that_of_a_chi_squared() {
    let x = array![[1.0, 0.8 + 0.6 * UPPER]];
    let tail = |given: &[usize]| ask(&pair(), x.clone(), |rows| rows.log_row_tails(given))[[0, 0]];
    assert_near(tail(&[]).exp(), (-(1.0 + UPPER * UPPER) / 2.0).exp(), 0.015);
    assert_near(tail(&[0]).exp(), 0.1, 0.003);
}

#[test]
fn drawn_copies_have_the_conditional_mean_and_variance() {
    let x = Array2::from_shape_fn((2000, 2), |(_, k)| [1.0, HOLE][k]);
    let copies = ask(&pair(), x, |rows| rows.drawn_copies(2, Uniforms::Random(1)));
    assert_ne!(copies[0], copies[1]);
    assert!(copies[0].column(0).iter().all(|&known| known == 1.0));
    assert_near(copies[0].column(1).mean().unwrap(), 0.8, 0.05);
    assert_near(copies[0].column(1).std(0.0), 0.6, 0.04);
}

#[test]
fn a_relation_solves_one_hole_and_ties_two() {
    let (model, x) = (with_total(), array![[1.0, HOLE, 3.5], [1.0, HOLE, HOLE], [HOLE, HOLE, 2.0]]);
    let filled = ask(&model, x.clone(), |rows| rows.best_guesses());
    assert_near(filled[[0, 1]], 2.5, 1e-9);
    assert_near(filled[[1, 2]], 1.8, 0.006);
    assert_near(filled[[2, 0]] + filled[[2, 1]], 2.0, 1e-9);
    // Given their total, each part has a mean of half of it, and a variance of 0.1.
    let part = ask(&model, x.clone(), |rows| rows.target(0, &[0.95]));
    assert_near(part[[2, 0]], 1.0, 0.04);
    assert_near(part[[2, 1]], 1.0 + UPPER * 0.1f64.sqrt(), 0.06);
    let tied = Vec::from_iter(x.rows().into_iter().map(|row| model.tied_cells(&row.to_vec())));
    assert_eq!(tied, [vec![2], vec![], vec![2]]);
}

#[test]
fn a_broken_relation_is_as_odd_as_its_slips() {
    let x = array![[0.0, 0.0, 0.0], [0.0, 0.0, 1.0]];
    let tails = ask(&with_total(), x.clone(), |rows| rows.cell_tails());
    assert_eq!(tails.column(2), array![1.0, 0.001]);
    let logs = ask(&with_total(), x, |rows| rows.log_row_tails(&[]));
    assert_near(logs[[1, 0]] - logs[[0, 0]], 0.001f64.ln(), 1e-9);
}

#[test]
fn a_given_value_beyond_the_data_is_drawn_in_to_near_their_edge() {
    let mut model = pair();
    model.columns[0].range = [-2.0, 2.0];
    let means =
        ask(&model, array![[2.2, HOLE], [50.0, HOLE], [90.0, HOLE]], |rows| rows.target(1, &[]));
    assert_near(means[[0, 0]], 0.8 * 2.2, 0.006);
    assert_eq!(means[[1, 0]], means[[2, 0]]);
    assert!((0.8 * 2.2..0.8 * 3.0).contains(&means[[1, 0]]));
}

#[test]
fn a_rounded_measurement_stands_for_its_step() {
    let mut model = pair();
    model.columns[0].recording.step = 2.0 * UPPER;
    let sides = ask(&model, array![[0.0, HOLE]], |rows| rows.cell_sides());
    [sides[[0, 0]], sides[[0, 2]]].into_iter().for_each(|side| assert_near(side, 0.05, 1e-5));
}

#[test]
fn a_date_is_twice_as_usual_as_the_odder_of_its_two_parts() {
    let mut model = Model { shown: 1, ..with_total() };
    let mixture = &model.blend.mixtures[0];
    model.blend = Blend::of(vec![mixture.marginal(|k| Some(k + 1))]);
    model.relations[0] = model.relations[0].moved(|k| Some((k + 1) % 3)).unwrap();
    let second = 0.8 + 0.6 * UPPER;
    let tails = ask(&model, array![[1.0 + second, 1.0, second]], |rows| rows.cell_tails());
    assert_near(tails[[0, 0]], 0.2, 0.006);
}
