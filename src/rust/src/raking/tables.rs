//! Smooth tables of one column or two: values at nodes, read linearly between them.
//!
//! A table has `N` values at each node, so that the fits without each fold share one pass.

use ndarray::ArrayView2;

use super::settings::{NODES, REACH};
use crate::kernel::MOST_KERNEL_COLUMNS;
use crate::numeric::normal;
use crate::numeric::sample::{quantile, sorted};

/// The first column varies fastest in `values`.
#[derive(Clone)]
pub struct Table<const N: usize> {
    pub columns: Vec<usize>,
    pub values: Vec<[f64; N]>,
}

/// The logarithms of factors, with each column's nodes.
#[derive(Clone)]
pub struct Tables<const N: usize> {
    pub nodes: Vec<Vec<f64>>,
    pub tables: Vec<Table<N>>,
}

/// For each column, where some points lie among its nodes.
pub type Places = Vec<Vec<f64>>;

/// More passes of a smoothing make its bell more nearly normal.
const PASSES: usize = 3;

/// From zero at the first node and below it, to `NODES - 1` at the last and beyond.
pub fn place(nodes: &[f64], value: f64) -> f64 {
    let below = nodes[1..NODES - 1].partition_point(|&node| node <= value);
    let fraction = (value - nodes[below]) / (nodes[below + 1] - nodes[below]);
    below as f64 + if fraction > 0.0 { fraction.min(1.0) } else { 0.0 }
}

impl<const N: usize> Tables<N> {
    /// No tables, on nodes that are close together where these `points` are.
    pub fn around(points: ArrayView2<f64>) -> Self {
        let score = |node: usize| REACH * (2.0 * node as f64 / (NODES - 1) as f64 - 1.0);
        let nodes = points.columns().into_iter().map(|column| {
            let ascending = sorted(column.to_vec());
            (0..NODES).map(|node| quantile(&ascending, normal::below(score(node)))).collect()
        });
        Tables { nodes: nodes.collect(), tables: Vec::new() }
    }

    pub fn places(&self, points: ArrayView2<f64>) -> Places {
        let columns = points.columns().into_iter().zip(&self.nodes);
        columns.map(|(column, nodes)| column.iter().map(|&at| place(nodes, at)).collect()).collect()
    }

    /// The sum of the tables at one point.
    pub fn at(&self, point: impl Fn(usize) -> f64) -> [f64; N] {
        let (mut sums, mut places) = ([0.0; N], [0.0; MOST_KERNEL_COLUMNS]);
        if !self.tables.is_empty() {
            self.nodes.iter().enumerate().for_each(|(k, at)| places[k] = place(at, point(k)));
        }
        self.tables.iter().for_each(|table| add(&mut sums, 1.0, &table.at(|k| places[k])));
        sums
    }

    pub fn is_sound(&self, columns: usize) -> bool {
        let fits = |table: &Table<N>| {
            (1..=2).contains(&table.columns.len())
                && table.columns.iter().all(|&k| k < columns)
                && table.values.len() == NODES.pow(table.columns.len() as u32)
        };
        columns <= MOST_KERNEL_COLUMNS
            && self.nodes.len() == columns
            && self.nodes.iter().all(|nodes| nodes.len() == NODES)
            && self.tables.iter().all(fits)
    }
}

#[inline(always)]
pub fn add<const N: usize>(sums: &mut [f64; N], factor: f64, values: &[f64; N]) {
    for lane in 0..N {
        sums[lane] += factor * values[lane];
    }
}

/// The strides are from node to node, and from one line of nodes to the next.
#[inline(always)]
fn run_along<const N: usize>(values: &mut [[f64; N]], decay: f64, [along, across]: [usize; 2]) {
    let lines = values.len() / NODES;
    for turn in 0..2 * PASSES {
        for step in 1..NODES {
            let (from, to) =
                if turn % 2 == 0 { (step - 1, step) } else { (NODES - step, NODES - step - 1) };
            for line in 0..lines {
                let carried = values[from * along + line * across];
                add(&mut values[to * along + line * across], decay, &carried);
            }
        }
    }
}

impl<const N: usize> Table<N> {
    pub fn zero(columns: &[usize]) -> Self {
        Table { columns: columns.to_vec(), values: vec![[0.0; N]; NODES.pow(columns.len() as u32)] }
    }

    /// The nodes around a point, and its fraction of each.
    #[inline(always)]
    fn corners(&self, place: impl Fn(usize) -> f64) -> [(usize, f64); 4] {
        let split = |column: usize| {
            let below = (place(column) as u32).min(NODES as u32 - 2);
            (below as usize, place(column) - f64::from(below))
        };
        let (first, right) = split(self.columns[0]);
        let (stride, (second, up)) = match self.columns.get(1) {
            Some(&column) => (NODES, split(column)),
            None => (0, (0, 0.0)),
        };
        let (node, left, down) = (first + NODES * second, 1.0 - right, 1.0 - up);
        [
            (node, left * down),
            (node + 1, right * down),
            (node + stride, left * up),
            (node + stride + 1, right * up),
        ]
    }

    #[inline(always)]
    pub fn at(&self, place: impl Fn(usize) -> f64) -> [f64; N] {
        let mut sums = [0.0; N];
        for (node, fraction) in self.corners(place) {
            add(&mut sums, fraction, &self.values[node]);
        }
        sums
    }

    /// The `weights` of some points, divided among the nodes around each.
    #[inline(always)]
    pub fn count(columns: &[usize], places: &Places, weights: &[[f64; N]]) -> Self {
        let mut table = Table::zero(columns);
        for (point, weights) in weights.iter().enumerate() {
            for (node, fraction) in table.corners(|k| places[k][point]) {
                add(&mut table.values[node], fraction, weights);
            }
        }
        table
    }

    /// Sums under a bell whose peak is one, so that counts stay counts. Running sums that decay, up
    /// and down each column, cost the same at any `deviation`.
    #[inline(always)]
    pub fn smoothed(&self, deviation: f64) -> Vec<[f64; N]> {
        // Each pass adds a variance of `2 decay / (1 - decay)^2`.
        let inverse = PASSES as f64 / (deviation * deviation);
        let decay = 1.0 + inverse - (inverse * (inverse + 2.0)).sqrt();
        let mut bell = [[0.0]; NODES];
        bell[NODES / 2] = [1.0];
        run_along(&mut bell, decay, [1, 0]);
        let scale = bell[NODES / 2][0].powi(-(self.columns.len() as i32));
        let mut values = self.values.clone();
        for value in values.as_flattened_mut() {
            *value *= scale;
        }
        for &strides in &[[1, NODES], [NODES, 1]][..self.columns.len()] {
            run_along(&mut values, decay, strides);
        }
        values
    }

    pub fn add_table(&mut self, other: &Table<N>) {
        self.values.iter_mut().zip(&other.values).for_each(|(sums, own)| add(sums, 1.0, own));
    }
}
