//! The constants of raking. Held-out rows make the choices that matter, and these were set on the
//! tuning families of `tools/bench/raking.R`.

// Held-out rows.

/// With the fit to all the rows, the fits without each fold fill one vector of eight.
pub const FOLDS: usize = 7;
/// A sample of a smaller effective size can make no choice, and keeps the classical estimate.
pub const LEAST_ROWS: f64 = 2.0 * FOLDS as f64;
/// The rows that choose the kernels, each at the cost of a sum over all the rest.
pub const SCORED_ROWS: usize = 2000;
/// The rows that the tables count. More would need more draws, to gain little on so few nodes.
pub const COUNTED_ROWS: usize = 1 << 15;

// The kernels.

/// The bandwidth's multiples are the powers of this, and no further than so many from one.
pub const RUNG: f64 = 1.5;
pub const RUNGS: [i32; 2] = [-10, 5];
/// The degrees of freedom tried for the Student distribution. The first is as good as normal.
pub const DEGREES: [f64; 6] = [1000.0, 20.0, 10.0, 6.0, 4.0, 2.5];
/// The fractions tried by which its correlations shrink. The least keeps collinear columns finite.
pub const RIDGES: [f64; 8] = [1e-6, 1e-3, 0.01, 0.03, 0.1, 0.3, 0.6, 1.0];
/// Steps of EM. A fixed number also stops a heap of tied values from drawing the scale to zero.
pub const STUDENT_STEPS: usize = 10;
/// Kernels' widths are powers of this, so that each class of them is one fast sum.
pub const WIDTH_STEP: f64 = 1.25;

// The tables.

/// A column's nodes are the quantiles at so many even normal scores, out to this one.
pub const NODES: usize = 48;
pub const REACH: f64 = 3.6;
/// The standard deviations, in nodes, of the smoothings that a step chooses among.
pub const SMOOTHINGS: [f64; 6] = [0.9, 1.5, 2.4, 3.8, 6.0, 10.0];
/// Rows added to both sides of a ratio, which leave a table flat where there are few.
pub const PRIOR_ROWS: f64 = 2.0;
/// The held-out log-likelihood that a step must gain, over all the rows.
pub const LEAST_GAIN: f64 = 0.4;
/// The standard errors that a pair's first step must gain too, since it is the best of many.
pub const FIRST_STEP_ERRORS: f64 = 2.0;
/// A step is taken if it has this fraction of the best gain last seen in another table.
pub const NEARLY_BEST: f64 = 0.5;
/// The times that every table is looked at afresh, for what the others' steps have uncovered.
pub const ROUNDS: usize = 2;

// The draws that stand for the kernels.

/// So many for each counted row, within these bounds, add little to the rows' own noise.
pub const DRAWS_A_ROW: usize = 20;
pub const DRAWS: [usize; 2] = [20_000, 1 << 18];
/// If their effective size falls to this fraction, twice as many are proposed. Raking stops when
/// that would be more than so many for each, or in all.
pub const LEAST_EFFECTIVE: f64 = 0.5;
pub const PROPOSALS: [usize; 2] = [8, 1 << 20];
/// The product's ceiling, over its mean. Without one, it could hide mass where no draw has been.
pub const CEILING: f64 = 60.0;
/// The total is found from `BATCHES` batches of draws, of a size within these bounds. They grow
/// until its relative standard error is `TOTAL_ERROR`.
pub const BATCHES: usize = 8;
pub const BATCH: [usize; 2] = [1 << 13, 1 << 19];
pub const TOTAL_ERROR: f64 = 0.0025;
/// Rejection may lose this fraction of the mass, which saves most of its time.
pub const LOST_MASS: f64 = 1e-3;
/// It loses more if it would otherwise need more proposals than this for each draw.
pub const MOST_PROPOSALS: f64 = 500.0;

// Marginals, which are raked to draws of the whole.

pub const MARGINAL_DRAWS: usize = 1 << 18;
/// Draws have so little noise that a few whole steps of the least smoothing serve.
pub const MARGINAL_SWEEPS: usize = 6;
/// Draws added to both sides of a kernel's ratio. It has few, if the sample is large.
pub const PRIOR_DRAWS: f64 = 30.0;
/// The error is measured at so many points, against an integral of so many draws at each.
pub const CHECKED_POINTS: usize = 64;
pub const CHECKING_DRAWS: usize = 1 << 13;
