//! The first and second derivatives of a normal kernel estimate (Chacon and Duong, 2013).
//!
//! Weight each centre by its kernel at a point, and let `m` and `S` be the first and second moments
//! of the centres about that point. In the kernel's standard deviations, the gradient over the
//! density is `m`, and the Hessian over the density is `S - I`.

use nalgebra::{DMatrix, DVector};
use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;

use super::pairwise::{pad, Moments, Padded};
use super::settings::*;
use super::{Estimate, DEVIATION};
use crate::error::{Error, Result};
use crate::numeric::ranks::range;
use crate::task::Task;

/// An estimate's centres, laid out for their moments about any point.
pub(super) struct Centres {
    padded: Padded,
    log2_heights: Vec<f64>,
    /// A lower triangle.
    entries: Vec<(usize, usize)>,
}

/// The derivatives at a point over the density there, in the kernel's standard deviations.
pub(super) struct Relative {
    pub log_sum: f64,
    pub gradient: DVector<f64>,
    /// Zero unless it was asked for.
    pub hessian: DMatrix<f64>,
}

impl Centres {
    pub fn new(estimate: &Estimate) -> Result<Self> {
        if !estimate.is_fixed_gaussian() {
            return Err(Error::Internal("only a fixed normal kernel has derivatives".into()));
        }
        let d = estimate.centres.ncols();
        Ok(Centres {
            padded: Padded::new(estimate.centres.view()),
            log2_heights: pad(estimate.heights.iter().map(|own| own.log2()), f64::NEG_INFINITY),
            entries: (0..d).flat_map(|j| (0..=j).map(move |k| (j, k))).collect(),
        })
    }

    fn entries(&self, order: usize) -> &[(usize, usize)] {
        &self.entries[..if order > 1 { self.entries.len() } else { 0 }]
    }

    /// At a `point` in units, by the exact sum. `room` is scratch space.
    pub fn at(&self, point: &[f64], order: usize, room: &mut Vec<f64>) -> Relative {
        room.clone_from(&self.log2_heights);
        self.relative(self.padded.moments(point, room, point.len(), self.entries(order)))
    }

    fn relative(&self, Moments { log_sum, first, second }: Moments) -> Relative {
        let mut hessian = DMatrix::zeros(first.len(), first.len());
        for (&(j, k), moment) in self.entries.iter().zip(second) {
            hessian[(j, k)] = moment / (DEVIATION * DEVIATION) - f64::from(j == k);
            hessian[(k, j)] = hessian[(j, k)];
        }
        Relative { log_sum, gradient: DVector::from_vec(first) / DEVIATION, hessian }
    }
}

impl Estimate {
    /// A row for each point: the log density, then the gradient over the density, and for an
    /// `order` of two the Hessian over it. Their errors are about `tolerance`, in the kernel's
    /// standard deviations.
    pub fn relative_derivatives(
        &self,
        points: ArrayView2<f64>,
        order: usize,
        tolerance: f64,
        task: &Task,
    ) -> Result<Array2<f64>> {
        let (centres, targets) = (Centres::new(self)?, self.in_units(points)?);
        let (d, map) = (targets.ncols(), &self.to_units / DEVIATION);
        let width = 1 + d + if order > 1 { d * d } else { 0 };
        let sums = self.moment_sums(points, centres.entries(order), tolerance, task)?;
        let mut values = vec![0.0; targets.nrows() * width];
        task.begin("Summing derivatives", targets.nrows());
        let rows = values.par_chunks_mut(width).enumerate();
        rows.try_for_each_init(Vec::new, |room, (at, row)| {
            let point = targets.row(at).to_vec();
            let own = match &sums {
                Some(sums) => centres.relative(sums.about(at, &point)),
                None => centres.at(&point, order, room),
            };
            let (gradient, hessian) = (map.tr_mul(&own.gradient), map.tr_mul(&own.hessian) * &map);
            row[0] = own.log_sum + self.log_scale;
            row[1..]
                .iter_mut()
                .zip(gradient.iter().chain(&hessian))
                .for_each(|(to, own)| *to = *own);
            task.advance(1)
        })?;
        Ok(Array2::from_shape_vec((targets.nrows(), width), values)?)
    }

    /// `None` unless lattices are quicker than the exact sum, and can be accurate enough.
    fn moment_sums<'a>(
        &self,
        points: ArrayView2<f64>,
        entries: &'a [(usize, usize)],
        tolerance: f64,
        task: &Task,
    ) -> Result<Option<MomentSums<'a>>> {
        let (n, count) = (self.heights.len() as f64, points.nrows() as f64);
        let ends =
            Vec::from_iter(self.centres.columns().into_iter().map(|own| range(&own.to_vec())));
        let widest = ends.iter().map(|ends| (ends[1] - ends[0]) / DEVIATION).fold(1.0, f64::max);
        // Moving the moments to each point cancels that many digits.
        let tolerance = tolerance / widest.powi(if entries.is_empty() { 1 } else { 2 });
        let is_quicker = n * count > LATTICE_PAIRS * (n + count);
        if !(is_quicker && self.may_use_lattice(tolerance, f64::INFINITY)) {
            return Ok(None);
        }
        // The corner lies a little outside, so that every weight is positive.
        let corner = Vec::from_iter(ends.iter().map(|ends| ends[0] - 1.0));
        let log_sums = |columns: &[usize]| {
            let mut own = Estimate { log_scale: 0.0, ..self.clone() };
            for (height, centre) in own.heights.iter_mut().zip(self.centres.rows()) {
                *height *= columns.iter().map(|&k| centre[k] - corner[k]).product::<f64>();
            }
            let [lowest, highest] = range(&own.heights);
            own.heights.iter_mut().for_each(|height| *height /= highest);
            (own.total_height, own.least_height) = (own.heights.iter().sum(), lowest / highest);
            own.log_scale = highest.ln();
            own.log_density(points, tolerance, task)
        };
        let first = (0..ends.len()).map(|k| log_sums(&[k])).collect::<Result<_>>()?;
        let second = entries.iter().map(|&(j, k)| log_sums(&[j, k])).collect::<Result<_>>()?;
        Ok(Some(MomentSums { total: log_sums(&[])?, first, second, corner, entries }))
    }
}

/// Logarithms of kernel sums at each target, with the weights times none, one or two of each
/// centre's distances from a `corner`.
struct MomentSums<'a> {
    total: Vec<f64>,
    first: Vec<Vec<f64>>,
    second: Vec<Vec<f64>>,
    corner: Vec<f64>,
    entries: &'a [(usize, usize)],
}

impl MomentSums<'_> {
    fn about(&self, at: usize, point: &[f64]) -> Moments {
        let mean = |logs: &Vec<f64>| (logs[at] - self.total[at]).exp();
        let means = Vec::from_iter(self.first.iter().map(mean));
        let first = Vec::from_iter((0..means.len()).map(|k| means[k] + self.corner[k] - point[k]));
        let moved = |(&(j, k), logs): (&(usize, usize), &Vec<f64>)| {
            mean(logs) - means[j] * means[k] + first[j] * first[k]
        };
        let second = self.entries.iter().zip(&self.second).map(moved).collect();
        Moments { log_sum: self.total[at], first, second }
    }
}
