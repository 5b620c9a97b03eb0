//! How well one population explains the rows. It is a normal copula, in which each level is an
//! interval; or else its columns are sums of independent sources.
//!
//! A mixture needs several components for skewed or dependent columns, so its BIC alone does not
//! show groups. The two are compared on how the columns go together, with the numbers' margins
//! taken out of both.

use std::f64::consts::FRAC_PI_2;

use nalgebra::{DMatrix, DVector, Matrix2, Rotation2};
use ndarray::{s, Array1, Array2, ArrayView1, ArrayView2, Axis};

use super::settings::{CLIPPED, SOURCE_ANGLES, SOURCE_SWEEPS};
use super::working::{with_settled_signs, Working};
use crate::elliptical::RIDGE;
use crate::error::Result;
use crate::mixture::{self, Cells, Growth, Mixture};
use crate::numeric::linear::whitening;
use crate::numeric::normal::{self, LOG_PEAK};
use crate::numeric::sample::sorted;
use crate::numeric::uniforms::running_totals;
use crate::table::{Lattice, Masses, Scale};
use crate::task::Task;

/// Its log-likelihood at the first rows, which have these `weights`; less that of each number
/// alone, and one for each parameter.
pub fn dependence(sample: &Working, weights: &[f64], task: &Task) -> Result<f64> {
    let z = sample.spread.slice(s![..weights.len(), ..]);
    let (scores, d, coordinates) = (normal_scores(z), z.ncols(), sample.coordinates());
    let standard = (&coordinates - &coordinates.mean_axis(Axis(0)).unwrap_or_default())
        / (coordinates.std_axis(Axis(0), 0.0) + 1e-9);
    let mut layout = sample.plain_layout();
    let (mut places, mut parameters) = (Vec::new(), 0.0);
    for (k, table) in std::mem::take(&mut layout.tables).into_iter().enumerate() {
        let (order, counts) = level_order(sample.levels.column(k), table.values.len(), &standard);
        let total = counts.iter().sum::<f64>() * (1.0 + 1e-9);
        let totals =
            running_totals([0.0].into_iter().chain(order.iter().map(|&code| counts[code] / total)));
        let bounds = [-0.5, order.len() as f64 - 0.5];
        let masses = Some(Masses::new(Some(Lattice::WHOLE), table.values, totals, bounds));
        let scale = Scale { masses, ..Scale::linear(0.0, 1.0) };
        layout.axes.push(mixture::Axis::new(d + k, scale));
        parameters += counts.iter().filter(|&&count| count >= 1.0).count() as f64 - 1.0;
        let mut place = vec![0; order.len()];
        order.iter().enumerate().for_each(|(at, &code)| place[code] = at);
        places.push(place);
    }
    let cells = || {
        Cells::new(&layout, weights.len(), |row, k| match k.checked_sub(d) {
            None => scores[[row, k]],
            Some(k) if sample.levels[[row, k]].is_nan() => f64::NAN,
            Some(k) => places[k][sample.levels[[row, k]] as usize] as f64,
        })
    };
    let components = Growth::new(&layout, cells(), weights, 0, task)?.components();
    let logs = Mixture::new(layout.clone(), components).log_densities(&cells(), task)?;
    let of_row = |((log, weight), scores): ((&f64, &f64), ArrayView1<f64>)| {
        let known = scores.iter().filter(|score| !score.is_nan());
        weight * (log - known.map(|score| LOG_PEAK - score * score / 2.0).sum::<f64>())
    };
    let total: f64 = logs.iter().zip(weights).zip(scores.rows()).map(of_row).sum();
    let columns = layout.axes.len() as f64;
    Ok(total - parameters - columns * (columns - 1.0) / 2.0)
}

/// The map from complete rows to the uncorrelated sums of their columns that are most nearly
/// independent. Each pair in turn is rotated to be least normal, by its cumulants (Comon, 1994).
pub fn sources(z: &DMatrix<f64>) -> Result<DMatrix<f64>> {
    let mut z = z.map(|value| value.clamp(-CLIPPED, CLIPPED));
    z.column_iter_mut().for_each(|mut column| column.add_scalar_mut(-column.mean()));
    let mut map = whitening(&(z.tr_mul(&z) / z.nrows() as f64))?;
    let pairs = (0..z.ncols()).flat_map(|j| (0..j).map(move |k| [k, j]));
    for pair in std::iter::repeat_n(pairs, SOURCE_SWEEPS).flatten() {
        let own = map.select_rows(&pair);
        let plane = &z * own.transpose();
        let turned = |step: usize| {
            let angle = FRAC_PI_2 * step as f64 / SOURCE_ANGLES as f64;
            let turn = Rotation2::new(angle).into_inner();
            let oddness = |values: DVector<f64>| {
                let moment = |power: i32| values.map(|value| value.powi(power)).mean();
                4.0 * moment(3).powi(2) + (moment(4) - 3.0).powi(2)
            };
            let sum: f64 = turn.row_iter().map(|row| oddness(&plane * row.transpose())).sum();
            (sum as f32, turn)
        };
        let best = (0..SOURCE_ANGLES).map(turned).max_by(|a, b| a.0.total_cmp(&b.0));
        let rows = best.map_or(Matrix2::identity(), |best| best.1) * own;
        pair.iter().zip(rows.row_iter()).for_each(|(&at, row)| map.set_row(at, &row));
    }
    Ok(map)
}

/// The `count` codes of a category in the order that follows the other columns best, by
/// correspondence analysis; and the rows that have each.
fn level_order(
    codes: ArrayView1<f64>,
    count: usize,
    standard: &Array2<f64>,
) -> (Vec<usize>, Vec<f64>) {
    let (mut sums, mut counts) =
        (Array2::<f64>::zeros((count, standard.ncols())), vec![1e-3f64; count]);
    for (row, &code) in standard.rows().into_iter().zip(codes).filter(|own| !own.1.is_nan()) {
        sums.row_mut(code as usize).scaled_add(1.0, &row);
        counts[code as usize] += 1.0;
    }
    // Its own indicators are among the coordinates, and favour no order.
    let scaled =
        DMatrix::from_fn(count, sums.ncols(), |code, k| sums[[code, k]] / counts[code].sqrt());
    let axes = scaled.tr_mul(&scaled).symmetric_eigen();
    let scores =
        scaled * with_settled_signs(axes.eigenvectors.select_columns(&[axes.eigenvalues.imax()]));
    let score = |code: usize| scores[code] / counts[code].sqrt();
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by(|&a, &b| score(a).total_cmp(&score(b)));
    (order, counts)
}

/// Each value replaced by the normal quantile of its rank, at unit variance.
fn normal_scores(z: ArrayView2<f64>) -> Array2<f64> {
    let mut scores = z.to_owned();
    for mut column in scores.columns_mut() {
        let ascending = sorted(column.iter().copied().filter(|value| !value.is_nan()));
        let score = |rank: usize| normal::quantile((rank as f64 + 0.5) / ascending.len() as f64);
        let quantiles: Array1<f64> = (0..ascending.len()).map(score).collect();
        let deviation = quantiles.std(0.0).max(RIDGE);
        for value in column.iter_mut().filter(|value| !value.is_nan()) {
            *value = quantiles[ascending.partition_point(|other| other < value)] / deviation;
        }
    }
    scores
}
