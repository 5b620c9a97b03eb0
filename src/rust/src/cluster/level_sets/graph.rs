//! The graphs that say which rows are neighbours.
//!
//! The Delaunay graph is that of Azzalini and Torelli (2007), and the pairs graph that of Menardi
//! and Azzalini (2014).

use ndarray::ArrayView2;
use rayon::prelude::*;

use crate::error::Result;
use crate::numeric::kdtree::KdTree;
use crate::task::Task;

/// An undirected graph: each row's neighbours, in increasing order.
pub struct Graph(Vec<Vec<u32>>);

impl Graph {
    pub fn from_edges(n: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut lists = vec![Vec::new(); n];
        for (a, b) in edges.into_iter().filter(|(a, b)| a != b) {
            lists[a].push(b as u32);
            lists[b].push(a as u32);
        }
        lists.par_iter_mut().for_each(|list| {
            list.sort_unstable();
            list.dedup();
        });
        Graph(lists)
    }

    pub fn neighbours(&self, row: usize) -> impl Iterator<Item = usize> + '_ {
        self.0[row].iter().map(|&other| other as usize)
    }

    /// Each value joined to the next larger.
    pub fn chain(values: &[f64]) -> Self {
        let mut order: Vec<usize> = (0..values.len()).collect();
        order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
        Self::from_edges(values.len(), order.windows(2).map(|pair| (pair[0], pair[1])))
    }

    /// The edges of a triangulation of `x`, whose simplices are the rows of `simplices`.
    /// A row that is in none, as a duplicate may be, takes its place beside its nearest that is.
    pub fn triangulation(
        x: ArrayView2<f64>,
        simplices: ArrayView2<usize>,
        task: &Task,
    ) -> Result<Self> {
        let n = x.nrows();
        let mut lists: Vec<Vec<usize>> = vec![Vec::new(); n];
        for simplex in simplices.rows() {
            task.check()?;
            for &a in simplex {
                for &b in simplex.iter().filter(|&&b| b > a) {
                    if let Err(position) = lists[a].binary_search(&b) {
                        lists[a].insert(position, b);
                    }
                }
            }
        }
        let edges =
            || lists.iter().enumerate().flat_map(|(a, list)| list.iter().map(move |&b| (a, b)));
        let graph = Self::from_edges(n, edges());
        let (placed, missed): (Vec<usize>, Vec<usize>) =
            (0..n).partition(|&row| !graph.0[row].is_empty());
        if missed.is_empty() || placed.is_empty() {
            return Ok(graph);
        }
        let tree = KdTree::new(x.select(ndarray::Axis(0), &placed).view(), task)?;
        let added = missed.iter().flat_map(|&row| {
            let twin = placed[tree.nearest(&x.row(row).to_vec(), 1)[0].0];
            graph.neighbours(twin).chain([twin]).map(move |other| (row, other))
        });
        Ok(Self::from_edges(n, edges().chain(added)))
    }

    /// The pairs whose valley is no larger than `lambda`. `areas` is in the order of R's `combn`.
    pub fn shallow_pairs(n: usize, areas: &[f64], lambda: f64) -> Self {
        let pairs = (0..n).flat_map(|a| (a + 1..n).map(move |b| (a, b)));
        Self::from_edges(
            n,
            pairs.zip(areas).filter(|(_, &area)| area <= lambda).map(|(pair, _)| pair),
        )
    }
}
