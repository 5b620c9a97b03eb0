//! Everything that steers the default clustering: what the user may set, and every constant.
//!
//! Unless a comment derives it, a value was chosen on the tuning sets of `docs/clustering.md`, and
//! on samples of one population. Run `tools/bench.sh suite clusters groups ablation` after changing
//! one.

use nalgebra::DMatrix;
use ndarray::ArrayView2;

use crate::kernel::Kernel;
use crate::table::Request;
use crate::weights::WeightModel;

/// The density whose modes are sought.
#[derive(Clone, Copy)]
pub enum Heights<'a> {
    /// From each row's distances to its nearest neighbours, which adapts to every group's scale.
    Neighbours,
    /// A kernel estimate, with the settings' `kernel`, `model`, `alpha` and `bandwidth`.
    Kernels,
    /// The log density at each row.
    Given(&'a [f64]),
}

/// A user's bandwidth, in the data's units. It also fixes the metric.
pub struct OwnBandwidth<'a> {
    pub variance: DMatrix<f64>,
    /// Standard deviations for each row, in place of `variance` in the estimate.
    pub by_row: Option<ArrayView2<'a, f64>>,
}

pub struct Settings<'a> {
    /// What the caller says of each column.
    pub requests: Vec<Request>,
    /// The numbers of clusters to choose among. If there are none, any will do.
    pub counts: Vec<usize>,
    /// A step to leave out, for the benchmark that measures what each gains.
    pub without: Option<&'a str>,
    /// What the radius of smoothing is multiplied by.
    pub smoothing: f64,
    /// The evidence that a split needs, as a multiple of what chance gives.
    pub strictness: f64,
    /// The nearest rows to which each is joined.
    pub neighbours: usize,
    /// The fewest rows in a cluster. The default is half the root of the rows, and at least five.
    pub smallest: Option<f64>,
    /// If set, the density is rounded down to this many levels.
    pub levels: Option<usize>,
    pub density: Heights<'a>,
    pub bandwidth: Option<OwnBandwidth<'a>>,
    pub kernel: Kernel,
    /// The power for adaptive bandwidths, if they are wanted.
    pub alpha: Option<f64>,
    /// The log-linear weights of a sample with this many columns.
    pub model: &'a (dyn Fn(usize) -> WeightModel + Sync),
}

impl Settings<'_> {
    /// The fewest rows in a cluster, out of `rows`.
    pub fn smallest_of(&self, rows: f64) -> f64 {
        self.smallest.unwrap_or((rows.sqrt() / 2.0).floor().max(5.0))
    }

    pub fn uses(&self, step: &str) -> bool {
        self.without != Some(step)
    }

    /// How much more than usual the user asks of a split that has no radius of smoothing.
    pub fn caution(&self) -> f64 {
        (self.strictness * self.smoothing).max(1e-9)
    }

    /// Whether the density is left to us, so that gaps and categories can have their say.
    pub fn takes_tables(&self) -> bool {
        matches!(self.density, Heights::Neighbours)
    }
}

// The working rows.

/// Up to the first number of rows, all are used. Beyond that, enough are drawn to leave
/// `ROWS_OF_SMALLEST` in the smallest cluster, up to the second.
pub const WORKING_ROWS: [f64; 2] = [1e4, 1e5];
pub const ROWS_OF_SMALLEST: f64 = 25.0;
/// So many are enough for a shape: a mixture, a cluster's density, the dimension, or the bridges
/// between islands. More would only cost time.
pub const ENOUGH_ROWS: usize = 1200;
/// More columns are replaced by their leading principal components. A row has one of those if its
/// known cells hold this fraction of it.
pub const MOST_COLUMNS: usize = 12;
pub const LEAST_KNOWN: f64 = 0.7;
/// In standard deviations. Summaries that one row could set see no value beyond the first. No cell
/// or component is fitted to one beyond the second, which would swamp the arithmetic.
pub const CLIPPED: f64 = 5.0;
pub const REACH: f64 = 1e3;
/// A heap counts as at most this many times the rows beside it, or one of nearly all the rows would
/// squeeze the rest into a sliver.
pub const WIDEST_HEAP: f64 = 2.0;

// Gaps.

/// A cell has about so many rows, up to the most cells, and k-means takes so many steps at each
/// size. One column's spaces are compared with runs of a cell's rows.
pub const CELL_ROWS: usize = 16;
pub const MOST_CELLS: usize = 128;
pub const CELL_STEPS: usize = 3;
/// A column's scale goes as this power of its spread within the cells. More would let the cells
/// become slices of one column.
pub const CELL_LEARNING: f64 = 0.5;
/// A plain gap is this many standard deviations wide, has at most this fraction of the smaller
/// side on each edge, and has a statistic that chance does not reach.
pub const GAP_WIDTH: f64 = 1.25;
pub const GAP_STRAYS: f64 = 0.02;
pub const GAP_CHANCE: f64 = 5.5;

// The density and its valleys.

/// A row's density comes from this times the root of the rows, and at least the second number.
pub const NEIGHBOURS_PER_ROOT: f64 = 0.7;
pub const FEWEST_NEIGHBOURS: f64 = 10.0;
/// The most neighbours that `smoothing` can ask for, which bounds the memory.
pub const NEIGHBOUR_LIMIT: f64 = 500.0;
/// A link's denser end counts as in at most so many dimensions. In more, every link up a slope
/// would look long from there, and one peak with long tails would fall into pieces.
pub const STEEPEST_DIMENSION: f64 = 4.0;
/// Each link takes 40 bytes.
pub const MOST_LINKS: usize = 50_000_000;
/// The largest evidence that one population gives by chance is about `BASE + THIN / dimension`,
/// with `THIN` times the root of the log of the places. Along a line, any dip cuts the sample in
/// two; in more dimensions there is nearly always a way round. Fitted to uniform, normal and
/// skewed samples.
pub const CHANCE_BASE: f64 = 0.95;
pub const CHANCE_THIN: f64 = 1.54;
/// Chance dips are this much deeper in a metric that was learnt from the same rows, and again among
/// several parts.
pub const CHANCE_IF_CHOSEN: f64 = 1.2;
/// A group is a strip, and so has fewer dimensions, once its variance along the way to its
/// neighbour is this many times that across.
pub const ROUND: f64 = 1.4;
/// That is measured on this many times the density's neighbours.
pub const STRIP_ROWS: f64 = 6.0;

/// A valley is clear if its evidence is this much above the mean of the next `RUN`, or of as many
/// as came before it. One that is `DEEP` counts in any case.
pub const STEP: f64 = 0.8;
pub const RUN: usize = 6;
pub const DEEP: f64 = 2.0;
/// Splits beyond those that chance gives, which are judged so that the choice can be.
pub const FURTHER_SPLITS: usize = 10;

// The mixture.

/// This bounds its time. With more groups than this, gaps and valleys do the work.
pub const MOST_COMPONENTS: usize = 16;
/// A mixture is needed if its log-likelihood, less its margins' and one for each parameter, is this
/// far above that of one population.
pub const MIXTURE_MARGIN: f64 = 20.0;
/// Its independent sources are sought in so many sweeps, among so many angles to a quarter turn.
pub const SOURCE_SWEEPS: usize = 3;
pub const SOURCE_ANGLES: usize = 30;
/// In fewer dimensions than this, groups with no dip between them are pieces of one shape.
pub const PLAIN_DIMENSION: f64 = 2.3;
/// The standard deviations that a dip needs among two components, three, and more. Chance gives
/// about one to a single pair.
pub const DIP_EVIDENCE: [f64; 3] = [1.5, 2.4, 3.1];
/// Levels must differ by so many more, since components are fitted to differ in them.
pub const LEVELS_BY_CHANCE: f64 = 4.0;
/// The components follow a category if they explain this fraction of its entropy.
pub const FOLLOWED: f64 = 0.5;
/// Components divide the valleys' clusters if this fraction of the rows says so. They may then have
/// so much less support.
pub const NESTED: f64 = 0.8;
pub const MIXTURE_SLACK: f64 = 0.25;

// The subsamples.

/// Each leaves out one fold. Valleys need most of the rows, and a mixture that saw most of them
/// would repeat its chance joints. Beyond twice `ENOUGH_ROWS`, half as many are enough.
pub const SUBSAMPLES: usize = 8;
pub const VALLEY_FOLDS: usize = 4;
pub const MIXTURE_FOLDS: usize = 2;
/// The leak at which two clusters are half apart. A subsample with no valley between them leaks a
/// half or more, and components that cut a continuum at random leak about a sixth or more.
pub const VALLEY_LEAK: f64 = 0.33;
pub const MIXTURE_LEAK: f64 = 0.18;
/// So many more rows count as leaked, since a few can look apart by chance.
pub const UNSEEN_LEAK: f64 = 0.8;
/// The whole sample's share of the vote on a valley, and on a needed mixture's first split.
pub const WHOLE_ON_VALLEY: f64 = 0.35;
pub const WHOLE_ON_MIXTURE: f64 = 0.25;

// Labels.

/// If there are more clusters than were asked for, those below this fraction of an even share go
/// first.
pub const MINOR_CLUSTER: f64 = 0.2;
/// A cluster's mixture has at most so many components, which bounds the time to label a row.
pub const SHAPE_COMPONENTS: usize = 32;

// Noise.

/// Depths are measured from this quantile of a cluster's density. Its very top is too noisy.
pub const CLUSTER_TOP: f64 = 0.9;
/// A cluster's depths count as at least this fraction of a normal one's, however many are tied.
pub const FLATTEST: f64 = 0.75;
