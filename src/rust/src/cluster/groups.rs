//! Each group's density, by which rows are allocated and new ones classified.
//!
//! The blended and widened bandwidths are pdfCluster's. The shaped one is ours. It draws a small
//! group's variance towards a well-conditioned target, in the way of Ledoit and Wolf (2004).

use nalgebra::DMatrix;
use ndarray::{Array2, ArrayView2, Axis};

use super::Labels;
use crate::bandwidth::{adaptive, normal_deviations, normal_factor};
use crate::cases::Cases;
use crate::error::Result;
use crate::kernel::{Bandwidth, Estimate, Kernel};
use crate::outliers::covariance_without_strays;
use crate::task::Task;
use crate::weights::{weigh, WeightModel};

/// pdfCluster's floor on a group's own bandwidth, for a group of copies of one row.
const LEAST_DEVIATION: f64 = 1e-4;

/// The smoothing that found the cores.
pub struct Smoothing<'a> {
    pub kernel: Kernel,
    pub h: &'a [f64],
    /// Each row's bandwidths, and the power that made them, if they are adaptive.
    pub adaptive: Option<(ArrayView2<'a, f64>, f64)>,
    pub model: &'a WeightModel,
}

/// How a group's bandwidth follows from the sample's.
#[derive(Clone, Copy, PartialEq)]
pub enum GroupRule {
    /// pdfCluster's default: move towards the group's own rule as its share grows.
    Blended,
    /// pdfCluster's `hcores`: the sample's, widened at each stage.
    Widened,
    /// The normal reference rule on the group's own covariance, drawn towards the identity, which
    /// the caller has made the typical group's. Larger groups also get their prior due. Only
    /// `legacy.R` asks for it.
    Shaped,
}

/// The rows that groups are made of, and how their densities are estimated.
pub struct Groups<'a> {
    pub x: ArrayView2<'a, f64>,
    pub weights: &'a [f64],
    pub rule: GroupRule,
    pub smoothing: Smoothing<'a>,
    /// A larger group is estimated from its first rows, which must then be a fair subsample.
    pub most_rows: usize,
    /// For the shaped rule, the least weight that the typical group's shape has in a group's own.
    pub shrinkage: f64,
}

/// One group's density at some points.
pub struct GroupDensity {
    pub log_density: Vec<f64>,
    pub log_prior: f64,
    /// What a log density is raised by to give the log of the rows under one kernel.
    pub log_volume: f64,
}

impl Groups<'_> {
    fn weights_of(&self, rows: &[usize]) -> Vec<f64> {
        rows.iter().map(|&row| self.weights[row]).collect()
    }

    pub fn density(
        &self,
        labels: &Labels,
        group: usize,
        widening: f64,
        points: ArrayView2<f64>,
        task: &Task,
    ) -> Result<GroupDensity> {
        let mut rows: Vec<usize> =
            (0..labels.len()).filter(|&row| labels[row] == Some(group)).collect();
        let allocated = labels.iter().zip(self.weights).filter(|(label, _)| label.is_some());
        let share =
            self.weights_of(&rows).iter().sum::<f64>() / allocated.map(|pair| pair.1).sum::<f64>();
        rows.truncate(self.most_rows);
        let members = self.x.select(Axis(0), &rows);
        let bandwidth = bandwidth(self, (&rows, &members), share, widening, task)?;
        let weights = weigh(
            members.view(),
            Cases::relative(&self.weights_of(&rows)),
            self.smoothing.model,
            task,
        )?;
        let estimate =
            Estimate::tilted(members.view(), &weights, &bandwidth, self.smoothing.kernel)?;
        Ok(GroupDensity {
            log_density: estimate.log_density(points, 0.0, task)?,
            log_prior: if self.rule == GroupRule::Shaped { share.ln() } else { 0.0 },
            log_volume: (rows.len() as f64).ln() + log_kernel_volume(&bandwidth, self.smoothing.h),
        })
    }
}

pub fn group_count(labels: &Labels) -> usize {
    labels.iter().flatten().max().map_or(0, |last| last + 1)
}

/// The log of each group's prior times its density at `points`, once allocation is over.
pub fn log_joints(
    groups: &Groups,
    labels: &Labels,
    points: ArrayView2<f64>,
    task: &Task,
) -> Result<Array2<f64>> {
    let count = group_count(labels);
    let mut logs = Array2::zeros((points.nrows(), count));
    for (group, mut column) in logs.columns_mut().into_iter().enumerate() {
        // By the last stage, `hcores` has doubled the bandwidth.
        let found = groups.density(labels, group, 2.0, points, task)?;
        column
            .iter_mut()
            .zip(found.log_density)
            .for_each(|(value, own)| *value = own + found.log_prior);
    }
    Ok(logs)
}

/// The bandwidth of the group with these `rows`, which are a `share` of those allocated.
fn bandwidth(
    groups: &Groups,
    (rows, members): (&[usize], &Array2<f64>),
    share: f64,
    widening: f64,
    task: &Task,
) -> Result<Bandwidth> {
    let Groups { x, rule, ref smoothing, .. } = *groups;
    let blend = |whole: f64, own: f64| ((1.0 - share) * whole.ln() + share * own.ln()).exp();
    let fixed = |h: &dyn Fn(f64) -> f64| {
        Bandwidth::diagonal(&smoothing.h.iter().map(|&whole| h(whole)).collect::<Vec<_>>())
    };
    Ok(match (rule, smoothing.adaptive) {
        (GroupRule::Shaped, _) => {
            let (n, d) = (rows.len() as f64, x.ncols());
            let borrowed = (2.0 * d as f64).max(n * groups.shrinkage / (1.0 - groups.shrinkage));
            let own = covariance_without_strays(members.view(), &groups.weights_of(rows));
            let shape = (own * n + DMatrix::identity(d, d) * borrowed) / (n + borrowed);
            Bandwidth::Fixed(shape * normal_factor(n, d).powi(2))
        }
        (GroupRule::Widened, None) => fixed(&|whole| whole * widening),
        (GroupRule::Widened, Some((hx, _))) => {
            Bandwidth::Adaptive(hx.select(Axis(0), rows) * widening.min(1e10))
        }
        (GroupRule::Blended, None) => {
            // One number for all columns, as in pdfCluster.
            let own = normal_deviations(members.view()).into_iter().fold(LEAST_DEVIATION, f64::max);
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

fn log_kernel_volume(bandwidth: &Bandwidth, typical: &[f64]) -> f64 {
    match bandwidth {
        Bandwidth::Fixed(variance) => {
            variance.clone().cholesky().map_or(0.0, |root| root.ln_determinant() / 2.0)
        }
        Bandwidth::Adaptive(_) => typical.iter().map(|h| h.ln()).sum(),
    }
}
