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
    /// The mean log density that it gives up for a blend that is `e` times cheaper.
    worth_of_time: f64,
}

impl Stacker {
    /// The tested rows are the first of those with these `weights`, and have so many `columns`.
    pub fn new(floor: Vec<f64>, weights: &[f64], columns: usize) -> Self {
        let worth_of_time = WORTH_OF_TIME[0] * columns.saturating_sub(NARROW_COLUMNS) as f64
            + WORTH_OF_TIME[1] * (weights.len() as f64 / SHORT_ROWS).ln().max(0.0);
        let weights = DVector::from_column_slice(&weights[..floor.len()]);
        Stacker { floor, weights: &weights / weights.sum(), worth_of_time }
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

    /// The shares of members with these log densities and `costs`.
    pub fn stack(&self, held_out: &[Vec<f64>], costs: &[f64]) -> Vec<f64> {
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
            shares = self.stepped(&densities, &shares);
            let least =
                if 3 * step < 2 * STACKING_STEPS { 1e-30 } else { LEAST_SHARE.min(shares.max()) };
            shares.apply(|share| *share = if *share < least { 0.0 } else { *share });
        }
        while let Some(fewer) = self.cheaper(&densities, &shares, costs) {
            shares = fewer;
        }
        (&shares / shares.sum()).as_slice().to_vec()
    }

    fn stepped(&self, densities: &DMatrix<f64>, shares: &DVector<f64>) -> DVector<f64> {
        shares.component_mul(&densities.tr_mul(&self.weights.component_div(&(densities * shares))))
    }

    /// The shares without the member that least repays its cost, if any does not.
    fn cheaper(
        &self,
        densities: &DMatrix<f64>,
        shares: &DVector<f64>,
        costs: &[f64],
    ) -> Option<DVector<f64>> {
        let used =
            |shares: &DVector<f64>| Vec::from_iter((0..shares.len()).filter(|&k| shares[k] > 0.0));
        let merit = |shares: &DVector<f64>| {
            let cost: f64 = used(shares).iter().map(|&k| costs[k]).sum();
            let score = (densities * shares / shares.sum()).map(f64::ln).dot(&self.weights);
            score - self.worth_of_time * (1.0 + cost).ln()
        };
        let without = |k: usize| {
            let mut fewer = shares.clone();
            fewer[k] = 0.0;
            (0..SETTLING_STEPS).for_each(|_| fewer = self.stepped(densities, &fewer));
            (merit(&fewer), fewer)
        };
        let members = Some(used(shares)).filter(|own| own.len() > 1 && self.worth_of_time > 0.0)?;
        let best = members.into_iter().map(without).max_by(|a, b| a.0.total_cmp(&b.0))?;
        (best.0 > merit(shares)).then_some(best.1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn members_that_explain_different_rows_get_those_rows_weight() {
        let held_out = [vec![0.0, -50.0], vec![-50.0, 0.0], vec![-5.0, -5.0]];
        let shares = Stacker::new(vec![-99.0; 2], &[1.0, 3.0], 1).stack(&held_out, &[1.0; 3]);
        assert!((shares[0] - 0.25).abs() < 1e-9 && shares[2] == 0.0);
    }

    #[test]
    fn a_wide_or_long_blend_drops_a_dear_member_only_if_it_adds_little() {
        let share = |gap: f64, rows: usize, columns: usize| {
            let stacker = Stacker::new(vec![-99.0; 2], &vec![1.0; rows], columns);
            stacker.stack(&[vec![0.0, -gap], vec![-gap, 0.0]], &[1.0, 9.0])[1]
        };
        assert_eq!([share(0.2, 2, 60), share(0.2, 100_000, 5)], [0.0; 2]);
        assert!(share(0.2, 2, 5) > 0.4 && share(3.0, 100_000, 60) > 0.4);
    }
}
