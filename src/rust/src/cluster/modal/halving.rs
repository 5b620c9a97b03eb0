//! More clusters than the data show, when a number is asked for.
//!
//! The rule is ours: the cut across a cluster's principal axis that most lowers the sum of squares,
//! which is the criterion of k-means. With no valley or mixture to follow, it gives compact parts.

use ndarray::{Array1, ArrayView2, Axis};

use super::partition::{Basis, Merge, Partition};
use super::settings::*;
use crate::error::Result;
use crate::numeric::sample::{medians, moments, quantile, sorted};
use crate::task::Task;

/// A cluster's best cut in two: how much it lowers the sum of squares, and the rows on one side.
struct Halving {
    gain: f64,
    rows: Vec<usize>,
}

/// Halves the cluster that gains most, until there are `count` or each holds copies of one row.
/// `z` must give copies the same coordinates.
pub fn halve_until(
    mut partition: Partition,
    count: usize,
    z: ArrayView2<f64>,
    weights: &[f64],
    smallest: f64,
    task: &Task,
) -> Result<Partition> {
    let mut members = partition.members();
    let mut halvings: Vec<Option<Halving>> =
        members.iter().map(|rows| halve(z, weights, rows, smallest)).collect();
    while partition.count() < count {
        task.check()?;
        let gain = |at: usize| halvings[at].as_ref().map_or(-1.0, |halving| halving.gain);
        let into = (0..members.len()).max_by(|&a, &b| gain(a).total_cmp(&gain(b))).unwrap_or(0);
        let Some(Halving { rows, .. }) = halvings[into].take() else { break };
        let from = members.len();
        rows.iter().for_each(|&row| partition.labels[row] = Some(from));
        members[into].retain(|&row| partition.labels[row] == Some(into));
        members.push(rows);
        let weight = |at: usize| members[at].iter().map(|&row| weights[row]).sum::<f64>();
        let merge = Merge::new(from, into, weight(from).min(weight(into)), Basis::Request);
        partition.merges.insert(0, merge);
        halvings[into] = halve(z, weights, &members[into], smallest);
        halvings.push(halve(z, weights, &members[from], smallest));
    }
    Ok(partition)
}

/// How much the best cut of all the rows lowers their sum of squares.
pub fn best_gain(z: ArrayView2<f64>, weights: &[f64]) -> f64 {
    halve(z, weights, &(0..z.nrows()).collect::<Vec<_>>(), 0.0).map_or(0.0, |halving| halving.gain)
}

/// Across the principal axis. Both sides get `smallest` of the weight, or a quarter, if any cut
/// allows.
fn halve(z: ArrayView2<f64>, weights: &[f64], rows: &[usize], smallest: f64) -> Option<Halving> {
    let own = z.select(Axis(0), rows);
    let mut own = &own - &medians(own.view());
    let lengths = own.map_axis(Axis(1), |row| row.dot(&row).sqrt());
    let ascending = sorted(lengths.iter().copied().filter(|&length| length > 0.0).chain([0.0]));
    // Far rows are drawn in, or the best cut would only split them off.
    let reach = CLIPPED * quantile(&ascending, 0.5);
    own *= &lengths
        .mapv(|length| if length > reach { reach / length } else { 1.0 })
        .insert_axis(Axis(1));
    let weights: Vec<f64> = rows.iter().map(|&row| weights[row]).collect();
    let principal = moments(own.view(), &weights).1.symmetric_eigen();
    let axis = Array1::from_iter(
        principal.eigenvectors.column(principal.eigenvalues.imax()).iter().copied(),
    );
    let along: Vec<f64> =
        own.rows().into_iter().map(|row| row.iter().zip(&axis).map(|(a, b)| a * b).sum()).collect();
    let mut order: Vec<usize> = (0..rows.len()).collect();
    order.sort_by(|&a, &b| along[a].total_cmp(&along[b]));
    let (total, moment) =
        (weights.iter().sum::<f64>(), along.iter().zip(&weights).map(|(a, w)| a * w).sum::<f64>());
    let (mut below, mut below_moment, mut best) = (0.0, 0.0, None);
    for (place, pair) in order.windows(2).enumerate() {
        below += weights[pair[0]];
        below_moment += weights[pair[0]] * along[pair[0]];
        let above = (total - below).max(f64::MIN_POSITIVE);
        let gain = (below_moment - moment * below / total).powi(2) * total / (below * above);
        let cut = (below.min(above) >= smallest.min(total / 4.0), gain, place + 1);
        if along[pair[0]] < along[pair[1]] && best.is_none_or(|best| cut > best) {
            best = Some(cut);
        }
    }
    best.map(|(_, gain, place)| Halving {
        gain,
        rows: order[..place].iter().map(|&at| rows[at]).collect(),
    })
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn the_widest_gap_goes_first_and_copies_stay_together() {
        let z = array![[0.0], [0.0], [1.0], [1.0], [9.0], [9.0]];
        let one = Partition::whole(6);
        let halved = |count| {
            let partition =
                halve_until(one.clone(), count, z.view(), &[1.0; 6], 1.0, &Task::default());
            super::super::partition::numbered(partition.unwrap().labels.into_iter().flatten())
        };
        assert_eq!(halved(2), [0, 0, 0, 0, 1, 1]);
        assert_eq!(halved(5), [0, 0, 1, 1, 2, 2]);
    }
}
