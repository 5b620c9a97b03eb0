//! Whether groups of rows have one density, and where they do not.
//!
//! At each of some *places*, the groups' kernel estimates are compared by a chi-squared statistic
//! (Duong, 2013). Its mean over the places is a distance between the estimates (Anderson, Hall and
//! Titterington, 1994). The largest over several bandwidths is tested, as in Schrab et al. (2023).
//! Everything but the groups comes from the pooled rows, so permuting the groups gives an exact
//! p-value. Those of the places are corrected by the largest statistic of each permutation
//! (Westfall and Young, 1993).

use ndarray::{s, Array1, Array2, Array3, ArrayView2, Axis};
use rand::rngs::SmallRng;
use rand::seq::SliceRandom;
use rand::SeedableRng;
use rayon::prelude::*;

use crate::cases::{thin, Cases, Spacing};
use crate::error::Result;
use crate::numeric::kdtree::KdTree;
use crate::numeric::sample::{scramble, take_rows};
use crate::task::Task;

/// The kernels' standard deviations, over the root mean square radius of the rows. They run from
/// one that sees a narrow bump to one that sees little but the mean and the spread.
const BANDWIDTHS: [f64; 4] = [0.125, 0.25, 0.5, 1.0];
/// Only the first so many say where the groups differ. The last reaches across most of the rows.
const LOCAL: usize = 3;
/// Beyond this many rows, each is moved to the nearest of so many, which bounds the work.
const MOST_SITES: usize = 4000;
/// More places than this add no power that can be measured.
const MOST_PLACES: usize = 1000;
/// Columns of one matrix product.
const JOB_COLUMNS: usize = 64;
/// Statistics this close are tied, as those of two arrangements that differ only in copies of a row
/// are but for rounding.
const TIED: f64 = 1e-4;

pub struct Comparison {
    /// The largest distance, in standard deviations of those of the permutations.
    pub statistic: f64,
    pub p_value: f64,
    /// The bandwidth at which some place differs most, and to which the rest refers.
    pub bandwidth: f64,
    /// Row numbers.
    pub places: Vec<usize>,
    pub p_values: Vec<f64>,
    /// For each place and group, the estimate over the pooled one.
    pub ratios: Array2<f64>,
}

/// The kernels of one bandwidth, with a row a place and a column a site.
struct Kernels {
    /// Less their mean over the rows, and over their standard deviation.
    scores: Array2<f32>,
    /// Each place's standard deviation over its mean.
    spreads: Array1<f64>,
    /// What each place counts for in the distance. Places crowd where the rows do, and would drown
    /// the tails, in which a change of dependence shows. So the thinner ones count for more.
    weights: Array1<f64>,
}

impl Kernels {
    fn new(squares: &Array2<f32>, sites: &Array1<f64>, places: &[f64], bandwidth: f64) -> Self {
        let mut scores = squares.mapv(|square| {
            // A floor keeps the products clear of slow subnormals.
            (-0.5 * square / (bandwidth * bandwidth) as f32).max(-30.0).exp()
        });
        let (mut spreads, mut weights) = (Vec::new(), Vec::new());
        for (mut row, weight) in scores.rows_mut().into_iter().zip(places) {
            let own = row.mapv(f64::from);
            let mean = own.dot(sites) / sites.sum();
            let deviation = ((own - mean).pow2().dot(sites) / (sites.sum() - 1.0)).sqrt();
            row.mapv_inplace(|value| ((f64::from(value) - mean) / deviation) as f32);
            spreads.push(deviation / mean);
            weights.push(weight / deviation);
        }
        Kernels { scores, spreads: spreads.into(), weights: weights.into() }
    }
}

/// The pooled rows, each at its site.
struct Pooled {
    kernels: Vec<Kernels>,
    /// Ascending, so that the rows' order does not matter.
    sites: Vec<usize>,
    sizes: Vec<usize>,
}

impl Pooled {
    /// The rows of each group at each site, in a random arrangement.
    fn permuted(&self, seed: u64) -> Array2<f32> {
        let mut sites = self.sites.clone();
        sites.shuffle(&mut SmallRng::seed_from_u64(seed));
        let groups =
            self.sizes.iter().enumerate().flat_map(|(g, &size)| std::iter::repeat_n(g, size));
        self.counts(sites.into_iter().zip(groups))
    }

    fn counts(&self, rows: impl Iterator<Item = (usize, usize)>) -> Array2<f32> {
        let mut counts = Array2::zeros((self.sizes.len(), self.kernels[0].scores.ncols()));
        rows.for_each(|(site, group)| counts[[group, site]] += 1.0);
        counts
    }

    /// The chi-squared statistic for each bandwidth, arrangement and place.
    fn statistics(&self, arrangements: &[Array2<f32>]) -> Array3<f64> {
        // The last group's sums follow from the others'.
        let (free, places) = (self.sizes.len() - 1, self.kernels[0].scores.nrows());
        let shape = (arrangements.len() * free, self.kernels[0].scores.ncols());
        let counts =
            Array2::from_shape_fn(shape, |(at, site)| arrangements[at / free][[at % free, site]]);
        let sums = Vec::from_iter(self.kernels.iter().map(|own| counts.dot(&own.scores.t())));
        Array3::from_shape_fn((sums.len(), arrangements.len(), places), |(h, at, place)| {
            let of_group = |g: usize| f64::from(sums[h][[at * free + g, place]]);
            let all = (0..free).map(of_group).chain([(0..free).map(of_group).sum()]);
            all.zip(&self.sizes).map(|(sum, &size)| sum * sum / size as f64).sum()
        })
    }

    /// For each arrangement: the distance at each bandwidth, and then the largest local statistic.
    fn summaries(&self, statistics: &Array3<f64>) -> Vec<f64> {
        let of_one = |own: ArrayView2<f64>| {
            let distances = own.rows().into_iter().zip(&self.kernels);
            let distances = distances.map(|(row, kernels)| row.dot(&kernels.weights));
            let largest = own.slice(s![..LOCAL, ..]).fold(0.0, |most: f64, &own| most.max(own));
            Vec::from_iter(distances.chain([largest]))
        };
        statistics.axis_iter(Axis(1)).flat_map(of_one).collect()
    }
}

/// The rows `z` are whitened, and are not all the same. Their `groups` count from zero, and none is
/// empty.
pub fn compare(
    z: ArrayView2<f64>,
    groups: &[usize],
    permutations: usize,
    seed: u64,
    task: &Task,
) -> Result<Comparison> {
    let ones = vec![1.0; z.nrows()];
    let chosen = |most: usize| thin(z, Cases::relative(&ones), most, Spacing::Random);
    let (places, sites) = (chosen(MOST_PLACES), take_rows(z, &chosen(MOST_SITES).rows));
    let nearest = KdTree::new(sites.view(), task)?.nearest_rows(z, 1, task)?;
    let (mut at_sites, mut sizes) = (Array1::zeros(sites.nrows()), Vec::new());
    for (&site, &group) in nearest.iter().zip(groups) {
        sizes.resize(sizes.len().max(group + 1), 0);
        sizes[group] += 1;
        at_sites[site] += 1.0;
    }
    let squares = Array2::from_shape_fn((places.rows.len(), sites.nrows()), |(place, site)| {
        let cells = z.row(places.rows[place]).into_iter().zip(sites.row(site));
        cells.map(|(a, b)| (a - b) * (a - b)).sum::<f64>() as f32
    });
    let radius = (z.pow2().sum() / z.nrows() as f64).sqrt();
    let bandwidths = BANDWIDTHS.map(|multiple| multiple * radius);
    let kernels =
        bandwidths.par_iter().map(|&h| Kernels::new(&squares, &at_sites, &places.weights, h));
    let mut pooled = Pooled { kernels: kernels.collect(), sites: nearest.clone(), sizes };
    pooled.sites.sort_unstable();
    let observed = [pooled.counts(nearest.into_iter().zip(groups.iter().copied()))];
    let statistics = pooled.statistics(&observed);
    let summaries = [pooled.summaries(&statistics), permute(&pooled, permutations, seed, task)?];
    let summaries =
        Array2::from_shape_vec((permutations + 1, bandwidths.len() + 1), summaries.concat())?;

    let (distances, largest) = summaries.view().split_at(Axis(1), bandwidths.len());
    let combined = standardised_maxima(distances);
    let best = (0..LOCAL).max_by(|&a, &b| {
        let most =
            |h: usize| statistics.index_axis(Axis(0), h).fold(0.0, |most: f64, &own| most.max(own));
        most(a).total_cmp(&most(b))
    });
    let (best, largest) = (best.unwrap_or(0), largest.column(0).to_vec());
    let kernels = &pooled.kernels[best];
    let sums = kernels.scores.dot(&observed[0].t());
    Ok(Comparison {
        statistic: combined[0],
        p_value: fraction_reaching(&combined, combined[0]),
        bandwidth: bandwidths[best],
        p_values: statistics
            .index_axis(Axis(0), best)
            .iter()
            .map(|&own| fraction_reaching(&largest, own))
            .collect(),
        ratios: Array2::from_shape_fn(sums.dim(), |(place, group)| {
            let mean = f64::from(sums[[place, group]]) / pooled.sizes[group] as f64;
            (1.0 + mean * kernels.spreads[place]).max(0.0)
        }),
        places: places.rows,
    })
}

/// The summaries of each random arrangement in turn.
fn permute(pooled: &Pooled, permutations: usize, seed: u64, task: &Task) -> Result<Vec<f64>> {
    task.begin("Permuting the rows", permutations);
    let numbers = Vec::from_iter(0..permutations as u64);
    let jobs = numbers.par_chunks(JOB_COLUMNS.div_ceil(pooled.sizes.len() - 1)).map(|numbers| {
        let arranged =
            |number: &u64| task.advance(1).map(|()| pooled.permuted(scramble(seed) ^ number));
        let arrangements = numbers.iter().map(arranged).collect::<Result<Vec<_>>>()?;
        Ok(pooled.summaries(&pooled.statistics(&arrangements)))
    });
    Ok(jobs.collect::<Result<Vec<_>>>()?.concat())
}

/// Each row's largest value, once every column has a mean of zero and a standard deviation of one.
fn standardised_maxima(values: ArrayView2<f64>) -> Vec<f64> {
    let mut maxima = vec![f64::NEG_INFINITY; values.nrows()];
    for column in values.columns() {
        let (mean, deviation) = (column.mean().unwrap_or(0.0), column.std(1.0).max(TIED));
        maxima
            .iter_mut()
            .zip(column)
            .for_each(|(most, own)| *most = most.max((own - mean) / deviation));
    }
    maxima
}

/// The observed arrangement is among `all`, so this is never zero.
fn fraction_reaching(all: &[f64], observed: f64) -> f64 {
    let least = observed - TIED * observed.abs().max(1.0);
    all.iter().filter(|&&own| own >= least).count() as f64 / all.len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    fn line(values: &[f64]) -> Array2<f64> {
        let z = Array1::from(values.to_vec());
        (&z - z.mean().unwrap()).insert_axis(Axis(1))
    }

    #[test]
    fn two_of_the_twenty_arrangements_part_low_rows_from_high() {
        let z = line(&[0.0, 0.1, 0.2, 2.0, 2.1, 2.2]);
        let found = compare(z.view(), &[0, 0, 0, 1, 1, 1], 9999, 1, &Task::default()).unwrap();
        assert!((found.p_value - 0.1).abs() < 0.01, "{}", found.p_value);
        assert!(found.p_values.iter().all(|&own| own > 0.09), "{:?}", found.p_values);
    }

    #[test]
    fn the_ratios_are_those_of_plain_kernel_sums() {
        let z = line(&[0.0, 0.4, 0.5, 1.1, 1.7, 2.0, 3.1]);
        let groups = [0, 1, 0, 2, 1, 2, 2];
        let found = compare(z.view(), &groups, 19, 1, &Task::default()).unwrap();
        for ((place, group), ratio) in found.ratios.indexed_iter() {
            let kernel = |row: usize| {
                (-0.5 * ((z[[row, 0]] - z[[found.places[place], 0]]) / found.bandwidth).powi(2))
                    .exp()
            };
            let mean = |rows: Vec<usize>| {
                rows.iter().map(|&row| kernel(row)).sum::<f64>() / rows.len() as f64
            };
            let own = mean((0..7).filter(|&row| groups[row] == group).collect());
            assert!((ratio - own / mean((0..7).collect())).abs() < 1e-5);
        }
    }
}
