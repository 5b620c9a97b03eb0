//! A k-d tree whose boxes are open to view, since the tree sum bounds kernels over them.

use std::ops::Range;

use ndarray::ArrayView2;

use crate::error::Result;
use crate::task::Task;

/// Rows in each leaf but the last.
pub const LEAF: usize = 32;

pub struct Node {
    /// Positions in the tree's order.
    pub span: Range<usize>,
    pub children: Option<[usize; 2]>,
}

pub struct KdTree {
    d: usize,
    /// The root comes first, and a parent before its children.
    pub nodes: Vec<Node>,
    /// The input row at each position.
    pub rows: Vec<usize>,
    boxes: Vec<[f64; 2]>,
    /// Leaf after leaf, and within a leaf column after column, padded with its last row.
    columns: Vec<[f64; LEAF]>,
}

impl KdTree {
    pub fn new(x: ArrayView2<f64>, task: &Task) -> Result<Self> {
        let mut tree = KdTree {
            d: x.ncols(),
            nodes: Vec::new(),
            rows: (0..x.nrows()).collect(),
            boxes: Vec::new(),
            columns: Vec::new(),
        };
        tree.split(x.as_standard_layout().view(), 0..x.nrows(), task)?;
        Ok(tree)
    }

    fn split(&mut self, x: ArrayView2<f64>, span: Range<usize>, task: &Task) -> Result<usize> {
        task.check()?;
        let node = self.nodes.len();
        self.nodes.push(Node { span: span.clone(), children: None });
        let rows = &mut self.rows[span.clone()];
        let mut sides = vec![[f64::INFINITY, f64::NEG_INFINITY]; self.d];
        for &row in rows.iter() {
            for (side, &value) in sides.iter_mut().zip(x.row(row)) {
                *side = [side[0].min(value), side[1].max(value)];
            }
        }
        self.boxes.extend(&sides);
        if rows.len() <= LEAF {
            let padded = |i: usize| rows[i.min(rows.len() - 1)];
            self.columns.extend((0..self.d).map(|k| std::array::from_fn(|i| x[[padded(i), k]])));
            return Ok(node);
        }
        let width = |k: &usize| sides[*k][1] - sides[*k][0];
        let axis = (0..self.d).max_by(|a, b| width(a).total_cmp(&width(b))).unwrap_or(0);
        let half = rows.len().div_ceil(LEAF) / 2 * LEAF;
        rows.select_nth_unstable_by(half, |&a, &b| x[[a, axis]].total_cmp(&x[[b, axis]]));
        let left = self.split(x, span.start..span.start + half, task)?;
        let right = self.split(x, span.start + half..span.end, task)?;
        self.nodes[node].children = Some([left, right]);
        Ok(node)
    }

    /// The lower and upper end of a node's box on each axis.
    #[inline(always)]
    pub fn sides(&self, node: usize) -> &[[f64; 2]] {
        &self.boxes[node * self.d..][..self.d]
    }

    /// The columns of leaf number `leaf`, which starts at position `leaf * LEAF`.
    #[inline(always)]
    pub fn leaf_columns(&self, leaf: usize) -> &[[f64; LEAF]] {
        &self.columns[leaf * self.d..][..self.d]
    }

    /// The `count` nearest rows, nearest first, each with its squared distance.
    /// Of equally distant rows, the earlier comes first.
    pub fn nearest(&self, point: &[f64], count: usize) -> Vec<(usize, f64)> {
        let mut found =
            Found { rows: Vec::with_capacity(2 * count + LEAF), count, reach: u64::MAX };
        self.search(0, point, &mut found);
        found.trim();
        found.rows.sort_unstable();
        found.rows.into_iter().map(|(bits, row)| (row, f64::from_bits(bits))).collect()
    }

    fn gap(&self, node: usize, point: &[f64]) -> f64 {
        let outside = |(side, &at): (&[f64; 2], &f64)| (side[0] - at).max(at - side[1]).max(0.0);
        self.sides(node).iter().zip(point).map(outside).map(|gap| gap * gap).sum()
    }

    fn search(&self, node: usize, point: &[f64], found: &mut Found) {
        if let Some(children) = self.nodes[node].children {
            let gaps = children.map(|child| self.gap(child, point));
            let near = usize::from(gaps[1] < gaps[0]);
            for side in [near, 1 - near] {
                if gaps[side].to_bits() <= found.reach {
                    self.search(children[side], point, found);
                }
            }
            return;
        }
        let span = self.nodes[node].span.clone();
        let mut distances = [0.0f64; LEAF];
        for (column, at) in self.leaf_columns(span.start / LEAF).iter().zip(point) {
            for (distance, value) in distances.iter_mut().zip(column) {
                *distance += (value - at) * (value - at);
            }
        }
        for (&row, distance) in self.rows[span].iter().zip(distances) {
            if distance.to_bits() <= found.reach {
                found.rows.push((distance.to_bits(), row));
            }
        }
        // Trimming in batches is quicker than keeping a heap.
        if 2 * found.rows.len() >= found.count * if found.reach == u64::MAX { 2 } else { 3 } {
            found.trim();
        }
    }
}

/// A search's candidates. Distances are bit patterns, which order as the non-negative numbers do.
struct Found {
    rows: Vec<(u64, usize)>,
    count: usize,
    /// No row further than this can be among the nearest.
    reach: u64,
}

impl Found {
    fn trim(&mut self) {
        if self.count > 0 && self.rows.len() >= self.count {
            self.reach = self.rows.select_nth_unstable(self.count - 1).1 .0;
        }
        self.rows.truncate(self.count);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample::testing::scattered;

    #[test]
    fn neighbours_match_a_full_search_even_with_ties() {
        let x = scattered(300, 3, 2).mapv(f64::round);
        let tree = KdTree::new(x.view(), &Task::default()).unwrap();
        for point in scattered(20, 3, 3).rows() {
            let distance = |row: usize| (&x.row(row) - &point).mapv(|gap| gap * gap).sum();
            let mut expected: Vec<usize> = (0..300).collect();
            expected.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
            let found: Vec<usize> = tree.nearest(&point.to_vec(), 40).iter().map(|f| f.0).collect();
            assert_eq!(found, expected[..40]);
        }
    }
}
