//! The constants of the automatic density.

// The sample.

/// A larger sample is thinned to this many rows.
pub const FIT_ROWS: usize = 200_000;
/// Standardised values are rounded to this, so that the rounding error of a change of units cannot
/// tip a choice.
pub const GRAIN: f64 = 1.0 / (1u64 << 26) as f64;
/// Repeated rows are put down to rounding if this share of them have a row one step away. So many
/// are looked at.
pub const LATTICE_SHARE: f64 = 0.25;
pub const LATTICE_TRIALS: usize = 300;
/// A row with this many times the usual copies is a heap.
pub const HEAP_COPIES: f64 = 10.0;
/// The rows that a column's warp is fitted to.
pub const MARGIN_ROWS: usize = 3000;
/// The rounds in which terms are added to it.
pub const MARGIN_ROUNDS: usize = 2;
/// If every whole number of a column has this many rows, it has shown all its values, as a rating
/// scale does. The others then share this probability.
pub const COMMON_ROWS: usize = 5;
pub const UNSEEN_MASS: f64 = 1e-6;
/// An atom that is set apart lies below this latent quantile. Its rows are placed this much further
/// out, with this standard deviation.
pub const APART_MASS: f64 = 0.004;
pub const APART_PLACE: [f64; 2] = [1.5, 0.4];

// Flows.

/// The rows that choose a flow's steps.
pub const SEARCH_ROWS: usize = 1000;
/// The search tries each direction, and in more columns it costs more than it gains.
pub const FLOW_COLUMNS: usize = 10;
/// A flow's warps and bends were chosen with the held-out rows in view, which flatters it. Its
/// held-out log-likelihood is therefore lowered by this much for each of their parameters.
pub const OPTIMISM: f64 = 1.0;
/// Among the many averages, some beat a true flow by luck. So the flows' held-out log-likelihood is
/// raised by this much, or in proportion if there are fewer rows than the second number.
pub const HEAD_START: f64 = 12.0;
pub const HEAD_START_ROWS: f64 = 500.0;
/// The optimiser's steps in a fold, and in the last fit.
pub const FOLD_STEPS: usize = 15;
pub const LAST_STEPS: usize = 300;

// Averaged mixtures.

/// Their numbers of components.
pub const SIZES: [usize; 14] = [1, 2, 3, 4, 6, 9, 13, 19, 28, 42, 63, 94, 140, 210];
/// Growth ends this many sizes after the best, since an average bears more than one mixture does.
pub const PATIENCE: usize = 3;
/// To be the best, a size must add this much to the mean log density for each step up.
pub const LEAST_GAIN: f64 = 0.004;
/// There are at least this many rows for each component.
pub const FEWEST_ROWS_EACH: usize = 5;
/// A variance is drawn to the one that it started with, as if by so many rows, and so many a
/// column.
pub const PRIOR_ROWS: [f64; 2] = [2.0, 0.7];
/// Each half of a split moves this many standard deviations.
pub const SPLIT_STEP: f64 = 0.8;
/// The steps at each size up to `FEW_COMPONENTS`, and at larger ones, which settle sooner. Stopping
/// early keeps the mixtures smooth and unlike each other.
pub const EM_STEPS: [usize; 2] = [16, 9];
pub const FEW_COMPONENTS: usize = 13;
/// A component passes over a block of rows that holds less of its weight than this.
pub const NEGLIGIBLE_ROWS: f64 = 1e-4;
/// A step uses so many rows for each component and each six columns, or else so many pairs of a row
/// and a component. The last two steps use so many times more.
pub const ROWS_EACH: usize = 60;
pub const CHEAP_PAIRS: usize = 20_000;
pub const LAST_FACTOR: usize = 7;
/// A component with less weight is dropped.
pub const LEAST_ROWS: f64 = 1.0;
/// Added to each latent variance, so that collinear rows do no harm.
pub const RIDGE: f64 = 1e-8;

// The blend.

pub const FOLDS: usize = 4;
/// The fewest and the most rounds of folds in an average. Between those, they pass over
/// `ROUND_ROWS` rows in all.
pub const ROUNDS: [usize; 2] = [2, 6];
pub const ROUND_ROWS: usize = 16_000;
/// A latent scale with less of the share after one round is dropped.
pub const LEAST_SCALE_SHARE: f64 = 0.15;
/// The rows whose held-out densities choose the shares.
pub const TESTED_ROWS: usize = 12_000;
/// A member with a smaller share is dropped.
pub const LEAST_SHARE: f64 = 0.02;
/// The latent standard deviation of the guard, and of its part for wild rows.
pub const GUARD_DEVIATIONS: [f64; 2] = [1.25, 8.0];

// Categories.

/// The sizes of the mixtures whose memberships the logits may use, if each component has
/// `GROUP_ROWS` rows.
pub const GROUP_SIZES: [usize; 5] = [3, 6, 12, 24, 48];
pub const GROUP_ROWS: usize = 15;
/// In more columns, the logits have the scores' squares but not their products.
pub const PRODUCT_COLUMNS: usize = 12;
/// Scores are cut to this, so that an outlier cannot make a level certain.
pub const LARGEST_SCORE: f64 = 4.0;
/// A logit is fitted to as many rows as keep rows times coefficients below this, or to
/// `LOGIT_ROWS`.
pub const LOGIT_WORK: usize = 30_000_000;
pub const LOGIT_ROWS: usize = 5000;
/// The rounds in which the penalties are estimated.
pub const PENALTY_ROUNDS: usize = 7;
/// That of the intercepts. It leaves a level with no rows a small probability.
pub const INTERCEPT_PENALTY: f64 = 0.01;

// Marginals and conditionals.

/// The draws from which they are worked out, where there is no closed form.
pub const DRAWS: usize = 1 << 15;
/// The most components of a mixture that is fitted to them.
pub const DRAW_COMPONENTS: usize = 28;
