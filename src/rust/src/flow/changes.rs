//! A flow's parameters as the optimiser sees them.
//!
//! They are changes from a starting flow, each scaled so that a unit change
//! matters about equally. In order: the linear step, the tails, the margins, the bends, the warps.

use nalgebra::{DMatrix, DVector};
use statrs::function::gamma::digamma;

use super::settings::*;
use super::{Flow, Warp};
use crate::elliptical::Tails;

impl Flow {
    pub fn step_parameters(&self) -> usize {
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
        flow.tails =
            if self.tails == Tails::NORMAL { self.tails } else { Tails(tails.min(MOST_DEGREES)) };
        let shift = |warp: &mut Warp, narrowest: f64, next: &mut dyn FnMut() -> f64| {
            warp.offset += next();
            warp.slope *= next().exp();
            for term in &mut warp.terms {
                term.size *= next().exp();
                term.location += next() * term.width.sqrt();
                let floor = narrowest.min(KEPT_WIDTH * term.width);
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

    /// The gradient in the changes that took this flow to `flow`, from the totals of its `Slopes`.
    pub fn in_changes(&self, flow: &Flow, totals: &[f64], rows: f64) -> Vec<f64> {
        let d = flow.dimension();
        let (weight, in_tails) = (totals[0], totals[1]);
        let (linear, steps) = totals[2..].split_at(d * (d + 1));
        let linear = DMatrix::from_row_slice(d, d + 1, linear);
        let inverse =
            flow.matrix.clone().try_inverse().unwrap_or_else(|| DMatrix::repeat(d, d, f64::NAN));
        let in_matrix = linear.columns(0, d) + inverse.transpose() * weight;
        let in_turn = self.restrict(
            in_matrix * self.matrix.transpose() + linear.column(d) * self.offset.transpose(),
        );
        let mut changes: Vec<f64> =
            in_turn.iter().chain(linear.column(d).iter()).copied().collect();
        let (nu, dimension) = (flow.tails.0, d as f64);
        changes.push(if flow.tails == Tails::NORMAL {
            0.0
        } else {
            let in_peak =
                (digamma((nu + dimension) / 2.0) - digamma(nu / 2.0) - dimension / nu) / 2.0;
            (in_tails + weight * in_peak) * TAIL_RATE * (nu - FEWEST_DEGREES)
        });
        let [in_margins, in_warps] = self.narrowest(rows);
        let rates = |(before, after): (&Warp, &Warp), narrowest: f64| {
            let terms = before.terms.iter().zip(&after.terms).flat_map(|(before, after)| {
                [
                    1.0,
                    before.width.sqrt(),
                    WIDTH_RATE * (1.0 - narrowest.min(KEPT_WIDTH * before.width) / after.width),
                ]
            });
            [1.0, 1.0].into_iter().chain(terms).collect::<Vec<_>>()
        };
        let in_bends = flow.bends.iter().flat_map(|bend| &bend.coefficients).map(|_| 1.0);
        let rates = self
            .margins
            .iter()
            .zip(&flow.margins)
            .flat_map(|pair| rates(pair, in_margins))
            .chain(in_bends)
            .chain(self.warps.iter().zip(&flow.warps).flat_map(|pair| rates(pair, in_warps)));
        changes.extend(steps.iter().zip(rates).map(|(slope, rate)| slope * rate));
        changes
    }
}
