//! The fit of the numeric columns: its candidates, their held-out densities, and their blend.
//!
//! The procedure is ours: flows suit smooth shapes and averaged mixtures fine ones, and `stacking`
//! lets the held-out rows say which the data have.

use nalgebra::{DMatrix, DVector};
use ndarray::ArrayView2;
use rayon::prelude::*;

use super::blend::Blend;
use super::margin::Margin;
use super::mixture::settings::SIZES;
use super::mixture::{Averages, LatentMixture, Latents, Rung, Sequence};
use super::sample::{Kind, Sample};
use super::settings::*;
use super::stacking::Stacker;
use crate::elliptical::Component;
use crate::error::Result;
use crate::flow::settings::{steps, FLOW_COLUMNS, SEARCH_ROWS};
use crate::flow::{candidates, log_densities, maximise, FlowComponent};
use crate::numeric::blocks::Blocks;
use crate::task::Task;

pub struct Member {
    pub kind: &'static str,
    pub share: f64,
    pub components: usize,
    /// The mixtures that are averaged.
    pub fits: usize,
    /// The mean held-out log density, in the data's units.
    pub score: f64,
    /// `None` where the optimiser has not made a last fit.
    pub converged: Option<bool>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    /// With the fraction of the rows that were set aside as wild.
    Data { wild: f64 },
    /// Many draws from a known density, which need neither flows nor long averages.
    Draws,
}

/// A mixture of flows, with its held-out log density at each tested row.
struct Flows {
    parts: Vec<FlowComponent>,
    held_out: Vec<f64>,
}

/// From the `fitted` margins. Gives the members too. The blend's parts are those of the flows with
/// a share, in their order.
pub fn fit_blend(
    sample: &Sample,
    fitted: Vec<Margin>,
    source: Source,
    task: &Task,
) -> Result<(Blend, Vec<Member>)> {
    let (n, d) = sample.z.shape();
    if d == 0 {
        return Ok(Default::default());
    }
    let guard = guard(&fitted, GUARD_ROWS / (sample.size() + GUARD_ROWS), source);
    let tested = Latents::new(&guard.margins, n.min(TESTED_ROWS), |row, k| sample.z[(row, k)]);
    let floor = Sequence::log_densities(&Sequence::all(&guard.components)?, &tested, task)?;
    let stacker = Stacker::new(floor, &sample.weights);

    let rows = Blocks::new((n, d), |row, k| sample.z[(row, k)], |row| sample.weights[row]);
    let smooth =
        source != Source::Draws && sample.kinds.iter().all(|&kind| kind == Kind::Continuous);
    let flows = if smooth && d <= FLOW_COLUMNS { flows(sample, &rows, task)? } else { Vec::new() };
    let averages = averages(sample, fitted, source, &stacker, task)?;
    let rungs: Vec<&Rung> = averages.iter().flat_map(|one| &one.rungs).collect();
    let held_out: Vec<Vec<f64>> = rungs.iter().map(|rung| rung.held_out()).collect();

    let adjusted = flows.iter().map(|flows| flows.adjusted(sample.size()));
    let mut shares = stacker.stack(&adjusted.chain(held_out.iter().cloned()).collect::<Vec<_>>());
    shares.iter_mut().for_each(|share| *share *= 1.0 - guard.share());
    let (flow_shares, mut shares) = shares.split_at(flows.len());

    let log_volume = stacker.mean(|row| sample.log_volume(row));
    let score = |held_out: &[f64]| stacker.score(held_out) - log_volume;
    let mut blend =
        Blend { centre: sample.centre.clone(), spread: sample.spread.clone(), ..Blend::default() };
    let mut members = Vec::new();
    task.begin("Fitting the chosen flows", flows.len());
    let last_fits = flows.par_iter().zip(flow_shares).map(|(flows, &share)| {
        let best =
            (share > 0.0).then(|| maximise(&flows.parts, &rows, steps::LAST, task)).transpose()?;
        task.advance(1).map(|()| best)
    });
    for ((flows, &share), best) in
        flows.iter().zip(flow_shares).zip(last_fits.collect::<Result<Vec<_>>>()?)
    {
        let (components, converged) = (flows.parts.len(), best.as_ref().map(|best| best.converged));
        members.push(Member {
            kind: "factors",
            share,
            components,
            fits: 1,
            score: score(&flows.held_out),
            converged,
        });
        let parts = best.into_iter().flat_map(|best| best.parts);
        blend.parts.extend(parts.map(|part| FlowComponent { share: part.share * share, ..part }));
    }
    for ((rung, held_out), &share) in
        rungs.iter().zip(&held_out).zip(shares).filter(|(_, &share)| share > 0.0)
    {
        members.push(Member {
            kind: "averaged",
            share,
            components: rung.size,
            fits: rung.fits(),
            score: score(held_out),
            converged: None,
        });
    }
    for one in &averages {
        blend.mixtures.extend(Some(one.mixture(shares)).filter(|mixture| mixture.share() > 0.0));
        shares = &shares[one.rungs.len()..];
    }
    members.push(Member {
        kind: "guard",
        share: guard.share(),
        components: 1,
        fits: 1,
        score: f64::NAN,
        converged: None,
    });
    blend.mixtures.push(LatentMixture { margins: sample.in_units(&guard.margins), ..guard });
    Ok((blend, members))
}

/// Normal mixtures for weighted draws of numeric columns, those with masses last.
pub fn fit_to_draws(
    x: ArrayView2<f64>,
    kinds: &[Kind],
    weights: &[f64],
    task: &Task,
) -> Result<Vec<LatentMixture>> {
    let sample = Sample::of_draws(x, kinds, weights);
    Ok(fit_blend(&sample, Margin::all_fitted(&sample, task)?, Source::Draws, task)?.0.mixtures)
}

/// The candidates, each tested by fitting its steps again without each fold.
fn flows(sample: &Sample, rows: &Blocks, task: &Task) -> Result<Vec<Flows>> {
    let (found, tested) =
        (candidates(&rows.resampled(SEARCH_ROWS), task)?, rows.count.min(TESTED_ROWS));
    task.begin("Cross-validating the flows", found.len() * FOLDS);
    let test = |parts: Vec<FlowComponent>| {
        let folds = (0..FOLDS).into_par_iter().map(|fold| {
            let (test, train): (Vec<usize>, Vec<usize>) =
                (0..tested).partition(|row| row % FOLDS == fold);
            let [test, train] =
                [test, train].map(|rows| Blocks::among(&sample.z, &sample.weights, &rows));
            let logs =
                log_densities(&maximise(&parts, &train, steps::FOLD, task)?.parts, &test, task)?;
            task.advance(1).map(|()| logs)
        });
        let folds = folds.collect::<Result<Vec<_>>>()?;
        Ok(Flows {
            parts,
            held_out: (0..tested).map(|row| folds[row % FOLDS][row / FOLDS]).collect(),
        })
    };
    found.into_par_iter().map(test).collect()
}

impl Flows {
    /// The held-out log densities that stacking sees, in a sample of this effective `size`.
    fn adjusted(&self, size: f64) -> Vec<f64> {
        let searched: usize = self.parts.iter().map(|part| part.flow.searched_parameters()).sum();
        let shift = HEAD_START / size.max(HEAD_START_ROWS) - OPTIMISM * searched as f64 / size;
        self.held_out.iter().map(|log| log + shift).collect()
    }
}

/// Averaged mixtures on up to three latent scales: the columns as warped to normality, with their
/// tails drawn in, and as they are. A warp can bend a straight relation, so each has its uses.
/// The last two set atoms apart.
fn averages<'a>(
    sample: &'a Sample,
    fitted: Vec<Margin>,
    source: Source,
    stacker: &Stacker,
    task: &Task,
) -> Result<Vec<Averages<'a>>> {
    let plain = || fitted.iter().filter(|margin| margin.masses.is_none());
    let apart: Vec<Margin> =
        fitted.iter().map(|margin| margin.set_apart().unwrap_or(margin.clone())).collect();
    let others = [
        (
            plain().count() > 0 || fitted.iter().any(|margin| margin.set_apart().is_some()),
            Margin::long_tailed(),
        ),
        (
            source != Source::Draws && plain().any(|margin| !margin.warp.terms.is_empty()),
            Margin::identity(),
        ),
    ];
    let others =
        others.iter().filter(|other| other.0).map(|other| replace_continuous(&apart, &other.1));
    let scales = [fitted.clone()].into_iter().chain(others);
    let mut all: Vec<Averages> =
        scales.zip(0..).map(|(margins, seed)| Averages::new(sample, margins, seed)).collect();
    let by_rows = ROUND_ROWS.div_ceil(sample.z.nrows()).clamp(ROUNDS[0], ROUNDS[1]);
    let (rounds, most) =
        if source == Source::Draws { (ROUNDS[0], DRAW_COMPONENTS) } else { (by_rows, usize::MAX) };
    for round in 0..rounds {
        let steps = all.iter().map(|one| if round == 0 { SIZES.len() } else { one.rungs.len() });
        if round < 2 {
            task.begin(
                ["Sizing the mixtures", "Averaging the mixtures"][round],
                steps.sum::<usize>() * [1, rounds - 1][round],
            );
        }
        all.par_iter_mut().try_for_each(|one| one.add_round(most, stacker, task))?;
        if round == 0 {
            drop_unused(&mut all, stacker);
        }
    }
    Ok(all)
}

/// Drops the scales with little share, and the sizes beyond the one after the largest with any.
fn drop_unused(averages: &mut Vec<Averages>, stacker: &Stacker) {
    let held_out: Vec<Vec<f64>> =
        averages.iter().flat_map(|one| &one.rungs).map(Rung::held_out).collect();
    let mut shares = stacker.stack(&held_out).into_iter();
    averages.retain_mut(|one| {
        let own: Vec<f64> = shares.by_ref().take(one.rungs.len()).collect();
        one.rungs.truncate(own.iter().rposition(|&share| share > 0.0).map_or(0, |last| last + 2));
        own.iter().sum::<f64>() > LEAST_SCALE_SHARE
    });
}

fn replace_continuous(margins: &[Margin], by: &Margin) -> Vec<Margin> {
    margins
        .iter()
        .map(|margin| if margin.masses.is_some() { margin } else { by })
        .cloned()
        .collect()
}

/// A wide density with long tails. It keeps the log density moderate beyond a bound that proves
/// false. A far wider part takes the wild rows' share.
fn guard(margins: &[Margin], share: f64, source: Source) -> LatentMixture {
    let (d, wild) = (margins.len(), if let Source::Data { wild } = source { wild } else { 0.0 });
    let parts = [share * (1.0 - wild), wild].into_iter().zip(GUARD_DEVIATIONS);
    let components = parts.filter(|(share, _)| *share > 0.0).map(|(share, deviation)| {
        let variance =
            |k: usize, _| if margins[k].masses.is_some() { 1.0 } else { deviation * deviation };
        Component {
            share,
            mean: DVector::zeros(d),
            scale: DMatrix::from_diagonal(&DVector::from_fn(d, variance)),
        }
    });
    LatentMixture {
        margins: replace_continuous(margins, &Margin::long_tailed()),
        components: components.collect(),
    }
}
