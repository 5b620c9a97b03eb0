//! Distinct rows, columns and levels, each in an order that depends only on the table's content.
//!
//! Every row, column and level gets a hash, its colour, from the colours of those that it meets.
//! That is colour refinement. Numbers count only by their ranks, so units do not matter.
//! Sorting by colour also shuffles the rows.

use std::collections::HashSet;

use ndarray::ArrayView2;
use rayon::prelude::*;

use super::column::Role;
use crate::cases::Cases;
use crate::numeric::sample::scramble;

/// The rank of a missing cell.
const MISSING: u32 = u32::MAX;

/// Two rounds tell apart all but the columns and levels that are alike in every pair.
const ROUNDS: usize = 2;

/// Identical rows.
pub struct Copies {
    pub row: usize,
    /// The heaviest has one.
    pub weight: f64,
    pub copies: f64,
    key: u64,
}

pub struct Canonical {
    pub groups: Vec<Copies>,
    pub columns: Vec<usize>,
    /// For each category, the place from one of each of its levels.
    pub codes: Vec<Vec<usize>>,
    /// Each column's rank in each row. A level's is its number from zero.
    ranks: Vec<Vec<u32>>,
    keys: HashSet<u64>,
}

fn mix(a: u64, b: u64) -> u64 {
    scramble(scramble(a) ^ b)
}

impl Canonical {
    pub fn new(x: ArrayView2<f64>, roles: &[Role], cases: Cases) -> Self {
        let ranks: Vec<Vec<u32>> =
            (0..x.ncols()).into_par_iter().map(|k| ranks(x, k, roles[k])).collect();
        let mut groups = groups(&ranks, cases);
        let mut levels: Vec<Vec<u64>> = roles
            .iter()
            .map(
                |role| {
                    if let Role::Unordered(levels) = *role {
                        vec![0; levels]
                    } else {
                        Vec::new()
                    }
                },
            )
            .collect();
        let mut columns: Vec<u64> =
            levels.iter().map(|levels| u64::from(levels.is_empty())).collect();
        let mut rows = Vec::new();
        for round in 0..=ROUNDS {
            let cell = |group: &Copies, k: usize| {
                let rank = ranks[k][group.row];
                mix(columns[k], levels[k].get(rank as usize).copied().unwrap_or(rank.into()))
            };
            let colour = |group: &Copies| {
                let cells = (0..ranks.len()).map(|k| cell(group, k));
                scramble(cells.fold(group.weight.to_bits(), u64::wrapping_add))
            };
            rows = groups.par_iter().map(colour).collect();
            if round == ROUNDS {
                break;
            }
            let refine = |k: usize| {
                let (mut column, mut own) = (0u64, vec![0u64; levels[k].len()]);
                for (group, &row) in groups.iter().zip(&rows) {
                    let met = mix(cell(group, k), row);
                    column = column.wrapping_add(met);
                    if let Some(level) = own.get_mut(ranks[k][group.row] as usize) {
                        *level = level.wrapping_add(met);
                    }
                }
                (column, own)
            };
            (columns, levels) = (0..ranks.len()).into_par_iter().map(refine).unzip();
        }
        let mut coloured: Vec<(u64, Copies)> = rows.into_iter().zip(groups.drain(..)).collect();
        coloured.sort_by_key(|(colour, _)| *colour);
        groups.extend(coloured.into_iter().map(|(_, group)| group));
        let codes = roles.iter().zip(&levels).map(|(role, colours)| match *role {
            Role::Ordered(levels) => (1..=levels).collect(),
            _ => {
                let mut codes = vec![0; colours.len()];
                // Levels with no rows have no colour, and come last.
                let order = by_colour(&colours.iter().map(|colour| !colour).collect::<Vec<_>>());
                order.into_iter().zip(1..).for_each(|(level, code)| codes[level] = code);
                codes
            }
        });
        let keys = groups.iter().map(|group| group.key).collect();
        Canonical { columns: by_colour(&columns), codes: codes.collect(), groups, ranks, keys }
    }

    /// A number that identical rows share.
    pub fn key(&self, row: usize) -> u64 {
        row_key(&self.ranks, row)
    }

    /// Whether some row is the same as `group`, but for the next value up or down in column `k`.
    pub fn has_neighbour(&self, group: &Copies, k: usize, side: i32) -> bool {
        let rank = self.ranks[k][group.row];
        let rest = group.key.wrapping_sub(cell_key(k, rank));
        self.keys.contains(&rest.wrapping_add(cell_key(k, rank.wrapping_add_signed(side))))
    }
}

fn by_colour(colours: &[u64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..colours.len()).collect();
    order.sort_by_key(|&at| colours[at]);
    order
}

fn cell_key(column: usize, rank: u32) -> u64 {
    mix(column as u64, rank.into())
}

fn ranks(x: ArrayView2<f64>, k: usize, role: Role) -> Vec<u32> {
    let column = x.column(k);
    if let Role::Unordered(_) = role {
        return column
            .iter()
            .map(|&code| (code as u32).checked_sub(1).unwrap_or(MISSING))
            .collect();
    }
    let mut known: Vec<(f64, usize)> =
        column.iter().copied().zip(0..).filter(|cell| !cell.0.is_nan()).collect();
    known.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut ranks = vec![MISSING; column.len()];
    // They start at one, so that the value below the least is not taken for a missing one.
    for (same, rank) in known.chunk_by(|a, b| a.0 == b.0).zip(1..) {
        same.iter().for_each(|&(_, row)| ranks[row] = rank);
    }
    ranks
}

fn row_key(ranks: &[Vec<u32>], row: usize) -> u64 {
    ranks.iter().enumerate().map(|(k, own)| cell_key(k, own[row])).fold(0, u64::wrapping_add)
}

fn groups(ranks: &[Vec<u32>], cases: Cases) -> Vec<Copies> {
    let mut keyed: Vec<(u64, usize)> =
        (0..cases.weights.len()).into_par_iter().map(|row| (row_key(ranks, row), row)).collect();
    keyed.par_sort_unstable();
    let mut groups: Vec<Copies> = keyed
        .chunk_by(|a, b| a.0 == b.0)
        .map(|rows| Copies {
            row: rows[0].1,
            weight: rows.iter().map(|&(_, row)| cases.weights[row]).sum(),
            copies: rows.iter().map(|&(_, row)| cases.copies(row)).sum(),
            key: rows[0].0,
        })
        .collect();
    // Single precision forgets the error of scaling and adding the weights.
    let heaviest = groups.iter().fold(0.0, |most, group| group.weight.max(most));
    for group in &mut groups {
        group.weight = f64::from(((group.weight / heaviest) as f32).max(f32::MIN_POSITIVE));
    }
    groups
}
