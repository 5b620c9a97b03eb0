//! The constants of the flows.

use crate::elliptical::Tails;

// The candidates.

/// The rows that choose a flow's steps. The averaged mixtures find what only more rows would show.
pub const SEARCH_ROWS: usize = 1000;
/// The search tries each direction, and in more columns it costs more than it gains.
pub const FLOW_COLUMNS: usize = 10;
/// With more components than this, averaged normal mixtures do as well in far less time.
pub const MOST_COMPONENTS: usize = 3;
/// The mixtures of flows that go on to cross-validation, which is the costly part.
pub const FINALISTS: usize = 2;
/// A component's flow is chosen on the rows that belong to it with at least this probability. The
/// others would cost time, and change little.
pub const LEAST_MEMBERSHIP: f64 = 0.02;

// The search.

/// With fewer rows than this for each column, plus two, any step would fit noise.
pub const ROWS_PER_COLUMN: f64 = 4.0;
/// The most bends and warped directions that are added. Real data would go on finding them, and
/// averaged mixtures take up what is left at less cost.
pub const MOST_ADDITIONS: usize = 7;
/// The rounds in which a column's warp gains terms: enough for two bounds and a peak.
pub const WARP_ROUNDS: usize = 3;
/// A warp with more terms would chase single rows.
pub const MOST_TERMS: usize = 4;
/// A proposal that promises a smaller gain in log-likelihood could not pay for its parameters.
pub const LEAST_PROMISE: f64 = 3.0;
/// The fixed-point steps that turn a direction towards the least normal one, and the steps of the
/// power method for a bend's target. The fit that follows corrects what is left.
pub const PURSUIT_STEPS: usize = 8;
pub const POWER_STEPS: usize = 6;
/// Student tails are tried from here, near enough to the normal for the rest of the flow to hold.
pub const TRIAL_TAILS: Tails = Tails(12.0);

// A new term of a warp starts gently, so that the optimiser can take it either way.

pub const FIRST_SIZE: f64 = 0.6;
/// Inputs that are nearly all equal count as having this standard deviation, so no width is zero.
pub const LEAST_TERM_SCALE: f64 = 0.01;
/// A bound starts at this tail quantile, and then so many standard deviations further out.
pub const BOUND_QUANTILE: f64 = 0.01;
pub const BOUND_GAP: f64 = 0.15;
/// In standard deviations.
pub const BOUND_WIDTH: f64 = 0.2;
pub const PEAK_WIDTH: f64 = 0.7;

// Bends, in standard deviations. Saved fits depend on these.

/// Beyond this a bend goes flat, so that outliers cannot steer it.
pub const BEND_REACH: f64 = 5.0;
/// Five bumps this far apart cover the central 90%, and at this width they overlap smoothly.
pub const BUMP_SPACING: f64 = 0.85;
pub const BUMP_WIDTH: f64 = 0.7;

// The optimiser.

/// It has converged when a step adds less than this to the log-likelihood, or to that of so many
/// rows if there are more. That is far below the cost of a parameter.
pub const LEAST_GAIN: f64 = 0.01;
pub const GAIN_ROWS: f64 = 1000.0;
/// Degrees of freedom stay between these. Above the second, the tails are normal to rounding.
pub const FEWEST_DEGREES: f64 = 0.5;
pub const MOST_DEGREES: f64 = 1e5;
/// The likelihood is flat in the log degrees of freedom and in a term's log width, so a unit change
/// moves them this far.
pub const TAIL_RATE: f64 = 3.0;
pub const WIDTH_RATE: f64 = 2.0;
/// A term that starts narrower than its floor may keep this fraction of its width.
pub const KEPT_WIDTH: f64 = 0.999;
/// A component's steps are scaled as if it had at least this share, to keep them finite.
pub const LEAST_SCALING_SHARE: f64 = 0.01;

/// The most steps at each stage. Trials need only rank the options, and a fold starts near its end.
pub mod steps {
    pub const TRIAL: usize = 12;
    pub const BEST_TRIAL: usize = 40;
    pub const TOGETHER: usize = 60;
    pub const FOLD: usize = 15;
    pub const LAST: usize = 300;
}

// A flow as a mixture of normals.

/// A piece's width is this times a power of their number, as a kernel's bandwidth is.
pub const NARROWING: f64 = 0.9;
/// The pieces of a Student distribution that nothing bends, which hold its density to 0.1%.
pub const RADIUS_PIECES: usize = 32;
