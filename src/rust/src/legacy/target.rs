//! A numeric column given all the others, from the joint density at some of its values.
//!
//! The nodes of that integral are ours: they are added where the mass is, and hold the mean to about
//! 0.01 standard deviations.

use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;

use crate::density::Density;
use crate::error::Result;
use crate::numeric::sample::sorted;
use crate::numeric::uniforms::{running_totals, Uniforms};
use crate::table::Lattice;
use crate::task::Task;

/// The first nodes: so many at quantiles of the column, as many evenly over its range, and so many
/// at doubling distances beyond each end.
const FIRST_NODES: usize = 40;
const OUTER_NODES: i32 = 8;
/// Each refinement adds so many nodes, where the mass is.
const REFINEMENTS: usize = 3;
const MORE_NODES: usize = 64;
/// The draws from which the first nodes are placed.
const PILOT_DRAWS: usize = 2000;
/// The column's range leaves out so many at each end, which may be the guard's.
const TRIMMED_DRAWS: usize = 4;

/// The integrals are by the trapezoid rule. The first nodes come from column `pilot.1` of `pilot.0`.
pub fn mean_and_quantiles(
    density: &dyn Density,
    pilot: (&dyn Density, usize),
    x: ArrayView2<f64>,
    target: usize,
    probs: &[f64],
    task: &Task,
) -> Result<Array2<f64>> {
    let column = &density.columns()[target];
    let first = first_nodes(sorted(
        pilot.0.draws(Uniforms::Even(0), PILOT_DRAWS, task)?.column(pilot.1).to_vec(),
    ));
    task.begin("Predicting", x.nrows());
    let rows = x.rows().into_iter().collect::<Vec<_>>().into_par_iter().map(|row| {
        let at = |values: &[f64]| {
            let value = |(i, k): (usize, usize)| {
                if k == target {
                    column.encode(values[i])
                } else {
                    row[k]
                }
            };
            density
                .log_density(Array2::from_shape_fn((values.len(), row.len()), value).view(), task)
        };
        let is_whole = column.lattice() == Some(Lattice::WHOLE);
        let mut curve = Curve { is_whole, atoms: column.atoms().to_vec(), nodes: Vec::new() };
        curve.add(first.clone(), at)?;
        for _ in 0..REFINEMENTS {
            curve.add(curve.more_nodes(), at)?;
        }
        let masses = at(&curve.atoms)?;
        task.advance(1).map(|()| curve.summarise(&masses, probs))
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
    is_whole: bool,
    /// They are summed apart.
    atoms: Vec<f64>,
    nodes: Vec<(f64, f64)>,
}

impl Curve {
    fn add(&mut self, mut values: Vec<f64>, at: impl Fn(&[f64]) -> Result<Vec<f64>>) -> Result<()> {
        if self.is_whole {
            let ends = values.iter().flat_map(|value| [value.floor(), value.ceil()]);
            values = ends.chain([-1.0, 0.0]).collect();
        }
        // The density may jump at an atom.
        for &atom in &self.atoms {
            let reach =
                values.iter().fold(atom.abs() * 1e-6, |far, value| far.max((value - atom).abs()));
            values.retain(|&value| value != atom);
            let sides = [atom - 1e-9 * reach, atom + 1e-9 * reach];
            values.extend(sides.iter().filter(|_| self.nodes.is_empty()));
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
        let (peak, least) = (self.peak(), f64::from(self.is_whole));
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

    /// `masses` are the logs of those at the atoms.
    fn summarise(&self, masses: &[f64], probs: &[f64]) -> Vec<f64> {
        let peak = masses.iter().fold(self.peak(), |peak, &log| peak.max(log));
        let mut stretches: Vec<Stretch> = Vec::new();
        for pair in self.nodes.windows(2) {
            let (ends, heights) =
                ([pair[0].0, pair[1].0], [(pair[0].1 - peak).exp(), (pair[1].1 - peak).exp()]);
            let mean = (heights[0] + heights[1]) / 2.0;
            if self.is_whole {
                stretches.push(Stretch { ends: [ends[0]; 2], mass: heights[0] });
                stretches.push(Stretch {
                    ends: [ends[0] + 0.5, ends[1] - 0.5],
                    mass: mean * (ends[1] - ends[0] - 1.0),
                });
            } else {
                stretches.push(Stretch { ends, mass: mean * (ends[1] - ends[0]) });
            }
        }
        let atoms = self.atoms.iter().zip(masses);
        stretches.extend(
            atoms.map(|(&atom, log)| Stretch { ends: [atom; 2], mass: (log - peak).exp() }),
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
            if self.is_whole {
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
