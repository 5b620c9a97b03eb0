//! The constants that choose how to sum, and that divide the error allowed. Those of the lattice
//! are in `lattice::settings`. Costs affect only the time.

// The exact sums, in the nanoseconds of `lattice::cost`.

/// One kernel at one target: in the plain sum, and in the sum in log space.
pub const PAIR_COST: f64 = 0.7;
pub const FAR_PAIR_COST: f64 = 8.0;
/// On a separable grid: one term of the matrix product, and one value of a factor.
pub const TERM_COST: f64 = 0.35;
pub const FACTOR_COST: f64 = 8.0;
/// Exact sums up to this cost are never approximated: about 4 ms on two cores.
pub const ALWAYS_EXACT: f64 = 8e6;
/// In one column, the whole of a binned estimate takes less than that.
pub const ALWAYS_EXACT_IN_ONE_COLUMN: f64 = 3e6;

// The tolerance.

/// Rounding would use up a smaller one, so the sum is then exact.
pub const SMALLEST_TOLERANCE: f64 = 1e-10;
/// A grid's is this fraction of the one for points, since it is measured against the peak.
pub const GRID_FRACTION: f64 = 0.1;
/// Lower kernels than this do not lengthen the first lattice's reach. A later stage serves them.
pub const LEAST_HEIGHT: f64 = 1e-4;

// The tree, for tiles of targets.

/// Tiles that are tried, to see how much work the tree would save.
pub const TRIED_TILES: usize = 24;
/// In exact pairs: placing one row in a tree, summing one pair in double and in single precision,
/// and bounding one box for one target.
pub const ROW_COST: f64 = 400.0;
pub const PAIR_COSTS: [f64; 2] = [0.9, 0.5];
pub const BOX_COST: f64 = 4.0;
/// What is left out shrinks a little more slowly than a threshold does, so each aims this much
/// lower.
pub const UNDERSHOOT: f64 = 0.8;
/// A threshold shrinks by a factor between these: no leap to needless work, and no crawl.
pub const SHRINKS: [f64; 2] = [1e-3, 0.5];
/// The trees are not even tried if they cost more than one part in this many of the exact sum.
pub const TRIAL_PARTS: f64 = 6.0;
/// The fraction of the tolerance that is kept for rounding. The rest is for what is left out.
pub const ROUNDING_FRACTION: f64 = 0.125;

// The descent, for one target.

/// No box may take more than one in this many parts of the error that is left, so that later boxes
/// can be skipped too.
pub const PARTS: f64 = 32.0;
/// The fraction of the tolerance for what is skipped. The rest covers rounding.
pub const SKIPPED: f64 = 0.5;

// Derivatives.

/// Each takes several lattices, at a tight tolerance. They are tried above this many pairs for each
/// centre and target.
pub const LATTICE_PAIRS: f64 = 3000.0;

// Mean shift, in the kernel's standard deviations.

/// A shorter shift than this is stretched by the curvature, to at most this length.
pub const TRUSTED_STEP: f64 = 0.1;
/// A climb ends at a step this short.
pub const LAST_STEP: f64 = 1e-7;
/// A slope of the log density that is too slight to follow.
pub const LEVEL: f64 = 1e-10;
/// Only a climb along a nearly level ridge takes so many steps.
pub const MOST_STEPS: usize = 1000;

// The mass in a box, in the kernel's standard deviations.

/// A correlation moves under 1e-10 of a kernel's mass across a corner that is further away.
pub const CORNER_REACH: f64 = 6.5;
/// Beyond this a tail is under 1e-170, and counts as none.
pub const FARTHEST_TAIL: f64 = 28.0;
/// The integral over the correlations has so many nodes, and so many more for each factor of `e` by
/// which their least eigenvalue is below one. That holds its error under 1e-9.
pub const BOX_NODES: [f64; 2] = [6.0, 3.0];

/// The most columns of a kernel estimate. Its sums keep a point on the stack.
pub const MOST_KERNEL_COLUMNS: usize = 20;
