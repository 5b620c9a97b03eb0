//! The constants of the bandwidth selectors. Released bandwidths depend on them.

use crate::kernel::lattice::MOST_COLUMNS;
use crate::numeric::optimise::Stop;

// Sums over pairs.

/// Up to this many rows, all the pairs take no more than a few milliseconds. In one column, the
/// whole of a binned estimate takes less than that.
pub const EXACT_PAIR_ROWS: [usize; MOST_COLUMNS] = [800, 1500, 1500];
/// One pair, in the nanoseconds of `lattice::cost`.
pub const PAIR_COST: f64 = 3.0;

// The plug-in rule.

/// Its criterion costs nothing once the functionals are known, so it is minimised to rounding.
pub const PLUGIN_STOP: Stop = Stop { gain: 1e-15, steps: 2000 };

// Smoothed cross-validation.

/// A gain this small in the criterion's logarithm moves a bandwidth by about 0.01%.
pub const SCV_STOP: Stop = Stop { gain: 1e-8, steps: 200 };
/// In one column, the search covers these multiples of the normal reference rule, as in ks.
pub const SCV_SEARCHED: [f64; 2] = [0.1, 2.0];
/// That search has the same relative precision as the one in more columns.
pub const SCV_PRECISION: f64 = 1e-4;

// Likelihood cross-validation.

/// Each step is a pass over all pairs. This leaves the widths right to about four digits.
pub const CV_STOP: Stop = Stop { gain: 1e-9, steps: 200 };
/// In few columns, more distinct rows than this are quicker on a lattice.
pub const CV_EXACT_ROWS: usize = 5000;
/// The bandwidth of so many rows starts that search. It takes a few hundredths of a second.
pub const CV_STARTING_ROWS: usize = 1500;
/// The start lies above this fraction of the floor, since at the floor the criterion is flat.
pub const CV_STARTING_FLOOR: f64 = 0.9;
/// The step of the lattice search's differences, in parameters that are log widths or slopes.
pub const CV_DIFFERENCE: f64 = 0.02;
/// The relative error of its sums, well below what one such step changes.
pub const CV_TOLERANCE: f64 = 1e-6;
/// Its criterion is scaled to unit curvature, so this stops once a step changes the widths by under
/// 2.5%. They are then within about 1% of the best.
pub const CV_LATTICE_STOP: Stop = Stop { gain: 3e-4, steps: 30 };

// Least-squares cross-validation.

/// Its criterion is far flatter than the likelihood. This leaves about three digits of the widths.
pub const LSCV_STOP: Stop = Stop { gain: 1e-10, steps: 200 };
/// A search has run down to the floor if that makes up this much of the variance in some direction.
pub const LSCV_COLLAPSED: f64 = 0.9;

// Isolated rows.

/// A row is a suspect if a kernel has less than this much mass beyond the row's nearest neighbour.
pub const TAIL_MASS: f64 = 1e-4;
/// Suspects are ignored if they widen the kernel by more than this factor in some direction, which
/// the bandwidth's own noise does not.
pub const WIDENING: f64 = 2.0;
/// A far outlier hides nearer ones, which the next round finds. This bounds the time.
pub const ISOLATION_ROUNDS: usize = 5;
