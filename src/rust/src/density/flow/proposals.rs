//! What to try adding to a flow: wherever its output still looks least like a spherical normal.

use nalgebra::{DMatrix, DVector};

use super::bend::{basis, PARABOLA, WAVE};
use super::pass::Stages;
use super::{Bend, Flow, Shape, Term, Warp};
use crate::density::points::Points;
use crate::elliptical::{parameter_cost, Tails};

/// A proposal that promises a smaller gain in log-likelihood is not worth fitting.
const LEAST_PROMISE: f64 = 3.0;

const MOST_TERMS: usize = 4;

/// A flow's view of the points, one a row.
struct View<'a> {
    flow: &'a Flow,
    points: &'a Points,
    /// After the linear step.
    mixed: DMatrix<f64>,
    /// At the end, with Student tails drawn in to normal ones.
    output: DMatrix<f64>,
    shares: DVector<f64>,
    free: Vec<usize>,
}

/// The best-looking skewed direction, flat or peaked direction, and bend, each added to `flow`.
pub fn proposals(flow: &Flow, points: &Points) -> Vec<Flow> {
    let view = View::new(flow, points);
    let starts = view.column_directions();
    let used: Vec<DVector<f64>> = (0..flow.dimension())
        .filter(|axis| !view.free.contains(axis))
        .map(|axis| view.unit(axis))
        .collect();
    let pursued = |power: i32| {
        starts.iter().map(|start| view.pursue(start, power)).chain(used.clone()).collect::<Vec<_>>()
    };
    let sources: Vec<_> = starts
        .iter()
        .flat_map(|start| [start.clone(), view.pursue_bend(start)])
        .chain(used.clone())
        .collect();
    [view.best_warp(pursued(3), 3), view.best_warp(pursued(4), 4), view.best_bend(&sources, &used)]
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

impl<'a> View<'a> {
    fn new(flow: &'a Flow, points: &'a Points) -> Self {
        let Stages { mixed, spherical: mut output, .. } = flow.stages(points);
        if flow.tails != Tails::NORMAL {
            let (nu, d) = (flow.tails.0, flow.dimension() as f64);
            for mut row in output.row_iter_mut() {
                // Bartlett's approximation: this makes the squared length nearly chi-squared.
                let squared = row.norm_squared().max(1e-12);
                row *= ((nu + d / 2.0 - 0.5) * (squared / nu).ln_1p() / squared).sqrt();
            }
        }
        let shares = points.shares();
        output
            .column_iter_mut()
            .for_each(|mut column| column.copy_from(&standardise(column.clone_owned(), &shares)));
        View { flow, points, mixed, output, shares, free: flow.free_axes() }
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
        self.output.tr_mul(&values.component_mul(&self.shares))
    }

    /// The nearby free direction whose cumulant of order `power` is most extreme.
    fn pursue(&self, start: &DVector<f64>, power: i32) -> DVector<f64> {
        (0..8).fold(start.clone(), |direction, _| {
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
        (0..8).fold(start.clone(), |source, _| {
            let along = &self.output * &source;
            let target = across(self.mean_times(&along.map(|t| t * t - 1.0)), &source);
            let turned = self.mean_times(&(&self.output * &target).component_mul(&along));
            target
                .try_normalize(1e-12)
                .and_then(|target| self.among_free(across(turned, &target)))
                .unwrap_or(source)
        })
    }

    fn best_warp(&self, directions: Vec<DVector<f64>>, power: i32) -> Option<Flow> {
        let options = directions.into_iter().map(|direction| {
            let values = standardise(&self.output * &direction, &self.shares);
            let cumulant = values.map(|t| t.powi(power)).dot(&self.shares)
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
        add_terms(&mut warp, shapes, &inputs, &self.shares);
        let affordable = warp.terms.len() <= MOST_TERMS;
        flow.warps.push(warp);
        affordable.then_some(flow)
    }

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
                let free = (0..6)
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
                curve -= earlier * earlier.component_mul(&self.shares).dot(&curve);
            }
            curves.push(standardise(curve, &self.shares));
        }
        curves.split_off(1)
    }
}

fn across(vector: DVector<f64>, unit: &DVector<f64>) -> DVector<f64> {
    &vector - unit * unit.dot(&vector)
}

fn mean_and_deviation(values: &DVector<f64>, shares: &DVector<f64>) -> (f64, f64) {
    let mean = values.dot(shares);
    (mean, values.map(|value| (value - mean).powi(2)).dot(shares).sqrt().max(1e-9))
}

fn standardise(values: DVector<f64>, shares: &DVector<f64>) -> DVector<f64> {
    let (mean, deviation) = mean_and_deviation(&values, shares);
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
pub fn add_terms(warp: &mut Warp, shapes: &[Shape], inputs: &DVector<f64>, shares: &DVector<f64>) {
    let outputs = |warp: &Warp| mean_and_deviation(&inputs.map(|t| warp.at(t).value), shares);
    let before = outputs(warp);
    let mut ranked: Vec<(f64, f64)> = inputs.iter().copied().zip(shares.iter().copied()).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    (1..ranked.len()).for_each(|i| ranked[i].1 += ranked[i - 1].1);
    let quantile = |level: f64| {
        ranked[ranked.partition_point(|entry| entry.1 < level).min(ranked.len() - 1)].0
    };
    let scale = ((quantile(0.84) - quantile(0.16)) / 2.0).max(0.01);
    for &shape in shapes {
        let (location, width) = match shape {
            Shape::Lower => (quantile(0.01) - 0.15 * scale, 0.2 * scale),
            Shape::Upper => (quantile(0.99) + 0.15 * scale, 0.2 * scale),
            Shape::Peak => (quantile(0.5), 0.7 * scale),
        };
        warp.terms.push(Term { shape, size: 0.6, location, width });
    }
    let after = outputs(warp);
    warp.rescale(before.1 / after.1, before.0 - after.0 * before.1 / after.1);
}
