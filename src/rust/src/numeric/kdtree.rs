//! A k-d tree whose boxes are open to view, since the tree sum bounds kernels over them.
//!
//! The structure is Bentley's (1975).

use std::ops::Range;

use ndarray::ArrayView2;
use rayon::prelude::*;

use crate::error::Result;
use crate::task::Task;

/// Rows in each leaf but the last.
pub const LEAF: usize = 32;

/// A node is split along the widest axis of this many of its rows. It covers a whole leaf.
const AXIS_ROWS: usize = 2 * LEAF;

/// Larger subtrees are grown on two threads.
const JOB_ROWS: usize = 1 << 12;

#[derive(Clone, Default)]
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

/// A subtree's part of the tree's arrays. A subtree of `l` leaves has `2 l - 1` nodes.
struct Branch<'a> {
    /// Its first node and first position.
    node: usize,
    start: usize,
    /// Each row, beside its value on the axis being split.
    rows: &'a mut [(f64, usize)],
    nodes: &'a mut [Node],
    boxes: &'a mut [[f64; 2]],
    columns: &'a mut [[f64; LEAF]],
}

impl Branch<'_> {
    /// `x` holds the rows one after another.
    fn grow(self, x: &[f64], d: usize, task: &Task) -> Result<()> {
        let Branch { node, start, rows, nodes, boxes, columns } = self;
        let (count, (sides, boxes)) = (rows.len(), boxes.split_at_mut(d));
        nodes[0].span = start..start + count;
        for &(_, row) in rows.iter().step_by(count.div_ceil(AXIS_ROWS).max(1)) {
            for (side, &value) in sides.iter_mut().zip(&x[row * d..]) {
                *side = [side[0].min(value), side[1].max(value)];
            }
        }
        if count <= LEAF {
            for (k, column) in columns.iter_mut().enumerate() {
                *column = std::array::from_fn(|i| x[rows[i.min(count - 1)].1 * d + k]);
            }
            return Ok(());
        }
        task.check()?;
        let width = |k: &usize| sides[*k][1] - sides[*k][0];
        let axis = (0..d).max_by(|a, b| width(a).total_cmp(&width(b))).unwrap_or(0);
        rows.iter_mut().for_each(|(value, row)| *value = x[*row * d + axis]);
        let leaves = count.div_ceil(LEAF) / 2;
        let (half, size) = (leaves * LEAF, 2 * leaves - 1);
        rows.select_nth_unstable_by(half, |a, b| a.0.total_cmp(&b.0));
        nodes[0].children = Some([node + 1, node + 1 + size]);
        let (rows, nodes) = (rows.split_at_mut(half), nodes[1..].split_at_mut(size));
        let (below, columns) = (boxes.split_at_mut(size * d), columns.split_at_mut(leaves * d));
        let left = Branch {
            node: node + 1,
            start,
            rows: rows.0,
            nodes: nodes.0,
            boxes: below.0,
            columns: columns.0,
        };
        let (node, start) = (node + 1 + size, start + half);
        let right = Branch {
            node,
            start,
            rows: rows.1,
            nodes: nodes.1,
            boxes: below.1,
            columns: columns.1,
        };
        let (left, right) = if count > JOB_ROWS {
            rayon::join(|| left.grow(x, d, task), || right.grow(x, d, task))
        } else {
            (left.grow(x, d, task), right.grow(x, d, task))
        };
        for (side, (a, b)) in sides.iter_mut().zip(boxes.iter().zip(&boxes[size * d..])) {
            *side = [a[0].min(b[0]), a[1].max(b[1])];
        }
        left.and(right)
    }
}

impl KdTree {
    /// `x` must have some rows.
    pub fn new(x: ArrayView2<f64>, task: &Task) -> Result<Self> {
        let ((n, d), x) = (x.dim(), x.as_standard_layout());
        let leaves = n.div_ceil(LEAF);
        let mut rows: Vec<(f64, usize)> = (0..n).map(|row| (0.0, row)).collect();
        let mut nodes = vec![Node::default(); 2 * leaves - 1];
        let mut boxes = vec![[f64::INFINITY, f64::NEG_INFINITY]; nodes.len() * d];
        let mut columns = vec![[0.0; LEAF]; leaves * d];
        let root = Branch {
            node: 0,
            start: 0,
            rows: &mut rows,
            nodes: &mut nodes,
            boxes: &mut boxes,
            columns: &mut columns,
        };
        root.grow(x.as_slice().expect("the layout is standard"), d, task)?;
        Ok(KdTree { d, nodes, rows: rows.iter().map(|&(_, row)| row).collect(), boxes, columns })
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

    /// The `count` nearest rows to each of the `points` in turn.
    pub fn nearest_rows(
        &self,
        points: ArrayView2<f64>,
        count: usize,
        task: &Task,
    ) -> Result<Vec<usize>> {
        task.begin("Finding neighbours", points.nrows());
        let of_point = |at: usize| {
            let found = self.nearest(&points.row(at).to_vec(), count);
            task.advance(1).map(|()| found.into_iter().map(|near| near.0).collect::<Vec<_>>())
        };
        Ok((0..points.nrows()).into_par_iter().map(of_point).collect::<Result<Vec<_>>>()?.concat())
    }

    /// The squared distance from a point to a node's box.
    #[inline(always)]
    pub fn gap(&self, node: usize, point: &[f64]) -> f64 {
        // Plain comparisons, unlike `f64::max`, are single instructions.
        let larger = |a: f64, b: f64| if a > b { a } else { b };
        let outside =
            |(side, &at): (&[f64; 2], &f64)| larger(larger(side[0] - at, at - side[1]), 0.0);
        let sides = self.boxes[node * point.len()..][..point.len()].iter();
        sides.zip(point).map(outside).fold(0.0, |sum, gap| sum + gap * gap)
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
    use crate::numeric::sample::testing::scattered;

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
