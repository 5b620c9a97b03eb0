//! The fit of a table too large to store, over only the cells that can be above zero.
//!
//! The fit starts flat, and stays flat along an axis until a margin involves it. So the first sweep
//! begins with a single cell, and splits cells along each axis as it is met, leaving out those in
//! which the margin is zero. The numbers are those of a fit to the full table.
//!
//! This order of work is ours.

use super::{
    iterate, margin_size, plan, strides, sweep, Convergence, Sparse, Stopping, Table, TableMargin,
};
use crate::error::Result;
use crate::grid::Bin;
use crate::task::Task;

pub struct SparseFit {
    pub table: Sparse,
    /// The position in `table` of each observation's cell.
    pub cell_of: Vec<usize>,
    pub convergence: Convergence,
}

/// Gives `None` as soon as more than `most` cells are needed. Every axis must be in some margin,
/// and every observed value positive.
pub fn fit_sparse(
    observed: &Sparse,
    sets: &[Vec<usize>],
    stopping: Stopping,
    most: usize,
    task: &Task,
) -> Result<Option<SparseFit>> {
    let d = observed.dims.len();
    let table = Sparse {
        dims: observed.dims.clone(),
        bins: vec![Vec::new(); d],
        values: vec![observed.values.iter().sum()],
    };
    let mut fit = SparseFit {
        table,
        cell_of: vec![0; observed.values.len()],
        convergence: Convergence::AT_ONCE,
    };
    let (mut used, mut deviation) = (0, 0f64);
    while fit.table.bins.iter().any(Vec::is_empty) {
        task.check()?;
        let Some(gap) = fit.split(observed, &sets[used], most) else { return Ok(None) };
        (used, deviation) = (used + 1, deviation.max(gap));
    }
    let margins = TableMargin::all_of(observed, sets, task)?;
    let rest = plan(&observed.dims, fit.table.values.len(), margins[used..].to_vec());
    deviation = deviation.max(sweep(&mut fit.table, &rest, task)?);
    fit.drop_zeros();
    let first = Convergence { iterations: 1, deviation, converged: deviation < stopping.eps };
    fit.convergence = iterate(&mut fit.table, margins, first, stopping, task)?;
    Ok(Some(fit))
}

impl Sparse {
    /// The position of a listed cell in the margin with these `axes` and `strides`.
    fn position(&self, cell: usize, axes: &[usize], strides: &[usize]) -> usize {
        axes.iter()
            .zip(strides)
            .map(|(&axis, stride)| usize::from(self.bins[axis][cell]) * stride)
            .sum()
    }
}

impl SparseFit {
    /// Fits one margin, splitting cells along those of its axes that are new. Gives its deviation.
    fn split(&mut self, observed: &Sparse, axes: &[usize], most: usize) -> Option<f64> {
        let (table, dims) = (&self.table, &observed.dims);
        let (new, old): (Vec<usize>, Vec<usize>) =
            axes.iter().partition(|&&axis| table.bins[axis].is_empty());
        let (new_strides, old_strides, width) =
            (strides(dims, &new), strides(dims, &old), margin_size(dims, &new));
        // With the new axes first, each cell of the old ones has its pieces side by side.
        let (wanted, present) =
            (observed.collapse(&[&new[..], &old].concat()), table.collapse(&old));
        let pieces: Vec<Vec<usize>> = wanted
            .chunks_exact(width)
            .map(|row| (0..width).filter(|&piece| row[piece] > 0.0).collect())
            .collect();
        let settings: Vec<usize> =
            (0..table.values.len()).map(|cell| table.position(cell, &old, &old_strides)).collect();
        let mut firsts = vec![0];
        for &setting in &settings {
            firsts.push(firsts[firsts.len() - 1] + pieces[setting].len());
        }
        if firsts[settings.len()] > most {
            return None;
        }
        for (row, cell) in self.cell_of.iter_mut().enumerate() {
            let piece = observed.position(row, &new, &new_strides);
            *cell = firsts[*cell] + pieces[settings[*cell]].partition_point(|&other| other < piece);
        }
        let split = || {
            settings.iter().enumerate().flat_map(|(cell, &setting)| {
                pieces[setting].iter().map(move |&piece| (cell, setting, piece))
            })
        };
        let column = |axis: usize| match new.binary_search(&axis) {
            Ok(at) => {
                split().map(|(_, _, piece)| (piece / new_strides[at] % dims[axis]) as Bin).collect()
            }
            Err(_) if table.bins[axis].is_empty() => Vec::new(),
            Err(_) => split().map(|(cell, _, _)| table.bins[axis][cell]).collect(),
        };
        let fraction = |cell: usize, setting: usize| {
            table.values[cell] / present[setting].max(f64::MIN_POSITIVE)
        };
        self.table = Sparse {
            dims: dims.clone(),
            bins: (0..dims.len()).map(column).collect(),
            values: split()
                .map(|(cell, setting, piece)| {
                    fraction(cell, setting) * wanted[setting * width + piece]
                })
                .collect(),
        };
        Some(
            wanted
                .iter()
                .enumerate()
                .map(|(at, wanted)| (wanted - present[at / width] / width as f64).abs())
                .fold(0.0, f64::max),
        )
    }

    /// An observed cell stays even if its fit has underflowed.
    fn drop_zeros(&mut self) {
        let mut needed: Vec<bool> = self.table.values.iter().map(|&value| value > 0.0).collect();
        self.cell_of.iter().for_each(|&cell| needed[cell] = true);
        let kept: Vec<usize> = (0..needed.len()).filter(|&cell| needed[cell]).collect();
        self.cell_of.iter_mut().for_each(|cell| *cell = kept.partition_point(|other| other < cell));
        self.table.values = kept.iter().map(|&cell| self.table.values[cell]).collect();
        for column in &mut self.table.bins {
            *column = kept.iter().map(|&cell| column[cell]).collect();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::loglin::{all_margins, fit, Dense};
    use crate::numeric::sample::testing::scattered;

    #[test]
    fn equals_the_fit_to_the_full_table_after_any_sweep() {
        let (dims, every_axis, task) = (vec![4, 5, 3, 6], [0, 1, 2, 3], Task::default());
        let x = scattered(25, 4, 6);
        let bins = (0..4)
            .map(|k| {
                x.column(k)
                    .iter()
                    .map(|value| (value.abs() * 20.0) as Bin % dims[k] as Bin)
                    .collect()
            })
            .collect();
        let observed = Sparse { dims: dims.clone(), bins, values: vec![1.0; 25] };
        let counts = Dense::new(dims.clone(), observed.collapse(&every_axis));
        for sets in [
            all_margins(4, 2),
            all_margins(4, 3),
            vec![vec![1, 3], vec![3], vec![0], vec![0, 2, 3]],
        ] {
            for iter in [1, 2, 20] {
                let stopping = Stopping { eps: 0.1, iter };
                let mut full = Dense::starting_at(dims.clone(), &[1.0; 360], &counts);
                let expected = fit(
                    &mut full,
                    TableMargin::all_of(&counts, &sets, &task).unwrap(),
                    stopping,
                    &task,
                )
                .unwrap();
                let found = fit_sparse(&observed, &sets, stopping, 360, &task).unwrap().unwrap();
                assert!(found.table.values.len() < 360);
                assert!((found.convergence.deviation - expected.deviation).abs() < 1e-12);
                assert!(found
                    .table
                    .collapse(&every_axis)
                    .iter()
                    .zip(&full.values)
                    .all(|(a, b)| (a - b).abs() < 1e-12));
            }
            assert!(fit_sparse(&observed, &sets, Stopping { eps: 0.1, iter: 1 }, 10, &task)
                .unwrap()
                .is_none());
        }
    }
}
