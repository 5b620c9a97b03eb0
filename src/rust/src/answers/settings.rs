//! The constants of the answers.

// One cell's distribution. These hold its mean and quantiles to about 0.01 standard deviations.

/// The first values at which it is measured, shared among the mixtures by their weights.
pub const SEEDS: f64 = 24.0;
/// A mixture with less weight is left out of the seeds.
pub const LEAST_SEEDED: f64 = 1e-3;
/// A gap between values is halved while it has more mass than the first number, or its mass times
/// its width is more than the second, in mean absolute deviations.
pub const WIDEST_GAP: [f64; 2] = [0.06, 0.01];
/// The most halvings, which narrow a gap by a factor of 1e12.
pub const HALVINGS: usize = 40;
/// The halvings that find a quantile within a gap.
pub const QUANTILE_STEPS: usize = 8;

/// A blend whose density takes no more nanoseconds a row than this needs no short cuts.
pub const CHEAP_PASS: usize = 5000;
/// A category has far fewer values than a number, and needs none up to this many for all its levels.
pub const CHEAP_LEVELS: usize = 100_000;

// Draws of a row's unknown cells.

/// The draws for a target, a tail probability, a best guess, and one drawn copy. The last allows
/// for draws that are impossible.
pub const TARGET_DRAWS: usize = 2048;
pub const TAIL_DRAWS: usize = 1024;
pub const GUESS_DRAWS: usize = 32;
pub const COPY_DRAWS: usize = 6;
/// They come from up to so many components.
pub const DRAWN_COMPONENTS: usize = 256;
/// Where they must match a derived column, the nearest one in so many is kept; and there are at
/// least the second number to choose from.
pub const TRIALS_EACH: usize = 24;
pub const FEWEST_TRIALS: usize = 384;
/// The count that a level gets if no draw has it.
pub const UNDRAWN: f64 = 0.01;

// Tied cells.

/// With fewer of the rows tied than this, no share can be out by more, and a first fit to draw
/// their sources is not worth its time.
pub const LEAST_TIED_FRACTION: f64 = 0.01;
