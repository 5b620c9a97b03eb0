//! Each row's nearest rows, and the density and dimension that their distances show.
//!
//! The density is the k-nearest-neighbour estimate, with the root mean square distance in place of
//! the k-th, which is less noisy. The dimension is the maximum-likelihood estimate of Levina and
//! Bickel (2004), pooled over the rows as MacKay and Ghahramani (2005) advise.

use ndarray::ArrayView2;
use rayon::prelude::*;

use super::settings::*;
use crate::error::Result;
use crate::numeric::kdtree::KdTree;
use crate::task::Task;

/// Distances are no less than this, so that their logarithms are finite.
const LEAST_DISTANCE: f64 = 1e-12;

pub struct Neighbours {
    /// For each row, the others and their distances, nearest first.
    lists: Vec<Vec<(u32, f32)>>,
    /// The dimension in which the rows lie, at the scale of the density.
    pub dimension: f64,
}

impl Neighbours {
    /// Finds `count` for each row, and reads the dimension from the first `scale` of them.
    pub fn new(z: ArrayView2<f64>, count: usize, scale: usize, task: &Task) -> Result<Self> {
        let tree = KdTree::new(z, task)?;
        task.begin("Finding neighbours", z.nrows());
        // In the tree's order, successive searches visit the same leaves.
        let found = tree.rows.par_iter().map(|&row| {
            let near = tree.nearest(&z.row(row).to_vec(), count + 1).into_iter();
            let others = near.filter(|other| other.0 != row).take(count);
            let distance = |squared: f64| squared.sqrt().clamp(LEAST_DISTANCE, 1e30) as f32;
            let list = others.map(|(other, squared)| (other as u32, distance(squared))).collect();
            task.advance(1).map(|()| (row, list))
        });
        let mut lists: Vec<Vec<(u32, f32)>> = vec![Vec::new(); z.nrows()];
        for (row, list) in found.collect::<Result<Vec<_>>>()? {
            lists[row] = list;
        }
        // In `d` dimensions, the log ratio of the last distance to a nearer one has mean `1 / d`.
        let log_ratios = lists.iter().take(ENOUGH_ROWS).flat_map(|list| {
            list[..scale - 1].iter().map(|near| f64::from(list[scale - 1].1 / near.1).ln())
        });
        let (sum, terms) =
            log_ratios.fold((0.0, 0.0), |(sum, terms), ratio| (sum + ratio, terms + 1.0));
        let dimension = if sum > 0.0 { terms / sum } else { 1.0 };
        Ok(Neighbours { lists, dimension: dimension.clamp(1.0, z.ncols() as f64) })
    }

    pub fn of(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.lists[row].iter().map(|&(other, distance)| (other as usize, f64::from(distance)))
    }

    /// The root mean square distance from a row to its `count` nearest.
    pub fn radius(&self, row: usize, count: usize) -> f64 {
        (self.of(row).take(count).map(|near| near.1 * near.1).sum::<f64>() / count as f64).sqrt()
    }

    /// Up to a constant: the mean weight about each row, over the volume that its `count` nearest
    /// fill.
    pub fn log_density(&self, weights: &[f64], count: usize) -> Vec<f64> {
        let at = |row: usize| {
            let weight =
                weights[row] + self.of(row).take(count).map(|near| weights[near.0]).sum::<f64>();
            (weight / (count + 1) as f64).ln() - self.dimension * self.radius(row, count).ln()
        };
        (0..weights.len()).into_par_iter().map(at).collect()
    }

    /// How many rows lie within `distance` of a row; beyond its list, at the density of that list.
    pub fn rank(&self, row: usize, distance: f64) -> f64 {
        let list = &self.lists[row];
        let farthest = f64::from(list[list.len() - 1].1);
        if distance > farthest {
            return list.len() as f64 * (distance / farthest).powf(self.dimension).min(1e100);
        }
        1.0 + list.partition_point(|near| f64::from(near.1) < distance) as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::sample::testing::scattered;

    #[test]
    fn a_plane_in_space_has_two_dimensions() {
        let mut z = scattered(2000, 3, 1);
        z.column_mut(2).fill(0.0);
        let near = Neighbours::new(z.view(), 20, 20, &Task::default()).unwrap();
        assert!((near.dimension - 2.0).abs() < 0.1);
        let (fifth, last) = (near.of(0).nth(4).unwrap().1, near.of(0).last().unwrap().1);
        assert_eq!(near.rank(0, fifth), 5.0);
        assert!((near.rank(0, 2.0 * last) / 80.0 - 1.0).abs() < 0.1);
    }
}
