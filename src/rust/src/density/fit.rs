//! The fit of the modelled columns: its candidates, their held-out densities, and their blend.
//!
//! The procedure is ours: flows suit smooth shapes and bagged mixtures all the rest, and `stacking`
//! lets the held-out rows say which the data have.

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::bag::{Average, Bag};
use super::blend::Blend;
use super::flows::Flows;
use super::folds::{self, fold_of};
use super::layouts::Scales;
use super::settings::*;
use super::stacking::Stacker;
use crate::error::Result;
use crate::flow::settings::{steps, FLOW_COLUMNS, SEARCH_ROWS};
use crate::flow::{candidates, log_densities, maximise, FlowComponent};
use crate::mixture::{Layout, Mixture};
use crate::numeric::blocks::Blocks;
use crate::table::{grained, Sample, Scale};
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
    Data,
    /// Many draws from a known density, which need neither flows nor long averages.
    Draws,
}

/// A mixture of flows, with its held-out log density at each tested row.
struct Candidate {
    parts: Vec<FlowComponent>,
    held_out: Vec<f64>,
    /// The parts as they were fitted without each fold.
    folds: Vec<Vec<FlowComponent>>,
}

/// Gives the members too. The blend's flows are those of the members with a share, in their order.
pub fn fit_blend(sample: &Sample, source: Source, task: &Task) -> Result<(Blend, Vec<Member>)> {
    let (unrolled, log_chances) = sample.unrolled();
    let sample = &*unrolled;
    let fitted = sample.modelled.par_iter().map(|&k| Scale::fitted(sample, k, task));
    let (linear, logs): (Vec<Scale>, Vec<_>) =
        fitted.collect::<Result<Vec<_>>>()?.into_iter().unzip();
    let fitted = logs.into_iter().zip(&linear).map(|(log, own)| log.unwrap_or_else(|| own.clone()));
    let scales = Scales { sample, fitted: fitted.collect(), linear };
    let guard = scales.guard(GUARD_ROWS / (sample.independent_size() + GUARD_ROWS));
    let tested = sample.x.nrows().min(TESTED_ROWS).min(TESTED_CELLS / sample.modelled.len());
    let stacker =
        Stacker::new(floor(&guard, sample, tested, task)?, &sample.weights, sample.modelled.len());

    let (mut flows, z) = standardised(&scales, source);
    let rows = Blocks::new(z.shape(), |row, j| z[(row, j)], |row| sample.weights[row]);
    let candidates = if z.is_empty() {
        Vec::new()
    } else {
        tested_flows(sample, &z, &rows, &flows, tested, task)?
    };
    let bags = bags(&scales, source, &stacker, task)?;
    let averages: Vec<&Average> = bags.iter().flat_map(|bag| &bag.averages).collect();
    let held_out: Vec<Vec<f64>> = averages.iter().map(|average| average.held_out()).collect();

    let adjusted = candidates.iter().map(|candidate| candidate.adjusted(sample));
    let costs =
        Vec::from_iter(candidates.iter().map(|_| 0.0).chain(bags.iter().flat_map(Bag::costs)));
    let mut shares =
        stacker.stack(&Vec::from_iter(adjusted.chain(held_out.iter().cloned())), &costs);
    let guarded: f64 = guard.shares().sum();
    shares.iter_mut().for_each(|share| *share *= 1.0 - guarded);
    let (flow_shares, mut shares) = shares.split_at(candidates.len());

    let mut members = Vec::new();
    task.begin("Fitting the chosen flows", candidates.len());
    let last_fits = candidates.par_iter().zip(flow_shares).map(|(candidate, &share)| {
        let best = (share > 0.0)
            .then(|| maximise(&candidate.parts, &rows, steps::LAST, task))
            .transpose()?;
        task.advance(1).map(|()| best)
    });
    let last_fits = last_fits.collect::<Result<Vec<_>>>()?;
    for ((candidate, &share), best) in candidates.iter().zip(flow_shares).zip(last_fits) {
        let (components, score) = (candidate.parts.len(), stacker.score(&candidate.held_out));
        let converged = best.as_ref().map(|best| best.converged);
        members.push(Member { kind: "factors", share, components, fits: 1, score, converged });
        let Some(best) = best else { continue };
        let scaled = |part: &FlowComponent| FlowComponent {
            share: part.share * share,
            flow: part.flow.clone(),
        };
        flows.parts.extend(best.parts.iter().map(scaled));
        flows.folds.resize(FOLDS, Vec::new());
        for (all, own) in flows.folds.iter_mut().zip(&candidate.folds) {
            all.extend(own.iter().map(scaled));
        }
    }
    for ((average, held_out), &share) in
        averages.iter().zip(&held_out).zip(shares).filter(|one| *one.1 > 0.0)
    {
        let score = stacker.score(held_out) - stacker.mean(|row| log_chances[row]);
        let (components, fits) = (average.size, average.fits.len());
        members.push(Member { kind: "averaged", share, components, fits, score, converged: None });
    }
    members.push(Member {
        kind: "guard",
        share: guarded,
        components: 1,
        fits: 1,
        score: f64::NAN,
        converged: None,
    });
    let mut mixtures = Vec::new();
    for bag in bags {
        let own;
        (own, shares) = shares.split_at(bag.averages.len());
        mixtures.push(bag.mixture(own));
    }
    mixtures.retain(|mixture: &Mixture| !mixture.components().is_empty());
    mixtures.push(guard);
    Ok((Blend { flows, mixtures }, members))
}

/// The `guard`'s held-out log density at the `tested` rows.
fn floor(guard: &Mixture, sample: &Sample, tested: usize, task: &Task) -> Result<Vec<f64>> {
    let value = |row: usize, k: usize| sample.x[(row, k)];
    folds::log_densities(guard, tested, value, Some(&sample.units), task)
}

/// Flows without parts, and the rows that they are fitted to. There are none unless the table is
/// narrow, complete and smooth, has rows enough for a full variance, and needs no logarithms.
fn standardised(Scales { sample, fitted, .. }: &Scales, source: Source) -> (Flows, DMatrix<f64>) {
    let is_smooth = |&k: &usize| {
        sample.columns[k].is_smooth()
            && sample.columns[k].circle.is_none()
            && sample.cap(k).is_none()
            && !sample.x.column(k).sum().is_nan()
    };
    let d = sample.modelled.len();
    let has_rows = sample.independent_size() >= (ROWS_PER_FLOW_COLUMN * d) as f64;
    if source == Source::Draws
        || d > FLOW_COLUMNS
        || !has_rows
        || fitted.iter().any(|scale| scale.is_log)
        || !sample.modelled.iter().all(is_smooth)
    {
        return (Flows::default(), DMatrix::zeros(0, 0));
    }
    let (centre, spread) = fitted.iter().map(|scale| (scale.centre, scale.spread)).unzip();
    let flows = Flows { columns: sample.modelled.clone(), centre, spread, ..Flows::default() };
    let value =
        |row: usize, j: usize| grained(flows.standardise(sample.x[(row, flows.columns[j])], j));
    let z = DMatrix::from_fn(sample.x.nrows(), d, value);
    (flows, z)
}

/// The candidates, each tested by fitting its steps again without each fold.
fn tested_flows(
    sample: &Sample,
    z: &DMatrix<f64>,
    rows: &Blocks,
    frame: &Flows,
    tested: usize,
    task: &Task,
) -> Result<Vec<Candidate>> {
    // Columns that are all but collinear have no flow. The mixtures take them.
    let found = candidates(&rows.resampled(SEARCH_ROWS), task)
        .or_else(|_| task.check().map(|()| Vec::new()))?;
    task.begin("Cross-validating the flows", found.len() * FOLDS);
    let test = |parts: Vec<FlowComponent>| {
        let folds = (0..FOLDS).into_par_iter().map(|fold| {
            let (held, train): (Vec<usize>, Vec<usize>) =
                (0..tested).partition(|&row| fold_of(sample.units[row], 0) == fold);
            let [test, train] = [&held, &train].map(|rows| Blocks::among(z, &sample.weights, rows));
            let fitted = maximise(&parts, &train, steps::FOLD, task)?.parts;
            let logs = log_densities(&fitted, &test, task)?;
            task.advance(1).map(|()| (fitted, held.into_iter().zip(logs)))
        });
        let (folds, logs): (Vec<_>, Vec<_>) =
            folds.collect::<Result<Vec<_>>>()?.into_iter().unzip();
        let mut held_out = vec![0.0; tested];
        for (row, log) in logs.into_iter().flatten() {
            held_out[row] = log - frame.log_volume();
        }
        Ok(Candidate { parts, held_out, folds })
    };
    found.into_par_iter().map(test).collect()
}

impl Candidate {
    /// The held-out log densities that stacking sees.
    fn adjusted(&self, sample: &Sample) -> Vec<f64> {
        let searched: usize = self.parts.iter().map(|part| part.flow.searched_parameters()).sum();
        let (size, independent) = (sample.size(), sample.independent_size());
        // Among dependent rows, the folds' short fits remember the components too.
        let all: f64 = self.parts.iter().map(|part| part.flow.degrees_of_freedom()).sum();
        let flattered = searched as f64 / size + all * (independent.recip() - size.recip());
        let shift = HEAD_START / size.max(HEAD_START_ROWS) - OPTIMISM * flattered;
        self.held_out.iter().map(|log| log + shift).collect()
    }
}

/// A bag for each layout that earns its place.
fn bags<'a>(
    scales: &Scales<'a>,
    source: Source,
    stacker: &Stacker,
    task: &Task,
) -> Result<Vec<Bag<'a>>> {
    let (sample, is_brief) = (scales.sample, source == Source::Draws);
    let layouts = scales.layouts(is_brief);
    let (n, d) = (sample.x.nrows(), sample.modelled.len());
    let most = |layout: &Layout| {
        let (squares, levels) =
            (layout.axes.len().pow(2), layout.spans().last().map_or(0, |span| span.end));
        let limits = [
            MOST_PARAMETERS / (squares + levels).max(1),
            MOST_WORK
                / ((squares + TABLE_WORK * layout.tables.len()).max(1) * n.min(MOST_CELLS / d)),
            n / FEWEST_ROWS_EACH,
            if is_brief { DRAW_COMPONENTS } else { usize::MAX },
        ];
        limits.into_iter().fold(usize::MAX, usize::min)
    };
    let rounds = ROUND_CELLS.div_ceil(n * d.max(4)).clamp(ROUNDS[0], ROUNDS[1]);
    let mut bags: Vec<Bag> =
        layouts.into_iter().zip(0..).map(|(layout, seed)| Bag::new(sample, layout, seed)).collect();
    task.begin("Sizing the mixtures", bags.len() * SIZES.len());
    for round in 0..rounds {
        bags.par_iter_mut().try_for_each(|bag| bag.add_round(most(&bag.layout), stacker, task))?;
        if round == 0 {
            drop_unused(&mut bags, stacker);
            task.begin(
                "Averaging the mixtures",
                bags.iter().map(|bag| bag.averages.len()).sum::<usize>() * (rounds - 1),
            );
        }
    }
    Ok(bags)
}

/// Drops the layouts with little share, and the sizes beyond the one after the largest with any.
fn drop_unused(bags: &mut Vec<Bag>, stacker: &Stacker) {
    let held_out: Vec<Vec<f64>> =
        bags.iter().flat_map(|bag| &bag.averages).map(Average::held_out).collect();
    let costs = Vec::from_iter(bags.iter().flat_map(Bag::costs));
    let mut shares = stacker.stack(&held_out, &costs).into_iter();
    bags.retain_mut(|bag| {
        let own: Vec<f64> = shares.by_ref().take(bag.averages.len()).collect();
        bag.averages
            .truncate(own.iter().rposition(|&share| share > 0.0).map_or(0, |last| last + 2));
        own.iter().sum::<f64>() > LEAST_LAYOUT_SHARE
    });
}
