//! A block of points on its way through a flow, and the gradient by going back through the steps.
//!
//! That is the chain rule in reverse order, or back-propagation. `tests` checks it by differences.

use nalgebra::DMatrix;

use super::bend::basis;
use super::{Bend, Flow, Shape, Warp};
use crate::elliptical::Tails;
use crate::numeric::blocks::Blocks;
use crate::numeric::lanes::{each, vectorised, Lanes, LANES, STRANDS};

/// Standardised values are cut to this, so that their squares stay finite.
pub const FARTHEST: f64 = 1e120;

/// What a block leaves behind as it goes through a flow.
pub struct Trace {
    /// The points before and after the linear step, and at the end.
    warped: Vec<Lanes>,
    mixed: Vec<Lanes>,
    spherical: Vec<Lanes>,
    squared: Lanes,
    /// `ln(1 + squared / nu)`, for Student tails.
    log_ratio: Lanes,
    /// What each step needs on the way back, in the order of the steps.
    tape: Vec<Lanes>,
}

/// Slopes over points of the log density's derivatives in the flow's own values. In order: the
/// weight; the tails; the linear step, row by row with the offset last; and the other steps.
#[derive(Clone)]
pub struct Slopes(Vec<[f64; STRANDS]>);

impl Slopes {
    pub fn zero(flow: &Flow) -> Self {
        Slopes(vec![[0.0; STRANDS]; 1 + flow.parameters()])
    }

    pub fn totals(&self) -> impl Iterator<Item = f64> + '_ {
        self.0.iter().map(|strands| strands.iter().sum())
    }
}

/// The points at each stage of a flow, one a row.
pub struct Stages {
    pub warped: DMatrix<f64>,
    pub mixed: DMatrix<f64>,
    pub spherical: DMatrix<f64>,
}

impl Trace {
    pub fn new(flow: &Flow) -> Self {
        let columns = vec![Lanes::default(); flow.dimension()];
        Trace {
            warped: columns.clone(),
            mixed: columns.clone(),
            spherical: columns,
            squared: Lanes::default(),
            log_ratio: Lanes::default(),
            tape: Vec::with_capacity(2 * flow.step_parameters()),
        }
    }
}

impl Warp {
    /// Warps `t`. The tape gets each term's value, slope and curvature, and then `t` and the
    /// whole's slope and curvature.
    #[inline(always)]
    fn forward(&self, t: &mut Lanes, jacobian: &mut Lanes, tape: &mut Vec<Lanes>) {
        let mut sums =
            [each(|i| self.offset + self.slope * t[i]), Lanes::splat(self.slope), Lanes::default()];
        for term in &self.terms {
            let (rate, sizes) = term.scales();
            let v = each(|i| (t[i] - term.location) * rate);
            let mut own = [Lanes::default(); 3];
            if term.shape == Shape::Peak {
                for i in 0..LANES {
                    [own[0][i], own[1][i], own[2][i]] = Shape::peak(v[i]);
                }
            } else {
                for i in 0..LANES {
                    [own[0][i], own[1][i], own[2][i]] = Shape::bound(v[i]);
                }
            }
            for order in 0..3 {
                tape.push(each(|i| sizes[order] * own[order][i]));
                sums[order].add_scaled(sizes[order], &own[order]);
            }
        }
        tape.extend([*t, sums[1], sums[2]]);
        *jacobian = each(|i| jacobian[i] * sums[1][i]);
        *t = sums[0];
    }

    /// Turns the derivatives in the warp's value to those in its input. The parameters are the
    /// offset and the log slope, then each term's log size, location and log width.
    #[inline(always)]
    fn backward(
        &self,
        in_value: &mut Lanes,
        weights: &Lanes,
        own: &[Lanes],
        sums: &mut [[f64; STRANDS]],
    ) {
        let (terms, whole) = own.split_at(3 * self.terms.len());
        let (t, slope, curvature) = (&whole[0], &whole[1], &whole[2]);
        let (in_slope, one) = (each(|i| weights[i] / slope[i]), Lanes::splat(1.0));
        let through = |value: &Lanes, slope: &Lanes, i: usize| {
            in_value[i] * value[i] + in_slope[i] * slope[i]
        };
        in_value.add_products(&one, &mut sums[0]);
        each(|i| through(t, &one, i)).add_products(&Lanes::splat(self.slope), &mut sums[1]);
        for (k, term) in self.terms.iter().enumerate() {
            let (own, sums) = (&terms[3 * k..], &mut sums[2 + 3 * k..]);
            let in_location = each(|i| -through(&own[1], &own[2], i));
            each(|i| through(&own[0], &own[1], i)).add_products(&one, &mut sums[0]);
            in_location.add_products(&one, &mut sums[1]);
            each(|i| in_location[i] * (t[i] - term.location) - in_slope[i] * own[1][i])
                .add_products(&one, &mut sums[2]);
        }
        *in_value = each(|i| through(slope, curvature, i));
    }
}

impl Bend {
    /// The tape gets each basis function, and then the shift's slope.
    #[inline(always)]
    fn forward(&self, points: &mut [Lanes], tape: &mut Vec<Lanes>) {
        let (source, mut slope) = (points[self.source], Lanes::default());
        for (index, &coefficient) in self.coefficients.iter().enumerate() {
            let mut own = [Lanes::default(); 2];
            for i in 0..LANES {
                [own[0][i], own[1][i]] = basis(index, source[i]);
            }
            points[self.target].add_scaled(-coefficient, &own[0]);
            slope.add_scaled(coefficient, &own[1]);
            tape.push(own[0]);
        }
        tape.push(slope);
    }
}

/// Takes the last `count` items off `items`.
#[inline(always)]
fn last<'a, T>(items: &mut &'a mut [T], count: usize) -> &'a mut [T] {
    let all = std::mem::take(items);
    let (rest, taken) = all.split_at_mut(all.len() - count);
    *items = rest;
    taken
}

impl Flow {
    /// The log density at a block of points, less `log_constant`.
    #[inline(always)]
    pub fn forward(&self, points: &[Lanes], trace: &mut Trace) -> Lanes {
        let (d, mut jacobian) = (points.len(), Lanes::splat(1.0));
        trace.tape.clear();
        for (k, column) in points.iter().enumerate() {
            let (centre, inverse) = (self.centre[k], self.spread[k].recip());
            trace.warped[k] = each(|i| ((column[i] - centre) * inverse).clamp(-FARTHEST, FARTHEST));
        }
        for warp in &self.margins {
            warp.forward(&mut trace.warped[warp.axis], &mut jacobian, &mut trace.tape);
        }
        for j in 0..d {
            let mut sum = Lanes::splat(self.offset[j]);
            for k in 0..d {
                sum.add_scaled(self.matrix[(j, k)], &trace.warped[k]);
            }
            (trace.mixed[j], trace.spherical[j]) = (sum, sum);
        }
        for bend in &self.bends {
            bend.forward(&mut trace.spherical, &mut trace.tape);
        }
        for warp in &self.warps {
            warp.forward(&mut trace.spherical[warp.axis], &mut jacobian, &mut trace.tape);
        }
        let mut squared = Lanes::default();
        for column in &trace.spherical {
            squared = each(|i| squared[i] + column[i] * column[i]);
        }
        trace.squared = squared;
        let mut logs = if self.margins.len() + self.warps.len() > 0 {
            jacobian.ln()
        } else {
            Lanes::default()
        };
        if self.tails == Tails::NORMAL {
            logs.add_scaled(-0.5, &squared);
        } else {
            let inverse = self.tails.0.recip();
            trace.log_ratio = each(|i| 1.0 + squared[i] * inverse).ln();
            logs.add_scaled(-(self.tails.0 + d as f64) / 2.0, &trace.log_ratio);
        }
        logs
    }

    /// Adds `weights` times the derivatives at the block that left `trace`, which is used up.
    #[inline(always)]
    pub fn backward(&self, trace: &mut Trace, weights: &Lanes, sums: &mut Slopes) {
        let (d, nu, one) = (self.dimension(), self.tails.0, Lanes::splat(1.0));
        let (mut tape, mut sums) = (&mut trace.tape[..], &mut sums.0[..]);
        weights.add_products(&one, &mut sums[0]);
        let mut influence = one;
        if self.tails != Tails::NORMAL {
            let (squared, inverse) = (&trace.squared, nu.recip());
            influence = each(|i| (nu + d as f64) / (nu + squared[i]));
            each(|i| (influence[i] * squared[i] * inverse - trace.log_ratio[i]) / 2.0)
                .add_products(weights, &mut sums[1]);
        }
        let slopes = &mut trace.spherical;
        for column in slopes.iter_mut() {
            *column = each(|i| -weights[i] * influence[i] * column[i]);
        }
        for warp in self.warps.iter().rev() {
            let own = last(&mut tape, warp.parameters() + 1);
            warp.backward(&mut slopes[warp.axis], weights, own, last(&mut sums, warp.parameters()));
        }
        for bend in self.bends.iter().rev() {
            let count = bend.coefficients.len();
            let (own, in_shift) = (last(&mut tape, count + 1), each(|i| -slopes[bend.target][i]));
            for (value, sum) in own.iter().zip(last(&mut sums, count)) {
                in_shift.add_products(value, sum);
            }
            slopes[bend.source] = each(|i| slopes[bend.source][i] + in_shift[i] * own[count][i]);
        }
        for warp in self.margins.iter().rev() {
            let mut in_value = Lanes::default();
            for (j, slope) in slopes.iter().enumerate() {
                in_value.add_scaled(self.matrix[(j, warp.axis)], slope);
            }
            let own = last(&mut tape, warp.parameters() + 1);
            warp.backward(&mut in_value, weights, own, last(&mut sums, warp.parameters()));
        }
        for (row, slope) in sums[2..].chunks_exact_mut(d + 1).zip(slopes.iter()) {
            for (sum, column) in row.iter_mut().zip(&trace.warped) {
                slope.add_products(column, sum);
            }
            slope.add_products(&one, &mut row[d]);
        }
    }

    pub fn stages(&self, points: &Blocks) -> Stages {
        let (n, d) = (points.count, points.dimension);
        let mut stages = [0; 3].map(|_| DMatrix::zeros(n, d));
        let mut trace = Trace::new(self);
        for block in 0..points.blocks() {
            vectorised(
                #[inline(always)]
                || self.forward(points.block(block).0, &mut trace),
            );
            let (start, count) = (block * LANES, LANES.min(n - block * LANES));
            for (stage, columns) in
                stages.iter_mut().zip([&trace.warped, &trace.mixed, &trace.spherical])
            {
                for (k, column) in columns.iter().enumerate() {
                    stage.as_mut_slice()[k * n + start..][..count]
                        .copy_from_slice(&column[..count]);
                }
            }
        }
        let [warped, mixed, spherical] = stages;
        Stages { warped, mixed, spherical }
    }
}
