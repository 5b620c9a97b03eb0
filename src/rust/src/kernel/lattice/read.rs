//! From nodes to targets.

use std::ops::Range;

use pulp::{Simd, WithSimd};
use rayon::prelude::*;

use super::bound::Bound;
use super::frame::{Frame, Place, BATCH};
use super::nodes::Nodes;
use super::points::{Points, Rows};
use super::stencil::{run_length, with_width, Stencil};
use crate::error::Result;
use crate::numeric::simd;
use crate::task::Task;

/// A target's sum, and a bound on its error.
#[derive(Clone, Copy, Default)]
pub struct Reading {
    pub row: usize,
    pub sum: f64,
    pub error: f64,
}

/// A window's filtered nodes.
#[derive(Clone, Copy)]
pub struct Field<'a, const D: usize> {
    pub frame: &'a Frame<'a, D>,
    pub sums: &'a Nodes<D>,
    pub bound: &'a Bound<D>,
}

impl<const D: usize> Field<'_, D> {
    /// Passes the readings at `rows` to `record`, some at a time.
    pub fn read(
        self,
        points: Points<D>,
        rows: &Rows,
        record: &impl Record,
        task: &Task,
    ) -> Result<()> {
        rows.jobs().try_for_each_init(Vec::new, |readings, job| {
            readings.resize(job.len(), Reading::default());
            simd::arch().dispatch(Reader { field: self, points, rows, job, readings });
            record(readings);
            task.advance(readings.len())
        })
    }
}

pub trait Record: Fn(&[Reading]) + Sync {}
impl<T: Fn(&[Reading]) + Sync> Record for T {}

struct Reader<'a, const D: usize> {
    field: Field<'a, D>,
    points: Points<'a, D>,
    rows: &'a Rows,
    job: Range<usize>,
    readings: &'a mut [Reading],
}

impl<const D: usize> WithSimd for Reader<'_, D> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        with_width!(self.field.frame, self.read(simd))
    }
}

impl<const D: usize> Reader<'_, D> {
    #[inline(always)]
    fn read<S: Simd, const WIDTH: usize>(self, simd: S) {
        let Field { frame, sums, bound } = self.field;
        let (nodes, mut room) = (sums.values(), [[0.0; D]; BATCH]);
        let (mut places, mut origins, mut found) =
            ([Place::ORIGIN; BATCH], [0; BATCH], [0.0; BATCH]);
        let mut stencil = Stencil::<S, D, WIDTH>::new(simd, frame);
        for (readings, first) in self.readings.chunks_mut(BATCH).zip(self.job.step_by(BATCH)) {
            let points = self.points.fetch(self.rows, first..first + readings.len(), &mut room);
            let mut count = 0;
            for (at, (reading, &point)) in readings.iter_mut().zip(points).enumerate() {
                let row = self.rows.get(first + at);
                let place = frame.place(point);
                let error = place.map_or(0.0, |place| bound.at(&place));
                *reading = Reading { row, sum: 0.0, error };
                // Only a target with no centre in reach has no error.
                let Some(place) = place.filter(|_| error > 0.0) else { continue };
                if D == 1 {
                    let weights =
                        frame.axes[0].spline.all_weights::<S, WIDTH>(simd, place.fraction[0]);
                    let nodes = nodes[place.cell[0]..][..WIDTH].iter();
                    reading.sum = nodes.zip(weights).map(|(node, weight)| node * weight).sum();
                } else {
                    (places[count], origins[count]) = (place, at);
                    count += 1;
                }
            }
            let mut done = 0;
            while D > 1 && done < count {
                let run = &places[done..][..run_length::<S, D>(&places[done..count])];
                stencil.read(run, nodes, &mut found[done..]);
                done += run.len();
            }
            origins[..count].iter().zip(&found).for_each(|(&at, &sum)| readings[at].sum = sum);
        }
    }
}
