//! A component's tables, joined in a tree: the decomposable log-linear model with two-way terms.
//!
//! The probability of some levels is the product of their margins, times a ratio for each link: the
//! pair's probability over the product of its margins. A missing level is summed out by passing
//! messages. They travel only through missing levels, so a complete row needs none.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use super::cells::Block;
use super::Component;
use crate::numeric::lanes::{Lanes, LANES};
use crate::numeric::uniforms::{choose, running_totals};
use crate::table::Level;

/// Its ends are nodes. The layout's tables are the first nodes, and any others are hidden: they
/// were dropped from a marginal, and are always missing.
#[derive(Clone)]
pub struct Link {
    /// The parent and the child. A parent's own link comes before those to its children.
    pub ends: [usize; 2],
    /// With a row for each of the parent's levels. Its margins are the component's.
    pub joint: DMatrix<f64>,
}

/// Some links, ready for messages.
#[derive(Clone, Default)]
pub(super) struct Tree {
    nodes: Vec<Node>,
    edges: Vec<Edge>,
}

#[derive(Clone, Default)]
struct Node {
    margin: Vec<f64>,
    /// Its first place among all the tables' values.
    start: usize,
    parent: Option<usize>,
    /// Each of its links, and which end of that it is.
    edges: Vec<(usize, usize)>,
}

#[derive(Clone)]
struct Edge {
    ends: [usize; 2],
    /// Each has a last row and column for a missing level.
    ratios: DMatrix<f64>,
    logs: DMatrix<f64>,
}

/// What one row says of each node.
pub(super) trait Observed {
    fn level(&self, node: usize) -> Option<usize>;

    /// The levels that it allows, if it rules out some and the level is not known.
    fn allowed(&self, node: usize) -> Option<&[bool]>;
}

/// Row `i` of a block.
pub(super) struct Lane<'a> {
    tree: &'a Tree,
    block: &'a Block,
    i: usize,
}

impl Observed for Lane<'_> {
    fn level(&self, node: usize) -> Option<usize> {
        let Node { start, margin, .. } = &self.tree.nodes[node];
        let place = self.block.levels.get(node)?[self.i] as usize;
        Some(place - start).filter(|&level| level < margin.len())
    }

    fn allowed(&self, node: usize) -> Option<&[bool]> {
        self.block.among.get(&(node, self.i)).map(Vec::as_slice)
    }
}

impl Observed for Vec<Level> {
    fn level(&self, node: usize) -> Option<usize> {
        let Some(Level::Known(level)) = self.get(node) else { return None };
        Some(*level)
    }

    fn allowed(&self, node: usize) -> Option<&[bool]> {
        let Some(Level::Among(allowed)) = self.get(node) else { return None };
        Some(allowed)
    }
}

impl Tree {
    /// Of a `component` whose tables have these `spans`.
    pub fn new(Component { links, tables, .. }: &Component, spans: &[Range<usize>]) -> Self {
        let mut nodes = vec![Node::default(); node_count(links).max(spans.len())];
        for (node, span) in nodes.iter_mut().zip(spans) {
            (node.start, node.margin) = (span.start, tables[span.clone()].to_vec());
        }
        let edge = |(at, Link { ends, joint }): (usize, &Link)| {
            for (end, &node) in ends.iter().enumerate() {
                let own = &mut nodes[node];
                if own.margin.is_empty() {
                    let margin = if end == 0 { joint.column_sum() } else { joint.row_sum_tr() };
                    own.margin.extend(&margin);
                }
                own.edges.push((at, end));
            }
            nodes[ends[1]].parent = Some(ends[0]);
            let [first, second] = ends.map(|node| &nodes[node].margin);
            let ratio = |a: usize, b: usize| match joint.get((a, b)) {
                Some(both) => both / (first[a] * second[b]).max(f64::MIN_POSITIVE),
                None => 1.0,
            };
            let ratios = DMatrix::from_fn(joint.nrows() + 1, joint.ncols() + 1, ratio);
            Edge { ends: *ends, logs: ratios.map(f64::ln), ratios }
        };
        Tree { edges: links.iter().enumerate().map(edge).collect(), nodes }
    }

    pub fn lane<'a>(&'a self, block: &'a Block, i: usize) -> Lane<'a> {
        Lane { tree: self, block, i }
    }

    /// Adds what each row's log probability has beyond the margins of its known levels.
    #[inline(always)]
    pub fn add_links(&self, logs: &mut Lanes, block: &Block) {
        let levels = &block.levels;
        for edge in &self.edges {
            let [Some(parents), Some(children)] = edge.ends.map(|node| levels.get(node)) else {
                continue;
            };
            let [first, second] = edge.ends.map(|node| self.nodes[node].start);
            let ((rows, columns), own) = (edge.logs.shape(), edge.logs.as_slice());
            for i in 0..LANES {
                let a = (parents[i] as usize - first).min(rows - 1);
                logs[i] += own[a + rows * (children[i] as usize - second).min(columns - 1)];
            }
        }
        let mut room = Vec::new();
        for (node, own) in self.nodes.iter().enumerate().filter(|own| own.1.has_children()) {
            let end = (own.start + own.margin.len()) as u32;
            let is_whole = |own: &[u32; LANES]| own.iter().fold(true, |all, &at| all & (at < end));
            if !levels.get(node).is_some_and(is_whole) {
                (0..LANES)
                    .for_each(|i| logs[i] += self.below(node, &self.lane(block, i), &mut room));
            }
        }
        for &(node, i) in block.among.keys().filter(|own| !self.nodes[own.0].has_children()) {
            logs[i] += self.below(node, &self.lane(block, i), &mut room);
        }
    }

    /// What summing out a connected set of unknown nodes adds, if this `node` is at its top.
    fn below(&self, node: usize, row: &impl Observed, room: &mut Vec<f64>) -> f64 {
        let is_known = |node: usize| row.level(node).is_some();
        if is_known(node) || !self.nodes[node].parent.is_none_or(is_known) {
            return 0.0;
        }
        room.clear();
        self.gather(node, (None, row.allowed(node)), row, room)
    }

    /// The probabilities of a `node`'s levels, given what the `row` says of the other nodes.
    pub fn given(&self, node: usize, row: &impl Observed, found: &mut Vec<f64>) {
        found.clear();
        self.gather(node, (None, None), row, found);
    }

    /// By those, the probability of what row `i` says of the `node`, and that of a looser `level`.
    pub fn chances(
        &self,
        node: usize,
        block: &Block,
        i: usize,
        level: &Level,
        room: &mut Vec<f64>,
    ) -> [f64; 2] {
        let (row, own) = (self.lane(block, i), &self.nodes[node]);
        let masses = if own.edges.is_empty() {
            &own.margin
        } else {
            self.given(node, &row, room);
            &*room
        };
        let total = |allows: &dyn Fn(usize) -> bool| -> f64 {
            (0..masses.len()).filter(|&at| allows(at)).map(|at| masses[at]).sum()
        };
        let unknown = || row.allowed(node).map_or(1.0, |allowed| total(&|at| allowed[at]));
        let looser = if *level == Level::Missing { 1.0 } else { total(&|at| level.allows(at)) };
        [row.level(node).map_or_else(unknown, |at| masses[at]), looser]
    }

    /// Pushes those of its `allowed` levels, as if one edge were `cut`. Gives the log probability
    /// of the observed levels that reach it, over the margins of the known levels.
    fn gather(
        &self,
        node: usize,
        (cut, allowed): (Option<usize>, Option<&[bool]>),
        row: &impl Observed,
        stack: &mut Vec<f64>,
    ) -> f64 {
        let (Node { margin, edges, .. }, first) = (&self.nodes[node], stack.len());
        stack.extend(margin);
        let (last, mut log_total) = (stack.len(), 0.0);
        let mut total =
            allowed.map_or(1.0, |own| weigh(&mut stack[first..], |a| f64::from(own[a])));
        for &(at, end) in edges.iter().filter(|own| Some(own.0) != cut) {
            let Edge { ratios, ends, .. } = &self.edges[at];
            let ratio = |own: usize, other: usize| ratios[[(own, other), (other, own)][end]];
            let other = ends[1 - end];
            if let Some(level) = row.level(other) {
                total *= weigh(&mut stack[first..], |a| ratio(a, level));
            } else if self.nodes[other].edges.len() > 1 || row.allowed(other).is_some() {
                log_total += self.gather(other, (Some(at), row.allowed(other)), row, stack);
                let (own, others) = stack[first..].split_at_mut(margin.len());
                total *=
                    weigh(own, |a| others.iter().enumerate().map(|(b, p)| p * ratio(a, b)).sum());
                stack.truncate(last);
            }
            // A logarithm is dear, and is needed only before the product leaves the doubles.
            if !(1e-100..1e100).contains(&total) {
                (log_total, total) = (log_total + total.ln(), 1.0);
            }
        }
        log_total + total.ln()
    }

    /// Gives a `component` the margins and the links that it has given a `row`.
    pub fn condition(&self, component: &mut Component, row: &impl Observed) {
        let given = |node: usize, cut: Option<usize>| {
            let mut found = Vec::new();
            self.gather(node, (cut, row.allowed(node)), row, &mut found);
            DVector::from_vec(found)
        };
        let mut tables = &mut component.tables[..];
        for (node, Node { margin, .. }) in self.nodes.iter().enumerate() {
            let Some(own) = tables.split_at_mut_checked(margin.len()) else { break };
            match row.level(node) {
                Some(level) => (0..margin.len()).for_each(|a| own.0[a] = f64::from(a == level)),
                None => own.0.copy_from_slice(given(node, None).as_slice()),
            }
            tables = own.1;
        }
        let edges = self.edges.iter().enumerate();
        let free = edges.filter(|own| own.1.ends.iter().all(|&node| row.level(node).is_none()));
        let link = |(at, Edge { ends, ratios, .. }): (usize, &Edge)| {
            let [parent, child] = ends.map(|node| given(node, Some(at)));
            let ratios = ratios.view((0, 0), (parent.len(), child.len()));
            let joint = (parent * child.transpose()).component_mul(&ratios);
            Link { ends: *ends, joint: &joint / joint.sum().max(f64::MIN_POSITIVE) }
        };
        component.links = free.map(link).collect();
    }
}

impl Node {
    fn has_children(&self) -> bool {
        self.edges.len() > usize::from(self.parent.is_some())
    }
}

/// Multiplies each mass by its `factor`, and then divides all by their sum, which it gives.
fn weigh(masses: &mut [f64], factor: impl Fn(usize) -> f64) -> f64 {
    masses.iter_mut().enumerate().for_each(|(at, mass)| *mass *= factor(at));
    let sum = masses.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    masses.iter_mut().for_each(|mass| *mass /= sum);
    sum
}

fn node_count(links: &[Link]) -> usize {
    links.iter().flat_map(|link| link.ends).max().map_or(0, |last| last + 1)
}

/// The links that the `kept` nodes need, with those numbered in their order and the rest hidden.
pub(super) fn among(links: &[Link], kept: &[usize]) -> Vec<Link> {
    let count = node_count(links);
    let (mut links, mut places): (Vec<&Link>, _) = (links.iter().collect(), kept.to_vec());
    // How many kept nodes each node has at or below it, and in its whole tree.
    let mut below: Vec<usize> = (0..count).map(|node| usize::from(kept.contains(&node))).collect();
    links.iter().rev().for_each(|link| below[link.ends[0]] += below[link.ends[1]]);
    let mut whole = below.clone();
    links.iter().for_each(|link| whole[link.ends[1]] = whole[link.ends[0]]);
    links.retain(|link| (1..whole[link.ends[1]]).contains(&below[link.ends[1]]));
    let mut place = |node: usize| {
        places.iter().position(|&own| own == node).unwrap_or_else(|| {
            places.push(node);
            places.len() - 1
        })
    };
    links.iter().map(|link| Link { ends: link.ends.map(&mut place), ..(*link).clone() }).collect()
}

/// A level for each node that has a link. `uniform` has a number for each node.
pub(super) fn draw(links: &[Link], uniform: impl Fn(usize) -> f64) -> Vec<Option<usize>> {
    let count = node_count(links);
    let mut levels = vec![None; count];
    for Link { ends: [parent, child], joint } in links {
        let of_root = || running_totals(joint.row_iter().map(|row| row.sum()));
        let level = *levels[*parent].get_or_insert_with(|| choose(&of_root(), uniform(*parent)));
        let totals = running_totals(joint.row(level).iter().copied());
        levels[*child] = Some(choose(&totals, uniform(*child)));
    }
    levels
}

/// Whether the `links` are a forest in their order, with the shapes of the tables that have
/// `spans`.
pub fn is_forest(links: &[Link], spans: &[Range<usize>]) -> bool {
    let mut sizes: Vec<Option<usize>> = spans.iter().map(|span| Some(span.len())).collect();
    sizes.resize(spans.len() + 2 * links.len(), None);
    let mut is_met = vec![false; sizes.len()];
    links.iter().all(|Link { ends, joint }| {
        let mut fits = |node: usize, size: usize| {
            size > 0 && sizes.get_mut(node).is_some_and(|own| *own.get_or_insert(size) == size)
        };
        fits(ends[0], joint.nrows()) && fits(ends[1], joint.ncols()) && {
            is_met[ends[0]] = true;
            !std::mem::replace(&mut is_met[ends[1]], true)
        }
    })
}
