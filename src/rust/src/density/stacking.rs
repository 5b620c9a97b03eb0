//! The blend of the candidates that best predicts rows they were not fitted to.

use nalgebra::DMatrix;
use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;

use super::candidates::{candidates, Candidate};
use super::flow::Flow;
use super::likelihood::{log_densities, Part};
use super::{Blend, Kernels};
use crate::bandwidth::{plugin, Form, Pilot};
use crate::cases::Cases;
use crate::elliptical::{Component, Prepared, Tails};
use crate::error::Result;
use crate::task::Task;

/// The most rows that choose the structure, that choose the blend, and that fit the parameters.
const SEARCH_ROWS: usize = 3000;
const BLEND_ROWS: usize = 10_000;
const FIT_ROWS: usize = 200_000;

const BANDWIDTH_ROWS: usize = 5000;

/// Multiples of the plug-in bandwidth matrix, of which the one that suits the blend best is kept.
const KERNEL_SCALES: [f64; 3] = [1.1, 0.7, 0.4];

/// A model's structure was chosen with the held-out rows in view, which flatters it. Its held-out
/// log-likelihood is therefore charged this much for each parameter.
const OPTIMISM: f64 = 0.6;

const FOLDS: u64 = 5;

/// A member with a smaller share is dropped.
const LEAST_SHARE: f64 = 0.02;

pub struct Member {
    pub kind: &'static str,
    pub share: f64,
    pub components: usize,
    /// The mean cross-validated log density, in the data's units.
    pub score: f64,
}

pub struct Fit {
    pub blend: Blend,
    /// Every candidate. The blend's parts are those of the members with a share, in this order.
    pub members: Vec<Member>,
    pub rows: usize,
}

/// `wild` counts outliers that the caller has kept out of `x`; the guard takes their share.
pub fn fit(x: ArrayView2<f64>, wild: usize, task: &Task) -> Result<Fit> {
    let sample = Prepared::new(x, FIT_ROWS);
    let (z, n) = (&sample.z, sample.z.nrows());
    let candidates = candidates(&sample.first_rows(SEARCH_ROWS), task)?;
    let centres = as_rows(z);
    let variance = plugin(
        centres.view(),
        Cases::relative(&vec![1.0; n]),
        Form::Full,
        Pilot::Normal,
        BANDWIDTH_ROWS,
        task,
    )?;
    let mut held_out = cross_validate(&sample, &candidates, &variance, task)?;
    for (mut scores, candidate) in held_out.column_iter_mut().zip(&candidates) {
        scores.add_scalar_mut(-OPTIMISM * candidate.parameters() / n as f64);
    }
    let with_scale = |scale: usize| {
        let held_out = held_out.select_columns(
            &(0..candidates.len()).chain([candidates.len() + scale]).collect::<Vec<_>>(),
        );
        let (shares, log_likelihood) = stack(&held_out);
        (log_likelihood, shares, held_out, &variance * KERNEL_SCALES[scale])
    };
    let (_, shares, held_out, variance) = (1..KERNEL_SCALES.len())
        .map(with_scale)
        .fold(with_scale(0), |best, next| if next.0 > best.0 { next } else { best });
    let guard_share = (0.5 + wild as f64) / (x.nrows() + wild) as f64;
    let shares: Vec<f64> = shares.iter().map(|share| share * (1.0 - guard_share)).collect();

    task.begin("Fitting the chosen models", candidates.len());
    let log_volume: f64 = sample.spread.iter().map(|spread| spread.ln()).sum();
    let member = |kind, k: usize, components| Member {
        kind,
        share: shares[k],
        components,
        score: held_out.column(k).mean() - log_volume,
    };
    let (mut members, mut parts) = (Vec::new(), Vec::new());
    for (k, candidate) in candidates.iter().enumerate() {
        members.push(match candidate {
            Candidate::Factors(parts) => member("factors", k, parts.len()),
            Candidate::Elliptical(mixture) => member("elliptical", k, mixture.components.len()),
        });
        if shares[k] > 0.0 {
            parts.extend(
                candidate
                    .refit(z, task)?
                    .into_iter()
                    .map(|part| Part { share: part.share * shares[k], ..part }),
            );
        }
        task.advance(1)?;
    }
    let kernel_share = shares[candidates.len()];
    members.push(member("kernel", candidates.len(), 0));
    members.push(Member { kind: "guard", share: guard_share, components: 1, score: f64::NAN });
    parts.push(Part { share: guard_share, flow: guard(z.ncols())? });
    let kernels = (kernel_share > 0.0)
        .then(|| Kernels::new(kernel_share, centres, variance, n <= BLEND_ROWS, task))
        .transpose()?;
    Ok(Fit {
        blend: Blend {
            centre: sample.centre.to_vec(),
            spread: sample.spread.clone(),
            parts,
            kernels,
        },
        members,
        rows: n,
    })
}

/// A wide Cauchy distribution. It keeps the density positive beyond any bound that a flow has
/// found.
fn guard(d: usize) -> Result<Flow> {
    Flow::elliptical(
        &Component {
            share: 1.0,
            mean: nalgebra::DVector::zeros(d),
            scale: DMatrix::identity(d, d),
        },
        Tails(1.0),
    )
}

fn as_rows(z: &DMatrix<f64>) -> Array2<f64> {
    Array2::from_shape_fn(z.shape(), |at| z[at])
}

/// Held-out log densities: a row for each tested row, and a column for each candidate and then for
/// each kernel scale. Copies of a row fall in one fold, or the kernels would seem to predict them.
fn cross_validate(
    sample: &Prepared,
    candidates: &[Candidate],
    variance: &DMatrix<f64>,
    task: &Task,
) -> Result<DMatrix<f64>> {
    let (z, tested) = (&sample.z, sample.z.nrows().min(BLEND_ROWS));
    let guard = [Part { share: 0.5 / tested as f64, flow: guard(z.ncols())? }];
    task.begin("Cross-validating", FOLDS as usize);
    let folds = (0..FOLDS).into_par_iter().map(|fold| {
        let (mut test, train): (Vec<usize>, Vec<usize>) =
            (0..z.nrows()).partition(|&row| sample.tickets[row] % FOLDS == fold);
        test.retain(|&row| row < tested);
        if test.is_empty() || train.len() < 2 {
            return Ok(Vec::new());
        }
        let (test, quiet) = (z.select_rows(&test), task.quiet());
        let few = z.select_rows(&train[..train.partition_point(|&row| row < tested).max(2)]);
        let scores = candidates
            .iter()
            .map(|candidate| log_densities(&candidate.refit(&few, task)?, &test.transpose(), task));
        let mut scores = scores.collect::<Result<Vec<_>>>()?;
        for scale in KERNEL_SCALES {
            let kernels = Kernels::new(
                1.0,
                as_rows(&z.select_rows(&train)),
                variance * scale,
                z.nrows() <= BLEND_ROWS,
                &quiet,
            )?;
            scores.push(kernels.estimate()?.log_density(as_rows(&test).view(), 0.0, &quiet)?);
        }
        // The guard will be in the blend, so no member is judged worse than it at any row.
        let floor = log_densities(&guard, &test.transpose(), task)?;
        task.advance(1)?;
        Ok((0..test.nrows())
            .flat_map(|row| {
                scores.iter().map(|member| member[row].max(floor[row])).collect::<Vec<_>>()
            })
            .collect())
    });
    let values = folds.collect::<Result<Vec<Vec<f64>>>>()?.concat();
    let columns = candidates.len() + KERNEL_SCALES.len();
    Ok(DMatrix::from_row_slice(values.len() / columns, columns, &values))
}

/// The shares that maximise the held-out likelihood of the blend, by expectation-maximisation,
/// and that log-likelihood.
fn stack(held_out: &DMatrix<f64>) -> (Vec<f64>, f64) {
    let mut log_scale = 0.0;
    let mut densities = held_out.clone();
    for mut row in densities.row_iter_mut() {
        let largest = row.max();
        log_scale += largest;
        row.apply(|value| *value = (*value - largest).exp());
    }
    let mut shares = nalgebra::DVector::repeat(held_out.ncols(), 1.0 / held_out.ncols() as f64);
    for step in (0..300).take_while(|_| held_out.nrows() > 0) {
        shares.component_mul_assign(
            &densities.tr_mul(&(&densities * &shares).map(|blend| blend.max(1e-300).recip())),
        );
        shares /= shares.sum();
        if step >= 200 {
            shares.apply(|share| *share = if *share < LEAST_SHARE { 0.0 } else { *share });
        }
    }
    shares /= shares.sum();
    (shares.as_slice().to_vec(), log_scale + (densities * shares).map(f64::ln).sum())
}
