//! Missing cells among the plain axes, summed out row by row.
//!
//! Given a row's other points, its holes are normal, and their precision is a block of the whole
//! one. So the row is filled with their mean, and what is left unknown is a few standard normal
//! *slots*. That costs the square of the axes, where filtering through each hole costs the cube.

use nalgebra::DMatrix;

use super::cells::Block;
use super::settings::MOST_SLOTS;
use crate::numeric::lanes::{dot, each, Lanes, LANES};
use crate::numeric::linear::lower_inverse;
use crate::numeric::normal::LOG_PEAK;

/// What a component needs for that.
#[derive(Clone)]
pub(super) struct Inverse {
    /// Of the plain axes.
    precision: DMatrix<f64>,
    /// The regression of the later axes, with a column for each plain one.
    slopes: DMatrix<f64>,
}

impl Inverse {
    /// From the transpose of the Cholesky factor.
    pub fn new(root: &DMatrix<f64>, plain: usize) -> Self {
        let unit = lower_inverse(&root.view_range(..plain, ..plain).transpose()).transpose();
        let slopes = (&unit * root.view_range(..plain, plain..)).transpose();
        Inverse { precision: &unit * unit.transpose(), slopes }
    }
}

struct Row {
    lane: usize,
    lacking: Vec<usize>,
    points: Vec<f64>,
}

/// The holes of one block, and what the last component made of them.
#[derive(Default)]
pub(super) struct Holes {
    /// The most in any row.
    pub slots: usize,
    rows: Vec<Row>,
    /// The plain axes, with each hole at its mean.
    pub points: Vec<Lanes>,
    /// For each later axis in turn, and for each hole in turn: its loading on each slot.
    pub of_later: Vec<Lanes>,
    pub of_holes: Vec<Lanes>,
    room: [Vec<f64>; 4],
}

impl Holes {
    /// `None` if there are too many for this to pay.
    pub fn new(block: &Block, plain: usize) -> Option<Self> {
        if (0..plain).all(|j| block.has_points(j)) {
            return Some(Holes::default());
        }
        let row = |lane: usize| Row {
            lane,
            lacking: (0..plain).filter(|&j| block.lower[j][lane] < block.upper[j][lane]).collect(),
            points: block.lower[..plain].iter().map(|own| own[lane]).collect(),
        };
        let rows = Vec::from_iter((0..LANES).map(row).filter(|row| !row.lacking.is_empty()));
        let slots = rows.iter().map(|row| row.lacking.len()).max()?;
        let are_holes = |row: &Row| row.lacking.iter().all(|&j| block.is_missing(j, row.lane));
        (slots <= MOST_SLOTS.min(plain / 2) && rows.iter().all(are_holes)).then(|| Holes {
            slots,
            rows,
            points: block.lower[..plain].to_vec(),
            of_later: vec![Lanes::default(); (block.lower.len() - plain) * slots],
            of_holes: vec![Lanes::default(); slots * slots],
            room: Default::default(),
        })
    }

    /// The place of a row's hole on this `axis` among its holes.
    pub fn place(&self, lane: usize, axis: usize) -> usize {
        let row = &self.rows[self.rows.partition_point(|row| row.lane < lane)];
        row.lacking.partition_point(|&own| own < axis)
    }

    /// Gives what each filled row's log density gains by summing over its holes.
    #[inline(always)]
    pub fn fill(&mut self, mean: &[f64], Inverse { precision, slopes }: &Inverse) -> Lanes {
        let ([gaps, factor, shifts, loadings], slots) = (&mut self.room, self.slots);
        let ((later, plain), precision) = (slopes.shape(), precision.as_slice());
        let (mut products, mut counts) = (Lanes::splat(1.0), Lanes::default());
        factor.resize(slots * slots, 0.0);
        shifts.resize(slots, 0.0);
        loadings.resize((later + slots) * slots, 0.0);
        for &Row { lane, ref lacking, ref points } in &self.rows {
            gaps.clear();
            gaps.extend(points.iter().zip(mean).map(|(point, mean)| point - mean));
            lacking.iter().for_each(|&j| gaps[j] = 0.0);
            // One pass factors the holes' precision, and solves for their pulls and loadings.
            for (a, &j) in lacking.iter().enumerate() {
                let column = &precision[j * plain..][..plain];
                let (done, own) = loadings.split_at_mut(a * (later + slots));
                let own = &mut own[..later + slots];
                own[..later].copy_from_slice(&slopes.as_slice()[j * later..][..later]);
                own[later..].iter_mut().enumerate().for_each(|(b, to)| *to = f64::from(a == b));
                let (mut pivot, mut pull) = (column[j], -dot(column, gaps));
                for (b, other) in done.chunks_exact(later + slots).enumerate() {
                    let shared: f64 =
                        (0..b).map(|c| factor[a * slots + c] * factor[b * slots + c]).sum();
                    let entry = (column[lacking[b]] - shared) * factor[b * slots + b];
                    factor[a * slots + b] = entry;
                    (pivot, pull) = (pivot - entry * entry, pull - entry * shifts[b]);
                    own.iter_mut().zip(other).for_each(|(own, other)| *own -= entry * other);
                }
                let inverse = pivot.max(f64::EPSILON * column[j]).sqrt().recip();
                (factor[a * slots + a], shifts[a]) = (inverse, pull * inverse);
                own.iter_mut().for_each(|own| *own *= inverse);
                let lanes = self.of_later.iter_mut().skip(a).step_by(slots);
                lanes.zip(&own[..later]).for_each(|(to, own)| to[lane] = *own);
                self.points[j][lane] = mean[j];
                for (b, &k) in lacking[..=a].iter().enumerate() {
                    self.of_holes[b * slots + a][lane] = own[later + b];
                    self.points[k][lane] += own[later + b] * shifts[a];
                }
                products[lane] *= inverse;
            }
            counts[lane] = lacking.len() as f64;
        }
        let logs = products.ln();
        each(|i| logs[i] - counts[i] * LOG_PEAK)
    }
}
