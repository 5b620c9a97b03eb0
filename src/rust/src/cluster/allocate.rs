//! Allocation in stages: estimate each group's density, and add the rows that clearly belong to
//! one.
//!
//! The procedure is that of Azzalini and Torelli (2007), with the stages and standard errors of
//! pdfCluster's `pdfClassification`.

use ndarray::Axis;

use super::groups::group_count;
use super::{Groups, Labels};
use crate::error::Result;
use crate::numeric::sample::{log_sum_exp, quantile, sorted};
use crate::task::Task;

pub struct Allocation {
    pub stages: usize,
    /// Whether a row's log density ratio is divided by its standard error.
    pub standardise: bool,
}

/// The labels after each stage. The last has none missing. Stages end early once that is so.
pub fn allocate(
    groups: &Groups,
    cores: &Labels,
    allocation: &Allocation,
    task: &Task,
) -> Result<Vec<Labels>> {
    let count = group_count(cores);
    let mut labels = cores.clone();
    let mut history = Vec::new();
    task.begin("Allocating rows", allocation.stages * count);
    for stage in 1..=allocation.stages {
        let open: Vec<usize> = (0..labels.len()).filter(|&row| labels[row].is_none()).collect();
        if open.is_empty() || count == 1 {
            history.push(labels.iter().map(|label| label.or(Some(0))).collect());
            break;
        }
        let points = groups.x.select(Axis(0), &open);
        let mut rivals = vec![TopTwo::NONE; open.len()];
        let mut widening = 1.0;
        for group in 0..count {
            // pdfCluster compounds the widening of adaptive bandwidths, from group to group.
            let step = 1.0 + stage as f64 / allocation.stages as f64;
            widening = if groups.smoothing.adaptive.is_some() { widening * step } else { step };
            let found = groups.density(&labels, group, widening, points.view(), &task.quiet())?;
            for (own, log_density) in rivals.iter_mut().zip(found.log_density) {
                own.consider(Candidate {
                    group,
                    log_density: log_density + found.log_prior,
                    log_count: log_density + found.log_volume,
                });
            }
            task.advance(1)?;
        }
        let scores: Vec<f64> = rivals.iter().map(|own| own.score(allocation.standardise)).collect();
        let bar = quantile(
            &sorted(scores.clone()),
            (allocation.stages - stage) as f64 / allocation.stages as f64,
        );
        for ((&row, own), &score) in open.iter().zip(&rivals).zip(&scores) {
            labels[row] = (score >= bar).then_some(own.best.group);
        }
        history.push(labels.clone());
        if labels.iter().all(Option::is_some) {
            break;
        }
    }
    Ok(history)
}

#[derive(Clone, Copy)]
struct Candidate {
    group: usize,
    log_density: f64,
    /// The log of the rows that the group has under one kernel here: the inverse of the variance
    /// of `log_density`.
    log_count: f64,
}

/// A row's two likeliest groups.
#[derive(Clone, Copy)]
struct TopTwo {
    best: Candidate,
    second: Candidate,
}

impl TopTwo {
    const NONE: Self = {
        let none =
            Candidate { group: 0, log_density: f64::NEG_INFINITY, log_count: f64::NEG_INFINITY };
        TopTwo { best: none, second: none }
    };

    fn consider(&mut self, candidate: Candidate) {
        if candidate.log_density >= self.best.log_density {
            (self.best, self.second) = (candidate, self.best);
        } else if candidate.log_density >= self.second.log_density {
            self.second = candidate;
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_log_ratio_is_standardised_by_the_error_of_two_poisson_counts() {
        let mut top = TopTwo::NONE;
        for (group, (log_density, count)) in
            [(1.0, 4.0), (-5.0, 1.0), (3.0, 12.0f64)].into_iter().enumerate()
        {
            top.consider(Candidate { group, log_density, log_count: count.ln() });
        }
        assert_eq!((top.best.group, top.score(false)), (2, 2.0));
        assert!((top.score(true) - 2.0 / (1.0 / 4.0 + 1.0 / 12.0f64).sqrt()).abs() < 1e-12);
    }
}
