//! The cluster tree: when each core's mode appears, and when the cores join.

use super::sweep::{Landscape, Sweep};
use super::Labels;

/// Heights are the sizes of level sets.
pub struct Tree {
    pub births: Vec<usize>,
    /// In order of height, the lowest-numbered core on each side, and the height. Cores that the
    /// graph never joins come last, at one more than the number of rows.
    pub merges: Vec<(usize, usize, usize)>,
}

pub fn join_cores(landscape: &Landscape, cores: &Labels) -> Tree {
    let n = cores.len();
    let mut tree = Tree { births: Vec::new(), merges: Vec::new() };
    // For each peak, the lowest-numbered core in its part.
    let mut held: Labels = vec![None; n];
    let mut sweep = Sweep::new(landscape);
    let merge = |tree: &mut Tree, mut meeting: Vec<usize>, height: usize| {
        meeting.sort_unstable();
        tree.merges.extend(meeting.iter().skip(1).map(|&other| (meeting[0], other, height)));
        meeting.first().copied()
    };
    while sweep.entered < n {
        let (row, peaks) = sweep.enter();
        let mut meeting: Vec<usize> = peaks.iter().filter_map(|&peak| held[peak].take()).collect();
        // Cores are numbered by height, so this is the top of the next one.
        if cores[row] == Some(tree.births.len()) {
            meeting.push(tree.births.len());
            tree.births.push(sweep.entered - 1);
        }
        sweep.join(row, &peaks);
        held[sweep.peak(row)] = merge(&mut tree, meeting, sweep.entered);
    }
    merge(&mut tree, held.into_iter().flatten().collect(), n + 1);
    tree
}
