//! The constants of the elliptical mixtures. They only start other searches, so these favour speed.

use super::Tails;

// Expectation-maximisation.

/// Added to each variance of standardised data, so that collinear columns do no harm.
pub const RIDGE: f64 = 1e-6;
/// The degrees of freedom that are tried. The likelihood is too flat in them to need more.
pub const TAIL_CHOICES: [f64; 8] = [1.0, 2.0, 3.0, 4.5, 7.0, 12.0, 25.0, f64::INFINITY];
/// Long tails at the start keep outliers from steering the first steps.
pub const FIRST_TAILS: Tails = Tails(4.5);
/// Choosing the tails costs as much as five steps, and so is done once in this many.
pub const TAIL_PERIOD: usize = 5;
/// Iteration stops when the log-likelihood gains less than this for each row, far below the cost of
/// a parameter; but not before so many steps, by which the tails have been chosen twice.
pub const GAIN: f64 = 2e-5;
pub const FEWEST_STEPS: usize = 7;
/// A component of the common shape needs this many rows, for its mean and its size.
pub const FEWEST_ROWS: f64 = 4.0;

// Growth.

/// Growth ends when this many splits in a row fail to beat the best score. One failure is common
/// on the way to several equal groups.
pub const PATIENCE: usize = 3;
/// The best-looking splits that are each refitted to all the rows.
pub const FINALISTS: usize = 2;
/// The most rows of a component on which its splits are tried, which is enough to rank them.
pub const TRIAL_ROWS: usize = 400;
/// A component that keeps this fraction of its rows would split as it did before.
pub const SAME_ROWS: f64 = 0.95;
/// The principal axes along which a split is tried. Groups along the others show as low kurtosis.
pub const SPLIT_AXES: usize = 4;
/// Categories are split from so many starts, each after so many steps of the power method.
pub const LEVEL_STARTS: u64 = 3;
pub const LEVEL_STEPS: usize = 12;
/// Each half moves this many standard deviations, the mean of a half-normal.
pub const SPLIT_STEP: f64 = 0.8;

/// The most steps at each stage. The fewer candidates are left, the more each gets.
pub mod steps {
    pub const ONE_COMPONENT: usize = 40;
    pub const BEFORE_SPLIT: usize = 3;
    pub const EACH_DIRECTION: usize = 8;
    pub const BEST_DIRECTIONS: usize = 15;
    pub const FINALIST: usize = 12;
    pub const WINNER: usize = 80;
}
