//! The cells that a fit can leave above zero: those with no zero in any fitted margin.

use std::collections::BTreeSet;

use super::{margin_size, strides, Sparse, Table};
use crate::error::Result;
use crate::grid::Bin;
use crate::task::Task;

pub struct Support {
    /// A one in each cell that can be above zero.
    pub table: Sparse,
    /// The position in `table` of each observation's cell.
    pub cell_of: Vec<usize>,
}

/// For each setting of the `earlier` axes, the bins of one more axis that were seen with it.
struct Seen {
    earlier: Vec<usize>,
    strides: Vec<usize>,
    bits: Vec<u64>,
}

impl Seen {
    fn new(observed: &Sparse, earlier: &[usize], axis: usize, words: usize) -> Self {
        let settings = margin_size(&observed.dims, earlier);
        let mut bits = vec![0u64; settings * words];
        for (position, count) in observed.collapse(&[earlier, &[axis]].concat()).iter().enumerate()
        {
            let bin = position / settings;
            bits[position % settings * words + bin / 64] |= u64::from(*count > 0.0) << (bin % 64);
        }
        Seen { earlier: earlier.to_vec(), strides: strides(&observed.dims, earlier), bits }
    }

    fn restrict(&self, allowed: &mut [u64], bins: &[Vec<Bin>], cell: usize) {
        let axes = self.earlier.iter().zip(&self.strides);
        let setting: usize =
            axes.map(|(&axis, stride)| usize::from(bins[axis][cell]) * stride).sum();
        let seen = &self.bits[setting * allowed.len()..];
        allowed.iter_mut().zip(seen).for_each(|(allowed, seen)| *allowed &= seen);
    }
}

/// Lists the support one axis at a time, so that the full grid is never visited.
/// Gives `None` as soon as the list passes `most` cells. Observed values must be positive.
pub fn support(
    observed: &Sparse,
    margins: &[Vec<usize>],
    most: usize,
    task: &Task,
) -> Result<Option<Support>> {
    let mut bins: Vec<Vec<Bin>> = Vec::new();
    let mut cells = 1;
    let mut cell_of = vec![0; observed.values.len()];
    for (axis, &levels) in observed.dims.iter().enumerate() {
        let words = levels.div_ceil(64);
        let prefixes: BTreeSet<&[usize]> = margins
            .iter()
            .filter_map(|axes| axes.binary_search(&axis).ok().map(|at| &axes[..at]))
            .collect();
        let rules = prefixes
            .iter()
            .map(|earlier| task.check().map(|()| Seen::new(observed, earlier, axis, words)));
        let rules = rules.collect::<Result<Vec<Seen>>>()?;
        let every_bin: Vec<u64> =
            (0..words).map(|word| u64::MAX >> (64 - (levels - 64 * word).min(64))).collect();
        let mut allowed = every_bin.clone();
        let (mut parents, mut added, mut firsts) = (Vec::new(), Vec::new(), vec![0]);
        for cell in 0..cells {
            task.check()?;
            allowed.copy_from_slice(&every_bin);
            rules.iter().for_each(|rule| rule.restrict(&mut allowed, &bins, cell));
            for (word, mut bits) in allowed.iter().copied().enumerate() {
                while bits != 0 {
                    parents.push(cell);
                    added.push((64 * word) as Bin + bits.trailing_zeros() as Bin);
                    bits &= bits - 1;
                }
            }
            if added.len() > most {
                return Ok(None);
            }
            firsts.push(added.len());
        }
        for (cell, bin) in cell_of.iter_mut().zip(&observed.bins[axis]) {
            *cell = firsts[*cell]
                + added[firsts[*cell]..firsts[*cell + 1]].partition_point(|other| other < bin);
        }
        for column in &mut bins {
            *column = parents.iter().map(|&parent| column[parent]).collect();
        }
        cells = added.len();
        bins.push(added);
    }
    Ok(Some(Support {
        table: Sparse { dims: observed.dims.clone(), bins, values: vec![1.0; cells] },
        cell_of,
    }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::loglin::all_margins;

    #[test]
    fn three_corners_imply_a_fourth() {
        let bins = vec![vec![1, 0, 0], vec![0, 1, 0], vec![0, 0, 1]];
        let observed = Sparse { dims: vec![2; 3], bins, values: vec![1.0; 3] };
        let list = |most| support(&observed, &all_margins(3, 2), most, &Task::default()).unwrap();
        let found = list(4).unwrap();
        assert_eq!(found.table.bins, [[0, 0, 0, 1], [0, 0, 1, 0], [0, 1, 0, 0]]);
        assert_eq!(found.cell_of, [3, 2, 1]);
        assert!(list(3).is_none());
    }
}
