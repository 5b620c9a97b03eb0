//! Parts of the sample with a plain gap between every two.
//!
//! k-means cuts the rows into many small cells, and learns which columns matter. The nearest cells
//! are then joined, until a hyperplane with next to no rows near it parts every pair. Each part is
//! searched again at its own scale, so that a far group hides nothing. The test is ours.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};
use rayon::prelude::*;

use super::cells::{k_means, means};
use super::partition::{numbered, Basis, Merge, Partition};
use super::settings::*;
use super::working::Working;
use crate::error::Result;
use crate::numeric::sample::{effective_size, quantile, sorted, take_rows};
use crate::task::Task;

/// The parts of `sample`, which has no holes. Evidence counts this many `times`.
pub fn parts(sample: &Working, times: f64, settings: &Settings, task: &Task) -> Result<Partition> {
    let (parts, merges) = divide(sample, (0..sample.len()).collect(), times, settings, task)?;
    let mut labels = vec![None; sample.len()];
    for (part, rows) in parts.iter().enumerate() {
        rows.iter().for_each(|&row| labels[row] = Some(part));
    }
    Ok(Partition { labels, merges })
}

/// The last merge is into the first part.
fn divide(
    sample: &Working,
    rows: Vec<usize>,
    times: f64,
    settings: &Settings,
    task: &Task,
) -> Result<(Vec<Vec<usize>>, Vec<Merge>)> {
    let z = take_rows(sample.spread.view(), &rows);
    let test = Test {
        weights: rows.iter().map(|&row| sample.weights[row]).collect(),
        smallest: sample.smallest,
        width: GAP_WIDTH * settings.smoothing.max(1.0),
        evidence: settings.strictness.max(1.0) / times,
    };
    // Copies of a row stay together.
    let together = |cells: Vec<usize>| {
        numbered(
            rows.iter()
                .map(|&row| cells[rows.partition_point(|&other| other < sample.first_copy[row])]),
        )
    };
    let in_column = |k: usize| {
        let cells = together(between_spaces(z.column(k)));
        test.groups(z.column(k).insert_axis(Axis(1)), &cells)
    };
    let by_column: Vec<Groups> = (0..z.ncols()).into_par_iter().map(in_column).collect();
    let mut found =
        by_column.into_iter().max_by_key(|found| found.members.len()).unwrap_or_default();
    for first in sample.common_unit.iter().map(Some).chain([None]) {
        if found.members.len() < 2 && z.ncols() > 0 {
            let cells = k_means(z.view(), first, task)?;
            found = test.groups(cells.y.view(), &together(cells.of_row));
        }
    }
    if found.members.len() < 2 {
        return Ok((vec![rows], Vec::new()));
    }
    let inner = found
        .members
        .par_iter()
        .map(|own| divide(sample, own.iter().map(|&at| rows[at]).collect(), times, settings, task));
    let (mut parts, mut merges, mut firsts) = (Vec::new(), Vec::new(), Vec::new());
    for (own, inner) in inner.collect::<Result<Vec<_>>>()? {
        let first = parts.len();
        merges.extend(inner.into_iter().map(|merge| merge.renumbered(|part| first + part)));
        parts.extend(own);
        firsts.push(first);
    }
    merges.extend(found.merges.into_iter().map(|merge| merge.renumbered(|group| firsts[group])));
    Ok((parts, merges))
}

/// Cells of one column, cut wherever a space is wide beside the runs of values on its two sides.
fn between_spaces(values: ArrayView1<f64>) -> Vec<usize> {
    let (ascending, run) = (sorted(values.to_vec()), (values.len() / 4).clamp(2, CELL_ROWS));
    let is_wide = |v: &&[f64]| {
        let sides = (v[run] - v[0]).max(v[2 * run + 1] - v[run + 1]);
        v[run + 1] - v[run] > sides / 2.0
    };
    let cuts: Vec<f64> = ascending.windows(2 * run + 2).filter(is_wide).map(|v| v[run]).collect();
    values.iter().map(|value| cuts.partition_point(|cut| cut < value)).collect()
}

#[derive(Default)]
struct Groups {
    /// Ascending.
    members: Vec<Vec<usize>>,
    /// Each is into the lower number.
    merges: Vec<Merge>,
}

#[derive(Clone, Copy)]
struct Gap {
    /// In standard deviations of the thinner side.
    width: f64,
    /// As a multiple of what chance gives.
    evidence: f64,
}

struct Test {
    weights: Vec<f64>,
    /// The least weight of a side, and the least width and evidence of a gap.
    smallest: f64,
    width: f64,
    evidence: f64,
}

impl Test {
    /// Joins the nearest two that have no gap between them, until there are none such.
    fn groups(&self, y: ArrayView2<f64>, cells: &[usize]) -> Groups {
        let mut centres = means(y, cells);
        let count = centres.nrows();
        if !(2..=MOST_CELLS).contains(&count) {
            return Groups::default();
        }
        let mut members = vec![Vec::new(); count];
        cells.iter().enumerate().for_each(|(row, &cell)| members[cell].push(row));
        let squared = |centres: &Array2<f64>, a: usize, b: usize| {
            centres.row(a).iter().zip(centres.row(b)).map(|(a, b)| (a - b) * (a - b)).sum::<f64>()
        };
        let mut untested: Vec<(f64, usize, usize)> = (0..count)
            .flat_map(|b| (0..b).map(move |a| (a, b)))
            .map(|(a, b)| (squared(&centres, a, b), a, b))
            .collect();
        let mut apart: Vec<(Gap, usize, usize)> = Vec::new();
        untested.sort_by(|a, b| b.0.total_cmp(&a.0));
        while let Some((_, a, b)) = untested.pop() {
            let way = &centres.row(b) - &centres.row(a);
            if let Some(gap) = self.gap(y, [&members[a], &members[b]], &way) {
                apart.push((gap, a, b));
                continue;
            }
            let joined = std::mem::take(&mut members[b]);
            members[a].extend(&joined);
            centres.row_mut(a).scaled_add(joined.len() as f64 / members[a].len() as f64, &way);
            let is_other =
                |one: usize, two: usize| ![one, two].iter().any(|end| [a, b].contains(end));
            untested.retain(|pair| is_other(pair.1, pair.2));
            apart.retain(|pair| is_other(pair.1, pair.2));
            let others = (0..count).filter(|&other| other != a && !members[other].is_empty());
            untested.extend(
                others.map(|other| (squared(&centres, a, other), a.min(other), a.max(other))),
            );
            untested.sort_by(|a, b| b.0.total_cmp(&a.0));
        }
        self.linked(members, apart)
    }

    /// By single linkage, across the narrowest gaps first.
    fn linked(&self, mut members: Vec<Vec<usize>>, mut apart: Vec<(Gap, usize, usize)>) -> Groups {
        let number = |cell: usize| members[..cell].iter().filter(|rows| !rows.is_empty()).count();
        let mut leaders: Vec<usize> = (0..members.len()).map(number).collect();
        members.retain(|rows| !rows.is_empty());
        members.iter_mut().for_each(|rows| rows.sort_unstable());
        let mut totals: Vec<f64> =
            members.iter().map(|rows| rows.iter().map(|&row| self.weights[row]).sum()).collect();
        apart.sort_by(|a, b| a.0.width.total_cmp(&b.0.width));
        let mut merges = Vec::new();
        for (Gap { evidence, .. }, a, b) in apart {
            let (into, from) = (leaders[a].min(leaders[b]), leaders[a].max(leaders[b]));
            if into != from {
                let weight = totals[into].min(totals[from]);
                merges.push(Merge { evidence, ..Merge::new(from, into, weight, Basis::Valley) });
                totals[into] += totals[from];
                leaders
                    .iter_mut()
                    .filter(|leader| **leader == from)
                    .for_each(|leader| *leader = into);
            }
        }
        Groups { members, merges }
    }

    /// The gap between two `sides`, along the `way` from the first to the second, if it is plain.
    ///
    /// The thinner side's rows and the few strays in the gap are compared as two Poisson rates.
    fn gap(&self, y: ArrayView2<f64>, sides: [&[usize]; 2], way: &Array1<f64>) -> Option<Gap> {
        let weights =
            sides.map(|rows| rows.iter().map(|&row| self.weights[row]).collect::<Vec<_>>());
        if weights.iter().any(|own| own.len() < 2 || own.iter().sum::<f64>() < self.smallest) {
            return None;
        }
        let along = sides.map(|rows| sorted(rows.iter().map(|&row| y.row(row).dot(way))));
        let side = |at: usize| {
            let deviation =
                (quantile(&along[at], 0.9) - quantile(&along[at], 0.1)) / NORMAL_DECILES;
            (effective_size(&weights[at]), deviation.max(f64::MIN_POSITIVE))
        };
        let (size, deviation) =
            [side(0), side(1)].into_iter().min_by(|a, b| (a.0 / a.1).total_cmp(&(b.0 / b.1)))?;
        let with_strays = |strays: usize| {
            let width =
                ((along[1][strays] - along[0][along[0].len() - 1 - strays]) / deviation).min(1e9);
            let (strays, room) = (2.0 * strays as f64, width / std::f64::consts::TAU.sqrt());
            let pooled = (size + strays) / (1.0 + room);
            let statistic = 2.0
                * (size * (size / pooled).ln() + strays * (strays.max(1.0) / (room * pooled)).ln());
            Gap { width, evidence: statistic.sqrt() / GAP_CHANCE }
        };
        let fewest = along[0].len().min(along[1].len());
        let is_plain = |gap: &Gap| gap.width > self.width && gap.evidence > self.evidence;
        [0, 1 + (GAP_STRAYS * fewest as f64) as usize]
            .into_iter()
            .map(with_strays)
            .filter(is_plain)
            .max_by(|a, b| a.evidence.total_cmp(&b.evidence))
    }
}

/// The standard deviations from a normal's first decile to its last.
const NORMAL_DECILES: f64 = 2.563;
