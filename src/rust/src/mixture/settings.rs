//! The constants of the mixtures.

// Expectation-maximisation.

/// A variance is drawn to the one that it started with, as if by so many rows, and so many a
/// column. That keeps a component from collapsing on a few rows.
pub const PRIOR_ROWS: [f64; 2] = [2.0, 0.7];
/// A table is drawn to the one that it started with by so many rows, and to the whole sample's by
/// so many. The second keeps every level that was seen possible in every component.
pub const TABLE_PRIOR_ROWS: [f64; 2] = [1.0, 0.1];
/// The steps at each size up to `FEW_COMPONENTS`, and at larger ones, which settle sooner. Stopping
/// early keeps the mixtures smooth and unlike each other.
pub const EM_STEPS: [usize; 2] = [16, 9];
pub const FEW_COMPONENTS: usize = 13;
/// A step uses so many rows for each component and each so many columns, or else so many pairs of a
/// row and a component, which cost next to nothing. Early steps only need to head the right way.
pub const ROWS_EACH: usize = 60;
pub const COLUMNS_EACH: usize = 6;
pub const CHEAP_PAIRS: usize = 20_000;
/// The last steps set the values, and use so many times more rows.
pub const LAST_STEPS: usize = 2;
pub const LAST_FACTOR: usize = 7;
/// A component passes over a block of rows that holds less of its weight than this, as most do.
pub const NEGLIGIBLE_ROWS: f64 = 1e-4;
/// With so many axes or more, most rows belong to a few components. Each then sums only the rows
/// whose membership is above `NEGLIGIBLE_ROWS`, packed into blocks of their own.
pub const PACKED_AXES: usize = 10;
/// A component with less weight has no row to describe, and is dropped.
pub const LEAST_ROWS: f64 = 1.0;
/// Added to each latent variance, so that collinear rows do no harm. It grows by the second
/// fraction of the mean square, as the rounding error of the variance does.
pub const LATENT_RIDGE: [f64; 2] = [1e-8, 1e-4];

// Intervals.

/// Latent values settle only if their rows are seen at every step. So with intervals, all steps
/// use the same rows: this many times those of an early step, and at least the second number.
pub const WINDOW_FACTOR: usize = 2;
pub const LEAST_WINDOW: usize = 4000;
/// The sweeps that place a row's latent values when it is first seen.
pub const FIRST_SWEEPS: usize = 3;
/// More holes in a row are filtered as intervals, since the product of their deviations could
/// leave the doubles.
pub const MOST_SLOTS: usize = 32;

// Splits.

/// A split by levels with this gain has an even chance against one along a direction, which may
/// find what no level marks.
pub const EVEN_SPLIT_GAIN: f64 = 5.0;
/// Levels are worth a split if it adds this much more to the log-likelihood than chance would.
pub const LEAST_SPLIT_GAIN: f64 = 2.0;
/// Each half keeps this much of the smaller half's share for the other's levels, so rows can move.
pub const SPLIT_LEAK: f64 = 0.01;

// Links.

/// A link must add this much to the likelihood of left-out rows, since the best of many pairs gains
/// something by luck.
pub const LEAST_LINK_GAIN: f64 = 2.0;
/// Given its parent's level, a child is drawn to its margin by one of these numbers of rows.
pub const LINK_PRIOR_ROWS: [f64; 4] = [0.1, 1.0, 6.0, 36.0];
/// A mixture's links have at most so many cells for each row, and so many in all.
pub const LINK_CELLS: [usize; 2] = [8, 100_000];

/// What a row's log density loses if no level of a set has its cells. It is finite so that it can
/// be given back, when one of those cells is asked about.
pub const LOG_BROKEN_SET: f64 = -1e6;

// Full conditionals.

/// The log of the least weight that counts, beside the largest. Thousands such lose under 0.1%.
pub const LIGHTEST_TERM: f64 = -14.0;
/// Normals are merged if their deviations agree in so many bits, and their means are within the
/// second number of those. A quantile from 1% to 99% then moves by under 0.01 of a deviation.
pub const MERGED_BITS: u32 = 2;
pub const MERGED_STEP: f64 = 0.6;
/// Seeds lie up to so many standard deviations from a component's mean.
pub const SEED_REACH: f64 = 4.0;
/// A count with up to so many values has a seed at each.
pub const SEEDED_VALUES: usize = 32;
