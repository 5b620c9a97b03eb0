//! A flow's log density, and its gradient by going back through the steps.
//!
//! The optimiser's parameters are changes from a starting flow, each scaled so that a unit change
//! matters about equally. In order: the linear step, the tails, the margins, the bends, the warps.

use nalgebra::{DMatrix, DVector};
use statrs::function::gamma::digamma;

use super::warp::Local;
use super::{Flow, Warp};
use crate::elliptical::Tails;

/// What one point leaves behind as it goes through a flow.
#[derive(Default)]
pub struct Trace {
    /// The point before and after the linear step, and at the end.
    pub warped: Vec<f64>,
    pub mixed: Vec<f64>,
    pub spherical: Vec<f64>,
    pub squared: f64,
    /// For each margin, bend and warp in turn; and for each of their parameters.
    locals: Vec<Local>,
    partials: Vec<[f64; 2]>,
    backward: Vec<f64>,
}

/// Sums over points of the log density's derivatives in the flow's own values.
pub struct Gradient {
    weight: f64,
    /// Row by row, with the offset as a last column.
    linear: Vec<f64>,
    tails: f64,
    steps: Vec<f64>,
}

/// Degrees of freedom stay above this, and grow by a factor of `exp(TAIL_RATE)` for a unit change.
const FEWEST_DEGREES: f64 = 0.5;
const TAIL_RATE: f64 = 3.0;

impl Trace {
    #[inline]
    fn warp(&mut self, warp: &Warp, t: f64, jacobian: &mut f64) -> f64 {
        let local = warp.with_partials(t, |partial| self.partials.push(partial));
        self.locals.push(local);
        *jacobian *= local.slope;
        local.value
    }
}

impl Flow {
    /// The log density at `point`, less `log_constant`.
    pub fn forward(&self, point: &[f64], trace: &mut Trace) -> f64 {
        let d = point.len();
        let mut jacobian = 1.0;
        trace.locals.clear();
        trace.partials.clear();
        trace.warped.clear();
        trace.warped.extend(
            point
                .iter()
                .zip(self.centre.as_slice())
                .zip(self.spread.as_slice())
                .map(|((x, centre), spread)| (x - centre) / spread),
        );
        for warp in &self.margins {
            trace.warped[warp.axis] = trace.warp(warp, trace.warped[warp.axis], &mut jacobian);
        }
        trace.mixed.clear();
        trace.mixed.extend_from_slice(self.offset.as_slice());
        for (column, value) in self.matrix.as_slice().chunks_exact(d).zip(&trace.warped) {
            trace.mixed.iter_mut().zip(column).for_each(|(sum, entry)| *sum += entry * value);
        }
        trace.spherical.clone_from(&trace.mixed);
        for bend in &self.bends {
            let [value, slope] = bend
                .shift(trace.spherical[bend.source], |partial| trace.partials.push([partial, 0.0]));
            trace.locals.push(Local { value, slope, curvature: 0.0 });
            trace.spherical[bend.target] -= value;
        }
        for warp in &self.warps {
            trace.spherical[warp.axis] =
                trace.warp(warp, trace.spherical[warp.axis], &mut jacobian);
        }
        trace.squared = trace.spherical.iter().map(|value| value * value).sum();
        self.tails.log_decay(d, trace.squared) + if jacobian == 1.0 { 0.0 } else { jacobian.ln() }
    }

    /// Adds `weight` times the derivatives at the point that left `trace`, which is used up.
    pub fn backward(&self, trace: &mut Trace, weight: f64, gradient: &mut Gradient) {
        let d = self.dimension();
        let influence = self.tails.influence(d, trace.squared);
        gradient.weight += weight;
        if self.tails != Tails::NORMAL {
            let nu = self.tails.0;
            gradient.tails +=
                weight * (influence * trace.squared / nu - (trace.squared / nu).ln_1p()) / 2.0;
        }
        let mut slopes = std::mem::take(&mut trace.backward);
        slopes.clear();
        slopes.extend(trace.spherical.iter().map(|value| -weight * influence * value));
        // Takes the last step off the trace, given the slopes in its value and in its log slope.
        let mut undo = |count: usize, in_value: f64, in_log_slope: f64| {
            let local = trace.locals.pop().unwrap_or_default();
            let in_slope = if in_log_slope == 0.0 { 0.0 } else { in_log_slope / local.slope };
            let first = trace.partials.len() - count;
            for (sum, partial) in
                gradient.steps[first..].iter_mut().zip(trace.partials.drain(first..))
            {
                *sum += in_value * partial[0] + in_slope * partial[1];
            }
            in_value * local.slope + in_slope * local.curvature
        };
        for warp in self.warps.iter().rev() {
            slopes[warp.axis] = undo(warp.parameters(), slopes[warp.axis], weight);
        }
        for bend in self.bends.iter().rev() {
            slopes[bend.source] += undo(bend.coefficients.len(), -slopes[bend.target], 0.0);
        }
        for (row, slope) in gradient.linear.chunks_exact_mut(d + 1).zip(&slopes) {
            row.iter_mut().zip(&trace.warped).for_each(|(sum, value)| *sum += slope * value);
            row[d] += slope;
        }
        for warp in self.margins.iter().rev() {
            let column = &self.matrix.as_slice()[warp.axis * d..][..d];
            undo(warp.parameters(), column.iter().zip(&slopes).map(|(a, b)| a * b).sum(), weight);
        }
        trace.backward = slopes;
    }

    fn step_parameters(&self) -> usize {
        let bends = self.bends.iter().map(|bend| bend.coefficients.len());
        self.margins.iter().chain(&self.warps).map(Warp::parameters).chain(bends).sum()
    }

    pub fn parameters(&self) -> usize {
        self.dimension() * (self.dimension() + 1) + 1 + self.step_parameters()
    }

    /// The narrowest that a term of a margin, and of a warped direction, may become. The likelihood
    /// would make a bound infinitely sharp, and a free direction can line up `d` points on one.
    fn narrowest(&self, rows: f64) -> [f64; 2] {
        [2.0 / rows, (self.dimension() + 2) as f64 / rows]
    }

    /// Removes from a change of the linear step what it may not do. It may not stretch a warped
    /// axis: the warp has its own scale, and stretching would evade `narrowest`.
    fn restrict(&self, mut change: DMatrix<f64>) -> DMatrix<f64> {
        self.warps.iter().for_each(|warp| change[(warp.axis, warp.axis)] = 0.0);
        if self.diagonal {
            return DMatrix::from_diagonal(&change.diagonal());
        }
        change
    }

    /// The flow after `changes`, in a fit to this many `rows`.
    pub fn moved(&self, changes: &[f64], rows: f64) -> Flow {
        let [in_margins, in_warps] = self.narrowest(rows);
        let d = self.dimension();
        let mut flow = self.clone();
        let turn = DMatrix::identity(d, d)
            + self.restrict(DMatrix::from_column_slice(d, d, &changes[..d * d]));
        flow.matrix = &turn * &self.matrix;
        flow.offset = &turn * &self.offset + DVector::from_column_slice(&changes[d * d..][..d]);
        let mut rest = changes[d * (d + 1)..].iter();
        let mut next = || rest.next().copied().unwrap_or(0.0);
        let tails = FEWEST_DEGREES + (self.tails.0 - FEWEST_DEGREES) * (TAIL_RATE * next()).exp();
        flow.tails = if self.tails == Tails::NORMAL { self.tails } else { Tails(tails.min(1e5)) };
        let shift = |warp: &mut Warp, narrowest: f64, next: &mut dyn FnMut() -> f64| {
            warp.offset += next();
            warp.slope *= next().exp();
            for term in &mut warp.terms {
                term.size *= next().exp();
                term.location += next() * term.width.sqrt();
                let floor = narrowest.min(0.999 * term.width);
                term.width = floor + (term.width - floor) * (WIDTH_RATE * next()).exp();
            }
        };
        flow.margins.iter_mut().for_each(|warp| shift(warp, in_margins, &mut next));
        flow.bends
            .iter_mut()
            .flat_map(|bend| &mut bend.coefficients)
            .for_each(|value| *value += next());
        flow.warps.iter_mut().for_each(|warp| shift(warp, in_warps, &mut next));
        flow
    }
}

const WIDTH_RATE: f64 = 2.0;

impl Gradient {
    pub fn zero(flow: &Flow) -> Self {
        let d = flow.dimension();
        Gradient {
            weight: 0.0,
            linear: vec![0.0; d * (d + 1)],
            tails: 0.0,
            steps: vec![0.0; flow.step_parameters()],
        }
    }

    pub fn weight(&self) -> f64 {
        self.weight
    }

    pub fn add(&mut self, other: &Gradient) {
        self.weight += other.weight;
        self.tails += other.tails;
        let sums = self.linear.iter_mut().chain(&mut self.steps);
        sums.zip(other.linear.iter().chain(&other.steps)).for_each(|(sum, part)| *sum += part);
    }

    /// The gradient in the changes that took `start` to `flow`.
    pub fn in_changes(&self, start: &Flow, flow: &Flow, rows: f64) -> Vec<f64> {
        let d = flow.dimension();
        let linear = DMatrix::from_row_slice(d, d + 1, &self.linear);
        let inverse =
            flow.matrix.clone().try_inverse().unwrap_or_else(|| DMatrix::repeat(d, d, f64::NAN));
        let in_matrix = linear.columns(0, d) + inverse.transpose() * self.weight;
        let in_turn = start.restrict(
            in_matrix * start.matrix.transpose() + linear.column(d) * start.offset.transpose(),
        );
        let mut changes: Vec<f64> =
            in_turn.iter().chain(linear.column(d).iter()).copied().collect();
        let (nu, dimension) = (flow.tails.0, d as f64);
        changes.push(if flow.tails == Tails::NORMAL {
            0.0
        } else {
            let in_peak =
                (digamma((nu + dimension) / 2.0) - digamma(nu / 2.0) - dimension / nu) / 2.0;
            (self.tails + self.weight * in_peak) * TAIL_RATE * (nu - FEWEST_DEGREES)
        });
        let [in_margins, in_warps] = start.narrowest(rows);
        let rates = |(before, after): (&Warp, &Warp), narrowest: f64| {
            let terms = before.terms.iter().zip(&after.terms).flat_map(|(before, after)| {
                [
                    1.0,
                    before.width.sqrt(),
                    WIDTH_RATE * (1.0 - narrowest.min(0.999 * before.width) / after.width),
                ]
            });
            [1.0, 1.0].into_iter().chain(terms).collect::<Vec<_>>()
        };
        let in_bends = flow.bends.iter().flat_map(|bend| &bend.coefficients).map(|_| 1.0);
        let rates = start
            .margins
            .iter()
            .zip(&flow.margins)
            .flat_map(|pair| rates(pair, in_margins))
            .chain(in_bends)
            .chain(start.warps.iter().zip(&flow.warps).flat_map(|pair| rates(pair, in_warps)));
        changes.extend(self.steps.iter().zip(rates).map(|(slope, rate)| slope * rate));
        changes
    }
}
