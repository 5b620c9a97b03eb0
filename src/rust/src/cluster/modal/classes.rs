//! Latent classes, for a table with categories. A class is a component of `lldensity()`'s kind: a
//! normal distribution for the numbers, and a table of probabilities for each category.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::overlap::{likeliest, Components};
use super::working::Working;
use super::Settings;
use crate::elliptical::parameter_cost;
use crate::error::{Error, Result};
use crate::mixture::{Cells, Component, Growth, Mixture};
use crate::numeric::lanes::LANES;
use crate::numeric::sample::{effective_size, log_sum_exp};
use crate::task::Task;

/// Those of the leading rows, to which classes are fitted. They sum to the effective number.
pub fn fitted_weights(sample: &Working) -> Vec<f64> {
    let weights = &sample.weights[..sample.len().min(2 * Settings::ENOUGH_ROWS)];
    let factor = effective_size(weights) / weights.iter().sum::<f64>();
    weights.iter().map(|weight| weight * factor).collect()
}

/// The best by BIC, among those of `count` classes if that is given.
pub fn classes(sample: &Working, count: Option<usize>, task: &Task) -> Result<Components> {
    let d = sample.spread.ncols();
    let layout = sample.plain_layout();
    let cells = |rows: usize, dropped: Option<usize>| {
        Cells::new(&layout, rows, |row, k| match k.checked_sub(d) {
            Some(k) if Some(k) == dropped => f64::NAN,
            Some(k) => sample.levels[[row, k]],
            None => sample.spread[[row, k]].clamp(-Settings::CLIPPED, Settings::CLIPPED),
        })
    };
    let weights = fitted_weights(sample);
    let rows: f64 = weights.iter().sum();
    let is_seen = |k: usize, code: f64| sample.levels.column(k).iter().any(|&own| own == code);
    let levels = layout.tables.iter().enumerate().map(|(k, table)| {
        table.values.iter().filter(|&&code| is_seen(k, code)).count().saturating_sub(1) as f64
    });
    let (levels, cost): (Vec<f64>, f64) = (levels.collect(), parameter_cost(rows));
    let fitted = cells(weights.len(), None);
    let path = |seed: u64| {
        let mut growth = Growth::new(&layout, fitted.clone(), &weights, seed, task)?;
        let mut best: Option<(f64, usize, Mixture, f64)> = None;
        for size in 1..=count.unwrap_or(2 * Settings::MOST_COMPONENTS) {
            growth.grow_to(size, task)?;
            let mut components = growth.components();
            let mut parameters = (components.len() * (1 + d * (d + 3) / 2)) as f64;
            for (span, levels) in layout.spans().into_iter().zip(&levels) {
                let extra = levels * (components.len() - 1) as f64;
                let differs = pool_unless_telling(&mut components, span, cost * extra / rows);
                parameters += levels + f64::from(differs) * extra;
            }
            let mixture = Mixture::new(layout.clone(), components);
            let score = mixture.log_likelihood(&fitted, &weights, task)? - cost * parameters;
            match &best {
                Some(best) if count.is_none() && score <= best.0 && size > best.1 + 1 => break,
                Some(best) if count.is_none() && score <= best.0 => {}
                _ => best = Some((score, size, mixture, parameters)),
            }
        }
        Ok(best)
    };
    let paths = (0..Settings::STARTS).into_par_iter().map(path).collect::<Result<Vec<_>>>()?;
    let best = paths.into_iter().flatten().max_by(|a, b| a.0.total_cmp(&b.0));
    let (score, _, mixture, parameters) =
        best.ok_or_else(|| Error::Internal("no classes were fitted".into()))?;
    let without = |k: usize| Ok(likeliest(&memberships(&mixture, &cells(sample.len(), Some(k)))?));
    let size = mixture.components().len();
    Ok(Components {
        memberships: memberships(&mixture, &cells(sample.len(), None))?,
        blind_labels: (0..layout.tables.len())
            .into_par_iter()
            .map(without)
            .collect::<Result<_>>()?,
        chained: DMatrix::zeros(size, size),
        score: score + (cost - 1.0) * parameters,
    })
}

/// Gives all the classes one table for a category, unless their own add the `least` to the mean
/// log-likelihood. A column of noise then costs nothing, and hides no class. Says which it did.
fn pool_unless_telling(components: &mut [Component], span: Range<usize>, least: f64) -> bool {
    let pooled = |at: usize| components.iter().map(|one| one.share * one.tables[at]).sum();
    let pooled: Vec<f64> = span.clone().map(pooled).collect();
    let gain = |one: &Component| {
        let pairs = one.tables[span.clone()].iter().zip(&pooled);
        one.share * pairs.map(|(own, all)| own * (own / all).ln()).sum::<f64>()
    };
    let is_telling = components.iter().map(gain).sum::<f64>() > least;
    if !is_telling {
        components.iter_mut().for_each(|one| one.tables[span.clone()].copy_from_slice(&pooled));
    }
    is_telling
}

/// For each component, its probability at each row.
fn memberships(mixture: &Mixture, cells: &Cells) -> Result<Vec<DVector<f64>>> {
    let mut all = vec![DVector::zeros(cells.count); mixture.components().len()];
    for (block, first) in cells.blocks.iter().zip((0..).step_by(LANES)) {
        let terms = mixture.log_terms(block)?;
        for i in 0..LANES.min(cells.count - first) {
            let total = log_sum_exp(terms.iter().map(|term| term[i]));
            all.iter_mut()
                .zip(&terms)
                .for_each(|(own, term)| own[first + i] = (term[i] - total).exp());
        }
    }
    Ok(all)
}
