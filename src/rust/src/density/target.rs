//! The distribution of one column given the others, row by row.
//!
//! By Bayes's rule it is the joint density, scaled to a total of one. For a numeric column, the
//! nodes of that integral are ours: they are added where the mass is.

use ndarray::{Array2, ArrayView1, ArrayView2};
use rayon::prelude::*;

use super::model::Model;
use super::sample::Kind;
use super::settings::*;
use crate::error::Result;
use crate::numeric::sample::sorted;
use crate::numeric::uniforms::{running_totals, Uniforms};
use crate::task::Task;

/// A row for each of `x`, and a column for each level of `target`.
pub fn level_log_probabilities(
    model: &Model,
    x: ArrayView2<f64>,
    target: usize,
    levels: usize,
    task: &Task,
) -> Result<Array2<f64>> {
    let (mut rows, mut logs) = (x.to_owned(), Array2::zeros((x.nrows(), levels)));
    task.begin("Predicting", levels);
    for (level, mut column) in logs.columns_mut().into_iter().enumerate() {
        rows.column_mut(target).fill(1.0 + level as f64);
        column.assign(&ArrayView1::from(&model.complete(&mut rows, Uniforms::Even(0), task)?));
        task.advance(1)?;
    }
    Ok(super::categories::log_softmax(logs))
}

/// For each row of `x`, the mean of the numeric `target` and then its quantiles at `probs`. They
/// are NaN where the other columns have no density. The integrals are by the trapezoid rule.
pub fn mean_and_quantiles(
    model: &Model,
    x: ArrayView2<f64>,
    target: usize,
    probs: &[f64],
    task: &Task,
) -> Result<Array2<f64>> {
    let (evaluate, kind) = (model.evaluator()?, model.kinds[target]);
    let first = first_nodes(sorted(
        model.draws(Uniforms::Even(0), PILOT_DRAWS, task)?.column(target).to_vec(),
    ));
    task.begin("Predicting", x.nrows());
    let rows = (0..x.nrows()).into_par_iter().map(|row| {
        let at = |values: &[f64]| {
            let rows = Array2::from_shape_fn((values.len(), x.ncols()), |(i, k)| {
                if k == target {
                    values[i]
                } else {
                    x[[row, k]]
                }
            });
            evaluate(rows.view(), task)
        };
        let mut curve = Curve { kind, nodes: Vec::new() };
        curve.add(first.clone(), at)?;
        for _ in 0..REFINEMENTS {
            curve.add(curve.more_nodes(), at)?;
        }
        let atom = if let Kind::Atom(atom) = kind { Some((atom, at(&[atom])?[0])) } else { None };
        task.advance(1).map(|()| curve.summarise(atom, probs))
    });
    Ok(Array2::from_shape_vec(
        (x.nrows(), 1 + probs.len()),
        rows.collect::<Result<Vec<_>>>()?.concat(),
    )?)
}

fn first_nodes(draws: Vec<f64>) -> Vec<f64> {
    let (lowest, highest) = (draws[TRIMMED_DRAWS], draws[PILOT_DRAWS - 1 - TRIMMED_DRAWS]);
    let range = if highest > lowest { highest - lowest } else { 1.0 };
    let inner = (0..FIRST_NODES).flat_map(|i| {
        [
            draws[(2 * i + 1) * PILOT_DRAWS / (2 * FIRST_NODES)],
            lowest + range * i as f64 / (FIRST_NODES - 1) as f64,
        ]
    });
    let beyond = (0..OUTER_NODES).map(|power| range * 2f64.powi(power - 4));
    inner.chain(beyond.flat_map(|gap| [lowest - gap, highest + gap])).collect()
}

/// A log density at ascending values.
struct Curve {
    kind: Kind,
    nodes: Vec<(f64, f64)>,
}

impl Curve {
    fn add(&mut self, mut values: Vec<f64>, at: impl Fn(&[f64]) -> Result<Vec<f64>>) -> Result<()> {
        match self.kind {
            Kind::Discrete => {
                values = values
                    .iter()
                    .flat_map(|value| [value.floor(), value.ceil()])
                    .chain([-1.0, 0.0])
                    .collect()
            }
            // The density may jump at an atom, and the atom itself is summed apart.
            Kind::Atom(atom) => {
                let hair = 1e-9
                    * values
                        .iter()
                        .fold(atom.abs() * 1e-6, |far, value| far.max((value - atom).abs()));
                values.retain(|&value| value != atom);
                values.extend([atom - hair, atom + hair].iter().filter(|_| self.nodes.is_empty()));
            }
            _ => {}
        }
        let mut values = sorted(values);
        values.dedup();
        values.retain(|value| self.nodes.binary_search_by(|node| node.0.total_cmp(value)).is_err());
        self.nodes.extend(values.iter().copied().zip(at(&values)?));
        self.nodes.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(())
    }

    fn peak(&self) -> f64 {
        self.nodes.iter().fold(f64::NEG_INFINITY, |peak, node| peak.max(node.1))
    }

    /// Spread over the gaps by the root of the mass that each might hold, which serves the tails
    /// too.
    fn more_nodes(&self) -> Vec<f64> {
        let (peak, least) = (self.peak(), if self.kind == Kind::Discrete { 1.0 } else { 0.0 });
        let need = |pair: &[(f64, f64)]| {
            ((pair[0].1.max(pair[1].1) - peak).exp() * (pair[1].0 - pair[0].0 - least)).sqrt()
        };
        let needs: Vec<f64> = self.nodes.windows(2).map(need).collect();
        let scale = MORE_NODES as f64 / needs.iter().sum::<f64>();
        let gaps = self.nodes.windows(2).zip(needs).flat_map(|(pair, need)| {
            let count = (need * scale).round() as usize;
            (1..=count)
                .map(move |i| pair[0].0 + (pair[1].0 - pair[0].0) * i as f64 / (count + 1) as f64)
        });
        gaps.collect()
    }

    /// `atom` is a value with its log mass.
    fn summarise(&self, atom: Option<(f64, f64)>, probs: &[f64]) -> Vec<f64> {
        let peak = self.peak().max(atom.map_or(f64::NEG_INFINITY, |atom| atom.1));
        let mut stretches: Vec<Stretch> = Vec::new();
        for pair in self.nodes.windows(2) {
            let (ends, heights) =
                ([pair[0].0, pair[1].0], [(pair[0].1 - peak).exp(), (pair[1].1 - peak).exp()]);
            let mean = (heights[0] + heights[1]) / 2.0;
            if self.kind == Kind::Discrete {
                stretches.push(Stretch { ends: [ends[0]; 2], mass: heights[0] });
                stretches.push(Stretch {
                    ends: [ends[0] + 0.5, ends[1] - 0.5],
                    mass: mean * (ends[1] - ends[0] - 1.0),
                });
            } else {
                stretches.push(Stretch { ends, mass: mean * (ends[1] - ends[0]) });
            }
        }
        stretches.extend(
            atom.map(|(value, log)| Stretch { ends: [value; 2], mass: (log - peak).exp() }),
        );
        stretches.sort_by(|a, b| a.ends[0].total_cmp(&b.ends[0]));
        let totals = running_totals(stretches.iter().map(|stretch| stretch.mass));
        let total = totals[totals.len() - 1];
        let mean = stretches
            .iter()
            .map(|stretch| stretch.mass * (stretch.ends[0] + stretch.ends[1]) / 2.0)
            .sum::<f64>()
            / total;
        let quantile = |prob: &f64| {
            let at = totals.partition_point(|&below| below < prob * total).min(stretches.len() - 1);
            let Stretch { ends, mass } = stretches[at];
            let value = ends[1] - (ends[1] - ends[0]) * (totals[at] - prob * total) / mass;
            if self.kind == Kind::Discrete {
                value.round()
            } else {
                value
            }
        };
        [mean].into_iter().chain(probs.iter().map(quantile)).collect()
    }
}

/// Mass spread evenly between two values.
struct Stretch {
    ends: [f64; 2],
    mass: f64,
}
