//! From the search's results at the working rows, and the mixtures' verdicts, to those of every
//! input row.

use super::classifier::Verdict;
use super::partition::Partition;
use super::parts::Found;
use super::working::{Origin, Working};
use crate::cluster::Labels;
use crate::numeric::sample::sorted;

/// The `verdicts`, except that a cluster which would lose half its working rows keeps them all.
pub fn kept_distinct(
    mut verdicts: Vec<Verdict>,
    clusters: &Partition,
    sample: &Working,
    origin: &Origin,
) -> Vec<Verdict> {
    let is_lost = |(cluster, rows): (usize, &Vec<usize>)| {
        2 * rows.iter().filter(|&&row| verdicts[sample.rows[row]].cluster == cluster).count()
            <= rows.len()
    };
    let is_lost: Vec<bool> = clusters.members().iter().enumerate().map(is_lost).collect();
    for (verdict, copy) in verdicts.iter_mut().zip(&origin.copy_of) {
        let own = copy.map(|at| clusters.labels[at]);
        verdict.cluster =
            own.filter(|&own| is_lost[own] || is_lost[verdict.cluster]).unwrap_or(verdict.cluster);
    }
    verdicts
}

/// Shifts each part's log densities to the mean that the mixtures give it. A table of categories
/// takes theirs.
pub fn on_one_scale(found: &mut Found, parts: &Partition, sample: &Working, verdicts: &[Verdict]) {
    let mut shifts = vec![0.0; found.clusters.count()];
    for rows in parts.members() {
        let gap = |row: usize| verdicts[sample.rows[row]].log_density - found.log_density[row];
        let gaps: Vec<f64> = rows.iter().map(|&row| gap(row)).collect();
        let shift = sorted(gaps.clone())[rows.len() / 2];
        for (&row, gap) in rows.iter().zip(gaps) {
            found.log_density[row] += if sample.spread.ncols() > 0 { shift } else { gap };
            shifts[found.clusters.labels[row]] = shift;
        }
    }
    found.clusters.merges.iter_mut().for_each(|merge| merge.level += shifts[merge.from]);
}

/// At the input rows, which have these `weights`: the search's own if it saw them all, and otherwise
/// the mixtures'.
pub fn log_densities(
    found: &Found,
    verdicts: &[Verdict],
    origin: &Origin,
    weights: &[f64],
) -> Vec<f64> {
    let copies = || origin.copy_of.iter();
    let is_whole = copies().zip(weights).all(|(copy, &weight)| copy.is_some() || weight == 0.0);
    let of_row = |(copy, verdict): (&Option<usize>, &Verdict)| {
        copy.filter(|_| is_whole).map_or(verdict.log_density, |at| found.log_density[at])
    };
    copies().zip(verdicts).map(of_row).collect()
}

/// For each input row, its cluster if the working rows' `labels` have it by then. A row that the
/// search did not see has it if its claim is above that of the rows still open there.
pub fn for_input<'a>(
    labels: &'a Labels,
    verdicts: &'a [Verdict],
    sample: &Working,
    origin: &'a Origin,
) -> impl Iterator<Item = Option<usize>> + 'a {
    let count = verdicts.iter().map(|own| own.cluster + 1).max().unwrap_or(0);
    let (mut claims, mut open) = (vec![Vec::new(); count], vec![0; count]);
    for (label, &row) in labels.iter().zip(&sample.rows) {
        claims[verdicts[row].cluster].push(verdicts[row].claim);
        open[verdicts[row].cluster] += usize::from(label.is_none());
    }
    let bar =
        |(claims, open): (Vec<f64>, usize)| open.checked_sub(1).map(|last| sorted(claims)[last]);
    let bars: Vec<Option<f64>> = claims.into_iter().zip(open).map(bar).collect();
    origin.copy_of.iter().zip(verdicts).map(move |(copy, own)| {
        let has_label = copy
            .map_or(bars[own.cluster].is_none_or(|bar| own.claim > bar), |at| labels[at].is_some());
        has_label.then_some(own.cluster)
    })
}
