//! What to try adding to a flow: wherever its output still looks least like a spherical normal.
//!
//! The idea is Gaussianization (Chen and Gopinath, 2000). The indices are ours. They approximate
//! the gain in log-likelihood, and only rank the proposals, which BIC then judges.

use nalgebra::{DMatrix, DVector};

use super::bend::{basis, PARABOLA, WAVE};
use super::pass::Stages;
use super::settings::*;
use super::{Bend, Flow, Shape, Term, Warp};
use crate::elliptical::{parameter_cost, Tails};
use crate::numeric::blocks::Blocks;

/// A flow's residuals of the points, one a row.
struct Residuals<'a> {
    flow: &'a Flow,
    points: &'a Blocks,
    /// After the linear step.
    mixed: DMatrix<f64>,
    /// At the end, with Student tails drawn in to normal ones.
    output: DMatrix<f64>,
    weights: DVector<f64>,
    free: Vec<usize>,
}

/// The best-looking skewed direction, flat or peaked direction, and bend, each added to `flow`.
pub fn proposals(flow: &Flow, points: &Blocks) -> Vec<Flow> {
    let residuals = Residuals::new(flow, points);
    let starts = residuals.column_directions();
    let used: Vec<DVector<f64>> = (0..flow.dimension())
        .filter(|axis| !residuals.free.contains(axis))
        .map(|axis| residuals.unit(axis))
        .collect();
    let pursued = |power: i32| {
        starts
            .iter()
            .map(|start| residuals.pursue(start, power))
            .chain(used.clone())
            .collect::<Vec<_>>()
    };
    let sources: Vec<_> = starts
        .iter()
        .flat_map(|start| [start.clone(), residuals.pursue_bend(start)])
        .chain(used.clone())
        .collect();
    [
        residuals.best_warp(pursued(3), 3),
        residuals.best_warp(pursued(4), 4),
        residuals.best_bend(&sources, &used),
    ]
    .into_iter()
    .flatten()
    .collect()
}

fn most_promising<T>(options: impl Iterator<Item = (f64, T)>) -> Option<T> {
    options
        .filter(|option| option.0 > LEAST_PROMISE)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|option| option.1)
}

impl<'a> Residuals<'a> {
    fn new(flow: &'a Flow, points: &'a Blocks) -> Self {
        let Stages { mixed, spherical: mut output, .. } = flow.stages(points);
        if flow.tails != Tails::NORMAL {
            let (nu, d) = (flow.tails.0, flow.dimension() as f64);
            for mut row in output.row_iter_mut() {
                // Bartlett's approximation: this makes the squared length nearly chi-squared.
                let squared = row.norm_squared().max(1e-12);
                row *= ((nu + d / 2.0 - 0.5) * (squared / nu).ln_1p() / squared).sqrt();
            }
        }
        let weights = points.unit_weights();
        output
            .column_iter_mut()
            .for_each(|mut column| column.copy_from(&standardise(column.clone_owned(), &weights)));
        Residuals { flow, points, mixed, output, weights, free: flow.free_axes() }
    }

    fn unit(&self, axis: usize) -> DVector<f64> {
        DVector::from_fn(self.flow.dimension(), |k, _| f64::from(k == axis))
    }

    fn among_free(&self, direction: DVector<f64>) -> Option<DVector<f64>> {
        direction
            .map_with_location(|k, _, value| if self.free.contains(&k) { value } else { 0.0 })
            .try_normalize(1e-9)
    }

    /// The free directions that come nearest to the data's own columns.
    fn column_directions(&self) -> Vec<DVector<f64>> {
        let inverse =
            self.flow.matrix.clone().try_inverse().unwrap_or_else(|| DMatrix::zeros(0, 0));
        inverse.row_iter().filter_map(|row| self.among_free(row.transpose())).collect()
    }

    fn mean_times(&self, values: &DVector<f64>) -> DVector<f64> {
        self.output.tr_mul(&values.component_mul(&self.weights))
    }

    /// The nearby free direction whose cumulant of order `power` is most extreme.
    fn pursue(&self, start: &DVector<f64>, power: i32) -> DVector<f64> {
        (0..PURSUIT_STEPS).fold(start.clone(), |direction, _| {
            let hermite = (&self.output * &direction).map(|t| {
                if power == 3 {
                    t * t - 1.0
                } else {
                    t * (t * t - 3.0)
                }
            });
            self.among_free(self.mean_times(&hermite)).unwrap_or(direction)
        })
    }

    /// The nearby free direction whose square best predicts another direction.
    fn pursue_bend(&self, start: &DVector<f64>) -> DVector<f64> {
        (0..PURSUIT_STEPS).fold(start.clone(), |source, _| {
            let along = &self.output * &source;
            let target = across(self.mean_times(&along.map(|t| t * t - 1.0)), &source);
            let turned = self.mean_times(&(&self.output * &target).component_mul(&along));
            target
                .try_normalize(1e-12)
                .and_then(|target| self.among_free(across(turned, &target)))
                .unwrap_or(source)
        })
    }

    /// A cumulant promises half its term of the Jarque-Bera statistic, as a gain in log-likelihood.
    fn best_warp(&self, directions: Vec<DVector<f64>>, power: i32) -> Option<Flow> {
        let options = directions.into_iter().map(|direction| {
            let values = standardise(&self.output * &direction, &self.weights);
            let cumulant = values.map(|t| t.powi(power)).dot(&self.weights)
                - if power == 4 { 3.0 } else { 0.0 };
            (
                self.points.total * cumulant * cumulant / if power == 3 { 12.0 } else { 48.0 },
                (direction, cumulant),
            )
        });
        let (direction, cumulant) = most_promising(options)?;
        let shapes: &[Shape] = match (power, cumulant > 0.0) {
            (3, true) => &[Shape::Lower],
            (3, false) => &[Shape::Upper],
            (_, true) => &[Shape::Peak],
            (_, false) => &[Shape::Lower, Shape::Upper],
        };
        let mut flow = self.flow.clone();
        let (axis, _) = make_axis(&mut flow, &direction, &self.free);
        let at = flow.warps.iter().position(|warp| warp.axis == axis);
        let mut warp = at.map_or(Warp::identity(axis), |at| flow.warps.remove(at));
        let inputs = flow.stages(self.points).spherical.column(axis).into_owned();
        add_terms(&mut warp, shapes, &inputs, &self.weights);
        let affordable = warp.terms.len() <= MOST_TERMS;
        flow.warps.push(warp);
        affordable.then_some(flow)
    }

    /// A bend promises the gain in log-likelihood of regressing its target on its basis.
    fn best_bend(&self, sources: &[DVector<f64>], used: &[DVector<f64>]) -> Option<Flow> {
        let total = self.points.total;
        let mut options = Vec::new();
        for source in sources {
            let curves = self.curved_basis(&(&self.mixed * source));
            for size in [PARABOLA, WAVE] {
                let loadings = DMatrix::from_columns(
                    &curves[..size - 1]
                        .iter()
                        .map(|curve| self.mean_times(curve))
                        .collect::<Vec<_>>(),
                );
                let explained = &loadings * loadings.transpose();
                let start = self.among_free(across(loadings.column_sum(), source));
                let free = (0..POWER_STEPS)
                    .fold(start, |target, _| self.among_free(across(&explained * target?, source)));
                for target in free.iter().chain(used).filter(|&target| target != source) {
                    let gain =
                        -total / 2.0 * (1.0 - target.dot(&(&explained * target)).min(0.99)).ln();
                    options.push((
                        gain - (size - PARABOLA) as f64 * parameter_cost(total),
                        (source, target.clone(), size),
                    ));
                }
            }
        }
        let (source, target, size) = most_promising(options.into_iter())?;
        let mut flow = self.flow.clone();
        let (source, reflection) = make_axis(&mut flow, source, &self.free);
        let free: Vec<usize> = self.free.iter().copied().filter(|&axis| axis != source).collect();
        let (target, _) = make_axis(&mut flow, &(reflection * target), &free);
        if let Some(same) =
            flow.bends.iter_mut().find(|bend| (bend.source, bend.target) == (source, target))
        {
            let grows = same.coefficients.len() < size;
            same.coefficients.resize(WAVE, 0.0);
            return grows.then_some(flow);
        }
        // First, so that it sees its source unbent, unless that would bend another's source.
        let at =
            if flow.bends.iter().any(|bend| bend.source == target) { flow.bends.len() } else { 0 };
        flow.bends.insert(at, Bend { source, target, coefficients: vec![0.0; size] });
        (source != target).then_some(flow)
    }

    /// A bend's basis beyond its straight line, made orthonormal over the points.
    fn curved_basis(&self, source: &DVector<f64>) -> Vec<DVector<f64>> {
        let mut curves: Vec<DVector<f64>> = Vec::new();
        for index in 0..WAVE {
            let mut curve = source.map(|at| basis(index, at)[0]);
            for earlier in &curves {
                curve -= earlier * earlier.component_mul(&self.weights).dot(&curve);
            }
            curves.push(standardise(curve, &self.weights));
        }
        curves.split_off(1)
    }
}

fn across(vector: DVector<f64>, unit: &DVector<f64>) -> DVector<f64> {
    &vector - unit * unit.dot(&vector)
}

fn mean_and_deviation(values: &DVector<f64>, weights: &DVector<f64>) -> (f64, f64) {
    let mean = values.dot(weights);
    (mean, values.map(|value| (value - mean).powi(2)).dot(weights).sqrt().max(1e-9))
}

fn standardise(values: DVector<f64>, weights: &DVector<f64>) -> DVector<f64> {
    let (mean, deviation) = mean_and_deviation(&values, weights);
    values.add_scalar(-mean) / deviation
}

/// Reflects the `free` axes so that `direction`, if it lies among them, becomes one of them.
/// Gives that axis, and the reflection.
fn make_axis(flow: &mut Flow, direction: &DVector<f64>, free: &[usize]) -> (usize, DMatrix<f64>) {
    let (d, axis) = (direction.len(), direction.iamax());
    let mut normal = direction.clone();
    normal[axis] -= 1.0;
    let mut reflection = DMatrix::identity(d, d);
    if let Some(normal) = normal.try_normalize(1e-9).filter(|_| free.contains(&axis)) {
        reflection.ger(-2.0, &normal, &normal, 1.0);
    }
    flow.matrix = &reflection * &flow.matrix;
    flow.offset = &reflection * &flow.offset;
    flow.diagonal = false;
    (axis, reflection)
}

/// Adds gentle terms at the ends or the middle of `inputs`, keeping the output's mean and spread.
pub fn add_terms(warp: &mut Warp, shapes: &[Shape], inputs: &DVector<f64>, weights: &DVector<f64>) {
    let outputs = |warp: &Warp| mean_and_deviation(&inputs.map(|t| warp.at(t).value), weights);
    let before = outputs(warp);
    let mut ranked: Vec<(f64, f64)> = inputs.iter().copied().zip(weights.iter().copied()).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    (1..ranked.len()).for_each(|i| ranked[i].1 += ranked[i - 1].1);
    let quantile =
        |prob: f64| ranked[ranked.partition_point(|entry| entry.1 < prob).min(ranked.len() - 1)].0;
    // A normal has these quantiles one standard deviation to each side.
    let scale = ((quantile(0.84) - quantile(0.16)) / 2.0).max(LEAST_TERM_SCALE);
    for &shape in shapes {
        let (location, width) = match shape {
            Shape::Lower => (quantile(BOUND_QUANTILE) - BOUND_GAP * scale, BOUND_WIDTH * scale),
            Shape::Upper => {
                (quantile(1.0 - BOUND_QUANTILE) + BOUND_GAP * scale, BOUND_WIDTH * scale)
            }
            Shape::Peak => (quantile(0.5), PEAK_WIDTH * scale),
        };
        warp.terms.push(Term { shape, size: FIRST_SIZE, location, width });
    }
    let after = outputs(warp);
    warp.rescale(before.1 / after.1, before.0 - after.0 * before.1 / after.1);
}
