//! Allocation in stages: estimate each group's density, and add the rows that one claims clearly.

use nalgebra::DMatrix;
use ndarray::{Array2, ArrayView2, Axis};

use super::Labels;
use crate::bandwidth::{adaptive, normal_deviations, normal_factor};
use crate::cases::Cases;
use crate::error::Result;
use crate::kernel::{Bandwidth, Estimate, Kernel};
use crate::sample::{log_sum_exp, medians, moments, quantile, sorted};
use crate::task::Task;
use crate::weights::{weigh, Model};

/// The smoothing that found the cores.
pub struct Smoothing<'a> {
    pub kernel: Kernel,
    pub h: &'a [f64],
    /// Each row's bandwidths, and the power that made them, if they are adaptive.
    pub adaptive: Option<(ArrayView2<'a, f64>, f64)>,
    pub model: &'a Model,
}

/// How a group's bandwidth follows from the sample's.
#[derive(Clone, Copy, PartialEq)]
pub enum GroupRule {
    /// pdfCluster's default: move towards the group's own rule as its share grows.
    Blended,
    /// pdfCluster's `hcores`: the sample's, widened at each stage.
    Widened,
    /// The normal reference rule on the group's own covariance, drawn towards the identity, which
    /// the caller has made the typical group's. Larger groups also get their prior due.
    Shaped,
}

pub struct Allocation {
    pub rule: GroupRule,
    pub stages: usize,
    /// Whether a row's log density ratio is divided by its standard error.
    pub standardise: bool,
}

/// The labels after each stage. The last has none missing. Stages end early once that is so.
pub fn allocate(
    x: ArrayView2<f64>,
    cores: &Labels,
    smoothing: &Smoothing,
    allocation: &Allocation,
    task: &Task,
) -> Result<Vec<Labels>> {
    let groups = cores.iter().flatten().max().map_or(0, |last| last + 1);
    let mut labels = cores.clone();
    let mut history = Vec::new();
    task.begin("Allocating rows", allocation.stages * groups);
    for stage in 1..=allocation.stages {
        let open: Vec<usize> = (0..labels.len()).filter(|&row| labels[row].is_none()).collect();
        if open.is_empty() || groups == 1 {
            history.push(labels.iter().map(|label| label.or(Some(0))).collect());
            break;
        }
        let points = x.select(Axis(0), &open);
        let mut claims = vec![Claims::NONE; open.len()];
        let mut widening = 1.0;
        for group in 0..groups {
            let rows: Vec<usize> =
                (0..labels.len()).filter(|&row| labels[row] == Some(group)).collect();
            // pdfCluster compounds the widening of adaptive bandwidths, from group to group.
            let step = 1.0 + stage as f64 / allocation.stages as f64;
            widening = if smoothing.adaptive.is_some() { widening * step } else { step };
            let share = rows.len() as f64 / (labels.len() - open.len()) as f64;
            let quiet = task.quiet();
            let bandwidth =
                group_bandwidth(x, &rows, share, widening, smoothing, allocation.rule, &quiet)?;
            let members = x.select(Axis(0), &rows);
            let ones = vec![1.0; rows.len()];
            let weights = weigh(members.view(), Cases::relative(&ones), smoothing.model, &quiet)?;
            let estimate =
                Estimate::tilted(members.view(), &weights, &bandwidth, smoothing.kernel)?;
            let log_volume = (rows.len() as f64).ln() + log_kernel_volume(&bandwidth, smoothing.h);
            let log_prior = if allocation.rule == GroupRule::Shaped { share.ln() } else { 0.0 };
            for (claims, log_density) in
                claims.iter_mut().zip(estimate.log_density(points.view(), 0.0, &quiet)?)
            {
                claims.consider(Claim {
                    group,
                    log_density: log_density + log_prior,
                    log_count: log_density + log_volume,
                });
            }
            task.advance(1)?;
        }
        let scores: Vec<f64> =
            claims.iter().map(|claims| claims.score(allocation.standardise)).collect();
        let bar = quantile(
            &sorted(scores.clone()),
            (allocation.stages - stage) as f64 / allocation.stages as f64,
        );
        for ((&row, claims), &score) in open.iter().zip(&claims).zip(&scores) {
            labels[row] = (score >= bar).then_some(claims.best.group);
        }
        history.push(labels.clone());
        if labels.iter().all(Option::is_some) {
            break;
        }
    }
    Ok(history)
}

/// The bandwidth of the group with these `rows`, which are a `share` of those allocated.
pub fn group_bandwidth(
    x: ArrayView2<f64>,
    rows: &[usize],
    share: f64,
    widening: f64,
    smoothing: &Smoothing,
    rule: GroupRule,
    task: &Task,
) -> Result<Bandwidth> {
    let members = x.select(Axis(0), rows);
    let blend = |whole: f64, own: f64| ((1.0 - share) * whole.ln() + share * own.ln()).exp();
    let fixed = |h: &dyn Fn(f64) -> f64| {
        Bandwidth::diagonal(&smoothing.h.iter().map(|&whole| h(whole)).collect::<Vec<_>>())
    };
    Ok(match (rule, smoothing.adaptive) {
        (GroupRule::Shaped, _) => {
            let (n, d) = (rows.len() as f64, x.ncols());
            let borrowed = 2.0 * d as f64;
            let own = covariance_without_outliers(members.view());
            let shape = (own * n + DMatrix::identity(d, d) * borrowed) / (n + borrowed);
            Bandwidth::Fixed(shape * normal_factor(n, d).powi(2))
        }
        (GroupRule::Widened, None) => fixed(&|whole| whole * widening),
        (GroupRule::Widened, Some((hx, _))) => {
            Bandwidth::Adaptive(hx.select(Axis(0), rows) * widening.min(1e10))
        }
        (GroupRule::Blended, None) => {
            // One number for all columns, as in pdfCluster.
            let own = normal_deviations(members.view()).into_iter().fold(1e-4, f64::max);
            fixed(&|whole| blend(whole, own))
        }
        (GroupRule::Blended, Some((hx, alpha))) => {
            let own =
                adaptive(members.view(), &normal_deviations(x), alpha, Kernel::Gaussian, task)?;
            Bandwidth::Adaptive(Array2::from_shape_fn(own.dim(), |(i, k)| {
                blend(hx[[rows[i], k]], own[[i, k]])
            }))
        }
    })
}

/// A row this many times further from its group's middle than nine rows in ten is an outlier.
const OUTLIER_DISTANCE: f64 = 20.0;

/// Every row ends in some group, and one wild row would flatten that group's density.
fn covariance_without_outliers(members: ArrayView2<f64>) -> DMatrix<f64> {
    let distances = (&members - &medians(members)).map_axis(Axis(1), |row| row.dot(&row).sqrt());
    let ascending = sorted(distances.to_vec());
    let reach = OUTLIER_DISTANCE * ascending[(ascending.len() - 1) * 9 / 10].max(1.0);
    moments(members, &distances.mapv(|distance| f64::from(distance <= reach)).to_vec()).1
}

fn log_kernel_volume(bandwidth: &Bandwidth, typical: &[f64]) -> f64 {
    match bandwidth {
        Bandwidth::Fixed(variance) => {
            variance.clone().cholesky().map_or(0.0, |root| root.ln_determinant() / 2.0)
        }
        Bandwidth::Adaptive(_) => typical.iter().map(|h| h.ln()).sum(),
    }
}

#[derive(Clone, Copy)]
struct Claim {
    group: usize,
    log_density: f64,
    /// The log of the rows that the group has under one kernel here: the inverse of the variance
    /// of `log_density`.
    log_count: f64,
}

/// The two strongest claims on a row.
#[derive(Clone, Copy)]
struct Claims {
    best: Claim,
    second: Claim,
}

impl Claims {
    const NONE: Self = {
        let none = Claim { group: 0, log_density: f64::NEG_INFINITY, log_count: f64::NEG_INFINITY };
        Claims { best: none, second: none }
    };

    fn consider(&mut self, claim: Claim) {
        if claim.log_density >= self.best.log_density {
            (self.best, self.second) = (claim, self.best);
        } else if claim.log_density >= self.second.log_density {
            self.second = claim;
        }
    }

    fn score(&self, standardise: bool) -> f64 {
        let log_variance = log_sum_exp([-self.best.log_count, -self.second.log_count].into_iter());
        let ratio = self.best.log_density - self.second.log_density;
        let score = if standardise { ratio * (-log_variance / 2.0).exp() } else { ratio };
        // A row beyond every group's reach gives NaN.
        if score.is_nan() {
            0.0
        } else {
            score.min(f64::MAX)
        }
    }
}
