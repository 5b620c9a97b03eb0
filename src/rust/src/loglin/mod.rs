//! Iterative proportional fitting of a log-linear model's margins.
//!
//! Each step multiplies every cell by its margin's observed total over its fitted one (Deming and
//! Stephan, 1940). The order and the stopping rule are those of `stats::loglin` (Haberman, 1972).

mod dense;
mod growing;
mod sparse;

use rayon::prelude::*;

pub use dense::Dense;
pub use growing::fit_sparse;
pub use sparse::Sparse;

use crate::error::Result;
use crate::task::Task;

/// A table that can be summed to a margin and rescaled by one. Axes are always increasing, and a
/// margin is laid out as R lays out an array, first axis fastest.
pub trait Table {
    fn dims(&self) -> &[usize];
    fn stored_cells(&self) -> usize;
    fn collapse(&self, axes: &[usize]) -> Vec<f64>;
    fn scale(&mut self, axes: &[usize], factors: &[f64]);
}

/// A margin that the fit must reproduce.
#[derive(Clone)]
pub struct TableMargin {
    pub axes: Vec<usize>,
    pub observed: Vec<f64>,
}

impl TableMargin {
    pub fn all_of(
        table: &(impl Table + Sync),
        sets: &[Vec<usize>],
        task: &Task,
    ) -> Result<Vec<Self>> {
        sets.par_iter()
            .map(|axes| {
                task.check()
                    .map(|()| TableMargin { axes: axes.clone(), observed: table.collapse(axes) })
            })
            .collect()
    }
}

/// Stop after a sweep that finds every margin within `eps`, or after `iter` sweeps.
#[derive(Clone, Copy)]
pub struct Stopping {
    pub eps: f64,
    pub iter: usize,
}

#[derive(Clone, Copy)]
pub struct Convergence {
    pub iterations: usize,
    /// The largest gap between a fitted and an observed margin during the last sweep.
    pub deviation: f64,
    pub converged: bool,
}

impl Convergence {
    /// The outcome when there is nothing to fit.
    pub const AT_ONCE: Self = Convergence { iterations: 0, deviation: 0.0, converged: true };
}

/// Fits `table`, from its present values, to `margins` in their order.
pub fn fit(
    table: &mut impl Table,
    margins: Vec<TableMargin>,
    stopping: Stopping,
    task: &Task,
) -> Result<Convergence> {
    let before = Convergence { converged: margins.is_empty(), ..Convergence::AT_ONCE };
    iterate(table, margins, before, stopping, task)
}

/// Goes on from `outcome`, the state after the sweeps so far.
fn iterate(
    table: &mut impl Table,
    margins: Vec<TableMargin>,
    mut outcome: Convergence,
    stopping: Stopping,
    task: &Task,
) -> Result<Convergence> {
    let steps = plan(table.dims(), table.stored_cells(), margins);
    task.begin("Fitting the log-linear model", stopping.iter - outcome.iterations);
    while !outcome.converged && outcome.iterations < stopping.iter {
        let deviation = sweep(table, &steps, task)?;
        outcome = Convergence {
            iterations: outcome.iterations + 1,
            deviation,
            converged: deviation < stopping.eps,
        };
        task.advance(1)?;
    }
    Ok(outcome)
}

/// Whether every margin of `table` is within `eps` of the observed, or equal to it but for
/// rounding. A sweep measures each margin before it adjusts it, so the last may end nearer than it
/// reports.
pub fn meets(table: &impl Table, margins: &[TableMargin], eps: f64) -> bool {
    margins.iter().all(|TableMargin { axes, observed }| {
        let near = |(fitted, seen): (&f64, &f64)| (fitted - seen).abs() <= eps.max(ROUNDING * seen);
        table.collapse(axes).iter().zip(observed).all(near)
    })
}

/// The relative error of a long sum.
const ROUNDING: f64 = 1e-12;

/// The number of cells in a margin, or `usize::MAX` if it overflows.
pub fn margin_size(dims: &[usize], axes: &[usize]) -> usize {
    axes.iter().fold(1, |size: usize, &axis| size.saturating_mul(dims[axis]))
}

/// The step in a margin's layout for one step along each of its axes.
fn strides(dims: &[usize], axes: &[usize]) -> Vec<usize> {
    (0..axes.len()).map(|position| margin_size(dims, &axes[..position])).collect()
}

/// Successive margins that span few axes can all be fitted on the table summed to those axes.
/// That is the same arithmetic as fitting them one by one, in one pass over the large table.
enum Step {
    Single(TableMargin),
    Batch { axes: Vec<usize>, dims: Vec<usize>, steps: Vec<Step> },
}

/// A batch pays only if its summed table is this many times smaller than the whole.
const BATCH_SHRINKAGE: usize = 8;

fn plan(dims: &[usize], cells: usize, margins: Vec<TableMargin>) -> Vec<Step> {
    let mut batches: Vec<(Vec<usize>, Vec<TableMargin>)> = Vec::new();
    for margin in margins {
        if let Some((axes, members)) = batches.last_mut() {
            let joint: Vec<usize> =
                (0..dims.len()).filter(|k| axes.contains(k) || margin.axes.contains(k)).collect();
            if margin_size(dims, &joint) <= cells / BATCH_SHRINKAGE {
                *axes = joint;
                members.push(margin);
                continue;
            }
        }
        batches.push((margin.axes.clone(), vec![margin]));
    }
    let step = |(axes, mut members): (Vec<usize>, Vec<TableMargin>)| {
        if members.len() == 1 {
            return Step::Single(members.remove(0));
        }
        for axis in members.iter_mut().flat_map(|margin| &mut margin.axes) {
            *axis = axes.partition_point(|other| other < axis);
        }
        let inner: Vec<usize> = axes.iter().map(|&axis| dims[axis]).collect();
        Step::Batch { steps: plan(&inner, margin_size(dims, &axes), members), axes, dims: inner }
    };
    batches.into_iter().map(step).collect()
}

fn sweep(table: &mut impl Table, steps: &[Step], task: &Task) -> Result<f64> {
    let mut deviation: f64 = 0.0;
    for step in steps {
        task.check()?;
        match step {
            Step::Single(TableMargin { axes, observed }) => {
                let fitted = table.collapse(axes);
                let gaps = fitted.iter().zip(observed).map(|(a, b)| (a - b).abs());
                deviation = gaps.fold(deviation, f64::max);
                table.scale(axes, &ratios(observed, fitted));
            }
            Step::Batch { axes, dims, steps } => {
                let before = table.collapse(axes);
                let mut summed = Dense::new(dims.clone(), before.clone());
                deviation = deviation.max(sweep(&mut summed, steps, task)?);
                table.scale(axes, &ratios(&summed.values, before));
            }
        }
    }
    Ok(deviation)
}

fn ratios(wanted: &[f64], mut present: Vec<f64>) -> Vec<f64> {
    for (present, wanted) in present.iter_mut().zip(wanted) {
        *present = if *present > 0.0 { wanted / *present } else { 0.0 };
    }
    present
}

/// Every set of `size` axes out of `d`, in the order of R's `combn`.
pub fn all_margins(d: usize, size: usize) -> Vec<Vec<usize>> {
    (0..size).fold(vec![Vec::new()], |sets, position| {
        let extend = |set: &Vec<usize>| {
            let first = set.last().map_or(0, |last| last + 1);
            (first..=d - size + position)
                .map(|axis| [set.as_slice(), &[axis]].concat())
                .collect::<Vec<_>>()
        };
        sets.iter().flat_map(extend).collect()
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::sample::testing::scattered;

    #[test]
    fn margins_come_in_combn_order() {
        assert_eq!(all_margins(4, 3), [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]);
    }

    #[test]
    fn a_batched_sweep_equals_one_margin_at_a_time() {
        let dims = vec![3, 4, 2, 5, 3, 4];
        let counts = scattered(1440, 1, 4).iter().map(|value| value.abs().floor()).collect();
        let counts = Dense::new(dims.clone(), counts);
        let margins = TableMargin::all_of(&counts, &all_margins(6, 2), &Task::default()).unwrap();
        let singles: Vec<Step> = margins.iter().cloned().map(Step::Single).collect();
        let batched = plan(&dims, 1440, margins);
        assert!(batched.len() < singles.len());
        let [a, b] = [singles, batched].map(|steps| {
            let mut table = Dense::new(dims.clone(), vec![1.0; 1440]);
            sweep(&mut table, &steps, &Task::default()).unwrap();
            table.values
        });
        assert!(a.iter().zip(&b).all(|(a, b)| (a - b).abs() < 1e-12));
    }
}
