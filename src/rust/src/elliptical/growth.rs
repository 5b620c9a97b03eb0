//! Mixtures grown by splitting one component at a time, which needs no random starts.
//!
//! The directions are ours. Two equal groups give a low kurtosis along the line between them, and
//! two unequal ones a skewness.

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::em::{centred, scatter};
use super::settings::*;
use super::{Component, Mixture, Scales};
use crate::error::Result;
use crate::numeric::linear::whitening;
use crate::task::Task;

/// Mixtures of one component, two, and so on, up to `most`, each parameter having this `cost`.
pub fn grow(
    z: &DMatrix<f64>,
    scales: Scales,
    most: usize,
    cost: f64,
    task: &Task,
) -> Result<Vec<Mixture>> {
    let d = z.ncols();
    let whole = Component { share: 1.0, mean: DVector::zeros(d), scale: DMatrix::identity(d, d) };
    let start =
        Mixture { components: vec![whole], scales, tails: FIRST_TAILS, log_likelihood: 0.0 };
    let mut path: Vec<Mixture> =
        start.refit(z, steps::ONE_COMPONENT, true, task)?.into_iter().collect();
    while let Some(last) = path.last().filter(|_| path.len() < most) {
        let best = super::best(&path, cost).map_or(0, |best| best.components.len());
        if path.len() >= best + PATIENCE {
            break;
        }
        let Some(next) = split(z, last, task)? else { break };
        path.push(next);
        task.advance(1)?;
    }
    Ok(path)
}

fn split(z: &DMatrix<f64>, mixture: &Mixture, task: &Task) -> Result<Option<Mixture>> {
    let memberships = mixture.memberships(z)?;
    let trials = memberships.par_iter().enumerate().map(|(k, own)| {
        let rows: Vec<usize> = (0..z.nrows())
            .filter(|&row| memberships.iter().all(|other| other[row] <= own[row]))
            .collect();
        let tried = &rows[..rows.len().min(TRIAL_ROWS)];
        let halves = halvings(&z.select_rows(tried), mixture, k, task)?;
        Ok(halves
            .into_iter()
            .map(|(gain, halves)| (gain * rows.len() as f64, k, halves))
            .collect::<Vec<_>>())
    });
    let mut trials = trials.collect::<Result<Vec<_>>>()?.concat();
    trials.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut finalists = Vec::new();
    for (_, k, halves) in trials.into_iter().take(2 * FINALISTS) {
        let mut next = mixture.clone();
        let share = next.components.remove(k).share;
        next.components
            .extend(halves.into_iter().map(|half| Component { share: half.share * share, ..half }));
        finalists.extend(next.refit(z, steps::FINALIST, true, task)?);
        if finalists.len() == FINALISTS {
            break;
        }
    }
    match super::best(&finalists, 0.0) {
        Some(best) => best.clone().refit(z, steps::WINNER, true, task),
        None => Ok(None),
    }
}

/// The best ways to make two components of component `k`, each with its gain a row.
fn halvings(
    rows: &DMatrix<f64>,
    mixture: &Mixture,
    k: usize,
    task: &Task,
) -> Result<Vec<(f64, Vec<Component>)>> {
    let (n, d) = rows.shape();
    if n < 2 * (d + 2) {
        return Ok(Vec::new());
    }
    let alone = Mixture {
        components: vec![Component { share: 1.0, ..mixture.components[k].clone() }],
        ..mixture.clone()
    };
    let Some(whole) = alone.refit(rows, steps::BEFORE_SPLIT, false, task)? else {
        return Ok(Vec::new());
    };
    let one = &whole.components[0];
    let mut found = Vec::new();
    for step in directions(rows, one)? {
        // Two halves that keep the whole's variance.
        let scale = &one.scale - &step * step.transpose() * SPLIT_STEP.powi(2);
        let half = |side: f64| Component {
            share: 0.5,
            mean: &one.mean + &step * side,
            scale: scale.clone(),
        };
        let pair =
            Mixture { components: vec![half(-SPLIT_STEP), half(SPLIT_STEP)], ..whole.clone() };
        found.extend(pair.refit(rows, steps::EACH_DIRECTION, false, task)?);
    }
    found.sort_by(|a, b| b.log_likelihood.total_cmp(&a.log_likelihood));
    found.truncate(FINALISTS);
    let refined = found
        .into_iter()
        .map(|pair| pair.refit(rows, steps::BEST_DIRECTIONS, false, task))
        .collect::<Result<Vec<_>>>()?;
    Ok(refined
        .into_iter()
        .flatten()
        .map(|pair| ((pair.log_likelihood - whole.log_likelihood) / n as f64, pair.components))
        .collect())
}

/// Steps of one standard deviation: along the leading principal axes, along the axis of least
/// kurtosis (where equal groups lie), and along that of skewness (where unequal ones do).
fn directions(rows: &DMatrix<f64>, one: &Component) -> Result<Vec<DVector<f64>>> {
    let principal = one.scale.clone().symmetric_eigen();
    let mut order: Vec<usize> = (0..rows.ncols()).collect();
    order.sort_by(|&a, &b| principal.eigenvalues[b].total_cmp(&principal.eigenvalues[a]));
    let along =
        |&k: &usize| principal.eigenvectors.column(k) * principal.eigenvalues[k].max(0.0).sqrt();
    let unit = whitening(&one.scale)?;
    // An error in an eigenvector could make the step too long, and a half's scale indefinite.
    let no_longer = |step: DVector<f64>| &step / (&unit * &step).norm().max(1.0);
    let mut steps: Vec<DVector<f64>> =
        order.iter().take(SPLIT_AXES).map(along).map(no_longer).collect();
    let white = centred(rows, &one.mean) * unit.transpose();
    let lengths = white.component_mul(&white).column_sum();
    let kurtosis = scatter(&white, &lengths).symmetric_eigen();
    let flattest = kurtosis.eigenvectors.column(kurtosis.eigenvalues.imin()).into_owned();
    let skew = white.tr_mul(&lengths).try_normalize(1e-12);
    steps.extend(
        [flattest]
            .iter()
            .chain(&skew)
            .filter_map(|direction| unit.solve_lower_triangular(direction)),
    );
    Ok(steps)
}
