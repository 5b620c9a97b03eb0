//! The mass of a sum of normal kernels in boxes.
//!
//! With independent columns, a kernel's mass is a product. By the identity of Plackett (1954), its
//! slope in one correlation is a sum over the box's corners in those two columns: their density,
//! times the mass of the third given them. That is integrated as the correlations grow from zero.

use std::f64::consts::TAU;

use nalgebra::DMatrix;
use ndarray::{Array2, ArrayView1, ArrayView2};
use rayon::prelude::*;

use super::settings::*;
use crate::error::{Error, Result};
use crate::numeric::lanes::{each, vectorised, Lanes, LANES, STRANDS};
use crate::numeric::normal::tails;
use crate::numeric::sample::sorted;
use crate::task::Task;

/// The most columns of a box, if any are correlated: a pair, and a third given those.
pub const MOST_CORRELATED: usize = 3;

/// Blocks of kernels, and boxes, in one job.
const JOB_BLOCKS: usize = 64;
const JOB_BOXES: usize = 1024;

/// Some kernels that lie close together, in standard deviations.
struct Block {
    centres: Vec<Lanes>,
    ends: Vec<[f64; 2]>,
    weights: Lanes,
}

/// Two correlated columns, and any third.
struct Pair {
    columns: [usize; 2],
    third: Option<usize>,
    nodes: Vec<Node>,
}

/// One place on the way to the full correlations.
struct Node {
    weight: f64,
    /// Of the pair's log density: the coefficients of their squares, and of their product.
    exponent: [f64; 2],
    /// Of the third column, given the pair.
    slopes: [f64; 2],
    inverse_deviation: f64,
}

/// The share of the weight in each box, which has a row of `lower` and of `upper`. Only up to
/// three columns may be correlated.
pub fn masses(
    (centres, weights): (ArrayView2<f64>, &[f64]),
    variance: &DMatrix<f64>,
    [lower, upper]: [ArrayView2<f64>; 2],
    task: &Task,
) -> Result<Vec<f64>> {
    let deviations = variance.diagonal().map(f64::sqrt);
    let pairs = pairs(&variance.component_div(&(&deviations * deviations.transpose())))?;
    let standard = |x: ArrayView2<f64>| {
        Array2::from_shape_fn(x.dim(), |(i, k)| (x[[i, k]] - centres[[0, k]]) / deviations[k])
    };
    let (z, lower, upper) =
        (standard(centres.view()), standard(lower.view()), standard(upper.view()));
    let (mut rows, total) = (Vec::from_iter(0..z.nrows()), weights.iter().sum::<f64>());
    arrange(&mut rows, z.view(), 0);
    let blocks: Vec<Block> =
        rows.par_chunks(LANES).map(|own| Block::new(own, z.view(), weights)).collect();
    task.begin("Summing probabilities", blocks.len() * lower.nrows());
    let of_boxes = |first: usize| {
        let own = ndarray::s![first..lower.nrows().min(first + JOB_BOXES), ..];
        let boxes = Boxes::new(lower.slice(own), upper.slice(own));
        let parts = blocks.par_chunks(JOB_BLOCKS).map(|blocks| boxes.sums(blocks, &pairs, task));
        let parts = parts.collect::<Result<Vec<_>>>()?;
        let sum = |at: usize| parts.iter().map(|part| part[at]).sum::<f64>() / total;
        Ok(Vec::from_iter((0..boxes.places.nrows()).map(sum)))
    };
    let all = (0..lower.nrows()).into_par_iter().step_by(JOB_BOXES).map(of_boxes);
    Ok(all.collect::<Result<Vec<_>>>()?.concat())
}

/// Halves the `rows` by each column in turn, so that each block of them is compact.
fn arrange(rows: &mut [usize], z: ArrayView2<f64>, k: usize) {
    if rows.len() > LANES && z.ncols() > 1 {
        let half = (rows.len() / 2).next_multiple_of(LANES);
        rows.select_nth_unstable_by(half, |&a, &b| z[[a, k]].total_cmp(&z[[b, k]]));
        let ((low, high), next) = (rows.split_at_mut(half), (k + 1) % z.ncols());
        rayon::join(|| arrange(low, z, next), || arrange(high, z, next));
    }
}

impl Block {
    fn new(rows: &[usize], z: ArrayView2<f64>, weights: &[f64]) -> Self {
        let column = |own: ArrayView1<f64>| each(|i| own[rows[i.min(rows.len() - 1)]]);
        let centres: Vec<Lanes> = z.columns().into_iter().map(column).collect();
        Block {
            ends: centres.iter().map(|own| crate::numeric::ranks::range(&own[..])).collect(),
            weights: each(|i| rows.get(i).map_or(0.0, |&row| weights[row])),
            centres,
        }
    }

    fn is_near(&self, k: usize, value: f64) -> bool {
        (self.ends[k][0] - CORNER_REACH..self.ends[k][1] + CORNER_REACH).contains(&value)
    }
}

/// The boxes of a grid share their sides, and each side's masses are worked out once.
struct Boxes {
    /// For each column: its distinct ends, ascending; and its sides, as places among those.
    ends: Vec<Vec<f64>>,
    sides: Vec<Vec<[usize; 2]>>,
    /// For each box and column, a place among the sides.
    places: Array2<usize>,
}

impl Boxes {
    fn new(lower: ArrayView2<f64>, upper: ArrayView2<f64>) -> Self {
        let mut boxes =
            Boxes { ends: Vec::new(), sides: Vec::new(), places: Array2::zeros(lower.dim()) };
        for k in 0..lower.ncols() {
            let mut ends = sorted(lower.column(k).into_iter().chain(upper.column(k)).copied());
            ends.dedup();
            let side = |at: usize| {
                [lower[[at, k]], upper[[at, k]]].map(|x| ends.partition_point(|&end| end < x))
            };
            let mut sides = Vec::from_iter((0..lower.nrows()).map(side));
            sides.sort_unstable();
            sides.dedup();
            for (at, place) in boxes.places.column_mut(k).indexed_iter_mut() {
                *place = sides.partition_point(|&own| own < side(at));
            }
            boxes.ends.push(ends);
            boxes.sides.push(sides);
        }
        boxes
    }

    fn sums(&self, blocks: &[Block], pairs: &[Pair], task: &Task) -> Result<Vec<f64>> {
        let mut sums = vec![[0.0; STRANDS]; self.places.nrows()];
        let (mut at_ends, mut masses) = (Vec::new(), vec![Vec::new(); self.ends.len()]);
        for block in blocks {
            vectorised(
                #[inline(always)]
                || {
                    for (k, masses) in masses.iter_mut().enumerate() {
                        at_ends.clear();
                        for &end in &self.ends[k] {
                            at_ends.push(sides_of(&each(|i| end - block.centres[k][i])));
                        }
                        masses.clear();
                        for &[from, to] in &self.sides[k] {
                            masses.push(between(&at_ends[from], &at_ends[to]));
                        }
                    }
                    for (places, sum) in self.places.rows().into_iter().zip(&mut sums) {
                        let mut mass = Lanes::splat(1.0);
                        for (masses, &place) in masses.iter().zip(places) {
                            mass = each(|i| mass[i] * masses[place][i]);
                        }
                        let side = |k: usize| self.sides[k][places[k]].map(|at| self.ends[k][at]);
                        for pair in pairs {
                            pair.add(block, &side, &mut mass);
                        }
                        mass.add_products(&block.weights, sum);
                    }
                },
            );
            task.advance(sums.len())?;
        }
        Ok(sums.iter().map(|strands| strands.iter().sum()).collect())
    }
}

/// The masses below and above each `z`.
#[inline(always)]
fn sides_of(z: &Lanes) -> [Lanes; 2] {
    let [below, above, _] = tails(&each(|i| z[i].clamp(-FARTHEST_TAIL, FARTHEST_TAIL)));
    let (zero, [low, high]) =
        (Lanes::default(), [1.0, -1.0].map(|sign| each(|i| FARTHEST_TAIL + sign * z[i])));
    [low.choose(&below, &zero), high.choose(&above, &zero)]
}

/// From the smaller tails, which have more digits.
#[inline(always)]
fn between(from: &[Lanes; 2], to: &[Lanes; 2]) -> Lanes {
    each(|i| from[0][i] - 0.5)
        .choose(&each(|i| from[1][i] - to[1][i]), &each(|i| to[0][i] - from[0][i]))
}

impl Pair {
    /// Adds what its correlation does to each kernel's `mass`, in a box with each column's `side`.
    #[inline(always)]
    fn add(&self, block: &Block, side: &impl Fn(usize) -> [f64; 2], mass: &mut Lanes) {
        let ([j, k], centres) = (self.columns, &block.centres);
        let (first, second) = (side(j), side(k));
        for (a, b) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            if !(block.is_near(j, first[a]) && block.is_near(k, second[b])) {
                continue;
            }
            let (x, y) = (each(|i| first[a] - centres[j][i]), each(|i| second[b] - centres[k][i]));
            for Node { weight, exponent, slopes, inverse_deviation } in &self.nodes {
                let log =
                    each(|i| exponent[0] * (x[i] * x[i] + y[i] * y[i]) + exponent[1] * x[i] * y[i]);
                // The floor keeps products clear of the slow subnormals.
                let mut term = each(|i| log[i].max(-200.0)).exp();
                if let Some(third) = self.third {
                    let mean = each(|i| centres[third][i] + slopes[0] * x[i] + slopes[1] * y[i]);
                    let mut below = [Lanes::default(), Lanes::splat(1.0)];
                    for (below, end) in
                        below.iter_mut().zip(side(third)).filter(|own| own.1.is_finite())
                    {
                        *below = tails(&each(|i| (end - mean[i]) * inverse_deviation))[0];
                    }
                    term = each(|i| term[i] * (below[1][i] - below[0][i]));
                }
                mass.add_scaled(if a == b { *weight } else { -weight }, &term);
            }
        }
    }
}

/// The integrand is singular where the correlations would be, a little beyond their full size. So
/// the nodes are spaced by the logarithm of their distance from there.
fn pairs(correlations: &DMatrix<f64>) -> Result<Vec<Pair>> {
    let d = correlations.nrows();
    let all = (0..d).flat_map(|k| (0..k).map(move |j| [j, k]));
    let correlated = Vec::from_iter(all.filter(|&[j, k]| correlations[(j, k)] != 0.0));
    if correlated.is_empty() {
        return Ok(Vec::new());
    }
    if d > MOST_CORRELATED {
        return Err(Error::Internal("only three columns of a box may be correlated".into()));
    }
    let least = correlations.symmetric_eigenvalues().min().clamp(1e-14, 1.0 - 1e-6);
    let rule = gauss_legendre((BOX_NODES[0] - BOX_NODES[1] * least.ln()).ceil() as usize);
    let pair = |[j, k]: [usize; 2]| {
        let third = (d == 3).then(|| 3 - j - k);
        let node = |&(place, weight): &(f64, f64)| {
            let left = least.powf(place);
            let (grown, slope) = ((1.0 - left) / (1.0 - least), -left * least.ln() / (1.0 - least));
            let rho = grown * correlations[(j, k)];
            let [a, b] = [j, k].map(|own| third.map_or(0.0, |l| grown * correlations[(own, l)]));
            let rest = 1.0 - rho * rho;
            let slopes = [(a - rho * b) / rest, (b - rho * a) / rest];
            Node {
                weight: weight * slope * correlations[(j, k)] / (TAU * rest.sqrt()),
                exponent: [-0.5 / rest, rho / rest],
                slopes,
                inverse_deviation: (1.0 - slopes[0] * a - slopes[1] * b).max(1e-16).sqrt().recip(),
            }
        };
        Pair { columns: [j, k], third, nodes: rule.iter().map(node).collect() }
    };
    Ok(correlated.into_iter().map(pair).collect())
}

/// Places from zero to one with their weights, as eigenvalues (Golub and Welsch, 1969).
fn gauss_legendre(count: usize) -> Vec<(f64, f64)> {
    let entry = |j: usize, k: usize| match j.max(k) as f64 {
        order if j.abs_diff(k) == 1 => order / (4.0 * order * order - 1.0).sqrt(),
        _ => 0.0,
    };
    let found = DMatrix::from_fn(count, count, entry).symmetric_eigen();
    let firsts = found.eigenvectors.row(0);
    found
        .eigenvalues
        .iter()
        .zip(&firsts)
        .map(|(x, first)| ((1.0 + x) / 2.0, first * first))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::sample::testing::assert_near;

    #[test]
    fn an_orthant_has_sheppards_mass() {
        for rhos in [[0.3, 0.0, 0.0], [-0.9999, 0.0, 0.0], [0.6, -0.5, 0.2], [0.99, 0.98, 0.99]] {
            let entry = |j: usize, k: usize| if j == k { 4.0 } else { 4.0 * rhos[j + k - 1] };
            let (centre, far) =
                (Array2::from_elem((1, 3), 1.0), Array2::from_elem((1, 3), f64::INFINITY));
            let kernel = (centre.view(), &[2.0][..]);
            let variance = DMatrix::from_fn(3, 3, entry);
            let found = masses(kernel, &variance, [centre.view(), far.view()], &Task::default());
            let angles: f64 = rhos.iter().map(|rho: &f64| rho.asin()).sum();
            assert_near(found.unwrap()[0], 0.125 + angles / (2.0 * TAU), 1e-9);
        }
    }
}
