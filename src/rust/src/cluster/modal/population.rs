//! How well one population of any shape explains the rows.
//!
//! A mixture needs several components for a skewed or a flat sample, so its BIC alone does not show
//! groups. Two models of a single population compete with it. Both leave each margin's shape free:
//! a normal copula, and independent components after a linear map.
//!
//! The comparison is ours. With a free shape, a margin's best mean log-likelihood is minus its
//! entropy, so neither model needs a fitted density.

use std::f64::consts::FRAC_PI_2;

use nalgebra::DMatrix;
use ndarray::{s, Array2, ArrayView1, ArrayView2, Axis};
use statrs::distribution::{ContinuousCDF, Normal};
use statrs::function::gamma::digamma;

use super::working::{with_settled_signs, Working};
use super::Settings;
use crate::elliptical::RIDGE;
use crate::error::Result;
use crate::mixture::{self, Cells, Growth, Mixture};
use crate::numeric::linear::whitening;
use crate::numeric::normal::LOG_PEAK;
use crate::numeric::sample::{map_rows, moments, sorted};
use crate::numeric::uniforms::running_totals;
use crate::table::{Lattice, Masses, Scale};
use crate::task::Task;

/// The higher of the two log-likelihoods, each less one for a parameter of its dependence.
pub fn best_log_likelihood(z: ArrayView2<f64>, task: &Task) -> Result<f64> {
    let (n, d) = (z.nrows() as f64, z.ncols() as f64);
    let entropies = |z: ArrayView2<f64>| z.columns().into_iter().map(entropy).sum::<f64>();
    let log_volume = |sphering: &DMatrix<f64>| -sphering.diagonal().map(f64::ln).sum();

    let copula = -n * (entropies(z) + log_volume(&sphering(normal_scores(z).view())?));
    let unit = sphering(z)?;
    let mut components = map_rows((&z - &moments(z, &vec![1.0; z.nrows()]).0).view(), &unit);
    make_independent(&mut components, task)?;
    let independent = -n * (entropies(components.view()) + log_volume(&unit));
    Ok((copula - d * (d - 1.0) / 2.0).max(independent - d * (d - 1.0)))
}

/// The same for the first rows of a table, which have these `weights`. It has only the copula, in
/// which each level is an interval.
pub fn table_log_likelihood(sample: &Working, weights: &[f64], task: &Task) -> Result<f64> {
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
    let margins: f64 = z.columns().into_iter().map(|values| 0.5 - LOG_PEAK - entropy(values)).sum();
    let columns = layout.axes.len() as f64;
    let total: f64 = logs.iter().zip(weights).map(|(log, weight)| (log + margins) * weight).sum();
    Ok(total - parameters - columns * (columns - 1.0) / 2.0)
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

fn sphering(z: ArrayView2<f64>) -> Result<DMatrix<f64>> {
    whitening(
        &(moments(z, &vec![1.0; z.nrows()]).1 + DMatrix::identity(z.ncols(), z.ncols()) * RIDGE),
    )
}

/// From the widths of runs of sorted values. A run of `c` gaps holds a probability whose log has
/// mean `digamma(c) - digamma(n + 1)`, so the estimate has no bias where the density is even.
pub fn entropy(values: ArrayView1<f64>) -> f64 {
    let (ascending, n) = (sorted(values.to_vec()), values.len());
    let runs = (n as f64 / (2.0 * (n as f64).cbrt().round())).max(1.0) as usize;
    let ends: Vec<usize> = (0..=runs).map(|run| run * (n - 1) / runs).collect();
    let term = |pair: &[usize]| {
        let (gaps, width) = ((pair[1] - pair[0]) as f64, ascending[pair[1]] - ascending[pair[0]]);
        gaps * (width.max(RIDGE).ln() - digamma(gaps) + digamma(n as f64 + 1.0))
    };
    ends.windows(2).map(term).sum::<f64>() / (n - 1) as f64
}

/// Each value replaced by the normal quantile of its rank, at unit variance.
fn normal_scores(z: ArrayView2<f64>) -> Array2<f64> {
    let n = z.nrows() as f64;
    let quantiles: Vec<f64> = (0..z.nrows())
        .map(|rank| Normal::standard().inverse_cdf((rank as f64 + 0.5) / n))
        .collect();
    let deviation = ndarray::aview1(&quantiles).std(0.0);
    let mut scores = z.to_owned();
    for mut column in scores.columns_mut() {
        let ascending = sorted(column.to_vec());
        column.mapv_inplace(|value| {
            quantiles[ascending.partition_point(|&other| other < value)] / deviation
        });
    }
    scores
}

/// Turns each pair of sphered columns to where their skewness and kurtosis are furthest from
/// normal.
fn make_independent(y: &mut Array2<f64>, task: &Task) -> Result<()> {
    let (n, d) = y.dim();
    let pairs =
        (0..Settings::SWEEPS).flat_map(|_| (0..d).flat_map(|a| (0..a).map(move |b| (a, b))));
    for (a, b) in pairs {
        task.check()?;
        let pair = y.select(Axis(1), &[a, b]);
        let along = |angle: f64| {
            let (sin, cos) = angle.sin_cos();
            pair.rows().into_iter().map(move |row| cos * row[0] + sin * row[1])
        };
        let departure = |angle: f64| {
            let (third, fourth) = along(angle)
                .fold((0.0, 0.0), |sums, v| (sums.0 + v * v * v, sums.1 + (v * v) * (v * v)));
            (third / n as f64).powi(2) / 12.0 + (fourth / n as f64 - 3.0).powi(2) / 48.0
        };
        let angles =
            (0..Settings::ANGLES).map(|step| FRAC_PI_2 * step as f64 / Settings::ANGLES as f64);
        let scored = angles.map(|angle| (departure(angle) + departure(angle + FRAC_PI_2), angle));
        let best = scored.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0.0, |best| best.1);
        for (k, angle) in [(a, best), (b, best + FRAC_PI_2)] {
            y.column_mut(k)
                .iter_mut()
                .zip(along(angle))
                .for_each(|(value, turned)| *value = turned);
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::sample::{testing::scattered, uniform};

    #[test]
    fn a_turned_square_and_a_lognormal_get_their_true_likelihoods() {
        let mean =
            |z: Array2<f64>| best_log_likelihood(z.view(), &Task::default()).unwrap() / 2000.0;
        let square = Array2::from_shape_fn((2000, 2), |(row, k)| uniform((2 * row + k) as u64));
        let turn = DMatrix::from_row_slice(2, 2, &[2.0, 1.0, -1.0, 2.0]);
        assert!((mean(map_rows(square.view(), &turn)) + 5f64.ln()).abs() < 0.06);
        let shear = DMatrix::from_row_slice(2, 2, &[0.5, 0.0, 0.4, 0.3]);
        let lognormal = map_rows(scattered(2000, 2, 1).view(), &shear).mapv(f64::exp);
        let entropy = (std::f64::consts::TAU * std::f64::consts::E * 0.15).ln();
        assert!((mean(lognormal) + entropy).abs() < 0.08);
    }
}
