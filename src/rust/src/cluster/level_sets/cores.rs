//! The core of each mode: its part of the level set just before that part meets another's.

use std::collections::BTreeMap;

use super::sweep::{Landscape, Sweep};
use super::Labels;
use crate::error::Result;
use crate::task::Task;

/// pdfCluster's cores, which look at the level sets only on a grid of `sizes` rows, and only where
/// the number of parts is about to change. Also gives that number at each level.
///
/// `None` if the grid is too coarse: a mode appeared in the very step in which another merged.
pub fn grid_cores(
    landscape: &Landscape,
    sizes: &[usize],
    smallest: usize,
    task: &Task,
) -> Result<Option<(Labels, Vec<usize>)>> {
    let counts = count_parts(landscape, sizes, smallest);
    let mut cores: Labels = vec![None; landscape.order.len()];
    let mut found = 0;
    let mut sweep = Sweep::new(landscape);
    for level in (1..sizes.len() - 1).filter(|&level| counts[level] != counts[level + 1]) {
        task.check()?;
        while sweep.entered < sizes[level] {
            let (row, peaks) = sweep.enter();
            sweep.join(row, &peaks);
        }
        let mut parts: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for &row in &landscape.order[..sizes[level]] {
            parts.entry(sweep.peak(row)).or_default().push(row);
        }
        for rows in parts.values().filter(|rows| rows.len() >= smallest) {
            let mut held = rows.iter().filter_map(|&row| cores[row]);
            let core = held.next().unwrap_or(found);
            if held.all(|other| other == core) {
                found = found.max(core + 1);
                rows.iter().for_each(|&row| cores[row] = Some(core));
            }
        }
    }
    if found == 0 {
        return Ok(Some((vec![Some(0); cores.len()], counts)));
    }
    let births: usize = counts.windows(2).map(|pair| pair[1].saturating_sub(pair[0])).sum();
    Ok((found <= births).then(|| (landscape.number_by_height(&cores), counts)))
}

/// The parts with at least `smallest` rows at each level. The whole sample counts as one.
fn count_parts(landscape: &Landscape, sizes: &[usize], smallest: usize) -> Vec<usize> {
    let mut sweep = Sweep::new(landscape);
    let (mut parts, mut counts) = (0, Vec::new());
    for &size in &sizes[..sizes.len() - 1] {
        while sweep.entered < size {
            let (row, peaks) = sweep.enter();
            parts -= peaks.iter().filter(|&&peak| sweep.sizes[peak] >= smallest).count();
            sweep.join(row, &peaks);
            let peak = sweep.peak(row);
            parts += usize::from(sweep.sizes[peak] >= smallest);
        }
        counts.push(parts);
    }
    counts.push(1);
    counts
}

/// What a mode must have, when it meets a stronger one, to count as a cluster.
#[derive(Clone, Copy)]
pub struct Pruning {
    pub smallest: usize,
    /// The least `Part::strength`.
    pub strength: f64,
    /// The share of a part's rows that noise in the density may pass off as excess.
    pub slack: f64,
}

/// A connected part of the level set.
#[derive(Default)]
struct Part {
    /// Its rows, as long as it has only one mode that counts.
    rows: Vec<usize>,
    /// Whether it already holds cores.
    branched: bool,
    /// The sum over `rows` of the current level over the row's density, and that level's log.
    below: f64,
    level: f64,
}

impl Part {
    fn lower_to(&mut self, level: f64) {
        if !self.rows.is_empty() && level < self.level {
            self.below *= (level - self.level).exp();
        }
        self.level = level;
    }

    /// The excess mass, in rows, over the square root of the part's size: how far the part holds
    /// more rows than a flat density at this level would, in Poisson standard deviations.
    fn strength(&self, slack: f64) -> f64 {
        let size = self.rows.len() as f64;
        ((1.0 - slack) * size - self.below).max(0.0) / size.sqrt()
    }

    fn counts(&self, pruning: Pruning) -> bool {
        self.branched
            || (self.rows.len() >= pruning.smallest
                && self.strength(pruning.slack) >= pruning.strength)
    }
}

/// The cores of the exact tree, which looks at every level. A mode that does not count is absorbed.
pub fn exact_cores(landscape: &Landscape, pruning: Pruning, task: &Task) -> Result<Labels> {
    let n = landscape.order.len();
    let mut cores: Labels = vec![None; n];
    let mut parts: Vec<Part> = (0..n).map(|_| Part::default()).collect();
    let mut sweep = Sweep::new(landscape);
    while sweep.entered < n {
        task.check()?;
        let (row, peaks) = sweep.enter();
        let level = landscape.log_density[row];
        let meeting = peaks.iter().map(|&peak| std::mem::take(&mut parts[peak])).collect();
        let mut part = meet(meeting, level, pruning, &mut cores);
        if !part.branched {
            part.rows.push(row);
            part.below += 1.0;
        }
        sweep.join(row, &peaks);
        parts[sweep.peak(row)] = part;
    }
    // Parts that the graph never joins meet at a density of zero.
    parts.retain(|part| part.branched || !part.rows.is_empty());
    if !meet(parts, f64::NEG_INFINITY, pruning, &mut cores).branched {
        cores.fill(Some(0));
    }
    Ok(landscape.number_by_height(&cores))
}

/// Joins parts. If two or more count, those without cores become cores, named by their first rows.
fn meet(mut parts: Vec<Part>, level: f64, pruning: Pruning, cores: &mut Labels) -> Part {
    parts.iter_mut().for_each(|part| part.lower_to(level));
    let counting = || parts.iter().filter(|part| part.counts(pruning));
    if counting().count() > 1 || parts.iter().any(|part| part.branched) {
        for part in counting() {
            part.rows.iter().for_each(|&row| cores[row] = Some(part.rows[0]));
        }
        return Part { branched: true, level, ..Part::default() };
    }
    // The largest takes in the others, so that no row is moved often.
    parts.sort_by_key(|part| part.rows.len());
    let mut joined = parts.pop().unwrap_or(Part { level, ..Part::default() });
    for part in parts {
        joined.rows.extend(part.rows);
        joined.below += part.below;
    }
    joined
}
