//! Everything that steers the default clustering: what the user may set, and every constant.
//!
//! Unless a comment derives it, a value was chosen on the tuning sets of `docs/clustering.md`, and
//! on samples of one population. Run `tools/bench.sh suite clusters` after changing one.

use nalgebra::DMatrix;
use ndarray::ArrayView2;

use crate::kernel::Kernel;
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
    /// The columns that are unordered categories.
    pub unordered: Vec<usize>,
    /// The number of clusters, if it is not to be found.
    pub count: Option<usize>,
    /// Whether background rows are left out of the clusters.
    pub noise: bool,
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
    /// Stages of allocation; whether it ranks by standard errors; and whether it uses the whole
    /// sample's bandwidth.
    pub stages: usize,
    pub standardise: bool,
    pub common_bandwidth: bool,
}

impl Settings<'_> {
    // The working sample.

    /// Up to this many rows, all are used.
    pub const WORKING_ROWS: f64 = 10_000.0;
    /// Beyond that, enough are drawn to leave this many in the smallest cluster, up to a limit.
    pub const ROWS_OF_SMALLEST: f64 = 25.0;
    pub const MOST_WORKING_ROWS: f64 = 100_000.0;
    /// So many are enough for a shape: a mixture, a cluster's density, the dimension, the donors of
    /// a hole, or the bridges between islands. More would only cost time.
    pub const ENOUGH_ROWS: usize = 1200;
    /// A heap has this fraction of the rows.
    pub const HEAP_FRACTION: f64 = 0.05;
    /// It has this many times its neighbours' rows, as a pile has those of the typical row.
    pub const HEAP_RATIO: f64 = 5.0;
    /// With fewer distinct rows than this, each is a pile, not a replicated measurement.
    pub const FEWEST_REPLICATED: usize = 30;
    /// Counts are expanded to at most so many rows, ten times what the search can use.
    pub const MOST_REPEATS: f64 = 1e6;
    /// More columns are replaced by their leading principal components.
    pub const MOST_COLUMNS: usize = 12;

    /// Beyond this ratio of weights, rounding makes any of them look like a whole count.
    pub const MOST_COPIES: f64 = 1e8;
    /// In standard deviations. Summaries that one row could set see no value beyond this.
    pub const CLIPPED: f64 = 5.0;
    /// In standard deviations. No cell or component is fitted to a value further out than this. It
    /// would swamp the arithmetic, or take a component to itself.
    pub const REACH: f64 = 1e3;
    /// A heap counts as at most this many times the rows beside it, or one of nearly all the rows
    /// would squeeze the rest into a sliver.
    pub const WIDEST_HEAP: f64 = 2.0;

    /// A hole is filled from one of so many of the nearest rows.
    pub const DONORS: usize = 5;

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
    /// If there are gaps, this lowest fraction of each part is outside the cores.
    pub const EDGE_FRACTION: f64 = 0.1;
    /// Among several parts, some have a valley by chance. Their first must have this evidence.
    pub const BESIDE_GAPS: f64 = 1.3;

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
    /// A metric that was learnt from the same rows makes chance dips this much deeper.
    pub const CHANCE_IF_LEARNT: f64 = 1.2;
    /// A group is a strip, and so has fewer dimensions, once its variance along the way to its
    /// neighbour is this many times that across.
    pub const ROUND: f64 = 1.4;
    /// That is measured on this many times the density's neighbours.
    pub const STRIP_ROWS: f64 = 6.0;

    // The number of clusters.

    /// A step is a fall in evidence of this much, from one valley to the next. Evidence is in
    /// multiples of chance.
    pub const STEP: f64 = 0.8;
    /// A valley with this evidence is real, step or no step.
    pub const DEEP: f64 = 2.0;
    /// In standard deviations. A deeper valley counts for no more, so it hides no other.
    pub const OVERWHELMING: f64 = 9.0;
    /// Between metrics, clarity counts along with this power of the number of splits.
    pub const RICHNESS: f64 = 0.5;
    /// If `count` asks for it, a split needs only this evidence.
    pub const FAINT: f64 = 0.7;
    /// If there are more clusters than `count`, those below this fraction of an even share go
    /// first.
    pub const MINOR_CLUSTER: f64 = 0.2;

    /// Splits beyond those made that are reported, so that the choice can be judged.
    pub const FURTHER_SPLITS: usize = 10;

    // The mixture.

    /// This bounds its time. With more groups than this, valleys do the work.
    pub const MOST_COMPONENTS: usize = 10;
    /// Latent classes are grown from so many starts.
    pub const STARTS: u64 = 4;
    /// The search for independent components makes this many passes over their pairs, and tries so
    /// many angles in each. A step of 3 degrees changes the likelihood little.
    pub const SWEEPS: usize = 4;
    pub const ANGLES: usize = 32;
    /// A mixture shows groups if its log-likelihood is this far above that of any single population.
    pub const MIXTURE_MARGIN: f64 = 12.0;
    /// Components are one cluster if more than this fraction of the smaller would pass for the
    /// other.
    pub const MOST_OVERLAP: f64 = 0.1;
    /// Latent classes may overlap this many times as much as the two that overlap least.
    pub const CLASS_OVERLAP: f64 = 4.0;
    /// Groups of so many rows need not beat one population if they overlap by less than this, times
    /// the square of the larger's share. So many more rows count as overlapping, since a few can
    /// look apart by chance.
    pub const CLEAR_ROWS: f64 = 20.0;
    pub const CLEAR_OVERLAP: f64 = 0.08;
    pub const UNSEEN_OVERLAP: f64 = 0.5;
    /// Components that overlap by this much, and continue each other's line, are one curve.
    pub const TOUCHING: f64 = 0.002;
    /// Rows that a component claims with this probability are its core.
    pub const SURE: f64 = 0.7;

    // Labels.

    /// A cluster's kernel has at least this much of the typical cluster's shape. A core that lies
    /// in a heap has no width there, and would otherwise claim nothing beside it.
    pub const SHRINKAGE: f64 = 0.3;
    /// A cluster's mixture has at most so many components, which bounds the time to label a row.
    pub const SHAPE_COMPONENTS: usize = 32;

    // Noise.

    /// Depths are measured from this quantile of a cluster's density. Its very top is too noisy.
    pub const CLUSTER_TOP: f64 = 0.9;
    /// A cluster's depths count as at least this fraction of a normal one's, however many are tied.
    pub const FLATTEST: f64 = 0.75;

    /// The fewest rows in a cluster, out of `rows`.
    pub fn smallest_of(&self, rows: f64) -> f64 {
        self.smallest.unwrap_or((rows.sqrt() / 2.0).floor().max(5.0))
    }

    /// Whether the density is left to us, so that gaps and categories can have their say.
    pub fn takes_tables(&self) -> bool {
        matches!(self.density, Heights::Neighbours)
    }

    /// Whether the user has asked for more detail than the strongest splits give.
    pub fn wants_detail(&self) -> bool {
        self.smoothing < 1.0 || self.strictness < 1.0
    }

    /// Whether a mixture may split what the valleys do not: not if fewer clusters are wanted.
    pub fn allows_mixture(&self) -> bool {
        self.wants_detail() || (self.smoothing == 1.0 && self.strictness == 1.0)
    }
}
