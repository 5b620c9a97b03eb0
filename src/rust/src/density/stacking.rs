//! Stacking: the shares of a blend that best predict rows that its members were not fitted to.
//!
//! They maximise the mean of `ln(sum_k share_k f_k(x))` over held-out rows (Smyth and Wolpert,
//! 1997; Yao et al., 2018). That is concave, and the steps are those of EM for a mixture's shares.

use nalgebra::{DMatrix, DVector};

use super::settings::*;

/// What judges held-out log densities at the tested rows.
pub struct Stacker {
    /// The guard's log density. The blend will have that in any case, so no member counts for less.
    floor: Vec<f64>,
    /// They sum to one.
    weights: DVector<f64>,
}

impl Stacker {
    /// The tested rows are the first of those with these `weights`.
    pub fn new(floor: Vec<f64>, weights: &[f64]) -> Self {
        let weights = DVector::from_column_slice(&weights[..floor.len()]);
        Stacker { floor, weights: &weights / weights.sum() }
    }

    pub fn rows(&self) -> usize {
        self.floor.len()
    }

    pub fn mean(&self, value: impl Fn(usize) -> f64) -> f64 {
        (0..self.rows()).map(|row| self.weights[row] * value(row)).sum()
    }

    pub fn score(&self, held_out: &[f64]) -> f64 {
        self.mean(|row| held_out[row].max(self.floor[row]))
    }

    /// The shares of members with these log densities.
    pub fn stack(&self, held_out: &[Vec<f64>]) -> Vec<f64> {
        let mut densities = DMatrix::from_fn(self.rows(), held_out.len(), |row, k| {
            held_out[k][row].max(self.floor[row])
        });
        for mut row in densities.row_iter_mut() {
            let largest = row.max();
            row.apply(|value| *value = (*value - largest).max(-200.0).exp());
        }
        // EM is slow to drop a member that is wrong about only a few rows, so poor ones start
        // small.
        let scores =
            DVector::from_iterator(held_out.len(), held_out.iter().map(|own| self.score(own)));
        let rate = STARTING_RATE / self.weights.norm();
        let mut shares = scores.map(|score| (rate * (score - scores.max())).exp().max(LEAST_START));
        for step in 0..STACKING_STEPS {
            shares.component_mul_assign(
                &densities.tr_mul(&self.weights.component_div(&(&densities * &shares))),
            );
            let least =
                if 3 * step < 2 * STACKING_STEPS { 1e-30 } else { LEAST_SHARE.min(shares.max()) };
            shares.apply(|share| *share = if *share < least { 0.0 } else { *share });
        }
        (&shares / shares.sum()).as_slice().to_vec()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn members_that_explain_different_rows_get_those_rows_weight() {
        let held_out = [vec![0.0, -50.0], vec![-50.0, 0.0], vec![-5.0, -5.0]];
        let shares = Stacker::new(vec![-99.0; 2], &[1.0, 3.0]).stack(&held_out);
        assert!((shares[0] - 0.25).abs() < 1e-9 && shares[2] == 0.0);
    }
}
