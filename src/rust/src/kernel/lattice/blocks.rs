//! A sample divided into blocks, each either a few kernels wide or of a few rows.

use std::array::from_fn;

use rayon::iter::Either;
use rayon::prelude::*;

use super::nodes::Nodes;
use super::points::{Bounds, Points, Rows};
use super::settings::BLOCK_SIDE;
use crate::error::Result;
use crate::kernel::DEVIATION;
use crate::task::Task;

/// The most cells in one division, which keeps its counts in cache.
const MOST_CELLS: usize = 1 << 12;

/// A block with more rows is taken to fill its cell, which saves fetching them.
const MEASURED_ROWS: usize = 256;

pub struct Block<const D: usize> {
    pub bounds: Bounds<D>,
    pub rows: Vec<u32>,
}

/// Each division works within the box of its own rows, so an outlier costs one more pass however
/// far away it is. A block of the `fewest` rows is not divided, which bounds their number.
pub fn divide<const D: usize>(
    points: Points<D>,
    rows: &Rows,
    fewest: usize,
    task: &Task,
) -> Result<Vec<Block<D>>> {
    let (mut blocks, mut open) = (Vec::new(), vec![rows.clone()]);
    open.retain(|rows| rows.len() > 0);
    // Level by level, since outliers on ever larger scales would overflow the stack.
    while !open.is_empty() {
        task.check()?;
        let parts = open.into_par_iter().flat_map_iter(|rows| divide_once(points, rows, fewest));
        let done: Vec<_>;
        (done, open) = parts.partition_map(|part| part);
        blocks.extend(done);
    }
    Ok(blocks)
}

/// Gives finished blocks, and the rows of those that may need dividing again.
fn divide_once<const D: usize>(
    points: Points<D>,
    rows: Rows,
    fewest: usize,
) -> Vec<Either<Block<D>, Rows>> {
    let (bounds, least_side) = (points.bounds(&rows), BLOCK_SIDE * DEVIATION);
    let longest = bounds.side(bounds.longest_axis());
    if rows.len() <= fewest || longest <= least_side {
        return vec![Either::Left(Block {
            bounds,
            rows: rows.iter().map(|row| row as u32).collect(),
        })];
    }
    let most = (rows.len() / fewest).clamp(1 << D, MOST_CELLS) as f64;
    let cells = |side: f64| from_fn::<_, D, _>(|k| (bounds.side(k) / side).ceil().max(1.0));
    let mut side = least_side.max(longest / most);
    while cells(side).iter().product::<f64>() > most {
        side *= 1.25;
    }
    let (cells, scale) = (cells(side).map(|count| count as usize), side.recip());
    let cell = |row: usize| -> [usize; D] {
        let point = points.get(row);
        from_fn(|k| (((point[k] - bounds.lower[k]) * scale) as u32 as usize).min(cells[k] - 1))
    };
    let (sorted, starts) =
        rows.sorted_by(cells.iter().product(), |row| Nodes::index(&cells, cell(row)));
    // It covers the rounding of a cell's sides.
    let margin = bounds.lower.iter().chain(&bounds.upper).fold(0.0, |size, at| at.abs().max(size))
        * 8.0
        * f64::EPSILON;
    let part = |ends: &[u32]| {
        let rows = sorted[ends[0] as usize..ends[1] as usize].to_vec();
        if side > least_side || rows.len() <= MEASURED_ROWS {
            return Either::Right(Rows::Listed(rows));
        }
        let cell = cell(rows[0] as usize);
        let lower = from_fn(|k| bounds.lower[k] + side * cell[k] as f64);
        let cell = Bounds { lower, upper: lower.map(|at| at + side) };
        Either::Left(Block { bounds: cell.grown(margin).common(&bounds), rows })
    };
    starts.windows(2).filter(|ends| ends[0] < ends[1]).map(part).collect()
}

pub fn bounds_of<const D: usize>(blocks: &[&Block<D>]) -> Bounds<D> {
    blocks.iter().fold(Bounds::EMPTY, |bounds, block| bounds.union(&block.bounds))
}

pub fn count_of<const D: usize>(blocks: &[&Block<D>]) -> f64 {
    blocks.iter().map(|block| block.rows.len() as f64).sum()
}

pub fn rows_of<const D: usize>(blocks: &[&Block<D>]) -> Vec<u32> {
    blocks.iter().map(|block| &block.rows[..]).collect::<Vec<_>>().concat()
}

pub fn within<'a, const D: usize>(blocks: &[&'a Block<D>], area: &Bounds<D>) -> Vec<&'a Block<D>> {
    blocks.iter().copied().filter(|block| block.bounds.meets(area)).collect()
}

/// Calls `visit` with each of `blocks`, and those of `others` that come within `reach` of it.
pub fn visit_neighbours<'a, 'b, const D: usize>(
    blocks: &mut [&'a Block<D>],
    others: &[&'b Block<D>],
    reach: f64,
    visit: &mut impl FnMut(&'a Block<D>, &[&'b Block<D>]),
) {
    let bounds = bounds_of(blocks);
    let near = within(others, &bounds.grown(reach));
    if blocks.len() <= 1 || near.is_empty() {
        return blocks.iter().for_each(|block| visit(block, &near));
    }
    let (axis, half) = (bounds.longest_axis(), blocks.len() / 2);
    blocks.select_nth_unstable_by(half, |a, b| {
        a.bounds.middle(axis).total_cmp(&b.bounds.middle(axis))
    });
    let (low, high) = blocks.split_at_mut(half);
    visit_neighbours(low, &near, reach, visit);
    visit_neighbours(high, &near, reach, visit);
}
