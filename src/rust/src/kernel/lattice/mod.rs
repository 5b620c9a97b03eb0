//! Sums of normal kernels in up to three columns, in time linear in the centres and the targets.
//!
//! The centres are spread on a lattice, which is filtered along each axis and read at the targets
//! (`spline`). Each reading comes with a bound on its error (`bound`). Memory is bounded by
//! working in windows of the lattice, where the centres are crowded (`plan`).

mod blocks;
mod bound;
mod centres;
mod derivatives;
mod design;
mod filter;
mod frame;
mod grid;
mod nodes;
mod plan;
mod planner;
mod points;
mod read;
mod settings;
mod spline;
mod spread;
mod stencil;

use rayon::prelude::*;

pub use centres::Centres;
pub use derivatives::derivative_sums;
pub use design::Designs;
pub use plan::{plan, Plan};
pub use points::{Points, Rows};
pub use read::Reading;
pub use settings::{cost, Aim};

use crate::error::Result;
use crate::task::Task;
use bound::Bound;
use frame::Frame;
use plan::Piece;
use read::{Field, Record};
use settings::MOST_NODES;
use spread::{Sources, Spread};

/// Beyond this, the nodes cost more than a tree does.
pub const MOST_COLUMNS: usize = 3;

/// Passes a reading for each planned target to `record`, in no fixed order. Its error leaves out
/// the centres beyond the reach.
pub fn sums<const D: usize>(
    plan: &Plan<D>,
    centres: &Centres<D>,
    targets: Points<D>,
    designs: &Designs,
    record: &impl Record,
    task: &Task,
) -> Result<()> {
    task.begin("Summing kernels", plan.targets());
    each_piece(plan, |piece| {
        let frame = Frame::new(&piece.window, designs.axes(&piece.window));
        let rows = piece.centre_rows(centres);
        let ordered = frame.order(centres.points, &rows);
        let Centres { points, heights, .. } = *centres;
        let Spread { mut nodes, masses } =
            Sources { frame: &frame, points, heights, ordered: &ordered }.spread(task)?;
        let bound = Bound::new(&frame, masses, task)?;
        if let Some(sizes) = piece.grid {
            let sums = grid::sums(&frame, &nodes, (targets.1, sizes), task)?;
            Rows::All(sums.len()).jobs().for_each(|job| {
                let reading = |at: usize| {
                    let row = piece.targets.len() + at;
                    Reading {
                        row,
                        sum: sums[at],
                        error: bound.at(&frame.nearest(targets.get(row))),
                    }
                };
                record(&job.map(reading).collect::<Vec<_>>());
            });
        }
        if piece.targets.len() == 0 {
            return Ok(());
        }
        for (k, axis) in frame.axes.iter().enumerate() {
            nodes.filter(k, axis.taps(0), task)?;
        }
        let field = Field { frame: &frame, sums: &nodes, bound: &bound };
        // The centres need not be sorted again.
        let others = centres.others(targets, &piece.targets);
        if others.is_some() {
            field.read(targets, &ordered.rows, record, task)?;
        }
        let others = frame.order(targets, others.as_ref().unwrap_or(&piece.targets));
        field.read(targets, &others.rows, record, task)
    })?;
    Ok(())
}

/// Works on as many windows at once as fit in memory together.
fn each_piece<const D: usize, T: Send>(
    plan: &Plan<D>,
    work: impl Fn(&Piece<D>) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let (mut results, mut rest) = (Vec::new(), &plan.pieces[..]);
    while !rest.is_empty() {
        let mut nodes = 0.0;
        let fitting = rest.iter().take_while(|piece| {
            nodes += piece.window.nodes;
            nodes <= MOST_NODES
        });
        let batch;
        (batch, rest) = rest.split_at(fitting.count().max(1));
        results.extend(batch.par_iter().map(&work).collect::<Result<Vec<_>>>()?);
    }
    Ok(results)
}

#[cfg(test)]
mod tests;
