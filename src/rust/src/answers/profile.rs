//! One cell's distribution, as the masses at and between some of its values.
//!
//! Those masses come from the components' distribution functions, so a narrow branch or a tight
//! relation loses nothing between the values. The rule for placing them is ours.

use super::settings::*;
use crate::mixture::{FullConditional, Split};
use crate::numeric::sample::{log_sum_exp, sorted};
use crate::table::Column;

pub struct Profile<'a> {
    /// With their weights.
    parts: Vec<(f64, FullConditional<'a>)>,
    column: &'a Column,
    atom_width: f64,
    /// Ascending.
    nodes: Vec<Node>,
}

#[derive(Clone, Copy)]
struct Node {
    value: f64,
    split: Split,
    /// Its density or probability, with an atom spread over its width.
    height: f64,
    /// What the height is multiplied by, where the exact one is known.
    correction: f64,
}

/// A node's own mass, or that between two.
struct Piece {
    mass: f64,
    correction: f64,
    ends: [Node; 2],
}

impl Piece {
    fn width(&self) -> f64 {
        self.ends[1].value - self.ends[0].value
    }

    /// As if the density were straight across it.
    fn mean(&self) -> f64 {
        let [left, right] = self.ends.map(|end| end.height * end.correction);
        let tilt = (right - left) / (right + left).max(f64::MIN_POSITIVE);
        let has_atom = self.ends.iter().any(|end| end.split.mass > 0.0);
        self.ends[0].value + self.width() * (0.5 + if has_atom { 0.0 } else { tilt / 6.0 })
    }
}

impl<'a> Profile<'a> {
    /// `None` if there are no `parts`.
    pub fn new(
        parts: Vec<FullConditional<'a>>,
        column: &'a Column,
        atom_width: f64,
    ) -> Option<Self> {
        let log_total = log_sum_exp(parts.iter().map(|part| part.log_weight));
        let weighted = |part: FullConditional<'a>| ((part.log_weight - log_total).exp(), part);
        let parts: Vec<_> = parts.into_iter().map(weighted).filter(|part| part.0 > 0.0).collect();
        (!parts.is_empty()).then_some(Profile { parts, column, atom_width, nodes: Vec::new() })
    }

    /// With its nodes, if it has any.
    pub fn explored(mut self) -> Option<Self> {
        let (column, is_closed) = (self.column, self.column.levels().is_some());
        let seeded = self.parts.iter().filter(|part| part.0 > LEAST_SEEDED);
        let seeds = seeded.flat_map(|(weight, part)| {
            part.seeds(if is_closed { 0 } else { (SEEDS * weight).ceil() as usize }, is_closed)
        });
        let codes = (1..=column.levels().unwrap_or(0)).map(|code| code as f64);
        let seeds = sorted(seeds.chain(codes).filter(|seed| seed.is_finite()));
        self.add(seeds);
        for _ in 0..if self.nodes.is_empty() || is_closed { 0 } else { HALVINGS } {
            let middles = self.middles();
            if middles.is_empty() {
                break;
            }
            self.add(middles);
        }
        (!self.nodes.is_empty()).then_some(self)
    }

    pub fn split(&self, value: f64) -> Split {
        let mut split = Split::default();
        for (weight, part) in &self.parts {
            let own = part.split(value);
            split.below += weight * own.below;
            split.above += weight * own.above;
            split.mass += weight * own.mass;
            split.measure += weight * own.measure;
        }
        split
    }

    fn node(&self, value: f64) -> Node {
        let split = self.split(value);
        let is_atom = split.mass > 0.0 && self.column.lattice().is_none();
        let height = split.measure / if is_atom { self.atom_width } else { 1.0 };
        Node { value, split, height, correction: 1.0 }
    }

    /// The `values` are ascending.
    fn add(&mut self, mut values: Vec<f64>) {
        values.dedup();
        let nodes: Vec<Node> = values.into_iter().map(|value| self.node(value)).collect();
        self.nodes.extend(nodes);
        self.nodes.sort_by(|a, b| a.value.total_cmp(&b.value));
        self.nodes.dedup_by_key(|node| node.value);
    }

    /// In ascending order. The first and the last are the masses beyond the nodes.
    fn pieces(&self) -> Vec<Piece> {
        let at =
            |node: Node, mass: f64| Piece { mass, correction: node.correction, ends: [node; 2] };
        let (first, last) = (self.nodes[0], self.nodes[self.nodes.len() - 1]);
        let mut pieces = vec![at(first, first.split.below), at(first, first.split.mass)];
        for pair in self.nodes.windows(2) {
            let (left, right) = (pair[0], pair[1]);
            let [a, b] = [left.split, right.split];
            let mass = if a.below < b.above {
                b.below - a.below - a.mass
            } else {
                a.above - b.above - b.mass
            };
            let exact = left.height * left.correction + right.height * right.correction;
            let correction = exact / (left.height + right.height).max(f64::MIN_POSITIVE);
            pieces.extend([
                Piece { mass: mass.max(0.0), correction, ends: [left, right] },
                at(right, b.mass),
            ]);
        }
        pieces.push(at(last, last.split.above));
        pieces
    }

    /// A possible value between two, if there is one.
    fn middle(&self, left: f64, right: f64) -> Option<f64> {
        Some(self.column.nearest(left / 2.0 + right / 2.0)).filter(|&x| left < x && x < right)
    }

    /// Those of the gaps that are too wide, and a further value where much lies beyond the nodes.
    fn middles(&self) -> Vec<f64> {
        let (pieces, mean) = (self.pieces(), self.mean_on_line());
        let deviation: f64 = pieces.iter().map(|one| one.mass * (one.mean() - mean).abs()).sum();
        let is_wide = |one: &&Piece| {
            one.mass > WIDEST_GAP[0] || one.mass * one.width() > WIDEST_GAP[1] * deviation
        };
        let wide = pieces.iter().filter(is_wide);
        let middles = wide.filter_map(|one| self.middle(one.ends[0].value, one.ends[1].value));
        let ends = [(&pieces[0], -1.0), (&pieces[pieces.len() - 1], 1.0)];
        let open = ends.into_iter().filter(|end| end.0.mass > LEAST_SEEDED);
        sorted(middles.chain(open.map(|(end, side)| self.beyond(end.ends[0].value, side))))
    }

    /// A value on this `side` of `end`, as far from it as the nodes' other end is.
    fn beyond(&self, end: f64, side: f64) -> f64 {
        let other = if side < 0.0 { self.nodes[self.nodes.len() - 1] } else { self.nodes[0] };
        let least = self.column.lattice().map_or(self.atom_width * 1e-6, |lattice| lattice.step);
        self.column.nearest(end + side * (other.value - end).abs().max(least))
    }

    pub fn values(&self) -> impl Iterator<Item = f64> + '_ {
        self.nodes.iter().map(|node| node.value)
    }

    /// Scales the masses to the exact log densities at the `values`, known up to a constant.
    pub fn correct(&mut self, logs: &[f64]) {
        let log_ratio = |(node, log): (&Node, &f64)| log - node.split.measure.max(1e-150).ln();
        let ratios: Vec<f64> = self.nodes.iter().zip(logs).map(log_ratio).collect();
        let peak =
            logs.iter().zip(&ratios).max_by(|a, b| a.0.total_cmp(b.0)).map_or(0.0, |at| *at.1);
        for (node, ratio) in self.nodes.iter_mut().zip(&ratios).filter(|_| peak.is_finite()) {
            node.correction = (ratio - peak).min(300.0).exp();
        }
    }

    /// On a circle, it is the mean direction.
    pub fn mean(&self) -> f64 {
        let Some(circle) = self.column.circle else { return self.mean_on_line() };
        circle.mean(self.pieces().iter().map(|one| (one.mean(), one.mass * one.correction)))
    }

    fn mean_on_line(&self) -> f64 {
        let (mut total, mut sum, origin) = (0.0, 0.0, self.nodes[self.nodes.len() / 2].value);
        for piece in self.pieces() {
            total += piece.mass * piece.correction;
            sum += piece.mass * piece.correction * (piece.mean() - origin);
        }
        origin + sum / total
    }

    /// The likeliest of the nodes.
    pub fn mode(&self) -> f64 {
        self.nodes
            .iter()
            .max_by(|a, b| a.height.total_cmp(&b.height))
            .map_or(f64::NAN, |node| node.value)
    }

    /// On a circle, it is counted from the place opposite the mean.
    pub fn quantile(&self, prob: f64) -> f64 {
        let Some(circle) = self.column.circle else { return self.quantile_on_line(prob) };
        let start = self.split(circle.encode(self.mean() + circle.period / 2.0)).below;
        self.quantile_on_line((start + prob) % 1.0)
    }

    fn quantile_on_line(&self, prob: f64) -> f64 {
        let pieces = self.pieces();
        let mut left = prob * pieces.iter().map(|one| one.mass * one.correction).sum::<f64>();
        // The probability below the quantile, before the correction.
        let mut below = 0.0;
        for piece in &pieces {
            let mass = piece.mass * piece.correction;
            below += if mass > left { left / piece.correction } else { piece.mass };
            left -= mass;
            if left < 0.0 {
                break;
            }
        }
        self.uncorrected_quantile(below)
    }

    fn uncorrected_quantile(&self, prob: f64) -> f64 {
        let reaches = |node: &Node| node.split.below + node.split.mass >= prob;
        let at = self.nodes.partition_point(|node| !reaches(node));
        let (mut left, mut right) =
            (self.nodes[at.saturating_sub(1)], self.nodes[at.min(self.nodes.len() - 1)]);
        for _ in 0..HALVINGS {
            if left.split.below > prob {
                (left, right) = (self.node(self.beyond(left.value, -1.0)), left);
            } else if !reaches(&right) && right.split.above > 1e-14 {
                (left, right) = (right, self.node(self.beyond(right.value, 1.0)));
            }
        }
        let steps = if self.column.lattice().is_some() { HALVINGS } else { QUANTILE_STEPS };
        for _ in 0..steps {
            let middle = self.middle(left.value, right.value).filter(|_| right.split.below > prob);
            let Some(middle) = middle.map(|value| self.node(value)) else { break };
            (left, right) = if reaches(&middle) { (left, middle) } else { (middle, right) };
        }
        let start = left.split.below + left.split.mass;
        if start >= prob || right.split.below <= prob {
            return if start >= prob { left.value } else { right.value };
        }
        let fraction = (prob - start) / (right.split.below - start);
        self.column.nearest(left.value + fraction * (right.value - left.value))
    }

    /// The probability of a height no greater than that at `value`. Within a piece the height is
    /// taken to be exponential, and beyond the nodes to fall to zero. The log of that at `value`
    /// first loses its `own_part`.
    pub fn tail(mut self, value: f64, own_part: f64) -> f64 {
        let level = self.node(value).height * (1.0 + 1e-9);
        if level <= 0.0 || !value.is_finite() {
            return 0.0;
        }
        self.add(vec![value]);
        let lowered = (-own_part).exp();
        self.nodes.iter_mut().filter(|at| at.value == value).for_each(|at| at.height *= lowered);
        let level = level * lowered;
        // An atom's height says nothing of the density beside it.
        if self.column.lattice().is_none() {
            let atoms = self.nodes.iter().filter(|node| node.split.mass > 0.0);
            let gap = 1e-7 * self.atom_width;
            self.add(atoms.flat_map(|node| [node.value - gap, node.value + gap]).collect());
        }
        let pieces = self.pieces();
        let below = |(at, piece): (usize, &Piece)| {
            let [a, b] = piece.ends.map(|end| end.height);
            let lowest = if at == 0 || at + 1 == pieces.len() { 0.0 } else { a.min(b) };
            let fraction =
                if a.max(b) <= level { 1.0 } else { (level - lowest) / (a.max(b) - lowest) };
            piece.mass * fraction.max(0.0)
        };
        pieces.iter().enumerate().map(below).sum::<f64>().min(1.0)
    }
}
