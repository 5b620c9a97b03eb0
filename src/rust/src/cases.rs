//! Case weights, and the choice of fewer rows that stand for a weighted sample.
//!
//! The effective size is Kish's (1965). Rows are chosen by pivotal sampling (Deville and Tille,
//! 1998) in a fixed order (Chauvet, 2012), which gives each its due probability and the sample a
//! fixed size.

use ndarray::ArrayView2;

use crate::numeric::sample::{dictionary_order, effective_size, round_in_pairs, scramble};

/// One weight a row. A row of zero weight is not in the sample.
#[derive(Clone, Copy)]
pub struct Cases<'a> {
    pub weights: &'a [f64],
    /// Whether the weights count copies of their rows. If not, only their ratios matter.
    pub frequency: bool,
}

impl<'a> Cases<'a> {
    pub fn relative(weights: &'a [f64]) -> Self {
        Cases { weights, frequency: false }
    }

    /// The observations that a row stands for.
    pub fn copies(&self, row: usize) -> f64 {
        if self.frequency {
            self.weights[row]
        } else {
            f64::from(self.weights[row] > 0.0)
        }
    }

    pub fn observations(&self) -> f64 {
        (0..self.weights.len()).map(|row| self.copies(row)).sum()
    }

    /// The size of an unweighted sample that holds as much information.
    pub fn effective_size(&self) -> f64 {
        if self.frequency {
            self.observations()
        } else {
            effective_size(self.weights)
        }
    }
}

/// How the kept rows lie among the rest.
#[derive(Clone, Copy, PartialEq)]
pub enum Spacing {
    /// Evenly along the dictionary order, which steadies means and quantiles.
    Even,
    /// As in a random sample, for a rule that reads the gaps between rows.
    Random,
}

/// Distinct rows that stand for a sample.
pub struct Thinned {
    pub rows: Vec<usize>,
    pub weights: Vec<f64>,
    pub effective_size: f64,
}

/// The sample's distinct rows, thinned if it has more than `most` observations.
///
/// The choice depends on the ranks of the distinct rows and on their total weights, and on nothing
/// else. So it is the same for rows in any order, and for counts as for repeated rows.
pub fn thin(x: ArrayView2<f64>, cases: Cases, most: usize, spacing: Spacing) -> Thinned {
    let mut order = dictionary_order(x);
    order.retain(|&row| cases.weights[row] > 0.0);
    let mut groups: Vec<&[usize]> = order.chunk_by(|&a, &b| x.row(a) == x.row(b)).collect();
    let weight = |rows: &[usize]| rows.iter().map(|&row| cases.weights[row]).sum::<f64>();
    if cases.observations() <= most as f64 {
        let (rows, weights) = groups.iter().map(|rows| (rows[0], weight(rows))).unzip();
        return Thinned { rows, weights, effective_size: cases.effective_size() };
    }
    if spacing == Spacing::Random {
        let mut ranked: Vec<_> = groups.into_iter().zip(0..).collect();
        ranked.sort_by_cached_key(|&(_, rank): &(_, u64)| scramble(!rank));
        groups = ranked.into_iter().map(|(rows, _)| rows).collect();
    }
    let step = cases.weights.iter().sum::<f64>() / most as f64;
    let expected: Vec<f64> = groups.iter().map(|rows| weight(rows) / step).collect();
    let (mut rows, mut weights, mut squares) = (Vec::new(), Vec::new(), 0.0);
    for (group, draws) in groups.iter().zip(round_in_pairs(expected)) {
        if draws > 0.0 {
            // Draws of a repeated row fall on different copies, for as long as there are any.
            let copies: f64 = group.iter().map(|&row| cases.copies(row)).sum();
            squares += draws * draws / draws.min(copies);
            rows.push(group[0]);
            weights.push(draws);
        }
    }
    let effective_size = weights.iter().sum::<f64>().powi(2) / squares;
    Thinned { rows, weights, effective_size }
}

/// Thins the `weights` below `least` by lot: each becomes `least` or zero, with the same mean.
pub fn without_light(weights: &[f64], least: f64) -> Vec<f64> {
    let kept = round_in_pairs(weights.iter().map(|weight| (weight / least).min(1.0)).collect());
    kept.iter().zip(weights).map(|(kept, weight)| kept * weight.max(least)).collect()
}

#[cfg(test)]
mod tests {
    use ndarray::{Array2, Axis};

    use super::*;
    use crate::numeric::sample::testing::scattered;

    #[test]
    fn a_heavy_row_keeps_its_part_of_the_weight() {
        let x = scattered(1000, 2, 1);
        let mut weights = vec![1.0; 1000];
        weights[17] = 999.0;
        let kept = thin(x.view(), Cases::relative(&weights), 100, Spacing::Even);
        assert_eq!(kept.weights.iter().sum::<f64>(), 100.0);
        let heavy = kept.rows.iter().position(|&row| row == 17);
        assert_eq!(heavy.map(|at| kept.weights[at]), Some(50.0));
        assert_eq!(kept.effective_size, 100.0 * 100.0 / (50.0 * 50.0 + 50.0));
    }

    #[test]
    fn rows_in_cycles_are_kept_from_every_phase() {
        for period in [2, 3, 4, 10] {
            let n = 1200 * period;
            let x = Array2::from_shape_fn((n, 1), |(row, _)| row as f64);
            for spacing in [Spacing::Even, Spacing::Random] {
                let kept = thin(x.view(), Cases::relative(&vec![1.0; n]), 1200, spacing);
                assert_eq!(kept.rows.len(), 1200);
                let first = kept.rows.iter().filter(|&&row| row % period == 0).count();
                assert!((first as f64 / 1200.0 - 1.0 / period as f64).abs() < 0.05);
            }
        }
    }

    #[test]
    fn counts_are_thinned_as_repeated_rows() {
        let x = scattered(300, 2, 4);
        let counts: Vec<f64> = (0..300).map(|row| (row % 7) as f64).collect();
        let source: Vec<usize> = (0..300).flat_map(|row| vec![row; row % 7]).collect();
        let (repeated, ones) = (x.select(Axis(0), &source), vec![1.0; source.len()]);
        for most in [100, 1000] {
            let cases = Cases { weights: &counts, frequency: true };
            let counted = thin(x.view(), cases, most, Spacing::Even);
            let expected = thin(repeated.view(), Cases::relative(&ones), most, Spacing::Even);
            let rows: Vec<usize> = expected.rows.iter().map(|&row| source[row]).collect();
            assert_eq!((counted.rows, counted.weights), (rows, expected.weights));
            assert_eq!(counted.effective_size, expected.effective_size);
        }
    }
}
