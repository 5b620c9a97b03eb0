//! A table with every cell stored.

use super::{margin_size, strides, Table};

pub struct Dense {
    dims: Vec<usize>,
    pub values: Vec<f64>,
}

impl Dense {
    pub fn new(dims: Vec<usize>, values: Vec<f64>) -> Self {
        Dense { dims, values }
    }

    /// `start`, scaled to the total of `observed`.
    pub fn starting_at(dims: Vec<usize>, start: &[f64], observed: &Dense) -> Self {
        let factor = observed.values.iter().sum::<f64>() / start.iter().sum::<f64>();
        Dense { dims, values: start.iter().map(|value| value * factor).collect() }
    }

    /// Cells whose `start` is zero are structural, and do not count. Any other cell that is
    /// fitted as zero makes Pearson's statistic NaN, as it does in `stats::loglin`.
    pub fn goodness_of_fit(&self, observed: &Dense, start: &[f64]) -> Statistics {
        let mut statistics = Statistics { likelihood_ratio: 0.0, pearson: 0.0 };
        for ((&fitted, &count), &start) in self.values.iter().zip(&observed.values).zip(start) {
            if start > 0.0 {
                statistics.pearson += (count - fitted).powi(2) / fitted;
            }
            if count * fitted > 0.0 {
                statistics.likelihood_ratio += 2.0 * count * (count / fitted).ln();
            }
        }
        statistics
    }
}

pub struct Statistics {
    pub likelihood_ratio: f64,
    pub pearson: f64,
}

/// The table cut into equal runs of adjacent cells. A run lies either along the margin, or wholly
/// in one of its cells, so the loop over it needs no index arithmetic.
struct Runs {
    length: usize,
    along_margin: bool,
    /// Where each run starts in the margin.
    starts: Vec<usize>,
}

impl Runs {
    fn new(dims: &[usize], axes: &[usize]) -> Self {
        let along_margin = axes.first() == Some(&0);
        let leading = (0..dims.len()).take_while(|k| axes.contains(k) == along_margin).count();
        let strides = strides(dims, axes);
        let mut starts = Vec::with_capacity(dims[leading..].iter().product());
        starts.push(0);
        for (axis, &levels) in dims.iter().enumerate().skip(leading) {
            let stride = axes.binary_search(&axis).map_or(0, |position| strides[position]);
            let block = starts.len();
            for level in 1..levels {
                starts.extend_from_within(..block);
                starts[level * block..].iter_mut().for_each(|start| *start += level * stride);
            }
        }
        Runs { length: dims[..leading].iter().product(), along_margin, starts }
    }
}

impl Table for Dense {
    fn dims(&self) -> &[usize] {
        &self.dims
    }

    fn stored_cells(&self) -> usize {
        self.values.len()
    }

    fn collapse(&self, axes: &[usize]) -> Vec<f64> {
        let runs = Runs::new(&self.dims, axes);
        let mut sums = vec![0.0; margin_size(&self.dims, axes)];
        for (run, &start) in self.values.chunks_exact(runs.length).zip(&runs.starts) {
            if runs.along_margin {
                sums[start..].iter_mut().zip(run).for_each(|(sum, value)| *sum += value);
            } else {
                sums[start] += ndarray::aview1(run).sum();
            }
        }
        sums
    }

    fn scale(&mut self, axes: &[usize], factors: &[f64]) {
        let runs = Runs::new(&self.dims, axes);
        for (run, &start) in self.values.chunks_exact_mut(runs.length).zip(&runs.starts) {
            if runs.along_margin {
                run.iter_mut().zip(&factors[start..]).for_each(|(value, factor)| *value *= factor);
            } else {
                let factor = factors[start];
                run.iter_mut().for_each(|value| *value *= factor);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn collapses_a_hand_built_table() {
        let table = Dense::new(vec![2, 2, 2], (1..=8).map(f64::from).collect());
        assert_eq!(table.collapse(&[0, 2]), [4.0, 6.0, 12.0, 14.0]);
        assert_eq!(table.collapse(&[1]), [14.0, 22.0]);
        assert_eq!(table.collapse(&[]), [36.0]);
    }
}
