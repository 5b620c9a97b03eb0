//! The constants by which a table is read.

// The rows.

/// A larger sample is thinned to this many rows, which bounds the time.
pub const FIT_ROWS: usize = 200_000;
/// Standardised values are rounded to this, so that the rounding error of a change of units cannot
/// tip a choice.
pub const GRAIN: f64 = 1.0 / (1u64 << 26) as f64;
/// A column's scale is the width of its central 90%, which outliers do not move, over this.
pub const NORMAL_CENTRAL_WIDTH: f64 = 3.29;
/// Repeated rows are put down to rounding if this fraction of them have a row one step away, which
/// a resampled table does not.
pub const LATTICE_FRACTION: f64 = 0.25;
/// Two gaps are equal if they are within this fraction of a step, allowing for printed digits.
pub const STEP_TOLERANCE: f64 = 1e-3;

// Ties.

/// A value is common if it has this many rows. A column whose values all are has shown them all, as
/// a rating scale does. Far rows are a group if there are so many, and otherwise slips.
pub const COMMON_ROWS: f64 = 5.0;
/// The probability of all the values that such a column has not shown.
pub const UNSEEN_MASS: f64 = 1e-6;
/// A heap has this many times the rows that rounding would put there, which chance does not give.
pub const HEAP_RATIO: f64 = 10.0;
/// A value with this fraction of the rows has a probability that a smooth density would misstate.
pub const HEAVY_FRACTION: f64 = 0.05;
/// A heap with a smaller fraction is not worth an atom. Draws repeat it all the same.
pub const LEAST_HEAP_FRACTION: f64 = 0.005;
/// The distinct values on each side that a value is compared with.
pub const NEIGHBOURS: usize = 2;

// Relations.

/// A relation must make the table this much more likely, in logarithms, than chance would.
pub const LEAST_EVIDENCE: f64 = 15.0;
/// A formula is fitted to at most the first number of rows, and to at least the second more than it
/// has terms. It is then checked on all.
pub const FORMULA_ROWS: [usize; 2] = [2000, 8];
/// Rounding may account for this fraction of a derived column's standard deviation.
pub const ROUNDED_FRACTION: f64 = 0.06;
/// Many files hold numbers in single precision, which is good to this.
pub const STORED_PRECISION: f64 = 1e-6;
/// A lookup must have seen its keys before in this fraction of the rows, or new rows would break
/// it.
pub const LOOKUP_COVERAGE: f64 = 0.85;

// Circles.

/// The rows within this fraction of a turn from the cut may cross it.
pub const CIRCLE_OVERLAP: f64 = 0.125;
/// Each circle that is unrolled doubles the cost of a density. Any more stay cut.
pub const MOST_UNROLLED: usize = 6;

// Dates and times.

/// A date is modelled by its wait since another if that is so many times less spread. A looser tie
/// is one that a component's correlation can hold.
pub const WAIT_RATIO: f64 = 2.0;
/// The rows that order the dates and judge a cycle, and the standard errors that its gain needs.
pub const CYCLE_ROWS: usize = 20_000;
pub const CYCLE_ERRORS: f64 = 3.0;
/// A month's cycle starts so many days before its first, so that its last days line up too.
pub const MONTH_LEAD: f64 = 10.0;
/// A cycle with up to so many steps has a probability at each.
pub const COUNTED_PLACES: f64 = 60.0;

// The latent scale.

/// The rows that a column's warp is fitted to, and the rounds in which terms are added to it. The
/// mixtures make up for what a rough warp misses.
pub const WARP_ROWS: usize = 3000;
pub const WARP_ROUNDS: usize = 2;
/// Logarithms are tried if the top of the central 90% is so many times its bottom. Below that, a
/// warp finds the bound at zero itself.
pub const WIDE_RATIO: f64 = 100.0;
/// A level density beside a bound may cost this much log-likelihood, which the warp could have
/// gained there by chance.
pub const LEVEL_LOSS: f64 = 3.0;
/// A warped value grows as its logarithm beyond the first, and stops at the second, so that its
/// normal tail never underflows.
pub const SOFT_END: f64 = 5.0;
pub const HARD_END: f64 = 36.0;
/// A narrower interval is lost to rounding, and counts as a point with its width as the slope.
pub const NARROWEST: f64 = 1e-6;
/// The steps, even on a log scale, in which the share of a count's own frequencies is sought.
pub const FREQUENCY_STEPS: i32 = 40;
/// The fractions of a row that each frequency may lose. Less than a whole row lets one row's value
/// come back in draws, and must add so much to the left-out rows' log-likelihood.
pub const DISCOUNTS: [f64; 4] = [1.0, 0.75, 0.5, 0.0];
pub const LEAST_RETURN_GAIN: f64 = 3.0;
/// A component's mean and variance can give up to so many values any masses. Each fold thus learns
/// those again, and they owe nothing to the rows that it left out.
pub const REFITTED_MASSES: usize = 3;
/// Atoms that are set apart keep this much of the latent scale each, so that their rows get
/// components of their own.
pub const APART_MASS: f64 = 0.004;
