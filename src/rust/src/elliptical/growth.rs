//! Mixtures grown by splitting one component at a time, which needs no random starts.
//!
//! The directions are ours. Two equal groups give a low kurtosis along the line between them, and
//! two unequal ones a skewness. Categories are split along their leading axis of correspondence.

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::em::{centred, scatter};
use super::rows::Rows;
use super::settings::*;
use super::{Component, Mixture, Scales, Tails};
use crate::error::Result;
use crate::numeric::linear::whitening;
use crate::task::Task;

/// The rows that a component had when it was last tried, and its best splits. Each has its gain.
type Trial = (Vec<usize>, Vec<(f64, Vec<Component>)>);

/// Mixtures of one component, two, and so on, up to `most`. It ends sooner if they no longer pay,
/// when each parameter has this `cost`.
pub fn grow(z: &Rows, scales: Scales, most: usize, cost: f64, task: &Task) -> Result<Vec<Mixture>> {
    let (d, mut trials) = (z.z.ncols(), Vec::new());
    let tables = vec![1.0; z.spans.last().map_or(0, |span| span.end)];
    let whole =
        Component { share: 1.0, mean: DVector::zeros(d), scale: DMatrix::identity(d, d), tables };
    let start = Mixture::new(vec![whole], scales, if d > 0 { FIRST_TAILS } else { Tails::NORMAL });
    let mut path: Vec<Mixture> =
        start.refit(z, steps::ONE_COMPONENT, true, task)?.into_iter().collect();
    while let Some(last) = path.last().filter(|_| path.len() < most) {
        let best = super::best(&path, cost).map_or(0, |best| best.components.len());
        if path.len() >= best + PATIENCE {
            break;
        }
        let Some(next) = split(z, last, &mut trials, task)? else { break };
        path.push(next);
        task.advance(1)?;
    }
    Ok(path)
}

/// An early split may have left a needless component. The smallest go, for as long as that pays.
pub fn pruned(mut mixture: Mixture, z: &Rows, cost: f64, task: &Task) -> Result<Mixture> {
    while mixture.components.len() > 2 {
        mixture.components.sort_by(|a, b| a.share.total_cmp(&b.share));
        let without = |k: usize| {
            let mut fewer = mixture.clone();
            fewer.components.remove(k);
            fewer.refit(z, steps::WINNER, true, task)
        };
        let all = (0..FINALISTS).into_par_iter().map(without).collect::<Result<Vec<_>>>()?;
        match super::best(all.iter().flatten(), cost)
            .filter(|own| own.score(cost) > mixture.score(cost))
        {
            Some(fewer) => mixture = fewer.clone(),
            None => break,
        }
    }
    Ok(mixture)
}

/// A component that has kept its rows keeps its `trials`.
fn split(
    z: &Rows,
    mixture: &Mixture,
    trials: &mut Vec<Trial>,
    task: &Task,
) -> Result<Option<Mixture>> {
    let memberships = mixture.memberships(z)?;
    let renewed = memberships.par_iter().enumerate().map(|(k, own)| {
        let rows: Vec<usize> = (0..own.len())
            .filter(|&row| memberships.iter().all(|other| other[row] <= own[row]))
            .collect();
        let is_same = |(old, _): &&Trial| {
            let kept = old.iter().filter(|row| rows.binary_search(row).is_ok()).count();
            kept as f64 > SAME_ROWS * old.len().max(rows.len()) as f64
        };
        if let Some(trial) = trials.iter().find(is_same) {
            return Ok(trial.clone());
        }
        let halves = halvings(&z.select(&rows[..rows.len().min(TRIAL_ROWS)]), mixture, k, task)?;
        Ok((rows, halves))
    });
    *trials = renewed.collect::<Result<_>>()?;
    let mut ranked = Vec::new();
    for (k, (rows, found)) in trials.iter().enumerate() {
        ranked.extend(found.iter().map(|(gain, halves)| (gain * rows.len() as f64, k, halves)));
    }
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut finalists = Vec::new();
    for (_, k, halves) in ranked.into_iter().take(2 * FINALISTS) {
        let mut next = mixture.clone();
        let share = next.components.remove(k).share;
        next.components.extend(
            halves.iter().map(|half| Component { share: half.share * share, ..half.clone() }),
        );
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
    rows: &Rows,
    mixture: &Mixture,
    k: usize,
    task: &Task,
) -> Result<Vec<(f64, Vec<Component>)>> {
    let (n, d) = rows.z.shape();
    if n < 2 * (d + 2) {
        return Ok(Vec::new());
    }
    let alone = vec![Component { share: 1.0, ..mixture.components[k].clone() }];
    let alone = Mixture::new(alone, mixture.scales, mixture.tails);
    let Some(whole) = alone.refit(rows, steps::BEFORE_SPLIT, false, task)? else {
        return Ok(Vec::new());
    };
    let one = Component { share: 0.5, ..whole.components[0].clone() };
    let along = |step: DVector<f64>| {
        // Two halves that keep the whole's variance.
        let scale = &one.scale - &step * step.transpose() * SPLIT_STEP.powi(2);
        let half = |side: f64| Component {
            mean: &one.mean + &step * side,
            scale: scale.clone(),
            ..one.clone()
        };
        vec![half(-SPLIT_STEP), half(SPLIT_STEP)]
    };

    let starts = 0..if rows.spans.is_empty() { 0 } else { LEVEL_STARTS };
    let by_levels = starts.map(|start| {
        let scores = rows.level_scores(start);
        [-1.0, 1.0]
            .map(|side| Component {
                tables: rows.tables(|row| side * scores[row] > 0.0),
                ..one.clone()
            })
            .to_vec()
    });
    // Categories of noise gain something by chance, and must not crowd out a split of the numbers.
    let kinds: [Vec<_>; 2] =
        [directions(&rows.z, &one)?.into_iter().map(along).collect(), by_levels.collect()];
    let (each, mut found) =
        (FINALISTS / kinds.iter().filter(|own| !own.is_empty()).count(), Vec::new());
    for kind in kinds {
        let mut pairs = Vec::new();
        for halves in kind {
            let pair = Mixture::new(halves, whole.scales, whole.tails);
            pairs.extend(pair.refit(rows, steps::EACH_DIRECTION, false, task)?);
        }
        pairs.sort_by(|a, b| b.log_likelihood.total_cmp(&a.log_likelihood));
        found.extend(pairs.into_iter().take(each));
    }
    if whole.scales == Scales::Proportional {
        // A tight group within a loose one shows along no direction, and passes for long tails.
        let sized =
            [0.5, 2.0].map(|factor| Component { scale: &one.scale * factor, ..one.clone() });
        found.extend(
            (whole.tails != Tails::NORMAL)
                .then(|| Mixture::new(sized.to_vec(), whole.scales, Tails::NORMAL)),
        );
    }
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
    if rows.ncols() == 0 {
        return Ok(Vec::new());
    }
    let offsets = centred(rows, &one.mean).map(|offset| if offset.is_nan() { 0.0 } else { offset });
    // A diagonal scale does not show how the columns go together.
    let is_diagonal = one.scale.lower_triangle() == one.scale.upper_triangle();
    let spread = if is_diagonal {
        offsets.tr_mul(&offsets) / rows.nrows() as f64
    } else {
        one.scale.clone()
    };
    let principal = spread.symmetric_eigen();
    let mut order: Vec<usize> = (0..rows.ncols()).collect();
    order.sort_by(|&a, &b| principal.eigenvalues[b].total_cmp(&principal.eigenvalues[a]));
    let along =
        |&k: &usize| principal.eigenvectors.column(k) * principal.eigenvalues[k].max(0.0).sqrt();
    let unit = whitening(&one.scale)?;
    // An error in an eigenvector could make the step too long, and a half's scale indefinite.
    let no_longer = |step: DVector<f64>| &step / (&unit * &step).norm().max(1.0);
    let mut steps: Vec<DVector<f64>> =
        order.iter().take(SPLIT_AXES).map(along).map(no_longer).collect();
    let white = offsets * unit.transpose();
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
