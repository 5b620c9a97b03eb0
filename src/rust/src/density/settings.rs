//! The constants of the automatic density. Those of its reading, flows and mixtures are in the
//! `settings` of those modules.
//!
//! In all four, unless a comment derives it, a value was chosen on the tuning sets of
//! `docs/accuracy.md`. Run `tools/bench.sh density tables whole` after changing one.

// The mixtures' sizes.

/// The numbers of components. Each is about half as large again, so all cost little more than the
/// last.
pub const SIZES: [usize; 14] = [1, 2, 3, 4, 6, 9, 13, 19, 28, 42, 63, 94, 140, 210];
/// Growth ends this many sizes after the best, since an average bears more than one mixture does.
pub const PATIENCE: usize = 3;
/// To be the best, a size must add this much to the mean log density for each step up. Less would
/// not repay its time.
pub const LEAST_GAIN: f64 = 0.004;
/// There are at least this many rows for each component. Fewer would fit only the prior.
pub const FEWEST_ROWS_EACH: usize = 5;
/// A mixture has at most so many parameters, which bounds the size of a fit.
pub const MOST_PARAMETERS: usize = 100_000;
/// The most components times rows times squared axes, which holds a step of EM under a second.
pub const MOST_WORK: usize = 1_600_000_000;
/// A table counts as so many squared axes.
pub const TABLE_WORK: usize = 20;
/// A wide component's variance is rounded by at most this much in its own metric. It then loses
/// under 0.006 of its mean log density, and the errors of an average's components cancel.
pub const SHORTENING_ERROR: f64 = 0.15;
/// A round sees at most so many cells, which bounds its time and memory.
pub const MOST_CELLS: usize = 800_000;

// The blend.

/// Each fit sees three quarters of the rows. More folds would make the fits too alike to average.
pub const FOLDS: usize = 4;
/// The fewest and the most rounds of folds in an average. Between those, they pass over
/// `ROUND_CELLS` cells in all: a small sample gains most from averaging, and can afford it.
pub const ROUNDS: [usize; 2] = [2, 6];
pub const ROUND_CELLS: usize = 64_000;
/// A layout with a smaller share after one round is not worth the later rounds.
pub const LEAST_LAYOUT_SHARE: f64 = 0.15;
/// The rows whose held-out densities choose the shares, which they fix to about 0.01.
pub const TESTED_ROWS: usize = 12_000;
/// A wide row says more, and costs more, so there are at most so many cells.
pub const TESTED_CELLS: usize = 120_000;
/// A flow has a full variance with no prior, which needs so many rows a column.
pub const ROWS_PER_FLOW_COLUMN: usize = 4;
/// Steps of expectation-maximisation for the shares. In the last third, a member with less than
/// `LEAST_SHARE` is dropped, since it would slow every prediction for little gain.
pub const STACKING_STEPS: usize = 150;
pub const LEAST_SHARE: f64 = 0.02;
/// To be `e` times cheaper to ask, a blend gives up some of its mean log density: the first number for
/// each column beyond the narrow ones, and the second for each factor of `e` in the rows beyond the
/// short ones. A smaller table is quick to answer in any case.
pub const WORTH_OF_TIME: [f64; 2] = [0.0007, 0.002];
pub const NARROW_COLUMNS: usize = 12;
pub const SHORT_ROWS: f64 = 5000.0;
/// The steps that settle the shares after a member is dropped for its cost.
pub const SETTLING_STEPS: usize = 10;
/// A share starts lower by this many times its score's gap from the best, in logarithms, for each
/// root of the rows; but at no less than the second number, from which it can still grow.
pub const STARTING_RATE: f64 = 2.0;
pub const LEAST_START: f64 = 0.01;
/// A flow's warps and bends were chosen with the held-out rows in view, which flatters it. Its
/// held-out log-likelihood is therefore lowered by this much for each of their parameters, as in
/// Akaike's criterion.
pub const OPTIMISM: f64 = 1.0;
/// Among the many averages, some beat a true flow by luck. So the flows' held-out log-likelihood is
/// raised by this much, or in proportion if there are fewer rows than the second number.
pub const HEAD_START: f64 = 12.0;
pub const HEAD_START_ROWS: f64 = 500.0;
/// The guard has the share of this many rows: the usual half count for what was never seen.
pub const GUARD_ROWS: f64 = 0.5;
/// The latent standard deviation of the guard, which is a little wider than the data.
pub const GUARD_DEVIATION: f64 = 1.25;
/// No double is further out on a logarithmic scale.
pub const FARTHEST_WILD: f64 = 500.0;

// Draws.

/// A draw that no row could be is made again up to so many times. If half are so, one in a million
/// is left.
pub const REDRAWS: usize = 20;

/// In a member's draws, the guard keeps this much of its share: enough for a row that no other
/// component can explain.
pub const GUARD_REMNANT: f64 = 1e-9;

// Given values.

/// Beyond a column's range, its latent value rises by at most so much for each spread, and by at
/// most the second number in all. Further out, the guard would outweigh a normal.
pub const STEEPEST: f64 = 1.5;
pub const FARTHEST_GIVEN: f64 = 0.75;
/// The fewest normals that stand in for a curved flow, and those of one with the whole share.
pub const STAND_IN_COMPONENTS: [usize; 2] = [64, 512];

// Marginals and conditionals.

/// The draws to which they are fitted, where there is no closed form. Even if they were random, a
/// probability would be good to 0.003.
pub const DRAWS: usize = 1 << 15;
/// The draws that measure a marginal's error.
pub const CHECKED_DRAWS: usize = 1 << 14;
/// A conditional's constant starts with the second number of draws, or to be brief with as few as
/// the first, and takes more to reach this relative error. That is as if they were random, and
/// theirs is several times less.
pub const FIRST_DRAWS: [usize; 2] = [1 << 8, 1 << 10];
pub const MASS_ERROR: f64 = 0.003;
/// An efficient proposal stops at this much work, about a fifth of a second's.
pub const AFFORDABLE_TERMS: usize = 200_000_000;
/// A proposal that needs fewer trials than this for each draw gives the conditional's marginals.
pub const NEAR_BOUND: f64 = 1.25;
/// Above so many nanoseconds a draw, a question about some of a conditional's columns drops the others
/// first.
pub const DEAR_DRAW: f64 = 20_000.0;
/// The most components of a mixture that is fitted to them. They come from a smooth density.
pub const DRAW_COMPONENTS: usize = 28;
/// The cuts of each column at which a marginal's probabilities are checked.
pub const CUTS: usize = 16;
/// A conditional's proposal is refitted, up to so many times, while its draws are less efficient
/// than this. Above that, a refit costs more than it saves.
pub const REFITS: usize = 3;
pub const EFFICIENT: f64 = 0.6;
/// The share that a refitted proposal leaves to the one before it, in case it has missed a region.
pub const DEFENCE: f64 = 0.15;
/// A proposal is thinned to so many components, which saves time.
pub const PROPOSAL_COMPONENTS: usize = 1000;
/// Rejection may lose this much of the mass, by ignoring the excess of the largest weights. To
/// bound its time, it accepts at least the second fraction of the proposals, whatever is then lost.
pub const LOST_MASS: f64 = 0.001;
pub const LEAST_ACCEPTANCE: f64 = 0.002;
/// Below this, a difference of log densities has too few digits.
pub const LEAST_LOG_MASS: f64 = -1e9;
