//! Where a mixture has each column, and rows as it sees them.

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;

use super::settings::LOG_BROKEN_SET;
use super::Component;
use crate::numeric::lanes::{each, Lanes, LANES};
use crate::table::{Cell, Circle, Level, Scale, Table};

/// A column on the latent scale.
#[derive(Clone)]
pub struct Axis {
    pub column: usize,
    pub scale: Scale,
    /// The column that it cannot pass. That is given, or has an earlier axis.
    pub cap: Option<usize>,
    /// The circle round which it is wrapped.
    pub circle: Option<Circle>,
}

#[derive(Clone, Default)]
pub struct Layout {
    /// Those that are always points come first.
    pub axes: Vec<Axis>,
    pub tables: Vec<Table>,
    /// Whether an interval stands at its mean, with no variance, as in fits saved before format 6.
    pub collapses: bool,
}

impl Axis {
    pub fn new(column: usize, scale: Scale) -> Self {
        Axis { column, scale, cap: None, circle: None }
    }

    /// `row` gives a column's value.
    pub fn cell(&self, row: impl Fn(usize) -> f64) -> Cell {
        match self.cap {
            Some(cap) => self.scale.capped_cell(row(self.column), row(cap)),
            None => self.scale.cell(row(self.column)),
        }
    }

    /// As `Scale::own_part`. At its cap a value has the mass of the whole tail, and so none.
    pub fn own_part(&self, row: impl Fn(usize) -> f64) -> f64 {
        let is_capped = self.cap.is_some_and(|cap| row(self.column) >= row(cap));
        f64::from(!is_capped) * self.scale.own_part(row(self.column))
    }

    pub fn is_plain(&self) -> bool {
        self.scale.masses.is_none() && self.cap.is_none()
    }
}

impl Layout {
    /// The number of leading axes that are always points.
    pub fn plain(&self) -> usize {
        self.axes.iter().take_while(|axis| axis.is_plain()).count()
    }

    /// Roughly the nanoseconds that some `components` take at one row. Intervals cost most, and
    /// filtering them grows as their cube.
    pub fn cost(&self, components: &[Component]) -> usize {
        let (axes, intervals) = (self.axes.len(), self.axes.len() - self.plain());
        let links: usize = components.iter().map(|one| one.links.len()).sum();
        let each = 2 + axes + 11 * intervals + axes.pow(2) / 48 + intervals.pow(3) / 72;
        components.len() * (each + self.tables.len()) + links
    }

    /// What a row's log density owes to its own place in the scales' frequencies.
    pub fn own_part(&self, row: impl Fn(usize) -> f64) -> f64 {
        self.axes.iter().map(|axis| axis.own_part(&row)).sum()
    }

    /// Each table's part of a component's probabilities.
    pub fn spans(&self) -> Vec<Range<usize>> {
        let span = |end: &mut usize, table: &Table| {
            *end += table.values.len();
            Some(*end - table.values.len()..*end)
        };
        self.tables.iter().scan(0, span).collect()
    }
}

/// Some rows, side by side.
#[derive(Clone)]
pub struct Block {
    /// One for each axis.
    pub lower: Vec<Lanes>,
    pub upper: Vec<Lanes>,
    /// For each table, a place among all the tables' values. The one past the last is missing.
    pub levels: Vec<[u32; LANES]>,
    /// By table and row: the levels that are allowed, where some of a set's cells are missing.
    pub among: BTreeMap<(usize, usize), Vec<bool>>,
    pub log_slope: Lanes,
    /// If the rows are held out: for each fold, the log factor of the components that left it out.
    pub held_out: Vec<Lanes>,
}

/// The last block is filled up with copies of the last row.
#[derive(Clone)]
pub struct Cells {
    pub count: usize,
    pub blocks: Vec<Block>,
}

/// A wider interval is a missing cell.
pub(super) const WIDEST_KNOWN: f64 = 1.5 * Cell::MISSING.upper;

impl Block {
    fn new(axes: usize, tables: usize) -> Self {
        let ends = vec![Lanes::default(); axes];
        Block {
            lower: ends.clone(),
            upper: ends,
            levels: vec![[0; LANES]; tables],
            among: BTreeMap::new(),
            log_slope: Lanes::default(),
            held_out: Vec::new(),
        }
    }

    pub fn is_missing(&self, j: usize, row: usize) -> bool {
        self.upper[j][row] - self.lower[j][row] > WIDEST_KNOWN
    }

    /// Whether every row has a point on axis `j`.
    pub fn has_points(&self, j: usize) -> bool {
        *self.lower[j] == *self.upper[j]
    }
}

impl Cells {
    /// `value` takes a row and a column.
    pub fn new(layout: &Layout, count: usize, value: impl Fn(usize, usize) -> f64 + Sync) -> Self {
        let spans = layout.spans();
        let missing = spans.last().map_or(0, |span| span.end);
        let block = |first: usize| {
            let mut block = Block::new(layout.axes.len(), spans.len());
            for i in 0..LANES {
                let row = |k: usize| value((first + i).min(count - 1), k);
                for (j, axis) in layout.axes.iter().enumerate() {
                    let cell = axis.cell(row);
                    (block.lower[j][i], block.upper[j][i]) = (cell.lower, cell.upper);
                    block.log_slope[i] += cell.log_slope;
                }
                for (t, (table, span)) in layout.tables.iter().zip(&spans).enumerate() {
                    block.levels[t][i] = missing as u32;
                    match table.level(row) {
                        Level::Known(level) => block.levels[t][i] = (span.start + level) as u32,
                        Level::Among(allowed) => _ = block.among.insert((t, i), allowed),
                        Level::Missing => {}
                        Level::Impossible if table.is_set() => block.log_slope[i] += LOG_BROKEN_SET,
                        Level::Impossible => block.log_slope[i] = f64::NEG_INFINITY,
                    }
                }
            }
            block
        };
        // A scale fills its cache here, and not while other threads wait for it.
        layout.axes.iter().for_each(|axis| _ = axis.scale.cell(0.0));
        let blocks = (0..count).into_par_iter().step_by(LANES).with_min_len(8).map(block);
        Cells { count, blocks: blocks.collect() }
    }

    /// `log_factor` takes a row and one of so many `folds`.
    pub fn held_out(mut self, folds: usize, log_factor: impl Fn(usize, usize) -> f64) -> Self {
        for (block, first) in self.blocks.iter_mut().zip((0..).step_by(LANES)) {
            let of_fold = |fold| each(|i| log_factor((first + i).min(self.count - 1), fold));
            block.held_out = (0..folds).map(of_fold).collect();
        }
        self
    }

    pub fn select(&self, rows: &[usize]) -> Cells {
        let block = |rows: &[usize]| {
            let mut block = Block::new(self.blocks[0].lower.len(), self.blocks[0].levels.len());
            for i in 0..LANES {
                let row = rows[i.min(rows.len() - 1)];
                let (from, at) = (&self.blocks[row / LANES], row % LANES);
                for j in 0..from.lower.len() {
                    (block.lower[j][i], block.upper[j][i]) = (from.lower[j][at], from.upper[j][at]);
                }
                block.levels.iter_mut().zip(&from.levels).for_each(|(to, from)| to[i] = from[at]);
                let own = from.among.iter().filter(|(place, _)| place.1 == at);
                block.among.extend(own.map(|(place, allowed)| ((place.0, i), allowed.clone())));
                block.log_slope[i] = from.log_slope[at];
            }
            block
        };
        Cells { count: rows.len(), blocks: rows.chunks(LANES).map(block).collect() }
    }
}
